"""Ties, equations and springs between nodes that act as a support, which no real part of the structure is."""

from dataclasses import replace

import numpy as np

from ...fem.arrays import Bools, Floats, lengths, position
from ...fem.assembly.stage import LinearisedSystem, Stage
from ...fem.model.motion import Motion, Theory
from ...fem.model.structure import Structure
from ...fem.warnings import Kind, warn

NOTABLE = 0.01  # of the moments that the loads and reactions have about the same axis
NOISE = 1e-4  # of those about any axis


def has_links(structure: Structure) -> bool:
    definition = structure.definition
    has_springs = any(springs.joins_nodes for springs in definition.springs)
    return bool(len(structure.ties)) or has_springs or any(not each.is_support for each in definition.equations)


def check_links(stage: Stage, system: LinearisedSystem) -> None:
    """For a state of equilibrium."""
    motion, nodal = system.motion, stage.dofs.nodal
    places = stage.structure.points + motion.u * motion.large
    linking = nodal(system.tied) + _spring_forces(stage.structure, motion.u)
    _check_moment(stage.structure, places, linking, nodal(system.applied), nodal(system.reactions))


def check_links_under(stage: Stage, system: LinearisedSystem, movement: Floats) -> None:
    """For the linear response, `movement`, to one more unit of the load."""
    nodal = stage.dofs.nodal
    reactions, tied = stage.constraint_rates(system, movement)
    places = stage.structure.points + system.motion.u
    linking = nodal(tied) + _spring_forces(stage.structure, stage.dofs.translations(movement))
    _check_moment(stage.structure, places, linking, nodal(system.reference), nodal(reactions))


def _spring_forces(structure: Structure, u: Floats) -> Floats:
    """What the springs between nodes exert on them, as n x 6. Their moments cancel, so those are left out."""
    motion = replace(Motion.rest(len(u), Theory.SMALL), u=u)
    forces = np.zeros(structure.active.shape)
    for springs in structure.definition.springs:
        if springs.joins_nodes:
            forces += springs.forces_on_nodes(motion)
    return forces


def _free_to_turn(structure: Structure) -> Bools:
    """For each node and axis. If a linked node is held, as in a plane model, a real arm would change nothing."""
    supports, groups = structure.supports, structure.linked_groups
    held = np.zeros((len(groups), 3))
    np.maximum.at(held, groups[supports.node], np.abs(supports.direction[:, 3:]))
    return held[groups] < 0.999


def _check_moment(structure: Structure, places: Floats, linking: Floats, loads: Floats, reactions: Floats) -> None:
    arms = places - places.mean(axis=0)
    moment = ((np.cross(arms, linking[:, :3]) + linking[:, 3:]) * _free_to_turn(structure)).sum(axis=0)
    scale = np.zeros(3)
    for forces in (loads, reactions):
        scale += np.abs(np.cross(arms, forces[:, :3])).sum(axis=0) + np.abs(forces[:, 3:]).sum(axis=0)
    whole = scale.max() + lengths(arms).max() * lengths(loads[:, :3] + reactions[:, :3]).sum()
    if (np.abs(moment) <= NOTABLE * scale + NOISE * whole).all() or not whole:
        return
    warn(
        Kind.UNBALANCED,
        f"Ties, equations or springs between distant nodes carry a moment of {position(moment)} that nothing balances: "
        "they act as a support against turning, which is not in the reactions. To join distant nodes, use model.rigid. "
        "To keep an edge straight, put the load on the middle of the edge.",
    )
