"""The driver: the one loop along a path. It alone replaces the state, and acts on what each step has found."""

import logging
from dataclasses import replace

import numpy as np

from ...fem.errors import ConvergenceError
from ...fem.model.structure import History
from ...fem.progress import progress
from ...fem.results.path import CriticalPoint, Path
from ...fem.results.state import State
from ...fem.warnings import Kind, has_warned, warn
from .. import heuristics
from ..checks.modes import check_modes
from . import advice, endings
from .branching import enter_branch
from .checkpoint import Checkpoint
from .corrector import Failure
from .critical_points import Crossing, advance
from .first_step import first_state, slack_start
from .gaps import cross_gap, is_notable, snap
from .point import EquilibriumPoint, Step
from .recorder import Between, Recorder
from .relaxation import RUNS_AWAY
from .state import PathState, Problem
from .step_control import Stalled

logger = logging.getLogger(__name__)

NO_BRANCH = "the branch there cannot be entered. Trace an imperfect model instead"


class Driver:
    def __init__(self, problem: Problem, state: PathState, between: Between | None = None) -> None:
        self.problem, self.state = problem, state
        self.recorder = Recorder(problem.stage, between)
        self.path = self.recorder.path
        self.recorder.record(self._result(state.point))

    def run(self, checkpoint: Checkpoint | None = None) -> Path:
        wants_branch = self.state.may_branch
        try:
            with progress("Following the path") as report:
                self._begin(checkpoint)
                while not self.state.finished:
                    self._take_step()
                    if checkpoint is not None and (self.state.bracket is None or self.state.finished):
                        checkpoint.write(self.state, self.path, self._result(self.state.point))
                    past = "" if self.state.peak is None else ", past a peak"
                    report(f"step {self._count()}, load factor {self.state.point.factor:.6g}{past}")
        except KeyboardInterrupt:
            self._keep_latest()
            raise endings.interruption(self.path) from None
        self.problem.corrector.free_spares()  # the last checks need room of their own
        if wants_branch and not self.state.may_branch and not self.problem.jumps:
            advice.of_return(self.problem, self.path, self.state.metric.norm)
        endings.check_good_end(self.problem, self.state, self.path)
        return self.path

    def _begin(self, checkpoint: Checkpoint | None) -> None:
        resumed = None if checkpoint is None else checkpoint.resume(self.state, self.recorder)
        if resumed is not None:
            self.state = resumed
            return
        state, start = self.state, self.state.point
        self.recorder.add_events(self._result(start), start.history)  # a prestress may have done harm already
        if self.problem.leaves_unstable_start and start.negative and start.loose is None and not state.finished:
            self._snap(start, start)
        elif start.loose is not None and not state.finished:
            taut = slack_start(self.problem, start)
            if taut is None:
                raise self._error(endings.lost_support(self.problem, start.loose))
            anew = first_state(self.problem, state.metric.norm, taut, abs(taut.factor))
            self._accept(replace(anew, may_branch=state.may_branch), Step(start, taut))

    def _take_step(self) -> None:
        try:
            if self.state.short_steps >= heuristics.CRAWLING and self.state.bracket is None and self._leave_crawl():
                return
            self.state, step, crossing = advance(self.problem, self.state)
        except Stalled as stalled:
            self._go_on_from_stall(stalled.failure)
            return
        fallen = self.problem.corrector.strategy.fallen_node(step)
        if fallen is not None and step.end.loose is None:
            raise self._error(endings.lost_support(self.problem, fallen))
        if fallen is not None:  # it may only be passing through a slack state, to be tight again beyond
            self._go_on_from_stall(Failure(endings.lost_support(self.problem, fallen), to_blame=True))
        elif crossing is None:
            self._accept(self.state.after(step), step)
        elif crossing.is_singular:
            self._cross_critical_point(step, crossing)
        else:
            self._cross_harmless_pivot(step, crossing)

    def _leave_crawl(self) -> bool:
        """From corner to corner, as where fibers crack one by one, a path can take ever shorter steps."""
        landing = cross_gap(self.problem, self.state)
        self.state = replace(self.state, short_steps=0)
        if isinstance(landing, Step):
            self._cross_gap(landing)
        return isinstance(landing, Step)

    def _go_on_from_stall(self, failure: Failure) -> None:
        landing = cross_gap(self.problem, self.state)
        if isinstance(landing, Step):
            self._cross_gap(landing)
            return
        if self.problem.jumps and landing.reason == RUNS_AWAY and not failure.to_blame:
            failure = landing
            self._add_limit(self.state.point)
        reason = endings.reason_for_stall(self.problem, self.state, failure, self.path)
        raise self._error(reason, failure.history)

    def _accept(self, state: PathState, step: Step) -> None:
        """Go on to a `state` whose point is the end of this step."""
        problem, criteria, point = self.problem, self.problem.criteria, step.end
        self._refuse_if_no_static_step(step)
        is_on_waypoint = criteria.is_on_waypoint(point, state.waypoints_passed)
        length = min(state.metric.length(step.chord), state.size)
        is_short, is_long = length <= heuristics.BRACKET, length > heuristics.AFTER_SNAP
        is_below_peak = state.peak is not None and point.factor < state.peak
        self.state = state = replace(
            state,
            waypoints_passed=state.waypoints_passed + is_on_waypoint,
            steps_since_target=0 if is_on_waypoint else state.steps_since_target + 1,
            steps_since_peak=state.steps_since_peak + 1 if is_below_peak else 0,
            short_steps=state.short_steps + 1 if is_short else max(state.short_steps - 1, 0),
            gaps=0 if is_long else state.gaps,
            finished=state.finished or criteria.are_met(point, state.highest_force if point.drive else state.peak),
        )
        result = self._result(point)
        if criteria.watch is not None and criteria.watch(result):
            self.state = state = replace(state, finished=True)
        if criteria.steps is None or is_on_waypoint or state.finished:
            self.recorder.record(result)
        counts = len(point.errors) - 1, point.negative
        logger.info("step %d: load factor %.6g, %d iterations, %d unstable modes", self._count(), point.factor, *counts)
        self.recorder.add_events(result, point.history)
        if criteria.snaps_back(step) and not problem.jumps and not has_warned(Kind.SNAP_BACK):
            warn(
                Kind.SNAP_BACK,
                f"The path snaps back at load factor {step.start.factor:.6g}, which equal steps cannot show. It is "
                "followed by arc length; leave out steps= to have that part recorded.",
            )

        reason = None if state.finished else endings.reason_to_abort(problem, state, step, self.path)
        if reason == endings.LEVELLED_OFF and state.peak is None:
            self.recorder.record(result)
            self._add_limit(point)
        if reason is not None:
            raise self._error(reason + endings.where_it_gave_way(problem, self.path))

    def _refuse_if_no_static_step(self, step: Step) -> None:
        stage = self.problem.stage
        broken = stage.constraints.broken(step.end.motion, stage.origin.motion, step.end.factor)
        if broken:
            raise self._error(f"a rigid body cannot turn further. {broken}")

    def _cross_critical_point(self, step: Step, crossing: Crossing) -> None:
        criteria, was_stable = self.problem.criteria, self.state.is_stable(step.start)
        result = self.recorder.visit(crossing.point, was_stable)
        kind = "limit" if step.turns_back else "bifurcation"
        is_maximum = step.start.rising and not step.end.rising
        modes = max(abs(step.end.negative - step.start.negative), 1)
        critical = self.recorder.add_critical(kind, result, crossing.mode, is_maximum, modes)
        logger.info("%s point at load factor %.6g", kind, critical.factor)
        if is_maximum:
            self.state = self.state.with_peak(critical.factor)
        if len(self.path.critical) == 1 and was_stable:
            mode = self.problem.stage.dofs.change(crossing.mode)
            check_modes(self.problem.stage.structure, [mode], on_path=True)
        if criteria.steps is None or criteria.first_critical:
            self.recorder.record(result)

        loop = None if self.problem.jumps else endings.closes_a_loop(self.problem, self.state, self.path)
        if loop is not None:
            raise self._error(loop + endings.where_it_gave_way(self.problem, self.path))
        before = replace(crossing.point, tangent=step.start.tangent)
        if criteria.first_critical:
            self.state = replace(self.state, point=before, finished=True)
        elif (self.state.may_branch or self.problem.jumps) and kind == "bifurcation" and was_stable:
            self._enter_branch(step, crossing, critical)
        elif self.problem.jumps and not self.state.is_stable(step.end):
            self._snap(before, step.end)
        else:
            if was_stable and not self.state.is_past_peak(before):
                advice.of_critical_point(self.problem, critical, self.path)  # or else the structure has failed already
            self._accept(self.state.after(step), step)

    def _snap(self, before: EquilibriumPoint, beyond: EquilibriumPoint) -> None:
        self.state = replace(self.state, point=before, bracket=None)
        if self.problem.criteria.at_collapse:
            self.path.critical[-1:] = [replace(each, maximum=True) for each in self.path.critical[-1:]]
            self.state = replace(self.state, finished=True)
            return
        landing = snap(self.problem, self.state, before, beyond)
        is_jump = isinstance(landing, Failure) or landing.end.factor == before.factor or is_notable(self.state, landing)
        if is_jump and before is not beyond and before.rising:  # the most that it carries in this shape
            self.path.critical[-1] = replace(self.path.critical[-1], maximum=True)
            self.state = self.state.with_peak(before.factor)
        if isinstance(landing, Failure):
            raise self._error(endings.reason_for_stall(self.problem, self.state, landing, self.path), landing.history)
        self.state = replace(self.state, gaps=self.state.gaps + (not is_jump))
        self._land(landing, is_jump)

    def _land(self, step: Step, is_jump: bool) -> None:
        """Accept a step that has followed no path. A jump ends the run if it passes its end."""
        criteria, state = self.problem.criteria, self.state.after(step)
        passed = criteria.waypoints_within(step, state.waypoints_passed)
        overshoots = criteria.end_lies_within(step)
        has_failed = is_jump and self.problem.jumps and criteria.past_peak is not None and step.end.drive is None
        if is_jump:
            self.recorder.add_jump(self._result(step.start), self.recorder.visit(step.end, state.is_stable(step.end)))
            advice.of_jump(self.problem, step, overshoots)
        size = heuristics.AFTER_SNAP if is_jump and self.problem.jumps else state.metric.length(step.chord)
        state = replace(state, last=None, bracket=None, size=min(max(size, heuristics.BRACKET), heuristics.AFTER_SNAP))
        self._accept(
            replace(state, waypoints_passed=state.waypoints_passed + passed, finished=overshoots or has_failed), step
        )

    def _enter_branch(self, along: Step, crossing: Crossing, critical: CriticalPoint) -> None:
        # The first side to be tried is that of the mode as the user sees it.
        shown = self.problem.stage.dofs.vector(np.hstack([critical.mode.u, critical.mode.rotation]))
        mode = crossing.mode if shown @ crossing.mode >= 0 else -crossing.mode
        primary, before = self.state, replace(crossing.point, tangent=along.start.tangent)
        self.state = replace(primary, point=crossing.point)
        try:
            state, step = enter_branch(self.problem, primary, crossing.point, mode)
        except Stalled:
            if not self.problem.jumps:
                # At a corner the branch need not begin along the mode. A stable state a little further on lies on it.
                self.state = replace(primary, point=before, may_branch=False, gaps=1)
                self._go_on_from_stall(Failure(NO_BRANCH, to_blame=True))
                return
            state, step = primary, along
        if self.problem.jumps and not state.is_stable(step.end):
            self._snap(before, step.end)
            return
        if critical.multiplicity > 1 and not has_warned(Kind.EQUAL_MODES):
            warn(
                Kind.EQUAL_MODES,
                f"{critical.multiplicity} modes are critical together at factor {critical.factor:.6g}. The path "
                "follows one of their branches, and another may fall lower.",
            )
        if primary.point.rising and not step.end.rising and step.end.negative:
            self.path.critical[-1] = replace(critical, maximum=True)
            state = state.with_peak(critical.factor)
        self._accept(state.after(step), step)

    def _cross_harmless_pivot(self, step: Step, crossing: Crossing) -> None:
        harmless = max(self.state.harmless + step.end.negative - step.start.negative, 0)
        if harmless and self.state.peak is None and not has_warned(Kind.NOT_CONSERVATIVE):
            warn(
                Kind.NOT_CONSERVATIVE,
                "The load is not conservative (a moment of fixed direction, or a pressure on a free edge), and beyond "
                f"load factor {crossing.point.factor:.6g} the structure is stiff only thanks to that. It may flutter "
                "or buckle there. Apply a moment as a pair of forces, or trace an imperfect model.",
            )
        self._accept(replace(self.state, harmless=harmless).after(step), step)

    def _cross_gap(self, step: Step) -> None:
        before, after = step.start, step.end
        is_jump = is_notable(self.state, step)
        if before.rising and (after.factor < before.factor or (is_jump and self.problem.jumps)):
            self._add_limit(before)
            if self.problem.criteria.first_critical or self.problem.criteria.at_collapse:
                self.recorder.record(self._result(before))
                self.state = replace(self.state, finished=True)
                return
        self.state = replace(self.state, gaps=self.state.gaps + 1)
        self._land(step, is_jump)

    def _add_limit(self, point: EquilibriumPoint) -> None:
        """A maximum that no search has located: the edge of a gap, or a plateau."""
        self.recorder.add_critical("limit", self._result(point), point.tangent.movement, maximum=True)
        self.state = self.state.with_peak(point.factor)

    def _result(self, point: EquilibriumPoint) -> State:
        return self.recorder.visit(point, self.state.is_stable(point))

    def _count(self) -> int:
        return len(self.path._course) - 1

    def _keep_latest(self) -> None:
        """A run that ends early also records the last point that converged."""
        latest, final = self.path._course[-1], self.path.final
        if latest.factor != final.factor or not np.array_equal(latest.u, final.u):
            self.recorder.record(latest)

    def _error(self, reason: str, tried: History | None = None) -> ConvergenceError:
        self._keep_latest()
        return endings.convergence_error(self.problem, self.state, self.path, reason, tried)
