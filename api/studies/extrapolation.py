"""Estimates the limit of the results on meshes n = 1, 2, 3, ... times as fine, with a bound on its error."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..fem.arrays import Floats

FEWEST = 4  # rungs: three give an order, and the fourth tells whether it holds
FEWEST_SCATTERED = 6  # since a few rungs that scatter can agree by chance
SLOWEST = 0.4  # order; a lower one cannot be told from a logarithm
FASTEST = 4.0
STEADY = 0.15  # of itself, by which the order of a regular ladder may change from rung to rung
NOISE = 1e-6  # of the value: what rounding and the solvers' tolerances leave
CLOSING_IN = 0.6  # it is about 0.5 at order one
REGULAR_MARGIN = 1.25  # Roache's, for an order that has been observed
SCATTERED_MARGIN = 2.0


class Estimate(NamedTuple):
    """`bound` is absolute, and infinite where there is none. `order` is NaN where the rungs show no steady one."""

    value: float
    bound: float
    order: float = math.nan

    @property
    def error(self) -> float:
        """The bound, over the smallest that the limit can be."""
        if not self.bound:
            return 0.0
        return self.bound / (abs(self.value) - self.bound) if abs(self.value) > self.bound else math.inf


def estimate(results: Sequence[float]) -> Estimate:
    values, count = np.array(results), len(results)
    last = results[-1]
    if count < FEWEST:
        return Estimate(last, math.inf)
    spread = float(np.ptp(values[min(count // 2, count - FEWEST) :]))
    if spread <= NOISE * abs(last):
        return Estimate(last, count * spread)

    orders = np.array([_order(values[:n]) for n in range(max(3, count - 2), count + 1)])
    order = float(orders[-1])
    is_steady = bool((np.abs(np.diff(orders)) <= STEADY * max(abs(order), 1.0)).all())
    if order < SLOWEST:
        return Estimate(last, math.inf, order if is_steady else math.nan)
    if is_steady:
        return _regular(values, orders)
    return _irregular(values, order)


def _tail(values: Floats, rung: int, order: float) -> float:
    """What is left after the last value, if the error has fallen as n^-order since that rung (Richardson)."""
    return float(values[-1] - values[rung - 1]) / ((len(values) / rung) ** order - 1)


def _order(values: Floats) -> float:
    """The p for which the last three values lie on a + b n^-p; NaN if they turn back."""
    before, after = np.diff(values[-3:])
    if np.sign(before) * np.sign(after) <= 0:
        return math.nan
    n, low, high = len(values), -5.0, 20.1  # so that no midpoint is zero
    for _ in range(45):
        order = (low + high) / 2
        ratio = (((n - 1) / (n - 2)) ** order - 1) / (1 - ((n - 1) / n) ** order)
        low, high = (order, high) if ratio < before / after else (low, order)
    return order


def _regular(values: Floats, orders: Floats) -> Estimate:
    """The bound spans all from the last rung to the limit at order one, since the order may yet change."""
    order, rung = float(orders[-1]), len(values) - 1
    tail = _tail(values, rung, min(order, FASTEST))
    falling = max(float(orders[0]) - order, 0.0)
    slowest = min(1.0, order - falling * len(values))
    if slowest < SLOWEST:
        return Estimate(float(values[-1]), math.inf)
    bound = max(abs(tail), abs(_tail(values, rung, slowest) - tail))
    # An order that rises is how a ladder looks before it turns back.
    if order > orders[0] + 0.01:
        bound = max(bound, _envelope(values))
    return Estimate(float(values[-1]) + tail, REGULAR_MARGIN * bound, order)


def _irregular(values: Floats, order: float) -> Estimate:
    """Rungs that scatter or turn back are not extrapolated."""
    count, last = len(values), float(values[-1])
    if count < FEWEST_SCATTERED or not _is_closing_in(values):
        return Estimate(last, math.inf)
    return Estimate(last, SCATTERED_MARGIN * _envelope(values) / min(1.0, np.nan_to_num(order, nan=1.0)))


def _is_closing_in(values: Floats) -> bool:
    """Per unit of log n, a ladder that diverges spreads no less on its late rungs than on its early ones."""

    def spread(first: int, last: int) -> float:
        return float(np.ptp(values[first - 1 : last])) / math.log(last / first)

    count = len(values)
    middle = count // 2
    return spread(middle, count) < max(CLOSING_IN * spread(max(count // 4, 1), middle), spread(1, count) / 2)


def _envelope(values: Floats) -> float:
    """The most that is left at order one, judged from each rung but the coarsest."""
    count = len(values)
    return max(abs(_tail(values, rung, 1.0)) for rung in range(max(count // 3, 2), count))
