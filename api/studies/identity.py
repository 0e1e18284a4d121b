"""What tells one study from another: all of the user's code and values that its function can reach."""

import dataclasses
import dis
import functools
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..fem.sameness import is_from_deck
from .hashing import Hasher, outside_values
from .outcome import Case, Study
from .payload import is_users
from .sources import LOOKUPS, imports_in, source_hashes

_ADDERS = {"append", "extend", "add", "update", "clear"}
_UNSEEDED = 2**64  # a generator that the system has seeded has more entropy
_NO_MEMBERS = {"__dict__", "__doc__", "__module__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"}


def case_key(case: Case) -> str:
    """Equal for equal cases, whatever the order of their keys; 2 and 2.0 are equal."""
    return Hasher(exact=True).hash(case)


def _innermost(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return function


def study_name(function: Any) -> str:
    function = _innermost(function)
    return str(getattr(function, "__name__", type(function).__name__))


@dataclasses.dataclass(frozen=True)
class Identity:
    """`parts` has a hash of the whole study under "", and one of each thing that it reaches, by name.

    The `modules` among those are the ones that are imported inside a function. They lie in the `files`.
    """

    parts: dict[str, str]
    modules: frozenset[str]
    files: frozenset[Path]

    @classmethod
    def of(cls, function: Study) -> "Identity":
        hasher = _StudyHasher(getattr(_innermost(function), "__module__", None))
        whole = hasher.hash(function)
        sources, files = source_hashes(hasher.imports, hasher.mentioned)
        environment = hasher.environment()
        named = hasher.named | environment | {f"the module {name}": part for name, part in sources.items()}
        return cls(named | {"": hasher.hash([whole, sources, environment])}, frozenset(sources), files)


def parts_in_format_1(function: Study) -> tuple[dict[str, str], set[str]]:
    """The hashes that a store of format 1 has; and the names whose hashes rest on Koiter's internals."""
    hasher = Hasher(exact=False, home=getattr(_innermost(function), "__module__", None))
    whole = hasher.hash(function)
    return hasher.named | {"": whole}, hasher.on_internals


class _StudyHasher(Hasher):
    def __init__(self, home: str | None) -> None:
        super().__init__(exact=False, home=home)
        self.imports: set[str] = set()
        self.mentioned: set[str] = set()  # every name and every short text in the code

    def environment(self) -> dict[str, str]:
        if not self.mentioned & {"environ", "getenv"}:
            return {}
        return {f"the variable {name}": self.hash(os.environ[name]) for name in self.mentioned & set(os.environ)}

    def _inputs(self, function: FunctionType, steps: list[dis.Instruction]) -> dict[str, Any]:
        self.imports |= set(imports_in(steps, function.__globals__.get("__package__")))
        words = set(_words(function.__code__))
        self.mentioned |= words
        values = outside_values(function, steps)
        for name in _only_written(steps):
            if isinstance(values.get(name), list | dict | set):
                del values[name]  # a log
        if words & {"globals", "eval", "exec"}:
            values |= {name: value for name, value in function.__globals__.items() if name in words}
        for name, value in list(values.items()):
            if _is_users_module(value):
                del values[name]
                passed_on = words & LOOKUPS or not _only_asked_for_attributes(name, steps)
                values |= _attributes(name, value, None if passed_on else words, {value})
        values |= {f"{function.__name__}.{name}": value for name, value in vars(function).items()}
        return {name: value for name, value in values.items() if value is not None}

    def _code_text(self, value: Any) -> str | None:
        if _is_users_module(value):  # inside a value, where there is no telling what is read of it
            return self.hash(_attributes("", value, None, {value}))
        if isinstance(value, functools.cached_property):
            return self.hash(value.func)
        if isinstance(value, property):
            return self.hash([value.fget, value.fset])
        if isinstance(value, FunctionType) and "__wrapped__" in vars(value) and not self._follows(_home_of(value)):
            return self.hash(vars(value)["__wrapped__"])
        if isinstance(value, type) and self._follows(value.__module__):
            members = {key: item for key, item in vars(value).items() if _is_member(key, item)}
            return self.hash([value.__name__, value.__bases__, members])
        return super()._code_text(value)

    def _object_text(self, value: Any) -> str:
        if not is_from_deck(value):
            return self.hash([type(value).__name__, _as_a_deck_knows_it(value)])
        if isinstance(value, np.random.Generator | np.random.RandomState):
            seed = getattr(getattr(getattr(value, "bit_generator", None), "seed_seq", None), "entropy", None)
            return f"random {seed if isinstance(seed, int) and seed < _UNSEEDED else ''}"
        if self._follows(type(value).__module__) and type(value).__reduce_ex__ is object.__reduce_ex__:
            return super()._object_text(value)
        with suppress(Exception):  # a lock or a connection has no state to speak of
            return self.hash([type(value).__name__, _pickled_state(value)])
        return super()._object_text(value)


def _words(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _words(constant)
        for text in constant if isinstance(constant, tuple) else [constant]:
            if isinstance(text, str) and text.isidentifier():
                yield text


def _uses(name: str, steps: list[dis.Instruction]) -> list[list[dis.Instruction]]:
    """The instructions that follow each load of an outside name."""
    loads = ("LOAD_GLOBAL", "LOAD_DEREF")
    return [steps[at + 1 :] for at, step in enumerate(steps) if step.opname in loads and step.argval == name]


def _only_asked_for_attributes(name: str, steps: list[dis.Instruction]) -> bool:
    return all(after[0].opname in ("LOAD_ATTR", "LOAD_METHOD") for after in _uses(name, steps))


def _only_written(steps: list[dis.Instruction]) -> list[str]:
    """The outside names that the function only adds to."""

    def adds(after: list[dis.Instruction]) -> bool:
        return after[0].opname in ("LOAD_ATTR", "LOAD_METHOD") and after[0].argval in _ADDERS

    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF")}
    return [name for name in names if all(map(adds, _uses(name, steps)))]


def _is_users_module(value: Any) -> bool:
    if not isinstance(value, ModuleType) or value.__name__.partition(".")[0] == "koiter":
        return False
    is_folder = getattr(value.__spec__, "origin", "") is None and hasattr(value, "__path__")
    return is_folder or is_users(value.__name__)


def _attributes(name: str, module: ModuleType, wanted: set[str] | None, seen: set[ModuleType]) -> dict[str, Any]:
    """The `wanted` values of a module, or all, by their dotted names; with those of the user's modules inside it."""
    found = {}
    for key, value in vars(module).items():
        if not key.startswith("__") and (wanted is None or key in wanted):
            if not _is_users_module(value):
                found[f"{name}.{key}"] = value
            elif value not in seen:
                found |= _attributes(f"{name}.{key}", value, wanted, seen | {value})
    return found


def _home_of(function: FunctionType) -> str | None:
    """The module that a function was written in; its `__module__` may be that of one which it wraps."""
    return function.__globals__.get("__name__")


def _is_member(name: str, member: Any) -> bool:
    """What a class's author wrote, and not what Python or a dataclass adds."""
    if name.startswith("__") and name not in _NO_MEMBERS:
        return isinstance(member, FunctionType | staticmethod | classmethod) and name != "__repr__"
    return name not in _NO_MEMBERS


def _pickled_state(value: Any) -> Any:
    reduced = value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return reduced
    # The first part is a library's own way to rebuild it, and the last two are iterators.
    return [*reduced[1:3], *(None if items is None else list(items) for items in reduced[3:5])]


def _as_a_deck_knows_it(value: Any) -> Any:
    """One of Koiter's objects by its arguments and public values, so that no change inside Koiter makes it another."""
    if hasattr(value, "_traits"):
        return value._traits()
    if dataclasses.is_dataclass(value):
        given = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        return {field.name: part for field, part in given if part is not field.default}
    if isinstance(value, Sequence):
        return list(value)
    return {name: part for name, part in vars(value).items() if not name.startswith("_") and name != "warnings"}
