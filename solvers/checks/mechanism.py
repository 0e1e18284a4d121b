"""Finds a movement that nothing resists, before it can pass for an answer."""

import numpy as np

from ...fem.arrays import Floats
from ...fem.assembly.stage import LinearisedSystem, Stage
from ...fem.errors import MechanismError
from ...fem.model.axes import DIRECTIONS
from ...fem.warnings import Kind, warn
from ..sparse.factor import Factor

# Bounds on the lowest eigenvalue of the stiffness once its diagonal is scaled to one. A mechanism's is rounding error.
FREE = 1e-15
DOUBTFUL = 1e-13


def softest(solver: Factor, iterations: int = 2) -> tuple[Floats, float]:
    """The unknowns of the scaled matrix's eigenvector nearest to zero, by inverse iteration, and its eigenvalue."""
    vector = np.random.default_rng(0).standard_normal(len(solver.diagonal)) / np.sqrt(solver.diagonal)
    for _ in range(iterations):
        vector = solver.solve_symmetric(solver.diagonal * vector)
        vector /= np.abs(vector).max()
    return vector, float(vector @ (solver.matrix @ vector) / (vector**2 @ solver.diagonal))


def check_supported(stage: Stage, balance: LinearisedSystem, solver: Factor) -> None:
    if not len(solver.diagonal):
        return
    vector, stiffness = softest(solver)
    if abs(stiffness) > DOUBTFUL:
        return
    movement = np.abs(balance.freedom.expand(vector, 0.0))
    # Name a translation, unless the mechanism only turns nodes where they stand.
    movement[:, 3:] *= 1e-4 * stage.structure.size
    node, index = np.unravel_index(np.argmax(movement >= (1 - 1e-6) * movement.max()), movement.shape)
    where = f"{DIRECTIONS[index]} at {stage.structure.geometry.describe(int(node))}"
    if abs(stiffness) > FREE:
        warn(
            Kind.NEAR_MECHANISM,
            f"The model is nearly a mechanism in {where}, so rounding may cost {100 * 2e-16 / abs(stiffness):.1g} % "
            "of the answer. Look for a missing support, or for stiffnesses that differ by many powers of ten.",
        )
        return
    raise MechanismError(
        f"The model is a mechanism: nothing resists {where}. Add a support or an element that holds that "
        "direction, and check that the parts share their nodes. "
        "A membrane or a cable is stiff across itself only under tension.",
        int(node),
        DIRECTIONS[index],
    )
