"""The check of statics: the totals of all that acts on a structure."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, lengths
from ..assembly.pressure import FollowerPressure
from ..model.loads.loading import Loading
from ..model.motion import Motion
from ..model.structure import History, Structure


class Totals(NamedTuple):
    """Each is (fx, fy, fz, mx, my, mz), with moments about the origin. `springs` are those to the ground."""

    loads: Floats
    reactions: Floats
    springs: Floats

    @property
    def out_of_balance(self) -> Floats:
        return self.loads + self.reactions + self.springs


def totals(structure: Structure, motion: Motion, history: History, loading: Loading, reactions: Floats) -> Totals:
    """Forces act where the theory has them: on the deformed structure only if its displacements are large."""
    loads, springs = loading.forces.copy(), np.zeros_like(reactions)
    for cells, pressure in loading.pressures:
        loads += FollowerPressure(structure.points, cells, pressure).forces_on_nodes(motion)
    for block in structure.definition.springs:
        if not block.joins_nodes:
            springs += block.forces_on_nodes(motion)
    if loading.line_loads:
        ends = structure.cells[:, :2]
        length = lengths(structure.points[ends[:, 1]] - structure.points[ends[:, 0]])
        np.add.at(loads[:, :3], ends, loading.line_loads.lumps(length))
        for members, own_history in zip(structure.blocks_under(loading.line_loads), history):
            loads[0, 3:] += members.load_moment(motion, own_history)
    places = structure.points + motion.u * motion.large

    def resultant(forces: Floats) -> Floats:
        return np.append(forces[:, :3].sum(axis=0), (np.cross(places, forces[:, :3]) + forces[:, 3:]).sum(axis=0))

    return Totals(*map(resultant, (loads, reactions, springs)))
