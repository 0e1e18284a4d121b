"""The sides of surface cells, and how the cells meet at them."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, unit
from .cells import by_size, cell_keys, centres
from .shapes import edges_of


class Sides(NamedTuple):
    """Side i runs between `ends[i]` in the sense of the cell in `row[i]`. Those of one `edge` have the same ends."""

    row: Ints
    ends: Ints
    edge: Ints

    @classmethod
    def of(cls, table: Ints) -> "Sides":
        """A nine-node cell has each side whole and in halves, so that it meets smaller cells as well."""
        rows, ends = [np.empty(0, dtype=np.int64)], [np.empty((0, 2), dtype=np.int64)]
        for own_rows, cells in by_size(table):
            for columns in {2: [], 9: [[0, 2], [0, 1], [1, 2]]}.get(cells.shape[1], [[0, 1]]):
                pairs = edges_of(cells)[:, :, columns]
                rows.append(np.repeat(own_rows, pairs.shape[1]))
                ends.append(pairs.reshape(-1, 2))
        return cls(np.concatenate(rows), np.vstack(ends), cell_keys(np.vstack(ends)))

    @property
    def uses(self) -> Ints:
        """How many cells meet at each side: one at a free edge, and three or more at a junction."""
        return np.bincount(self.edge)[self.edge]

    def inward(self, points: Floats, table: Ints) -> Floats:
        """The unit vector that points from each side into its cell, square to the side."""
        start, end = points[self.ends[:, 0]], points[self.ends[:, 1]]
        along, to_centre = unit(end - start), centres(points, table)[self.row] - start
        across = to_centre - np.einsum("mi,mi->m", to_centre, along)[:, None] * along
        return across / np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)


def meeting(keys: Ints) -> Ints:
    """Every pair of indices whose keys are equal."""
    order = np.argsort(keys, kind="stable")
    pairs = [np.empty((0, 2), dtype=np.int64)]
    for gap in range(1, np.bincount(keys).max(initial=0)):
        first = np.flatnonzero(keys[order[gap:]] == keys[order[:-gap]])
        pairs.append(np.column_stack([order[first], order[first + gap]]))
    return np.vstack(pairs)


def straightest(pairs: Ints, outward: Floats, most_turn: float) -> Ints:
    """Of pairs of things that leave one place along `outward`, those in which each goes on best from the other."""
    cosines = -np.einsum("mi,mi->m", outward[pairs[:, 0]], outward[pairs[:, 1]])
    order = np.argsort(-cosines.round(9), kind="stable")
    pairs, cosines = pairs[order], cosines[order]
    best = np.full(len(outward), len(pairs))
    np.minimum.at(best, pairs, np.arange(len(pairs))[:, None])
    is_mutual = (best[pairs] == np.arange(len(pairs))[:, None]).all(axis=1)
    return pairs[is_mutual & (cosines >= np.cos(most_turn))]


def leading_sign(vector: Floats) -> float:
    """The sign of its largest component; of those that are about equal, z counts before y, and y before x."""
    return float(np.sign(vector[np.argmax(np.abs(vector) * [1, 1.001, 1.002])]))
