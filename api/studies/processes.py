"""Runs each case in a child process that runs nothing else at the time, so that a crash is that case's alone.

The pools of multiprocessing and loky fail every running case when one process dies, and cannot start inside a Dask
worker, which is a daemon. A plain subprocess has neither fault, and does not run the deck's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from .outcome import Case, CaseWarning, Outcome, Study, failure, run_here
from .payload import Payload

IDLE_SECONDS = 5.0  # a remote worker is not told when the sweep ends, so it lets an unused child go after this
EXIT_SECONDS = 5  # how long a child that has closed its pipe is given to exit by itself
_THREAD_LIMITS = ("KOITER", "NUMBA", "OMP", "OPENBLAS", "MKL")
# Ctrl-C is the parent's to handle. The replies take over standard output before an import can print to it.
_PROGRAM = """\
import os, signal, sys
signal.signal(signal.SIGINT, lambda *_: None)
replies = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from koiter.studies.child import serve
serve(replies)
"""


class _Child:
    def __init__(self, sweep: str) -> None:
        self.sweep = sweep
        self.busy = True
        self.cases = 0  # how many it has been given
        self.timer: threading.Timer | None = None
        limits = {f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS} | {"VECLIB_MAXIMUM_THREADS": "1"}
        command = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
        self.process: Any = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | limits
        )

    def run(self, function: Payload, case: Payload) -> Outcome:
        warnings: list[CaseWarning] = []
        try:
            self.process.stdin.write(pickle.dumps((function, case)))
            self.process.stdin.flush()
            pickled = self._await_outcome(warnings)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            outcome = Outcome(error=self._cause_of_death())
        else:
            try:
                outcome = pickle.loads(pickled)
            except Exception as error:
                outcome = failure(error)
        outcome.warnings = list(dict.fromkeys(warnings))
        return outcome

    def _await_outcome(self, warnings: list[CaseWarning]) -> bytes:
        """Until it comes, add the case's warnings to `warnings`, and print what the case prints."""
        while True:
            kind, content = pickle.load(self.process.stdout)
            if kind == "outcome":
                return content
            if kind == "interrupted":
                raise KeyboardInterrupt
            if kind == "warning":
                warnings.append(content)
            else:
                with suppress(OSError, ValueError):  # a closed terminal is no fault of the case
                    print(content, end="", file=getattr(sys, kind), flush=True)

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(EXIT_SECONDS)
        self.stop()
        code = self.process.returncode
        if code >= 0:
            return f"The case's process died, with exit code {code}."
        name = next((known.name for known in signal.Signals if known == -code), str(-code))
        hint = " The system does that when memory runs out: try fewer workers." if name == "SIGKILL" else ""
        return f"The case's process died, killed by signal {name}.{hint}"

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()


class _Children:
    """The child processes of this process. One serves a single sweep, so that the next sees edited modules."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._all: list[_Child] = []
        self._ended: set[str] = set()

    def take(self, sweep: str) -> _Child:
        with self._lock:
            if sweep in self._ended:
                raise KeyboardInterrupt
            idle = (child for child in self._all if child.sweep == sweep and not child.busy)
            child = next((child for child in idle if child.process.poll() is None), None)
            if child is None:
                child = _Child(sweep)
                self._all.append(child)
            if child.timer is not None:
                child.timer.cancel()
            child.busy = True
            child.cases += 1
            return child

    def give_back(self, child: _Child) -> None:
        cases = child.cases

        def is_still_idle(other: _Child) -> bool:
            return other is child and child.cases == cases

        child.timer = threading.Timer(IDLE_SECONDS, self._stop, [is_still_idle])
        child.timer.daemon = True
        child.timer.start()
        child.busy = False

    def end(self, sweep: str) -> None:
        self._ended.add(sweep)
        self._stop(lambda child: child.sweep == sweep)

    def _stop(self, chosen: Callable[[_Child], bool]) -> None:
        with self._lock:
            for child in list(filter(chosen, self._all)):
                self._all.remove(child)
                child.stop()


children = _Children()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=children.forget)


@dataclass(frozen=True)
class PackedTask:
    """A case that is run in a child of whichever process calls it."""

    sweep: str
    function: Payload
    case: Payload

    def __repr__(self) -> str:
        return "koiter-case"  # its name on Dask's dashboard

    def __call__(self) -> Outcome:
        child = children.take(self.sweep)
        try:
            return child.run(self.function, self.case)
        except BaseException:
            child.stop()  # or the next case would be given this one's reply
            raise
        finally:
            children.give_back(child)


@dataclass(frozen=True)
class Task:
    """A case for the user's executor. It runs in place, unless the executor sends it to another process."""

    function: Study
    case: Case
    pack: Callable[[Case], PackedTask]

    def __call__(self) -> Outcome:
        return run_here(self.function, dict(self.case))

    def __reduce__(self) -> tuple[Any, ...]:
        packed = self.pack(self.case)
        return PackedTask, (packed.sweep, packed.function, packed.case)
