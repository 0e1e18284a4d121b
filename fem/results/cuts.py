"""A field along the line in which a plane cuts a surface."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, direction, extent, lengths, position, vector
from ..errors import KoiterError
from ..mesh.cells import by_size
from ..mesh.shapes import edges_of


class Cut(NamedTuple):
    """A row for each cell that is cut, in order along the cut.

    `points` are the middles of the pieces, `widths` their lengths, and `distance` runs from the cut's start to them.
    """

    cells: Ints
    points: Floats
    widths: Floats
    distance: Floats
    values: Floats

    @property
    def integral(self) -> Any:
        return self.widths @ self.values


def _pieces(points: Floats, table: Ints, heights: Floats) -> tuple[Ints, Floats]:
    """The rows of the cells whose rim crosses height zero, and the two crossings of each (m x 2 x 3)."""
    rows, ends = [np.empty(0, dtype=np.int64)], [np.empty((0, 2, 3))]
    for own, cells in by_size(table):
        a, b = np.moveaxis(edges_of(cells)[:, :, [0, -1]], 2, 0)
        crosses = (heights[a] > 0) != (heights[b] > 0)
        crosses &= crosses.sum(axis=1, keepdims=True) == 2
        a, b = a[crosses].reshape(-1, 2), b[crosses].reshape(-1, 2)
        rows.append(own[crosses.any(axis=1)])
        ends.append(points[a] + (heights[a] / (heights[a] - heights[b]))[:, :, None] * (points[b] - points[a]))
    return np.concatenate(rows), np.vstack(ends)


def _walk(ends: Floats) -> Ints:
    """An order in which each piece starts at the nearest end to where the last one finished."""
    tips = ends.reshape(-1, 3)
    tolerance = 1e-6 * extent(tips)
    alone = np.array([(lengths(tips - tip) < tolerance).sum() == 1 for tip in tips])
    here = min(tips[alone] if alone.any() else tips, key=lambda tip: tuple(np.round(tip / tolerance)))
    left, order = np.ones(len(ends), dtype=bool), []
    while left.any():
        piece, end = divmod(int(np.argmin(np.where(left[:, None], lengths(ends - here), np.inf))), 2)
        order.append(piece)
        left[piece], here = False, ends[piece, 1 - end]
    return np.array(order)


def cut(points: Floats, cells: Ints, rows: Ints, values: Floats, at: Any, normal: Any) -> Cut:
    """Cut the cells `rows`. A plane through a line of nodes takes the cells ahead of it, or else those behind."""
    heights = (points - vector("at", at)) @ direction("normal", normal)
    for shift in (-1e-9, 1e-9):
        found, ends = _pieces(points, cells[rows], heights + shift * extent(points))
        solid = lengths(ends[:, 1] - ends[:, 0]) > 1e-7 * extent(points)
        if solid.any():
            order = np.flatnonzero(solid)[_walk(ends[solid])]
            widths, chosen = lengths(ends[order, 1] - ends[order, 0]), rows[found[order]]
            return Cut(chosen, ends[order].mean(axis=1), widths, np.cumsum(widths) - widths / 2, values[chosen])
    raise KoiterError(
        f"The plane through {position(vector('at', at))} cuts none of these cells. Check at= and normal=."
    )
