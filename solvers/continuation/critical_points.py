"""Follows a path, and locates the critical points on it.

A step that changes the inertia, or the sense of the load, is not taken at once: it becomes the far end of a bracket,
which shorter steps close. A step that only jumped to another branch, as happens near the peak of an imperfect shell,
is exposed that way and forgotten.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...fem.arrays import Floats
from ..start import has_changed
from .controls import ArcControl, MovementControl
from .corrector import Point
from .singular import differ, limit_fraction, singular_fraction
from .step_control import GOOD_TURN, MOST_TURN, Stalled, Stepper

# Widths are lengths in the metric.
BRACKET = 4e-3  # any closer, and the rounding in a perfect structure's coordinates acts as an imperfection
LOOSE_BRACKET = 2e-2  # for further bifurcations of a path that is unstable already
CORNER_BRACKET = 1e-5
ELASTIC_LIMIT = 1e-4
YIELDING_LIMIT = 0.03  # the tangent then depends on the step, and a finer search only finds that noise
MOST_TRIALS = 80
JUMPS = (0.003, 0.01, 0.03, 0.1, 0.3)  # shares of the way so far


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


@dataclass(frozen=True)
class Jump:
    """A gap in the path, as where a section snaps back inside one element, crossed under displacement control."""

    before: Point
    after: Point


def follow(stepper: Stepper) -> Iterator[Point | Crossing | Jump]:
    """Yields each converged point and, just before the point that follows it, each critical point or jump."""
    idle = 0
    while True:
        base = stepper.base
        try:
            if idle > 3:
                raise Stalled
            yield from _advance(stepper)
        except Stalled:
            landing = _jump(stepper)
            yield Jump(stepper.base, landing)
            stepper.accept(landing)
            stepper.last, stepper.size = None, 2 * BRACKET
            yield landing
        idle = idle + 1 if stepper.base is base else 0


def _advance(stepper: Stepper) -> Iterator[Point | Crossing]:
    stepper.is_searching = False
    trial = stepper.step(stepper.size)
    if not differ(stepper.base, trial):
        yield stepper.accept(trial)
    elif limit := _smooth_limit(stepper, trial):
        yield limit
        yield stepper.accept(trial)
    else:
        stepper.is_searching = True
        yield from _close_bracket(stepper, trial)


def _limit_between(stepper: Stepper, low: Point, high: Point) -> tuple[float, float]:
    """Where between two points the load factor is level, and how fast its slope changes along the path."""
    span = high.travel.plus(low.travel, -1.0)
    width = stepper.metric.length(span)
    before, after = (stepper.metric.unit(point.tangent).factor for point in (low, high))
    return limit_fraction(width * before, width * after, span.factor), abs(before - after) / (width or 1e-300)


def _limit(base: Point, at: Point, far: Point) -> Crossing:
    at = max(base, at, far, key=lambda point: point.factor * base.tangent.factor)
    return Crossing(base, at, far, at.tangent.movement)


def _smooth_limit(stepper: Stepper, far: Point) -> Crossing | None:
    """A plain limit point within a gentle step, found by interpolating the slope of the load factor."""
    base, low, high, metric = stepper.base, stepper.base, far, stepper.metric
    if base.rising == far.rising or abs(base.negative - far.negative) != 1 or stepper.turn(far) > MOST_TURN:
        return None
    goal = YIELDING_LIMIT if has_changed(far.history, base.history) else ELASTIC_LIMIT
    plane = ArcControl(metric.dual(stepper.chord(far)))
    for _ in range(5):
        fraction, curvature = _limit_between(stepper, low, high)
        for end in (low, high):
            if end is not base:
                end.solver.release()
        at = stepper.newton.correct(
            base, stepper.chord(low).times(1 - fraction).plus(stepper.chord(high), fraction), plane
        )
        if at is None:
            return None
        at = stepper.oriented(at)
        if abs(metric.unit(at.tangent).factor) <= goal * curvature:
            return None if stepper.passed(at) else _limit(base, at, far)
        low, high = (at, high) if at.rising == base.rising else (low, at)
    return None


def _close_bracket(stepper: Stepper, far: Point) -> Iterator[Point | Crossing]:
    metric, widths = stepper.metric, [np.inf, np.inf]
    for trials in range(MOST_TRIALS):
        chord, goal = stepper.chord(far), _bracket_goal(stepper, far)
        width, ahead = metric.length(chord), metric.inner(metric.unit(stepper.base.tangent), chord)
        if width <= goal:
            stepper.is_searching = False
            yield _crossing(stepper, far)
            yield stepper.accept(far)
            return
        if ahead <= 0.2 * width and trials:
            break  # the far end was on another branch
        ahead = max(ahead, 0.2 * width)
        # Aim just short of the estimate and then just past it; halve where estimates make no headway.
        estimate = ahead * (_fraction(stepper, far) if width < 0.5 * widths[-2] else 0.5)
        size = estimate + 0.3 * goal if estimate < 0.6 * goal else estimate - 0.3 * goal
        widths.append(width)
        trial = stepper.step(min(size, 0.98 * ahead) if ahead > 2 * goal or trials < 1 else size, bracketed=True)
        if differ(stepper.base, trial):
            far = trial
        else:
            yield stepper.accept(trial)
    stepper.size = max(min(stepper.size, widths[-1]), BRACKET)


def _bracket_goal(stepper: Stepper, far: Point) -> float:
    base = stepper.base
    if base.negative and far.negative and base.rising == far.rising and stepper.turn(far) <= MOST_TURN:
        return LOOSE_BRACKET
    return CORNER_BRACKET if stepper.metric.angle(base.tangent, far.tangent) > GOOD_TURN else BRACKET


def _fraction(stepper: Stepper, far: Point) -> float:
    if stepper.base.rising == far.rising:
        return singular_fraction(stepper.base, far)[0] or 0.5
    return _limit_between(stepper, stepper.base, far)[0]


def _crossing(stepper: Stepper, far: Point) -> Crossing:
    base, chord, newton = stepper.base, stepper.chord(far), stepper.newton
    plane = ArcControl(stepper.metric.dual(chord))
    if base.rising != far.rising:
        return _limit(base, newton.correct(base, chord.times(_fraction(stepper, far)), plane) or base, far)
    fraction, vector = singular_fraction(base, far)
    # On the singular point itself rounding can send Newton off along the mode; it is then sought a little short.
    shares = (1.0, 0.999, 0.99, 0.9)
    tries = (newton.correct(base, chord.times(share * (fraction or 0.5)), plane) for share in shares)
    at = next(
        (point for point in tries if point and stepper.metric.angle(stepper.chord(point), chord) < MOST_TURN), base
    )
    mode = newton.stage.constraints.at(base.motion).expand(vector, 0.0)
    return Crossing(base, at, far, mode, fraction is not None or base.solver.is_symmetric)


def _jump(stepper: Stepper) -> Point:
    """The point a little further on in the movement that is controlled, if one is."""
    base, stations = stepper.base, stepper.itinerary.stations
    is_driven = stepper.newton.stage.scaled.prescribed.rate.any()
    for station in [each for each in stations if is_driven or isinstance(each, MovementControl)][:1]:
        gap, done = station.gap(base.motion, base.factor), station.rate(base.motion, base.travel)
        for share in JUMPS if done * gap > 0 else ():
            move = share * done
            control = replace(station, target=station.target - gap + move) if abs(move) < abs(gap) else station
            trial = stepper.newton.correct(base, base.travel.times(min(share, gap / done)), control)
            if trial is not None and not stepper.passed(trial):
                return trial if station.rate(trial.motion, trial.tangent) * gap > 0 else trial.reversed()
    raise Stalled
