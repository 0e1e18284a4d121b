"""One run along a path: records what the follower finds, warns, and gives up where no end is in sight."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..fem.arrays import Floats, lengths
from ..fem.errors import ConvergenceError, Interrupted, some, warn
from ..fem.loading import Loading
from ..fem.motion import Motion
from ..fem.results.modes import Mode
from ..fem.results.path import CriticalPoint, Event, Path
from ..fem.results.shelf import Shelf
from ..fem.results.state import State
from ..fem.stage import Balance, Origin, Stage
from ..fem.structure import History, Structure
from .controls import LoadControl
from .follower import Crossing, Follower, Stalled
from .itinerary import Itinerary
from .mechanism import softest
from .metric import Metric, Step
from .newton import Newton, Point
from .progress import progress
from .rescue import write_if_uncaught
from .singular import nearest_singularity
from .start import analysis, has_changed
from .stops import Factor
from .tightening import tighten

FIRST_SHARE = 0.1  # of the factor at which the structure would buckle
FIRST_ROTATION = 0.1
FIRST_STRAIN = 1.5e-3  # where a material has a history: about where steel yields and concrete peaks
MOST_STEPS = 2000  # between two stations
MOST_TO_REGAIN = {False: 300, True: 80}  # steps after a peak in `solve`, by whether the material yields
# Beyond these the results mean little, and a path that is not nearing an end is given up.
MOST_STRAIN = 0.5
MOST_TURNS = 2


class Run:
    """`must_regain` is for load control: the run is to reach its factor, and a limit point on the way is news."""

    def __init__(self, newton: Newton, start: Point, itinerary: Itinerary, must_regain: bool, branch: bool) -> None:
        self.newton, self.stage, self.itinerary = newton, newton.stage, itinerary
        self.must_regain, self.branch = must_regain, branch
        self.metric, self.shelf = Metric(self.stage.structure), Shelf()
        self.latest = start
        self.peak: float | None = None
        self.harmless = 0  # negative pivots that came about with no singular point, through a load's skew part
        self.steps = self.since_station = self.since_peak = 0
        self.trail: list[tuple[float, float]] = []  # the size of the movement and the factor, at every step
        between = partial(_between, self.stage.structure, self.stage.held, self.stage.scaled, self.stage.origin.motion)
        self.path = Path([], between)
        self._known_events, self._told = self._events(start.history), set[str]()
        self._record(start)

    def _state(self, point: Point, stable: bool | None = None) -> State:
        history = self.shelf.put(point.history)
        stable = point.negative <= self.harmless if stable is None else stable
        stage = self.stage
        return State(stage.structure, point.factor, point.motion, point.reactions, history, stage.loading_at, stable)

    def _record(self, point: Point, state: State | None = None) -> None:
        self.path._states.append(state or self._state(point))
        self._recorded = point

    def first_factor(self, balance: Balance) -> float:
        """A first step that is well short of buckling and of large rotation, whatever the size of the load."""
        start = self.latest
        steepest = self.metric.steepest(start.tangent.movement)
        limits = [FIRST_ROTATION / steepest] if steepest else []
        if self.newton.stabiliser is not None:
            self.metric.favour(balance.freedom.expand(balance.load, 0.0))
        if start.motion.large and start.loose is None:
            limits.append(FIRST_SHARE * nearest_singularity(self.newton, balance, start))
        strain = np.abs(self.metric.stretches(start.tangent.movement, large=False)).max(initial=0.0)
        if strain and any(part.size for part in start.history) and start.loose is None:
            limits.append(FIRST_STRAIN / strain)
        for station in self.itinerary.stations:
            if rate := station.rate(start.motion, start.tangent):
                limits.append(abs(station.gap(start.motion, start.factor) / rate))
        return min((limit for limit in limits if 0 < limit < 1e290), default=1.0)

    def _tighten(self) -> float:
        """Leave a start that has no stiffness. Gives the size of the next step."""
        point = tighten(self.newton, self.metric, self.itinerary, self.latest)
        if point is None:
            raise self._slack_failure(self.latest.loose or 0)
        if (edge := self.metric.reversed_edge(point.travel.movement)) is not None:
            raise self._slack_failure(int(self.stage.structure.edges[edge, 1]))
        self._arrive(point)
        return abs(point.factor)

    def _slack_failure(self, node: int) -> ConvergenceError:
        where = self.stage.structure.geometry.describe(node)
        return self._failure(
            f"the structure has gone slack and lost its support at {where}, where nothing resists the load. "
            "Add prestress or a support, and check the sign of the load"
        )

    def _loose_node(self, ahead: float) -> int | None:
        """A node that nothing holds, at the latest point or a share of the way so far ahead of it."""
        point, stabiliser = self.latest, self.newton.stabiliser
        if stabiliser is None or not self.stage.pattern.size:
            return None
        step = self.metric.unit(point.tangent).times(ahead) if ahead else point.travel.times(0.0)
        factor = point.factor + step.factor
        balance = self.stage.evaluate(self.stage.move(point.motion, step.movement, factor), factor, point.history)
        mode = softest(self.newton.factorised(balance) if ahead else point.solver)[0]
        return stabiliser.loose_node(balance, balance.freedom.expand(mode, 0.0))

    def _check_stable(self) -> None:
        """Warn if the load has risen past an earlier peak on a path that is not stable."""
        if (
            self.peak is not None
            and self.latest.factor > self.peak
            and not self.path.final.stable
            and self.latest.rising
        ):
            warn("The path ends in an unstable state, above an earlier peak: the structure would not stay there.")

    def _check_slack(self) -> None:
        if (node := self._loose_node(0.0)) is not None:
            warn(
                f"The structure is slack at {self.stage.structure.geometry.describe(node)}: nothing holds that "
                "part, so its displacements are one choice of many. The forces are not affected."
            )

    def follow(self, first_factor: float) -> Path:
        try:
            with progress("Following the path") as report:
                if self.latest.loose is not None and not self.itinerary.finished:
                    first_factor = self._tighten()
                follower = Follower(self.newton, self.metric, self.itinerary, self.latest, first_factor)
                while not self.itinerary.finished:
                    self._follow_branch(follower, report)
        except Stalled:
            if self.newton.complaint is None and (node := self._loose_node(1e-3)) is not None:
                raise self._slack_failure(node) from None
            reason = self.newton.complaint or "no step converges from there, however short"
            raise self._failure(reason.rstrip(".")) from None
        except KeyboardInterrupt:
            self._keep_latest()
            interruption = Interrupted(
                f"Stopped at load factor {self.latest.factor:.6g}, after {self.steps} steps. They are in this "
                "exception's .path.",
                self.path,
            )
            write_if_uncaught(interruption)
            raise interruption from None
        self._check_slack()
        self._check_stable()
        return self.path

    def _follow_branch(self, follower: Follower, report: Callable[[str], None]) -> None:
        """Go on until the end, or until the path has been left for a branch."""
        for event in follower.advance():
            if isinstance(event, Point):
                self._arrive(event)
            elif not event.is_singular:
                self.harmless = max(self.harmless + event.after.negative - event.before.negative, 0)
            else:
                critical = self._cross(event)
                if self.branch and critical.kind == "bifurcation" and not self.itinerary.finished:
                    self.branch = False
                    self._enter_branch(follower, event, critical)
                    return
                self._warn_of(event, critical)
            if self.itinerary.finished:
                return
            report(f"step {self.steps}, load factor {self.latest.factor:.6g}" + (", past a peak" if self.peak else ""))

    def _arrive(self, point: Point) -> None:
        if broken := self.stage.constraints.broken(point.motion, self.stage.origin.motion, point.factor):
            raise self._failure(f"a rigid body cannot turn further. {broken}"[:-1])
        if point.loose is not None and (self.stage.scaled.forces.any() or self.stage.scaled.pressures):
            raise self._slack_failure(point.loose)
        before, self.latest = self.latest, point
        waypoints = len(self.itinerary.waypoints)
        if self.itinerary.arrive(point, self.peak) and point is not self._recorded:
            self._record(point)
        self._report_events(point)
        self.steps += 1
        self.since_station = self.since_station + 1 if len(self.itinerary.waypoints) == waypoints else 0
        self.since_peak = self.since_peak + 1 if self.peak is not None and point.factor < self.peak else 0
        self.trail.append((self.metric.size(point.travel.movement), point.factor))
        if not self.itinerary.finished:
            self._check_prospects(before, point)

    def _events(self, history: History, kind: str = "events") -> set[tuple[int, str]]:
        """What the blocks' method of that name says of a history, as (cell, text)."""
        structure = self.stage.structure
        blocks = zip(structure.elements, structure.rows, history)
        return {
            (int(rows[cell]), text) for block, rows, part in blocks for cell, text in getattr(block, kind)(part).items()
        }

    def _report_events(self, point: Point) -> None:
        if new := sorted(self._events(point.history) - self._known_events):
            self._known_events.update(new)
            state = self.path.final if point is self._recorded else self._state(point)
            for cell, text in new:
                if (kind := re.sub(r"\d", "", text)) not in self._told:
                    self._told.add(kind)
                    warn(f"At load factor {point.factor:.6g}, in cell {cell}, {text}. See path.events.")
                self.path.events.append(Event(cell, text, state))

    def _cross(self, crossing: Crossing) -> CriticalPoint:
        before, at, after = crossing.before, crossing.at, crossing.after
        state = self.path.final if at is self._recorded else self._state(at, before.negative <= self.harmless)
        kind, multiplicity = "limit" if crossing.is_limit else "bifurcation", abs(after.negative - before.negative)
        critical = self._add_critical(kind, state, crossing.mode, max(multiplicity, 1), before.rising > after.rising)
        self.itinerary.finished = self.itinerary.ends_on_critical
        if (self.itinerary.records_all or self.itinerary.finished) and at is not self._recorded:
            self._record(at, state)
        return critical

    def _add_critical(self, kind: str, state: State, shape: Floats, multiplicity: int, maximum: bool) -> CriticalPoint:
        mode = Mode(state.points, state.cells, state.factor, shape)
        self.path.critical.append(CriticalPoint(kind, state, mode, multiplicity, maximum))
        if maximum:
            self.peak = state.factor if self.peak is None else max(self.peak, state.factor)
        return self.path.critical[-1]

    def _enter_branch(self, follower: Follower, crossing: Crossing, critical: CriticalPoint) -> None:
        try:
            point = follower.enter_branch(crossing, np.hstack([critical.mode.u, critical.mode.rotation]))
        except Stalled:
            raise self._failure("the branch there cannot be entered. Trace an imperfect model instead") from None
        if critical.multiplicity > 1:
            warn(
                f"{critical.multiplicity} modes are critical together at factor {critical.factor:.6g}. The path "
                "follows one of their branches, and another may fall lower."
            )
        if point.factor < critical.factor and crossing.before.rising and point.negative:
            self.path.critical[-1] = replace(critical, maximum=True)
            self.peak = critical.factor
        self._arrive(point)

    def _warn_of(self, crossing: Crossing, critical: CriticalPoint) -> None:
        if self.itinerary.finished or crossing.before.negative > self.harmless:
            return
        if self.peak is not None and critical.factor < self.peak:
            return  # the structure has collapsed already
        if critical.kind == "bifurcation" and crossing.after.negative > self.harmless:
            warn(
                f"The path passes a bifurcation at load factor {critical.factor:.6g} and is unstable beyond it: the "
                "structure cannot be relied on for more. Add an imperfection, or trace with branch=True."
            )
        elif self.must_regain and critical.kind == "limit":
            warn(
                f"The path passes a limit point at load factor {critical.factor:.6g}, where the structure snaps "
                "through or collapses. It is followed by arc length from there; path.peak has the point."
            )

    def _check_prospects(self, before: Point, point: Point) -> None:
        yields = self.must_regain and self.since_peak > 0 and has_changed(point.history, before.history)
        if self.must_regain and self.since_peak > MOST_TO_REGAIN[yields]:
            raise self._failure("the load is not regained")
        if self.since_station > MOST_STEPS:
            raise self._failure(f"it has not met until= in {MOST_STEPS} steps")
        if self._is_overstrained(point) and not self.itinerary.is_nearing(before, point):
            size, factor = self.trail[-1]
            earlier = [then for reached, then in self.trail if reached >= size / 3]
            if len(earlier) > 1 and np.ptp(earlier) <= 1e-3 * abs(factor):
                self._keep_latest()
                if self.peak is None:
                    self._add_critical("limit", self.path.final, point.tangent.movement, 1, True)
                raise self._failure("the load has levelled off there, as it does at a plastic limit")
            raise self._failure(
                "the strains or rotations have grown past all meaning, with no end in sight. "
                "Check until=, and the sign of the load"
            )

    def _is_overstrained(self, point: Point) -> bool:
        motion = point.motion
        if not motion.large:
            return self.metric.steepest(point.travel.movement) > 1
        strain = np.abs(self.metric.stretches(motion.u, large=True)).max(initial=0.0)
        far = lengths(motion.u).max() > 100 * self.stage.structure.size
        return bool(strain > MOST_STRAIN or far or lengths(point.travel.movement[:, 3:]).max() > 2 * np.pi * MOST_TURNS)

    def _keep_latest(self) -> None:
        if self.latest is not self._recorded and self.latest.factor != self.path.final.factor:
            self._record(self.latest)

    def _failure(self, reason: str) -> ConvergenceError:
        self._keep_latest()
        peak = "" if self.peak is None else f" The peak load factor is {self.peak:.6g}."
        if spent := sorted(
            self._events(self.latest.history, "exhausted") or self._events(self.newton.last_tried, "exhausted")
        ):
            peak += f" In {some((f'cell {cell}, {text}' for cell, text in spent), 3, '; ')}."
        return ConvergenceError(
            f"The path ends at load factor {self.latest.factor:.6g}: {reason}.{peak} "
            f"The {len(self.path) - 1} steps that converged are in this error's .path.",
            self.path,
        )


def _between(
    structure: Structure, held: Loading, scaled: Loading, origin: Motion, a: State, b: State, factor: float
) -> State:
    """The state at `factor`, on the path from `a` to `b` of a stage that began at `origin`."""
    with analysis():
        stage = Stage(structure, scaled, Origin(origin, (), held, np.zeros(a.reactions.shape)))
        newton = Newton(stage)
        balance = stage.evaluate(a._motion, a.factor, a._history())
        start = newton.start(balance, newton.factorised(balance))
        chord = Step(np.hstack([b.u - a.u, b.rotation - a.rotation]), b.factor - a.factor)
        guess = chord.times((factor - a.factor) / chord.factor)
        run = Run(newton, start, Itinerary(stage, start, Factor(factor), None), must_regain=False, branch=False)
        point = newton.correct(start, guess, LoadControl(factor))
        run.metric.rescale(chord)
        if point is not None and run.metric.length(point.travel.plus(guess, -1.0)) < 0.5:
            return run._state(point)
        run.latest = replace(start, tangent=start.tangent.times(np.sign(chord.factor)))
        return run.follow(abs(guess.factor) / 4).final
