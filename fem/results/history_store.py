"""Keeps the material history of past steps in a temporary file, so that a long path does not fill the memory."""

import os
import tempfile
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import IO, Any

import numpy as np

from ..model.structure import History

SMALL = 200_000  # bytes that are not worth a file
LONGEST_READ = 2**30


class StoredHistory:
    """Call it to have the history back."""

    def __init__(self, fetch: Callable[[], History]) -> None:
        self._fetch = fetch

    @classmethod
    def in_memory(cls, history: History) -> "StoredHistory":
        return cls(partial(tuple, history))

    def __call__(self) -> History:
        return self._fetch()

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredHistory.in_memory, (self(),)


class HistoryStore:
    """The file has no name, and goes when the last state that refers to it does."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()
        self._is_full = False

    def put(self, history: History) -> StoredHistory:
        if self._is_full or sum(part.nbytes for part in history) <= SMALL:
            return StoredHistory.in_memory(history)
        try:
            with self._lock:
                if self._file is None:
                    self._file = tempfile.TemporaryFile()  # noqa: SIM115  (closed by the finalizer)
                    weakref.finalize(self, _close, self._file)
                start = self._file.seek(0, os.SEEK_END)
                for part in history:
                    used = part.any(axis=1)  # most cells never yield, and are left out
                    self._file.write(used.data)
                    rows = np.ascontiguousarray(part if used.all() else part[used], dtype=float)
                    self._file.write(rows.ravel().data)
                self._file.flush()
        except OSError:  # no room on the disk is no reason to lose a step
            self._is_full = True
            return StoredHistory.in_memory(history)
        return StoredHistory(partial(self._read, self._file, start, [part.shape for part in history]))

    def _read(self, file: IO[bytes], place: int, shapes: list[tuple[int, ...]]) -> History:
        history = tuple(np.zeros(shape) for shape in shapes)
        for part in history:
            used = np.frombuffer(self._bytes(file, place, len(part)), dtype=bool)
            place += len(part)
            count, width = int(used.sum()), part.shape[1]
            size = part.itemsize * count * width
            part[used] = np.frombuffer(self._bytes(file, place, size)).reshape(count, width)
            place += size
        return history

    def _bytes(self, file: IO[bytes], place: int, size: int) -> bytes:
        """Forked processes share the file's position, and no lock; so where there are forks, it is not used."""
        if hasattr(os, "pread"):
            starts = range(0, size, LONGEST_READ)
            return b"".join(os.pread(file.fileno(), min(size - start, LONGEST_READ), place + start) for start in starts)
        with self._lock:
            file.seek(place)
            return file.read(size)


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # it tries again to write what found no room
        file.close()
