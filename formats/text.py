"""The one place where files are opened and decoded, and where numbers are read from text."""

import codecs
import math
import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..fem.errors import ModelError, nearest_names, some
from ..fem.warnings import Kind, warn

MOST_BYTES = 2 * 1024**3
_BATCH = 50_000  # characters that are split into lines at once
_MOST_DIGITS = 15  # of a whole number that a float holds exactly
_SNIFFED_BYTES = 2000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Spaces and signs as word processors and spreadsheets write them, and the mark that a join of files leaves inside.
_TYPOGRAPHY = {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u3000": " ", "\u2212": "-", "\ufeff": "", "\u200b": ""}
# Fortran writes D or Q for E, and drops the letter before an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdDqQ]([+-]?\d+)|([+-]\d{3}))?", re.ASCII)


def broken(file: Any, line: int | None, cause: str) -> ModelError:
    """The error for a fault in a file, at a line if that is known."""
    place = f"{file}" if line is None else f"{file}, line {line}"
    return ModelError(f"{place}: {cause}")


def checked_file(path: Any) -> Path:
    """A file that exists and is within the limit."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"The path of a file is needed here, not {path!r:.60}.")
    try:
        file = Path(path).expanduser()
        if not file.exists():
            others = [other.name for other in file.parent.glob(f"*{file.suffix}")][:1000] if file.suffix else []
            hint = nearest_names(file.name, others) if others else ""
            raise ModelError(f"There is no file {file}. {hint}".strip())
        if not file.is_file():
            raise ModelError(f"{file} is not a file. Name one, not a folder or a device.")
        size = file.stat().st_size
    except (OSError, ValueError, RuntimeError) as error:
        raise ModelError(f"Cannot read {path}: {error}.") from error
    if size > MOST_BYTES:
        raise broken(file, None, f"the file has {size:,} bytes, over the limit of {MOST_BYTES:,}. Export less of it.")
    return file


def read_bytes(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise ModelError(f"Cannot read {file}: {error}.") from error


def wide_encoding(data: bytes) -> str | None:
    """The encoding that a file's mark names, or that the zero bytes of UTF-16 betray."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    head = data[:_SNIFFED_BYTES]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > 0.2 * len(head) and min(even, odd) < 0.05 * max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


class Decoded(NamedTuple):
    text: str
    guessed: bool


def decoded(data: bytes, file: Path, encoding: str | None) -> Decoded:
    """Text with plain line ends and spaces, and whether its code page had to be guessed."""
    guessed = False
    known = wide_encoding(data) or encoding
    try:
        text = data.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise ModelError(f'encoding={encoding!r} is unknown. Give a name such as "cp1252" or "cp949".') from None
    except UnicodeDecodeError as error:
        if known:
            line = data[: error.start].decode(known, "replace").count("\n") + 1
            raise broken(
                file, line, f"this is not {known} text. Is the file cut off, or of another encoding?"
            ) from None
        text = data.decode("cp1252", "replace")
        guessed = True
    text = text.rstrip("\x1a")  # the end mark of DOS
    zero = text.find("\0")
    if zero >= 0:
        line = text.count("\n", 0, zero) + 1
        raise broken(file, line, "this is not text. The file is damaged, or of another format.")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    if not text.isascii():
        for letter, plain in _TYPOGRAPHY.items():
            text = text.replace(letter, plain)
    return Decoded(text, guessed)


def warn_of_guessed_names(file: Path, names: Iterable[str]) -> None:
    guessed = [name for name in names if not name.isascii()]
    if guessed:
        warn(
            Kind.FILE,
            f"{file} is not UTF-8, so it was read as Western European, with the names {some(map(repr, guessed))}. "
            'If they look wrong, give its encoding, such as encoding="cp949".',
        )


def _batches(text: str) -> Iterator[list[str]]:
    """The lines, some at a time, so that a large file is not copied."""
    start = 0
    while start < len(text):
        newline = text.find("\n", start + _BATCH)
        end = newline + 1 if newline >= 0 else len(text)
        yield text[start:end].split("\n")
        start = end


def quick_table(text: str, dtype: Any, separator: str | None) -> NDArray[Any] | None:
    """Lines of equally many plain numbers, at the speed of NumPy's parser; None for anything else."""
    if not text or text.isspace() or not text.isascii():
        return None
    try:
        table = np.loadtxt(chain.from_iterable(_batches(text)), dtype, comments=None, delimiter=separator, ndmin=2)
    except (ValueError, OverflowError):
        return None
    return table if np.isfinite(table).all() else None


def label(word: str) -> int | None:
    """A whole number that is not negative and that a float holds exactly, or None."""
    digits = word.removeprefix("+")
    return int(digits) if digits.isascii() and digits.isdigit() and len(digits) <= _MOST_DIGITS else None


def number(word: str) -> float | None:
    """A finite number, or None."""
    match = _NUMBER.fullmatch(word)
    if not match:
        return None
    mantissa, exponent, bare_exponent = match.groups()
    value = float(f"{mantissa}e{exponent or bare_exponent or 0}")
    return value if math.isfinite(value) else None
