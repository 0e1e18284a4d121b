"""How Koiter compiles and caches its Numba kernels.

A kernel releases the GIL and is given threads by `threads.py`, so none of Numba's threading layers is involved.
"""

import gc
import hashlib
import importlib.util
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event

from ..arrays import Floats
from ..progress import aside
from . import ahead
from .callees import CalleePipeline

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


class _Kernel:
    """A function that is compiled when first needed, in one of two ways.

    Called from Python, it is cached on disk. Called from a kernel, it becomes part of that kernel, and is spared the
    wrapper for Python and a copy for each constant argument, which together are half of the time to compile.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        if _is_ours(function):
            _source_stamp(function.__module__)  # now, or an edit during the run would stamp the old code as new

    @cached_property
    def _entry(self) -> Any:
        ahead.wait_for(self.py_func)
        entry = numba.njit(cache=True, nogil=True, **_OPTIONS)(self.py_func)
        if hasattr(entry, "_cache"):  # as it has unless NUMBA_DISABLE_JIT is set
            entry._cache.load_overload = partial(_load, entry._cache)
        return entry

    def __call__(self, *arguments: Any) -> Any:
        return self._entry(*arguments)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @cached_property
    def _callee(self) -> Any:
        callee = numba.njit(no_cpython_wrapper=True, pipeline_class=CalleePipeline, **_OPTIONS)(self.py_func)
        template = callee.get_call_template

        def template_without_literals(given: Any, named: Any) -> Any:
            return template(tuple(map(numba.types.unliteral, given)), named)

        callee.get_call_template = template_without_literals
        return callee

    @property
    def _numba_type_(self) -> Any:
        """What Numba asks of an object that a kernel calls."""
        return self._callee._numba_type_


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """From the cache. Numba would first import all that it can compile, which a kernel never needs to run."""
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)
    return None


def kernel(function: Function) -> Function:
    """Compile on first use. The function cannot allocate, and so pays for no reference counts."""
    return cast(Function, _Kernel(function))


def as_input(array: Floats) -> Floats:
    """An argument of one type, whatever is given, so that its kernel is compiled once."""
    view = np.ascontiguousarray(array, dtype=float).view()
    view.setflags(write=False)
    return view


def _is_ours(function: Any) -> bool:
    return (getattr(function, "__module__", None) or "").startswith("koiter.")


# Only an import at the top level can give a kernel a function or a constant.
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _Source(NamedTuple):
    digest: bytes
    imports: frozenset[str]  # the modules of Koiter that it imports, and names that may be modules


@cache
def _source(module: str) -> _Source:
    """A module's file as it was when first asked for."""
    text = Path(str(sys.modules[module].__file__)).read_bytes()
    imported = set()
    for dots, relative, names in _RELATIVE_IMPORT.findall(text.decode()):
        parent = importlib.util.resolve_name(dots + relative, sys.modules[module].__package__)
        imported.add(parent)
        imported.update(f"{parent}.{name}" for name in re.findall(r"\w+", names))
    return _Source(hashlib.sha256(text).digest(), frozenset(imported))


@cache
def _source_stamp(module: str) -> str:
    """A hash of a module's source and of all that it imports, from which kernels take functions and constants."""
    reached = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in reached and getattr(sys.modules.get(name), "__file__", None):
            reached.add(name)
            waiting += _source(name).imports
    return hashlib.sha256(b"".join(_source(name).digest for name in sorted(reached))).hexdigest()


@cache
def _folder_for_this_run() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="koiter-kernels-")


def _cache_folder(function: Any, file: str) -> str:
    for kind in (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator):
        place = kind.from_function(function, file)
        if place is not None:
            return place.get_cache_path()
    return _folder_for_this_run().name


class _Locator(caching.InTreeCacheLocator):
    """Numba's usual places, keyed on the imported sources too, and with a last resort if none can be written."""

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator | None":
        if not _is_ours(function):
            return None
        locator = cls(function, file)
        locator._cache_path = _cache_folder(function, file)
        locator._module = function.__module__
        return locator

    def get_source_stamp(self) -> Any:
        return _source_stamp(self._module)


class _CompileNotice(event.Listener):
    """Says once why the first run is slow, keeps the line of progress up to date, and calls for help."""

    count = depth = 0

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        self.depth += 1
        if not _is_ours(function):
            return
        if not self.count:
            print("Koiter is compiling its kernels; later runs reuse them.", file=sys.stderr, flush=True)
        self.count += 1
        aside(f"compiling kernel {self.count}, of {function.__module__.removeprefix('koiter.')}")
        if self.depth == 1 and not _folder_for_this_run.cache_info().currsize:
            ahead.start_helpers()

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if not self.depth:
            aside("")


class _CollectorPause(event.Listener):
    """Numba makes millions of small objects. Python's search for cycles among them takes a tenth of its time."""

    depth, was_on = 0, False

    def on_start(self, started: Any) -> None:
        if not self.depth and _is_ours(started.data["dispatcher"].py_func):
            self.was_on = gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if not self.depth and self.was_on:
            self.was_on = False
            gc.enable()


caching.CacheImpl._locator_classes.insert(0, _Locator)
event.register("numba:compile", _CompileNotice())
event.register("numba:compile", _CollectorPause())
