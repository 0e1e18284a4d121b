"""Strains in a cell's plane, as (11, 22, engineering 12)."""

import numpy as np

from ...fem.arrays import Floats
from ..surface_axes import invert
from .local import U, V

ROTATION = 3  # the row of `stretch_of` that follows its three strains


def sides_of(x: Floats) -> Floats:
    """The edges in plan (m x k x 2), from the nodes' coordinates `x` in each cell's frame."""
    return np.roll(x[:, :, :2], -1, axis=1) - x[:, :, :2]


def stretch_of(gradients: Floats) -> Floats:
    """(e11, e22, g12, rotation) per (u, v) of each shape function: m x g x 4 x k x 2."""
    dx, dy = gradients[:, :, 0], gradients[:, :, 1]
    out = np.zeros((*dx.shape[:2], 4, dx.shape[2], 2))
    out[:, :, 0, :, U] = dx
    out[:, :, 1, :, V] = dy
    out[:, :, 2, :, U] = dy
    out[:, :, 2, :, V] = dx
    out[:, :, ROTATION, :, U] = -dy / 2
    out[:, :, ROTATION, :, V] = dx / 2
    return out


def strain_transformation(matrices: Floats) -> Floats:
    """The 3 x 3 matrices that do to a strain what these 2 x 2 ones do to a gradient.

    A Jacobian makes it covariant, and the Jacobian's inverse Cartesian.
    """
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    rows = [[a * a, b * b, a * b], [c * c, d * d, c * d], [2 * a * c, 2 * b * d, a * d + b * c]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def cell_means(areas: Floats, values: Floats) -> Floats:
    """The means (m x 1 x ...) of values at the g points of m cells, whose `areas` are m x g."""
    shares = areas / areas.sum(axis=1, keepdims=True)
    return (shares[:, None] @ values.reshape(*areas.shape, -1)).reshape(len(areas), 1, *values.shape[2:])


def linear_fit(places: Floats, areas: Floats) -> Floats:
    """The matrices (m x 3 x g) that give a value at the origin and two slopes, from values at m x g x 2 `places`."""
    centres = cell_means(areas, places)
    arms = (places - centres).mT
    weighted = arms * areas[:, None]
    slopes = invert(weighted @ arms.mT)[0] @ weighted
    shares = (areas / areas.sum(axis=1, keepdims=True))[:, None]
    return np.concatenate([shares - centres @ slopes, slopes], axis=1)
