"""A block of shell cells: corotation, then strains, then the wall, and the same way back."""

from typing import Any

import numpy as np

from ...fem.arrays import Floats, Ints, lengths
from ...fem.kernels.threads import thread_count
from ...fem.mesh.shapes import QUAD9, SURFACES
from ...fem.model.block import Block, Response
from ...fem.model.motion import Motion, Theory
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
from .plane import cell_means, linear_fit

MOST_KEPT = 100_000  # cells whose operators are kept; past that, memory is dearer than the time to make them again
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
        self.wall = wall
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
        self.chunk = 32 if self.shape is QUAD9 else 128
        self.residual = None if residual_stress is None else wall.strain_of(per_cell(residual_stress, cells))
        self._operators: dict[tuple[int, int], Operators] = {}

    def operators(self, rows: slice) -> Operators:
        """Made when first needed, by the thread that needs them."""
        start, stop, _ = rows.indices(len(self.cells))
        found = self._operators.get((start, stop))
        if found is None:
            if self.shape is QUAD9:
                found = curved_operators(self.x[rows], self.normals[rows], self.wall)
            else:
                found = facet_operators(self.x[rows], self.normals[rows], self.is_straight[rows], self.wall)
            if len(self.cells) > MOST_KEPT and len(self._operators) > 4 * thread_count():
                self._operators.clear()
            self._operators[start, stop] = found
        return found

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        pose, strains = self._deform(rows, motion)
        resultants, tangents, trial = self._stress(strains, motion, history)
        force, stiffness = self._assemble(rows, pose, resultants, tangents, second_order=motion.large)
        return Response(force, stiffness, trial)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        pose, strains = self._deform(rows, motion)
        rates = self._strain_rates(rows, pose, increment)
        _, tangents, _ = self._stress(strains, motion, history)
        in_wall = tangents @ rates.reshape(-1, STRAINS, 1)[:, :WALL_STRAINS]
        in_wall = in_wall.reshape(*rates.shape[:2], WALL_STRAINS)
        added = np.concatenate([in_wall, rates[:, :, WALL_STRAINS:] @ self.shear_and_drilling], axis=2)
        _, stiffness = self._assemble(rows, pose, added, _NO_TANGENTS, second_order=True)
        return stiffness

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

    def _strains(self, rows: slice, motion: Motion) -> tuple[Pose, Floats]:
        cells = self.cells[rows]
        deformation = np.zeros((len(cells), 6 * cells.shape[1]))
        rest = Pose(self.frames[rows], self.x[rows], deformation, self.gradients[rows])
        if not motion.large:
            movement = np.concatenate([motion.u[cells], motion.rotation[cells]], axis=2)
            return rest, local.strains(self.operators(rows), deformation_rate(rest, movement), rest.deformation)
        # The deformation at rest is never read, so its array serves the new pose.
        pose = Pose(np.empty_like(rest.frames), np.empty_like(rest.x), deformation, rest.gradients)
        corotate(cells, rest, motion.u, motion.quaternion, pose)
        return pose, local.strains(self.operators(rows), pose.deformation, pose.deformation / 2)

    def _per_point(self, strains: Floats, motion: Motion, history: Floats) -> tuple[Floats, Floats, bool]:
        """The arguments of the wall's methods."""
        in_wall = strains.reshape(-1, STRAINS)[:, :WALL_STRAINS]
        return in_wall, history.reshape(len(in_wall), self.wall.history_size), motion.theory is Theory.LINEAR

    def _stress(self, strains: Floats, motion: Motion, history: Floats) -> tuple[Floats, Floats, Floats]:
        """The nine resultants at each point, the wall's tangents, and the trial history."""
        in_wall, tangents, trial = self.wall.respond(*self._per_point(strains, motion, history))
        in_wall = in_wall.reshape(*strains.shape[:2], WALL_STRAINS)
        elastic = strains[:, :, WALL_STRAINS:] @ self.shear_and_drilling
        return np.concatenate([in_wall, elastic], axis=2), tangents, trial.reshape(history.shape)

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
        resultants, _, _ = self._stress(strains, motion, history)
        areas = self.operators(rows).areas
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
        plies = self.wall.stresses(*self._per_point(strains, motion, history))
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
        return self.wall.overstress(_cell_means(self.operators(rows).areas, strains[..., :WALL_STRAINS]))

    def properties(self) -> dict[str, Floats]:
        return {"thickness": np.full(len(self.cells), self.wall.thickness), **axes_by_name(self.frames)}

    def nodal_masses(self) -> Floats | None:
        if self.wall.mass is None:
            return None
        return self.wall.mass * lengths(self.shape.areas(self.x)) @ self.shape.values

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

    def wall_fields(self, rows: slice, motion: Motion, history: Floats, increment: Floats | None) -> WallFields:
        pose, strains = self._strains(rows, motion)
        if increment is None:
            resultants, _, _ = self._stress(self._with_residual(rows, strains.copy()), motion, history)
        else:
            strains = self._strain_rates(rows, pose, increment)
            resultants = strains[:, :, :WALL_STRAINS] @ self.wall.stiffness
        fit = linear_fit(self.shape.values @ self.x[rows, :, :2], self.operators(rows).areas)
        return WallFields(
            fit @ strains[:, :, :WALL_STRAINS] @ self.wall.to_middle.T,
            fit @ resultants[:, :, :WALL_STRAINS] @ np.linalg.inv(self.wall.to_middle),
        )
