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
from .local import STRAINS, Operators

U, V, W, RX, RY, RZ = range(6)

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
    areas, gradients = determinants * shape.weights, inverses @ shape.gradients
    linear = np.zeros((count, len(shape.points), STRAINS, nodes, 6))

    stretch = _stretch(gradients)
    if shape is QUAD:
        stretch = _with_incompatible_modes(stretch, x, areas, wall)
    linear[:, :, :3, :, :2] = stretch[:, :, :3]
    linear[:, :, 8, :, :2], linear[:, :, 8, :, RZ] = -stretch[:, :, 3], shape.values
    linear[:, :, 8] = soften_drilling(linear[:, :, 8], areas, wall)
    linear[:, :, 3:8, :, W : RY + 1] = _bending(shape, x, gradients, inverses, wall)

    # The nodes of a warped cell hang on its mean plane by rigid arms.
    linear[..., RY] -= linear[..., U] * x[:, None, None, :, 2]
    linear[..., RX] += linear[..., V] * x[:, None, None, :, 2]
    return Operators(areas, linear.reshape(*linear.shape[:3], -1), _mean_bowing(gradients, areas))


def _stretch(gradients: Floats) -> Floats:
    """(e11, e22, g12, rotation) per (u, v) of each shape function: m x g x 4 x k x 2."""
    dx, dy = gradients[:, :, 0], gradients[:, :, 1]
    out = np.zeros((*dx.shape[:2], 4, dx.shape[2], 2))
    out[:, :, 0, :, 0] = out[:, :, 2, :, 1] = dx
    out[:, :, 1, :, 1] = out[:, :, 2, :, 0] = dy
    out[:, :, 3, :, 0], out[:, :, 3, :, 1] = -dy / 2, dx / 2
    return out


def _with_incompatible_modes(stretch: Floats, x: Floats, areas: Floats, wall: Wall) -> Floats:
    # The modes 1 - s^2 and 1 - t^2 take their gradients from the centre's Jacobian, and so pass the patch test.
    at_centre = invert(QUAD.evaluate(QUAD.centre)[1] @ x[:, None, :, :2])[0]
    modes = _stretch(at_centre * QUAD.points[:, None, :] / areas[:, :, None, None]).reshape(len(x), 4, 4, 4)
    nodal = stretch.reshape(len(x), 4, 4, 8)
    stiffness = np.linalg.inv(np.linalg.inv(wall.stiffness)[:3, :3])
    weighted = (stiffness @ modes[:, :, :3] * areas[:, :, None, None]).reshape(len(x), 12, 4).mT
    amounts = np.linalg.solve(
        weighted @ modes[:, :, :3].reshape(-1, 12, 4), weighted @ nodal[:, :, :3].reshape(-1, 12, 8)
    )
    return (nodal - modes @ amounts[:, None]).reshape(stretch.shape)


def soften_drilling(lag: Floats, areas: Floats, wall: Wall) -> Floats:
    """Scale the parts of the drilling strain (m x g x k x 6), to give each a stiffness below the wall's in shear."""
    area = areas.sum(axis=1)
    mean = np.einsum("mg,mg...->m...", areas / area[:, None], lag)[:, None]
    shear_per_bending = (area * wall.stiffness[2, 2] / (np.trace(wall.bending[:2, :2]) / 2))[:, None, None, None]
    on_mean = 1 / np.sqrt(1 + shear_per_bending / TRIANGLE_DRILLING_PER_BENDING) if lag.shape[2] == 3 else 1.0
    return on_mean * mean + (lag - mean) / np.sqrt(1 + shear_per_bending / DRILLING_PER_BENDING)


def _edge_functions(shape: Shape) -> tuple[Floats, Floats]:
    """For each edge, in natural coordinates at the quadrature points (both g x 2 x k):

    the gradient of the quadratic that is 1 at its middle, and the shear field that has unit circulation along it.
    """
    s, t = shape.points.T
    if shape is QUAD:
        bubbles = [(-s * (1 - t), (s**2 - 1) / 2), ((1 - t**2) / 2, -t * (1 + s))]
        bubbles += [(-s * (1 + t), (1 - s**2) / 2), ((t**2 - 1) / 2, -t * (1 - s))]
        shears = [((1 - t) / 4, 0 * s), (0 * s, (1 + s) / 4), (-(1 + t) / 4, 0 * s), (0 * s, (s - 1) / 4)]
    else:
        bubbles = [(4 * (1 - 2 * s - t), -4 * s), (4 * t, 4 * s), (-4 * t, 4 * (1 - s - 2 * t))]
        shears = [(1 - t, s), (-t, s), (-t, s - 1)]
    return np.array(bubbles).T, np.array(shears).T


def _bending(shape: Shape, x: Floats, gradients: Floats, inverses: Floats, wall: Wall) -> Floats:
    """Three curvatures and two shear strains per (w, rx, ry): m x g x 5 x k x 3. The fibers tilt by (ry, -rx)."""
    count, nodes = x.shape[:2]
    sides = np.roll(x[:, :, :2], -1, axis=1) - x[:, :, :2]
    length = lengths(sides)
    c, s = np.moveaxis(sides / length[:, :, None], -1, 0)

    # Along each edge, the mean of slope plus tilt is shared between shear and a parabola of tilt, as in a beam.
    start, end = np.eye(nodes), np.roll(np.eye(nodes), 1, axis=1)
    middle = (start + end) / 2
    gap = np.stack([(end - start) / length[:, :, None], -s[:, :, None] * middle, c[:, :, None] * middle], axis=-1)
    along, curved = np.stack([c, s], axis=-1), np.stack([c * c, s * s, 2 * c * s], axis=-1)
    flexural, shear = ((curved @ wall.bending) * curved).sum(axis=-1), ((along @ wall.shear) * along).sum(axis=-1)
    phi = 12 * flexural / (shear * length**2)

    bubbles, shears = (inverses @ functions for functions in _edge_functions(shape))
    dx, dy, c, s = bubbles[:, :, 0], bubbles[:, :, 1], c[:, None], s[:, None]
    curvatures = np.stack([dx * c, dy * s, dx * s + dy * c], axis=2) * (-1.5 / (1 + phi))[:, None, None]
    per_gap = np.concatenate([curvatures, shears * (length * phi / (1 + phi))[:, None, None]], axis=2)
    out = (per_gap.reshape(count, -1, nodes) @ gap.reshape(count, nodes, -1)).reshape(count, -1, 5, nodes, 3)
    tilt = _stretch(gradients)[:, :, :3]
    out[:, :, :3, :, 2] += tilt[..., 0]
    out[:, :, :3, :, 1] -= tilt[..., 1]
    return out


def slope_squares(gradients: Floats) -> Floats:
    """The matrices (m x g x 3 x k x k) that make the strains of von Karman from the nodes' deflections."""
    dx, dy = gradients[:, :, 0, :, None], gradients[:, :, 1, :, None]
    return np.stack([dx * dx.mT, dy * dy.mT, dx * dy.mT + dy * dx.mT], axis=2)


def _mean_bowing(gradients: Floats, areas: Floats) -> Floats:
    """A twisted cell's edges are longer than its plan's. Only the mean is kept, which the membrane can relieve."""
    return np.einsum("mg,mgiab->miab", areas / areas.sum(axis=1, keepdims=True), slope_squares(gradients))[:, None]
