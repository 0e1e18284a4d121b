"""A cursor in a Gmsh file, text or binary, that knows where it is when something is wrong."""

import re
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...fem.errors import ModelError
from ..text import broken, label, number, quick_table

_CUT_OFF = "the file ends in the middle of {}. It is cut off: save it again."


class TextSource:
    """`mark` is the position of what was read last, for `error`. A kind of number is "int", "size" or "real"."""

    def __init__(self, file: Path, text: str) -> None:
        self.file, self.section, self.mark = file, "", 0
        lines = text.split("\n")
        self._numbers = np.flatnonzero([bool(line) and not line.isspace() for line in lines]) + 1
        self._lines = lines if len(lines) == len(self._numbers) else [lines[n - 1] for n in self._numbers.tolist()]
        self._next = 0

    def error(self, cause: str, mark: int | None = None, row: int = 0) -> ModelError:
        index = min((self.mark if mark is None else mark) + row, len(self._numbers) - 1)
        return broken(self.file, int(self._numbers[index]) if index >= 0 else None, cause)

    def at_end(self) -> bool:
        return self._next >= len(self._lines)

    def line(self) -> str:
        self.mark, self._next = self._next, self._next + 1
        if self.mark >= len(self._lines):
            raise self.error(_CUT_OFF.format(self.section))
        return self._lines[self.mark].strip()

    def skip_to(self, end: str) -> None:
        while self.line() != end:
            pass

    def _parsed(self, words: list[str], kinds: list[str]) -> list[Any]:
        values: list[Any] = []
        for word, kind in zip(words, kinds):
            value = number(word) if kind == "real" else label(word.removeprefix("-") if kind == "int" else word)
            if value is None:
                raise self.error(f"{word!r:.40} is not a {'finite' if kind == 'real' else 'whole'} number.")
            values.append(-value if kind == "int" and word.startswith("-") else value)
        return values

    def _words(self) -> list[str]:
        if (line := self.line()).startswith("$"):
            raise self.error(f"{self.section} ends before all that its counts announce. A line is missing.")
        return line.split()

    def record(self, *kinds: str, lists: int = 0) -> list[Any]:
        """A line of numbers, which ends with so many `lists` of ints, each after its length."""
        words = self._words()
        values, rest = self._parsed(words, list(kinds)), words[len(kinds) :]
        found = len(values)
        for _ in range(lists):
            count = self._parsed(rest, ["size"])[0] if rest else 0
            values.append(self._parsed(rest[1 : count + 1], ["int"] * min(count, len(rest))))
            found, rest = found + count + 1, rest[count + 1 :]
        if found != len(words) or len(words) < len(kinds):
            raise self.error(
                f"the line has {len(words)} numbers, but {self.section} needs {max(found, len(kinds))} here."
            )
        return values

    def table(self, rows: int, width: int, kind: str) -> NDArray[Any]:
        start, dtype = self._next, float if kind == "real" else np.int64
        table = quick_table("\n".join(self._lines[start : start + rows]), dtype, None)
        if table is None or table.shape != (rows, width):
            table = np.array([self.record(*[kind] * width) for _ in range(rows)], dtype).reshape(rows, width)
        self.mark, self._next = start, start + rows
        return table

    def runs(self, rows: int) -> list[tuple[int, NDArray[Any]]]:
        """The elements of version 2, as (mark, table) for each run of lines that are equally long."""
        widths = np.array([len(line.split()) for line in self._lines[self._next : self._next + rows]])
        if len(widths) < rows or (widths < 4).any():
            self._next += int(np.argmax(np.append(widths, 0) < 4))
            self.record(*["int"] * 4)
        tables = []
        for run in np.split(widths, np.flatnonzero(np.diff(widths)) + 1) if rows else []:
            table = self.table(len(run), int(run[0]), "int")
            tables.append((self.mark, table))
        return tables


