"""Where the sections lie along a beam, and the length that each stands for. Both are fractions of the beam."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...fem.arrays import Floats
from ...materials.wall import lobatto


class Rule(NamedTuple):
    """`bubbles` is the number of polynomials, zero at both ends, that the sections can tell apart in a deflection."""

    x: Floats
    weights: Floats
    bubbles: int


def lobatto_rule(count: int) -> Rule:
    return Rule(*lobatto(count), count - 2)


def hinge_rule(count: int, first: float, last: float) -> Rule | None:
    """End sections that stand for exactly the hinge lengths, in a rule that is exact for an elastic beam.

    It is the modified Gauss-Radau rule of Scott and Fenves (2006), with `count` - 2 Gauss points between the two hinge
    regions. None if the hinges are too long for any such rule.
    """
    count, between = max(count, 4), 1 - 4 * (first + last)
    if between > 0.01:
        x, weights = _gauss(count - 2)
        x = np.concatenate([[0, 8 / 3 * first], 4 * first + between * x, [1 - 8 / 3 * last, 1]])
        return Rule(x, np.concatenate([[first, 3 * first], between * weights, [3 * last, last]]), 2)
    # The hinge regions would overlap. The inner points are then placed to make up the moments of degree 0, 1 and 2.
    rest = max(1 - first - last, 1e-9)
    mean = (1 / 2 - last) / rest
    variance = (1 / 3 - last) / rest - mean**2
    x, weights = _gauss(count)
    x = np.concatenate([[0], mean + (x - 0.5) * np.sqrt(12 * max(variance, 0.0)), [1]])
    return Rule(x, np.concatenate([[first], rest * weights, [last]]), 2) if (np.diff(x) > 1e-6).all() else None


def _gauss(count: int) -> tuple[Floats, Floats]:
    roots, weights = legendre.leggauss(count)
    return (roots + 1) / 2, weights / 2


def deflection_map(rule: Rule, x: Floats) -> Floats:
    """From the sections' curvatures times L, the deflection over L at `x`, with w'' = -curvature and w = 0 at the ends.

    It is Galerkin's solution in integrated Legendre polynomials, whose slopes are orthogonal.
    """
    degrees = np.arange(1, rule.bubbles + 1)

    def bubbles(at: Floats) -> Floats:
        values = legendre.legvander(2 * at - 1, rule.bubbles + 1)
        return (values[:, 2:] - values[:, :-2]) / (4 * degrees + 2)

    return (bubbles(x) * (2 * degrees + 1)) @ bubbles(rule.x).T * rule.weights


def load_shapes(x: Floats) -> tuple[Floats, Floats]:
    """The moment over L^2 and the shear over L in a simple beam, under a load that is 1 at one end and 0 at the other.

    Each has a column for the first end and one for the last. The shear's shape serves the axial force too.
    """
    moment = np.column_stack([x * (1 - x) * (2 - x), x * (1 - x) * (1 + x)]) / 6
    return moment, np.column_stack([1 / 3 - x + x**2 / 2, 1 / 6 - x**2 / 2])
