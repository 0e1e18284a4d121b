"""A load once it is laid on a structure: plain arrays, which a state keeps for the stage that follows it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats, Ints
from .conditions import Conditions


@dataclass(frozen=True)
class Loading:
    """`forces` (n x 6) keep their direction. A follower pressure is its cells and its values at their points.

    The rate of a `released` row is the share of its reaction that the load takes away.
    """

    forces: Floats
    pressures: tuple[tuple[Ints, Floats], ...] = ()
    prescribed: Conditions = field(default_factory=Conditions.joined)
    released: Conditions = field(default_factory=Conditions.joined)

    @classmethod
    def none(cls, nodes: int) -> Loading:
        return cls(np.zeros((nodes, 6)))

    def scaled(self, factor: float) -> Loading:
        pressures = tuple((cells, factor * values) for cells, values in self.pressures)
        return Loading(factor * self.forces, pressures, self.prescribed.scaled(factor), self.released.scaled(factor))

    def __add__(self, other: Loading) -> Loading:
        return Loading(
            self.forces + other.forces,
            self.pressures + other.pressures,
            Conditions.joined([self.prescribed, other.prescribed]).summed(),
            Conditions.joined([self.released, other.released]),
        )

    def plus(self, other: Loading, factor: float) -> Loading:
        return self + other.scaled(factor)
