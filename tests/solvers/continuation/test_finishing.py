"""Paths that must reach their end: under a prescribed movement, round loops, through slack and through cracking."""

import numpy as np
import pytest
from decks import ELASTIC, IPE, STEEL, plate, told, two_bar_force, two_trusses

import koiter as kt


def test_the_peak_of_a_prescribed_movement_is_that_of_its_force(tmp_path):
    path = kt.trace(two_trusses(), kt.Displacement(1, uz=-7), until=kt.PastPeak(0.9))
    assert path.driving_force == pytest.approx(two_bar_force(7 * path.factors), abs=1e-4)
    assert path.driving_force[-1] < 0.9 * 381.087 < path.driving_force[-2]
    assert path.plot().axes[0].get_ylabel() == "driving force"
    stepped = kt.solve(two_trusses(), kt.Displacement(1, uz=-150), steps=2)
    stepped.save(tmp_path / "arch.npz")
    for each in (path, stepped, kt.load(tmp_path / "arch.npz")):
        assert each.peak is each.ultimate
        assert each.peak.resultant(1) == pytest.approx([0, 0, -381.087, 0, 0, 0], rel=5e-4, abs=1e-6)


def test_a_plate_that_is_shortened_peaks_as_winter_says():
    model = plate(8, STEEL)[0]
    bowed = model.with_imperfection(lambda x, y, z: (0, 0, 5 * np.sin(np.pi * x / 1e3) * np.sin(np.pi * y / 1e3)))
    path = kt.trace(bowed, kt.Displacement("right", ux=-1))
    assert path.peak.resultant("left")[0] / 12e3 == pytest.approx(173, rel=0.02)
    assert path.final.factor < 20


def test_a_first_peak_that_is_not_the_highest_and_an_end_that_still_rises():
    path = kt.trace(two_trusses(), kt.Force(1, fz=-1), until=kt.Reach(1, "uz", -230))
    with pytest.warns(kt.KoiterWarning, match="path.ultimate"):
        assert path.peak.factor == pytest.approx(381.087, rel=1e-5)
    with pytest.warns(kt.KoiterWarning, match="still rises"):
        assert path.ultimate.factor == pytest.approx(two_bar_force(230))
    with pytest.raises(kt.KoiterError, match="Displacement alone"):
        _ = path.driving_force


