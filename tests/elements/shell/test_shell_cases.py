"""Shells against closed forms: the patch tests, folds, curvature, and the faults that other solvers have."""

import numpy as np
import pytest
from decks import E, resultant, strip, tube
from scipy.spatial.transform import Rotation

import koiter as kt

PATCH = np.array([(0, 0), (24, 0), (24, 12), (0, 12), (4, 2), (18, 3), (16, 8), (8, 8)], dtype=float)
QUADS = np.array([[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 6, 7]])
PATCHES = {"quads": QUADS, "triangles": QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)}
PATCHES["mixed"] = [*QUADS[:3], *PATCHES["triangles"][6:]]


def patch(kind, seed, thickness):
    """The patch, renumbered and turned in space, with the nodes of its outer corners."""
    random = np.random.default_rng(seed)
    turn, number = Rotation.random(rng=random).as_matrix(), random.permutation(8)
    points = np.empty((8, 3))
    points[number] = PATCH @ turn[:2]
    model = kt.Model(points)
    cells = [np.roll(number[cell], random.integers(4)).tolist() for cell in PATCHES[kind]]
    model.add(kt.Shell(kt.Elastic(1e6, 0.25), thickness, axis=turn[0]), on=cells)
    return model, number, turn


@pytest.mark.parametrize("kind", PATCHES)
@pytest.mark.parametrize(("seed", "thickness"), [(0, 0.01), (1, 0.5), (2, 8.0)])
def test_patch_under_prescribed_stretch_and_curvature(kind, seed, thickness):
    model, number, turn = patch(kind, seed, thickness)
    x, y = PATCH.T
    u = 1e-3 * np.column_stack([x + y / 2, y + x / 2, (x * x + x * y + y * y) / 2]) @ turn
    rotation = 1e-3 * np.column_stack([y + x / 2, -x - y / 2, 0 * x]) @ turn
    names = ("ux", "uy", "uz", "rx", "ry", "rz")
    load = sum(kt.Displacement(number[k], **dict(zip(names, [*u[k], *rotation[k]]))) for k in range(4))
    with kt.ignore_warnings("large-displacement", "past-buckling"):  # of the thinnest patch
        state, stress = kt.linear(model, load), np.array([4000 / 3, 4000 / 3, 400])
    assert state.u[number] == pytest.approx(u, abs=1e-9)
    assert np.allclose(state.field("membrane_force"), thickness * stress, rtol=1e-7, atol=0)
    assert np.allclose(state.field("moment"), -(thickness**3) / 12 * stress, rtol=1e-7, atol=0)


@pytest.mark.parametrize("kind", PATCHES)
def test_patch_under_edge_loads(kind):
    model, number, turn = patch(kind, 3, 0.5)
    model.fix(number[[0, 3]], "ux ry", axes=turn)
    model.fix(number[0], "uy uz rx", axes=turn)
    state = kt.linear(model, kt.EdgeLoad(number[[1, 2]], fx=7.0, my=2.0, axes=turn))
    assert np.allclose(state.field("membrane_force"), [7, 0, 0], atol=1e-8)
    assert np.allclose(state.field("moment"), [2, 0, 0], atol=1e-8)
    assert np.allclose(state.field("von_mises"), 7 / 0.5 + 6 * 2 / 0.25)


@pytest.mark.parametrize("thickness", [200, 10, 0.01])
def test_no_shear_locking(thickness):
    tip = 1e9 * kt.linear(strip(1000, 100, thickness, 4), kt.EdgeLoad("right", fz=1e-9)).u[-1, 2]
    assert tip == pytest.approx(4e9 / (E * thickness**3) + 1000 / (5 / 6 * E / 2 * thickness), rel=1e-6)


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 0, 1), (1, 1, 1)])
def test_bending_in_the_plane_in_any_orientation(axis):
    """The cantilever 2000 x 50 x 100; shear adds 0.2 % to the beam's 3.047619."""
    turn = Rotation.align_vectors([axis], [(1, 0, 0)])[0].as_matrix().T
    mesh = kt.mesh.rectangle(2000, 100, 20, 1)
    model = kt.Model(mesh.with_points(mesh.points @ turn))
    model.add(kt.Shell(kt.Elastic(E, 0.3), 50))
    model.fix("left")
    assert kt.linear(model, kt.EdgeLoad("right", fy=10, axes=turn)).u[-1] @ turn[1] == pytest.approx(
        3.047619, rel=0.003
    )


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [1, 2, 3, 0], [3, 2, 1, 0]])
def test_axes_do_not_follow_the_node_order(order):
    mesh = kt.mesh.rectangle(100, 100, 2, 2)
    model = kt.Model(kt.Mesh(mesh.points, mesh.cells[:, order], node_sets=mesh.node_sets))
    model.add(kt.Shell(kt.Orthotropic(1000, 500, 0.3, 50), 1, axis=(np.cos(np.pi / 6), 0.5, 0)))
    model.fix("left", "ux")
    model.fix("boundary", "uz")
    model.fix(0, "uy")
    state = kt.linear(model, kt.EdgeLoad("right", fx=0.1))
    assert state.u[-1, 0] / 100 == pytest.approx(4.325e-4)
    assert np.allclose(np.abs(state.field("membrane_force")), [0.075, 0.025, 0.0433], rtol=1e-4)


