"""Closes the walls of a chamber: turns their normals out of the gas, and finds a lid for each opening."""

import numpy as np

from ...arrays import Bools, Floats, Ints, dots, extent, position, sums_by, unit
from ...errors import ModelError, some
from ...graphs import components
from ...mesh.cells import by_size, cell_keys, sizes
from ...mesh.orientation import agreeing, turned_over
from ...mesh.shapes import edges_of
from ...mesh.sides import Sides, meeting
from ..restraints import Restraints
from ..structure import Structure
from .chambers import Rim, enclosed

ROUNDING = 1e-6  # of a chamber's size
UNCERTAIN = 0.02  # the share of the volume that a rim which is not quite plane may leave in doubt
HELD = 0.99  # the square of the cosine between a plane's normal and the directions in which a node is held
MOVING = np.full(3, np.nan)


def closed(structure: Structure, table: Ints, places: Floats, supports: Restraints) -> tuple[Ints, tuple[Rim, ...]]:
    """The cells with their normals out of the gas, and the rims, for nodes that lie at `places`."""
    piece, table = _agreeing_pieces(structure, table)
    pieces = [table[piece == index] for index in range(piece.max() + 1)]
    faces_in = _facing_in(places, pieces)
    table = turned_over(table, np.flatnonzero(faces_in[piece]))
    holds, rims = _holds(supports, len(places)), _rims(table)
    volume = abs(enclosed(places, table, rims))
    for rim in rims if len(rims) > len(pieces) else ():
        _check_is_meant(structure, rim, holds)
    rims = tuple(_with_lid(structure, rim, places, holds, volume) for rim in rims)
    if enclosed(places, table, rims) <= ROUNDING * extent(places[table[table >= 0]]) ** 3:
        raise ModelError(
            "The cells of a Seal enclose no volume. Inflate them with a Pressure first, and seal them in a later "
            "stage, "
            "with start= that state."
        )
    return table, rims


def _agreeing_pieces(structure: Structure, table: Ints) -> tuple[Ints, Ints]:
    """The connected surface that each cell is in, and the cells with normals that agree within each."""
    sides = Sides.of(table)
    if (sides.uses > 2).any():
        node = sides.ends[np.argmax(sides.uses > 2), 0]
        raise ModelError(
            f"Three or more cells of a Seal meet along an edge at {structure.geometry.describe(node)}, so they are not "
            "the walls of one chamber. Give each chamber a Seal of its own, with on= its walls."
        )
    piece, signs, has_one_side = agreeing(len(table), sides, meeting(sides.edge))
    if has_one_side.any():
        raise ModelError("The cells of a Seal make a surface with only one side. Look for cells on the wrong nodes.")
    return np.unique(piece, return_inverse=True)[1], turned_over(table, np.flatnonzero(signs < 0))


def _rims(table: Ints) -> tuple[Rim, ...]:
    """Of cells whose normals agree."""
    straight, curved = [np.empty((0, 2), dtype=np.int64)], np.empty((0, 3), dtype=np.int64)
    for _, cells in by_size(table):
        if cells.shape[1] == 9:
            curved = edges_of(cells).reshape(-1, 3)
        else:
            straight.append(edges_of(cells).reshape(-1, 2))
    pairs = np.vstack([curved[:, :2], curved[:, 1:], *straight])
    keys = cell_keys(pairs)
    is_free = np.bincount(keys)[keys] == 1
    chords = curved[is_free[: len(curved)]][:, [0, 2]]
    segments = np.vstack([pairs[is_free], chords])[:, ::-1]
    # A parabola's segment is 4/3 of the triangle in it (Archimedes).
    weights = np.where(np.arange(len(pairs)) < 2 * len(curved), 4 / 3, 1.0)
    weights = np.append(weights[is_free], np.full(len(chords), -1 / 3))
    loop = components(table.max() + 1, segments)[segments[:, 0]]
    return tuple(Rim(segments[loop == each], weights[loop == each], MOVING, False) for each in np.unique(loop))


