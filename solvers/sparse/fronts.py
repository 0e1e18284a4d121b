"""The numeric kernels of A = L S L^T, where S is a diagonal of signs.

Pivots are taken in the planned order, as is usual for stiffness matrices, which are never far from definite.
A pivot that rounding has wiped out is replaced by a tiny one; the solver above checks every answer's residual.
"""

import math

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.kernels.algebra import add_scaled
from ...fem.kernels.kernel import kernel
from ...fem.kernels.lanes import put, six, three
from .blocks import load_panel
from .plan import NO_FRONT, Fronts, pivot_count, rows_below
from .sweeps import keep_panel
from .updates import column_start, subtract_square

NARROW = 4  # columns that are eliminated by plain loops; a power of two


@kernel
def _eliminate_narrow(panel: Floats, height: int, start: int, stop: int, signs: Floats, least: Floats) -> None:
    """Left-looking Cholesky, with signs, on the columns from `start` to `stop`."""
    for j in range(start, stop):
        column = panel[j * height + j : (j + 1) * height]
        for i in range(start, j):
            earlier = panel[i * height + j : (i + 1) * height]
            add_scaled(-signs[i] * earlier[0], earlier, column)
        if abs(column[0]) <= least[j]:
            column[0] = least[j]
        signs[j] = -1.0 if column[0] < 0.0 else 1.0
        scale = signs[j] / math.sqrt(abs(column[0]))
        for i in range(len(column)):
            column[i] *= scale


@kernel
def _subtract_columns(
    panel: Floats,
    height: int,
    columns: tuple[int, int],
    signs: Floats,
    target: Floats,
    shape: tuple[int, int],
    is_update: bool,
    room: Floats,
) -> None:
    """Take L S L^T of some columns, below their pivots, off the lower trapezoid of a target (stride, width)."""
    start, stop = columns
    stride, width = shape
    subtract_square(
        panel[start * height + stop :], height, (height - stop, width, stop - start), target, stride, is_update, room
    )
    for j in range(start, stop):
        if signs[j] < 0.0:  # the product took every sign as plus
            for k in range(width):
                column = panel[j * height + stop + k : (j + 1) * height]
                add_scaled(2.0 * column[0], column, target[column_start(k, stride, is_update) + k :])


@kernel
def _eliminate(panel: Floats, height: int, pivots: int, signs: Floats, least: Floats, room: Floats) -> None:
    """Factorise a panel by halves, unrolled: as in a binary counter, each run of columns updates the next as long."""
    for start in range(0, pivots, NARROW):
        stop = min(start + NARROW, pivots)
        _eliminate_narrow(panel, height, start, stop, signs, least)
        if stop < pivots:
            run = stop & -stop  # the largest power of two that divides it
            target = panel[stop * height + stop :]
            width = min(run, pivots - stop)
            _subtract_columns(panel, height, (stop - run, stop), signs, target, (height, width), False, room)


@kernel
def _add_children(fronts: Fronts, front: int, work: Floats, target: Floats, is_update: bool) -> None:
    """Add the children's update matrices to a front's panel, or to its own update matrix."""
    pivots = pivot_count(fronts, front)
    height = pivots + rows_below(fronts, front)
    start, stop = (pivots, height) if is_update else (0, pivots)
    child = fronts.child[front]
    while child != NO_FRONT:
        relative = fronts.relative[fronts.row_start[child] : fronts.row_start[child + 1]]
        source = work[fronts.update[child] :]
        size = len(relative)
        for j in range(size):
            if start <= relative[j] < stop:
                base = column_start(relative[j] - start, height - start, is_update) - start
                _scatter_add(source[column_start(j, size, True) + j :], relative[j:], base, target)
        child = fronts.sibling[child]


@kernel
def _scatter_add(values: Floats, rows: Ints, base: int, target: Floats) -> None:
    """target[base + rows] += values, for rising `rows`. Mostly the six or three rows of a node go together."""
    i = 0
    while i < len(rows):
        row = rows[np.uint64(i)]
        if i + 6 <= len(rows) and rows[np.uint64(i + 5)] == row + 5:
            put(target, base + row, six(target, base + row) + six(values, i))
            i += 6
        elif i + 3 <= len(rows) and rows[np.uint64(i + 2)] == row + 2:
            put(target, base + row, three(target, base + row) + three(values, i))
            i += 3
        else:
            target[base + row] += values[i]
            i += 1


@kernel
def factorise(
    fronts: Fronts,
    run: tuple[int, int],
    values: Floats,
    least: Floats,
    lower: Floats,
    signs: Floats,
    work: Floats,
    largest_panel: Floats,
    room: Floats,
) -> None:
    """Eliminate a run of fronts, of the symmetric part of a matrix.

    If `lower` is empty, L is not kept, and only the signs are left.
    """
    for front in range(run[0], run[1]):
        first = fronts.first[front]
        pivots = pivot_count(fronts, front)
        below = rows_below(fronts, front)
        height = pivots + below
        panel = largest_panel[: pivots * height]
        update = work[fronts.update[front] :]
        load_panel(fronts.blocks[fronts.block_start[front] : fronts.block_start[front + 1]], values, panel, height)
        _add_children(fronts, front, work, panel, False)
        _eliminate(panel, height, pivots, signs[first:], least[first:], room)
        _subtract_columns(panel, height, (0, pivots), signs[first:], update, (below, below), True, room)
        _add_children(fronts, front, work, update, True)
        if len(lower):
            keep_panel(panel, height, pivots, lower, fronts.panel[front])
