"""Finds the nodes that lie on a cell without being one of its nodes.

A mesh is only an approximation of a curved surface or line, so a node that lies on the true one misses the flat cell.
It is allowed the sag that the cell's neighbours imply.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, lengths, unit
from .buckets import equal_ranges, near_cells
from .cells import by_size, cell_keys, segments, sizes

CLOSE = 2e-3  # of the shortest edge nearby: enough for coordinates that were rounded
MOST_SAG = 0.12  # of a cell's size; it is that of a circle of eight cells, with a margin
MOST_TURN = np.radians(46)  # between two cells of one smooth curve or surface
STRAIGHT = np.radians(0.1)
SAG_MARGIN = 1.3

# Every surface cell as triangles, in the sense of its nodes.
_TRIANGLES = {
    3: [[0, 1, 2]],
    4: [[0, 1, 2], [0, 2, 3]],
    9: [[0, 4, 8], [4, 1, 8], [1, 5, 8], [5, 2, 8], [2, 6, 8], [6, 3, 8], [3, 7, 8], [7, 0, 8]],
}


def touching(points: Floats, table: Ints) -> tuple[Ints, Ints]:
    """Such nodes, and the rows of the cells that they lie on. Bars that only cross each other do not count."""
    is_line = sizes(table) == 2
    lines = table[is_line, :2]
    surfaces = table[~is_line]
    on_surface = _marked(surfaces, len(points))
    on_line = _marked(lines, len(points))
    on_rim = _on_rims(surfaces, len(points))
    found = [np.empty((2, 0), dtype=np.int64)]
    if len(lines):
        nodes = np.flatnonzero(on_surface | (on_line & ~_runs_through(points, lines)))
        nodes, near = near_cells(points, nodes, lines, MOST_SAG)
        on = _on_curves(points, table, nodes, lines[near], lines)
        found.append(np.array([nodes[on], np.flatnonzero(is_line)[near[on]]]))
    for rows, cells in by_size(surfaces):
        nodes, near = near_cells(points, np.flatnonzero(on_rim | on_line), cells, MOST_SAG)
        on = _on_surfaces(points, table, nodes, cells[near])
        found.append(np.array([nodes[on], np.flatnonzero(~is_line)[rows[near[on]]]]))
    nodes, rows = np.hstack(found)
    return nodes, rows


def _marked(table: Ints, count: int) -> Bools:
    """For each of `count` nodes, whether the table has it."""
    return np.bincount(table.ravel() + 1, minlength=count + 1)[1:] > 0


def _on_rims(surfaces: Ints, count: int) -> Bools:
    """The nodes of free edges and junctions; with those between cells of opposite normals, which do no harm.

    Round any other node, each neighbour comes once before it and once after it, so their random tags cancel.
    """
    start, end = segments(surfaces).T
    tags = np.random.default_rng(0).integers(1, 2**40, count).astype(float)  # whole, so that their sums are exact
    return np.bincount(start, tags[end], count) != np.bincount(end, tags[start], count)


def _runs_through(points: Floats, lines: Ints) -> Bools:
    """For each node: whether just two lines meet there, and one goes on smoothly from the other."""
    along = unit(points[lines[:, 1]] - points[lines[:, 0]])
    outward = np.zeros(points.shape)
    np.add.at(outward, lines[:, 0], along)
    np.add.at(outward, lines[:, 1], -along)
    has_two_lines = np.bincount(lines.ravel(), minlength=len(points)) == 2
    return has_two_lines & (lengths(outward) <= 2 * np.sin(MOST_TURN / 2))


def _around(cells: Ints, nodes: Ints) -> Iterator[Ints]:
    """Arrays like `nodes`, of rows of the cells, which between them have every cell at each of those nodes."""
    order = np.argsort(cells.ravel())
    first, last = equal_ranges(cells.ravel()[order], nodes)
    for place in range((last - first).max()):
        yield order[np.minimum(first + place, last - 1)] // cells.shape[1]


def _turn_beyond(points: Floats, pieces: Ints, curves: Ints) -> Floats:
    """The angle by which the `curves` turn at each piece's second node; NaN if none goes on smoothly from it."""
    start, end = pieces.T
    along = unit(points[end] - points[start])
    turns = []
    for rows in _around(curves, end):
        other_end = curves[rows].sum(axis=1) - end
        onward = unit(points[other_end] - points[end])
        turns.append(2 * np.arcsin(np.minimum(lengths(onward - along) / 2, 1.0)))
    smooth = np.where(np.array(turns) <= MOST_TURN, turns, np.nan)
    return np.where((smooth < STRAIGHT).any(axis=0), 0.0, np.fmax.reduce(smooth, axis=0))


def _tolerances(points: Floats, table: Ints, nodes: Ints, cells: Ints) -> Floats:
    """For pairs of a node and a cell: the distance that counts as none, from the shortest edges at both."""
    involved = _marked(np.append(nodes, cells), len(points) + 1)  # the spare last entry answers for the padding
    around = table[involved[table].any(axis=1)]
    edges = segments(around)
    shortest = np.full(len(points), np.inf)
    np.minimum.at(shortest, edges, lengths(points[edges[:, 1]] - points[edges[:, 0]])[:, None])
    return CLOSE * np.minimum(shortest[nodes], shortest[cells].max(axis=1))


class _Nearest(NamedTuple):
    """The share of a straight piece at which it is nearest to a node, and the distance there."""

    share: Floats
    distance: Floats


