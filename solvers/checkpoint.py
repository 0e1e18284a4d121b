"""Lets a run that was killed go on from its last step."""

import os
from itertools import chain
from typing import Any

import numpy as np

from ..fem.digest import digest
from ..fem.errors import ModelError
from ..fem.results import archive
from ..fem.results.journal import Journal
from ..fem.stage import Stage
from .itinerary import Itinerary
from .logbook import Logbook
from .metric import Metric, Step
from .newton import Newton, Point
from .stepper import LastStep, Stepper


class Checkpoint:
    """A journal that gains, at every step, the new part of the path and all that the next step depends on."""

    def __init__(self, file: str | os.PathLike[str], stage: Stage, itinerary: Itinerary, branch: bool) -> None:
        self.journal, self.itinerary, self.encoder = Journal(file), itinerary, archive.Encoder()
        stops = (
            itinerary.waypoints,
            itinerary.ends,
            itinerary.fraction,
            itinerary.ends_on_critical,
            itinerary.records_all,
        )
        start = stage.origin.motion.theory.value, stage.origin.motion.u, stage.origin.history
        self.run = digest((stage.structure.fingerprint, stage.held, stage.scaled, start, stops, branch), portable=True)

    def write(self, stepper: Stepper, log: Logbook, branch: bool) -> None:
        base, last, metric = stepper.base, stepper.last, stepper.metric
        steps = {"tangent": base.tangent, "travel": base.travel}
        steps |= {"chord": last.chord, "last_tangent": last.tangent} if last else {}
        cursor: dict[str, Any] = {
            "run": self.run,
            "factors": {name: float(step.factor) for name, step in steps.items()},
            "sizes": [stepper.size, metric.movement_scale, metric.factor_scale, base.force],
            "counts": [base.negative, log.harmless, len(self.itinerary.waypoints)],
            "flags": [bool(last and last.history), branch, bool(self.itinerary.finished)],
        }
        header, arrays = self.encoder.encode(log.path, also=log.state(base))
        moves = [(f"cursor/{name}", step.movement) for name, step in steps.items()]
        moves += [(f"cursor/history/{block}", part) for block, part in enumerate((last and last.history) or ())]
        self.journal.append(header | {"cursor": cursor}, chain(arrays, moves))

    def resume(self, newton: Newton, metric: Metric, log: Logbook) -> tuple[Stepper, bool] | None:
        """The stepper where the journal ends, and whether a branch is still to be taken; None if there is none."""
        if not self.journal.exists():
            self.journal.begin()
            return None
        header: dict[str, Any] = {}
        decoder = archive.Decoder(self.journal.file, newton.stage.structure)
        for header, arrays in self.journal.records():
            if header["cursor"]["run"] != self.run:
                raise ModelError(
                    f"The checkpoint {self.journal.file} belongs to another run: the model, the load, the start or the "
                    "stops differ. Give each analysis a file of its own, or delete this one."
                )
            decoder.decode(header, arrays)
            moves = {name.removeprefix("cursor/"): arrays[name] for name in arrays if name.startswith("cursor/")}
        if not header:
            return None
        decoder.fill(log.path)
        self.encoder.take_over(decoder)
        cursor, state, itinerary = header["cursor"], decoder.states[header["also"]], self.itinerary
        steps = {name: Step(moves[name], factor) for name, factor in cursor["factors"].items()}
        size, movement_scale, factor_scale, force = cursor["sizes"]
        negative, log.harmless, waypoints = cursor["counts"]
        yielded, branch, itinerary.finished = cursor["flags"]
        itinerary.waypoints = itinerary.waypoints[len(itinerary.waypoints) - waypoints :]
        history = state._history()
        before = tuple(moves[f"history/{block}"] for block in range(len(history))) if yielded else None
        solver = newton.factorised(newton.stage.evaluate(state._motion, state.factor, before or history))
        found = state._motion, state.factor, history, np.array(state.reactions)
        log.latest = Point(*found, solver, negative, steps["tangent"], steps["travel"], force)
        stepper = Stepper(newton, metric, itinerary, log.latest, factor_scale)
        stepper.size, metric.movement_scale, metric.factor_scale = size, movement_scale, factor_scale
        stepper.last = LastStep(steps["chord"], steps["last_tangent"], before) if "chord" in steps else None
        log.resume_at(state)
        return stepper, branch
