"""Saves a path to a file, and loads one from such a file or from a checkpoint."""

import os
import zipfile
import zlib
from pathlib import Path as FilePath

from ...fem.arguments import public
from ...fem.errors import KoiterError
from ...fem.files import replacing
from ...fem.results.path import Path
from ...fem.warnings import Kind, recording, warn
from .decoder import Decoder
from .encoder import Encoder
from .journal import JOURNAL, Journal, pack, unpacked


def save(path: Path, file: str | os.PathLike[str]) -> None:
    with replacing(file) as draft:
        pack(draft, *Encoder().encode(path))


def _with_news_of_damage(path: Path, journal: Journal) -> Path:
    if journal.is_damaged:
        with recording(path.warnings):
            warn(
                Kind.DAMAGED,
                f"The checkpoint {journal.file} is damaged after step {len(path) - 1}, so this path ends there, short "
                "of where its run did. Copy the file again, or run the deck again, which computes the rest.",
            )
    return path


@public
def load(path: str | os.PathLike[str]) -> Path:
    """Read the path that `Path.save` wrote, or the steps that a checkpoint holds.

    To go on from it, build the model again and pass `start=kt.load(file).final`.

    Parameters
    ----------
    path : str or path-like
        The file, from this release of Koiter or an earlier one.

    Returns
    -------
    Path
        With its fields, critical points, events and warnings. It has no model, so `at` gives only its own steps.

    Raises
    ------
    KoiterError
        If the file is missing, damaged, no path, or from a newer release.

    Examples
    --------
    >>> import koiter as kt
    >>> bar = kt.Model([(0, 0, 0), (10, 0, 0)])
    >>> bar.add(kt.Truss(kt.Elastic(E=1e4, nu=0.3), area=1), on=[[0, 1]])
    >>> bar.fix(0)
    >>> bar.fix(1, "uy uz")
    >>> kt.solve(bar, kt.Force(1, fx=1), steps=2).save("bar.npz")
    >>> kt.load("bar.npz").factors
    array([0. , 0.5, 1. ])
    """
    if not isinstance(path, str | os.PathLike):
        raise KoiterError(f"load takes the name of a file that path.save wrote, not {path!r:.60}.")
    file = FilePath(path)
    decoder, journal = Decoder(file), Journal(file)
    try:
        with open(file, "rb") as stream:
            start = stream.read(len(JOURNAL))
            if start == JOURNAL:
                for record in journal.records():
                    decoder.decode(*record)
            elif start.startswith(b"PK\3\4"):
                stream.seek(0)
                with unpacked(stream) as record:
                    decoder.decode(*record)
            elif not (b"PK\3\4".startswith(start) or JOURNAL.startswith(start)):
                raise KoiterError(f"{file} is not a path that Koiter saved. Give a file from path.save or checkpoint=.")
        if decoder.states:
            return _with_news_of_damage(decoder.fill(Path([])), journal)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise KoiterError(f"Cannot read {file}: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError):
        pass
    except (KeyError, ValueError, TypeError, IndexError, AttributeError):
        raise KoiterError(f"{file} is damaged, or is not a path that Koiter saved: part of one is missing.") from None
    raise KoiterError(f"{file} is cut off or damaged: it is not complete. Copy it again, or repeat the run.")
