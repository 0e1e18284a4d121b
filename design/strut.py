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

_BISECTIONS = 60  # which narrow a bracket of pi to the precision of a float


@public
def load_ratio(alpha: Any, beta: Any = math.inf, xi: Any = 0.0) -> Any:
    """The strut's buckling load over pi^2 EI / h^2, for numbers or arrays.

    Parameters
    ----------
    alpha : float or array_like
        b / h, the beam's rise over the strut's length, up to 1.
    beta : float or array_like, optional
        h k_theta / EI, of the joint: 0 for a pin, and infinite if rigid.
    xi : float or array_like, optional
        EI / (h^3 k_b), the beam's lateral flexibility.

    Returns
    -------
    float or ndarray
        The ratio, which is 0 where the strut is not stable under any load.

    Raises
    ------
    ModelError
        If `alpha` is over 1, `beta` or `xi` is negative, or the shapes do not broadcast.

    Notes
    -----
    After Kim (2013), it is (r / pi)^2 at the lowest positive root of
    tan r = r beta (alpha - r^2 xi) / (r^2 (alpha - r^2 xi) + beta).

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.strut.load_ratio(0.5, beta=10), 4)
    1.6044
    """
    alpha, beta, xi = _checked(alpha, beta, xi)
    with np.errstate(divide="ignore", invalid="ignore"):
        # As r cot r - r^2 / beta - 1 / (alpha - r^2 xi) = 0, the left side falls steadily between its poles. It has
        # its first root before the first pole if alpha <= 0, and otherwise between the first two.
        pole = np.sqrt(np.abs(alpha / xi))
        low = np.where(alpha > 0, np.minimum(pole, np.pi), 0.0)
        high = np.where(alpha > 0, np.clip(pole, np.pi, 2 * np.pi), np.pi)
        for _ in range(_BISECTIONS):
            r = (low + high) / 2
            left_side = r / np.tan(r) - r**2 / beta + 1 / (r**2 * xi - alpha + 0.0)
            is_below_root = (beta > 0) & (left_side > 0)
            low = np.where(is_below_root, r, low)
            high = np.where(is_below_root, high, r)
    ratio = (low / np.pi) ** 2
    return float(ratio) if ratio.ndim == 0 else ratio


@public
def critical_load(EI: float, h: float, b: float, *, k_theta: float = math.inf, k_b: float = math.inf) -> float:
    """The strut's buckling load. The joint is rigid and the beam is held sideways, unless stiffnesses are given.

    Parameters
    ----------
    EI, h : float
        The bending stiffness and the length of the strut.
    b : float
        The rise of the beam, up to `h`.
    k_theta : float, optional
        The rotational stiffness of the joint between the strut and the beam.
    k_b : float, optional
        The lateral stiffness of the beam at the joint.

    Returns
    -------
    float
        `load_ratio` times pi^2 EI / h^2.

    Raises
    ------
    ModelError
        If `EI`, `h` or `k_b` is not positive, `k_theta` is negative, or `b` exceeds `h`.

    Examples
    --------
    With b = h the root is that of tan r = r, as for a column that is clamped and pinned.

    >>> import koiter as kt
    >>> round(kt.design.strut.critical_load(EI=1, h=1, b=1), 2)
    20.19
    """
    EI = positive("EI", EI)
    h = positive("The strut's length h", h)
    xi = 0.0 if k_b == math.inf else EI / (h**3 * positive("k_b", k_b))
    beta = math.inf if k_theta == math.inf else h * finite("k_theta", k_theta) / EI
    alpha = finite("The rise b", b) / h
    return float(load_ratio(alpha, beta, xi) * math.pi**2 * EI / h**2)


def _checked(*given: Any) -> list[Any]:
    try:
        # Adding zero turns -0.0 into 0.0, so that a division by it has the right sign.
        alpha, beta, xi = np.broadcast_arrays(*(np.asarray(value, dtype=float) + 0.0 for value in given))
    except (TypeError, ValueError):
        raise ModelError("alpha, beta and xi must be numbers, or arrays whose shapes broadcast.") from None
    if not (alpha <= 1).all():
        raise ModelError("alpha = b / h must be a number up to 1: beyond, the strings pull the strut and do not push.")
    if not ((beta >= 0) & (xi >= 0) & np.isfinite(xi)).all():
        raise ModelError("beta and xi, and the stiffnesses that they stand for, must not be negative or NaN.")
    return [alpha, beta, xi]
