"""Cuts each edge of a mesh into n, and carries its sets over."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Bools, Floats, Ints, extent, lengths, position
from ..errors import ModelError
from ..warnings import Kind, WarningText
from .cells import by_size, check_cell_count, is_among, segments, sizes, stacked
from .chains import cuts_a_corner, drawn
from .patches import Patches
from .shapes import QUAD9_NODES

_QUARTERS = np.array([[0, 4, 8, 7], [4, 1, 5, 8], [7, 8, 6, 3], [8, 5, 2, 6]])  # each in the sense of its whole cell


class Refinement:
    """The new `points` and `cells`. The old nodes come first, then those on edges, and then those inside cells.

    A nine-node cell is refined as its four quarters, whose grids together are that of its n x n new cells.
    """

    def __init__(self, points: Floats, table: Ints, n: int) -> None:
        self._n, self._old_count, self._old_cells = n, len(points), table
        _check_edges(points, table)
        parts = [(rows, _facets(cells)) for rows, cells in by_size(table)]
        check_cell_count(sum(len(own) * n ** min(own.shape[1] - 1, 2) for _, own in parts))
        facets = stacked([own for _, own in parts])
        nodes = np.arange(len(points))
        depths = np.isin(nodes, table[:, 4:8]) + 2 * np.isin(nodes, table[:, 8:])
        self._patches = patches = Patches(points, facets, depths)
        self._on_edges = len(points) + np.arange(len(patches.edges) * (n - 1)).reshape(-1, n - 1)
        self._new_points = [points, patches.on_edges(np.arange(1, n) / n).reshape(-1, 3)]
        self._inside: list[tuple[Ints, Ints]] = []  # rows of facets, and the new nodes in each

        tables, parents, start = [], [], 0
        for rows, own in parts:
            facet_rows = start + np.arange(len(own))
            start += len(own)
            cells = self._cut(facet_rows, int(sizes(table[rows[:1]])[0]))
            tables.append(cells.reshape(-1, cells.shape[2]))
            parents.append(np.repeat(rows, cells.shape[1]))
        order = np.argsort(np.concatenate(parents), kind="stable")
        self.points = np.vstack(self._new_points)
        self.cells = stacked(tables)[order]
        self._parents = np.concatenate(parents)[order]

    def _along(self, rows: Ints, side: int) -> Ints:
        """The n + 1 nodes of one side of each of those facets."""
        patches = self._patches
        edge = patches.edge_of[rows, side]
        nodes = np.column_stack([patches.edges[edge, 0], self._on_edges[edge], patches.edges[edge, 1]])
        return np.where(patches.is_reversed[rows, side, None], nodes[:, ::-1], nodes)

    def _grids(self, rows: Ints, corners: int) -> Ints:
        """facets x (n + 1) x (n + 1) nodes, of which a triangle fills one half."""
        n = self._n
        grids = np.full((len(rows), n + 1, n + 1), -1)
        up, down = np.arange(n + 1), np.arange(n, -1, -1)
        sides: list[tuple[Ints | int, Ints | int]] = [(up, 0), (n, up), (down, n), (0, down)]
        for side, (i, j) in enumerate(sides if corners == 4 else [sides[0], (down, up), sides[3]]):
            grids[:, i, j] = self._along(rows, side)
        i, j = np.nonzero((grids[0] < 0) & ((corners == 4) | (up[:, None] + up < n)))
        if len(i):
            grids[:, i, j] = sum(map(len, self._new_points)) + np.arange(len(rows) * len(i)).reshape(len(rows), -1)
            self._new_points.append(self._patches.inside(rows, np.column_stack([i, j]) / n).reshape(-1, 3))
            self._inside.append((rows, grids[:, i, j]))
        return grids

    def _cut(self, rows: Ints, size: int) -> Ints:
        """old cells x new cells x nodes."""
        n = self._n
        if size == 2:
            nodes = self._along(rows, 0)
            return np.stack([nodes[:, :-1], nodes[:, 1:]], axis=2)
        grids = self._grids(rows, min(size, 4))
        i, j = np.indices((n, n)).reshape(2, -1, 1)
        if size == 3:
            upright, inverted = (i + j < n)[:, 0], (i + j < n - 1)[:, 0]
            along: Ints = np.vstack([i[upright] + [0, 1, 0], i[inverted] + [1, 1, 0]])
            across: Ints = np.vstack([j[upright] + [0, 0, 1], j[inverted] + [0, 1, 1]])
            return grids[:, along, across]
        first, second = (QUAD9_NODES.T + 1).astype(int)
        if size == 4:
            return grids[:, i + first[:4] // 2, j + second[:4] // 2]
        whole = np.empty((len(rows) // 4, 2 * n + 1, 2 * n + 1), dtype=np.int64)
        for quarter, (low, left) in enumerate([(0, 0), (n, 0), (0, n), (n, n)]):
            whole[:, low : low + n + 1, left : left + n + 1] = grids[quarter::4]
        return whole[:, 2 * i + first, 2 * j + second]

    def doubts(self) -> list[WarningText]:
        corners = self._patches.doubtful_corners()
        if not len(corners):
            return []
        text = (
            f"The kink at {position(self.points[corners[0]])} is taken for a corner, and stays one however the mesh is "
            f"refined ({len(corners)} such nodes in all). If it is part of an arc, start from a mesh with three cells "
            "or more on the arc, and ten or more to a full circle."
        )
        return [WarningText(text, Kind.COARSE_MESH)]

    def cell_set(self, rows: Ints) -> Ints:
        return np.flatnonzero(np.isin(self._parents, rows))

    def node_set(self, name: str, nodes: Ints, cell_sets: Mapping[str, Ints]) -> Ints:
        """The old nodes, and the new ones on the edges and in the cells that the set stands for."""
        own_name = name.rpartition(".")[2]
        if own_name == "corners":  # a polyline's are points, even where each leg is one cell
            return nodes
        rows = cell_sets.get(name)
        if rows is not None and np.array_equal(np.setdiff1d(self._old_cells[rows], [-1]), np.unique(nodes)):
            members = np.setdiff1d(self.cells[self.cell_set(rows)], [-1])
            return self._in_order(nodes, members[members >= self._old_count])
        is_edge, is_facet = self._spanned(nodes, is_rim=own_name == "boundary")
        new = [self._on_edges[is_edge], *(inside[is_facet[facets]] for facets, inside in self._inside)]
        return self._in_order(nodes, np.concatenate([part.ravel() for part in new]))

    def _spanned(self, nodes: Ints, is_rim: bool) -> tuple[Bools, Bools]:
        """Which edges and which facets a node set stands for."""
        patches, facets = self._patches, self._patches.table
        is_member = np.isin(np.arange(self._old_count + 1), [*nodes, self._old_count])  # the last is for the padding
        is_edge = np.asarray(is_member[patches.edges].all(axis=1))
        is_facet = is_member[facets].all(axis=1) & (sizes(facets) > 2)
        no_facets = np.zeros(len(facets), dtype=bool)
        edges = patches.edges[is_edge]
        if not len(edges):
            return is_edge, no_facets
        if np.isin(nodes, facets[is_facet]).all() and not is_rim:
            return is_edge, is_facet
        near = facets[(is_member[facets] & (facets >= 0)).sum(axis=1) >= 2]
        is_drawn = drawn(edges, near)
        if np.bincount(edges.ravel()).max() == 1:
            # No two edges meet. They join points that happen to be neighbours, unless they are sides and nothing else.
            is_sides = np.isin(nodes, edges).all() and is_among(edges, segments(near[sizes(near) > 2])).all()
            return is_edge & is_sides, no_facets
        if np.isin(edges, edges[is_drawn]).all():
            is_edge[is_edge] = is_drawn
            return is_edge, no_facets
        # A triangle on its own lies in the corner of a line, and is no part of an area.
        sides = patches.edge_of[is_facet]
        is_shared = np.bincount(sides[sides >= 0], minlength=len(is_edge)) > 1
        is_lone = is_facet & (sizes(facets) == 3) & ~is_shared[patches.edge_of[:, :3]].any(axis=1)
        is_edge[is_edge] = ~cuts_a_corner(patches.points, edges, is_drawn, facets[is_lone, :3].reshape(-1, 3))
        return is_edge, is_facet & ~is_lone

    def _in_order(self, old: Ints, new: Ints) -> Ints:
        """A new node stands between two old ones that follow each other, so that an ordered set stays so."""
        places = np.full(len(self.points), np.inf)
        places[old] = np.arange(len(old))
        rows = np.flatnonzero(np.isin(self._patches.edges, old).all(axis=1))
        first, last = places[self._patches.edges[rows]].T
        shares = np.arange(1, self._n) / self._n
        between = first[:, None] + shares * (last - first)[:, None]
        beyond = len(old) + np.where((first > last)[:, None], shares, 1 - shares)  # as where a ring closes
        places[self._on_edges[rows]] = np.where((np.abs(last - first) == 1)[:, None], between, beyond)
        nodes = np.append(old, new)
        return nodes[np.argsort(places[nodes], kind="stable")]


def _facets(cells: Ints) -> Ints:
    return cells[:, _QUARTERS].reshape(-1, 4) if cells.shape[1] == 9 else cells


def _check_edges(points: Floats, table: Ints) -> None:
    if not len(table):
        raise ModelError("The mesh has no cells to refine.")
    ends = points[segments(table)]
    is_collapsed = lengths(ends[:, 1] - ends[:, 0]) <= 1e-12 * extent(points)
    if is_collapsed.any():
        raise ModelError(
            f"An edge at {position(ends[is_collapsed][0, 0])} has no length, so it cannot be cut. Join its nodes with "
            "kt.mesh.merge(mesh), or remove its cell."
        )
