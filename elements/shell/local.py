"""A cell in its own frame: strains from the deformation, and forces and stiffness from the resultants.

A quadrature point has nine strains: the wall's six, two of transverse shear, and the drilling rotation's lag behind
the material. They are linear in the deformation, but for the stretch of a cell that bows out of its plane.
"""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats
from ...fem.kernels.algebra import inner
from ...fem.kernels.kernel import kernel
from ...fem.kernels.products import multiply, multiply_transposed

STRAINS = 9
MEMBRANE = slice(0, 3)
BENDING = slice(3, 6)
SHEAR = slice(6, 8)
DRILLING = 8
WALL_STRAINS = 6  # those of the membrane and of bending, which the wall's law takes

U, V, W, RX, RY, RZ = range(6)  # the deformation of one node


class Operators(NamedTuple):
    """strain = linear @ d, and the three membrane strains gain w^T bowing w / 2, with w the nodes' deflections.

    For m cells of k nodes and g points: `areas` is m x g, `linear` is m x g x 9 x 6k, and `bowing` is
    m x g x 3 x k x k, or has a single point that stands for all.
    """

    areas: Floats
    linear: Floats
    bowing: Floats


@kernel
def _bowing_rate(bowing: Floats, deformation: Floats, a: int) -> float:
    """Row `a` of a bowing matrix, times the nodes' deflections."""
    total = 0.0
    for b in range(len(bowing)):
        total += bowing[a, b] * deformation[6 * b + W]
    return total


@kernel
def _strains(linear: Floats, bowing: Floats, left: Floats, right: Floats, out: Floats) -> None:
    """linear @ left, plus left^T bowing right for the membrane strains."""
    for cell in range(len(out)):
        for point in range(out.shape[1]):
            for i in range(STRAINS):
                out[cell, point, i] = inner(linear[cell, point, i], left[cell])
            for i in range(3):
                matrix = bowing[cell, point % bowing.shape[1], i]
                for a in range(len(matrix)):
                    out[cell, point, i] += left[cell, 6 * a + W] * _bowing_rate(matrix, right[cell], a)


def strains(operators: Operators, deformation: Floats, bowed: Floats) -> Floats:
    """With `bowed` half the deformation these are the strains; with a rate and the whole of it, their rates."""
    out = np.empty(operators.linear.shape[:3])
    _strains(operators.linear, operators.bowing, deformation, bowed, out)
    return out


@kernel
def _strain_rates(linear: Floats, bowing: Floats, deformation: Floats, out: Floats) -> None:
    """B, with the strains of all points of one cell as its rows."""
    for point in range(len(linear)):
        for i in range(STRAINS):
            for j in range(out.shape[1]):
                out[STRAINS * point + i, j] = linear[point, i, j]
        for i in range(3):
            matrix = bowing[point % len(bowing), i]
            for a in range(len(matrix)):
                out[STRAINS * point + i, 6 * a + W] += _bowing_rate(matrix, deformation, a)


@kernel
def _stress_rates(wall: Floats, shear_and_drilling: Floats, area: float, b: Floats, out: Floats) -> None:
    """area C B for one point. C is the wall's 6 x 6, and then 3 x 3 for transverse shear and drilling."""
    multiply(wall, b[:WALL_STRAINS], out[:WALL_STRAINS])
    multiply(shear_and_drilling, b[WALL_STRAINS:STRAINS], out[WALL_STRAINS:STRAINS])
    for i in range(STRAINS):
        for j in range(b.shape[1]):
            out[i, j] *= area


@kernel
def _add_bowing_stiffness(bowing: Floats, resultants: Floats, area: float, stiffness: Floats) -> None:
    for a in range(bowing.shape[1]):
        for b in range(bowing.shape[1]):
            work = resultants[0] * bowing[0, a, b] + resultants[1] * bowing[1, a, b] + resultants[2] * bowing[2, a, b]
            stiffness[6 * a + W, 6 * b + W] += area * work


@kernel
def _integrate(
    areas: Floats,
    linear: Floats,
    bowing: Floats,
    deformation: Floats,
    resultants: Floats,
    wall_tangents: Floats,
    shear_and_drilling: Floats,
    second_order: bool,
    force: Floats,
    stiffness: Floats,
    work: Floats,
) -> None:
    points = areas.shape[1]
    b = work[0]
    stress_rates = work[1]
    for cell in range(len(areas)):
        _strain_rates(linear[cell], bowing[cell], deformation[cell], b)
        for point in range(points):
            for i in range(STRAINS):
                weighted = areas[cell, point] * resultants[cell, point, i]
                for j in range(b.shape[1]):
                    force[cell, j] += weighted * b[STRAINS * point + i, j]
        if len(wall_tangents):
            for point in range(points):
                row = STRAINS * point
                wall = wall_tangents[(cell * points + point) % len(wall_tangents)]  # one may stand for all
                _stress_rates(wall, shear_and_drilling, areas[cell, point], b[row:], stress_rates[row:])
            multiply_transposed(b, stress_rates, stiffness[cell])
        if second_order:
            for point in range(points):
                matrices = bowing[cell, point % bowing.shape[1]]
                _add_bowing_stiffness(matrices, resultants[cell, point], areas[cell, point], stiffness[cell])


def integrate(
    operators: Operators,
    bowed: Floats,
    resultants: Floats,
    wall_tangents: Floats,
    shear_and_drilling: Floats,
    second_order: bool,
) -> tuple[Floats, Floats]:
    """Local forces and stiffness. With no wall tangents at all, the stiffness is the resultants' alone."""
    count, points, _, size = operators.linear.shape
    force = np.zeros((count, size))
    stiffness = np.zeros((count, size, size))
    work = np.empty((2, STRAINS * points, size))
    _integrate(*operators, bowed, resultants, wall_tangents, shear_and_drilling, second_order, force, stiffness, work)
    return force, stiffness
