"""The points of a model, and the selection of its nodes and cells."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, extent, lengths, position, vector
from ..errors import ModelError, some
from ..mesh.cells import cell_table, centres, distinct, is_among, sizes
from ..mesh.mesh import Mesh
from ..mesh.selection import Cells, Nodes, is_names, select, warn_if_coordinates, with_cell_sets
from ..warnings import Kind, warn


@dataclass(frozen=True)
class Geometry:
    """`points` are the mesh's, moved by any imperfection, and then the reference nodes of rigid bodies.

    A function selects on the mesh as it was given, so that a load picks the same nodes and cells with or without
    an imperfection, and never a reference node.
    """

    mesh: Mesh
    points: Floats

    def nodes(self, selection: Nodes) -> Ints:
        mesh = self.mesh
        sets = with_cell_sets(selection, mesh.node_sets, mesh.cell_sets, mesh.cells) if is_names(selection) else {}
        on_mesh = callable(selection) or (isinstance(selection, np.ndarray) and self._is_mesh_mask(selection))
        nodes = select(selection, self.mesh.points if on_mesh else self.points, sets, "node", self.mesh.labels)
        warn_if_coordinates(selection, self.mesh.points)
        return nodes

    def _is_mesh_mask(self, array: Any) -> bool:
        return bool(array.dtype == bool and array.shape == (len(self.mesh.points),))

    def node(self, selection: Nodes) -> int:
        nodes = self.nodes(selection)
        if len(nodes) != 1:
            raise ModelError(f"One node is needed here, but the selection holds {len(nodes)}: {self._some(nodes)}.")
        return int(nodes[0])

    def node_at(self, xyz: Any) -> int:
        point = vector("The position", xyz)
        tolerance = 1e-6 * extent(self.points)
        for points in (self.points[: len(self.mesh.points)], self.mesh.points, self.points):
            there = np.flatnonzero(lengths(points - point) <= tolerance)
            if len(there) > 1:
                raise ModelError(
                    f"Nodes {self._some(there)} all lie at {position(point)}. Merge them, or pick by index."
                )
            if len(there):
                return int(there[0])
        distance = lengths(self.points - point)
        nearest = int(np.argmin(distance))
        raise ModelError(
            f"There is no node at {position(point)}. The nearest is {self.describe(nearest)}, "
            f"{distance[nearest]:g} away."
        )

    def cells(self, on: Cells, pool: Ints, fitting: Collection[int], user: str) -> Ints:
        """The cells that `on` selects for `user`. A function chooses from `pool`, and so does None."""
        if not len(pool) and (on is None or callable(on)):
            raise ModelError(f"There are no cells for {user}. Give them as on=[[node, node, ...], ...].")
        if on is None or callable(on):
            table = pool[np.isin(sizes(pool), list(fitting))]
            if callable(on) and len(table):
                table = table[select(on, centres(self.mesh.points, table), {}, "cell")]
        elif is_names(on):
            table = self.mesh.cells[select(on, self.mesh.cells, self.mesh.cell_sets, "cell")]
        else:
            table = cell_table(on, len(self.points))
            if not len(table):
                raise ModelError(f"The selection for {user} is empty: it holds no cells.")
        if not len(table) or not np.isin(sizes(table), list(fitting)).all():
            found = sorted(set(sizes(table if len(table) else pool).tolist()) - set(fitting))
            raise ModelError(
                f"{user} takes cells of {' or '.join(map(str, fitting))} nodes, but there are cells of {some(found)}. "
                "Select the cells that fit with on=."
            )
        return table[:, : sizes(table).max()]

    def loaded_cells(self, on: Cells, pool: Ints, fitting: Collection[int], user: str) -> Ints:
        """As `cells`, but a cell that carries two elements is loaded once."""
        table = distinct(self.cells(on, pool, fitting, user))
        is_flat_list = isinstance(on, list | tuple | np.ndarray) and len(table) == 1 and np.ndim(on) == 1
        if is_flat_list and not is_names(on) and not is_among(table, pool).any():
            warn(
                Kind.SELECTION,
                f"{user} takes on={on!r:.60} for the nodes of one cell, and the model has no such cell. To choose "
                "cells by their numbers, give on=model.cells[numbers].",
            )
        return table

    def _some(self, nodes: Ints) -> str:
        return some(nodes) + self.mesh.labels.mention(nodes[:5])

    def describe(self, node: int) -> str:
        return f"node {node}{self.mesh.labels.mention(node)} at {position(self.points[node])}"
