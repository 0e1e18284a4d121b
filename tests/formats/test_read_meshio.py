import re

import meshio
import numpy as np
import pytest

import koiter as kt
from koiter.formats.read import read

GRID = kt.mesh.rectangle(2.5, 1.25, 2, 2, triangles=True)
TEXT = {"vtk": {"binary": False, "file_format": "vtk42"}, "ply": {"binary": False}, "vtu": {"binary": False}}
TEXT |= {suffix: {} for suffix in ("stl", "obj", "off", "mesh", "bdf", "dat", "avs", "mdpa")}
BINARY = {"vtk": {}, "ply": {}, "vtu": {}, "stl": {"binary": True}, "meshb": {}}


def written(folder, suffix, options):
    file = folder / f"grid.{suffix}"
    meshio.write(file, meshio.Mesh(GRID.points, [("triangle", GRID.cells.astype("i4"))]), **options)
    return file


def is_grid(mesh):
    return np.array_equal(mesh.points[mesh.cells], GRID.points[GRID.cells])


@pytest.mark.parametrize(("suffix", "options"), [*TEXT.items(), *BINARY.items()], ids=str)
def test_whole_files_are_read_and_cut_off_ones_refused(tmp_path, suffix, options):
    data = (file := written(tmp_path, suffix, options)).read_bytes()
    assert is_grid(read(file))
    for end in range(0, len(data) - 16, len(data) // 40) if suffix != "obj" else []:  # OBJ has no counts and no end
        file.write_bytes(data[:end])
        with pytest.raises(kt.ModelError, match=file.name):
            assert is_grid(read(file))


@pytest.mark.parametrize("suffix", TEXT)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_as_windows_and_fortran_save_it(tmp_path, suffix, encoding):
    text = (file := written(tmp_path, suffix, TEXT[suffix])).read_text()
    if suffix != "bdf":
        text = re.sub(r"(?<=\s)1\.250*(e\+00?)?(?=\s)", "0.125D+01", text).replace("\n", "\n\n").replace(" ", " \t")
    file.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert is_grid(read(file))


def test_vtu_of_vtk_itself_and_with_a_comment_in_a_code_page(tmp_path):
    vtk = pytest.importorskip("vtk")
    text = (file := written(tmp_path, "vtu", {})).read_text()
    source, writer = vtk.vtkXMLUnstructuredGridReader(), vtk.vtkXMLUnstructuredGridWriter()
    source.SetFileName(str(file))
    writer.SetInputConnection(source.GetOutputPort())
    writer.SetFileName(str(tmp_path / "vtk.vtu"))
    for encoded in (True, False):
        writer.SetEncodeAppendedData(encoded)
        writer.Write()
        assert is_grid(read(tmp_path / "vtk.vtu"))
    file.write_bytes(text.replace("<!--", "<!--Behälter ").encode("cp1252"))
    assert is_grid(read(file))


def test_a_mesh_in_memory():
    points = [[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [9, 9]]
    cells = [("line3", [[0, 1, 4]]), ("vertex", [[2]]), ("polygon", [[0, 1, 2, 3]])]
    sets = {"point_sets": {"pin": [0]}, "cell_sets": {"edge": [[0], [], None], "tip": [[], [0], []]}}
    mesh = read(meshio.Mesh(points, cells, **sets, cell_data={"medit:ref": [[1], [1], [2]]}))
    assert mesh.points.tolist() == [[*point, 0] for point in points]
    assert mesh.cells.tolist() == [[0, 4, -1, -1], [4, 1, -1, -1], [0, 1, 2, 3]]
    assert [mesh.node_sets[name].tolist() for name in ("pin", "edge", "tip")] == [[0], [0, 1, 4], [2]]
    assert [mesh.cell_sets[name].tolist() for name in ("edge", "medit:ref=2")] == [[0, 1], [2]]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([("tetra", [[0, 1, 2, 3]])], "tetra"),
        ([("line", [[0, 9]])], "node 9"),
        ([("line", [[0, -1]])], "node -1"),
        ([], "no lines"),
    ],
)
def test_a_bad_mesh_in_memory(cells, message):
    with pytest.raises(kt.ModelError, match=message):
        read(meshio.Mesh(GRID.points, cells))


def test_what_meshio_would_drop_from_a_vtu_file_is_refused(tmp_path):
    text = (file := written(tmp_path, "vtu", TEXT["vtu"])).read_text()
    piece = text[text.index("<Piece") : text.index("</UnstructuredGrid>")]
    strip = re.sub(r'(Name="types"[^>]*>\s*)5', r"\g<1>6", text)
    for changed, message in [
        (text.replace(piece, 2 * piece), "several pieces"),
        (strip, "type 6"),
        (text[:300], "line"),
    ]:
        file.write_text(changed)
        with pytest.raises(kt.ModelError, match=message):
            read(file)


def test_files_that_are_no_mesh(tmp_path):
    for name, text in {"a.geo": "Point(1) = {0, 0, 0};", "a.txt": "hello", "a.msh": "hello", "b.inp": ""}.items():
        (tmp_path / name).write_text(text)
    cases = {
        "a.geo": "geometry",
        "a.txt": "format=",
        "a.msh": "MeshFormat",
        "b.inp": "empty",
        "c.inp": "'b.inp'",
        "": "folder",
    }
    for name, message in cases.items():
        with pytest.raises(kt.ModelError, match=message):
            read(tmp_path / name)
