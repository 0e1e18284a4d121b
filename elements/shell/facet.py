"""The strain operators of flat cells with three or four nodes.

Bending: discrete Kirchhoff-Mindlin, DKMT and DKMQ (Katili 1993), which cannot lock in shear.
Membrane: linear; on a quadrilateral with incompatible modes (Taylor, Beresford and Wilson 1976), so that bending in
the plane is exact. They are condensed once, elastically, and so need no iteration and cannot hourglass.
Drilling: the rotation about the normal is tied to the material's by a penalty (Hughes and Brezzi 1989).
"""

import numpy as np

from ...fem.arrays import Floats, lengths
from ...fem.mesh.shapes import QUAD, SURFACES, Shape
from ...materials.wall import Wall
from ..surface_axes import invert
from .local import BENDING, DRILLING, MEMBRANE, RX, RY, RZ, SHEAR, STRAINS, Operators, U, V, W

ROTATION = 3  # the row of `_stretch` that follows its three strains

# The mean lag of the drilling rotation is held by the wall's full shear stiffness. Its variation within a cell only
# needs to be stable: at the bending stiffness times this, thin curved walls do not lock.
DRILLING_PER_BENDING = 10.0
# A mesh of triangles has two cells for each drilling rotation, so their means too must give way, or curved walls lock.
TRIANGLE_DRILLING_PER_BENDING = 100.0


def facet_operators(x: Floats, wall: Wall) -> Operators:
    """`x` (m x k x 3) holds the nodes' coordinates in each cell's frame."""
    count, nodes = x.shape[:2]
    shape = SURFACES[nodes]
    jacobians = shape.gradients @ x[:, None, :, :2]
    inverses, determinants = invert(jacobians)
    areas = determinants * shape.weights
    gradients = inverses @ shape.gradients
    linear = np.zeros((count, len(shape.points), STRAINS, nodes, 6))

    stretch = _stretch(gradients)
    if shape is QUAD:
        stretch = _with_incompatible_modes(stretch, x, areas, wall)
    linear[:, :, MEMBRANE, :, U : V + 1] = stretch[:, :, MEMBRANE]
    linear[:, :, DRILLING, :, U : V + 1] = -stretch[:, :, ROTATION]
    linear[:, :, DRILLING, :, RZ] = shape.values
    linear[:, :, DRILLING] = soften_drilling(linear[:, :, DRILLING], areas, wall)
    linear[:, :, BENDING.start : SHEAR.stop, :, W : RY + 1] = _bending(shape, x, gradients, inverses, wall)

    # The nodes of a warped cell hang on its mean plane by rigid arms.
    arms = x[:, None, None, :, 2]
    linear[..., RY] -= linear[..., U] * arms
    linear[..., RX] += linear[..., V] * arms
    return Operators(areas, linear.reshape(*linear.shape[:3], -1), _mean_bowing(gradients, areas))


def _stretch(gradients: Floats) -> Floats:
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


def _with_incompatible_modes(stretch: Floats, x: Floats, areas: Floats, wall: Wall) -> Floats:
    """The `_stretch` of quadrilaterals, with the amounts of the four modes that give the least elastic energy."""
    count = len(x)
    # The modes 1 - s^2 and 1 - t^2 take their gradients from the centre's Jacobian, and so pass the patch test.
    _, natural = QUAD.evaluate(QUAD.centre)
    at_centre, _ = invert(natural @ x[:, None, :, :2])
    mode_gradients = at_centre * QUAD.points[:, None, :] / areas[:, :, None, None]
    modes = _stretch(mode_gradients).reshape(count, 4, 4, 4)  # cells x points x rows x modes
    nodal = stretch.reshape(count, 4, 4, 8)
    mode_strains = modes[:, :, MEMBRANE]
    nodal_strains = nodal[:, :, MEMBRANE]

    stiffness = np.linalg.inv(np.linalg.inv(wall.stiffness)[MEMBRANE, MEMBRANE])  # of a wall that is free to bend
    mode_forces = (stiffness @ mode_strains * areas[:, :, None, None]).reshape(count, 12, 4).mT
    of_modes = mode_forces @ mode_strains.reshape(count, 12, 4)
    coupling = mode_forces @ nodal_strains.reshape(count, 12, 8)
    amounts = np.linalg.solve(of_modes, coupling)
    return (nodal - modes @ amounts[:, None]).reshape(stretch.shape)


def soften_drilling(lag: Floats, areas: Floats, wall: Wall) -> Floats:
    """Scale the parts of the drilling strain (m x g x k x 6), to give each a stiffness below the wall's in shear."""
    area = areas.sum(axis=1)
    mean = np.einsum("mg,mg...->m...", areas / area[:, None], lag)[:, None]
    bending = np.trace(wall.bending[:2, :2]) / 2
    shear_per_bending = (area * wall.stiffness[2, 2] / bending)[:, None, None, None]
    is_triangle = lag.shape[2] == 3
    on_mean = 1 / np.sqrt(1 + shear_per_bending / TRIANGLE_DRILLING_PER_BENDING) if is_triangle else 1.0
    return on_mean * mean + (lag - mean) / np.sqrt(1 + shear_per_bending / DRILLING_PER_BENDING)


def _edge_functions(shape: Shape) -> tuple[Floats, Floats]:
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


def _bending(shape: Shape, x: Floats, gradients: Floats, inverses: Floats, wall: Wall) -> Floats:
    """Three curvatures and two shear strains per (w, rx, ry): m x g x 5 x k x 3. The fibers tilt by (ry, -rx)."""
    count, nodes = x.shape[:2]
    sides = np.roll(x[:, :, :2], -1, axis=1) - x[:, :, :2]
    length = lengths(sides)
    cos, sin = np.moveaxis(sides / length[:, :, None], -1, 0)
    gaps = _edge_gaps(length, cos, sin)
    phi = _shear_parameters(length, cos, sin, wall)

    # Each edge's gap is shared between a parabola of tilt and shear, as in a beam.
    bubbles, shear_fields = (inverses @ functions for functions in _edge_functions(shape))
    dx, dy = bubbles[:, :, 0], bubbles[:, :, 1]
    cos, sin = cos[:, None], sin[:, None]
    curvatures = np.stack([dx * cos, dy * sin, dx * sin + dy * cos], axis=2) * (-1.5 / (1 + phi))[:, None, None]
    shears = shear_fields * (length * phi / (1 + phi))[:, None, None]
    per_gap = np.concatenate([curvatures, shears], axis=2)
    out = per_gap.reshape(count, -1, nodes) @ gaps.reshape(count, nodes, -1)
    out = out.reshape(count, -1, 5, nodes, 3)

    # The nodes' own tilts bend the cell as their shifts stretch it.
    tilt = _stretch(gradients)[:, :, MEMBRANE]
    out[:, :, :3, :, RY - W] += tilt[..., U]
    out[:, :, :3, :, RX - W] -= tilt[..., V]
    return out


def slope_squares(gradients: Floats) -> Floats:
    """The matrices (m x g x 3 x k x k) that make the strains of von Karman from the nodes' deflections."""
    dx, dy = gradients[:, :, 0, :, None], gradients[:, :, 1, :, None]
    return np.stack([dx * dx.mT, dy * dy.mT, dx * dy.mT + dy * dx.mT], axis=2)


def _mean_bowing(gradients: Floats, areas: Floats) -> Floats:
    """A twisted cell's edges are longer than its plan's. Only the mean is kept, which the membrane can relieve."""
    shares = areas / areas.sum(axis=1, keepdims=True)
    return np.einsum("mg,mgiab->miab", shares, slope_squares(gradients))[:, None]
