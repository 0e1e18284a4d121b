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
_C_XB = {"11": 6.0, "12": 3.0, "21": 3.0, "22": 1.0}  # by the numbers of the two boundary conditions
_SHORT = 1.7  # omega, below which a cylinder is short
_CLAMPED = ("BC1", "BC1")


@dataclass(frozen=True)
class Resistance:
    """A buckling check: `plastic`, `critical` and `characteristic` are all stresses, or all moments.

    Attributes
    ----------
    plastic, critical : float
        The plastic and the elastic critical reference values.
    amplitude : float
        The imperfection amplitude dw_k.
    curve : CapacityCurve
        The curve that gives `chi`.

    Examples
    --------
    >>> import koiter as kt
    >>> check = kt.design.en1993.meridional_resistance(1000, 1, 2000, E=200e3, fy=484, alpha=0.2)
    >>> round(check.slenderness, 3), round(check.chi, 3), round(check.characteristic, 1)
    (2.0, 0.05, 24.2)
    """

    plastic: float
    critical: float
    amplitude: float
    curve: CapacityCurve

    @property
    def slenderness(self) -> float:
        """The relative slenderness, sqrt(plastic / critical)."""
        return math.sqrt(self.plastic / self.critical)

    @property
    def chi(self) -> float:
        """The reduction factor at that slenderness."""
        return float(self.curve.chi(self.slenderness))

    @property
    def characteristic(self) -> float:
        """The characteristic resistance, chi times `plastic`."""
        return self.chi * self.plastic

    def design(self, *, gamma_M1: float = 1.1) -> float:
        """The design resistance.

        Parameters
        ----------
        gamma_M1 : float, optional
            The partial factor. The National Annex sets it; 1.1 is the recommended least.

        Returns
        -------
        float
            `characteristic` / `gamma_M1`.

        Raises
        ------
        ModelError
            If the factor is not positive.

        Examples
        --------
        >>> import koiter as kt
        >>> check = kt.design.en1993.meridional_resistance(1000, 1, 2000, E=200e3, fy=484, alpha=0.2)
        >>> round(check.design(), 1)
        22.0
        """
        return self.characteristic / positive("gamma_M1", gamma_M1)


def _radius_over_thickness(radius: float, thickness: float) -> float:
    """r / t of a wall that can exist."""
    ratio = positive("radius", radius) / positive("thickness", thickness)
    if ratio <= 0.5:
        raise ModelError(f"A thickness of {thickness:g} does not fit a radius of {radius:g}. Are the two swapped?")
    return ratio


def _check_scope(radius: float, thickness: float) -> None:
    low, high = RADIUS_OVER_THICKNESS
    ratio = _radius_over_thickness(radius, thickness)
    if not low * (1 - 1e-12) <= ratio <= high * (1 + 1e-12):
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


def _omega(radius: float, thickness: float, length: float) -> float:
    """The dimensionless length."""
    return length / math.sqrt(radius * thickness)


def _is_long(radius: float, thickness: float, length: float) -> bool:
    return _omega(radius, thickness, length) > max(_SHORT, 0.5 * radius / thickness)


def _length_factor(radius: float, thickness: float, length: float, ends: Sequence[str]) -> float:
    ratio = _radius_over_thickness(radius, thickness)
    c_xb = _end_factor(ends)
    omega = _omega(radius, thickness, positive("length", length))
    if omega < _SHORT:
        return 1.36 - 1.83 / omega + 2.07 / omega**2
    if _is_long(radius, thickness, length):
        return max(0.6, 1 + 0.2 / c_xb * (1 - 2 * omega / ratio))
    return 1.0


@public
def length_factor(radius: float, thickness: float, length: float, *, ends: Sequence[str] = _CLAMPED) -> float:
    """C_x of a short, medium or long cylinder.

    Parameters
    ----------
    radius, thickness, length : float
        The radius of the middle surface, the wall's thickness and the cylinder's length, in any consistent units.
    ends : pair of str, optional
        "BC1" holds an end radially and meridionally, "BC2" only radially. They matter only for a long cylinder.

    Returns
    -------
    float

    Raises
    ------
    ModelError
        If a value is out of its range, the thickness does not fit the radius, or an end is not BC1 or BC2.

    Notes
    -----
    By EN 1993-1-6:2007, Annex D.1.2, with omega = length / sqrt(r t)::

        short,  omega < 1.7          1.36 - 1.83 / omega + 2.07 / omega^2
        medium                       1
        long,   omega > 0.5 r / t    1 + 0.2 (1 - 2 omega t / r) / C_xb, and at least 0.6

    C_xb is 6 with two ends BC1, 3 with one and 1 with none. An r / t outside 20 to 5000 gives a warning.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.en1993.length_factor(1000, 10, 10_000, ends=("BC2", "BC2")), 3)
    0.8
    """
    _check_scope(radius, thickness)
    return _length_factor(radius, thickness, length, ends)


