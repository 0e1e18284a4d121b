"""What tells one study from another: all of the user's code and values that its function can reach."""

import dataclasses
import dis
import enum
import functools
import numbers
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..fem.sameness import is_from_deck
from .hashing import ATTRIBUTE_LOADS, Hasher, outside_values
from .outcome import Case, Study
from .payload import is_users
from .sources import LOOKUPS, imports_in, source_hashes

WHOLE = ""  # among a study's parts, the name of the hash of them all
_OUTSIDE_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF")
_ADDERS = {"append", "extend", "add", "update", "clear"}
# The kinds whose hash is that of their content alone, even where the class is the user's and has methods.
_KNOWN_BY_CONTENT = (enum.Enum, numbers.Real, str, list, tuple, set, frozenset, Mapping, np.ndarray)
_UNSEEDED = 2**64  # a generator that the system has seeded has more entropy
_NO_MEMBERS = {"__dict__", "__doc__", "__module__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"}


def case_key(case: Case) -> str:
    """Equal for equal cases, whatever the order of their keys; 2 and 2.0 are equal."""
    return _CaseHasher(exact=True).hash(case)


def _innermost(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return function


def _module_of(function: Any) -> str | None:
    return getattr(_innermost(function), "__module__", None)


def study_name(function: Any) -> str:
    function = _innermost(function)
    return str(getattr(function, "__name__", type(function).__name__))


@dataclasses.dataclass(frozen=True)
class Identity:
    """`parts` has a hash of the whole study under `WHOLE`, and one of each thing that it reaches, by name.

    The `modules` among those are the ones that are imported inside a function. They lie in the `files`.
    """

    parts: dict[str, str]
    modules: frozenset[str]
    files: frozenset[Path]

    @classmethod
    def of(cls, function: Study) -> "Identity":
        hasher = _StudyHasher(_module_of(function))
        whole = hasher.whole(function)
        sources, files = source_hashes(hasher.imports, hasher.mentioned)
        environment = hasher.environment()
        parts = hasher.named | environment
        parts |= {f"the module {name}": part for name, part in sources.items()}
        parts[WHOLE] = hasher.hash([whole, sources, environment])
        return cls(parts, frozenset(sources), files)


def parts_in_format_1(function: Study) -> tuple[dict[str, str], set[str]]:
    """The hashes that a store of format 1 has; and the names whose hashes rest on Koiter's internals."""
    hasher = Hasher(exact=False, home=_module_of(function))
    whole = hasher.hash(function)
    return hasher.named | {WHOLE: whole}, hasher.on_internals


class _StudyHasher(Hasher):
    """The hashes of format 2. On its way it notes the modules that the code imports, and the names that it uses."""

    def __init__(self, home: str | None) -> None:
        super().__init__(exact=False, home=home)
        self.imports: set[str] = set()
        self.mentioned: set[str] = set()  # every name and every short text in the code
        self._classes: set[type] = set()  # of values such as a named tuple or an enum's member, which may have methods

    def whole(self, function: Study) -> str:
        hashes = [self.hash(function)]
        done: set[type] = set()
        while self._classes - done:  # one class's methods may reach another
            kind = min(self._classes - done, key=lambda kind: (kind.__module__, kind.__qualname__))
            done.add(kind)
            hashes.append(self.hash(kind))
            self.named[f"the class {kind.__name__}"] = hashes[-1]
        return self.hash(sorted(hashes))

    def environment(self) -> dict[str, str]:
        """A hash of each environment variable that the code names."""
        if not self.mentioned & {"environ", "getenv"}:
            return {}
        return {f"the variable {name}": self.hash(os.environ[name]) for name in self.mentioned & set(os.environ)}

    def _text(self, value: Any) -> str:
        if isinstance(value, _KNOWN_BY_CONTENT) and self._follows(type(value).__module__):
            self._classes.add(type(value))
            return f"{type(value).__name__} {super()._text(value)}"
        return super()._text(value)

    def _own_hash(self, function: FunctionType, steps: list[dis.Instruction]) -> str:
        return self.hash([super()._own_hash(function, steps), list(_argument_names(function.__code__))])

    def _inputs(self, function: FunctionType, steps: list[dis.Instruction]) -> dict[str, Any]:
        steps = [_as_in_a_function(step) for step in steps]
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
                may_read_any = words & LOOKUPS or not _only_asked_for_attributes(name, steps)
                wanted = None if may_read_any else words
                values |= _attributes(name, value, wanted, seen={value})
        values |= {f"{function.__name__}.{name}": value for name, value in vars(function).items()}
        return {name: value for name, value in values.items() if value is not None}

    def _code_text(self, value: Any) -> str | None:
        if _is_users_module(value):  # inside a value, where there is no telling what is read of it
            return self.hash(_attributes("", value, None, {value}))
        if isinstance(value, FunctionType) and {"dispatch", "registry"} <= set(vars(value)):  # a singledispatch
            return self.hash(vars(value)["registry"])
        if isinstance(value, functools.cached_property):
            return self.hash(value.func)
        if isinstance(value, property):
            return self.hash([value.fget, value.fset])
        if isinstance(value, FunctionType) and "__wrapped__" in vars(value) and not self._follows(_home_of(value)):
            return self.hash(vars(value)["__wrapped__"])
        return super()._code_text(value)

    def _is_member(self, name: str, member: Any) -> bool:
        """What a class's author wrote, and not what Python or a dataclass adds."""
        if name in _NO_MEMBERS or name == "__repr__":
            return False
        return not name.startswith("__") or isinstance(member, FunctionType | staticmethod | classmethod)

    def _object_text(self, value: Any) -> str:
        if not is_from_deck(value):
            return self.hash([type(value).__name__, _as_a_deck_knows_it(value)])
        if isinstance(value, np.random.Generator | np.random.RandomState):
            return _generator_text(value)
        if self._follows(type(value).__module__) and type(value).__reduce_ex__ is object.__reduce_ex__:
            return super()._object_text(value)
        with suppress(Exception):  # a lock or a connection has no state to speak of
            return self.hash([type(value).__name__, _pickled_state(value)])
        return super()._object_text(value)


class _CaseHasher(Hasher):
    """A function in a case is also known by its keywords. One that has none keeps the key that format 1 gave it."""

    def _own_hash(self, function: FunctionType, steps: list[dis.Instruction]) -> str:
        own = super()._own_hash(function, steps)
        _, *inner = _argument_names(function.__code__)
        return self.hash([own, inner]) if inner else own


def _as_in_a_function(step: dis.Instruction) -> dis.Instruction:
    """A class's body loads a global by another instruction than a function does."""
    return step._replace(opname="LOAD_GLOBAL") if step.opname == "LOAD_NAME" and step.argval != "__name__" else step


def _argument_names(code: CodeType) -> Iterator[tuple[str, ...]]:
    """Those that a piece of code takes, and the keywords of its calls, which Python 3.11's `dis` does not show."""
    yield code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    for step in dis.get_instructions(code):
        if step.opname == "KW_NAMES" and step.arg is not None:
            yield code.co_consts[step.arg]
        elif isinstance(step.argval, CodeType):
            yield from _argument_names(step.argval)


def _words(code: CodeType) -> Iterator[str]:
    """The names in a piece of code, and the texts that could be names."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _words(constant)
        texts = constant if isinstance(constant, tuple) else [constant]
        for text in texts:
            if isinstance(text, str) and text.isidentifier():
                yield text


def _uses(name: str, steps: list[dis.Instruction]) -> list[dis.Instruction]:
    """The instruction that follows each load of an outside name."""
    return [following for step, following in pairwise(steps) if step.opname in _OUTSIDE_LOADS and step.argval == name]


def _only_asked_for_attributes(name: str, steps: list[dis.Instruction]) -> bool:
    return all(use.opname in ATTRIBUTE_LOADS for use in _uses(name, steps))


def _only_written(steps: list[dis.Instruction]) -> list[str]:
    """The outside names that the function only adds to."""

    def adds(use: dis.Instruction) -> bool:
        return use.opname in ATTRIBUTE_LOADS and use.argval in _ADDERS

    names = {step.argval for step in steps if step.opname in _OUTSIDE_LOADS}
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


def _generator_text(generator: Any) -> str:
    """A random generator is known by the seed that the deck gave it, since its state moves on with every draw."""
    try:
        seed = generator.bit_generator.seed_seq.entropy
    except AttributeError:
        seed = None
    is_seeded = isinstance(seed, int) and seed < _UNSEEDED
    return f"random {seed if is_seeded else ''}"


def _pickled_state(value: Any) -> Any:
    reduced = value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return reduced
    # The first part is left out: it is a library's own way to rebuild the object.
    arguments_and_state = reduced[1:3]
    list_and_dict_items = [None if items is None else list(items) for items in reduced[3:5]]
    return [*arguments_and_state, *list_and_dict_items]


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
