"""Local buckling of orthotropic I and box sections in compression, and the form factors after it.

The exact thin-plate solution is that of Choi, Kim, Joo & Yoon (2011), with its misprints put right. Widths are between
the middles of the plates, and direction 1 of the material lies along the member.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..fem.arguments import public
from ..fem.errors import ModelError, positive

__all__ = ["LocalBuckling", "Q", "Q_a", "Q_s", "box_section", "i_section"]

Array = NDArray[Any]


@dataclass(frozen=True)
class LocalBuckling:
    """The local buckling of a section in uniform compression.

    Attributes
    ----------
    k : float
        The buckling coefficient of the web.
    stress : float
        k pi^2 sqrt(E1 E2) / (12 (1 - nu12 nu21) (depth / thickness)^2).
    half_wave : float
        The length of a half-wave along the member.
    load : float
        The stress times the area of the section.

    Examples
    --------
    >>> import koiter as kt
    >>> steel = kt.Elastic(E=200e3, nu=0.3)
    >>> found = kt.design.local_buckling.box_section(steel, depth=100, width=100, thickness=1)
    >>> round(found.stress, 1), round(found.load)
    (72.3, 28922)
    """

    k: float
    stress: float
    half_wave: float
    load: float


class _Plate(NamedTuple):
    width: float
    thickness: float


class _Constants(NamedTuple):
    E1: float
    E2: float
    nu12: float
    G12: float


def _constants(material: Any) -> _Constants:
    if all(hasattr(material, name) for name in _Constants._fields):
        return _Constants(material.E1, material.E2, material.nu12, material.G12)
    if hasattr(material, "E") and hasattr(material, "nu"):
        return _Constants(material.E, material.E, material.nu, material.E / (2 + 2 * material.nu))
    raise ModelError(f"Local buckling needs an Orthotropic or an isotropic material, not {material!r:.60}.")


def _sech(z: Array) -> Array:
    """1 / cosh, without its overflow."""
    small = np.exp(np.where(z.real > 0, -z, z))
    return np.asarray(2 * small / (1 + small**2))


def _edge_stiffness(constants: _Constants, k: Array, s: float, outstand: bool) -> Array:
    """The moment per rotation of a plate's held edges, over D22 / b, at its own k and s = b / half-wave."""
    E1, E2, nu12, G12 = constants
    l1 = (E1 / E2) ** 0.25  # (D11 / D22)^(1/4)
    l2 = math.sqrt(nu12 + 2 * G12 * (1 - nu12**2 * E2 / E1) / E2)  # sqrt((D12 + 2 D66) / D22)
    r = np.sqrt(1 - (l1 / l2) ** 4 * (1 - k / (s * l1) ** 2) + 0j)  # A or B is complex at a low k; the result is not
    # Across the plate, the deflection is made of cosh and sinh of A y / b, and cos and sin of B y / b.
    A = np.pi * s * l2 * np.sqrt(r + 1)
    B = np.pi * s * l2 * np.sqrt(r - 1)
    if not outstand:
        return np.real((A**2 + B**2) / (A * np.tanh(A / 2) + B * np.tan(B / 2)))
    X = A**2 - nu12 * (np.pi * s) ** 2
    P = B**2 + nu12 * (np.pi * s) ** 2
    moment = (A**2 + B**2) * (B * X**2 * np.tanh(A) - A * P**2 * np.tan(B))
    rotation = A * B * (2 * X * P * _sech(A) * _sech(1j * B) + X**2 + P**2)
    rotation += (B**2 * X**2 - A**2 * P**2) * np.tanh(A) * np.tan(B)
    return np.real(moment / rotation)


def _first_root(stiffness: Callable[[Array], Array]) -> float:
    """A joint's stiffness falls with k, through zero, to a pole. Either ends the fall, so each search closes in."""
    ks = np.geomspace(1e-5, 1e5, 400)
    for _ in range(6):
        values = stiffness(ks)
        has_risen = values[1:] > values[:-1] + 1e-6 * np.abs(values[:-1])
        ended = (values[1:] <= 0) | has_risen
        if not ended.any():
            return math.inf
        last = int(np.argmax(ended)) + 1
        ks = np.linspace(ks[max(last - 2, 0)], ks[last], 100)
    return float(ks.mean())


