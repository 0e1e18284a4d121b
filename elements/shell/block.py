"""A block of shell cells: corotation, then strains, then the wall, and the same way back."""

from typing import Any, Self

import numpy as np

from ...fem.arrays import Floats, Ints, lengths
from ...fem.kernels.threads import thread_count
from ...fem.mesh.shapes import QUAD9, SURFACES
from ...fem.model.block import Block, Response, SmallChange
from ...fem.model.loads.heat import CHANGE
from ...fem.model.masses import added_by_lumping
from ...fem.model.motion import Motion
from ...fem.model.wall_fields import Patch, WallCells, WallFields
from ...materials.laws.material import von_mises
from ...materials.wall import PlyState, Wall
from ..per_cell import PerCell, per_cell
from ..surface_axes import angles_between, axes_by_name, invert, surface_axes
from . import local
from .arcs import bulge_shares, initial_measures, measures_of
from .corotation import Pose, corotate, deformation_rate, to_global
from .curved import curved_operators
from .facet import facet_operators
from .local import BENDING, MEMBRANE, SHEAR, STRAINS, WALL_STRAINS, Operators
from .mass import cell_masses
from .plane import cell_means, linear_fit

MOST_KEPT = 100_000  # cells whose operators are kept; past that, memory is dearer than the time to make them again
SAME_SHAPE = 2.0**-36  # of a cell's size: above the rounding of its corners, and far below any imperfection
MOST_SHAPES = 2000
ERROR_PER_LUMPING = 0.3  # a frequency's error over `added_by_lumping`, on square plates
EVEN_STRETCH = np.array([1.0, 1, 0, 0, 0, 0])
_NO_TANGENTS = np.empty((0, 6, 6))


def _cell_means(areas: Floats, values: Floats) -> Floats:
    """The means of values at the g points of m cells, as one flat row for each cell."""
    return cell_means(areas, values.reshape(*areas.shape, -1))[:, 0]