def test_a_prescribed_turn_is_driven_by_a_moment_and_reactions_sum_about_their_centre():
    model = kt.Model(kt.mesh.rectangle(1000, 100, 10, 2))
    model.add(kt.Shell(kt.Elastic(12e3, 0), 10))
    model.fix("left")
    path = kt.solve(model, kt.Displacement(model.rigid("right"), rz=1e-3), geometry="linear")
    moment = 12e3 * 10 * 100**3 / 12 * 1e-3 / 1000
    assert path.driving_force[-1] == pytest.approx(moment, rel=1e-3)
    assert path.final.resultant("left") == pytest.approx([0, 0, 0, 0, 0, -moment], rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("nudge", [1, 1 + 1e-13, 1.01, 0.7])
def test_a_continuous_beam_whose_nodes_do_not_move(nudge):
    model = kt.Model(kt.mesh.polyline([(6000 * span, 0, 0) for span in range(4)]))
    model.add(kt.Beam(IPE))
    model.fix(["start", "end"])
    model.fix("corners", "uy uz")
    path = kt.solve(model, kt.LineLoad(fz=-10 * nudge))
    assert -path.final.reactions[0, 4] == pytest.approx(10 * nudge * 6000**2 / 12, rel=0.005)
    assert len(path) < 20


@pytest.mark.parametrize("nudge", [1, 1 + 1e-13, 1.3])
def test_a_branch_that_is_a_closed_loop_is_seen_on_its_first_lap(nudge):
    """The apex of a steep pair of bars can buckle sideways, and that branch is an ellipse about the middle."""
    model = kt.Model([(-100, 0, 0), (0, 0, 300), (100, 0, 0)])
    model.add(kt.Truss(kt.Elastic(1e6, 0.3), 1), on=[[0, 1], [1, 2]])
    model.fix([0, 2])
    model.fix(1, "uy")
    with pytest.raises(kt.ConvergenceError, match="closed loop") as caught:
        told(lambda: kt.trace(model, kt.Force(1, fz=-nudge), until=kt.Reach(1, "uz", -700), branch=True))
    assert len(caught.value.path) < 150


def test_wind_on_crossed_cables_that_gravity_has_slackened():
    model = kt.Model([(0, 0, 0), (6000, 0, 0), (0, 0, 4000), (6000, 0, 4000)])
    model.add(kt.Truss(ELASTIC, 5000), on=[[0, 2], [1, 3], [2, 3]])
    model.add(kt.Cable(ELASTIC, 300), on=[[0, 3], [1, 2]])
    model.fix([0, 1])
    model.fix([2, 3], "uy")
    standing, _ = told(lambda: kt.solve(model, kt.Force([2, 3], fz=-3e5)).final)
    blown, _ = told(lambda: kt.solve(model, kt.Force(2, fx=3e4), start=standing).final)
    shear = 3e4 + 6e5 * blown.u[2, 0] / 4000
    assert blown.field("axial_force")[3:] == pytest.approx([shear * np.hypot(6, 4) / 6, 0], rel=2e-3)


@pytest.mark.parametrize("steps", [None, 2, 5])
def test_a_hanging_cable_that_is_blown_upward_ends_as_its_mirror_image(steps):
    model = kt.Model(kt.mesh.polyline([(x, 0, -0.02 * x * (20 - x)) for x in range(21)]))
    model.add(kt.Cable(kt.Elastic(1e5, 0.3), 1))
    model.fix(["start", "end"])
    weight = kt.Force(range(1, 20), fz=-1)
    hanging = kt.solve(model, weight).final
    blown, _ = told(lambda: kt.solve(model, -2 * weight, start=hanging, steps=steps).final)
    assert (model.points + blown.u)[:, 2] == pytest.approx(-(model.points + hanging.u)[:, 2], abs=1e-5)


def air_beam(length):
    """kN and m: r = 0.15, with a conical end."""
    end = kt.mesh.cone(0.15, 0, 0.075, 16, 4).moved((0, 0, length))
    model = kt.Model(kt.mesh.merge(tube=kt.mesh.cylinder(0.15, length, 16, 10), end=end))
    model.add(kt.Membrane(kt.Elastic(600, 0.3), 1, axis=lambda x, y, z: (-y, x, 0 * z)))
    model.fix("tube.bottom")
    return model


def test_an_unstressed_tube_inflates():
    hoop = kt.solve(air_beam(1), kt.Pressure(30)).final.field("membrane_force")[5, 0]
    assert hoop == pytest.approx(30 * 0.15 * np.cos(np.pi / 16), rel=0.02)


def test_an_air_beam_bends_to_its_plateau():
    """The moment tends to the end's thrust times the radius, pi p r^3; a polygon of 16 sides has 4 % less."""
    model = air_beam(2)
    tip = model.rigid("end", at=(0, 0, 2))
    inflated = kt.solve(model, kt.Pressure(30)).final
    path, _ = told(lambda: kt.trace(model, kt.Force(tip, my=1), until=kt.Reach(tip, "ry", 0.7), start=inflated))
    assert path.factors.max() == pytest.approx(np.pi * 30 * 0.15**3, rel=0.05)


def test_a_lightly_reinforced_beam_cracks_and_its_bars_yield():
    """Four-point bending. The moment ends at As fy z = 53 kN m."""
    bars = [(kt.Steel(2e5, 0.3, 500), y, -200, 80) for y in (-80, 0, 80)]
    section = kt.FiberSection.rectangle(kt.Concrete(30, 0.002, 6, 0.006, ft=2.9), 250, 500, bars=bars)
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (5000, 0, 0)], 3))
    model.add(kt.Beam(section, hinge_length=250))
    model.fix("start", "ux uy uz rx")
    model.fix("end", "uy uz rx")
    thirds = [model.node_at((5000 * third / 3, 0, 0)) for third in (1, 2)]
    path, _ = told(lambda: kt.trace(model, kt.Force(thirds, fz=-600), until=kt.Reach(thirds[0], "uz", -30)))
    assert path.final.factor == pytest.approx(53, rel=0.05)


def test_an_imperfect_model_is_told_once_and_not_to_add_an_imperfection():
    model, load = plate(8, ELASTIC)
    unbowed = model.with_imperfection(lambda x, y, z: (0.01 * np.sin(np.pi * x / 1e3), 0, 0))
    path, _ = told(lambda: kt.trace(unbowed, load, until=kt.Factor(400)))
    (text,) = (text for text in path.warnings if text.kind == "unstable")
    assert len(path.critical) > 1
    assert "Add an imperfection" not in text
