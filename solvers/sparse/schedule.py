"""Shares a tree of fronts out among threads, and lays out the work space in which they pass their updates on."""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.kernels.threads import thread_count

WORTH_THREADS = 2e7  # flops; a factorisation with fewer is over before threads pay
ENTRIES_FOR_A_THREAD = 1_000_000  # of a factor, in a solve; likewise
TASKS_PER_THREAD = 4  # at least, so that subtrees of unequal cost even out
TOP = -1  # the parent of every root; as an index, it finds an entry that is added at the end of a list


class Schedule(NamedTuple):
    """A task is a run of fronts, from the first to before the second. It `needs` the tasks of its children.

    The subtrees under a `shared` front may be at work together.
    """

    tasks: list[tuple[int, int]]
    needs: list[list[int]]
    shared: set[int]


def _subtrees(children: list[list[int]], cost: Floats) -> tuple[list[int], Floats]:
    """The first front of each subtree, which is a run that ends with its root; and its cost."""
    lowest = list(range(len(children)))
    for front, below in enumerate(children):
        if below:
            lowest[front] = lowest[below[0]]
    total = np.append(0.0, np.cumsum(cost))
    return lowest, total[1:] - total[lowest]


def schedule(parent: Ints, children: list[list[int]], cost: Floats) -> Schedule:
    """Whole subtrees, the heaviest first, and then one by one the shared fronts above them."""
    if thread_count() == 1 or cost.sum() < WORTH_THREADS:
        return Schedule(tasks=[(0, len(parent))], needs=[[]], shared=set())
    lowest, subtree_cost = _subtrees(children, cost)
    heavy = np.flatnonzero(subtree_cost > cost.sum() / (TASKS_PER_THREAD * thread_count())).tolist()
    shared = {*heavy, TOP}
    roots = [front for front, above in enumerate(parent.tolist()) if front not in shared and above in shared]
    roots.sort(key=lambda front: -subtree_cost[front])

    task_of = {front: task for task, front in enumerate(roots + heavy)}
    tasks = [(lowest[root], root + 1) for root in roots]
    needs: list[list[int]] = [[] for _ in roots]
    for front in heavy:
        tasks.append((front, front + 1))
        needs.append([task_of[child] for child in children[front]])
    return Schedule(tasks, needs, shared)


def split(parent: Ints, children: list[list[int]], cost: Floats) -> tuple[list[Ints], Ints]:
    """For a solve, which is too short for threads to pass tasks on: the fronts of each thread, and those above them.

    The heaviest subtree loses its root to the top again and again, and the quickest of those ways is taken.
    """
    threads = min(thread_count(), int(cost.sum() / ENTRIES_FOR_A_THREAD))
    if threads < 2:
        return [], np.arange(len(parent))
    lowest, subtree_cost = _subtrees(children, cost)
    roots = np.flatnonzero(parent == TOP).tolist()
    top: list[int] = []
    ways = []
    while roots and len(top) <= TASKS_PER_THREAD * threads:
        roots.sort(key=lambda root: -subtree_cost[root])
        loads = np.zeros(threads)
        shares: list[list[int]] = [[] for _ in loads]
        for root in roots:
            shares[loads.argmin()].append(root)
            loads[loads.argmin()] += subtree_cost[root]
        ways.append((loads.max() + cost[top].sum(), shares, sorted(top)))
        top.append(roots.pop(0))
        roots += children[top[-1]]
    _, shares, top = min(ways)
    fronts = [np.concatenate([np.arange(lowest[root], root + 1) for root in share]) for share in shares if share]
    return fronts, np.array(top, dtype=np.int64)


def work_space(parent: Ints, children: list[list[int]], sizes: Ints, shared: set[int]) -> tuple[Ints, int]:
    """Where each front's update matrix lies, and the room for all.

    There are two stacks, for even and odd depths, so that a front is built in one from its children in the other,
    with no copy. A front's own stack is therefore its children's other one. The subtrees under a `shared` front get
    room of their own.
    """
    size = [*sizes.tolist(), 0]
    children = [*children, np.flatnonzero(parent == TOP).tolist()]
    # What a subtree needs in its root's own stack and in the other, and where that starts within its parent's room.
    own_room, other_room = [0] * len(size), [0] * len(size)
    own_shift, other_shift = [0] * len(size), [0] * len(size)
    for front in [*range(len(parent)), TOP]:
        own_used = other_used = 0
        own_room[front] = size[front]
        for child in children[front]:
            own_shift[child] = other_used
            other_shift[child] = own_used
            own_room[front] = max(own_room[front], own_used + other_room[child])
            other_room[front] = max(other_room[front], other_used + own_room[child])
            if front in shared:
                own_used += other_room[child]
                other_used += own_room[child]
            else:  # the child is finished before the next begins, and leaves only its update
                other_used += size[child]

    own_start, other_start = [0] * len(size), [0] * len(size)
    other_start[TOP] = own_room[TOP]
    for front, above in reversed(list(enumerate(parent.tolist()))):
        own_start[front] = other_start[above] + own_shift[front]
        other_start[front] = own_start[above] + other_shift[front]
    return np.array(own_start[:TOP], dtype=np.int64), own_room[TOP] + other_room[TOP]
