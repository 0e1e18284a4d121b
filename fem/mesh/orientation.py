"""Turns surface cells over, so that their normals agree and point outward."""

import numpy as np

from ..arrays import Bools, Floats, Ints, lengths, position, sums_by
from ..errors import ModelError
from ..graphs import components
from .cells import by_size, cell_keys, sizes
from .shapes import SURFACES
from .sides import Sides, leading_sign, meeting, straightest

MOST_TURN = np.radians(46)  # of a wall that runs on through a junction
FLAT = 1e-5  # of a surface's size: a smaller rise is rounding
ONE_SIDED = 0.1  # the least share of a surface's bulging that must be to one side; a saddle or a Z has none
_REVERSED = {3: [0, 2, 1], 4: [0, 3, 2, 1], 9: [0, 3, 2, 1, 7, 6, 5, 4, 8]}


def oriented_cells(points: Floats, table: Ints, outward: bool) -> Ints:
    rows = np.flatnonzero(sizes(table) > 2)
    if not len(rows):
        raise ModelError("The mesh has no surface cells, so it has no normals to orient.")
    # A cell that stands twice would make a junction of each of its edges.
    _, first, original = np.unique(cell_keys(table[rows]), return_index=True, return_inverse=True)
    areas, places = _area_vectors(points, table[rows])
    signs = _signs(points, table[rows[first]], areas[first], places[first])
    wanted = (areas[first].sum(axis=1) * signs[:, None])[original]
    is_wrong = (np.einsum("mgi,mi->m", areas, wanted) < 0) == outward
    return turned_over(table, rows[is_wrong])


def turned_over(table: Ints, rows: Ints) -> Ints:
    """The table with those surface cells facing the other way. Each keeps its first node."""
    table = table.copy()
    for same_size, cells in by_size(table[rows]):
        table[rows[same_size], : cells.shape[1]] = cells[:, _REVERSED[cells.shape[1]]]
    return table


def _area_vectors(points: Floats, table: Ints) -> tuple[Floats, Floats]:
    """Those of the quadrature points, and their places; both cells x 9 x 3, filled with zeros."""
    areas, places = np.zeros((2, len(table), 9, 3))
    for rows, cells in by_size(table):
        shape = SURFACES[cells.shape[1]]
        areas[rows, : len(shape.weights)] = shape.areas(points[cells])
        places[rows, : len(shape.weights)] = shape.values @ points[cells]
    return areas, places


def _signs(points: Floats, table: Ints, areas: Floats, places: Floats) -> Floats:
    """-1 for the cells that face inward, and 1 for the others."""
    sides = Sides.of(table)
    pairs = meeting(sides.edge)
    at_junction = sides.uses[pairs[:, 0]] > 2
    plain = pairs[~at_junction]
    through = straightest(pairs[at_junction], sides.inward(points, table), MOST_TURN)

    sheet, signs, has_one_side = agreeing(len(table), sides, plain)
    if has_one_side.any():
        raise ModelError(
            f"The surface through {position(places[has_one_side][0, 0])} has only one side, as a Moebius strip has, "
            "so its normals cannot agree. Look for cells that are joined to the wrong nodes, or cut it open."
        )
    wall, wall_signs, is_twisted = agreeing(len(table), sides, np.vstack([plain, through]))
    # Where the sheets cannot agree through all their junctions, each stands alone.
    wall = np.where(is_twisted, wall.max() + 1 + sheet, wall)
    signs = np.where(is_twisted, signs, wall_signs)

    body = components(len(table), sides.row[pairs])
    weights = lengths(areas)
    moments = sums_by(body, np.einsum("mg,mgi->mi", weights, places))
    middles = moments / np.maximum(sums_by(body, weights.sum(axis=1)), 1e-300)[:, None]
    order = np.argsort(wall, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(wall[order])) + 1):
        own_areas = (areas[rows] * signs[rows, None, None]).reshape(-1, 3)
        signs[rows] *= _outward(own_areas, places[rows].reshape(-1, 3), middles[body[rows[0]]])
    return signs


def agreeing(count: int, sides: Sides, pairs: Ints) -> tuple[Ints, Floats, Bools]:
    """For each cell: its surface, a sign that makes it agree with the rest, and whether that surface has one side.

    The graph has the front of cell i as i, and its back as count + i.
    """
    first, second = sides.row[pairs].T
    # Two cells that face the same way run along their common edge in opposite senses.
    is_opposed = sides.ends[pairs[:, 0], 0] == sides.ends[pairs[:, 1], 0]
    of_fronts = np.column_stack([first, second + count * is_opposed])
    front, back = components(2 * count, np.vstack([of_fronts, (of_fronts + count) % (2 * count)])).reshape(2, count)
    return np.minimum(front, back), np.where(front <= back, 1.0, -1.0), front == back


def _outward(areas: Floats, places: Floats, middle_of_body: Floats) -> float:
    """1 if a surface whose normals agree faces outward, and otherwise -1.

    The flux of the position through a closed surface is three times its volume. From an open surface's own centroid,
    it is positive on the convex side.
    """
    weights = lengths(areas)
    area = weights.sum()
    if not area:
        return 1.0
    for origin in (weights @ places / area, middle_of_body):
        fluxes = np.einsum("mi,mi->m", areas, places - origin)
        if abs(fluxes.sum()) > ONE_SIDED * np.abs(fluxes).sum() + FLAT * area**1.5:
            return float(np.sign(fluxes.sum()))
    total = areas.sum(axis=0)
    return leading_sign(total if lengths(total) > FLAT * area else areas[np.argmax(weights > 0)])
