"""Concrete in a round jacket of fiber-reinforced polymer, by a design curve and by a triaxial law."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.errors import ModelError, positive
from ...fem.sameness import private_copy
from ...fem.warnings import Kind
from ..laminate import Laminate
from .concrete import ConcreteLaw
from .dilation import CALIBRATED, FITTED_RUPTURE, FITTED_STIFFNESS, INITIAL_NU, Constants, Loading, first_loading
from .material import Floats, warn_of_input

FADE = 0.25  # after rupture the stress falls to nothing over this share of the ultimate strain
PLAUSIBLE_RATIOS = 5e-4, 5.0  # of the jacket's stiffness: beyond them, the units have been mixed
MOST_SUCTION = 0.02  # of fc: a radial tension that the bond between tube and core might hold
LEAST_STIFFNESS_RATIO = 0.01  # below it, Teng's curve descends


@dataclass(frozen=True)
class _Jacketed(ConcreteLaw):
    fc: float
    eps0: float
    _: KW_ONLY
    diameter: float
    jacket: Laminate | tuple[float, float]
    eps_rup: float
    Ec: float | None = None
    ft: float = 0.0
    eps_tu: float | None = None
    nu: float = 0.2
    density: float | None = None

    def __post_init__(self) -> None:
        self._check(eps_rup=self.eps_rup)
        if not isinstance(self.jacket, Laminate) and (
            not isinstance(self.jacket, tuple | list) or len(self.jacket) != 2
        ):
            raise ModelError(f"jacket must be a Laminate, or (hoop modulus, thickness), not {self.jacket!r:.60}.")
        object.__setattr__(self, "jacket", private_copy(self.jacket))
        if self._hoop[1] >= positive("diameter", self.diameter) / 2:
            raise ModelError("The jacket is thicker than the core's radius. It is given as (hoop modulus, thickness).")
        if positive("eps_rup", self.eps_rup) >= 0.2:
            raise ModelError(f"eps_rup is {self.eps_rup:g}, but it is a plain strain, such as 0.01.")
        if not 1 < self.modulus * self.eps0 / self.fc < 10:
            raise ModelError(f"Ec = {self.Ec:g} must lie between 1 and 10 times fc / eps0, in the units of fc.")
        if not PLAUSIBLE_RATIOS[0] < self.stiffness_ratio < PLAUSIBLE_RATIOS[1]:
            raise ModelError(
                f"The jacket's stiffness ratio, 2 Ej t eps0 / (D fc), is {self.stiffness_ratio:.3g}, where 0.01 to 0.5 "
                "is usual. Give fc and Ej in the same units, and likewise the jacket's thickness and the diameter."
            )
        self._check_tension()

    @cached_property
    def _hoop(self) -> tuple[float, float]:
        """The jacket's hoop modulus and thickness."""
        if isinstance(self.jacket, Laminate):
            return self.jacket.Ey, self.jacket.thickness
        return positive("The jacket's modulus", self.jacket[0]), positive("The jacket's thickness", self.jacket[1])

    @property
    def modulus(self) -> float:
        return 2 * self.fc / self.eps0 if self.Ec is None else positive("Ec", self.Ec)

    @property
    def stiffness_ratio(self) -> float:
        """2 Ej t / D over fc / eps0."""
        return 2 * self._hoop[0] * self._hoop[1] / self.diameter * self.eps0 / self.fc

    @property
    def ultimate_strain(self) -> float:
        """The shortening at which the jacket ruptures."""
        raise NotImplementedError

    @property
    def ultimate_stress(self) -> float:
        return float(self._intact(np.array([self.ultimate_strain]))[0][0])

    def _intact(self, shortening: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def _faded(self, shortening: Floats, law: Any) -> tuple[Floats, Floats]:
        """A `law` of the intact jacket, and its fall after rupture."""
        last = self.ultimate_strain
        value, slope = law(np.minimum(shortening, last))
        left = np.clip(1 - (shortening / last - 1) / FADE, 0.0, 1.0)
        return value * left, np.where(shortening > last, -value / (FADE * last) * (left > 0), slope)

    def curve(self, shortening: Floats) -> tuple[Floats, Floats]:
        return self._faded(shortening, self._intact)

    @property
    def strength(self) -> float:
        return max(self.fc, self.ultimate_stress)

    def failures(self, history: Floats) -> dict[str, Floats]:
        return {"the jacket has ruptured": history[:, 0] > self.ultimate_strain}


@public
@dataclass(frozen=True)
class ConfinedConcrete(_Jacketed):
    """The design curve of Teng, Jiang, Lam and Luo (2009): a parabola and a straight line, up to the jacket's rupture.

    `fc` and `eps0` are those of the unconfined concrete, and `diameter` is the core's. `jacket` is a `Laminate` whose
    y runs round the hoop, or (hoop modulus, thickness); `eps_rup` is its hoop strain at rupture. `Ec` is 2 fc / eps0
    unless given. Unloading and tension are as for `Concrete`.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._corner[0] >= self.ultimate_strain or self._corner[1] >= self.modulus:
            raise ModelError(f"With Ec = {self.modulus:g}, Teng's parabola does not end before rupture. Raise Ec.")

    @cached_property
    def ultimate_strain(self) -> float:
        return float(self.eps0 * (1.75 + 6.5 * self.stiffness_ratio**0.8 * (self.eps_rup / self.eps0) ** 1.45))

    @cached_property
    def _corner(self) -> tuple[float, float, float]:
        """Where the parabola ends, its slope there, and the line's slope: they differ if the line descends."""
        gain = 3.5 * (self.stiffness_ratio - LEAST_STIFFNESS_RATIO) * self.eps_rup / self.eps0 * self.fc
        second = max(gain, 0.0) / self.ultimate_strain
        transition = 2 * self.fc / (self.modulus - second)
        return transition, second, second if gain >= 0 else max(gain, -self.fc) / (self.ultimate_strain - transition)

    def _intact(self, shortening: Floats) -> tuple[Floats, Floats]:
        transition, second, line = self._corner
        early, bend = np.minimum(shortening, transition), (self.modulus - second) / transition
        stress = early * (self.modulus - bend * early / 2) + line * (shortening - early)
        return stress, np.where(shortening > transition, line, self.modulus - bend * early)


@public
@dataclass(frozen=True)
class TriaxialConcrete(_Jacketed):
    """The incremental triaxial law of Cho, Ha and Park, which also gives the confining stress and the hoop strain.

    The arguments are those of `ConfinedConcrete`. The `constants` are a fit to that curve, and not to tests.
    """

    _: KW_ONLY
    constants: Constants = CALIBRATED

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.nu != INITIAL_NU:
            raise ModelError(f"Poisson's ratio starts at {INITIAL_NU} in the triaxial law's fit. Leave nu out.")
        for what, value, (low, high) in (
            ("stiffness ratio, 2 Ej t eps0 / (D fc),", self.stiffness_ratio, FITTED_STIFFNESS),
            ("eps_rup / eps0", self.eps_rup / self.eps0, FITTED_RUPTURE),
        ):
            if not 0.999 * low <= value <= 1.001 * high:
                warn_of_input(
                    self,
                    Kind.OUT_OF_RANGE,
                    f"The jacket's {what} is {value:.3g}, but the triaxial law was fitted from {low:g} to {high:g}. "
                    "Check the units, or use ConfinedConcrete.",
                )
        if self._loading.pressure(self._loading.pressure.x).min() < -MOST_SUCTION:
            warn_of_input(
                self,
                Kind.OUT_OF_RANGE,
                "The tube widens faster than its core as both shorten, so the perfect bond of the triaxial law pulls "
                "on the concrete. A real tube would come loose: use Concrete for the core.",
            )

    @cached_property
    def _loading(self) -> Loading:
        wall = self.jacket
        # A laminate shares the core's axial strain, so its hoop stress is Q22 (hoop strain + nu_xy axial strain).
        poisson = wall.nu_xy if isinstance(wall, Laminate) else 0.0
        held = 1 - poisson**2 * wall.Ey / wall.Ex if isinstance(wall, Laminate) else 1.0
        ratios = self.modulus * self.eps0 / self.fc, self.stiffness_ratio / held, self.eps_rup / self.eps0
        return first_loading(self.constants, poisson, *ratios)

    @property
    def ultimate_strain(self) -> float:
        return float(self.eps0 * self._loading.stress.x[-1])

    def _scaled(self, table: Any, size: float, shortening: Floats) -> tuple[Floats, Floats]:
        return size * table(shortening / self.eps0), size / self.eps0 * table(shortening / self.eps0, 1)

    def _intact(self, shortening: Floats) -> tuple[Floats, Floats]:
        return self._scaled(self._loading.stress, self.fc, shortening)

    def pressure(self, shortening: Floats) -> tuple[Floats, Floats]:
        """The confining stress on first loading, and its slope, with compression positive."""
        return self._faded(shortening, lambda intact: self._scaled(self._loading.pressure, self.fc, intact))

    def hoop_strain(self, shortening: Floats) -> Floats:
        """On first loading. It stays at `eps_rup` once the jacket has ruptured."""
        return self._scaled(self._loading.hoop, self.eps0, np.minimum(shortening, self.ultimate_strain))[0]

    def report(self, strain: Floats, history: Floats) -> dict[str, Floats]:
        """Unloading is elastic, with Poisson's ratio `nu`, until the axial stress is gone."""
        furthest = history[:, 0]
        back = furthest - np.clip(-strain, self.plastic_strain(history), furthest)
        hoop, pressure = self.hoop_strain(furthest), self.pressure(furthest)[0]
        left = np.divide(hoop - self.nu * back, hoop, out=np.zeros(len(hoop)), where=hoop > 0).clip(0.0, 1.0)
        return {"confining_stress": left * pressure, "hoop_strain": left * hoop}
