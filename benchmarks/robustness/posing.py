"""Turns a structure that may buckle into a job, choosing among the stops that its path really meets."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .metal import Metal

SHAPE_FACTOR = 1.5  # from first yield to a rough plastic limit


class Peak(Enum):
    """Where the load has a maximum, after which it falls by a tenth or more."""

    NONE = auto()  # or none that is certain
    ON_PATH = auto()
    ON_BRANCH = auto()


@dataclass(frozen=True)
class Specimen:
    subject: str
    model: kt.Model
    metal: Metal
    force: kt.Load  # of any size
    peak: Peak
    perfect: bool = False  # and so it has a critical point, even with no peak
    reach: kt.Reach | None = None  # a displacement that the path meets
    driven: bool = False  # whether the force is one load, at the node and in the direction of `reach`
    preload: kt.Load | None = None
    regains: bool = True  # whether, if elastic, it carries more again after its peak


def peak_if(exists: bool, *, on_branch: bool = False) -> Peak:
    if not exists:
        return Peak.NONE
    return Peak.ON_BRANCH if on_branch else Peak.ON_PATH


def pose(specimen: Specimen, random: Random) -> Job:
    ways = [_solve_for_force, _trace_to_factor]
    if specimen.peak is not Peak.NONE:
        ways += 3 * [_past_peak]
    if specimen.peak is not Peak.NONE or specimen.perfect:
        ways += [_first_critical]
    if specimen.reach is not None:
        ways += 2 * [_trace_to_reach]
    if specimen.driven:
        ways += [_solve_for_movement, _trace_movement]
    if specimen.driven and specimen.peak is not Peak.NONE:
        ways += [_movement_past_peak]
    force = _capacity(specimen) * specimen.force
    job = Job(specimen.subject, specimen.model, force, preload=specimen.preload)
    return random.choice(ways)(job, specimen, random)


def _capacity(specimen: Specimen) -> float:
    """An engineer's first estimate. It is rounded, so that the job is the same in every release."""
    estimates = []
    if specimen.metal.yields:
        stress = np.nanmax(kt.linear(specimen.model, specimen.force).field("von_mises"))
        estimates.append(SHAPE_FACTOR * specimen.metal.fy / stress)
    if specimen.preload is None:
        estimates.append(kt.buckle(specimen.model, specimen.force).factors[0])
    return float(f"{min(estimates):.2g}")


def _can_be_overloaded(specimen: Specimen) -> bool:
    return specimen.metal.yields or not specimen.regains


def _branches(specimen: Specimen, random: Random) -> bool:
    return specimen.peak is Peak.ON_BRANCH or (specimen.perfect and random.random() < 0.6)


def _solve_for_force(job: Job, specimen: Specimen, random: Random) -> Job:
    share = random.uniform(0.5, 1.3)
    subject = f"{job.subject}, {share:.2f} of the estimated capacity"
    return replace(job, subject=subject, load=share * job.load, may_collapse=_can_be_overloaded(specimen))


def _trace_to_factor(job: Job, specimen: Specimen, random: Random) -> Job:
    """A structure that may never carry that load has a second stop."""
    factor = kt.Factor(random.uniform(0.6, 1.4))
    branch = _branches(specimen, random)
    if not _can_be_overloaded(specimen):
        return replace(job, until=(factor,), branch=branch, may_collapse=branch)
    if specimen.peak is Peak.NONE and specimen.reach is not None:
        return replace(job, until=(factor, specimen.reach), branch=branch)
    return replace(job, until=(factor, kt.PastPeak()), branch=branch)


def _past_peak(job: Job, specimen: Specimen, random: Random) -> Job:
    stop = kt.PastPeak(random.choice([0.9, 0.9, 0.95]))
    return replace(job, until=(stop,), branch=_branches(specimen, random))


def _first_critical(job: Job, specimen: Specimen, random: Random) -> Job:
    return replace(job, until=(kt.FirstCritical(),))


def _trace_to_reach(job: Job, specimen: Specimen, random: Random) -> Job:
    """A branch, unlike the path from the origin, can be a closed loop."""
    assert specimen.reach is not None
    branch = _branches(specimen, random)
    steps = random.choice([None, None, 20])
    return replace(job, until=(specimen.reach,), steps=steps, branch=branch, may_collapse=branch)


def _solve_for_movement(job: Job, specimen: Specimen, random: Random) -> Job:
    return replace(_moved(job, specimen), steps=random.choice([None, 20]))


def _trace_movement(job: Job, specimen: Specimen, random: Random) -> Job:
    branch = _branches(specimen, random)
    return replace(_moved(job, specimen), until=(kt.Factor(1),), branch=branch, may_collapse=branch)


def _movement_past_peak(job: Job, specimen: Specimen, random: Random) -> Job:
    """The peak is that of the reaction."""
    return _past_peak(_moved(job, specimen), specimen, random)


def _moved(job: Job, specimen: Specimen) -> Job:
    reach = specimen.reach
    assert reach is not None
    components: dict = {reach.direction: reach.value}
    subject = f"{job.subject}, by Displacement({reach.direction}={reach.value:.3g})"
    return replace(job, subject=subject, load=kt.Displacement(reach.node, **components))
