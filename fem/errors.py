"""Koiter's errors and warnings, and the checks on single numbers that every folder shares."""

from __future__ import annotations

import difflib
import math
import numbers
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .results.path import Path


class KoiterError(Exception):
    """Base of every error that Koiter raises on purpose."""


class ModelError(KoiterError):
    """The input cannot be analysed. The message names the cause and the cure."""


class MechanismError(ModelError):
    """Part of the model can move freely; `node` and `dof` (such as "rx") are where it moves most."""

    def __init__(self, message: str, node: int = -1, dof: str = "") -> None:
        super().__init__(message)
        self.node = node
        self.dof = dof


class ConvergenceError(KoiterError):
    """An analysis could not go on. `path` holds every step that converged."""

    def __init__(self, message: str, path: Path | None = None) -> None:
        super().__init__(message)
        self.path = path


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during an analysis; `path` holds every step that converged.

    It is no `KoiterError`, so that a loop which catches those does not take an interrupted run for a collapse.
    """

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


class KoiterWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


_records: ContextVar[tuple[list[str], ...]] = ContextVar("warning_records", default=())


def warn(message: str) -> None:
    """Issue a `KoiterWarning` that points at the line of the deck."""
    for record in _records.get():
        record.append(message)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("koiter", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, KoiterWarning, stacklevel=level)


@contextmanager
def recording(record: list[str]) -> Iterator[None]:
    """Also append the warnings issued inside the block to `record`, so that a result can carry them."""
    token = _records.set((*_records.get(), record))
    try:
        yield
    finally:
        _records.reset(token)


def current_record() -> list[str]:
    """The list of the innermost `recording`."""
    return _records.get()[-1]


def finite(name: str, value: Any) -> float:
    """`value` as a float, or an error that names it."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ModelError(f"{name} must be a number, not {value!r}.")
    if not math.isfinite(value):
        raise ModelError(f"{name} is {value}: it must be a finite number, not NaN or infinity.")
    return float(value)


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise ModelError(f"{name} must be positive, not {number:g}.")
    return number


def not_negative(name: str, value: Any) -> float:
    number = finite(name, value)
    if number < 0:
        raise ModelError(f"{name} must be zero or positive, not {number:g}.")
    return number


def whole(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ModelError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def one_of(name: str, value: Any, choices: Collection[Any]) -> None:
    if not any(value == choice for choice in choices):
        raise ModelError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")


def nearest_names(name: str, known: Collection[str]) -> str:
    """A sentence that offers the names closest to a mistyped one."""
    if not known:
        return "There are none."
    ranked = sorted(known, key=lambda other: -difflib.SequenceMatcher(None, name.lower(), other.lower()).ratio())
    return f"The nearest names are {', '.join(map(repr, ranked[:6]))}."


def some(items: Iterable[Any], most: int = 5, joint: str = ", ") -> str:
    """The first few of a list, for a message."""
    listed = [str(item) for item in items]
    return joint.join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")
