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
SETTLED = 1e-6  # of the correction that is left, relative to the movement: a soft mode hides in a small residual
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
        return self.solver.unstable

    @property
    def rising(self) -> bool:
        return bool(self.tangent.factor > 0)


class Newton:
    def __init__(self, stage: Stage) -> None:
        self.stage, self.factorise = stage, Factoriser(stage.pattern)
        self.complaint: str | None = None  # why an element refused a trial, since the last point that was kept
        self._levers = np.repeat([1.0, stage.structure.size], 3)

    def force(self, balance: Balance) -> float:
        return float(max(np.linalg.norm(part / self._levers) for part in (balance.applied, balance.reactions)))

    def error(self, balance: Balance, force: float) -> float:
        """The residual over the size of the loads, or over what rounding allows if that is more."""
        structure, dofs = self.stage.structure, self.stage.constraints.dofs
        span = structure.reach[:, 3] + lengths(balance.motion.u)
        stiffness = balance.tangent.data[self.factorise.diagonal_entries] / self.stage.reach**2
        noise = ROUNDING * np.linalg.norm(stiffness * span[dofs // 6])
        residual = np.linalg.norm(balance.residual / self.stage.reach)
        return float(residual / max(force, noise / TOLERANCE, 1e-300))

    def start(self, balance: Balance, solver: Factor) -> Point:
        nowhere = Step(np.zeros(balance.reactions.shape), 0.0)
        return _point(balance, solver, self._responses(balance, solver)[1], nowhere, self.force(balance), [])

    def correct(self, base: Point, predictor: Step, control: Control, most: int = MOST_ITERATIONS) -> Point | None:
        """The point that `control` picks, in one increment from `base`, or None if Newton does not find it."""
        try:
            with np.errstate(all="ignore"):  # a trial may be wild, and is then given up
                return self._iterate(base, predictor, control, most)
        except ElementFailure as failure:
            self.complaint = str(failure)
            return None

    def _iterate(self, base: Point, step: Step, control: Control, most: int) -> Point | None:
        motion, factor, chord = base.motion, base.factor, step.times(0.0)
        errors: list[float] = []
        while len(errors) <= most and np.isfinite(step.factor) and np.isfinite(step.movement).all():
            factor = control.target if isinstance(control, LoadControl) else factor + step.factor
            chord = chord.plus(step)
            motion = self.stage.move(motion, step.movement, factor, base.motion.rotation + chord.movement[:, 3:])
            balance = self.stage.evaluate(motion, factor, base.history)
            force = max(base.force, self.force(balance))
            errors.append(self.error(balance, force))
            if _diverges(errors):
                break
            solver, gap = self.factorise(balance.tangent), control.gap(motion, factor)
            to_balance, per_factor = self._responses(balance, solver)
            change = np.divide(gap - control.rate(motion, to_balance), control.rate(motion, per_factor))
            step, travel = to_balance.plus(per_factor, float(change)), base.travel.plus(chord)
            if errors[-1] <= TOLERANCE and gap == 0 and self._has_settled(step, travel, errors):
                return _point(balance, solver, per_factor, travel, force, errors)
        return None

    def _responses(self, balance: Balance, solver: Factor) -> tuple[Step, Step]:
        """The step that removes the residual, and the step per unit of the load factor."""
        to_balance, per_factor = solver.solve(np.array([-balance.residual, balance.load]), LINEAR_TOLERANCE)
        return Step(balance.freedom.expand(to_balance, 0.0), 0.0), Step(balance.freedom.expand(per_factor, 1.0), 1.0)

    def _has_settled(self, correction: Step, travel: Step, errors: list[float]) -> bool:
        """Where the tangent is nearly singular the correction is noise, so it is given only one more iteration."""
        left, moved = (np.abs(step.movement * self.stage.structure.reach).max() for step in (correction, travel))
        return bool(left <= SETTLED * moved or moved == 0) or min(errors[:-1], default=np.inf) <= TOLERANCE


def _point(balance: Balance, solver: Factor, tangent: Step, travel: Step, force: float, errors: list[float]) -> Point:
    return Point(
        balance.motion, balance.factor, balance.history, balance.reactions, solver, tangent, travel, force, errors
    )


def _diverges(errors: list[float]) -> bool:
    """A thin structure's residual may jump about at first, as bending steps stretch it; so judge by the best."""
    if not np.isfinite(errors[-1]):
        return True
    return len(errors) > 4 and min(errors[-4:]) >= min(errors[:-4]) > TOLERANCE
