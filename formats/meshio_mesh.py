"""Turns a meshio.Mesh into a Mesh."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..fem.arrays import Ints
from ..fem.mesh.labels import NO_LABELS, Labels
from ..fem.mesh.mesh import Mesh
from ..fem.mesh.selection import GROUP_NAMES
from .file_mesh import Elements, assembled, first_copies, united, unsupported
from .text import broken
from .vtk import LABEL_ARRAY

_SIZES = {
    "vertex": 1,
    "line": 2,
    "line3": 3,
    "triangle": 3,
    "triangle6": 6,
    "quad": 4,
    "quad8": 8,
    "quad9": 9,
    "pixel": 4,
}
_POLYGONS = {3: "triangle", 4: "quad"}
_PIXEL_AS_QUAD = [0, 1, 3, 2]


def from_meshio(mesh: Any, source: Any, skip_unsupported: bool) -> Mesh:
    try:
        return _converted(mesh, source, skip_unsupported)
    except (ValueError, TypeError, IndexError) as error:
        raise broken(source, None, f"its arrays do not fit each other ({error}). It is damaged or cut off.") from None


def _converted(mesh: Any, source: Any, skip_unsupported: bool) -> Mesh:
    points = np.asarray(mesh.points, dtype=float)
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise broken(source, None, f"the points have the shape {points.shape}, not n x 3. Is it empty or cut off?")
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    blocks = [_elements(block, len(points), source) for block in mesh.cells]
    left_out = [block.type for block, (nodes, _) in zip(mesh.cells, blocks) if len(nodes) and not nodes.shape[1]]
    if left_out and not skip_unsupported:
        raise broken(source, None, unsupported(left_out))
    node_sets = dict(_masks(mesh.point_data))
    for name, nodes in mesh.point_sets.items():
        node_sets[name] = united([np.asarray(nodes, int)])
    labels = _labels(mesh)
    columns = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items() if len(parts) == len(blocks)}
    groups = _groups(mesh, columns)
    from_gmsh = "gmsh:physical" in columns and all(block.nodes.shape[1] for block in blocks)
    return assembled(
        source,
        points,
        blocks,
        labels,
        node_sets=node_sets,
        element_sets=dict(_masks(columns)) | groups,
        # A group of the file's own is a set of nodes too. A mask is not, so that a mesh comes back as it was written.
        is_group=lambda name: name in groups,
        same_as=first_copies(blocks) if from_gmsh else None,
    )


def _labels(mesh: Any) -> Labels:
    """Those that `Mesh.write` wrote, or else those that meshio kept."""
    given = mesh.point_data.get(LABEL_ARRAY, getattr(mesh, "points_id", []))
    numbers = np.asarray(given, dtype=np.int64).ravel()
    labelled = np.flatnonzero(numbers >= 0)
    return Labels.flat(numbers[labelled]).renumbered(labelled) if len(labelled) else NO_LABELS


def _elements(block: Any, count: int, source: Any) -> Elements:
    kind = block.type
    if kind == "polygon":
        kind = _POLYGONS.get(np.shape(block.data)[-1], kind)
    if kind not in _SIZES or not len(block.data):
        return Elements.without_cells(len(block.data))
    given = np.asarray(block.data)
    nodes = given.astype(np.int64)
    if nodes.shape[1:] != (_SIZES[kind],) or (nodes != given).any():
        raise broken(source, None, f"its cells of type {kind} are not rows of {_SIZES[kind]} whole numbers.")
    outside = nodes[(nodes < 0) | (nodes >= count)]
    if len(outside):
        raise broken(source, None, f"a {kind} uses node {outside[0]}, but the nodes are 0 to {count - 1}.")
    if kind == "pixel":
        nodes = nodes[:, _PIXEL_AS_QUAD]
    return Elements(nodes, is_line=kind.startswith("line"))


def _is_tag(name: str) -> bool:
    return name.endswith((":ref", ":material", ":tag", ":group_ids", ":index", "_tags")) or name == "CellEntityIds"


def _masks(arrays: dict[str, Any]) -> Iterator[tuple[str, Ints]]:
    """An array of whole ones and zeros is a set, as `Mesh.write` writes them."""
    for name, values in arrays.items():
        values = np.asarray(values)
        is_own = name == LABEL_ARRAY or name.startswith("gmsh:") or _is_tag(name)
        if not is_own and values.dtype.kind in "biu" and values.size == len(values) and np.isin(values, (0, 1)).all():
            yield name, np.flatnonzero(values)


def _groups(mesh: Any, columns: dict[str, Any]) -> dict[str, Ints]:
    """Named sets of cells, Gmsh's physical groups, and for other formats' tags such sets as "medit:ref=2"."""
    counts = [len(block.data) for block in mesh.cells]
    starts = np.cumsum([0, *counts])
    groups: dict[str, list[Ints]] = defaultdict(list)
    for name, parts in mesh.cell_sets.items():
        if name.startswith("gmsh:"):
            continue
        for start, count, rows in zip(starts, counts, parts):
            rows = np.asarray([] if rows is None else rows, dtype=np.int64)
            if ((rows < 0) | (rows >= count)).any():
                raise ValueError(f"the set {name} has a cell that does not exist")
            groups[name].append(start + rows)
    if "gmsh:physical" in columns:
        names = _physical_names(mesh)
        for start, block, tags in zip(starts, mesh.cells, mesh.cell_data["gmsh:physical"]):
            for tag in filter(None, np.unique(tags).astype(int).tolist()):
                name = names.get((block.dim, tag), f"{GROUP_NAMES[block.dim]} {tag}")
                groups[name].append(start + np.flatnonzero(np.equal(tags, tag)))
    for name, values in columns.items():
        if _is_tag(name) and values.dtype.kind in "iu" and values.size == len(values):
            for tag in np.unique(values).tolist():
                groups[f"{name}={tag}"].append(np.flatnonzero(values == tag))
    return {name: united(parts) for name, parts in groups.items()}


def _physical_names(mesh: Any) -> dict[tuple[int, int], str]:
    """The names of Gmsh's groups by (dimension, tag)."""
    names = {}
    for name, values in mesh.field_data.items():
        if np.size(values) == 2:
            tag, dimension = values[0], values[1]
            names[int(dimension), int(tag)] = name
    return names
