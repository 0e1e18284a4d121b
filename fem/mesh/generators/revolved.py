"""Turns a meridian into a mesh.

Nodes are first placed by their arc length and their fraction of the angle. Rings that ran into a pole would end in
needles, so there a core of kites takes over, each a grid of quadrilaterals with two of its sides on the first ring.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, lengths
from ...errors import ModelError, positive
from ..cells import check_cell_count
from ..mesh import Mesh
from .grid import check_options, closed, grid_cells, grid_edges, stations
from .meridian import AROUND, Division, Meridian

_ROUNDING = 1e-6  # of an angle, as a deck writes it


class _Core(NamedTuple):
    """What covers a pole: so many kites, with so many cells along a side. Both are 0 where there is no pole."""

    kites: int
    cells: int


class _Layout:
    """The cells and edges of the shell, with each node at a place (fraction of the angle, arc length).

    It starts as rings at the given arc lengths. `seams` are the nodes that may coincide with others.
    """

    def __init__(self, arcs: Floats, around: int, order: int, triangles: bool) -> None:
        self._order = order
        self._triangles = triangles
        fractions = np.linspace(0, 1, order * around + 1)
        self._rings = np.stack(np.meshgrid(fractions, arcs, indexing="ij"), axis=-1)
        self._patches = [self._rings]
        self.ring_nodes = np.arange(len(fractions) * len(arcs)).reshape(len(fractions), len(arcs))
        self.tables = [grid_cells(self.ring_nodes, order, triangles)]
        self.edges = grid_edges(self.ring_nodes)
        self.seams = list(self.edges.values())

    def places(self) -> Floats:
        return np.concatenate([patch.reshape(-1, 2) for patch in self._patches])

    def cover_pole(self, edge: str, arcs: Floats, core: _Core, angle: float) -> None:
        """Close the "bottom" or the "top". `arcs` run from the pole, as far as rings may be moved to suit its core."""
        is_top = edge == "top"
        sense = -1 if is_top else 1
        kites, rings = _pole(np.abs(arcs - arcs[0]), self._order * core.cells, core.kites, angle)
        for patch in (kites, rings):
            patch[..., 1] = arcs[0] + sense * patch[..., 1]
        rings_from_pole = self._rings[:, ::sense]
        rings_from_pole[:, : rings.shape[1]] = rings

        first_node = sum(patch[..., 0].size for patch in self._patches)
        nodes = first_node + np.arange(kites[..., 0].size).reshape(kites.shape[:3])
        self._patches.append(kites)
        for kite in nodes:
            self.tables.append(grid_cells(kite if is_top else kite.T, self._order, self._triangles))
        self.seams += [nodes[:, [0, -1]].ravel(), nodes[:, :, [0, -1]].ravel()]
        for name, side in (("left", nodes[0, :, 0]), ("right", nodes[-1, 0])):
            self.edges[name] = np.concatenate([side, self.edges[name][::sense]])[::sense]
        self.edges[edge] = nodes[0, 0, :1]


def revolved(meridian: Meridian, division: Division, angle: float, order: int, triangles: bool) -> Mesh:
    order = check_options(("around", "along"), division.grading, order, triangles)
    angle = _checked_angle(angle)
    around, core = _cells_around(meridian, division, angle)
    segments = division.arcs(meridian, _least_cells_along(meridian, core), order, around)
    arcs = np.concatenate([segments[0][:1], *(segment[1:] for segment in segments)])
    check_cell_count(around * (len(arcs) - 1) * order)
    corners = np.cumsum([0, *(len(segment) - 1 for segment in segments)])

    # Rings first, with the rows that the cores replace left out.
    first = order * core.cells if meridian.starts_at_pole else 0
    last = len(arcs) - 1
    if meridian.ends_at_pole:
        last -= order * core.cells
    layout = _Layout(arcs[first : last + 1], around, order, triangles)

    # A pole moves rings only within its own segment, or within its half of one that has two poles.
    bottom_reach = corners[1]
    top_reach = corners[-1] - corners[-2]
    if meridian.starts_at_pole and meridian.ends_at_pole and len(segments) == 1:
        bottom_reach = top_reach = (first + last) // 2
    if meridian.starts_at_pole:
        layout.cover_pole("bottom", arcs[: bottom_reach + 1], core, angle)
    if meridian.ends_at_pole:
        layout.cover_pole("top", arcs[::-1][: top_reach + 1], core, angle)

    fraction, arc = layout.places().T
    spacing = stations("around", around, division.grading[AROUND], order)
    theta = angle * np.interp(fraction, np.linspace(0, 1, len(spacing)), spacing)
    r, z = meridian.at(arc).T
    points = np.column_stack([r * np.cos(theta), r * np.sin(theta), z])
    cells = np.vstack(layout.tables)
    node_sets = layout.edges
    cell_sets: dict[str, Ints] = {}
    if len(segments) > 1:
        segment_of = np.searchsorted(arcs[corners], arc[cells].mean(axis=1)) - 1
        cell_sets = {f"segment_{k}": np.flatnonzero(segment_of == k) for k in range(len(segments))}
        node_sets |= {f"ring_{k}": layout.ring_nodes[:, corners[k] - first] for k in range(1, len(segments))}
    return closed(Mesh(points, cells, node_sets=node_sets, cell_sets=cell_sets), np.concatenate(layout.seams))


def _checked_angle(angle: float) -> float:
    """The angle, which is exactly 2 pi if it is that but for rounding."""
    angle = positive("angle", angle)
    if angle > 2 * np.pi * (1 + _ROUNDING):
        raise ModelError(f"angle={angle:g} is more than a full circle. Angles are in radians.")
    return 2 * np.pi if angle > 2 * np.pi * (1 - _ROUNDING) else angle


def _cells_around(meridian: Meridian, division: Division, angle: float) -> tuple[int, _Core]:
    """Their number, and the core that fits it."""
    if not (meridian.starts_at_pole or meridian.ends_at_pole):
        multiple = 4 if angle == 2 * np.pi else 2  # so that nodes lie on the planes of symmetry
        return division.count_around(meridian, angle, multiple), _Core(kites=0, cells=0)
    kites = max(1, int(np.ceil(angle / (np.pi / 2) - _ROUNDING)))  # one for each quarter turn
    outer_sides = 2 * kites
    around = division.count_around(meridian, angle, outer_sides)
    if around % outer_sides:
        raise ModelError(
            f"around={around} must be a multiple of {outer_sides}, so that quadrilaterals can cover the pole."
        )
    return around, _Core(kites, around // outer_sides)


def _least_cells_along(meridian: Meridian, core: _Core) -> Ints:
    """For each segment: one cell, and room for the core of any pole that it ends in."""
    least = np.ones(len(meridian.corners) - 1, dtype=np.int64)
    if meridian.starts_at_pole:
        least[0] += core.cells
    if meridian.ends_at_pole:
        least[-1] += core.cells
    if meridian.starts_at_pole and meridian.ends_at_pole and len(least) == 1:
        least[0] += 1  # each core needs a row of cells of its own round it
    return least


def _pole(distances: Floats, steps: int, kites: int, angle: float) -> tuple[Floats, Floats]:
    """The places of the kites' nodes, and of the rings that lead from their outline to a circle.

    `distances` are those of the meridian's nodes from the pole, and a kite's side has `steps` + 1 of them.
    A place is (fraction of the angle, distance from the pole).
    """
    side = distances[steps]
    wedge = angle / kites
    outer = distances[steps : max(np.searchsorted(distances, 2 * side), steps + 1) + 1]
    # Three cells meet at the kite's far corner, so it has 120 degrees, if the rings leave room for that.
    far = min(side * np.sin(2 * np.pi / 3 - wedge / 2) / np.sin(np.pi / 3), side + 0.4 * (outer[-1] - side))
    first_corner = side * np.array([1, 0])
    last_corner = side * _direction(wedge)
    far_corner = far * _direction(wedge / 2)
    # Grid lines run straight from the meridian's spacing on the inner sides to an even one on the outer sides.
    graded = distances[: steps + 1, None] / side
    gap = np.linspace(0, 1, steps + 1)[:, None] - graded
    u = ((graded + gap * graded.T) / (1 - gap * gap.T))[..., None]
    v = u.transpose(1, 0, 2)
    flat = u * (1 - v) * first_corner + (1 - u) * v * last_corner + u * v * far_corner
    kite = np.stack([np.arctan2(flat[..., 1], flat[..., 0]) / angle, lengths(flat)], axis=-1)
    grids = kite + np.outer(np.arange(kites) / kites, (1, 0))[:, None, None]
    outer_sides = [np.concatenate([grid[-1, 1:], grid[-2::-1, -1]]) for grid in grids]
    outline = np.concatenate([grids[0, -1, :1], *outer_sides])
    circle = np.column_stack([np.linspace(0, 1, len(outline)), np.full(len(outline), outer[-1])])
    share = ((outer - side) / (outer[-1] - side))[None, :, None]
    return grids, outline[:, None] * (1 - share) + circle[:, None] * share


def _direction(angle: float) -> Floats:
    return np.array([np.cos(angle), np.sin(angle)])
