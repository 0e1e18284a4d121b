"""Takes the rigid motion out of a surface cell of any number of nodes, exactly and to second order.

The cell's frame E is the rotation of the polar decomposition F = E^T U at its centre, so it does not depend on which
node comes first. In that frame a node has the small deformation d = (E (x - centre) - X, log(E R E0^T)).

A small movement spins the frame by psi = G (movement), and changes d by H V (movement), where V takes the frame's
movement away and H is the rate of the logarithm. V = E (I + Y G) is a turn of each node and a term of rank three, and
is never formed. It leaves a common translation in, since that strains nothing. With p and m the nodal forces and
moments in the frame, the second variation of d adds the energy

    sum over the nodes of   psi . (p x dx) + psi . (m x spin) / 2 + p . (psi x (psi x x)) / 2.

G needs no derivative here: its share is taken up by using the projected forces p = V^T f.
"""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.kernels import algebra as v
from ...fem.kernels.ahead import rehearses
from ...fem.kernels.algebra import Matrix
from ...fem.kernels.kernel import kernel
from ...fem.kernels.lanes import put, three
from ...fem.kernels.products import add_transposed, multiply
from ...fem.kernels.rotations import moment_rate, rotation_matrix, rotation_vector, vector_rate

WORK_ROWS = 21  # of `_to_global`


class Pose(NamedTuple):
    """Where each of m cells of k nodes lies."""

    frames: Floats  # m x 3 x 3, with the axes as rows
    x: Floats  # m x k x 3: the nodes in the frame, from the cell's centre
    deformation: Floats  # m x 6k
    gradients: Floats  # m x k x 2: those of the shape functions at the centre of the undeformed cell


@kernel
def _polar_frame(x: Floats, gradient: Floats) -> Matrix:
    first = second = (0.0, 0.0, 0.0)  # the columns of F
    for a in range(len(x)):
        first = v.add(first, v.scaled(gradient[a, 0], v.vector_at(x[a], 0)))
        second = v.add(second, v.scaled(gradient[a, 1], v.vector_at(x[a], 0)))
    normal = v.normalised(v.cross(first, second))
    along = v.normalised(v.add(first, v.cross(second, normal)))
    return along, v.cross(normal, along), normal


@kernel
def corotate(cells: Ints, rest: Pose, u: Floats, quaternion: Floats, pose: Pose) -> None:
    """Sets the frames, the local coordinates and the deformation of `pose`, from the motion of the nodes."""
    nodes = cells.shape[1]
    for cell in range(len(cells)):
        initial_frame = v.matrix_of(rest.frames[cell])
        initial_x = rest.x[cell]
        x = pose.x[cell]

        # At first, x holds the nodes in global axes.
        drift = (0.0, 0.0, 0.0)
        for a in range(nodes):
            drift = v.add(drift, v.scaled(1.0 / nodes, v.vector_at(u[cells[cell, a]], 0)))
        for a in range(nodes):
            shift = v.subtract(v.vector_at(u[cells[cell, a]], 0), drift)
            v.store(x[a], 0, v.add(v.apply_transposed(initial_frame, v.vector_at(initial_x[a], 0)), shift))

        frame = _polar_frame(x, rest.gradients[cell])
        for i in range(3):
            v.store(pose.frames[cell, i], 0, frame[i])
        for a in range(nodes):
            local = v.apply(frame, v.vector_at(x[a], 0))
            rotation = rotation_matrix(quaternion[cells[cell, a]])
            turn = v.product(frame, v.product(rotation, v.transposed(initial_frame)))
            v.store(x[a], 0, local)
            v.store(pose.deformation[cell], 6 * a, v.subtract(local, v.vector_at(initial_x[a], 0)))
            v.store(pose.deformation[cell], 6 * a + 3, rotation_vector(turn))


