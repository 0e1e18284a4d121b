"""The iteration inside a beam: Newton's method on its inner unknowns, made to go downhill.

A pass takes the sections' answer at the present strains, and either finishes a cell or gives it new strains. The
materials are called between passes, on the unfinished cells at once, so they may be plain NumPy.
"""

import math
from typing import NamedTuple

from ....fem.arrays import Floats, Ints
from ....fem.kernels.kernel import kernel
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

MOST_PASSES = 300
TOLERANCE = 1e-10  # of the inner residual, relative to the section forces
ROUNDING = 1e-14  # of a strain
HIDDEN_STRAIN = 1e-4  # whose rounding is allowed for as well, and more with each pass: a law may hold initial strains
TRUSTING_PASSES = 4  # at first a step may overshoot a little, since Newton seldom needs help

# The energy's slope at the end of a step, over its size at the start, beyond which the step gets another length.
TRUSTED_OVERSHOOT = 0.5
OVERSHOOT = 1e-3
UNDERSHOOT = 0.5
MOST_CUTS = 8  # after so many, a step that falls short is taken
LEAST_SHARE, MOST_SHARE = 0.1, 0.7  # of the bracket, at which the next length may lie
ROOM_PER_ERROR = 1e3  # a step's elastic energy may exceed that of the present strains by so many times the residual's
DAMPING_SHARE = 0.1

# The columns of `Trial.search`: the step's length along its direction, the bracket on that, and the energy's slopes.
SEARCH_COLUMNS = 8
LENGTH, LOW, HIGH, SLOPE_START, SLOPE_LOW, SLOPE_HIGH, CUTS, DAMPING = range(SEARCH_COLUMNS)
# The columns of `Trial.verdict`.
VERDICT_COLUMNS = 4
INELASTIC, UNSTABLE, WEAKEST, STIFFNESS_LEFT = range(VERDICT_COLUMNS)


class Cells(NamedTuple):
    """What is fixed for each cell. `initial` is the sections' common stiffness."""

    to_strains: Floats  # the factors from the layout's strains to a section's
    rule: Ints
    coefficients: Floats
    extras: Floats  # the stiffness of the elastic extras
    scales: Floats  # the elastic stiffness of each inner unknown
    initial: Floats

    def part(self, rows: slice) -> "Cells":
        return Cells(
            self.to_strains[rows],
            self.rule[rows],
            self.coefficients[rows],
            self.extras[rows],
            self.scales[rows],
            self.initial,
        )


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
def of_rule(layout: Layout, rule: int) -> Layout:
    return Layout(layout.weights[rule], layout.matrix[rule], layout.terms)


@kernel
def set_cell_strains(layouts: Layout, cells: Cells, trial: Trial, work: Work, cell: int, of_sections: Floats) -> None:
    """From a cell's unknowns: the layout's strains in the trial, and those of each section."""
    strains, to_strains = trial.strains[cell], cells.to_strains[cell]
    layout = of_rule(layouts, cells.rule[cell])
    set_strains(layout, cells.coefficients[cell], trial.unknowns[cell], work.vector, strains)
    for section in range(len(of_sections)):
        for a in range(len(to_strains)):
            of_sections[section, a] = strains[len(to_strains) * section + a] * to_strains[a]


@kernel
def begin(layouts: Layout, cells: Cells, trial: Trial, work: Work, section_strains: Floats) -> None:
    """Sets the strains of the first pass."""
    for cell in range(len(section_strains)):
        set_cell_strains(layouts, cells, trial, work, cell, section_strains[cell])


@kernel
def _shorten(search: Floats, slope: float, trusting: bool) -> bool:
    """Whether the step must be given another length, since the energy's `slope` at its end is not small enough."""
    start = -search[SLOPE_START]
    overshoot = TRUSTED_OVERSHOOT if trusting else OVERSHOOT
    if slope > overshoot * start:
        search[HIGH] = search[LENGTH]
        search[SLOPE_HIGH] = slope
    elif 0 < search[CUTS] < MOST_CUTS and slope < -UNDERSHOOT * start:
        search[LOW] = search[LENGTH]
        search[SLOPE_LOW] = slope
    else:
        return False
    share = search[SLOPE_LOW] / (search[SLOPE_LOW] - search[SLOPE_HIGH])  # regula falsi
    share = min(max(share, LEAST_SHARE), MOST_SHARE)
    search[LENGTH] = search[LOW] + share * (search[HIGH] - search[LOW])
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
    search[LOW] = 0.0
    search[CUTS] = 0.0
    search[SLOPE_START] = slope
    search[SLOPE_LOW] = slope


