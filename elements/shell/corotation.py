"""Takes the rigid motion out of a surface cell of any number of nodes, exactly and to second order.

The cell's frame E is the rotation of the polar decomposition F = E^T U at its centre, so it does not depend on which
node comes first. In that frame a node has the small deformation d = (E (x - centre) - X, log(E R E0^T)).

A small movement spins the frame by psi = G (movement), and changes d by H V (movement), where V takes the frame's
movement away and H is the rate of the logarithm. With p and m the nodal forces and moments in the frame, the second
variation of d adds the energy

    sum over the nodes of   psi . (p x dx) + psi . (m x spin) / 2 + p . (psi x (psi x x)) / 2.

G needs no derivative here: its share is taken up by using the projected forces p = V^T f.
"""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.kernels import algebra as v
from ...fem.kernels.algebra import Matrix, Vector
from ...fem.kernels.kernel import kernel
from ...fem.kernels.products import add_transposed, multiply, multiply_transposed
from ...fem.kernels.rotations import moment_rate, rotation_matrix, rotation_vector, vector_rate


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
def _projector(frame: Matrix, x: Floats, spin: Floats, out: Floats) -> None:
    """V (6k x 6k): local movements less the frame's. A common translation is left in, since it strains nothing."""
    for a in range(len(x)):
        arm = v.spin(0.0, v.vector_at(x[a], 0))
        for i in range(3):
            r0, r1, r2 = arm[i]
            for j in range(len(out)):
                out[6 * a + i, j] = r0 * spin[0, j] + r1 * spin[1, j] + r2 * spin[2, j]
                out[6 * a + 3 + i, j] = -spin[i, j]
            for j in range(3):
                out[6 * a + i, 6 * a + j] += frame[i][j]
                out[6 * a + 3 + i, 6 * a + 3 + j] += frame[i][j]


@kernel
def _to_spins(deformation: Floats, force: Floats, stiffness: Floats) -> None:
    """Make the local moments and stiffness conjugate to spins, in place of rotation vectors."""
    for at in range(3, len(force), 6):
        theta = v.vector_at(deformation, at)
        moment = v.vector_at(force, at)
        rate = vector_rate(theta)
        change = moment_rate(theta, moment)
        v.store(force, at, v.apply_transposed(rate, moment))
        for j in range(len(force)):
            v.store(stiffness[j], at, v.apply_transposed(rate, v.vector_at(stiffness[j], at)))
        for j in range(len(force)):
            column: Vector = (stiffness[at, j], stiffness[at + 1, j], stiffness[at + 2, j])
            stiffness[at, j], stiffness[at + 1, j], stiffness[at + 2, j] = v.apply_transposed(rate, column)
        for i in range(3):
            for j in range(3):
                stiffness[at + i, at + j] += 0.5 * (change[i][j] + change[j][i])


@kernel
def _add_frame_stiffness(
    frame: Matrix, x: Floats, spin: Floats, local: Floats, force: Floats, coupling: Floats, stiffness: Floats
) -> None:
    """Adds G^T Q + Q^T G, where psi . (Q movement) is the energy in this module's description."""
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
        for j in range(len(force)):
            coupling[i, j] += swing[i][0] * spin[0, j] + swing[i][1] * spin[1, j] + swing[i][2] * spin[2, j]
    add_transposed(spin[:3], coupling[:3], stiffness)
    add_transposed(coupling[:3], spin[:3], stiffness)


@kernel
def _to_global(pose: Pose, second_order: bool, local: Floats, force: Floats, stiffness: Floats, work: Floats) -> None:
    projector, product, spin, coupling = work[0], work[1], work[2], work[3]
    for cell in range(len(force)):
        frame = v.matrix_of(pose.frames[cell])
        x = pose.x[cell]
        _frame_spin(frame, x, pose.gradients[cell], spin)
        _projector(frame, x, spin, projector)
        if second_order:
            _to_spins(pose.deformation[cell], local[cell], stiffness[cell])
        for i in range(len(projector)):
            for j in range(len(projector)):
                force[cell, j] += local[cell, i] * projector[i, j]
        multiply(stiffness[cell], projector, product)
        multiply_transposed(projector, product, stiffness[cell])
        if second_order:
            _add_frame_stiffness(frame, x, spin, local[cell], force[cell], coupling, stiffness[cell])


def to_global(pose: Pose, local: Floats, stiffness: Floats, second_order: bool) -> Floats:
    """The global forces from the `local` ones; `stiffness` is turned in place."""
    force = np.zeros_like(local)
    _to_global(pose, second_order, local, force, stiffness, np.zeros((4, *stiffness.shape[1:])))
    return force


@kernel
def _deformation_rate(pose: Pose, movement: Floats, out: Floats, work: Floats) -> None:
    projector, spin = work[0], work[1]
    for cell in range(len(out)):
        frame = v.matrix_of(pose.frames[cell])
        x = pose.x[cell]
        _frame_spin(frame, x, pose.gradients[cell], spin)
        _projector(frame, x, spin, projector)
        for i in range(len(projector)):
            for j in range(len(projector)):
                out[cell, i] += projector[i, j] * movement[cell, j]
        for at in range(3, len(projector), 6):
            rate = vector_rate(v.vector_at(pose.deformation[cell], at))
            v.store(out[cell], at, v.apply(rate, v.vector_at(out[cell], at)))


def deformation_rate(pose: Pose, movement: Floats) -> Floats:
    """The change of the deformation (m x 6k) under a small global movement of the cells' nodes (m x k x 6)."""
    out = np.zeros_like(pose.deformation)
    _deformation_rate(pose, movement.reshape(out.shape), out, np.zeros((2, out.shape[1], out.shape[1])))
    return out
