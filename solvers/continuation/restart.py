"""Checks a stored state against the model that is to go on from it, by the forces that the model gives there."""

import numpy as np
from scipy import sparse

from ...fem.arrays import Floats
from ...fem.assembly.stage import LinearisedSystem
from ...fem.errors import ModelError
from ...fem.results.matching import Match
from ...fem.results.state import State
from ...fem.warnings import Kind, warn
from .corrector import Corrector
from .point import EquilibriumPoint

REPRODUCED = 1e-4  # of the loads; a state has converged a thousand times better
# Format 1 says too little of its model to tell every other one by that. A small change may come from a correction in
# Koiter since, and a large one is another model.
MOST_CHANGE_OF_FORMAT_1 = 0.1


def reproduces(corrector: Corrector, system: LinearisedSystem, stored: State) -> bool:
    """Whether the stored motion and history balance the stored load, with the stored reactions."""
    force = max(stored._largest_force, corrector.force(system))
    change_of_reactions = _change_of_reactions(corrector, system.reactions, system.tangent, stored)
    return max(corrector.error(system, force), change_of_reactions) <= REPRODUCED


def change(corrector: Corrector, point: EquilibriumPoint, stored: State) -> float:
    """The share by which the displacements or the reactions of a point differ from those of a stored state."""
    moved = np.abs(point.motion.u - stored.u).max()
    scale = max(np.abs(stored.u).max(), np.abs(point.motion.u).max(), 1e-6 * corrector.stage.structure.size)
    return float(max(moved / scale, _change_of_reactions(corrector, point.reactions, point.solver.matrix, stored)))


def _change_of_reactions(corrector: Corrector, reactions: Floats, tangent: sparse.csr_array, stored: State) -> float:
    stage = corrector.stage
    now, before = stage.dofs.vector(stage.dofs.nodal(reactions)), stage.dofs.vector(stored.reactions)
    stiffest = np.abs(tangent.diagonal() / stage.reach**2).max(initial=0.0)
    rounding = 1e-9 * stiffest * np.abs(stored.u).max()
    scale = max(corrector.size_of(before), corrector.size_of(now), stored._largest_force, rounding)
    return corrector.size_of(now - before) / (scale or 1.0)


def accept_change(match: Match, share: float, subject: str, cure: str) -> None:
    """A state that the model does not reproduce is refused, unless Koiter itself may be the cause."""
    is_forgiven = match.is_revised or (match.is_format_1 and share < MOST_CHANGE_OF_FORMAT_1)
    if not is_forgiven or not np.isfinite(share):
        raise ModelError(f"{subject}: this model gives other forces in the stored state. {cure}")
    warn(
        Kind.OLDER_RELEASE,
        "The start state or the checkpoint was saved by an older Koiter, and this model gives other forces in it: "
        "Koiter's elements or loads have been improved since, or the deck has changed in a way that the file does "
        f"not record. The state was brought back to equilibrium, which changed it by {100 * share:.2g} %. "
        "To be sure of the result, run the earlier steps again.",
    )
