"""A job: a model, its loads, and where the analysis is to end."""

from dataclasses import dataclass

import koiter as kt

Stop = kt.PastPeak | kt.Reach | kt.Factor | kt.FirstCritical


@dataclass(frozen=True)
class Job:
    """It is a `trace` if it has stops, and otherwise a `solve`."""

    subject: str
    model: kt.Model
    load: kt.Load
    until: tuple[Stop, ...] = ()
    steps: int | None = None
    branch: bool = False
    start: kt.State | None = None  # from form finding
    preload: kt.Load | None = None  # a first stage, which the structure can carry
    may_collapse: bool = False  # whether the structure can physically fail short of its stop

    def describe(self) -> str:
        stops = " or ".join(_describe(stop) for stop in self.until)
        analysis = f"trace to {stops}" if stops else "solve"
        steps = f", steps={self.steps}" if self.steps else ""
        branch = ", branch" if self.branch else ""
        return f"{self.subject}; {analysis}{steps}{branch}"


def _describe(stop: Stop) -> str:
    if isinstance(stop, kt.Reach):
        return f"Reach({stop.direction}={stop.value:.3g})"
    if isinstance(stop, kt.Factor):
        return f"Factor({stop.value:.3g})"
    if isinstance(stop, kt.PastPeak):
        return f"PastPeak({stop.fraction:g})"
    return "FirstCritical"
