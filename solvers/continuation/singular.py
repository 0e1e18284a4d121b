"""Estimates where, between two points of a path, the tangent stiffness is singular."""

import numpy as np

from ...fem.arrays import Floats
from ...fem.assembly.stage import LinearisedSystem
from ..eigen.krylov import ritz_pairs
from .corrector import Newton, Point
from .strategy import START


def differ(a: Point, b: Point) -> bool:
    """Whether a critical point lies between two points."""
    return a.negative != b.negative or a.rising != b.rising


def limit_fraction(slope_before: float, slope_after: float, rise: float) -> float:
    """Where the cubic that has these slopes at 0 and 1, and rises by `rise`, is level."""
    cubic = 3 * (slope_before + slope_after - 2 * rise)
    roots = np.roots([cubic, slope_after - slope_before - cubic, slope_before])
    inside = [root.real for root in roots if root.imag == 0 and 0 <= root.real <= 1]
    return float(min(inside, default=0.5))


def singular_fraction(a: Point, b: Point, steps: int = 10) -> tuple[float | None, Floats]:
    """The first t at which (1 - t) K_a + t K_b is singular, if there is one up to 1, and the unknowns of that mode."""
    scale = np.sqrt(a.solver.diagonal)

    def operator(vector: Floats) -> Floats:
        unknowns = vector / scale
        return scale * a.solver.solve(a.solver.matrix @ unknowns - b.solver.matrix @ unknowns, tolerance=1e-4)

    start = operator(np.random.default_rng(0).standard_normal(len(scale)))
    values, vectors, _ = ritz_pairs(operator, len(scale), steps, start if start.any() else None)
    top = int(np.argmax(values.real))
    found = values[top].real > 0.99 and abs(values[top].imag) < 0.1 * values[top].real
    return min(1 / float(values[top].real), 1.0) if found else None, vectors[top] / scale


def nearest_singularity(newton: Newton, balance: LinearisedSystem, start: Point) -> float:
    """Roughly the smallest factor, of either sign, at which the stresses of the load cancel the stiffness."""
    stage = newton.stage
    if not stage.pattern.size:
        return np.inf
    # A sheet that is not taut would seem to buckle at once, where it only wrinkles.
    solver = start.solver if newton.stabiliser is None else newton.factorised(balance, 10 * START)
    geometric = stage.geometric(balance, start.tangent.movement)
    values = ritz_pairs(lambda vector: solver.forward(geometric @ solver.backward(vector)), stage.pattern.size, 4)[0]
    return float(1 / max(np.abs(values).max(), 1e-300))
