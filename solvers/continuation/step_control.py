"""Takes single steps along a path, and chooses their size.

A step is cut back if Newton fails or if the path turns too far within it. Lengths are in the metric, in which the path
so far is about 1 long; angles are in radians.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...fem.model.structure import History
from ..start import has_changed
from .controls import ArcControl, Control, LoadControl
from .corrector import Newton, Point
from .criteria import Itinerary, Station
from .metric import Metric, Step
from .singular import differ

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


class Stalled(Exception):
    """No step, however short, could be taken."""


class LastStep(NamedTuple):
    chord: Step
    tangent: Step  # at its start
    history: History | None  # at its start, if the step changed it


class Stepper:
    """`base` is the last point that was kept, and `size` the length of the next step."""

    def __init__(self, newton: Newton, metric: Metric, itinerary: Itinerary, start: Point, first_factor: float) -> None:
        """The first step changes the load factor by about `first_factor`, along the tangent of `start`."""
        self.newton, self.metric, self.itinerary, self.base = newton, metric, itinerary, start
        first = start.tangent.times(first_factor / abs(start.tangent.factor))
        metric.rescale(start.travel if start.travel.factor else first)
        self.size = metric.length(first)
        self.last: LastStep | None = None
        self.is_searching = False  # whether it is closing in on a critical point, and so knows more than `last`
        self._chord = start.travel, start.travel, start.travel.times(0.0)  # the latest, with its two ends
        self._unscaled, self._first_factor = not start.travel.factor, first_factor

    def accept(self, point: Point) -> Point:
        before = self.base.history if has_changed(point.history, self.base.history) else None
        self.last = LastStep(self.chord(point), self.base.tangent, before)
        self.base, self._unscaled, self.newton.complaint = point, False, None
        self.metric.widen(point.travel)
        return point

    def chord(self, point: Point) -> Step:
        if self._chord[0] is not point.travel or self._chord[1] is not self.base.travel:
            self._chord = point.travel, self.base.travel, point.travel.plus(self.base.travel, -1.0)
        return self._chord[2]

    def step(self, size: float, bracketed: bool = False) -> Point:
        """A sound point at most about `size` ahead. Sets the size of the next step, unless this is `bracketed`."""
        wanted, stiffness = size, 0.0
        while size >= SHORTEST and self.metric.factor_scale >= LEAST_FIRST * self._first_factor:
            tangent = self.metric.unit(self.base.tangent)
            if self.base.motion.large:
                size = min(size, MOST_ROTATION / (self.metric.steepest(tangent.movement) or 1e-300))
            station, length = self._next_station(tangent, size, slack=1.0 if bracketed else 1.25)
            trial = self.attempt(tangent.times(length), station)
            if trial is not None and self._unscaled:
                stiffness = self._notice_first_corner(trial, stiffness)
            turn = np.inf if trial is None else self.turn(trial)
            if trial is not None and self._is_sound(trial, turn, length):
                if not bracketed:
                    self._choose_size(trial, turn, size if station else length, cut=size < 0.9 * wanted)
                return trial
            del trial  # its factor is large
            if length <= AT_CORNER and not self._unscaled and (trial := self._round_corner(tangent)):
                self.size = CORNER
                return trial
            size = length * (0.3 if np.isinf(turn) else float(np.clip(GOOD_TURN / max(turn, 1e-3), 0.25, 0.5)))
            if self._unscaled and not bracketed:
                # Until a step is taken, the scales are only a guess, and shrink with it.
                self.metric.rescale(tangent.times(size))
                size = wanted = self.metric.length(tangent.times(size))
        raise Stalled

    def _notice_first_corner(self, trial: Point, before: float) -> float:
        """A corner at the very start, as where concrete cracks, gives the same secant however short the step.

        If this trial's is the one `before`, it becomes the tangent. Returns it.
        """
        chord = self.chord(trial)
        secant = chord.factor / (self.metric.size(chord.movement) or 1e-300)
        carries = abs(chord.factor) > 1e-4 * self.metric.factor_scale
        if carries and abs(secant - before) < 0.02 * abs(secant) and not differ(self.base, trial):
            self.base = replace(self.base, tangent=chord)
        return secant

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
            if trial is not None and trial.negative == beyond.negative and not self.passed(trial):
                trial = self.oriented(trial, onward)
                if not self._unloads(trial):
                    return trial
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
        searches = self.newton.stabiliser is not None and not self.base.negative
        if searches and abs(self.metric.unit(predictor).factor) > 0.2 * self.metric.factor_scale:
            return LoadControl(self.base.factor + predictor.factor)
        return ArcControl(self.metric.dual(predictor))

    def attempt(self, predictor: Step, station: Station | None = None) -> Point | None:
        """Correct a predictor, landing on the first station that the step would pass, and orient the tangent."""
        control = station or self._free_control(predictor)
        trial = self.newton.correct(self.base, self._curved(predictor, station), control)
        while trial is not None:
            if not (passed := self.passed(trial)):
                return self.oriented(trial)
            first = min(passed, key=passed.__getitem__)
            if first == station:
                return None
            station, predictor = first, self.chord(trial).times(passed[first])
            del trial  # its factor is large
            trial = self.newton.correct(self.base, predictor, station)
        return None

    def passed(self, trial: Point) -> dict[Station, float]:
        """The stations that lie within a step, each with the fraction of the step at which it does."""
        gaps = {s: [s.gap(point.motion, point.factor) for point in (self.base, trial)] for s in self.itinerary.stations}
        return {station: before / (before - after) for station, (before, after) in gaps.items() if before * after < 0}

    def oriented(self, trial: Point, heading: Step | None = None) -> Point:
        """The point with its tangent turned along a heading, which is the step's own unless given."""
        if heading is None:
            chord = self.chord(trial)
            heading = chord if self.metric.length(chord) > SHORTEST else self.base.tangent
        return trial if self.metric.inner(trial.tangent, heading) >= 0 else trial.reversed()

    def _curved(self, predictor: Step, station: Station | None) -> Step:
        """The predictor, bent as the last step was. A straight one stretches whatever it turns, and may yield it."""
        base, metric, last = self.base, self.metric, self.last
        if last is None:
            return predictor
        length, last_length = metric.length(predictor), metric.length(last.chord)
        change = metric.unit(base.tangent).plus(metric.unit(last.tangent), -1.0)
        if length > 4 * last_length or metric.length(change) > MOST_TURN:
            return predictor
        bend = change.times(length**2 / (2 * last_length))
        if last.history is None and self.newton.stabiliser is not None and not base.negative:
            cubic = self._cubic_term(last, change, length / last_length)
            bend = bend.plus(cubic) if metric.length(cubic) < metric.length(bend) else bend
        if station is not None:
            bend = bend.plus(predictor, -station.rate(base.motion, bend) / station.rate(base.motion, predictor))
        return predictor.plus(bend) if metric.length(bend) < 0.5 * length else predictor

    def _cubic_term(self, last: LastStep, change: Step, ratio: float) -> Step:
        """What the cubic through the last step's ends and tangents adds to the parabola.

        It is for tension structures, whose paths are smooth; near a bifurcation it would amplify rounding.
        """
        length, constraints = self.metric.length(last.chord), self.newton.stage.constraints
        sag = self.metric.unit(self.base.tangent).times(length).plus(last.chord, -1.0)
        term = sag.times(2.0).plus(change, -length).times(ratio**2 * (1.5 + ratio))
        # Rebuilt from the unknowns, or the chord's rounding in the constraints would grow with every step.
        unknowns = term.movement.ravel()[constraints.dofs]
        return Step(constraints.at(self.base.motion).expand(unknowns, term.factor), term.factor)

    def turn(self, trial: Point) -> float:
        chord = self.chord(trial)
        if self.metric.length(chord) <= SHORTEST:
            return 0.0
        return self.metric.angle(self.base.tangent, chord) + self.metric.angle(chord, trial.tangent)

    def _stiffens(self, trial: Point) -> bool:
        """A structure that only grows stiffer within a step has not snapped through in it."""
        steps = self.base.tangent, self.chord(trial), trial.tangent
        if differ(self.base, trial) or steps[1].factor * steps[0].factor <= 0:
            return False
        start, mean, end = (self.metric.size(step.movement) / abs(step.factor) for step in steps)
        return start >= mean >= end

    def _is_sound(self, trial: Point, turn: float, length: float) -> bool:
        chord = self.chord(trial)
        if self.metric.length(chord) > 10 * length + SHORTEST or self._unloads(trial):
            return False
        backward = -chord.factor * np.sign(self.base.tangent.factor) / self.metric.factor_scale
        if trial.rising == self.base.rising and backward > 0.1 * length + 1e-5:
            return False  # it has passed a peak and a trough together
        return turn <= MOST_TURN or (length <= CORNER and not self._unscaled) or self._stiffens(trial)

    def _unloads(self, trial: Point) -> bool:
        """Whether the step left a path of collapse for the stable unloading that always lies beside it."""
        base = self.base
        if not (self.last and self.last.history and base.negative) or trial.negative:
            return False
        still_falls = trial.tangent.factor * base.factor < 0
        return abs(trial.factor) <= abs(base.factor) and (still_falls or not has_changed(trial.history, base.history))

    def _choose_size(self, trial: Point, turn: float, size: float, cut: bool) -> None:
        good = GOOD_ITERATIONS if self.newton.stabiliser is None else GOOD_SEARCHES
        growth = min(1.0 if cut else 2.0, (good / max(len(trial.errors) - 1, 1)) ** 0.7)
        if self.itinerary.records_all or not self._stiffens(trial):
            taken = self.metric.length(self.chord(trial)) / size
            growth = min(growth, GOOD_TURN * max(taken, 1e-3) / max(turn, 1e-9) if turn <= MOST_TURN else 1.0)
        self.size = float(np.clip(size * max(growth, 0.4), 10 * SHORTEST, LONGEST))
