"""Runs one job under each nudge of its load."""

import time
import warnings
from dataclasses import dataclass
from typing import Any

import koiter as kt

from .families import make_job
from .job import Job
from .verdict import Run, first_fault, names_a_collapse
from .watchdog import Watchdog

TRACE_NUDGES = (1.0, 1 + 1e-13, 1.01)
SOLVE_NUDGES = (1.0, 1 + 1e-13, 1 - 1e-9)


@dataclass(frozen=True)
class Settings:
    nudges: tuple[int, ...] = (0, 1, 2)
    jump: bool = False
    seconds: float = 20.0  # of process time, for each run


@dataclass(frozen=True)
class Outcome:
    family: str
    seed: int
    description: str
    fault: str | None
    steps: int  # the most of any nudge
    seconds: float


def run_job(family: str, seed: int, settings: Settings) -> Outcome:
    began = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kt.KoiterWarning)
        try:
            job = make_job(family, seed)
        except kt.KoiterError as error:
            return Outcome(family, seed, "not built", _one_line(error), 0, time.process_time() - began)
        runs = [_run(job, nudge, settings) for nudge in settings.nudges]
    steps = max(run.steps for run in runs)
    return Outcome(family, seed, job.describe(), first_fault(runs), steps, time.process_time() - began)


def _run(job: Job, nudge: int, settings: Settings) -> Run:
    """Only the last stage is nudged, and only it may collapse."""
    scale = (TRACE_NUDGES if job.until else SOLVE_NUDGES)[nudge]
    options: dict[str, Any] = {"snap": "jump"} if settings.jump else {}
    watchdog = Watchdog(settings.seconds)
    may_collapse = job.may_collapse or (settings.jump and not isinstance(job.load, kt.Displacement))  # at its peak
    start = job.start
    if job.preload is not None:
        try:
            with watchdog.watching():
                start = kt.solve(job.model, job.preload, start=start, **options).final
        except Exception as error:
            return Run(nudge, watchdog.steps, f"in the first stage, {_one_line(error)}")
    if job.branch and not settings.jump:
        options["branch"] = True
    try:
        with watchdog.watching():
            path = _analyse(job, scale, start=start, steps=job.steps, **options)
    except kt.ConvergenceError as error:
        if error.path is None or not (may_collapse and names_a_collapse(str(error))):
            return Run(nudge, watchdog.steps, _one_line(error))
        path = error.path
    except Exception as error:  # a crash fails its job, and the others still run
        return Run(nudge, watchdog.steps, _one_line(error))
    return Run(nudge, watchdog.steps, critical=scale * path.critical[0].factor if path.critical else None)


def _analyse(job: Job, scale: float, **options: Any) -> kt.Path:
    if not job.until:
        return kt.solve(job.model, scale * job.load, **options)
    until = [kt.Factor(stop.value / scale) if isinstance(stop, kt.Factor) else stop for stop in job.until]
    return kt.trace(job.model, scale * job.load, until=until, **options)


def _one_line(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())
