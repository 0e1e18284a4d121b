"""The mesh: points, cells and named sets, which never change."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from ..arguments import public
from ..arrays import Floats, Ints, direction, point_array, read_only, vector, vectors_at
from ..errors import ModelError, finite, whole
from ..kernels.rotations import quaternions_of, rotate
from ..warnings import Kind, WarningText, issue
from .cells import NO_CELLS, cell_table, centres
from .labels import NO_LABELS, Labels
from .selection import Nodes, select, warn_if_coordinates


@public
class Mesh:
    """Points (n x 3), cells (a row of 2, 3, 4 or 9 node indices each) and named sets of either.

    A set is given as indices, a mask or a function of (x, y, z); for cells, of their centres.
    In a mesh of mixed cells, -1 fills the shorter rows of `cells`. `labels` are those of the nodes in a file.
    """

    def __init__(
        self,
        points: Any,
        cells: Any = NO_CELLS,
        *,
        node_sets: Mapping[str, Nodes] | None = None,
        cell_sets: Mapping[str, Nodes] | None = None,
        labels: Labels = NO_LABELS,
    ) -> None:
        self.warnings: tuple[WarningText, ...] = ()  # of reading it
        self._is_from_file = False
        self.points: Floats = read_only(point_array("the points", points))
        self.cells: Ints = read_only(cell_table(cells, len(self.points)))
        self.labels = labels
        self.node_sets = _sets(node_sets or {}, self.points, "node", labels)
        # A table of cells stands in for their centres where only its length is needed.
        by_place = any(not isinstance(given, np.ndarray) or given.dtype == bool for given in (cell_sets or {}).values())
        self.cell_sets = _sets(cell_sets or {}, centres(self.points, self.cells) if by_place else self.cells, "cell")

    def __repr__(self) -> str:
        return (
            f"<Mesh of {len(self.points)} nodes and {len(self.cells)} cells; "
            f"node sets {list(self.node_sets)}, cell sets {list(self.cell_sets)}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            _restore,
            (self.points, self.cells, dict(self.node_sets), dict(self.cell_sets), self.labels),
            {"warnings": self.warnings, "_is_from_file": self._is_from_file},
        )

    @property
    def node_labels(self) -> Ints:
        """Each node's label in the file, or -1 where it has none."""
        return self.labels.of_nodes(len(self.points))

    def labelled(self, labels: Any, *, instance: str | None = None) -> Ints:
        """The indices of the nodes that have these labels in the file."""
        return np.array(
            [self.labels.node(whole("A label", label, 0), instance) for label in np.ravel(labels).tolist()], int
        )

    def with_points(self, points: Any) -> Mesh:
        """The same cells and sets on other points: an n x 3 array, or a function of (x, y, z)."""
        moved = vectors_at("the new points", points, self.points)
        mesh = copy.copy(self)
        mesh.points = read_only(moved)
        return mesh

    def with_sets(self, *, nodes: Mapping[str, Nodes] | None = None, cells: Mapping[str, Nodes] | None = None) -> Mesh:
        """The mesh with more sets, as in `with_sets(nodes={"mid": lambda x, y, z: np.isclose(z, 500)})`."""
        node_sets, cell_sets = {**self.node_sets, **(nodes or {})}, {**self.cell_sets, **(cells or {})}
        mesh = Mesh(self.points, self.cells, node_sets=node_sets, cell_sets=cell_sets, labels=self.labels)
        mesh.warnings, mesh._is_from_file = self.warnings, self._is_from_file
        return mesh

    def moved(self, by: Any) -> Mesh:
        return self.with_points(self.points + vector("by", by))

    def rotated(self, axis: Any, angle: float, *, about: Any = (0, 0, 0)) -> Mesh:
        """The mesh turned by `angle` radians about the line along `axis` through the point `about`."""
        turn = quaternions_of(direction("axis", axis)[None] * finite("angle", angle))
        mesh = self.with_points(self.points + rotate(turn, self.points - vector("about", about)))
        if abs(angle) > 2 * np.pi and 2 * angle == round(2 * angle):
            text = f"The mesh is rotated by {angle:g} radians. For degrees, write np.radians({angle:g})."
            mesh.warnings = (*self.warnings, WarningText(text, Kind.UNITS))
            issue(mesh.warnings[-1])
        return mesh

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .vtu file in which each set is an array of ones and zeros."""
        from ...formats.vtk_files import write_mesh

        write_mesh(self, path)


def _restore(
    points: Floats, cells: Ints, node_sets: Mapping[str, Ints], cell_sets: Mapping[str, Ints], labels: Labels
) -> Mesh:
    return Mesh(points, cells, node_sets=node_sets, cell_sets=cell_sets, labels=labels)


def _sets(given: Mapping[str, Nodes], positions: Floats, kind: str, labels: Labels = NO_LABELS) -> Mapping[str, Ints]:
    sets: dict[str, Ints] = {}
    for name, selection in given.items():
        if not isinstance(name, str):
            raise ModelError(f"The name of a {kind} set must be text, not {name!r}.")
        empty = isinstance(selection, np.ndarray | list | tuple) and len(selection) == 0
        sets[name] = read_only(
            np.empty(0, dtype=np.int64) if empty else select(selection, positions, sets, kind, labels)
        )
        if kind == "node" and not isinstance(selection, np.ndarray):
            warn_if_coordinates(selection, positions)
    return MappingProxyType(sets)
