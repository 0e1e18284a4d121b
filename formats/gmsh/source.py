"""A cursor in a Gmsh file, text or binary, that knows where it is when something is wrong."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...fem.errors import ModelError
from ..text import broken, label, number, quick_table

_CUT_OFF = "the file ends in the middle of {}. It is cut off: save it again."
_NOT_SPACE = re.compile(rb"\S")
_LINE = re.compile(rb"\S[^\n]*\n?")
_BYTE_ORDERS = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}  # by how the int 1 is written
_INT_BYTES = 4
_SHORTEST_ELEMENT = 4  # numbers, in version 2: a label, a type, a count of tags and a node
_MOST_TAGS = 1000


class Run(NamedTuple):
    """Elements of version 2 that follow each other in rows of one length, and where they start."""

    mark: int
    table: NDArray[Any]


def _dtype(kind: str) -> Any:
    return float if kind == "real" else np.int64


class TextSource:
    """`mark` is the position of what was read last, for `error`. A kind of number is "int", "size" or "real"."""

    def __init__(self, file: Path, text: str) -> None:
        self.file = file
        self.section = ""
        self.mark = 0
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
        self.mark = self._next
        self._next += 1
        if self.mark >= len(self._lines):
            raise self.error(_CUT_OFF.format(self.section))
        return self._lines[self.mark].strip()

    def skip_to(self, end: str) -> None:
        while self.line() != end:
            pass

    def _value(self, word: str, kind: str) -> float:
        if kind == "real":
            real = number(word)
            if real is None:
                raise self.error(f"{word!r:.40} is not a finite number.")
            return real
        is_negative = kind == "int" and word.startswith("-")
        magnitude = label(word[1:] if is_negative else word)
        if magnitude is None:
            raise self.error(f"{word!r:.40} is not a whole number.")
        return -magnitude if is_negative else magnitude

    def _words(self) -> list[str]:
        line = self.line()
        if line.startswith("$"):
            raise self.error(f"{self.section} ends before all that its counts announce. A line is missing.")
        return line.split()

    def record(self, *kinds: str, lists: int = 0) -> list[Any]:
        """A line of numbers, which ends with so many `lists` of ints, each after its length."""
        words = self._words()
        values: list[Any] = [self._value(word, kind) for word, kind in zip(words, kinds)]
        rest = words[len(kinds) :]
        found = len(values)
        for _ in range(lists):
            count = int(self._value(rest[0], "size")) if rest else 0
            values.append([self._value(word, "int") for word in rest[1 : count + 1]])
            found += count + 1
            rest = rest[count + 1 :]
        if found != len(words) or len(words) < len(kinds):
            raise self.error(
                f"the line has {len(words)} numbers, but {self.section} needs {max(found, len(kinds))} here."
            )
        return values

    def table(self, rows: int, width: int, kind: str) -> NDArray[Any]:
        start = self._next
        dtype = _dtype(kind)
        table = quick_table("\n".join(self._lines[start : start + rows]), dtype, None)
        if table is None or table.shape != (rows, width):
            table = np.array([self.record(*[kind] * width) for _ in range(rows)], dtype).reshape(rows, width)
        self.mark = start
        self._next = start + rows
        return table

    def runs(self, rows: int) -> list[Run]:
        """The elements of version 2."""
        if not rows:
            return []
        widths = np.array([len(line.split()) for line in self._lines[self._next : self._next + rows]])
        if len(widths) < rows or (widths < _SHORTEST_ELEMENT).any():
            # Reading the first line that is too short, or the one after the last, raises the error that names it.
            self._next += int(np.argmax(np.append(widths, 0) < _SHORTEST_ELEMENT))
            self.record(*["int"] * _SHORTEST_ELEMENT)
        runs = []
        for alike in np.split(widths, np.flatnonzero(np.diff(widths)) + 1):
            table = self.table(len(alike), int(alike[0]), "int")
            runs.append(Run(self.mark, table))
        return runs


class BinarySource:
    """The same for a binary file, in which a position is a byte's."""

    def __init__(self, file: Path, data: bytes, encoding: str | None) -> None:
        self.file = file
        self.section = ""
        self.mark = 0
        self._data = data
        self._next = 0
        self._encoding = encoding
        self._types: dict[str, np.dtype[Any]] = {}
        self.guessed = False

    def error(self, cause: str, mark: int | None = None, row: int = 0) -> ModelError:
        return broken(f"{self.file}, near byte {self.mark if mark is None else mark}", None, cause)

    def read_byte_order(self, size: int) -> None:
        order = _BYTE_ORDERS.get(self._data[self._next : self._next + _INT_BYTES])
        if order is None or size not in (4, 8):
            raise self.error("the header of the binary file is damaged. Save it again, or save it as text.")
        self._next += _INT_BYTES
        self._types = {
            "int": np.dtype(f"{order}i4"),
            "size": np.dtype(f"{order}u{size}"),
            "real": np.dtype(f"{order}f8"),
        }

    def at_end(self) -> bool:
        return _NOT_SPACE.search(self._data, self._next) is None

    def line(self) -> str:
        found = _LINE.search(self._data, self._next)
        if found is None:
            raise self.error(_CUT_OFF.format(self.section), len(self._data))
        self.mark, self._next = found.span()
        try:
            return found[0].decode(self._encoding or "utf-8").strip()
        except (UnicodeDecodeError, LookupError):
            self.guessed = True
            return found[0].decode("cp1252", "replace").strip()

    def skip_to(self, end: str) -> None:
        found = self._data.find(end.encode(), self._next)
        if found < 0:
            raise self.error(_CUT_OFF.format(self.section), len(self._data))
        self._next = found + len(end)

    def _take(self, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
        self.mark = self._next
        self._next += count * dtype.itemsize
        if count < 0 or self._next > len(self._data):
            raise self.error(_CUT_OFF.format(self.section))
        return np.frombuffer(self._data, dtype, count, self.mark)

    def record(self, *kinds: str, lists: int = 0) -> list[Any]:
        values = [self._take(self._types[kind], 1).item() for kind in kinds]
        for _ in range(lists):
            (count,) = self.record("size")
            values.append(self._take(self._types["int"], count).tolist())
        return values

    def table(self, rows: int, width: int, kind: str) -> NDArray[Any]:
        values = self._take(self._types[kind], rows * width)
        return values.reshape(rows, width).astype(_dtype(kind))

    def labelled_points(self, rows: int) -> NDArray[Any]:
        """The nodes of version 2."""
        table = self._take(np.dtype([("label", self._types["int"]), ("point", self._types["real"], 3)]), rows)
        with np.errstate(invalid="ignore"):
            return np.column_stack([table["label"], table["point"]])

    def runs(self, rows: int, sizes: dict[int, int]) -> list[Run]:
        """The elements of version 2, laid out as in text. Gmsh gives each its own header; others share one."""
        runs = []
        while rows > 0:
            start = self._next
            header = self.record("int", "int", "int")
            kind, count, tags = header
            if kind not in sizes or not 0 < count <= rows or not 0 <= tags < _MOST_TAGS:
                raise self.error(
                    f"the header {header} of a block of elements is damaged, or of an unknown type.", start
                )
            table = self.table(count, 1 + tags + sizes[kind], "int")
            if count == 1:
                table = self._under_equal_headers(start, header, table.shape[1], rows)
            runs.append(Run(start, np.insert(table, [1, 1], [kind, tags], axis=1)))
            rows -= len(table)
        return runs

    def _under_equal_headers(self, start: int, header: list[int], columns: int, rows: int) -> NDArray[Any]:
        """Up to `rows` elements from `start` on, for as long as each has this header of its own."""
        width = len(header) + columns
        most = min(rows, (len(self._data) - start) // (_INT_BYTES * width))
        ahead = np.frombuffer(self._data, self._types["int"], most * width, start).reshape(most, width)
        headers = ahead[:, : len(header)]
        # The window grows, so that a short run does not cost a look at the whole file.
        window = 16
        alike = (headers[:window] == header).all(axis=1)
        while window < most and alike.all():
            window *= 4
            alike = (headers[:window] == header).all(axis=1)
        count = int(np.argmin(np.append(alike, False)))
        self._next = start + _INT_BYTES * width * count
        return ahead[:count, len(header) :].astype(np.int64)
