"""The directions in which a node of a tension structure can slide without changing its shape."""

import numpy as np

from ..fem.arrays import Floats, Ints, lengths
from ..fem.mesh.cells import by_size, cell_keys, distinct, segments, sizes
from ..fem.mesh.shapes import SURFACES

CORNER = np.cos(np.radians(40))  # a boundary that turns by more has a corner


class FormDirections:
    """Inside a surface, a node slides in it. On one cable, edge or fold it slides along that. Elsewhere it cannot."""

    def __init__(self, table: Ints, nodes: int) -> None:
        self.nodes = nodes
        self.surfaces = [cells for _, cells in by_size(table[sizes(table) > 2])]
        edges = segments(table[sizes(table) > 2])
        keys = cell_keys(edges)
        lines = distinct(np.vstack([edges[np.bincount(keys)[keys] != 2], table[sizes(table) == 2, :2]]))
        ends = np.vstack([lines, lines[:, ::-1]])
        ends = ends[np.argsort(ends[:, 0], kind="stable")]
        count = np.bincount(ends[:, 0], minlength=nodes)
        on_surface = np.isin(np.arange(nodes), edges)
        self.inner, self.on_line = np.flatnonzero(on_surface & (count == 0)), np.flatnonzero(count == 2)
        self.neighbours = ends[count[ends[:, 0]] == 2, 1].reshape(-1, 2)

    def _corner_normals(self, points: Floats) -> list[Floats]:
        return [
            SURFACES[cells.shape[1]].normals(points[cells], SURFACES[cells.shape[1]].nodes) for cells in self.surfaces
        ]

    def _normals(self, corners: list[Floats]) -> Floats:
        """Unit normals at the nodes, whichever way each cell happens to face."""
        total, leader = np.zeros((2, self.nodes, 3))
        for cells, normals in zip(self.surfaces, corners):
            leader[cells] = normals
        for cells, normals in zip(self.surfaces, corners):
            np.add.at(total, cells, normals * np.sign((normals * leader[cells]).sum(axis=2, keepdims=True)))
        return total / np.maximum(lengths(total), 1e-300)[:, None]

    def sliding(self, points: Floats) -> Floats:
        """n x 3 x 3 projectors on those directions."""
        projectors = np.zeros((self.nodes, 3, 3))
        normals = self._normals(self._corner_normals(points))[self.inner]
        projectors[self.inner] = np.eye(3) - normals[:, :, None] * normals[:, None, :]
        arms = points[self.neighbours] - points[self.on_line, None]
        arms /= lengths(arms)[:, :, None]
        along = arms[:, 1] - arms[:, 0]
        smooth = (arms[:, 0] * arms[:, 1]).sum(axis=1) < -CORNER
        along *= (smooth / np.maximum(lengths(along), 1e-300))[:, None]
        projectors[self.on_line] = along[:, :, None] * along[:, None, :]
        return projectors

    def folded_node(self, points: Floats, first: Floats) -> int | None:
        """A node at which a cell has lost its area, or has turned over against itself or its neighbours."""
        now, before = self._corner_normals(points), self._corner_normals(first)
        mean = np.zeros((self.nodes, 3))
        facing = self._normals(before)
        signs = [
            np.sign((normals * facing[cells]).sum(axis=2, keepdims=True))
            for cells, normals in zip(self.surfaces, before)
        ]
        for cells, normals, sign in zip(self.surfaces, now, signs):
            np.add.at(mean, cells, normals * sign)
        for cells, normals, old, sign in zip(self.surfaces, now, before, signs):
            turned = ((normals * sign * mean[cells]).sum(axis=2) <= 0) & np.isin(cells, self.inner)
            bad = turned | ((normals * normals.mean(axis=1, keepdims=True)).sum(axis=2) <= 1e-5 * lengths(old) ** 2)
            if bad.any():
                return int(cells[bad][0])
        return None
