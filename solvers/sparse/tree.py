"""Groups the ordered nodes into a tree of fronts. See Davis, Direct Methods for Sparse Linear Systems."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...fem.arrays import Ints
from ...fem.kernels.kernel import kernel

# The share of a joined front's entries that may be zeros. The time of a small front goes to gathering it and not to
# arithmetic, so it can afford more. Fronts are small, or of medium size, up to these numbers of pivots.
SMALL_FRONT, MEDIUM_FRONT = 24, 72
ZEROS_IN_SMALL, ZEROS_IN_MEDIUM, ZEROS_IN_LARGE = 0.15, 0.05, 0.01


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
def _allowed_zeros(pivots: int) -> float:
    if pivots <= SMALL_FRONT:
        return ZEROS_IN_SMALL
    if pivots <= MEDIUM_FRONT:
        return ZEROS_IN_MEDIUM
    return ZEROS_IN_LARGE


@kernel
def _amalgamate(parent: Ints, below: Ints, pivots: Ints, zeros: Ints, joins: Ints) -> None:
    """Join a front to its parent's where the zeros that this stores cost less than a front of its own.

    At the end, `joins` has for each node the top node of its front.
    """
    for node in range(len(parent)):
        above = parent[node]
        if above >= 0:
            count = pivots[node] + pivots[above]
            added = pivots[node] * (pivots[above] + below[above] - below[node])
            stored = zeros[node] + zeros[above] + added
            share = stored / (count * (count / 2 + below[above]))
            if added == 0 or share < _allowed_zeros(count):
                joins[node] = above
                pivots[above] = count
                zeros[above] = stored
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
            place[node] = end - 1
            end -= subtree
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


def _group_into_fronts(graph: sparse.csr_array, width: Ints, order: Ints) -> tuple[Ints, Ints]:
    """The front of each node in `order`, and the parent of each front. The fronts are numbered in postorder."""
    count = len(width)
    parent = np.full(count, -1)
    below = np.zeros(count, dtype=np.int64)
    _elimination_tree(*_adjacency(graph, order), width[order], parent, below, np.full(count, -1))
    joins = np.full(count, -1)
    _amalgamate(parent, below, width[order], np.zeros(count, dtype=np.int64), joins)

    tops, front_of = np.unique(joins, return_inverse=True)
    above = np.where(parent[tops] < 0, -1, front_of[parent[tops]])
    place = np.empty(len(tops), dtype=np.int64)
    _postorder(above, np.ones(len(tops), dtype=np.int64), place)
    front_parent = np.empty_like(place)
    front_parent[place] = np.where(above < 0, -1, place[above])
    return place[front_of], front_parent


def _list_borders(graph: sparse.csr_array, order: Ints, front_of: Ints, parent: Ints) -> tuple[Ints, Ints]:
    """A tree's `border_start` and `border`: one pass counts, and a second fills."""
    starts, neighbours = _adjacency(graph, order)
    sizes = np.zeros(len(parent), dtype=np.int64)
    _borders(starts, neighbours, front_of, parent, np.full(len(parent), -1), sizes, sizes[:0])
    border_start = np.append(0, np.cumsum(sizes))
    border = np.empty(border_start[-1], dtype=np.int64)
    _borders(starts, neighbours, front_of, parent, np.full(len(parent), -1), border_start[:-1].copy(), border)
    return border_start, border


def front_tree(graph: sparse.csr_array, width: Ints, order: Ints) -> Tree:
    """The fronts for a symmetric graph of nodes, of which node a has `width[a]` unknowns."""
    front_of, parent = _group_into_fronts(graph, width, order)
    by_front = np.argsort(front_of, kind="stable")
    order = order[by_front]
    front_of = front_of[by_front]
    first = np.searchsorted(front_of, np.arange(len(parent) + 1))
    border_start, border = _list_borders(graph, order, front_of, parent)
    return Tree(order, first, parent, border_start, border)
