"""Step control: takes one step along a path, cuts it back until it is sound, and chooses the size of the next."""

import logging
from dataclasses import replace

import numpy as np

from .. import heuristics
from .controls import ArcControl, Control, LoadControl, Target
from .corrector import Failure
from .criteria import gap
from .driving_force import bend_of_force, share_to_peak
from .metric import Metric
from .point import Increment, Step
from .predictor import predict
from .state import PathState, Problem

logger = logging.getLogger(__name__)


class Stalled(Exception):
    """No step, however short, could be taken. `failure` is the most telling of those on the way."""

    def __init__(self, failure: Failure | None = None) -> None:
        self.failure = failure or Failure("")


def take_step(problem: Problem, state: PathState, size: float) -> tuple[PathState, Step]:
    """A sound step at most about `size` long, which is not yet accepted; and the state with the next step's size.

    Within a bracket, the search sets the sizes.
    """
    wanted, secant, failure = size, 0.0, Failure("")
    least_scale = heuristics.LEAST_FIRST * state.metric.factor_scale
    while size >= heuristics.SHORTEST and state.metric.factor_scale >= least_scale:
        tangent = state.metric.unit(state.point.tangent)
        if state.point.motion.large:
            size = min(size, heuristics.MOST_ROTATION / (problem.stage.edges.steepest(tangent.movement) or 1e-300))
        target, length = _next_target(problem, state, tangent, size)
        step = attempt(problem, state, tangent.times(length), target)
        if isinstance(step, Failure):
            reason, cutback = step.reason, heuristics.CUTBACK_AFTER_FAILURE
            failure = _more_telling(step, failure)
        else:
            if not state.is_scaled:
                state, step, secant = _past_first_corner(state, step, secant)
            turn = turn_within(state.metric, step)
            reason = _flaw(state, step, turn, length)
            to_peak = None if reason or length <= heuristics.CORNER_BRACKET else share_to_peak(step)
            if to_peak is not None:
                reason = "it passes the peak of the force"
            if not reason:
                if state.bracket is None:
                    state = replace(
                        state, size=_next_size(problem, state, step, turn, size if target else length, wanted)
                    )
                return state, step
            cutback = to_peak or float(np.clip(heuristics.GOOD_TURN / max(turn, 1e-3), *heuristics.CUTBACK_AFTER_TURN))
        del step  # its factor is large
        logger.debug("cut back a step of %.3g from load factor %.6g: %s", length, state.point.factor, reason)

        if length <= heuristics.AT_CORNER and state.is_scaled:
            rounded = _round_corner(problem, state, tangent)
            if rounded is not None:
                return replace(state, size=heuristics.CORNER), rounded
        size = length * cutback
        if not state.is_scaled and state.bracket is None:  # the scales are only a guess, and shrink with the step
            state = replace(state, metric=Metric.scaled_to(state.metric.norm, tangent.times(size)))
            size = wanted = state.metric.length(tangent.times(size))
    raise Stalled(failure)


def _more_telling(new: Failure, old: Failure) -> Failure:
    history = new.history or old.history
    return (old if old.to_blame and not new.to_blame else new)._replace(history=history)


def _next_size(problem: Problem, state: PathState, step: Step, turn: float, size: float, wanted: float) -> float:
    """After a step of `size`, which does not grow if it had to be cut well short of the one `wanted`."""
    least, most = heuristics.GROWTH
    iterations = max(len(step.end.errors) - 1, 1)
    by_iterations = (problem.corrector.strategy.good_iterations / iterations) ** heuristics.ITERATION_EXPONENT
    growth = min(by_iterations, 1.0 if size < 0.9 * wanted else most)
    # Where every step is recorded they should draw the curve; otherwise one that stiffens need not be followed closely.
    if problem.criteria.steps is None or not _stiffens(state.metric, step):
        taken = state.metric.length(step.chord) / size
        by_turn = heuristics.GOOD_TURN * max(taken, 1e-3) / max(turn, 1e-9)
        growth = min(growth, by_turn if turn <= heuristics.MOST_TURN else 1.0)
    if problem.criteria.steps is None:
        growth = min(growth, heuristics.GOOD_TURN / max(bend_of_force(state, step), 1e-9))
    return float(np.clip(size * max(growth, least), 10 * heuristics.SHORTEST, heuristics.LONGEST))


# Landing on targets


def _next_target(problem: Problem, state: PathState, tangent: Increment, size: float) -> tuple[Target | None, float]:
    """The target within reach along the unit tangent, if any, and the length of the step."""
    nearest, distance = None, np.inf
    for target in problem.targets(state):
        rate = target.rate(state.point.motion, tangent)
        ahead = gap(target, state.point) / rate if rate else np.inf
        if 0 < ahead < distance:
            nearest, distance = target, ahead
    is_free = state.bracket is None
    if distance <= size * (heuristics.STRETCH_TO_TARGET if is_free else 1.0):
        return nearest, distance
    return None, distance / 2 if is_free and distance < 2 * size else size


def attempt(problem: Problem, state: PathState, straight: Increment, target: Target | None = None) -> Step | Failure:
    """Predict and correct, landing on the first target that the step would pass."""
    base, corrector = state.point, problem.corrector
    control = target or _free_control(problem, state, straight)
    found = corrector.correct(base, predict(problem, state, straight, target), control)
    while not isinstance(found, Failure):
        step = oriented(state.metric, Step(base, found))
        passed = targets_within(problem, state, step)
        if not passed:
            return step
        first = min(passed, key=passed.__getitem__)
        if first == target:
            return Failure("the step passes the target that it should land on")
        target, shorter = first, step.chord.times(passed[first])
        del step, found  # their factor is large
        found = corrector.correct(base, shorter, target)
    return found


