"""Takes the rigid motion out of a beam, exactly and to second order.

The frame's x axis is the chord. Each end has a small rotation vector theta in that frame, and the frame is turned about
the chord until the ends' twists, weighted by `shares`, add up to zero. So neither end and neither axis is preferred.

A small movement of the nodes is first turned into four local vectors: the frame's spin psi, the shift d of the second
node relative to the first, and the spins w of both ends. With the end moments m, the force f on the second node, and
the loads p with the deflections c on which they work, the deformations' second variation adds the energy

    -f . (psi x d) - sum m . (psi x w) / 2 + (f . (psi x (psi x chord)) + sum c . (psi x (psi x p))) / 2.

The spin's own second variation drops out, because f and m include the shears and the torque that balance the frame.
"""

import math

import numpy as np

from ...fem.arrays import Floats
from ...fem.kernels import algebra as v
from ...fem.kernels.algebra import Matrix, Vector
from ...fem.kernels.kernel import kernel
from ...fem.kernels.rotations import moment_rate, rotation_matrix, rotation_vector, vector_rate
from .layout import ENDS

SPIN, SHIFT, TURNS = 0, 3, 6  # where psi, d and the two w start
Pose = tuple[Floats, Floats, Floats]  # for each cell: the frame's axes as rows, the chord's length, both ends' theta
Shares = tuple[float, float]


@kernel
def _frame(along: Vector, first: Matrix, last: Matrix, shares: Shares) -> tuple[Matrix, Vector, Vector]:
    """The frame and both thetas, from the ends' axes (as columns)."""
    a, b = v.transposed(first), v.transposed(last)
    guess = v.add(
        v.scaled(shares[0], v.add(a[1], v.cross(a[2], along))), v.scaled(shares[1], v.add(b[1], v.cross(b[2], along)))
    )
    up = v.normalised(v.cross(along, guess))
    for _ in range(5):
        frame = along, v.cross(up, along), up
        start, end = rotation_vector(v.product(frame, first)), rotation_vector(v.product(frame, last))
        miss = shares[0] * start[0] + shares[1] * end[0]
        if abs(miss) <= 1e-15 * math.sqrt(v.dot(start, start) + v.dot(end, end)):
            break
        miss /= shares[0] * vector_rate(start)[0][0] + shares[1] * vector_rate(end)[0][0]
        up = v.normalised(v.subtract(up, v.scaled(miss, frame[1])))
    return frame, start, end


@kernel
def _turn_in(axes: Matrix, quaternion: Floats) -> Matrix:
    x, y, z = v.apply(axes, v.vector_at(quaternion, 0))
    return rotation_matrix((x, y, z, quaternion[3]))  # type: ignore[arg-type]


@kernel
def corotate(rest: Pose, shares: Shares, u: Floats, quaternion: Floats, pose: Pose, ends: Floats) -> None:
    """From the motion of each cell's two nodes: its `pose`, and its end deformations at the front of `ends`.

    It works in the cell's initial axes, so that a beam at rest has no strain at all: rounding would crack concrete.
    """
    for cell in range(len(u)):
        axes, length = v.matrix_of(rest[0][cell]), rest[1][cell]
        span, shift = (
            (length, 0.0, 0.0),
            v.apply(axes, v.subtract(v.vector_at(u[cell, 1], 0), v.vector_at(u[cell, 0], 0))),
        )
        chord = v.add(span, shift)
        now = math.sqrt(v.dot(chord, chord))
        first, last = _turn_in(axes, quaternion[cell, 0]), _turn_in(axes, quaternion[cell, 1])
        frame, start, end = _frame(v.scaled(1.0 / now, chord), first, last, shares)
        for i in range(3):
            v.store(pose[0][cell, i], 0, v.apply_transposed(axes, frame[i]))
        pose[1][cell] = now
        v.store(pose[2][cell], 0, start)
        v.store(pose[2][cell], 3, end)
        stretch = v.dot(shift, v.add(chord, span)) / ((now + length) * length)  # free of cancellation
        v.store(ends[cell], 0, (stretch, end[0] - start[0] if shares[0] * shares[1] else 0.0, start[1]))
        v.store(ends[cell], 3, (end[1], start[2], end[2]))


@kernel
def _add_block(matrix: Floats, row: int, column: int, scale: float, block: Matrix) -> None:
    for i in range(3):
        for j in range(3):
            matrix[row + i, column + j] += scale * block[i][j]


@kernel
def _set_locals(frame: Matrix, chord: float, twist_rates: tuple[Vector, Vector], out: Floats) -> None:
    """The four local vectors from the global movement; `twist_rates` give the weighted twist from each end's spin."""
    total = v.add(twist_rates[0], twist_rates[1])
    for end in range(2):
        sign = 2.0 * end - 1.0
        _add_block(out, SHIFT, 6 * end, sign, frame)
        _add_block(out, TURNS + 3 * end, 6 * end + 3, 1.0, frame)
        about_y, about_z = v.scaled(-sign / chord, frame[2]), v.scaled(sign / chord, frame[1])
        about_x = v.scaled(-1.0 / total[0], v.add(v.scaled(total[1], about_y), v.scaled(total[2], about_z)))
        _add_block(out, SPIN, 6 * end, 1.0, (about_x, about_y, about_z))
        v.store(out[SPIN], 6 * end + 3, v.scaled(1.0 / total[0], v.apply_transposed(frame, twist_rates[end])))


