"""The iteration inside a beam: Newton's method on its inner unknowns, made to go downhill.

A pass takes the sections' answer at the present strains, and either finishes a cell or gives it new strains. The
materials are called between passes, on the unfinished cells at once, so they may be plain NumPy.
"""

import math
from typing import NamedTuple

from ...fem.arrays import Floats, Ints
from ...fem.kernels.kernel import kernel
from .equations import (
    STIFFNESS_FLOOR,
    Work,
    eliminate,
    is_initial,
    set_gradient,
    set_rates,
    set_strains,
    set_stress,
    set_stress_rates,
    set_system,
)
from .layout import Layout

TOLERANCE = 1e-10  # of the inner residual, relative to the section forces
ROUNDING = 1e-14  # of a strain
HIDDEN_STRAIN = 1e-4  # whose rounding is allowed for as well, and more with each pass: a law may hold initial strains
TRUSTING_PASSES = 4  # at first a step may overshoot a little, since Newton seldom needs help

# The columns of `Trial.search`: the step's length along its direction, the bracket on that, and the energy's slopes.
LENGTH, LOW, HIGH, SLOPE_START, SLOPE_LOW, SLOPE_HIGH, CUTS, DAMPING = range(8)
# The columns of `Trial.verdict`.
INELASTIC, UNSTABLE, WEAKEST, STIFFNESS_LEFT = range(4)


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


@kernel
def _of_rule(layout: Layout, rule: int) -> Layout:
    return Layout(layout.weights[rule], layout.matrix[rule], layout.terms)


@kernel
def _report_strains(strains: Floats, length: float, out: Floats) -> None:
    for s in range(len(out)):
        out[s, 0], out[s, 1], out[s, 2] = strains[3 * s], strains[3 * s + 1] / length, strains[3 * s + 2] / length


@kernel
def begin(layouts: Layout, cells: Cells, trial: Trial, work: Work, section_strains: Floats) -> None:
    for cell in range(len(section_strains)):
        layout = _of_rule(layouts, cells.rule[cell])
        set_strains(layout, cells.coefficients[cell], trial.unknowns[cell], work.vector, trial.strains[cell])
        _report_strains(trial.strains[cell], cells.length[cell], section_strains[cell])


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
def _set_damping(search: Floats, done: bool, error: float, direction: Floats, scales: Floats) -> None:
    """After a cut step, stiffen the next (Levenberg's rule) by a tenth of what would have cut that one."""
    search[DAMPING] *= 0.0 if done else 0.1
    if search[CUTS] > 0 and not done:
        size = 0.0
        for i in range(len(direction)):
            size += (search[HIGH] * direction[i]) ** 2 * scales[i]
        search[DAMPING] = 0.1 * math.sqrt(error / max(size, 1e-300))


@kernel
def _judge_sections(tangents: Floats, initial: Floats, verdict: Floats) -> None:
    """Finds the section with the least pivot of its tangent, relative to the initial stiffness."""
    verdict[STIFFNESS_LEFT] = 1.0
    for s in range(len(tangents)):
        d = tangents[s]
        if not is_initial(d, initial):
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
        stored, room = set_stress(layout.weights, length, extras, cells.initial, strains, forces[at], work.stress)
        set_gradient(layout, coefficients, z, work.stress, trial.gradient[cell], gradient)
        error = slope = 0.0
        for i in range(inner):
            error += gradient[i] ** 2 / scales[i]
            slope += gradient[i] * direction[i]
        done = error <= TOLERANCE**2 * stored + ROUNDING**2 * (room + hidden * cells.initial[0, 0])
        before = search[LENGTH]
        if done or passes == 0 or not _shorten(search, slope, passes <= TRUSTING_PASSES):
            set_rates(layout, coefficients, z, work.jacobian, work.rates)
            set_stress_rates(layout.weights, length, extras, cells.initial, tangents[at], work.rates, work.stressed)
            set_system(layout, coefficients, trial.gradient[cell], work, system)
            _set_damping(search, done, error, direction, scales)
            negative = eliminate(system, scales, len(system) if done else inner, search[DAMPING], not done)
            if done:
                trial.verdict[cell, UNSTABLE] = negative
                _judge_sections(tangents[at], cells.initial, trial.verdict[cell])
                continue
            _start_search(system, gradient, scales, room + 1e3 * error, search, direction)
            before = 0.0
        for i in range(inner):
            z[i] += (search[LENGTH] - before) * direction[i]
        set_strains(layout, coefficients, z, work.vector, strains)
        _report_strains(strains, length, section_strains[left])
        active[left] = cell
        left += 1
    return left
