"""Lets the other cores compile what an analysis will need next, the first time that it runs.

Numba compiles on one thread, so the helpers are processes. They take rehearsals from a queue: functions that call
some kernels on a tiny problem, and so leave them in the cache. If a helper fails, its kernels are compiled here.
"""

import atexit
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .threads import thread_count

LONGEST_WAIT = 120  # seconds
_PROGRAM = """\
import importlib, sys
sys.path[:] = sys.argv[1:]
for line in sys.stdin:
    module, function = line.split()
    getattr(importlib.import_module(module), function)()
    print(flush=True)
"""

Function = Callable[..., object]


class _Rehearsal(NamedTuple):
    function: Callable[[], None]
    kernels: frozenset[Function]


_queue: list[_Rehearsal] = []
_given_out: dict[_Rehearsal, threading.Event] = {}  # each is set when its helper is done with it
_helpers: list[subprocess.Popen[bytes]] = []
_lock = threading.RLock()


def rehearses(*kernels: Function) -> Callable[[Callable[[], None]], Callable[[], None]]:
    """Marks a function as the rehearsal of these kernels. It should call none that another rehearsal has."""

    def register(function: Callable[[], None]) -> Callable[[], None]:
        functions = frozenset(getattr(each, "py_func", each) for each in kernels)
        _queue.append(_Rehearsal(function, functions))
        return function

    return register


def start_helpers() -> None:
    """On the cores that are free, while there are rehearsals in the queue."""
    if not Path(sys.executable or "").name.lower().startswith("python"):  # Koiter runs within another program
        return
    free = thread_count() - 1 - sum(helper.poll() is None for helper in _helpers)
    command, pipe = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)], subprocess.PIPE
    alone = os.environ | {"KOITER_NUM_THREADS": "1"}
    with suppress(OSError, RuntimeError):  # no process, or no thread, could be started
        for _ in range(min(free, len(_queue))):
            helper = subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=alone)
            _helpers.append(helper)
            threading.Thread(target=_keep_busy, args=(helper,), daemon=True).start()


def _take() -> _Rehearsal | None:
    with _lock:
        return _queue.pop(0) if _queue else None


def _give_out() -> _Rehearsal | None:
    with _lock:
        rehearsal = _take()
        if rehearsal is not None:
            _given_out[rehearsal] = threading.Event()
        return rehearsal


def _keep_busy(helper: subprocess.Popen[bytes]) -> None:
    """The helper answers each rehearsal with a line, and ends when its input is closed."""
    assert helper.stdin is not None
    assert helper.stdout is not None
    with suppress(OSError), helper:
        for rehearsal in iter(_give_out, None):
            try:
                helper.stdin.write(f"{rehearsal.function.__module__} {rehearsal.function.__name__}\n".encode())
                if not helper.stdout.readline():
                    return
            finally:
                _given_out[rehearsal].set()


def wait_for(kernel: Function) -> None:
    """Before a kernel's first use. While a helper is compiling it, this process takes rehearsals too."""
    with _lock:
        _queue[:] = [each for each in _queue if kernel not in each.kernels]
        awaited = [done for each, done in _given_out.items() if kernel in each.kernels]
    for done in awaited:
        while not done.is_set() and (other := _take()) is not None:
            other.function()
        done.wait(LONGEST_WAIT)


def _forget_helpers() -> None:
    """A forked process has none of the threads that hear from them."""
    global _lock
    _lock = threading.RLock()
    _given_out.clear()
    _helpers.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_helpers)


@atexit.register
def _end_helpers() -> None:
    for helper in _helpers:
        helper.kill()
        helper.wait()
