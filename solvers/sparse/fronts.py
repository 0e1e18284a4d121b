"""The numeric kernels of A = L S L^T, where S is a diagonal of signs, and of the solves with L.

Pivots are taken in the planned order, as is usual for stiffness matrices, which are never far from definite.
A pivot that rounding has wiped out is replaced by a tiny one; the solver above checks every answer's residual.
"""

import math

import numpy as np

from ...fem.algebra import inner
from ...fem.arrays import Floats, Ints
from ...fem.blas import add_square, address, subtract_product
from ...fem.kernel import kernel
from .plan import Fronts

NARROW = 8  # columns that are eliminated by plain loops; a power of two


@kernel
def _add_scaled(scale: float, source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] += scale * source[i]


@kernel
def _eliminate_narrow(panel: Floats, height: int, start: int, stop: int, signs: Floats, least: Floats) -> None:
    for j in range(start, stop):
        column = panel[j * height + j : (j + 1) * height]
        for i in range(start, j):
            earlier = panel[i * height + j : (i + 1) * height]
            _add_scaled(-signs[i] * earlier[0], earlier, column)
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
    row: int,
    target: Floats,
    shape: tuple[int, int],
) -> None:
    """Take L S L^T of some columns, from `row` down, off the lower trapezoid of a target (stride, width)."""
    (start, stop), (stride, width) = columns, shape
    source, below = address(panel, start * height + row), height - row - width
    add_square(width, stop - start, -1.0, source, height, 1.0, address(target, 0), stride)
    if below:
        lower = address(panel, start * height + row + width)
        subtract_product(below, width, stop - start, lower, height, source, height, address(target, width), stride)
    for j in range(start, stop):
        if signs[j] < 0.0:  # BLAS took every sign as plus
            for k in range(width):
                column = panel[j * height + row + k : (j + 1) * height]
                _add_scaled(2.0 * column[0], column, target[k * stride + k :])


@kernel
def _eliminate(panel: Floats, height: int, pivots: int, signs: Floats, least: Floats) -> None:
    """Factorise a panel by halves, unrolled: as in a binary counter, each run of columns updates the next as long."""
    for start in range(0, pivots, NARROW):
        stop = min(start + NARROW, pivots)
        _eliminate_narrow(panel, height, start, stop, signs, least)
        if stop < pivots:
            run = stop & -stop
            target, width = panel[stop * height + stop :], min(run, pivots - stop)
            _subtract_columns(panel, height, (stop - run, stop), signs, stop, target, (height, width))


@kernel
def _extend_add(source: Floats, relative: Ints, panel: Floats, update: Floats, pivots: int, below: int) -> None:
    """Add a child's update matrix to the panel and the update matrix of its parent."""
    size = len(relative)
    for j in range(size):
        inside = relative[j] < pivots
        target = panel if inside else update
        base = relative[j] * (pivots + below) if inside else (relative[j] - pivots) * below - pivots
        column, rows = source[j * size + j : (j + 1) * size], relative[j:]
        for i in range(len(rows)):
            target[np.uint64(base + rows[i])] += column[i]


@kernel
def factorise(
    fronts: Fronts,
    run: tuple[int, int],
    matrix: tuple[Ints, Ints, Ints, Floats],
    least: Floats,
    factor: Floats,
    signs: Floats,
    work: Floats,
) -> None:
    """Eliminate a run of fronts. `matrix` is (order, row starts, each entry's row in its front, values)."""
    order, starts, front_rows, values = matrix
    for front in range(run[0], run[1]):
        first, pivots = fronts.first[front], fronts.first[front + 1] - fronts.first[front]
        below = fronts.row_start[front + 1] - fronts.row_start[front]
        height = pivots + below
        panel, update = factor[fronts.panel[front] : fronts.panel[front + 1]], work[fronts.update[front] :]
        _clear(panel)
        for j in range(below):
            _clear(update[j * below + j : (j + 1) * below])
        for j in range(pivots):
            for entry in range(starts[order[first + j]], starts[order[first + j] + 1]):
                if front_rows[entry] >= 0:
                    panel[j * height + front_rows[entry]] = values[entry]
        child = fronts.child[front]
        while child >= 0:
            relative = fronts.relative[fronts.row_start[child] : fronts.row_start[child + 1]]
            _extend_add(work[fronts.update[child] :], relative, panel, update, pivots, below)
            child = fronts.sibling[child]
        _eliminate(panel, height, pivots, signs[first:], least[first:])
        if below:
            _subtract_columns(panel, height, (0, pivots), signs[first:], pivots, update, (below, below))


@kernel
def _clear(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@kernel
def forward(fronts: Fronts, factor: Floats, vectors: Floats, work: Floats) -> None:
    """Each row x of `vectors` becomes L^-1 x."""
    for front in range(len(fronts.child)):
        first, pivots = fronts.first[front], fronts.first[front + 1] - fronts.first[front]
        rows, panel = fronts.rows[fronts.row_start[front] : fronts.row_start[front + 1]], factor[fronts.panel[front] :]
        height = pivots + len(rows)
        for k in range(len(vectors)):
            x = vectors[k]
            _clear(work[:height])
            for j in range(pivots):
                x[first + j] = (x[first + j] + work[j]) / panel[j * height + j]
                _add_scaled(-x[first + j], panel[j * height + j + 1 : (j + 1) * height], work[j + 1 :])
            for i in range(len(rows)):
                x[rows[i]] += work[pivots + i]


@kernel
def backward(fronts: Fronts, factor: Floats, vectors: Floats, work: Floats) -> None:
    """Each row x of `vectors` becomes L^-T x."""
    for front in range(len(fronts.child) - 1, -1, -1):
        first, pivots = fronts.first[front], fronts.first[front + 1] - fronts.first[front]
        rows, panel = fronts.rows[fronts.row_start[front] : fronts.row_start[front + 1]], factor[fronts.panel[front] :]
        height = pivots + len(rows)
        for k in range(len(vectors)):
            x = vectors[k]
            for i in range(len(rows)):
                work[pivots + i] = x[rows[i]]
            for j in range(pivots - 1, -1, -1):
                known = inner(panel[j * height + j + 1 : (j + 1) * height], work[j + 1 :])
                x[first + j] = work[j] = (x[first + j] - known) / panel[j * height + j]
