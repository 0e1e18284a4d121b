"""A load once it is laid on a structure: plain arrays, which a state keeps for the stage that follows it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats, Ints
from .conditions import Conditions


@dataclass(frozen=True)
class Loading:
    """`forces` (n x 6) keep their direction. A follower pressure is its cells and its values at their points.

    `line_loads` (cells x 2 x 3, or a zero) are the forces per length at the ends of members that carry them inside.
    The rate of a `released` row is the share of its reaction that the load takes away.
    """

    forces: Floats
    pressures: tuple[tuple[Ints, Floats], ...] = ()
    prescribed: Conditions = field(default_factory=Conditions.joined)
    released: Conditions = field(default_factory=Conditions.joined)
    line_loads: Floats = field(default_factory=lambda: np.zeros(()))

    @classmethod
    def none(cls, nodes: int) -> Loading:
        return cls(np.zeros((nodes, 6)))

    def scaled(self, factor: float) -> Loading:
        pressures = tuple((cells, factor * values) for cells, values in self.pressures)
        conditions = self.prescribed.scaled(factor), self.released.scaled(factor)
        return Loading(factor * self.forces, pressures, *conditions, factor * self.line_loads)

    def __add__(self, other: Loading) -> Loading:
        return Loading(
            self.forces + other.forces,
            self.pressures + other.pressures,
            Conditions.joined([self.prescribed, other.prescribed]).summed(),
            Conditions.joined([self.released, other.released]),
            self.line_loads + other.line_loads,
        )


@dataclass(frozen=True)
class StageLoads:
    """Call it with a load factor, for all that acts at that factor."""

    held: Loading
    scaled: Loading

    def __call__(self, factor: float) -> Loading:
        return self.held + self.scaled.scaled(factor)
