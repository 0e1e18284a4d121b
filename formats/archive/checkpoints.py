"""A checkpoint: a journal that gains, at every step, the new part of the path and all that the next step needs."""

import copy
import errno
import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

from ...fem.arrays import Floats
from ...fem.assembly.stage import Origin
from ...fem.errors import KoiterError, ModelError
from ...fem.model.structure import History, Structure
from ...fem.results.matching import Match
from ...fem.results.path import Path
from ...fem.results.state import State
from ...fem.warnings import Kind, has_warned, warn
from . import format_1
from .decoder import Decoder
from .encoder import VERSION, Encoder
from .journal import Journal

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class StoredRun:
    """What a checkpoint holds. The `values`, `movements` and `last_history` are those of its last `append`."""

    decoder: Decoder
    values: dict[str, Any]
    movements: dict[str, Floats]
    last_history: History | None

    @property
    def match(self) -> Match:
        return self.decoder.match

    @property
    def first(self) -> State:
        return self.decoder.states[0]

    @property
    def latest(self) -> State:
        return self.decoder.states[self.decoder.header["also"]]

    def fill(self, path: Path) -> None:
        self.decoder.fill(path)

    def has_options(self, options: dict[str, Any], waypoints: list[list[float]], origin: Origin) -> bool:
        stored = self.values["run"]
        if isinstance(stored, str):
            return stored in format_1.run_hashes(self.decoder, options, waypoints, origin)
        return bool(stored == options)


class CheckpointFile:
    def __init__(self, file: str | os.PathLike[str]) -> None:
        if not isinstance(file, str | os.PathLike):
            raise ModelError(f"checkpoint must be the name of a file, not {file!r:.60}.")
        self._journal = Journal(file)
        self.path = self._journal.file
        self._encoder = Encoder(whole_course=True)
        self._missed = 0  # steps in a row that could not be written

    def append(
        self,
        path: Path,
        latest: State,
        values: dict[str, Any],
        movements: Mapping[str, Floats],
        last_history: History | None,
        is_last: bool,
    ) -> None:
        """A step that cannot be written is no reason to lose the run. It is tried again with the later ones."""
        is_power_of_two = self._missed & (self._missed - 1) == 0  # what is to be written grows, so try ever less often
        self._missed += 1
        if not is_power_of_two and not is_last:
            return
        encoder = copy.copy(self._encoder)
        header, arrays = encoder.encode(path, also=latest)
        header["cursor"] = values | {"has_history": last_history is not None}
        own = {f"cursor/{name}": movement for name, movement in movements.items()}
        own |= {f"cursor/history/{block}": part for block, part in enumerate(last_history or ())}
        try:
            self._journal.append(header, chain(arrays, own.items()))
        except KoiterError as error:
            self._warn_of(error)
        else:
            self._encoder = encoder
            self._missed = 0

    def read(self, structure: Structure, waypoints: int) -> StoredRun | None:
        """For a run on this structure that has so many waypoints. None if it has to begin at its start."""
        if not self._journal.exists():
            self._begin()
            return None
        decoder, own = Decoder(self.path, structure), {}
        for header, arrays in self._journal.records():
            decoder.decode(header, arrays)
            own = {name.removeprefix("cursor/"): arrays[name] for name in arrays if name.startswith("cursor/")}
        if not decoder.states:
            self._warn_of_damage(0)
            return None
        header = decoder.header
        values = format_1.cursor_values(decoder, waypoints) if header["version"] == 1 else header["cursor"]
        last_history = None
        if values["has_history"]:
            last_history = decoder.match.history(tuple(own[f"history/{block}"] for block in range(header["blocks"])))
        return StoredRun(decoder, values, own, last_history)

    def go_on(self, stored: StoredRun, steps: int) -> None:
        """The run is this file's, and adds to it from here. One of an older format is written anew."""
        self._warn_of_damage(steps)
        if stored.decoder.header["version"] == VERSION:
            self._encoder.take_over(stored.decoder.states, len(stored.decoder.shapes))
        else:
            self._journal.start_over()

    def _begin(self) -> None:
        """A place that can never be written is an error, since nothing has been computed yet."""
        try:
            self._journal.begin()
        except KoiterError as error:
            if getattr(error.__cause__, "errno", None) not in NO_ROOM:
                raise
            self._warn_of(error)

    def _warn_of(self, error: KoiterError) -> None:
        if not has_warned(Kind.NOT_SAVED):
            warn(
                Kind.NOT_SAVED,
                f"The checkpoint {self.path} cannot be written: {error.__cause__}. The run goes on, but if it is "
                "killed, it loses the steps since. Make room on the disk, and the checkpoint catches up.",
            )

    def _warn_of_damage(self, steps: int) -> None:
        if self._journal.is_damaged:
            warn(
                Kind.DAMAGED,
                f"The checkpoint {self.path} is damaged after step {steps}. The run goes on from there, and computes "
                "the rest again. Check the disk that holds it.",
            )
