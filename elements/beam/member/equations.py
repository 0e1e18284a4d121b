"""The energy of one beam in the unknowns of its layout: strains, gradient and Hessian, and their condensation."""

from typing import NamedTuple

from ....fem.arrays import Floats, Ints
from ....fem.kernels.algebra import clear, inner, set_scaled
from ....fem.kernels.kernel import kernel
from ....fem.kernels.lanes import eight_zeros, entry, put_up_to, up_to_eight
from ....fem.kernels.products import multiply, multiply_transposed
from .layout import Layout

STIFFNESS_FLOOR = 1e-9  # of the initial stiffness, in the tangent alone: a spent section stays invertible
LEAST_PIVOT = 0.01 * STIFFNESS_FLOOR  # of an inner unknown's elastic stiffness
NEGATIVE_PIVOT = 1e3 * STIFFNESS_FLOOR  # likewise: a pivot further below zero is more than a spent section's rounding
TINY = 1e-300  # a strain of heat may meet no stiffness at all
UNCHANGED = 1e-10  # a tangent this close to the initial stiffness is that


class Work(NamedTuple):
    """Room for one cell at a time."""

    vector: Floats  # z + h while the strains are set, and then the energy's gradient
    stress: Floats  # the energy's derivative by the strains
    jacobian: Floats  # of z + h by z
    rates: Floats  # of the strains by z
    stress_rates: Floats  # of the stress by z
    hessian: Floats


@kernel
def set_strains(layout: Layout, coefficients: Floats, z: Floats, bent: Floats, strains: Floats) -> None:
    """Sets `bent` to z + h, and the `strains` from that."""
    for j in range(len(bent)):
        bent[j] = z[j] if j < len(z) else 0.0
    for t in range(len(layout.terms)):
        i, j, k = layout.terms[t, 0], layout.terms[t, 1], layout.terms[t, 2]
        bent[i] += coefficients[t] * z[j] * z[k]
    for row in range(len(strains)):
        strains[row] = inner(bent, layout.matrix[row])


@kernel
def set_stress(
    weights: Floats,
    to_strains: Floats,
    extras: Floats,
    initial: Floats,
    strains: Floats,
    forces: Floats,
    stress: Floats,
) -> tuple[float, float]:
    """The energy's derivative by the strains. Returns the elastic energies of those forces and of those strains."""
    of_forces = of_strains = 0.0
    for section in range(len(weights)):
        for a in range(len(initial)):
            row = len(initial) * section + a
            scale = to_strains[a]
            stress[row] = weights[section] * scale * forces[section, a]
            of_forces += weights[section] * forces[section, a] ** 2 / (initial[a, a] + TINY)
            of_strains += weights[section] * (scale * strains[row]) ** 2 * initial[a, a]
    first_extra = len(initial) * len(weights)
    for a in range(len(extras)):
        row = first_extra + a
        stress[row] = extras[a] * strains[row]
        of_strains += stress[row] * strains[row]
    # A load's energy is minus the load times its deflection.
    first_load = first_extra + len(extras)
    loads = (len(stress) - first_load) // 2
    for row in range(first_load, len(stress) - loads):
        stress[row] = -strains[row + loads]
        stress[row + loads] = -strains[row]
    return of_forces, of_strains


@kernel
def set_gradient(layout: Layout, coefficients: Floats, z: Floats, stress: Floats, by_bent: Floats, out: Floats) -> None:
    """The energy's derivatives: `by_bent` by z + h, and `out` by z."""
    size = len(by_bent)
    for j in range(0, size, 8):
        sums = eight_zeros()
        for r in range(len(stress)):
            sums += entry(stress, r) * up_to_eight(layout.matrix, r * size + j, size - j)
        put_up_to(by_bent, j, sums, size - j)
    for j in range(len(z)):
        out[j] = by_bent[j]
    for t in range(len(layout.terms)):
        i, j, k = layout.terms[t, 0], layout.terms[t, 1], layout.terms[t, 2]
        out[j] += by_bent[i] * coefficients[t] * z[k]
        out[k] += by_bent[i] * coefficients[t] * z[j]


@kernel
def is_initial(tangent: Floats, initial: Floats) -> bool:
    change = 0.0
    for a in range(len(initial)):
        change += abs(tangent[a, a] - initial[a, a]) / (initial[a, a] + TINY)
    return change < UNCHANGED


