"""The corrector: Newton's method, from a predicted increment to the point of equilibrium that a control picks."""

import logging
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...fem.arrays import lengths
from ...fem.assembly.stage import LinearisedSystem, Stage
from ...fem.model.block import ElementFailure
from ...fem.model.motion import Motion
from ...fem.model.structure import History
from ...fem.results.driving import driving_weights
from .. import heuristics
from ..sparse.factor import Factor, Factoriser
from ..sparse.memory import FACTORS
from .controls import Control, LoadControl
from .inexact import inexact_correction, most_solves
from .point import Drive, EquilibriumPoint, Increment
from .strategy import strategy_for

logger = logging.getLogger(__name__)


class Failure(NamedTuple):
    """Why no point was found, and the last `history` that was tried. An element that refused is `to_blame`."""

    reason: str
    history: History | None = None
    to_blame: bool = False


class Trial(NamedTuple):
    system: LinearisedSystem
    chord: Increment  # from the point that the iteration began at


@dataclass
class _Iteration:
    """What Newton's method carries from trial to trial. If it `descends`, it searches along its corrections."""

    control: Control
    descends: bool
    solver: Factor  # the latest
    tangent: Increment  # the direction of the path, as last found
    strain: float
    errors: list[float] = field(default_factory=list)
    has_given_up: bool = False  # on an earlier factor as a preconditioner

    @property
    def can_iterate(self) -> bool:
        """On the latest factor. A descent must know of negative pivots, unless it is near its end and all goes well."""
        if self.strain or not most_solves(self.solver):
            return False
        is_smooth = self.errors[-1] < heuristics.NEARLY_BALANCED and not self.has_given_up and not self.solver.negative
        return is_smooth or not self.descends


