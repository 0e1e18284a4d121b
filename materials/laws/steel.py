"""Steel: von Mises plasticity with hardening."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.errors import ModelError, finite, not_negative, one_of, positive
from ...fem.sameness import private_copy
from ...fem.warnings import Kind
from . import j2
from .elastic import Elastic, check_isotropic
from .material import Floats, Material, Stress, von_mises, warn_of_input

LEAST_YIELD_STRAIN = 2e-5  # lead yields at 3e-4; E in Pa with fy in MPa gives 2e-9, and E in kPa 2e-6


@public
@dataclass(frozen=True, eq=False)
class Steel(Material):
    """Elastic up to the yield stress `fy`, and then rising with the slope `Et` in a tensile test.

    `hardening` is "kinematic" unless "isotropic". In place of `Et`, `curve` takes a tensile test as rows of
    (total strain, stress), and is flat beyond the last; its hardening is isotropic, and `fy` may be left out.
    """

    E: float
    nu: float
    fy: float = None  # type: ignore[assignment]
    Et: float = 0.0
    _: KW_ONLY
    hardening: str | None = None
    curve: Any = None
    density: float | None = None
    plane_history = 4
    uniaxial_history = 2

    def __post_init__(self) -> None:
        check_isotropic(self.E, self.nu, self.density)
        if self.hardening is None:
            object.__setattr__(self, "hardening", "kinematic" if self.curve is None else "isotropic")
        one_of("hardening", self.hardening, ("kinematic", "isotropic"))
        if self.curve is not None:
            own = list(self.curve) if isinstance(self.curve, Iterator) else private_copy(self.curve)
            object.__setattr__(self, "curve", own)
            if self.Et or self.hardening == "kinematic":
                raise ModelError('A curve hardens isotropically, by itself. Leave out Et and hardening="kinematic".')
            object.__setattr__(self, "fy", float(self._hardening[1][0, 1]))
        if positive("The yield stress fy", self.fy) >= self.E:
            raise ModelError(f"fy = {self.fy:g} is not below E = {self.E:g}. Give both in the same units.")
        if not_negative("Et", self.Et) >= self.E:
            raise ModelError(f"Et = {self.Et:g}, the slope after yield, must be below E = {self.E:g}.")
        if self.fy < LEAST_YIELD_STRAIN * self.E:
            warn_of_input(
                self,
                Kind.UNITS,
                f"With fy = {self.fy:g} and E = {self.E:g}, the Steel yields at a strain of {self.fy / self.E:.1g}, "
                "where 0.001 is usual. Give both in the same units.",
            )

    @cached_property
    def _hardening(self) -> tuple[float, Floats]:
        """The kinematic modulus, and the yield stress against the equivalent plastic strain."""
        if self.curve is not None:
            return 0.0, _yield_curve(self.E, self.fy, self.curve)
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

    def overstress(self, strain: Floats) -> Floats:
        stress = np.abs(self.E * strain) if strain.ndim == 1 else von_mises(strain @ self.plane_stiffness())
        return stress / self.fy

    def turned_history(self, history: Floats, angles: Floats) -> Floats:
        """The last two columns are (e11 - e22) / sqrt(2) and g12 of the plastic strain, which turn by twice that."""
        c, s = np.cos(2 * angles), np.sin(2 * angles)
        equivalent, mean, difference, shear = history.T
        return np.column_stack(
            [equivalent, mean, c * difference + s * shear / 2**0.5, c * shear - s * difference * 2**0.5]
        )

    def plastic_strain(self, history: Floats) -> Floats:
        return history[:, 0]


def _yield_curve(E: float, fy: float | None, curve: Any) -> Floats:
    try:
        table = np.array([(finite("A strain of the curve", a), finite("A stress of the curve", b)) for a, b in curve])
        strain, stress = table[table.any(axis=1)].T
    except (TypeError, ValueError):
        raise ModelError("curve must be rows of (total strain, stress), as in [(0.0017, 355), (0.1, 490)].") from None
    if (np.diff(strain) <= 0).any() or (np.diff(stress) < 0).any() or not len(strain) or min(strain[0], stress[0]) <= 0:
        raise ModelError(
            "The curve's strains must be positive and rise, and its stresses must not fall. They are total strains; "
            "add stress / E to plastic ones, and end the curve at its highest stress."
        )
    elastic = np.abs(E * strain / stress - 1) < 0.03  # forgives a yield strain that was rounded
    if fy is None and not elastic[0]:
        raise ModelError(
            f"The curve starts at ({strain[0]:g}, {stress[0]:g}), which is not on the elastic line of E = {E:g}. "
            "Start it at the yield point, or give fy."
        )
    leading = int(np.cumprod(elastic).sum())
    first = positive("The yield stress fy", stress[leading - 1] if fy is None else fy)
    points = np.vstack([(0.0, first), np.column_stack([strain - stress / E, stress])[leading:]])
    if (np.diff(points[:, 0]) <= 0).any() or (np.diff(points[:, 1]) < 0).any():
        raise ModelError(f"Past yield, the curve must stay at or above fy = {first:g}, and be less steep than E.")
    return np.vstack([points, points[-1] + (1.0, 0.0)])
