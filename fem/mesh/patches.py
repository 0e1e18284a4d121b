"""The smooth surface of a mesh of straight cells, as a cubic curve for each edge and a patch between those."""

import numpy as np

from ..arrays import Bools, Floats, Ints, dots, extent, lengths, sums_by, unit
from .cells import by_size, cell_keys, sizes
from .curves import Curves
from .folds import SHARP
from .normals import corner_normals
from .shapes import SURFACES, edges_of
from .sides import meeting, straightest

SAME_NORMAL = 1e-6  # the sine of the angle between two
ROUNDING = 1e-12  # of the mesh's size
GRAZING = 0.95  # the cosine between the normals of a surface and of a plane that hardly cuts it
COARSE_ARC = np.radians(61)  # the turn of a hexagon
TRUST = 0.01  # what a normal counts for, beside the tangent of a curve
_SKEW = np.array([1.0, np.e, np.pi**2]) ** 0.5 / 4  # no wall is square to it by design


class Patches:
    """For a `table` of cells of 2, 3 and 4 nodes. Side j of cell i is the edge `edges[edge_of[i, j]]`.

    An edge's curve is a Bezier one. Its `bulges` lead from the thirds of the chord to the inner control points.
    """

    def __init__(self, points: Floats, table: Ints, depths: Ints) -> None:
        """A node's depth is 1 in the middle of a nine-node cell's edge, 2 at its centre, and otherwise 0."""
        self.points, self.table = points, table
        ends = np.full((len(table), 4, 2), -1)
        for rows, cells in by_size(table):
            sides = edges_of(cells)
            ends[rows, : sides.shape[1]] = sides
        is_side = ends[:, :, 0] >= 0
        _, first, edge = np.unique(cell_keys(ends[is_side]), return_index=True, return_inverse=True)
        self.edges: Ints = ends[is_side][first]
        self.edge_of = np.full(is_side.shape, -1)
        self.edge_of[is_side] = edge
        self.is_reversed: Bools = is_side & (ends[:, :, 0] != self.edges[self.edge_of, 0])
        self._chords = points[self.edges[:, 1]] - points[self.edges[:, 0]]
        self.bulges = self._bulges(self._tangents(depths[self.edges] > depths[self.edges[:, ::-1]]))

    def _tangents(self, is_middle: Bools) -> Floats:
        """Folds, rims and lines follow their own curves; the other edges follow the surface's normals."""
        count = len(self.edges)
        edge, normals = self._normals_at_sides()
        uses = np.bincount(edge, minlength=count)
        one = np.zeros((count, 2, 3))
        one[edge] = normals
        is_split = (lengths(np.cross(normals, one[edge])) > SAME_NORMAL).all(axis=1)
        is_fold = np.bincount(edge, is_split, count) > 0
        is_line = np.isin(np.arange(count), self.edge_of[sizes(self.table) == 2, 0])
        is_feature = is_fold | is_line | (uses != 2)
        curves = Curves(self.points, self.edges, is_feature, is_middle)

        # An edge in a plane such as z = 0 stays in it, if it is a feature or its chain lies there too.
        is_level = np.abs(self._chords) <= ROUNDING * extent(self.points)
        onward = curves.onward.reshape(-1, 2)
        is_level_chain = is_level & (is_level[onward // 2] | (onward < 0)[:, :, None]).all(axis=1)
        is_section = (is_level_chain & (np.abs(one).max(axis=1) < GRAZING)).any(axis=1)
        is_curve = curves.is_known & (is_feature | is_section | curves.is_circle | is_middle.any(axis=1))
        on_curves = curves.tangents()
        is_sharp = np.bincount(edge, np.abs(dots(normals, one[edge])).min(axis=1) < np.cos(SHARP), count) > 0
        self._untold = self.edges[((uses == 1) | is_sharp) & ~curves.is_known]

        on_surface = unit(self._chords)[:, None] * np.array([[1.0], [-1.0]])
        if len(edge):
            normals = _square_to(normals, self.edges[edge], on_curves[edge] * is_curve[edge, None, None])
            rises = dots(on_surface[edge], normals)[:, :, None] * normals
            on_surface -= sums_by(edge, rises / uses[edge, None, None], count)
        on_surface = np.where((is_level & is_feature[:, None])[:, None], 0.0, on_surface)
        return np.where(is_curve[:, None, None], on_curves, unit(on_surface))

    def _normals_at_sides(self) -> tuple[Ints, Floats]:
        """For each side of a surface cell: its edge, and the cell's smooth normals at that edge's two ends."""
        rows = np.flatnonzero(sizes(self.table) > 2)
        if not len(rows):
            return rows, np.empty((0, 2, 3))
        surfaces = self.table[rows]
        normals = corner_normals(self.points, surfaces)
        row, side = np.nonzero(surfaces >= 0)
        following = (side + 1) % sizes(surfaces)[row]
        at_ends = np.stack([normals[row, side], normals[row, following]], axis=1)
        at_ends = np.where(self.is_reversed[rows[row], side, None, None], at_ends[:, ::-1], at_ends)
        return self.edge_of[rows[row], side], at_ends

    def _bulges(self, tangents: Floats) -> Floats:
        """With handles of chord / (3 cos^2(angle / 2)), a cubic is a circular arc to 4e-6 over 45 degrees."""
        chords = self._chords[:, None] * np.array([[1.0], [-1.0]])
        length = lengths(chords)[:, :, None]
        cosines = dots(tangents, chords)[:, :, None] / length
        bulges = (2 * length * tangents / (1 + cosines) - chords) / 3
        return np.where(np.abs(bulges) <= ROUNDING * length, 0.0, bulges)

    def doubtful_corners(self) -> Ints:
        """The nodes at which a rim or a fold keeps a corner that may as well be part of a coarse arc."""
        nodes = self._untold.ravel()
        spans = self.points[self._untold[:, ::-1].ravel()] - self.points[nodes]
        first, second = straightest(meeting(nodes), unit(spans), COARSE_ARC).T
        return nodes[first[np.isclose(lengths(spans[first]), lengths(spans[second]), rtol=0.2, atol=0)]]

    def on_edges(self, shares: Floats) -> Floats:
        """edges x shares x 3."""
        straight = self.points[self.edges[:, 0], None] + shares[:, None] * self._chords[:, None]
        return straight + _deviations(self.bulges, shares)

    def inside(self, rows: Ints, at: Floats) -> Floats:
        """cells x places x 3, for surface cells of one size. Both coordinates of `at` run from 0 to 1."""
        size = int(sizes(self.table[rows[:1]])[0])
        corners = self.points[self.table[rows, :size]]
        bulges = self.bulges[self.edge_of[rows, :size]]
        bulges = np.where(self.is_reversed[rows, :size, None, None], bulges[:, :, ::-1], bulges)
        weights = SURFACES[size].functions(at if size == 3 else 2 * at - 1)
        straight = corners[:, :1] + weights @ (corners - corners[:, :1])  # which keeps a common coordinate exactly
        return straight + (_in_triangles(bulges, weights) if size == 3 else _in_quadrilaterals(bulges, at))


def _square_to(normals: Floats, nodes: Ints, tangents: Floats) -> Floats:
    """The normals, turned square to the tangents at their node and on their side of any fold. A zero says nothing.

    Otherwise a wall could stay flat between rims that become round.
    """
    shape = normals.shape
    normals, tangents = normals.reshape(-1, 3), tangents.reshape(-1, 3)
    signed = normals * np.where(normals @ _SKEW < 0, -1.0, 1.0)[:, None]
    tags = np.round(signed @ _SKEW[::-1] / SAME_NORMAL).astype(np.int64)
    fans = np.unique(nodes.ravel() * round(4 / SAME_NORMAL) + tags, return_inverse=True)[1]
    misfits = dots(tangents, signed)[:, None]
    along = tangents - misfits * signed
    stiffness = sums_by(fans, along[:, :, None] * along[:, None, :]) + TRUST * np.eye(3)
    turns = np.linalg.solve(stiffness, sums_by(fans, -misfits * along)[:, :, None])[:, :, 0]
    return unit(signed + turns[fans]).reshape(shape)


def _deviations(bulges: Floats, shares: Floats) -> Floats:
    """From the chords to the curves."""
    return 3 * (shares * (1 - shares))[:, None] * np.column_stack([1 - shares, shares]) @ bulges


def _in_quadrilaterals(bulges: Floats, at: Floats) -> Floats:
    """Coons' patch."""
    s, t = at.T
    sides = zip((s, t, 1 - s, 1 - t), (1 - t, s, t, 1 - s), bulges.swapaxes(0, 1))
    return np.sum([weight[:, None] * _deviations(own, shares) for shares, weight, own in sides], axis=0)


def _in_triangles(bulges: Floats, weights: Floats) -> Floats:
    """The cubic triangle whose middle control point makes it exact for a quadratic."""
    start, end = weights, np.roll(weights, -1, axis=1)
    of_sides = 3 * (start * end)[:, :, None] * np.stack([start, end], axis=2)
    return (of_sides + 1.5 * weights.prod(axis=1)[:, None, None]).reshape(-1, 6) @ bulges.reshape(-1, 6, 3)
