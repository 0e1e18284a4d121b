"""Sets an analysis up: checks its model and its start, and finds the equilibrium at load factor zero."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..fem.assembly.stage import LinearisedSystem, Origin, Stage
from ..fem.errors import ConvergenceError, ModelError
from ..fem.kernels.threads import single_threaded_blas
from ..fem.model.loads.kinds import Load, resolve
from ..fem.model.loads.loading import Loading
from ..fem.model.model import Model, structure_of
from ..fem.model.motion import Motion, Theory
from ..fem.model.structure import Structure
from ..fem.results.matching import Match, Mismatch
from ..fem.results.state import State
from ..fem.warnings import Kind, WarningText, keep, recording, warn
from .checks import restart
from .checks.mechanism import check_supported
from .continuation import strategy as slackness
from .continuation.controls import LoadControl
from .continuation.corrector import TOLERANCE, Newton, Point


@contextmanager
def analysis() -> Iterator[list[WarningText]]:
    """The surroundings of every analysis. Gives the list in which its warnings gather."""
    warnings: list[WarningText] = []
    with single_threaded_blas(), recording(warnings):
        yield warnings


def make_stage(model: Model, load: Load | None, start: State | None, theory: Theory) -> Stage:
    structure = structure_of(model)
    structure.check()
    return Stage(structure, resolve(load, structure), _origin(structure, start, theory))


def _origin(structure: Structure, start: State | None, theory: Theory) -> Origin:
    count = len(structure.points)
    rest = Origin(Motion.rest(count, theory), structure.initial_history(), Loading.none(count), np.zeros((count, 6)))
    if start is None:
        return rest
    if not isinstance(start, State):
        raise ModelError(f"start must be a State, such as path.final, not {start!r:.60}.")
    keep(start.warnings, inherited=True)
    if start._structure is structure:
        start._check_laws()
        origin = start._origin()
    else:
        origin = _adopted(structure, start)
    if origin.motion.theory is theory:
        return origin
    if origin.motion.large or has_changed(origin.history, rest.history):
        raise ModelError(
            "The start state was found with another geometry= than this analysis uses, and cannot be carried over. "
            "Use the same for every stage; buckle needs the nonlinear one once the material has yielded."
        )
    # An elastic state of small displacements is only a first guess at the equilibrium that this theory gives.
    return replace(origin, motion=rest.motion.moved(np.hstack([start.u, start.rotation])))


def _adopted(structure: Structure, start: State) -> Origin:
    """The start of a stage from a state of a file, or of a model that was built apart from this one."""
    subject = "The start state comes from another model"
    cure = "Build the whole model before the first stage, and build it in the same way for every stage."
    try:
        match = Match(start._structure, structure)
        origin = start._origin()
        origin = replace(origin, history=match.history(origin.history))
    except Mismatch as mismatch:
        raise ModelError(f"{subject}, which differs in {mismatch}. {cure}") from None
    if origin.motion.theory is Theory.LINEAR or not origin.motion.u.any():
        return origin  # it is only a first guess, or the model as built
    newton = Newton(Stage(structure, Loading.none(len(structure.points)), origin))
    if restart.reproduces(newton, newton.stage.evaluate(origin.motion, 0.0, origin.history), start):
        return origin
    try:
        point = first_point(newton)[0]
    except ConvergenceError:
        raise ModelError(f"{subject}: this one finds no equilibrium near it. {cure}") from None
    restart.accept_change(match, restart.change(newton, point, start), subject, cure)
    return Origin(point.motion, point.history, origin.loading, point.reactions)


def has_changed(history: tuple[np.ndarray, ...], before: tuple[np.ndarray, ...]) -> bool:
    return not all(np.array_equal(now, then) for now, then in zip(history, before))


def first_point(newton: Newton, may_sag: bool = False) -> tuple[Point, LinearisedSystem]:
    """The start of the stage, in equilibrium, with the equations there.

    If it `may_sag`, a tension structure that cannot stand without the load is given as it was built, marked loose.
    """
    stage = newton.stage
    motion = stage.move(stage.origin.motion, np.zeros(stage.origin.reactions.shape), 0.0)
    balance = stage.evaluate(motion, 0.0, stage.origin.history)
    if not np.isfinite(balance.tangent.data).all():
        raise ModelError("The stiffness at the start has a NaN or an infinity. Check the materials' laws.")
    solver = newton.factorised(balance, slackness.START)
    check_supported(stage, balance, solver)
    point = newton.start(balance, solver if newton.stabiliser is None else newton.factorised(balance))
    if newton.error(balance, point.force) <= TOLERANCE:
        return point, balance
    settled = newton.correct(point, point.travel, LoadControl(0.0), slackness.START)
    if settled is None and may_sag and newton.stabiliser is not None:
        warn(
            Kind.PRESTRESS,
            "The prestress is not in balance without a load, so path[0] is the model as built, and no equilibrium. "
            "To go on from the load that formed it, pass start=model.state.",
        )
        return replace(point, loose=int(np.argmax(np.abs(point.tangent.movement).max(axis=1)))), balance
    if settled is None:
        raise ConvergenceError(
            "No equilibrium was found at the start, before any of the new load. Check that the prestress is nearly in "
            "balance (form_find makes it so), and the start state."
        )
    return replace(settled, travel=point.travel), stage.evaluate(settled.motion, 0.0, settled.history)
