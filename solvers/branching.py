"""Leaves a path at a bifurcation, for the branch that crosses it there."""

from dataclasses import replace

import numpy as np

from ..fem.arrays import Floats
from .follower import CORNER_BRACKET, Crossing
from .metric import Step
from .newton import Point
from .stepper import MOST_ROTATION, Stalled, Stepper

FIRST_STEP = 0.1


def enter_branch(stepper: Stepper, crossing: Crossing, mode: Floats) -> Point:
    """Step along the mode, across the path; to the side on which the load falls, if the two sides differ."""
    metric, along = stepper.metric, Step(mode, 0.0)
    primary = metric.unit(crossing.before.tangent)
    across = metric.unit(along.plus(primary, -metric.inner(primary, along)))
    stepper.last, stepper.base = None, replace(crossing.at, tangent=across)
    size = min(FIRST_STEP, 0.1 * MOST_ROTATION / metric.steepest(across.movement))
    while size > CORNER_BRACKET:
        tried = (stepper.attempt(across.times(sign * size)) for sign in (1, -1))
        if sides := [point for point in tried if point and metric.length(stepper.chord(point)) < 4 * size]:
            stepper.size = size
            return stepper.accept(_better_side(stepper, sides, crossing.at))
        size /= 4
    raise Stalled


def _better_side(stepper: Stepper, sides: list[Point], at: Point) -> Point:
    changes = [abs(point.factor) - abs(at.factor) for point in sides]
    if changes[0] * changes[-1] < 0 and min(map(abs, changes)) > 1e-4 * abs(at.factor):
        return sides[int(np.argmin(changes))]
    for station in stepper.itinerary.stations:
        gaps = [abs(station.gap(point.motion, at.factor)) for point in (*sides, at)]
        if gaps[-2] < gaps[-1] < gaps[0]:
            return sides[-1]
    return sides[0]
