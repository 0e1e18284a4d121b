"""The stretch that a flat cell gains when it bends, because the surface that it stands for is curved.

A surface that bends without stretching keeps the lengths of its arcs, and not those of its chords. An edge that turns
by the angle a is longer than its chord by the share a^2 / 24, so a change of the turn stretches it by a da / 12.
The functions here give that strain per `measure`: the turn along each edge times the edge's length, and the warp of a
quadrilateral. The part in da^2 is in `bowing`.
"""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats
from ...fem.mesh.shapes import QUAD
from ..surface_axes import invert
from .local import RX, RY, W
from .plane import cell_means, sides_of

HOURGLASS = np.array([1.0, -1.0, 1.0, -1.0])
WARP = 4  # its place among a quadrilateral's measures
LONG = 6.0  # h^2 / (R t) of a cell that spans a half-wave of the boundary layer
# Opposite edges give one curvature of a quadrilateral, and the warp gives its twist.
_THREE_OF_FIVE = np.array([[0.5, 0, 0.5, 0, 0], [0, 0.5, 0, 0.5, 0], [0, 0, 0, 0, 1]])


def measures_of(x: Floats) -> Floats:
    """The measures per deformation (m x r x 6k), for nodes at `x` in each cell's frame. The slopes are (-ry, rx)."""
    count, nodes = x.shape[:2]
    sides = sides_of(x)
    difference = np.roll(np.eye(nodes), 1, axis=1) - np.eye(nodes)
    measures = np.zeros((count, 5 if nodes == 4 else 3, nodes, 6))
    measures[:, :nodes, :, RY] = -sides[:, :, :1] * difference
    measures[:, :nodes, :, RX] = sides[:, :, 1:] * difference
    if nodes == 4:
        measures[:, WARP, :, W] = HOURGLASS / 4
    return measures.reshape(count, -1, 6 * nodes)


def initial_measures(measures: Floats, x: Floats, normals: Floats) -> Floats:
    """Those (m x r) of the deformation that would make the curved cell from a flat one."""
    shape = np.zeros((*x.shape[:2], 6))
    shape[:, :, W] = x[:, :, 2]
    shape[:, :, RX] = -normals[:, :, 1]
    shape[:, :, RY] = normals[:, :, 0]
    return (measures @ shape.reshape(len(x), -1, 1))[:, :, 0]


def triangle_stretch(x: Floats, initial: Floats) -> Floats:
    """The even strain (m x 1 x 3 x 3) that stretches each edge as its arc.

    Since neighbours agree on that, a mesh has one constraint for each edge, and can bend without locking.
    """
    return (np.linalg.inv(_squares(sides_of(x))) * initial[:, None] / 12)[:, None]


def quad_stretch(
    x: Floats, initial: Floats, areas: Floats, gradients: Floats, stretch: Floats, thickness: float
) -> Floats:
    """The strain at each point (m x g x 3 x 5). `stretch` (m x g x 3 x k x 2) is that per shift in the plane."""
    curvatures = _even_curvatures(x)
    mean = _shallow_shell_strain(x, initial, curvatures, areas, gradients)
    variation = (HOURGLASS @ stretch) @ _hourglass(x, initial, mean)[:, None]
    inside = _Inside.of(x, initial, curvatures, thickness)
    return (mean - inside.eccentric - inside.hoop[:, :, None] * inside.left_out[:, None])[:, None] + variation


def shortness_of(x: Floats, initial: Floats, thickness: float) -> Floats:
    """For each edge of a quadrilateral: 1, or down to 0 where it is long for a wall that curves across it."""
    at_rest, sides = _weighted(initial, _even_curvatures(x)), sides_of(x)
    outward = sides[:, :, ::-1] * [1, -1]
    return _fade(((outward @ at_rest[:, 0]) * outward).sum(axis=2) / thickness)


def _fade(length: Floats) -> Floats:
    """`length` is h^2 / (R t)."""
    return 1 / (1 + (length / LONG) ** 4)


def bulge_shares(x: Floats, initial: Floats, thickness: float) -> Floats:
    """The cell's mean rise (m x k) per turn times length of each edge, on which a pressure works.

    That is 1 / 24, less what the membrane forces of the pressure would do on the strain that is left out.
    """
    inside = _Inside.of(x, initial, _even_curvatures(x), thickness)
    return 1 / 24 - inside.left_out[:, : x.shape[1]]


