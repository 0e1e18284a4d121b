"""A sweep's progress on standard error: a bar on a terminal, and a line now and then in a log or a notebook."""

import sys
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any, Self

QUIET_SECONDS = 2.0  # between two lines in a log


class Progress:
    def __init__(self, title: str, total: int, stored: int, shown: bool) -> None:
        self._title = title
        self._total = total
        self._done = stored
        self._failed = 0
        self._shown = shown
        self._began = self._said = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        if self._done:
            self._say(f"{self._done} of {self._total} cases are in the store")
        if self._shown and self._done < self._total and sys.stderr is not None and sys.stderr.isatty():
            self._start_bar()
        return self

    def _start_bar(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
        console = Console(stderr=True)
        self._bar = Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty())
        self._task = self._bar.add_task(f"{self._title}: {self._count()}", total=self._total, completed=self._done)
        self._bar.start()

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def _count(self) -> str:
        return f"{self._done} of {self._total} cases" + (f", {self._failed} failed" if self._failed else "")

    def _say(self, text: str) -> None:
        if self._shown and sys.stderr is not None:
            with suppress(OSError):
                print(f"{self._title}: {text}", file=sys.stderr, flush=True)

    def add(self, case: str, error: str | None) -> None:
        self._done += 1
        if error is not None:
            self._failed += 1
            self._say(f"{case} failed: {error}")
        now = time.monotonic()
        if self._bar is not None:
            self._bar.update(self._task, completed=self._done, description=f"{self._title}: {self._count()}")
        elif now - self._said >= QUIET_SECONDS or self._done == self._total:
            self._said = now
            self._say(f"{self._count()}, {timedelta(seconds=round(now - self._began))}")
