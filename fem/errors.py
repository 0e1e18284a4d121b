"""Koiter's errors, and the checks on single numbers that every folder shares."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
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


def whole(name: str, value: Any, least: int = 1, most: int | None = None) -> int:
    """`value` as an int. A float will do if it is whole but for rounding, as 1000 / 125 is."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not abs(value) < math.inf or abs(value - round(value)) > 1e-9 or round(value) < least:
        bound = f" of at least {least}" if least >= 0 else ""
        raise ModelError(f"{name} must be a whole number{bound}, not {value!r}.")
    if most is not None and value > most:
        raise ModelError(f"{name} must be at most {most:,}, not {round(value):,}. Check the number, and its units.")
    return round(value)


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
