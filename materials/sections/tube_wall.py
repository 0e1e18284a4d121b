"""The laminated wall of a filled tube, as the material of a beam's fibers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fem.errors import ModelError
from ...fem.warnings import WarningText
from ..laminate import FAILURE_MODES, Laminate
from ..laws.confined import TriaxialConcrete
from ..laws.material import Floats, Material, Stress
from .fibers import FiberMaterial


@dataclass(frozen=True)
class TubeWall(FiberMaterial):
    """Elastic, with the axial stress Ex strain + nu_xy (hoop stress), until its failure is reported.

    Only a `TriaxialConcrete` core gives a hoop stress: that of the core at the same axial strain. History says in which
    of the `FAILURE_MODES` a ply has passed its strength; the wall keeps its stiffness beyond.
    """

    laminate: Laminate
    core: Material
    uniaxial_history = len(FAILURE_MODES)

    def __post_init__(self) -> None:
        if not all(ply.material.linear for ply in self.laminate.plies):
            raise ModelError("The plies of a tube must be elastic. For a steel tube, give the Steel and a thickness.")
        vars(self).update(density=self.laminate.density, G12=self.laminate.Gxy)

    @property
    def input_warnings(self) -> tuple[WarningText, ...]:  # type: ignore[override]
        return self.laminate.input_warnings

    def overstress(self, strain: Floats) -> Floats:
        if not self._has_strengths:
            return np.zeros(len(strain))
        return self._ratios(strain, -self.laminate.nu_xy * strain).max(axis=1)

    def _hoop_stress(self, strain: Floats) -> tuple[Floats, Floats]:
        """With its derivative by the axial strain."""
        if not isinstance(self.core, TriaxialConcrete):
            return np.zeros(len(strain)), np.zeros(len(strain))
        pressure, rate = self.core.pressure(np.maximum(-strain, 0.0))
        per_pressure = self.core.diameter / (2 * self.laminate.thickness)
        return per_pressure * pressure, -per_pressure * rate * (strain <= 0)

    def _in_plane(self, strain: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Axial stress, its slope, hoop stress and hoop strain."""
        wall, (hoop, rate) = self.laminate, self._hoop_stress(strain)
        stress = wall.Ex * strain + wall.nu_xy * hoop
        return stress, wall.Ex + wall.nu_xy * rate, hoop, hoop / wall.Ey - wall.nu_xy * stress / wall.Ex

    @cached_property
    def _has_strengths(self) -> bool:
        return not np.isnan(self.laminate.failure_ratios([1.0, 0.0, 0.0])).all()

    def _ratios(self, strain: Floats, hoop_strain: Floats) -> Floats:
        """The worst ply's stress over its strength, in each of the `FAILURE_MODES`."""
        ratios = self.laminate.failure_ratios(np.column_stack([strain, hoop_strain, np.zeros(len(strain))]))
        return np.fmax.reduce(ratios, axis=1)

    def uniaxial(self, strain: Floats, history: Floats) -> Stress:
        stress, tangent, _, hoop_strain = self._in_plane(strain)
        if self._has_strengths:
            history = np.maximum(history, self._ratios(strain, hoop_strain) > 1)
        return Stress(stress, tangent, history)

    def report(self, strain: Floats, history: Floats) -> dict[str, Floats]:
        _, _, hoop_stress, hoop_strain = self._in_plane(strain)
        values = {"hoop_stress": hoop_stress, "hoop_strain": hoop_strain}
        if self._has_strengths:
            values["failure_index"] = self._ratios(strain, hoop_strain).max(axis=1)
        return values

    def failures(self, history: Floats) -> dict[str, Floats]:
        modes = reversed(list(enumerate(FAILURE_MODES)))  # of two at one section, the graver is told
        return {f"a ply of the tube has failed {mode}": history[:, index] > 0 for index, mode in modes}
