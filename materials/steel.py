"""Steel: von Mises plasticity with hardening."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from ..fem.errors import ModelError, not_negative, one_of, positive
from . import j2
from .elastic import Elastic, check_isotropic
from .material import Floats, Material, Stress


@dataclass(frozen=True)
class Steel(Material):
    """Elastic up to the yield stress `fy`, and then rising with the slope `Et` in a tensile test."""

    E: float
    nu: float
    fy: float
    Et: float = 0.0
    _: KW_ONLY
    hardening: str = "kinematic"
    density: float | None = None
    plane_history = 4
    uniaxial_history = 2

    def __post_init__(self) -> None:
        check_isotropic(self.E, self.nu, self.density)
        one_of("hardening", self.hardening, ("kinematic", "isotropic"))
        if positive("The yield stress fy", self.fy) >= self.E:
            raise ModelError(f"fy = {self.fy:g} is not below E = {self.E:g}. Give both in the same units.")
        if not_negative("Et", self.Et) >= self.E:
            raise ModelError(f"Et = {self.Et:g}, the slope after yield, must be below E = {self.E:g}.")

    @cached_property
    def _hardening(self) -> tuple[float, Floats]:
        """The kinematic modulus, and the yield stress against the equivalent plastic strain."""
        modulus = self.E * self.Et / (self.E - self.Et)
        kinematic = modulus if self.hardening == "kinematic" else 0.0
        return kinematic, np.array([[0.0, self.fy], [1.0, self.fy + (modulus - kinematic)]])

    def plane_stiffness(self) -> Floats:
        return Elastic(self.E, self.nu).plane_stiffness()

    def plane_stress(self, strain: Floats, history: Floats) -> Stress:
        out = np.empty(strain.shape), np.empty((len(strain), 3, 3)), np.empty(history.shape)
        j2.plane_stress(float(self.E), float(self.nu), *self._hardening, strain, history, out)
        return Stress(*out)

    def uniaxial(self, strain: Floats, history: Floats) -> Stress:
        out = np.empty(len(strain)), np.empty(len(strain)), np.empty(history.shape)
        j2.uniaxial(float(self.E), *self._hardening, strain, history, out)
        return Stress(*out)

    def plastic_strain(self, history: Floats) -> Floats:
        return history[:, 0]
