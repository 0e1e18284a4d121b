"""Lateral buckling of the strut of a beam string, after Kim (2013).

A strut of length h and stiffness EI hangs from a beam of rise b, through a joint of rotational stiffness k_theta. The
beam's lateral stiffness there is k_b. Two strings hold the strut's foot, h - b below the line of their anchors. With

    r = h sqrt(P / EI)      alpha = b / h      beta = h k_theta / EI      xi = EI / (h^3 k_b)

the strut buckles at the lowest positive root of

    tan r = r beta (alpha - r^2 xi) / (r^2 (alpha - r^2 xi) + beta).
"""

import math
from typing import Any

import numpy as np

from ..fem.arguments import public
from ..fem.errors import ModelError, finite, positive

__all__ = ["critical_load", "load_ratio"]


@public
def load_ratio(alpha: Any, beta: Any = math.inf, xi: Any = 0.0) -> Any:
    """The buckling load over pi^2 EI / h^2, for numbers or arrays. `beta` is 0 for a pin, and infinite if rigid.

    It is 0 where the strut is not stable under any load.

    >>> round(load_ratio(0.5, beta=10), 4)
    1.6044
    """
    alpha, beta, xi = _checked(alpha, beta, xi)
    with np.errstate(divide="ignore", invalid="ignore"):
        # As r cot r - r^2 / beta - 1 / (alpha - r^2 xi) = 0, the left side falls steadily between its poles. It has
        # its first root before the first pole if alpha <= 0, and otherwise between the first two.
        pole = np.sqrt(np.abs(alpha / xi))
        low = np.where(alpha > 0, np.minimum(pole, np.pi), 0.0)
        high = np.where(alpha > 0, np.clip(pole, np.pi, 2 * np.pi), np.pi)
        for _ in range(60):
            r = (low + high) / 2
            before = (beta > 0) & (r / np.tan(r) - r**2 / beta + 1 / (r**2 * xi - alpha + 0.0) > 0)
            low, high = np.where(before, r, low), np.where(before, high, r)
    ratio = (low / np.pi) ** 2
    return float(ratio) if ratio.ndim == 0 else ratio


@public
def critical_load(EI: float, h: float, b: float, *, k_theta: float = math.inf, k_b: float = math.inf) -> float:
    """The strut's buckling load. The joint is rigid and the beam is held sideways, unless stiffnesses are given."""
    EI, h = positive("EI", EI), positive("The strut's length h", h)
    xi = 0.0 if k_b == math.inf else EI / (h**3 * positive("k_b", k_b))
    beta = math.inf if k_theta == math.inf else h * finite("k_theta", k_theta) / EI
    return float(load_ratio(finite("The rise b", b) / h, beta, xi) * math.pi**2 * EI / h**2)


def _checked(*given: Any) -> list[Any]:
    try:
        alpha, beta, xi = np.broadcast_arrays(*(np.asarray(value, dtype=float) + 0.0 for value in given))
    except (TypeError, ValueError):
        raise ModelError("alpha, beta and xi must be numbers, or arrays whose shapes broadcast.") from None
    if not (alpha <= 1).all():
        raise ModelError("alpha = b / h must be a number up to 1: beyond, the strings pull the strut and do not push.")
    if not ((beta >= 0) & (xi >= 0) & np.isfinite(xi)).all():
        raise ModelError("beta and xi, and the stiffnesses that they stand for, must not be negative or NaN.")
    return [alpha, beta, xi]
