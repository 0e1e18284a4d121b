"""Chooses the reader for a mesh."""

import os
from pathlib import Path
from typing import Any

from ..fem.arguments import public
from ..fem.errors import ModelError, some
from ..fem.mesh.mesh import Mesh
from ..fem.warnings import WarningText, recording
from .abaqus.reader import read_abaqus
from .gmsh.reader import read_gmsh
from .meshio_files import read_with_meshio
from .meshio_mesh import from_meshio
from .text import broken, checked_file, wide_encoding

_OWN = {"gmsh": read_gmsh, "abaqus": read_abaqus, "calculix": read_abaqus}


@public
def read(
    path: str | os.PathLike[str] | Any,
    *,
    format: str | None = None,
    encoding: str | None = None,
    skip_unsupported: bool = False,
) -> Mesh:
    """The mesh of a Gmsh, Abaqus or CalculiX file, of a file in another of meshio's formats, or of a `meshio.Mesh`.

    Its groups and sets become sets. A node's label selects it when written as text, as "17" or "instance.17".
    Eight-node cells get a ninth node; six-node triangles and three-node lines are split. Solids are refused, unless
    `skip_unsupported` leaves them out. `format` and `encoding` are for a file that does not tell its own.
    """
    with recording(warnings := list[WarningText]()):
        mesh = _read(path, format, encoding, skip_unsupported)
    mesh.warnings, mesh._is_from_file = tuple(warnings), True
    return mesh


def _read(path: str | os.PathLike[str] | Any, format: str | None, encoding: str | None, skip_unsupported: bool) -> Mesh:
    if hasattr(path, "points") and hasattr(path, "cell_sets") and hasattr(path, "point_data"):
        return from_meshio(path, "The meshio.Mesh", skip_unsupported)
    file = checked_file(path)
    name = _format_of(file) if format is None else str(format).lower()
    if name in _OWN:
        return _OWN[name](file, encoding, skip_unsupported)
    from meshio._helpers import reader_map

    if name not in reader_map:
        raise ModelError(f"The format {name!r} is not read. The formats are {some(sorted({*_OWN, *reader_map}), 50)}.")
    return read_with_meshio(file, name, encoding, skip_unsupported)


def _format_of(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            head = stream.read(4096)
    except OSError as error:
        raise ModelError(f"Cannot read {file}: {error}.") from error
    start = head.decode(wide_encoding(head) or "latin-1", "replace").lstrip()
    if not start and len(head) < 4096:
        raise broken(file, None, "the file is empty.")
    suffix = file.suffix.lower()
    if start.startswith("$MeshFormat") or (suffix == ".msh" and not start.startswith("(")):
        return "gmsh"
    if suffix == ".inp" or start.startswith("*"):
        return "abaqus"
    import meshio  # slow to import

    known = meshio.extension_to_filetypes
    if formats := known.get("".join(file.suffixes[-2:]).lower()) or known.get(suffix):
        return str(formats[0])
    if suffix in (".geo", ".step", ".stp", ".iges", ".igs", ".brep", ".cae"):
        raise broken(file, None, "this is geometry, not a mesh. Mesh it, and save that as .msh or .inp.")
    raise broken(
        file, None, 'its name does not tell its format. Use .msh, .inp or .vtu, or give format="gmsh" or the like.'
    )