def test_drilling_leaks_no_load_at_a_fold():
    plate = kt.mesh.rectangle(1000, 1000, 6, 6)
    model = kt.Model(kt.mesh.merge(plate, plate.rotated((0, 1, 0), -np.pi / 2).moved((1000, 0, 0))))
    model.add(kt.Shell(kt.Elastic(E, 0.3), 10))
    model.fix(lambda x, y, z: x == 0)
    state = kt.linear(model, kt.Force(model.node_at((1000, 0, 1000)), fy=1000))
    assert resultant(model.points, state.reactions) == pytest.approx([0, -1000, 0, 1e6, 0, -1e6], abs=0.01)


def test_torsion_of_a_box_with_folds():
    """Bredt's formula for a square tube."""
    wall = kt.mesh.rectangle(2000, 100, 20, 2).moved((0, -50, 50))
    model = kt.Model(kt.mesh.merge(*(wall.rotated((1, 0, 0), k * np.pi / 2) for k in range(4))))
    model.add(kt.Shell(kt.Elastic(E, 0.3), 2))
    model.fix("left")
    tip = model.rigid("right")
    assert kt.linear(model, kt.Force(tip, mx=1e6)).rotation[tip, 0] == pytest.approx(2e9 / (E / 2.6 * 2e6), rel=0.002)


@pytest.mark.parametrize("symmetry", [False, True])
def test_rotation_supports_do_not_lock_a_curved_shell(symmetry):
    model = kt.Model(kt.mesh.cylinder(100, 10, 24, 1, angle=np.pi / 2))
    model.add(kt.Shell(kt.Elastic(E, 0.0), 1))
    model.fix("left")
    if symmetry:
        model.fix(["bottom", "top"], "uz rx ry")
    assert kt.linear(model, kt.EdgeLoad("right", fy=0.1)).u[-1, 1] == pytest.approx(4.48799, rel=0.002)


def test_an_offset_wall_bends_under_a_force_on_its_face():
    model = kt.Model(kt.mesh.rectangle(1000, 100, 2, 1))
    model.add(kt.Shell(kt.Elastic(E, 0.0), 200, offset=100))
    model.fix("left")
    state = kt.linear(model, kt.EdgeLoad("right", fx=1000))
    assert state.field("curvature")[:, 0] == pytest.approx(-7.14286e-7, rel=1e-5)


def test_plastic_bending_follows_the_closed_form():
    """With nine points the moment is within 2.5 % at every curvature, and more points close the gap."""
    errors = []
    for points in (9, 33):
        model = kt.Model(kt.mesh.rectangle(2, 1, 1, 1))
        model.add(kt.Shell(kt.Steel(E, 0.3, 355), 10, points=points))
        model.fix("left", "ux uz ry")
        model.fix(0, "uy")
        first_yield = 2 * 355 / (E * 10) * 2
        bent = kt.Reach(2, "ry", 6 * first_yield)
        with kt.ignore_warnings("units"):  # the cell is a mere point of the wall
            path = kt.trace(model, kt.EdgeLoad("right", my=1), until=bent, steps=24, geometry="linear")
        ratio = np.arange(4, 25) / 4
        errors.append(np.abs(path.factors[4:] / (355 * 25 * (1 - 1 / (3 * ratio**2))) - 1).max())
    assert 4 * errors[1] < errors[0] < 0.025


def test_the_ways_that_a_large_model_saves_memory_change_no_factor(monkeypatch):
    def factors():
        model, tip = tube(200, 32, 40)
        return kt.buckle(model, kt.Force(tip, my=1e9), modes=3).factors

    plain = factors()
    monkeypatch.setattr("koiter.solvers.eigen.pencil.LARGE", 0)
    monkeypatch.setattr("koiter.elements.shell.block.MOST_KEPT", 0)
    assert factors() == pytest.approx(plain, rel=1e-9)
