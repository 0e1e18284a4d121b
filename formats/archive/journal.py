"""Files of plain arrays: an .npz written whole, and a journal of such records that only ever grows."""

import io
import json
import os
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...fem.arrays import Floats
from ...fem.errors import KoiterError
from ...fem.files import explaining, replacing

JOURNAL = b"Koiter checkpoint\n"
_FRAME = struct.Struct("<QI")  # a record's length and CRC-32
_ZIP_END = struct.Struct("<8sHH10x")  # a zip file's last bytes: a mark, and its count of members twice
_ZIP_END_MARK = b"PK\5\6\0\0\0\0"
Header = dict[str, Any]


def pack(file: IO[bytes], header: Header, arrays: Iterable[tuple[str, Floats]]) -> None:
    """An .npz whose array "header" is JSON text. The arrays are written one at a time."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in _with_header(header, arrays):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def _with_header(header: Header, arrays: Iterable[tuple[str, Floats]]) -> Iterator[tuple[str, Floats]]:
    yield "header", np.frombuffer(json.dumps(header, default=np.generic.item).encode(), dtype=np.uint8)
    yield from arrays


class _Arrays(Mapping[str, Floats]):
    """The members of an .npz. Each is checked against its CRC before any of it is believed."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def __getitem__(self, name: str) -> Floats:
        return np.lib.format.read_array(io.BytesIO(self._archive.read(f"{name}.npy")), allow_pickle=False)

    def __iter__(self) -> Iterator[str]:
        return (name.removesuffix(".npy") for name in self._archive.namelist())

    def __len__(self) -> int:
        return len(self._archive.namelist())


@contextmanager
def unpacked(file: IO[bytes]) -> Iterator[tuple[Header, Mapping[str, Floats]]]:
    with zipfile.ZipFile(file) as archive:
        _check_directory(file, archive)
        arrays = _Arrays(archive)
        yield json.loads(arrays["header"].tobytes()), arrays


def _check_directory(file: IO[bytes], archive: zipfile.ZipFile) -> None:
    """No CRC covers the list of members, and damage there would hide one: a field, or a load."""
    file.seek(-_ZIP_END.size, os.SEEK_END)
    mark, _, count = _ZIP_END.unpack(file.read(_ZIP_END.size))
    if mark == _ZIP_END_MARK and count != min(len(archive.infolist()), 0xFFFF):
        raise zipfile.BadZipFile
    for member in archive.infolist():
        archive.open(member).close()  # compares the name with the member's own


class Journal:
    """A last record that a kill has cut short is passed over, and the next one takes its place.

    Reading also ends at any other record that fails its check, and then `is_damaged` is set.
    """

    def __init__(self, file: str | os.PathLike[str]) -> None:
        self.file = Path(file)
        self.is_damaged = False
        self._end: int | None = None  # of the last sound record

    def exists(self) -> bool:
        return self.file.is_file() and self.file.stat().st_size > 0

    def records(self) -> Iterator[tuple[Header, Mapping[str, Floats]]]:
        with open(self.file, "rb") as file:
            if file.read(len(JOURNAL)) != JOURNAL:
                raise KoiterError(f"{self.file} exists, and is no checkpoint. Name another file, or delete this one.")
            self._end = file.tell()
            while True:
                frame = file.read(_FRAME.size)
                if len(frame) < _FRAME.size:
                    return
                length, check = _FRAME.unpack(frame)
                record = file.read(length) if length <= self.file.stat().st_size else b""
                if not record or zlib.crc32(record) != check:
                    file.seek(self._end + _FRAME.size)
                    self.is_damaged = not _is_torn(file.read(), length)
                    return
                self._end = file.tell()
                with unpacked(io.BytesIO(record)) as contents:
                    yield contents

    def begin(self) -> None:
        with replacing(self.file) as file:
            file.write(JOURNAL)
        self._end = len(JOURNAL)

    def start_over(self) -> None:
        """Let the next record be the whole of the file."""
        self._end = None

    def append(self, header: Header, arrays: Iterable[tuple[str, Floats]]) -> None:
        record = io.BytesIO()
        pack(record, header, arrays)
        framed = _FRAME.pack(record.tell(), zlib.crc32(record.getbuffer())) + record.getvalue()
        if self._end is None:
            with replacing(self.file) as file:
                file.write(JOURNAL + framed)
            self._end = len(JOURNAL) + len(framed)
            return
        with explaining(self.file), open(self.file, "r+b") as file:
            file.truncate(file.seek(self._end))
            file.write(framed)
            file.flush()
            os.fsync(file.fileno())
        self._end += len(framed)


def _is_torn(rest: bytes, length: int) -> bool:
    """Whether the rest of a file is the first part of a record, perhaps with the zeros that a power cut leaves."""
    end = rest.find(_ZIP_END_MARK)
    if 0 <= end <= len(rest) - _ZIP_END.size:
        return False  # a record was written to its end
    return len(rest) < length or not any(rest[-_ZIP_END.size :])
