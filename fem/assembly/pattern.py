"""Sparse matrices whose entries come in dense blocks, one for each pair of neighbouring nodes.

An element's extra unknown counts here as a node of its own, of width one.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..kernels.algebra import inner
from ..kernels.array_pool import ArrayPool
from ..kernels.kernel import kernel
from ..kernels.lanes import put, six, three
from ..kernels.threads import for_each

ENTRIES_IN_A_TASK = 800_000  # of a product with a vector; fewer are over before threads pay


@kernel
def _fill_columns(starts: Ints, neighbours: Ints, first: Ints, width: Ints, columns: Ints) -> None:
    entry = 0
    for node in range(len(first)):
        for _ in range(width[node]):
            for other in neighbours[starts[node] : starts[node + 1]]:
                for column in range(first[other], first[other] + width[other]):
                    columns[entry] = column
                    entry += 1


@kernel
def _scatter(matrices: Floats, scale: float, places: Ints, strides: Ints, values: Floats) -> None:
    nodes, size = places.shape[1], matrices.shape[1]
    width = size // nodes
    for cell in range(len(matrices)):
        for a in range(nodes):
            for b in range(nodes):
                source, target = (cell * size + a * width) * size + b * width, places[cell, a, b]
                for _ in range(width):
                    if width == 6:
                        put(values, target, six(values, target) + scale * six(matrices, source))
                    else:
                        put(values, target, three(values, target) + scale * three(matrices, source))
                    source += size
                    target += strides[cell, a]


@kernel
def _times(
    starts: Ints, columns: Ints, values: Floats, rows: tuple[Ints, Ints], x: Floats, out: Floats, near: Floats
) -> None:
    """For the nodes whose `rows` are given by the first and the count. Those of one node have the same columns."""
    first, width = rows
    for node in range(len(first)):
        at = np.int64(starts[first[node]])
        length = starts[first[node] + 1] - at
        for k in range(length):
            near[k] = x[np.uint32(columns[np.uint64(at + k)])]
        for row in range(first[node], first[node] + width[node]):
            out[row] = inner(near[:length], values[at:])
            at += length


Csr = tuple[Ints, Ints, Floats]


@kernel
def _triple_product(rows: Ints, left: Csr, middle: Csr, right: Csr, out: Csr, work: Floats) -> None:
    """Some rows of out = left middle right, whose pattern is given. `work` is zero before and after."""
    left_starts, left_columns, left_values = left
    middle_starts, middle_columns, middle_values = middle
    right_starts, right_columns, right_values = right
    out_starts, out_columns, out_values = out
    for row in rows:
        for a in range(left_starts[row], left_starts[row + 1]):
            i = left_columns[a]
            for b in range(middle_starts[i], middle_starts[i + 1]):
                j = middle_columns[b]
                value = left_values[a] * middle_values[b]
                for c in range(right_starts[j], right_starts[j + 1]):
                    work[right_columns[c]] += value * right_values[c]
        for entry in range(out_starts[row], out_starts[row + 1]):
            out_values[entry] = work[out_columns[entry]]
            work[out_columns[entry]] = 0.0


@kernel
def _copy_runs(runs: Ints, source: Floats, target: Floats) -> None:
    for run in range(len(runs)):
        start, place, count = runs[run, 0], runs[run, 1], runs[run, 2]
        given, wanted = source[start : start + count], target[place:]
        for i in range(len(given)):
            wanted[i] = given[i]


def unsigned(matrix: sparse.csr_array) -> Csr:
    """A matrix's arrays for a kernel. Unsigned indices spare it Python's rule for negative ones."""
    starts, columns = matrix.indptr.astype(np.int32, copy=False), matrix.indices.astype(np.int32, copy=False)
    return starts.view(np.uint32), columns.view(np.uint32), matrix.data


class Shortcut(NamedTuple):
    """Rows of a product that are just rows of its middle matrix, as `runs` of (from, to, how many) entries."""

    runs: Ints
    other_rows: Ints


class Pattern:
    """Node a owns the rows and columns from `first[a]`, `width[a]` of them; `graph` says which nodes are coupled.

    The nodes' `places` in space may guide the order in which they are eliminated.
    """

    def __init__(
        self, graph: sparse.csr_array, first: Ints, width: Ints, size: int, places: Floats | None = None
    ) -> None:
        graph.sort_indices()
        self.graph = graph
        self.first = first
        self.width = width
        self.size = size
        self.places = np.zeros((len(first), 3)) if places is None else places
        self._before = np.append(0, np.cumsum(width[graph.indices]))  # the columns ahead of each block
        self._keys = np.repeat(np.arange(len(first)), np.diff(graph.indptr)) * len(first) + graph.indices  # rising
        self._row_length = np.diff(self._before[graph.indptr])
        lengths = np.zeros(size + 1, dtype=np.int64)
        lengths[1 + ranges(first, width)] = np.repeat(self._row_length, width)
        self.starts = np.cumsum(lengths).astype(np.int32)
        self.columns = np.empty(lengths.sum(), dtype=np.int32)
        _fill_columns(graph.indptr.astype(np.int64), graph.indices.astype(np.int64), first, width, self.columns)
        self._values = ArrayPool(len(self.columns))
        nothing = np.broadcast_to(0.0, len(self.columns))
        self._blank = sparse.csr_array((nothing, self.columns, self.starts), shape=(size, size))

    def matrix(self, values: Floats | None = None) -> sparse.csr_array:
        """The matrix with these values, or with zeros."""
        if values is None:
            values = self._values.take()
            values.fill(0.0)
        # A copy of the blank spares SciPy's checks, which cost more than a small model's factorisation.
        matrix = object.__new__(sparse.csr_array)
        vars(matrix).update(vars(self._blank), data=values)
        return matrix

    def times(self, matrix: sparse.csr_array, vector: Floats) -> Floats:
        """matrix @ vector, on all threads."""
        out, vector = np.zeros(self.size), np.ascontiguousarray(vector)
        tasks = max(len(self.columns) // ENTRIES_IN_A_TASK, 1)

        def multiply(task: int) -> None:
            nodes = slice(task * len(self.first) // tasks, (task + 1) * len(self.first) // tasks)
            rows = self.first[nodes], self.width[nodes]
            _times(self.starts, self.columns, matrix.data, rows, vector, out, np.empty(self.size))

        for_each(multiply, range(tasks))
        return out

    def free_spares(self) -> None:
        """Give up the memory that is kept for further matrices."""
        self._values.empty()

    def locate(self, cells: Ints) -> tuple[Ints, Ints]:
        """Where the block of each pair of a cell's nodes starts (m x k x k), and its rows' spacing (m x k)."""
        starts, strides = self.locate_pairs(cells[:, :, None], cells[:, None, :])
        return starts, np.ascontiguousarray(strides[:, :, 0])

    def locate_pairs(self, a: Ints, b: Ints) -> tuple[Ints, Ints]:
        """Where the block in the rows of each node a and the columns of b starts, and its rows' spacing."""
        blocks = np.searchsorted(self._keys, a * len(self.first) + b)
        offsets = self._before[blocks] - self._before[self.graph.indptr[a]]
        return self.starts[self.first[a]] + offsets, self._row_length[a]

    def diagonal_entries(self) -> Ints:
        nodes = np.arange(len(self.first))
        starts, strides = (np.repeat(each, self.width) for each in self.locate_pairs(nodes, nodes))
        return starts + (strides + 1) * ranges(0 * nodes, self.width)

    def product(
        self,
        left: sparse.csr_array,
        middle: sparse.csr_array,
        right: sparse.csr_array,
        shortcut: Shortcut | None = None,
    ) -> sparse.csr_array:
        """left @ middle @ right, which must fit this pattern."""
        result = self.matrix(self._values.take())
        rows = np.arange(self.size) if shortcut is None else shortcut.other_rows
        if shortcut is not None:
            _copy_runs(shortcut.runs, middle.data, result.data)
        if len(rows):
            work = np.zeros(self.size)
            _triple_product(rows, unsigned(left), unsigned(middle), unsigned(right), unsigned(result), work)
        return result


def scatter(matrices: Floats, scale: float, places: Ints, strides: Ints, values: Floats) -> None:
    """Add scaled cell matrices to a matrix's values, at the places that `Pattern.locate` found."""
    _scatter(np.ascontiguousarray(matrices), float(scale), places, strides, values)


def ranges(first: Ints, count: Ints) -> Ints:
    """The runs first[i], first[i] + 1, ... of count[i] numbers each, end to end."""
    return np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())


def node_graph(tables: list[Ints], nodes: int) -> sparse.csr_array:
    """An entry for each node with itself, and with each node that shares a cell with it."""
    graph = sparse.eye_array(nodes, format="csr")
    for cells in tables:
        starts = np.arange(0, cells.size + 1, cells.shape[1])
        incidence = sparse.csr_array((np.ones(cells.size), cells.ravel(), starts), shape=(len(cells), nodes))
        graph = graph + incidence.T @ incidence
    return sparse.csr_array(graph)
