"""One case: how it is run, and what comes of it."""

import builtins
import traceback
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..fem.errors import KoiterError
from ..fem.warnings import Kind, KoiterWarning, WarningText, recording
from .reads import watching

Case: TypeAlias = dict[str, Any]
Study: TypeAlias = Callable[..., Mapping[str, Any]]


class CaseWarning(NamedTuple):
    """`category` is the name of the warning's class, and `kind` is that of a `KoiterWarning`."""

    category: str
    text: str
    kind: str = Kind.OTHER


@dataclass
class Outcome:
    """`shown` says that the user has seen the `warnings` already. `reads` has a hash of each file that was read."""

    result: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    warnings: list[CaseWarning] = field(default_factory=list)
    shown: bool = False
    reads: dict[str, str] = field(default_factory=dict)


def failure(error: BaseException, function: Any = None) -> Outcome:
    """An exception as a message. One that Koiter did not raise on purpose gets its line in the function's file."""
    message = f"{type(error).__name__}: {error}".removesuffix(": ")
    source = getattr(getattr(function, "__code__", None), "co_filename", None)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == source]
    if frames and not isinstance(error, KoiterError):
        message += f" (line {frames[-1].lineno}, in {frames[-1].name})"
    return Outcome(error=message)


def with_plain_numbers(values: Mapping[str, Any]) -> dict[str, Any]:
    """With Python's scalars in place of NumPy's."""
    return {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}


def _call(function: Study, case: Case) -> Outcome:
    reads: dict[str, str] = {}
    with watching(reads):
        outcome = _outcome_of(function, case)
    outcome.reads = reads
    return outcome


def _outcome_of(function: Study, case: Case) -> Outcome:
    try:
        result = function(**case)
    except (Exception, SystemExit) as error:
        return failure(error, function)
    if not isinstance(result, Mapping):
        return Outcome(error=f'The function must return a dict, such as {{"peak": 1.5}}, not {result!r:.60}.')
    return Outcome(with_plain_numbers(result))


def run_here(function: Study, case: Case) -> Outcome:
    """Run a case in the deck's own process, where its warnings reach the user directly."""
    texts: list[WarningText] = []
    with recording(texts):
        outcome = _call(function, case)
    outcome.warnings = [CaseWarning("KoiterWarning", str(text), text.kind) for text in texts]
    outcome.shown = True
    return outcome


def category_name(category: type[Warning]) -> str:
    """The nearest base of a warning's class that every process knows."""
    return next(base.__name__ for base in category.__mro__ if base is KoiterWarning or base.__module__ == "builtins")


def category_of(name: str) -> type[Warning]:
    found = getattr(builtins, name, None)
    return found if isinstance(found, type) and issubclass(found, Warning) else KoiterWarning


def run_apart(function: Study, case: Case, report: Callable[[CaseWarning], None]) -> Outcome:
    """Run a case in a process of its own. Each warning is reported at once, since the process may die."""

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        report(CaseWarning(category_name(category), str(message), getattr(message, "kind", Kind.OTHER)))

    with warnings.catch_warnings():  # which also forgets the warnings of the case before
        warnings.simplefilter("default", KoiterWarning)
        warnings.showwarning = show
        return _call(function, case)
