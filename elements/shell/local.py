"""A cell in its own frame: strains from the deformation, and forces and stiffness from the resultants.

A quadrature point has nine strains: the wall's six, two of transverse shear, and the drilling rotation's lag behind
the material. They are linear in the deformation, but for the stretch of a cell that bows out of its plane.
"""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.kernels.ahead import rehearses
from ...fem.kernels.algebra import Rows, add_scaled, clear, combined, inner, set_scaled
from ...fem.kernels.kernel import kernel
from ...fem.kernels.lanes import Lanes, eight, eight_zeros, put, put_up_to, up_to_eight
from ...fem.kernels.products import multiply, multiply_symmetric, multiply_transposed

STRAINS = 9
MEMBRANE = slice(0, 3)
BENDING = slice(3, 6)
SHEAR = slice(6, 8)
DRILLING = 8
WALL_STRAINS = 6  # those of the membrane and of bending, which the wall's law takes

U, V, W, RX, RY, RZ = range(6)  # the deformation of one node


class Operators(NamedTuple):
    """strain = linear @ d, and the three membrane strains gain b^T bowing b / 2, with b = measures @ d.

    For m cells of k nodes and g points: `areas` is m x g, `linear` is m x g x 9 x 6k, `measures` is m x r x 6k, and
    `bowing` is m x g x 3 x r x r, or has a single point that stands for all. Cells of one shape may share all but
    their `areas`: the first index of the others is then `which` of the cell.
    """

    areas: Floats
    linear: Floats
    measures: Floats
    bowing: Floats
    which: Ints


@kernel
def _set_slopes(measures: Floats, bowing: Floats, bowed: Floats, of_bowed: Floats, slopes: Floats) -> None:
    """The derivatives of one cell's membrane strains by its measures, at the deformation `bowed`."""
    for r in range(len(measures)):
        of_bowed[r] = inner(measures[r], bowed)
    count = len(measures)
    for form in range(3 * len(bowing)):  # each is symmetric
        for r in range(0, count, 8):
            sums = eight_zeros()
            for s in range(count):
                sums += of_bowed[s] * up_to_eight(bowing, (form * count + s) * count + r, count - r)
            put_up_to(slopes, form * count + r, sums, count - r)


@kernel
def _strains(operators: Operators, left: Floats, right: Floats, out: Floats, values: Floats, slopes: Floats) -> None:
    """linear @ left, plus the bowing between the measures of left and right for the membrane strains."""
    _, linear, measures, bowing, which = operators
    for cell in range(len(out)):
        own = which[cell]
        _set_slopes(measures[own], bowing[own], right[cell], values, slopes)
        for r in range(len(values)):
            values[r] = inner(measures[own, r], left[cell])
        for point in range(out.shape[1]):
            for i in range(STRAINS):
                out[cell, point, i] = inner(linear[own, point, i], left[cell])
            for i in range(3):
                out[cell, point, i] += inner(slopes[min(point, len(slopes) - 1), i], values)


def strains(operators: Operators, deformation: Floats, bowed: Floats) -> Floats:
    """With `bowed` half the deformation these are the strains; with a rate and the whole of it, their rates."""
    out = np.empty((*operators.areas.shape, STRAINS))
    _strains(operators, deformation, bowed, out, np.empty(operators.measures.shape[1]), _room_for_slopes(operators))
    return out


def _room_for_slopes(operators: Operators) -> Floats:
    return np.empty(operators.bowing.shape[1:4])


@kernel
def _strain_rates(linear: Floats, measures: Floats, slopes: Floats, column: int, b: Floats) -> None:
    """Eight columns of B, which has the strains of all points of one cell as its rows."""
    size = b.shape[1]
    for point in range(len(linear)):
        own, at = min(point, len(slopes) - 1), STRAINS * point * size + column
        along, across, shear = eight(linear, at), eight(linear, at + size), eight(linear, at + 2 * size)
        for r in range(len(measures)):
            measure = eight(measures, r * size + column)
            along += slopes[own, 0, r] * measure
            across += slopes[own, 1, r] * measure
            shear += slopes[own, 2, r] * measure
        put(b, at, along)
        put(b, at + size, across)
        put(b, at + 2 * size, shear)
        for i in range(3, STRAINS):
            put(b, at + i * size, eight(linear, at + i * size))


@kernel
def _three_rows(b: Floats, row: int, column: int) -> Rows:
    at, size = row * b.shape[1] + column, b.shape[1]
    return eight(b, at), eight(b, at + size), eight(b, at + 2 * size)


