"""Leaves the path for the branch at a bifurcation."""

from dataclasses import replace

from ...fem.arrays import Floats
from .. import heuristics
from .point import EquilibriumPoint, Increment, Step
from .state import PathState, Problem
from .step_control import Stalled, attempt


def enter_branch(
    problem: Problem, state: PathState, bifurcation: EquilibriumPoint, mode: Floats
) -> tuple[PathState, Step]:
    """A step along the mode, across the path; to the side on which the load falls, if the two sides differ."""
    size = heuristics.BRANCH_STEP
    entered, sides = _both_sides(problem, state, bifurcation, mode, size)
    while not sides:
        size /= heuristics.BRANCH_SCALING
        if size <= heuristics.CORNER_BRACKET:
            raise Stalled
        entered, sides = _both_sides(problem, state, bifurcation, mode, size)

    # The metric is scaled by the movement so far, which before a slender column buckles is next to nothing.
    while entered.size == size and not all(map(_is_clear, sides)):
        wider = replace(state.metric, movement_scale=heuristics.BRANCH_SCALING * state.metric.movement_scale)
        state = replace(state, metric=wider)
        further, further_sides = _both_sides(problem, state, bifurcation, mode, size)
        if len(further_sides) < len(sides):
            break
        entered, sides = further, further_sides
    return entered, _better_side(problem, state, sides)


def _both_sides(
    problem: Problem, state: PathState, bifurcation: EquilibriumPoint, mode: Floats, size: float
) -> tuple[PathState, list[Step]]:
    """The state at the bifurcation, and the steps of `size` from it, or less if that would turn a node too far."""
    metric, along = state.metric, Increment(mode, 0.0)
    primary = metric.unit(state.point.tangent)
    across = metric.unit(along.plus(primary, -metric.inner(primary, along)))
    size = min(size, heuristics.BRANCH_ROTATION / (problem.stage.edges.steepest(across.movement) or 1e-300))
    state = replace(state, point=replace(bifurcation, tangent=across), last=None, size=size, may_branch=False)
    tried = [attempt(problem, state, across.times(sign * size)) for sign in (1, -1)]
    reach = heuristics.BRANCH_SCALING * size
    return state, [step for step in tried if isinstance(step, Step) and metric.length(step.chord) < reach]


def _is_clear(step: Step) -> bool:
    return abs(step.chord.factor) > heuristics.CLEAR_CHANGE * abs(step.start.factor)


def _better_side(problem: Problem, state: PathState, sides: list[Step]) -> Step:
    """The one on which the load falls; or else the one that leads toward a target; or else the first."""
    first, last = sides[0], sides[-1]
    changes = [abs(step.end.factor) - abs(step.start.factor) for step in (first, last)]
    if changes[0] * changes[1] < 0 and all(map(_is_clear, sides)):
        return first if changes[0] < 0 else last
    factor = first.start.factor
    for target in problem.targets(state):
        by_last, here, by_first = (abs(target.gap(each.motion, factor)) for each in (last.end, first.start, first.end))
        if by_last < here < by_first:
            return last
    return first
