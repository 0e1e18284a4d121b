"""A table of measurements in a text file, as instruments, spreadsheets and people write it."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..fem.arrays import Floats
from ..fem.errors import one_of, some
from ..fem.warnings import Kind, warn
from .text import broken, checked_file, decoded, number, read_bytes

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\u2013", "\u2014"}
_COMMENTS = ("#", "%", "//", "!")
_PLAIN = re.compile(r"[\d.eE+\- ]*", re.ASCII)


@dataclass(frozen=True)
class Table:
    """Cells as text. `above` holds the lines before the first row of numbers, the nearest first."""

    file: Path
    above: list[list[str]]
    rows: list[list[str]]
    lines: list[int]
    decimal: str | None

    def numbers(self, columns: list[int]) -> Floats:
        """The chosen columns. A row that lacks a value is left out, with a warning."""
        cells = [row[column] for row in self.rows for column in columns]
        values = self._plain(cells)
        if values is None:
            values = self._written(cells, len(columns))
        values = values.reshape(-1, len(columns))
        if (gaps := np.isnan(values).any(axis=1)).any():
            lines = some(np.array(self.lines)[gaps])
            warn(Kind.FILE, f"{self.file}: {gaps.sum()} rows lack a value and were left out, on line {lines}.")
        return values[~gaps]

    def _plain(self, cells: list[str]) -> Floats | None:
        if self.decimal == "," or not _PLAIN.fullmatch("".join(cells)):
            return None
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _written(self, cells: list[str], width: int) -> Floats:
        readings = {mark: [_value(cell, mark) for cell in cells] for mark in self.decimal or ".,"}
        faults = {mark: values.count(None) for mark, values in readings.items()}
        mark = min(faults, key=lambda mark: faults[mark])
        if faults[mark]:
            index = readings[mark].index(None)
            cause = f"{cells[index]!r:.40} is not a number with the decimal mark {mark!r}. Mend or remove the line."
            raise broken(self.file, self.lines[index // width], cause)
        if faults.get(",") == 0 and mark == "." and (commas := [i for i, cell in enumerate(cells) if "," in cell]):
            cause = (
                f'the comma in {cells[commas[0]]!r} could mark decimals or thousands. Give decimal="," or decimal=".".'
            )
            raise broken(self.file, self.lines[commas[0] // width], cause)
        return np.array(readings[mark], dtype=float)


def _value(cell: str, mark: str) -> float | None:
    if cell.lower() in _MISSING:
        return np.nan
    group = "." if mark == "," else ","
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+([{mark}]\d*)?", cell):
        cell = re.sub(f"[{group} '\u2019]", "", cell)
    return None if group in cell else number(cell.replace(mark, "."))


def _is_number(cell: str) -> bool:
    return cell.lower() not in _MISSING and (_value(cell, ".") is not None or _value(cell, ",") is not None)


def _splitter(separator: str) -> Callable[[str], list[str]]:
    def split(line: str) -> list[str]:
        if '"' in line:
            line = " ".join(line.split()) if separator == " " else line
            cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
        else:
            cells = line.split(None if separator == " " else separator)
        return [cell.strip() for cell in cells]

    return split


def _separator(lines: list[str]) -> str:
    """The separator that makes most rows of three or more numbers. A comma comes last, as it may be a decimal mark."""

    def score(separator: str) -> int:
        rows = [[cell for cell in _splitter(separator)(line) if cell.lower() not in _MISSING] for line in lines]
        trimmed = separator != " " or not any(cell[-1] in ",;" or cell[0] in ",;" for cell in rows[len(rows) // 2])
        return sum(sum(map(_is_number, row)) >= 3 for row in rows) if trimmed else 0

    return max(";\t| ,", key=score)


def read_table(path: Any, *, decimal: str | None = None, encoding: str | None = None) -> Table:
    one_of("decimal", decimal, (None, ".", ","))
    file = checked_file(path)
    data = read_bytes(file)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise broken(file, None, "this is a workbook or an archive. Save the sheet as CSV.")
    lines = [
        (n, line) for n, line in enumerate(decoded(data, file, encoding)[0].split("\n"), 1) if line.strip(' \t,;|"')
    ]
    if not lines:
        raise broken(file, None, "the file is empty.")
    separator = _separator([line for _, line in lines[:: 1 + len(lines) // 200]])
    split = _splitter(separator)
    body = [(n, split(line)) for n, line in lines if not line.lstrip(' \t"').startswith(_COMMENTS) or "#N/A" in line]
    sample = [row for _, row in body[:: 1 + len(body) // 200] if sum(map(_is_number, row)) >= 3]
    if not sample:
        raise broken(file, None, "there are no rows of three or more numbers.")
    width = Counter(map(len, sample)).most_common(1)[0][0]
    numeric = [k for k in range(width) if 2 * sum(k < len(row) and _is_number(row[k]) for row in sample) > len(sample)]

    def is_data(row: list[str]) -> bool:
        """Most of its cells are numbers where they should be, so that a slip in the first row makes no title of it."""
        return 2 * sum(k < len(row) and _is_number(row[k]) for k in numeric) > len(numeric)

    start = next((index for index, (_, row) in enumerate(body) if is_data(row)), 0)
    before = [line.lstrip(" #%/!") for n, line in lines if n < body[start][0]][::-1]
    # Where spaces part the columns, "z [mm]" is still one name.
    above = [split(re.sub(r"\s+(?=[\[(])", "", line) if separator == " " else line) for line in before]
    kept = [(n, row) for n, row in body[start:] if row not in above[:2]]  # a header may repeat on each page
    for n, row in kept:
        if len(row) != width:
            if any(row[width:]) or (numeric and len(row) <= numeric[-1]):
                raise broken(file, n, f"the line has {len(row)} values, but the table has {width}. Mend or remove it.")
            row[:] = (row + [""] * width)[:width]
    filled = [k for k in range(width) if any(row[k] for _, row in kept)]
    rows = [[row[k] for k in filled] if len(filled) < width else row for _, row in kept]
    above = [[row[k] for k in filled] if len(row) > filled[-1] else row for row in above]
    return Table(file, above, rows, [n for n, _ in kept], decimal)
