"""Buckling modes."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ..arguments import public
from ..arrays import Floats, Ints, extent, lengths, read_only
from ..errors import KoiterError, whole
from ..model.mode_shape import ModeShape
from ..warnings import WarningText

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .state import State


class NoSuchItem(KoiterError, IndexError):
    """An index past the end of a list of results."""


def as_index(index: int | slice) -> int | slice:
    return index if isinstance(index, slice) else whole("The index", index, least=-sys.maxsize)


def _normalised(shape: Floats, size: float) -> Floats:
    """An n x 6 shape of a model of this size, scaled as `Mode` says."""
    if not shape.any():  # it lies wholly in an element's extra unknowns
        return shape
    translations, rotations = np.hsplit(shape, 2)
    only_twists = lengths(translations).max() <= 1e-9 * size * lengths(rotations).max()
    leading = rotations if only_twists else translations
    components = leading.ravel()
    first_largest = np.argmax(np.abs(components) >= (1 - 1e-6) * np.abs(components).max())
    return shape * np.sign(components[first_largest]) / lengths(leading).max()


@public
class Mode(ModeShape):
    """The shape in which the structure buckles at `factor`: `u` and `rotation`, both n x 3.

    Its largest translation has length 1, and its largest component is positive; among equals, that of the lowest
    node. A mode that only twists is scaled by its rotation.
    """

    def __init__(self, points: Floats, cells: Ints, factor: float, shape: Floats) -> None:
        self.points = points
        self.cells = cells
        self.factor = float(factor)
        shape = _normalised(shape, extent(points))
        self.u = read_only(shape[:, :3].copy())
        self.rotation = read_only(shape[:, 3:].copy())
        self._warnings: list[WarningText] = []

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
        from ...formats.vtk_files import write_mode

        write_mode(self, path)

    def _repr_html_(self) -> str:
        from ...views.notebook import mode_html

        return mode_html(self)

    def plot(self, file: str | os.PathLike[str] | None = None, *, scale: float | None = None, **view: Any) -> Figure:
        """Draw the mode at an amplitude of `scale`, and save the picture if a file is named.

        `view` may hold `azimuth` and `elevation` in degrees, and `ax`, matplotlib axes to draw on.
        """
        from ...views.plots import plot_mode

        return plot_mode(self, file, scale, **view)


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
        from ...formats.vtk_files import write_modes

        write_modes(self, path)

    def plot(self, file: str | os.PathLike[str] | None = None, **options: Any) -> Figure:
        """Draw the modes side by side; `options` are those of `Mode.plot`."""
        from ...views.plots import plot_modes

        return plot_modes(self, file, **options)

    def _repr_html_(self) -> str:
        from ...views.notebook import modes_html

        return modes_html(self)