@public
def critical_stress(
    radius: float, thickness: float, length: float, *, E: float, ends: Sequence[str] = _CLAMPED
) -> float:
    """The elastic critical meridional stress, 0.605 E C_x t / r.

    Parameters
    ----------
    radius, thickness, length : float
        The radius of the middle surface, the wall's thickness and the cylinder's length, in any consistent units.
    E : float
        Young's modulus.
    ends : pair of str, optional
        "BC1" holds an end radially and meridionally, "BC2" only radially. They matter only for a long cylinder.

    Returns
    -------
    float

    Raises
    ------
    ModelError
        If a value is out of its range, the thickness does not fit the radius, or an end is not BC1 or BC2.

    Notes
    -----
    By EN 1993-1-6:2007, Annex D.1.2, with C_x from `length_factor`.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.en1993.critical_stress(1000, 10, 2000, E=200e3), 1)
    1210.0
    """
    return 0.605 * positive("E", E) * length_factor(radius, thickness, length, ends=ends) * thickness / radius


@public
def critical_moment(
    radius: float, thickness: float, length: float, *, E: float, ends: Sequence[str] = _CLAMPED
) -> float:
    """The moment at which the extreme fiber reaches the critical stress: `critical_stress` times pi r^2 t.

    Parameters
    ----------
    radius, thickness, length : float
        The radius of the middle surface, the wall's thickness and the cylinder's length, in any consistent units.
    E : float
        Young's modulus.
    ends : pair of str, optional
        "BC1" holds an end radially and meridionally, "BC2" only radially. They matter only for a long cylinder.

    Returns
    -------
    float

    Raises
    ------
    ModelError
        If a value is out of its range, the thickness does not fit the radius, or an end is not BC1 or BC2.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.en1993.critical_moment(1000, 10, 2000, E=200e3) / 1e9, 2)
    38.01
    """
    return critical_stress(radius, thickness, length, E=E, ends=ends) * math.pi * radius**2 * thickness


@public
def plastic_moment(radius: float, thickness: float, *, fy: float) -> float:
    """The full plastic moment of a thin tube, 4 r^2 t f_y.

    Parameters
    ----------
    radius, thickness : float
        The radius of the middle surface, and the wall's thickness.
    fy : float
        The yield stress.

    Returns
    -------
    float

    Raises
    ------
    ModelError
        If a value is not positive, or the thickness does not fit the radius.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.en1993.plastic_moment(100, 2, fy=250))
    20000000
    """
    _radius_over_thickness(radius, thickness)  # refuses a wall that cannot exist
    return 4 * radius**2 * thickness * positive("fy", fy)


def _amplitude(radius: float, thickness: float, quality: str) -> float:
    if not isinstance(quality, str) or quality.upper() not in QUALITY:
        raise ModelError(f'quality must be "A" (excellent), "B" (high) or "C" (normal), not {quality!r}.')
    return math.sqrt(radius * thickness) / QUALITY[quality.upper()]


@public
def imperfection_amplitude(radius: float, thickness: float, *, quality: str = "C") -> float:
    """The characteristic amplitude dw_k = sqrt(r t) / Q of a quality class.

    Parameters
    ----------
    radius, thickness : float
        The radius of the middle surface, and the wall's thickness.
    quality : {"A", "B", "C"}, optional
        The fabrication tolerance quality class: excellent (Q = 40), high (25) or normal (16).

    Returns
    -------
    float

    Raises
    ------
    ModelError
        If the class is unknown, or the wall cannot exist.

    Examples
    --------
    >>> import koiter as kt
    >>> kt.design.en1993.imperfection_amplitude(1000, 10, quality="B")
    4.0
    """
    _check_scope(radius, thickness)
    return _amplitude(radius, thickness, quality)


@public
def imperfection_factor(amplitude_ratio: float) -> float:
    """The elastic imperfection factor, alpha = 0.62 / (1 + 1.91 (dw_k / t)^1.44).

    Parameters
    ----------
    amplitude_ratio : float
        dw_k / t.

    Returns
    -------
    float

    Raises
    ------
    ModelError
        If the ratio is negative.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.en1993.imperfection_factor(1.0), 4)
    0.2131
    """
    return float(0.62 / (1 + 1.91 * not_negative("amplitude_ratio", amplitude_ratio) ** 1.44))


def _imperfection(
    radius: float, thickness: float, quality: str, amplitude: float | None, alpha: float | None
) -> tuple[float, float]:
    """The amplitude and alpha: each as given, or else as it follows from the quality class."""
    of_class = _amplitude(radius, thickness, quality)
    amplitude = of_class if amplitude is None else not_negative("amplitude", amplitude)
    if alpha is None:
        alpha = imperfection_factor(amplitude / thickness)
    return amplitude, alpha


