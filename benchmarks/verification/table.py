"""Runs benchmarks and shows them as one table."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

import koiter as kt

from .case import Case

HEADINGS = ("benchmark", "source", "quantity", "reference", "computed", "error", "allowed", "result")


def rows_of(case: Case) -> list[tuple[str, ...]]:
    try:
        checks = case.run()
    except kt.KoiterError as error:
        return [(case.name, case.source, str(error), "-", "-", "-", "-", "MISS")]
    figures = [
        (c.quantity, f"{c.reference:.6g}", f"{c.computed:.6g}", f"{c.error:+.2%}", f"{100 * c.tolerance:g}%")
        for c in checks
    ]
    return [(case.name, case.source, *row, "ok" if check.passed else "MISS") for row, check in zip(figures, checks)]


def run_and_show(cases: Sequence[Case], markdown: bool) -> bool:
    """Whether every case met its reference."""
    rows, aside = [], Console(stderr=True)
    for done, case in enumerate(cases):
        if aside.is_terminal:
            aside.print(f"{done + 1} of {len(cases)}: {case.name:40}", end="\r")
        rows += rows_of(case)
    if markdown:
        for row in (HEADINGS, ("---",) * len(HEADINGS), *rows):
            print("|", " | ".join(row), "|")
    else:
        table = Table(*HEADINGS, box=None)
        for row in rows:
            table.add_row(*map(Text, row), style=None if row[-1] == "ok" else "bold red")
        console = Console()
        (console if console.is_terminal else Console(width=200)).print(table)
    return all(row[-1] == "ok" for row in rows)
