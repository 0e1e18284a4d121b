"""A table of measurements in a text file, as instruments, spreadsheets and people write it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..fem.arrays import Floats
from ..fem.errors import one_of, some
from ..fem.warnings import Kind, warn
from .text import broken, checked_file, decoded, number, read_bytes

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "\u2013", "\u2014"}
_COMMENTS = ("#", "%", "//", "!")
_PLAIN = re.compile(r"[\d.eE+\- ]*", re.ASCII)
_SEPARATORS = ";\t| ,"  # a comma comes last, as it may be a decimal mark
_ARCHIVE_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and .xls files start
_SAMPLED_LINES = 200
_LEAST_NUMBERS = 3  # in a row of data
_LONGEST_QUOTED_LINE = 100_000  # within the csv module's limit on a field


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
        gaps = np.isnan(values).any(axis=1)
        if gaps.any():
            lines = some(np.array(self.lines)[gaps])
            warn(Kind.FILE, f"{self.file}: {gaps.sum()} rows lack a value and were left out, on line {lines}.")
        return values[~gaps]

    def _plain(self, cells: list[str]) -> Floats | None:
        """The fast way, for cells that are all plain numbers; None for any others."""
        if self.decimal == "," or not _PLAIN.fullmatch("".join(cells)):
            return None
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _written(self, cells: list[str], width: int) -> Floats:
        """The cells as numbers, with the decimal mark that suits most of them."""
        readings = {mark: [_value(cell, mark) for cell in cells] for mark in self.decimal or ".,"}
        faults = {mark: values.count(None) for mark, values in readings.items()}
        mark = min(faults, key=lambda mark: faults[mark])
        if faults[mark]:
            index = readings[mark].index(None)
            cause = f"{cells[index]!r:.40} is not a number with the decimal mark {mark!r}. Mend or remove the line."
            raise broken(self.file, self.lines[index // width], cause)
        if mark == "." and faults.get(",") == 0:  # either mark would do
            for index, cell in enumerate(cells):
                if "," in cell:
                    cause = f'the comma in {cell!r} could mark decimals or thousands. Give decimal="," or decimal=".".'
                    raise broken(self.file, self.lines[index // width], cause)
        return np.array(readings[mark], dtype=float)


def _value(cell: str, mark: str) -> float | None:
    """The number in a cell with that decimal mark, NaN if it is missing, or None if it is no number."""
    if cell.lower() in _MISSING:
        return np.nan
    group = "." if mark == "," else ","
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+([{mark}]\d*)?", cell):
        cell = re.sub(f"[{group} '\u2019]", "", cell)
    return None if group in cell else number(cell.replace(mark, "."))


def _is_number(cell: str) -> bool:
    return cell.lower() not in _MISSING and (_value(cell, ".") is not None or _value(cell, ",") is not None)


def _has_enough_numbers(row: list[str]) -> bool:
    return sum(map(_is_number, row)) >= _LEAST_NUMBERS


def _has_number_at(row: list[str], column: int) -> bool:
    return column < len(row) and _is_number(row[column])


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENTS) and "#N/A" not in line


def _sampled(items: list[Any]) -> list[Any]:
    return items[:: 1 + len(items) // _SAMPLED_LINES]


def _split(line: str, separator: str) -> list[str]:
    if '"' in line:
        if separator == " ":
            line = " ".join(line.split())
        cells = next(csv.reader([line[:_LONGEST_QUOTED_LINE]], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def _split_heading(line: str, separator: str) -> list[str]:
    line = line.lstrip(" #%/!")
    if separator == " ":  # "z [mm]" is still one name
        line = re.sub(r"\s+(?=[\[(])", "", line)
    return _split(line, separator)


def _separator(lines: list[str]) -> str:
    """The separator that makes most rows of three or more numbers."""

    def score(separator: str) -> int:
        rows = [[cell for cell in _split(line, separator) if cell.lower() not in _MISSING] for line in lines]
        middle = rows[len(rows) // 2]
        if separator == " " and any(cell[-1] in ",;" or cell[0] in ",;" for cell in middle):
            return 0  # the spaces only pad another separator
        return sum(map(_has_enough_numbers, rows))

    return max(_SEPARATORS, key=score)


class _Columns(NamedTuple):
    """How many columns a table has, and which of them mostly hold numbers."""

    width: int
    numeric: list[int]

    def is_data(self, row: list[str]) -> bool:
        """Most of its cells are numbers where they should be, so that a slip in the first row makes no title of it."""
        return 2 * sum(_has_number_at(row, column) for column in self.numeric) > len(self.numeric)

    def fitted(self, row: list[str], file: Path, line: int) -> list[str]:
        """A row of another length, which may only lack cells after the numbers or have empty ones to spare."""
        lacks_numbers = bool(self.numeric) and len(row) <= self.numeric[-1]
        if any(row[self.width :]) or lacks_numbers:
            raise broken(
                file, line, f"the line has {len(row)} values, but the table has {self.width}. Mend or remove it."
            )
        return (row + [""] * self.width)[: self.width]


def _columns(rows: list[list[str]], file: Path) -> _Columns:
    sample = [row for row in _sampled(rows) if _has_enough_numbers(row)]
    if not sample:
        raise broken(file, None, "there are no rows of three or more numbers.")
    [(width, _)] = Counter(map(len, sample)).most_common(1)
    numeric = [
        column for column in range(width) if 2 * sum(_has_number_at(row, column) for row in sample) > len(sample)
    ]
    return _Columns(width, numeric)


def _filled_lines(file: Path, encoding: str | None) -> dict[int, str]:
    """The lines that hold more than separators, by their numbers."""
    data = read_bytes(file)
    if data.startswith(_ARCHIVE_MARKS):
        raise broken(file, None, "this is a workbook or an archive. Save the sheet as CSV.")
    text = decoded(data, file, encoding).text
    lines = {at: line for at, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')}
    if not lines:
        raise broken(file, None, "the file is empty.")
    return lines


def read_table(path: Any, *, decimal: str | None = None, encoding: str | None = None) -> Table:
    one_of("decimal", decimal, (None, ".", ","))
    file = checked_file(path)
    lines = _filled_lines(file, encoding)
    separator = _separator(_sampled(list(lines.values())))
    body = {at: _split(line, separator) for at, line in lines.items() if not _is_comment(line)}
    columns = _columns(list(body.values()), file)

    start = next((at for at, row in body.items() if columns.is_data(row)), min(body))
    above = [_split_heading(line, separator) for at, line in reversed(lines.items()) if at < start]
    header = above[:2]  # the names and the units, which may repeat on each page
    kept = [at for at, row in body.items() if at >= start and row not in header]
    rows = []
    for at in kept:
        row = body[at]
        rows.append(row if len(row) == columns.width else columns.fitted(row, file, at))

    filled = [column for column in range(columns.width) if any(row[column] for row in rows)]
    if len(filled) < columns.width:
        rows = [[row[column] for column in filled] for row in rows]
    above = [[row[column] for column in filled] if len(row) > filled[-1] else row for row in above]
    return Table(file, above, rows, kept, decimal)
