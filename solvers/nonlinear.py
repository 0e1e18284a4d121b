"""The two nonlinear analyses. Both follow the path in the same way, and differ in where they stop."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..fem.arguments import public
from ..fem.assembly.stage import Stage
from ..fem.errors import ModelError, one_of
from ..fem.model.loads.base import Load
from ..fem.model.model import Model
from ..fem.model.motion import Theory
from ..fem.results.path import Path
from ..fem.results.state import State
from ..fem.warnings import Kind, warn
from . import contact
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
    snap: str = "follow",
) -> Path:
    """Apply a load in full, by Newton-Raphson increments of automatic size.

    A limit point on the way is crossed by arc length, with a warning.

    Parameters
    ----------
    model : Model
        It is left as it was.
    load : Load
        One load or a sum of them, which acts in full at load factor 1.
    steps : int, optional
        Record the factors 1 / steps, 2 / steps, ... and no others. By default every increment is recorded.
    start : State, optional
        The end of an earlier stage, such as `path.final`. Its load stays on, and its materials keep their history.
    geometry : {"nonlinear", "linear"}, optional
        "linear" keeps displacements small, for a materially nonlinear analysis (MNA).
    checkpoint : str or path-like, optional
        A file that gains every step. If the run is killed, the same call goes on from its last step.
    snap : {"follow", "jump"}, optional
        Where the structure loses its stability, "follow" goes on along the unstable path. "jump" moves, at the same
        load or prescribed movement, to the stable state that a slow, damped test would reach; see `Path.jumps`.

    Returns
    -------
    Path
        From load factor 0 to 1; `final` is the state under the whole load.

    Raises
    ------
    MechanismError
        If nothing holds some part of the model.
    ModelError
        If the input cannot be analysed, or the start or the checkpoint belongs to another model.
    ConvergenceError
        If the structure cannot carry the load. The error's `path` has every step so far, and the peak.

    See Also
    --------
    trace : To find the load that a structure can carry.

    Notes
    -----
    With `logging.basicConfig(level=logging.INFO)` each step is shown, and at DEBUG each iteration and each cutback.

    Examples
    --------
    An end moment of pi E I / L bends a cantilever into half a circle.

    >>> import math
    >>> import koiter as kt
    >>> model = kt.Model(kt.mesh.polyline([(0, 0, 0), (10, 0, 0)], 10))
    >>> model.add(kt.Beam(kt.ElasticSection(kt.Elastic(E=1e4, nu=0.3), A=100, Iy=1, Iz=2, J=1)))
    >>> model.fix("start")
    >>> tip = kt.solve(model, kt.Force("end", my=math.pi * 1e3)).final.u[-1]
    >>> print(f"{tip[0]:.2f} {tip[2]:.2f}")
    -10.00 -6.37
    """
    one_of("geometry", geometry, THEORIES)
    with analysis():
        stage = make_stage(model, load, start, THEORIES[geometry])
        return follow(stage, load, Factor(1.0), steps, checkpoint, must_regain=True, branch=False, snap=snap)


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
    snap: str = "follow",
) -> Path:
    """Follow the path of a growing load by arc length (Riks 1979), through peaks and snap-backs.

    Steps size themselves, so the size of `load` only sets the unit of the load factor. Every limit point and
    bifurcation on the way is located. On an imperfect model with a plastic material, this is GMNIA.

    Parameters
    ----------
    model : Model
        It is left as it was.
    load : Load
        One load or a sum of them, which acts in full at load factor 1.
    until : stop criterion or a list of them, optional
        The path ends when any one is met: `PastPeak(0.9)`, `Factor(2.5)`, `Reach(node, "uz", -40)` or
        `FirstCritical()`. The default needs a peak: for a structure that may have none, give a `Factor` or a `Reach`.
    steps : int, optional
        With a `Reach` or a `Factor`: record so many equal steps toward it, and no others.
    start : State, optional
        The end of an earlier stage, such as `path.final`. Its load stays on, and its materials keep their history.
    branch : bool, optional
        Whether to leave the path at the first bifurcation that makes it unstable, for the buckled branch.
    geometry : {"nonlinear", "linear"}, optional
        "linear" keeps displacements small, for a materially nonlinear analysis (MNA).
    checkpoint : str or path-like, optional
        A file that gains every step. If the run is killed, the same call goes on from its last step.
    snap : {"follow", "jump"}, optional
        Where the structure loses its stability, "follow" goes on along the unstable path. "jump" moves, at the same
        load or prescribed movement, to the stable state that a slow, damped test would reach; see `Path.jumps`.

    Returns
    -------
    Path
        A sequence of states. `factors` and `history(node, "uz")` give the curve, `peak` the state at its first
        maximum if it has one, and `critical` the limit points and bifurcations.

    Raises
    ------
    MechanismError
        If nothing holds some part of the model.
    ModelError
        If the input cannot be analysed, or the start or the checkpoint belongs to another model.
    ConvergenceError
        If the path cannot be followed to `until`. The error's `path` has every step so far.

    Warns
    -----
    KoiterWarning
        If the path goes on beyond a bifurcation, where the structure would not.

    Notes
    -----
    With `logging.basicConfig(level=logging.INFO)` each step is shown, and at DEBUG each iteration and each cutback.

    Examples
    --------
    A shallow two-bar arch snaps through at 2 E A (h / L)^3 / sqrt(27) = 0.385.

    >>> import koiter as kt
    >>> arch = kt.Model([(-100, 0, 0), (0, 0, 1), (100, 0, 0)])
    >>> arch.add(kt.Truss(kt.Elastic(E=1e6, nu=0.3), area=1), on=[[0, 1], [1, 2]])
    >>> arch.fix([0, 2])
    >>> arch.fix(1, "ux uy")
    >>> path = kt.trace(arch, kt.Force(1, fz=-1))
    >>> round(path.peak.factor, 3)
    0.385
    >>> path.write("out/arch.pvd")
    """
    one_of("geometry", geometry, THEORIES)
    with analysis():
        stage = make_stage(model, load, start, THEORIES[geometry])
        return follow(stage, load, until, steps, checkpoint, must_regain=False, branch=bool(branch), snap=snap)


def follow(
    stage: Stage,
    load: Load,
    until: Stop | Sequence[Stop],
    steps: int | None,
    checkpoint: File,
    must_regain: bool,
    branch: bool,
    snap: str,
    **criteria: Any,
) -> Path:
    """`criteria` are further fields of the `StopCriteria`."""
    one_of("snap", snap, ("follow", "jump"))
    corrector = Corrector(stage)
    point, system = first_point(corrector, may_sag=True)
    if stage.structure.one_way_springs and point.loose is None and not point.negative:
        contact.as_loaded(corrector, point, system)  # for its error, if the load lifts the structure off them
    if not must_regain and not point.tangent.movement.any() and not stage.loads.scaled.heat:
        raise ModelError("The load moves nothing, so it has no path: it is zero, or it acts only on supports.")
    stops = replace(StopCriteria.of(stage, point.motion, until, steps), **criteria)
    problem = Problem(corrector, stops, must_regain, jumps=snap == "jump")
    if point.negative and point.loose is None and not problem.leaves_unstable_start:
        warn(
            Kind.UNSTABLE,
            "The start is unstable already, so the structure would not stay on the path that follows from it.",
        )
    first_factor = initial_increment(problem, point, system)
    if problem.criteria.sets_out_backward(point):
        point = point.reversed()
    state = first_state(problem, corrector.strategy.norm(system), point, first_factor)
    driver = Driver(
        problem, replace(state, may_branch=branch), SolveBetween(stage.structure, stage.loads, stage.origin.motion)
    )
    del point, system, state  # their matrices are large, and the run is long
    stage.assembler.free_spares()
    if checkpoint is None:
        return driver.run()
    return driver.run(Checkpoint(checkpoint, problem, branch, load_varies=load is not None and load._varies))
