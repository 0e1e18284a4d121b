"""What every reader ends with: the file's elements become Koiter's cells, and its sets follow them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..fem.arrays import Bools, Floats, Ints
from ..fem.errors import ModelError, some
from ..fem.mesh.cells import cell_keys, stacked
from ..fem.mesh.labels import Labels
from ..fem.mesh.merging import collapsed_to_triangles
from ..fem.mesh.mesh import Mesh
from .text import broken

_CURVED_LINE_PIECES = [[0, 2], [2, 1]]
_CURVED_TRIANGLE_PIECES = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]


class Elements(NamedTuple):
    """Elements of one type: their nodes' indices, a row each, in VTK's order.

    The number of columns tells the type, but for `is_line`, which marks three nodes as a curved line.
    """

    nodes: Ints
    is_line: bool

    @classmethod
    def without_cells(cls, count: int) -> "Elements":
        """Elements that are left out, but keep their places in the count."""
        return cls(np.empty((count, 0), dtype=np.int64), is_line=False)


class Repeats(NamedTuple):
    """The rows whose label an earlier row has, and those earlier rows."""

    later: Ints
    earlier: Ints


class Numbering:
    """Finds the rows that have given labels."""

    def __init__(self, labels: Ints) -> None:
        self._is_consecutive = bool((np.diff(labels) == 1).all())
        self.order = np.arange(len(labels)) if self._is_consecutive else np.argsort(labels, kind="stable")
        self.sorted = labels if self._is_consecutive else labels[self.order]

    def repeats(self) -> Repeats:
        again = np.flatnonzero(self.sorted[1:] == self.sorted[:-1])
        return Repeats(self.order[again + 1], self.order[again])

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
        """The rows whose labels are among first, first + step and so on up to last."""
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
    _, first_places = np.unique(indices, return_index=True)
    return indices[np.sort(first_places)]


def first_copies(blocks: Sequence[Elements]) -> Ints:
    """For each element, the first that has the same nodes. Gmsh 2 lists an element once for each of its groups."""
    keys = cell_keys(stacked([block.nodes for block in blocks]))
    _, first = np.unique(keys, return_index=True)
    return first[keys]


class _Converted(NamedTuple):
    """The file's points and those that were added, the cells, and how many cells each element has become."""

    points: Floats
    cells: Ints
    counts: Ints


def _middles(points: Floats, nodes: Ints) -> Floats:
    """Of eight-node surfaces, whose shape functions there are -1/4 at the corners and 1/2 on the sides."""
    return points[nodes[:, 4:]].sum(axis=1) / 2 - points[nodes[:, :4]].sum(axis=1) / 4


def _converted(points: Floats, blocks: Sequence[Elements], is_kept: Bools) -> _Converted:
    all_points = [points]
    tables = []
    counts = np.zeros(len(is_kept), dtype=np.int64)
    next_node = len(points)
    end = 0
    for nodes, is_line in blocks:
        start, end = end, end + len(nodes)
        size = nodes.shape[1]
        if size < 2:
            continue
        kept = is_kept[start:end]
        if not kept.all():
            nodes = nodes[kept]
        cells_each = 1
        if size == 8:
            all_points.append(_middles(points, nodes))
            nodes = np.column_stack([nodes, next_node + np.arange(len(nodes))])
            next_node += len(nodes)
        elif size == 6 or (size == 3 and is_line):
            pieces = _CURVED_LINE_PIECES if is_line else _CURVED_TRIANGLE_PIECES
            nodes = nodes[:, pieces].reshape(-1, len(pieces[0]))
            cells_each = len(pieces)
        counts[start:end][kept] = cells_each
        tables.append(collapsed_to_triangles(nodes))
    if next_node > len(points):
        points = np.vstack(all_points)
    return _Converted(points, stacked(tables), counts)


def _lone_nodes(block: Elements) -> Ints:
    """For each element: its node if it has just one, and otherwise -1."""
    return block.nodes[:, 0] if block.nodes.shape[1] == 1 else np.full(len(block.nodes), -1)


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
    total = sum(len(block.nodes) for block in blocks)
    is_first = np.ones(total, dtype=bool) if same_as is None else same_as == np.arange(total)
    points, cells, counts = _converted(points, blocks, is_first)
    if not len(cells):
        raise broken(source, None, "there are no lines, triangles or quadrilaterals. Is it cut off, or not yet meshed?")
    first_cell = np.cumsum(counts) - counts
    lone = np.concatenate([_lone_nodes(block) for block in blocks])
    cell_sets = {}
    all_node_sets = dict(node_sets)
    for name, members in element_sets.items():
        members = united([members if same_as is None else same_as[members]])
        each = counts[members]
        rows = np.repeat(first_cell[members] - np.cumsum(each) + each, each) + np.arange(each.sum())
        if len(rows) or not len(members):
            cell_sets[name] = rows
        if is_group(name) and name not in node_sets:
            nodes = np.unique(np.concatenate([cells[rows].ravel(), lone[members]]))
            nodes = nodes[nodes >= 0]
            if len(nodes):
                all_node_sets[name] = nodes
    try:
        return Mesh(points, cells, node_sets=all_node_sets, cell_sets=cell_sets, labels=labels)
    except ModelError as error:
        raise broken(source, None, str(error)) from None
