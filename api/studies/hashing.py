"""Hashes of a deck's values and functions that are the same in every process.

Stores keep them, as the names of their cases and, in format 1, as their study. So they must not change.
"""

import dataclasses
import dis
import enum
import functools
import hashlib
import inspect
import numbers
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any
from uuid import uuid4

import cloudpickle
import numpy as np

from .payload import is_users

_MUTATORS = {"append", "extend", "insert", "add", "update", "setdefault", "pop", "remove", "discard", "clear"}


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for instruction in dis.get_instructions(code):
        if isinstance(instruction.argval, CodeType):
            yield from _instructions(instruction.argval)
        elif instruction.opname != "NOP":
            yield instruction


def _start(instruction: dis.Instruction) -> Any:
    return instruction.positions and (instruction.positions.lineno, instruction.positions.col_offset)


def outside_values(function: FunctionType, steps: list[dis.Instruction]) -> dict[str, Any]:
    """The globals and the enclosed values that a function's instructions load."""
    values = {step.argval: function.__globals__.get(step.argval) for step in steps if step.opname == "LOAD_GLOBAL"}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with suppress(ValueError):  # an empty cell
            values[name] = cell.cell_contents
    return values


def _unchanged_inputs(function: FunctionType, steps: list[dis.Instruction]) -> dict[str, Any]:
    """The outside values that a function reads and does not change, as it would a cache or a log."""
    values = outside_values(function, steps)
    attributes = {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}
    targets = {_start(step) for step in steps if step.opname in ("STORE_SUBSCR", "STORE_ATTR")}
    for step, following in pairwise(steps):
        if step.opname.endswith(("_GLOBAL", "_DEREF")) and step.argval in values:
            is_container = isinstance(values[step.argval], list | dict | set)
            mutated = (
                is_container and following.opname in ("LOAD_ATTR", "LOAD_METHOD") and following.argval in _MUTATORS
            )
            if step.opname.startswith("STORE") or _start(step) in targets or mutated:
                del values[step.argval]
    for name, module in list(values.items()):
        if isinstance(module, ModuleType) and is_users(module.__name__):
            values |= {f"{name}.{key}": value for key, value in vars(module).items() if key in attributes}
    return {name: value for name, value in values.items() if value is not None}


class Hasher:
    """An `exact` hash tells objects of an unknown kind apart; otherwise their class stands for them."""

    def __init__(self, exact: bool, home: str | None = None) -> None:
        self._exact, self._home = exact, home
        self._inside: set[int] = set()
        self._functions: dict[FunctionType, str] = {}
        self.named: dict[str, str] = {}
        self.on_internals: set[str] = set()  # the names whose values hold objects that are known by private attributes
        self._internals = 0

    def hash(self, value: Any) -> str:
        if id(value) in self._inside:
            return "cycle"
        self._inside.add(id(value))
        try:
            return hashlib.sha256(self._text(value).encode(errors="backslashreplace")).hexdigest()[:24]
        finally:
            self._inside.discard(id(value))

    def _text(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | str | bytes | complex | range | slice | enum.Enum):
            return repr(value)
        if isinstance(value, numbers.Real):
            return repr(int(value) if isinstance(value, int) or float(value).is_integer() else float(value))  # type: ignore[call-overload]
        if isinstance(value, PurePath):
            return f"path {value}"
        if isinstance(value, np.ndarray):
            content = (
                self.hash(value.tolist()) if value.dtype == object else hashlib.sha256(value.tobytes()).hexdigest()
            )
            return f"array {value.dtype} {value.shape} {content}"
        if isinstance(value, list | tuple):
            return f"list {[self.hash(item) for item in value]}"
        if isinstance(value, set | frozenset):
            return f"set {sorted(map(self.hash, value))}"
        if isinstance(value, Mapping):
            return f"dict {sorted((self.hash(key), self.hash(item)) for key, item in value.items())}"
        return self._code_text(value) or self._object_text(value)

    def _follows(self, module: str | None) -> bool:
        return module == self._home or is_users(module)

    def _code_text(self, value: Any) -> str | None:
        if isinstance(value, functools.partial):
            return self.hash([value.func, value.args, value.keywords])
        if inspect.ismethod(value):
            return self.hash([value.__func__, value.__self__])
        if isinstance(value, property):
            return self.hash(value.fget)
        if isinstance(value, ModuleType):
            return f"module {value.__name__}"
        if isinstance(value, FunctionType) and (self._follows(value.__module__) or "<" in value.__qualname__):
            if value not in self._functions:
                self._functions[value] = self._function_text(value)
            return self._functions[value]
        if isinstance(value, type) and self._follows(value.__module__):
            special = ("__init__", "__call__", "__post_init__")
            members = {key: item for key, item in vars(value).items() if key in special or not key.startswith("__")}
            return self.hash([value.__name__, value.__bases__, members])
        if not isinstance(value, type) and hasattr(value, "__wrapped__"):  # by a cache or a compiler
            return self.hash(value.__wrapped__)
        if isinstance(value, type | np.ufunc) or inspect.isroutine(value):
            return f"name {getattr(value, '__qualname__', None) or getattr(value, '__name__', '')}"
        return None

    def _function_text(self, function: FunctionType) -> str:
        steps = list(_instructions(function.__code__))
        # Lines, comments and the docstring are left out, and so are jumps' targets as long as their order is kept.
        jumps = sorted({step.argval for step in steps if step.opcode in dis.hasjrel})
        code = [
            (s.opname, jumps.index(s.argval) if s.opcode in dis.hasjrel else _constant_text(s.argval)) for s in steps
        ]
        arguments = function.__code__.co_varnames[: function.__code__.co_argcount]
        own = self.hash([str(code), arguments, function.__defaults__, function.__kwdefaults__])
        inputs = {}
        for name, value in self._inputs(function, steps).items():
            before = self._internals
            inputs[name] = self.hash(value)
            if self._internals > before:
                self.on_internals.add(name)
        self.named = inputs | self.named | {function.__name__: own}
        return self.hash([function.__name__, own, inputs])

    def _inputs(self, function: FunctionType, steps: list[dis.Instruction]) -> dict[str, Any]:
        return _unchanged_inputs(function, steps)

    def _object_text(self, value: Any) -> str:
        kind = type(value)
        known = self._follows(kind.__module__) or kind.__module__.startswith("koiter")
        if (known or kind is SimpleNamespace or dataclasses.is_dataclass(value)) and kind.__module__ != "builtins":
            self._internals += kind.__module__.startswith("koiter") and not dataclasses.is_dataclass(value)
            state = value.__getstate__()
            if isinstance(state, dict):
                cached = functools.cached_property
                state = {key: item for key, item in state.items() if not isinstance(getattr(kind, key, None), cached)}
            return self.hash([kind, state])
        if not self._exact:
            return self.hash(np.asarray(value)) if hasattr(kind, "__array__") else f"a {kind.__name__}"
        try:
            return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
        except Exception:
            return uuid4().hex


def _constant_text(constant: Any) -> str:
    """A set's order differs from one process to the next."""
    return repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
