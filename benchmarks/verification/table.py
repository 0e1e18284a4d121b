"""Runs benchmarks and shows them as one table."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.console import Console
from rich.table import Table
from rich.text import Text

import koiter as kt

from .case import Case, Check


class Row(NamedTuple):
    """Its fields' names are the table's headings."""

    benchmark: str
    source: str
    quantity: str
    reference: str = "-"
    computed: str = "-"
    error: str = "-"
    allowed: str = "-"
    result: str = "MISS"


HEADINGS = Row._fields


def _row(case: Case, check: Check) -> Row:
    return Row(
        case.name,
        case.source,
        check.quantity,
        reference=f"{check.reference:.6g}",
        computed=f"{check.computed:.6g}",
        error=f"{check.error:+.2%}",
        allowed=f"{100 * check.tolerance:g}%",
        result="ok" if check.passed else "MISS",
    )


def rows_of(case: Case) -> list[Row]:
    try:
        checks = case.run()
    except kt.KoiterError as error:
        return [Row(case.name, case.source, quantity=str(error))]
    return [_row(case, check) for check in checks]


def _print_markdown(rows: Sequence[Row]) -> None:
    rule = ("---",) * len(HEADINGS)
    for line in (HEADINGS, rule, *rows):
        print("|", " | ".join(line), "|")


def _print_table(rows: Sequence[Row]) -> None:
    table = Table(*HEADINGS, box=None)
    for row in rows:
        table.add_row(*map(Text, row), style=None if row.result == "ok" else "bold red")
    console = Console()
    if not console.is_terminal:
        console = Console(width=200)
    console.print(table)


def run_and_show(cases: Sequence[Case], markdown: bool) -> bool:
    """Whether every case met its reference."""
    rows = []
    progress = Console(stderr=True)
    for number, case in enumerate(cases, start=1):
        if progress.is_terminal:
            progress.print(f"{number} of {len(cases)}: {case.name:40}", end="\r")
        rows += rows_of(case)
    if markdown:
        _print_markdown(rows)
    else:
        _print_table(rows)
    return all(row.result == "ok" for row in rows)
