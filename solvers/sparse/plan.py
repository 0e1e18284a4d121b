"""All that a factorisation needs and that depends on the pattern alone: fronts, memory and tasks for threads."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Ints
from ...fem.assembly.pattern import Pattern, ranges
from ...fem.kernels.kernel import kernel
from .blocks import COLUMN, ROW, later_blocks
from .ordering import nested_dissection
from .schedule import schedule, split, work_space
from .tree import front_tree
from .updates import packed_size

NO_FRONT = -1
STRIP = 8  # rows of a panel that are kept together
ASSEMBLY_FLOPS = 30.0  # what it costs to gather an entry of a front, which waits on memory, in flops


class Fronts(NamedTuple):
    """Front f has the pivots first[f] to first[f + 1], and below them `rows[row_start[f]:row_start[f + 1]]`.

    Its columns of the factor are a dense panel, kept in strips from `panel[f]`. The matrix that it leaves for its
    parent lies from `update[f]` in the work space, and `relative` says where each of its rows falls in the parent.
    """

    first: Ints
    row_start: Ints
    rows: Ints
    relative: Ints
    panel: Ints
    update: Ints
    child: Ints  # a first child, or NO_FRONT
    sibling: Ints  # the next child of its parent, or NO_FRONT
    block_start: Ints
    blocks: Ints  # the table of the matrix's blocks, of which it has those from `block_start[f]`


@kernel
def pivot_count(fronts: Fronts, front: int) -> int:
    return fronts.first[front + 1] - fronts.first[front]


@kernel
def rows_below(fronts: Fronts, front: int) -> int:
    return fronts.row_start[front + 1] - fronts.row_start[front]


class Plan:
    """`order[i]` is the unknown that is eliminated i-th, and `places` is the inverse of that.

    A task is a run of fronts; `needs` lists its children. A solve gives each thread one of the lists of fronts in
    `subtrees`, and one thread those of the `top`.
    """

    def __init__(self, pattern: Pattern) -> None:
        # The tree is one of nodes; from here on, everything counts unknowns.
        tree = front_tree(pattern.graph, pattern.width, nested_dissection(pattern.graph, pattern.places))
        width = pattern.width[tree.order]
        start = _offsets(width)
        self.order = ranges(pattern.first[tree.order], width)
        self.places = np.argsort(self.order)
        first = start[tree.first]
        rows = ranges(start[tree.border], width[tree.border])
        row_start = _offsets(width[tree.border])[tree.border_start]

        pivots = np.diff(first)
        below = np.diff(row_start)
        height = pivots + below
        self._panel_sizes = pivots * height
        panel = _offsets(_in_strips(pivots, height))
        flops = pivots * (pivots**2 / 3 + pivots * below + below**2)
        self.flops = float(flops.sum())
        self.entries = int(panel[-1])
        self.tallest = int(height.max(initial=0))

        children = _children(tree.parent)
        shares = schedule(tree.parent, children, cost=flops + ASSEMBLY_FLOPS * height**2)
        self.tasks = shares.tasks
        self.needs = shares.needs
        self.subtrees, self.top = split(tree.parent, children, cost=np.diff(panel))
        update, self.work_size = work_space(tree.parent, children, packed_size(below), shares.shared)

        owner = np.repeat(np.arange(len(below)), below)

        def row_in(front: Ints, row: Ints) -> Ints:
            """Where rows of the whole matrix lie in these fronts."""
            among_below = np.searchsorted(owner * pattern.size + rows, front * pattern.size + row) - row_start[front]
            return np.where(row < first[front + 1], row - first[front], pivots[front] + among_below)

        a, b, blocks = later_blocks(pattern, tree.order)
        first_unknown = start[np.argsort(tree.order)]  # of each node, in the new order
        front = np.searchsorted(first, first_unknown[a], side="right") - 1
        blocks[:, COLUMN], blocks[:, ROW] = first_unknown[a] - first[front], row_in(front, first_unknown[b])
        block_start = np.searchsorted(front, np.arange(len(first)))
        relative = row_in(tree.parent[owner], rows)
        self.fronts = Fronts(first, row_start, rows, relative, panel, update, *_linked(children), block_start, blocks)

    def largest_panel(self, run: tuple[int, int]) -> int:
        start, stop = run
        return int(self._panel_sizes[start:stop].max(initial=0))


def _offsets(sizes: Ints) -> Ints:
    """Where each starts when they are laid end to end, and where the last ends."""
    return np.append(0, np.cumsum(sizes))


def _in_strips(pivots: Ints, height: Ints) -> Ints:
    """The entries of each panel. A strip ends at its last pivot, so the first few are short."""
    short, strips = (pivots - 1) // STRIP, (height - 1) // STRIP + 1
    return STRIP * (STRIP * short * (short + 1) // 2 + (strips - short) * pivots)


def _linked(children: list[list[int]]) -> tuple[Ints, Ints]:
    """Each front's first child and next sibling, for kernels, which cannot take lists."""
    child = np.full(len(children), NO_FRONT, dtype=np.int64)
    sibling = np.full(len(children), NO_FRONT, dtype=np.int64)
    for front, below in enumerate(children):
        if below:
            child[front] = below[0]
        for elder, younger in pairwise(below):
            sibling[elder] = younger
    return child, sibling


def _children(parent: Ints) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in parent]
    for front, above in enumerate(parent.tolist()):
        if above >= 0:
            children[above].append(front)
    return children
