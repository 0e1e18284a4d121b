"""Linear analysis."""

from ..fem.arguments import public
from ..fem.model.loads.kinds import Load
from ..fem.model.model import Model
from ..fem.model.motion import Theory
from ..fem.results.history_store import StoredHistory
from ..fem.results.state import State
from .checks import linear_theory as linear_checks
from .checks.links import check_links, has_links
from .checks.mechanism import check_supported
from .sparse.factor import Factoriser
from .start import analysis, make_stage


@public
def linear(model: Model, load: Load) -> State:
    """Linear analysis (LA): small displacements, and every material at its initial stiffness.

    It warns of an answer that lies past buckling, or far past yield or small displacements.
    """
    with analysis() as warnings:
        stage = make_stage(model, load, None, Theory.LINEAR)
        balance = stage.evaluate(stage.origin.motion, 0.0, stage.origin.history)
        solver = Factoriser(stage.pattern)(balance.tangent)
        check_supported(stage, balance, solver)
        movement = balance.freedom.expand(solver.solve(balance.load - balance.residual), 1.0)
        motion = stage.move(balance.motion, movement, 1.0)
        unbalanced = balance.internal_rate(movement) - balance.reference
        reactions = balance.reactions + stage.constraints.forces(balance.freedom, unbalanced)[0]

        if has_links(stage.structure):
            check_links(stage, stage.evaluate(motion, 1.0, balance.history))
        linear_checks.check_elements(stage, balance.motion, balance.history, movement, linear_checks.WHERE)
        linear_checks.check_strength(stage, motion)
        linear_checks.check_displacements(stage, balance, solver, movement)
        stable = linear_checks.check_stability(stage, balance, solver, movement)

        history = StoredHistory.in_memory(balance.history)
        state = State(stage.structure, 1.0, motion, reactions, history, stage.loading_at, stable)
        state.warnings = warnings
        return state._kept()
