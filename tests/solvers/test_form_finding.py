import warnings

import numpy as np
import pytest

import koiter as kt
from koiter.benchmarks.verification.membranes import disc, soap_film

SHEET, WIRE = kt.Elastic(1000, 0.3), kt.Elastic(1e5, 0.3)


def sail(rise, prestress=(1, 1), cable=15.0, n=12, **cells):
    mesh = kt.mesh.surface(lambda u, v: (10 * u, 10 * v, rise * (2 * u - 1) * (2 * v - 1)), n, n, **cells)
    model = kt.Model(mesh)
    model.add(kt.Membrane(SHEET, 1, prestress=prestress, axis=(1, 1, 0)))
    edges = [mesh.node_sets[name] for name in ("left", "right", "bottom", "top")]
    if cable is not None:
        model.add(kt.Cable(WIRE, 1, cable), on=np.vstack([np.column_stack([e[:-1], e[1:]]) for e in edges]))
    model.fix([edges[0][0], edges[0][-1], edges[1][0], edges[1][-1]])
    return model


def smallest_angle(model):
    corners = model.points[model.cells[model.cells[:, 2] >= 0]]
    sides = np.roll(corners, -1, axis=1) - corners
    sides /= np.linalg.norm(sides, axis=2, keepdims=True)
    return np.degrees(np.arccos(-(sides * np.roll(sides, 1, axis=1)).sum(axis=2))).min()


@pytest.mark.parametrize("triangles", [False, True])
def test_an_edge_cable_takes_the_radius_force_over_tension(triangles):
    model = sail(0.0, triangles=triangles)
    found = kt.form_find(model)
    assert found.points[found.nodes("bottom"), 1].max() == pytest.approx(15 - np.sqrt(15**2 - 5**2), rel=0.002)
    assert found.prestress_misfit.max() < 1e-3
    assert not model.points[model.nodes("bottom"), 1].any()


@pytest.mark.parametrize("triangles", [False, True])
def test_a_hypar_is_in_equilibrium_as_it_stands_and_well_meshed(triangles):
    found = kt.form_find(sail(2.0, triangles=triangles))
    assert np.abs(found.state.u).max() < 1e-9
    assert np.abs(kt.solve(found, kt.Pressure(0.0)).final.u).max() < 1e-9
    assert np.allclose(found.state.field("membrane_force")[: 144 * (1 + triangles)], [1, 1, 0], atol=0.02)
    assert smallest_angle(found) > 15


def test_unequal_prestress_keeps_the_forces_reached_and_says_how_far_they_are():
    with pytest.warns(kt.KoiterWarning, match="differ from it by"):
        found = kt.form_find(sail(3.0, prestress=(3, 1), cable=40.0))
    forces = found.state.field("membrane_force")[:144]
    assert np.abs(found.state.u).max() < 1e-9
    assert forces[:, :2].mean(axis=0) == pytest.approx([3, 1], rel=0.1)
    assert (np.abs(forces[:, 0] / 3 - 1) <= found.prestress_misfit[:144] + 1e-12).all()
    assert smallest_angle(found) > 15


def test_a_pressurised_tube_has_an_exact_form_for_unequal_prestress():
    model = kt.Model(kt.mesh.cylinder(1, 2, 48, 6))
    model.add(kt.Membrane(SHEET, 1, prestress=(1, 2), axis=(0, 0, 1)))
    model.fix("boundary")
    found = kt.form_find(model, kt.Pressure(2 / np.cos(np.pi / 48)))
    assert found.points == pytest.approx(model.points, abs=1e-5)


def test_symmetry_supports_and_lifted_corners():
    mesh = kt.mesh.cylinder(1, 0.4, 12, 6, angle=np.pi / 2)
    model = kt.Model(mesh.with_points(mesh.points * (1, 1, 0.5)))
    model.add(kt.Membrane(SHEET, 1, prestress=1))
    model.fix("left", "uy")
    model.fix("right", "ux")
    model.fix("bottom", "uz")
    model.fix("top", "ux uy")
    found = kt.form_find(model, kt.Displacement("top", uz=0.2))
    assert np.hypot(*found.points[found.nodes("bottom"), :2].T) == pytest.approx(0.910738, rel=0.002)


