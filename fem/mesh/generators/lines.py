"""Meshes of two-node cells, for beams, trusses and cables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arguments import public
from ...arrays import extent, lengths, point_array, position
from ...errors import ModelError, whole
from ..mesh import Mesh
from .grid import Grading, check_cell_count, stations


@public
def polyline(points: Any, divisions: int | Sequence[int] = 1, *, closed: bool = False, grading: Grading = None) -> Mesh:
    """Straight legs through `points`, each cut into `divisions` cells: one count for all legs, or one for each.

    Nodes and cells are numbered along the line. Node sets: "corners" (the given points), "start" and "end".
    Cell sets: "leg_0", "leg_1" and so on, "first" and "last". The line is `closed` if asked, or if it ends where
    it starts. `grading` spaces each leg as it does a side of `rectangle`.
    """
    corners = point_array("The points of a polyline", points)
    tolerance = 1e-12 * extent(corners)
    if len(corners) > 3 and lengths(corners[-1] - corners[0]) <= tolerance:
        corners, closed = corners[:-1], True
    if len(corners) < 2 + closed:
        raise ModelError("A polyline needs two points or more, and three to be closed.")
    legs = np.diff(np.vstack([corners, corners[:1]]) if closed else corners, axis=0)
    if len(short := np.flatnonzero(lengths(legs) <= tolerance)):
        raise ModelError(
            f"Leg {short[0]} of the polyline, at {position(corners[short[0]])}, has zero length. "
            "Remove the repeated point."
        )
    counts: list[Any] = list(divisions) if isinstance(divisions, Sequence | np.ndarray) else [divisions] * len(legs)
    if len(counts) != len(legs):
        raise ModelError(f"divisions has {len(counts)} counts for {len(legs)} legs. Give one for each, or just one.")
    counts = [whole("divisions", count) for count in counts]
    check_cell_count(sum(counts))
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
