"""Relaxation: the slow, damped motion that takes a structure from any place to a stable equilibrium.

Each step solves r(u) + damping M (u - u_before) = 0, with a diagonal M, and commits the materials' history. The damping
rises until that problem is convex and Newton converges on it, and falls after each step that does. So the energy falls
all the way, and the motion ends in Newton's own method, with no damping left.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, lengths
from ...fem.assembly.stage import LinearisedSystem, Stage
from ...fem.model.block import ElementFailure
from .. import heuristics
from .controls import Control, LoadControl
from .corrector import Corrector, Failure, Trial
from .point import EquilibriumPoint, Increment

logger = logging.getLogger(__name__)

RUNS_AWAY = "the structure collapses, and finds no stable state in which it can carry that load again"


class _Moving(NamedTuple):
    """A `place` on the way is no equilibrium, but has the motion and the history. `system` has its true residual."""

    place: EquilibriumPoint
    system: LinearisedSystem


def relax(
    corrector: Corrector, base: EquilibriumPoint, push: Increment, control: Control, harmless: int = 0
) -> EquilibriumPoint | Failure:
    """The stable point that a `push` from `base` leads to, with the `control` held. So many pivots are `harmless`."""
    with np.errstate(all="ignore"):  # a trial may be wild, and is then given up
        return _Relaxation(corrector, control, harmless).run(base, push)


def is_overstrained(stage: Stage, point: EquilibriumPoint) -> bool:
    moved = point.travel.movement
    if not point.motion.large:
        return stage.edges.steepest(moved) > 1
    return bool(
        np.abs(stage.edges.finite_strains(point.motion.u)).max(initial=0.0) > heuristics.MOST_STRAIN
        or lengths(stage.dofs.translations(moved)).max() > heuristics.MOST_SHIFT * stage.structure.size
        or lengths(stage.dofs.rotations(moved)).max() > 2 * np.pi * heuristics.MOST_TURNS
    )


class _Relaxation:
    def __init__(self, corrector: Corrector, control: Control, harmless: int) -> None:
        self.corrector, self.stage, self.control = corrector, corrector.stage, control
        self.weights = self.stage.reach**2
        self.free = self.stage.constraints.free
        # A movement that is held takes one unstable mode away.
        self.allowed = harmless + (not isinstance(control, LoadControl))

    def run(self, base: EquilibriumPoint, push: Increment) -> EquilibriumPoint | Failure:
        stiffness = np.abs(base.solver.diagonal / self.weights)
        stiffest, damping = stiffness.max(initial=0.0), heuristics.FIRST_DAMPING * np.median(stiffness)
        place, rest, failure = base, push.times(0.0), Failure("the damped motion does not come to rest")
        for _ in range(heuristics.MOST_RELAXATIONS):
            moved = self._step(place, push, damping)
            if isinstance(moved, Failure):
                failure = moved if moved.to_blame else failure._replace(history=moved.history)
                damping *= heuristics.MORE_DAMPING
                if damping > heuristics.MOST_DAMPING * stiffest:
                    break
                continue
            place, push, damping = moved.place, rest, damping / heuristics.LESS_DAMPING
            error = self.corrector.error(moved.system, place.force)
            logger.debug("  relaxing at load factor %.6g: residual %.2e, damping %.2e", place.factor, error, damping)
            if is_overstrained(self.stage, place):
                return Failure(RUNS_AWAY, place.history)
            if error <= heuristics.NEARLY_AT_REST:
                point = self.corrector.find(place, rest, self.control)
                if point is not None and point.negative <= self.allowed and self._is_near(point, place):
                    return point
                if point is not None and error <= heuristics.AT_SADDLE:
                    push = self._off_saddle(moved.system, damping * heuristics.LESS_DAMPING)
        return failure

    def _is_near(self, point: EquilibriumPoint, place: EquilibriumPoint) -> bool:
        """Newton may leap over the hollow that the motion is in."""
        return self.stage.edges.steepest(point.travel.minus(place.travel).movement) <= heuristics.BRANCH_ROTATION

    def _step(self, place: EquilibriumPoint, push: Increment, damping: float) -> _Moving | Failure:
        """From a `push` that is not damped."""
        corrector = self.corrector
        try:
            trial = corrector.trial(place, None, push, self.control)
            start = trial.chord.movement[self.free]
            for _ in range(heuristics.MOST_DAMPED_ITERATIONS):
                system = self._damped(trial.system, trial.chord.movement[self.free] - start, damping)
                solver = corrector.factorised(system)
                if solver.unstable > self.allowed or not np.isfinite(system.residual).all():
                    return Failure("it is not convex", system.history)
                correction, _ = corrector.controlled(system, solver, self.control, 0.0)
                if not self.stage.edges.steepest(trial.chord.plus(correction).movement) <= 2 * heuristics.MOST_ROTATION:
                    return Failure("it goes too far", system.history)
                trial = corrector.trial(place, trial, correction, self.control)
                if self._has_converged(trial, start, correction, damping):
                    return self._moved(place, trial)
        except ElementFailure as refusal:
            return Failure(str(refusal), to_blame=True)
        return Failure("it does not converge", trial.system.history)

    def _damped(self, system: LinearisedSystem, moved: Floats, damping: float) -> LinearisedSystem:
        tangent = self.stage.pattern.matrix(system.tangent.data.copy())
        tangent.data[self.corrector.factorise.diagonal_entries] += damping * self.weights
        return replace(system, tangent=tangent, residual=system.residual + damping * self.weights * moved)

    def _has_converged(self, trial: Trial, start: Floats, correction: Increment, damping: float) -> bool:
        """Whether what is out of balance is small beside the drag, or beside the load."""
        drag = damping * self.weights * (trial.chord.movement[self.free] - start)
        left = replace(trial.system, residual=trial.system.residual + drag)
        force = self.corrector.force(trial.system)
        of_drag = self.corrector.error(replace(left, residual=drag), force)
        return self.corrector.error(left, force) <= max(heuristics.DRAG_SHARE * of_drag, heuristics.TOLERANCE)

    def _moved(self, place: EquilibriumPoint, trial: Trial) -> _Moving:
        system = trial.system
        force = max(place.force, self.corrector.force(system))
        travel = place.travel.plus(trial.chord)
        moved = replace(place, motion=system.motion, factor=system.factor, history=system.history, travel=travel)
        return _Moving(replace(moved, force=force), system)

    def _off_saddle(self, system: LinearisedSystem, damping: float) -> Increment:
        """A push along the softest modes, which is the same whatever the rounding."""
        solver = self.corrector.factorised(self._damped(system, 0 * self.weights, damping))
        mode = np.random.default_rng(0).standard_normal(len(self.weights)) / self.stage.reach
        for _ in range(heuristics.SADDLE_ITERATIONS):
            mode = solver.solve(self.weights * mode / np.abs(mode).max())
        movement = system.expand(mode)
        return Increment(movement * heuristics.SADDLE_PUSH / self.stage.edges.steepest(movement), 0.0)
