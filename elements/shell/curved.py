"""The strain operators of curved cells with nine nodes: MITC9 (Bucalem and Bathe 1993).

Membrane and transverse shear strains are sampled, as covariant components, at points where they do not lock, and
interpolated from there. The mean membrane strain is then made that of the displacements, which passes the patch test.
"""

import numpy as np

from ...fem.arrays import Floats, lengths, unit
from ...fem.mesh.shapes import QUAD9
from ...materials.wall import Wall
from ..surface_axes import invert
from .facet import slope_squares, soften_drilling
from .local import STRAINS, Operators

_TWO, _THREE = np.array([-1, 1]) / 3**0.5, np.array([-1, 0, 1]) * 0.6**0.5


def _lagrange(stations: Floats, at: Floats) -> Floats:
    return np.vander(at, len(stations)) @ np.linalg.inv(np.vander(stations))


class _Tying:
    """A grid of sampling points, and the weights that carry values from them to the quadrature points."""

    def __init__(self, along: Floats, across: Floats) -> None:
        self.values, self.gradients = QUAD9.evaluate(np.array([(r, s) for r in along for s in across]))
        r, s = QUAD9.points.T
        self.weights = np.einsum("gi,gj->gij", _lagrange(along, r), _lagrange(across, s)).reshape(len(r), -1)

    def carry(self, sampled: Floats) -> Floats:
        """From m x points x ... to m x g x ..."""
        return (self.weights @ sampled.reshape(*sampled.shape[:2], -1)).reshape(len(sampled), -1, *sampled.shape[2:])


_TYINGS = _Tying(_TWO, _THREE), _Tying(_THREE, _TWO), _Tying(_TWO, _TWO)  # for rr and rt; for ss and st; for rs

# Without the quadratic part of the membrane strain, a cylinder's buckling load is exact for any length of cell; but the
# cell would have spurious modes. This share of that part keeps a tenth of their stiffness.
_QUADRATIC_SHARE = 0.3
_BILINEAR = np.column_stack([np.ones(9), QUAD9.points, QUAD9.points.prod(axis=1)])
_PROJECTOR = _BILINEAR @ np.linalg.solve(_BILINEAR.T * QUAD9.weights @ _BILINEAR, _BILINEAR.T * QUAD9.weights)
_SOFTENING = _PROJECTOR + _QUADRATIC_SHARE * (np.eye(9) - _PROJECTOR)


def _softened(strains: Floats) -> Floats:
    return (_SOFTENING @ strains.reshape(len(strains), 9, -1)).reshape(strains.shape)


def _symmetric(gradients: Floats, vectors: Floats) -> Floats:
    """(11, 22, 12 + 21) of gradients (p x 2 x k) times vectors (m x p x 2 x 3): m x p x 3 x k x 3."""
    (d1, d2), (v1, v2) = np.moveaxis(gradients, -2, 0)[..., None], np.moveaxis(vectors, 2, 0)[:, :, :, None]
    return np.stack([d1 * v1, d2 * v2, d1 * v2 + d2 * v1], axis=2)


def _to_cartesian(inverses: Floats) -> Floats:
    """The 3 x 3 matrices that turn covariant (rr, ss, 2 rs) into (11, 22, engineering 12)."""
    (a, b), (c, d) = np.moveaxis(inverses, (-2, -1), (0, 1))
    rows = [[a * a, b * b, a * b], [c * c, d * d, c * d], [2 * a * c, 2 * b * d, a * d + b * c]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def _turned(matrices: Floats, covariant: Floats) -> Floats:
    return (matrices @ covariant.reshape(*covariant.shape[:3], -1)).reshape(covariant.shape)


def _shear(tying: _Tying, index: int, x: Floats, directors: Floats) -> Floats:
    """x,a . (change of the director) + u,a . director, where a rotation changes a director by rotation x director."""
    slopes = tying.gradients[:, index]
    by_shift = slopes[:, :, None] * (tying.values @ directors)[:, :, None]
    by_rotation = tying.values[:, :, None] * np.cross(directors[:, None], (slopes @ x)[:, :, None])
    return tying.carry(np.concatenate([by_shift, by_rotation], axis=3))


def _tilted_axes(normals: Floats) -> Floats:
    """The frame's x and y, turned by the least rotation that takes its z to each normal: m x g x 2 x 3.

    A projection would favour x, and the answer for an isotropic wall would then depend on its axis.
    """
    toward = (normals + np.array([0.0, 0.0, 1.0])) / (1 + normals[..., 2:])
    return np.eye(3)[:2] - normals[..., :2, None] * toward[..., None, :]


def curved_operators(x: Floats, wall: Wall) -> Operators:
    """`x` (m x 9 x 3) holds the nodes' coordinates in each cell's frame."""
    directors, tangents = unit(QUAD9.normals(x, QUAD9.nodes)), QUAD9.gradients @ x[:, None]
    normals = np.cross(tangents[:, :, 0], tangents[:, :, 1])
    areas, normals = lengths(normals) * QUAD9.weights, unit(normals)
    axes = _tilted_axes(normals)
    inverses = invert(tangents @ axes.mT)[0]
    cartesian, gradients = _to_cartesian(inverses), inverses @ QUAD9.gradients
    linear = np.zeros((len(x), 9, STRAINS, 9, 6))

    stretch = [t.carry(_symmetric(t.gradients, t.gradients @ x[:, None])[:, :, i]) for i, t in enumerate(_TYINGS)]
    tied = _softened(_turned(cartesian, np.stack(stretch, axis=2)))
    shortfall = _symmetric(gradients, axes) - tied
    linear[:, :, :3, :, :3] = tied + np.einsum("mg,mg...->m...", areas / areas.sum(axis=1)[:, None], shortfall)[:, None]

    linear[:, :, 3:6, :, :3] = _symmetric(gradients, gradients @ directors[:, None])
    linear[:, :, 3:6, :, 3:] = np.cross(directors[:, None, None], _symmetric(gradients, axes))
    linear[:, :, 6:8] = _turned(inverses, np.stack([_shear(_TYINGS[i], i, x, directors) for i in range(2)], axis=2))

    (d1, d2), (t1, t2) = np.moveaxis(gradients, 2, 0)[..., None], np.moveaxis(axes, 2, 0)[:, :, :, None]
    lag = np.concatenate([(d2 * t1 - d1 * t2) / 2, QUAD9.values[:, :, None] * normals[:, :, None]], axis=3)
    linear[:, :, 8] = soften_drilling(lag, areas, wall)

    squares = np.stack([t.carry(slope_squares(t.gradients[None])[:, :, i]) for i, t in enumerate(_TYINGS)], axis=2)
    bowing = _softened(_turned(cartesian, np.broadcast_to(squares, (len(x), *squares.shape[1:]))))
    return Operators(areas, linear.reshape(*linear.shape[:3], -1), bowing)
