"""The capacity curve of EN 1993-1-6:2007, 8.5.2, and its parameters read back from computed resistances."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..fem.arguments import public
from ..fem.errors import ModelError, finite, not_negative, positive
from ..fem.warnings import Kind, warn

Array = NDArray[np.float64]
_BOUNDS = {"alpha": (1e-6, np.inf), "beta": (0.0, 1 - 1e-6), "eta": (0.05, 20.0), "lambda_0": (0.0, np.inf)}
_MOST_KNEES = 12  # from which a fit starts
_SQUASH_SHARES = (0.1, 0.5)  # lambda_0 / lambda_p, from which a fit starts


@public
@dataclass(frozen=True)
class CapacityCurve:
    """The reduction factor chi over the relative slenderness. The defaults are those of meridional compression.

    Parameters
    ----------
    alpha : float
        The elastic imperfection factor.
    beta : float, optional
        The plastic range factor, from 0 to under 1.
    eta : float, optional
        The interaction exponent.
    lambda_0 : float, optional
        The squash limit.

    Raises
    ------
    ModelError
        If a parameter is out of its range, or the squash limit is not below the plastic limit.

    Notes
    -----
    By EN 1993-1-6:2007, 8.5.2, with the plastic limit lambda_p = sqrt(alpha / (1 - beta))::

        chi = 1                                                               up to lambda_0
        chi = 1 - beta ((lambda - lambda_0) / (lambda_p - lambda_0))^eta      up to lambda_p
        chi = alpha / lambda^2                                                beyond

    Examples
    --------
    >>> import koiter as kt
    >>> curve = kt.design.en1993.CapacityCurve(alpha=0.4)
    >>> curve.lambda_p, curve.chi([0.1, 0.6, 2.0]).round(3).tolist()
    (1.0, [1.0, 0.7, 0.1])
    """

    alpha: float
    beta: float = 0.6
    eta: float = 1.0
    lambda_0: float = 0.2

    def __post_init__(self) -> None:
        positive("alpha", self.alpha)
        positive("eta", self.eta)
        if not 0 <= finite("beta", self.beta) < 1:
            raise ModelError(f"beta must be at least 0 and under 1, not {self.beta:g}.")
        if not_negative("lambda_0", self.lambda_0) >= self.lambda_p:
            raise ModelError(
                f"The squash limit lambda_0 = {self.lambda_0:g} must lie below the plastic limit "
                f"sqrt(alpha / (1 - beta)) = {self.lambda_p:g}. Lower lambda_0, or raise alpha or beta."
            )

    @property
    def lambda_p(self) -> float:
        """The plastic limit: the slenderness beyond which buckling is elastic."""
        return float(np.sqrt(self.alpha / (1 - self.beta)))

    def chi(self, slenderness: Any) -> Any:
        """The reduction factor at a slenderness, or at each of an array of them.

        Parameters
        ----------
        slenderness : float or array_like
            The relative slenderness, sqrt(plastic / critical).

        Returns
        -------
        float or ndarray

        Raises
        ------
        ModelError
            If a slenderness is negative or not finite.

        Examples
        --------
        >>> import koiter as kt
        >>> kt.design.en1993.CapacityCurve(alpha=0.4).chi(2)
        0.1
        """
        values = _chi(_numbers("The slenderness", slenderness, allow_zero=True), **vars(self))
        return values if values.ndim else float(values)


def _chi(slenderness: Array, alpha: float, beta: float, eta: float, lambda_0: float) -> Array:
    lambda_p = np.sqrt(alpha / (1 - beta))
    share = np.clip((slenderness - lambda_0) / max(lambda_p - lambda_0, 1e-300), 0, 1)
    plastic = 1 - beta * share**eta
    elastic = alpha / np.maximum(slenderness, lambda_p) ** 2
    return np.where(slenderness < lambda_p, plastic, elastic)


def _numbers(name: str, values: Any, allow_zero: bool = False) -> Array:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be numbers, not {values!r:.60}.") from None
    too_low = array < 0 if allow_zero else array <= 0
    bad = array[~np.isfinite(array) | too_low]
    if len(bad):
        bound = "not negative" if allow_zero else "positive"
        raise ModelError(f"{name} must be finite and {bound}, not {bad[0]:g}. Leave out any run that failed.")
    return array


def _results(resistance: Any, plastic: Any, critical: Any, least: int) -> tuple[Array, Array]:
    """The slenderness, ascending, and chi of each result."""
    given = {"resistance": resistance, "plastic": plastic, "critical": critical}
    arrays = [_numbers(name, values).ravel() for name, values in given.items()]
    if any(len(array) not in (1, len(arrays[0])) for array in arrays):
        raise ModelError("plastic and critical must each be one number, or have one for each resistance.")
    resistance, plastic, critical = np.broadcast_arrays(*arrays)
    slenderness = np.sqrt(plastic / critical)
    chi = resistance / plastic
    count = len(np.unique(slenderness))
    if count < least:
        raise ModelError(f"This needs results at {least} or more different slendernesses, but has {count}.")
    if chi.max() > 2 or (chi * slenderness**2).max() > 2:
        warn(
            Kind.UNITS,
            "A resistance is over twice its plastic or critical value. Check that all three are in the same units.",
        )
    order = np.argsort(slenderness)
    return slenderness[order], chi[order]


@public
def knee_alpha(resistance: Any, plastic: Any, critical: Any) -> float:
    """alpha read off Rotter's plot, of resistance / plastic against resistance / critical.

    Parameters
    ----------
    resistance : array_like
        The results, at three or more different slendernesses.
    plastic, critical : float or array_like
        Their plastic (MNA) and critical (LBA) reference values: one for all, or one for each.

    Returns
    -------
    float
        resistance / critical at the knee. A plot with no upright branch gives a warning.

    Raises
    ------
    ModelError
        If there are too few results, their numbers differ, or a value is not positive and finite.

    Notes
    -----
    Elastic buckling is the upright branch of that plot. The knee at its top is taken as the result that lies furthest
    outside the chord between the stockiest and the most slender, so alpha is always that of one of the results.

    Examples
    --------
    >>> import koiter as kt
    >>> round(kt.design.en1993.knee_alpha([95, 40, 10], plastic=100, critical=[1000, 100, 25]), 3)
    0.4
    """
    slenderness, chi = _results(resistance, plastic, critical, least=3)
    elastic = chi * slenderness**2
    outside = (elastic - elastic[0]) * (chi[0] - chi[-1]) + (chi - chi[0]) * (elastic[-1] - elastic[0])
    knee = int(np.argmax(outside))
    if knee in (0, len(chi) - 1) or elastic[-1] - elastic[knee] > chi[knee] - chi[-1]:
        warn(
            Kind.OUT_OF_RANGE,
            "Rotter's plot of these results has no upright branch, so alpha is uncertain. Add more slender cases.",
        )
    return float(elastic[knee])


@public
def fit_curve(
    resistance: Any,
    plastic: Any,
    critical: Any,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    eta: float | None = None,
    lambda_0: float | None = None,
) -> CapacityCurve:
    """The curve with the least relative error on GMNIA results of one imperfection amplitude.

    Parameters
    ----------
    resistance : array_like
        The results, at as many different slendernesses as there are free parameters, or more.
    plastic, critical : float or array_like
        Their plastic (MNA) and critical (LBA) reference values: one for all, or one for each.
    alpha, beta, eta, lambda_0 : float, optional
        A parameter that is given is held, as in `alpha=knee_alpha(...)`.

    Returns
    -------
    CapacityCurve
        Its knee lies at (alpha, 1 - beta) in Rotter's plot. A parameter that the results leave loose gives a warning.

    Raises
    ------
    ModelError
        If there are too few results, their numbers differ, or a value is out of its range.

    Examples
    --------
    >>> import koiter as kt
    >>> curve = kt.design.en1993.fit_curve([30, 15], plastic=1000, critical=[100, 50], beta=0.6, eta=1, lambda_0=0.2)
    >>> round(curve.alpha, 3)
    0.3
    """
    from scipy.optimize import least_squares

    given = {"alpha": alpha, "beta": beta, "eta": eta, "lambda_0": lambda_0}
    held = {name: finite(name, value) for name, value in given.items() if value is not None}
    CapacityCurve(**({"alpha": 1e6, "lambda_0": 0.0} | held))  # refuses held values that no curve can have
    free = [name for name in given if name not in held]
    slenderness, chi = _results(resistance, plastic, critical, len(free))
    if not free:
        return CapacityCurve(**held)
    bounds = np.transpose([_BOUNDS[name] for name in free])

    def errors(values: Array) -> Array:
        return _chi(slenderness, **held, **dict(zip(free, values))) / chi - 1

    # The error has a kink wherever a limit passes a result, so the search starts with the knee at each in turn.
    fits = []
    knees = np.unique(np.linspace(0, len(chi) - 1, _MOST_KNEES).round().astype(int))
    for knee, share in product(knees, _SQUASH_SHARES):
        lambda_p = 0.99 * slenderness[knee]
        start = {"alpha": chi[knee] * lambda_p**2, "beta": 1 - chi[knee], "eta": 1.0, "lambda_0": share * lambda_p}
        within_bounds = np.clip([start[name] for name in free], *bounds)
        fits.append(least_squares(errors, within_bounds, bounds=bounds))
    # The two branches can cross twice between neighbouring results. The first crossing gives the lower curve.
    least_cost = min(fit.cost for fit in fits)
    as_good = [fit for fit in fits if fit.cost <= least_cost * (1 + 1e-6) + 1e-14]
    best = [held | dict(zip(free, fit.x.tolist())) for fit in as_good]
    curve = CapacityCurve(**min(best, key=lambda values: values["beta"]))
    _warn_of_loose_parameters(curve, np.unique(slenderness), free)
    return curve


def _warn_of_loose_parameters(curve: CapacityCurve, slenderness: Array, free: list[str]) -> None:
    if "alpha" in free and (slenderness >= curve.lambda_p).sum() < 2:
        warn(
            Kind.OUT_OF_RANGE,
            "Fewer than two results buckle elastically, so the fitted alpha is uncertain. Add more slender cases.",
        )
    plastic = [name for name in free if name != "alpha"]
    between = ((slenderness > curve.lambda_0) & (slenderness < curve.lambda_p)).sum()
    if between < len(plastic):
        warn(
            Kind.OUT_OF_RANGE,
            f"Only {between} results lie between the squash limit and the plastic limit, too few to fix "
            f"{', '.join(plastic)}. Add cases of middling slenderness, or hold some of these.",
        )


@public
def fit_alpha(amplitude_ratio: Any, alpha: Any) -> tuple[float, float, float]:
    """(a, b, c) of alpha = 1 / (a + b (amplitude / thickness)^c), by least squares on alpha.

    Parameters
    ----------
    amplitude_ratio : array_like
        Three or more different values of amplitude / thickness.
    alpha : array_like
        The elastic imperfection factor at each.

    Returns
    -------
    a, b, c : float

    Raises
    ------
    ModelError
        If there are too few amplitudes, not one alpha for each, or a value is out of its range.

    Notes
    -----
    The standard's own rule has this form, with (1 / 0.62, 1.91 / 0.62, 1.44).

    Examples
    --------
    >>> import koiter as kt
    >>> fitted = kt.design.en1993.fit_alpha([0, 1, 2, 3], [1 / 2, 1 / 5, 1 / 14, 1 / 29])
    >>> [round(value, 2) for value in fitted]
    [2.0, 3.0, 2.0]
    """
    from scipy.optimize import least_squares

    ratio = _numbers("amplitude_ratio", amplitude_ratio, allow_zero=True).ravel()
    target = _numbers("alpha", alpha).ravel()
    if len(ratio) != len(target) or len(np.unique(ratio)) < 3:
        raise ModelError("fit_alpha needs one alpha for each of three or more different amplitudes.")

    def errors(values: Array) -> Array:
        a, b, c = values
        return 1 / (a + b * ratio**c) - target

    fit = least_squares(errors, [1 / target.max(), 1.0, 1.0], bounds=(1e-9, np.inf))
    a, b, c = fit.x.tolist()
    return a, b, c