@kernel
def _frame_spin(frame: Matrix, x: Floats, gradient: Floats, spin: Floats) -> None:
    """G (3 x 6k), from keeping the local F symmetric and in the plane."""
    along, across, normal = frame
    u11 = u12 = u22 = 0.0  # the stretch U
    for a in range(len(x)):
        u11 += x[a, 0] * gradient[a, 0]
        u12 += x[a, 0] * gradient[a, 1]
        u22 += x[a, 1] * gradient[a, 1]
    per_determinant = 1.0 / (u11 * u22 - u12 * u12)
    per_trace = 1.0 / (u11 + u22)
    for a in range(len(x)):
        g1, g2 = gradient[a, 0], gradient[a, 1]
        v.store(spin[0], 6 * a, v.scaled((u11 * g2 - u12 * g1) * per_determinant, normal))
        v.store(spin[1], 6 * a, v.scaled((u12 * g2 - u22 * g1) * per_determinant, normal))
        v.store(spin[2], 6 * a, v.subtract(v.scaled(g1 * per_trace, across), v.scaled(g2 * per_trace, along)))


@kernel
def _set_levers(frame: Matrix, x: Floats, levers: Floats) -> None:
    """Y^T (3 x 6k). Y psi is the global movement of the nodes that takes a spin psi of the frame away."""
    for a in range(len(x)):
        of_shift = v.product(v.transposed(v.spin(0.0, v.vector_at(x[a], 0))), frame)
        for i in range(3):
            v.store(levers[i], 6 * a, of_shift[i])
            v.store(levers[i], 6 * a + 3, v.scaled(-1.0, frame[i]))


@kernel
def _turn(maps: Floats, stiffness: Floats) -> None:
    """K becomes D^T K D, where D has the 3 x 3 blocks of `maps` (6k x 3) on its diagonal."""
    size = len(maps)
    for row in range(0, size, 3):
        for column in range(0, size, 3):
            right = three(maps, 3 * column), three(maps, 3 * column + 3), three(maps, 3 * column + 6)
            at = row * size + column
            turned = (
                v.combined(right, stiffness, at),
                v.combined(right, stiffness, at + size),
                v.combined(right, stiffness, at + 2 * size),
            )
            for i in range(3):
                weighted = maps[row, i] * turned[0] + maps[row + 1, i] * turned[1] + maps[row + 2, i] * turned[2]
                put(stiffness, at + i * size, weighted)


@kernel
def _to_global_axes(
    frame: Matrix,
    deformation: Floats,
    second_order: bool,
    local: Floats,
    maps: Floats,
    force: Floats,
    stiffness: Floats,
) -> None:
    """As if the frame stood still. Moments become conjugate to spins, in place of rotation vectors; `local` too."""
    for at in range(0, len(local), 3):
        is_rotation = second_order and at % 6 == 3
        own = v.product(vector_rate(v.vector_at(deformation, at)), frame) if is_rotation else frame
        v.store(force, at, v.apply_transposed(own, v.vector_at(local, at)))
        for i in range(3):
            v.store(maps[at + i], 0, own[i])
    _turn(maps, stiffness)
    if second_order:
        for at in range(3, len(local), 6):
            change = moment_rate(v.vector_at(deformation, at), v.vector_at(local, at))
            change = v.product(v.transposed(frame), v.product(change, frame))
            v.add_block(stiffness, at, at, 0.5, v.matrix_sum(change, v.transposed(change)))
            v.store(local, at, v.apply(frame, v.vector_at(force, at)))


@kernel
def _set_coupling(frame: Matrix, x: Floats, spin: Floats, local: Floats, force: Floats, coupling: Floats) -> None:
    """Q, where psi . (Q movement) is the energy in this module's description. It adds G^T Q + Q^T G."""
    swing = v.spin(0.0, (0.0, 0.0, 0.0))
    for a in range(len(x)):
        pull = v.apply(frame, v.vector_at(force, 6 * a))
        arm = v.scaled(0.25, v.vector_at(x[a], 0))
        swing = v.matrix_sum(swing, v.matrix_sum(v.outer(pull, arm), v.outer(arm, pull)))
        swing = v.matrix_sum(swing, v.spin(-2.0 * v.dot(pull, arm), (0.0, 0.0, 0.0)))
        on_shift = v.product(v.spin(0.0, pull), frame)
        on_spin = v.product(v.spin(0.0, v.scaled(0.5, v.vector_at(local, 6 * a + 3))), frame)
        for i in range(3):
            v.store(coupling[i], 6 * a, on_shift[i])
            v.store(coupling[i], 6 * a + 3, on_spin[i])
    for i in range(3):
        for k in range(3):
            v.add_scaled(swing[i][k], spin[k], coupling[i])


