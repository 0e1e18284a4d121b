"""Supports, ties and prescribed movements, all as rows of one kind."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .axes import DIRECTIONS, Axes, axes_at

GROUND = -1


@dataclass(frozen=True)
class Restraints:
    """Row i demands: direction[i] . (movement of node[i] - movement of other[i]) = rate[i] x the load factor.

    A direction has six components, and is either a unit translation or a unit spin.
    """

    node: Ints
    other: Ints
    direction: Floats
    rate: Floats

    @classmethod
    def along(
        cls,
        points: Floats,
        nodes: Ints,
        index: int,
        axes: Axes,
        *,
        rate: Floats | float = 0.0,
        other: Ints | int = GROUND,
    ) -> Restraints:
        """A row for each node, along direction `index` of the local axes."""
        direction = np.zeros((len(nodes), 2, 3))
        direction[:, index // 3] = axes_at(axes, points[nodes])[:, index % 3]
        direction[np.abs(direction) < 1e-12] = 0.0
        return cls(nodes, np.full(len(nodes), other), direction.reshape(-1, 6), np.full(len(nodes), rate, float))

    @classmethod
    def joined(cls, parts: Sequence[Restraints] = ()) -> Restraints:
        return cls(
            np.concatenate([np.empty(0, np.int64), *(part.node for part in parts)]),
            np.concatenate([np.empty(0, np.int64), *(part.other for part in parts)]),
            np.concatenate([np.empty((0, 6)), *(part.direction for part in parts)]),
            np.concatenate([np.empty(0), *(part.rate for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.node)

    def __getitem__(self, rows: Ints | Bools) -> Restraints:
        return Restraints(self.node[rows], self.other[rows], self.direction[rows], self.rate[rows])

    def scaled(self, factor: float) -> Restraints:
        return Restraints(self.node, self.other, self.direction, factor * self.rate)

    def acts_on(self, active: Bools) -> Bools:
        """Which rows have a component along a direction that both of their nodes have."""
        shared = active[self.node] & np.where(self.other[:, None] == GROUND, True, active[self.other])
        return (shared & (self.direction != 0)).any(axis=1)

    def _signs(self) -> Floats:
        return np.sign(self.direction[np.arange(len(self)), np.argmax(np.abs(self.direction) > 0.1, axis=1)])

    def _keys(self) -> Ints:
        """Equal for rows on the same node along the same line."""
        lines = np.round(self.direction * self._signs()[:, None], 9) + 0.0
        return np.unique(np.column_stack([self.node, lines]), axis=0, return_inverse=True)[1].ravel()

    def summed(self) -> Restraints:
        """One row, with the sum of the rates, for the rows on one node along one line."""
        keys, signs = self._keys(), self._signs()
        first = np.unique(keys, return_index=True)[1]
        rate = np.bincount(keys, self.rate * signs) * signs[first]
        return Restraints(self.node[first], self.other[first], self.direction[first], rate)

    def found_in(self, others: Restraints) -> Bools:
        keys = Restraints.joined([self, others])._keys()
        return np.isin(keys[: len(self)], keys[len(self) :])

    def name(self, row: int) -> str:
        """The direction of a row, for a message."""
        index = int(np.argmax(np.abs(self.direction[row])))
        return DIRECTIONS[index] if np.count_nonzero(self.direction[row]) == 1 else f"mostly {DIRECTIONS[index]}"
