"""The lines that the benchmark prints."""

from collections.abc import Sequence
from statistics import median

from .runner import Outcome


def line(outcome: Outcome) -> str:
    verdict = outcome.fault or f"passes in {outcome.steps} steps"
    return f"{outcome.family}:{outcome.seed} [{outcome.description}] ({outcome.seconds:.1f} s) {verdict}"


def table(outcomes: Sequence[Outcome]) -> str:
    families = dict.fromkeys(outcome.family for outcome in outcomes)
    rows = [_row(family, [outcome for outcome in outcomes if outcome.family == family]) for family in families]
    heading = "| Family | Jobs | Pass | Median steps | Worst steps | Time (s) |"
    return "\n".join([heading, "|---|---:|---:|---:|---:|---:|", *rows, _row("all", outcomes)])


def _row(name: str, outcomes: Sequence[Outcome]) -> str:
    share = sum(outcome.fault is None for outcome in outcomes) / len(outcomes)
    steps = [outcome.steps for outcome in outcomes]
    seconds = sum(outcome.seconds for outcome in outcomes)
    return f"| {name} | {len(outcomes)} | {100 * share:.1f} % | {median(steps):g} | {max(steps)} | {seconds:.0f} |"
