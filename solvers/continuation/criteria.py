"""The points on which a path must land exactly, which points it records, and when it has ended."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...fem.assembly.stage import Stage
from ...fem.errors import ModelError, whole
from ...fem.model.axes import direction_index
from ...fem.model.motion import Motion
from .controls import LoadControl, MovementControl
from .corrector import Point
from .stops import Factor, FirstCritical, PastPeak, Reach, Stop

Station = LoadControl | MovementControl
MOST_STEPS = 100_000


class Itinerary:
    """`ends` are the stations that end the path. With `steps`, one of them is approached by equal `waypoints`."""

    def __init__(self, stage: Stage, start: Point, until: Stop | Sequence[Stop], steps: int | None) -> None:
        stops = list(until) if isinstance(until, list | tuple) else [until]
        if not stops or not all(isinstance(stop, Stop) for stop in stops):
            raise ModelError(
                f"until takes PastPeak, Factor, Reach, FirstCritical or a list of them, not {until!r:.60}."
            )
        self.ends: list[Station] = [_movement_control(stage, stop) for stop in stops if isinstance(stop, Reach)]
        self.ends += [LoadControl(float(stop.value)) for stop in stops if isinstance(stop, Factor)]
        self.fraction = max((stop.fraction for stop in stops if isinstance(stop, PastPeak)), default=None)
        self.ends_on_critical = any(isinstance(stop, FirstCritical) for stop in stops)
        self.records_all = steps is None
        self.waypoints: list[Station] = []
        self.finished = any(end.gap(start.motion, start.factor) == 0 for end in self.ends)
        if steps is not None:
            if not self.ends:
                raise ModelError("steps= divides the way to a Reach or a Factor, and until= has neither.")
            self.waypoints = waypoints_toward(self.ends[0], start.motion, whole("steps", steps, most=MOST_STEPS))

    @property
    def stations(self) -> list[Station]:
        return self.waypoints[:1] + self.ends

    def sets_out_backward(self, start: Point) -> bool:
        """Whether the load factor must first fall, to make for the only end or to follow a displacement control."""
        alone = len(self.ends) == 1 and self.fraction is None and not self.ends_on_critical
        if not self.ends or (self.records_all and not (alone and isinstance(self.ends[0], LoadControl))):
            return False
        end = self.ends[0]
        scale = 1e-9 * np.abs(start.tangent.movement).max() if isinstance(end, MovementControl) else 0.0
        return bool(np.sign(end.gap(start.motion, start.factor)) * end.rate(start.motion, start.tangent) < -scale)

    def arrive(self, point: Point, peak: float | None) -> bool:
        """Take note of a converged point, after the highest maximum so far; say whether it is to be recorded."""
        on_waypoint = bool(self.waypoints) and self.waypoints[0].gap(point.motion, point.factor) == 0
        if on_waypoint:
            self.waypoints.pop(0)
        fallen = (
            self.fraction is not None and peak is not None and point.factor <= peak - (1 - self.fraction) * abs(peak)
        )
        self.finished = fallen or any(end.gap(point.motion, point.factor) == 0 for end in self.ends)
        return self.records_all or on_waypoint or self.finished

    def snaps_back(self, before: Point, after: Point) -> bool:
        """Whether a step under displacement control went away from its target, after an earlier one had neared it."""
        if self.records_all or not isinstance(end := self.ends[0], MovementControl):
            return False
        gap, left = (end.gap(point.motion, point.factor) for point in (before, after))
        return abs(left) > (1 + 1e-9) * abs(gap) and gap * end.rate(before.motion, before.travel) > 0

    def is_nearing(self, before: Point, after: Point) -> bool:
        """Whether a step made headway toward an end."""
        gaps = ([abs(end.gap(point.motion, point.factor)) for point in (before, after)] for end in self.stations)
        return any(new < 0.999 * old for old, new in gaps)


def waypoints_toward(end: Station, start: Motion, steps: int) -> list[Station]:
    """The ends of all but the last of so many equal steps, from the start of a stage."""
    first = end.target - end.gap(start, 0.0)
    return [replace(end, target=first + (end.target - first) * k / steps) for k in range(1, steps)]


def _movement_control(stage: Stage, stop: Reach) -> MovementControl:
    node, index = stage.structure.geometry.node(stop.node), direction_index(stop.direction)
    if not stage.constraints.can_move(node, index):
        raise ModelError(
            f"Reach waits on {stop.direction} of {stage.structure.geometry.describe(node)}, which cannot move: it is "
            "fixed, or the node does not have it. Choose a free direction."
        )
    return MovementControl(node, index, float(stop.value))
