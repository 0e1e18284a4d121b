"""The curve that a shell of revolution turns, and the division of it and of the circumference into cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ...arrays import Floats, Ints, OfPosition, float_array, lengths, scalars_at, vectors_at
from ...errors import ModelError, positive, whole
from ..cells import MOST_CELLS, check_cell_count
from .grid import Grading, stations, with_middle_nodes

Size: TypeAlias = float | OfPosition | Sequence[float | OfPosition | None] | None
AROUND, ALONG = 0, 1  # the places of the two directions in a pair of sizes or of gradings
_SAMPLES = 4096
_NEGLIGIBLE = 1e-9  # of the meridian's length, or of its largest radius
_LEAST_CELLS_PER_RADIAN = 6 / np.pi  # 30 degrees each


class Meridian:
    """A curve of (r, z) by its arc length. `corners` are the arc lengths at which its smooth segments begin and end."""

    def __init__(self, curve: Callable[[Floats], Any] | Any) -> None:
        if callable(curve):
            self._parameters = np.linspace(0, 1, _SAMPLES + 1)
            self._curve = lambda v: _evaluated(curve, v)
        else:
            table = float_array("the meridian", curve)
            if table.ndim != 2 or table.shape[1] != 2 or len(table) < 2:
                raise ModelError("The meridian must be two or more points (r, z), or a function v -> (r, z).")
            self._parameters = np.arange(len(table), dtype=float)
            self._curve = lambda v: np.column_stack([np.interp(v, self._parameters, part) for part in table.T])
        samples = self._curve(self._parameters)
        steps = lengths(np.diff(samples, axis=0))
        self._arcs = np.cumsum([0, *steps])
        self.length = float(self._arcs[-1])
        self.widest = float(samples[:, 0].max())
        if not self.length or (not callable(curve) and steps.min() <= _NEGLIGIBLE * self.length):
            raise ModelError("The meridian has a piece of no length. Give each of its points once.")
        on_axis = samples[:, 0] <= _NEGLIGIBLE * self.widest
        if samples[:, 0].min() < -_NEGLIGIBLE * self.widest or on_axis[1:-1].any() or on_axis.all():
            raise ModelError("The meridian's r must be positive. Only its ends may lie on the axis, at r = 0.")
        self.starts_at_pole = bool(on_axis[0])
        self.ends_at_pole = bool(on_axis[-1])
        self.corners = self._arcs[[0, -1]] if callable(curve) else self._arcs

    def at(self, arcs: Floats) -> Floats:
        """The points (r, z) at these arc lengths."""
        points = self._curve(np.interp(arcs, self._arcs, self._parameters))
        points[points[:, 0] <= _NEGLIGIBLE * self.widest, 0] = 0
        return np.asarray(points)


def _evaluated(curve: Callable[[Floats], Any], v: Floats) -> Floats:
    def as_position(v: Floats, *_: Floats) -> tuple[Any, ...]:
        r, z = curve(v)
        return r, z, 0

    return vectors_at("The meridian's function v -> (r, z)", as_position, np.outer(v, (1, 0, 0)))[:, :2]


@dataclass(frozen=True)
class Division:
    """What a deck says of the cells: for each direction a count, or else a size."""

    around: int | None
    along: int | None
    size: Size
    size_rt: Size
    thickness: float | None
    grading: Sequence[Grading]

    def __post_init__(self) -> None:
        if (self.size_rt is None) != (self.thickness is None):
            raise ModelError("size_rt and thickness go together: cells are size_rt x sqrt(R thickness) long.")
        for index, name in enumerate(("around", "along")):
            given = [getattr(self, name), _entry(self.size, index), _entry(self.size_rt, index)]
            if sum(value is not None for value in given) != 1:
                raise ModelError(
                    f"Give just one of {name}=, size= and size_rt= for the cells {name}. "
                    "A size can be a pair (around, along), with None where you give the count."
                )

    def _sizes(self, meridian: Meridian, ends: Floats, direction: int) -> tuple[Floats, Floats]:
        """The radius, and the size of cell that is asked for, midway between neighbouring arc lengths."""
        r, z = meridian.at((ends[1:] + ends[:-1]) / 2).T
        chords = np.diff(meridian.at(ends), axis=0)
        relative = _entry(self.size_rt, direction)
        name = "size" if relative is None else "size_rt"
        given = _entry(getattr(self, name), direction)
        sizes = scalars_at(name, given, np.column_stack([r, 0 * r, z]))
        positive(name, sizes.min())
        if relative is None:
            return r, sizes
        # R is the hoop radius of curvature, which is infinite where the shell is flat.
        hoop = r * lengths(chords) / np.maximum(np.abs(chords[:, 1]), 1e-12 * lengths(chords))
        return r, np.minimum(sizes * np.sqrt(hoop * positive("thickness", self.thickness)), meridian.widest / 2)

    def count_around(self, meridian: Meridian, angle: float, multiple: int) -> int:
        """A count that follows from a size is rounded up to a `multiple`, and gives no cell over 30 degrees."""
        if self.around is not None:
            return whole("around", self.around, least=int(angle / np.pi) + 1, most=MOST_CELLS)
        r, sizes = self._sizes(meridian, np.linspace(0, meridian.length, _SAMPLES + 1), AROUND)
        cells_per_radian = max((r / sizes).max(), _LEAST_CELLS_PER_RADIAN)
        return _count(angle * cells_per_radian, "around", self.grading[AROUND], multiple)

    def arcs(self, meridian: Meridian, least: Ints, order: int, around: int) -> list[Floats]:
        """The arc lengths of the nodes of each segment, which has at least `least` cells."""
        spans = list(zip(meridian.corners, meridian.corners[1:]))
        grading = self.grading[ALONG]
        arcs = []
        if self.along is not None:
            along = whole("along", self.along)
            check_cell_count(around * along * order**2)
            counts = _shared_out(along, np.diff(meridian.corners), least)
            for (start, end), count in zip(spans, counts):
                arcs.append(start + (end - start) * stations("along", count, grading, order))
            return arcs
        multiple = 2 if len(spans) == 1 else 1  # so that a ring lies at mid-length
        for (start, end), fewest in zip(spans, least):
            samples = np.linspace(start, end, _SAMPLES + 1)
            _, sizes = self._sizes(meridian, samples, ALONG)
            cells_so_far = np.cumsum([0, *(np.diff(samples) / sizes)])
            needed = cells_so_far[-1]
            check_cell_count(around * needed * order**2)
            count = max(fewest, _count(needed, "along", grading, multiple))
            ends = np.interp(needed * stations("along", count, grading), cells_so_far, samples)
            arcs.append(with_middle_nodes(ends, order))
        return arcs


def _entry(size: Size, direction: int) -> Any:
    if not isinstance(size, tuple | list):
        return size
    if len(size) != 2:
        raise ModelError(f"A size is one number, or a pair (around, along), not {size!r:.60}.")
    return size[direction]


def _count(lengths_of_cell: float, name: str, grading: Grading, multiple: int) -> int:
    """Enough cells that the longest is within the size, in a span of so many times that size."""
    needed = lengths_of_cell
    while True:
        check_cell_count(needed)
        count = multiple * max(1, int(np.ceil(needed / multiple * (1 - 1e-6))))
        excess = lengths_of_cell * np.diff(stations(name, count, grading)).max()
        if excess <= 1 + 2e-6:
            return count
        needed = max(count + 1, count * excess)


def _shared_out(total: int, spans: Floats, least: Ints) -> Ints:
    """The cells of each segment: its `least`, and then one at a time to the segment whose cells are longest."""
    if total < least.sum():
        raise ModelError(
            f"along={total} is too few: each segment of the meridian needs a cell, and a pole needs more the more "
            f"there are around. Give along={least.sum()} or more."
        )
    if len(spans) == 1:
        return np.array([total])
    counts = least.copy()
    for _ in range(total - least.sum()):
        counts[np.argmax(spans / counts)] += 1
    return counts