@kernel
def _project(levers: Floats, spin: Floats, coupling: Floats, left: Floats, right: Floats, stiffness: Floats) -> None:
    """K becomes (I + Y G)^T K (I + Y G) + G^T Q + Q^T G, by one update of rank six: left^T right."""
    multiply(levers, stiffness, right[:3])
    for i in range(3):
        of_spins = v.inner(right[i], levers[0]), v.inner(right[i], levers[1]), v.inner(right[i], levers[2])
        for j in range(len(stiffness)):
            left[i, j] = right[3 + i, j] = spin[i, j]
            left[3 + i, j] = v.inner(levers[i], stiffness[j]) + coupling[i, j]
            right[i, j] += v.dot(of_spins, (spin[0, j], spin[1, j], spin[2, j])) + coupling[i, j]
    add_transposed(left, right, stiffness)


@kernel
def _to_global(
    pose: Pose, second_order: bool, local: Floats, force: Floats, stiffness: Floats, work: Floats, maps: Floats
) -> None:
    levers, spin, coupling, left, right = work[:3], work[3:6], work[6:9], work[9:15], work[15:]
    for cell in range(len(force)):
        frame = v.matrix_of(pose.frames[cell])
        x, own = pose.x[cell], force[cell]
        _frame_spin(frame, x, pose.gradients[cell], spin)
        _set_levers(frame, x, levers)
        _to_global_axes(frame, pose.deformation[cell], second_order, local[cell], maps, own, stiffness[cell])
        unbalanced = v.inner(levers[0], own), v.inner(levers[1], own), v.inner(levers[2], own)
        for i in range(3):
            v.add_scaled(unbalanced[i], spin[i], own)
        if second_order:
            _set_coupling(frame, x, spin, local[cell], own, coupling)
        _project(levers, spin, coupling, left, right, stiffness[cell])


def to_global(pose: Pose, local: Floats, stiffness: Floats, second_order: bool) -> Floats:
    """The global forces from the `local` ones; `stiffness` is turned in place."""
    force, size = np.empty_like(local), local.shape[1]
    _to_global(pose, second_order, local, force, stiffness, np.zeros((WORK_ROWS, size)), np.empty((size, 3)))
    return force


@kernel
def _deformation_rate(pose: Pose, movement: Floats, out: Floats, spin: Floats) -> None:
    for cell in range(len(out)):
        frame = v.matrix_of(pose.frames[cell])
        x, own = pose.x[cell], movement[cell]
        _frame_spin(frame, x, pose.gradients[cell], spin)
        psi = v.inner(spin[0], own), v.inner(spin[1], own), v.inner(spin[2], own)
        for a in range(len(x)):
            shift = v.add(v.apply(frame, v.vector_at(own, 6 * a)), v.cross(v.vector_at(x[a], 0), psi))
            turn = v.subtract(v.apply(frame, v.vector_at(own, 6 * a + 3)), psi)
            v.store(out[cell], 6 * a, shift)
            v.store(out[cell], 6 * a + 3, v.apply(vector_rate(v.vector_at(pose.deformation[cell], 6 * a + 3)), turn))


def deformation_rate(pose: Pose, movement: Floats) -> Floats:
    """The change of the deformation (m x 6k) under a small global movement of the cells' nodes (m x k x 6)."""
    out = np.empty_like(pose.deformation)
    _deformation_rate(pose, movement.reshape(out.shape), out, np.zeros((3, out.shape[1])))
    return out


@rehearses(_to_global)
def _rehearse() -> None:
    pose = Pose(np.empty((0, 3, 3)), np.empty((0, 3, 3)), np.empty((0, 18)), np.empty((0, 3, 2)))
    to_global(pose, pose.deformation, np.empty((0, 18, 18)), second_order=True)
