"""Concrete in one dimension: a curve in compression, with the unloading and the tension that all such curves share."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.errors import ModelError, finite, not_negative, positive
from ..sections.fibers import FiberMaterial
from .elastic import check_isotropic
from .material import Floats, Stress

ON_CURVE = 1e-10  # a point this close to its furthest strain is on the way back, so a committed state unloads
CLOSED = 1e-13  # of eps0: a crack this narrow is rounding error, and has the stiffness of a closed one
TENSION_END = 10.0  # the strain at which a crack carries nothing, over that at which it opens


class ConcreteLaw(FiberMaterial):
    """Subclasses give the `curve` of first loading. History is the largest shortening and the largest crack strain.

    Unloading and reloading follow one straight line to the plastic strain of Karsan and Jirsa (1969), never steeper
    than the initial modulus. Tension counts from there, and is weakened as much as that line is.
    """

    fc: float
    eps0: float
    nu: float
    ft: float
    eps_tu: float | None
    uniaxial_history = 2

    def curve(self, shortening: Floats) -> tuple[Floats, Floats]:
        """The compressive stress and its slope, all with compression positive."""
        raise NotImplementedError

    @property
    def modulus(self) -> float:
        return float(self.curve(np.zeros(1))[1][0])

    @property
    def strength(self) -> float:
        """The highest stress in compression."""
        return self.fc

    def overstress(self, strain: Floats) -> Floats:
        """Of compression alone: to take concrete as uncracked is what a linear analysis is known to do."""
        return np.maximum(-strain, 0.0) * self.modulus / self.strength

    def _check(self, **more: Any) -> None:
        name = type(self).__name__
        for what, value in {"fc": self.fc, "eps0": self.eps0, "ft": self.ft, **more}.items():
            if finite(f"{what} of {name}", value) < 0:
                raise ModelError(
                    f"{what} of {name} is {value:g}. Strengths and their strains are entered as positive numbers."
                )
        positive(f"fc of {name}", self.fc)
        if positive(f"eps0 of {name}", self.eps0) >= 0.1:
            raise ModelError(f"eps0 of {name} is {self.eps0:g}, but it is a plain strain, such as 0.002.")
        if not_negative("ft", self.ft) >= self.fc:
            raise ModelError(f"The tensile strength ft = {self.ft:g} of {name} must be below fc = {self.fc:g}.")
        check_isotropic(self.fc / self.eps0, self.nu, self.density)

    def _check_tension(self) -> None:
        if self.eps_tu is not None and positive("eps_tu", self.eps_tu) <= self.ft / self.modulus:
            raise ModelError(f"eps_tu must exceed the cracking strain, {self.ft / self.modulus:.4g}.")

    def _unloading(self, furthest: Floats) -> tuple[Floats, Floats]:
        """The shortening that remains, and the slope of the way there."""
        stress, ratio, modulus = self.curve(furthest)[0], furthest / self.eps0, self.modulus
        remains = self.eps0 * np.where(ratio < 2, ratio * (0.145 * ratio + 0.13), 0.84 + 0.71 * (ratio - 2))
        recovers = np.maximum(furthest - remains, stress / modulus)
        slope = np.divide(stress, recovers, out=np.full(len(stress), modulus), where=recovers > 0)
        return furthest - recovers, slope

    def uniaxial(self, strain: Floats, history: Floats) -> Stress:
        new = np.array(history)
        remains, slope = self._unloading(history[:, 0])
        opening = strain + remains
        stress, tangent = slope * np.minimum(opening, 0.0), slope * (opening <= CLOSED * self.eps0)
        if self.ft and len(pulled := np.flatnonzero(opening > 0)):
            share, rate, new[pulled, 1] = self._tension(opening[pulled], history[pulled, 1])
            stress[pulled], tangent[pulled] = slope[pulled] * share, slope[pulled] * rate
        further = np.flatnonzero(-strain > np.maximum(history[:, 0] * (1 + ON_CURVE), CLOSED * self.eps0))
        new[further, 0] = -strain[further]
        on_curve, tangent[further] = self.curve(new[further, 0])
        stress[further] = -on_curve
        return Stress(stress, tangent, new)

    def _tension(self, opening: Floats, widest: Floats) -> tuple[Floats, Floats, Floats]:
        """Stress and slope over the modulus, and the new history: a straight rise and fall, and a secant back."""
        cracking = self.ft / self.modulus
        end = TENSION_END * cracking if self.eps_tu is None else self.eps_tu
        grows = opening > np.maximum(widest, cracking) * (1 + ON_CURVE)
        widest = np.where(grows, opening, widest)
        furthest, fall = np.maximum(widest, cracking), cracking / (end - cracking)
        secant = fall * np.maximum(end - furthest, 0.0) / furthest
        return secant * opening, np.where(grows, -fall * (opening < end), secant), widest

    def plastic_strain(self, history: Floats) -> Floats:
        return self._unloading(history[:, 0])[0]


@public
@dataclass(frozen=True)
class Concrete(ConcreteLaw):
    """A parabola to the strength `fc` at the strain `eps0`, a straight descent to `fcu` at `epsu`, and flat from there.

    All four are positive. There is no tension unless a strength `ft` is given, which then falls to nothing at the
    strain `eps_tu`: ten times the cracking strain unless given. `nu` serves only the torsional stiffness.
    """

    fc: float
    eps0: float
    fcu: float
    epsu: float
    _: KW_ONLY
    ft: float = 0.0
    eps_tu: float | None = None
    nu: float = 0.2
    density: float | None = None

    def __post_init__(self) -> None:
        self._check(fcu=self.fcu, epsu=self.epsu)
        if self.fcu > self.fc or self.epsu <= self.eps0:
            raise ModelError(
                f"Concrete descends from fc = {self.fc:g} at eps0 = {self.eps0:g} to fcu = {self.fcu:g} at epsu = "
                f"{self.epsu:g}. So fcu must not exceed fc, and epsu must exceed eps0."
            )
        self._check_tension()

    def curve(self, shortening: Floats) -> tuple[Floats, Floats]:
        ratio, fall = np.minimum(shortening / self.eps0, 1.0), (self.fc - self.fcu) / (self.epsu - self.eps0)
        past = np.clip(shortening, self.eps0, self.epsu) - self.eps0
        falling = (shortening > self.eps0) & (shortening < self.epsu)
        return self.fc * ratio * (2 - ratio) - fall * past, 2 * self.fc / self.eps0 * (1 - ratio) - fall * falling
