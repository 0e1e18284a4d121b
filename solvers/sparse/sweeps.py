"""The kernels that solve with L and with its transpose, for a few vectors at once.

A front passes its effect on later rows to its parent, as in the factorisation, so subtrees never write to one place.
A panel's columns are taken four at a time, so that the rows below them pass through memory a quarter as often.
"""

from ...fem.arrays import Floats
from ...fem.kernels.algebra import inner
from ...fem.kernels.kernel import kernel, summing_kernel
from .plan import NO_FRONT, Fronts, pivot_count, rows_below


@kernel
def _four_columns(panel: Floats, height: int, j: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The columns j to j + 3, from the row j + 4 on."""
    at = j * height + j + 4
    return panel[at:], panel[at + height :], panel[at + 2 * height :], panel[at + 3 * height :]


@kernel
def _end_of_group(j: int, pivots: int, height: int) -> int:
    """The row at which the column j is left to its group of four. The last few columns are in no group."""
    in_group = j < pivots - pivots % 4
    return j - j % 4 + 4 if in_group else height


@kernel
def _subtract_four(panel: Floats, height: int, j: int, x: Floats) -> None:
    """Take the effect of the unknowns j to j + 3 off all below them."""
    a, b, c, d = _four_columns(panel, height, j)
    xa, xb, xc, xd = x[j], x[j + 1], x[j + 2], x[j + 3]
    rest = x[j + 4 : height]
    for i in range(len(rest)):
        rest[i] -= xa * a[i] + xb * b[i] + xc * c[i] + xd * d[i]


@summing_kernel
def _gather_four(panel: Floats, height: int, j: int, x: Floats) -> None:
    """Take the effect of all below them off the unknowns j to j + 3."""
    a, b, c, d = _four_columns(panel, height, j)
    rest = x[j + 4 : height]
    xa = xb = xc = xd = 0.0
    for i in range(len(rest)):
        xa += a[i] * rest[i]
        xb += b[i] * rest[i]
        xc += c[i] * rest[i]
        xd += d[i] * rest[i]
    x[j] -= xa
    x[j + 1] -= xb
    x[j + 2] -= xc
    x[j + 3] -= xd


@kernel
def _forward_panel(panel: Floats, height: int, pivots: int, x: Floats) -> None:
    for j in range(pivots):
        x[j] /= panel[j * height + j]
        known = x[j]
        column = panel[j * height + j + 1 :]
        rest = x[j + 1 : _end_of_group(j, pivots, height)]
        for i in range(len(rest)):
            rest[i] -= known * column[i]
        if j % 4 == 3:
            _subtract_four(panel, height, j - 3, x)


@kernel
def _backward_panel(panel: Floats, height: int, pivots: int, x: Floats) -> None:
    for j in range(pivots - 1, -1, -1):
        if j % 4 == 3:
            _gather_four(panel, height, j - 3, x)
        column = panel[j * height + j + 1 :]
        rest = x[j + 1 : _end_of_group(j, pivots, height)]
        x[j] = (x[j] - inner(rest, column)) / panel[j * height + j]


@kernel
def forward(fronts: Fronts, run: tuple[int, int], factor: Floats, vectors: Floats, passed: Floats, x: Floats) -> None:
    """Each row of `vectors` becomes L^-1 times it. `passed` has, for each, a place for every row of every front."""
    for front in range(run[0], run[1]):
        first = fronts.first[front]
        start = fronts.row_start[front]
        pivots = pivot_count(fronts, front)
        below = rows_below(fronts, front)
        for k in range(len(vectors)):
            for i in range(pivots + below):
                x[i] = vectors[k, first + i] if i < pivots else 0.0
            child = fronts.child[front]
            while child != NO_FRONT:
                for i in range(fronts.row_start[child], fronts.row_start[child + 1]):
                    x[fronts.relative[i]] += passed[k, i]
                child = fronts.sibling[child]
            _forward_panel(factor[fronts.panel[front] :], pivots + below, pivots, x)
            for i in range(pivots):
                vectors[k, first + i] = x[i]
            for i in range(below):
                passed[k, start + i] = x[pivots + i]


@kernel
def backward(fronts: Fronts, run: tuple[int, int], factor: Floats, vectors: Floats, x: Floats) -> None:
    """Each row of `vectors` becomes L^-T times it."""
    for front in range(run[1] - 1, run[0] - 1, -1):
        first = fronts.first[front]
        pivots = pivot_count(fronts, front)
        rows = fronts.rows[fronts.row_start[front] : fronts.row_start[front + 1]]
        for k in range(len(vectors)):
            for i in range(pivots + len(rows)):
                row = first + i if i < pivots else rows[i - pivots]
                x[i] = vectors[k, row]
            _backward_panel(factor[fronts.panel[front] :], pivots + len(rows), pivots, x)
            for i in range(pivots):
                vectors[k, first + i] = x[i]
