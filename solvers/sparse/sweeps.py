"""The kernels that keep L, and solve with it and with its transpose, for a few vectors at once.

A front passes its effect on later rows to its parent, as in the factorisation, so subtrees never write to one place.
The time is that of fetching L, so each sweep reads it in one stream, which the processor foresees. For that a panel is
kept as strips of eight rows, each column after column, as far as the strip's last pivot.
"""

from ...fem.arrays import Floats, Ints
from ...fem.kernels.algebra import clear
from ...fem.kernels.kernel import kernel
from ...fem.kernels.lanes import eight, lane, put, total, up_to_eight, with_lane
from .plan import NO_FRONT, STRIP, Fronts, pivot_count, rows_below


@kernel
def keep_panel(panel: Floats, height: int, pivots: int, lower: Floats, at: int) -> None:
    """From a column-major `panel`."""
    for row in range(0, height, STRIP):
        for k in range(min(row + STRIP, pivots)):
            put(lower, at, up_to_eight(panel, k * height + row, height - row))
            at += STRIP


@kernel
def _forward_panel(lower: Floats, at: int, height: int, pivots: int, x: Floats, solved: Floats) -> None:
    """Sets `solved` for the pivots, and takes their effect off the other rows of `x`."""
    for row in range(0, height, STRIP):
        rest = eight(x, row)
        for k in range(min(row, pivots)):
            rest -= solved[k] * eight(lower, at)
            at += STRIP
        for k in range(row, min(row + STRIP, pivots)):
            value = lane(rest, k - row) * (1.0 / lower[at + k - row])
            solved[k] = value
            rest -= value * eight(lower, at)
            at += STRIP
        put(x, row, rest)


@kernel
def _backward_panel(lower: Floats, at: int, height: int, pivots: int, x: Floats, solved: Floats, sums: Floats) -> None:
    """`at` is where the panel ends. `x` has the rows below the pivots, among zeros; `solved` starts as the given."""
    clear(sums[: STRIP * pivots])
    for row in range((height - 1) // STRIP * STRIP, -1, -STRIP):
        known = eight(x, row)
        for k in range(min(row + STRIP, pivots) - 1, row - 1, -1):
            at -= STRIP
            value = solved[k] - total(eight(sums, STRIP * k) + known * eight(lower, at))
            value *= 1.0 / lower[at + k - row]
            solved[k] = value
            known = with_lane(known, k - row, value)
        for k in range(min(row, pivots) - 1, -1, -1):
            at -= STRIP
            put(sums, STRIP * k, eight(sums, STRIP * k) + known * eight(lower, at))


@kernel
def _clear_strips(x: Floats, height: int) -> None:
    """To the end of the last strip, which is read whole."""
    strips = (height + STRIP - 1) // STRIP
    clear(x[: STRIP * strips])


@kernel
def forward(fronts: Fronts, which: Ints, lower: Floats, vectors: Floats, passed: Floats, x: Floats) -> None:
    """Each row of `vectors` becomes L^-1 times it. `passed` has, for each, a place for every row of every front."""
    for front in which:
        start = fronts.row_start[front]
        pivots = pivot_count(fronts, front)
        below = rows_below(fronts, front)
        for k in range(len(vectors)):
            own, of_all = vectors[k, fronts.first[front] :], passed[k]
            _clear_strips(x, pivots + below)
            for i in range(pivots):
                x[i] = own[i]
            child = fronts.child[front]
            while child != NO_FRONT:
                for i in range(fronts.row_start[child], fronts.row_start[child + 1]):
                    x[fronts.relative[i]] += of_all[i]
                child = fronts.sibling[child]
            _forward_panel(lower, fronts.panel[front], pivots + below, pivots, x, own)
            for i in range(below):
                of_all[start + i] = x[pivots + i]


@kernel
def backward(fronts: Fronts, which: Ints, lower: Floats, vectors: Floats, x: Floats, sums: Floats) -> None:
    """Each row of `vectors` becomes L^-T times it."""
    for place in range(len(which) - 1, -1, -1):
        front = which[place]
        start = fronts.row_start[front]
        pivots = pivot_count(fronts, front)
        below = rows_below(fronts, front)
        for k in range(len(vectors)):
            vector = vectors[k]
            _clear_strips(x, pivots + below)
            for i in range(below):
                x[pivots + i] = vector[fronts.rows[start + i]]
            own = vector[fronts.first[front] :]
            _backward_panel(lower, fronts.panel[front + 1], pivots + below, pivots, x, own, sums)