@kernel
def _rates(pose: Pose, length: Floats, shares: Shares, outer: Floats, to_local: Floats, to_outer: Floats) -> None:
    for cell in range(len(length)):
        rates = vector_rate(v.vector_at(pose[2][cell], 0)), vector_rate(v.vector_at(pose[2][cell], 3))
        twist_rates = v.scaled(shares[0], rates[0][0]), v.scaled(shares[1], rates[1][0])
        _set_locals(v.matrix_of(pose[0][cell]), pose[1][cell], twist_rates, to_local[cell])
        out = to_outer[cell]
        out[0, SHIFT] = 1.0 / length[cell]
        for end in range(2):
            twisting = 2.0 * end - 1.0 if shares[0] * shares[1] else 0.0
            for i, (row, sign) in enumerate(((1, twisting), (2 + end, 1.0), (4 + end, 1.0))):
                for j in range(3):
                    out[row, TURNS + 3 * end + j] = sign * rates[end][i][j]
                    out[row, SPIN + j] -= sign * rates[end][i][j]
        for at in range(ENDS, outer.shape[1], 3):  # a load keeps its direction, so it turns backward in the frame
            _add_block(out, at, SPIN, 1.0, v.spin(0.0, v.vector_at(outer[cell], at)))


def rates(pose: Pose, length: Floats, shares: Shares, outer: Floats) -> tuple[Floats, Floats]:
    """Two maps: from the global movement to the four local vectors, and from those to the `outer` unknowns."""
    to_local, to_outer = np.zeros((len(length), 12, 12)), np.zeros((len(length), outer.shape[1], 12))
    _rates(pose, length, shares, outer, to_local, to_outer)
    return to_local, to_outer


@kernel
def _add_swing(matrix: Floats, force: Vector, arm: Vector) -> None:
    """The Hessian of force . (psi x (psi x arm)) / 2."""
    half = v.outer(v.scaled(0.5, force), arm)
    _add_block(
        matrix,
        SPIN,
        SPIN,
        1.0,
        v.matrix_sum(v.matrix_sum(half, v.transposed(half)), v.spin(-v.dot(force, arm), (0.0, 0.0, 0.0))),
    )


@kernel
def _add_pair(matrix: Floats, row: int, column: int, scale: float, block: Matrix) -> None:
    _add_block(matrix, row, column, scale, block)
    _add_block(matrix, column, row, scale, v.transposed(block))


@kernel
def add_frame_stiffness(pose: Pose, length: Floats, shares: Shares, outer: Floats, forces: Floats, out: Floats) -> None:
    """Adds the stiffness of the `forces`, which are conjugate to the `outer` unknowns, to that on the local vectors."""
    for cell in range(len(length)):
        q, matrix, chord = forces[cell], out[cell], pose[1][cell]
        thetas = v.vector_at(pose[2][cell], 0), v.vector_at(pose[2][cell], 3)
        rates = vector_rate(thetas[0]), vector_rate(thetas[1])
        moments = (-q[1], q[2], q[4]), (q[1], q[3], q[5])
        total = v.add(v.apply_transposed(rates[0], moments[0]), v.apply_transposed(rates[1], moments[1]))
        for at in range(ENDS, len(q), 3):
            total = v.add(total, v.cross(v.vector_at(outer[cell], at), v.vector_at(q, at)))
            _add_swing(matrix, v.vector_at(q, at), v.vector_at(outer[cell], at))
        per_torque = v.add(v.scaled(shares[0], rates[0][0]), v.scaled(shares[1], rates[1][0]))
        torque = -total[0] / per_torque[0]
        total = v.add(total, v.scaled(torque, per_torque))
        force = q[0] / length[cell], -total[2] / chord, total[1] / chord
        _add_swing(matrix, force, (chord, 0.0, 0.0))
        _add_pair(matrix, SPIN, SHIFT, 1.0, v.spin(0.0, force))
        for end in range(2):
            at, moment = TURNS + 3 * end, v.add(moments[end], (shares[end] * torque, 0.0, 0.0))
            change = moment_rate(thetas[end], moment)
            change = v.matrix_sum(change, v.transposed(change))
            _add_block(matrix, at, at, 0.5, change)
            _add_block(matrix, SPIN, SPIN, 0.5, change)
            _add_pair(matrix, SPIN, at, -0.5, change)
            _add_pair(matrix, SPIN, at, 0.5, v.spin(0.0, v.apply_transposed(rates[end], moment)))
