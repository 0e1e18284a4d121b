"""Critical points on a path, and the branches from them."""

import numpy as np
import pytest
from decks import P_CR, E, columns, push, strip, two_bars

import koiter as kt

SHEAR = 1e-3  # shear strain lowers the shell column's load by 0.06 %; the closed form has none


@pytest.mark.parametrize("reference", [1e-2, 1e3, 1e9])
def test_first_critical_ends_on_the_bifurcation_with_its_mode(reference):
    model, (tip,) = columns()
    path = kt.trace(model, push(tip, reference), until=kt.FirstCritical())
    (point,) = path.critical
    assert (point.kind, point.multiplicity, point.state) == ("bifurcation", 1, path.final)
    assert point.factor * reference == pytest.approx(P_CR, rel=SHEAR)
    assert point.mode.u[:, 2] == pytest.approx(1 - np.cos(np.pi * model.points[:, 0] / 6000), abs=1e-3)


@pytest.mark.parametrize("steps", [None, 1, 4])
def test_a_path_that_goes_on_while_unstable_warns_and_shows_it(steps, tmp_path):
    model, (tip,) = columns()
    with pytest.warns(kt.KoiterWarning, match="bifurcation at load factor 0.09"):
        path = kt.solve(model, push(tip, 10.5 * P_CR), steps=steps)
    assert [point.factor * 10.5 for point in path.critical] == pytest.approx([1, 9], rel=9 * SHEAR)
    assert [state.stable for state in path] == [state.factor <= path.critical[0].factor for state in path]
    assert "unstable" in [line.get_label() for line in path.plot(tmp_path / "path.png").axes[0].lines]


def test_equal_modes_are_one_point_and_close_ones_are_told_apart():
    model, tips = columns(4)
    (point,) = kt.trace(model, sum(push(tip, 1e3) for tip in tips), until=kt.FirstCritical()).critical
    assert (point.multiplicity, point.factor) == (4, pytest.approx(P_CR / 1e3, rel=SHEAR))
    with pytest.warns(kt.KoiterWarning, match="bifurcation"):
        path = kt.solve(model, sum(push(tip, share * P_CR) for tip, share in zip(tips, (1.1, 1.2, 1.2005, 1.14))))
    assert sum(point.multiplicity for point in path.critical) == 4
    assert path.critical[0].factor == pytest.approx(
        1 / 1.2005 * kt.buckle(model, push(tips[0], P_CR)).factors[0], rel=3e-4
    )
    assert path.critical[-1].factor == pytest.approx(1 / 1.1, rel=SHEAR)


@pytest.mark.parametrize("side", [1, -1])
def test_a_perfect_column_takes_the_rising_branch_toward_the_stop(side):
    model, (tip,) = columns()
    path = kt.trace(model, push(tip, P_CR), until=kt.Reach(tip[0], "ry", side * np.pi / 3), branch=True)
    assert path.final.factor == pytest.approx(1.15172, rel=2 * SHEAR)
    assert all(state.stable for state in path)


@pytest.mark.parametrize("nudge", [0.7, 0.85, 1.0, 1 + 1e-9, 1.15, 1.3])
def test_a_slender_column_has_one_critical_point_whatever_the_rounding(nudge):
    """Before it buckles it moves by 0.06 mm, and a branch entered on that scale has a stiffness of rounding error."""
    model, euler = strip(3000, 100, 30, 40), np.pi**2 * E * 100 * 30**3 / 12 / 6000**2
    bent = kt.Reach(int(model.nodes("right")[0]), "ry", np.pi / 3)
    path = kt.trace(model, push("right", nudge * euler), until=bent, branch=True)
    assert [point.kind for point in path.critical] == ["bifurcation"]
    assert all(state.stable for state in path)
    assert nudge * path.final.factor == pytest.approx(1.15172, rel=SHEAR)


def propped_strut(anchor):
    """A rigid strut of 1000 on a pin, whose head is held by a bar that comes from `anchor`."""
    model = kt.Model([(0, 0, 0), (0, 0, 1000), anchor])
    model.add(kt.Truss(kt.Elastic(1e12, 0.3), 1), on=[[0, 1]])
    model.add(kt.Truss(kt.Elastic(np.linalg.norm(np.subtract(anchor, (0, 0, 1000))), 0.3), 1), on=[[1, 2]])
    model.fix([0, 2])
    model.fix(1, "uy")
    return model


def test_a_falling_branch_has_its_peak_at_the_bifurcation():
    """With a long, level spring of 1, P = 1000 cos(angle)."""
    path = kt.trace(propped_strut((1e7, 0, 1000)), kt.Force(1, fz=-1), until=kt.PastPeak(0.8), branch=True)
    assert path.peak.factor == pytest.approx(1000, rel=1e-5)
    assert [point.kind for point in path.critical] == ["bifurcation"]
    branch = path[len(path) - 3 :]
    assert [state.factor for state in branch] == pytest.approx([1000 + state.u[1, 2] for state in branch], rel=1e-3)
    assert not path.final.stable


def test_an_asymmetric_bifurcation_is_left_on_its_falling_side():
    path = kt.trace(propped_strut((1000, 0, 0)), kt.Force(1, fz=-1), until=kt.PastPeak(0.9), branch=True)
    assert path.peak.factor == pytest.approx(500, rel=1e-3)  # the strut's shortening is an imperfection here
    assert path.final.u[1, 0] < 0


def test_a_limit_point_is_a_first_critical_point_too():
    model, apex = two_bars()
    path = kt.trace(model, kt.Force(apex, fz=-1), until=kt.FirstCritical(), branch=True)
    assert (path.critical[0].kind, path.final.factor) == ("limit", pytest.approx(381.087, rel=2e-6))


def test_a_path_with_no_critical_point_ends_with_a_message():
    with pytest.raises(kt.ConvergenceError, match="no end in sight") as caught:
        kt.trace(strip(1000, 100, 10, 4), kt.EdgeLoad("right", fx=1), until=kt.FirstCritical())
    assert len(caught.value.path) > 2
    assert not caught.value.path.critical


def test_a_branch_that_cannot_be_entered_ends_with_the_path_so_far():
    class Brittle(kt.Material):
        """Has no answer once it is bent."""

        def plane_stress(self, strain, history):
            is_bent = np.ptp(strain[:, 0]) > 1e-10
            return E * strain * (np.nan if is_bent else 1), np.tile(E * np.eye(3), (len(strain), 1, 1)), history

    with pytest.raises(kt.ConvergenceError, match="cannot be entered") as caught:
        kt.trace(strip(3000, 100, 100, 20, material=Brittle()), push("right", P_CR), until=kt.Factor(2), branch=True)
    assert caught.value.path.final.factor == pytest.approx(1, rel=2e-3)


def test_a_yielded_column_bifurcates_at_the_tangent_modulus_load():
    model = strip(500, 100, 100, 20, material=kt.Steel(E, 0.0, 200, Et=E / 4))
    model.fix("boundary", "uy rx rz")  # plane strain, which puts the modulus between Et and 2 Et
    path = kt.trace(model, push("right", 1e4), until=kt.FirstCritical())
    assert path.final.field("plastic_strain").all()
    assert 36 * P_CR / 4 < path.final.factor * 1e4 < 36 * P_CR / 2