@kernel
def _set_damping(search: Floats, done: bool, error: float, direction: Floats, scales: Floats) -> None:
    """After a cut step, stiffen the next (Levenberg's rule) by a tenth of what would have cut that one."""
    search[DAMPING] *= 0.0 if done else DAMPING_SHARE
    if search[CUTS] > 0 and not done:
        size = 0.0
        for i in range(len(direction)):
            size += (search[HIGH] * direction[i]) ** 2 * scales[i]
        search[DAMPING] = DAMPING_SHARE * math.sqrt(error / max(size, 1e-300))


@kernel
def _least_pivot(tangent: Floats, initial: Floats) -> float:
    """The least pivot of a section's tangent in stretching and bending, relative to the initial stiffness."""
    axial = tangent[0, 0] + STIFFNESS_FLOOR * initial[0, 0]
    about_y = tangent[1, 1] + STIFFNESS_FLOOR * initial[1, 1] - tangent[0, 1] ** 2 / axial
    coupling = tangent[1, 2] - tangent[0, 1] * tangent[0, 2] / axial
    about_z = tangent[2, 2] - tangent[0, 2] ** 2 / axial - coupling**2 / about_y
    return min(axial / initial[0, 0], about_y / initial[1, 1], about_z / initial[2, 2])


@kernel
def _judge_sections(tangents: Floats, initial: Floats, verdict: Floats) -> None:
    """Notes whether any section is inelastic, and which has the least stiffness left."""
    verdict[STIFFNESS_LEFT] = 1.0
    for section in range(len(tangents)):
        if not is_initial(tangents[section], initial):
            verdict[INELASTIC] = 1.0
            stiffness_left = _least_pivot(tangents[section], initial)
            if stiffness_left < verdict[STIFFNESS_LEFT]:
                verdict[WEAKEST] = section
                verdict[STIFFNESS_LEFT] = stiffness_left


@kernel
def take_pass(
    layouts: Layout, cells: Cells, trial: Trial, work: Work, cell: int, passes: int, forces: Floats, tangents: Floats
) -> bool:
    """Whether a cell is finished with these `forces` and `tangents` of its sections. If not, its unknowns move."""
    inner = cells.scales.shape[1]
    gradient = work.vector
    hidden = (HIDDEN_STRAIN * (1 + passes**2)) ** 2
    layout = of_rule(layouts, cells.rule[cell])
    to_strains = cells.to_strains[cell]
    coefficients = cells.coefficients[cell]
    extras = cells.extras[cell]
    scales = cells.scales[cell]
    z = trial.unknowns[cell]
    strains = trial.strains[cell]
    system = trial.system[cell]
    search = trial.search[cell]
    direction = trial.direction[cell]

    # The residual, measured as an energy, and the energy's slope along the present step.
    force_energy, strain_energy = set_stress(
        layout.weights, to_strains, extras, cells.initial, strains, forces, work.stress
    )
    set_gradient(layout, coefficients, z, work.stress, trial.gradient[cell], gradient)
    error = slope = 0.0
    for i in range(inner):
        error += gradient[i] ** 2 / scales[i]
        slope += gradient[i] * direction[i]
    done = error <= TOLERANCE**2 * force_energy + ROUNDING**2 * (strain_energy + hidden * cells.initial[0, 0])

    # Either the present step gets another length, or the equations give a new one.
    length_taken = search[LENGTH]
    if done or passes == 0 or not _shorten(search, slope, passes <= TRUSTING_PASSES):
        set_rates(layout, coefficients, z, work.jacobian, work.rates)
        set_stress_rates(layout.weights, to_strains, extras, cells.initial, tangents, work.rates, work.stress_rates)
        set_system(layout, coefficients, trial.gradient[cell], work, system)
        _set_damping(search, done, error, direction, scales)
        rows = len(system) if done else inner
        negative_pivots = eliminate(system, scales, rows, search[DAMPING], not done)
        if done:
            trial.verdict[cell, UNSTABLE] = negative_pivots
            _judge_sections(tangents, cells.initial, trial.verdict[cell])
            return True
        _start_search(system, gradient, scales, strain_energy + ROOM_PER_ERROR * error, search, direction)
        length_taken = 0.0

    for i in range(inner):
        z[i] += (search[LENGTH] - length_taken) * direction[i]
    return False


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
    """One pass over the `active` cells.

    Moves the unfinished ones to the front of `active` and of `section_strains`, and returns their count.
    """
    unfinished = 0
    for at in range(len(active)):
        cell = active[at]
        if not take_pass(layouts, cells, trial, work, cell, passes, forces[at], tangents[at]):
            set_cell_strains(layouts, cells, trial, work, cell, section_strains[unfinished])
            active[unfinished] = cell
            unfinished += 1
    return unfinished
