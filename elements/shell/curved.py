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
from .local import BENDING, DRILLING, MEMBRANE, SHEAR, STRAINS, Operators

# Gauss points on [-1, 1].
_TWO = np.array([-1, 1]) / 3**0.5
_THREE = np.array([-1, 0, 1]) * 0.6**0.5

_SHIFTS = slice(0, 3)  # of a node's six DOFs
_ROTATIONS = slice(3, 6)


def _lagrange(stations: Floats, at: Floats) -> Floats:
    """The Lagrange polynomials of the `stations`, with a row for each place `at`."""
    return np.vander(at, len(stations)) @ np.linalg.inv(np.vander(stations))


class _Tying:
    """A grid of sampling points, and the weights that carry values from them to the quadrature points."""

    def __init__(self, along: Floats, across: Floats) -> None:
        self.values, self.gradients = QUAD9.evaluate(np.array([(r, s) for r in along for s in across]))
        r, s = QUAD9.points.T
        self.weights = np.einsum("gi,gj->gij", _lagrange(along, r), _lagrange(across, s)).reshape(len(r), -1)

    def carry(self, sampled: Floats) -> Floats:
        """From m x points x ... to m x g x ..."""
        carried = self.weights @ sampled.reshape(*sampled.shape[:2], -1)
        return carried.reshape(len(sampled), -1, *sampled.shape[2:])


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
    d1, d2 = np.moveaxis(gradients, -2, 0)[..., None]
    v1, v2 = np.moveaxis(vectors, 2, 0)[:, :, :, None]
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


def _membrane(x: Floats, cartesian: Floats, of_displacements: Floats, areas: Floats) -> Floats:
    """The tied membrane strains per shift of each node, with the mean of those `of_displacements`."""
    covariant = []
    for component, tying in enumerate(_TYINGS):
        sampled = _symmetric(tying.gradients, tying.gradients @ x[:, None])
        covariant.append(tying.carry(sampled[:, :, component]))
    tied = _softened(_turned(cartesian, np.stack(covariant, axis=2)))
    shares = areas / areas.sum(axis=1)[:, None]
    return tied + np.einsum("mg,mg...->m...", shares, of_displacements - tied)[:, None]


def _drilling_lag(gradients: Floats, axes: Floats, normals: Floats) -> Floats:
    """The nodes' rotation about the normal, less the material's: m x g x k x 6."""
    d1, d2 = np.moveaxis(gradients, 2, 0)[..., None]
    t1, t2 = np.moveaxis(axes, 2, 0)[:, :, :, None]
    by_shift = (d2 * t1 - d1 * t2) / 2
    by_rotation = QUAD9.values[:, :, None] * normals[:, :, None]
    return np.concatenate([by_shift, by_rotation], axis=3)


def _bowing(cartesian: Floats) -> Floats:
    """The `slope_squares`, tied and softened as the membrane strains are."""
    covariant = []
    for component, tying in enumerate(_TYINGS):
        sampled = slope_squares(tying.gradients[None])
        covariant.append(tying.carry(sampled[:, :, component]))
    squares = np.stack(covariant, axis=2)
    return _softened(_turned(cartesian, np.broadcast_to(squares, (len(cartesian), *squares.shape[1:]))))


def curved_operators(x: Floats, wall: Wall) -> Operators:
    """`x` (m x 9 x 3) holds the nodes' coordinates in each cell's frame."""
    directors = unit(QUAD9.normals(x, QUAD9.nodes))
    tangents = QUAD9.gradients @ x[:, None]
    normals = np.cross(tangents[:, :, 0], tangents[:, :, 1])
    areas = lengths(normals) * QUAD9.weights
    normals = unit(normals)
    axes = _tilted_axes(normals)
    inverses, _ = invert(tangents @ axes.mT)
    cartesian = _to_cartesian(inverses)
    gradients = inverses @ QUAD9.gradients
    stretch = _symmetric(gradients, axes)
    covariant_shears = np.stack([_shear(_TYINGS[index], index, x, directors) for index in range(2)], axis=2)

    linear = np.zeros((len(x), 9, STRAINS, 9, 6))  # cells x points x strains x nodes x DOFs
    linear[:, :, MEMBRANE, :, _SHIFTS] = _membrane(x, cartesian, stretch, areas)
    linear[:, :, BENDING, :, _SHIFTS] = _symmetric(gradients, gradients @ directors[:, None])
    linear[:, :, BENDING, :, _ROTATIONS] = np.cross(directors[:, None, None], stretch)
    linear[:, :, SHEAR] = _turned(inverses, covariant_shears)
    linear[:, :, DRILLING] = soften_drilling(_drilling_lag(gradients, axes, normals), areas, wall)
    return Operators(areas, linear.reshape(*linear.shape[:3], -1), _bowing(cartesian))
