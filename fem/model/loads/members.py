"""Forces per length along line cells, in global axes: a straight line over each cell, and whatever departs from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Ints
from .integration import Sampler, gauss, subdivided

LUMPS = np.array([[2, 1], [1, 2]]) / 6  # the end reactions of a simple beam, over L, from the loads at its ends
STRAIGHT = 1e-8  # a departure from the straight line that is only rounding, as a share of the load
_TO_ENDS = np.array([[1.0, -(3**0.5)], [1.0, 3**0.5]])  # from the first two of `orthonormal`


@dataclass(frozen=True)
class Pieces:
    """Piece i lies on the cell `row[i]`, between the shares `span[i]` of its length.

    Its load runs straight between `values[i]` (2 x 3). Pieces may overlap, and then add.
    """

    row: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    span: Floats = field(default_factory=lambda: np.empty((0, 2)))
    values: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))

    def __len__(self) -> int:
        return len(self.row)

    def __add__(self, other: Pieces) -> Pieces:
        return Pieces(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values())))

    def scaled(self, factor: float) -> Pieces:
        return Pieces(self.row, self.span, factor * self.values)

    def renumbered(self, new_rows: Ints) -> Pieces:
        """Those whose cell has a new row; -1 stands for none."""
        kept = new_rows[self.row] >= 0
        return Pieces(new_rows[self.row[kept]], self.span[kept], self.values[kept])

    def work_on(self, cubics: Callable[[Floats], Floats], cells: int) -> Floats:
        """For each cell, the integrals of the load times some cubics, which come as columns: cells x cubics x 3."""
        start, width = self.span[:, :1], np.diff(self.span)
        points, weights = gauss(3, 1)
        x = start + width * points.T
        forces = np.hstack([1 - points, points]) @ self.values * (width * weights)[:, :, None]
        return self.summed(cubics(x.ravel()).reshape(*x.shape, -1).mT @ forces, cells)

    def moments_and_shears(self, places: Floats) -> tuple[Floats, Floats]:
        """At places in each cell (cells x s): the moment over L^2 and the shear over L of the load up to there."""
        start, width = self.span[:, :1], np.diff(self.span)
        past_start = places[self.row] - start
        covered = np.clip(past_start / width, 0.0, 1.0)
        # What the values at a piece's two ends give: the covered part's force, and its moment about the start.
        force = width[:, :, None] * np.stack([covered - covered**2 / 2, covered**2 / 2], axis=2)
        lever = width[:, :, None] ** 2 * np.stack([covered**2 / 2 - covered**3 / 3, covered**3 / 3], axis=2)
        moments = (lever - past_start[:, :, None] * force) @ self.values
        return self.summed(moments, len(places)), self.summed(-force @ self.values, len(places))

    def summed(self, values: Floats, cells: int) -> Floats:
        """For each cell, the sum of its pieces' rows of `values`."""
        total = np.zeros((cells, *values.shape[1:]))
        np.add.at(total, self.row, values)
        return total


@dataclass(frozen=True)
class MemberLoads:
    """`ends` (cells x 2 x 3, or a zero) give each cell's straight line, which has the load's resultant and moment.

    The `rest` is therefore in balance by itself, and changes only the forces inside a member.
    """

    ends: Floats = field(default_factory=lambda: np.zeros(()))
    rest: Pieces = field(default_factory=Pieces)

    def __bool__(self) -> bool:
        return bool(self.ends.ndim)

    def __add__(self, other: MemberLoads) -> MemberLoads:
        return MemberLoads(self.ends + other.ends, self.rest + other.rest)

    def scaled(self, factor: float) -> MemberLoads:
        return MemberLoads(factor * self.ends, self.rest.scaled(factor))

    def on_rows(self, rows: Ints) -> MemberLoads:
        """The loads of some cells, numbered in that order."""
        if not self:
            return MemberLoads(np.zeros((len(rows), 2, 3)))
        new_rows = np.full(len(self.ends), -1)
        new_rows[rows] = np.arange(len(rows))
        return MemberLoads(self.ends[rows], self.rest.renumbered(new_rows))

    def placed(self, rows: Ints, count: int) -> MemberLoads:
        """These loads as the `rows` of so many cells."""
        ends = np.zeros((count, 2, 3))
        ends[rows] = self.ends
        return MemberLoads(ends, self.rest.renumbered(rows))

    def outline(self) -> Floats:
        """A few numbers for each cell that tell loads apart, however they were cut into pieces."""
        if not self:
            return self.ends
        places = np.tile(np.linspace(0.1, 0.9, 9), (len(self.ends), 1))
        return np.hstack([self.ends, self.rest.moments_and_shears(places)[1]])

    def lumps(self, length: Floats) -> Floats:
        """The forces on each cell's two nodes, by the lever rule."""
        return LUMPS @ self.ends * length[:, None, None]

    @classmethod
    def of(cls, sample: Sampler, length: Floats) -> MemberLoads:
        """From a function along cells of these lengths."""
        pieces, moments = Pieces(), np.zeros((len(length), 2, 3))
        for boxes in subdivided(sample, length, 1):
            np.add.at(moments, boxes.row, boxes.moments(1))
            values = _TO_ENDS @ boxes.moments(1, of_cell=False) / boxes.size[:, :, None]
            pieces += Pieces(boxes.row, np.hstack([boxes.low, boxes.low + boxes.size]), values)
        ends = _TO_ENDS @ moments
        on_line = ends[pieces.row, :1] + pieces.span[:, :, None] * np.diff(ends[pieces.row], axis=1)
        rest = Pieces(pieces.row, pieces.span, pieces.values - on_line)
        departure = rest.summed(np.abs(rest.values).max(axis=(1, 2)) * np.diff(rest.span)[:, 0], len(length))
        departs = departure > STRAIGHT * np.abs(ends).max()
        return cls(ends, rest.renumbered(np.where(departs, np.arange(len(length)), -1)))