class Corrector:
    """It keeps nothing from one call to the next. `strain` is always a multiple of the strategy's stabiliser."""

    def __init__(self, stage: Stage, factors: int = FACTORS) -> None:
        self.stage = stage
        self.strategy = strategy_for(stage)
        self.factorise = Factoriser(stage.pattern, factors)
        weights = driving_weights(stage.loads.scaled)
        self.driving = None if weights is None else stage.dofs.vector(weights)
        # For each free unknown.
        self._nodes = stage.dofs.node[stage.constraints.free]
        self._local_lengths = stage.dofs.local_lengths[stage.constraints.free]

    def free_spares(self) -> None:
        """Give up the memory that is kept for further iterations."""
        self.stage.assembler.free_spares()
        self.stage.pattern.free_spares()
        self.factorise.free_spares()

    def correct(
        self, base: EquilibriumPoint, predictor: Increment, control: Control, strain: float = 0.0
    ) -> EquilibriumPoint | Failure:
        """The point that `control` picks, in one increment from `base`."""
        try:
            with np.errstate(all="ignore"):  # a trial may be wild, and is then given up
                return self._iterate(base, predictor, control, strain)
        except ElementFailure as failure:
            return Failure(str(failure), to_blame=True)

    def find(
        self, base: EquilibriumPoint, predictor: Increment, control: Control, strain: float = 0.0
    ) -> EquilibriumPoint | None:
        """As `correct`, for a caller that has another way to go on."""
        found = self.correct(base, predictor, control, strain)
        return None if isinstance(found, Failure) else found

    def _iterate(
        self, base: EquilibriumPoint, predictor: Increment, control: Control, strain: float
    ) -> EquilibriumPoint | Failure:
        descends = isinstance(control, LoadControl) and self.strategy.descends_from(base)
        trial = self.trial(base, None, predictor, control)
        run = _Iteration(control, descends, base.solver, base.tangent, strain)
        errors = run.errors
        while len(errors) <= (heuristics.MOST_SEARCHES if descends else heuristics.MOST_ITERATIONS):
            system = trial.system
            force = max(base.force, self.force(system))
            errors.append(self.error(system, force))
            logger.debug("  iteration %d: load factor %.6g, residual %.2e", len(errors) - 1, system.factor, errors[-1])
            if not np.isfinite(errors[-1]) or (not descends and _stalls(errors)):
                return Failure("the residual does not fall", system.history)

            if errors[-1] <= heuristics.TOLERANCE and control.gap(system.motion, system.factor) == 0:
                # Even the last, tiny correction can change the stress enough to change the inertia, so factorise.
                self._renew_factor(run, base, system, 0.0)
                correction, run.tangent = self.controlled(system, run.solver, control, 0.0)
                if self._has_settled(correction, base.travel.plus(trial.chord), errors):
                    return self._converged(base, trial, run.solver, run.tangent, force, errors)
            else:
                correction = self._correction(run, base, system)
            if not np.isfinite(correction.movement).all():
                return Failure("the tangent is singular", system.history)

            if descends:
                is_bold = len(errors) < heuristics.BOLD_SEARCHES
                trial, run.strain = self._line_search(base, trial, correction, control, run.strain, is_bold)
            else:
                motion, factor, chord = self._moved(base, trial, correction, control)
                del trial, system  # the next matrices take their memory
                trial = Trial(self.stage.evaluate(motion, factor, base.history), chord)
                run.strain /= 10
        return Failure(f"{len(errors)} iterations do not converge", trial.system.history)

    def _correction(self, run: _Iteration, base: EquilibriumPoint, system: LinearisedSystem) -> Increment:
        """For a trial out of balance. A large model iterates on its last factor; a small one may use it as it is."""
        if run.can_iterate:
            found = inexact_correction(self.stage, system, run.solver, run.tangent, run.control, run.errors)
            if found is not None:
                return found
            run.has_given_up = True
        if run.has_given_up or run.strain or not _old_factor_will_do(run.errors):
            self._renew_factor(run, base, system, run.strain)
        correction = self._exact_correction(run, base, system)
        if run.can_iterate and not run.descends:  # as it then will for the rest of the run
            run.solver.keep_only_lower()
        return correction

    def _exact_correction(self, run: _Iteration, base: EquilibriumPoint, system: LinearisedSystem) -> Increment:
        """With the latest factor. A descent first stiffens it until no pivot is negative."""
        while run.descends and run.solver.negative and run.strain < 1:
            run.strain = max(10 * run.strain, heuristics.START_STRAIN**2)
            self._renew_factor(run, base, system, run.strain)
        if isinstance(run.control, LoadControl):  # the load factor is right, so one solve will do
            return Increment(system.expand(run.solver.solve(-system.residual, heuristics.LINEAR_TOLERANCE)), 0.0)
        correction, run.tangent = self.controlled(system, run.solver, run.control, run.strain)
        return correction

    def _renew_factor(self, run: _Iteration, base: EquilibriumPoint, system: LinearisedSystem, strain: float) -> None:
        if most_solves(run.solver):
            run.solver.release()
        run.solver = base.solver  # so that the last factor's memory is free
        run.solver = self.factorised(system, strain)

    def _descent(self, system: LinearisedSystem, correction: Increment) -> float:
        """The rate at which the energy falls along a correction."""
        return -float(correction.movement[self.stage.constraints.free] @ system.residual)

    def trial(self, base: EquilibriumPoint, last: Trial | None, increment: Increment, control: Control) -> Trial:
        """The equations after an increment from the `last` trial, or from `base` if there has been none."""
        motion, factor, chord = self._moved(base, last, increment, control)
        return Trial(self.stage.evaluate(motion, factor, base.history), chord)

    def _moved(
        self, base: EquilibriumPoint, last: Trial | None, increment: Increment, control: Control
    ) -> tuple[Motion, float, Increment]:
        """The motion, the load factor and the chord of that trial."""
        before = base if last is None else last.system
        factor = before.factor + increment.factor
        if isinstance(control, LoadControl):
            factor = control.target
            if last is None:  # prescribed movements must match the factor
                driven = Increment(self.stage.constraints.at(base.motion).driven, 1.0)
                increment = increment.plus(driven, factor - base.factor - increment.factor)
        chord = increment if last is None else last.chord.plus(increment)
        near = base.motion.rotation + self.stage.dofs.rotations(chord.movement)
        return self.stage.move(before.motion, increment.movement, factor, near), factor, chord

    def controlled(
        self, system: LinearisedSystem, solver: Factor, control: Control, strain: float
    ) -> tuple[Increment, Increment]:
        """The correction that removes the residual and meets the control; and the increment per unit of the load."""
        to_balance, tangent = self._responses(system, solver, strain)
        left = control.gap(system.motion, system.factor) - control.rate(system.motion, to_balance)
        return to_balance.plus(tangent, float(np.divide(left, control.rate(system.motion, tangent)))), tangent

    def _responses(self, system: LinearisedSystem, solver: Factor, strain: float) -> tuple[Increment, Increment]:
        """The increment that removes the residual, and the one per unit of the load factor."""
        sides = np.array([-system.residual, self.strategy.load(system, strain)])
        to_balance, per_factor = solver.solve(sides, heuristics.LINEAR_TOLERANCE)
        return Increment(system.expand(to_balance), 0.0), Increment(system.expand(per_factor, 1.0), 1.0)

    def _line_search(
        self, base: EquilibriumPoint, last: Trial, correction: Increment, control: Control, strain: float, is_bold: bool
    ) -> tuple[Trial, float]:
        """Go along a correction until the energy no longer falls; and choose the stabiliser for the next."""
        descent = self._descent(last.system, correction)
        allowed = descent * (heuristics.BOLD_ASCENT if is_bold else heuristics.CAUTIOUS_ASCENT)
        share = 1.0
        for _ in range(heuristics.MOST_BACKTRACKS):
            trial = self.trial(base, last, correction.times(share), control)
            ascent = -self._descent(trial.system, correction)
            if ascent <= allowed or descent <= 0:
                break
            # The force of a sheet that is pushed across itself grows as the cube of the step.
            share *= float(np.clip(np.nan_to_num((descent / (ascent + descent)) ** 0.5), *heuristics.BACKTRACK))
        if share == 1:
            return trial, strain / heuristics.STRAIN_RELIEF
        # Stiffen by as much as the step was cut, from at least a tenth of all that resisted it.
        resisted = self.strategy.strain_of(last.system, correction.movement) + strain
        strain = max(strain, 0.1 * resisted, heuristics.LEAST_STRAIN)
        return trial, min(strain * min(1 / share, 1e3), 1.0)

    def force(self, system: LinearisedSystem) -> float:
        """The size of the loads and reactions."""
        applied, reactions = self.size_of(system.applied), self.size_of(system.reactions)
        return max(applied, heuristics.REACTION_SHARE * reactions) if applied else reactions

    def size_of(self, forces: np.ndarray) -> float:
        return float(np.linalg.norm(forces / self.stage.dofs.levers))

    def error(self, system: LinearisedSystem, force: float) -> float:
        """The residual over the size of the loads, or over what rounding allows if that is more."""
        scale = max(force, self._rounding(system) / heuristics.TOLERANCE, 1e-300)
        return float(np.linalg.norm(system.residual / self.stage.reach) / scale)

    def _rounding(self, system: LinearisedSystem) -> float:
        """The force that the stiffness makes of the rounding in the nodes' positions, and in a gas's volume."""
        moved = np.append(lengths(system.motion.u), 0.0)  # the last answers for unknowns of no node
        span = self._local_lengths + moved[self._nodes]
        stiffness = system.tangent.data[self.factorise.diagonal_entries] / self.stage.reach**2
        of_gas = 0.0 if system.gas is None else self.size_of(system.gas.absolute_pressures @ np.abs(system.gas.loads))
        return float(heuristics.ROUNDING * (np.linalg.norm(stiffness * span) + of_gas))

    def _has_settled(self, correction: Increment, travel: Increment, errors: list[float]) -> bool:
        """Where the tangent is nearly singular the correction is noise, so it is given only one more iteration."""
        if min(errors[:-1], default=1.0) <= heuristics.TOLERANCE:
            return True
        left, moved = (np.abs(each.movement * self.stage.dofs.reach).max() for each in (correction, travel))
        if moved and left > heuristics.SETTLED * moved:
            return False
        # On a level path a wrong load hides in a small residual too.
        return abs(correction.factor) <= heuristics.SETTLED * abs(travel.factor)

    def factorised(self, system: LinearisedSystem, strain: float = 0.0) -> Factor:
        return self.factorise(self.strategy.tangent(system, strain), system.update)

    def point_at(self, system: LinearisedSystem, solver: Factor | None = None, strain: float = 0.0) -> EquilibriumPoint:
        """These equations as the start of a path, whether or not they are in balance."""
        solver = solver or self.factorised(system, strain)
        tangent = self._responses(system, solver, strain)[1]
        return self._point(system, solver, tangent, Increment(self.stage.dofs.vector(), 0.0))

    def probe(self, base: EquilibriumPoint, increment: Increment) -> EquilibriumPoint | None:
        """The tangent and the inertia an increment away, with no regard to equilibrium."""
        try:
            return self.point_at(self.trial(base, None, increment, LoadControl(base.factor + increment.factor)).system)
        except ElementFailure:
            return None

    def _point(
        self, system: LinearisedSystem, solver: Factor, tangent: Increment, travel: Increment
    ) -> EquilibriumPoint:
        return EquilibriumPoint(
            motion=system.motion,
            factor=system.factor,
            history=system.history,
            reactions=system.reactions,
            solver=solver,
            negative=solver.unstable,
            tangent=tangent,
            travel=travel,
            force=self.force(system),
            loose=self.strategy.loose_node(system, tangent.movement),
            drive=self.drive(system, tangent),
        )

    def drive(self, system: LinearisedSystem, tangent: Increment) -> Drive | None:
        if self.driving is None:
            return None
        rates, _ = self.stage.constraint_rates(system, tangent.movement / tangent.factor)
        noise = max(heuristics.SETTLED * self.force(system), heuristics.ROUNDINGS_IN_REACTION * self._rounding(system))
        return Drive(float(self.driving @ system.reactions), float(self.driving @ rates), noise)

    def _converged(
        self,
        base: EquilibriumPoint,
        trial: Trial,
        solver: Factor,
        tangent: Increment,
        force: float,
        errors: list[float],
    ) -> EquilibriumPoint:
        point = self._point(trial.system, solver, tangent, base.travel.plus(trial.chord))
        point = replace(point, force=force, errors=errors)
        if point.loose is not None and self._passes_through_no_load(trial, point):
            return replace(point, tangent=trial.chord, loose=None)
        return point

    def _passes_through_no_load(self, trial: Trial, point: EquilibriumPoint) -> bool:
        """Whether a good step has landed just where the load is zero, and only there is the structure slack.

        So it is when the load on a string without prestress is reversed in equal steps.
        """
        is_unloaded = self.size_of(trial.system.applied) <= 10 * heuristics.TOLERANCE * point.force
        return is_unloaded and abs(trial.chord.factor) > 1e-3 * abs(point.travel.factor)


def _old_factor_will_do(errors: list[float]) -> bool:
    """Whether one more step on the last factor should converge."""
    if len(errors) < 2 or errors[-2] <= heuristics.TOLERANCE:
        return False
    return heuristics.OLD_FACTOR_GAIN * errors[-1] ** 2 / errors[-2] < heuristics.TOLERANCE


def _stalls(errors: list[float]) -> bool:
    earlier, lately = errors[: -heuristics.PATIENCE], errors[-heuristics.PATIENCE :]
    return bool(earlier) and min(lately) >= min(earlier) > heuristics.TOLERANCE