@kernel
def set_rates(layout: Layout, coefficients: Floats, z: Floats, jacobian: Floats, rates: Floats) -> None:
    """The derivative of the strains by the unknowns."""
    clear(jacobian)
    for j in range(len(z)):
        jacobian[j, j] = 1.0
    for t in range(len(layout.terms)):
        i, j, k = layout.terms[t, 0], layout.terms[t, 1], layout.terms[t, 2]
        jacobian[i, j] += coefficients[t] * z[k]
        jacobian[i, k] += coefficients[t] * z[j]
    multiply(layout.matrix, jacobian, rates)


@kernel
def set_stress_rates(
    weights: Floats, to_strains: Floats, extras: Floats, initial: Floats, tangents: Floats, rates: Floats, out: Floats
) -> None:
    """The derivative of the stress by the unknowns, from the `rates` of the strains."""
    size = rates.shape[1]
    components = len(initial)
    for section in range(len(weights)):
        floor = 0.0 if is_initial(tangents[section], initial) else STIFFNESS_FLOOR
        row = components * section
        for a in range(components):
            weight = weights[section] * to_strains[a]
            for j in range(0, size, 8):
                sums = eight_zeros()
                for b in range(components):
                    modulus = to_strains[b] * (tangents[section, a, b] + floor * initial[a, b])
                    sums += modulus * up_to_eight(rates, (row + b) * size + j, size - j)
                put_up_to(out, (row + a) * size + j, weight * sums, size - j)
    first_extra = len(initial) * len(weights)
    for a in range(len(extras)):
        set_scaled(extras[a], rates[first_extra + a], out[first_extra + a])
    first_load = first_extra + len(extras)
    loads = (len(out) - first_load) // 2
    for row in range(first_load, len(out) - loads):
        set_scaled(-1.0, rates[row + loads], out[row])
        set_scaled(-1.0, rates[row], out[row + loads])


@kernel
def add_term_stiffness(terms: Ints, coefficients: Floats, by_bent: Floats, matrix: Floats) -> None:
    """The second derivatives of h, times the forces on it."""
    for t in range(len(terms)):
        i, j, k = terms[t, 0], terms[t, 1], terms[t, 2]
        matrix[j, k] += by_bent[i] * coefficients[t]
        matrix[k, j] += by_bent[i] * coefficients[t]


@kernel
def set_system(layout: Layout, coefficients: Floats, by_bent: Floats, work: Work, system: Floats) -> None:
    """The energy's Hessian, with its gradient as a last column."""
    size = len(system)
    multiply_transposed(work.rates, work.stress_rates, work.hessian)
    for i in range(size):
        set_scaled(1.0, work.hessian[i], system[i])
        system[i, size] = work.vector[i]
    add_term_stiffness(layout.terms, coefficients, by_bent, system)


@kernel
def _eliminate_column(system: Floats, rows: int, k: int, factor: float) -> None:
    """Scales row k, and adds it to the others. Eight columns go at a time, from the last, and spoil those up to k."""
    width = system.shape[1]
    for stop in range(width, k + 1, -8):
        count = min(stop, 8)
        start = stop - count
        scaled = factor * up_to_eight(system, k * width + start, count)
        for i in range(rows):
            at = i * width + start
            put_up_to(system, at, up_to_eight(system, at, count) + entry(system, i * width + k) * scaled, count)
        put_up_to(system, k * width + start, scaled, count)


@kernel
def eliminate(system: Floats, scales: Floats, rows: int, damping: float, downhill: bool) -> int:
    """Eliminates the inner unknowns from the first `rows` rows, and leaves minus the solutions in the inner rows.

    With `downhill`, pivots are made positive, so that the solution lowers the energy. Returns the negative pivots.
    """
    negative = 0
    for k in range(len(scales)):
        system[k, k] += damping * scales[k]
    for k in range(len(scales)):
        pivot = system[k, k]
        least = LEAST_PIVOT * scales[k]
        if pivot < -NEGATIVE_PIVOT * scales[k]:
            negative += 1
        if downhill or abs(pivot) < least:
            pivot = max(abs(pivot), least)
        _eliminate_column(system, rows, k, -1.0 / pivot)
    return negative
