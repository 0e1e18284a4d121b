"""The size of a run's first step, and the judgement of whether a run still has an end in sight."""

from dataclasses import dataclass, field

import numpy as np

from ...fem.arrays import lengths
from ...fem.assembly.stage import LinearisedSystem
from ..start import has_changed
from .corrector import Newton, Point
from .criteria import Itinerary
from .metric import Metric
from .singular import nearest_singularity

FIRST_SHARE = 0.1  # of the factor at which the structure would buckle
FIRST_ROTATION = 0.1
FIRST_STRAIN = 1.5e-3  # where a material has a history: about where steel yields and concrete peaks

MOST_STEPS = 2000  # between two stations
MOST_TO_REGAIN = {False: 300, True: 80}  # steps after a peak in `solve`, by whether the material yields
# Beyond these the results mean little, and a path that is not nearing an end is given up.
MOST_STRAIN = 0.5
MOST_TURNS = 2

LEVEL = "the load has levelled off there, as it does at a plastic limit"


def first_factor(
    newton: Newton, metric: Metric, itinerary: Itinerary, start: Point, balance: LinearisedSystem
) -> float:
    """A step that is well short of buckling, of yield and of large rotation, whatever the size of the load."""
    movement = start.tangent.movement
    rates = [metric.steepest(movement) / FIRST_ROTATION]
    if start.motion.large and start.loose is None:
        rates.append(1 / (FIRST_SHARE * nearest_singularity(newton, balance, start)))
    if any(part.size for part in start.history):
        rates.append(np.abs(metric.stretches(movement, large=False)).max(initial=0.0) / FIRST_STRAIN)
    gaps = ((station, station.gap(start.motion, start.factor)) for station in itinerary.stations)
    rates += [abs(station.rate(start.motion, start.tangent) / gap) for station, gap in gaps if gap]
    return 1 / max(rates) if max(rates) > 1e-290 else 1.0


@dataclass
class Prospects:
    """`must_regain` is for load control, where a run has to climb past its peak again."""

    metric: Metric
    itinerary: Itinerary
    must_regain: bool
    size: float
    waypoints: int = 0
    since_station: int = 0
    since_peak: int = 0
    trail: list[tuple[float, float]] = field(default_factory=list)  # the size of the movement, and the factor

    def reason_to_stop(self, before: Point, point: Point, peak: float | None) -> str | None:
        self.since_station = self.since_station + 1 if len(self.itinerary.waypoints) == self.waypoints else 0
        self.waypoints = len(self.itinerary.waypoints)
        self.since_peak = self.since_peak + 1 if peak is not None and point.factor < peak else 0
        self.trail.append((self.metric.size(point.travel.movement), point.factor))
        if self.must_regain and self.since_peak > MOST_TO_REGAIN[has_changed(point.history, before.history)]:
            return "the load is not regained"
        if self.since_station > MOST_STEPS:
            return f"it has not met until= in {MOST_STEPS} steps"
        if self.itinerary.is_nearing(before, point) or not self._is_overstrained(point):
            return None
        lately = [factor for size, factor in self.trail if size >= self.trail[-1][0] / 3]
        if len(lately) > 1 and np.ptp(lately) <= 1e-3 * abs(point.factor):
            return LEVEL
        return (
            "the strains or rotations have grown past all meaning, with no end in sight. "
            "Check until=, and the sign of the load"
        )

    def _is_overstrained(self, point: Point) -> bool:
        if not point.motion.large:
            return self.metric.steepest(point.travel.movement) > 1
        strain = np.abs(self.metric.stretches(point.motion.u, large=True)).max(initial=0.0)
        shift, turn = (lengths(part).max() for part in np.hsplit(point.travel.movement, 2))
        return bool(strain > MOST_STRAIN or shift > 100 * self.size or turn > 2 * np.pi * MOST_TURNS)
