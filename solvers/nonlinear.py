"""The two nonlinear analyses. Both follow the path in the same way, and differ in where they stop."""

import os
from collections.abc import Sequence

from ..fem.arguments import public
from ..fem.assembly.stage import Stage
from ..fem.errors import ModelError, one_of
from ..fem.model.loads.kinds import Load
from ..fem.model.model import Model
from ..fem.model.motion import Theory
from ..fem.results.path import Path
from ..fem.results.state import State
from ..fem.warnings import Kind, warn
from .continuation.between import Between
from .continuation.checkpoint import Checkpoint
from .continuation.corrector import Newton
from .continuation.criteria import Itinerary
from .continuation.driver import Run
from .continuation.prospects import first_factor
from .continuation.stops import Factor, PastPeak, Stop
from .start import analysis, first_point, make_stage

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
    newton = Newton(stage)
    point, balance = first_point(newton, may_sag=True)
    if not must_regain and not point.tangent.movement.any():
        raise ModelError("The load moves nothing, so it has no path: it is zero, or it acts only on supports.")
    if point.negative and point.loose is None:
        warn(
            Kind.UNSTABLE,
            "The start is unstable already, so the structure would not stay on the path that follows from it.",
        )
    itinerary = Itinerary(stage, point, until, steps)
    between = Between(stage.structure, stage.loading_at, stage.origin.motion)
    backward = itinerary.sets_out_backward(point)
    run = Run(newton, point.reversed() if backward else point, itinerary, between, must_regain, branch)
    if checkpoint is not None:
        run.checkpoint = Checkpoint(checkpoint, stage, itinerary, branch, load is not None and load._varies)
    if newton.stabiliser is not None:
        run.metric.favour(balance.freedom.expand(balance.load, 0.0))
    first = first_factor(newton, run.metric, itinerary, point, balance)
    del point, balance  # their matrices are large, and the run is long
    return run.follow(first)
