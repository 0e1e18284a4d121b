import pickle

import numpy as np
import pytest
from members import ELASTIC, SQUARE, STEEL, E, cantilever, force, member, simple_beam

import koiter as kt
from koiter.benchmarks.speed.frame import koiter_frame

PLANK = kt.ElasticSection(ELASTIC, 5000, 50 * 100**3 / 12, 100 * 50**3 / 12, 2.86e6)
EI = E * 1e8 / 12


@pytest.mark.parametrize("section", [PLANK, kt.FiberSection.rectangle(STEEL, 50, 100, 6)])
@pytest.mark.parametrize(("along", "up"), [((1, 0, 0), (0, 0, 1)), ((0, 0, 1), (1, 0, 0)), ((1, 1, 1), (0, 0, 1))])
def test_depth_lies_toward_up(section, along, up):
    side = np.cross(up, along) / np.linalg.norm(np.cross(up, along))
    depth = np.cross(along, side) / np.linalg.norm(along)
    model = cantilever(section, 2000, along=along, up=up)
    assert kt.linear(model, force("end", 1000 * depth)).u[-1] == pytest.approx(3.047619 * depth, abs=1e-6)
    assert kt.linear(model, force("end", 1000 * side)).u[-1] == pytest.approx(4 * 3.047619 * side, abs=1e-5)


def test_up_may_be_a_function_and_survives_an_imperfection():
    model = cantilever(PLANK, 2000, 2, up=lambda x, y, z: (0 * x, 1.0 * (x > 1000), 1.0 * (x < 1000)))
    moved = model.with_imperfection(lambda x, y, z: (5000 + 0 * x, 0 * y, 0 * z))
    assert kt.linear(moved, kt.Force("end", fz=1000)).u[-1, 2] == pytest.approx(3.047619 * (7 / 8 + 4 / 8))


def test_shear_areas_add_shear_strain():
    section = kt.ElasticSection(ELASTIC, 5000, 4e6, 1e6, 2e6, Ay=3000, Az=4000)
    tip, G = kt.linear(cantilever(section, 300), kt.Force("end", fy=1, fz=1)).u[-1], E / 2.6
    assert tip[1:] == pytest.approx([300**3 / (3 * E * 1e6) + 0.1 / G, 300**3 / (3 * E * 4e6) + 0.075 / G])


@pytest.mark.parametrize("analysis", ["linear", "small", "large"])
def test_one_cell_under_a_triangular_load(analysis):
    model, load = member(SQUARE, 3000, points=3), kt.LineLoad(fy=lambda x, y, z: x / 3e6, fz=lambda x, y, z: -x / 3e6)
    model.fix("corners")
    geometry = "linear" if analysis == "small" else "nonlinear"
    state = kt.linear(model, load) if analysis == "linear" else kt.solve(model, load, geometry=geometry).final
    assert state.reactions[:, [2, 4]] == pytest.approx(np.array([[0.45, -300], [1.05, 450]]))
    assert state.field("section_force_start")[0, 1:] == pytest.approx([0.45, -0.45, 0, 300, 300], abs=1e-5)
    assert state.field("section_force_end")[0, 1:] == pytest.approx([-1.05, 1.05, 0, 450, 450], abs=1e-5)
    assert state.field("My_along")[0, 8] == pytest.approx(-187.5)
    assert state.field("section_strain")[0, 4] == pytest.approx(-187.5 / EI)


def test_weight_along_a_member_varies_its_axial_force():
    model = cantilever(kt.FiberSection.circle(kt.Elastic(E, 0.3, density=2.0), 20), 1000)
    state, weight = kt.linear(model, kt.Gravity((3, 0, 0))), 6e5 * np.pi
    assert state.field("N_along")[0] == pytest.approx(np.linspace(weight, 0, 17), abs=1e-6)
    assert state.u[-1, 0] == pytest.approx(6 * 1000**2 / (2 * E))


@pytest.mark.parametrize(
    ("options", "moments"), [({"release_end": "ry"}, (1 / 8, 0)), ({"release_start": "rx, ry"}, (0, 1 / 8))]
)
def test_a_release_makes_a_propped_cantilever(options, moments):
    model = member(SQUARE, 4000, **options)
    model.fix("corners")
    state = kt.linear(model, kt.LineLoad(fz=-1, fy=1))
    assert np.abs(state.reactions[:, 4]) == pytest.approx(16e6 * np.array(moments), abs=1e-3)
    assert np.abs(state.reactions[:, 5]) == pytest.approx(16e6 / 12)


def test_a_torque_release_lets_its_node_spin():
    model = cantilever(PLANK, 2000, release_end="rx")
    state = kt.solve(model, kt.Displacement("end", rx=1.0) + kt.Force("end", fz=1)).final
    assert state.u[-1, 2] == pytest.approx(3.047619e-3, rel=1e-6)
    assert abs(state.reactions[0, 3]) < 1e-2


@pytest.mark.parametrize("load", [0, 1000])
def test_free_twist_is_a_mechanism(load):
    model = member(SQUARE, 3000, 2)
    model.fix("corners", "ux uy uz")
    with pytest.raises(kt.MechanismError, match="rx at node") as caught:
        kt.linear(model, kt.Force(1, fz=load))
    assert caught.value.dof == "rx"


def imbalance(state, applied):
    """Of the forces, and of the moments about the origin, given the applied nodal forces."""
    forces = applied + state.reactions[:, :3]
    moments = np.cross(state.points + state.u, forces) + state.reactions[:, 3:]
    return np.abs(forces.sum(axis=0)).max(), np.abs(moments.sum(axis=0)).max()


