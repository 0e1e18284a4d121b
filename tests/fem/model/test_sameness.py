"""A model keeps what it was given, and a result stays what it was."""

import multiprocessing
import threading
from dataclasses import dataclass

import numpy as np
import pytest
from decks import P_CR, SQUARE, E, strip, two_bar_force, two_trusses
from scipy.interpolate import CubicSpline
from scipy.special import ellipk

import koiter as kt


class Tabulated(kt.Material):
    def __init__(self, modulus):
        strains = np.linspace(-0.02, 0.02, 5)
        self.curve = CubicSpline(strains, modulus * strains)

    def uniaxial(self, strain, history):
        return self.curve(strain), self.curve(strain, 1), history


class Slotted(kt.Material):
    __slots__ = ("modulus",)

    def __init__(self, modulus):
        self.modulus = modulus

    def uniaxial(self, strain, history):
        return self.modulus * strain, np.full(len(strain), self.modulus), history


class Locked(Slotted):
    """It cannot be copied whole."""

    def __init__(self, modulus):
        self.modulus, self.lock = modulus, threading.Lock()


@dataclass
class AlwaysEqual(Slotted):
    def __init__(self, modulus):
        self.modulus = modulus


def enclosed(modulus):
    class Enclosed(Slotted):
        def uniaxial(self, strain, history):
            return modulus * strain, np.full(len(strain), modulus), history

    return Enclosed(0.0)


def bars(count):
    """Separate bars of length 1000; the odd nodes slide."""
    model = kt.Model([(x, 500 * i, 0) for i in range(count) for x in (0, 1000)])
    model.fix(range(0, 2 * count, 2))
    model.fix(range(1, 2 * count, 2), "uy uz")
    return model, kt.Displacement(range(1, 2 * count, 2), ux=10)


def stretched(*materials, **options):
    model, pull = bars(len(materials))
    for i, material in enumerate(materials):
        model.add(kt.Truss(material, area=1), on=[[2 * i, 2 * i + 1]])
    return kt.solve(model, pull, geometry="linear", **options)


LAWS = pytest.mark.parametrize("law", [Tabulated, Slotted, Locked, AlwaysEqual, enclosed])


@LAWS
def test_two_laws_of_one_kind_stay_apart(law):
    assert stretched(law(1e4), law(2e4)).final.field("axial_force") == pytest.approx([100, 200])
    fibers = [(law(modulus), y, z, 1) for modulus, y in ((1e4, -1), (2e4, 1)) for z in (-1, 1)]
    assert kt.FiberSection(fibers, GJ=1).stiffness[0, 0] == pytest.approx(6e4)


@pytest.mark.parametrize("law", [Slotted, Locked])
def test_an_object_that_is_changed_and_added_again_gives_two_elements(law):
    (model, pull), material = bars(2), law(1e4)
    model.add(kt.Truss(material, area=1), on=[[0, 1]])
    material.modulus = 2e4
    model.add(kt.Truss(material, area=1), on=[[2, 3]])
    material.modulus = 0.0
    assert kt.linear(model, pull).field("axial_force") == pytest.approx([100, 200])


def test_equal_elements_share_one_block():
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (1000, 0, 0)], 20))
    for index, cell in enumerate(model._geometry.mesh.cells):
        steel = kt.Steel(210_000 if index % 2 else 210e3, 0.3, 355)
        model.add(kt.Beam(kt.FiberSection.rectangle(steel, 10, 20)), on=cell)
    model.fix("start")
    assert len(kt.linear(model, kt.Force("end", fz=1))._structure.blocks) == 1


def test_arrays_and_lists_are_copied():
    curve = np.array([(355 / E, 355.0), (0.01, 400.0)])
    first = kt.Steel(E, 0.3, curve=curve)
    curve[1, 1] = 500
    assert stretched(first, kt.Steel(E, 0.3, curve=curve)).final.field("axial_force") == pytest.approx([400, 500])
    nodes = [2]
    load = kt.Force(nodes, fz=1)
    nodes.append(3)
    assert kt.linear(strip(100, 10, 10, 1), load).totals.loads[2] == 1


def test_a_law_that_reads_a_changed_value_changes_no_result_and_gives_no_new_one():
    grade = {"E": 1e4}

    class Reading(kt.Material):
        def uniaxial(self, strain, history):
            return grade["E"] * strain, np.full(len(strain), grade["E"]), history

    model, pull = bars(1)
    model.add(kt.Truss(Reading(), area=1), on=[[0, 1]])
    path, state = kt.solve(model, pull, steps=2), kt.linear(model, pull)
    grade["E"] = 2e4
    assert [each.field("axial_force")[0] for each in (*path, state)] == pytest.approx([0, 50, 100, 100])
    for job in (lambda: path.at(0.123), lambda: kt.linear(model, pull)):
        with pytest.raises(kt.ModelError, match="has changed since"):
            job()