def _allowed_bending_share(share: float, radius: float, thickness: float, length: float, E_over_fy: float) -> float:
    """The share of bending where the standard allows for it, and otherwise 0."""
    if not 0 <= share <= 1:
        raise ModelError(f"bending_share must lie from 0 (uniform compression) to 1 (pure bending), not {share:g}.")
    if not share or not _is_long(radius, thickness, length):
        return 0.0
    ratio = radius / thickness
    omega = _omega(radius, thickness, length)
    if ratio <= 150 and omega <= 6 * ratio and 500 <= E_over_fy <= 1000:
        return share
    warn(
        Kind.OUT_OF_RANGE,
        f"The allowance for bending is outside its range of validity (r/t <= 150, omega <= 6 r/t, E/fy from 500 to "
        f"1000) at r/t = {ratio:.4g}, omega = {omega:.4g} and E/fy = {E_over_fy:.4g}, so it was not taken.",
    )
    return 0.0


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
    """The meridional buckling stress, by stress design (EN 1993-1-6:2007, 8.5).

    Parameters
    ----------
    radius, thickness, length : float
        The radius of the middle surface, the wall's thickness and the cylinder's length, in any consistent units.
    E, fy : float
        Young's modulus and the yield stress.
    quality : {"A", "B", "C"}, optional
        The fabrication tolerance quality class.
    ends : pair of str, optional
        "BC1" holds an end radially and meridionally, "BC2" only radially. They matter only for a long cylinder.
    bending_share : float, optional
        The part of the largest compressive stress that global bending causes, from 0 to 1. It raises C_x and lambda_0
        of a long cylinder with r/t <= 150, omega <= 6 r/t and 500 <= E / f_y <= 1000, and of no other.
    amplitude : float, optional
        Replaces that of the quality class.
    alpha, beta, eta, lambda_0 : float, optional
        Replace those of the `CapacityCurve`.

    Returns
    -------
    Resistance
        In stresses.

    Raises
    ------
    ModelError
        If a value is out of its range, the thickness does not fit the radius, or an end is not BC1 or BC2.

    Examples
    --------
    A thin wall buckles elastically, at alpha times the critical stress.

    >>> import koiter as kt
    >>> check = kt.design.en1993.meridional_resistance(1600, 1, 2000, E=200e3, fy=250, quality="A")
    >>> check.amplitude, round(check.critical, 1), round(check.characteristic, 1)
    (1.0, 75.6, 16.1)
    """
    critical = critical_stress(radius, thickness, length, E=E, ends=ends)
    fy = positive("fy", fy)
    share = _allowed_bending_share(finite("bending_share", bending_share), radius, thickness, length, E / fy)
    critical *= 1 - share + share / _length_factor(radius, thickness, length, ends)
    if lambda_0 is None:
        lambda_0 = 0.2 + 0.1 * share
    amplitude, alpha = _imperfection(radius, thickness, quality, amplitude, alpha)
    return Resistance(fy, critical, amplitude, CapacityCurve(alpha, beta, eta, lambda_0))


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
    """The buckling moment chi M_p at the slenderness sqrt(M_p / M_cr).

    Parameters
    ----------
    radius, thickness, length : float
        The radius of the middle surface, the wall's thickness and the cylinder's length, in any consistent units.
    E, fy : float
        Young's modulus and the yield stress.
    quality : {"A", "B", "C"}, optional
        The fabrication tolerance quality class.
    ends : pair of str, optional
        "BC1" holds an end radially and meridionally, "BC2" only radially. They matter only for a long cylinder.
    amplitude : float, optional
        Replaces that of the quality class.
    alpha, beta, eta, lambda_0 : float, optional
        Replace those of the `CapacityCurve`, which is that of meridional compression.

    Returns
    -------
    Resistance
        In moments.

    Raises
    ------
    ModelError
        If a value is out of its range, the thickness does not fit the radius, or an end is not BC1 or BC2.

    Notes
    -----
    As in design by reference resistances (EN 1993-1-6:2007, 8.6), with `plastic_moment` and `critical_moment`.

    Examples
    --------
    >>> import koiter as kt
    >>> check = kt.design.en1993.bending_resistance(1000, 10, 2000, E=200e3, fy=250)
    >>> round(check.plastic / 1e9, 2), round(check.critical / 1e9, 2), round(check.slenderness, 3)
    (10.0, 38.01, 0.513)
    """
    plastic = plastic_moment(radius, thickness, fy=fy)
    critical = critical_moment(radius, thickness, length, E=E, ends=ends)
    amplitude, alpha = _imperfection(radius, thickness, quality, amplitude, alpha)
    return Resistance(plastic, critical, amplitude, CapacityCurve(alpha, beta, eta, lambda_0))
