"""The one pool of threads. Work is cut up, and sums are ordered, in a way that does not depend on its size."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from ..errors import ModelError

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_THREADS = 256  # they start only when needed


def core_count() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """The first of these variables that is set, or else the number of cores."""
    for name in ("KOITER_NUM_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        text = os.environ.get(name, "").partition(",")[0].strip()  # OpenMP allows a list, one for each level
        if not text:
            continue
        if not text.isdigit() or int(text) < 1:
            raise ModelError(f"The environment variable {name} must be a positive whole number, not {text!r}.")
        return int(text)
    return core_count()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=MOST_THREADS, thread_name_prefix="koiter")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


@cache
def _blas(with_scipy: bool) -> Any:
    """The BLAS libraries that are loaded; SciPy's is a second one, so the cache is keyed on it."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS from starting threads that would fight ours."""
    with _blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
        yield


def run_tasks(work: Callable[[int], None], needs: Sequence[Sequence[int]], alone: bool = False) -> None:
    """Call `work(i)` for every task, each after the earlier tasks `needs[i]`; lower numbers start first."""
    helpers = 0 if alone or len(needs) < 2 else min(thread_count(), len(needs)) - 1
    if helpers < 1:
        for task in range(len(needs)):
            work(task)
        return
    waiting = list(range(len(needs)))
    done: set[int] = set()
    changed = threading.Condition()

    def take() -> int | None:
        """The first task that can start, once there is one; None when none is left."""
        with changed:
            while waiting:
                for place, task in enumerate(waiting):
                    if done.issuperset(needs[task]):
                        return waiting.pop(place)
                changed.wait()
        return None

    def serve() -> None:
        try:
            for task in iter(take, None):
                work(task)
                with changed:
                    done.add(task)
                    changed.notify_all()
        finally:  # after an error or Ctrl-C, the other threads stop too
            with changed:
                waiting.clear()
                changed.notify_all()

    futures = [_pool().submit(serve) for _ in range(helpers)]
    try:
        serve()
    finally:
        futures = [future for future in futures if not future.cancel()]  # one that has not begun is not waited for
        wait(futures)
    for future in futures:
        future.result()


def for_each(work: Callable[[Item], None], items: Sequence[Item]) -> None:
    """Work on the items in any order, on all threads."""
    run_tasks(lambda index: work(items[index]), [()] * len(items))


def map_in_order(
    compute: Callable[[Item], Result],
    consume: Callable[[Item, Result], None],
    items: Sequence[Item],
    alone: bool = False,
) -> None:
    """Compute the items on all threads, and consume the results one at a time, in the items' order."""
    ready: dict[int, Result] = {}
    lock = threading.Lock()
    turn = 0

    def work(index: int) -> None:
        nonlocal turn
        result = compute(items[index])
        with lock:
            ready[index] = result
            while turn in ready:
                consume(items[turn], ready.pop(turn))
                turn += 1

    run_tasks(work, [()] * len(items), alone)
