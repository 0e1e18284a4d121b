"""A block of shell cells: corotation, then strains, then the wall, and the same way back."""

from functools import cached_property
from typing import Any

import numpy as np

from ...fem.arrays import Floats, Ints, lengths, unit
from ...fem.kernels.threads import thread_count
from ...fem.mesh.cells import segments
from ...fem.mesh.shapes import QUAD9, SURFACES
from ...fem.model.block import Block, Response
from ...fem.model.motion import Motion, Theory
from ...materials.laws.material import von_mises
from ...materials.wall import Wall
from ..per_cell import PerCell, per_cell
from ..surface_axes import angles_between, invert, surface_axes
from . import local
from .corotation import Pose, corotate, deformation_rate, to_global
from .curved import curved_operators
from .facet import facet_operators
from .local import Operators

MOST_KEPT = 100_000  # cells whose operators are kept; past that, memory is dearer than the time to make them again
_NO_TANGENTS = np.empty((0, 6, 6))


class ShellBlock(Block):
    node_dofs = 6

    def __init__(self, points: Floats, cells: Ints, wall: Wall, axis: Any, residual_stress: PerCell | None) -> None:
        self.cells, self.wall, self.shape = cells, wall, SURFACES[cells.shape[1]]
        self.history_size = len(self.shape.points) * wall.history_size
        self.frames = surface_axes(points, cells, axis)
        self.x = (points[cells] - points[cells].mean(axis=1, keepdims=True)) @ self.frames.mT
        natural = self.shape.evaluate(self.shape.centre)[1][0]
        self.gradients = np.ascontiguousarray((invert(natural @ self.x[:, :, :2])[0] @ natural).mT)
        self.elastic_rest = np.diag([0.0, 0.0, wall.stiffness[2, 2]])  # for transverse shear and drilling
        self.elastic_rest[:2, :2] = wall.shear
        self.chunk = 32 if self.shape is QUAD9 else 128
        self.residual = None if residual_stress is None else wall.strain_of(per_cell(residual_stress, cells))
        self._operators: dict[tuple[int, int], Operators] = {}

    def operators(self, rows: slice) -> Operators:
        """Made when first needed, by the thread that needs them."""
        key = rows.indices(len(self.cells))[:2]
        if (found := self._operators.get(key)) is None:
            found = (curved_operators if self.shape is QUAD9 else facet_operators)(self.x[rows], self.wall)
            if len(self.cells) > MOST_KEPT and len(self._operators) > 4 * thread_count():
                self._operators.clear()
            self._operators[key] = found
        return found

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        pose, strains = self._deform(rows, motion)
        resultants, tangents, trial = self._stress(strains, motion, history)
        return Response(*self._assemble(rows, pose, resultants, tangents, motion.large), trial)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        pose, strains = self._deform(rows, motion)
        rates = local.strains(self.operators(rows), deformation_rate(pose, increment[self.cells[rows]]), pose[2])
        tangents = self._stress(strains, motion, history)[1]
        in_wall = (tangents @ rates.reshape(-1, local.STRAINS, 1)[:, :6]).reshape(*rates.shape[:2], 6)
        added = np.concatenate([in_wall, rates[:, :, 6:] @ self.elastic_rest], axis=2)
        return self._assemble(rows, pose, added, _NO_TANGENTS, True)[1]

    def _deform(self, rows: slice, motion: Motion) -> tuple[Pose, Floats]:
        """The cells' pose, and their strains with those of the residual stress."""
        pose, strains = self._strains(rows, motion)
        if self.residual is not None:
            strains[:, :, :6] += self.residual[rows, None]
        return pose, strains

    def _strains(self, rows: slice, motion: Motion) -> tuple[Pose, Floats]:
        cells, rest = self.cells[rows], (self.frames[rows], self.x[rows], self.gradients[rows])
        frames, x, deformation = rest[0], rest[1], np.zeros((len(cells), 6 * cells.shape[1]))
        if not motion.large:
            pose = frames, x, deformation, rest[2]
            movement = np.concatenate([motion.u[cells], motion.rotation[cells]], axis=2)
            return pose, local.strains(self.operators(rows), deformation_rate(pose, movement), deformation)
        frames, x = np.empty_like(frames), np.empty_like(x)
        corotate(cells, rest, motion.u, motion.quaternion, (frames, x, deformation))
        return (frames, x, deformation, rest[2]), local.strains(self.operators(rows), deformation, deformation / 2)

    def _per_point(self, strains: Floats, motion: Motion, history: Floats) -> tuple[Floats, Floats, bool]:
        """The arguments of the wall's methods."""
        in_wall = strains.reshape(-1, local.STRAINS)[:, :6]
        return in_wall, history.reshape(len(in_wall), self.wall.history_size), motion.theory is Theory.LINEAR

    def _stress(self, strains: Floats, motion: Motion, history: Floats) -> tuple[Floats, Floats, Floats]:
        in_wall, tangents, trial = self.wall.respond(*self._per_point(strains, motion, history))
        parts = [in_wall.reshape(*strains.shape[:2], 6), strains[:, :, 6:] @ self.elastic_rest]
        return np.concatenate(parts, axis=2), tangents, trial.reshape(history.shape)

    def _assemble(
        self, rows: slice, pose: Pose, resultants: Floats, tangents: Floats, second_order: bool
    ) -> tuple[Floats, Floats]:
        moduli = np.ascontiguousarray(tangents), self.elastic_rest
        force, stiffness = local.integrate(self.operators(rows), pose[2], resultants, moduli, second_order)
        return to_global(pose, force, stiffness, second_order), stiffness

    def fields(self, rows: slice, motion: Motion, history: Floats) -> dict[str, Floats]:
        strains, areas = self._deform(rows, motion)[1], self.operators(rows).areas

        def mean(values: Floats) -> Floats:
            return np.einsum("mg,mgi->mi", areas / areas.sum(axis=1, keepdims=True), values.reshape(*areas.shape, -1))

        resultants, strain = mean(self._stress(strains, motion, history)[0]), mean(strains)[:, :6]
        strain -= 0.0 if self.residual is None else self.residual[rows]
        plies = self.wall.stresses(*self._per_point(strains, motion, history))
        stress, plastic = (np.concatenate(parts, axis=1) for parts in zip(*plies))
        fields = {
            "membrane_force": resultants[:, :3],
            "moment": resultants[:, 3:6],
            "shear_force": resultants[:, 6:8],
            "membrane_strain": strain[:, :3],
            "curvature": strain[:, 3:6],
            "von_mises": mean(von_mises(stress)).max(axis=1),
            "plastic_strain": plastic.reshape(len(areas), -1).max(axis=1),
        }
        stresses = [mean(stress).reshape(len(areas), -1, 3) for stress, _ in plies]
        fields |= {"stress_bottom": stresses[0][:, 0], "stress_top": stresses[-1][:, -1]}
        if len(plies) > 1:
            fields |= {f"ply_stress_{ply}": stress[:, stress.shape[1] // 2] for ply, stress in enumerate(stresses)}
        ratios = [
            ply.material.failure_ratios(stress).max(axis=(1, 2)) for ply, stress in zip(self.wall.plies, stresses)
        ]
        if not np.isnan(ratios).all():
            fields |= {"failure_index": np.nanmax(ratios, axis=0), "failure_ply": np.nanargmax(ratios, axis=0)}
        return fields

    def history_from(self, other: Any, history: Floats) -> Floats:
        angles = np.repeat(angles_between(other.frames, self.frames), len(self.shape.points))
        return self.wall.turned_history(history.reshape(len(angles), -1), angles).reshape(history.shape)

    def overstress(self, rows: slice, motion: Motion) -> Floats:
        """Of each cell's mean strain, as in its fields."""
        strains, areas = self._deform(rows, motion)[1], self.operators(rows).areas
        return self.wall.overstress(np.einsum("mg,mgi->mi", areas / areas.sum(axis=1, keepdims=True), strains[..., :6]))

    def properties(self) -> dict[str, Floats]:
        axes = dict(zip(("axis_1", "axis_2", "normal"), self.frames.swapaxes(0, 1)))
        return {"thickness": np.full(len(self.cells), self.wall.thickness), **axes}

    def nodal_masses(self) -> Floats | None:
        return (
            None if self.wall.mass is None else self.wall.mass * lengths(self.shape.areas(self.x)) @ self.shape.values
        )

    def wave_measure(self, mode: Floats) -> tuple[float, float]:
        """Along an edge of length h, a wave of number k changes its slope by k h times the slope's own size."""
        ends, along, length, area = self._sides
        change = mode[self.cells[:, ends[:, 1]]] - mode[self.cells[:, ends[:, 0]]]
        change = change.reshape(*length.shape, 2, 3)
        across = np.einsum("meki,meki->kme", change, change) - np.einsum("meki,mei->kme", change, along) ** 2
        slopes, bends = np.maximum(across, 0.0)
        spacing = 2 / 3 if self.shape is QUAD9 else 1  # two spacings of nodes that are as good as three
        return float(spacing**2 * area @ bends.sum(axis=1)), float(area @ (slopes / length**2).sum(axis=1))

    @cached_property
    def _sides(self) -> tuple[Ints, Floats, Floats, Floats]:
        """The places of each side's two nodes in a cell, the sides' directions and lengths, and the cells' areas."""
        ends = segments(np.arange(self.cells.shape[1])[None])
        sides = (self.x[:, ends[:, 1]] - self.x[:, ends[:, 0]]) @ self.frames
        return ends, unit(sides), lengths(sides), lengths(self.shape.areas(self.x)).sum(axis=1)
