"""The two nonlinear analyses. Both follow the path in the same way, and differ in where they stop."""

from collections.abc import Sequence
from dataclasses import replace

from ..fem.errors import ModelError, one_of, warn
from ..fem.loads import Load
from ..fem.model import Model
from ..fem.motion import Theory
from ..fem.results.path import Path
from ..fem.results.state import State
from .itinerary import Itinerary
from .newton import Newton
from .run import Run
from .start import analysis, first_point, make_stage
from .stops import Factor, PastPeak, Stop

THEORIES = {"nonlinear": Theory.LARGE, "linear": Theory.SMALL}
PAST_PEAK = PastPeak()


def solve(
    model: Model, load: Load, steps: int | None = None, start: State | None = None, geometry: str = "nonlinear"
) -> Path:
    """Apply `load` up to factor 1, by Newton-Raphson increments.

    `steps=n` records the factors k / n and no others. The load of a `start` state stays on. `geometry="linear"`
    keeps displacements small (MNA). A limit point is crossed by arc length, with a warning; if the load is not
    regained, a `ConvergenceError` has the path and its peak.
    """
    return _follow(model, load, Factor(1.0), steps, start, geometry, must_regain=True, branch=False)


def trace(
    model: Model,
    load: Load,
    until: Stop | Sequence[Stop] = PAST_PEAK,
    steps: int | None = None,
    start: State | None = None,
    branch: bool = False,
    geometry: str = "nonlinear",
) -> Path:
    """Follow the path of a growing `load` by arc length, through peaks and snap-backs, `until` a condition is met.

    With a `Reach` or a `Factor`, `steps=n` records n equal steps toward it and no others. `branch=True` leaves the
    path at its first bifurcation. `start` and `geometry` are as for `solve`.
    """
    return _follow(model, load, until, steps, start, geometry, must_regain=False, branch=branch)


def _follow(
    model: Model,
    load: Load,
    until: Stop | Sequence[Stop],
    steps: int | None,
    start: State | None,
    geometry: str,
    must_regain: bool,
    branch: bool,
) -> Path:
    one_of("geometry", geometry, THEORIES)
    with analysis() as warnings:
        newton = Newton(make_stage(model, load, start, THEORIES[geometry]))
        point, balance = first_point(newton)
        if not must_regain and not point.tangent.movement.any():
            raise ModelError("The load moves nothing, so it has no path: it is zero, or it acts only on supports.")
        if point.negative:
            warn("The start is unstable already, so the structure would not stay on the path that follows from it.")
        itinerary = Itinerary(newton.stage, point, until, steps)
        if itinerary.sets_out_backward(point):
            point = replace(point, tangent=point.tangent.times(-1.0))
        run = Run(newton, point, itinerary, must_regain, branch)
        run.path.warnings = warnings
        first_factor = run.first_factor(balance)
        del point, balance  # their matrices are large, and the run is long
        return run.follow(first_factor)
