"""Leaves a path at a bifurcation, for the branch that crosses it there."""

from dataclasses import replace

import numpy as np

from ...fem.arrays import Floats
from .corrector import Point
from .critical_points import CORNER_BRACKET, Crossing
from .metric import Step
from .step_control import MOST_ROTATION, Stalled, Stepper

FIRST_STEP = 0.1
# Where the load has changed by less than this share, the branch's stiffness is so near to zero that rounding would
# decide its sign, and with it the sense of the load.
CLEAR_CHANGE = 1e-4


def enter_branch(stepper: Stepper, crossing: Crossing, mode: Floats) -> Point:
    """Step along the mode, across the path; to the side on which the load falls, if the two sides differ."""
    metric, size = stepper.metric, FIRST_STEP
    while not (sides := _both_sides(stepper, crossing, mode, size)):
        size /= 4
        if size <= CORNER_BRACKET:
            raise Stalled
    # The metric is scaled by the movement so far, which before a slender column buckles is next to nothing.
    while not all(_is_clear(point, crossing.at) for point in sides) and stepper.size == size:
        metric.movement_scale *= 4
        further = _both_sides(stepper, crossing, mode, size)
        if len(further) < len(sides):
            break
        sides = further
    return stepper.accept(_better_side(stepper, sides, crossing.at))


def _both_sides(stepper: Stepper, crossing: Crossing, mode: Floats, size: float) -> list[Point]:
    """The points of the branch that lie `size` from the bifurcation, or less if that would turn a node too far."""
    metric, along = stepper.metric, Step(mode, 0.0)
    primary = metric.unit(crossing.before.tangent)
    across = metric.unit(along.plus(primary, -metric.inner(primary, along)))
    stepper.last, stepper.base = None, replace(crossing.at, tangent=across)
    stepper.size = min(size, 0.1 * MOST_ROTATION / metric.steepest(across.movement))
    tried = (stepper.attempt(across.times(sign * stepper.size)) for sign in (1, -1))
    return [point for point in tried if point and metric.length(stepper.chord(point)) < 4 * stepper.size]


def _is_clear(point: Point, bifurcation: Point) -> bool:
    return abs(point.factor - bifurcation.factor) > CLEAR_CHANGE * abs(bifurcation.factor)


def _better_side(stepper: Stepper, sides: list[Point], at: Point) -> Point:
    changes = [abs(point.factor) - abs(at.factor) for point in sides]
    if changes[0] * changes[-1] < 0 and all(_is_clear(point, at) for point in sides):
        return sides[int(np.argmin(changes))]
    for station in stepper.itinerary.stations:
        gaps = [abs(station.gap(point.motion, at.factor)) for point in (*sides, at)]
        if gaps[-2] < gaps[-1] < gaps[0]:
            return sides[-1]
    return sides[0]
