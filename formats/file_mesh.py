"""What every reader ends with: the file's elements become Koiter's cells, and its sets follow them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..fem.arrays import Floats, Ints
from ..fem.errors import ModelError, some
from ..fem.mesh.cells import cell_keys, stacked
from ..fem.mesh.labels import Labels
from ..fem.mesh.merging import collapsed_to_triangles
from ..fem.mesh.mesh import Mesh
from .text import broken

# Elements of one type: their nodes' indices, a row each, in VTK's order. The number of columns tells the type,
# but for the flag that marks three nodes as a curved line.
Elements: TypeAlias = tuple[Ints, bool]
_PIECES = {(3, True): [[0, 2], [2, 1]], (6, False): [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]}


class Numbering:
    """Finds the rows that have given labels."""

    def __init__(self, labels: Ints) -> None:
        self._is_consecutive = bool((np.diff(labels) == 1).all())
        self.order = np.arange(len(labels)) if self._is_consecutive else np.argsort(labels, kind="stable")
        self.sorted = labels if self._is_consecutive else labels[self.order]

    def repeats(self) -> tuple[Ints, Ints]:
        """The rows whose label an earlier row has, and those earlier rows."""
        again = np.flatnonzero(self.sorted[1:] == self.sorted[:-1])
        return self.order[again + 1], self.order[again]

    def rows(self, labels: Ints) -> Ints:
        """The first row with each label, or -1."""
        if not len(self.sorted):
            return np.full(labels.shape, -1)
        if self._is_consecutive:  # as most files are, and then no search is needed
            rows = labels - self.sorted[0]
            rows[(rows < 0) | (rows >= len(self.sorted))] = -1
            return rows
        places = np.minimum(np.searchsorted(self.sorted, labels), len(self.sorted) - 1)
        return np.where(self.sorted[places] == labels, self.order[places], -1)

    def in_range(self, first: int, last: int, step: int) -> Ints:
        span = slice(np.searchsorted(self.sorted, first), np.searchsorted(self.sorted, last, side="right"))
        return self.order[span][(self.sorted[span] - first) % step == 0]


def unsupported(kinds: Iterable[str]) -> str:
    return (
        f"Koiter has no cell for elements of type {some(dict.fromkeys(kinds))}: it takes lines, triangles and "
        "quadrilaterals of first or second order, and no solids. To leave them out, give skip_unsupported=True."
    )


def united(parts: Iterable[Ints]) -> Ints:
    """Each index once, in the order of its first appearance."""
    indices = np.concatenate([np.empty(0, dtype=np.int64), *parts])
    if (indices[1:] > indices[:-1]).all():
        return indices
    return indices[np.sort(np.unique(indices, return_index=True)[1])]


def first_copies(blocks: Sequence[Elements]) -> Ints:
    """For each element, the first that has the same nodes. Gmsh 2 lists an element once for each of its groups."""
    keys = cell_keys(stacked([nodes for nodes, _ in blocks]))
    return np.unique(keys, return_index=True)[1][keys]


def assembled(
    source: Any,
    points: Floats,
    blocks: Sequence[Elements],
    labels: Labels,
    *,
    node_sets: Mapping[str, Ints],
    element_sets: Mapping[str, Ints],
    is_group: Callable[[str], bool] = lambda _: False,
    same_as: Ints | None = None,
) -> Mesh:
    """Elements are counted through all blocks. A set of them that `is_group` is also the set of their nodes.

    An element of one node or of none gives no cell, and nor does one that is the `same_as` an earlier one.
    """
    total = sum(len(nodes) for nodes, _ in blocks)
    is_first = np.ones(total, dtype=bool) if same_as is None else same_as == np.arange(total)
    all_points, tables, counts = [points], [], []
    start, added = 0, len(points)
    for nodes, is_line in blocks:
        kept, start = is_first[start : start + len(nodes)], start + len(nodes)
        nodes = nodes if kept.all() else nodes[kept]
        if nodes.shape[1] == 8:
            # The middle of the eight-node surface: its shape functions are -1/4 at the corners and 1/2 on the sides.
            all_points.append(points[nodes[:, 4:]].sum(axis=1) / 2 - points[nodes[:, :4]].sum(axis=1) / 4)
            nodes, added = np.column_stack([nodes, added + np.arange(len(nodes))]), added + len(nodes)
        pieces = _PIECES.get((nodes.shape[1], is_line))
        counts.append(kept * (len(pieces) if pieces else int(nodes.shape[1] > 1)))
        if nodes.shape[1] > 1:
            table = nodes[:, pieces].reshape(-1, len(pieces[0])) if pieces else nodes
            tables.append(collapsed_to_triangles(table))
    if not len(cells := stacked(tables)):
        raise broken(source, None, "there are no lines, triangles or quadrilaterals. Is it cut off, or not yet meshed?")
    count = np.concatenate(counts)
    first = np.cumsum(count) - count
    lone = np.concatenate([nodes[:, 0] if nodes.shape[1] == 1 else np.full(len(nodes), -1) for nodes, _ in blocks])
    cell_sets, all_node_sets = {}, dict(node_sets)
    for name, members in element_sets.items():
        members = united([members if same_as is None else same_as[members]])
        each = count[members]
        rows = np.repeat(first[members] - np.cumsum(each) + each, each) + np.arange(each.sum())
        if len(rows) or not len(members):
            cell_sets[name] = rows
        if is_group(name) and name not in node_sets:
            nodes = np.unique(np.concatenate([cells[rows].ravel(), lone[members]]))
            if len(nodes := nodes[nodes >= 0]):
                all_node_sets[name] = nodes
    try:
        return Mesh(
            np.vstack(all_points) if added > len(points) else points,
            cells,
            node_sets=all_node_sets,
            cell_sets=cell_sets,
            labels=labels,
        )
    except ModelError as error:
        raise broken(source, None, str(error)) from None