def test_a_plate_with_a_stiffener_is_a_t_beam():
    model = kt.Model(kt.mesh.rectangle(4000, 200, 40, 4))
    steel = kt.Steel(E, 0.0, 355)
    model.add(kt.Shell(steel, 10))
    line = model.nodes(lambda x, y, z: y == 100)
    model.add(
        kt.Beam(kt.FiberSection.rectangle(steel, 20, 100, offset=(0, -55))), on=np.column_stack([line[:-1], line[1:]])
    )
    model.fix("left")
    inertia = 200 * 10**3 / 12 + 20 * 100**3 / 12 + 1000 * 55**2
    assert kt.linear(model, kt.Force(line[-1], fz=-1)).u[line[-1], 2] == pytest.approx(
        -(4000**3) / (3 * E * inertia), rel=0.005
    )
    state = kt.solve(model, kt.Force(line[-1], fz=-8000)).final
    assert np.nanmax(state.field("plastic_strain")[-40:]) > 0
    applied = np.zeros(state.u.shape)
    applied[line[-1], 2] = -8000
    assert imbalance(state, applied) == (pytest.approx(0, abs=1e-2), pytest.approx(0, abs=20))


def test_a_membrane_on_a_frame_balances_its_load():
    frame = kt.mesh.polyline([(0, 0, 0), (2000, 0, 0), (2000, 2000, 0), (0, 2000, 0)], 8, closed=True)
    model = kt.Model(kt.mesh.merge(sheet=kt.mesh.rectangle(2000, 2000, 8, 8), frame=frame))
    model.add(kt.Membrane(kt.Elastic(600, 0.3), 1, prestress=(2, 2)), on="sheet")
    model.add(kt.Beam(kt.FiberSection.circle(STEEL, 60, thickness=4, sectors=8)), on="frame")
    model.fix("corners", "uz")
    model.fix(model.node_at((0, 0, 0)), "ux uy")
    model.fix(model.node_at((2000, 0, 0)), "uy")
    start = kt.solve(model, kt.Force("sheet", fz=0)).final
    assert np.nanmax(start.field("axial_force")) < -1000
    state = kt.solve(model, kt.Force("sheet", fz=-40), start=start).final
    assert imbalance(state, np.tile([0, 0, -40], (81, 1))) == (pytest.approx(0, abs=1e-2), pytest.approx(0, abs=10))


def test_the_frame_workload_agrees_with_opensees():
    assert koiter_frame() == pytest.approx(3_196_123, rel=0.002)


def test_results_can_be_drawn_written_and_pickled(tmp_path):
    section = kt.FiberSection.i_shape(STEEL, width=100, depth=200, flange=10, web=6)
    state = kt.solve(simple_beam(section, 4000, 2), kt.LineLoad(fz=-10), geometry="linear").final
    figure = state.diagrams(tmp_path / "forces.png")
    assert [[text.get_text() for text in ax.texts] for ax in figure.axes] == [["2e+04", "-2e+04"], ["-2e+07"]]
    state.write(tmp_path / "beam.vtu")
    section.plot(tmp_path / "section.png")
    kt.Beam.sections(state, 1)[0].plot(tmp_path / "stress.png")
    section.moment_curvature(1e-4, steps=5).plot(tmp_path / "curve.png")
    assert len(list(tmp_path.iterdir())) == 5
    assert kt.Beam.sections(pickle.loads(pickle.dumps(state)), 1)[0].force[1] == pytest.approx(-2e7)
    with pytest.raises(kt.KoiterError, match="names out of"):
        state.diagrams(forces="M")
    with pytest.raises(kt.KoiterError, match="Cell 2 is no beam"):
        kt.Beam.sections(state, 2)


def test_polyline_numbers_and_names_its_legs():
    line = kt.mesh.polyline([(0, 0, 0), (2, 0, 0), (2, 3, 0)], [2, 3])
    assert line.points[:, :2].tolist() == [[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [2, 3]]
    assert (line.node_sets["corners"].tolist(), line.cell_sets["leg_1"].tolist()) == ([0, 2, 5], [2, 3, 4])
    assert kt.mesh.polyline([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 0)]).cells.tolist() == [[0, 1], [1, 2], [2, 0]]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: member(SQUARE, 3000, along=(0, 0, -1)), r"nodes \[0, 1\].*along up"),
        (lambda: member(SQUARE, 3000, along=(1, 1, 1), up=(2, 2, 2)), r"nodes \[0, 1\].*along up"),
        (lambda: kt.Beam(SQUARE, up=(0, 0, 0)), "no direction"),
        (
            lambda: kt.Model([(0, 0, 0), (0, 0, 0), (1, 0, 0)]).add(kt.Beam(SQUARE), on=[[0, 1]]),
            r"\[0, 1\].*zero length",
        ),
        (lambda: kt.mesh.polyline([(0, 0, 0), (1, 0, 0), (1, 0, 0)]), "Leg 1.*zero length"),
        (lambda: kt.mesh.polyline([(0, 0, 0), (1, 0, 0)], [1, 2]), "2 counts for 1 legs"),
        (lambda: kt.Beam(STEEL), "needs a section"),
        (lambda: kt.Beam(SQUARE, points=2), "at least 3"),
        (lambda: kt.Beam(SQUARE, hinge_length=-1), "hinge_length must be positive"),
        (lambda: member(SQUARE, 3000, 4, hinge_length=300), "750 long, too short"),
        (lambda: kt.Beam(SQUARE, release_end="uz"), "local rotations"),
        (lambda: kt.Beam(SQUARE, release_start="rx", release_end="rx"), "both ends"),
    ],
)
def test_bad_members(build, message):
    with pytest.raises(kt.ModelError, match=message):
        build()