def _critical_half_wave(lowest_k: Callable[[float], float], widths: tuple[float, float]) -> float:
    """The half-wave at which k, a function of its logarithm, is least: by a scan, then a search round the best."""
    from scipy.optimize import minimize_scalar

    log_waves = np.linspace(math.log(0.3 * min(widths)), math.log(8 * max(widths)), 40)
    scanned = [lowest_k(log_wave) for log_wave in log_waves]
    best = int(np.clip(np.argmin(scanned), 1, len(log_waves) - 2))
    found = minimize_scalar(lowest_k, bounds=log_waves[[best - 1, best + 1]], options={"xatol": 1e-6})
    return math.exp(found.x)


def _solve(material: Any, web: _Plate, flange: _Plate, half_wave: float | None, is_i: bool) -> LocalBuckling:
    """The section buckles where the rotational stiffness of a junction vanishes. k is that of the web."""
    constants = _constants(material)
    webs = 1 if is_i else 2
    panels = 2 if is_i else 1  # of a flange at one junction: two outstands, or one plate between the webs
    panel_width = flange.width / panels
    stiffness_ratio = panels * (web.width / panel_width) * (flange.thickness / web.thickness) ** 3
    k_ratio = (panel_width / web.width * web.thickness / flange.thickness) ** 2

    def lowest_k(log_wave: float) -> float:
        wave = math.exp(log_wave)

        def junction_stiffness(k: Array) -> Array:
            of_web = _edge_stiffness(constants, k, web.width / wave, outstand=False)
            of_flange = _edge_stiffness(constants, k * k_ratio, panel_width / wave, outstand=is_i)
            return of_web + stiffness_ratio * of_flange

        return _first_root(junction_stiffness)

    if half_wave is None:
        half_wave = _critical_half_wave(lowest_k, (web.width, panel_width))
    k = lowest_k(math.log(positive("half_wave", half_wave)))
    E1, E2, nu12, _ = constants
    stress = k * math.pi**2 * math.sqrt(E1 * E2) / (12 * (1 - nu12**2 * E2 / E1) * (web.width / web.thickness) ** 2)
    area = webs * web.width * web.thickness + 2 * flange.width * flange.thickness
    return LocalBuckling(k, stress, half_wave, stress * area)


def _plates(depth: float, width: float, thickness: float, flange_thickness: float | None) -> tuple[_Plate, _Plate]:
    """The web and the flange."""
    flange_thickness = positive("flange_thickness", thickness if flange_thickness is None else flange_thickness)
    web = _Plate(positive("depth", depth), positive("thickness", thickness))
    return web, _Plate(positive("width", width), flange_thickness)


@public
def i_section(
    material: Any,
    depth: float,
    width: float,
    thickness: float,
    *,
    flange_thickness: float | None = None,
    half_wave: float | None = None,
) -> LocalBuckling:
    """The lowest local buckling of a long I, or that in half-waves of a given length.

    Parameters
    ----------
    material : Orthotropic or an isotropic material
        Its direction 1 lies along the member.
    depth, width : float
        The widths of a web and of a flange, between the middles of the plates.
    thickness : float
        That of a web.
    flange_thickness : float, optional
        By default that of a web.
    half_wave : float, optional
        The length of a half-wave. By default it is the one with the lowest stress.

    Returns
    -------
    LocalBuckling

    Raises
    ------
    ModelError
        If a dimension is not positive, or the material has no elastic constants.

    Notes
    -----
    The exact thin-plate solution of Choi, Kim, Joo & Yoon (2011), with its misprints put right. The junctions stay
    straight.

    Examples
    --------
    Flanges that are very thick clamp the web, whose k is then 6.97.

    >>> import koiter as kt
    >>> steel = kt.Elastic(E=200e3, nu=0.3)
    >>> found = kt.design.local_buckling.i_section(steel, depth=200, width=100, thickness=1, flange_thickness=20)
    >>> round(found.k, 2)
    6.97
    """
    return _solve(material, *_plates(depth, width, thickness, flange_thickness), half_wave, is_i=True)


