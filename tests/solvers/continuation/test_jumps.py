"""snap="jump": the stable states that a slow test would show."""

import numpy as np
import pytest
from decks import ELASTIC, STEEL, E, plate, told, two_bar_force, two_trusses
from scipy.optimize import brentq

import koiter as kt

PEAK = 381.087  # of the two trusses
PUSH = kt.Force(1, fz=-1)


def test_an_arch_jumps_at_its_peak_to_where_it_carries_that_load_again(tmp_path):
    path = kt.solve(two_trusses(), 500 * PUSH, snap="jump")
    path.save(tmp_path / "arch.npz")
    for each in (path, kt.load(tmp_path / "arch.npz")):
        (jump,) = each.jumps
        assert 500 * jump.before.factor == 500 * jump.after.factor == pytest.approx(PEAK, rel=1e-5)
        assert -jump.after.u[1, 2] == pytest.approx(brentq(lambda drop: two_bar_force(drop) - PEAK, 200, 300), rel=1e-5)
        assert all(state.stable for state in each)
        assert (np.diff(each.factors) >= 0).all()
    assert two_bar_force(-path.final.u[1, 2]) == pytest.approx(500)
    kt.report(tmp_path / "arch.html", path)
    assert "Jumps" in (tmp_path / "arch.html").read_text(encoding="utf-8")
    assert "jump" in [line.get_label() for line in path.plot().axes[0].lines]


def test_it_jumps_back_when_the_load_is_reversed():
    model = two_trusses()
    inverted = kt.solve(model, 500 * PUSH, snap="jump").final
    back = kt.solve(model, -1000 * PUSH, start=inverted, snap="jump", steps=4)
    assert 500 - 1000 * back.jumps[0].before.factor == pytest.approx(-PEAK, rel=1e-5)
    assert back.factors == pytest.approx([0, 0.25, 0.5, 0.75, 1])
    assert two_bar_force(-back.final.u[1, 2]) == pytest.approx(-500)


def test_a_jump_that_passes_the_end_says_so():
    with pytest.warns(kt.KoiterWarning, match="ends beyond"):
        path = kt.trace(two_trusses(), PUSH, until=kt.Reach(1, "uz", -120), steps=6, snap="jump")
    assert path.final is path.jumps[0].after


def test_a_checkpoint_keeps_its_jumps_and_knows_the_option(tmp_path):
    file = tmp_path / "run"
    for _ in ("first", "resumed"):
        assert len(kt.solve(two_trusses(), 500 * PUSH, snap="jump", checkpoint=file).jumps) == 1
    with pytest.raises(kt.ModelError, match="options differ"):
        kt.solve(two_trusses(), 500 * PUSH, checkpoint=file)


def test_under_a_prescribed_movement_a_soft_machine_makes_the_force_drop():
    """Through a spring k, the arch snaps where its own slope is -k."""
    model, stiffness = two_trusses(), 2.0
    model.spring(1, 3, uz=stiffness)
    model.fix(3, "ux uy")
    path = kt.solve(model, kt.Displacement(3, uz=-400), snap="jump")
    (jump,) = path.jumps
    snaps_at = brentq(lambda drop: (two_bar_force(drop + 1e-4) - two_bar_force(drop - 1e-4)) / 2e-4 + stiffness, 43, 99)
    movement = snaps_at + two_bar_force(snaps_at) / stiffness
    lands_at = brentq(lambda drop: drop + two_bar_force(drop) / stiffness - movement, 150, 300)
    assert 400 * jump.after.factor == pytest.approx(movement, rel=1e-5)
    assert -jump.after.u[1, 2] == pytest.approx(lands_at, rel=1e-4)
    assert -path.peak.resultant(3)[2] == pytest.approx(PEAK, rel=1e-3)


@pytest.mark.parametrize("nudge", [1, 1 + 1e-13, 0.7])
def test_a_stable_branch_is_followed_with_no_jump(nudge):
    """The elastica: at 1.152 times Euler's load the tip has turned by 60 degrees."""
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (1000, 0, 0)], 20))
    model.add(kt.Beam(kt.ElasticSection(ELASTIC, A=1e3, Iy=1e2, Iz=1e4, J=1e4)))
    model.fix("start")
    euler = kt.Force("end", fx=-nudge * np.pi**2 * E * 1e2 / 2000**2)
    path = kt.trace(model, euler, until=kt.Factor(1.1517 / nudge), snap="jump")
    assert not path.jumps
    assert all(state.stable for state in path)
    assert abs(path.final.rotation[-1, 1]) == pytest.approx(np.pi / 3, rel=0.005)


def test_a_load_that_is_never_carried_again_is_a_collapse():
    model, load = plate(8, STEEL)
    model.tie(model.node_at((1000, 500, 0)), "right", "ux")
    bowed = model.with_imperfection(lambda x, y, z: (0, 0, 5 * np.sin(np.pi * x / 1e3) * np.sin(np.pi * y / 1e3)))
    with pytest.raises(kt.ConvergenceError, match="no stable state") as caught:
        kt.solve(bowed, 200 * load, snap="jump")
    assert 200 * caught.value.path.peak.factor == pytest.approx(173, rel=0.03)  # Winter's formula


def test_yielding_bars_snap_through_and_hang():
    """Both bars then carry their yield force N, so that the load is 2 N sin(angle)."""
    model = kt.Model([(-1000, 0, 0), (0, 0, 100), (1000, 0, 0)])
    model.add(kt.Truss(STEEL, 1), on=[[0, 1], [1, 2]])
    model.fix([0, 2])
    model.fix(1, "ux uy")
    path = kt.solve(model, 100 * PUSH, snap="jump")
    assert len(path.jumps) == 1
    assert -100 - path.final.u[1, 2] == pytest.approx(1000 * np.tan(np.arcsin(100 / (2 * 355))), rel=1e-3)


def test_the_default_names_the_option_and_another_word_is_refused():
    model, load = plate(8, STEEL)
    bowed = model.with_imperfection(lambda x, y, z: (0, 0, 5 * np.sin(np.pi * x / 1e3) * np.sin(np.pi * y / 1e3)))
    with pytest.raises(kt.ConvergenceError, match='not regained.*snap="jump"'):
        told(lambda: kt.solve(bowed, 200 * load))
    with pytest.raises(kt.ModelError, match="snap"):
        kt.solve(bowed, load, snap=True)
