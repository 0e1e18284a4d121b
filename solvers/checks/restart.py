"""Checks a stored state against the model that is to go on from it, by the forces that the model gives there."""

import numpy as np

from ...fem.arrays import Floats
from ...fem.assembly.stage import LinearisedSystem
from ...fem.errors import ModelError
from ...fem.results.matching import Match
from ...fem.results.state import State
from ...fem.warnings import Kind, warn
from ..continuation.corrector import Newton, Point

REPRODUCED = 1e-4  # of the loads; a state has converged a thousand times better
# Format 1 says too little of its model to tell every other one by that. A small change may come from a correction in
# Koiter since, and a large one is another model.
MOST_CHANGE_OF_FORMAT_1 = 0.1


def reproduces(newton: Newton, balance: LinearisedSystem, stored: State) -> bool:
    """Whether the stored motion and history balance the stored load, with the stored reactions."""
    force = max(stored._largest_force, newton.force(balance))
    return newton.error(balance, force) <= REPRODUCED and _change_of_reactions(newton, balance, stored) <= REPRODUCED


def change(newton: Newton, point: Point, stored: State) -> float:
    """The share by which the displacements or the reactions of a point differ from those of a stored state."""
    moved = np.abs(point.motion.u - stored.u).max()
    scale = max(np.abs(stored.u).max(), np.abs(point.motion.u).max(), 1e-6 * newton.stage.structure.size)
    return float(max(moved / scale, _change_of_reactions(newton, point, stored)))


def _change_of_reactions(newton: Newton, found: Point | LinearisedSystem, stored: State) -> float:
    structure = newton.stage.structure
    levers = np.repeat([1.0, structure.size], 3)

    def size(forces: Floats) -> float:
        return float(np.linalg.norm(forces / levers))

    stiffness = found.tangent if isinstance(found, LinearisedSystem) else found.solver.matrix
    rounding = 1e-9 * np.abs(stiffness.diagonal() / newton.stage.reach**2).max(initial=0.0) * np.abs(stored.u).max()
    scale = max(size(stored.reactions), size(found.reactions), stored._largest_force, rounding)
    return size(found.reactions - stored.reactions) / (scale or 1.0)


def accept_change(match: Match, share: float, subject: str, cure: str) -> None:
    """A state that the model does not reproduce is refused, unless Koiter itself may be the cause."""
    allowed = np.inf if match.is_revised else MOST_CHANGE_OF_FORMAT_1 * match.is_format_1
    if not share < allowed:
        raise ModelError(f"{subject}: this model gives other forces in the stored state. {cure}")
    warn(
        Kind.OLDER_RELEASE,
        "The start state or the checkpoint was saved by an older Koiter, and this model gives other forces in it: "
        "Koiter's elements or loads have been improved since, or the deck has changed in a way that the file does "
        f"not record. The state was brought back to equilibrium, which changed it by {100 * share:.2g} %. "
        "To be sure of the result, run the earlier steps again.",
    )
