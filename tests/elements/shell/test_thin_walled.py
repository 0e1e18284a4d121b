"""Thin-walled members, laminates, residual stresses and the other shapes of shell."""

import numpy as np
import pytest
from decks import E, strip
from vtk_reader import read_vtu

import koiter as kt
from koiter.benchmarks.papers.pultruded_models import MATERIALS
from koiter.benchmarks.verification import shells_linear, shells_nonlinear, stability
from koiter.design import local_buckling

STEEL = kt.Elastic(E, 0.3)
CARBON = kt.Orthotropic(140e3, 10e3, 0.3, 5e3, Xt=1500, Xc=1200, Yt=50, Yc=250, S=70)
HALF_WAVES = {"I": (1.725, 1.728, 1.721, 1.784), "box": (1.141, 1.145, 1.139, 1.179)}
LINEAR = {"scordelis_lo": 8, "pinched_cylinder": 16, "closed_hemisphere": 4, "twisted_beam": 2, "raasch_hook": 6}
NONLINEAR = {"cantilever_shear": 8, "cantilever_moment": 8, "open_hemisphere": 8, "thick_roof": 4, "thin_roof": 8}


@pytest.mark.parametrize("name", [*LINEAR, *NONLINEAR, "plastic_strip"])
def test_nine_node_shells_meet_the_benchmarks(name):
    deck = getattr(shells_linear if name in LINEAR else shells_nonlinear, name)
    assert [check for check in deck((LINEAR | NONLINEAR).get(name, 4), order=2) if not check.passed] == []


@pytest.mark.parametrize("name", LINEAR)
def test_triangles_converge_on_the_linear_benchmarks(name):
    n = {"twisted_beam": 16, "raasch_hook": 24, "closed_hemisphere": 24}.get(name, 64)
    assert [check for check in getattr(shells_linear, name)(n, triangles=True) if not check.passed] == []


@pytest.mark.parametrize("cells", [{"order": 2}, {"triangles": True}])
def test_laminates_and_plasticity_in_the_other_cells(cells):
    checks = [
        *stability.laminated_plates(8 if "order" in cells else 40, **cells),
        *shells_nonlinear.plastic_strip(**cells),
    ]
    assert [check for check in checks if not check.passed] == []


def test_nine_node_patch_ring_and_export(tmp_path):
    corners = kt.mesh.rectangle(2, 2, 2, 2, order=2)
    skewed = corners.with_points(lambda x, y, z: (x + 0.3 * (1 - abs(x - 1)) * (1 - abs(y - 1)), y, z))
    model = kt.Model(skewed)
    model.add(kt.Shell(STEEL, 0.01))
    model.fix("left", "ux ry")
    model.fix(0, "uy uz rx")
    with kt.ignore_warnings("large-displacement", "past-yield", "past-buckling"):
        state = kt.linear(model, kt.EdgeLoad("right", fx=7, my=2))
    assert np.allclose(state.field("membrane_force"), [7, 0, 0], atol=1e-7)
    assert np.allclose(state.field("moment"), [2, 0, 0], atol=1e-7)
    state.write(tmp_path / "nine.vtu")
    assert read_vtu(tmp_path / "nine.vtu").types == [28] * 4

    ring = kt.Model(kt.mesh.cylinder(1000, 50, 8, 1, angle=np.pi / 2, order=2))
    ring.add(kt.Shell(kt.Elastic(E, 0.0), 10))
    for nodes, directions in (("left", "uy rx rz"), ("right", "ux ry rz"), ("bottom", "uz rx ry")):
        ring.fix(nodes, directions)
    assert kt.buckle(ring, kt.Pressure(-1.0)).factors[0] == pytest.approx(3 * E / 12e6, rel=0.003)


@pytest.mark.parametrize("case", MATERIALS)
@pytest.mark.parametrize(("shape", "solve"), [("I", local_buckling.i_section), ("box", local_buckling.box_section)])
def test_exact_local_buckling(shape, solve, case):
    exact = solve(MATERIALS[case], 202, 202, 2)
    assert exact.k == pytest.approx(stability.EXACT_K[shape][case - 1], abs=6e-5)
    assert exact.half_wave / 202 == pytest.approx(HALF_WAVES[shape][case - 1], abs=6e-4)


def test_exact_local_buckling_at_its_classical_limits():
    assert local_buckling.box_section(STEEL, 100, 100, 1).k == pytest.approx(4)
    assert local_buckling.box_section(STEEL, 100, 20, 1, flange_thickness=20).k == pytest.approx(6.97, rel=1e-3)
    clamped_outstand = local_buckling.i_section(STEEL, 10, 200, 20, flange_thickness=1)
    assert clamped_outstand.k * (20 / 10 * 100) ** 2 == pytest.approx(1.28, rel=2e-3)


