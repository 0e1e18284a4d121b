"""Buckling modes."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ..arguments import public
from ..arrays import Floats, Ints, extent, lengths, read_only
from ..errors import KoiterError, whole
from ..warnings import WarningText
from . import viewer
from .vtk import write_series, write_vtu

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .state import State


class NoSuchItem(KoiterError, IndexError):
    """An index past the end of a list of results."""


def as_index(index: int | slice) -> int | slice:
    return index if isinstance(index, slice) else whole("The index", index, least=-sys.maxsize)


@public
class Mode:
    """The shape in which the structure buckles at `factor`: `u` and `rotation`, both n x 3.

    Its largest translation has length 1, and its largest component is positive; among equals, that of the lowest
    node. A mode that only twists is scaled by its rotation.
    """

    def __init__(self, points: Floats, cells: Ints, factor: float, shape: Floats) -> None:
        twists = lengths(shape[:, :3]).max() <= 1e-9 * extent(points) * lengths(shape[:, 3:]).max()
        leading = shape[:, 3:] if twists else shape[:, :3]
        sizes = np.abs(leading).ravel()
        sign = np.sign(leading.ravel()[np.argmax(sizes >= (1 - 1e-6) * sizes.max())])
        shape = shape * sign / lengths(leading).max()
        self._warnings: list[WarningText] = []
        self.points, self.cells, self.factor = points, cells, float(factor)
        self.u, self.rotation = read_only(shape[:, :3].copy()), read_only(shape[:, 3:].copy())

    def __repr__(self) -> str:
        return f"<Mode at factor {self.factor:.6g}>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.u, dtype=dtype, copy=copy)

    # Modes combine to n x 3 arrays, as in with_imperfection(modes[0] + 0.5 * modes[1], amplitude=2).
    def __mul__(self, weight: float) -> Floats:
        return weight * self.u

    def __add__(self, other: Mode | Floats) -> Floats:
        return self.u + np.asarray(other)

    def __sub__(self, other: Mode | Floats) -> Floats:
        return self.u - np.asarray(other)

    def __neg__(self) -> Floats:
        return -self.u

    __rmul__, __radd__ = __mul__, __add__

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .vtu file, with the mode as "displacement"."""
        write_vtu(path, self.points, self.cells, self._arrays(), {})

    def _repr_html_(self) -> str:
        series = [viewer.mode_series("Mode", [self])]
        return viewer.notebook_cell(repr(self)[1:-1], "", self._warnings, self.points, self.cells, series)

    def _arrays(self) -> dict[str, Floats]:
        return {"displacement": self.u, "rotation": self.rotation, "load_factor": np.full(len(self.u), self.factor)}

    def plot(self, file: str | os.PathLike[str] | None = None, *, scale: float | None = None, **view: Any) -> Figure:
        """Draw the mode at an amplitude of `scale`, and save the picture if a file is named.

        `view` may hold `azimuth` and `elevation` in degrees, and `ax`, matplotlib axes to draw on.
        """
        from .pictures import draw_shape

        return draw_shape(file, self.points, self.cells, self.u, scale, f"Mode at factor {self.factor:.5g}", **view)


@public
class Modes(Sequence[Mode]):
    """The lowest buckling modes, with their positive load `factors` in ascending order."""

    def __init__(self, modes: Sequence[Mode], start: State) -> None:
        self._modes, self._start, self.warnings = list(modes), start, start.warnings
        for mode in modes:
            mode._warnings = self.warnings
        self.factors = read_only(np.array([mode.factor for mode in modes]))

    def __repr__(self) -> str:
        return f"<Modes at factors {', '.join(f'{factor:.6g}' for factor in self.factors)}>"

    def __len__(self) -> int:
        return len(self._modes)

    @overload
    def __getitem__(self, index: int) -> Mode: ...
    @overload
    def __getitem__(self, index: slice) -> list[Mode]: ...
    def __getitem__(self, index: int | slice) -> Mode | list[Mode]:
        try:
            return self._modes[as_index(index)]
        except IndexError:
            raise NoSuchItem(f"There is no mode {index}: they are 0 to {len(self) - 1}. Ask for more modes.") from None

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .pvd series with a mode at each time, or one .vtu file with the arrays "mode_0", "mode_1", ..."""
        if PurePath(path).suffix.lower() == ".pvd":
            write_series(path, [mode.write for mode in self])
        else:
            shapes = {f"mode_{index}": mode.u for index, mode in enumerate(self)}
            write_vtu(path, self[0].points, self[0].cells, self[0]._arrays() | shapes, {})

    def plot(self, file: str | os.PathLike[str] | None = None, **options: Any) -> Figure:
        """Draw the modes side by side; `options` are those of `Mode.plot`."""
        from .figures import panels

        with panels(file, len(self), (4.0, 4.5)) as (figure, axes):
            for mode, ax in zip(self, axes):
                mode.plot(ax=ax, **options)
        return figure

    def _table(self) -> str:
        return viewer.table(enumerate(self.factors.tolist()), ("mode", "load factor"))

    def _repr_html_(self) -> str:
        shown = self[0].points, self[0].cells, [viewer.mode_series("Modes", self)]
        return viewer.notebook_cell("Buckling modes", self._table(), self.warnings, *shown)
