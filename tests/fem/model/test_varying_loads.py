"""Loads that are functions of position, against their integrals."""

import numpy as np
import pytest
from decks import ELASTIC, IPE, STEEL, E, simple_beam, told
from scipy.integrate import quad

import koiter as kt

L = 6000
SHAPES = {
    "roof": (lambda x: 1 - abs(x / 3000 - 1), [3000]),
    "first third": (lambda x: 1.0 * (x < 2000), [2000]),
    "wheel": (lambda x: 1.0 * (abs(x - 2310) < 15), [2295, 2325]),
    "sine": (lambda x: np.sin(5 * np.pi * x / L), []),
    "step at a node": (lambda x: 1.0 * (x >= 3000), [3000]),
}
CELLS = {"triangles": {"triangles": True}, "four nodes": {}, "nine nodes": {"order": 2}}


def integral(name, weight, end=L):
    shape, breaks = SHAPES[name]
    return quad(lambda x: shape(x) * weight(x), 0, end, points=[x for x in breaks if x < end] or None, limit=200)[0]


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("cells", [1, 2, 5])
def test_forces_along_a_simple_beam(name, cells):
    load = kt.LineLoad(fz=lambda x, y, z: -SHAPES[name][0](x), fx=lambda x, y, z: SHAPES[name][0](x))
    state = kt.linear(simple_beam(cells=cells), load)
    left, whole = integral(name, lambda x: 1 - x / L), integral(name, lambda x: 1)
    assert state.reactions[[0, -1], 2] == pytest.approx([left, whole - left], rel=1e-7)
    stations = np.linspace(0, L / cells, 17)
    moments = [left * at - integral(name, lambda x, at=at: at - x, at) for at in stations]
    before = np.array([integral(name, lambda x: 1, at) for at in stations])
    assert -state.field("My_along")[0] == pytest.approx(moments, abs=1e-7 * L * abs(whole))
    assert -state.field("Vz_along")[0] == pytest.approx(left - before, abs=1e-5 * abs(whole))
    assert state.field("N_along")[0] == pytest.approx(whole - before, abs=1e-5 * abs(whole))
    assert state.u[-1, 0] == pytest.approx(integral(name, lambda x: x) / (E * IPE.A), rel=1e-7)


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize(
    "beam",
    [kt.Beam(IPE), kt.Beam(kt.FiberSection.rectangle(STEEL, 100, 200), points=4)],
    ids=["elastic", "fibers"],
)
def test_fixed_end_moments_of_one_cell(name, beam):
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (L, 0, 0)]))
    model.add(beam)
    model.fix([0, 1])
    load = kt.LineLoad(fz=lambda x, y, z: -SHAPES[name][0](x), fy=lambda x, y, z: -2 * SHAPES[name][0](x))
    first, last = integral(name, lambda x: x * (1 - x / L) ** 2), integral(name, lambda x: x**2 / L * (1 - x / L))
    reactions = kt.linear(model, load).reactions
    assert reactions[:, 4:] == pytest.approx(np.array([[-first, 2 * first], [last, -2 * last]]), rel=1e-6)


def test_a_section_off_the_nodes_takes_a_patch_as_a_fine_mesh_does():
    section = kt.ElasticSection(ELASTIC, 5000, 4e7, 1e7, 2e6, Az=2000, offset=(30, 80))

    def reactions(cells):
        model = kt.Model(kt.mesh.polyline([(0, 0, 0), (L, 0, 0)], cells))
        model.add(kt.Beam(section))
        model.fix(["start", "end"])
        patch = lambda x, y, z: 1.0 * (abs(x - 1500) < 500)  # noqa: E731
        return kt.linear(model, kt.LineLoad(fx=patch, fy=patch, fz=patch)).reactions[0]

    assert reactions(1) == pytest.approx(reactions(6), rel=1e-6, abs=1e-3)  # six cells have nodes at the jumps


def test_a_patch_at_the_middle_collapses_one_cell_at_the_plastic_moment():
    model = simple_beam(kt.FiberSection.rectangle(STEEL, 100, 200), braced=True)
    patch = kt.LineLoad(fz=lambda x, y, z: -1.0 * (abs(x - 3000) < 200))
    path = kt.trace(model, patch, until=kt.Reach(0, "ry", 0.9), geometry="linear")
    assert path.final.factor * 200 * (3000 - 100) == pytest.approx(355e6, rel=1e-4)


