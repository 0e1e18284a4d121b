"""The first loading of a concrete core in an elastic jacket, by the incremental triaxial Hooke's law.

Strains are over eps0 and stresses over fc. With the shortening e, the axial stress s, the confining stress p and the
hoop strain h, all positive, and with radial and hoop stress equal in the core:

    Hooke         ds = E de + 2 nu dp        dh = nu de - (1 - nu - 2 nu^2) dp / E
    the jacket    p = k (h - nu_jacket e)    where k is its hoop stiffness per radius
    the modulus   E = E0 (1 + alpha R) / (1 + beta R + gamma R^2)

These are the paper's. It leaves the damage R and Poisson's ratio undefined. Here, with n = E0 / 2, which is 1 for the
usual parabola and keeps the bend of the curve near fc for any other modulus,

    R = g / (1 + relief k g / n)    g = (2 n h)^power: the core's growth in area, whose harm a stiff jacket bounds
    nu = 0.2 + (floor + rise / (1 + k / half) - 0.2) (n e)^2 / ((n e)^2 + onset^2)
"""

from typing import Any, NamedTuple

import numpy as np

from ...fem.errors import ModelError
from .material import Floats


class Constants(NamedTuple):
    """Named as in this module's equations."""

    alpha: float
    beta: float
    gamma: float
    power: float
    relief: float
    onset: float
    floor: float
    rise: float
    half: float


# The fit of benchmarks/papers/frp_concrete_calibration.py, and the jackets that it covers.
CALIBRATED = Constants(
    alpha=18.59,
    beta=231.7,
    gamma=141.3,
    power=3.536,
    relief=5.007,
    onset=0.4743,
    floor=0.252,
    rise=0.6577,
    half=0.03745,
)
FITTED_STIFFNESS = 0.01, 0.5
FITTED_RUPTURE = 2.0, 10.0
INITIAL_NU = 0.2
LONGEST = 500.0  # a shortening, over eps0, by which any jacket should have ruptured
LEAST_RESTRAINT = 0.05
STOPPED_BY_EVENT = 1  # a status of solve_ivp


class Loading(NamedTuple):
    """Splines against the shortening, which end where the jacket ruptures."""

    stress: Any
    pressure: Any
    hoop: Any


def rates(c: Constants, nu_jacket: float, E0: float, k: Any, e: Any, h: Any) -> tuple[Floats, Floats]:
    """ds / de and dh / de."""
    growth = (E0 * np.maximum(h, 0.0)) ** c.power
    pace = (E0 * e / 2) ** 2
    damage = growth / (1 + 2 / E0 * c.relief * k * growth)
    E = E0 * (1 + c.alpha * damage) / (1 + damage * (c.beta + c.gamma * damage))
    nu = INITIAL_NU + (c.floor + c.rise / (1 + k / c.half) - INITIAL_NU) * pace / (pace + c.onset**2)
    squeeze = k * (1 - nu - 2 * nu**2) / E
    # Beyond nu = 0.5 the pressure feeds the expansion, and Hooke's law would run away where 1 + squeeze vanishes.
    expansion = (nu + squeeze * nu_jacket) / np.maximum(1 + squeeze, LEAST_RESTRAINT)
    return E + 2 * nu * k * (expansion - nu_jacket), expansion


def first_loading(c: Constants, nu_jacket: float, E0: float, k: float, rupture: float) -> Loading:
    """The law is integrated once, so that a fiber's answer does not depend on the size of its steps."""
    from scipy.integrate import solve_ivp  # slow to import
    from scipy.interpolate import CubicHermiteSpline

    def slopes(e: Any, state: Floats) -> tuple[Floats, Floats]:
        _, hoop = state
        return rates(c, nu_jacket, E0, k, e, hoop)

    def ruptures(e: float, state: Floats) -> float:
        _, hoop = state
        return float(hoop - rupture)

    ruptures.terminal = True  # type: ignore[attr-defined]
    path = solve_ivp(slopes, (0.0, LONGEST), [0.0, 0.0], events=ruptures, rtol=1e-9, atol=1e-12)
    if path.status != STOPPED_BY_EVENT:
        raise ModelError(
            "This jacket never ruptures under the triaxial law. Give fc and the jacket's modulus in the same units, "
            "and likewise its thickness and the diameter."
        )
    e = path.t
    stress, hoop = path.y
    stiffness, expansion = slopes(e, path.y)
    return Loading(
        stress=CubicHermiteSpline(e, stress, stiffness),
        pressure=CubicHermiteSpline(e, k * (hoop - nu_jacket * e), k * (expansion - nu_jacket)),
        hoop=CubicHermiteSpline(e, hoop, expansion),
    )
