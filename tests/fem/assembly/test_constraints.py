"""Supports, ties, springs and rigid bodies."""

import numpy as np
import pytest
from decks import E, resultant, strip
from scipy.spatial.transform import Rotation

import koiter as kt
from koiter.fem.model.motion import Theory
from koiter.solvers.start import make_stage


def test_a_rigid_arm_is_exact():
    model = kt.Model([(1000, 0, 0)])
    pivot = model.rigid(0, at=(0, 0, 0))
    model.fix(pivot, "ux uy uz rx ry")
    model.spring(pivot, rz=1e6)
    state = kt.solve(model, kt.Force(0, fy=1000)).final
    assert state.rotation[pivot, 2] == pytest.approx(0.739085, rel=1e-6)
    assert state.u[0] == pytest.approx([1000 * (np.cos(0.739085) - 1), 1000 * np.sin(0.739085), 0], rel=1e-5)
    assert state.reactions[pivot] == pytest.approx([0, -1000, 0, 0, 0, 0], abs=1e-6)
    assert kt.buckle(model, kt.Force(0, fx=-1)).factors == pytest.approx([1000])


def test_supports_on_the_members_of_a_rigid_body():
    """A ladder between a wall and a floor, with a spring at its foot."""
    model = kt.Model([(600, 0, 0), (0, 800, 0)])
    middle = model.rigid([0, 1])
    model.fix(middle, "uz rx ry")
    model.fix(0, "uy")
    model.fix(1, "ux")
    model.spring(0, ux=2.0)
    path = kt.trace(model, kt.Force(middle, fy=-1), until=kt.Reach(0, "ux", 200))
    assert path.final.u[:2] == pytest.approx(np.array([[200, 0, 0], [0, -200, 0]]), abs=1e-8)
    assert path.final.factor == pytest.approx(2 * 400 * 600 / 800)
    assert path.final.reactions[:2, :2] == pytest.approx(np.array([[0, 600], [400, 0]]), abs=1e-5)


def test_half_a_tube_with_symmetry_supports_through_its_rigid_end():
    turns = []
    for share in (1.0, 0.5):
        model = kt.Model(kt.mesh.cylinder(100, 1500, int(16 * share), 10, angle=2 * np.pi * share))
        model.add(kt.Shell(kt.Elastic(E, 0.3), 10))
        model.fix("bottom")
        if share < 1:
            model.fix(["left", "right"], "uy rx rz")
        tip = model.rigid("top", at=(0, 0, 1500))
        state = kt.solve(model, share * kt.Force(tip, fx=1e6)).final
        turns.append(state.rotation[tip, 1])
        assert state.reactions[:, 0].sum() == pytest.approx(-share * 1e6)
    assert turns[1] == pytest.approx(turns[0], rel=1e-6)


def test_cylindrical_axes():
    model = kt.Model(kt.mesh.cylinder(100, 50, 60, 1).rotated((0, 1, 0), np.pi / 2).moved((0, 7, 9)))
    model.add(kt.Shell(kt.Elastic(E, 0.0), 2))
    about = kt.Cylindrical(origin=(0, 7, 9), axis=(1, 0, 0))
    model.fix("bottom", "uy uz", axes=about)
    for load in (
        kt.Pressure(1.0),
        kt.AreaLoad(fx=1.0, axes=about),
        kt.Displacement("boundary", ux=1e4 / 2 / E, axes=about),
    ):
        state = kt.linear(model, load)
        assert state.u == pytest.approx((model.points - (0, 7, 9)) * (0, 1, 1) * 100 / (2 * E), abs=5e-5)


def test_an_inclined_roller_pushes_along_its_normal():
    model = strip(1000, 100, 10, 4, clamped=False)
    model.fix("left", "ux uy uz")
    model.fix("right", "uz", axes=[(3**0.5, 0, 1), (0, 1, 0)])
    state = kt.linear(model, kt.AreaLoad(fz=-0.01))
    assert state.reactions[model.nodes("right"), :3].sum(axis=0) == pytest.approx([-500 / 3**0.5, 0, 500], abs=1e-6)
    assert resultant(model.points, state.reactions) == pytest.approx([0, 0, 1e3, 5e4, -5e5, 0], abs=1e-3)


