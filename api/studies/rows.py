"""The rows of a sweep, and their CSV file."""

import csv
import io
import json
import numbers
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from ..fem.errors import KoiterError


def write_atomically(file: Path, text: str, encoding: str = "utf-8") -> None:
    """A kill or a power cut leaves the old file or the new one, never a part."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f".{uuid4().hex}.part")
    try:
        with draft.open("wb") as stream:
            stream.write(text.encode(encoding, "backslashreplace"))
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _cell(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, numbers.Real):
        return value
    text = json.dumps(value, default=_plain, skipkeys=True) if isinstance(value, list | tuple) else str(value)
    # A spreadsheet takes such text for a formula, unless an apostrophe leads it.
    is_formula = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


class Rows(list[dict[str, Any]]):
    """A list with a dict for each case. `warnings[i]` lists the warnings of row i."""

    def __init__(self, rows: Iterable[dict[str, Any]] = (), warnings: Iterable[Iterable[str]] = ()) -> None:
        super().__init__(rows)
        # By identity, so that they stay with their rows when the list is sorted.
        self._warned = [(row, list(texts)) for row, texts in zip(self, warnings) if texts]

    @property
    def warnings(self) -> list[list[str]]:
        texts_of = {id(row): texts for row, texts in self._warned}
        return [texts_of.get(id(row), []) for row in self]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a CSV file with a column for each key, and one for the warnings if there are any."""
        keys = [*dict.fromkeys(key for row in self for key in row if key != "error"), "error"]
        table: list[list[Any]] = [keys, *([row.get(key) for key in keys] for row in self)]
        if any(warnings := self.warnings):
            for line, texts in zip(table, [["warnings (Koiter)" if "warnings" in keys else "warnings"], *warnings]):
                line.append(" | ".join(texts))
        text = io.StringIO()
        csv.writer(text).writerows([_cell(value) for value in line] for line in table)
        try:
            # Excel needs the byte-order mark for letters beyond ASCII; without those, it only hinders other readers.
            write_atomically(Path(path), text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")
        except OSError as error:
            raise KoiterError(f"Cannot write {path}: {error}. Choose a place that can be written.") from error
