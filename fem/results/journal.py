"""Files of plain arrays: an .npz written whole, and a journal of such records that only ever grows."""

import io
import json
import os
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..arrays import Floats
from ..errors import KoiterError
from .vtk import writing

JOURNAL = b"Koiter checkpoint\n"
_FRAME = struct.Struct("<QI")  # a record's length and CRC-32
Header = dict[str, Any]


def pack(file: IO[bytes], header: Header, arrays: Iterable[tuple[str, Floats]]) -> None:
    """An .npz whose array "header" is JSON text. The arrays are written one at a time."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in _with_header(header, arrays):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def _with_header(header: Header, arrays: Iterable[tuple[str, Floats]]) -> Iterator[tuple[str, Floats]]:
    yield "header", np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
    yield from arrays


@contextmanager
def unpacked(file: IO[bytes]) -> Iterator[tuple[Header, Mapping[str, Floats]]]:
    with np.load(file, allow_pickle=False) as arrays:
        yield json.loads(arrays["header"].tobytes()), arrays


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    with writing(path) as target, tempfile.TemporaryDirectory(dir=target.parent, prefix=".koiter-") as folder:
        with open(draft := Path(folder, "draft"), "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)


class Journal:
    """A record that a kill has cut short is passed over, and the next one takes its place."""

    def __init__(self, file: str | os.PathLike[str]) -> None:
        self.file, self._end = Path(file), len(JOURNAL)

    def exists(self) -> bool:
        return self.file.is_file() and self.file.stat().st_size > 0

    def begin(self) -> None:
        with replacing(self.file) as file:
            file.write(JOURNAL)

    def records(self) -> Iterator[tuple[Header, Mapping[str, Floats]]]:
        with open(self.file, "rb") as file:
            if file.read(len(JOURNAL)) != JOURNAL:
                raise KoiterError(f"{self.file} exists, and is no checkpoint. Name another file, or delete this one.")
            while len(frame := file.read(_FRAME.size)) == _FRAME.size:
                length, check = _FRAME.unpack(frame)
                if length > self.file.stat().st_size or zlib.crc32(record := file.read(length)) != check:
                    break
                self._end = file.tell()
                with unpacked(io.BytesIO(record)) as contents:
                    yield contents

    def append(self, header: Header, arrays: Iterable[tuple[str, Floats]]) -> None:
        pack(record := io.BytesIO(), header, arrays)
        with writing(self.file), open(self.file, "r+b") as file:
            file.truncate(file.seek(self._end))
            file.write(_FRAME.pack(record.tell(), zlib.crc32(record.getbuffer())) + record.getvalue())
            file.flush()
            os.fsync(file.fileno())
            self._end = file.tell()
