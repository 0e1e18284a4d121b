"""The wall of a shell on which a mode has its crest, and whether that is one of revolution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..fem.arrays import Floats, Ints, dots, lengths
from ..fem.graphs import components
from ..fem.mesh.cells import sizes
from ..fem.mesh.smooth import SmoothSurface
from ..fem.model.axes import Cylindrical
from ..fem.model.structure import Structure

OFF_AXIS = 0.02  # of the radius: by how much the normals may miss an axis of revolution
LEAST_SINE = 0.05  # between the normal and the axis, on a wall that is not flat


class Meridian(NamedTuple):
    """For each node of a wall of revolution."""

    axes: Cylindrical
    height: Floats
    along: Floats  # the length of the meridian below it
    radius: Floats
    hoop_radius: Floats
    outward: Floats


class Wall:
    """`crest` counts among the nodes of the `surface`."""

    def __init__(self, structure: Structure, shape: Floats) -> None:
        shell = structure.surface
        cells = structure.cells[shell.rows]
        moves = np.where(cells >= 0, lengths(shape)[cells], 0.0)
        cell, place = np.unravel_index(np.argmax(moves >= (1 - 1e-6) * moves.max()), moves.shape)
        pieces = components(len(cells), shell.corners.cell[np.column_stack([shell.hinges.first, shell.hinges.second])])
        self.cells: Ints = cells[pieces == pieces[cell]]
        self.surface = SmoothSurface(structure.geometry.mesh.points, self.cells)
        self.crest = int(np.searchsorted(self.surface.nodes, cells[cell, place]))
        self.thickness = float(structure.properties()["thickness"][shell.rows[cell]])

    def spacing_along(self, meridian: Meridian) -> float:
        """The usual distance between nodes, along the meridian."""
        corners = meridian.along[np.searchsorted(self.surface.nodes, self.cells[:, :3])]
        return float(np.median(np.ptp(corners, axis=1) / np.where(sizes(self.cells) == 9, 2, 1)))

    def meridian(self) -> Meridian | None:
        points = self.surface.points
        for axis in (*np.eye(3)[::-1], *np.linalg.eigh(np.cov(points.T))[1].T):
            found = self._about(axis)
            if found is not None:
                return found
        return None

    def _about(self, axis: Floats) -> Meridian | None:
        """Every normal of a surface of revolution lies in a plane with the axis."""
        points, normals = self.surface.points, self.surface.normals
        hoop = np.cross(normals, axis)
        origin, _, rank, _ = np.linalg.lstsq(hoop, dots(hoop, points), rcond=1e-3)
        height = (points - origin) @ axis
        arms = points - origin - np.outer(height, axis)
        radii = lengths(arms)
        if rank < 2 or lengths(hoop).max() < LEAST_SINE or np.abs(dots(hoop, arms)).mean() > OFF_AXIS * radii.mean():
            return None
        order, along = np.argsort(height), np.zeros(len(height))
        along[order[1:]] = np.cumsum(np.hypot(np.diff(height[order]), np.diff(radii[order])))
        outward = normals * np.sign(dots(normals, arms).sum())
        return Meridian(
            Cylindrical(origin, axis), height, along, radii, radii / np.maximum(lengths(hoop), LEAST_SINE), outward
        )
