"""The membrane strains of nine-node cells, which are sampled where they do not lock and interpolated from there.

The strain along a line of nodes is sampled on that line, so that neighbours agree on their common edge.
"""

import numpy as np

from ...fem.arrays import Floats
from ...fem.mesh.shapes import QUAD9
from .plane import cell_means

_GAUSS = np.array([-1, 1]) / 3**0.5
_LINES = np.array([-1.0, 0, 1])


def _lagrange(stations: Floats, at: Floats) -> Floats:
    """The Lagrange polynomials of the `stations`, with a row for each place `at`."""
    return np.vander(at, len(stations)) @ np.linalg.inv(np.vander(stations))


class Tying:
    """A grid of sampling points, and the weights that carry values from them to the quadrature points."""

    def __init__(self, along: Floats, across: Floats) -> None:
        self.values, self.gradients = QUAD9.evaluate(np.array([(r, s) for r in along for s in across]))
        r, s = QUAD9.points.T
        self.weights = np.einsum("gi,gj->gij", _lagrange(along, r), _lagrange(across, s)).reshape(len(r), -1)

    def carry(self, sampled: Floats) -> Floats:
        """From m x points x ... to m x g x ..."""
        carried = self.weights @ sampled.reshape(*sampled.shape[:2], -1)
        return carried.reshape(len(sampled), -1, *sampled.shape[2:])


TYINGS = Tying(_GAUSS, _LINES), Tying(_LINES, _GAUSS), Tying(_GAUSS, _GAUSS)  # for rr and rt; for ss and st; for rs

# Without the quadratic part of the membrane strain, a cylinder's buckling load is exact for any length of cell; but the
# cell would have spurious modes. This share of that part keeps a tenth of their stiffness.
_QUADRATIC_SHARE = 0.3
_BILINEAR = np.column_stack([np.ones(9), QUAD9.points, QUAD9.points.prod(axis=1)])
_PROJECTOR = _BILINEAR @ np.linalg.solve(_BILINEAR.T * QUAD9.weights @ _BILINEAR, _BILINEAR.T * QUAD9.weights)
_SOFTENING = _PROJECTOR + _QUADRATIC_SHARE * (np.eye(9) - _PROJECTOR)

_UNIT_CURVATURES = np.array([[[1.0, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]])  # w,11, w,22 and w,12


def turned(matrices: Floats, covariant: Floats) -> Floats:
    """m x g matrices, times strains that are m x g x rows x ..."""
    rows = matrices @ covariant.reshape(*covariant.shape[:3], -1)
    return rows.reshape(*rows.shape[:3], *covariant.shape[3:])


def tied(samples: list[Floats], cartesian: Floats, areas: Floats, mean: Floats | float) -> Floats:
    """Cartesian strains (m x g x 3 x ...) from the covariant ones (m x points x 3 x ...) at each of `TYINGS`.

    They are given the `mean` of the strains of the displacements, and so pass the patch test.
    """
    covariant = [tying.carry(sampled[:, :, row]) for row, (tying, sampled) in enumerate(zip(TYINGS, samples))]
    strains = turned(cartesian, np.stack(covariant, axis=2))
    strains = (_SOFTENING @ strains.reshape(len(strains), 9, -1)).reshape(strains.shape)
    return strains - cell_means(areas, strains) + mean


def distortion_error(x: Floats, cartesian: Floats, areas: Floats) -> Floats:
    """The tied strain that is false, as quadratic forms (m x g x 3 x 9 x 9) of the nodes' heights over the plan.

    To bend evenly, to w = x.H.x / 2, without stretching, a sheet shifts in its plane by u = -H x (x.H.x) / 6. The
    nodes cannot follow that cubic. On a parallelogram the error has no strain at the sampling points. On any other
    cell it has, and would lock a thin wall.
    """
    plan = x[:, :, :2] - x[:, 8:, :2]
    at_nodes, _ = _cubic_shift(plan)
    samples = []
    for tying in TYINGS:
        tangents = tying.gradients @ plan[:, None]  # m x points x direction x 2
        _, exact = _cubic_shift(tying.values @ plan)
        followed = tying.gradients @ at_nodes.reshape(len(x), 1, 9, -1)
        error = followed - tangents @ exact.reshape(*tangents.shape[:3], -1)
        rates = tangents[:, :, None] @ error.reshape(*tangents.shape, 9)
        samples.append(np.stack([rates[:, :, 0, 0], rates[:, :, 1, 1], rates[:, :, 0, 1] + rates[:, :, 1, 0]], axis=2))
    forms = tied(samples, cartesian, areas, mean=0.0).reshape(len(x), -1, 3, 3)
    curvatures = _fitted_curvatures(plan)[:, None]
    return (curvatures.mT @ (forms + forms.mT) @ curvatures).reshape(len(x), 9, 3, 9, 9)


def _cubic_shift(places: Floats) -> tuple[Floats, Floats]:
    """u (m x p x 2 x 3 x 3) and its gradient (m x p x direction x 2 x 3 x 3), for each pair of unit curvatures."""
    slopes = np.moveaxis(np.tensordot(places, _UNIT_CURVATURES, (2, 2)), 2, 3)  # H x: m x p x 2 x 3
    squares = places[:, :, None] @ slopes  # x.H.x: m x p x 1 x 3
    shift = slopes[..., None] * squares[..., None, :]
    by_slope = _UNIT_CURVATURES.T[..., None] * squares[:, :, None, :, None]
    by_square = 2 * slopes[:, :, None, :, :, None] * slopes[:, :, :, None, None]
    return -shift / 6, -(by_slope + by_square) / 6


def _fitted_curvatures(plan: Floats) -> Floats:
    """The even curvature (m x 3 x 9) that fits the nodes' heights best. The fit does not depend on the axes."""
    size = np.abs(plan).max(axis=(1, 2))[:, None]
    a, b = np.moveaxis(plan, 2, 0) / size
    terms = np.stack([a * a / 2, b * b / 2, a * b, a, b, np.ones_like(a)], axis=-1)
    orthogonal, triangular = np.linalg.qr(terms)
    return np.linalg.solve(triangular, orthogonal.mT)[:, :3] / size[:, None] ** 2
