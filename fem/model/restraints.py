"""What a deck demands of the nodes' movement: supports, ties and prescribed movements, and equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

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
        """That of each direction's first clear component, which makes a direction and its opposite one line."""
        first_clear = np.argmax(np.abs(self.direction) > 0.1, axis=1)
        return np.sign(self.direction[np.arange(len(self)), first_clear])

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


class Term(NamedTuple):
    node: int
    direction: str  # one of the six, or the name of an element's extra field
    coefficient: float


@dataclass(frozen=True)
class Equation:
    """The sum of its terms, each a coefficient times a movement, is zero."""

    terms: tuple[Term, ...]

    @property
    def nodes(self) -> list[int]:
        return [term.node for term in self.terms]

    @property
    def is_support(self) -> bool:
        """Whether it holds the structure as a whole, so that its forces are reactions."""
        for direction in DIRECTIONS[:3]:
            along = [term.coefficient for term in self.terms if term.direction == direction]
            if abs(sum(along)) > 1e-9 * sum(map(abs, along)):
                return True
        return len(self.terms) == 1
