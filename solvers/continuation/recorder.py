"""Turns the points that a run finds into a `Path`, with its critical points and events."""

from collections.abc import Callable
from typing import TypeVar

from ...fem.arrays import Floats
from ...fem.assembly.stage import Stage
from ...fem.errors import ConvergenceError, some
from ...fem.model.block import Block, Incident
from ...fem.model.structure import History
from ...fem.results.history_store import HistoryStore
from ...fem.results.modes import Mode
from ...fem.results.path import CriticalPoint, Event, Path
from ...fem.results.state import State
from ...fem.warnings import Kind, WarningText, current_record, warn
from .corrector import Point

Answer = TypeVar("Answer")


class Logbook:
    """`latest` is the last point that converged, recorded or not."""

    def __init__(self, stage: Stage, start: Point, between: Callable[[State, State, float], State] | None) -> None:
        self.stage, self.shelf, self.path = stage, HistoryStore(), Path([], between)
        self.path.warnings = current_record()
        self.harmless = 0  # negative pivots that came about with no singular point, through a load's skew part
        self.latest = start
        self._last_made: tuple[Point, State] | None = None
        self._known = set(self._incidents(stage.origin.history))
        self._causes: set[str] = set()
        self.record(start)

    @property
    def peak(self) -> float | None:
        """The highest maximum so far."""
        return max((point.factor for point in self.path.critical if point.maximum), default=None)

    def is_stable(self, point: Point) -> bool:
        return point.negative <= self.harmless

    def state(self, point: Point, stable: bool | None = None) -> State:
        if self._last_made is not None and self._last_made[0] is point:
            return self._last_made[1]
        history, stable = self.shelf.put(point.history), self.is_stable(point) if stable is None else stable
        stage = self.stage
        state = State(stage.structure, point.factor, point.motion, point.reactions, history, stage.loading_at, stable)
        state.warnings, state._largest_force = self.path.warnings, point.force
        self._last_made = point, state._kept()
        return state

    def visit(self, state: State) -> None:
        if not self.path._course or self.path._course[-1] is not state:
            self.path._course.append(state)

    def record(self, point: Point, state: State | None = None) -> None:
        state = state or self.state(point)
        self.visit(state)
        if not len(self.path) or self.path.final is not state:
            self.path._states.append(state)

    def resume_at(self, state: State) -> None:
        """`latest` has been rebuilt from this state of a path that was read back."""
        self._last_made = self.latest, state
        for each in dict.fromkeys(event.state for event in self.path.events):
            new = set(self._incidents(each._history())) - self._known
            self._known |= new
            self._causes |= {incident.cause for _, incident in new}

    def keep_latest(self) -> None:
        if self.latest.factor != self.path.final.factor:
            self.record(self.latest)

    def add_critical(
        self, kind: str, state: State, shape: Floats, maximum: bool, multiplicity: int = 1
    ) -> CriticalPoint:
        self.visit(state)
        mode = Mode(state.points, state.cells, state.factor, shape)
        self.path.critical.append(CriticalPoint(kind, state, mode, multiplicity, maximum))
        return self.path.critical[-1]

    def _by_cell(self, history: History, ask: Callable[[Block, Floats], dict[int, Answer]]) -> list[tuple[int, Answer]]:
        """What the blocks say of a history, with the rows of their cells in the fields."""
        structure, found = self.stage.structure, []
        for block, rows, part in zip(structure.elements, structure.rows, history):
            found += [(int(rows[cell]), answer) for cell, answer in ask(block, part).items()]
        return sorted(found, key=lambda pair: pair[0])

    def _incidents(self, history: History) -> list[tuple[int, Incident]]:
        return self._by_cell(history, lambda block, part: block.events(part))

    def _exhausted(self, history: History) -> list[tuple[int, str]]:
        return self._by_cell(history, lambda block, part: block.exhausted(part))

    def add_events(self, point: Point) -> None:
        """Each cause is warned of once, wherever it shows."""
        new = [pair for pair in self._incidents(point.history) if pair not in self._known]
        if not new:
            return
        state = self.state(point)
        for cell, incident in new:
            self._known.add((cell, incident))
            if incident.cause not in self._causes:
                self._causes.add(incident.cause)
                warn(
                    incident.kind,
                    f"At load factor {point.factor:.6g}, in cell {cell}, {incident.text}. See path.events.",
                )
            self.path.events.append(Event(cell, incident.text, state))

    def failure(self, reason: str, tried: History) -> ConvergenceError:
        details = "" if self.peak is None else f" The peak load factor is {self.peak:.6g}."
        if spent := self._exhausted(self.latest.history) or self._exhausted(tried):
            details += f" In {some((f'cell {cell}, {text}' for cell, text in spent), 3, '; ')}."
        message = f"The path ends at load factor {self.latest.factor:.6g}: {reason.rstrip('.')}.{details}"
        self.path.warnings.append(WarningText(message, Kind.ENDED))
        steps = len(self.path) - 1
        return ConvergenceError(f"{message} The {steps} steps that converged are in this error's .path.", self.path)
