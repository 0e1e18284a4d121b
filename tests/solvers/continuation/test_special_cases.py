"""The situation that each special case of the continuation is for. docs/continuation.md lists them."""

import numpy as np
import pytest
from decks import told

import koiter as kt

E, STRENGTH, LENGTH = 2e5, 200.0, 100.0
WIRE = kt.Elastic(1e5, 0.3)
NUDGES = pytest.mark.parametrize("nudge", [1.0, 1 + 1e-9, 1.001])


def bars_in_a_row(*materials_and_lengths):
    ends = np.cumsum([0, *(length for _, length in materials_and_lengths)])
    model = kt.Model(np.outer(ends, [1, 0, 0]))
    for index, (material, _) in enumerate(materials_and_lengths):
        model.add(kt.Truss(material, 1), on=[[index, index + 1]])
    model.fix(range(len(ends)), "uy uz")
    model.fix(0)
    return model


class Brittle(kt.Material):
    """Past its strength the stress falls with the slope -E, down to a fifth."""

    uniaxial_history = 1

    def uniaxial(self, strain, history):
        largest = np.maximum(history[:, 0], np.abs(strain))
        cracked = np.maximum(largest, STRENGTH / E)
        envelope = np.maximum(2 * STRENGTH - E * cracked, STRENGTH / 5)
        grows = (np.abs(strain) > history[:, 0]) & (largest > STRENGTH / E)
        slope = np.where(envelope > STRENGTH / 5, -E, 1e-3)
        return envelope / cracked * strain, np.where(grows, slope, envelope / cracked), largest[:, None]


@NUDGES
def test_a_brittle_bar_on_a_long_spring_turns_its_sharp_corner_and_snaps_back(nudge):
    model = bars_in_a_row((Brittle(), LENGTH), (kt.Elastic(E, 0.3), 10 * LENGTH))
    path = kt.trace(model, kt.Force(2, fx=nudge), until=kt.PastPeak(0.8), geometry="linear")
    force = nudge * path.final.factor
    assert nudge * path.peak.factor == pytest.approx(STRENGTH, rel=1e-4)
    assert path.final.u[2, 0] == pytest.approx(((2 * STRENGTH - force) + 10 * force) * LENGTH / E)


def test_a_checkpoint_takes_the_steps_round_a_corner(tmp_path):
    model = bars_in_a_row((Brittle(), LENGTH), (kt.Elastic(E, 0.3), 10 * LENGTH))
    kt.trace(model, kt.Force(2, fx=1), geometry="linear", checkpoint=tmp_path / "run")
    assert kt.load(tmp_path / "run").peak.factor == pytest.approx(STRENGTH, rel=1e-4)


class Slipping(kt.Material):
    """Its stress drops at once, by half the strength, when it reaches that."""

    def uniaxial(self, strain, history):
        return E * strain - STRENGTH / 2 * (E * strain > STRENGTH), np.full(len(strain), E), history


@NUDGES
def test_a_gap_in_the_path_is_jumped_toward_a_displacement(nudge):
    end = kt.Reach(1, "ux", 1.2 * STRENGTH / E * LENGTH)
    model = bars_in_a_row((Slipping(), LENGTH))
    path, kinds = told(lambda: kt.trace(model, kt.Force(1, fx=nudge), until=end, geometry="linear"))
    assert "jump" in kinds
    assert nudge * path.peak.factor == pytest.approx(STRENGTH, rel=1e-4)
    assert nudge * path.final.factor == pytest.approx(0.7 * STRENGTH)


class Dipping(kt.Material):
    """A long plateau that rises a little, and drops by 30 about a strain of 0.07."""

    def uniaxial(self, strain, history):
        rise, drop = np.tanh(strain / 1e-3), np.tanh((strain - 0.07) / 1e-3)
        stress = STRENGTH * rise + 100 * strain - 15 * (1 + drop)
        return stress, E * (1 - rise**2) + 100 - 15e3 * (1 - drop**2), history


@NUDGES
def test_a_peak_and_a_trough_on_a_plateau_are_not_passed_in_one_step(nudge):
    model = bars_in_a_row((Dipping(), LENGTH))
    path = kt.trace(model, kt.Force(1, fx=nudge), until=kt.Reach(1, "ux", 0.1 * LENGTH), geometry="linear")
    stress = Dipping().uniaxial(np.linspace(0.06, 0.08, 2001), None)[0]
    assert [nudge * point.factor for point in path.critical] == pytest.approx([stress.max(), stress.min()], rel=1e-5)


@NUDGES
def test_a_pushed_cable_does_not_fall_through_its_anchor(nudge):
    model = kt.Model([(0, 0, 0), (0, 0, -1000)])
    model.add(kt.Cable(WIRE, 1), on=[[0, 1]])
    model.fix(0)
    model.fix(1, "ux uy")
    model.spring(1, uz=1)
    with pytest.raises(kt.ConvergenceError, match="slack.*node 1"):
        kt.solve(model, kt.Force(1, fz=3e4 * nudge))


@NUDGES
def test_the_load_on_a_string_is_reversed_in_steps_of_which_one_has_no_load(nudge):
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (2000, 0, 0)], 6))
    model.add(kt.Cable(WIRE, 1))
    model.fix([0, 6])
    weight = kt.LineLoad(fz=-0.01 * nudge)
    hanging = kt.solve(model, weight).final
    lifted = kt.solve(model, -2 * weight, steps=4, start=hanging).final
    assert lifted.u[:, 2] == pytest.approx(-hanging.u[:, 2], rel=1e-4)
