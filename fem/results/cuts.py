"""A field along the line in which a plane cuts a surface."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, direction, extent, lengths, position, vector
from ..errors import KoiterError
from ..mesh.cells import by_size
from ..mesh.shapes import edges_of


class Cut(NamedTuple):
    """A field along a line, from `State.cut`. It has a row for each cell that is cut, in order along the line.

    Attributes
    ----------
    cells : ndarray of int
        Their rows in the fields.
    points, widths : ndarray
        The middle and the length of each cell's piece of the line.
    distance : ndarray
        From the line's start to each of `points`.
    values : ndarray
        The field in each cell.

    Examples
    --------
    >>> import koiter as kt
    >>> plate = kt.Model(kt.mesh.rectangle(width=2, height=1, nx=4, ny=2))
    >>> plate.add(kt.Shell(kt.Elastic(E=1e9, nu=0), thickness=0.1))
    >>> plate.fix("left")
    >>> state = kt.linear(plate, kt.EdgeLoad("right", fx=500))
    >>> cut = state.cut("membrane_force", at=(0.7, 0, 0), normal=(1, 0, 0))
    >>> print(cut.distance, cut.integral[0].round(6))
    [0.25 0.75] 500.0
    """

    cells: Ints
    points: Floats
    widths: Floats
    distance: Floats
    values: Floats

    @property
    def integral(self) -> Any:
        """Of the field along the line."""
        return self.widths @ self.values


def _pieces(points: Floats, table: Ints, heights: Floats) -> tuple[Ints, Floats]:
    """The rows of the cells whose rim crosses height zero, and the two crossings of each (m x 2 x 3)."""
    rows, ends = [np.empty(0, dtype=np.int64)], [np.empty((0, 2, 3))]
    for own, cells in by_size(table):
        first, last = np.moveaxis(edges_of(cells)[:, :, [0, -1]], 2, 0)
        crosses = (heights[first] > 0) != (heights[last] > 0)
        crosses &= crosses.sum(axis=1, keepdims=True) == 2
        first, last = first[crosses].reshape(-1, 2), last[crosses].reshape(-1, 2)
        shares = heights[first] / (heights[first] - heights[last])
        rows.append(own[crosses.any(axis=1)])
        ends.append(points[first] + shares[:, :, None] * (points[last] - points[first]))
    return np.concatenate(rows), np.vstack(ends)


def _walk(ends: Floats) -> Ints:
    """An order in which each piece starts at the nearest end to where the last one finished."""
    tips = ends.reshape(-1, 3)
    tolerance = 1e-6 * extent(tips)
    alone = np.array([(lengths(tips - tip) < tolerance).sum() == 1 for tip in tips])
    here = min(tips[alone] if alone.any() else tips, key=lambda tip: tuple(np.round(tip / tolerance)))
    is_left = np.ones(len(ends), dtype=bool)
    order = []
    while is_left.any():
        distances = np.where(is_left[:, None], lengths(ends - here), np.inf)
        piece, near_end = divmod(int(np.argmin(distances)), 2)
        order.append(piece)
        is_left[piece] = False
        here = ends[piece, 1 - near_end]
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
