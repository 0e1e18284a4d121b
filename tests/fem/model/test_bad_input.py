"""Every mistake gets an error, or a warning, that names it."""

import pickle

import numpy as np
import pytest
from decks import E, strip

import koiter as kt

STEEL = kt.Elastic(E, 0.3)
SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
LOAD = kt.Force("right", fz=1)


def one_cell(points, cell=(0, 1, 2, 3)):
    model = kt.Model(points)
    model.add(kt.Shell(STEEL, 0.1), on=[cell])
    return model


def tied_and_driven_apart(model):
    model.tie(8, 9, "uz")
    kt.linear(model, kt.Displacement(8, uz=1) + kt.Displacement(9, uz=2))


def rigid_and_stretched(model):
    model.rigid([6, 8])
    kt.linear(model, kt.Displacement(6, ux=0) + kt.Displacement(8, ux=1))


MISTAKES = {
    "no node set 'rigth'.*'right'": lambda model: model.fix("rigth"),
    "selection is empty": lambda model: model.fix(lambda x, y, z: x > 1e4),
    "empty": lambda model: model.fix([]),
    "index 99 is out of range": lambda model: model.fix([0, 99]),
    "index -1 is out of range": lambda model: model.fix(-1),
    "out of range": lambda model: model.add(kt.Shell(STEEL, 1), on=[[0, 1, 2, 99]]),
    "use NumPy": lambda model: model.fix(lambda x, y, z: x > 1 and y > 1),
    "'uw' is no direction": lambda model: model.fix(0, "ux uw"),
    "nearest is node 9": lambda model: model.node_at((990, 100, 0)),
    "folded": lambda _: one_cell(SQUARE, (0, 1, 3, 2)),
    "concave": lambda _: one_cell([*SQUARE[:2], (0.2, 0.2, 0), SQUARE[3]]),
    "no area": lambda _: one_cell([(k, 0, 0) for k in range(4)]),
    "too large for the mesh": lambda model: model.with_imperfection(lambda x, y, z: (-300.0 * (x == 250), 0, 0)),
    "NaN.*row 2": lambda _: kt.Model([*SQUARE[:2], (np.nan, 0, 0)]),
    "fz of Force is nan": lambda _: kt.Force(0, fz=np.nan),
    "NaN.*p of Pressure": lambda model: kt.linear(model, kt.Pressure(lambda x, y, z: np.full_like(x, np.nan))),
    "E must be positive": lambda _: kt.Elastic(-1, 0.3),
    "Poisson": lambda _: kt.Elastic(E, 0.6),
    "fy must be positive": lambda _: kt.Steel(E, 0.3, 0),
    "same units": lambda _: kt.Steel(210, 0.3, 355),
    "Et = .* must be below": lambda _: kt.Steel(E, 0.3, 355, Et=E),
    "hardening must be": lambda _: kt.Steel(E, 0.3, 355, hardening="mixed"),
    "not positive definite": lambda _: kt.Orthotropic(10, 100, 0.4, 5),
    "thickness must be positive": lambda _: kt.Shell(STEEL, 0),
    "thickness must be a number": lambda _: kt.Shell(STEEL),
    "needs axis": lambda _: kt.Shell(kt.Orthotropic(100, 10, 0.3, 5), 1),
    "laminate is empty": lambda _: kt.Laminate([]),
    "thickness of ply 1": lambda _: kt.Laminate([(STEEL, 1, 0), (STEEL, 0, 90)]),
    "axis is normal": lambda model: model.add(kt.Shell(STEEL, 1, axis=(0, 0, 1))),
    "no element there has that DOF": lambda _: kt.linear(one_cell([*SQUARE, (5, 5, 5)]), kt.Force(4, fx=1)),
    "contradict each other at node 0": lambda model: kt.linear(model, kt.Displacement(0, uz=1)),
    "contradict each other at node 9": tied_and_driven_apart,
    "contradict each other at node 8": rigid_and_stretched,
    "in a rigid body already": lambda model: [model.rigid("right"), model.rigid([8, 6])],
    "no elements": lambda _: kt.linear(kt.Model(SQUARE), kt.Force(0, fx=1)),
    "no mass": lambda model: kt.linear(model, kt.Gravity((0, 0, -9.81))),
    "no element edge": lambda model: kt.linear(model, kt.EdgeLoad([0, 9], fz=1)),
    "nothing to free": lambda model: kt.solve(model, kt.Release("right", "uz")),
    "A load is needed": lambda model: kt.solve(model, [LOAD]),
    "cannot move": lambda model: kt.trace(model, LOAD, until=kt.Reach(0, "uz", 1)),
    "until takes": lambda model: kt.trace(model, LOAD, until=0.9),
    "moves nothing": lambda model: kt.trace(model, kt.Force("left", fz=1)),
    "steps must be a whole number": lambda model: kt.solve(model, LOAD, steps=0),
    "geometry must be": lambda model: kt.solve(model, LOAD, geometry="large"),
    "perpendicular": lambda model: model.fix(0, "ux", axes=[(1, 0, 0), (1, 1, 0)]),
    "on the axis": lambda model: model.fix(0, "ux", axes="cylindrical"),
    "imperfection must be": lambda model: model.with_imperfection(np.zeros((3, 3))),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_is_named(cause):
    with pytest.raises(kt.ModelError, match=cause):
        MISTAKES[cause](strip(1000, 100, 10, 4))


@pytest.mark.parametrize("analysis", [kt.linear, kt.buckle, kt.solve, kt.trace])
@pytest.mark.parametrize("scale", [1.0, 1e-3])
def test_a_mechanism_names_a_node_and_a_direction_even_if_the_load_does_not_move_it(analysis, scale):
    model = strip(1000 * scale, 100 * scale, 10 * scale, 20, 2, clamped=False)
    model.fix("left", "ux uy uz")
    with pytest.raises(kt.MechanismError, match="uz at node") as caught:
        analysis(model, kt.Force("right", fx=-1))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.dof == "uz"
    assert error.node in model.nodes("right")


def test_a_large_tube_that_is_free_to_spin_is_a_mechanism():
    model = kt.Model(kt.mesh.cylinder(2000, 12000, 60, 60))
    model.add(kt.Shell(STEEL, 2))
    model.fix("bottom", "ux uz", axes="cylindrical")
    with pytest.raises(kt.MechanismError):
        kt.linear(model, kt.Pressure(1))


def test_a_very_slender_strip_is_no_mechanism():
    model = strip(1e4, 20, 0.1, 500)
    assert kt.linear(model, kt.EdgeLoad("right", fz=1e-9)).u[-1, 2] == pytest.approx(4e3 / (E * 1e-3), rel=1e-3)


def test_a_sliver_warns():
    with pytest.warns(kt.KoiterWarning, match="sliver") as caught:
        one_cell([(0, 0, 0), (1, 0, 0), (1, 0.002, 0), (0, 0.002, 0)])
    assert caught[0].filename == __file__


def test_coincident_nodes_warn():
    model = kt.Model(SQUARE + [(x + 1, y, z) for x, y, z in SQUARE])
    model.add(kt.Shell(STEEL, 0.1), on=[[0, 1, 2, 3], [4, 5, 6, 7]])
    model.fix([0, 3, 5, 6])
    with pytest.warns(kt.KoiterWarning, match="not merged.*node 1 at .* and node 4"):
        kt.linear(model, kt.Force(1, fz=1))


def test_two_shells_on_one_cell_warn():
    model = strip(1000, 100, 10, 4)
    model.add(kt.Shell(STEEL, 5), on=lambda x, y, z: x < 250)
    with pytest.warns(kt.KoiterWarning, match="two elements"):
        kt.linear(model, LOAD)


def test_names_match_in_any_case_unless_that_is_ambiguous():
    model = kt.Model(kt.Mesh(SQUARE, node_sets={"Top": [2], "TOP": [3], "Base": [0]}))
    assert (list(model.nodes("base")), list(model.nodes("TOP"))) == ([0], [3])
    with pytest.raises(kt.ModelError, match="exact letter case"):
        model.nodes("top")
