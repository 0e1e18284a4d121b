"""The first step from a start that has no stiffness, and so no tangent: a flat sheet, or a slack cable."""

from dataclasses import replace

import numpy as np

from .controls import LoadControl
from .corrector import Newton, Point
from .criteria import Itinerary
from .metric import Metric

# A sheet is easiest to solve when it is well stretched: under a light load it is a mechanism with hard stops.
EASY_STRAIN = 0.01
EASY_SLOPE = 0.3
LIGHTER = 4.0
CAUTION = 30.0  # how far under the easy load the first step stays, if other parts of the model could buckle


def tighten(newton: Newton, metric: Metric, itinerary: Itinerary, start: Point) -> Point | None:
    """A stable point that lies short of every station, or None.

    It is found at an easy load and then at lighter ones, each time in one increment from the start.
    """
    assert newton.stabiliser is not None
    balance = newton.stage.evaluate(start.motion, 0.0, start.history)
    sense = float(np.sign(start.tangent.factor))
    tangent = newton.start(balance, newton.factorised(balance, EASY_STRAIN), EASY_STRAIN).tangent.times(sense)
    size = EASY_SLOPE / metric.steepest(tangent.movement)
    loads = [sense * station.target for station in itinerary.stations if isinstance(station, LoadControl)]
    first = min([size if newton.stabiliser.covers_all else size / CAUTION, *(load for load in loads if load > 0)])
    guess, strain, failures = None, EASY_STRAIN, 0
    while failures < 4 and size > 1e-12 * first:
        size = first if first < size < 1.5 * first else size
        point = newton.correct(start, guess or tangent.times(size), LoadControl(sense * size), strain)
        if point is None or point.negative:
            failures += 1
        else:
            gaps = (each.gap(start.motion, 0.0) * each.gap(point.motion, point.factor) for each in itinerary.stations)
            if size <= first and min(gaps, default=0.0) >= 0:
                return replace(point, tangent=point.tangent.times(sense))
            guess, strain = point.travel, 0.0
        size = max(size / LIGHTER, first) if size > first else size / LIGHTER
    return None