@pytest.mark.parametrize("mesher", [kt.mesh.i_section, kt.mesh.box_section])
def test_stresses_along_a_cut_are_those_of_beam_theory(mesher):
    model = kt.Model(mesher(200, 100, 2000, along=20, web=8, flange=4))
    model.add(kt.Shell(kt.Elastic(E, 0.0), 2))
    model.fix("start")
    state = kt.linear(model, kt.Force(model.rigid("end"), fx=1e4, my=1e6))
    webs = 1 + (mesher is kt.mesh.box_section)
    area, inertia = 400 + 400 * webs, 400 * 100**2 + webs * 2 * 200**3 / 12
    whole = state.cut("membrane_force", at=(1000, 0, 0), normal=(1, 0, 0))
    assert whole.integral[0] == pytest.approx(1e4)
    assert whole.values[:, 0] / 2 == pytest.approx(1e4 / area + 1e6 * whole.points[:, 2] / inertia, abs=2e-3)
    flange = state.cut("von_mises", at=(2000, 0, 0), normal=(1, 0, 0), on="top_flange")
    assert flange.distance == pytest.approx([12.5, 37.5, 62.5, 87.5])
    with pytest.raises(kt.KoiterError, match="cuts none"):
        state.cut("moment", at=(2001, 0, 0), normal=(1, 0, 0))


def test_form_factors_of_known_distributions():
    across = np.linspace(0, 200, 11)
    assert local_buckling.Q_a(across, 1 - 0.6 * np.sin(np.pi * across / 200), 200) == pytest.approx(
        1 - 1.2 / np.pi, rel=1e-3
    )
    assert local_buckling.Q_s(across / 2, -(1 - 0.5 * (across / 200) ** 2), 100) == pytest.approx(5 / 6)
    with pytest.raises(kt.ModelError, match="not highest at a held edge"):
        local_buckling.Q_s(across, 1 + across, 200)


def test_ply_stresses_and_the_failure_index():
    model = kt.Model(kt.mesh.rectangle(100, 100, 2, 2))
    model.add(kt.Shell(kt.Laminate([(CARBON, 0.5, 0), (CARBON, 1, 90), (CARBON, 0.5, 0)]), axis=(1, 0, 0)))
    model.fix("boundary", "uy uz")
    model.fix("left", "ux")
    model.fix(4, "uy")
    state = kt.linear(model, kt.Displacement("right", ux=0.2))
    scale = 0.002 / (1 - 0.09 / 14)
    assert np.allclose(state.field("ply_stress_0"), [140e3 * scale, 3e3 * scale, 0])
    assert np.allclose(state.field("ply_stress_1"), [3e3 * scale, 10e3 * scale, 0])
    assert np.allclose(state.field("failure_index"), 10e3 * scale / 50)
    assert (state.field("failure_ply") == 1).all()


def test_a_sandwich_shears_in_its_core():
    face, core = kt.Elastic(70e3, 0.0), kt.Orthotropic(1, 1, 0.0, 20)
    model = kt.Model(kt.mesh.rectangle(200, 10, 4, 1))
    model.add(kt.Shell(kt.Laminate([(face, 0.5, 0), (core, 20, 0), (face, 0.5, 0)]), axis=(1, 0, 0)))
    model.fix("left")
    expected = 200**3 / (3 * 70e3 * 0.5 * 20.5**2 / 2) + 200 / (20 * 20.5**2 / 20)
    assert kt.linear(model, kt.EdgeLoad("right", fz=1)).u[-1, 2] == pytest.approx(expected, rel=2e-3)


def test_residual_stress_brings_yield_forward_and_leaves_the_squash_load():
    model = kt.Model(kt.mesh.rectangle(100, 40, 2, 4))
    residual = lambda x, y, z: (np.where(np.abs(y - 20) > 10, 100, -100), 0, 0)  # noqa: E731
    model.add(kt.Shell(kt.Steel(E, 0.0, 355), 1, residual_stress=residual))
    end = model.node_at((100, 20, 0))
    model.fix("left", "ux uz ry")
    model.fix(0, "uy")
    model.tie(end, "right", "ux")
    path = kt.trace(model, kt.Force(end, fx=-40), until=kt.Reach(end, "ux", -1), geometry="linear")
    assert np.abs(path[0].u).max() < 1e-12
    assert sorted(set(path[0].field("membrane_force")[:, 0].round(6))) == [-100, 100]
    assert not path.at(254).field("plastic_strain").any()
    assert np.count_nonzero(path.at(260).field("plastic_strain")) == 4
    assert path.final.factor == pytest.approx(355, rel=0.01)


def test_a_tabulated_curve_is_followed():
    curve = [(0, 0), (0.0017, 355), (0.02, 360), (0.05, 450), (0.15, 490)]
    model = strip(100, 10, 1, 1, material=kt.Steel(E, 0.3, curve=curve), clamped=False)
    model.fix("left", "ux uz ry")
    model.fix(0, "uy")
    path = kt.trace(model, kt.EdgeLoad("right", fx=1), until=kt.Reach(2, "ux", 20), steps=20, geometry="linear")
    assert path.factors[2:] == pytest.approx(np.interp(np.arange(2, 21) / 100, *zip(*curve)), rel=1e-6)
    for bad, cause in (([(0, 355), (0.1, 490)], "total strains"), ([(0.01, 355), (0.1, 490)], "elastic line")):
        with pytest.raises(kt.ModelError, match=cause):
            kt.Steel(E, 0.3, curve=bad)
