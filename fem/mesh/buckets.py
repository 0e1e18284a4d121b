"""Finds the cells that nodes are near, by sorting both into cubic buckets."""

from itertools import product

import numpy as np

from ..arrays import Floats, Ints

_STRIDES = np.array([1, 2**21, 2**42])  # buckets that far apart share a key, which only adds pairs
_BLOCK = np.array(list(product((0, 1), repeat=3))) @ _STRIDES  # the keys of 2 x 2 x 2 buckets, from the lowest


def equal_ranges(ascending: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Where the run of each wanted value starts and stops."""
    return np.searchsorted(ascending, wanted, "left"), np.searchsorted(ascending, wanted, "right")


def near_cells(points: Floats, nodes: Ints, cells: Ints, margin: float) -> tuple[Ints, Ints]:
    """The pairs of a node and a row of `cells` whose box it is in, unless the node is one of that cell's.

    Each box is widened by `margin` times its longest side.
    """
    corners = [points[column] for column in cells.T]
    low = np.minimum.reduce(corners)
    high = np.maximum.reduce(corners)
    sides = high - low
    size = np.maximum(np.maximum(sides[:, 0], sides[:, 1]), sides[:, 2])
    centres = (low + high) / 2
    pairs = [np.empty((2, 0), dtype=np.int64)]
    # Cells within a factor of two in size share a grid of buckets, so that a graded mesh crowds none.
    levels = np.ceil(np.log2(size / size.max()) - 1e-6).astype(int)
    for level in np.unique(levels):
        rows = np.flatnonzero(levels == level)
        found, row = _sharing_a_bucket(points[nodes], centres[rows], (0.5 + margin) * size[rows].max())
        pairs.append(np.array([nodes[found], rows[row]]))
    node, row = np.hstack(pairs)
    inside = (np.abs(points[node] - centres[row]) <= sides[row] / 2 + margin * size[row, None]).all(axis=1)
    node, row = node[inside], row[inside]
    foreign = (cells[row] != node[:, None]).all(axis=1)
    return node[foreign], row[foreign]


def _sharing_a_bucket(points: Floats, centres: Floats, reach: float) -> tuple[Ints, Ints]:
    """Pairs of indices, among them all whose point is within `reach` of the centre along each axis."""
    origin = centres[0]
    lowest = np.floor((points - origin - reach) / (2 * reach)).astype(np.int64) @ _STRIDES
    keys = (lowest[:, None] + _BLOCK).ravel()
    order = np.argsort(keys)
    wanted = np.floor((centres - origin) / (2 * reach)).astype(np.int64) @ _STRIDES
    first, last = equal_ranges(keys[order], wanted)
    counts = last - first
    entries = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return order[entries] // len(_BLOCK), np.repeat(np.arange(len(centres)), counts)
