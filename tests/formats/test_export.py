"""Files for ParaView, read back by VTK itself; plots; and what a run prints."""

import os
import pickle
import pty
import signal
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from decks import E, strip, tube
from vtk_reader import read_vtu

import koiter as kt


@pytest.fixture(scope="module")
def bent():
    model, tip = tube(50, 24, 12)
    return model, kt.solve(model, kt.Force(tip, my=2.4e11), steps=3)


def test_a_series_opens_after_its_folder_has_moved(bent, tmp_path):
    model, path = bent
    path.write(tmp_path / "out" / "deep" / "tube & co.pvd")
    moved = (tmp_path / "out").rename(tmp_path / "moved") / "deep"
    entries = ElementTree.parse(moved / "tube & co.pvd").findall("Collection/DataSet")
    assert [entry.get("timestep") for entry in entries] == ["0", "1", "2", "3"]
    for entry, state in zip(entries, path):
        grid = read_vtu(moved / entry.get("file"))
        assert np.array_equal(grid.points, model.points)
        assert grid.cells == model.cells.tolist()
        assert np.array_equal(grid.point_data["displacement"], state.u)
        assert np.array_equal(grid.cell_data["plastic_strain"], state.field("plastic_strain"))
    assert grid.cell_data["plastic_strain"].any()


def test_a_model_shows_its_supports_sets_and_axes(bent, tmp_path):
    model = bent[0]
    model.write(tmp_path / "model.vtu")
    grid = read_vtu(tmp_path / "model.vtu")
    assert np.array_equal(np.flatnonzero(grid.point_data["fixed_rotation"].all(axis=1)), np.sort(model.nodes("bottom")))
    assert grid.point_data["top"].sum() == 24
    assert (grid.cell_data["thickness"] == 50).all()
    assert grid.cell_data["axis_1"] == pytest.approx(np.tile([0, 0, 1], (288, 1)))
    assert ((grid.cell_data["normal"] * model.points[model.cells].mean(axis=1)).sum(axis=1) > 0).all()


def test_mixed_cells_keep_their_order_and_names_stay_text(tmp_path):
    name, cells = 'a "<b>" & Träger', [[0, 1, 2], [1, 3], [0, 1, 3, 2], [1, 3, 2]]
    kt.Mesh(kt.mesh.rectangle(1, 1, 1, 1).points, cells, cell_sets={name: [1]}).write(tmp_path / "mesh.vtu")
    grid = read_vtu(tmp_path / "mesh.vtu")
    assert grid.cells == cells
    assert list(grid.cell_data[name]) == [0, 1, 0, 0]


def test_modes_as_one_file_or_a_series(tmp_path):
    modes = kt.buckle(strip(1000, 100, 10, 16), kt.EdgeLoad("right", fx=-1), modes=2)
    modes.write(tmp_path / "modes.vtu")
    modes.write(tmp_path / "modes.pvd")
    assert np.array_equal(read_vtu(tmp_path / "modes.vtu").point_data["mode_1"], modes[1].u)
    assert np.array_equal(read_vtu(tmp_path / "modes" / "modes_0001.vtu").point_data["displacement"], modes[1].u)
    assert len(modes.plot(tmp_path / "modes.png").axes) == 2


def test_the_plot_shows_the_movement_on_which_the_load_works(bent, tmp_path):
    model, path = bent
    (line,) = path.plot(tmp_path / "path.png").axes[0].lines
    assert line.get_xydata()[:4] == pytest.approx(
        np.column_stack([path.history(len(model.points) - 1, "ry"), path.factors])
    )
    assert (tmp_path / "path.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_that_cannot_be_written_loses_nothing(bent, tmp_path):
    (tmp_path / "taken").touch()
    for name, cause in (("taken/path.pvd", "Cannot write"), ("path.vtk", "must end in .pvd")):
        with pytest.raises(kt.KoiterError, match=cause):
            bent[1].write(tmp_path / name)


def test_a_path_survives_a_trip_between_processes(bent):
    model, path = bent
    copy = pickle.loads(pickle.dumps(path))
    unloaded = [kt.solve(model, kt.Force(len(model.points) - 1, my=-2.4e11), start=each.final) for each in (path, copy)]
    assert np.array_equal(unloaded[0].final.u, unloaded[1].final.u)


def test_fields_that_do_not_apply_are_nan_and_unknown_ones_are_errors(bent):
    assert np.isnan(bent[1].final.field("axial_force")).all()
    with pytest.raises(kt.KoiterError, match="nearest names are 'von_mises'"):
        bent[1].final.field("vonmises")


SLOW_DECK = f"""
import time, numpy as np, koiter as kt
class Slow(kt.Material):
    def plane_stress(self, strain, history):
        time.sleep(0.03)
        if np.abs(strain).max() > 0.002:
            print("half", flush=True)
        return {E} * strain, np.tile({E} * np.eye(3), (len(strain), 1, 1)), history
model = kt.Model(kt.mesh.rectangle(10, 10, 1, 1))
model.add(kt.Shell(Slow(), 1))
model.fix("left")
kt.solve(model, kt.EdgeLoad("right", fx=840), steps=60)
"""


def test_progress_shows_on_a_terminal_and_not_in_a_pipe():
    screen, terminal = pty.openpty()
    command, variables = [sys.executable, "-c", SLOW_DECK], os.environ | {"TERM": "xterm"}
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, env=variables, check=True)
    assert b"load factor" in os.read(screen, 1 << 16)
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""


def test_ctrl_c_in_a_deck_leaves_the_steps_on_disk(tmp_path):
    (tmp_path / "deck.py").write_text(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + SLOW_DECK
    )
    with subprocess.Popen([sys.executable, "deck.py"], cwd=tmp_path, stdout=-1, stderr=-1, text=True) as run:
        run.stdout.readline()
        run.send_signal(signal.SIGINT)
        assert "deck-interrupted.pvd" in run.communicate()[1]
    assert 25 < len(ElementTree.parse(tmp_path / "deck-interrupted.pvd").findall("Collection/DataSet")) < 61