@public
def box_section(
    material: Any,
    depth: float,
    width: float,
    thickness: float,
    *,
    flange_thickness: float | None = None,
    half_wave: float | None = None,
) -> LocalBuckling:
    """The lowest local buckling of a long rectangular tube, or that in half-waves of a given length.

    Parameters
    ----------
    material : Orthotropic or an isotropic material
        Its direction 1 lies along the member.
    depth, width : float
        The widths of a web and of a flange, between the middles of the plates.
    thickness : float
        That of a web.
    flange_thickness : float, optional
        By default that of a web.
    half_wave : float, optional
        The length of a half-wave. By default it is the one with the lowest stress.

    Returns
    -------
    LocalBuckling

    Raises
    ------
    ModelError
        If a dimension is not positive, or the material has no elastic constants.

    Notes
    -----
    The exact thin-plate solution of Choi, Kim, Joo & Yoon (2011), with its misprints put right. The junctions stay
    straight.

    Examples
    --------
    The walls of a square tube buckle as simply supported plates.

    >>> import koiter as kt
    >>> steel = kt.Elastic(E=200e3, nu=0.3)
    >>> found = kt.design.local_buckling.box_section(steel, depth=100, width=100, thickness=1)
    >>> round(found.k, 3), round(found.half_wave)
    (4.0, 100)
    """
    return _solve(material, *_plates(depth, width, thickness, flange_thickness), half_wave, is_i=False)


def _mean_over_edge(distance: Any, stress: Any, width: float, edges: tuple[float, ...], degree: int) -> float:
    """The mean stress over the largest at the held `edges`, which are shares of the width."""
    distance = np.asarray(distance, dtype=float) / positive("width", width)
    stress = np.asarray(stress, dtype=float)
    if distance.shape != stress.shape or distance.ndim != 1 or len(stress) < 3 or not np.isfinite(stress).all():
        raise ModelError("A form factor needs three or more finite stresses, and one distance for each.")
    if distance.min() < -1e-9 or distance.max() > 1 + 1e-9:
        raise ModelError(f"The distances must lie from 0 to the plate's width, {width:g}.")
    fit = np.polynomial.Polynomial.fit(distance, stress, min(degree, len(stress) - 1))
    integral = fit.integ()
    mean = integral(1.0) - integral(0.0)
    largest = max(fit(np.array(edges)), key=abs)
    if not 0 < mean * largest <= 1.05 * largest**2:
        raise ModelError(
            "These stresses are not highest at a held edge. Measure the distance from one, and use axial stress."
        )
    return float(mean / largest)


@public
def Q_a(distance: Any, stress: Any, width: float, *, degree: int = 6) -> float:
    """b_eff / b of a plate held on both edges, from a polynomial fitted to the axial stress across it.

    Parameters
    ----------
    distance : array_like
        Three or more distances from one edge, from 0 to `width`.
    stress : array_like
        The axial stress at each distance.
    width : float
        That of the plate.
    degree : int, optional
        That of the polynomial, which is lowered where there are too few stresses for it.

    Returns
    -------
    float
        The mean stress over the largest at a held edge.

    Raises
    ------
    ModelError
        If there are too few stresses, a distance is off the plate, or the stress is not highest at a held edge.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.local_buckling.Q_a([0, 50, 100], [90, 0, 90], width=100), 4)  # a parabola
    0.3333
    """
    return _mean_over_edge(distance, stress, width, (0.0, 1.0), degree)


@public
def Q_s(distance: Any, stress: Any, width: float, *, degree: int = 4) -> float:
    """f_avg / f_max of an outstand, from a polynomial fitted to the axial stress across it.

    Parameters
    ----------
    distance : array_like
        Three or more distances from the held edge, from 0 to `width`.
    stress : array_like
        The axial stress at each distance.
    width : float
        That of the plate.
    degree : int, optional
        That of the polynomial, which is lowered where there are too few stresses for it.

    Returns
    -------
    float
        The mean stress over the largest at a held edge.

    Raises
    ------
    ModelError
        If there are too few stresses, a distance is off the plate, or the stress is not highest at a held edge.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.local_buckling.Q_s([0, 25, 50], [100, 75, 50], width=50), 4)
    0.75
    """
    return _mean_over_edge(distance, stress, width, (0.0,), degree)


@public
def Q(Q_a: float, Q_s: float = 1.0) -> float:
    """The form factor of a section, with which its strength is Q A f_max.

    Parameters
    ----------
    Q_a : float
        The factor of its plates that are held on both edges.
    Q_s : float, optional
        The factor of its outstands.

    Returns
    -------
    float
        Q_a Q_s.

    Raises
    ------
    ModelError
        If a factor is not positive.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.local_buckling.Q(0.8, 0.75), 4)
    0.6
    """
    return positive("Q_a", Q_a) * positive("Q_s", Q_s)
