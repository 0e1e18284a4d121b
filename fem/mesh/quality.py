"""Refuses cells that cannot be analysed, and warns of those that will give poor answers."""

import numpy as np

from ..arrays import Bools, Floats, Ints, extent, lengths, position, unit
from ..errors import ModelError, some
from ..warnings import Kind, warn
from .cells import by_size, edge_table, sizes
from .labels import NO_LABELS, Labels
from .shapes import SURFACES, edges_of

SLIVER_ANGLE = 3.0  # degrees from 0 or 180, at a corner
SLIVER_ASPECT = 100.0
WARP_ANGLE = 30.0  # degrees between a corner's normal and the centre's
_MOST_SEARCHED = 200  # cells, for a message that names only the first few
_MOST_LABELLED = 5
_FOLD_CURE = "List its nodes in order round its edge, each once, with every corner under 180 degrees."


def describe(points: Floats, cells: Ints, bad: Bools, labels: Labels = NO_LABELS) -> str:
    """Names the first of the bad cells by its nodes and its place."""
    cell = cells[np.argmax(bad)]
    cell = cell[cell >= 0]
    others = f" (and {bad.sum() - 1} more)" if bad.sum() > 1 else ""
    return f"cell with nodes {cell.tolist()}{labels.mention(cell)}, at {position(points[cell].mean(axis=0))}{others},"


def check_cells(points: Floats, cells: Ints, before: Floats | None = None, labels: Labels = NO_LABELS) -> None:
    """Check cells that all have the same number of nodes, and that none has flipped since it was on `before`."""
    ends = points[edges_of(cells)[:, :, [0, -1]]]
    sides = ends[:, :, 1] - ends[:, :, 0]
    longest = lengths(sides).max(axis=1)
    if cells.shape[1] == 2:
        bad = longest <= 1e-12 * extent(points)
        if bad.any():
            raise ModelError(
                f"The {describe(points, cells, bad, labels)} has zero length. Give it two distinct points."
            )
        return
    shape = SURFACES[cells.shape[1]]
    coordinates = points[cells]
    at_nodes = shape.normals(coordinates, shape.nodes)
    at_centre = shape.normals(coordinates, shape.centre)
    least_area = 1e-10 * longest**2
    bad = lengths(at_nodes).max(axis=1) <= least_area
    if bad.any():
        raise ModelError(f"The {describe(points, cells, bad, labels)} has no area. Remove it, or mend its nodes.")

    facing = at_centre if before is None else shape.normals(before[cells], shape.centre)
    corner_areas = np.einsum("mai,mi->ma", at_nodes, facing[:, 0]) / np.maximum(lengths(facing), least_area[:, None])
    bad = (corner_areas <= least_area[:, None]).any(axis=1)
    if bad.any():
        cure = _FOLD_CURE if before is None else "The shift of its nodes is too large for the mesh."
        raise ModelError(
            f"The {describe(points, cells, bad, labels)} is folded, concave or has a corner of no area. {cure}"
        )

    sines = lengths(np.cross(unit(sides), np.roll(unit(sides), 1, axis=1))).min(axis=1)
    aspect = longest**2 / lengths(shape.areas(coordinates)).sum(axis=1)
    bad = (sines < np.sin(np.radians(SLIVER_ANGLE))) | (aspect > SLIVER_ASPECT)
    if bad.any():
        warn(
            Kind.CELL_SHAPE,
            f"The {describe(points, cells, bad, labels)} is a sliver, with a corner within {SLIVER_ANGLE:g} degrees "
            f"of flat or a length over {SLIVER_ASPECT:g} times its width. Results near it may be poor; remesh there.",
        )

    cosines = np.einsum("mai,mi->ma", unit(at_nodes), unit(at_centre[:, 0])).min(axis=1)
    most_warp = WARP_ANGLE if cells.shape[1] == 4 else 2 * WARP_ANGLE  # a nine-node cell is meant to curve
    bad = cosines < np.cos(np.radians(most_warp))
    if bad.any():
        warn(
            Kind.CELL_SHAPE,
            f"The {describe(points, cells, bad, labels)} is strongly warped. Results near it may be poor; refine "
            "there.",
        )


def opposed_edges(table: Ints) -> Ints:
    """The end nodes of the edges at which two surface cells, and no third, meet with opposite normals."""
    edges = [part[:, [0, -1]] for _, part in by_size(edge_table(table[sizes(table) > 2]))]
    if not edges:
        return np.empty((0, 2), dtype=np.int64)
    ends = np.vstack(edges)
    keys = ends.min(axis=1) * (ends.max() + 1) + ends.max(axis=1)
    _, first, edge, count = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    # Two cells that face the same way run along their common edge in opposite senses.
    forward = np.bincount(edge, ends[:, 0] < ends[:, 1])
    return ends[first[(count == 2) & (forward != 1)]]


def warn_of_opposed_normals(points: Floats, table: Ints, consequence: str, labels: Labels = NO_LABELS) -> None:
    edges = opposed_edges(table)
    if not len(edges):
        return
    touching = np.flatnonzero(np.isin(table, edges).sum(axis=1) >= 2)
    names: list[str] = []
    for row in table[touching[:_MOST_SEARCHED]]:
        if np.isin(edges, row).all(axis=1).any():
            cell = row[row >= 0]
            mention = labels.mention(cell) if len(names) < _MOST_LABELLED else ""
            names.append(f"{cell.tolist()}{mention}")
    warn(
        Kind.NORMALS,
        f"The normals of neighbouring cells disagree, first near {position(points[edges[0]].mean(axis=0))}: see "
        f"the cells with nodes {some(names)}. {consequence} "
        "Build the model on mesh.oriented(), which turns over the cells that face the wrong way.",
    )
