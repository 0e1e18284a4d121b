"""Linear analysis."""

from ..fem.loads import Load
from ..fem.model import Model
from ..fem.motion import Theory
from ..fem.results.shelf import Shelved
from ..fem.results.state import State
from .mechanism import check_supported
from .sparse.factor import Factoriser
from .start import analysis, make_stage


def linear(model: Model, load: Load) -> State:
    """Linear analysis (LA): small displacements, and every material at its initial stiffness."""
    with analysis() as warnings:
        stage = make_stage(model, load, None, Theory.LINEAR)
        balance = stage.evaluate(stage.origin.motion, 0.0, stage.origin.history)
        solver = Factoriser(stage.pattern)(balance.tangent)
        check_supported(stage, balance, solver)
        movement = balance.freedom.expand(solver.solve(balance.load - balance.residual), 1.0)
        motion = stage.move(balance.motion, movement, 1.0)
        stage.structure.check_linear(motion, "In this linear analysis")
        unbalanced = balance.internal_rate(movement) - balance.reference
        reactions = balance.reactions + stage.constraints.forces(balance.freedom, unbalanced)[0]
        state = State(stage.structure, 1.0, motion, reactions, Shelved.in_memory(balance.history), stage.loading_at)
        state.warnings = warnings
        return state
