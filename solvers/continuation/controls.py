"""The one equation that, beside equilibrium, picks a point on the path."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...fem.kernels.rotations import vector_rate
from ...fem.model.motion import Motion
from .metric import Step


class Control(Protocol):
    def gap(self, motion: Motion, factor: float) -> float:
        """By how much the controlled quantity falls short of its target."""

    def rate(self, motion: Motion, step: Step) -> float:
        """By how much a small step changes that quantity."""


@dataclass(frozen=True)
class LoadControl:
    target: float

    def gap(self, motion: Motion, factor: float) -> float:
        return self.target - factor

    def rate(self, motion: Motion, step: Step) -> float:
        return step.factor


@dataclass(frozen=True)
class MovementControl:
    node: int
    index: int
    target: float

    def gap(self, motion: Motion, factor: float) -> float:
        value = (motion.u, motion.rotation)[self.index // 3][self.node, self.index % 3]
        return 0.0 if abs(self.target - value) <= 1e-13 * abs(self.target) + 1e-18 else float(self.target - value)

    def rate(self, motion: Motion, step: Step) -> float:
        rotation = motion.rotation[self.node]
        # Near a whole turn the rotation vector's rate is singular across its axis, and is the spin along it.
        if self.index < 3 or not motion.large or np.linalg.norm(rotation) > 5:
            return float(step.movement[self.node, self.index])
        return float(np.dot(vector_rate(tuple(rotation))[self.index - 3], step.movement[self.node, 3:]))


@dataclass(frozen=True)
class ArcControl:
    """Corrections stay in the plane across the predictor (Riks 1979); `normal` is the predictor's dual."""

    normal: Step

    def gap(self, motion: Motion, factor: float) -> float:
        return 0.0

    def rate(self, motion: Motion, step: Step) -> float:
        return float(np.vdot(self.normal.movement, step.movement) + self.normal.factor * step.factor)
