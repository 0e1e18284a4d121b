"""Geometric imperfections. Each is an n x 3 array of nodal shifts for `model.with_imperfection`, and they add.

The first argument is the mesh, or a model of it. `on` selects the cells of one wall, where there are several.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..arguments import public
from ..arrays import Floats, direction, extent, float_array, lengths, position, unit, vector
from ..errors import ModelError, finite, one_of, positive
from ..mesh.mesh import Mesh
from ..mesh.scattered import onto_nodes, thinned
from ..mesh.selection import Cells
from ..mesh.shapes import SURFACES
from ..mesh.smooth import SmoothSurface, dots
from ..warnings import Kind, warn
from .axes import Cylindrical
from .geometry import Geometry
from .mode_shape import ModeShape
from .model import Model

_ABOUT_Z = Cylindrical()


class _Wall(SmoothSurface):
    """The perfect surface, even of a model that has an imperfection already."""

    def __init__(self, mesh: Mesh | Model, on: Cells) -> None:
        if not isinstance(mesh, Mesh | Model):
            raise ModelError(f"The first argument must be the mesh or the model, not {mesh!r:.60}.")
        geometry = Geometry(mesh, mesh.points) if isinstance(mesh, Mesh) else mesh._geometry
        pool = mesh.cells if len(mesh.cells) else geometry.mesh.cells
        super().__init__(geometry.mesh.points, geometry.cells(on, pool, SURFACES, "The imperfection"))
        self._count = len(geometry.mesh.points)

    def shifts(self, heights: Floats, directions: Floats | None = None) -> Floats:
        shift = np.zeros((self._count, 3))
        shift[self.nodes] = heights[:, None] * (self.normals if directions is None else directions)
        return shift


def _polar(points: Floats, axes: Cylindrical) -> tuple[Floats, Floats]:
    """The distance along the axis, and the vector from the axis."""
    if not isinstance(axes, Cylindrical):
        raise ModelError(f"axes must be a Cylindrical, as in Cylindrical(origin, axis), not {axes!r:.60}.")
    axis, relative = direction("axis", axes.axis), points - vector("origin", axes.origin)
    return relative @ axis, relative - np.outer(relative @ axis, axis)


@public
def weld(
    mesh: Mesh | Model,
    at: float | Sequence[float],
    depth: float,
    *,
    thickness: float | None = None,
    nu: float = 0.3,
    half_wave: float | None = None,
    axes: Cylindrical = _ABOUT_Z,
    on: Cells = None,
) -> Floats:
    """The depression at a circumferential weld, at the height or heights `at`: type A of Rotter and Teng (1989).

    w = depth exp(-s) (cos s + sin s), toward the axis, with s = pi x / half_wave and x along the meridian. The
    `half_wave` is pi sqrt(R thickness) / (3 (1 - nu^2))^(1/4) unless given, with R the hoop radius of curvature.
    """
    if (thickness is None) == (half_wave is None):
        raise ModelError("Give either the wall's thickness=, from which the weld's half wave follows, or half_wave=.")
    if not -1 < finite("nu", nu) <= 0.5:
        raise ModelError(f"nu must lie above -1 and not above 0.5, not {nu:g}.")
    wall, depth = _Wall(mesh, on), finite("depth", depth)
    z, arms = _polar(wall.points, axes)
    r, axis = lengths(arms), direction("axis", axes.axis)
    radial = arms / np.maximum(r, 1e-12 * r.max())[:, None]
    outward, upward = dots(wall.normals, radial), wall.normals @ axis
    heights = np.zeros(len(z))
    for level in float_array("at", at).ravel():
        if not z.min() - 1e-6 * np.ptp(z) <= level <= z.max() + 1e-6 * np.ptp(z):
            raise ModelError(f"A weld at {level:g} misses the wall, which runs from {z.min():g} to {z.max():g}.")
        near = int(np.argmin(np.abs(z - level)))
        ring = np.abs(z - z[near]) <= 1e-6 * extent(wall.points)
        if abs(outward[near]) < 0.05 or np.ptp(r[ring]) > 0.01 * r[near]:
            raise ModelError(
                f"At {level:g} the cells are not one wall of revolution about the axis. Give axes=Cylindrical(origin, "
                "axis), or choose the wall with on=."
            )
        hoop = r[near] - (level - z[near]) * upward[near] / outward[near]
        if half_wave is None:
            wave = (
                np.pi * np.sqrt(hoop / abs(outward[near]) * positive("thickness", thickness)) / (3 - 3 * nu**2) ** 0.25
            )
        else:
            wave = positive("half_wave", half_wave)
        s = np.pi * np.hypot(z - level, r - hoop) / wave
        shape = np.exp(-s) * (np.cos(s) + np.sin(s))
        steps = np.diff(np.sort([0, np.pi, *s[s < np.pi]]))
        _check_resolved(f"weld at {level:g}", shape.max(), steps.max() <= 1.001 * np.pi / 3, f"{wave / 3:.3g}")
        heights += depth * shape
    in_meridian = outward[:, None] * radial + np.outer(upward, axis)
    inward = -np.copysign(1 / np.maximum(lengths(in_meridian), 1e-12), outward)[:, None] * in_meridian
    return wall.shifts(heights, inward)


def _check_resolved(name: str, reached: float, fine_enough: bool, spacing: str) -> None:
    cure = f"Put a node at its centre, and space the nodes near it no more than {spacing} apart."
    if reached < 0.1:
        raise ModelError(f"The {name} falls between the nodes. {cure}")
    if reached < 0.95 or not fine_enough:
        warn(
            Kind.IMPERFECTION,
            f"The mesh is too coarse for the {name}, whose nodes reach {reached:.0%} of its depth. {cure}",
        )


@public
def dimple(
    mesh: Mesh | Model,
    at: Any,
    depth: float,
    diameter: float | Sequence[float],
    *,
    axis: Any = (0, 0, 1),
    on: Cells = None,
) -> Floats:
    """A dent centred at the point `at`: w = depth cos^2(pi d / diameter) within d = diameter / 2, against the normal.

    A pair of diameters gives an oval one, with the first along `axis`.
    """
    wall, centre = _Wall(mesh, on), vector("at", at)
    diameters = float_array("diameter", diameter).ravel()
    if len(diameters) not in (1, 2) or diameters.min() <= 0:
        raise ModelError(f"diameter must be a positive number, or two for an oval dimple, not {diameter!r:.60}.")
    (foot,), _, (near,) = wall.project(centre[None])
    if lengths(centre - wall.points[near]) > wall.spacing[near]:
        raise ModelError(
            f"{position(centre)} is not on the surface. The nearest node is at {position(wall.points[near])}."
        )
    chords = wall.points - foot
    along = np.zeros(len(chords))
    if np.ptp(diameters):
        across = np.cross(wall.normals[near], direction("axis", axis))
        if lengths(across) < 0.05:
            raise ModelError("The axis of the oval dimple is normal to the surface. Give an axis= that lies along it.")
        along = chords @ np.cross(unit(across), wall.normals[near])
    share = 2 * np.sqrt(along**2 / diameters[0] ** 2 + np.abs(dots(chords, chords) - along**2) / diameters[-1] ** 2)
    shape = np.where(share < 1, np.cos(np.pi * share / 2) ** 2, 0.0)
    fine_enough = wall.spacing[near] <= 1.001 * diameters.max() / 4
    _check_resolved(f"dimple at {position(centre)}", shape.max(), fine_enough, f"{diameters.min() / 4:.3g}")
    return wall.shifts(-finite("depth", depth) * shape)


@public
def sum_of_modes(modes: Sequence[ModeShape], amplitudes: Sequence[float]) -> Floats:
    """The sum of the modes, each scaled so that its largest nodal shift is its amplitude; a negative one flips it."""
    weights = float_array("amplitudes", amplitudes)
    if not isinstance(modes, Sequence) or weights.shape != (len(modes),) or not len(modes):
        raise ModelError("Give a list of modes and an amplitude for each, as in sum_of_modes(modes[:2], [1.0, 0.5]).")
    shapes = [float_array("a mode", getattr(mode, "u", mode)) for mode in modes]
    if any(shape.shape != (len(shapes[0]), 3) for shape in shapes):
        raise ModelError("The modes must all be of one model, each with three shifts for every node.")
    total = np.zeros_like(shapes[0])
    for index, (mode, shape, weight) in enumerate(zip(modes, shapes, weights)):
        if (largest := lengths(shape).max()) <= (0.5 if isinstance(mode, ModeShape) else 0):
            if weight:
                raise ModelError(f"Mode {index} moves no node, so it cannot be an imperfection. Give it amplitude 0.")
        else:
            total += weight / largest * shape
    return total


def from_survey(mesh: Mesh | Model, survey: dict[str, Floats], outside: str, reach: float | None, on: Cells) -> Floats:
    """The shifts that lay a survey, given as columns by name, onto the mesh. The options are those of `measured`."""
    one_of("outside", outside, ("error", "zero"))
    wall = _Wall(mesh, on)
    feet, heights, near = _deviations(wall, survey)
    feet, heights = thinned(feet, heights, wall.spacing[near])
    found, distances, surrounded = onto_nodes(wall, feet, heights)
    if reach is None:
        between = np.median(distances[surrounded]) if surrounded.any() else 0.0
        apart = np.median(KDTree(feet).query(feet, 2)[0][:, 1]) if len(feet) > 1 else 0.0
        limit = np.maximum(max(6 * between, apart), wall.spacing)  # 6 spans the chance gaps of a random cloud
    else:
        limit = np.full(len(found), positive("reach", reach))
    if outside == "error" and (bare := distances > limit * (1 + 1e-6)).any():
        worst = np.argmax(distances * bare)
        raise ModelError(
            f"The cloud does not cover {bare.sum()} of {len(bare)} nodes: the one at {position(wall.points[worst])} is "
            f"{distances[worst]:.3g} from the nearest point. Check the cloud's units and axes. To bridge such gaps "
            'give a larger reach=; to leave them perfect give outside="zero".'
        )
    if abs(heights[furthest := np.argmax(np.abs(heights))]) > 0.02 * extent(wall.points):
        warn(
            Kind.IMPERFECTION,
            f"The cloud lies up to {abs(heights[furthest]):.3g} off the mesh, near {position(feet[furthest])}"
            ", which is a lot for an imperfection. Check its units and its origin, and remove stray points.",
        )
    return wall.shifts(found * np.cos(np.pi / 2 * np.clip(distances / limit - 1, 0, 1)) ** 2)


def _deviations(wall: _Wall, survey: dict[str, Floats]) -> tuple[Floats, Floats, Floats]:
    """For the points that lie over the wall: their feet on it, their heights and their nearest nodes."""
    if "theta" in survey:
        theta, z = survey["theta"], survey["z"]
        order = np.argsort(wall.points[:, 2])
        r = survey.get("r", np.interp(z, wall.points[order, 2], lengths(wall.points[order, :2])))
        points = np.column_stack([r * np.cos(theta), r * np.sin(theta), z])
    else:
        if "z" not in survey and np.ptp(wall.points[:, 2]) > 1e-6 * extent(wall.points):
            raise ModelError("A cloud of x, y and w needs a flat mesh at one z. Give z as well.")
        points = np.column_stack(np.broadcast_arrays(survey["x"], survey["y"], survey.get("z", wall.points[0, 2])))
    feet, heights, near = wall.project(points)
    over = lengths(feet - wall.points[near]) <= 1.5 * wall.spacing[near]
    if "w" in survey:
        over &= np.abs(heights) <= wall.spacing[near]
        heights = survey["w"] * (np.sign(dots(wall.normals[near, :2], points[:, :2])) if "theta" in survey else 1)
    if over.sum() < 3:
        spans = (f"{position(part.min(axis=0))} to {position(part.max(axis=0))}" for part in (points, wall.points))
        raise ModelError(
            "The cloud misses the mesh: it runs from {}, and the mesh from {}. Check its units and axes.".format(*spans)
        )
    return feet[over], heights[over], near[over]
