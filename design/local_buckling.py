"""Local buckling of orthotropic I and box sections in compression, and the form factors after it.

The exact thin-plate solution is that of Choi, Kim, Joo & Yoon (2011), with its misprints put right. Widths are between
the middles of the plates, and direction 1 of the material lies along the member.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..fem.arguments import public
from ..fem.errors import ModelError, positive

__all__ = ["LocalBuckling", "Q", "Q_a", "Q_s", "box_section", "i_section"]

Array = NDArray[Any]


@dataclass(frozen=True)
class LocalBuckling:
    """stress = k pi^2 sqrt(E1 E2) / (12 (1 - nu12 nu21) (depth / thickness)^2), in half-waves of `half_wave`."""

    k: float
    stress: float
    half_wave: float
    load: float


def _constants(material: Any) -> tuple[float, float, float, float]:
    if all(hasattr(material, name) for name in ("E1", "E2", "nu12", "G12")):
        return material.E1, material.E2, material.nu12, material.G12
    if hasattr(material, "E") and hasattr(material, "nu"):
        return material.E, material.E, material.nu, material.E / (2 + 2 * material.nu)
    raise ModelError(f"Local buckling needs an Orthotropic or an isotropic material, not {material!r:.60}.")


def _sech(z: Array) -> Array:
    """1 / cosh, without its overflow."""
    small = np.exp(np.where(z.real > 0, -z, z))
    return np.asarray(2 * small / (1 + small**2))


def _edge_stiffness(material: Any, k: Array, s: float, outstand: bool) -> Array:
    """The moment per rotation of a plate's held edges, over D22 / b, at its own k and s = b / half-wave."""
    E1, E2, nu12, G12 = _constants(material)
    l1, l2 = (E1 / E2) ** 0.25, math.sqrt(nu12 + 2 * G12 * (1 - nu12**2 * E2 / E1) / E2)
    r = np.sqrt(1 - (l1 / l2) ** 4 * (1 - k / (s * l1) ** 2) + 0j)  # A or B is complex at a low k; the result is not
    A, B = np.pi * s * l2 * np.sqrt(r + 1), np.pi * s * l2 * np.sqrt(r - 1)
    if not outstand:
        return np.real((A**2 + B**2) / (A * np.tanh(A / 2) + B * np.tan(B / 2)))
    X, P = A**2 - nu12 * (np.pi * s) ** 2, B**2 + nu12 * (np.pi * s) ** 2
    S = (A**2 + B**2) * (B * X**2 * np.tanh(A) - A * P**2 * np.tan(B))
    F = A * B * (2 * X * P * _sech(A) * _sech(1j * B) + X**2 + P**2)
    F += (B**2 * X**2 - A**2 * P**2) * np.tanh(A) * np.tan(B)
    return np.real(S / F)


def _first_root(stiffness: Callable[[Array], Array]) -> float:
    """A joint's stiffness falls with k, through zero, to a pole. Either ends the fall, so each search closes in."""
    ks = np.geomspace(1e-5, 1e5, 400)
    for _ in range(6):
        values = stiffness(ks)
        ended = (values[1:] <= 0) | (values[1:] > values[:-1] + 1e-6 * np.abs(values[:-1]))
        if not ended.any():
            return math.inf
        last = int(np.argmax(ended)) + 1
        ks = np.linspace(ks[max(last - 2, 0)], ks[last], 100)
    return float(ks.mean())


def _solve(
    material: Any, web: tuple[float, float], flange: tuple[float, float], half_wave: float | None, is_i: bool
) -> LocalBuckling:
    """`web` and `flange` are each (width, thickness)."""
    from scipy.optimize import minimize_scalar

    (b, t), (width, flange_t) = web, flange
    other = width / 2 if is_i else width
    share = (2 if is_i else 1) * (b / other) * (flange_t / t) ** 3

    def lowest(log_wave: float) -> float:
        wave, to_flange = math.exp(log_wave), (other / b * t / flange_t) ** 2
        return _first_root(
            lambda k: (
                _edge_stiffness(material, k, b / wave, False)
                + share * _edge_stiffness(material, k * to_flange, other / wave, is_i)
            )
        )

    if half_wave is None:
        waves = np.linspace(math.log(0.3 * min(b, other)), math.log(8 * max(b, other)), 40)
        best = int(np.clip(np.argmin([lowest(wave) for wave in waves]), 1, len(waves) - 2))
        half_wave = math.exp(minimize_scalar(lowest, bounds=waves[[best - 1, best + 1]], options={"xatol": 1e-6}).x)
    k = lowest(math.log(positive("half_wave", half_wave)))
    E1, E2, nu12, _ = _constants(material)
    stress = k * math.pi**2 * math.sqrt(E1 * E2) / (12 * (1 - nu12**2 * E2 / E1) * (b / t) ** 2)
    return LocalBuckling(k, stress, half_wave, stress * ((1 if is_i else 2) * b * t + 2 * width * flange_t))


def _plates(
    depth: float, width: float, web: float, flange: float | None
) -> tuple[tuple[float, float], tuple[float, float]]:
    flange = positive("flange_thickness", web if flange is None else flange)
    return (positive("depth", depth), positive("thickness", web)), (positive("width", width), flange)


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
    """The lowest local buckling of a long I, or that in half-waves of a given length. The junctions stay straight."""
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
    """As `i_section`, for a rectangular tube."""
    return _solve(material, *_plates(depth, width, thickness, flange_thickness), half_wave, is_i=False)


def _mean_over_edge(distance: Any, stress: Any, width: float, edges: tuple[float, ...], degree: int) -> float:
    distance, stress = np.asarray(distance, dtype=float) / positive("width", width), np.asarray(stress, dtype=float)
    if distance.shape != stress.shape or distance.ndim != 1 or len(stress) < 3 or not np.isfinite(stress).all():
        raise ModelError("A form factor needs three or more finite stresses, and one distance for each.")
    if distance.min() < -1e-9 or distance.max() > 1 + 1e-9:
        raise ModelError(f"The distances must lie from 0 to the plate's width, {width:g}.")
    fit = np.polynomial.Polynomial.fit(distance, stress, min(degree, len(stress) - 1))
    mean, largest = fit.integ()(1.0) - fit.integ()(0.0), max(fit(np.array(edges)), key=abs)
    if not 0 < mean * largest <= 1.05 * largest**2:
        raise ModelError(
            "These stresses are not highest at a held edge. Measure the distance from one, and use axial stress."
        )
    return float(mean / largest)


@public
def Q_a(distance: Any, stress: Any, width: float, *, degree: int = 6) -> float:
    """b_eff / b of a plate held on both edges, from a polynomial fitted to the axial stress across it."""
    return _mean_over_edge(distance, stress, width, (0.0, 1.0), degree)


@public
def Q_s(distance: Any, stress: Any, width: float, *, degree: int = 4) -> float:
    """f_avg / f_max of an outstand, with `distance` from its held edge."""
    return _mean_over_edge(distance, stress, width, (0.0,), degree)


@public
def Q(Q_a: float, Q_s: float = 1.0) -> float:
    """The form factor of a section, with which its strength is Q A f_max."""
    return positive("Q_a", Q_a) * positive("Q_s", Q_s)
