"""What passes.

A job passes if each of its runs ends at its stop or at a true collapse, and all agree on the first critical load.
A collapse counts only where the job declares one possible, and the error names it by one of the `COLLAPSES`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

COLLAPSES = (
    "is not regained",  # the load stays below its peak
    "levelled off",  # a plastic plateau
    "can carry no more",  # a section is spent
    "lost its support",  # cables or a membrane have gone slack
    "no stable state",  # after a jump
    "closed loop",  # a branch has come back to itself
)
# The solver has given up, even if its message goes on to name a spent section.
SURRENDERS = ("no end in sight", "has not met until=")
AGREEMENT = 1e-3


@dataclass(frozen=True)
class Run:
    nudge: int
    steps: int  # of all stages, whether recorded or not
    failure: str | None = None
    critical: float | None = None  # the first, as a factor on the load before its nudge


def names_a_collapse(message: str) -> bool:
    if any(phrase in message for phrase in SURRENDERS):
        return False
    return any(phrase in message for phrase in COLLAPSES)


def first_fault(runs: Sequence[Run]) -> str | None:
    failed = [run for run in runs if run.failure is not None]
    if failed:
        return f"nudge {','.join(str(run.nudge) for run in failed)}: {failed[0].failure}"
    for run in runs[1:]:
        if not _agree(runs[0].critical, run.critical):
            return f"nudge {run.nudge}: the first critical load is {run.critical}, against {runs[0].critical}"
    return None


def _agree(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return first is second
    return abs(first - second) <= AGREEMENT * max(abs(first), abs(second))