class ShellBlock(Block):
    node_dofs = 6

    def __init__(
        self, points: Floats, cells: Ints, patch: Patch, wall: Wall, axis: Any, residual_stress: PerCell | None
    ) -> None:
        self.cells = cells
        self.wall = self._law = wall  # the second is the one that takes any heat
        self.shape = SURFACES[cells.shape[1]]
        self.history_size = len(self.shape.points) * wall.history_size
        self.frames = surface_axes(points, cells, axis)
        self.x = (points[cells] - points[cells].mean(axis=1, keepdims=True)) @ self.frames.mT
        self.normals = patch.normals @ self.frames.mT
        self.is_straight = patch.is_straight
        _, natural = self.shape.evaluate(self.shape.centre)
        inverses, _ = invert(natural[0] @ self.x[:, :, :2])
        self.gradients = np.ascontiguousarray((inverses @ natural[0]).mT)
        self.shear_and_drilling = np.diag([0.0, 0.0, wall.stiffness[2, 2]])  # their stiffness, which stays elastic
        self.shear_and_drilling[:2, :2] = wall.shear
        self.chunk = 64 if self.shape is QUAD9 else 256
        self.residual = None if residual_stress is None else wall.strain_of(per_cell(residual_stress, cells))
        self._operators: dict[tuple[int, int], Operators] = {}
        self._fits: dict[tuple[int, int, int], Floats] = {}
        self._shared = self._of_few_shapes()

    def _made(self, rows: slice | Ints) -> Operators:
        if self.shape is QUAD9:
            return curved_operators(self.x[rows], self.normals[rows], self.wall)
        return facet_operators(self.x[rows], self.normals[rows], self.is_straight[rows], self.wall)

    def _of_few_shapes(self) -> Operators | None:
        """A regular mesh repeats a few cells, whose operators then serve all."""
        count = len(self.cells)
        if count < self.chunk:
            return None
        sizes = np.abs(self.x).max(axis=(1, 2))
        parts = self.x / sizes[:, None, None], np.log(sizes), self.normals, self.is_straight
        keys = np.round(np.hstack([part.reshape(count, -1) for part in parts]) / SAME_SHAPE).astype(np.int64)
        _, first, which = np.unique(keys.view(f"V{keys[0].nbytes}")[:, 0], return_index=True, return_inverse=True)
        if len(first) > min(count // 4, MOST_SHAPES):
            return None
        made = self._made(first)
        return made._replace(areas=made.areas[which], which=which)

    def operators(self, rows: slice) -> Operators:
        """Made when first needed, by the thread that needs them."""
        if self._shared is not None:
            return self._shared._replace(areas=self._shared.areas[rows], which=self._shared.which[rows])
        start, stop, _ = rows.indices(len(self.cells))
        found = self._operators.get((start, stop))
        if found is None:
            found = self._made(rows)
            if len(self.cells) > MOST_KEPT and len(self._operators) > 4 * thread_count():
                self._operators.clear()
            self._operators[start, stop] = found
        return found

    def expansions(self) -> list[Any]:
        return [ply.material.expansion for ply in self.wall.plies]

    def heated_depth(self) -> float:
        return self.wall.thickness

    def heated(self, held: Floats, scaled: Floats) -> Self:
        points = len(self.shape.points)
        return self._with(heat=(held[:, :points], scaled[:, :points]), _law=self.wall.heated())

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        pose, strains = self._deform(rows, motion)
        resultants, tangents, trial = self._stress(rows, strains, motion, history)
        of_strains = tangents[:, :WALL_STRAINS, :WALL_STRAINS]
        force, stiffness = self._assemble(rows, pose, resultants, of_strains, second_order=motion.large)
        if self.heat is None:
            return Response(force, stiffness, trial)
        added = self._added_resultants(rows, tangents, np.zeros_like(strains))
        per_factor, _ = self._assemble(rows, pose, added, _NO_TANGENTS, second_order=motion.large)
        return Response(force, stiffness, trial, per_factor)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        pose, strains = self._deform(rows, motion)
        _, tangents, _ = self._stress(rows, strains, motion, history)
        added = self._added_resultants(rows, tangents, self._strain_rates(rows, pose, increment))
        _, stiffness = self._assemble(rows, pose, added, _NO_TANGENTS, second_order=True)
        return stiffness

    def _added_resultants(self, rows: slice, tangents: Floats, rates: Floats) -> Floats:
        """Under these rates of the nine strains, and a unit of the load factor."""
        of_wall = rates[:, :, :WALL_STRAINS]
        if self.heat is not None:
            of_wall = self._with_heat(rows, of_wall, self._heat_rate(rows))
        of_wall = of_wall.reshape(-1, of_wall.shape[2])
        in_wall = of_wall @ tangents[0].T if len(tangents) == 1 else np.einsum("nij,nj->ni", tangents, of_wall)
        return self._resultants(in_wall, rates)

    def _deform(self, rows: slice, motion: Motion) -> tuple[Pose, Floats]:
        """The cells' pose, and their strains with those of the residual stress."""
        pose, strains = self._strains(rows, motion)
        return pose, self._with_residual(rows, strains)

    def _with_residual(self, rows: slice, strains: Floats) -> Floats:
        if self.residual is not None:
            strains[:, :, :WALL_STRAINS] += self.residual[rows, None]
        return strains

    def _strain_rates(self, rows: slice, pose: Pose, increment: Floats) -> Floats:
        change = deformation_rate(pose, increment[self.cells[rows]])
        return local.strains(self.operators(rows), change, pose.deformation)

    def _pose(self, rows: slice, motion: Motion) -> Pose:
        cells = self.cells[rows]
        deformation = np.zeros((len(cells), 6 * cells.shape[1]))
        rest = Pose(self.frames[rows], self.x[rows], deformation, self.gradients[rows])
        if not motion.large:
            return rest
        # The deformation at rest is never read, so its array serves the new pose.
        pose = Pose(np.empty_like(rest.frames), np.empty_like(rest.x), deformation, rest.gradients)
        corotate(cells, rest, motion.u, motion.quaternion, pose)
        return pose

    def _strains(self, rows: slice, motion: Motion) -> tuple[Pose, Floats]:
        pose, cells = self._pose(rows, motion), self.cells[rows]
        if motion.large:
            return pose, local.strains(self.operators(rows), pose.deformation, pose.deformation / 2)
        movement = np.concatenate([motion.u[cells], motion.rotation[cells]], axis=2)
        return pose, local.strains(self.operators(rows), deformation_rate(pose, movement), pose.deformation)

    def _wall_strains(self, rows: slice, strains: Floats) -> Floats:
        """Of the nine at each point, those that the wall takes; with any heat."""
        in_wall = strains[:, :, :WALL_STRAINS]
        return in_wall if self.heat is None else self._with_heat(rows, in_wall, self._heat_now(rows))

    def _with_heat(self, rows: slice, strains: Floats, heat: Floats) -> Floats:
        """The eight strains of the heated wall, from its six.

        A curved cell of nine nodes that only grows has bending strains, since its thickness stays, and a trace of
        uneven stretch. Heat does not stress a wall that is free to grow, so they are taken off.
        """
        strains = np.dstack([strains, heat])
        if self.shape is QUAD9:
            growth = np.pad(self.x[rows], ((0, 0), (0, 0), (0, 3))).reshape(len(heat), -1)
            of_growth = local.strains(self.operators(rows), growth, np.zeros_like(growth))[:, :, :WALL_STRAINS]
            expansion = self._law.per_degree[CHANGE, :2].mean()
            strains[:, :, :WALL_STRAINS] -= expansion * heat[:, :, CHANGE, None] * (of_growth - EVEN_STRETCH)
        return strains

    def _per_point(self, rows: slice, strains: Floats, motion: Motion, history: Floats) -> tuple[Floats, Floats, bool]:
        """The arguments of the wall's methods."""
        in_wall = self._wall_strains(rows, strains).reshape(-1, len(self._law.stiffness))
        return in_wall, history.reshape(len(in_wall), self.wall.history_size), motion.theory.is_elastic

    def _stress(self, rows: slice, strains: Floats, motion: Motion, history: Floats) -> tuple[Floats, Floats, Floats]:
        """The nine resultants at each point, the wall's tangents, and the trial history."""
        in_wall, tangents, trial = self._law.respond(*self._per_point(rows, strains, motion, history))
        return self._resultants(in_wall, strains), tangents, trial.reshape(history.shape)

    def _resultants(self, in_wall: Floats, strains: Floats) -> Floats:
        """The nine at each point: the wall's, and those of the `strains` that stay elastic."""
        resultants = np.empty(strains.shape)
        flat = resultants.reshape(-1, STRAINS)
        flat[:, :WALL_STRAINS] = in_wall[:, :WALL_STRAINS]
        flat[:, WALL_STRAINS:] = strains.reshape(-1, STRAINS)[:, WALL_STRAINS:] @ self.shear_and_drilling
        return resultants

    def _assemble(
        self, rows: slice, pose: Pose, resultants: Floats, tangents: Floats, second_order: bool
    ) -> tuple[Floats, Floats]:
        """The global forces and stiffness."""
        tangents = np.ascontiguousarray(tangents)
        local_force, stiffness = local.integrate(
            self.operators(rows), pose.deformation, resultants, tangents, self.shear_and_drilling, second_order
        )
        force = to_global(pose, local_force, stiffness, second_order)
        return force, stiffness

    def fields(self, rows: slice, motion: Motion, history: Floats) -> dict[str, Floats]:
        _, strains = self._deform(rows, motion)
        resultants, _, _ = self._stress(rows, strains, motion, history)
        areas = self.operators(rows).areas
        areas = areas if self.sample is None else np.broadcast_to(self.sample, areas.shape)
        resultant = _cell_means(areas, resultants)
        strain = _cell_means(areas, strains)[:, :WALL_STRAINS]
        if self.residual is not None:
            strain -= self.residual[rows]
        fields = {
            "membrane_force": resultant[:, MEMBRANE],
            "moment": resultant[:, BENDING],
            "shear_force": resultant[:, SHEAR],
            "membrane_strain": strain[:, MEMBRANE],
            "curvature": strain[:, BENDING],
        }
        plies = self._law.stresses(*self._per_point(rows, strains, motion, history))
        return fields | self._ply_fields(areas, plies)

    def _ply_fields(self, areas: Floats, plies: list[PlyState]) -> dict[str, Floats]:
        count = len(areas)
        through_wall = np.concatenate([ply.stress for ply in plies], axis=1)
        plastic = np.concatenate([ply.plastic_strain for ply in plies], axis=1)
        stresses = [_cell_means(areas, ply.stress).reshape(count, -1, 3) for ply in plies]  # cells x heights x 3
        fields = {
            "von_mises": _cell_means(areas, von_mises(through_wall)).max(axis=1),
            "plastic_strain": plastic.reshape(count, -1).max(axis=1),
            "stress_bottom": stresses[0][:, 0],
            "stress_top": stresses[-1][:, -1],
        }
        if len(plies) > 1:
            for index, stress in enumerate(stresses):
                middle = stress.shape[1] // 2
                fields[f"ply_stress_{index}"] = stress[:, middle]
        materials = [ply.material for ply in self.wall.plies]
        ratios = [material.failure_ratios(stress).max(axis=(1, 2)) for material, stress in zip(materials, stresses)]
        if not np.isnan(ratios).all():
            fields["failure_index"] = np.nanmax(ratios, axis=0)
            fields["failure_ply"] = np.nanargmax(ratios, axis=0)
        return fields

    def history_from(self, other: Any, history: Floats) -> Floats:
        angles = np.repeat(angles_between(other.frames, self.frames), len(self.shape.points))
        return self.wall.turned_history(history.reshape(len(angles), -1), angles).reshape(history.shape)

    def overstress(self, rows: slice, motion: Motion) -> Floats:
        """Of each cell's mean strain, as in its fields."""
        _, strains = self._deform(rows, motion)
        return self._law.overstress(_cell_means(self.operators(rows).areas, self._wall_strains(rows, strains)))

    def properties(self) -> dict[str, Floats]:
        return {"thickness": np.full(len(self.cells), self.wall.thickness), **axes_by_name(self.frames)}

    def nodal_masses(self) -> Floats | None:
        if self.wall.mass is None:
            return None
        return self.wall.mass * lengths(self.shape.areas(self.x)) @ self.shape.values

    def masses(self, rows: slice, motion: Motion) -> Floats:
        """The cells as they were made, and turned as they now lie."""
        return cell_masses(self.shape, self.x[rows] @ self._pose(rows, motion).frames, self.wall.mass_moments)

    def frequency_error(self, mode: SmallChange) -> float:
        """Forces jump little between nine-node cells that are too large for a wave, so the mesh's verdict misses it."""
        if self.shape is not QUAD9 or not self.wall.mass:
            return 0.0
        masses = self.wall.mass * lengths(QUAD9.areas(self.x))
        consistent = QUAD9.values.T @ (masses[:, :, None] * QUAD9.values)
        return ERROR_PER_LUMPING * added_by_lumping(consistent, mode.nodal[self.cells, :3])

    def bulge_shares(self) -> Floats | None:
        if self.shape is QUAD9:
            return None
        initial = initial_measures(measures_of(self.x), self.x, self.normals)
        return bulge_shares(self.x, initial, self.wall.thickness)

    def wall_cells(self) -> WallCells:
        of_normals = self.gradients.mT @ self.normals[:, :, :2]
        curvatures = np.column_stack(
            [of_normals[:, 0, 0], of_normals[:, 1, 1], of_normals[:, 0, 1] + of_normals[:, 1, 0]]
        )
        from_middle = np.linalg.inv(self.wall.to_middle)
        stiffness = np.broadcast_to(from_middle.T @ self.wall.stiffness @ from_middle, (len(self.cells), 6, 6))
        return WallCells(self.frames, lengths(self.shape.areas(self.x)).sum(axis=1), curvatures, stiffness)

    def wall_fields(self, rows: slice, motion: Motion, history: Floats, change: SmallChange | None) -> WallFields:
        if change is None:
            _, strains = self._strains(rows, motion)
            resultants, _, _ = self._stress(rows, self._with_residual(rows, strains.copy()), motion, history)
            fitted = self._fitted(rows, strains, self._free_strains(rows, held=1.0, scaled=self.factor))
            forces = self._fitted(rows, resultants)
        else:
            rates = self._strain_rates(rows, self._pose(rows, motion), change.nodal)
            fitted = self._fitted(rows, rates, self._free_strains(rows, held=0.0, scaled=change.factor))
            forces = fitted @ self.wall.stiffness
        to_middle, shape = self.wall.to_middle, (-1, 3, WALL_STRAINS)
        return WallFields((fitted @ to_middle.T).reshape(shape), (forces @ np.linalg.inv(to_middle)).reshape(shape))

    def _fitted(self, rows: slice, at_points: Floats, less: Floats | float = 0.0) -> Floats:
        """The wall's six of the nine `at_points`, as three rows for each cell: the value and the two slopes."""
        return (self._fit(rows) @ (at_points[:, :, :WALL_STRAINS] - less)).reshape(-1, WALL_STRAINS)

    def _fit(self, rows: slice) -> Floats:
        """Kept, since each mode of an analysis asks for it."""
        key = rows.indices(len(self.cells))
        if key not in self._fits:
            self._fits[key] = linear_fit(self.shape.values @ self.x[rows, :, :2], self.operators(rows).areas)
        return self._fits[key]

    def _free_strains(self, rows: slice, held: float, scaled: float) -> Floats | float:
        """Those at which the wall has no resultants, under so much of each part of the heat."""
        if self.heat is None:
            return 0.0
        heat = held * self.heat[0][rows] + scaled * self.heat[1][rows]
        at_rest = self._with_heat(rows, np.zeros((*heat.shape[:2], WALL_STRAINS)), heat)
        return heat @ self._law.per_degree - at_rest[:, :, :WALL_STRAINS]
