"""Tells a fold of a surface from the kink that flat cells make of a smooth curve.

A kink belongs to a curve if the surface is about as curved one cell further on, on both sides. Where it is not, the
two sides are taken apart. That is right for a fold, and also where an arc runs into a flat plate.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dots, sums_by, unit
from ..graphs import components
from .cells import centres

SHARP = np.radians(40.0)  # a kink of more is a fold whatever lies beside it: an octagon is no tube
FLAT = 1e-6  # radians; less is rounding
ABRUPT = 3.3  # a kink that is so many times sharper than the surface beside it is a fold
CREASE = 0.35  # of the scatter of normals: uneven cells kink a curved wall by so much where it is straight
# Centres that scatter less across an edge than this, times their distance from it, say nothing of the curvature: the
# two triangles of a quadrilateral lie in one plane.
LEAST_REACH = 0.6


class Corners(NamedTuple):
    """Every corner of a table of three-node and four-node cells. Each starts the edge to the `following` corner."""

    cell: Ints
    place: Ints  # in its cell
    node: Ints
    following: Ints
    preceding: Ints

    @classmethod
    def of(cls, table: Ints) -> "Corners":
        cell, place = np.nonzero(table >= 0)
        size = (table >= 0).sum(axis=1)[cell]
        first = np.arange(len(cell)) - place
        return cls(cell, place, table[cell, place], first + (place + 1) % size, first + (place - 1) % size)


class Hinges(NamedTuple):
    """Pairs of cells on one edge, each known by the corner that starts the edge. `sense` is -1 if their normals
    are opposed, and 1 if not."""

    first: Ints
    second: Ints
    sense: Ints

    def among(self, chosen: Bools) -> "Hinges":
        return Hinges(self.first[chosen], self.second[chosen], self.sense[chosen])


def hinges_of(corners: Corners) -> Hinges:
    start, end = corners.node, corners.node[corners.following]
    keys = np.minimum(start, end) * (start.max() + 1) + np.maximum(start, end)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    pairs = [np.empty((2, 0), dtype=np.int64)]
    for gap in range(1, len(keys)):  # more than two cells may share an edge
        shared = np.flatnonzero(keys[gap:] == keys[:-gap])
        if not len(shared):
            break
        pairs.append(np.array([order[shared], order[shared + gap]]))
    first, second = np.hstack(pairs)
    return Hinges(first, second, np.where(start[first] == start[second], -1, 1))


def cell_normals(points: Floats, table: Ints) -> Floats:
    """From the diagonals; a triangle is a quadrilateral whose fourth corner is its third."""
    last = table[:, 2]
    if table.shape[1] > 3:
        last = np.where(table[:, 3] < 0, last, table[:, 3])
    return unit(np.cross(points[table[:, 2]] - points[table[:, 0]], points[last] - points[table[:, 1]]))


def fans_of(corners: Corners, hinges: Hinges) -> Ints:
    """A label for each corner, which is the same for those round one node that these hinges join."""
    first, second, sense = hinges
    at_start = np.where(sense < 0, second, corners.following[second])
    at_end = np.where(sense < 0, corners.following[second], second)
    ends = np.concatenate([first, corners.following[first]]), np.concatenate([at_start, at_end])
    return components(len(corners.node), np.column_stack(ends))


def facing_one_way(normals: Floats, fans: Ints) -> Floats:
    """The corners' normals, reversed where they oppose that of one corner of their fan."""
    leaders = np.zeros((fans.max(initial=0) + 1, 3))
    leaders[fans] = normals
    return normals * np.where(dots(normals, leaders[fans]) < 0, -1.0, 1.0)[:, None]


def kinks_of(points: Floats, corners: Corners, normals: Floats, hinges: Hinges) -> Floats:
    """The angle between two cells' `normals` about their edge. A twist of the surface adds nothing to it."""
    first = normals[corners.cell[hinges.first]]
    second = normals[corners.cell[hinges.second]] * hinges.sense[:, None]
    along = unit(points[corners.node[corners.following[hinges.first]]] - points[corners.node[hinges.first]])
    return np.abs(np.arctan2(dots(np.cross(first, second), along), dots(first, second)))


