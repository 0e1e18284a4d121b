"""A block of shell cells: corotation, then strains, then the wall, and the same way back."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints, lengths, unit
from ...fem.kernels.threads import thread_count
from ...fem.mesh.cells import segments
from ...fem.mesh.shapes import QUAD9, SURFACES
from ...fem.model.block import Block, Response
from ...fem.model.motion import Motion, Theory
from ...materials.laws.material import von_mises
from ...materials.wall import PlyState, Wall
from ..per_cell import PerCell, per_cell
from ..surface_axes import angles_between, axes_by_name, invert, surface_axes
from . import local
from .corotation import Pose, corotate, deformation_rate, to_global
from .curved import curved_operators
from .facet import facet_operators
from .local import BENDING, MEMBRANE, SHEAR, STRAINS, WALL_STRAINS, Operators

MOST_KEPT = 100_000  # cells whose operators are kept; past that, memory is dearer than the time to make them again
_NO_TANGENTS = np.empty((0, 6, 6))


class _Sides(NamedTuple):
    """The e sides of m cells."""

    ends: Ints  # e x 2: the places of each side's two nodes in a cell
    directions: Floats  # m x e x 3
    lengths: Floats  # m x e
    cell_areas: Floats


def _cell_means(areas: Floats, values: Floats) -> Floats:
    """The means of values at the g points of m cells, whose `areas` are m x g. Each cell gets one flat row."""
    shares = areas / areas.sum(axis=1, keepdims=True)
    return np.einsum("mg,mgi->mi", shares, values.reshape(*areas.shape, -1))


class ShellBlock(Block):
    node_dofs = 6

    def __init__(self, points: Floats, cells: Ints, wall: Wall, axis: Any, residual_stress: PerCell | None) -> None:
        self.cells = cells
        self.wall = wall
        self.shape = SURFACES[cells.shape[1]]
        self.history_size = len(self.shape.points) * wall.history_size
        self.frames = surface_axes(points, cells, axis)
        self.x = (points[cells] - points[cells].mean(axis=1, keepdims=True)) @ self.frames.mT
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
            make = curved_operators if self.shape is QUAD9 else facet_operators
            found = make(self.x[rows], self.wall)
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
        change = deformation_rate(pose, increment[self.cells[rows]])
        rates = local.strains(self.operators(rows), change, pose.deformation)
        _, tangents, _ = self._stress(strains, motion, history)
        in_wall = tangents @ rates.reshape(-1, STRAINS, 1)[:, :WALL_STRAINS]
        in_wall = in_wall.reshape(*rates.shape[:2], WALL_STRAINS)
        added = np.concatenate([in_wall, rates[:, :, WALL_STRAINS:] @ self.shear_and_drilling], axis=2)
        _, stiffness = self._assemble(rows, pose, added, _NO_TANGENTS, second_order=True)
        return stiffness

    def _deform(self, rows: slice, motion: Motion) -> tuple[Pose, Floats]:
        """The cells' pose, and their strains with those of the residual stress."""
        pose, strains = self._strains(rows, motion)
        if self.residual is not None:
            strains[:, :, :WALL_STRAINS] += self.residual[rows, None]
        return pose, strains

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

    def wave_measure(self, mode: Floats) -> tuple[float, float]:
        """Along an edge of length h, a wave of number k changes its slope by k h times the slope's own size."""
        sides = self._sides
        change = mode[self.cells[:, sides.ends[:, 1]]] - mode[self.cells[:, sides.ends[:, 0]]]
        change = change.reshape(*sides.lengths.shape, 2, 3)  # of the translation, and of the rotation
        squares = np.einsum("meki,meki->kme", change, change)
        along = np.einsum("meki,mei->kme", change, sides.directions)
        deflections, bends = np.maximum(squares - along**2, 0.0)  # both squared, and across the side
        spacing = 2 / 3 if self.shape is QUAD9 else 1  # two spacings of nodes that are as good as three
        of_bends = spacing**2 * sides.cell_areas @ bends.sum(axis=1)
        of_slopes = sides.cell_areas @ (deflections / sides.lengths**2).sum(axis=1)
        return float(of_bends), float(of_slopes)

    @cached_property
    def _sides(self) -> _Sides:
        ends = segments(np.arange(self.cells.shape[1])[None])
        sides = (self.x[:, ends[:, 1]] - self.x[:, ends[:, 0]]) @ self.frames
        return _Sides(ends, unit(sides), lengths(sides), lengths(self.shape.areas(self.x)).sum(axis=1))
