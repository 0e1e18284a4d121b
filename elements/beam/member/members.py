"""The beam in its own frame: from end deformations and loads to end forces, through the sections."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....fem.arrays import Floats
from ....fem.kernels.kernel import as_input
from ....fem.model.motion import Theory
from ....materials.laws.steel_sums import SteelFibers
from ....materials.sections.section import checked_response
from ..loads import Counts
from ..rules import CellRules
from . import descent, of_steel, stresses
from .descent import INELASTIC, MOST_PASSES, SEARCH_COLUMNS, VERDICT_COLUMNS, Cells, Trial
from .equations import Work
from .layout import ELASTIC_EXTRAS, TWIST, Basis, CrossSection, Details, Layout
from .memory import memory_size, predict, remember
from .terms import terms_of


class Unsettled(Exception):
    """No equilibrium was found inside a cell."""

    def __init__(self, cell: int, section: int, is_finite: bool) -> None:
        self.cell = cell
        self.section = section
        self.is_finite = is_finite


class Solution(NamedTuple):
    """For each cell, the derivatives of its energy over L by the outer unknowns, and the state that gave them."""

    forces: Floats
    stiffness: Floats
    history: Floats
    trial: Trial
    theory: Theory


class Stiffnesses(NamedTuple):
    """On the inner unknowns and the end deformations: that of a state, and that which a change of its stresses adds."""

    tangent: Floats
    geometric: Floats


class Members:
    """Cells of one section, under loads of so many vectors.

    The history is the sections', and then that of `memory.py`.
    """

    def __init__(
        self, section: CrossSection, rules: CellRules, length: Floats, details: Details, counts: Counts
    ) -> None:
        self.law = section.law
        self._steel = self.law._of_steel()
        self.sections = len(rules.distinct[0].x)
        bases = [Basis(rule, section, details.released) for rule in rules.distinct]
        self.inner, self.components = bases[0].inner, bases[0].components
        self.ends = len(bases[0].columns)
        self._twist = int(bases[0].columns[TWIST])
        self._outer = slice(self.inner, bases[0].matrix.shape[1] + 3 * counts.total)

        self._terms = terms = terms_of(section, details, rules, bases, length, counts)
        self._second_order = terms.layout
        self._first_order = terms.layout._replace(terms=terms.layout.terms[: terms.linear])
        self._cells = self._fixed_values(section, rules, length, len(bases[0].matrix))
        self.levers = self._levers(3 * counts.total)

        self.sections_size = self.sections * self.law.history_size
        self.history_size = self.sections_size + memory_size(self.inner, self.ends)

    def _fixed_values(self, section: CrossSection, rules: CellRules, length: Floats, rows: int) -> Cells:
        """`rows` counts the strains of an unloaded beam."""
        given, layout = section.section, self._second_order
        extras = np.outer(given.GJ / length**2, np.ones(rows - self.components * self.sections))
        extras[:, 1:ELASTIC_EXTRAS] = given.GAy or 0.0, given.GAz or 0.0
        to_strains = 1 / length[:, None] ** section.powers
        per_section = np.diag(self.law.stiffness) * to_strains**2
        weighted = layout.weights[rules.which, :, None] * per_section[:, None]
        per_strain = np.hstack([weighted.reshape(len(length), -1), extras])
        inner_modes = layout.matrix[:, :rows, : self.inner][rules.which]
        scales = np.einsum("mr,mri->mi", per_strain, inner_modes**2, order="C")
        return Cells(to_strains, rules.which, self._terms.coefficients, extras, scales, self.law.stiffness)

    def _levers(self, components: int) -> Floats:
        """For each component of the load, the deflection at rest: that of a force at the tip of an arm is the arm."""
        layout = self._second_order
        is_constant = (layout.terms[:, 1] == self._terms.unknowns - 1) & self._terms.has_one
        deflections = layout.matrix[0, layout.matrix.shape[1] - components :]
        return self._cells.coefficients[:, is_constant] @ deflections[:, layout.terms[is_constant, 0]].T

    @property
    def is_of_steel(self) -> bool:
        return self._steel is not None

    def section_history(self, history: Floats) -> Floats:
        """A row for each section of each cell."""
        return history[:, : self.sections_size].reshape(len(history) * self.sections, self.law.history_size)

    def events(self, history: Floats) -> dict[int, str]:
        """Those of the sections, by their rows in `section_history`. Steel has none."""
        return {} if self.is_of_steel else self.law.events(self.section_history(history))

    def _law_in(self, theory: Theory) -> Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]:
        if theory.is_elastic:
            return self.law.respond_linearly
        return lambda strain, history: checked_response(self.law, strain, history)

    def _layout_in(self, theory: Theory) -> Layout:
        return self._second_order if theory.is_large else self._first_order

    def _new_trial(self, outer: Floats, memory: Floats) -> Trial:
        count, unknowns = len(outer), self._terms.unknowns
        _, strains, bent = self._second_order.matrix.shape
        trial = Trial(
            unknowns=np.zeros((count, unknowns)),
            strains=np.zeros((count, strains)),
            direction=np.zeros((count, self.inner)),
            search=np.zeros((count, SEARCH_COLUMNS)),
            system=np.zeros((count, unknowns, unknowns + 1)),
            gradient=np.zeros((count, bent)),
            verdict=np.zeros((count, VERDICT_COLUMNS)),
        )
        trial.unknowns[:, self._outer] = outer
        trial.unknowns[:, self._outer.stop :] = 1.0
        predict(memory, self.inner, self.ends, trial.unknowns)
        return trial

    def _new_work(self) -> Work:
        unknowns = self._terms.unknowns
        _, strains, bent = self._second_order.matrix.shape
        return Work(
            vector=np.empty(bent),
            stress=np.empty(strains),
            jacobian=np.empty((bent, unknowns)),
            rates=np.empty((strains, unknowns)),
            stress_rates=np.empty((strains, unknowns)),
            hessian=np.empty((unknowns, unknowns)),
        )

    def solve(self, rows: slice, theory: Theory, outer: Floats, history: Floats) -> Solution:
        new = np.empty(history.shape)
        memory = np.array(history[:, self.sections_size :])
        trial = self._new_trial(outer, memory)
        if self._steel is None or theory.is_elastic:
            new[:, : self.sections_size] = self._settle(rows, theory, trial, history)
        elif not self._settle_steel(self._steel, rows, theory, trial, history, new):
            trial = self._new_trial(outer, memory)  # once more, in the way that tells what failed
            new[:, : self.sections_size] = self._settle(rows, theory, trial, history)
        remember(trial, self.inner, self.ends, memory)
        new[:, self.sections_size :] = memory
        condensed = trial.system[:, self._outer]
        return Solution(condensed[:, :, -1], condensed[:, :, self._outer], new, trial, theory)

    def _settle_steel(
        self, steel: SteelFibers, rows: slice, theory: Theory, trial: Trial, history: Floats, new: Floats
    ) -> bool:
        """Whether the trial has come to equilibrium. Its sections' history goes into `new`."""
        shape = self.sections, self.components
        of_fibers = np.empty((3, len(steel.fibers.initial_strain)))
        sections = of_steel.Sections(np.empty(shape), np.empty(shape), np.empty((*shape, shape[1])), of_fibers)
        beams = self._layout_in(theory), self._cells.part(rows), trial, self._new_work()
        return of_steel.settle(*beams, steel, sections, as_input(history), new)

    def _settle(self, rows: slice, theory: Theory, trial: Trial, history: Floats) -> Floats:
        """Brings the trial to equilibrium under any law, and returns the new history of its sections."""
        layout = self._layout_in(theory)
        law = self._law_in(theory)
        cells = self._cells.part(rows)
        sections, components = self.sections, self.components
        old = np.ascontiguousarray(history[:, : self.sections_size])
        work = self._new_work()
        strains = np.empty((len(old), sections, components))
        descent.begin(layout, cells, trial, work, strains)

        active = np.arange(len(old))
        for passes in range(MOST_PASSES):
            count = len(active)
            all_active = count == len(old)
            committed = old if all_active else old[active]
            committed = committed.reshape(count * sections, self.law.history_size)
            forces, tangents, changed = law(strains[:count].reshape(-1, components), committed)
            forces = forces.reshape(count, sections, components)
            tangents = tangents.reshape(count, sections, components, components)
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
                return new
            active = active[:unfinished]
        raise Unsettled(int(active[0]), self._most_strained(strains[0]), is_finite=True)

    def _most_strained(self, strains: Floats) -> int:
        return int(np.argmax(strains**2 @ np.diag(self.law.stiffness)))

    def stiffnesses(self, rows: slice, solution: Solution, history: Floats, change: Floats) -> Stiffnesses:
        """For a small `change` of the outer unknowns."""
        trial, count = solution.trial, len(change)
        moved = np.zeros_like(trial.unknowns)
        moved[:, : self.inner] = np.einsum("mio,mo->mi", trial.system[:, : self.inner, self._outer], change)
        moved[:, self._outer] = change
        strains = self._section_strains(rows, trial.strains).reshape(-1, self.components)
        _, tangents, _ = self._law_in(solution.theory)(strains, self.section_history(history))
        tangents = tangents.reshape(count, self.sections, self.components, self.components)
        found = np.zeros((2, count, self._terms.unknowns, self._terms.unknowns))
        layouts = self._layout_in(solution.theory), self._second_order
        stresses.linearise(*layouts, self._cells.part(rows), trial, self._new_work(), tangents, moved, *found)
        own = self.inner + self.ends
        return Stiffnesses(*found[:, :, :own, :own])

    def geometric_stiffness(self, rows: slice, solution: Solution, history: Floats, change: Floats) -> Floats:
        """On the end deformations, with the inner unknowns moving as they do in the state itself."""
        inner_rates = solution.trial.system[:, : self.inner, self.inner : self.inner + self.ends]
        end_rates = np.broadcast_to(np.eye(self.ends), (len(change), self.ends, self.ends))
        rates = np.concatenate([inner_rates, end_rates], axis=1)
        return rates.mT @ self.stiffnesses(rows, solution, history, change).geometric @ rates

    def _section_strains(self, rows: slice, strains: Floats) -> Floats:
        """cells x sections x components, from the layout's strains."""
        of_sections = strains[:, : self.components * self.sections].reshape(len(strains), self.sections, -1)
        return of_sections * self._cells.to_strains[rows, None]

    def final_strains(self, rows: slice, solution: Solution) -> Floats:
        """Those of each section, with the correction that the iteration had no need to make."""
        trial = solution.trial
        correction = np.where(self.is_elastic(solution)[:, None], trial.system[:, : self.inner, -1], 0.0)
        modes = self._second_order.matrix[:, :, : self.inner][self._cells.rule[rows]]
        return self._section_strains(rows, trial.strains + np.einsum("mri,mi->mr", modes, correction))

    def is_elastic(self, solution: Solution) -> Floats:
        """For each cell, whether all its sections have their initial stiffness."""
        return solution.trial.verdict[:, INELASTIC] == 0

    def twist(self, solution: Solution) -> Floats:
        """The angle by which each cell's last section is twisted from its first."""
        return solution.trial.unknowns[:, self._twist]
