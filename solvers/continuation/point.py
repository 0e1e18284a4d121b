"""The values that a path is made of: increments, points of equilibrium, and steps from one point to another."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats
from ...fem.model.motion import Motion
from ...fem.model.structure import History
from ..sparse.factor import Factor


class Increment(NamedTuple):
    """A change of all DOFs and of the load factor."""

    movement: Floats
    factor: float

    def times(self, scale: float) -> Increment:
        return Increment(scale * self.movement, scale * self.factor)

    def plus(self, other: Increment, scale: float = 1.0) -> Increment:
        return Increment(self.movement + scale * other.movement, self.factor + scale * other.factor)

    def minus(self, other: Increment) -> Increment:
        return Increment(self.movement - other.movement, self.factor - other.factor)

    def toward(self, other: Increment, share: float) -> Increment:
        return self.times(1 - share).plus(other, share)


class Drive(NamedTuple):
    """The force that works on a prescribed movement, and its derivative by the load factor."""

    force: float
    stiffness: float
    noise: float  # what rounding and the tolerance leave in the force, which is all there is of a rigid motion's


@dataclass(frozen=True)
class EquilibriumPoint:
    motion: Motion
    factor: float
    history: History
    reactions: Floats
    solver: Factor  # of the tangent stiffness here
    negative: int  # the number of unstable modes
    tangent: Increment  # the path's direction
    travel: Increment  # the sum of the steps that led here
    force: float  # the largest size that the loads and reactions have had
    errors: list[float] = field(default_factory=list)  # the relative residual at each iteration
    loose: int | None = None  # a node that the load would move with nothing to resist it
    drive: Drive | None = None  # if the load is a prescribed movement alone

    def reversed(self) -> EquilibriumPoint:
        return replace(self, tangent=self.tangent.times(-1.0))

    @property
    def rising(self) -> bool:
        return bool(self.tangent.factor > 0)


@dataclass(frozen=True)
class Step:
    start: EquilibriumPoint
    end: EquilibriumPoint

    @cached_property
    def chord(self) -> Increment:
        return self.end.travel.minus(self.start.travel)

    @property
    def turns_back(self) -> bool:
        """Whether the load factor has a maximum or a minimum within the step."""
        return self.start.rising != self.end.rising

    @property
    def is_critical(self) -> bool:
        """Whether a critical point lies within the step."""
        return self.start.negative != self.end.negative or self.turns_back

    @cached_property
    def yields(self) -> bool:
        return has_changed(self.end.history, self.start.history)


def has_changed(history: History, before: History) -> bool:
    return not all(now is then or np.array_equal(now, then) for now, then in zip(history, before))
