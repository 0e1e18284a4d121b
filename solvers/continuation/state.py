"""The problem, which never changes along a path, and the state, which the driver replaces with every step."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...fem.assembly.stage import Stage
from ...fem.model.structure import History
from .. import heuristics
from .controls import Target
from .corrector import Corrector
from .criteria import StopCriteria
from .metric import Metric
from .point import EquilibriumPoint, Increment, Step


@dataclass(frozen=True)
class Problem:
    """`must_regain` is for load control: the run is to reach its factor, and a limit point on the way is news.

    A run that `jumps` never follows an unstable path.
    """

    corrector: Corrector
    criteria: StopCriteria
    must_regain: bool = False
    jumps: bool = False

    @property
    def stage(self) -> Stage:
        return self.corrector.stage

    @property
    def leaves_unstable_start(self) -> bool:
        """A frame whose cables have gone slack is unstable only until it has swayed enough to tighten one."""
        return self.jumps or self.corrector.strategy.can_be_slack

    def targets(self, state: PathState) -> list[Target]:
        return self.criteria.targets(state.waypoints_passed)


class LastStep(NamedTuple):
    chord: Increment
    tangent: Increment  # at its start
    history: History | None  # at its start, if the step changed it


class Bracket(NamedTuple):
    """A critical point lies between the state's point and this `far` one."""

    far: EquilibriumPoint
    widths: tuple[float, ...] = ()  # before each trial so far


@dataclass(frozen=True)
class PathState:
    """All that the next step depends on. A checkpoint writes it whole, whenever no bracket is open."""

    point: EquilibriumPoint  # the last one that was accepted
    metric: Metric
    size: float  # of the next step
    last: LastStep | None = None
    bracket: Bracket | None = None
    is_scaled: bool = True  # until a step is taken, the metric's scales are only a guess
    waypoints_passed: int = 0
    peak: float | None = None  # the highest maximum of the load factor
    highest_force: float | None = None  # that has worked on a prescribed movement
    harmless: int = 0  # negative pivots that came about with no singular point, through a load's skew part
    may_branch: bool = False
    steps_since_target: int = 0
    steps_since_peak: int = 0
    short_steps: int = 0  # lately, less the longer ones
    gaps: int = 0  # that have been crossed since the last step of a good length
    finished: bool = False

    def is_stable(self, point: EquilibriumPoint) -> bool:
        return point.negative <= self.harmless

    def is_past_peak(self, point: EquilibriumPoint) -> bool:
        if point.drive and self.highest_force is not None:
            return point.drive.force < (1 - heuristics.NOTABLE_GAP) * self.highest_force
        return self.peak is not None and point.factor < self.peak

    def after(self, step: Step) -> PathState:
        """With a step accepted."""
        last = LastStep(step.chord, step.start.tangent, step.start.history if step.yields else None)
        metric, highest = self.metric.widened_to(step.end.travel), self.highest_force
        if step.start.drive and step.end.drive:
            highest = max(step.start.drive.force, step.end.drive.force, -np.inf if highest is None else highest)
        return replace(self, point=step.end, last=last, metric=metric, highest_force=highest, is_scaled=True)

    def with_peak(self, factor: float) -> PathState:
        return replace(self, peak=factor if self.peak is None else max(self.peak, factor))
