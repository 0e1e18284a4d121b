"""Chooses the reader for a mesh."""

import os
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from ..fem.arguments import public
from ..fem.errors import ModelError, some
from ..fem.mesh.mesh import Mesh
from ..fem.warnings import WarningText, recording
from .text import broken, checked_file, wide_encoding

# The module and the function for each format. A reader is imported when it is needed, since most decks read no file.
_OWN = {
    "gmsh": (".gmsh.reader", "read_gmsh"),
    "abaqus": (".abaqus.reader", "read_abaqus"),
    "calculix": (".abaqus.reader", "read_abaqus"),
    "nastran": (".nastran.reader", "read_nastran"),
    "vtk": (".vtk_reader.legacy", "read_vtk_legacy"),
    "vtu": (".vtk_reader.xml_file", "read_vtk_xml"),
    "vtp": (".vtk_reader.xml_file", "read_vtk_xml"),
}
_BY_SUFFIX = {".msh": "gmsh", ".inp": "abaqus", ".vtk": "vtk", ".vtu": "vtu", ".vtp": "vtp"}
_BY_SUFFIX |= dict.fromkeys((".bdf", ".nas", ".fem", ".blk", ".bulk"), "nastran")
_NASTRAN_LINE = re.compile(r"^(\$|(BEGIN\s+BULK|CEND|SOL|GRID)\b)", re.IGNORECASE | re.MULTILINE)
_GEOMETRY_SUFFIXES = (".geo", ".step", ".stp", ".iges", ".igs", ".brep", ".cae")
_HEAD_BYTES = 4096


@public
def read(
    path: str | os.PathLike[str] | Any,
    *,
    format: str | None = None,
    encoding: str | None = None,
    skip_unsupported: bool = False,
) -> Mesh:
    """The mesh of a Gmsh, Abaqus, CalculiX, Nastran or VTK file, of one that meshio reads, or of a `meshio.Mesh`.

    Parameters
    ----------
    path : str, path-like or meshio.Mesh
        What to read.
    format : str, optional
        "gmsh", "abaqus", "calculix", "nastran", "vtk", "vtu" or another of meshio's names, for a file that does not
        tell its own.
    encoding : str, optional
        Such as "cp949", for a file that does not tell its own.
    skip_unsupported : bool, optional
        Whether to leave out solids and other elements that Koiter has no cell for, which are otherwise refused.

    Returns
    -------
    Mesh
        The file's groups and sets become sets. A node's label selects it when written as text, as "17" or
        "instance.17". Eight-node cells get a ninth node; six-node triangles and three-node lines are split.

    Raises
    ------
    ModelError
        If the file is missing, broken or of an unknown format, or has elements that are refused.

    Examples
    --------
    >>> import koiter as kt
    >>> lines = ["*Node", "11, 0, 0", "12, 4, 0", "13, 0, 3", "*Element, type=S3, elset=Skin", "1, 11, 12, 13"]
    >>> with open("job.inp", "w") as file:
    ...     print(*lines, sep="\\n", file=file)
    >>> mesh = kt.mesh.read("job.inp")
    >>> mesh.cells.tolist(), mesh.node_labels.tolist(), list(mesh.cell_sets)
    ([[0, 1, 2]], [11, 12, 13], ['Skin'])
    """
    warnings: list[WarningText] = []
    with recording(warnings):
        mesh = _read(path, format, encoding, skip_unsupported)
    mesh.warnings = tuple(warnings)
    mesh._is_from_file = True
    return mesh


def _read(path: str | os.PathLike[str] | Any, format: str | None, encoding: str | None, skip_unsupported: bool) -> Mesh:
    if hasattr(path, "points") and hasattr(path, "cell_sets") and hasattr(path, "point_data"):
        from .meshio_mesh import from_meshio

        return from_meshio(path, "The meshio.Mesh", skip_unsupported)
    file = checked_file(path)
    name = _format_of(file) if format is None else str(format).lower()
    if name in _OWN:
        module, function = _OWN[name]
        reader: Callable[[Path, str | None, bool], Mesh] = getattr(import_module(module, __package__), function)
        return reader(file, encoding, skip_unsupported)
    from meshio._helpers import reader_map

    from .meshio_files import read_with_meshio

    if name not in reader_map:
        raise ModelError(f"The format {name!r} is not read. The formats are {some(sorted({*_OWN, *reader_map}), 50)}.")
    return read_with_meshio(file, name, encoding, skip_unsupported)


def _format_of(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError as error:
        raise ModelError(f"Cannot read {file}: {error}.") from error
    start = head.decode(wide_encoding(head) or "latin-1", "replace").lstrip()
    if not start and len(head) < _HEAD_BYTES:
        raise broken(file, None, "the file is empty.")
    suffix = file.suffix.lower()
    if start.startswith("$MeshFormat"):
        return "gmsh"
    if start.startswith("*"):  # CalculiX's meshes are often named .msh
        return "abaqus"
    if suffix == ".msh" and start.startswith("("):
        return "ansys"
    if suffix == ".dat" and _NASTRAN_LINE.search(start):  # otherwise it is Tecplot's
        return "nastran"
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    import meshio  # slow to import

    known = meshio.extension_to_filetypes
    double_suffix = "".join(file.suffixes[-2:]).lower()
    formats = known.get(double_suffix) or known.get(suffix)
    if formats:
        return str(formats[0])
    if suffix in _GEOMETRY_SUFFIXES:
        raise broken(file, None, "this is geometry, not a mesh. Mesh it, and save that as .msh or .inp.")
    raise broken(
        file,
        None,
        'its name does not tell its format. Use .msh, .inp, .bdf or .vtu, or give format="gmsh" or the like.',
    )
