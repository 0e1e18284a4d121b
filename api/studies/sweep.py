"""Runs a function over many cases."""

import os
import queue
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any
from uuid import uuid4

from ..fem.arguments import public
from ..fem.errors import KoiterError, ModelError, whole
from ..fem.kernels.threads import core_count, thread_count
from ..fem.warnings import Kind, WarningText
from .identity import study_name
from .outcome import Case, Outcome, Study, failure
from .payload import Payload
from .processes import PackedTask, Task, children
from .progress import Progress
from .results import Results
from .rows import Rows
from .store import TABLE, Store

POLL_SECONDS = 0.5  # on Windows, Ctrl-C does not end an untimed wait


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
    """Call `function(**case)` for each dict in `cases`, on all cores.

    A case that raises or kills its process is a row with an error, and the others go on.

    Parameters
    ----------
    function : callable
        Takes a case's values by name, and returns a dict. It may stand in a plain script or in a notebook.
    cases : iterable of dict
        The arguments of each call. Cases start in this order, so list the slowest first.
    store : path, optional
        A folder that keeps each case as it finishes, so that a second call resumes. A case is known by its values,
        so cases can be added, dropped and reordered.
    executor : optional
        Any `concurrent.futures` executor, or a Dask `Client`, to run the cases on.
    csv : path, optional
        A file for the rows.
    workers : int, optional
        The number of processes: by default `KOITER_NUM_THREADS`, or else one a core. Not with an `executor`.
    progress : bool, default True
        Show a bar on a terminal, or lines on standard error in a log or a notebook.
    retry_failed : bool, default True
        Run the store's failed cases again. If False, they are taken as they are.
    accept_changes : bool, default False
        Keep the store's results although it is that of another function, or of this one before an edit.

    Returns
    -------
    Rows
        A list in the cases' order. Each row is `{**case, **result, "error": None}`, or `{**case, "error": message}`
        for a case that failed.

    Raises
    ------
    ModelError
        If an argument is of the wrong kind; if the function or a case cannot be sent to another process; if a result
        has a key of its case, or either has the key "error"; or if the store is damaged, has a newer format, or
        belongs to another study and `accept_changes` is False.
    KoiterError
        If the store's folder cannot be written.
    KeyboardInterrupt
        On Ctrl-C. Its attribute `rows` has the finished cases, and so has the store.

    Examples
    --------
    >>> import koiter as kt
    >>> def slenderness(length, radius):
    ...     return {"ratio": length / radius}
    >>> cases = [{"length": 3000, "radius": radius} for radius in (20, 0)]
    >>> rows = kt.sweep(slenderness, cases, store="struts", workers=1, progress=False)
    >>> rows[0]
    {'length': 3000, 'radius': 20, 'ratio': 150.0, 'error': None}
    >>> rows[1]["error"]
    'ZeroDivisionError: division by zero (line 2, in slenderness)'
    """
    if not callable(function):
        raise ModelError(f"sweep takes the function itself, as in sweep(run, cases), not {function!r:.60}.")
    listed = _checked(cases)
    _check_path("store", store)
    _check_path("csv", csv)
    _check_executor(executor, workers)
    count = _default_workers() if workers is None else whole("workers", workers)
    opened = None if store is None else Store(store, function, accept_changes)
    results = Results(listed, opened, retry_failed)
    try:
        with (
            Progress(study_name(function), len(listed), len(results.outcomes), progress) as display,
            _submitter(function, executor, count) as submit,
        ):
            _run(results, submit, display)
    except (KeyboardInterrupt, KoiterError) as stop:
        stop.rows = results.rows()  # type: ignore[union-attr]
        if store is not None:
            stop.add_note(f"Finished cases are kept in {store}, and the same call goes on from them.")
        raise
    finally:
        if opened is not None:
            opened.close()
    rows = results.rows()
    if opened is not None:
        _write_or_warn(rows, opened.folder / TABLE, results.warnings)
    if csv is not None:
        _write_or_warn(rows, csv, results.warnings)
    results.warn()
    return rows


def _write_or_warn(rows: Rows, file: str | os.PathLike[str], warnings: list[WarningText]) -> None:
    try:
        rows.write(file)
    except KoiterError as error:  # as when it is open in a spreadsheet, which must not cost the rows
        text = f"{error} The rows are returned all the same, and rows.write(path) saves them."
        warnings.append(WarningText(text, Kind.NOT_SAVED))


def _check_path(name: str, path: Any) -> None:
    if path is not None and not (isinstance(path, str | os.PathLike) and os.fspath(path)):
        raise ModelError(f"{name} must be a path, not {path!r:.60}.")


def _check_executor(executor: Any, workers: int | None) -> None:
    if executor is None:
        return
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise ModelError(f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r:.60}.")
    if workers is not None:
        raise ModelError("Give either workers or an executor, which has its own number of workers.")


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


def _default_workers() -> int:
    """OMP_NUM_THREADS and its like limit the threads of one process, not the number of processes."""
    return thread_count() if os.environ.get("KOITER_NUM_THREADS") else core_count()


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
    elif hasattr(executor, "get_executor"):  # a Dask client
        cluster = executor.get_executor(pure=False)
        yield lambda case: cluster.submit(pack(case))
    else:
        yield lambda case: executor.submit(Task(function, case, pack))


def _run(results: Results, submit: Callable[[Case], Future[Outcome]], display: Progress) -> None:
    running: dict[int, Future[Outcome]] = {}
    finished: queue.SimpleQueue[int] = queue.SimpleQueue()

    def note_finished(index: int, _: Future[Outcome]) -> None:
        finished.put(index)

    def give_up(index: int, error: BaseException) -> None:
        """The executor has failed, not the case, so the store is told nothing."""
        results.outcomes[index] = Outcome(error=f"The executor did not run the case. {failure(error).error}")
        display.add(results.title(index), results.outcomes[index].error)

    def collect(index: int) -> None:
        future = running[index]
        error = KoiterError("It was cancelled.") if future.cancelled() else future.exception()
        if isinstance(error, KeyboardInterrupt | ModelError):
            raise error
        if error is None:
            results.add(index, future.result())
            display.add(results.title(index), results.outcomes[index].error)
        else:
            give_up(index, error)
        del running[index]

    try:
        for index in results.remaining():
            try:
                running[index] = submit(results.cases[index])
            except KoiterError:
                raise
            except Exception as error:
                give_up(index, error)
                continue
            running[index].add_done_callback(partial(note_finished, index))
            while not finished.empty():  # some executors run a case as it is submitted
                collect(finished.get())
        while running:
            try:
                collect(finished.get(timeout=POLL_SECONDS))
            except queue.Empty:
                continue
    finally:
        for future in running.values():
            future.cancel()
        for index, future in running.items():  # keep those that finished as the sweep was being stopped
            if future.done() and not future.cancelled() and future.exception() is None:
                with suppress(ModelError):
                    results.add(index, future.result())
