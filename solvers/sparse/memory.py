"""Refuses a model that will not fit in memory, before the factorisation and not hours into it."""

import os
from pathlib import Path

from ...fem.assembly.pattern import Pattern
from ...fem.errors import ModelError, positive
from .plan import Plan

GIGABYTE = 1e9
UNCHECKED = 0.1 * GIGABYTE  # not worth asking the system about
# What an analysis holds at once: the factors at the last point and at a trial, and so many matrices.
FACTORS, MATRICES = 2, 5


def _free_under_limits(used: int) -> list[float]:
    """The room left under a container's limit."""
    room = []
    for file in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        if Path(file).is_file() and (text := Path(file).read_text().strip()).isdigit():
            room.append(float(text) - used)
    return room


def available() -> float:
    """The bytes that this process can still have. KOITER_MEMORY_GB sets a limit on all that it holds."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    room = [float(psutil.virtual_memory().available), *_free_under_limits(used.rss)]
    if hasattr(process, "rlimit") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        room.append(limit - used.vms)
    if text := os.environ.get("KOITER_MEMORY_GB"):
        allowed = positive("KOITER_MEMORY_GB", float(text) if text.replace(".", "", 1).isdigit() else text)
        room.append(allowed * GIGABYTE - used.rss)
    return max(min(room), 0.0)


def check_memory(plan: Plan, pattern: Pattern, factors: int) -> None:
    needed = 8 * (factors * plan.entries + plan.work_size + MATRICES * len(pattern.columns))
    if needed > UNCHECKED and needed > (free := available()):
        raise ModelError(
            f"The model's {pattern.size:,} unknowns need about {needed / GIGABYTE:.1f} GB more memory to solve, and "
            f"{free / GIGABYTE:.1f} GB is free. Use symmetry, a graded mesh or nine-node cells, or a larger machine."
        )
