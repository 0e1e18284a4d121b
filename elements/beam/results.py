"""What happens inside beams: forces along them, and the state of their sections."""

from dataclasses import dataclass

import numpy as np

from ...fem.arrays import Floats
from ...fem.motion import Theory
from ...materials.sections import Section, SectionState
from .layout import ENDS, LOADS
from .rules import Rule, deflection_map, load_shapes

FORCES = ("N", "Vy", "Vz", "T", "My", "Mz")
STATIONS = np.linspace(0, 1, 17)


@dataclass(frozen=True)
class Interior:
    """For m cells of n sections: the `ends`' forces and `outer` unknowns as in `layout.py`, the sections' `strains`
    (m x n x 3), and their histories (m n rows)."""

    section: Section
    rules: list[Rule]
    length: Floats
    theory: Theory
    braced: bool
    ends: Floats
    outer: Floats
    strains: Floats
    history: Floats

    def forces(self, x: Floats) -> Floats:
        """The `FORCES` (m x stations x 6) on the face that looks toward the second node, by equilibrium."""
        length = self.length[:, None]
        axial, torque, y1, y2, z1, z2 = self.ends.T[:, :, None]
        load = self.outer[:, ENDS:] if self.outer.shape[1] > ENDS else np.zeros((len(length), LOADS))
        (_, bends_y, bends_z), (pull, cut_y, cut_z) = (
            load.reshape(-1, 2, 3).transpose(2, 0, 1) @ shape.T for shape in load_shapes(x)
        )
        about_y, about_z = y1 * (x - 1) + y2 * x + bends_z, z1 * (x - 1) + z2 * x - bends_y
        if self.theory is Theory.LARGE:
            maps = {id(rule): deflection_map(rule, x) for rule in {id(rule): rule for rule in self.rules}.values()}
            bow = np.array([maps[id(rule)] for rule in self.rules]) @ self.strains[:, :, 1:] * [1, not self.braced]
            about_y, about_z = (moment - axial * length * bow[:, :, i] for i, moment in enumerate((about_y, about_z)))
        parts = axial + pull, cut_y - z1 - z2, cut_z + y1 + y2, length * torque, length * about_y, length * about_z
        return np.stack(np.broadcast_arrays(*parts), axis=2)

    def state(self, cell: int, point: int) -> SectionState:
        row = cell * self.strains.shape[1] + point
        place = self.rules[cell].x[point] * self.length[cell]
        return self.section.state(self.strains[cell, point], self.history[row], self.theory is Theory.LINEAR, place)

    def fields(self) -> dict[str, Floats]:
        section, along = self.section, self.forces(STATIONS)
        forces = along[:, [0, len(STATIONS) // 2, -1]]
        count = self.strains.shape[1]
        middle = self.strains[:, [(count - 1) // 2, count // 2]].mean(axis=1)
        strains = np.zeros(forces.shape)
        strains[:, :, [0, 4, 5]] = np.stack([self.strains[:, 0], middle, self.strains[:, -1]], axis=1)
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
