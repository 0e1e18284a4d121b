"""Saved paths and checkpoints."""

import json
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from decks import E, strip, two_bars
from hypothesis import given, settings
from hypothesis import strategies as st

import koiter as kt

SAMPLES = Path(__file__).with_name("samples")
BAR = """
import koiter as kt
model = kt.Model(kt.Mesh([(0, 0, 0), (1000, 0, 0)], [[0, 1]], node_sets={"end": [1]}))
model.add(kt.Truss(kt.Steel(210e3, 0.3, 355), 100))
model.fix(0)
model.fix("end", "uy uz")
pull = kt.Displacement("end", ux=5)
"""
PLATE = """
import itertools, os, signal, sys, koiter as kt
syncs, fsync = itertools.count(1), os.fsync
os.fsync = lambda file: os.kill(os.getpid(), signal.SIGKILL) if next(syncs) == int(sys.argv[2]) else fsync(file)
model = kt.Model(kt.mesh.rectangle(1000, 1000, 12, 12))
model.add(kt.Shell(kt.Steel(210e3, 0.3, 355), 15))
model.fix("boundary", "uz")
model.fix("left", "ux")
model.fix(0, "uy")
model.tie(156, "right", "ux")
push = kt.Force(156, fx=-15e3)
model = model.with_imperfection(kt.buckle(model, push)[0], 5)
kt.trace(model, push, until=kt.PastPeak(0.9), checkpoint=sys.argv[1])
"""


def bar():
    names = {}
    exec(BAR, names)
    return names["model"], names["pull"]


def assert_same(a, b):
    assert (list(a.factors), a.warnings) == (list(b.factors), b.warnings)
    assert [(c.kind, c.factor, c.maximum) for c in a.critical] == [(c.kind, c.factor, c.maximum) for c in b.critical]
    assert all(np.allclose(c.mode.u, d.mode.u) for c, d in zip(a.critical, b.critical))
    for one, other in zip(a, b):
        assert (one.stable, one.field_names) == (other.stable, other.field_names)
        pairs = [(getattr(one, name), getattr(other, name)) for name in ("u", "rotation", "reactions", "totals")]
        pairs += [(one.field(name), other.field(name)) for name in one.field_names] + [
            *zip(one._history(), other._history())
        ]
        assert all(np.array_equal(x, y, equal_nan=True) for x, y in pairs)


def test_a_restart_in_a_new_process_keeps_the_history(tmp_path):
    subprocess.run([sys.executable, "-c", BAR + "kt.solve(model, pull).save('bar.npz')"], cwd=tmp_path, check=True)
    unloaded = kt.solve(bar()[0], kt.Release("end", "ux"), start=kt.load(tmp_path / "bar.npz").final).final
    assert unloaded.u[1, 0] / 1000 == pytest.approx(0.00330952, rel=1e-5)
    with pytest.raises(kt.ModelError, match="another model"):
        kt.solve(strip(1000, 100, 10, 1), kt.Force("right", fx=1), start=kt.load(tmp_path / "bar.npz").final)


@pytest.mark.parametrize("name", ["bar-format-1.npz", "bar-format-1.checkpoint"])
def test_every_format_still_opens_and_goes_on(name):
    path = kt.load(SAMPLES / name)
    assert path.history("end", "ux") == pytest.approx([0, 2.5, 5])
    assert path.final.field("axial_force") == pytest.approx(35500)
    assert kt.solve(bar()[0], kt.Release("end", "ux"), start=path.final).final.u[1, 0] == pytest.approx(
        3.30952, rel=1e-5
    )


@settings(derandomize=True, max_examples=15, deadline=None, database=None)
@given(
    st.integers(1, 3),
    st.sampled_from([1, 2]),
    st.floats(-3, 3),
    st.sampled_from(["linear", "nonlinear"]),
    st.text(min_size=1),
)
def test_round_trip(tmp_path_factory, cells, order, force, geometry, name):
    mesh = kt.mesh.rectangle(100, 20, cells, 1, order=order)
    model = kt.Model(mesh.with_sets(nodes={f"{name}!": [len(mesh.points) - 1]}))
    model.add(kt.Shell(kt.Steel(E, 0.3, 355, Et=2e4), 2))
    model.add(
        kt.Beam(kt.FiberSection.rectangle(kt.Steel(E, 0.3, 235, Et=2e4), 2, 2, 4)), on=[mesh.node_sets["top"][:2]]
    )
    model.fix("left")
    load = kt.EdgeLoad("right", fz=force) + kt.Pressure(0.01) + kt.LineLoad(fz=0.1)
    with kt.ignore_warnings("coarse-mesh"):
        path = kt.solve(model, load, steps=2, geometry=geometry)
    file = tmp_path_factory.mktemp("saved") / "deep" / "path"
    path.save(file)
    assert_same(path, loaded := kt.load(file))
    assert list(loaded.history(f"{name}!", "uz")) == list(path.history(len(mesh.points) - 1, "uz"))
    back = [kt.solve(model, -load, start=each.final, geometry=geometry).final.u for each in (path, loaded)]
    assert np.array_equal(*back)


