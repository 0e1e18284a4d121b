"""Nodes that follow the cells on which they lie: where each one lies, and the checks on that."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints, dots, lengths, unit
from ...errors import ModelError
from ...mesh.cells import NO_CELLS, by_size, segments, sizes, stacked
from ...mesh.nearest import longest_sides, nearest_places, weights_at
from ...warnings import Kind, warn
from ..geometry import Geometry
from .rigid import RigidBodies

REACH = 0.15  # of a cell's longest side; a circle of eight cells sags by 0.1
STEEPEST = 0.5  # the sine of the angle at which an edge between two attached nodes may leave the cells
COARSER = 1.4  # the spacing of attached nodes over that of their hosts, beyond which a seam is poorly joined
NEGLIGIBLE = 0.01  # the weight of a host that need not be held for the attached node to count as held


@dataclass(frozen=True)
class Attachments:
    """`nodes[i]` follows the cell `cells[i]`, whose nodes are its hosts, at the natural coordinates `at[i]`."""

    nodes: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    cells: Ints = field(default_factory=NO_CELLS.copy)
    at: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, rows: Ints | Bools) -> Attachments:
        return Attachments(self.nodes[rows], self.cells[rows], self.at[rows])

    @property
    def weights(self) -> Floats:
        """The shape functions of the hosts, laid out as `cells`."""
        weights = np.zeros(self.cells.shape)
        for rows, cells in by_size(self.cells):
            weights[rows, : cells.shape[1]] = weights_at(cells.shape[1], self.at[rows])
        return weights

    def terms(self, least: float = 0.0) -> tuple[Ints, Ints, Floats]:
        """The attached node, the host and the weight, for each weight that is larger than `least`."""
        weights = self.weights
        row, column = np.nonzero(np.abs(weights) > least)
        return self.nodes[row], self.cells[row, column], weights[row, column]

    def offsets(self, points: Floats) -> Floats:
        """From its foot on the cell to each node."""
        return points[self.nodes] - np.einsum("ma,mai->mi", self.weights, points[self.cells])

    def joined(self, new: Attachments, geometry: Geometry) -> Attachments:
        """A node may be attached again to the same hosts, as where two stiffeners cross."""
        is_again = np.isin(new.nodes, self.nodes)
        before = set(zip(*self[np.isin(self.nodes, new.nodes)].terms(NEGLIGIBLE)[:2]))
        differing = before ^ set(zip(*new[is_again].terms(NEGLIGIBLE)[:2]))
        if differing:
            raise ModelError(
                f"The {geometry.describe(min(differing)[0])} is attached already, to another cell, and can follow "
                "only one. Leave it out of one of the calls."
            )
        new = new[~is_again]
        cells = stacked([self.cells, new.cells])
        return Attachments(np.append(self.nodes, new.nodes), cells, np.vstack([self.at, new.at]))

    def outside(self, bodies: RigidBodies, geometry: Geometry) -> Attachments:
        """Without the nodes that are in one rigid body with their hosts, and so follow them anyway."""
        body = np.full(len(geometry.points), -1)
        body[bodies.members] = bodies.references
        node, host, _ = self.terms(NEGLIGIBLE)
        torn = node[(body[node] >= 0) & (body[node] != body[host])]
        if len(torn):
            raise ModelError(
                f"The {geometry.describe(torn[0])} is attached to a cell and is in a rigid body too, and cannot follow "
                "both. Put that cell's nodes into the body as well, or attach the body's reference node instead."
            )
        return self[body[self.nodes] < 0]


def locate(geometry: Geometry, nodes: Ints, table: Ints, tolerance: float | None) -> Attachments:
    """Each of the nodes on the nearest of the cells. Those that are nodes of the cells follow them already."""
    nodes = nodes[~np.isin(nodes, table)]
    if not len(nodes):
        raise ModelError(
            "All the nodes to attach are nodes of the cells in on=. Give the nodes of one part, and the cells of the "
            "other alone."
        )
    points = geometry.points
    feet = nearest_places(points, table, points[nodes])
    found = Attachments(nodes, table[feet.row], feet.at)
    allowed = REACH * longest_sides(points, found.cells) if tolerance is None else np.full(len(nodes), tolerance)
    is_far = feet.distance > allowed + 1e-12 * np.abs(points).max()
    if is_far.any():
        worst = np.argmax(feet.distance - allowed)
        raise ModelError(
            f"The {geometry.describe(nodes[worst])} lies {feet.distance[worst]:.4g} from the nearest of the cells, "
            f"where {allowed[worst]:.4g} is allowed ({is_far.sum()} such nodes in all). Select only the nodes that "
            "lie on the cells. If the offset is meant, allow it with tolerance=."
        )
    return found


def check_alongside(geometry: Geometry, found: Attachments, table: Ints) -> None:
    """Refuse an edge of the `table` that stands off the hosts with both ends attached, which would make it rigid."""
    offsets = np.zeros(geometry.points.shape)
    offsets[found.nodes] = found.offsets(geometry.points)
    edges = segments(table)
    start, end = edges[np.isin(edges, found.nodes).all(axis=1)].T
    is_steep = lengths(offsets[end] - offsets[start]) > STEEPEST * lengths(
        geometry.points[end] - geometry.points[start]
    )
    if is_steep.any():
        ends = np.append(start[is_steep], end[is_steep])
        raise ModelError(
            f"The {geometry.describe(ends[np.argmax(lengths(offsets[ends]))])} stands off the cells, on an edge whose "
            "other end is attached too, so that edge would be rigid. Select only the nodes that lie on the cells. If "
            "it is meant, say so with tolerance=."
        )


def warn_if_coarser(geometry: Geometry, found: Attachments, table: Ints) -> None:
    """Hosts that lie between two attached nodes of the `table` are joined to nothing, so the seam can gape there."""
    points, row = geometry.points, np.full(len(geometry.points), -1)
    row[found.nodes] = np.arange(len(found))
    edges = segments(table)
    edges = edges[(row[edges] >= 0).all(axis=1)]
    if not len(edges):
        return
    spans = points[edges[:, 1]] - points[edges[:, 0]]
    cells = found.cells[row[edges[:, 0]]]
    along = dots(points[np.where(cells < 0, cells[:, :1], cells)], unit(spans)[:, None])
    spacings = np.ptp(along, axis=1) / np.where(sizes(cells) == 9, 2, 1)
    ratio = float(np.median(lengths(spans) / np.maximum(spacings, 1e-3 * lengths(spans))))
    if ratio > COARSER:
        warn(
            Kind.NOT_JOINED,
            f"The attached nodes, such as {geometry.describe(edges[0, 0])}, lie {ratio:.2g} times as far apart as "
            "those of the cells that they follow, so the parts are joined only at spots. Attach the nodes of the "
            "finer part to the cells of the coarser, or refine the attached part.",
        )


def longest_chain(geometry: Geometry, followers: Ints, leaders: Ints) -> int:
    """The most links from a node to one that follows nothing, where `followers[i]` follows `leaders[i]`."""
    if not len(followers):
        return 0
    if not np.isin(leaders, followers).any():
        return 1
    from scipy.sparse.csgraph import connected_components  # slow to import

    count = len(geometry.points)
    graph = sparse.coo_array((np.ones(len(followers)), (followers, leaders)), shape=(count, count))
    circles = connected_components(graph, connection="strong")[1]
    in_circle = np.flatnonzero(np.bincount(circles)[circles] > 1)
    if len(in_circle):
        raise ModelError(
            f"The {geometry.describe(in_circle[0])} follows nodes that in turn follow it. Attach only one side of a "
            "seam to the other, and best the finer side."
        )
    links = np.zeros(count, dtype=np.int64)
    while (links[followers] <= links[leaders]).any():
        np.maximum.at(links, followers, links[leaders] + 1)
    return int(links.max())
