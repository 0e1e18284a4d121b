"""Trusses and cables: straight bars with engineering strain, exact under any rotation."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.arrays import Floats, Ints, lengths
from ...fem.errors import ModelError, finite, not_negative, positive
from ...fem.mesh.quality import describe
from ...fem.model.block import Block, Element, Law, Response
from ...fem.model.motion import Motion, Theory
from ...fem.warnings import Kind, WarningText
from ...materials.laws.material import Material, check_material, checked_law
from ..per_cell import PerCell, per_cell

_ENDS = np.array([-1.0, 1.0])


def _between_ends(matrices: Floats) -> Floats:
    """The 6 x 6 matrices of a 3 x 3 stiffness against the relative movement of the ends."""
    return np.einsum("a,mij,b->maibj", _ENDS, matrices, _ENDS).reshape(-1, 6, 6)


class _Bars(Block):
    node_dofs = 3
    chunk = 4096

    def __init__(self, points: Floats, cells: Ints, prestress: Any) -> None:
        self.points, self.cells, self.prestress = points, cells, per_cell(prestress, cells)
        self.span = points[cells[:, 1]] - points[cells[:, 0]]
        self.length = lengths(self.span)

    def _relative(self, rows: slice, u: Floats) -> Floats:
        return u[self.cells[rows, 1]] - u[self.cells[rows, 0]]


class BarBlock(_Bars):
    def __init__(self, points: Floats, cells: Ints, bar: "Truss", slackens: bool) -> None:
        super().__init__(points, cells, bar.prestress)
        self.material, self.area, self.slackens = bar.material, bar.area, slackens
        self.history_size = bar.material.uniaxial_history
        self.rigidity = float(self._law(np.zeros(1), np.zeros((1, self.history_size)))[1][0])
        positive(f"The initial stiffness of {type(bar.material).__name__}", self.rigidity)
        self.prestrain = self._strain_at(self.prestress)

    def _law(self, strain: Floats, history: Floats) -> tuple[Floats, Floats, Floats]:
        stress, modulus, trial = checked_law(self.material, "uniaxial", strain, history)
        return self.area * stress, self.area * modulus, trial

    def _strain_at(self, wanted: Floats) -> Floats:
        strain = wanted / self.rigidity
        for _ in range(50):
            force, rigidity, _ = self._law(strain, self.initial_history())
            if np.allclose(force, wanted, rtol=1e-13, atol=0):
                return strain
            strain = strain + (wanted - force) / np.maximum(rigidity, 1e-4 * self.rigidity)
        raise ModelError(f"The prestress {np.abs(wanted).max():g} is more than the bar's material and area can carry.")

    def _deform(self, rows: slice, motion: Motion) -> tuple[Floats, Floats, Floats]:
        """Direction, length and strain."""
        span, rest, shift = self.span[rows], self.length[rows], self._relative(rows, motion.u)
        if not motion.large:
            return span / rest[:, None], rest, np.einsum("mi,mi->m", span, shift) / rest**2
        length = lengths(span + shift)
        return (
            (span + shift) / length[:, None],
            length,
            np.einsum("mi,mi->m", 2 * span + shift, shift) / (rest * (rest + length)),
        )

    def _forces(self, rows: slice, strain: Floats, theory: Theory, history: Floats) -> tuple[Floats, Floats, Floats]:
        if theory is Theory.LINEAR:
            return self.prestress[rows] + self.rigidity * strain, np.full(len(strain), self.rigidity), history
        force, rigidity, trial = self._law(strain + self.prestrain[rows], history)
        slack = (force < 0) & self.slackens
        return np.where(slack, 0.0, force), np.where(slack, 0.0, rigidity), np.where(slack[:, None], history, trial)

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        along, length, strain = self._deform(rows, motion)
        force, rigidity, trial = self._forces(rows, strain, motion.theory, history)
        axial = along[:, :, None] * along[:, None, :]
        # With small displacements the prestress alone turns with the bar.
        across = ((force if motion.large else self.prestress[rows]) / length)[:, None, None] * (np.eye(3) - axial)
        pull = force[:, None] * along
        if not motion.large:
            pull = pull + np.einsum("mij,mj->mi", across, self._relative(rows, motion.u))
        tangent = _between_ends((rigidity / self.length[rows])[:, None, None] * axial + across)
        return Response(np.hstack([-pull, pull]), tangent, trial)

    def _linearised(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> tuple[Floats, Floats]:
        """The force, and what a small increment of the motion adds to it."""
        along, _, strain = self._deform(rows, motion)
        rate = np.einsum("mi,mi->m", along, self._relative(rows, increment[:, :3])) / self.length[rows]
        force, rigidity, _ = self._forces(rows, strain, motion.theory, history)
        return force, rigidity * rate

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        along, length, _ = self._deform(rows, motion)
        added = self._linearised(rows, motion, history, increment)[1]
        return _between_ends((added / length)[:, None, None] * (np.eye(3) - along[:, :, None] * along[:, None, :]))

    def stabiliser(self, rows: slice) -> Floats | None:
        return _between_ends((self.rigidity / self.length[rows])[:, None, None] * np.eye(3)) if self.slackens else None

    def linear_warnings(self, motion: Motion, history: Floats, increment: Floats) -> list[WarningText]:
        if not self.slackens:
            return []
        force, added = self._linearised(slice(None), motion, history, increment)
        moved = lengths(increment[self.cells, :3]).max(axis=1)
        rounding = 1e-9 * self.rigidity * moved / self.length
        compressed = force + added < -1e-6 * np.abs([force, added]).max() - rounding
        if not compressed.any():
            return []
        cell = describe(self.points, self.cells, compressed)
        clause = f"the cable {cell} is in compression, where it would go slack. Use solve or trace."
        return [WarningText(clause, Kind.SLACK)]

    def overstress(self, rows: slice, motion: Motion) -> Floats:
        return self.material.overstress(self._deform(rows, motion)[2] + self.prestrain[rows])

    def fields(self, rows: slice, motion: Motion, history: Floats) -> dict[str, Floats]:
        strain = self._deform(rows, motion)[2]
        force, _, trial = self._forces(rows, strain, motion.theory, history)
        fields = {"axial_force": force, "axial_strain": strain, "von_mises": np.abs(force) / self.area}
        fields["plastic_strain"] = self.material.plastic_strain(trial)
        return fields | ({"slack": (force == 0).astype(float)} if self.slackens else {})

    def properties(self) -> dict[str, Floats]:
        return {"area": np.full(len(self.cells), self.area), "axial_prestress": self.prestress}

    def nodal_masses(self) -> Floats | None:
        density = self.material.density
        return None if density is None else np.outer(density * self.area * self.length, [0.5, 0.5])


class _ForceDensityBlock(_Bars):
    """Bars whose force is the prestress times their stretch, which makes equilibrium linear in the positions."""

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        density = self.prestress[rows] / self.length[rows]
        pull = density[:, None] * (self.span[rows] + self._relative(rows, motion.u))
        return Response(np.hstack([-pull, pull]), _between_ends(density[:, None, None] * np.eye(3)), history)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        return np.zeros((len(self.cells[rows]), 6, 6))


@public
@dataclass(frozen=True, eq=False)
class Truss(Element):
    """A pin-ended bar of any uniaxial material. It does not buckle between its nodes. `prestress` is a force."""

    material: Material
    area: float
    _: KW_ONLY
    prestress: Any = 0.0
    cell_sizes = (2,)
    assumption = "Trusses are pin-ended, and do not buckle between their nodes."

    def __post_init__(self) -> None:
        check_material(self.material)
        positive("area", self.area)
        if not isinstance(self.prestress, PerCell):
            finite("prestress", self.prestress)

    def laws(self) -> list[Law]:
        return [self.material]

    def block(self, points: Floats, cells: Ints) -> Block:
        return BarBlock(points, cells, self, slackens=False)


@public
@dataclass(frozen=True, eq=False)
class Cable(Element):
    """A bar that goes slack rather than carry compression. `prestress` is a force."""

    material: Material
    area: float
    prestress: Any = 0.0
    cell_sizes = (2,)
    assumption = "Cables are straight between their nodes, and carry no compression."

    def __post_init__(self) -> None:
        if not isinstance(self._bar().prestress, PerCell):
            not_negative("A cable's prestress", self.prestress)

    def laws(self) -> list[Law]:
        return [self.material]

    def _bar(self) -> Truss:
        return Truss(self.material, self.area, prestress=self.prestress)

    def block(self, points: Floats, cells: Ints) -> Block:
        return BarBlock(points, cells, self._bar(), slackens=True)

    def forming(self) -> Element | None:
        if isinstance(self.prestress, PerCell):
            raise ModelError("This model is the result of a form finding. Start again from the one that it came from.")
        return _ForceDensity(self.prestress) if self.prestress else None

    def formed(self, points: Floats, table: Ints, u: Floats, default_axes: Floats) -> Element:
        before, after = (lengths(x[table[:, 1]] - x[table[:, 0]]) for x in (points, points + u))
        return replace(self, prestress=PerCell(table, self.prestress * after / before))

    def misfit(self, fields: dict[str, Floats]) -> Floats:
        return np.abs(fields["axial_force"] / self.prestress - 1)


@dataclass(frozen=True, eq=False)
class _ForceDensity(Element):
    prestress: float

    def block(self, points: Floats, cells: Ints) -> Block:
        return _ForceDensityBlock(points, cells, self.prestress)
