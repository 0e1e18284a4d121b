"""The ways across a place that no step can follow: a snap at a constant load, and a gap in the path."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import heuristics
from .controls import ArcControl, Control, DisplacementControl, LoadControl
from .corrector import Failure
from .criteria import gap
from .point import EquilibriumPoint, Increment, Step
from .relaxation import RUNS_AWAY, is_steadied, relax
from .state import PathState, Problem
from .step_control import targets_within


def snap(problem: Problem, state: PathState, before: EquilibriumPoint, beyond: EquilibriumPoint) -> Step | Failure:
    """From the last stable point, by way of an unstable one `beyond` it, to where the structure comes to rest.

    That is at the same load factor. Only if it falls back there is the load raised a little; and from a start
    that is unstable itself, so that the load decides which way it falls.
    """
    metric, sense = state.metric, np.sign(before.tangent.factor) or 1.0
    way = beyond.travel.minus(before.travel)
    for factor in _factors_ahead(problem, state, before, sense, (0.0,) * (beyond is not before) + _shares(state)):
        found = relax(problem.corrector, beyond, way.times(0.0), LoadControl(factor), state.harmless)
        if isinstance(found, Failure):
            return found
        step = Step(before, _heading(found, sense))
        if factor != before.factor or metric.length(step.chord) > max(metric.length(way), heuristics.BRACKET):
            return step
    return Failure("the structure falls back to where it lost its stability")


def cross_gap(problem: Problem, state: PathState) -> Step | Failure:
    """A little further in a movement or in the load, as where a section snaps back inside one element."""
    base, corrector, failure = state.point, problem.corrector, Failure("")
    for guess, control in _controls_ahead(problem, state):
        found = corrector.find(base, guess, control, heuristics.START_STRAIN * corrector.strategy.can_be_slack)
        if found is None or not _is_sound(problem, state, Step(base, found), control):
            relaxed = relax(corrector, base, guess, control, state.harmless)
            if isinstance(relaxed, Failure):
                if relaxed.reason == RUNS_AWAY:
                    return relaxed
                failure = relaxed
                continue
            found = relaxed
        step = Step(base, found)
        if _is_sound(problem, state, step, control):
            heads_on = control.rate(found.motion, found.tangent) * control.rate(base.motion, step.chord) > 0
            return Step(base, found if heads_on else found.reversed())
    return failure


def _is_sound(problem: Problem, state: PathState, step: Step, control: Control) -> bool:
    end = step.end
    is_stable_enough = end.negative - is_steadied(control, end, end.tangent) <= state.harmless
    if not problem.jumps and not state.gaps:  # at first the path is followed, even where it is unstable
        is_stable_enough |= end.negative <= step.start.negative
    passes_a_target = not problem.jumps and targets_within(problem, state, step)
    return is_stable_enough and not passes_a_target and problem.corrector.strategy.fallen_node(step) is None


def _shares(state: PathState) -> tuple[float, ...]:
    """Where one gap follows another, they are crossed in wider strides."""
    return heuristics.JUMPS[min(state.gaps, heuristics.WIDEST_AT_ONCE) :]


def _heading(point: EquilibriumPoint, sense: float) -> EquilibriumPoint:
    return point if point.tangent.factor * sense > 0 else point.reversed()


def _factors_ahead(
    problem: Problem, state: PathState, point: EquilibriumPoint, sense: float, shares: tuple[float, ...]
) -> Iterator[float]:
    """None lies beyond a target."""
    targets = [each.target for each in problem.targets(state) if isinstance(each, LoadControl)]
    nearest = min(
        (each for each in targets if sense * (each - point.factor) > 0),
        key=lambda each: sense * each,
        default=sense * np.inf,
    )
    for share in shares:
        factor = point.factor + sense * share * state.metric.factor_scale
        yield float(factor if sense * factor < sense * nearest else nearest)
        if sense * factor >= sense * nearest:
            return


def _controls_ahead(problem: Problem, state: PathState) -> Iterator[tuple[Increment, Control]]:
    """Ever further, each with a guess at the increment. What is held is what a test would hold, if it could."""
    if problem.jumps or problem.stage.loads.scaled.prescribed.rate.any():
        yield from _by_factor(problem, state)
        return
    by_target = list(_by_target(problem, state))
    yield from by_target
    if problem.corrector.strategy.can_be_slack and state.is_stable(state.point):
        yield from _by_factor(problem, state)
    elif not by_target:
        yield from _by_work(problem, state)


def _by_factor(problem: Problem, state: PathState) -> Iterator[tuple[Increment, Control]]:
    base, reached = state.point, state.point.travel.factor
    is_driven = problem.stage.loads.scaled.prescribed.rate.any() and reached
    sense = np.sign(reached if is_driven else base.tangent.factor)
    for factor in _factors_ahead(problem, state, base, sense, _shares(state)):
        yield base.travel.times((factor - base.factor) / reached if is_driven else 0.0), LoadControl(factor)


def _by_target(problem: Problem, state: PathState) -> Iterator[tuple[Increment, Control]]:
    """The movement of a `Reach`, if the path has been nearing it."""
    base = state.point
    for target in problem.targets(state)[:1]:
        left, done = gap(target, base), target.rate(base.motion, base.travel)
        if isinstance(target, DisplacementControl) and done * left > 0:
            for share in _shares(state):
                if share >= left / done:
                    yield _along(base, left / done), target
                    return
                yield _along(base, share), replace(target, target=target.target - left + share * done)


def _by_work(problem: Problem, state: PathState) -> Iterator[tuple[Increment, Control]]:
    """The movement on which the load works."""
    base = state.point
    system = problem.stage.evaluate(base.motion, base.factor, base.history)
    work = ArcControl(Increment(system.reference - system.per_factor, 0.0))
    for share in _shares(state) if base.travel.movement.any() else ():
        yield _along(base, share), work


def _along(base: EquilibriumPoint, share: float) -> Increment:
    return Increment(share * base.travel.movement, 0.0)


def is_notable(state: PathState, step: Step) -> bool:
    """Whether a step across a gap is a jump, and has not just rounded a corner."""
    start, end, metric = step.start, step.end, state.metric
    if not state.is_scaled and not start.negative:
        return False  # a slack start has only taken its shape
    if start.drive and end.drive:
        drop = (abs(start.drive.force) - abs(end.drive.force)) / (abs(start.drive.force) or 1.0)
    else:
        drop = (abs(start.factor) - abs(end.factor)) / metric.factor_scale
    moved = metric.norm.size(step.chord.movement) / metric.movement_scale
    return (
        drop > heuristics.NOTABLE_GAP
        or moved > heuristics.NOTABLE_GAP + heuristics.MOST_DRIFT * abs(step.chord.factor) / metric.factor_scale
    )