def _free_control(problem: Problem, state: PathState, straight: Increment) -> Control:
    """Only under load control can Newton search along its corrections, which wrinkling needs."""
    metric = state.metric
    is_steep = abs(metric.unit(straight).factor) > heuristics.LOAD_CONTROLLED * metric.factor_scale
    if is_steep and problem.corrector.strategy.descends_from(state.point):
        return LoadControl(state.point.factor + straight.factor)
    return ArcControl(metric.dual(straight))


def targets_within(problem: Problem, state: PathState, step: Step) -> dict[Target, float]:
    """Each with the share of the step at which it lies."""
    shares = {}
    for target in problem.targets(state):
        before, after = gap(target, step.start), gap(target, step.end)
        if before * after < 0:
            shares[target] = before / (before - after)
    return shares


def oriented(metric: Metric, step: Step, heading: Increment | None = None) -> Step:
    """The step with the tangent at its end turned along a heading, which is the step's own unless given."""
    if heading is None:
        heading = step.chord if metric.length(step.chord) > heuristics.SHORTEST else step.start.tangent
    return step if metric.inner(step.end.tangent, heading) >= 0 else Step(step.start, step.end.reversed())


# Judging a step


def turn_within(metric: Metric, step: Step) -> float:
    """The angle by which the path turns from the step's start to its end."""
    if metric.length(step.chord) <= heuristics.SHORTEST:
        return 0.0
    return metric.angle(step.start.tangent, step.chord) + metric.angle(step.chord, step.end.tangent)


def _flaw(state: PathState, step: Step, turn: float, length: float) -> str:
    """Why a step that has converged may have left the path; empty if it is sound."""
    if _drifts(state.metric, step, length):
        return "it ends far from its predictor"
    if _unloads(state, step):
        return "it leaves the collapse for elastic unloading"
    if _passes_peak_and_trough(state.metric, step, length):
        return "it passes a peak and a trough together"
    is_at_corner = length <= heuristics.CORNER and state.is_scaled
    if turn > heuristics.MOST_TURN and not is_at_corner and not _stiffens(state.metric, step):
        return f"the path turns by {turn:.2f} rad within it"
    return ""


def _drifts(metric: Metric, step: Step, length: float) -> bool:
    return metric.length(step.chord) > heuristics.MOST_DRIFT * length + heuristics.SHORTEST


def _passes_peak_and_trough(metric: Metric, step: Step, length: float) -> bool:
    share, noise = heuristics.BACKWARD
    backward = -step.chord.factor * np.sign(step.start.tangent.factor) / metric.factor_scale
    return not step.turns_back and backward > share * length + noise


def _stiffens(metric: Metric, step: Step) -> bool:
    """A structure that only grows stiffer within a step has not snapped through in it."""
    if step.is_critical or step.chord.factor * step.start.tangent.factor <= 0:
        return False
    increments = step.start.tangent, step.chord, step.end.tangent
    start, mean, end = (metric.norm.size(each.movement) / abs(each.factor) for each in increments)
    return start >= mean >= end


def _unloads(state: PathState, step: Step) -> bool:
    """Whether the step left a path of collapse for the stable unloading that always lies beside it."""
    start, end = step.start, step.end
    if step.turns_back and not start.negative and not end.negative and any(part.size for part in start.history):
        return True  # a true limit point changes the number of unstable modes
    is_collapsing = state.last is not None and state.last.history is not None and start.negative
    if not is_collapsing or end.negative or abs(end.factor) > abs(start.factor):
        return False
    still_falls = end.tangent.factor * start.factor < 0
    return still_falls or not step.yields


# Corners


def _past_first_corner(state: PathState, step: Step, last_secant: float) -> tuple[PathState, Step, float]:
    """A corner at the very start, as where concrete cracks, gives the same secant however short the step.

    If this step's secant is the last one's, it becomes the tangent at the start.
    """
    chord = step.chord
    secant = chord.factor / (state.metric.norm.size(chord.movement) or 1e-300)
    carries = abs(chord.factor) > heuristics.CARRIES * state.metric.factor_scale
    if carries and abs(secant - last_secant) < heuristics.SAME_SECANT * abs(secant) and not step.is_critical:
        start = replace(step.start, tangent=chord)
        return replace(state, point=start), Step(start, step.end), secant
    return state, step, secant


def _round_corner(problem: Problem, state: PathState, tangent: Increment) -> Step | None:
    """Where the path turns by more than a right angle, follow the tangent that holds just beyond the corner."""
    base, metric = state.point, state.metric
    ahead = tangent.times(2 * heuristics.AT_CORNER)
    beyond = problem.corrector.probe(base, ahead)
    if beyond is None:
        return None
    # The load changes its sense when the determinant changes its sign.
    sense = (-1) ** (beyond.negative - base.negative) * np.sign(tangent.factor)
    for sign in (sense, -sense):
        onward = metric.unit(beyond.tangent).times(sign * 7 * heuristics.AT_CORNER)
        if metric.angle(onward, tangent) > np.pi - heuristics.RETRACE:
            continue
        found = problem.corrector.find(base, ahead.plus(onward), ArcControl(metric.dual(onward)))
        if found is not None and found.negative == beyond.negative:
            step = oriented(metric, Step(base, found), onward)
            is_short = metric.length(step.chord) <= heuristics.CORNER
            if is_short and not targets_within(problem, state, step) and not _unloads(state, step):
                return step
    return None
