"""Follows a path by arc length, with automatic steps, and locates the critical points on it.

A step is cut back if Newton fails or if the path turns too far within it. If it changes the inertia or the sense of
the load, it is not taken either: it becomes the far end of a bracket, which shorter steps close. A step that only
jumped to another branch, as happens near the peak of an imperfect shell, is exposed that way and forgotten.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..fem.arrays import Floats
from .controls import ArcControl, Control, LoadControl
from .itinerary import Itinerary, Station
from .metric import Metric, Step
from .newton import Newton, Point
from .singular import differ, limit_fraction, singular_fraction
from .start import has_changed

# Lengths are in the metric, in which the path so far is about 1 long; angles are in radians.
LONGEST = 1.0
SHORTEST = 1e-8
CORNER = 2e-3  # a step this short may turn by any angle, as a path does where a bar yields
AT_CORNER = 1e-6  # and if one this short fails, it has run into a corner too sharp for Newton
LEAST_FIRST = 1e-7  # of the first guess at the first step
GOOD_TURN = 0.2
MOST_TURN = 0.5
MOST_ROTATION = 0.3  # of any node or edge in one step
GOOD_ITERATIONS = 6
GOOD_SEARCHES = 30  # wrinkles take many iterations to settle, however short the step
BRACKET = 1e-3
LOOSE_BRACKET = 2e-2  # for further bifurcations of a path that is unstable already
CORNER_BRACKET = 1e-5
YIELDING_LIMIT = 0.03
BRANCH_STEP = 0.1


class Stalled(Exception):
    """No step, however short, could be taken."""


@dataclass(frozen=True)
class Crossing:
    """A critical point, with the points just before and after it, and its mode (n x 6)."""

    before: Point
    at: Point
    after: Point
    mode: Floats
    is_singular: bool = True  # under loads that are not conservative, the inertia can change while it is not

    @property
    def is_limit(self) -> bool:
        return self.before.rising != self.after.rising


class Follower:
    def __init__(self, newton: Newton, metric: Metric, itinerary: Itinerary, start: Point, first_factor: float) -> None:
        """The first step changes the load factor by about `first_factor`, along the tangent of `start`."""
        self.newton, self.metric, self.itinerary, self.base = newton, metric, itinerary, start
        first = start.tangent.times(first_factor / abs(start.tangent.factor))
        metric.rescale(start.travel if start.travel.factor else first)
        self.size = metric.length(first)
        self.previous: Point | None = None
        self._unscaled, self._first_scale = not start.travel.factor, first_factor

    def advance(self) -> Iterator[Point | Crossing]:
        """Yields each converged point and, just before the point that follows it, each critical point."""
        while True:
            trial = self._step(self.size)
            if not differ(self.base, trial):
                yield self._accept(trial)
            elif limit := self._smooth_limit(trial):
                yield limit
                yield self._accept(trial)
            else:
                yield from self._close_bracket(trial)

    def _accept(self, point: Point) -> Point:
        self.previous, self.base = replace(self.base, solver=point.solver), point  # frees the older factors
        self.metric.widen(point.travel)
        self._unscaled, self.newton.complaint = False, None
        return point

    def _chord(self, point: Point) -> Step:
        return point.travel.plus(self.base.travel, -1.0)

    def _step(self, size: float, bracketed: bool = False) -> Point:
        """A sound point at most about `size` ahead. Sets the size of the next step, unless that is `bracketed`."""
        wanted, share = size, 0.0
        while size >= SHORTEST:
            tangent = self.metric.unit(self.base.tangent)
            if self.base.motion.large:
                size = min(size, MOST_ROTATION / (self.metric.steepest(tangent.movement) or 1e-300))
            station, length = self._next_station(tangent, size, slack=1.0 if bracketed else 1.25)
            trial = self._try(tangent.times(length), station)
            turn = np.inf if trial is None else self._turn(trial)
            if trial is not None and self._unscaled and turn > MOST_TURN and not differ(self.base, trial):
                # A corner at the very start, as where concrete cracks, looks the same however short the step.
                chord, before = self._chord(trial), share
                share = chord.factor / (self.metric.size(chord.movement) or 1e-300)
                if abs(share - before) < 0.02 * abs(share) and abs(chord.factor) > 1e-4 * self.metric.factor_scale:
                    self.base, turn = replace(self.base, tangent=chord), self.metric.angle(chord, trial.tangent)
            if trial is not None and self._is_sound(trial, turn, length):
                if not bracketed:
                    self._choose_size(trial, turn, size if station else length, cut=size < 0.9 * wanted)
                return trial
            if length <= AT_CORNER and not self._unscaled and (trial := self._round_corner(tangent)):
                self.size = CORNER
                return trial
            size = length * (0.3 if trial is None else float(np.clip(GOOD_TURN / max(turn, 1e-3), 0.25, 0.5)))
            if self._unscaled and not bracketed:
                # Until a step is taken, the scales are only a guess, and shrink with it.
                self.metric.rescale(tangent.times(size))
                size = wanted = self.metric.length(tangent.times(size))
                if self.metric.factor_scale < LEAST_FIRST * self._first_scale:
                    break
        raise Stalled

    def _round_corner(self, tangent: Step) -> Point | None:
        """Where the path turns by more than a right angle, follow the tangent that holds just beyond the corner."""
        ahead = tangent.times(2 * AT_CORNER)
        if (beyond := self.newton.probe(self.base, ahead)) is None:
            return None
        # The load changes its sense when the determinant changes its sign.
        sense = (-1) ** (beyond.negative - self.base.negative) * np.sign(tangent.factor)
        for sign in (sense, -sense):
            onward = self.metric.unit(beyond.tangent).times(sign * 7 * AT_CORNER)
            trial = self.newton.correct(self.base, ahead.plus(onward), ArcControl(self.metric.dual(onward)))
            if trial is not None and trial.negative == beyond.negative and not self._passed(trial):
                return replace(trial, tangent=trial.tangent.times(np.sign(self.metric.inner(trial.tangent, onward))))
        return None

    def _next_station(self, tangent: Step, size: float, slack: float) -> tuple[Station | None, float]:
        """The station within reach along the tangent, if any, and the length of the step."""
        nearest, distance = None, np.inf
        for station in self.itinerary.stations:
            rate = station.rate(self.base.motion, tangent)
            if rate and 0 < (ahead := station.gap(self.base.motion, self.base.factor) / rate) < distance:
                nearest, distance = station, ahead
        if distance <= slack * size:
            return nearest, distance
        return None, distance / 2 if slack > 1 and distance < 2 * size else size

    def _free_control(self, predictor: Step) -> Control:
        """Only under load control can Newton search along its steps, which wrinkling needs."""
        is_steep = abs(self.metric.unit(predictor).factor) > 0.2 * self.metric.factor_scale
        if self.newton.stabiliser is not None and is_steep and not self.base.negative:
            return LoadControl(self.base.factor + predictor.factor)
        return ArcControl(self.metric.dual(predictor))

    def _try(self, predictor: Step, station: Station | None) -> Point | None:
        """Correct a predictor, landing on the first station that the step would pass, and orient the tangent."""
        base = self.base
        trial = self.newton.correct(base, self._curved(predictor, station), station or self._free_control(predictor))
        while trial is not None:
            if not (passed := self._passed(trial)):
                return self._oriented(trial)
            first = min(passed, key=passed.__getitem__)
            if first == station:
                return None
            station, trial = first, self.newton.correct(base, self._chord(trial).times(passed[first]), first)
        return None

    def _passed(self, trial: Point) -> dict[Station, float]:
        """The stations that lie within a step, each with the fraction of the step at which it does."""
        gaps = {s: [s.gap(point.motion, point.factor) for point in (self.base, trial)] for s in self.itinerary.stations}
        return {station: before / (before - after) for station, (before, after) in gaps.items() if before * after < 0}

    def _oriented(self, trial: Point) -> Point:
        chord = self._chord(trial)
        heading = chord if self.metric.length(chord) > SHORTEST else self.base.tangent
        return replace(trial, tangent=trial.tangent.times(np.copysign(1, self.metric.inner(trial.tangent, heading))))

    def _curved(self, predictor: Step, station: Station | None) -> Step:
        """The predictor, bent as the last step was. A straight one stretches whatever it turns, and may yield it."""
        if self.previous is None:
            return predictor
        base, metric = self.base, self.metric
        length, last = metric.length(predictor), metric.length(base.travel.plus(self.previous.travel, -1.0))
        if length > 4 * last or metric.angle(self.previous.tangent, base.tangent) > MOST_TURN:
            return predictor
        bend = metric.unit(base.tangent).plus(metric.unit(self.previous.tangent), -1.0).times(length**2 / (2 * last))
        if station is not None:
            bend = bend.plus(predictor, -station.rate(base.motion, bend) / station.rate(base.motion, predictor))
        return predictor.plus(bend) if metric.length(bend) < 0.5 * length else predictor

    def _turn(self, trial: Point) -> float:
        chord = self._chord(trial)
        if self.metric.length(chord) <= SHORTEST:
            return 0.0
        return self.metric.angle(self.base.tangent, chord) + self.metric.angle(chord, trial.tangent)

    def _stiffens(self, trial: Point) -> bool:
        """A structure that only grows stiffer within a step has not snapped through in it."""
        steps = self.base.tangent, self._chord(trial), trial.tangent
        if differ(self.base, trial) or steps[1].factor * steps[0].factor <= 0:
            return False
        start, mean, end = (self.metric.size(step.movement) / abs(step.factor) for step in steps)
        return start >= mean >= end

    def _is_sound(self, trial: Point, turn: float, length: float) -> bool:
        chord = self._chord(trial)
        if self.metric.length(chord) > 10 * length + SHORTEST or self._unloads(trial):
            return False
        backward = -chord.factor * np.sign(self.base.tangent.factor) / self.metric.factor_scale
        if trial.rising == self.base.rising and backward > 0.1 * length + 1e-5:
            return False  # it has passed a peak and a trough together
        return turn <= MOST_TURN or (length <= CORNER and not self._unscaled) or self._stiffens(trial)

    def _unloads(self, trial: Point) -> bool:
        """Whether the step left a path of plastic collapse for the elastic unloading that always lies beside it."""
        base, previous = self.base, self.previous
        if previous is None or not base.negative or trial.negative or abs(trial.factor) > abs(base.factor):
            return False
        return has_changed(base.history, previous.history) and not has_changed(trial.history, base.history)

    def _choose_size(self, trial: Point, turn: float, size: float, cut: bool) -> None:
        good = GOOD_ITERATIONS if self.newton.stabiliser is None else GOOD_SEARCHES
        growth = min(1.0 if cut else 2.0, (good / max(len(trial.errors) - 1, 1)) ** 0.7)
        if self.itinerary.records_all or not self._stiffens(trial):
            taken = self.metric.length(self._chord(trial)) / size
            growth = min(growth, GOOD_TURN * max(taken, 1e-3) / max(turn, 1e-9) if turn <= MOST_TURN else 1.0)
        self.size = float(np.clip(size * max(growth, 0.4), 10 * SHORTEST, LONGEST))

    def _smooth_limit(self, far: Point) -> Crossing | None:
        """A plain limit point within a gentle step, found by interpolating the slope of the load factor."""
        base, low, high = self.base, self.base, far
        if base.rising == far.rising or abs(base.negative - far.negative) != 1 or self._turn(far) > MOST_TURN:
            return None
        # Where the material yields, the tangent depends on the step, and finer searching only finds that noise.
        goal = YIELDING_LIMIT if has_changed(far.history, base.history) else 0.1 * BRACKET
        plane = ArcControl(self.metric.dual(self._chord(far)))
        for _ in range(5):
            span = high.travel.plus(low.travel, -1.0)
            width = self.metric.length(span)
            before, after = (self.metric.unit(point.tangent).factor for point in (low, high))
            fraction = limit_fraction(width * before, width * after, span.factor)
            at = self.newton.correct(base, self._chord(low).plus(span, fraction), plane)
            if at is None:
                return None
            at = self._oriented(at)
            if abs(self.metric.unit(at.tangent).factor) * width <= goal * abs(before - after):
                at = max(base, at, far, key=lambda point: point.factor * base.tangent.factor)
                hides_station = any(self._passed(at).values())
                return None if hides_station else Crossing(base, at, far, at.tangent.movement)
            low, high = (at, high) if at.rising == base.rising else (low, at)
        return None

    def _close_bracket(self, far: Point) -> Iterator[Point | Crossing]:
        widths = [np.inf, np.inf]
        while True:
            chord = self._chord(far)
            width, ahead = self.metric.length(chord), self.metric.inner(self.metric.unit(self.base.tangent), chord)
            goal = self._bracket_goal(far)
            if width <= goal:
                yield self._crossing(far)
                yield self._accept(far)
                return
            if ahead <= 0.2 * width and len(widths) > 2:
                self.size = max(min(self.size, width), BRACKET)
                return  # the far end was on another branch
            ahead = max(ahead, 0.2 * width)
            # Aim just short of the estimate and then just past it; halve where estimates make no headway.
            estimate = ahead * (self._fraction(far) if width < 0.5 * widths[-2] else 0.5)
            size = estimate + 0.3 * goal if estimate < 0.6 * goal else estimate - 0.3 * goal
            widths.append(width)
            trial = self._step(min(size, 0.98 * ahead) if ahead > 2 * goal or len(widths) < 4 else size, bracketed=True)
            if differ(self.base, trial):
                far = trial
            else:
                yield self._accept(trial)

    def _bracket_goal(self, far: Point) -> float:
        if self.metric.angle(self.base.tangent, far.tangent) > GOOD_TURN:
            return CORNER_BRACKET
        is_further = self.base.negative and far.negative and self.base.rising == far.rising
        return LOOSE_BRACKET if is_further else BRACKET

    def _fraction(self, far: Point) -> float:
        if self.base.rising == far.rising:
            return singular_fraction(self.base, far)[0] or 0.5
        width = self.metric.length(self._chord(far))
        before, after = (width * self.metric.unit(point.tangent).factor for point in (self.base, far))
        return limit_fraction(before, after, far.factor - self.base.factor)

    def _crossing(self, far: Point) -> Crossing:
        base, chord = self.base, self._chord(far)
        plane = ArcControl(self.metric.dual(chord))
        if base.rising != far.rising:
            at = self.newton.correct(base, chord.times(self._fraction(far)), plane) or base
            at = max(base, at, far, key=lambda point: point.factor * base.tangent.factor)
            return Crossing(base, at, far, at.tangent.movement)
        fraction, vector = singular_fraction(base, far)
        at = self.newton.correct(base, chord.times(fraction or 0.5), plane) or base
        mode = self.newton.stage.constraints.at(base.motion).expand(vector, 0.0)
        return Crossing(base, at, far, mode, fraction is not None or base.solver.is_symmetric)

    def enter_branch(self, crossing: Crossing, mode: Floats) -> Point:
        """Leave a bifurcation along its mode; to the side on which the load falls, if the two sides differ."""
        primary = self.metric.unit(crossing.before.tangent)
        across = self.metric.unit(Step(mode, 0.0).plus(primary, -self.metric.inner(primary, Step(mode, 0.0))))
        self.previous, self.base = None, replace(crossing.at, tangent=across)
        size = min(BRANCH_STEP, 0.1 * MOST_ROTATION / self.metric.steepest(across.movement))
        while size > CORNER_BRACKET:
            sides = [point for sign in (1, -1) if (point := self._try(across.times(sign * size), None))]
            sides = [point for point in sides if self.metric.length(self._chord(point)) < 20 * size]
            if sides:
                self.size = size
                return self._accept(self._better_side(sides, crossing.at))
            size /= 4
        raise Stalled

    def _better_side(self, sides: list[Point], at: Point) -> Point:
        changes = [abs(point.factor) - abs(at.factor) for point in sides]
        if changes[0] * changes[-1] < 0 and min(map(abs, changes)) > 1e-4 * abs(at.factor):
            return sides[int(np.argmin(changes))]
        for station in self.itinerary.stations:
            gaps = [abs(station.gap(point.motion, at.factor)) for point in (*sides, at)]
            if gaps[-2] < gaps[-1] < gaps[0]:
                return sides[-1]
        return sides[0]