@pytest.mark.usefixtures("first_peaks")
def test_a_loaded_path_has_its_peak_and_can_be_exported_and_saved_again(tmp_path):
    model, apex = two_bars()
    with pytest.warns(kt.KoiterWarning):
        path = kt.solve(model, kt.Force(apex, fz=-500), steps=2)
    path.save(tmp_path / "first.npz")
    kt.load(tmp_path / "first.npz").save(tmp_path / "second.npz")
    assert_same(path, loaded := kt.load(tmp_path / "second.npz"))
    assert 500 * loaded.peak.factor == pytest.approx(381.087, rel=2e-6)
    loaded.write(tmp_path / "path.pvd")
    kt.report(tmp_path / "path.html", loaded)
    with pytest.raises(kt.KoiterError, match="between steps"):
        loaded.at(0.3)


def test_a_file_that_is_cut_off_newer_or_foreign_says_which(tmp_path):
    whole, file = (SAMPLES / "bar-format-1.npz").read_bytes(), tmp_path / "bad.npz"
    for length in (0, 2, 100, len(whole) // 2, len(whole) - 1):
        file.write_bytes(whole[:length])
        with pytest.raises(kt.KoiterError, match="cut off"):
            kt.load(file)
    arrays = dict(np.load(SAMPLES / "bar-format-1.npz", allow_pickle=False))
    header = json.dumps(json.loads(arrays["header"].tobytes()) | {"version": 99})
    np.savez(file, **arrays | {"header": np.frombuffer(header.encode(), np.uint8)})
    with pytest.raises(kt.KoiterError, match="newer Koiter"):
        kt.load(file)
    for write in (lambda: np.savez(file, x=np.ones(3)), lambda: file.write_text("some other text, at length")):
        write()
        with pytest.raises(kt.KoiterError, match="not a path that Koiter saved"):
            kt.load(file)
    with pytest.raises(kt.KoiterError, match="Cannot read"):
        kt.load(tmp_path / "missing.npz")


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    path = kt.solve(*bar())
    path.save(tmp_path / "bar.npz")

    def full(*arguments, **options):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(zipfile.ZipFile, "open", full)
    with pytest.raises(kt.KoiterError, match="No space"):
        path.save(tmp_path / "bar.npz")
    monkeypatch.undo()
    assert [file.name for file in tmp_path.iterdir()] == ["bar.npz"]
    assert_same(path, kt.load(tmp_path / "bar.npz"))


def test_a_run_that_is_killed_and_resumed_ends_as_one_that_was_not(tmp_path):
    def command(name, last_write=0):
        return [sys.executable, "-c", PLATE, str(tmp_path / name), str(last_write)]

    subprocess.run(command("whole"), check=True)
    whole = kt.load(tmp_path / "whole")
    for writes in (3, 5, 2):
        assert subprocess.run(command("killed", writes), check=False).returncode == -signal.SIGKILL
        assert len(kt.load(tmp_path / "killed")) < len(whole)
    with open(tmp_path / "killed", "ab") as file:
        file.write(b"half a record")
    subprocess.run(command("killed"), check=True)
    resumed = kt.load(tmp_path / "killed")
    assert resumed.peak.factor == pytest.approx(whole.peak.factor, rel=1e-9)
    assert resumed.factors == pytest.approx(whole.factors, rel=1e-9)


def test_a_checkpoint_resumes_from_any_step_and_refuses_another_run(tmp_path):
    (model, apex), file = two_bars(), tmp_path / "run"

    def run(drop=-200):
        return kt.trace(model, kt.Force(apex, fz=-1), until=kt.Reach(apex, "uz", drop), steps=5, checkpoint=file)

    first, contents = run(), file.read_bytes()
    for length in np.linspace(30, len(contents), 12).astype(int):
        file.write_bytes(contents[:length])
        assert_same(first, run())
    with pytest.raises(kt.ModelError, match="another run"):
        run(-100)
    file.write_text("notes that matter")
    with pytest.raises(kt.KoiterError, match="no checkpoint"):
        run()
    assert file.read_text() == "notes that matter"