def _facing_in(places: Floats, pieces: list[Ints]) -> Bools:
    """The gas lies within an odd number of the pieces, so that one which lies in another is a hollow in it."""
    rims = [_rims(table) for table in pieces]
    if len(pieces) == 1:
        return np.array([enclosed(places, pieces[0], rims[0]) < 0])
    shells = [_triangles(places, table, own) for table, own in zip(pieces, rims)]
    found = []
    for table, triangles in zip(pieces, shells):
        middle = triangles[len(table) // 2]
        normal = np.cross(middle[1] - middle[0], middle[2] - middle[0])
        in_front = middle.mean(axis=0) + 1e-3 * normal / np.linalg.norm(normal) ** 0.5
        found.append(sum(round(_winding(each - in_front)) for each in shells) % 2 == 1)
    return np.array(found)


def _triangles(places: Floats, table: Ints, rims: tuple[Rim, ...]) -> Floats:
    """The corners of triangles that make up a piece and its lids, beginning with one for each cell."""
    of_walls = places[np.vstack([table[:, :3], table[sizes(table) > 3][:, [0, 2, min(3, table.shape[1] - 1)]]])]
    lids = []
    for rim in rims:
        ends = places[rim.segments[rim.weights <= 1]]  # from corner to corner
        lids.append(np.hstack([ends, np.tile(rim.apex_at(places), (len(ends), 1, 1))]))
    return np.vstack([of_walls, *lids])


def _winding(triangles: Floats) -> float:
    """How often they surround the origin, by their solid angles (Van Oosterom and Strackee 1983)."""
    a, b, c = np.moveaxis(unit(triangles), 1, 0)
    angles = 2 * np.arctan2(dots(a, np.cross(b, c)), 1 + dots(a, b) + dots(b, c) + dots(c, a))
    return float(angles.sum() / (4 * np.pi))


def _holds(supports: Restraints, nodes: int) -> Floats:
    """For each node, the projector on the translations that are held."""
    along = supports.direction[:, :3]
    sums = sums_by(supports.node, along[:, :, None] * along[:, None], nodes)
    return sums @ np.linalg.pinv(sums, rtol=ROUNDING, hermitian=True)


def _gap(structure: Structure, rim: Rim, finding: str) -> ModelError:
    nodes, points = rim.nodes, structure.points[rim.nodes]
    return ModelError(
        f"The cells of a Seal cannot be closed: they have a gap along the nodes {some(nodes)}, between "
        f"{position(points.min(axis=0))} and {position(points.max(axis=0))}, {finding}. Close it with cells, merge "
        "nodes that coincide there, or give on= all the walls of the chamber."
    )


def _check_is_meant(structure: Structure, rim: Rim, holds: Floats) -> None:
    """Of several openings in one surface, one that nothing holds or stiffens is a hole."""
    groups = structure.linked_groups
    is_stiffened = np.isin(rim.nodes, structure.cells[sizes(structure.cells) == 2])
    is_linked = np.bincount(groups)[groups[rim.nodes]] > 1
    if (is_stiffened | is_linked | holds[rim.nodes].any(axis=(1, 2))).mean() <= 0.5:
        raise _gap(structure, rim, "where no support, beam or rigid body stands for a lid")


def _plane_of(points: Floats) -> tuple[Floats, float]:
    """The normal of the nearest plane, and the largest distance from that."""
    arms = points - points.mean(axis=0)
    normal = np.linalg.eigh(arms.T @ arms)[1][:, 0]
    return normal, float(np.abs(arms @ normal).max())


def _with_lid(structure: Structure, rim: Rim, places: Floats, holds: Floats, volume: float) -> Rim:
    points, holds = places[rim.nodes], holds[rim.nodes]
    normal, distance = _plane_of(points)
    if distance <= max(ROUNDING * extent(points), UNCERTAIN * volume / extent(points) ** 2):
        return rim._replace(is_held=bool((holds @ normal @ normal > HELD).all()))
    corner = _corner_of_planes(points, holds)
    if corner is None:
        raise _gap(structure, rim, f"whose rim is up to {distance:.3g} out of any plane")
    return rim._replace(apex=corner, is_held=True)


def _corner_of_planes(points: Floats, holds: Floats) -> Floats | None:
    """A point that lies in all the planes of symmetry in which a rim slides, and in any plane on which it is fixed."""
    ranks, rounding = np.einsum("nii->n", holds).round(), ROUNDING * extent(points)
    if not ranks.all() or (ranks == 3).all():
        return None
    normals, on_planes = holds[ranks < 3].reshape(-1, 3), np.repeat(points[ranks < 3], 3, axis=0)
    fixed = points[ranks == 3]
    if len(fixed) > 2 and np.linalg.matrix_rank(fixed - fixed[0], tol=rounding) > 1:
        normals = np.vstack([normals, np.tile(_plane_of(fixed)[0], (len(fixed), 1))])
        on_planes = np.vstack([on_planes, fixed])
    centre = points.mean(axis=0)
    corner = centre + np.linalg.lstsq(normals, dots(normals, on_planes - centre), rcond=ROUNDING)[0]
    return corner if np.abs(dots(normals, on_planes - corner)).max() <= rounding else None
