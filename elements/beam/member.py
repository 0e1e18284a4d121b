"""The beam in its own frame: from end deformations and loads to end forces, through the sections."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.kernels.kernel import kernel
from ...fem.model.motion import Theory
from ...materials.sections.fiber_section import Section, checked_response
from . import descent
from .descent import INELASTIC, STIFFNESS_LEFT, UNSTABLE, WEAKEST, Cells, Trial
from .equations import Work
from .layout import (
    ENDS,
    RY_FIRST,
    RY_LAST,
    RZ_FIRST,
    RZ_LAST,
    STRETCH,
    TWIST,
    Layout,
    bowing_matrix,
    second_order,
    strain_matrix,
)
from .loads import STRAIGHT, missed_forces
from .rules import Rule

MOST_PASSES = 300
NOTES = 3  # the last columns of the history: unstable inside, the weakest section, and the stiffness that it has lost


class Unsettled(Exception):
    """No equilibrium was found inside a cell."""

    def __init__(self, cell: int, section: int, is_finite: bool) -> None:
        self.cell, self.section, self.is_finite = cell, section, is_finite


class Details(NamedTuple):
    released: list[int]  # the end deformations that carry no force
    twist_shares: tuple[float, float]  # how far the frame follows each end about the chord
    has_hinges: bool
    braced: bool


class Solution(NamedTuple):
    """For each cell, the derivatives of its energy over L by the outer unknowns, and the state that gave them."""

    forces: Floats
    stiffness: Floats
    history: Floats
    trial: Trial


@kernel
def _predict(memory: Floats, inner: int, unknowns: Floats) -> None:
    """A first guess at the inner unknowns: as they last were, and carried on at their last rate if loading goes on."""
    for cell in range(len(memory)):
        last, z = memory[cell], unknowns[cell]
        work = 0.0
        for j in range(ENDS):
            work += (z[inner + j] - last[inner + j]) * last[inner + ENDS + j]
        for i in range(inner):
            z[i] = last[i]
            if work > 0.0:
                for j in range(ENDS):
                    z[i] += last[inner + (2 + i) * ENDS + j] * (z[inner + j] - last[inner + j])


@kernel
def _remember(trial: Trial, inner: int, memory: Floats) -> None:
    """Only an inelastic cell writes its guess down, so that the history of an elastic one does not change."""
    for cell in range(len(memory)):
        last, system, verdict = memory[cell], trial.system[cell], trial.verdict[cell]
        last[-3] = verdict[UNSTABLE]
        if verdict[INELASTIC]:
            last[-2], last[-1] = verdict[WEAKEST], 1.0 - verdict[STIFFNESS_LEFT]
            for i in range(inner + ENDS):
                last[i] = trial.unknowns[cell, i]
            for j in range(ENDS):
                last[inner + ENDS + j] = system[inner + j, len(system)]
                for i in range(inner):
                    last[inner + (2 + i) * ENDS + j] = system[i, inner + j]


class Members:
    """Cells of one section, of which cell i has `rules[which[i]]`, under loads of so many `vectors`.

    The history is the sections', then the last guess.
    """

    def __init__(
        self, section: Section, rules: list[Rule], which: Ints, length: Floats, details: Details, vectors: int
    ) -> None:
        self.section, self.sections = section, len(rules[0].x)
        shear = section.GAy is not None, section.GAz is not None
        matrices, columns = zip(*(strain_matrix(rule, details.released, shear, vectors) for rule in rules))
        matrix, weights = np.array(matrices), np.array([rule.weights for rule in rules])
        self.inner = inner = int(columns[0][STRETCH])
        bowing = np.array([bowing_matrix(*each, details.braced) for each in zip(rules, matrix)])[which]
        wagner = None if TWIST in details.released else section.wagner()
        terms, coefficients = second_order(bowing, columns[0], wagner, length)
        self._layouts = {True: Layout(weights, matrix, terms), False: Layout(weights, matrix, terms[:0])}
        extras = np.column_stack(np.broadcast_arrays(section.GJ / length**2, section.GAy or 0.0, section.GAz or 0.0))
        per_section = np.diag(section.stiffness) / length[:, None] ** [0, 2, 2]
        diagonal = np.hstack([(weights[which, :, None] * per_section[:, None]).reshape(len(length), -1), extras])
        scales = np.einsum("mr,mri->mi", diagonal, matrix[which, : diagonal.shape[1], :inner] ** 2, order="C")
        self._cells = Cells(length, which, coefficients, extras, scales, section.stiffness)
        rows, size = matrix.shape[1:]
        self._work_shapes = size, rows, (size, size), (rows, size), (rows, size), (size, size)
        self._trial_shapes = (size,), (rows,), (inner,), (8,), (size, size + 1), (size,), (4,)
        self._missed = _missed_deformations(section, rules, which, length, vectors) if vectors > STRAIGHT else None
        self.sections_size = self.sections * section.history_size
        self.history_size = self.sections_size + inner + (2 + inner) * ENDS + NOTES

    def section_history(self, history: Floats) -> Floats:
        """A row for each section of each cell."""
        return history[:, : self.sections_size].reshape(len(history) * self.sections, self.section.history_size)

    def law(self, theory: Theory) -> Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]:
        if theory is Theory.LINEAR:
            return self.section.respond_linearly
        return lambda strain, history: checked_response(self.section, strain, history)

    def solve(self, rows: slice, theory: Theory, outer: Floats, history: Floats) -> Solution:
        if self._missed is None:
            return self._descend(rows, theory, outer, history)
        # The sections need only add up to what is left of the end deformations.
        to_rest = np.tile(np.eye(outer.shape[1]), (len(outer), 1, 1))
        to_rest[:, :ENDS, ENDS:] = -self._missed[rows]
        rest = self._descend(rows, theory, (to_rest @ outer[:, :, None])[:, :, 0], history)
        forces = (rest.forces[:, None] @ to_rest)[:, 0]
        return Solution(forces, to_rest.mT @ rest.stiffness @ to_rest, rest.history, rest.trial)

    def _descend(self, rows: slice, theory: Theory, outer: Floats, history: Floats) -> Solution:
        layout, law, inner = self._layouts[theory is Theory.LARGE], self.law(theory), self.inner
        cells = Cells(*(part[rows] for part in self._cells[:-1]), self._cells.initial)  # type: ignore[call-arg]
        count, sections = len(outer), self.sections
        trial = Trial(*(np.zeros((count, *shape)) for shape in self._trial_shapes))
        work = Work(*map(np.empty, self._work_shapes))
        old, memory = np.ascontiguousarray(history[:, : self.sections_size]), np.array(history[:, self.sections_size :])
        trial.unknowns[:, inner:] = outer
        _predict(memory, inner, trial.unknowns)
        active, strains = np.arange(count), np.empty((count, sections, 3))
        descent.begin(layout, cells, trial, work, strains)
        for passes in range(MOST_PASSES):
            count, everywhere = len(active), len(active) == len(old)
            committed = (old if everywhere else old[active]).reshape(count * sections, self.section.history_size)
            forces, tangents, changed = law(strains[:count].reshape(-1, 3), committed)
            forces, tangents = forces.reshape(count, sections, 3), tangents.reshape(count, sections, 3, 3)
            if not math.isfinite(forces.sum() + tangents.sum()):
                cell, section = np.unravel_index(np.isfinite(forces + tangents.sum(axis=3)).argmin(), forces.shape)[:2]
                raise Unsettled(int(active[cell]), int(section), is_finite=False)
            if everywhere:
                new = changed.reshape(old.shape)
            else:
                new = np.require(new, requirements="W")  # a law may hand back the history that it was given
                new[active] = changed.reshape(count, self.sections_size)
            active = active[: descent.advance(layout, cells, trial, work, active, passes, forces, tangents, strains)]
            if not len(active):
                _remember(trial, inner, memory)
                condensed = trial.system[:, inner:]
                return Solution(condensed[:, :, -1], condensed[:, :, inner:-1], np.hstack([new, memory]), trial)
        raise Unsettled(int(active[0]), self._most_strained(strains[0]), is_finite=True)

    def _most_strained(self, strains: Floats) -> int:
        return int(np.argmax(strains**2 @ np.diag(self.section.stiffness)))

    def geometric_stiffness(self, rows: slice, solution: Solution, change: Floats) -> Floats:
        """The stiffness, on the end deformations, of the end forces' `change` (cells x 6)."""
        terms: Ints = self._layouts[True].terms
        inner, count = self.inner, len(change)
        # A released end has no force, and its column of the matrix is an inner one.
        forces = np.hstack([np.zeros((count, inner)), change])
        rates = np.concatenate([solution.trial.system[:, :inner, inner : inner + ENDS], _unit(count)], axis=1)
        weighted = (forces[:, terms[:, 0]] * self._cells.coefficients[rows])[:, :, None] * rates[:, terms[:, 1]]
        half = weighted.mT @ rates[:, terms[:, 2]]
        return half + half.mT

    def final_strains(self, rows: slice, solution: Solution) -> Floats:
        """(strain, ky, kz) of each section, with the correction that the iteration had no need to make."""
        trial, size = solution.trial, 3 * self.sections
        correction = trial.system[:, : self.inner, -1] * (1 - trial.verdict[:, INELASTIC, None])
        modes = self._layouts[False].matrix[self._cells.rule[rows], :size, : self.inner]
        strains = trial.strains[:, :size] + np.einsum("mri,mi->mr", modes, correction)
        return strains.reshape(len(strains), -1, 3) / self._cells.length[rows, None, None] ** [0, 1, 1]


def _missed_deformations(section: Section, rules: list[Rule], which: Ints, length: Floats, vectors: int) -> Floats:
    """The end deformations, per unit of the load's vectors, that an elastic beam has and the sections do not see."""
    scales = length[:, None] ** [0, 1, 1]
    flexibility = scales[:, :, None] * np.linalg.inv(section.stiffness) * scales[:, None, :]
    strains = flexibility[:, None] @ np.array([missed_forces(rule, vectors) for rule in rules])[which]
    missed = np.zeros((len(length), ENDS, 3 * vectors))
    missed[:, STRETCH] = strains[:, 1, 0] - strains[:, 0, 0]  # since x - (x - 1) = 1
    missed[:, [RY_FIRST, RY_LAST]] = strains[:, :, 1]
    missed[:, [RZ_FIRST, RZ_LAST]] = strains[:, :, 2]
    return missed


def _unit(count: int) -> Floats:
    return np.broadcast_to(np.eye(ENDS), (count, ENDS, ENDS))
