"""The two nonlinear analyses. Both follow the path in the same way, and differ in where they stop."""

import os
from collections.abc import Sequence
from dataclasses import replace

from ..fem.arguments import public
from ..fem.assembly.stage import Stage
from ..fem.errors import ModelError, one_of
from ..fem.model.loads.kinds import Load
from ..fem.model.model import Model
from ..fem.model.motion import Theory
from ..fem.results.path import Path
from ..fem.results.state import State
from ..fem.warnings import Kind, warn
from .continuation.between import SolveBetween
from .continuation.checkpoint import Checkpoint
from .continuation.corrector import Corrector
from .continuation.criteria import StopCriteria
from .continuation.driver import Driver
from .continuation.first_step import first_state, initial_increment
from .continuation.state import Problem
from .start import analysis, first_point, make_stage
from .stops import Factor, PastPeak, Stop

THEORIES = {"nonlinear": Theory.LARGE, "linear": Theory.SMALL}
PAST_PEAK = PastPeak()
File = str | os.PathLike[str] | None


@public
def solve(
    model: Model,
    load: Load,
    steps: int | None = None,
    start: State | None = None,
    geometry: str = "nonlinear",
    *,
    checkpoint: File = None,
) -> Path:
    """Apply `load` up to factor 1, by Newton-Raphson increments.

    `steps=n` records the factors k / n and no others. The load of a `start` state stays on. `geometry="linear"`
    keeps displacements small (MNA). A limit point is crossed by arc length, with a warning; if the load is not
    regained, a `ConvergenceError` has the path and its peak. With a `checkpoint` file, a run that was killed goes on
    from its last step.
    """
    one_of("geometry", geometry, THEORIES)
    with analysis():
        stage = make_stage(model, load, start, THEORIES[geometry])
        return _follow(stage, load, Factor(1.0), steps, checkpoint, must_regain=True, branch=False)


@public
def trace(
    model: Model,
    load: Load,
    until: Stop | Sequence[Stop] = PAST_PEAK,
    steps: int | None = None,
    start: State | None = None,
    branch: bool = False,
    *,
    geometry: str = "nonlinear",
    checkpoint: File = None,
) -> Path:
    """Follow the path of a growing `load` by arc length, through peaks and snap-backs, `until` a condition is met.

    With a `Reach` or a `Factor`, `steps=n` records n equal steps toward it and no others. `branch=True` leaves the
    path at the first bifurcation that makes it unstable. The other options are those of `solve`.
    """
    one_of("geometry", geometry, THEORIES)
    with analysis():
        stage = make_stage(model, load, start, THEORIES[geometry])
        return _follow(stage, load, until, steps, checkpoint, must_regain=False, branch=bool(branch))


def _follow(
    stage: Stage,
    load: Load,
    until: Stop | Sequence[Stop],
    steps: int | None,
    checkpoint: File,
    must_regain: bool,
    branch: bool,
) -> Path:
    corrector = Corrector(stage)
    point, system = first_point(corrector, may_sag=True)
    if not must_regain and not point.tangent.movement.any():
        raise ModelError("The load moves nothing, so it has no path: it is zero, or it acts only on supports.")
    if point.negative and point.loose is None:
        warn(
            Kind.UNSTABLE,
            "The start is unstable already, so the structure would not stay on the path that follows from it.",
        )
    problem = Problem(corrector, StopCriteria.of(stage, point.motion, until, steps), must_regain)
    first_factor = initial_increment(problem, point, system)
    if problem.criteria.sets_out_backward(point):
        point = point.reversed()
    state = first_state(problem, corrector.strategy.norm(system), point, first_factor)
    driver = Driver(
        problem, replace(state, may_branch=branch), SolveBetween(stage.structure, stage.loads, stage.origin.motion)
    )
    del point, system, state  # their matrices are large, and the run is long
    if checkpoint is None:
        return driver.run()
    return driver.run(Checkpoint(checkpoint, problem, branch, load_varies=load is not None and load._varies))