def test_a_hinge_of_ties_and_springs():
    left, right = kt.mesh.rectangle(500, 100, 4, 1), kt.mesh.rectangle(500, 100, 4, 1).moved((500, 0, 0))
    sets = {"root": [0, 1], "a": [8, 9], "b": [11, 10], "tip": [18, 19]}
    model = kt.Model(kt.Mesh(np.vstack([left.points, right.points]), [*left.cells, *right.cells + 10], node_sets=sets))
    model.add(kt.Shell(kt.Elastic(E, 0.0), 10))
    model.fix("root")
    model.tie("a", "b", "ux uy uz rx rz")
    model.spring("a", "b", ry=1e6)
    path = kt.solve(model, kt.Force("tip", my=1e6))
    assert path.final.rotation[19, 1] == pytest.approx(1 + 2e6 * 1000 / (E * 1e5 / 12), rel=1e-6)
    assert path.final.reactions[:, 4].sum() == pytest.approx(-2e6)


@pytest.mark.usefixtures("coarse_meshes")
@pytest.mark.parametrize("rise", [0, 5])
def test_the_tangent_of_a_whole_stage_is_the_derivative_of_its_residual(rise):
    """With a rigid body, a support on it, one fixed rotation, springs, moments and a pressure with free edges."""
    model = kt.Model(kt.mesh.surface(lambda u, v: (300 * u, 100 * v, 4 * rise * u * (1 - u)), 3, 2))
    model.add(kt.Shell(kt.Elastic(E, 0.0), 3))
    model.fix("left")
    tip = model.rigid("right", at=(350, 20, 30))
    model.fix(model.node_at((300, 0, 0)), "uy", axes=Rotation.from_rotvec([0.2, 0.1, 0.3]).as_matrix())
    model.fix(4, "rx")
    model.spring(5, tip, uz=3, rx=4e5, ry=1e5, rz=2e5)
    model.spring(7, rx=1e5, ry=3e5)
    load = kt.Force(tip, fz=300, mx=2e4, mz=1e4) + kt.Force(8, fx=50, my=3e3) + kt.Pressure(lambda x, y, z: 1e-4 * x)
    with kt.ignore_warnings("unbalanced"):  # the spring between two nodes
        state = kt.solve(model, load).final
    assert np.abs(state.rotation).max() > 0.05
    stage = make_stage(model, load, state, Theory.LARGE)
    motion, history = stage.origin.motion, stage.origin.history
    balance = stage.evaluate(motion, 0.0, history)
    scale = np.sqrt(np.abs(balance.tangent.diagonal()))
    for unknown in range(stage.pattern.size):
        step = 1e-5 / stage.reach[unknown]
        moves = (balance.expand(sign * step * np.eye(len(scale))[unknown], 0.0) for sign in (1, -1))
        ahead, behind = (stage.evaluate(stage.move(motion, move, 0.0), 0.0, history).residual for move in moves)
        column = balance.tangent[:, [unknown]].toarray().ravel()
        assert np.abs(((ahead - behind) / (2 * step) - column) / scale).max() < 1e-7 * scale[unknown]


def test_loads_add_and_scale():
    model = strip(1000, 100, 10, 4, material=kt.Elastic(E, 0.0, density=7.85e-9))
    weight, wind = kt.Gravity((0, 0, -9810)), kt.Pressure(lambda x, y, z: 1e-6 * x)
    reactions = kt.linear(model, np.float64(1.2) * weight - wind / 2).reactions
    own = 1.2 * 7.85e-9 * 9810 * 1e6
    assert resultant(model.points, reactions)[[2, 4]] == pytest.approx([own + 25, -500 * own - 25 * 2000 / 3])


def test_a_projected_load_acts_on_the_plan():
    model = kt.Model(kt.mesh.rectangle(1000, 100, 4, 1).rotated((0, 1, 0), np.pi / 3))
    model.add(kt.Shell(kt.Elastic(E, 0.3), 100))
    model.fix("left")
    assert kt.linear(model, kt.AreaLoad(fz=-1, projected=True)).reactions[:, 2].sum() == pytest.approx(5e4)
    assert kt.linear(model, kt.AreaLoad(fz=-1)).reactions[:, 2].sum() == pytest.approx(1e5)


def test_a_follower_pressure_turns_with_the_surface():
    """Its resultant on a strip is the pressure times the chord, and is normal to the chord."""
    model = strip(1000, 100, 2, 16)
    state = kt.solve(model, kt.Pressure(1e-3)).final
    dx, _, dz = (model.points + state.u)[model.node_at((1000, 0, 0))]
    assert dz > 500
    assert state.reactions[:, [0, 2]].sum(axis=0) == pytest.approx([0.1 * dz, -0.1 * dx], rel=1e-5)
