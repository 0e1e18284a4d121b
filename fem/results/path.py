"""An equilibrium path."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ..arguments import public
from ..arrays import Floats
from ..errors import KoiterError, finite
from ..mesh.selection import Nodes
from ..model.axes import direction_index
from ..warnings import Kind, WarningText, warn
from .modes import Mode, NoSuchItem, as_index
from .state import State

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class CriticalPoint:
    """Where the tangent stiffness is singular. `kind` is "limit" or "bifurcation".

    `multiplicity` is the number of modes that become critical together, of which `mode` is one.
    """

    kind: str
    state: State
    mode: Mode
    multiplicity: int = 1
    maximum: bool = False  # whether the load factor stops rising here

    @property
    def factor(self) -> float:
        return self.state.factor


@dataclass(frozen=True)
class Event:
    """Something that befell a cell for good, such as the rupture of a jacket, and the first state that shows it."""

    cell: int
    text: str
    state: State

    @property
    def factor(self) -> float:
        return self.state.factor


@public
class Path(Sequence[State]):
    """The states along a path, from its start; `critical` and `events` are in the order met."""

    def __init__(self, states: Sequence[State], between: Callable[[State, State, float], State] | None = None) -> None:
        self._states = list(states)
        self._between = between
        # Every point that converged, recorded or not, with the critical ones in their place.
        self._course = list(states)
        self.critical: list[CriticalPoint] = []
        self.events: list[Event] = []
        self.warnings: list[WarningText] = []

    def __repr__(self) -> str:
        return (
            f"<Path of {len(self) - 1} steps to factor {self.final.factor:.6g}; {len(self.critical)} critical points>"
        )

    def __len__(self) -> int:
        return len(self._states)

    @overload
    def __getitem__(self, index: int) -> State: ...
    @overload
    def __getitem__(self, index: slice) -> list[State]: ...
    def __getitem__(self, index: int | slice) -> State | list[State]:
        try:
            return self._states[as_index(index)]
        except IndexError:
            raise NoSuchItem(f"There is no step {index}: they are 0 to {len(self) - 1}.") from None

    @property
    def factors(self) -> Floats:
        return np.array([state.factor for state in self._states])

    @property
    def final(self) -> State:
        return self._states[-1]

    @property
    def peak(self) -> State:
        """The located first maximum of the load factor."""
        for point in self.critical:
            if point.maximum:
                if not point.state.stable and (first := self.critical[0]) is not point:
                    warn(
                        Kind.UNSTABLE,
                        f"This peak lies on an unstable path, beyond a {first.kind} at load factor {first.factor:.6g}.",
                    )
                return point.state
        raise KoiterError(
            f"The path has no peak: it ends at factor {self.final.factor:.6g} without having passed a maximum. "
            "Trace it further, as with until=PastPeak(), or read path.final."
        )

    def at(self, factor: float) -> State:
        """The state at which the path first has this load factor. Between two steps it is solved for."""
        factor, course = finite("factor", factor), self._course
        factors = np.array([state.factor for state in course])
        is_there = np.isclose(factors, factor, rtol=1e-10, atol=1e-14 * np.abs(factors).max())
        gaps = np.where(is_there, 0.0, factors - factor)
        for place, gap in enumerate(gaps):
            if gap == 0:
                return course[place]
            if place + 1 < len(course) and gap * gaps[place + 1] < 0:
                return self._solved_between(course[place], course[place + 1], factor)
        raise KoiterError(f"The path never has the factor {factor:g}: it spans {factors.min():g} to {factors.max():g}.")

    def _solved_between(self, before: State, after: State, factor: float) -> State:
        if self._between is None:
            raise KoiterError(
                f"The path first has the factor {factor:g} between steps, from {before.factor:g} to {after.factor:g}, "
                "and it has no model to solve with. Take one of its steps, or interpolate in path.history(...)."
            )
        state = self._between(before, after, factor)
        state.warnings = self.warnings
        return state

    def history(self, node: Nodes, direction: str) -> Floats:
        """One displacement or rotation of one node, at every step."""
        place = self._place(node, direction)
        return np.array([state._motion.component(*place) for state in self._states])

    def _place(self, node: Nodes, direction: str) -> tuple[int, int]:
        return self.final._structure.geometry.node(node), direction_index(direction)

    def plot(
        self,
        file: str | os.PathLike[str] | None = None,
        *,
        node: Nodes | None = None,
        direction: str | None = None,
        ax: Any = None,
    ) -> Figure:
        """Plot the load factor against one movement, and save the plot if a file is named.

        Unless `node` and `direction` are given, the movement is the one on which the load does most work.
        """
        from ...views.plots import plot_path

        return plot_path(self, file, node, direction, ax)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .pvd series, whose time is the step number, with its .vtu files in a folder of the same name."""
        from ...formats.vtk_files import write_path

        write_path(self, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the results and the material's history as one .npz file, which `kt.load` reads back."""
        from ...formats.archive.paths import save

        save(self, path)

    def _repr_html_(self) -> str:
        from ...views.notebook import path_html

        return path_html(self)
