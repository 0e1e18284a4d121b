"""The predictor: a first guess at the next point, along the tangent and bent as the last step was."""

from .. import heuristics
from .controls import Target
from .point import Increment
from .state import LastStep, PathState, Problem


def predict(problem: Problem, state: PathState, straight: Increment, target: Target | None) -> Increment:
    """A `straight` increment stretches whatever it turns, and may yield it. The bent one still meets the target."""
    point, metric, last = state.point, state.metric, state.last
    if last is None:
        return straight
    length, last_length = metric.length(straight), metric.length(last.chord)
    change = metric.unit(point.tangent).minus(metric.unit(last.tangent))
    if length > heuristics.MOST_EXTRAPOLATION * last_length or metric.length(change) > heuristics.MOST_TURN:
        return straight
    bend = change.times(length**2 / (2 * last_length))
    if last.history is None and problem.corrector.strategy.descends_from(point):
        cubic = _cubic_term(problem, state, last, change, length / last_length)
        if metric.length(cubic) < metric.length(bend):
            bend = bend.plus(cubic)
    if target is not None:
        bend = bend.plus(straight, -target.rate(point.motion, bend) / target.rate(point.motion, straight))
    return straight.plus(bend) if metric.length(bend) < heuristics.MOST_BEND * length else straight


def _cubic_term(problem: Problem, state: PathState, last: LastStep, change: Increment, ratio: float) -> Increment:
    """What the cubic through the last step's ends and tangents adds to the parabola, `ratio` last steps ahead.

    It saves iterations on tension structures, whose paths are smooth; near a bifurcation it would amplify rounding.
    """
    length, constraints = state.metric.length(last.chord), problem.stage.constraints
    sag = state.metric.unit(state.point.tangent).times(length).minus(last.chord)
    term = sag.times(2.0).plus(change, -length).times(ratio**2 * (1.5 + ratio))
    # Rebuilt from the unknowns, or the chord's rounding in the constraints would grow with every step.
    movement = constraints.at(state.point.motion).expand(term.movement[constraints.free], term.factor)
    return Increment(movement, term.factor)
