"""Meshes of two-node cells, for beams, trusses and cables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arguments import public
from ...arrays import extent, lengths, point_array, position
from ...errors import ModelError, whole
from ..cells import check_cell_count
from ..mesh import Mesh
from .grid import Grading, stations


@public
def polyline(points: Any, divisions: int | Sequence[int] = 1, *, closed: bool = False, grading: Grading = None) -> Mesh:
    """Straight legs through `points`, cut into two-node cells.

    Parameters
    ----------
    points : array_like
        The corners, n x 3.
    divisions : int or sequence of int, optional
        The number of cells: one count for all legs, or one for each.
    closed : bool, optional
        Whether a last leg returns to the start. A line that ends where it starts is closed anyway.
    grading : float or callable, optional
        Spaces each leg as it does a side of `rectangle`.

    Returns
    -------
    Mesh
        Nodes and cells are numbered along the line. Node sets: "corners" (the given points), "start" and "end".
        Cell sets: "leg_0", "leg_1" and so on, "first" and "last".

    Raises
    ------
    ModelError
        If there are too few points, a leg has no length, or the counts do not match the legs.

    Examples
    --------
    >>> import koiter as kt
    >>> frame = kt.mesh.polyline([(0, 0, 0), (0, 0, 3), (4, 0, 3)], divisions=[3, 2])
    >>> len(frame.cells), frame.node_sets["corners"].tolist()
    (5, [0, 3, 5])
    """
    corners = point_array("The points of a polyline", points)
    tolerance = 1e-12 * extent(corners)
    if len(corners) > 3 and lengths(corners[-1] - corners[0]) <= tolerance:
        corners = corners[:-1]
        closed = True
    if len(corners) < (3 if closed else 2):
        raise ModelError("A polyline needs two points or more, and three to be closed.")
    legs = np.diff(np.vstack([corners, corners[:1]]) if closed else corners, axis=0)
    short = np.flatnonzero(lengths(legs) <= tolerance)
    if len(short):
        raise ModelError(
            f"Leg {short[0]} of the polyline, at {position(corners[short[0]])}, has zero length. "
            "Remove the repeated point."
        )
    counts = _counts(divisions, len(legs))
    fractions = [stations("divisions", count, grading)[:-1, None] for count in counts]
    nodes = np.vstack([corner + part * leg for corner, part, leg in zip(corners, fractions, legs)])
    starts = np.cumsum([0, *counts])
    if not closed:
        nodes = np.vstack([nodes, corners[-1]])
    cells = (np.arange(starts[-1])[:, None] + [0, 1]) % len(nodes)
    node_sets = {"corners": starts[: len(corners)], "start": cells[0, :1], "end": cells[-1, 1:]}
    cell_sets = {f"leg_{leg}": np.arange(starts[leg], starts[leg + 1]) for leg in range(len(legs))}
    cell_sets |= {"first": starts[:1], "last": starts[-1:] - 1}
    return Mesh(nodes, cells, node_sets=node_sets, cell_sets=cell_sets)


def _counts(divisions: int | Sequence[int], legs: int) -> list[int]:
    """The number of cells of each leg."""
    given: list[Any] = list(divisions) if isinstance(divisions, Sequence | np.ndarray) else [divisions] * legs
    if len(given) != legs:
        raise ModelError(f"divisions has {len(given)} counts for {legs} legs. Give one for each, or just one.")
    counts = [whole("divisions", count) for count in given]
    check_cell_count(sum(counts))
    return counts
