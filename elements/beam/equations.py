"""The energy of one beam in the unknowns of its layout: strains, gradient and Hessian, and their condensation."""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats
from ...fem.kernels.kernel import kernel
from ...fem.kernels.products import multiply, multiply_transposed
from .layout import ELASTIC_EXTRAS, Layout

STIFFNESS_FLOOR = 1e-9  # of the initial stiffness, in the tangent alone: a spent section stays invertible


class Work(NamedTuple):
    """Room for one cell at a time."""

    vector: Floats
    stress: Floats
    jacobian: Floats
    rates: Floats
    stressed: Floats
    hessian: Floats


@kernel
def set_strains(layout: Layout, coefficients: Floats, z: Floats, bent: Floats, strains: Floats) -> None:
    for j in range(len(z)):
        bent[j] = z[j]
    for t in range(len(layout.terms)):
        bent[layout.terms[t, 0]] += coefficients[t] * z[layout.terms[t, 1]] * z[layout.terms[t, 2]]
    for r in range(len(strains)):
        total = 0.0
        for j in range(len(z)):
            total += layout.matrix[r, j] * bent[j]
        strains[r] = total


@kernel
def set_stress(
    weights: Floats, length: float, extras: Floats, initial: Floats, strains: Floats, forces: Floats, stress: Floats
) -> tuple[float, float]:
    """The energy's derivative by the strains. Returns the elastic energies of those forces and of those strains."""
    of_forces = of_strains = 0.0
    for s in range(len(weights)):
        for a in range(3):
            per = 1.0 / length if a else 1.0
            stress[3 * s + a] = weights[s] * per * forces[s, a]
            of_forces += weights[s] * forces[s, a] ** 2 / initial[a, a]
            of_strains += weights[s] * (per * strains[3 * s + a]) ** 2 * initial[a, a]
    at = 3 * len(weights)
    for a in range(ELASTIC_EXTRAS):
        stress[at + a] = extras[a] * strains[at + a]
        of_strains += stress[at + a] * strains[at + a]
    loads = (len(stress) - at - ELASTIC_EXTRAS) // 2
    for r in range(at + ELASTIC_EXTRAS, len(stress) - loads):
        stress[r], stress[r + loads] = -strains[r + loads], -strains[r]
    return of_forces, of_strains


@kernel
def set_gradient(layout: Layout, coefficients: Floats, z: Floats, stress: Floats, by_bent: Floats, out: Floats) -> None:
    for j in range(len(z)):
        by_bent[j] = 0.0
    for r in range(len(stress)):
        for j in range(len(z)):
            by_bent[j] += stress[r] * layout.matrix[r, j]
    for j in range(len(z)):
        out[j] = by_bent[j]
    for t in range(len(layout.terms)):
        i, j, k = layout.terms[t, 0], layout.terms[t, 1], layout.terms[t, 2]
        out[j] += by_bent[i] * coefficients[t] * z[k]
        out[k] += by_bent[i] * coefficients[t] * z[j]


@kernel
def is_initial(tangent: Floats, initial: Floats) -> bool:
    change = 0.0
    for a in range(3):
        change += abs(tangent[a, a] / initial[a, a] - 1.0)
    return change < 1e-10


@kernel
def set_rates(layout: Layout, coefficients: Floats, z: Floats, jacobian: Floats, rates: Floats) -> None:
    """The derivative of the strains by the unknowns."""
    for i in range(len(z)):
        for j in range(len(z)):
            jacobian[i, j] = 0.0
        jacobian[i, i] = 1.0
    for t in range(len(layout.terms)):
        i, j, k = layout.terms[t, 0], layout.terms[t, 1], layout.terms[t, 2]
        jacobian[i, j] += coefficients[t] * z[k]
        jacobian[i, k] += coefficients[t] * z[j]
    multiply(layout.matrix, jacobian, rates)


@kernel
def set_stress_rates(
    weights: Floats, length: float, extras: Floats, initial: Floats, tangents: Floats, rates: Floats, out: Floats
) -> None:
    size, per = rates.shape[1], 1.0 / length
    for s in range(len(weights)):
        floor = 0.0 if is_initial(tangents[s], initial) else STIFFNESS_FLOOR
        for a in range(3):
            weight = weights[s] * (per if a else 1.0)
            by_strain = weight * (tangents[s, a, 0] + floor * initial[a, 0])
            by_y = weight * per * (tangents[s, a, 1] + floor * initial[a, 1])
            by_z = weight * per * (tangents[s, a, 2] + floor * initial[a, 2])
            for j in range(size):
                out[3 * s + a, j] = (
                    by_strain * rates[3 * s, j] + by_y * rates[3 * s + 1, j] + by_z * rates[3 * s + 2, j]
                )
    at = 3 * len(weights)
    for a in range(ELASTIC_EXTRAS):
        for j in range(size):
            out[at + a, j] = extras[a] * rates[at + a, j]
    loads = (len(out) - at - ELASTIC_EXTRAS) // 2
    for r in range(at + ELASTIC_EXTRAS, len(out) - loads):
        for j in range(size):
            out[r, j], out[r + loads, j] = -rates[r + loads, j], -rates[r, j]


@kernel
def set_system(layout: Layout, coefficients: Floats, by_bent: Floats, work: Work, system: Floats) -> None:
    """The energy's Hessian, with its gradient as a last column."""
    size = len(system)
    multiply_transposed(work.rates, work.stressed, work.hessian)
    for i in range(size):
        for j in range(size):
            system[i, j] = work.hessian[i, j]
        system[i, size] = work.vector[i]
    for t in range(len(layout.terms)):
        i, j, k = layout.terms[t, 0], layout.terms[t, 1], layout.terms[t, 2]
        system[j, k] += by_bent[i] * coefficients[t]
        system[k, j] += by_bent[i] * coefficients[t]


@kernel
def eliminate(system: Floats, scales: Floats, rows: int, damping: float, downhill: bool) -> int:
    """Eliminates the inner unknowns from the first `rows` rows, and leaves minus the solutions in the inner rows.

    With `downhill`, pivots are made positive, so that the solution lowers the energy. Returns the negative pivots.
    """
    negative = 0
    for k in range(len(scales)):
        system[k, k] += damping * scales[k]
    for k in range(len(scales)):
        pivot, least = system[k, k], 0.01 * STIFFNESS_FLOOR * scales[k]
        negative += pivot < -1e3 * STIFFNESS_FLOOR * scales[k]
        if downhill or abs(pivot) < least:
            pivot = max(abs(pivot), least)
        per, first, last = -1.0 / pivot, np.uint64(k + 1), np.uint64(system.shape[1])  # unsigned: no wrapping round
        for j in range(first, last):
            system[k, j] *= per
        for i in range(rows):
            if i != k:
                share = system[i, k]
                for j in range(first, last):
                    system[i, j] += share * system[k, j]
    return negative
