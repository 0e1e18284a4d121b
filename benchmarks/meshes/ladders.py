"""Runs each problem on a ladder of meshes of each kind, and holds Koiter's warnings against the true errors."""

import re
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import koiter as kt

from .problem import Problem
from .shapes import KINDS, Cells

RUNGS = 6
FAR_OFF, CLOSE = 0.07, 0.02
_FIGURE = re.compile(r"by about (\d+) %")


class Answer(NamedTuple):
    """`value` is None for a run that was refused. `figure` is the error that a warning of the mesh gave, if any."""

    value: float | None
    figure: float | None


class Ladder(NamedTuple):
    problem: str
    cells: Cells
    answers: list[Answer]
    reference: float

    def errors(self) -> list[tuple[float, float | None]]:
        """The true error of each answer, with its warning's figure."""
        return [(abs(value / self.reference - 1), figure) for value, figure in self.answers if value is not None]

    def bound_holds(self) -> bool | None:
        """Whether the reference lies within the bound of `converge`; None if that gives no bound."""
        values = [answer.value for answer in self.answers if answer.value is not None]
        if len(values) < len(self.answers):
            return None
        with warnings.catch_warnings(action="ignore"):
            limit = kt.converge(lambda n: values[n - 1], max_rungs=len(values))
        return bool(abs(limit.value - self.reference) <= limit.error * abs(self.reference)) if limit.error < 1 else None


def answer_of(problem: Problem, n: int, cells: Cells) -> Answer:
    with warnings.catch_warnings(record=True, action="always") as shown:
        try:
            value = float(problem.deck(problem.surface.mesh(n, cells)))
        except kt.KoiterError:
            return Answer(None, None)
    texts = [str(each.message) for each in shown if getattr(each.message, "kind", None) == "coarse-mesh"]
    figures = [int(figure) / 100 for text in texts for figure in _FIGURE.findall(text)]
    return Answer(value, max(figures, default=None))


def ladders_of(problem: Problem) -> list[Ladder]:
    reference = answer_of(problem, problem.finest, Cells(9, False)).value
    assert reference is not None
    return [
        Ladder(problem.name, cells, [answer_of(problem, n, cells) for n in range(1, RUNGS + 1)], reference)
        for cells in KINDS
    ]


def summary_of(title: str, ladders: Iterable[Ladder]) -> list[str]:
    """A row of the table."""
    ladders = list(ladders)
    errors = [pair for ladder in ladders for pair in ladder.errors()]
    far = [(error, figure) for error, figure in errors if error > FAR_OFF]
    close = [figure for error, figure in errors if error < CLOSE]
    silent = max((error for error, figure in errors if figure is None), default=0.0)
    ratios = [figure / error for error, figure in far if figure is not None]
    bounds = [holds for holds in (ladder.bound_holds() for ladder in ladders) if holds is not None]
    return [
        title,
        str(len(errors)),
        f"{len(ratios)} of {len(far)}",
        f"{100 * silent:.1f} %",
        f"{sum(figure is not None for figure in close)} of {len(close)}",
        f"{min(ratios):.1f} to {max(ratios):.1f}" if ratios else "",
        f"{sum(bounds)} of {len(bounds)}",
    ]


HEADINGS = [
    "Problem",
    "Answers",
    "Over 7 % off, warned",
    "Worst unwarned",
    "Within 2 %, warned",
    "Figure over true error",
    "Bound holds",
]