def test_later_stages_start_from_the_forming_load():
    model = kt.Model(disc(1, 12))
    model.add(kt.Membrane(SHEET, 1, prestress=1))
    model.fix("boundary")
    found = kt.form_find(model, kt.Pressure(1.0))
    snow = kt.AreaLoad(on=lambda x, y, z: z > 0, fz=-0.25, projected=True)
    state = kt.solve(found, snow, start=found.state).final
    assert state.reactions[:, 2].sum() == pytest.approx(0.75 * found.state.reactions[:, 2].sum(), rel=1e-6)
    assert found.state.reactions[:, 2].sum() == pytest.approx(-np.pi, rel=0.005)


def test_a_mast_holds_its_node_and_then_takes_its_load():
    mesh = kt.mesh.surface(lambda u, v: (10 * u, 10 * v, 8 * u * (1 - u) * v * (1 - v)), 8, 8)
    model = kt.Model(kt.Mesh([*mesh.points, (5, 5, -3)], mesh.cells, node_sets=mesh.node_sets))
    model.add(kt.Membrane(SHEET, 1, prestress=1))
    model.add(kt.Truss(kt.Elastic(1e8, 0.3), 1), on=[[40, 81]])
    model.fix("boundary")
    model.fix(81)
    found = kt.form_find(model)
    assert found.points[40] == pytest.approx([5, 5, 0.5])
    assert found.state.field("axial_force")[-1] == pytest.approx(-found.state.reactions[81, 2])
    assert found.state.field("axial_force")[-1] < -0.5


@pytest.mark.parametrize(
    "make",
    [
        lambda: soap_film(1.4, 8),
        lambda: soap_film(1.35, 8),
        lambda: sail(1.0, cable=4.0),
        lambda: sail(1.0, cable=None),
    ],
)
def test_no_surface_is_an_error_and_never_a_collapsed_mesh(make):
    with pytest.raises(kt.ModelError, match="No surface comes close"):
        kt.form_find(make())


def test_too_much_pressure_has_no_surface():
    model = kt.Model(disc(1, 10))
    model.add(kt.Membrane(SHEET, 1, prestress=1))
    model.fix("boundary")
    with pytest.raises(kt.ModelError, match="No surface comes close"):
        kt.form_find(model, kt.Pressure(2.2))


def test_a_form_needs_prestress():
    with pytest.raises(kt.ModelError, match="tension both ways"):
        kt.form_find(sail(1.0, prestress=(0, 0)))
    with pytest.raises(kt.ModelError, match="Cable on the surface has no prestress"):
        kt.form_find(sail(1.0, cable=0.0))


@pytest.mark.parametrize("steps", [None, 3])
def test_the_forming_load_applied_afresh_gives_the_form_again(steps):
    model = kt.Model(disc(1, 10, triangles=True))
    model.add(kt.Membrane(SHEET, 1, prestress=1))
    model.fix("boundary")
    found = kt.form_find(model, kt.Pressure(1.0))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The prestress is not in balance")
        assert np.abs(kt.solve(found, kt.Pressure(1.0), steps=steps).final.u).max() < 1e-8


@pytest.mark.parametrize(("n", "triangles"), [(6, True), (8, True), (6, False)])
@pytest.mark.usefixtures("first_peaks")
def test_a_dome_that_snow_overwhelms_turns_inside_out_or_says_where_it_goes_slack(n, triangles):
    model = kt.Model(disc(1, n, triangles=triangles))
    model.add(kt.Membrane(SHEET, 1, prestress=1))
    model.fix("boundary")
    found = kt.form_find(model, kt.Pressure(1.0))

    def snowed():
        try:
            return kt.solve(found, kt.AreaLoad(fz=-2, projected=True), start=found.state)
        except kt.ConvergenceError as error:
            return error.path

    with pytest.warns(kt.KoiterWarning, match="limit point|bifurcation"):
        path = snowed()
    assert path.peak.factor == pytest.approx(0.5, rel=0.01)
    if path.final.factor == 1:  # snow less pressure is the forming pressure reversed
        assert (found.points + path.final.u)[:, 2].min() == pytest.approx(-found.points[:, 2].max(), rel=0.01)
    else:
        assert "gone slack: at its peak it gave way most at node" in path.warnings[-1]