def _beside(points: Floats, nodes: Ints, pieces: Ints) -> _Nearest:
    """For pairs of a node and a straight piece."""
    span = points[pieces[:, 1]] - points[pieces[:, 0]]
    offset = points[nodes] - points[pieces[:, 0]]
    share = np.clip(np.einsum("mi,mi->m", offset, span) / lengths(span) ** 2, 0.0, 1.0)
    return _Nearest(share, lengths(offset - share[:, None] * span))


def _apart_from_corners(points: Floats, nodes: Ints, cells: Ints, tolerances: Floats) -> Bools:
    """Nodes that coincide with another are a different slip, with a different cure."""
    return lengths(points[cells] - points[nodes, None]).min(axis=1) > 1e-3 * tolerances


def _on_curves(points: Floats, table: Ints, nodes: Ints, pieces: Ints, curves: Ints) -> Bools:
    """For pairs of a node and one of the straight pieces that make up the `curves`."""
    if not len(nodes):
        return np.zeros(0, dtype=bool)
    share, distance = _beside(points, nodes, pieces)
    # One kink in a straight line is no curve; at a corner or an end, the other node must tell.
    turn = np.fmin(_turn_beyond(points, pieces, curves), _turn_beyond(points, pieces[:, ::-1], curves))
    turn = np.nan_to_num(turn)
    length = lengths(points[pieces[:, 1]] - points[pieces[:, 0]])
    sag = SAG_MARGIN * length * turn / 2 * share * (1 - share)
    tolerances = _tolerances(points, table, nodes, pieces)
    return (distance <= tolerances + sag) & _apart_from_corners(points, nodes, pieces, tolerances)


def _on_surfaces(points: Floats, table: Ints, nodes: Ints, cells: Ints) -> Bools:
    """For pairs of a node and a surface cell."""
    on = np.zeros(len(nodes), dtype=bool)
    if not len(nodes):
        return on
    tolerances = _tolerances(points, table, nodes, cells)
    for corners in _TRIANGLES[cells.shape[1]]:
        on |= _on_triangles(points, table, nodes, cells[:, corners], tolerances)
    on &= _apart_from_corners(points, nodes, cells, tolerances)
    return on | _on_free_edges(points, table, nodes, cells)


def _on_triangles(points: Floats, table: Ints, nodes: Ints, triangles: Ints, tolerances: Floats) -> Bools:
    corners = points[triangles]
    sides = np.roll(corners, -1, axis=1) - corners
    normals = unit(np.cross(sides[:, 0], sides[:, 1]))
    offsets = points[nodes, None] - corners
    inward = np.einsum("mai,mai->ma", offsets, np.cross(normals[:, None], unit(sides)))
    to_sides = [_beside(points, nodes, triangles[:, [corner, corner - 1]]).distance for corner in range(3)]
    to_rim = np.min(to_sides, axis=0)
    height = np.abs(np.einsum("mi,mi->m", offsets[:, 0], normals))
    is_over = (inward >= 0).all(axis=1) | (to_rim**2 - height**2 <= tolerances**2)
    sag = np.zeros(len(nodes))
    unclear = is_over & (height > tolerances) & (height < MOST_SAG * lengths(sides).max(axis=1))
    if unclear.any():
        sag[unclear] = _sag(points, table, triangles[unclear], normals[unclear])
    return is_over & (height <= tolerances + SAG_MARGIN * sag)


def _sag(points: Floats, table: Ints, triangles: Ints, normals: Floats) -> Floats:
    """How far the smooth surface lies from each triangle: an eighth of a side times the normals' turn along it."""
    table = table[(sizes(table) > 2) & _marked(triangles, len(points) + 1)[table].any(axis=1)]
    around = np.vstack([cells[:, _TRIANGLES[cells.shape[1]]].reshape(-1, 3) for _, cells in by_size(table)])
    a, b, c = np.moveaxis(points[around], 1, 0)
    others = unit(np.cross(b - a, c - a))
    # At each corner, the neighbour on the same smooth surface that is tilted most.
    tilts = np.zeros((*triangles.shape, 3))
    for rows in _around(around, triangles):
        other = others[rows]
        cosine = np.einsum("mai,mi->ma", other, normals)
        tilt = other * np.sign(cosine)[:, :, None] - normals[:, None]
        is_larger = (np.abs(cosine) >= np.cos(MOST_TURN)) & (lengths(tilt) > lengths(tilts))
        tilts[is_larger] = tilt[is_larger]
    sides = np.roll(points[triangles], -1, axis=1) - points[triangles]
    return np.abs(np.einsum("mai,mbi->mab", tilts, sides)).max(axis=(1, 2)) / 8


def _on_free_edges(points: Floats, table: Ints, nodes: Ints, cells: Ints) -> Bools:
    """A seam may curve within the surface, as round a hole, where a node misses the cell sideways."""
    on = np.zeros(len(nodes), dtype=bool)
    surfaces = table[sizes(table) > 2]
    on_rim = _on_rims(surfaces, len(points))
    own = segments(cells)
    sides = min(cells.shape[1], 4)
    pair = np.arange(len(own)) // sides % len(cells)  # the pair of a node and a cell that each segment comes from
    candidates = on_rim[own].all(axis=1)
    if not candidates.any():
        return on
    edges = segments(surfaces[np.append(on_rim, False)[surfaces].any(axis=1)])
    edges = edges[on_rim[edges].all(axis=1)]
    of_edges, of_own = np.split(cell_keys(np.vstack([edges, own[candidates]])), [len(edges)])
    is_free = np.bincount(of_edges) == 1
    kept = np.flatnonzero(candidates)[is_free[of_own]]
    pair = pair[kept]
    is_on_edge = _on_curves(points, table, nodes[pair], own[kept], edges[is_free[of_edges]])
    on[pair[is_on_edge]] = True
    return on
