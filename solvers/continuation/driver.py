"""One run along a path: acts on what the follower finds, warns of it, and ends."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...fem.arrays import lengths
from ...fem.errors import ConvergenceError, Interrupted
from ...fem.results.path import CriticalPoint, Path
from ...fem.results.state import State
from ...fem.warnings import Kind, has_warned, issue, warn
from ..checks.links import check_links, has_links
from ..checks.mechanism import softest
from ..checks.modes import check_critical_mode
from ..progress import progress
from .branching import enter_branch
from .checkpoint import Checkpoint
from .corrector import Newton, Point
from .criteria import Itinerary
from .critical_points import Crossing, Jump, follow
from .interrupt import write_if_uncaught
from .metric import Metric
from .prospects import LEVEL, Prospects
from .recorder import Logbook
from .slack_start import tighten
from .step_control import Stalled, Stepper
from .strategy import NEARLY_SLACK


class Run:
    """`must_regain` is for load control: the run is to reach its factor, and a limit point on the way is news."""

    def __init__(
        self,
        newton: Newton,
        start: Point,
        itinerary: Itinerary,
        between: Callable[[State, State, float], State] | None,
        must_regain: bool,
        branch: bool,
    ) -> None:
        self.newton, self.stage, self.itinerary, self.branch = newton, newton.stage, itinerary, branch
        self.metric = Metric(self.stage.structure)
        self.prospects = Prospects(self.metric, itinerary, must_regain, self.stage.structure.size)
        self.log = Logbook(self.stage, start, between)
        self.checkpoint: Checkpoint | None = None

    def follow(self, first_factor: float) -> Path:
        try:
            with progress("Following the path") as report:
                stepper = self._stepper(first_factor)
                self.log.add_events(self.log.latest)  # a prestress may have done harm already
                while not self.itinerary.finished:
                    self._follow_branch(stepper, report)
        except Stalled:
            if self.newton.complaint is None and (node := self._loose_node(1e-3)) is not None:
                raise self._slack_failure(node) from None
            reason = self.newton.complaint or "no step converges from there, however short"
            raise self._failure(reason.rstrip(".") + self._where_it_gave_way()) from None
        except KeyboardInterrupt:
            self.log.keep_latest()
            where = f"Stopped at load factor {self.log.latest.factor:.6g}."
            interruption = Interrupted(f"{where} The steps so far are in this exception's .path.", self.log.path)
            write_if_uncaught(interruption)
            raise interruption from None
        self._check_end()
        return self.log.path

    def _stepper(self, first_factor: float) -> Stepper:
        start = self.log.latest
        if self.checkpoint is not None and (resumed := self.checkpoint.resume(self.newton, self.metric, self.log)):
            stepper, self.branch = resumed
            return stepper
        if start.loose is not None and not self.itinerary.finished:
            if (point := tighten(self.newton, self.metric, self.itinerary, start)) is None:
                raise self._slack_failure(start.loose)
            self._arrive(point)
            first_factor = abs(point.factor)
        return Stepper(self.newton, self.metric, self.itinerary, self.log.latest, first_factor)

    def _follow_branch(self, stepper: Stepper, report: Callable[[str], None]) -> None:
        """Go on until the end, or until the path has been left for a branch."""
        for event in follow(stepper):
            switches = isinstance(event, Crossing) and self._cross(stepper, event)
            if isinstance(event, Jump):
                self._jump(event)
            elif isinstance(event, Point):
                self._arrive(event)
            can_resume = switches or (isinstance(event, Point) and not stepper.is_searching)
            if self.checkpoint is not None and (can_resume or self.itinerary.finished):
                self.checkpoint.write(stepper, self.log, self.branch)
            if self.itinerary.finished or switches:
                return
            past = "" if self.log.peak is None else ", past a peak"
            report(f"step {len(self.prospects.trail)}, load factor {self.log.latest.factor:.6g}{past}")

    def _arrive(self, point: Point) -> None:
        log, stage = self.log, self.stage
        if broken := stage.constraints.broken(point.motion, stage.origin.motion, point.factor):
            raise self._failure(f"a rigid body cannot turn further. {broken}")
        if point.loose is not None and (stage.scaled.forces.any() or stage.scaled.pressures):
            raise self._slack_failure(point.loose)
        if self.newton.stabiliser is not None:
            # A cable that is pushed falls through its anchor and tightens beyond it, which is no static path.
            step = point.travel.movement - log.latest.travel.movement
            if (edge := self.metric.reversed_edge(log.latest.motion.u, step)) is not None:
                raise self._slack_failure(int(stage.structure.edges[edge, 1]))
        before, log.latest = log.latest, point
        if self.itinerary.snaps_back(before, point) and not has_warned(Kind.SNAP_BACK):
            warn(
                Kind.SNAP_BACK,
                f"The path snaps back at load factor {before.factor:.6g}, which equal steps cannot show. It is "
                "followed by arc length; leave out steps= to have that part recorded.",
            )
        log.visit(log.state(point))
        if self.itinerary.arrive(point, log.peak):
            log.record(point)
        log.add_events(point)
        if not self.itinerary.finished and (reason := self.prospects.reason_to_stop(before, point, log.peak)):
            if reason == LEVEL and log.peak is None:
                log.record(point)
                log.add_critical("limit", log.path.final, point.tangent.movement, maximum=True)
            raise self._failure(reason + self._where_it_gave_way())

    def _where_it_gave_way(self) -> str:
        """For a structure that stands by its tension, a sentence on the place that failed at the peak."""
        peaks = [point for point in self.log.path.critical if point.maximum]
        if not peaks or self.newton.stabiliser is None or not self.newton.stabiliser.covers_all:
            return ""
        where = self.stage.structure.geometry.describe(int(np.argmax(lengths(peaks[0].mode.u))))
        return f". The structure has probably gone slack: at its peak it gave way most at {where}"

    def _cross(self, stepper: Stepper, crossing: Crossing) -> bool:
        """Take note of a critical point, and say whether the run has left its path there."""
        log, before, after = self.log, crossing.before, crossing.after
        if not crossing.is_singular:
            log.harmless = max(log.harmless + after.negative - before.negative, 0)
            if log.harmless and log.peak is None and not has_warned(Kind.NOT_CONSERVATIVE):
                warn(
                    Kind.NOT_CONSERVATIVE,
                    "The load is not conservative (a moment of fixed direction, or a pressure on a free edge), and "
                    f"beyond load factor {crossing.at.factor:.6g} the structure is stiff only thanks to that. It may "
                    "flutter or buckle there. Apply a moment as a pair of forces, or trace an imperfect model.",
                )
            return False
        state, kind = log.state(crossing.at, log.is_stable(before)), "limit" if crossing.is_limit else "bifurcation"
        modes = max(abs(after.negative - before.negative), 1)
        critical = log.add_critical(kind, state, crossing.mode, before.rising > after.rising, modes)
        if len(log.path.critical) == 1 and state.stable:
            check_critical_mode(self.stage.structure, crossing.mode, critical.factor)
        self.itinerary.finished = self.itinerary.ends_on_critical
        if self.itinerary.records_all or self.itinerary.finished:
            log.record(crossing.at, state)
        if self.itinerary.finished:
            return False
        if self.branch and kind == "bifurcation" and log.is_stable(before):
            self._enter_branch(stepper, crossing, critical)
            return True
        self._warn_of(crossing, critical)
        return False

    def _enter_branch(self, stepper: Stepper, crossing: Crossing, critical: CriticalPoint) -> None:
        self.branch, self.log.latest = False, crossing.at
        try:
            point = enter_branch(stepper, crossing, np.hstack([critical.mode.u, critical.mode.rotation]))
        except Stalled:
            raise self._failure("the branch there cannot be entered. Trace an imperfect model instead") from None
        if critical.multiplicity > 1:
            warn(
                Kind.EQUAL_MODES,
                f"{critical.multiplicity} modes are critical together at factor {critical.factor:.6g}. The path "
                "follows one of their branches, and another may fall lower.",
            )
        if crossing.before.rising and not point.rising and point.negative:
            self.log.path.critical[-1] = replace(critical, maximum=True)
        self._arrive(point)

    def _warn_of(self, crossing: Crossing, critical: CriticalPoint) -> None:
        log = self.log
        if not log.is_stable(crossing.before) or (log.peak is not None and critical.factor < log.peak):
            return  # the structure has failed already
        if critical.kind == "bifurcation":
            warn(
                Kind.UNSTABLE,
                f"The path passes a bifurcation at load factor {critical.factor:.6g} and is unstable beyond it: the "
                "structure cannot be relied on for more. Add an imperfection, or trace with branch=True.",
            )
        elif self.prospects.must_regain:
            warn(
                Kind.LIMIT_POINT,
                f"The path passes a limit point at load factor {critical.factor:.6g}, where the structure snaps "
                "through or collapses. It is followed by arc length from there; path.peak has the point.",
            )

    def _jump(self, jump: Jump) -> None:
        before, after = jump.before, jump.after
        if before.rising and after.factor < before.factor:
            self.log.add_critical("limit", self.log.state(before), before.tangent.movement, maximum=True)
            self.itinerary.finished = self.itinerary.ends_on_critical
        if self.itinerary.finished:
            self.log.record(before)
        else:
            warn(
                Kind.JUMP,
                f"The path has a gap after load factor {before.factor:.6g}, where part of the structure snaps. It was "
                f"jumped under displacement control, to the factor {after.factor:.6g}.",
            )

    def _loose_node(self, ahead: float) -> int | None:
        """A node that nothing holds, at the latest point or a share of the way so far ahead of it."""
        point, stabiliser = self.log.latest, self.newton.stabiliser
        if stabiliser is None or not self.stage.pattern.size:
            return None
        step = self.metric.unit(point.tangent).times(ahead) if ahead else point.travel.times(0.0)
        factor = point.factor + step.factor
        balance = self.stage.evaluate(self.stage.move(point.motion, step.movement, factor), factor, point.history)
        mode = softest(self.newton.factorised(balance) if ahead else point.solver)[0]
        return stabiliser.loose_node(balance, balance.freedom.expand(mode, 0.0), NEARLY_SLACK if ahead else None)

    def _check_end(self) -> None:
        log = self.log
        self._check_states()
        if (node := self._loose_node(0.0)) is not None:
            warn(
                Kind.SLACK,
                f"The structure is slack at {self.stage.structure.geometry.describe(node)}: nothing holds that "
                "part, so its displacements are one choice of many. The forces are not affected.",
            )
        climbs = log.latest.rising and (log.peak is None or log.latest.factor > log.peak)
        if climbs and not log.path.final.stable and not has_warned(Kind.UNSTABLE):
            warn(
                Kind.UNSTABLE,
                "The path ends in an unstable state, under a rising load: the structure would not stay there.",
            )

    def _check_states(self) -> None:
        """Ask about the states that a reader will use: that of the largest load, and the last."""
        stage, path = self.stage, self.log.path
        loaded = max([*path, *(point.state for point in path.critical)], key=lambda state: abs(state.factor))
        if has_links(stage.structure):
            check_links(stage, stage.evaluate(loaded._motion, loaded.factor, loaded._history()))
        for state in dict.fromkeys([loaded, path.final]):
            for block, history in zip(stage.assembler.blocks_at(state.factor), state._history()):
                for text in block.state_warnings(state._motion, history):
                    if text not in path.warnings:
                        issue(text)

    def _slack_failure(self, node: int) -> ConvergenceError:
        where = self.stage.structure.geometry.describe(node)
        return self._failure(
            f"the structure has gone slack and lost its support at {where}, where nothing resists the load. "
            "Add prestress or a support, and check the sign of the load"
        )

    def _failure(self, reason: str) -> ConvergenceError:
        self.log.keep_latest()
        self._check_states()
        return self.log.failure(reason, self.newton.last_tried)
