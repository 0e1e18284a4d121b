"""Turns the points that a run finds into a `Path`, with its critical points and events."""

import re
from collections.abc import Callable

from ..fem.arrays import Floats
from ..fem.errors import ConvergenceError, current_record, some, warn
from ..fem.results.modes import Mode
from ..fem.results.path import CriticalPoint, Event, Path
from ..fem.results.shelf import Shelf
from ..fem.results.state import State
from ..fem.stage import Stage
from ..fem.structure import History
from .newton import Point


class Logbook:
    """`latest` is the last point that converged, recorded or not."""

    def __init__(self, stage: Stage, start: Point, between: Callable[[State, State, float], State] | None) -> None:
        self.stage, self.shelf, self.path = stage, Shelf(), Path([], between)
        self.path.warnings = current_record()
        self.harmless = 0  # negative pivots that came about with no singular point, through a load's skew part
        self.latest = start
        self._recorded: Point | None = None
        self._events_before = self._remarks(start.history, "events")
        self.record(start)

    @property
    def peak(self) -> float | None:
        """The highest maximum so far."""
        return max((point.factor for point in self.path.critical if point.maximum), default=None)

    def is_stable(self, point: Point) -> bool:
        return point.negative <= self.harmless

    def state(self, point: Point, stable: bool | None = None) -> State:
        if point is self._recorded:
            return self.path.final
        history, stable = self.shelf.put(point.history), self.is_stable(point) if stable is None else stable
        stage = self.stage
        state = State(stage.structure, point.factor, point.motion, point.reactions, history, stage.loading_at, stable)
        state.warnings = self.path.warnings
        return state

    def record(self, point: Point, state: State | None = None) -> None:
        if point is not self._recorded:
            self.path._states.append(state or self.state(point))
            self._recorded = point

    def resume_at(self, state: State) -> None:
        """`latest` has been rebuilt from this state of a path that was read back."""
        self._recorded = self.latest if state is self.path.final else None

    def keep_latest(self) -> None:
        if self.latest.factor != self.path.final.factor:
            self.record(self.latest)

    def add_critical(
        self, kind: str, state: State, shape: Floats, maximum: bool, multiplicity: int = 1
    ) -> CriticalPoint:
        mode = Mode(state.points, state.cells, state.factor, shape)
        self.path.critical.append(CriticalPoint(kind, state, mode, multiplicity, maximum))
        return self.path.critical[-1]

    def _remarks(self, history: History, kind: str) -> set[tuple[int, str]]:
        """What the blocks' method of that name says of a history, as (cell, text)."""
        blocks = zip(self.stage.structure.elements, self.stage.structure.rows, history)
        return {(int(rows[i]), text) for block, rows, part in blocks for i, text in getattr(block, kind)(part).items()}

    def add_events(self, point: Point) -> None:
        """Each kind of event is warned of once, wherever it happens."""
        if not (new := self._remarks(point.history, "events") - self._events_before):
            return
        events = self.path.events
        if new := new - {(event.cell, event.text) for event in events}:
            state, told = self.state(point), {re.sub(r"\d", "", event.text) for event in events}
            for cell, text in sorted(new):
                if (kind := re.sub(r"\d", "", text)) not in told:
                    told.add(kind)
                    warn(f"At load factor {point.factor:.6g}, in cell {cell}, {text}. See path.events.")
                events.append(Event(cell, text, state))

    def failure(self, reason: str, tried: History) -> ConvergenceError:
        self.keep_latest()
        details = "" if self.peak is None else f" The peak load factor is {self.peak:.6g}."
        if spent := sorted(self._remarks(self.latest.history, "exhausted") or self._remarks(tried, "exhausted")):
            details += f" In {some((f'cell {cell}, {text}' for cell, text in spent), 3, '; ')}."
        message = f"The path ends at load factor {self.latest.factor:.6g}: {reason.rstrip('.')}.{details}"
        self.path.warnings.append(message)
        steps = len(self.path) - 1
        return ConvergenceError(f"{message} The {steps} steps that converged are in this error's .path.", self.path)
