"""Poses a load on a structure that stands by its tension. It stiffens, and so has neither a peak nor a collapse."""

from dataclasses import replace
from random import Random

import koiter as kt

from .job import Job


def to_full_load(job: Job, random: Random) -> Job:
    return random.choice([job, job, replace(job, steps=10), replace(job, until=(kt.Factor(1),))])
