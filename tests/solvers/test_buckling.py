"""Linear buckling: the faults that other solvers have, and the promises about modes."""

import numpy as np
import pytest
from decks import P_CR, E, columns, push, strip, tube

import koiter as kt

SHEAR = 1e-3  # shear strain lowers the shell column's load by 0.06 %; the closed form has none


@pytest.mark.parametrize("reference", [1e-3, 1.0, 1e3, 479_772.0, 1e6, 1e9])
def test_first_mode_is_found_for_any_reference_load(reference):
    model, (tip,) = columns()
    factors = kt.buckle(model, push(tip, reference), modes=2).factors
    assert factors[0] * reference == pytest.approx(P_CR, rel=SHEAR)
    assert factors[1] * reference == pytest.approx(9 * P_CR, rel=9 * SHEAR)


@pytest.mark.parametrize("first_stage", [lambda model, load: kt.solve(model, load).final, kt.linear])
def test_preload_is_held_and_not_scaled(first_stage):
    model, (tip,) = columns()
    held = first_stage(model, push(tip, 300_000))
    assert 300_000 + 1000 * kt.buckle(model, push(tip, 1000), start=held).factors[0] == pytest.approx(P_CR, rel=SHEAR)


def test_an_unstable_start_is_refused():
    model, (tip,) = columns()
    with pytest.warns(kt.KoiterWarning, match="bifurcation"):
        held = kt.solve(model, push(tip, 600_000)).final
    with pytest.raises(kt.ModelError, match="already unstable"):
        kt.buckle(model, push(tip, 1000), start=held)


def test_negative_factors_do_not_crowd_out_the_positive_one():
    model, (pulled, pushed) = columns(2)
    factors = kt.buckle(model, push(pulled, -1e6) + push(pushed, 1000)).factors
    assert factors[0] == pytest.approx(P_CR / 1000, rel=SHEAR)


@pytest.mark.parametrize("nu", [0.0, 0.3])
def test_tension_alone_suggests_reversing_the_load(nu):
    model = strip(3000, 100, 100, 30, 2, kt.Elastic(E, nu))
    with pytest.raises(kt.ModelError, match="reversing the load"):
        kt.buckle(model, push("right", -1e6))


@pytest.mark.parametrize("count", [4, 7])
def test_equal_modes_are_all_found(count):
    model, tips = columns(count)
    modes = kt.buckle(model, sum(push(tip, 1000) for tip in tips), modes=count + 1)
    assert modes.factors[:count] == pytest.approx(P_CR / 1000, rel=SHEAR)
    assert modes.factors[count] > 8 * modes.factors[0]
    assert np.linalg.matrix_rank([mode.u.ravel() for mode in modes], tol=1e-3) == count + 1


def test_lateral_torsional_buckling_of_a_strip():
    length, depth, thickness = 6000, 200, 4
    model = strip(length, depth, thickness, 60, 4, kt.Elastic(E, 0.3), clamped=False)
    model.fix(["left", "right"], "uz")
    model.fix(model.node_at((0, 100, 0)), "ux uy")
    model.fix(model.node_at((length, 100, 0)), "uy")
    stress = {end: lambda x, y, z, s=sign: s * 12 * (y - 100) / depth**3 for end, sign in (("left", -1), ("right", 1))}
    load = kt.EdgeLoad("left", fx=stress["left"]) + kt.EdgeLoad("right", fx=stress["right"])
    expected = np.pi / length * depth * thickness**3 * np.sqrt(E / 12 * E / 2.6 / 3)
    assert kt.buckle(model, load).factors[0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("follower", "coefficient"), [(True, 3), (False, 4)])
def test_ring_under_pressure(follower, coefficient):
    model = kt.Model(kt.mesh.cylinder(1000, 50, 24, 1, angle=np.pi / 2))
    model.add(kt.Shell(kt.Elastic(E, 0.0), 10))
    model.fix("left", "uy rx rz")
    model.fix("right", "ux ry rz")
    model.fix("bottom", "uz rx ry")
    factor = kt.buckle(model, kt.Pressure(-1.0, follower=follower)).factors[0]
    assert factor == pytest.approx(coefficient * E * 1000 / 12 / 1000**3, rel=0.003)


def test_square_plate():
    model = kt.Model(kt.mesh.rectangle(1000, 1000, 16, 16))
    model.add(kt.Shell(kt.Elastic(E, 0.3), 2))
    model.fix("boundary", "uz")
    model.fix("left", "ux")
    model.fix(0, "uy")
    modes = kt.buckle(model, kt.EdgeLoad("right", fx=-1), modes=2)
    assert modes.factors / (np.pi**2 * E * 8 / 10.92 / 1e6) == pytest.approx([4, 6.25], rel=0.015)
    for mode in modes:
        assert np.linalg.norm(mode.u, axis=1).max() == pytest.approx(1)
        assert mode.u.flat[np.argmax(np.abs(mode.u) > 1 - 1e-6)] > 0
    assert modes[1].u[model.node_at((250, 500, 0)), 2] == pytest.approx(1)


def test_a_coarse_mode_warns():
    model, tip = tube(10, 26, 24)
    with pytest.warns(kt.KoiterWarning, match="elements per half-wave"):
        modes = kt.buckle(model, kt.Force(tip, my=1e9))
    assert "half-wave" in modes.warnings[0]


def test_a_moment_that_is_not_conservative_warns():
    model = strip(1000, 100, 2, 20, 2)
    with pytest.warns(kt.KoiterWarning, match="not conservative"):
        kt.buckle(model, kt.Force(model.rigid("right"), mz=1e3))


def test_fewer_modes_than_asked_for_warns():
    model = kt.Model([(0, 0, 1000)])
    pivot = model.rigid(0, at=(0, 0, 0))
    model.fix(pivot, "ux uy uz rx rz")
    model.spring(pivot, ry=1e6)
    with pytest.warns(kt.KoiterWarning, match="only 1 buckling mode"):
        assert kt.buckle(model, kt.Force(0, fz=-1), modes=3).factors == pytest.approx([1000])
