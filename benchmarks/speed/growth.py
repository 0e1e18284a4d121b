"""How time and memory grow with the model, the rate of the factorisation, and the cost of vibration.

Usage: `python -m koiter.benchmarks.speed.growth lba DOFS`, `... path DOFS`, `... rate DOFS` or `... vibration DOFS`.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

import koiter as kt
from koiter.fem.model.motion import Theory
from koiter.solvers.sparse.factor import Factoriser
from koiter.solvers.start import analysis, make_stage

from ..papers.cylinder_models import FY, LENGTH, NU, RADIUS, E, uniform_tube
from .memory import peak_megabytes
from .peers.tube import ripple

DGEMM_SIZE = 2000
ROUNDS = 8  # the first warms up, and is not counted


def _tube(dofs: int) -> tuple[kt.Model, kt.Load]:
    """That of `tube-lba`, with a mass."""
    around = round(np.sqrt(dofs / 6 * 74 / 71))
    model = kt.Model(kt.mesh.cylinder(RADIUS, LENGTH, around, int(np.ceil(dofs / 6 / around)) + 1))
    model.add(kt.Shell(kt.Steel(E, NU, FY, density=7.85e-9), thickness=40))
    model.fix("bottom")
    return model, kt.Force(model.rigid("top", at=(0, 0, LENGTH)), my=1e12)


def lba(dofs: int) -> None:
    kt.buckle(*_tube(10_000))  # loads the kernels
    start = time.perf_counter()
    model, load = _tube(dofs)
    factor = kt.buckle(model, load, modes=4).factors[0]
    memory = peak_megabytes()
    print(f"{6 * len(model.points):,} DOFs: {time.perf_counter() - start:.1f} s, {memory:.0f} MB, {factor:.5f}e12 N mm")


def path(dofs: int) -> None:
    """The rippled tube of `tube-gmnia`, bent until it has yielded."""
    for size in (3000, dofs):  # the first loads the kernels
        around = round(np.sqrt(size / 6 * 74 / 71))
        model, tip = uniform_tube(50, around, round(size / 6 / around))
        model = model.with_imperfection(ripple(model.points[:-1], 50))
        start = time.perf_counter()
        steps = len(kt.trace(model, kt.Force(tip, my=1e9), until=kt.Reach(tip, "ry", 0.009))) - 1
    seconds = time.perf_counter() - start
    print(f"{6 * len(model.points):,} DOFs: {steps} steps, {seconds / steps:.2f} s each, {peak_megabytes():.0f} MB")


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def rate(dofs: int) -> None:
    """The flops counted are those of the fronts, as dense matrices."""
    with analysis():
        stage = make_stage(*_tube(dofs), None, Theory.LARGE)
        tangent = stage.evaluate(stage.origin.motion, 0.0, stage.origin.history).tangent
        square = np.ones((DGEMM_SIZE, DGEMM_SIZE))
        times: dict[str, list[float]] = {"dgemm": [], "1": [], "2": []}
        factorisers = {}
        for threads in ("1", "2"):
            os.environ["KOITER_NUM_THREADS"] = threads
            factorisers[threads] = Factoriser(stage.pattern)
        for _ in range(ROUNDS):
            times["dgemm"].append(_seconds(lambda: square @ square))
            for threads, factorise in factorisers.items():
                os.environ["KOITER_NUM_THREADS"] = threads
                times[threads].append(_seconds(lambda: factorise(tangent)))  # noqa: B023  (called at once)
    dgemm, one, two = (median(each[1:]) for each in times.values())
    ours = factorisers["1"].plan.flops / one / 1e9
    theirs = 2 * DGEMM_SIZE**3 / 1e9 / dgemm
    print(
        f"{stage.pattern.size:,} unknowns, one thread: {one:.2f} s, {ours:.0f} GFLOP/s, {ours / theirs:.0%} of dgemm's"
    )
    print(f"two threads: {two:.2f} s, {one / two:.2f} times as fast")


def vibration(dofs: int) -> None:
    """Each from a model that is built anew, in turn, so that both see the same machine."""
    analyses: dict[str, Callable[[kt.Model, kt.Load], object]] = {
        "one buckling mode": lambda model, load: kt.buckle(model, load),
        "four buckling modes": lambda model, load: kt.buckle(model, load, modes=4),
        "ten modes of vibration": lambda model, _: kt.vibrate(model, modes=10),
    }
    times = [[_seconds(partial(run, *_tube(dofs))) for run in analyses.values()] for _ in range(ROUNDS)]
    medians = np.median(times[1:], axis=0)
    for name, seconds in zip(analyses, medians):
        print(f"{name}: {seconds:.2f} s; vibration takes {medians[-1] / seconds:.2f} times as long")


if __name__ == "__main__":
    warnings.simplefilter("ignore", kt.KoiterWarning)
    {"lba": lba, "path": path, "rate": rate, "vibration": vibration}[sys.argv[1]](int(sys.argv[2]))
