"""Orders the nodes, and groups them into a tree of fronts. See Davis, Direct Methods for Sparse Linear Systems."""

from typing import NamedTuple

import numpy as np
import pymetis
from scipy import sparse

from ...fem.arrays import Ints
from ...fem.kernels.kernel import kernel


class Tree(NamedTuple):
    """Front f eliminates `order[first[f]:first[f + 1]]`, and children come before their parent.

    `border[border_start[f]:border_start[f + 1]]` are the places in `order` of the later nodes that it touches.
    """

    order: Ints
    first: Ints
    parent: Ints
    border_start: Ints
    border: Ints


@kernel
def _elimination_tree(starts: Ints, neighbours: Ints, width: Ints, parent: Ints, below: Ints, mark: Ints) -> None:
    """Each node's parent, and the number of DOFs below it in its column of the factor."""
    for row in range(len(width)):
        mark[row] = row
        for node in neighbours[starts[row] : starts[row + 1]]:
            while node < row and mark[node] != row:
                if parent[node] < 0:
                    parent[node] = row
                mark[node] = row
                below[node] += width[row]
                node = parent[node]


@kernel
def _amalgamate(parent: Ints, below: Ints, pivots: Ints, zeros: Ints, joins: Ints) -> None:
    """Join a front to its parent's where the zeros that this stores cost less than a front of its own."""
    for node in range(len(parent)):
        above = parent[node]
        if above >= 0:
            count = pivots[node] + pivots[above]
            added = pivots[node] * (pivots[above] + below[above] - below[node])
            stored = zeros[node] + zeros[above] + added
            share = stored / (count * (count / 2 + below[above]))
            if added == 0 or share < (0.4 if count <= 24 else 0.15 if count <= 72 else 0.03):
                joins[node], pivots[above], zeros[above] = above, count, stored
    for node in range(len(parent) - 1, -1, -1):
        joins[node] = node if joins[node] < 0 else joins[joins[node]]


@kernel
def _postorder(parent: Ints, size: Ints, place: Ints) -> None:
    """Places that make each subtree one run which ends with its root. Parents come after children already."""
    for node in range(len(parent)):
        if parent[node] >= 0:
            size[parent[node]] += size[node]
    end = len(parent)
    for node in range(len(parent) - 1, -1, -1):
        subtree = size[node]
        if parent[node] < 0:
            place[node], end = end - 1, end - subtree
        else:
            place[node] = size[parent[node]] - 1
            size[parent[node]] -= subtree
        size[node] = place[node]  # from here on: where the run of its next child ends


@kernel
def _borders(starts: Ints, neighbours: Ints, front_of: Ints, parent: Ints, mark: Ints, cursor: Ints, out: Ints) -> None:
    """List each node in the border of every front that reaches it; or only count, if `out` is empty."""
    for row in range(len(front_of)):
        mark[front_of[row]] = row
        for node in neighbours[starts[row] : starts[row + 1]]:
            front = front_of[node]
            while node < row and mark[front] != row:
                mark[front] = row
                if len(out):
                    out[cursor[front]] = row
                cursor[front] += 1
                front = parent[front]


def _adjacency(graph: sparse.csr_array, order: Ints) -> tuple[Ints, Ints]:
    permuted = graph[order][:, order]
    return permuted.indptr.astype(np.int64), permuted.indices.astype(np.int64)


def _nested_dissection(graph: sparse.csr_array) -> Ints:
    count = graph.shape[0]
    rows = np.repeat(np.arange(count), np.diff(graph.indptr))
    apart = rows != graph.indices
    if not apart.any():
        return np.arange(count)
    starts = np.append(0, np.cumsum(np.bincount(rows[apart], minlength=count)))
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(starts.astype(index), graph.indices[apart].astype(index))
    return np.asarray(pymetis.nested_dissection(adjacency)[0], dtype=np.int64)


def front_tree(graph: sparse.csr_array, width: Ints) -> Tree:
    """The fronts for a symmetric graph of nodes, of which node a has `width[a]` unknowns."""
    count = len(width)
    order = _nested_dissection(graph)
    parent, below, joins = np.full(count, -1), np.zeros(count, dtype=np.int64), np.full(count, -1)
    _elimination_tree(*_adjacency(graph, order), width[order], parent, below, np.full(count, -1))
    _amalgamate(parent, below, width[order], np.zeros(count, dtype=np.int64), joins)

    tops, front_of = np.unique(joins, return_inverse=True)
    above = np.where(parent[tops] < 0, -1, front_of[parent[tops]])
    place = np.empty(len(tops), dtype=np.int64)
    _postorder(above, np.ones(len(tops), dtype=np.int64), place)
    front_parent = np.empty_like(place)
    front_parent[place] = np.where(above < 0, -1, place[above])
    by_front = np.argsort(place[front_of], kind="stable")
    order, front_of = order[by_front], place[front_of][by_front]

    starts, neighbours = _adjacency(graph, order)
    sizes = np.zeros(len(tops), dtype=np.int64)
    _borders(starts, neighbours, front_of, front_parent, np.full(len(tops), -1), sizes, sizes[:0])
    border_start = np.append(0, np.cumsum(sizes))
    border = np.empty(border_start[-1], dtype=np.int64)
    _borders(starts, neighbours, front_of, front_parent, np.full(len(tops), -1), border_start[:-1].copy(), border)
    return Tree(order, np.searchsorted(front_of, np.arange(len(tops) + 1)), front_parent, border_start, border)
