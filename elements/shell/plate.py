"""The bending of flat cells: discrete Kirchhoff-Mindlin, DKMT and DKMQ (Katili 1993), which cannot lock in shear."""

import numpy as np

from ...fem.arrays import Floats, lengths
from ...fem.mesh.shapes import QUAD, Shape
from ...materials.wall import Wall
from ..surface_axes import invert
from .local import MEMBRANE, RX, RY, U, V, W
from .plane import cell_means, sides_of, strain_transformation, stretch_of


def elongation_of(x: Floats, wall: Wall) -> Floats:
    """For each natural direction of a quadrilateral: 1 - (shorter side / this side)^2, in the wall's own measure."""
    to_cartesian = strain_transformation(invert(_jacobians(x))[0])
    stiffness = (to_cartesian * (wall.bending @ to_cartesian)).sum(axis=1)[:, :2]
    return 1 - np.sqrt(stiffness / stiffness.max(axis=1, keepdims=True))


def lacking_variation(curvatures: Floats, x: Floats, areas: Floats, elongation: Floats) -> Floats:
    """What a long quadrilateral's curvatures (m x g x 3 x ...) lack, for the energy of a wave to be right.

    Along the cell, the curvature across it has a third of the variation's energy that a wave needs, and the twist a
    quarter. On a square that loss cancels an equal one in the geometric stiffness, so only the excess is made up.
    The mean stays, and with it the patch test.
    """
    jacobians, flat = _jacobians(x)[:, None], curvatures.reshape(len(x), 4, 3, -1)
    covariant = strain_transformation(jacobians) @ (flat - cell_means(areas, flat))
    lacking = np.zeros_like(covariant)
    for along, across in ((0, 1), (1, 0)):
        linear_part = np.outer(QUAD.nodes[:, along], QUAD.nodes[:, along]) / 4
        excess = elongation[:, along, None, None]
        lacking[:, :, across] += (np.sqrt(1 + 2 * excess) - 1) * (linear_part @ covariant[:, :, across])
        lacking[:, :, 2] += (np.sqrt(1 + 3 * excess) - 1) * (linear_part @ covariant[:, :, 2])
    lacking = strain_transformation(invert(jacobians)[0]) @ lacking
    return (lacking - cell_means(areas, lacking)).reshape(curvatures.shape)


def _jacobians(x: Floats) -> Floats:
    """At the centres of quadrilaterals."""
    _, natural = QUAD.evaluate(QUAD.centre)
    return natural[0] @ x[:, :, :2]


def edge_functions(shape: Shape) -> tuple[Floats, Floats]:
    """For each edge, in natural coordinates at the quadrature points (both g x 2 x k):

    the gradient of the quadratic that is 1 at its middle, and the shear field that has unit circulation along it.
    """
    s, t = shape.points.T
    if shape is QUAD:
        zero = np.zeros_like(s)
        bubbles = [
            (-s * (1 - t), (s**2 - 1) / 2),
            ((1 - t**2) / 2, -t * (1 + s)),
            (-s * (1 + t), (1 - s**2) / 2),
            ((t**2 - 1) / 2, -t * (1 - s)),
        ]
        shears = [((1 - t) / 4, zero), (zero, (1 + s) / 4), (-(1 + t) / 4, zero), (zero, (s - 1) / 4)]
    else:
        bubbles = [(4 * (1 - 2 * s - t), -4 * s), (4 * t, 4 * s), (-4 * t, 4 * (1 - s - 2 * t))]
        shears = [(1 - t, s), (-t, s), (-t, s - 1)]
    return np.array(bubbles).T, np.array(shears).T


def _edge_gaps(length: Floats, cos: Floats, sin: Floats) -> Floats:
    """The mean of slope plus tilt along each edge, per (w, rx, ry) of each node: m x edges x k x 3."""
    start = np.eye(length.shape[1])
    end = np.roll(start, 1, axis=1)
    middle = (start + end) / 2
    per_w = (end - start) / length[:, :, None]
    per_rx = -sin[:, :, None] * middle
    per_ry = cos[:, :, None] * middle
    return np.stack([per_w, per_rx, per_ry], axis=-1)


def _shear_parameters(length: Floats, cos: Floats, sin: Floats, wall: Wall) -> Floats:
    """phi = 12 D / (G A L^2) of each edge, with the wall's stiffnesses along it."""
    along = np.stack([cos, sin], axis=-1)
    curvature = np.stack([cos * cos, sin * sin, 2 * cos * sin], axis=-1)
    flexural = ((curvature @ wall.bending) * curvature).sum(axis=-1)
    shear = ((along @ wall.shear) * along).sum(axis=-1)
    return 12 * flexural / (shear * length**2)


def bending_of(shape: Shape, x: Floats, inverses: Floats, wall: Wall) -> Floats:
    """Three curvatures and two shear strains per (w, rx, ry): m x g x 5 x k x 3. The fibers tilt by (ry, -rx)."""
    count, nodes = x.shape[:2]
    sides = sides_of(x)
    length = lengths(sides)
    cos, sin = np.moveaxis(sides / length[:, :, None], -1, 0)
    gaps = _edge_gaps(length, cos, sin)
    phi = _shear_parameters(length, cos, sin, wall)

    # Each edge's gap is shared between a parabola of tilt and shear, as in a beam.
    bubbles, shear_fields = (inverses @ functions for functions in edge_functions(shape))
    dx, dy = bubbles[:, :, 0], bubbles[:, :, 1]
    cos, sin = cos[:, None], sin[:, None]
    curvatures = np.stack([dx * cos, dy * sin, dx * sin + dy * cos], axis=2) * (-1.5 / (1 + phi))[:, None, None]
    shears = shear_fields * (length * phi / (1 + phi))[:, None, None]
    per_gap = np.concatenate([curvatures, shears], axis=2)
    out = per_gap.reshape(count, -1, nodes) @ gaps.reshape(count, nodes, -1)
    out = out.reshape(count, -1, 5, nodes, 3)

    # The nodes' own tilts bend the cell as their shifts stretch it.
    tilt = stretch_of(inverses @ shape.gradients)[:, :, MEMBRANE]
    out[:, :, :3, :, RY - W] += tilt[..., U]
    out[:, :, :3, :, RX - W] -= tilt[..., V]
    return out
