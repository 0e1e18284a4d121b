"""All that a factorisation needs and that depends on the pattern alone: fronts, memory and tasks for threads."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.assembly.pattern import Pattern, ranges
from ...fem.kernels.kernel import kernel
from ...fem.kernels.threads import thread_count
from .tree import front_tree


class Fronts(NamedTuple):
    """Front f has the pivots first[f] to first[f + 1], and below them `rows[row_start[f]:row_start[f + 1]]`.

    Its columns of the factor are a dense, column-major panel from `panel[f]`. The matrix that it leaves for its
    parent lies from `update[f]` in the work space, and `relative` says where each of its rows falls in the parent.
    """

    order: Ints  # the unknown that is eliminated i-th
    first: Ints
    row_start: Ints
    rows: Ints
    relative: Ints
    panel: Ints
    update: Ints
    child: Ints  # a first child, or -1
    sibling: Ints


@kernel
def _place_entries(fronts: Fronts, place: Ints, starts: Ints, columns: Ints, at: Ints, out: Ints) -> None:
    """For each entry on or after the diagonal of its row, in the new order: its row in the front; else -1."""
    for front in range(len(fronts.child)):
        first, last = fronts.first[front], fronts.first[front + 1]
        for row in range(first, last):
            at[row] = row - first
        for k in range(fronts.row_start[front], fronts.row_start[front + 1]):
            at[fronts.rows[k]] = last - first + k - fronts.row_start[front]
        for column in range(first, last):
            for entry in range(starts[fronts.order[column]], starts[fronts.order[column] + 1]):
                out[entry] = at[place[columns[entry]]] if place[columns[entry]] >= column else -1
        child = fronts.child[front]
        while child >= 0:
            for k in range(fronts.row_start[child], fronts.row_start[child + 1]):
                fronts.relative[k] = at[fronts.rows[k]]
            child = fronts.sibling[child]


class Plan:
    """`order[i]` is the unknown that is eliminated i-th. A task is a run of fronts; `needs` lists its children."""

    def __init__(self, pattern: Pattern) -> None:
        tree = front_tree(pattern.graph, pattern.width)
        width = pattern.width[tree.order]
        start = np.append(0, np.cumsum(width))
        self.order = ranges(pattern.first[tree.order], width)
        first, rows = start[tree.first], ranges(start[tree.border], width[tree.border])
        row_start = np.append(0, np.cumsum(width[tree.border]))[tree.border_start]
        pivots, below = np.diff(first), np.diff(row_start)
        panel = np.append(0, np.cumsum(pivots * (pivots + below)))
        work = pivots * (pivots**2 / 3 + pivots * below + below**2)
        self.flops, self.entries = float(work.sum()), int(panel[-1])
        self.tallest = int((pivots + below).max(initial=0))

        children = _children(tree.parent)
        self.tasks, self.needs, shared = _tasks(tree.parent, children, work + 30.0 * (pivots + below) ** 2)
        above = {child: task for task, children in enumerate(self.needs) for child in children}
        last = len(self.tasks) - 1
        self.needs_backward = [[last - above[task]] if task in above else [] for task in range(last, -1, -1)]
        update, self.work_size = _work_space(tree.parent, children, below**2, shared)
        child, sibling = (
            np.array([each[0] if each else -1 for each in children], dtype=np.int64),
            np.full_like(update, -1),
        )
        for each in children:
            for elder, younger in pairwise(each):
                sibling[elder] = younger
        self.fronts = Fronts(self.order, first, row_start, rows, np.empty_like(rows), panel, update, child, sibling)
        self.front_rows = np.empty(len(pattern.columns), dtype=np.int32)
        place, at = np.argsort(self.order), np.empty_like(self.order)
        _place_entries(self.fronts, place, pattern.starts, pattern.columns, at, self.front_rows)


def _children(parent: Ints) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in parent]
    for front, above in enumerate(parent.tolist()):
        if above >= 0:
            children[above].append(front)
    return children


def _tasks(
    parent: Ints, children: list[list[int]], cost: Floats
) -> tuple[list[tuple[int, int]], list[list[int]], set[int]]:
    """Whole subtrees, the heaviest first, and then one by one the `shared` fronts above them."""
    lowest = list(range(len(parent)))
    for front, each in enumerate(children):
        if each:
            lowest[front] = lowest[each[0]]
    total = np.append(0.0, np.cumsum(cost))
    if thread_count() == 1 or total[-1] < 2e7:
        return [(0, len(parent))], [[]], set()
    subtree = total[1:] - total[lowest]
    shared = set(np.flatnonzero(subtree > total[-1] / (4 * thread_count())).tolist())
    roots = [
        front for front, above in enumerate(parent.tolist()) if front not in shared and (above < 0 or above in shared)
    ]
    tops = sorted(roots, key=lambda front: -subtree[front]) + sorted(shared)
    task_of = {front: task for task, front in enumerate(tops)}
    runs = [(front if front in shared else lowest[front], front + 1) for front in tops]
    needs = [[task_of[child] for child in children[front]] if front in shared else [] for front in tops]
    return runs, needs, shared | {-1}


def _work_space(parent: Ints, children: list[list[int]], sizes: Ints, shared: set[int]) -> tuple[Ints, int]:
    """Where each front's update matrix lies, and the room for all.

    There are two stacks, for even and odd depths, so that a front is built in one from its children in the other,
    with no copy. The subtrees under a `shared` front may be at work together, and get room of their own.
    """
    size = [*sizes.tolist(), 0]
    children = [*children, np.flatnonzero(parent < 0).tolist()]  # index -1 is a root above all roots
    room = [(0, 0)] * len(size)  # what a subtree needs in its root's stack, and in the other
    shift = [(0, 0)] * len(size)  # where that room starts within its parent's
    for front in [*range(len(parent)), -1]:
        own, other, own_peak, other_peak = 0, 0, size[front], 0
        for child in children[front]:
            shift[child] = other, own
            own_peak, other_peak = max(own_peak, own + room[child][1]), max(other_peak, other + room[child][0])
            own, other = (own + room[child][1], other + room[child][0]) if front in shared else (0, other + size[child])
        room[front] = own_peak, other_peak
    base = [(0, room[-1][0])] * len(size)
    for front, above in reversed(list(enumerate(parent.tolist()))):
        base[front] = base[above][1] + shift[front][0], base[above][0] + shift[front][1]
    return np.array([start for start, _ in base[:-1]], dtype=np.int64), sum(room[-1])
