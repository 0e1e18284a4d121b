"""The one equation that, beside equilibrium, picks a point on the path."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ...fem.assembly.dof_map import DofMap
from ...fem.kernels.rotations import vector_rate
from ...fem.model.motion import Motion
from .point import Increment

NEAR_WHOLE_TURN = 5.0  # radians. The rotation vector's rate is then singular across its axis, and is the spin along it


class Control(Protocol):
    def gap(self, motion: Motion, factor: float) -> float:
        """By how much the controlled quantity falls short of its target."""

    def rate(self, motion: Motion, increment: Increment) -> float:
        """By how much a small increment changes that quantity."""


@dataclass(frozen=True)
class LoadControl:
    target: float

    def gap(self, motion: Motion, factor: float) -> float:
        return self.target - factor

    def rate(self, motion: Motion, increment: Increment) -> float:
        return increment.factor


@dataclass(frozen=True)
class DisplacementControl:
    """Of direction 0 to 5 of a node; a rotation is a component of its rotation vector."""

    node: int
    direction: int
    target: float
    dofs: DofMap = field(compare=False, repr=False)

    def gap(self, motion: Motion, factor: float) -> float:
        gap = self.target - motion.component(self.node, self.direction)
        is_rounding = abs(gap) <= 1e-13 * abs(self.target) + 1e-18
        return 0.0 if is_rounding else gap

    def rate(self, motion: Motion, increment: Increment) -> float:
        movement, rotation = self.dofs.nodal(increment.movement)[self.node], motion.rotation[self.node]
        if self.direction < 3 or not motion.large or np.linalg.norm(rotation) > NEAR_WHOLE_TURN:
            return float(movement[self.direction])
        return float(np.dot(vector_rate(tuple(rotation))[self.direction - 3], movement[3:]))


@dataclass(frozen=True)
class ArcControl:
    """Corrections stay in the plane across the predictor (Riks 1979); `normal` is the predictor's dual."""

    normal: Increment

    def gap(self, motion: Motion, factor: float) -> float:
        return 0.0

    def rate(self, motion: Motion, increment: Increment) -> float:
        return float(self.normal.movement @ increment.movement + self.normal.factor * increment.factor)


Target = LoadControl | DisplacementControl  # a control on which a path must land exactly