@kernel
def _stress_rates(areas: Floats, walls: Floats, elastic: Floats, b: Floats, column: int, out: Floats) -> None:
    """Eight columns of area C B. C is a wall's 6 x 6, and then the `elastic` 3 x 3 of transverse shear and drilling."""
    size = b.shape[1]
    for point in range(len(areas)):
        own, area, row = min(point, len(walls) - 1), areas[point], STRAINS * point  # one wall may stand for all
        stretch, bending = _three_rows(b, row, column), _three_rows(b, row + 3, column)
        for i in range(WALL_STRAINS):
            rates = combined(stretch, walls, 36 * own + 6 * i) + combined(bending, walls, 36 * own + 6 * i + 3)
            put(out, (row + i) * size + column, area * rates)
        others = _three_rows(b, row + WALL_STRAINS, column)
        for i in range(3):
            put(out, (row + WALL_STRAINS + i) * size + column, area * combined(others, elastic, 3 * i))


@kernel
def _force(areas: Floats, resultants: Floats, b: Floats, column: int) -> Lanes:
    """Eight entries of the sum of area B^T resultants."""
    force = eight_zeros()
    for point in range(len(areas)):
        for row in range(STRAINS * point, STRAINS * (point + 1), 3):
            force += areas[point] * combined(_three_rows(b, row, column), resultants, row)
    return force


@kernel
def _weigh_bowing(bowing: Floats, resultants: Floats, areas: Floats, out: Floats) -> None:
    """The stiffness that one cell's membrane forces give to its measures."""
    clear(out)
    for point in range(len(areas)):
        for i in range(3):
            add_scaled(areas[point] * resultants[point, i], bowing[min(point, len(bowing) - 1), i], out)


@kernel
def _are_symmetric(walls: Floats) -> bool:
    for point in range(len(walls)):
        for i in range(WALL_STRAINS):
            for j in range(i):
                if walls[point, i, j] != walls[point, j, i]:
                    return False
    return True


class _Work(NamedTuple):
    b: Floats  # (9g + r) x 6k: the rates of the strains, and then the measures
    stress_rates: Floats  # those of what works on each row of `b`
    bowed: Floats  # r
    slopes: Floats
    of_measures: Floats  # r x r


@kernel
def _integrate(
    operators: Operators,
    deformation: Floats,
    resultants: Floats,
    wall_tangents: Floats,
    shear_and_drilling: Floats,
    second_order: bool,
    force: Floats,
    stiffness: Floats,
    work: _Work,
) -> None:
    areas, linear, measures, bowing, which = operators
    b, stress_rates, bowed, slopes, of_measures = work
    points, size = areas.shape[1], force.shape[1]
    for cell in range(len(areas)):
        own = which[cell]
        _set_slopes(measures[own], bowing[own], deformation[cell], bowed, slopes)
        walls = wall_tangents if len(wall_tangents) == 1 else wall_tangents[cell * points : (cell + 1) * points]
        for start in range(0, size, 8):
            column = min(start, size - 8)  # the last eight may overlap those before
            _strain_rates(linear[own], measures[own], slopes, column, b)
            put(force[cell], column, _force(areas[cell], resultants[cell], b, column))
            if len(walls):
                _stress_rates(areas[cell], walls, shear_and_drilling, b, column, stress_rates)
        last = STRAINS * points  # of the rows that count
        first = 0 if len(walls) else last
        if second_order and len(bowed):
            _weigh_bowing(bowing[own], resultants[cell], areas[cell], of_measures)
            set_scaled(1.0, measures[own], b[last:])
            multiply(of_measures, measures[own], stress_rates[last:])
            last = len(b)
        if first == last:
            clear(stiffness[cell])
        elif _are_symmetric(walls):
            multiply_symmetric(b[first:last], stress_rates[first:last], stiffness[cell])
        else:
            multiply_transposed(b[first:last], stress_rates[first:last], stiffness[cell])


def integrate(
    operators: Operators,
    bowed: Floats,
    resultants: Floats,
    wall_tangents: Floats,
    shear_and_drilling: Floats,
    second_order: bool,
) -> tuple[Floats, Floats]:
    """Local forces and stiffness. With no wall tangents at all, the stiffness is the resultants' alone."""
    (count, points), size = operators.areas.shape, operators.linear.shape[3]
    measures = operators.measures.shape[1]
    force = np.empty((count, size))
    stiffness = np.empty((count, size, size))
    work = _Work(
        b=np.empty((STRAINS * points + measures, size)),
        stress_rates=np.empty((STRAINS * points + measures, size)),
        bowed=np.empty(measures),
        slopes=_room_for_slopes(operators),
        of_measures=np.empty((measures, measures)),
    )
    _integrate(operators, bowed, resultants, wall_tangents, shear_and_drilling, second_order, force, stiffness, work)
    return force, stiffness


@rehearses(_integrate)
def _rehearse() -> None:
    def empty(axes: int) -> Floats:
        return np.empty((0,) * axes)

    of_no_cells = Operators(empty(2), empty(4), empty(3), empty(5), np.empty(0, dtype=np.int64))
    integrate(of_no_cells, empty(2), empty(3), empty(3), empty(2), second_order=True)
