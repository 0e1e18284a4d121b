"""Newton's method for one point of equilibrium."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, lengths
from ...fem.assembly.stage import LinearisedSystem, Stage
from ...fem.model.block import ElementFailure
from ...fem.model.motion import Motion
from ...fem.model.structure import History
from ..sparse.factor import Factor, Factoriser
from ..sparse.memory import FACTORS
from . import strategy as slackness
from .controls import Control, LoadControl
from .metric import Step

TOLERANCE = 1e-7  # of the residual, relative to the loads and reactions
SETTLED = 1e-6  # of the correction that is left, relative to the movement: a soft mode hides in a small residual
ROUNDING = 4 * np.finfo(float).eps  # of a node's position, which its stiffness turns into a force
MOST_ITERATIONS = 16
MOST_SEARCHES = 200  # iterations with a line search, which gain on every one
LINEAR_TOLERANCE = 1e-8


@dataclass
class Point:
    """A converged point. `tangent` is the path's direction, and `travel` the sum of the steps that led here."""

    motion: Motion
    factor: float
    history: History
    reactions: Floats
    solver: Factor
    negative: int  # the number of unstable modes
    tangent: Step
    travel: Step
    force: float  # the largest size that the loads and reactions have had
    errors: list[float] = field(default_factory=list)  # the relative residual at each iteration
    loose: int | None = None  # a node that the load would move with nothing to resist it

    def reversed(self) -> "Point":
        return replace(self, tangent=self.tangent.times(-1.0))

    @property
    def rising(self) -> bool:
        return bool(self.tangent.factor > 0)


class Trial(NamedTuple):
    balance: LinearisedSystem
    chord: Step  # from the point that the increment began at


