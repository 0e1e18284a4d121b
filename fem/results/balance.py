"""The check of statics: the totals of all that acts on a structure."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, lengths
from ..loading import Loading
from ..motion import Motion
from ..pressure import FollowerPressure
from ..structure import Structure


class Totals(NamedTuple):
    """Each is (fx, fy, fz, mx, my, mz), with moments about the origin. `springs` are those to the ground."""

    loads: Floats
    reactions: Floats
    springs: Floats

    @property
    def out_of_balance(self) -> Floats:
        return self.loads + self.reactions + self.springs


def totals(structure: Structure, motion: Motion, loading: Loading, reactions: Floats) -> Totals:
    """Forces act where the theory has them: on the deformed structure only if its displacements are large."""
    loads, springs = loading.forces.copy(), np.zeros_like(reactions)
    pressures = [FollowerPressure(structure.points, *each) for each in loading.pressures]
    grounded = [block for block in structure.definition.springs if block.cells.shape[1] == 1]
    for total, blocks in ((loads, pressures), (springs, grounded)):
        for block in blocks:
            force = block.respond(slice(None), motion, block.initial_history()).force
            np.add.at(total[:, : block.node_dofs], block.cells, -force.reshape(*block.cells.shape, -1))
    if loading.line_loads.ndim:
        ends = structure.cells[:, :2]
        length = lengths(structure.points[ends[:, 1]] - structure.points[ends[:, 0]])
        np.add.at(loads[:, :3], ends, np.array([[2, 1], [1, 2]]) / 6 @ loading.line_loads * length[:, None, None])
    places = structure.points + motion.u * motion.large

    def resultant(forces: Floats) -> Floats:
        return np.append(forces[:, :3].sum(axis=0), (np.cross(places, forces[:, :3]) + forces[:, 3:]).sum(axis=0))

    return Totals(*map(resultant, (loads, reactions, springs)))
