"""Runs a function over many cases."""

import os
import queue
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any
from uuid import uuid4

import numpy as np

from ..fem.arguments import public
from ..fem.errors import KoiterError, ModelError, some, whole
from ..fem.kernels.threads import thread_count
from ..fem.warnings import Kind, KoiterWarning, WarningText, issue, warn
from .identity import case_key, study_name
from .outcome import Case, CaseWarning, Outcome, Study, category_of, failure
from .payload import Payload
from .processes import PackedTask, Task, children
from .progress import Progress
from .rows import Rows
from .store import TABLE, Store


@public
def sweep(
    function: Study,
    cases: Iterable[Mapping[str, Any]],
    store: str | os.PathLike[str] | None = None,
    executor: Any = None,
    *,
    csv: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: bool = True,
    retry_failed: bool = True,
    accept_changes: bool = False,
) -> Rows:
    """Call `function(**case)`, which returns a dict, for each dict in `cases`.

    Gives a list of rows in the cases' order, each `{**case, **result, "error": None or the message}`. A case that
    raises or kills its process is a row with an error, and the others go on.

    `store` is a folder that keeps finished cases, so that a second call resumes; it runs the failed ones again, unless
    `retry_failed` is False. The store of another function, or of this one before an edit, is refused unless
    `accept_changes` is True. `csv` names a file for the rows. Cases run in `workers` processes, by default one a core,
    or on `executor`: any `concurrent.futures` executor, or a Dask `Client`.
    """
    if not callable(function):
        raise ModelError(f"sweep takes the function itself, as in sweep(run, cases), not {function!r:.60}.")
    listed = _checked(cases)
    for name, place in (("store", store), ("csv", csv)):
        if place is not None and not (isinstance(place, str | os.PathLike) and os.fspath(place)):
            raise ModelError(f"{name} must be a path, not {place!r:.60}.")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ModelError(f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r:.60}.")
    if executor is not None and workers is not None:
        raise ModelError("Give either workers or an executor, which has its own number of workers.")
    count = _cores() if workers is None else whole("workers", workers)
    book = _Book(listed, None if store is None else Store(store, function, accept_changes), retry_failed)
    try:
        with (
            Progress(study_name(function), len(listed), len(book.outcomes), progress) as display,
            _submitter(function, executor, count) as submit,
        ):
            _run(book, submit, display)
    except (KeyboardInterrupt, KoiterError) as stop:
        stop.rows = book.rows()  # type: ignore[union-attr]
        if store is not None:
            stop.add_note(f"Finished cases are kept in {store}, and the same call goes on from them.")
        raise
    finally:
        if book.store is not None:
            book.store.close()
    rows = book.rows()
    for file in filter(None, (book.store.folder / TABLE if book.store else None, csv)):
        try:
            rows.write(file)
        except KoiterError as error:  # as when it is open in a spreadsheet, which must not cost the rows
            text = f"{error} The rows are returned all the same, and rows.write(path) saves them."
            book.warnings.append(WarningText(text, Kind.NOT_SAVED))
    book.warn()
    return rows


def _checked(cases: Any) -> list[Case]:
    if isinstance(cases, Mapping | str) or not isinstance(cases, Iterable):
        raise ModelError(f'cases must be a list of dicts, such as [{{"t": 2}}, {{"t": 5}}], not {cases!r:.60}.')
    listed = list(cases)
    for index, case in enumerate(listed):
        if not isinstance(case, Mapping) or not all(isinstance(key, str) for key in case):
            raise ModelError(f"Case {index} must be a dict of the function's arguments by name, not {case!r:.60}.")
        if "error" in case:
            raise ModelError(f'Case {index} has the key "error", which each row needs for its message. Rename it.')
    return [dict(case) for case in listed]