class Newton:
    def __init__(self, stage: Stage, factors: int = FACTORS) -> None:
        self.stage, self.factorise = stage, Factoriser(stage.pattern, factors)
        self.stabiliser = slackness.Stabiliser.of(stage)
        self.complaint: str | None = None  # why an element refused a trial, since the last point that was kept
        self.last_tried = stage.origin.history
        self._levers = np.repeat([1.0, stage.structure.size], 3)

    def force(self, balance: LinearisedSystem) -> float:
        """The size of the loads. Where there are some, reactions count less, since they may be mostly prestress."""
        applied, reactions = (np.linalg.norm(part / self._levers) for part in (balance.applied, balance.reactions))
        return float(max(applied, 0.01 * reactions) if applied else reactions)

    def error(self, balance: LinearisedSystem, force: float) -> float:
        """The residual over the size of the loads, or over what rounding allows if that is more."""
        structure, dofs = self.stage.structure, self.stage.constraints.dofs
        span = structure.reach[:, 3] + lengths(balance.motion.u)
        stiffness = balance.tangent.data[self.factorise.diagonal_entries] / self.stage.reach**2
        noise = ROUNDING * np.linalg.norm(stiffness * span[dofs // 6])
        residual = np.linalg.norm(balance.residual / self.stage.reach)
        return float(residual / max(force, noise / TOLERANCE, 1e-300))

    def factorised(self, balance: LinearisedSystem, strain: float = 0.0) -> Factor:
        return self.factorise(balance.tangent if self.stabiliser is None else self.stabiliser.tangent(balance, strain))

    def start(self, balance: LinearisedSystem, solver: Factor, strain: float = 0.0) -> Point:
        nowhere = Step(np.zeros(balance.reactions.shape), 0.0)
        return self._point(
            balance, solver, self._responses(balance, solver, strain)[1], nowhere, self.force(balance), []
        )

    def correct(self, base: Point, predictor: Step, control: Control, strain: float = 0.0) -> Point | None:
        """The point that `control` picks, in one increment from `base`, or None if Newton does not find it.

        `strain` is the multiple of the stabiliser to begin with.
        """
        try:
            with np.errstate(all="ignore"):  # a trial may be wild, and is then given up
                return self._iterate(base, predictor, control, strain)
        except ElementFailure as failure:
            self.complaint = str(failure)
            return None

    def probe(self, base: Point, step: Step) -> Point | None:
        """The tangent and the inertia a step away, with no regard to equilibrium."""
        try:
            balance = self._trial(base, None, step, LoadControl(base.factor + step.factor)).balance
        except ElementFailure:
            return None
        return self.start(balance, self.factorised(balance))

    def _trial(self, base: Point, last: Trial | None, step: Step, control: Control) -> Trial:
        motion, factor = (base.motion, base.factor) if last is None else (last.balance.motion, last.balance.factor)
        if isinstance(control, LoadControl) and last is None:  # prescribed movements must match the factor
            driven = Step(self.stage.constraints.at(motion).driven.reshape(-1, 6), 1.0)
            step = step.plus(driven, control.target - factor - step.factor)
        chord = step if last is None else last.chord.plus(step)
        factor = control.target if isinstance(control, LoadControl) else factor + step.factor
        motion = self.stage.move(motion, step.movement, factor, base.motion.rotation + chord.movement[:, 3:])
        return Trial(self.stage.evaluate(motion, factor, base.history), chord)

    def _iterate(self, base: Point, step: Step, control: Control, strain: float) -> Point | None:
        searches = self.stabiliser is not None and isinstance(control, LoadControl) and not base.negative
        trial, errors = self._trial(base, None, step, control), list[float]()
        while len(errors) <= (MOST_SEARCHES if searches else MOST_ITERATIONS):
            balance, travel = trial.balance, base.travel.plus(trial.chord)
            force, gap = max(base.force, self.force(balance)), control.gap(balance.motion, balance.factor)
            errors.append(self.error(balance, force))
            self.last_tried = balance.history
            if not np.isfinite(errors[-1]) or (not searches and _stalls(errors)):
                break
            balanced = errors[-1] <= TOLERANCE and gap == 0
            # Even the last, tiny correction can change the stress enough to change the inertia, so always factorise.
            if balanced or strain or not _old_tangent_will_do(errors):
                solver = base.solver  # lets go of the last factor, whose memory the next can then take
                solver = self.factorised(balance, 0.0 if balanced else strain)
            while searches and solver.negative and not balanced and strain < 1:
                solver = self.factorised(balance, strain := max(10 * strain, 1e-3 * slackness.START))
            if isinstance(control, LoadControl) and not balanced:  # the factor is right, so one solve will do
                step = Step(balance.freedom.expand(solver.solve(-balance.residual, LINEAR_TOLERANCE), 0.0), 0.0)
            else:
                step, per_factor = self._responses(balance, solver, 0.0 if balanced else strain)
                change = np.divide(gap - control.rate(balance.motion, step), control.rate(balance.motion, per_factor))
                step = step.plus(per_factor, float(change))
            if balanced and self._has_settled(step, travel, errors):
                point = self._point(balance, solver, per_factor, travel, force, errors)
                is_unloaded = np.linalg.norm(balance.applied / self._levers) <= 10 * TOLERANCE * force
                if point.loose is not None and is_unloaded and abs(trial.chord.factor) > 1e-3 * abs(travel.factor):
                    # A good step has landed where the load passes through zero, and only there is the structure slack.
                    return replace(point, tangent=trial.chord, loose=None)
                return point
            if not np.isfinite(step.movement).all():
                break
            if searches:
                trial, strain = self._search(base, trial, step, control, strain, bold=len(errors) < MOST_SEARCHES // 4)
            else:
                trial, strain = self._trial(base, trial, step, control), strain / 10
        return None

    def _search(
        self, base: Point, last: Trial, step: Step, control: Control, strain: float, bold: bool
    ) -> tuple[Trial, float]:
        """Go along a step until the energy no longer falls; and choose the stabiliser for the next.

        A `bold` search lets it rise again: a step that only overstretches a sheet is mended by the next.
        """
        unknowns, share = step.movement.ravel()[self.stage.constraints.dofs], 1.0
        descent = -float(unknowns @ last.balance.residual)
        for _ in range(12):
            trial = self._trial(base, last, step.times(share), control)
            ascent = float(unknowns @ trial.balance.residual)
            if ascent <= (20 if bold else 0.8) * descent or descent <= 0:
                break
            # The force of a sheet that is pushed across itself grows as the cube of the step.
            share *= float(np.clip(np.nan_to_num((descent / (ascent + descent)) ** 0.5), 0.02, 0.7))
        if share == 1 or self.stabiliser is None:
            return trial, strain / 4
        own = self.stabiliser.strain_of(last.balance, step.movement)
        return trial, min(max(strain, 0.1 * (own + strain), slackness.FLOOR) * min(1 / share, 1e3), 1.0)

    def _responses(self, balance: LinearisedSystem, solver: Factor, strain: float) -> tuple[Step, Step]:
        """The step that removes the residual, and the step per unit of the load factor."""
        load = balance.load if self.stabiliser is None else self.stabiliser.load(balance, strain)
        to_balance, per_factor = solver.solve(np.array([-balance.residual, load]), LINEAR_TOLERANCE)
        return Step(balance.freedom.expand(to_balance, 0.0), 0.0), Step(balance.freedom.expand(per_factor, 1.0), 1.0)

    def _point(
        self, balance: LinearisedSystem, solver: Factor, tangent: Step, travel: Step, force: float, errors: list[float]
    ) -> Point:
        loose = None if self.stabiliser is None else self.stabiliser.loose_node(balance, tangent.movement)
        state = balance.motion, balance.factor, balance.history, balance.reactions
        return Point(*state, solver, solver.unstable, tangent, travel, force, errors, loose)

    def _largest(self, step: Step) -> float:
        return float(np.abs(step.movement * self.stage.structure.reach).max())

    def _has_settled(self, correction: Step, travel: Step, errors: list[float]) -> bool:
        """Where the tangent is nearly singular the correction is noise, so it is given only one more iteration."""
        if min(errors[:-1], default=1.0) <= TOLERANCE:
            return True
        moved = self._largest(travel)
        if moved and self._largest(correction) > SETTLED * moved:
            return False
        # On a level path a wrong load hides in a small residual too.
        return abs(correction.factor) <= SETTLED * abs(travel.factor)


def _old_tangent_will_do(errors: list[float]) -> bool:
    """Whether a step on the last factor should converge, if it gains twenty times less than that factor's first."""
    return len(errors) > 1 and errors[-2] > TOLERANCE and 20 * errors[-1] ** 2 / errors[-2] < TOLERANCE


def _stalls(errors: list[float]) -> bool:
    """A thin structure's residual may jump about at first, as bending steps stretch it; so judge by the best."""
    return len(errors) > 4 and min(errors[-4:]) >= min(errors[:-4]) > TOLERANCE
