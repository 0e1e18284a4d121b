"""Linear elastic materials."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ...fem.arguments import public
from ...fem.errors import ModelError, finite, not_negative, positive
from .material import Floats, Material, Stress

STRENGTHS = ("Xt", "Xc", "Yt", "Yc", "S")


def check_isotropic(E: float, nu: float, density: float | None) -> None:
    positive("E", E)
    if not -1 < finite("nu", nu) <= 0.5:
        raise ModelError(f"Poisson's ratio nu must lie above -1 and at most at 0.5, not at {nu:g}.")
    check_density(density)


def check_density(density: float | None) -> None:
    if density is not None:
        not_negative("density", density)


class _Linear(Material):
    linear = True

    def plane_stress(self, strain: Floats, history: Floats) -> Stress:
        stiffness = self.plane_stiffness()
        return Stress(strain @ stiffness, np.broadcast_to(stiffness, (len(strain), 3, 3)), history)


@public
@dataclass(frozen=True)
class Elastic(_Linear):
    """Isotropic, with Young's modulus `E` and Poisson's ratio `nu`."""

    E: float
    nu: float
    _: KW_ONLY
    density: float | None = None

    def __post_init__(self) -> None:
        check_isotropic(self.E, self.nu, self.density)

    def plane_stiffness(self) -> Floats:
        nu = self.nu
        return self.E / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])

    def uniaxial(self, strain: Floats, history: Floats) -> Stress:
        return Stress(self.E * strain, np.full(len(strain), float(self.E)), history)


@public
@dataclass(frozen=True)
class Orthotropic(_Linear):
    """Orthotropic in its plane: a pull along 1 gives the strain -nu12 times as much along 2.

    The transverse shear moduli `G13` and `G23` are `G12` unless given. A bar or a fiber lies along direction 1.
    The strengths, all positive, serve the failure index: `Xt` and `Xc` in tension and compression along 1, `Yt` and
    `Yc` along 2, and `S` in shear.
    """

    E1: float
    E2: float
    nu12: float
    G12: float
    _: KW_ONLY
    G13: float | None = None
    G23: float | None = None
    Xt: float | None = None
    Xc: float | None = None
    Yt: float | None = None
    Yc: float | None = None
    S: float | None = None
    density: float | None = None
    isotropic = False

    def __post_init__(self) -> None:
        optional = [name for name in ("G13", "G23", *STRENGTHS) if getattr(self, name) is not None]
        for name in ("E1", "E2", "G12", *optional):
            positive(name, getattr(self, name))
        if 0 < len(missing := [name for name in STRENGTHS if name not in optional]) < len(STRENGTHS):
            raise ModelError(f"Give all five strengths or none: {', '.join(missing)} is missing.")
        if finite("nu12", self.nu12) ** 2 >= self.E1 / self.E2:
            raise ModelError(
                f"The orthotropic constants are not positive definite: nu12 = {self.nu12:g} must be smaller in size "
                f"than sqrt(E1 / E2) = {(self.E1 / self.E2) ** 0.5:.4g}. Were nu12 and nu21 swapped?"
            )
        check_density(self.density)

    def plane_stiffness(self) -> Floats:
        scale = 1 / (1 - self.nu12**2 * self.E2 / self.E1)
        coupling = scale * self.nu12 * self.E2
        return np.array([[scale * self.E1, coupling, 0], [coupling, scale * self.E2, 0], [0, 0, self.G12]])

    def failure_ratios(self, stress: Floats) -> Floats:
        tension, compression = np.array([[self.Xt, self.Yt, self.S], [self.Xc, self.Yc, self.S]], dtype=float)
        return np.abs(stress) / np.where(stress > 0, tension, compression)

    def overstress(self, strain: Floats) -> Floats:
        if self.Xt is None:
            return np.zeros(len(strain))
        stress = np.outer(strain, [self.E1, 0, 0]) if strain.ndim == 1 else strain @ self.plane_stiffness()
        return self.failure_ratios(stress).max(axis=1)

    def transverse_shear(self) -> tuple[float, float]:
        return self.G13 or self.G12, self.G23 or self.G12

    def uniaxial(self, strain: Floats, history: Floats) -> Stress:
        return Stress(self.E1 * strain, np.full(len(strain), float(self.E1)), history)
