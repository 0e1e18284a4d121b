"""Lets a run that was killed go on from its last step."""

import copy
import errno
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ...fem.arrays import Floats
from ...fem.assembly.stage import Stage
from ...fem.errors import KoiterError, ModelError
from ...fem.results import format_1
from ...fem.results.matching import Mismatch
from ...fem.results.state import State
from ...fem.warnings import Kind, has_warned, issue, warn
from ...formats.archive import paths as archive
from ...formats.archive.journal import Journal
from ..checks import restart
from .controls import ArcControl, MovementControl
from .corrector import Newton, Point
from .criteria import Itinerary, Station, waypoints_toward
from .metric import Metric, Step
from .recorder import Logbook
from .step_control import LastStep, Stepper

SAME_LOAD = 1e-6
CURE = "Give each analysis a file of its own, or delete this one."


class Checkpoint:
    """A journal that gains, at every step, the new part of the path and all that the next step depends on.

    `load_varies` says that the load has functions of position.
    """

    def __init__(
        self, file: str | os.PathLike[str], stage: Stage, itinerary: Itinerary, branch: bool, load_varies: bool
    ) -> None:
        if not isinstance(file, str | os.PathLike):
            raise ModelError(f"checkpoint must be the name of a file, not {file!r:.60}.")
        self.journal, self.encoder = Journal(file), archive.Encoder(whole_course=True)
        self.stage, self.itinerary, self.load_varies = stage, itinerary, load_varies
        self.other_run = f"The checkpoint {self.journal.file} belongs to another run"
        self.run: dict[str, Any] = {
            "theory": stage.origin.motion.theory.value,
            "ends": [list(vars(end).values()) for end in itinerary.ends],
            "steps": None if itinerary.records_all else len(itinerary.waypoints) + 1,
            "past_peak": itinerary.fraction,
            "first_critical": itinerary.ends_on_critical,
            "branch": branch,
        }
        self._missed = 0  # steps that could not be written, in a row

    def write(self, stepper: Stepper, log: Logbook, branch: bool) -> None:
        """A step that cannot be written is no reason to lose the run. It is tried again with the later ones."""
        is_power_of_two = self._missed & (self._missed - 1) == 0  # what is to be written grows, so try ever less often
        self._missed += 1
        if not is_power_of_two and not self.itinerary.finished:
            return
        encoder = copy.copy(self.encoder)
        header, arrays = encoder.encode(log.path, also=log.state(stepper.base))
        cursor, moves = self._cursor(stepper, log, branch)
        try:
            self.journal.append(header | {"cursor": cursor}, chain(arrays, moves.items()))
        except KoiterError as error:
            self._warn_of(error)
        else:
            self.encoder, self._missed = encoder, 0

    def _warn_of(self, error: KoiterError) -> None:
        if not has_warned(Kind.NOT_SAVED):
            warn(
                Kind.NOT_SAVED,
                f"The checkpoint {self.journal.file} cannot be written: {error.__cause__}. The run goes on, but if it "
                "is killed, it loses the steps since. Make room on the disk, and the checkpoint catches up.",
            )

    def _cursor(self, stepper: Stepper, log: Logbook, branch: bool) -> tuple[dict[str, Any], dict[str, Floats]]:
        base, last, metric = stepper.base, stepper.last, stepper.metric
        steps = {"tangent": base.tangent, "travel": base.travel}
        steps |= {"chord": last.chord, "last_tangent": last.tangent} if last else {}
        cursor = {
            "run": self.run,
            "factors": {name: float(step.factor) for name, step in steps.items()},
            "sizes": [stepper.size, metric.movement_scale, metric.factor_scale, base.force],
            "counts": [base.negative, log.harmless, len(self.itinerary.waypoints)],
            "flags": [bool(last and last.history), branch, bool(self.itinerary.finished)],
        }
        moves = {f"cursor/{name}": step.movement for name, step in steps.items()}
        moves |= {f"cursor/history/{block}": part for block, part in enumerate((last and last.history) or ())}
        return cursor, moves

    def resume(self, newton: Newton, metric: Metric, log: Logbook) -> tuple[Stepper, bool] | None:
        """The stepper where the journal ends, and whether a branch is still to be taken; None if there is none."""
        if not self.journal.exists():
            self._begin()
            return None
        decoder, moves = archive.Decoder(self.journal.file, self.stage.structure), {}
        try:
            for header, arrays in self.journal.records():
                decoder.decode(header, arrays)
                moves = {name.removeprefix("cursor/"): arrays[name] for name in arrays if name.startswith("cursor/")}
        except Mismatch as mismatch:
            raise ModelError(f"{self.other_run}, whose model differs in {mismatch}. {CURE}") from None
        if not decoder.states:
            self._warn_of_damage(0)
            return None
        self._check_run(decoder, newton, log.latest)
        stepper, branch = self._restore(decoder, moves, newton, metric, log)
        self._warn_of_damage(len(log.path) - 1)
        if decoder.header["version"] == archive.VERSION:
            self.encoder.take_over(decoder)
        else:
            self.journal.start_over()
        return stepper, branch

    def _begin(self) -> None:
        """A place that can never be written is an error, since nothing has been computed yet."""
        try:
            self.journal.begin()
        except KoiterError as error:
            if getattr(error.__cause__, "errno", None) not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            self._warn_of(error)

    def _warn_of_damage(self, steps: int) -> None:
        if self.journal.is_damaged:
            warn(
                Kind.DAMAGED,
                f"The checkpoint {self.journal.file} is damaged after step {steps}. The run goes on from there, and "
                "computes the rest again. Check the disk that holds it.",
            )

    def _check_run(self, decoder: archive.Decoder, newton: Newton, start: Point) -> None:
        match, first, stored = decoder.match, decoder.states[0], decoder.header["cursor"]["run"]
        if stored not in (self._hashes_in_format_1(decoder) if isinstance(stored, str) else [self.run]):
            raise ModelError(f"{self.other_run}: the stops, the start or the options differ. {CURE}")
        loads = first._loading
        share = max(loads.held.difference(self.stage.held), loads.scaled.difference(self.stage.scaled))
        # Format 1 only sampled a function of position, at a few points in each cell.
        allowed = restart.MOST_CHANGE_OF_FORMAT_1 if match.is_format_1 and self.load_varies else SAME_LOAD
        if share > allowed:
            raise ModelError(f"{self.other_run}: the load differs. {CURE}")
        if (share := restart.change(newton, start, first)) > restart.REPRODUCED:
            restart.accept_change(match, share, f"{self.other_run}, from another start", CURE)

    def _hashes_in_format_1(self, decoder: archive.Decoder) -> Iterator[str]:
        """Of this run's stops, with the stored model and loads, and with each start that the run may have had."""
        itinerary, first, run = self.itinerary, decoder.states[0], self.run
        waypoints = waypoints_toward(itinerary.ends[0], first._motion, run["steps"]) if run["steps"] else []
        controls = [[_in_format_1(station) for station in stations] for stations in (waypoints, itinerary.ends)]
        stops = *controls, itinerary.fraction, itinerary.ends_on_critical, itinerary.records_all
        history, origin = decoder.first_history, self.stage.origin
        at_rest = tuple(0 * part for part in history)
        starts = [(first.u, history), (0 * first.u, at_rest), (origin.motion.u, origin.history)]
        for start in starts:
            yield from format_1.run_hashes(
                decoder.fingerprint, first._loading, (run["theory"], *start), stops, run["branch"]
            )

    def _restore(
        self, decoder: archive.Decoder, moves: dict[str, Floats], newton: Newton, metric: Metric, log: Logbook
    ) -> tuple[Stepper, bool]:
        cursor, itinerary = decoder.header["cursor"], self.itinerary
        state = decoder.states[decoder.header["also"]]
        steps = {name: Step(moves[name], factor) for name, factor in cursor["factors"].items()}
        size, movement_scale, factor_scale, force = cursor["sizes"]
        negative, log.harmless, waypoints = cursor["counts"]
        yielded, branch, itinerary.finished = cursor["flags"]
        itinerary.waypoints = itinerary.waypoints[len(itinerary.waypoints) - waypoints :]
        history, before = state._history(), None
        if yielded:
            before = decoder.match.history(tuple(moves[f"history/{i}"] for i in range(decoder.header["blocks"])))
        solver = newton.factorised(self.stage.evaluate(state._motion, state.factor, before or history))
        found = state._motion, state.factor, history, np.array(state.reactions)
        log.latest = Point(*found, solver, negative, steps["tangent"], steps["travel"], force)
        stepper = Stepper(newton, metric, itinerary, log.latest, factor_scale)
        stepper.size, metric.movement_scale, metric.factor_scale = size, movement_scale, factor_scale
        stepper.last = LastStep(steps["chord"], steps["last_tangent"], before) if "chord" in steps else None

        shown = list(log.path.warnings)
        decoder.fill(log.path)
        log.resume_at(state)
        for text in [text for text in log.path.warnings if text not in shown]:
            issue(text)  # this run of the deck has not been told
        if not restart.reproduces(newton, self.stage.evaluate(state._motion, state.factor, history), state):
            log.latest = stepper.base = self._settled(decoder, stepper, state)
        return stepper, branch

    def _settled(self, decoder: archive.Decoder, stepper: Stepper, state: State) -> Point:
        """Across the path and not at one load, since the stored point may lie on a peak that is lower now."""
        base, newton = stepper.base, stepper.newton
        point = newton.correct(base, base.travel.times(0.0), ArcControl(stepper.metric.dual(base.tangent)))
        share = np.inf if point is None else restart.change(newton, point, state)
        restart.accept_change(decoder.match, share, self.other_run, CURE)
        assert point is not None
        return replace(stepper.oriented(point, base.tangent), negative=base.negative)


def _in_format_1(station: Station) -> list[Any]:
    if isinstance(station, MovementControl):
        return ["MovementControl", {"node": station.node, "index": station.index, "target": station.target}]
    return ["LoadControl", {"target": station.target}]
