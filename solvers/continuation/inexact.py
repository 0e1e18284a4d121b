"""Newton's corrections without a new factor: GMRES on the present tangent, preconditioned by an earlier one.

A correction need be no more accurate than the linearisation is (Dembo, Eisenstat and Steihaug 1982). In a large model a
few solves reach that, and cost far less than a factorisation. A point of equilibrium still gets a factor of its own.
"""

import numpy as np

from ...fem.arrays import Floats
from ...fem.assembly.stage import LinearisedSystem, Stage
from .. import heuristics
from ..sparse.factor import Factor
from ..sparse.krylov import gmres
from .controls import Control
from .point import Increment


def most_solves(solver: Factor) -> int:
    """Those that are cheaper than a new factor."""
    plan = solver.plan
    if not solver.is_kept or plan.flops <= heuristics.WORTH_REUSING:
        return 0
    return heuristics.SOLVES_IN_GATHERING + int(plan.flops / plan.entries / heuristics.FLOPS_PER_SOLVED_ENTRY)


def inexact_correction(
    stage: Stage, system: LinearisedSystem, solver: Factor, tangent: Increment, control: Control, errors: list[float]
) -> Increment | None:
    """From the `solver` of an earlier trial, and the path's `tangent` there. None if it costs too much.

    It meets the control exactly, as each direction of the search leaves that as it is.
    """
    motion, reach = system.motion, stage.reach
    along = np.append(tangent.movement[stage.constraints.free], tangent.factor)

    def increment(unknowns: Floats) -> Increment:
        """The last of them is the load factor."""
        return Increment(system.expand(unknowns[:-1], unknowns[-1]), float(unknowns[-1]))

    def image(unknowns: Floats) -> Floats:
        forces = stage.pattern.times(system.tangent, unknowns[:-1]) - unknowns[-1] * system.load
        return (forces if system.update is None else forces + system.update @ unknowns[:-1] @ system.update) / reach

    def search(residual: Floats) -> tuple[Floats, Floats]:
        unknowns = np.append(solver.solve_symmetric(residual * reach), 0.0)
        unknowns -= control.rate(motion, increment(unknowns)) * per_gap
        return unknowns, image(unknowns)

    per_gap = along / control.rate(motion, increment(along))
    start = control.gap(motion, system.factor) * per_gap
    allowed = _forcing_term(errors) * float(np.linalg.norm(system.residual / reach))
    found = gmres(search, -system.residual / reach - image(start), allowed, most_solves(solver), is_impatient=True)
    return None if found is None else increment(start + found)


def _forcing_term(errors: list[float]) -> float:
    """The share of the residual that may be left: less as Newton speeds up (Eisenstat and Walker 1996)."""
    # The next gain, if the convergence is quadratic.
    expected = min(errors[-1] / errors[-2], 1.0) ** 2 if len(errors) > 1 else errors[-1]
    enough = heuristics.MARGIN_OF_LAST_SOLVE * heuristics.TOLERANCE / errors[-1]
    return max(min(heuristics.MOST_LEFT, expected), enough)
