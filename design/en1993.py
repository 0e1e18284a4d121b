"""EN 1993-1-6:2007 for unstiffened cylinders under meridional compression and bending (Annex D.1.2).

Any consistent units work. `radius` is that of the middle surface. `ends` names the two boundary conditions: "BC1" holds
an end radially and meridionally, "BC2" only radially.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..fem.arguments import public
from ..fem.errors import ModelError, finite, not_negative, positive
from ..fem.warnings import Kind, warn
from .capacity_curve import CapacityCurve, fit_alpha, fit_curve, knee_alpha

__all__ = [
    "QUALITY",
    "CapacityCurve",
    "Resistance",
    "bending_resistance",
    "critical_moment",
    "critical_stress",
    "fit_alpha",
    "fit_curve",
    "imperfection_amplitude",
    "imperfection_factor",
    "knee_alpha",
    "length_factor",
    "meridional_resistance",
    "plastic_moment",
]

QUALITY = {"A": 40.0, "B": 25.0, "C": 16.0}  # the parameter Q of each fabrication tolerance quality class
RADIUS_OVER_THICKNESS = (20.0, 5000.0)  # the scope of the standard
_C_XB = {"11": 6.0, "12": 3.0, "21": 3.0, "22": 1.0}
_CLAMPED = ("BC1", "BC1")


@dataclass(frozen=True)
class Resistance:
    """A buckling check: `plastic`, `critical` and `characteristic` are all stresses, or all moments."""

    plastic: float
    critical: float
    amplitude: float
    curve: CapacityCurve

    @property
    def slenderness(self) -> float:
        return math.sqrt(self.plastic / self.critical)

    @property
    def chi(self) -> float:
        return float(self.curve.chi(self.slenderness))

    @property
    def characteristic(self) -> float:
        return self.chi * self.plastic

    def design(self, *, gamma_M1: float = 1.1) -> float:
        """The design resistance. The National Annex sets the partial factor; 1.1 is the recommended least."""
        return self.characteristic / positive("gamma_M1", gamma_M1)


def _wall(radius: float, thickness: float) -> float:
    """r / t of a wall that can exist."""
    ratio = positive("radius", radius) / positive("thickness", thickness)
    if ratio <= 0.5:
        raise ModelError(f"A thickness of {thickness:g} does not fit a radius of {radius:g}. Are the two swapped?")
    return ratio


def _check_scope(radius: float, thickness: float) -> None:
    low, high = RADIUS_OVER_THICKNESS
    if not low * (1 - 1e-12) <= (ratio := _wall(radius, thickness)) <= high * (1 + 1e-12):
        warn(
            Kind.OUT_OF_RANGE,
            f"EN 1993-1-6 covers r/t from {low:g} to {high:g}, so at r/t = {ratio:.4g} its rule is outside its range "
            "of validity and the value is an extrapolation.",
        )


def _end_factor(ends: Sequence[str]) -> float:
    names = [str(end) for end in ends] if isinstance(ends, list | tuple) else []
    found = [re.fullmatch(r"BC([123])[RF]?", name.strip().upper()) for name in names]
    kinds = "".join(match[1] for match in found if match)
    if len(names) != 2 or len(kinds) != 2:
        raise ModelError(f'ends must name two boundary conditions, as in ("BC1", "BC2"), not {ends!r}.')
    if "3" in kinds:
        raise ModelError("Annex D.1.2 does not cover a free edge (BC3). Find the critical load with buckle instead.")
    return _C_XB[kinds]


def _is_long(radius: float, thickness: float, length: float) -> bool:
    return length / math.sqrt(radius * thickness) > max(1.7, 0.5 * radius / thickness)


def _length_factor(radius: float, thickness: float, length: float, ends: Sequence[str]) -> float:
    ratio, c_xb = _wall(radius, thickness), _end_factor(ends)
    omega = positive("length", length) / math.sqrt(radius * thickness)
    if omega < 1.7:
        return 1.36 - 1.83 / omega + 2.07 / omega**2
    return max(0.6, 1 + 0.2 / c_xb * (1 - 2 * omega / ratio)) if _is_long(radius, thickness, length) else 1.0


@public
def length_factor(radius: float, thickness: float, length: float, *, ends: Sequence[str] = _CLAMPED) -> float:
    """C_x of a short, medium or long cylinder. The ends matter only for a long one."""
    _check_scope(radius, thickness)
    return _length_factor(radius, thickness, length, ends)


@public
def critical_stress(
    radius: float, thickness: float, length: float, *, E: float, ends: Sequence[str] = _CLAMPED
) -> float:
    """The elastic critical meridional stress, 0.605 E C_x t / r."""
    return 0.605 * positive("E", E) * length_factor(radius, thickness, length, ends=ends) * thickness / radius


@public
def critical_moment(
    radius: float, thickness: float, length: float, *, E: float, ends: Sequence[str] = _CLAMPED
) -> float:
    """The moment at which the extreme fiber reaches the critical stress."""
    return critical_stress(radius, thickness, length, E=E, ends=ends) * math.pi * radius**2 * thickness


@public
def plastic_moment(radius: float, thickness: float, *, fy: float) -> float:
    """The full plastic moment of a thin tube, 4 r^2 t f_y."""
    _wall(radius, thickness)
    return 4 * radius**2 * thickness * positive("fy", fy)


def _amplitude(radius: float, thickness: float, quality: str) -> float:
    if not isinstance(quality, str) or quality.upper() not in QUALITY:
        raise ModelError(f'quality must be "A" (excellent), "B" (high) or "C" (normal), not {quality!r}.')
    return math.sqrt(radius * thickness) / QUALITY[quality.upper()]


@public
def imperfection_amplitude(radius: float, thickness: float, *, quality: str = "C") -> float:
    """The characteristic amplitude dw_k = sqrt(r t) / Q of a quality class."""
    _check_scope(radius, thickness)
    return _amplitude(radius, thickness, quality)


@public
def imperfection_factor(amplitude_ratio: float) -> float:
    """alpha = 0.62 / (1 + 1.91 (dw_k / t)^1.44), given dw_k / t."""
    return float(0.62 / (1 + 1.91 * not_negative("amplitude_ratio", amplitude_ratio) ** 1.44))


def _resistance(
    plastic: float,
    critical: float,
    wall: tuple[float, float],
    quality: str,
    amplitude: float | None,
    alpha: float | None,
    **shape: float,
) -> Resistance:
    of_class = _amplitude(*wall, quality)
    depth = of_class if amplitude is None else not_negative("amplitude", amplitude)
    curve = CapacityCurve(imperfection_factor(depth / wall[1]) if alpha is None else alpha, **shape)
    return Resistance(plastic, critical, depth, curve)


@public
def meridional_resistance(
    radius: float,
    thickness: float,
    length: float,
    *,
    E: float,
    fy: float,
    quality: str = "C",
    ends: Sequence[str] = _CLAMPED,
    bending_share: float = 0.0,
    amplitude: float | None = None,
    alpha: float | None = None,
    beta: float = 0.6,
    eta: float = 1.0,
    lambda_0: float | None = None,
) -> Resistance:
    """The meridional buckling stress, by stress design (8.5).

    `bending_share` is the part of the largest compressive stress that global bending causes. It raises C_x and
    lambda_0 of a long cylinder with r/t <= 150, omega <= 6 r/t and 500 <= E / f_y <= 1000, and of no other.
    `amplitude` replaces that of the quality class, and `alpha`, `beta`, `eta` and `lambda_0` those of the curve.
    """
    critical, fy = critical_stress(radius, thickness, length, E=E, ends=ends), positive("fy", fy)
    if not 0 <= (share := finite("bending_share", bending_share)) <= 1:
        raise ModelError(f"bending_share must lie from 0 (uniform compression) to 1 (pure bending), not {share:g}.")
    ratio, omega = radius / thickness, length / math.sqrt(radius * thickness)
    if not _is_long(radius, thickness, length):
        share = 0.0
    elif share and not (ratio <= 150 and omega <= 6 * ratio and 500 <= E / fy <= 1000):
        warn(
            Kind.OUT_OF_RANGE,
            f"The allowance for bending is outside its range of validity (r/t <= 150, omega <= 6 r/t, E/fy from 500 to "
            f"1000) at r/t = {ratio:.4g}, omega = {omega:.4g} and E/fy = {E / fy:.4g}, so it was not taken.",
        )
        share = 0.0
    critical *= 1 - share + share / _length_factor(radius, thickness, length, ends)
    squash = 0.2 + 0.1 * share if lambda_0 is None else lambda_0
    return _resistance(
        fy, critical, (radius, thickness), quality, amplitude, alpha, beta=beta, eta=eta, lambda_0=squash
    )


@public
def bending_resistance(
    radius: float,
    thickness: float,
    length: float,
    *,
    E: float,
    fy: float,
    quality: str = "C",
    ends: Sequence[str] = _CLAMPED,
    amplitude: float | None = None,
    alpha: float | None = None,
    beta: float = 0.6,
    eta: float = 1.0,
    lambda_0: float = 0.2,
) -> Resistance:
    """The buckling moment chi M_p at the slenderness sqrt(M_p / M_cr), as in design by reference resistances (8.6).

    The curve is that of meridional compression; the options are those of `meridional_resistance`.
    """
    plastic, critical = (
        plastic_moment(radius, thickness, fy=fy),
        critical_moment(radius, thickness, length, E=E, ends=ends),
    )
    shape = {"beta": beta, "eta": eta, "lambda_0": lambda_0}
    return _resistance(plastic, critical, (radius, thickness), quality, amplitude, alpha, **shape)