def _cores() -> int:
    """OMP_NUM_THREADS and its like limit the threads of one process, not the number of processes."""
    if os.environ.get("KOITER_NUM_THREADS"):
        return thread_count()
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Book:
    """The cases, and the outcomes so far by the cases' indices."""

    def __init__(self, cases: list[Case], store: Store | None, retry_failed: bool) -> None:
        self.cases, self.store = cases, store
        self.outcomes: dict[int, Outcome] = {}
        self.warnings: list[WarningText] = store.warnings if store else []
        self._keys: list[str] = []
        if store is None:
            return
        seen: Counter[str] = Counter()
        for index, key in enumerate(map(case_key, cases)):
            seen[key] += 1  # a case may be listed again on purpose, for a function that draws random numbers
            self._keys.append(key if seen[key] == 1 else f"{key}-{seen[key]}")
            outcome = store.load(self._keys[-1])
            if outcome and (outcome.error is None or not retry_failed):
                self.outcomes[index] = outcome

    def title(self, index: int) -> str:
        plain = {
            key: value.item() if isinstance(value, np.generic) else value for key, value in self.cases[index].items()
        }
        return f"case {index} ({', '.join(f'{key}={value!r:.40}' for key, value in plain.items())})"

    def enter(self, index: int, outcome: Outcome) -> None:
        if shared := [key for key in outcome.result if key in self.cases[index] or key == "error"]:
            raise ModelError(
                f"The result of {self.title(index)} has the key {some(map(repr, shared))}, but a row takes that from "
                'the case or keeps it for the "error". Give the result another name.'
            )
        self.outcomes[index] = outcome
        if self.store is not None:
            self.store.save(self._keys[index], self.title(index), outcome)

    def rows(self) -> Rows:
        done = sorted(self.outcomes.items())
        rows = [{**self.cases[index], **outcome.result, "error": outcome.error} for index, outcome in done]
        return Rows(
            rows, ([WarningText(each.text, Kind.named(each.kind)) for each in outcome.warnings] for _, outcome in done)
        )

    def warn(self) -> None:
        """Issue each warning of the cases once, with the cases that gave it."""
        sources: dict[CaseWarning, list[str]] = {}
        for index, outcome in sorted(self.outcomes.items()):
            for warning in [] if outcome.shown else outcome.warnings:
                sources.setdefault(warning, []).append(self.title(index))
        for (name, text, kind), titles in sources.items():
            if (category := category_of(name)) is KoiterWarning:
                warn(Kind.named(kind), f"In {some(titles, 3)}: {text}")
            else:
                warnings.warn(f"In {some(titles, 3)}: {text}", category, stacklevel=3)
        for warning in dict.fromkeys(self.warnings):
            issue(warning)


@contextmanager
def _submitter(function: Study, executor: Any, workers: int) -> Iterator[Callable[[Case], Future[Outcome]]]:
    """Gives the function that starts a case. At the end, no process of this sweep is left on this machine."""
    name = uuid4().hex
    packed_function = cache(lambda: Payload.of(function, "The function"))

    def pack(case: Case) -> PackedTask:
        return PackedTask(name, packed_function(), Payload.of(case, "A case"))

    if executor is None:
        threads = ThreadPoolExecutor(workers, thread_name_prefix="koiter-sweep")  # each waits on one child process
        try:
            yield lambda case: threads.submit(pack(case))
        finally:
            children.end(name)
            threads.shutdown(cancel_futures=True)
    elif hasattr(executor, "get_executor"):
        cluster = executor.get_executor(pure=False)
        yield lambda case: cluster.submit(pack(case))
    else:
        yield lambda case: executor.submit(Task(function, case, pack))


def _run(book: _Book, submit: Callable[[Case], Future[Outcome]], display: Progress) -> None:
    running: dict[int, Future[Outcome]] = {}
    finished: queue.SimpleQueue[int] = queue.SimpleQueue()

    def give_up(index: int, error: BaseException) -> None:
        """The executor has failed, not the case, so the store is told nothing."""
        book.outcomes[index] = Outcome(error=f"The executor did not run the case. {failure(error).error}")
        display.add(book.title(index), book.outcomes[index].error)

    def collect(index: int) -> None:
        future = running[index]
        error = KoiterError("It was cancelled.") if future.cancelled() else future.exception()
        if isinstance(error, KeyboardInterrupt | ModelError):
            raise error
        if error is None:
            book.enter(index, future.result())
            display.add(book.title(index), book.outcomes[index].error)
        else:
            give_up(index, error)
        del running[index]

    try:
        for index in [index for index in range(len(book.cases)) if index not in book.outcomes]:
            try:
                running[index] = submit(book.cases[index])
            except KoiterError:
                raise
            except Exception as error:
                give_up(index, error)
                continue
            running[index].add_done_callback(partial(lambda index, _: finished.put(index), index))
            while not finished.empty():  # some executors run a case as it is submitted
                collect(finished.get())
        while running:
            try:
                collect(finished.get(timeout=0.5))  # on Windows, Ctrl-C does not end an untimed wait
            except queue.Empty:
                continue
    finally:
        for future in running.values():
            future.cancel()
        for index, future in running.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                with suppress(ModelError):
                    book.enter(index, future.result())
