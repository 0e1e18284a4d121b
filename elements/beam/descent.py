"""The iteration inside a beam: Newton's method on its inner unknowns, made to go downhill.

A pass takes the sections' answer at the present strains, and either finishes a cell or gives it new strains. The
materials are called between passes, on the unfinished cells at once, so they may be plain NumPy.
"""

import math
from typing import NamedTuple

from ...fem.arrays import Floats, Ints
from ...fem.blas import multiply, multiply_transposed
from ...fem.kernel import kernel
from .layout import ELASTIC_EXTRAS, LOADS, Layout

TOLERANCE = 1e-10  # of the inner residual, relative to the section forces
ROUNDING = 1e-14  # of a strain
HIDDEN_STRAIN = 1e-4  # whose rounding is allowed for as well, and more with each pass: a law may hold initial strains
STIFFNESS_FLOOR = 1e-9  # of the initial stiffness, in the tangent alone: a spent section stays invertible
TRUSTING_PASSES = 4  # at first a step may overshoot a little, since Newton seldom needs help

# The columns of `Trial.search`: the step's length along its direction, the bracket on that, and the energy's slopes.
LENGTH, LOW, HIGH, SLOPE_START, SLOPE_LOW, SLOPE_HIGH, CUTS, DAMPING = range(8)
# The columns of `Trial.verdict`.
DONE, INELASTIC, UNSTABLE, WEAKEST, STIFFNESS_LEFT = range(5)


class Cells(NamedTuple):
    """What is fixed for each cell. `initial` is the sections' common 3 x 3 stiffness."""

    length: Floats
    rule: Ints
    coefficients: Floats
    extras: Floats  # the stiffness of the elastic extras
    scales: Floats  # the elastic stiffness of each inner unknown
    initial: Floats


class Trial(NamedTuple):
    """What the passes work on. Once a cell is done, `system` holds its condensed equations.

    Its outer rows then have the stiffness and, in the last column, the forces. Its inner rows have the rate of each
    inner unknown by the outer ones and, in the last column, the correction that is left.
    """

    unknowns: Floats
    strains: Floats
    direction: Floats
    search: Floats
    system: Floats
    gradient: Floats  # the energy's derivative by z + h
    verdict: Floats


class Work(NamedTuple):
    vector: Floats
    stress: Floats
    jacobian: Floats
    rates: Floats
    stressed: Floats
    hessian: Floats


@kernel
def _of_rule(layout: Layout, rule: int) -> Layout:
    return Layout(layout.weights[rule], layout.matrix[rule], layout.terms)


@kernel
def _set_strains(layout: Layout, coefficients: Floats, z: Floats, bent: Floats, strains: Floats) -> None:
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
def _report_strains(strains: Floats, length: float, out: Floats) -> None:
    for s in range(len(out)):
        out[s, 0], out[s, 1], out[s, 2] = strains[3 * s], strains[3 * s + 1] / length, strains[3 * s + 2] / length


@kernel
def begin(layouts: Layout, cells: Cells, trial: Trial, work: Work, section_strains: Floats) -> None:
    for cell in range(len(section_strains)):
        layout = _of_rule(layouts, cells.rule[cell])
        _set_strains(layout, cells.coefficients[cell], trial.unknowns[cell], work.vector, trial.strains[cell])
        _report_strains(trial.strains[cell], cells.length[cell], section_strains[cell])


