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


@public
@dataclass(frozen=True)
class CapacityCurve:
    """The reduction factor chi over the relative slenderness. The defaults are those of meridional compression.

    `alpha` is the elastic imperfection factor, `beta` the plastic range factor, `eta` the interaction exponent and
    `lambda_0` the squash limit.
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
        """The reduction factor at a slenderness, or at each of an array of them."""
        values = _chi(_numbers("The slenderness", slenderness, zero=True), **vars(self))
        return values if values.ndim else float(values)


def _chi(slenderness: Array, alpha: float, beta: float, eta: float, lambda_0: float) -> Array:
    lambda_p = np.sqrt(alpha / (1 - beta))
    share = np.clip((slenderness - lambda_0) / max(lambda_p - lambda_0, 1e-300), 0, 1)
    return np.where(slenderness < lambda_p, 1 - beta * share**eta, alpha / np.maximum(slenderness, lambda_p) ** 2)


def _numbers(name: str, values: Any, zero: bool = False) -> Array:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be numbers, not {values!r:.60}.") from None
    if len(bad := array[~np.isfinite(array) | (array < 0 if zero else array <= 0)]):
        raise ModelError(
            f"{name} must be finite and {'not negative' if zero else 'positive'}, not {bad[0]:g}. "
            "Leave out any run that failed."
        )
    return array


def _results(resistance: Any, plastic: Any, critical: Any, least: int) -> tuple[Array, Array]:
    """The slenderness, ascending, and chi of each result."""
    given = {"resistance": resistance, "plastic": plastic, "critical": critical}
    arrays = [_numbers(name, values).ravel() for name, values in given.items()]
    if any(len(array) not in (1, len(arrays[0])) for array in arrays):
        raise ModelError("plastic and critical must each be one number, or have one for each resistance.")
    reached, yields, buckles = np.broadcast_arrays(*arrays)
    slenderness, chi = np.sqrt(yields / buckles), reached / yields
    if (count := len(np.unique(slenderness))) < least:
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

    Elastic buckling is the upright branch of that plot. The knee at its top is taken as the result that lies furthest
    outside the chord between the stockiest and the most slender, so alpha is always that of one of the results.
    """
    slenderness, chi = _results(resistance, plastic, critical, 3)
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

    Each result has its `resistance` and its `plastic` (MNA) and `critical` (LBA) reference values. The knee of the
    curve lies at (alpha, 1 - beta) in Rotter's plot. A parameter that is given is held, as in `alpha=knee_alpha(...)`.
    """
    from scipy.optimize import least_squares

    given = {"alpha": alpha, "beta": beta, "eta": eta, "lambda_0": lambda_0}
    held = {name: finite(name, value) for name, value in given.items() if value is not None}
    CapacityCurve(**({"alpha": 1e6, "lambda_0": 0.0} | held))
    free = [name for name in given if name not in held]
    slenderness, chi = _results(resistance, plastic, critical, len(free))
    if not free:
        return CapacityCurve(**held)
    bounds = np.transpose([_BOUNDS[name] for name in free])

    def errors(values: Array) -> Array:
        return _chi(slenderness, **held, **dict(zip(free, values))) / chi - 1

    # The error has a kink wherever a limit passes a result, so the search starts with the knee at each in turn.
    fits = []
    knees = np.unique(np.linspace(0, len(chi) - 1, 12).round().astype(int))
    for knee, share in product(knees, (0.1, 0.5)):
        lambda_p = 0.99 * slenderness[knee]
        start = {"alpha": chi[knee] * lambda_p**2, "beta": 1 - chi[knee], "eta": 1.0, "lambda_0": share * lambda_p}
        fits.append(least_squares(errors, np.clip([start[name] for name in free], *bounds), bounds=bounds))
    # The two branches can cross twice between neighbouring results. The first crossing gives the lower curve.
    least = min(fit.cost for fit in fits)
    best = [held | dict(zip(free, fit.x.tolist())) for fit in fits if fit.cost <= least * (1 + 1e-6) + 1e-14]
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

    The standard's own rule has this form, with (1 / 0.62, 1.91 / 0.62, 1.44).
    """
    from scipy.optimize import least_squares

    ratio, target = _numbers("amplitude_ratio", amplitude_ratio, zero=True).ravel(), _numbers("alpha", alpha).ravel()
    if len(ratio) != len(target) or len(np.unique(ratio)) < 3:
        raise ModelError("fit_alpha needs one alpha for each of three or more different amplitudes.")
    start = [1 / target.max(), 1.0, 1.0]
    fit = least_squares(lambda p: 1 / (p[0] + p[1] * ratio ** p[2]) - target, start, bounds=(1e-9, np.inf))
    a, b, c = fit.x.tolist()
    return a, b, c
