"""The beam in its own frame: from end deformations and loads to end forces, through the sections."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.model.motion import Theory
from ...materials.sections.section import Section, checked_response
from . import descent
from .descent import INELASTIC, SEARCH_COLUMNS, VERDICT_COLUMNS, Cells, Trial
from .equations import Work
from .layout import (
    ABOUT_Y,
    ABOUT_Z,
    AXIAL,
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
from .memory import memory_size, predict, remember
from .rules import CellRules

MOST_PASSES = 300


class Unsettled(Exception):
    """No equilibrium was found inside a cell."""

    def __init__(self, cell: int, section: int, is_finite: bool) -> None:
        self.cell = cell
        self.section = section
        self.is_finite = is_finite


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


class Members:
    """Cells of one section, under loads of so many `vectors`.

    The history is the sections', and then that of `memory.py`.
    """

    def __init__(self, section: Section, rules: CellRules, length: Floats, details: Details, vectors: int) -> None:
        self.section = section
        self.sections = len(rules.distinct[0].x)

        has_shear = section.GAy is not None, section.GAz is not None
        matrices = []
        for rule in rules.distinct:
            of_rule, columns = strain_matrix(rule, details.released, has_shear, vectors)  # all have the same columns
            matrices.append(of_rule)
        matrix = np.array(matrices)
        weights = np.array([rule.weights for rule in rules.distinct])
        self.inner = inner = int(columns[STRETCH])

        bowing = np.array([bowing_matrix(rule, own, details.braced) for rule, own in zip(rules.distinct, matrix)])
        wagner = None if TWIST in details.released else section.wagner()
        terms, coefficients = second_order(bowing[rules.which], columns, wagner, length)
        self._second_order = Layout(weights, matrix, terms)
        self._first_order = Layout(weights, matrix, terms[:0])

        extras = np.column_stack(np.broadcast_arrays(section.GJ / length**2, section.GAy or 0.0, section.GAz or 0.0))
        per_section = np.diag(section.stiffness) / length[:, None] ** [0, 2, 2]
        weighted = weights[rules.which, :, None] * per_section[:, None]
        per_strain = np.hstack([weighted.reshape(len(length), -1), extras])
        inner_modes = matrix[rules.which, : per_strain.shape[1], :inner]
        scales = np.einsum("mr,mri->mi", per_strain, inner_modes**2, order="C")
        self._cells = Cells(length, rules.which, coefficients, extras, scales, section.stiffness)

        self._missed = _missed_deformations(section, rules, length, vectors) if vectors > STRAIGHT else None
        self.sections_size = self.sections * section.history_size
        self.history_size = self.sections_size + memory_size(inner)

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

    def _new_trial(self, count: int) -> Trial:
        _, strains, unknowns = self._first_order.matrix.shape
        return Trial(
            unknowns=np.zeros((count, unknowns)),
            strains=np.zeros((count, strains)),
            direction=np.zeros((count, self.inner)),
            search=np.zeros((count, SEARCH_COLUMNS)),
            system=np.zeros((count, unknowns, unknowns + 1)),
            gradient=np.zeros((count, unknowns)),
            verdict=np.zeros((count, VERDICT_COLUMNS)),
        )

    def _new_work(self) -> Work:
        _, strains, unknowns = self._first_order.matrix.shape
        return Work(
            vector=np.empty(unknowns),
            stress=np.empty(strains),
            jacobian=np.empty((unknowns, unknowns)),
            rates=np.empty((strains, unknowns)),
            stress_rates=np.empty((strains, unknowns)),
            hessian=np.empty((unknowns, unknowns)),
        )

    def _descend(self, rows: slice, theory: Theory, outer: Floats, history: Floats) -> Solution:
        layout = self._second_order if theory is Theory.LARGE else self._first_order
        law = self.law(theory)
        cells = self._cells.part(rows)
        inner = self.inner
        sections = self.sections
        old = np.ascontiguousarray(history[:, : self.sections_size])
        memory = np.array(history[:, self.sections_size :])

        trial = self._new_trial(len(outer))
        work = self._new_work()
        trial.unknowns[:, inner:] = outer
        predict(memory, inner, trial.unknowns)
        strains = np.empty((len(outer), sections, 3))
        descent.begin(layout, cells, trial, work, strains)

        active = np.arange(len(outer))
        for passes in range(MOST_PASSES):
            count = len(active)
            all_active = count == len(old)
            committed = old if all_active else old[active]
            committed = committed.reshape(count * sections, self.section.history_size)
            forces, tangents, changed = law(strains[:count].reshape(-1, 3), committed)
            forces = forces.reshape(count, sections, 3)
            tangents = tangents.reshape(count, sections, 3, 3)
            if not math.isfinite(forces.sum() + tangents.sum()):
                is_finite = np.isfinite(forces + tangents.sum(axis=3))
                cell, section, _ = np.unravel_index(is_finite.argmin(), forces.shape)
                raise Unsettled(int(active[cell]), int(section), is_finite=False)
            if all_active:
                new = changed.reshape(old.shape)
            else:
                new = np.require(new, requirements="W")  # a law may hand back the history that it was given
                new[active] = changed.reshape(count, self.sections_size)
            unfinished = descent.advance(layout, cells, trial, work, active, passes, forces, tangents, strains)
            if unfinished == 0:
                remember(trial, inner, memory)
                condensed = trial.system[:, inner:]
                return Solution(condensed[:, :, -1], condensed[:, :, inner:-1], np.hstack([new, memory]), trial)
            active = active[:unfinished]
        raise Unsettled(int(active[0]), self._most_strained(strains[0]), is_finite=True)

    def _most_strained(self, strains: Floats) -> int:
        return int(np.argmax(strains**2 @ np.diag(self.section.stiffness)))

    def geometric_stiffness(self, rows: slice, solution: Solution, change: Floats) -> Floats:
        """The stiffness, on the end deformations, of the end forces' `change` (cells x 6)."""
        terms: Ints = self._second_order.terms
        target, first, second = terms.T
        inner = self.inner
        count = len(change)
        # A released end has no force, and its column of the matrix is an inner one.
        forces = np.hstack([np.zeros((count, inner)), change])
        inner_rates = solution.trial.system[:, :inner, inner : inner + ENDS]
        end_rates = np.broadcast_to(np.eye(ENDS), (count, ENDS, ENDS))
        rates = np.concatenate([inner_rates, end_rates], axis=1)
        weighted = (forces[:, target] * self._cells.coefficients[rows])[:, :, None] * rates[:, first]
        half = weighted.mT @ rates[:, second]
        return half + half.mT

    def final_strains(self, rows: slice, solution: Solution) -> Floats:
        """(strain, ky, kz) of each section, with the correction that the iteration had no need to make."""
        trial = solution.trial
        size = 3 * self.sections
        is_elastic = trial.verdict[:, INELASTIC, None] == 0
        correction = np.where(is_elastic, trial.system[:, : self.inner, -1], 0.0)
        modes = self._first_order.matrix[self._cells.rule[rows], :size, : self.inner]
        strains = trial.strains[:, :size] + np.einsum("mri,mi->mr", modes, correction)
        return strains.reshape(len(strains), -1, 3) / self._cells.length[rows, None, None] ** [0, 1, 1]


def _missed_deformations(section: Section, rules: CellRules, length: Floats, vectors: int) -> Floats:
    """The end deformations, per unit of the load's vectors, that an elastic beam has and the sections do not see."""
    scales = length[:, None] ** [0, 1, 1]
    flexibility = scales[:, :, None] * np.linalg.inv(section.stiffness) * scales[:, None, :]
    forces = np.array([missed_forces(rule, vectors) for rule in rules.distinct])[rules.which]
    strains = flexibility[:, None] @ forces  # the second index is for the integrals against x - 1 and x
    missed = np.zeros((len(length), ENDS, 3 * vectors))
    missed[:, STRETCH] = strains[:, 1, AXIAL] - strains[:, 0, AXIAL]  # since x - (x - 1) = 1
    missed[:, [RY_FIRST, RY_LAST]] = strains[:, :, ABOUT_Y]
    missed[:, [RZ_FIRST, RZ_LAST]] = strains[:, :, ABOUT_Z]
    return missed