@kernel
def _set_stress(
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
    for r in range(at + ELASTIC_EXTRAS, len(stress) - LOADS):
        stress[r], stress[r + LOADS] = -strains[r + LOADS], -strains[r]
    return of_forces, of_strains


@kernel
def _set_gradient(
    layout: Layout, coefficients: Floats, z: Floats, stress: Floats, by_bent: Floats, out: Floats
) -> None:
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
def _is_initial(tangent: Floats, initial: Floats) -> bool:
    change = 0.0
    for a in range(3):
        change += abs(tangent[a, a] / initial[a, a] - 1.0)
    return change < 1e-10


@kernel
def _set_rates(layout: Layout, coefficients: Floats, z: Floats, jacobian: Floats, rates: Floats) -> None:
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
def _set_stress_rates(
    weights: Floats, length: float, extras: Floats, initial: Floats, tangents: Floats, rates: Floats, out: Floats
) -> None:
    size, per = rates.shape[1], 1.0 / length
    for s in range(len(weights)):
        floor = 0.0 if _is_initial(tangents[s], initial) else STIFFNESS_FLOOR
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
    for r in range(at + ELASTIC_EXTRAS, len(out) - LOADS):
        for j in range(size):
            out[r, j], out[r + LOADS, j] = -rates[r + LOADS, j], -rates[r, j]


@kernel
def _set_system(layout: Layout, coefficients: Floats, by_bent: Floats, work: Work, system: Floats) -> None:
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
def _eliminate(system: Floats, scales: Floats, rows: int, damping: float, downhill: bool) -> int:
    """Clears the inner columns of the first `rows` rows, and leaves minus the solutions in the inner rows.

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
        per = -1.0 / pivot
        for j in range(system.shape[1]):
            system[k, j] *= per
        for i in range(rows):
            if i != k:
                share = system[i, k]
                for j in range(system.shape[1]):
                    system[i, j] += share * system[k, j]
    return negative


@kernel
def _shorten(search: Floats, slope: float, trusting: bool) -> bool:
    """Whether the step must be given another length, since the energy's `slope` at its end is not small enough."""
    start, bracketed = -search[SLOPE_START], search[CUTS] > 0
    if slope > (0.5 if trusting else 1e-3) * start:
        search[HIGH], search[SLOPE_HIGH] = search[LENGTH], slope
    elif bracketed and slope < -0.5 * start and search[CUTS] < 8:
        search[LOW], search[SLOPE_LOW] = search[LENGTH], slope
    else:
        return False
    share = search[SLOPE_LOW] / (search[SLOPE_LOW] - search[SLOPE_HIGH])
    search[LENGTH] = search[LOW] + min(max(share, 0.1), 0.7) * (search[HIGH] - search[LOW])
    search[CUTS] += 1
    return True


@kernel
def _start_search(system: Floats, gradient: Floats, scales: Floats, room: float, search: Floats, out: Floats) -> None:
    """Take Newton's direction, no further than strains whose elastic energy is `room`."""
    slope = size = 0.0
    for i in range(len(out)):
        out[i] = system[i, len(system)]
        slope += out[i] * gradient[i]
        size += out[i] ** 2 * scales[i]
    search[LENGTH] = min(1.0, math.sqrt(room / size))
    search[LOW], search[CUTS], search[SLOPE_START], search[SLOPE_LOW] = 0.0, 0.0, slope, slope


@kernel
def _judge_sections(tangents: Floats, initial: Floats, verdict: Floats) -> None:
    """Finds the section with the least pivot of its tangent, relative to the initial stiffness."""
    verdict[STIFFNESS_LEFT] = 1.0
    for s in range(len(tangents)):
        d = tangents[s]
        if not _is_initial(d, initial):
            verdict[INELASTIC] = 1.0
            a = d[0, 0] + STIFFNESS_FLOOR * initial[0, 0]
            b = d[1, 1] + STIFFNESS_FLOOR * initial[1, 1] - d[0, 1] ** 2 / a
            c = d[2, 2] - d[0, 2] ** 2 / a - (d[1, 2] - d[0, 1] * d[0, 2] / a) ** 2 / b
            left = min(a / initial[0, 0], b / initial[1, 1], c / initial[2, 2])
            if left < verdict[STIFFNESS_LEFT]:
                verdict[WEAKEST], verdict[STIFFNESS_LEFT] = s, left


@kernel
def advance(
    layouts: Layout,
    cells: Cells,
    trial: Trial,
    work: Work,
    active: Ints,
    passes: int,
    forces: Floats,
    tangents: Floats,
    section_strains: Floats,
) -> int:
    """One pass over the `active` cells. Moves the unfinished ones to the front of `active` and of `section_strains`,
    and returns their count."""
    left, inner, gradient = 0, cells.scales.shape[1], work.vector
    hidden = (HIDDEN_STRAIN * (1 + passes**2)) ** 2
    for at in range(len(active)):
        cell = active[at]
        layout = _of_rule(layouts, cells.rule[cell])
        length, coefficients, extras = cells.length[cell], cells.coefficients[cell], cells.extras[cell]
        z, strains, system = trial.unknowns[cell], trial.strains[cell], trial.system[cell]
        scales, search, direction = cells.scales[cell], trial.search[cell], trial.direction[cell]
        stored, room = _set_stress(layout.weights, length, extras, cells.initial, strains, forces[at], work.stress)
        _set_gradient(layout, coefficients, z, work.stress, trial.gradient[cell], gradient)
        error = slope = 0.0
        for i in range(inner):
            error += gradient[i] ** 2 / scales[i]
            slope += gradient[i] * direction[i]
        done = error <= TOLERANCE**2 * stored + ROUNDING**2 * (room + hidden * cells.initial[0, 0])
        before = search[LENGTH]
        if done or passes == 0 or not _shorten(search, slope, passes <= TRUSTING_PASSES):
            _set_rates(layout, coefficients, z, work.jacobian, work.rates)
            _set_stress_rates(layout.weights, length, extras, cells.initial, tangents[at], work.rates, work.stressed)
            _set_system(layout, coefficients, trial.gradient[cell], work, system)
            if done:
                trial.verdict[cell, DONE] = 1.0
                trial.verdict[cell, UNSTABLE] = _eliminate(system, scales, len(system), 0.0, False)
                _judge_sections(tangents[at], cells.initial, trial.verdict[cell])
                continue
            # After a step that had to be cut, damp the next as much as would have cut that one (Levenberg's rule).
            search[DAMPING] *= 0.1
            if search[CUTS] > 0:
                search[DAMPING] = math.sqrt(error / max(search[HIGH] ** 2 * _size(direction, scales), 1e-300)) * 0.1
            _eliminate(system, scales, inner, search[DAMPING], True)
            _start_search(system, gradient, scales, room + 1e3 * error, search, direction)
            before = 0.0
        for i in range(inner):
            z[i] += (search[LENGTH] - before) * direction[i]
        _set_strains(layout, coefficients, z, work.vector, strains)
        _report_strains(strains, length, section_strains[left])
        active[left] = cell
        left += 1
    return left


@kernel
def _size(direction: Floats, scales: Floats) -> float:
    total = 0.0
    for i in range(len(direction)):
        total += direction[i] ** 2 * scales[i]
    return total