class BinarySource:
    """The same for a binary file, in which a position is a byte's."""

    def __init__(self, file: Path, data: bytes, encoding: str | None) -> None:
        self.file, self.section, self.mark = file, "", 0
        self._data, self._next, self._encoding = data, 0, encoding
        self._types: dict[str, np.dtype[Any]] = {}
        self.guessed = False

    def error(self, cause: str, mark: int | None = None, row: int = 0) -> ModelError:
        return broken(f"{self.file}, near byte {self.mark if mark is None else mark}", None, cause)

    def read_byte_order(self, size: int) -> None:
        order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(self._data[self._next : self._next + 4])
        if order is None or size not in (4, 8):
            raise self.error("the header of the binary file is damaged. Save it again, or save it as text.")
        self._next += 4
        self._types = {
            "int": np.dtype(f"{order}i4"),
            "size": np.dtype(f"{order}u{size}"),
            "real": np.dtype(f"{order}f8"),
        }

    def at_end(self) -> bool:
        return re.compile(rb"\S").search(self._data, self._next) is None

    def line(self) -> str:
        if (found := re.compile(rb"\S[^\n]*\n?").search(self._data, self._next)) is None:
            raise self.error(_CUT_OFF.format(self.section), len(self._data))
        self.mark, self._next = found.span()
        try:
            return found[0].decode(self._encoding or "utf-8").strip()
        except (UnicodeDecodeError, LookupError):
            self.guessed = True
            return found[0].decode("cp1252", "replace").strip()

    def skip_to(self, end: str) -> None:
        if (found := self._data.find(end.encode(), self._next)) < 0:
            raise self.error(_CUT_OFF.format(self.section), len(self._data))
        self._next = found + len(end)

    def _take(self, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
        self.mark, self._next = self._next, self._next + count * dtype.itemsize
        if count < 0 or self._next > len(self._data):
            raise self.error(_CUT_OFF.format(self.section))
        return np.frombuffer(self._data, dtype, count, self.mark)

    def record(self, *kinds: str, lists: int = 0) -> list[Any]:
        values = [self._take(self._types[kind], 1).item() for kind in kinds]
        return values + [self._take(self._types["int"], *self.record("size")).tolist() for _ in range(lists)]

    def table(self, rows: int, width: int, kind: str) -> NDArray[Any]:
        return (
            self._take(self._types[kind], rows * width)
            .reshape(rows, width)
            .astype(float if kind == "real" else np.int64)
        )

    def labelled_points(self, rows: int) -> NDArray[Any]:
        """The nodes of version 2."""
        table = self._take(np.dtype([("label", self._types["int"]), ("point", self._types["real"], 3)]), rows)
        with np.errstate(invalid="ignore"):
            return np.column_stack([table["label"], table["point"]])

    def runs(self, rows: int, sizes: dict[int, int]) -> list[tuple[int, NDArray[Any]]]:
        """The elements of version 2, laid out as in text. Gmsh gives each its own header; others share one."""
        tables = []
        while rows > 0:
            start = self._next
            kind, count, tags = header = self.record("int", "int", "int")
            if kind not in sizes or not 0 < count <= rows or not 0 <= tags < 1000:
                raise self.error(
                    f"the header {header} of a block of elements is damaged, or of an unknown type.", start
                )
            table = self.table(count, 1 + tags + sizes[kind], "int")
            if count == 1:
                width = 3 + table.shape[1]
                most = min(rows, (len(self._data) - start) // (4 * width))
                ahead = np.frombuffer(self._data, self._types["int"], most * width, start).reshape(most, width)
                for end in chain((2**power for power in range(4, 32, 2)), [most]):
                    if not (alike := (ahead[:end, :3] == header).all(axis=1)).all() or end >= most:
                        break
                count = int(np.argmin(np.append(alike, False)))
                table, self._next = ahead[:count, 3:].astype(np.int64), start + 4 * width * count
            tables.append((start, np.insert(table, [1, 1], [kind, tags], axis=1)))
            rows -= count
        return tables
