"""What happens inside beams: forces along them, and the state of their sections."""

from dataclasses import dataclass

import numpy as np

from ...fem.arrays import Bools, Floats
from ...fem.model.motion import Theory
from ...materials.sections.section import Section, SectionState
from .loads import STATIONS, at_stations
from .rules import Rule, deflection_map

FORCES = ("N", "Vy", "Vz", "T", "My", "Mz")
NORMAL_FORCES = [0, 4, 5]  # those of the `FORCES` that a section's law gives
ELASTIC_FORCES = slice(1, 4)  # the two shears and the torque
START, MIDDLE, END = range(3)  # the places of the fields "section_force_start" and so on
MOST_EXCESS = 0.02  # of a moment between two sections, over what a section can carry


@dataclass(frozen=True)
class Interior:
    """The inside of m cells of n sections each."""

    section: Section
    rules: list[Rule]
    length: Floats
    theory: Theory
    braced: bool
    ends: Floats  # the forces on the end deformations of `layout.py`
    twist: Floats  # its angle
    load: Floats  # as in `layout.py`
    strains: Floats  # m x n x 3
    history: Floats  # m n rows

    def forces(self) -> Floats:
        """The `FORCES` (m x stations x 6) on the face that looks toward the second node, by equilibrium."""
        x = STATIONS
        length = self.length[:, None]
        axial, torque, y1, y2, z1, z2 = self.ends.T[:, :, None]

        # What the load's components along x, y and z give in a simple beam. Moments are over the length.
        load_moments, load_shears = at_stations(self.load)
        _, moment_of_y, moment_of_z = np.moveaxis(load_moments, 2, 0)
        shear_of_x, shear_of_y, shear_of_z = np.moveaxis(load_shears, 2, 0)

        about_y = y1 * (x - 1) + y2 * x + moment_of_z
        about_z = z1 * (x - 1) + z2 * x - moment_of_y
        if self.theory is Theory.LARGE:  # the axial force works on the deflection from the chord
            bow = self._deflection_maps() @ self.strains[:, :, 1:]
            about_y = about_y - axial * length * bow[:, :, 0]
            if not self.braced:
                about_z = about_z - axial * length * bow[:, :, 1]
        forces = np.broadcast_arrays(
            axial + shear_of_x,
            shear_of_y - z1 - z2,
            shear_of_z + y1 + y2,
            length * torque,
            length * about_y,
            length * about_z,
        )
        return np.stack(forces, axis=2)

    def _deflection_maps(self) -> Floats:
        """Each cell's `deflection_map` to the stations. Cells share their rules, so each is worked out once."""
        distinct = {id(rule): rule for rule in self.rules}
        maps = {key: deflection_map(rule, STATIONS) for key, rule in distinct.items()}
        return np.array([maps[id(rule)] for rule in self.rules])

    def overloaded_between_sections(self) -> Bools:
        """Which cells have a peak of moment that no section lies at, and at which one would have become a hinge."""
        forces = self.forces()[:, :, NORMAL_FORCES]
        bending = np.abs(forces[:, :, 1:] ** 2 / np.diag(self.section.stiffness)[1:]).sum(axis=2)
        is_peak = (bending[:, 1:-1] > bending[:, :-2]) & (bending[:, 1:-1] >= bending[:, 2:])
        cells, stations = np.nonzero(is_peak)
        peaks = forces[cells, stations + 1]
        peaks[:, 1:] /= 1 + MOST_EXCESS
        # A hinge that has formed at a section nearby may have hardened, and carry as much.
        carried, _, _ = self.section.respond(self.strains.reshape(-1, 3), self.history)
        carried = np.asarray(carried).reshape(self.strains.shape)[cells]
        surplus = np.einsum("psi,pi->ps", carried[:, :, 1:] - peaks[:, None, 1:], peaks[:, 1:])
        is_matched = surplus.max(axis=1) >= 0
        overloaded = np.zeros(len(forces), dtype=bool)
        if not is_matched.all():
            suspects = cells[~is_matched]
            would_hinge = self.section.hinges_under(peaks[~is_matched])
            overloaded[suspects[would_hinge]] = True
        return overloaded

    def state(self, cell: int, point: int) -> SectionState:
        row = cell * self.strains.shape[1] + point
        place = self.rules[cell].x[point] * self.length[cell]
        return self.section.state(self.strains[cell, point], self.history[row], self.theory is Theory.LINEAR, place)

    def fields(self) -> dict[str, Floats]:
        along = self.forces()
        forces = along[:, [0, len(STATIONS) // 2, -1]]
        fields = {"axial_force": forces[:, MIDDLE, 0]}
        for name, values in (("section_force", forces), ("section_strain", self._six_strains(forces))):
            fields[f"{name}_start"] = values[:, START]
            fields[name] = values[:, MIDDLE]
            fields[f"{name}_end"] = values[:, END]
        for index, name in enumerate(FORCES):
            fields[f"{name}_along"] = along[:, :, index]
        return fields | self._extremes()

    def _six_strains(self, forces: Floats) -> Floats:
        """The strains that go with the `forces` at the start, the middle and the end."""
        section = self.section
        count = self.strains.shape[1]
        middle = self.strains[:, [(count - 1) // 2, count // 2]].mean(axis=1)
        strains = np.zeros(forces.shape)
        strains[:, :, NORMAL_FORCES] = np.stack([self.strains[:, 0], middle, self.strains[:, -1]], axis=1)
        stiffnesses = [section.GAy or np.inf, section.GAz or np.inf, section.GJ]
        strains[:, :, ELASTIC_FORCES] = forces[:, :, ELASTIC_FORCES] / stiffnesses
        return strains

    def _extremes(self) -> dict[str, Floats]:
        """Over the sections of each cell."""
        per_section = self.section.extremes(self.strains.reshape(-1, 3), self.history, self.theory is Theory.LINEAR)
        extremes = {}
        for name, values in per_section.items():
            per_cell = values.reshape(-1, self.strains.shape[1])
            extremes[name] = per_cell.min(axis=1) if name.endswith("_min") else per_cell.max(axis=1)
        return extremes
