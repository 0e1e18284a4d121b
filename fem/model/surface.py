"""The smooth surface that a model's shell cells make together, whatever their walls."""

from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, dots, sums_by
from ..mesh.cells import rows_among
from ..mesh.folds import Corners, Hinges, cell_normals, kinks_of, smooth_hinges
from ..mesh.normals import corner_normals
from ..mesh.shapes import SURFACES
from .definition import Definition
from .loads.loading import Loading
from .restraints import Restraints
from .wall_fields import Patch

HOLDS = 0.4  # the square of the cosine between a direction and a support that holds it
CURVED = 0.005  # radians between two cells; half of it is rounding in a file, or too little to matter


class ShellSurface:
    """It `covers` some of the model's `cells`, whose `rows` those are. `corners` and `hinges` count among them."""

    def __init__(self, definition: Definition, covers: Bools) -> None:
        self._geometry, self._cells, self._supports = definition.geometry, definition.cells, definition.supports
        self.covers = covers
        self.rows = np.flatnonzero(covers)

    @cached_property
    def corners(self) -> Corners:
        return Corners.of(self._cells[self.rows, :4])

    @cached_property
    def hinges(self) -> Hinges:
        """Those that are no folds of the perfect mesh, so that an imperfection neither makes nor hides a fold."""
        return smooth_hinges(self._geometry.mesh.points, self._cells[self.rows, :4], self.corners)

    @cached_property
    def sharing(self) -> Ints:
        """For each edge of each cell: how many cells have it."""
        ends = np.sort([self.corners.node, self.corners.node[self.corners.following]], axis=0)
        _, edge, counts = np.unique(ends[0] * (ends.max() + 1) + ends[1], return_inverse=True, return_counts=True)
        return counts[edge]

    @cached_property
    def is_ridge(self) -> Bools:
        """Whether it is a fold or a junction, where one plate holds the other."""
        is_smooth = np.zeros(len(self.sharing), dtype=bool)
        is_smooth[self.hinges.first] = is_smooth[self.hinges.second] = True
        return (self.sharing > 2) | ((self.sharing == 2) & ~is_smooth)

    def are_held(self, nodes: Ints, restrained: Floats, directions: Floats) -> Bools:
        """Whether both its ends are held in its own one of `directions`, if `nodes` are in those `restrained`."""
        holds = sums_by(nodes, restrained[:, :, None] * restrained[:, None], len(self._geometry.points))
        ends = self.corners.node, self.corners.node[self.corners.following]
        first, second = (np.einsum("mi,mij,mj->m", directions, holds[end], directions) > HOLDS for end in ends)
        return first & second

    def patch(self, rows: Ints, nodes: int) -> Patch:
        """For some of the model's cells, which have that many nodes."""
        return Patch(self.normals[rows, :nodes], self._is_straight[rows, :nodes])

    @cached_property
    def _is_straight(self) -> Bools:
        corners, supports = self.corners, Restraints.joined(self._supports)
        normals = cell_normals(self._geometry.mesh.points, self._cells[self.rows])[corners.cell]
        is_straight = np.zeros((len(self._cells), 4), dtype=bool)
        is_supported = self.are_held(supports.node, supports.direction[:, :3], normals)
        is_straight[self.rows[corners.cell], corners.place] = self.is_ridge | is_supported
        return is_straight

    @cached_property
    def normals(self) -> Floats:
        """At each node of each of the model's cells; zero where the surface does not cover it."""
        normals = np.zeros((*self._cells.shape, 3))
        normals[self.rows] = corner_normals(self._geometry.points, self._cells[self.rows], self.hinges)
        return normals

    @cached_property
    def curvedness(self) -> Floats:
        """For each of the model's cells: 0 in a flat plate, however imperfect, and rising to 1 in a curved wall."""
        points, corners, hinges = self._geometry.mesh.points, self.corners, self.hinges
        kinks = kinks_of(points, corners, cell_normals(points, self._cells[self.rows]), hinges)
        at_nodes, in_cells = np.zeros(len(points)), np.zeros(len(self._cells))
        for end in (hinges.first, corners.following[hinges.first]):
            np.maximum.at(at_nodes, corners.node[end], kinks)
        np.maximum.at(in_cells, self.rows[corners.cell], at_nodes[corners.node])
        return np.clip(2 * in_cells / CURVED - 1, 0.0, 1.0)

    def across_cells(self, cells: Ints, forces: Floats) -> Floats:
        """For each of the model's cells: the part along its normal of a force on each of `cells`."""
        if not len(self.rows):
            return np.zeros(1)
        rows = rows_among(cells, self._cells, self.covers)
        rows, forces = rows[rows >= 0], forces[rows >= 0]
        if not len(rows):
            return np.zeros(1)
        across = dots(forces, cell_normals(self._geometry.points, self._cells[rows]))
        return np.bincount(rows, across, minlength=len(self._cells))

    def loads_across(self, loading: Loading) -> Floats:
        """For each of the model's cells: the force along its normal of all that a loading spreads over it."""
        loads = np.zeros(len(self._cells)) + loading.across_cells
        for cells, pressure in loading.pressures:
            areas = SURFACES[cells.shape[1]].areas(self._geometry.points[cells])
            loads += self.across_cells(cells, (pressure[:, :, None] * areas).sum(axis=1))
        return loads
