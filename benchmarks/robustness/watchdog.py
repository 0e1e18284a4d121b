"""Counts the steps of a run from the solver's log, and ends a run that goes on too long."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

MOST_STEPS = 2000
LONGEST_ITERATION = 0.5  # seconds; a longer silence is the compiling of kernels, which is not charged


class OverLimit(Exception):
    """The run has used up its steps or its time."""


class Watchdog(logging.Handler):
    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.steps = 0
        self._seconds = seconds
        self._used = 0.0
        self._last = time.process_time()

    def emit(self, record: logging.LogRecord) -> None:
        now = time.process_time()
        self._used += min(now - self._last, LONGEST_ITERATION)
        self._last = now
        self.steps += str(record.msg).startswith("step ")
        if self.steps > MOST_STEPS:
            raise OverLimit(f"no end within {MOST_STEPS} steps")
        if self._used > self._seconds:
            raise OverLimit(f"no end within {self._seconds:g} s, after {self.steps} steps")

    @contextmanager
    def watching(self) -> Iterator[None]:
        logger = logging.getLogger("koiter")
        level = logger.level
        logger.setLevel(logging.DEBUG)  # so that each iteration is heard, even if no step converges
        logger.addHandler(self)
        try:
            yield
        finally:
            logger.removeHandler(self)
            logger.setLevel(level)
