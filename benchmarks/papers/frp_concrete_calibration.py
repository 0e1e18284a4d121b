"""Fits the constants of `TriaxialConcrete` to the design curve of Teng et al. (2009), which is itself a fit to tests.

Run `python -m koiter.benchmarks.papers.frp_concrete_calibration` to have them printed. Both laws depend only on two
ratios: the jacket's stiffness, 2 Ej t eps0 / (D fc), and its rupture strain over eps0.
"""

from itertools import product

import numpy as np
from scipy.optimize import least_squares

import koiter as kt
from koiter.materials.laws.dilation import Constants, rates
from koiter.materials.laws.material import Floats

STIFFNESS_RATIOS = (0.01, 0.02, 0.04, 0.07, 0.13, 0.25, 0.5)
STRAIN_RATIOS = (2.0, 6.0, 10.0)
EPS0 = 0.002
# Where the curves are compared, as shares of the ultimate strain.
ALONG = np.array([0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])
WEIGHTS = {"ultimate stress": 6.0, "ultimate strain": 0.7, "curve": 1.0}
FIRST_GUESS = Constants(
    alpha=0.1, beta=10.0, gamma=1.0, power=3.0, relief=2.0, onset=1.0, floor=0.25, rise=0.4, half=0.1
)
STEPS = 60


def design_curve(stiffness_ratio: float, strain_ratio: float) -> kt.ConfinedConcrete:
    """Of a concrete with fc = 1."""
    jacket = stiffness_ratio / EPS0 / 0.02, 0.01
    return kt.ConfinedConcrete(1.0, EPS0, diameter=1.0, jacket=jacket, eps_rup=strain_ratio * EPS0)


def _triaxial_curves(constants: Constants, k: Floats, rupture: Floats) -> Floats:
    """(shortening, stress) x steps x jackets, by Runge-Kutta in the hoop strain, so that all jackets end together."""

    def slopes(hoop: Floats, state: Floats) -> Floats:
        stiffness, expansion = rates(constants, 0.0, 2.0, k, state[0], hoop)
        return np.array([1 / expansion, stiffness / expansion])

    hoops = np.linspace(0, 1, STEPS + 1)[:, None] ** 2 * rupture
    states = [np.zeros((2, len(k)))]
    for hoop, step in zip(hoops, np.diff(hoops, axis=0)):
        state = states[-1]
        k1 = slopes(hoop, state)
        k2 = slopes(hoop + step / 2, state + step / 2 * k1)
        k3 = slopes(hoop + step / 2, state + step / 2 * k2)
        k4 = slopes(hoop + step, state + step * k3)
        states.append(state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
    return np.stack(states, axis=1)


def calibrate() -> Constants:
    jackets = np.array(list(product(STIFFNESS_RATIOS, STRAIN_RATIOS)))
    targets = [design_curve(*jacket) for jacket in jackets]

    def misses(logarithms: Floats) -> Floats:
        strains, stresses = _triaxial_curves(Constants(*np.exp(logarithms)), *jackets.T)
        parts = []
        for strain, stress, target in zip(strains.T * EPS0, stresses.T, targets):
            places = ALONG * min(strain[-1], target.ultimate_strain)
            parts += [WEIGHTS["ultimate stress"] * np.log(stress[-1:] / target.ultimate_stress)]
            parts += [WEIGHTS["ultimate strain"] * np.log(strain[-1:] / target.ultimate_strain)]
            parts += [WEIGHTS["curve"] * np.log(np.interp(places, strain, stress) / target.curve(places)[0])]
        return np.concatenate(parts)

    fit = least_squares(misses, np.log(FIRST_GUESS), bounds=(np.log(1e-3), np.log(1e3)), ftol=1e-10)
    return Constants(*(float(f"{value:.4g}") for value in np.exp(fit.x)))


if __name__ == "__main__":
    print(calibrate())
