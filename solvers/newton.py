"""Newton's method for one point of equilibrium."""

from dataclasses import dataclass, field

import numpy as np

from ..fem.arrays import Floats, lengths
from ..fem.block import ElementFailure
from ..fem.motion import Motion
from ..fem.stage import Balance, Stage
from ..fem.structure import History
from .controls import Control, LoadControl
from .metric import Step
from .sparse.factor import Factor, Factoriser

TOLERANCE = 1e-7  # of the residual, relative to the loads and reactions
ROUNDING = 4 * np.finfo(float).eps  # of a node's position, which its stiffness turns into a force
MOST_ITERATIONS = 16
LINEAR_TOLERANCE = 1e-8


@dataclass
class Point:
    """A converged point. `tangent` is the path's direction, and `travel` the sum of the steps that led here."""

    motion: Motion
    factor: float
    history: History
    reactions: Floats
    solver: Factor
    tangent: Step
    travel: Step
    force: float  # the largest size that the loads and reactions have had
    errors: list[float] = field(default_factory=list)  # the relative residual at each iteration

    @property
    def negative(self) -> int:
        return self.solver.negative

    @property
    def rising(self) -> bool:
        return bool(self.tangent.factor > 0)


class Newton:
    def __init__(self, stage: Stage) -> None:
        self.stage, self.factorise = stage, Factoriser(stage.pattern)
        self.complaint: str | None = None  # why an element refused a trial, since the last point that was kept
        self._levers = np.repeat([1.0, stage.structure.size], 3)

    def force(self, applied: Floats, reactions: Floats) -> float:
        return float(max(np.linalg.norm(applied / self._levers), np.linalg.norm(reactions / self._levers)))

    def error(self, balance: Balance, force: float) -> float:
        """The residual over the size of the loads, or over what rounding allows if that is more."""
        structure, dofs = self.stage.structure, self.stage.constraints.dofs
        span = structure.reach[:, 3] + lengths(balance.motion.u)
        stiffness = balance.tangent.data[self.factorise.diagonal_entries] / self.stage.reach**2
        noise = ROUNDING * np.linalg.norm(stiffness * span[dofs // 6])
        residual = np.linalg.norm(balance.residual / self.stage.reach)
        return float(residual / max(force, noise / TOLERANCE, 1e-300))

    def point(self, balance: Balance, solver: Factor, travel: Step, force: float, errors: list[float]) -> Point:
        tangent = Step(balance.freedom.expand(solver.solve(balance.load, LINEAR_TOLERANCE), 1.0), 1.0)
        state = balance.motion, balance.factor, balance.history, balance.reactions
        return Point(*state, solver, tangent, travel, force, errors)

    def start(self, balance: Balance, solver: Factor) -> Point:
        nowhere = Step(np.zeros(balance.reactions.shape), 0.0)
        return self.point(balance, solver, nowhere, self.force(balance.applied, balance.reactions), [])

    def correct(self, base: Point, predictor: Step, control: Control, most: int = MOST_ITERATIONS) -> Point | None:
        """The point that `control` picks, in one increment from `base`, or None if Newton does not find it."""
        try:
            return self._iterate(base, predictor, control, most)
        except ElementFailure as failure:
            self.complaint = str(failure)
            return None

    def _iterate(self, base: Point, predictor: Step, control: Control, most: int) -> Point | None:
        motion, factor, travel, step = base.motion, base.factor, base.travel, predictor
        errors: list[float] = []
        with np.errstate(all="ignore"):  # a trial may be wild, and is then given up
            while len(errors) <= most and np.isfinite(step.factor) and np.isfinite(step.movement).all():
                factor = control.target if isinstance(control, LoadControl) else factor + step.factor
                motion, travel = self.stage.move(motion, step.movement, factor), travel.plus(step)
                balance = self.stage.evaluate(motion, factor, base.history)
                force = max(base.force, self.force(balance.applied, balance.reactions))
                errors.append(self.error(balance, force))
                if _diverges(errors):
                    break
                solver, gap = self.factorise(balance.tangent), control.gap(motion, factor)
                if errors[-1] <= TOLERANCE and gap == 0:
                    return self.point(balance, solver, travel, force, errors)
                step = self._correction(balance, solver, control, gap)
        return None

    def _correction(self, balance: Balance, solver: Factor, control: Control, gap: float) -> Step:
        if isinstance(control, LoadControl):
            return Step(balance.freedom.expand(solver.solve(-balance.residual, LINEAR_TOLERANCE), 0.0), 0.0)
        unknowns = solver.solve(np.array([-balance.residual, balance.load]), LINEAR_TOLERANCE)
        to_balance, per_factor = (
            Step(balance.freedom.expand(row, rate), rate) for row, rate in zip(unknowns, (0.0, 1.0))
        )
        change = np.divide(gap - control.rate(balance.motion, to_balance), control.rate(balance.motion, per_factor))
        return to_balance.plus(per_factor, float(change))


def _diverges(errors: list[float]) -> bool:
    """A thin structure's residual may jump about at first, as bending steps stretch it; so judge by the best."""
    if not np.isfinite(errors[-1]):
        return True
    return len(errors) > 4 and min(errors[-4:]) >= min(errors[:-4]) > TOLERANCE
