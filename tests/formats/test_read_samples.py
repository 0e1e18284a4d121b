"""The sample files, as they are, as other programs would save them, and damaged; and the labels of their nodes."""

import pickle
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import koiter as kt
from koiter.formats.read import read

SAMPLES = Path(__file__).parent / "samples"
NAMES = ["roof.inp", "panel22.msh", "panel41.msh"]
PANEL = [[0, 0, 0], [2.5, 0, 0], [2.5, 1.25, 0], [0, 1.25, 0], [5, 0, -0.5]]


def contents(mesh):
    sets = [{name: members.tolist() for name, members in kind.items()} for kind in (mesh.node_sets, mesh.cell_sets)]
    return mesh.points.round(12).tolist(), mesh.cells.tolist(), mesh.node_labels.tolist(), *sets


@pytest.mark.parametrize("name", NAMES[1:])
def test_gmsh_line_in_two_groups_and_triangle_in_none(name):
    assert contents(read(SAMPLES / name)) == (
        PANEL,
        [[3, 0, -1, -1], [0, 1, 2, 3], [1, 4, 2, -1]],
        [11, 12, 13, 14, 20],
        {"tip": [4], "left edge": [0, 3], "held": [0, 3], "skin": [0, 1, 2, 3]},
        {"left edge": [0], "held": [0], "skin": [1]},
    )


def test_assembly_of_two_instances():
    points, cells, labels, node_sets, cell_sets = contents(read(SAMPLES / "roof.inp"))
    assert points == [*PANEL, *([10 - x, 1.25 - y, z] for x, y, z in PANEL), [5, 0.625, -2]]
    assert cells == [[0, 1, 2, 3], [1, 4, 2, -1], [5, 6, 7, 8], [6, 9, 7, -1], [4, 10, -1, -1]]
    assert labels == [11, 12, 13, 14, 20] * 2 + [1]
    assert [node_sets[name] for name in ("Right.Eaves", "Eaves", "Both eaves", "Tip")] == [
        [5, 8],
        *[[0, 3, 5, 8]] * 2,
        [9],
    ]
    assert [cell_sets[name] for name in ("Left", "Right.Skin", "Skin", "Tie")] == [[0, 1], [2, 3], [0, 1, 2, 3], [4]]


def outside_quotes(text, old, new):
    return re.sub(f'("[^"]*")|{old}', lambda match: match[1] or new, text)


SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Korean comment": lambda text: text.replace("Laid out", "지붕").encode("cp949"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: outside_quotes(text, " +", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "  \n \n  ")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "Fortran": lambda text: (
        text.replace("2.5", "0.25D+01").replace("1.25", "125d-2").replace("-0.5", "-.5+000").encode()
    ),
    "typography": lambda text: text.replace(" -", "\xa0\u2212").encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", NAMES)
def test_as_other_programs_save_it(tmp_path, name, saved):
    (tmp_path / name.upper()).write_bytes(SAVED[saved]((SAMPLES / name).read_text()))
    assert contents(read(tmp_path / name.upper())) == contents(read(SAMPLES / name))


def test_a_guessed_code_page_is_owned_up_to(tmp_path):
    (file := tmp_path / "a.msh").write_bytes(
        (SAMPLES / "panel41.msh").read_text().replace("skin", "지붕").encode("cp949")
    )
    assert "지붕" in read(file, encoding="cp949").cell_sets
    with pytest.warns(kt.KoiterWarning, match="encoding="):
        read(file)


@pytest.mark.parametrize("name", NAMES)
def test_cut_off_anywhere_or_with_any_line_lost_or_spoilt(tmp_path, name):
    text, file = (SAMPLES / name).read_text(), tmp_path / name
    one_part = text.find("*End Part") + np.arange(9, 12)  # there it is a whole file with no assembly
    for end in set(range(len(text) - 1)) - set(one_part.tolist() if name == "roof.inp" else []):
        file.write_text(text[:end])
        with pytest.raises((kt.ModelError, kt.KoiterWarning), match=name):
            read(file)
    lines = text.splitlines()
    for index in range(len(lines)):
        for spoilt in ("", "x", "-1", lines[index] + " 7", re.sub(r"\d+", "9" * 12, lines[index]), "1, nan, 1e999"):
            file.write_text("\n".join([*lines[:index], spoilt, *lines[index + 1 :]]))
            with suppress(kt.ModelError, kt.KoiterWarning):
                assert np.isfinite(read(file).points).all()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("panel41.msh", "3 11 12 13 14", "3 11 12 13 15", "line 40: element 3 uses node 15"),
        ("panel41.msh", "2.5 1.25 0\n0", "2.5 1,25 0\n0", "line 27: '1,25'"),
        ("panel41.msh", "\n13\n", "\n12\n", "line 23: node 12 is defined a second time"),
        ("panel41.msh", "2 2 2 1\n4 12 20 13", "2 2 4 1\n4 12 20 13 11", "line 41: .*no solids"),
        ("panel41.msh", "4.1 0", "4 0", "line 2: .*4.1 or 2.2"),
        ("panel22.msh", "12 20 13", "12 20", "line 25: element 5 has 2 nodes"),
        ("panel22.msh", "$Nodes\n5", "$Nodes\n4", "line 17: .*EndNodes"),
        ("panel22.msh", "$Elements\n5", "$Elements\n6", "line 26: .*missing"),
    ],
)
def test_a_broken_gmsh_file_names_its_line(tmp_path, name, old, new, message):
    (tmp_path / name).write_text((SAMPLES / name).read_text().replace(old, new))
    with pytest.raises(kt.ModelError, match=f"{name}, {message}"):
        read(tmp_path / name)


def test_labels_select_nodes_and_survive_changes_to_the_mesh(tmp_path):
    roof, panel = read(SAMPLES / "roof.inp"), read(SAMPLES / "panel41.msh")
    model = kt.Model(pickle.loads(pickle.dumps(roof.moved((1, 0, 0)).with_sets(nodes={"pair": ["left.12", "1"]}))))
    assert model.nodes(["RIGHT.13", "pair", "right.eaves"]).tolist() == [7, 1, 10, 5, 8]
    assert roof.labelled([20, 11], instance="Right").tolist() == [9, 5]
    merged = kt.mesh.merge(a=panel, b=panel.moved((0, 1.25, 0)))
    assert kt.Model(merged).nodes("b.11") == kt.Model(merged).nodes("a.14") == 3
    panel.write(tmp_path / "panel.vtu")
    assert contents(read(tmp_path / "panel.vtu")) == contents(panel)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.fix("12"), "'Left.12', 'Right.12'"),
        (lambda model: model.fix("Left.99"), "label 99 in Left"),
        (lambda model: model.fix("Lift.11"), "no instance 'Lift'"),
        (lambda model: model.fix(20), 'as text, such as "20"'),
        (lambda model: model.node_at((5, 0.1, -0.5)), r"node 4 \(label Left.20\)"),
    ],
)
def test_labels_in_messages(call, message):
    with pytest.raises(kt.ModelError, match=message):
        call(kt.Model(read(SAMPLES / "roof.inp")))


def test_the_number_of_a_nameless_group_is_not_taken_for_a_label(tmp_path):
    (file := tmp_path / "a.msh").write_text((SAMPLES / "panel22.msh").read_text().replace("3 1 2 2 1", "3 1 2 12 1"))
    assert kt.Model(read(file)).nodes("curve 12").tolist() == [0, 3]
    with pytest.raises(kt.ModelError, match="'curve 12'"):
        kt.Model(read(file)).fix("12")