def _plastic_strain(step):
    return float(_path[step].field("plastic_strain").max())


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_results_can_be_read_in_forked_workers():
    global _path
    _path = kt.solve(strip(400, 100, 10, 24, 10, kt.Steel(E, 0.3, 355, Et=2e3)), kt.EdgeLoad("right", fz=30), steps=24)
    runs = []
    for _ in range(4):
        with multiprocessing.get_context("fork").Pool(4) as pool:
            runs.append(pool.map(_plastic_strain, range(25), chunksize=1))
    assert runs == [[_plastic_strain(step) for step in range(25)]] * 4


def upright_column(adds, lid=False):
    mesh = kt.mesh.i_section(200, 200, 1000, along=2, web=2, flange=2).rotated((0, 1, 0), -np.pi / 2)
    if lid:
        mesh = kt.mesh.merge(mesh, lid=kt.mesh.rectangle(200, 200, 2, 2).moved((-100, -100, 1000)))
    model = kt.Model(mesh)
    for on, thickness in [*adds, *[("lid", 20)] * lid]:
        model.add(kt.Shell(kt.Elastic(E, 0), thickness), on=on)
    model.fix("start")
    return kt.linear(model, kt.Displacement("end", uz=-1)).field("membrane_force")[:8]


def test_default_axes_depend_on_no_other_plate_and_on_no_other_call():
    expected = np.tile([0, -2100, 0], (8, 1))  # a flange's direction 1 is y, across the column
    for adds, lid in [
        ([(["flanges", "web"], 10)], False),
        ([("flanges", 10), ("web", 10)], False),
        ([("flanges", 10), ("web", 12)], True),
    ]:
        assert upright_column(adds, lid) == pytest.approx(expected, abs=1e-6)


def test_the_wall_of_a_vessel_has_its_axis_along_it_however_it_is_added():
    vessel = kt.mesh.merge(
        wall=kt.mesh.cylinder(100, 400, 16, 4), dome=kt.mesh.spherical_cap(100, np.pi / 2, 16, 6).moved((0, 0, 400))
    )
    model = kt.Model(vessel)
    model.add(kt.Shell(kt.Elastic(E, 0), 1), on=lambda x, y, z: (z < 400) & (x > 80))
    model.add(kt.Shell(kt.Elastic(E, 0), 1.001), on=lambda x, y, z: (z < 400) & (x <= 80))
    model.add(kt.Shell(kt.Elastic(E, 0), 1), on="dome")
    model.fix("wall.bottom")
    state = kt.linear(model, kt.Pressure(0.1))
    middle = np.isclose(state.points[state.cells[:, :4], 2].mean(axis=1), 150)
    assert state.field("membrane_force")[middle, 0] == pytest.approx([5 * np.cos(np.pi / 16)] * 16, rel=1e-3)


@pytest.mark.parametrize("steps", [None, 1, 2])
def test_at_gives_the_first_crossing_whatever_was_recorded(steps):
    with kt.ignore_warnings("limit-point"):
        path = kt.solve(two_trusses(), kt.Force(1, fz=-500), steps=steps)
    for force in (100, 375, 381, 381.08, 450):
        state = path.at(force / 500)
        drop = -state.u[1, 2]
        assert two_bar_force(drop) == pytest.approx(force, rel=1e-6)
        assert (drop < 42.361) == (force < 381.087)
        assert state.warnings == path.warnings


@pytest.mark.parametrize("steps", [None, 1])
def test_at_stays_on_the_branch_that_the_path_took(steps):
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (3000, 0, 0)], 8))
    model.add(kt.Beam(SQUARE, braced=True))
    model.fix("start")
    model.fix(range(9), "uy rx rz")
    path = kt.trace(model, kt.Force("end", fx=-P_CR), until=kt.Factor(1.1), steps=steps, branch=True)
    critical = path.critical[0].factor
    for excess in (1e-5, 1e-3, 0.05):
        state = path.at(critical * (1 + excess))
        elastica = (2 * ellipk(np.sin(state.rotation[-1, 1] / 2) ** 2) / np.pi) ** 2
        assert elastica - 1 == pytest.approx(excess, rel=0.02)
        assert state.stable
