"""Joins meshes, and the nodes in them that coincide."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ..arrays import Ints, extent, lengths
from ..errors import ModelError, not_negative
from .cells import cell_keys, segments, sizes, stacked
from .labels import Labels
from .mesh import Mesh
from .proximity import close_pairs

TOLERANCE_PER_SIZE = 1e-6
TOLERANCE_PER_EDGE = 0.01


def welded(mesh: Mesh, tolerance: float | None = None, among: Ints | None = None) -> Mesh:
    """The mesh with each group of coincident nodes replaced by its first."""
    joined, _ = _weld(mesh, tolerance, among)
    return joined


def _weld(mesh: Mesh, tolerance: float | None, among: Ints | None = None) -> tuple[Mesh, Ints]:
    """The welded mesh, and the new number of each node."""
    among = np.arange(len(mesh.points)) if among is None else among
    tolerance = _default_tolerance(mesh) if tolerance is None else not_negative("tolerance", tolerance)
    pairs = among[close_pairs(mesh.points[among], tolerance)]
    first = np.arange(len(mesh.points))
    # The lowest index spreads along chains of close pairs, until each group has one.
    while (first[pairs[:, 0]] != first[pairs[:, 1]]).any():
        np.minimum.at(first, pairs, first[pairs].min(axis=1, keepdims=True))
    kept, new = np.unique(first, return_inverse=True)
    cells = collapsed_to_triangles(np.where(mesh.cells < 0, -1, new[mesh.cells]))
    node_sets = {name: new[nodes] for name, nodes in mesh.node_sets.items()}
    labels = mesh.labels.renumbered(new)
    return Mesh(mesh.points[kept], cells, node_sets=node_sets, cell_sets=mesh.cell_sets, labels=labels), new


def _default_tolerance(mesh: Mesh) -> float:
    """A millionth of the mesh's size, which forgives rounded coordinates, but well under the shortest edge."""
    size = extent(mesh.points)
    ends = mesh.points[segments(mesh.cells)]
    edges = lengths(ends[:, 1] - ends[:, 0])
    shortest = edges[edges > 1e-12 * size].min(initial=size)  # a collapsed edge does not count
    return min(TOLERANCE_PER_SIZE * size, TOLERANCE_PER_EDGE * shortest)


def _free_nodes(cells: Ints) -> Ints:
    """The nodes of the edges that only one surface cell has."""
    edges = segments(cells[sizes(cells) > 2])
    keys = cell_keys(edges)
    return np.unique(edges[np.bincount(keys)[keys] == 1])


def _without_seams(merged: Mesh, free_before: Ints) -> Mesh:
    """The mesh with its "boundary" cleared of the edges that are free no more, which would be held by mistake."""
    seams = np.setdiff1d(free_before, _free_nodes(merged.cells))
    node_sets = dict(merged.node_sets)
    boundary = np.setdiff1d(node_sets.pop("boundary"), seams)
    if len(boundary):
        node_sets["boundary"] = boundary
    return Mesh(merged.points, merged.cells, node_sets=node_sets, cell_sets=merged.cell_sets, labels=merged.labels)


def collapsed_to_triangles(cells: Ints) -> Ints:
    """The table in which each quadrilateral with a node twice in a row is a triangle."""
    if cells.shape[1] != 4:
        return cells
    repeats = np.column_stack([cells[:, k] == cells[:, k - 1] for k in range(4)]) & (cells >= 0)
    rows = np.flatnonzero(repeats.sum(axis=1) == 1)
    cells = cells.copy() if len(rows) else cells
    cells[rows, :3] = cells[rows][~repeats[rows]].reshape(-1, 3)
    cells[rows, 3] = -1
    return cells if (cells[:, 3] >= 0).any() else cells[:, :3]


def merge(*meshes: Mesh, tolerance: float | None = None, **parts: Mesh) -> Mesh:
    """One mesh from several, in which nodes closer than `tolerance` are one node.

    Parameters
    ----------
    *meshes : Mesh
        The meshes, or one list of them. A single mesh has its own coincident nodes joined.
    tolerance : float, optional
        By default a millionth of the mesh's size, but no more than a hundredth of the shortest edge.
    **parts : Mesh
        A mesh given by keyword, as in `merge(web=a, flange=b)`, also becomes a cell set and a node set of that name,
        and its own sets can be had apart, as "web.left".

    Returns
    -------
    Mesh
        Sets of the same name are united, but "boundary" loses the edges that have been joined.

    Raises
    ------
    ModelError
        If there is no mesh, an argument is not a mesh, or the tolerance is negative.

    Examples
    --------
    >>> import koiter as kt
    >>> square = kt.mesh.rectangle(1, 1, 1, 1)
    >>> both = kt.mesh.merge(near=square, far=square.moved((1, 0, 0)))
    >>> len(both.points), both.cell_sets["far"].tolist()
    (6, [1])
    """
    if len(meshes) == 1 and isinstance(meshes[0], list | tuple):
        meshes = tuple(meshes[0])
    listed = [("", mesh) for mesh in meshes] + list(parts.items())
    if not listed or not all(isinstance(mesh, Mesh) for _, mesh in listed):
        raise ModelError("merge takes meshes, as in merge(a, b) or merge(web=a, flange=b), and a tolerance=.")
    node_sets: dict[str, list[Ints]] = defaultdict(list)
    cell_sets: dict[str, list[Ints]] = defaultdict(list)
    tables, labels = [], []
    first_node = first_cell = 0
    for part, mesh in listed:
        for name, members in _sets_of_part(part, mesh.node_sets, len(mesh.points)):
            node_sets[name].append(members + first_node)
        for name, members in _sets_of_part(part, mesh.cell_sets, len(mesh.cells)):
            cell_sets[name].append(members + first_cell)
        tables.append(np.where(mesh.cells < 0, -1, mesh.cells + first_node))
        labels.append((part, first_node, mesh.labels))
        first_node += len(mesh.points)
        first_cell += len(mesh.cells)
    joined = Mesh(
        np.vstack([mesh.points for _, mesh in listed]),
        stacked(tables),
        node_sets={name: np.concatenate(members) for name, members in node_sets.items()},
        cell_sets={name: np.concatenate(members) for name, members in cell_sets.items()},
        labels=Labels.joined(labels),
    )
    merged, new = _weld(joined, tolerance)
    if "boundary" in merged.node_sets:
        merged = _without_seams(merged, new[_free_nodes(joined.cells)])
    merged.warnings = sum((mesh.warnings for _, mesh in listed), ())
    merged._is_from_file = any(mesh._is_from_file for _, mesh in listed)
    return merged


def _sets_of_part(part: str, own: Mapping[str, Ints], count: int) -> list[tuple[str, Ints]]:
    """A mesh's own sets and, if it has a name, the whole of it and each set again as "part.set"."""
    sets = list(own.items())
    if part:
        sets.append((part, np.arange(count)))
        sets += [(f"{part}.{name}", members) for name, members in own.items()]
    return sets
