"""What happens inside beams: forces along them, and the state of their sections."""

from dataclasses import dataclass

import numpy as np

from ...fem.arrays import Bools, Floats
from ...fem.model.motion import Theory
from ...materials.sections.fiber_section import Section, SectionState
from .loads import STATIONS, at_stations
from .rules import Rule, deflection_map

FORCES = ("N", "Vy", "Vz", "T", "My", "Mz")
NORMAL_FORCES = [0, 4, 5]  # those of the `FORCES` that a section's law gives
MOST_EXCESS = 0.02  # of a moment between two sections, over what a section can carry


@dataclass(frozen=True)
class Interior:
    """For m cells of n sections: the `ends`' forces and the `load` as in `layout.py`, the angle of `twist`, the
    sections' `strains` (m x n x 3), and their histories (m n rows)."""

    section: Section
    rules: list[Rule]
    length: Floats
    theory: Theory
    braced: bool
    ends: Floats
    twist: Floats
    load: Floats
    strains: Floats
    history: Floats

    def forces(self) -> Floats:
        """The `FORCES` (m x stations x 6) on the face that looks toward the second node, by equilibrium."""
        x, length = STATIONS, self.length[:, None]
        axial, torque, y1, y2, z1, z2 = self.ends.T[:, :, None]
        (_, bends_y, bends_z), (pull, cut_y, cut_z) = (np.moveaxis(part, 2, 0) for part in at_stations(self.load))
        about_y, about_z = y1 * (x - 1) + y2 * x + bends_z, z1 * (x - 1) + z2 * x - bends_y
        if self.theory is Theory.LARGE:
            maps = {id(rule): deflection_map(rule, x) for rule in {id(rule): rule for rule in self.rules}.values()}
            bow = np.array([maps[id(rule)] for rule in self.rules]) @ self.strains[:, :, 1:] * [1, not self.braced]
            about_y, about_z = (moment - axial * length * bow[:, :, i] for i, moment in enumerate((about_y, about_z)))
        parts = axial + pull, cut_y - z1 - z2, cut_z + y1 + y2, length * torque, length * about_y, length * about_z
        return np.stack(np.broadcast_arrays(*parts), axis=2)

    def overloaded_between_sections(self) -> Bools:
        """Which cells have a peak of moment that no section lies at, and at which one would have become a hinge."""
        forces = self.forces()[:, :, NORMAL_FORCES]
        bending = np.abs(forces[:, :, 1:] ** 2 / np.diag(self.section.stiffness)[1:]).sum(axis=2)
        is_peak = (bending[:, 1:-1] > bending[:, :-2]) & (bending[:, 1:-1] >= bending[:, 2:])
        cells, stations = np.nonzero(is_peak)
        peaks = forces[cells, stations + 1]
        peaks[:, 1:] /= 1 + MOST_EXCESS
        # A hinge that has formed at a section nearby may have hardened, and carry as much.
        carried = self.section.respond(self.strains.reshape(-1, 3), self.history)[0]
        carried = np.asarray(carried).reshape(self.strains.shape)[cells]
        is_matched = np.einsum("psi,pi->ps", carried[:, :, 1:] - peaks[:, None, 1:], peaks[:, 1:]).max(axis=1) >= 0
        overloaded = np.zeros(len(forces), dtype=bool)
        if not is_matched.all():
            overloaded[cells[~is_matched][self.section.hinges_under(peaks[~is_matched])]] = True
        return overloaded

    def state(self, cell: int, point: int) -> SectionState:
        row = cell * self.strains.shape[1] + point
        place = self.rules[cell].x[point] * self.length[cell]
        return self.section.state(self.strains[cell, point], self.history[row], self.theory is Theory.LINEAR, place)

    def fields(self) -> dict[str, Floats]:
        section, along = self.section, self.forces()
        forces = along[:, [0, len(STATIONS) // 2, -1]]
        count = self.strains.shape[1]
        middle = self.strains[:, [(count - 1) // 2, count // 2]].mean(axis=1)
        strains = np.zeros(forces.shape)
        strains[:, :, NORMAL_FORCES] = np.stack([self.strains[:, 0], middle, self.strains[:, -1]], axis=1)
        strains[:, :, 1:4] = forces[:, :, 1:4] / [section.GAy or np.inf, section.GAz or np.inf, section.GJ]
        fields = {"axial_force": forces[:, 1, 0]}
        for name, values in (("section_force", forces), ("section_strain", strains)):
            fields |= {f"{name}_start": values[:, 0], name: values[:, 1], f"{name}_end": values[:, 2]}
        fields |= {f"{name}_along": along[:, :, index] for index, name in enumerate(FORCES)}
        extremes = section.extremes(self.strains.reshape(-1, 3), self.history, self.theory is Theory.LINEAR)
        for name, values in extremes.items():
            per_cell = values.reshape(-1, count)
            fields[name] = per_cell.min(axis=1) if name.endswith("_min") else per_cell.max(axis=1)
        return fields