class _Inside(NamedTuple):
    """What the mean strain of a shallow shell has beside its edges' arcs.

    The `eccentric` part only says that the arcs lie off the cell's plane. It does no work inside a mesh, and at a
    pinned edge it would put the supports and the loads off the wall. The rest is the hoop strain of the bulge between
    two rings of nodes. That is `left_out` of a triangle, which it would lock; and of a cell that is much longer than
    the wall's own waves, which could trade its nodes' deflection for a bulge.
    """

    eccentric: Floats  # m x 3 x r
    hoop: Floats  # m x 3: the curvature at rest, as a strain
    left_out: Floats  # m x r: multiples of that

    @classmethod
    def of(cls, x: Floats, initial: Floats, curvatures: Floats, thickness: float) -> "_Inside":
        at_rest = _weighted(initial, curvatures)
        outward = sides_of(x)[:, None, :, ::-1] * [1, -1]
        spread = outward.mT @ outward / 24
        products = at_rest[:, :, ::-1, ::-1] * [[1, -1], [-1, 1]] @ curvatures
        of_gauss = np.trace(products, axis1=2, axis2=3)[..., None, None]  # the change of the Gaussian curvature
        eccentric = spread @ products
        of_bulge = (at_rest * (spread * of_gauss - eccentric)).sum(axis=(2, 3))
        squares = (at_rest**2).sum(axis=(2, 3))
        kept = _fade(12 * (spread * at_rest).sum(axis=(2, 3)) / thickness) if x.shape[1] == 4 else 0.0
        left_out = (1 - kept) * of_bulge / np.where(squares > 0, squares, 1.0)
        return cls(_as_strain(eccentric), _as_strain(at_rest)[:, :, 0], left_out)


def _squares(vectors: Floats) -> Floats:
    """The factors on (11, 22, 12 + 21) of a tensor that give its component along each vector, times its square."""
    first, second = vectors[..., 0], vectors[..., 1]
    return np.stack([first**2, second**2, first * second], axis=-1)


def _as_strain(tensors: Floats) -> Floats:
    """From m x r x 2 x 2 to m x 3 x r."""
    return np.stack([tensors[..., 0, 0], tensors[..., 1, 1], tensors[..., 0, 1] + tensors[..., 1, 0]], axis=1)


def _weighted(amounts: Floats, values: Floats) -> Floats:
    """The sum (m x 1 x ...) of values for a unit of each measure, with these amounts of the measures."""
    return (amounts[:, None] @ values.reshape(*amounts.shape, -1)).reshape(len(values), 1, *values.shape[2:])


def _even_curvatures(x: Floats) -> Floats:
    """For a unit of each measure, the second derivatives of the deflection: m x r x 2 x 2."""
    measures, chosen = _squares(sides_of(x)), np.eye(3)
    if x.shape[1] == 4:
        warp = HOURGLASS / 8 @ _squares(x[:, :, :2])
        measures, chosen = np.concatenate([measures, warp[:, None]], axis=1), _THREE_OF_FIVE
    h11, h22, twice_h12 = np.moveaxis(np.linalg.inv(chosen @ measures) @ chosen, 1, 0)
    return np.stack([h11, twice_h12 / 2, twice_h12 / 2, h22], axis=-1).reshape(len(x), -1, 2, 2)


def _shallow_shell_strain(x: Floats, initial: Floats, curvatures: Floats, areas: Floats, gradients: Floats) -> Floats:
    """The mean strain (m x 3 x 5) of a shallow shell over the cell's plane, whose edges stay geodesic.

    That is the product of the initial slopes and their change, and the mean of a shift in the plane, which is
    slope * turn * length / 12 along each edge. It is zero for any bending that keeps the Gaussian curvature.
    """
    plan, sides = x[:, :, :2].mT, sides_of(x).mT  # m x 2 x k
    heights = (plan[:, None] * (curvatures @ plan[:, None])).sum(axis=2) / 2
    tilts = heights @ cell_means(areas, gradients)[:, 0].mT  # of the nodes' mean plane
    inside = curvatures @ (plan @ QUAD.values.T)[:, None] - tilts[..., None]  # slopes: m x 5 x 2 x places
    on_edges = curvatures @ (plan + sides / 2)[:, None] - tilts[..., None]

    area = areas.sum(axis=1)[:, None, None]
    products = inside @ (_weighted(initial, inside) * (areas[:, None] / area)[:, None]).mT
    outward = sides[:, ::-1] * [[1], [-1]] / (12 * area)
    products += on_edges @ (outward * initial[:, None, :WARP]).mT[:, None]
    products[:, :WARP] += _weighted(initial, on_edges)[:, 0].mT[..., None] * outward.mT[:, :, None]
    return _as_strain(products)


def _hourglass(x: Floats, initial: Floats, mean: Floats) -> Floats:
    """The shift (m x 2 x 5) of the hourglass mode that stretches opposite edges as their own arcs."""
    sides = sides_of(x)
    # An edge's length times what its arc has more than its plan is measure^2 / 24 + (2 warp)^2 / 2.
    of_arcs = initial[:, None] * np.column_stack([np.eye(4) / 12, np.full(4, 4.0)])
    per_shift = -2 * HOURGLASS[:, None] * sides
    inverses, _ = invert(per_shift.mT @ per_shift)
    return inverses @ per_shift.mT @ (of_arcs - _squares(sides) @ mean)