def test_a_peak_of_moment_between_two_sections_is_warned_of():
    model = simple_beam(kt.FiberSection.rectangle(STEEL, 100, 200), braced=True)
    patch = kt.LineLoad(fz=lambda x, y, z: -1.0 * (abs(x - 2000) < 200))  # collapses at 692
    assert told(lambda: kt.solve(model, 660 * patch, geometry="linear"))[1] == set()
    assert told(lambda: kt.solve(model, 760 * patch, geometry="linear"))[1] == {"within-member"}


def test_a_bent_cantilever_balances_its_patch_and_matches_a_mesh_with_nodes_at_the_jumps():
    def bent(cells):
        model = kt.Model(kt.mesh.polyline([(0, 0, 0), (L, 0, 0)], cells))
        model.add(kt.Beam(kt.ElasticSection(ELASTIC, 1e4, 1e6, 2e6, 3e6)))
        model.fix("start")
        patch = lambda x, y, z: 1.0 * (abs(x - 4000) < 1000)  # noqa: E731
        return kt.solve(model, 4 * kt.LineLoad(fy=patch, fz=patch)).final

    coarse, fine = bent(4), bent(24)
    assert coarse.u[-1] == pytest.approx(fine.u[-1], rel=2e-3)
    assert coarse.totals.out_of_balance[3:] == pytest.approx([0, 0, 0], abs=1e-6 * 8000 * L)


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("cells", CELLS)
@pytest.mark.usefixtures("coarse_meshes")
def test_edges_and_surfaces_get_the_integral_and_its_moment(name, cells):
    model = kt.Model(kt.mesh.rectangle(L, 1000, 2, 1, **CELLS[cells]))
    model.add(kt.Shell(ELASTIC, 300))
    model.fix("left")
    shape = lambda x, y, z: SHAPES[name][0](x)  # noqa: E731
    expected = integral(name, lambda x: 1), -integral(name, lambda x: x)
    loads = [kt.AreaLoad(fz=shape), kt.Pressure(shape), kt.Pressure(shape, follower=False)]
    for load in [kt.EdgeLoad("top", fz=shape), *(load / 1000 for load in loads)]:
        assert -kt.linear(model, load).totals.reactions[[2, 4]] == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("cells", CELLS)
@pytest.mark.usefixtures("coarse_meshes")
def test_a_round_patch_on_skewed_cells(cells):
    mesh = kt.mesh.rectangle(1000, 1000, 3, 3, **CELLS[cells])
    model = kt.Model(mesh.with_points(lambda x, y, z: (x * (1 + y / 3000), y, z)))
    model.add(kt.Shell(ELASTIC, 50))
    model.fix("left")
    totals = kt.linear(model, kt.Pressure(lambda x, y, z: 1.0 * (np.hypot(x - 410, y - 620) < 60))).totals
    assert totals.loads[2:5] == pytest.approx(np.pi * 3600 * np.array([1, 620, -410]), rel=2e-4)


def test_a_cable_takes_a_patch_by_the_lever_rule():
    model = kt.Model([(0, 0, 0), (L, 0, 0)])
    model.add(kt.Cable(ELASTIC, 100, prestress=1e3), on=[[0, 1]])
    model.fix([0, 1])
    state = kt.linear(model, kt.LineLoad(fz=lambda x, y, z: -10.0 * (x < 2000)))
    assert state.reactions[:, 2] == pytest.approx([50000 / 3, 10000 / 3])


def test_a_function_that_is_noise_is_warned_of():
    noise = np.random.default_rng(0)
    load = kt.LineLoad(fz=lambda x, y, z: noise.standard_cauchy(len(x)) * 1e-6)
    assert told(lambda: kt.linear(simple_beam(), load))[1] == {"rough-load"}


def test_an_edge_load_on_a_beam_acts_inside_it():
    state = kt.linear(simple_beam(), kt.EdgeLoad([0, 1], fz=-10, mx=2))
    assert abs(state.field("My_along")).max() == pytest.approx(10 * L**2 / 8)
    assert state.totals.reactions[[2, 3]] == pytest.approx([10 * L, -2 * L])
