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

_SIZES = {"vertex": 1, "line": 2, "line3": 3, "triangle": 3, "triangle6": 6, "quad": 4, "quad8": 8, "quad9": 9}


def from_meshio(mesh: Any, source: Any, skip_unsupported: bool) -> Mesh:
    try:
        points = np.asarray(mesh.points, dtype=float)
        if points.ndim != 2 or not 1 <= points.shape[1] <= 3:
            raise broken(source, None, f"the points have the shape {points.shape}, not n x 3. Is it empty or cut off?")
        points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        blocks = [_elements(block, len(points), source) for block in mesh.cells]
        others = [block.type for block, (nodes, _) in zip(mesh.cells, blocks) if len(nodes) and not nodes.shape[1]]
        if others and not skip_unsupported:
            raise broken(source, None, unsupported(others))
        node_sets = dict(_masks(mesh.point_data)) | {
            name: united([np.asarray(nodes, int)]) for name, nodes in mesh.point_sets.items()
        }
        numbers = np.asarray(mesh.point_data.get(LABEL_ARRAY, getattr(mesh, "points_id", [])), dtype=np.int64).ravel()
        labelled = np.flatnonzero(numbers >= 0)
        labels = Labels.flat(numbers[labelled]).renumbered(labelled) if len(labelled) else NO_LABELS
        # A group of the file's own is a set of nodes too. A mask is not, so that a mesh comes back as it was written.
        columns = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items() if len(parts) == len(blocks)}
        groups = _groups(mesh, columns)
        from_gmsh = "gmsh:physical" in columns and all(nodes.shape[1] for nodes, _ in blocks)
        return assembled(
            source,
            points,
            blocks,
            labels,
            node_sets=node_sets,
            element_sets=dict(_masks(columns)) | groups,
            is_group=groups.__contains__,
            same_as=first_copies(blocks) if from_gmsh else None,
        )
    except (ValueError, TypeError, IndexError) as error:
        raise broken(source, None, f"its arrays do not fit each other ({error}). It is damaged or cut off.") from None


def _elements(block: Any, count: int, source: Any) -> Elements:
    kind = block.type
    if kind == "polygon" and np.shape(block.data)[-1] in (3, 4):
        kind = "triangle" if np.shape(block.data)[-1] == 3 else "quad"
    if (kind not in _SIZES and kind != "pixel") or not len(block.data):
        return np.empty((len(block.data), 0), dtype=np.int64), False
    given = np.asarray(block.data)
    nodes = given.astype(np.int64)
    if nodes.shape[1:] != (_SIZES.get(kind, 4),) or (nodes != given).any():
        raise broken(source, None, f"its cells of type {kind} are not rows of {_SIZES.get(kind, 4)} whole numbers.")
    if len(outside := nodes[(nodes < 0) | (nodes >= count)]):
        raise broken(source, None, f"a {kind} uses node {outside[0]}, but the nodes are 0 to {count - 1}.")
    return nodes[:, [0, 1, 3, 2]] if kind == "pixel" else nodes, kind.startswith("line")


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
        for start, count, rows in zip(starts, counts, [] if name.startswith("gmsh:") else parts):
            rows = np.asarray([] if rows is None else rows, dtype=np.int64)
            if ((rows < 0) | (rows >= count)).any():
                raise ValueError(f"the set {name} has a cell that does not exist")
            groups[name].append(start + rows)
    if "gmsh:physical" in columns:
        names = {(int(pair[1]), int(pair[0])): name for name, pair in mesh.field_data.items() if np.size(pair) == 2}
        for start, block, tags in zip(starts, mesh.cells, mesh.cell_data["gmsh:physical"]):
            for tag in filter(None, np.unique(tags).astype(int).tolist()):
                name = names.get((block.dim, tag), f"{GROUP_NAMES[block.dim]} {tag}")
                groups[name].append(start + np.flatnonzero(np.equal(tags, tag)))
    for name, values in columns.items():
        if _is_tag(name) and values.dtype.kind in "iu" and values.size == len(values):
            for tag in np.unique(values).tolist():
                groups[f"{name}={tag}"].append(np.flatnonzero(values == tag))
    return {name: united(parts) for name, parts in groups.items()}
