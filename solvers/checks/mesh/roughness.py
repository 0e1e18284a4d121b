"""The work that a mesh misses, from the jumps of its fields between cells.

Where cells of size h give an even value for a field that has a slope, the jump J between them leaves the mean square
error J^2 / 12. Where they give a slope for a field that curves, the jump G of that slope leaves (G h)^2 / 720. The
product of two fields' errors is the error in the work of one on the other (Zienkiewicz and Zhu 1987).
"""

from typing import NamedTuple

import numpy as np

from ....fem.arrays import Bools, Floats, Ints, dots, lengths, sums_by, unit
from .walls import Walls

_TO_ENGINEERING = np.array([1.0, 1.0, 2.0])


class _Side(NamedTuple):
    """The cells on one side of s seams. The seams come last in all arrays, where NumPy is fastest."""

    cells: Ints
    samplers: Floats  # 3 x 3 x s: from a cell's value and slopes to the three things that are compared
    turns: Floats  # 3 x 3 x s: from its axes to the seam's


class Roughness:
    """`cells` (2 x seams) are those on either side of each seam."""

    def __init__(self, walls: Walls) -> None:
        self._walls = walls
        first, second, sense = walls.seams
        self._signs = np.array([np.ones(len(sense)), sense])[:, None]  # an opposed cell's moments
        cells = self.cells = walls.corners.cell[[first, second]]
        self._areas = (walls.cells.areas[cells[0]] + walls.cells.areas[cells[1]]) / 2
        span = lengths(walls.centres[cells[0]] - walls.centres[cells[1]])
        self._sides = self._side(cells[0], first, 1, span), self._side(cells[1], first, sense, span)

    def _side(self, cells: Ints, edges: Ints, sense: Ints | int, span: Floats) -> _Side:
        side, middle = _in_plan(self._walls, cells, edges)
        along = unit(side)
        across = along[:, ::-1] * [1, -1] * np.reshape(sense, (-1, 1))

        samplers = np.zeros((len(cells), 3, 3))
        samplers[:, 0] = np.column_stack([np.ones(len(cells)), middle]) / 12**0.5
        samplers[:, 1, 1:] = side / 12  # the jump varies along the seam
        samplers[:, 2, 1:] = across * span[:, None] / 720**0.5
        (a, b), (c, d) = along.T, across.T
        turns = np.array([[a * a, b * b, a * b], [c * c, d * d, c * d], [2 * a * c, 2 * b * d, a * d + b * c]])
        return _Side(cells, np.moveaxis(samplers, 0, 2).copy(), turns)

    def _jumps(self, field: Floats) -> Floats:
        """Samplers x (membrane, bending) x 3 x seams."""
        by_cell = np.ascontiguousarray(field.reshape(-1, 18).T)
        sampled = []
        for cells, samplers, turns in self._sides:
            of_cells = by_cell.take(cells, axis=1).reshape(3, 2, 3, -1)
            sampled.append(np.einsum("ijs,apjs->apis", turns, np.einsum("abs,bpjs->apjs", samplers, of_cells)))
        return sampled[0] - self._signs * sampled[1]

    def work(self, resultants: Floats, strains: Floats) -> Floats:
        """For each cell (3 x m), the work of the jumps round it: of stretching, of bending, and of their slopes."""
        of_resultants = self._jumps(resultants * np.tile(_TO_ENGINEERING, 2)) / _TO_ENGINEERING[:, None]
        work = np.einsum("apis,apis->aps", of_resultants, self._jumps(strains)) * self._areas
        parts = np.vstack([work[0] + work[1], work[2]])
        parts *= np.sign(parts.sum(axis=1, keepdims=True))  # errors of opposite signs cancel within each kind alone
        halves = np.array([parts[0], parts[1], parts[2] + parts[3]]) / 2
        return sums_by(self.cells.ravel(), np.tile(halves, 2).T, len(strains)).T


def _in_plan(walls: Walls, cells: Ints, edges: Ints) -> tuple[Floats, Floats]:
    """In the axes of each cell: its edge as a vector, and the way from its centre to that edge's middle."""
    plan = walls.cells.frames[cells, :2]
    side = (plan @ walls.sides[edges, :, None])[..., 0]
    middle = (plan @ (walls.starts[edges] + walls.sides[edges] / 2 - walls.centres[cells])[..., None])[..., 0]
    return side, middle


def hinge_offsets(walls: Walls, resultants: Floats, strains: Floats, has_yielded: Bools) -> Floats:
    """For each cell, the work of a plastic hinge along a support, a fold or a load, times the deflection that it loses.

    The hinge forms at the cell's points and not on its edge, which shortens the span by a share of the cell's width.
    """
    edges = np.flatnonzero(has_yielded[walls.corners.cell] & walls.can_hinge)
    cells = walls.corners.cell[edges]
    side, middle = _in_plan(walls, cells, edges)
    across = unit(side)[:, ::-1] * [1, -1]
    a, b = across.T
    moment = dots(resultants[cells, 0, 3:], np.column_stack([a * a, b * b, 2 * a * b]))
    curvature = dots(strains[cells, 0, 3:], np.column_stack([a * a, b * b, a * b]))
    width = 2 * dots(middle, across)
    missed = np.maximum(moment * curvature, 0.0) * walls.cells.areas[cells] * np.abs(curvature) * width**2
    return np.bincount(cells, missed * _sharpness(walls, strains, edges)[cells], len(walls.nodes))


def _sharpness(walls: Walls, strains: Floats, edges: Ints) -> Floats:
    """For each cell on these edges: 1 if it bends alone, as a hinge does, and 0 if the next row bends as much."""
    cell, node, count = walls.corners.cell, walls.corners.node, len(walls.structure.points)
    bends = (strains[:, 0, 3] + strains[:, 0, 4])[:, None] * walls.cells.frames[:, 2]  # whichever way a cell faces
    is_on_hinge = np.isin(node, node[[edges, walls.corners.following[edges]]])
    is_further = (np.bincount(cell, is_on_hinge) == 0)[cell]
    at_nodes = sums_by(node, np.column_stack([bends[cell], np.ones(len(cell))]) * is_further[:, None], count)
    further = sums_by(cell, at_nodes[node])
    ratios = dots(further[:, :3], bends) / np.maximum(further[:, 3] * dots(bends, bends), 1e-300)
    return np.where(further[:, 3] > 0, 1 - np.clip(ratios, 0.0, 1.0) ** 2, 0.0)