def smooth_hinges(points: Floats, table: Ints, corners: Corners) -> Hinges:
    """The hinges that are no folds."""
    hinges, normals = hinges_of(corners), cell_normals(points, table)
    kinks = kinks_of(points, corners, normals, hinges)
    hinges, kinks = hinges.among(kinks < SHARP), kinks[kinks < SHARP]
    is_smooth = kinks < FLAT
    if not is_smooth.all():
        surroundings = _Surroundings(points, table, corners, normals, fans_of(corners, hinges))
        is_smooth[~is_smooth] = surroundings.are_as_curved(hinges.among(~is_smooth), kinks[~is_smooth])
    return hinges.among(is_smooth)


class _Side(NamedTuple):
    """The cells on one side of m edges. The last two are 2 x m, for a cell's far corners."""

    width: Floats  # from the edge to the cell's centre
    curvature: Floats  # across the edge; infinite where it is not known
    scatter: Floats  # of the normals, in any direction


class _Surroundings:
    """How curved the surface is round each node: the scatter of its cells' normals, over that of their centres."""

    def __init__(self, points: Floats, table: Ints, corners: Corners, normals: Floats, fans: Ints) -> None:
        self._points, self._corners, self._normals, self._fans = points, corners, normals, fans
        self._centres = centres(points, table)
        self._slivers = _sliver_tilts(points, corners)
        self._of_normals = _scatter(facing_one_way(normals[corners.cell], fans), fans)
        self._of_centres = _scatter(self._centres[corners.cell], fans)

    def are_as_curved(self, hinges: Hinges, kinks: Floats) -> Bools:
        first, second = self._side(hinges.first), self._side(hinges.second)
        curvature = np.minimum(first.curvature, second.curvature).min(axis=0)
        scatter = np.maximum(first.scatter, second.scatter).max(axis=0)
        tilt = self._slivers[self._corners.cell[[hinges.first, hinges.second]]].sum(axis=0)
        return kinks < ABRUPT * curvature * (first.width + second.width) + (CREASE + tilt) * scatter

    def _side(self, edges: Ints) -> _Side:
        corners, cell = self._corners, self._corners.cell[edges]
        start, end = self._points[corners.node[edges]], self._points[corners.node[corners.following[edges]]]
        across = unit(np.cross(self._normals[cell], end - start))
        width = np.abs(dots(self._centres[cell] - (start + end) / 2, across))
        far = self._fans[[corners.preceding[edges], corners.following[corners.following[edges]]]]
        turn = np.einsum("mi,fmij,mj->fm", across, self._of_normals[far], across)
        reach = np.einsum("mi,fmij,mj->fm", across, self._of_centres[far], across)
        is_known = reach > (LEAST_REACH * width) ** 2
        curvature = np.sqrt(np.maximum(turn, 0.0) / np.where(is_known, reach, 1.0))
        scatter = np.sqrt(np.trace(self._of_normals, axis1=1, axis2=2))[far]
        return _Side(width, np.where(is_known, curvature, np.inf), scatter)


def _sliver_tilts(points: Floats, corners: Corners) -> Floats:
    """For each cell: how far its normal leans, in units of the scatter of normals, because it is an obtuse triangle.

    A triangle has the surface's normal at the centre of its circumcircle. That lies outside it by half the longest
    edge times the cotangent of the angle opposite, and over half an edge the normal turns by about its scatter.
    """
    forward = unit(points[corners.node[corners.following]] - points[corners.node])
    cosines = -dots(forward, forward[corners.preceding])
    is_obtuse = (cosines < 0) & (corners.following[corners.following] == corners.preceding)
    cotangents = -cosines / np.sqrt(np.maximum(1 - cosines**2, FLAT))
    return np.bincount(corners.cell, np.where(is_obtuse, cotangents, 0.0))


def _scatter(vectors: Floats, fans: Ints) -> Floats:
    """The covariance of the vectors of each fan."""
    counts = np.bincount(fans)
    deviations = vectors - (sums_by(fans, vectors) / counts[:, None])[fans]
    return sums_by(fans, deviations[:, :, None] * deviations[:, None, :]) / counts[:, None, None]
