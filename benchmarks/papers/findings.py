"""What a reproduction shows on the screen and leaves in its folder."""

import json
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from rich.console import Console
from rich.table import Table
from rich.text import Text


def difference(computed: float, published: float) -> float:
    """In per cent."""
    return 100 * (computed / published - 1)


def _cell(value: Any, heading: str) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:+.2f}" if heading.endswith("%") else f"{value:.5g}"
    return str(value)


def _plain(value: Any) -> Any:
    """The value as JSON can hold it."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Findings:
    """Everything is shown and saved as it is found, so a run that is cut short keeps what it had."""

    def __init__(self, name: str, folder: Path, full: bool = False, console: Console | None = None) -> None:
        self.name = name
        self.folder = folder
        self.full = full
        self.console = console or Console(width=None if sys.stdout.isatty() else 120)
        self.numbers: dict[str, Any] = {"paper": "", "assumptions": [], "tables": {}, "curves": {}, "conclusions": []}
        folder.mkdir(parents=True, exist_ok=True)

    def begin(self, paper: str, assumptions: Sequence[str]) -> None:
        """Name the paper, and list what it leaves unsaid and what is taken instead."""
        self.numbers.update(paper=paper, assumptions=list(assumptions))
        self.console.print(Text(paper, style="bold"), "", "Assumptions:", sep="\n")
        for assumption in assumptions:
            self.console.print(Text(f"  - {assumption}"))
        self._save()

    def table(self, title: str, rows: Sequence[dict[str, Any]]) -> None:
        """A heading that ends in % marks a column of differences."""
        self.numbers["tables"][title] = _plain(rows)
        table = Table(title=Text(title), title_justify="left", title_style="bold", box=None, min_width=len(title))
        for heading in rows[0]:
            table.add_column(Text(heading), justify="left" if isinstance(rows[0][heading], str) else "right")
        for row in self.numbers["tables"][title]:
            table.add_row(*(Text(_cell(value, heading)) for heading, value in row.items()))
        self.console.print("", table)
        self._save()

    def curve(self, name: str, **columns: Any) -> None:
        """Numbers that go to the file alone."""
        self.numbers["curves"][name] = _plain(columns)
        self._save()

    def conclude(self, text: str) -> None:
        self.numbers["conclusions"].append(text)
        self.console.print("", Text(text), sep="\n")
        self._save()

    @contextmanager
    def figure(
        self, name: str, rows: int = 1, columns: int = 1, size: tuple[float, float] = (5.5, 4.2)
    ) -> Iterator[Any]:
        """Gives the axes, or a flat array of them, and saves `name`.png afterwards. `size` is that of one panel."""
        figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        axes = figure.subplots(rows, columns, squeeze=False).ravel()
        yield axes[0] if len(axes) == 1 else axes
        for ax in axes:
            ax.grid(alpha=0.3)
        figure.savefig(self.folder / f"{name}.png", dpi=130)

    def _save(self) -> None:
        (self.folder / f"{self.name}.json").write_text(json.dumps(self.numbers, indent=1), encoding="utf-8")
