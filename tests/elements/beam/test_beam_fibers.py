import warnings

import numpy as np
import pytest
from members import ELASTIC, STEEL, E, cantilever, force, member, planar, simple_beam

import koiter as kt

CONCRETE = kt.Concrete(30, 0.002, 6, 0.0035)
BARS = [(kt.Steel(200e3, 0.3, 500), y, -200, 400) for y in (-100, 0, 100)]


class Softening(kt.Section):
    """Elastic up to a peak moment about y, and falling from there."""

    GJ, history_size = 1e13, 1
    EA, EI, peak, slope = 1e10, 2e13, 2e8, -0.02

    def respond(self, strain, history):
        furthest = np.maximum(history[:, 0], np.abs(strain[:, 1]))
        beyond = np.maximum(furthest - self.peak / self.EI, 0)
        tangent = np.tile(np.diag([self.EA, self.EI, self.EI]), (len(strain), 1, 1))
        forces = strain * [self.EA, self.EI, self.EI]
        forces[:, 1] -= np.sign(strain[:, 1]) * (1 - self.slope) * self.EI * beyond
        tangent[(beyond > 0) & (furthest > history[:, 0]), 1, 1] *= self.slope
        return forces, tangent, np.where(beyond > 0, furthest, 0)[:, None]


class Cubic(kt.Material):
    def uniaxial(self, strain, history):
        return E * (strain + 1e5 * strain**3), E * (1 + 3e5 * strain**2), history


@pytest.mark.parametrize("steps", [1, 10, 100])
@pytest.mark.parametrize(("mm", "newton"), [(1, 1), (1e-3, 1), (1e-3, 1 / 9.80665), (0.1, 1e-6)])
def test_plateau(steps, mm, newton):
    steel = kt.Steel(E * newton / mm**2, 0.3, 355 * newton / mm**2)
    model = cantilever(kt.FiberSection.rectangle(steel, 100 * mm, 200 * mm, 20), 2000 * mm)
    path = kt.trace(model, kt.Force("end", fz=1), until=kt.Reach("end", "uz", 200 * mm), steps=steps, geometry="linear")
    assert len(path) == steps + 1
    assert path.final.factor == pytest.approx(177_500 * newton, rel=1e-6)


@pytest.mark.parametrize("steps", [1, 10])
@pytest.mark.parametrize(("divisions", "points", "along"), [(1, 4, (1, 0, 0)), (4, 5, (1, 1, 0)), (2, 9, (-1, 3, 0))])
def test_plateau_under_a_prescribed_displacement(steps, divisions, points, along):
    model = cantilever(kt.FiberSection.rectangle(STEEL, 100, 200, 20), 2000, divisions, along, points=points)
    path = kt.solve(model, kt.Displacement("end", uz=200), steps=steps, geometry="linear")
    assert path.final.reactions[-1, 2] == pytest.approx(177_500, rel=1e-6)


def test_a_load_beyond_the_plateau_names_the_section():
    model = cantilever(kt.FiberSection.rectangle(STEEL, 100, 200), 2000, 2)
    with pytest.raises(kt.ConvergenceError, match="cell 0.*point 0.*can carry no more") as caught:
        kt.solve(model, kt.Force("end", fz=200e3), geometry="linear")
    assert caught.value.path.factors.max() == pytest.approx(177.5 / 200, rel=1e-5)
    assert np.isfinite(caught.value.path.final.u).all()


def test_plain_concrete_cannot_be_bent():
    with pytest.raises(kt.ConvergenceError, match="point \\d.*can carry no more"):
        kt.solve(
            cantilever(kt.FiberSection.rectangle(CONCRETE, 300, 300), 3000), kt.Force("end", fz=1e3), geometry="linear"
        )


@pytest.mark.parametrize("along", [(1, 0, 0), (1, 2, 3)])
def test_plain_concrete_from_zero_load(along):
    model = cantilever(kt.FiberSection.rectangle(CONCRETE, 300, 300, 10), 3000, along=along)
    axis = np.array(along) / np.linalg.norm(along)
    start = kt.solve(model, kt.Force("end", fx=0)).final
    assert kt.solve(model, force("end", -1350e3 * axis), start=start).final.u[-1] @ axis == pytest.approx(
        -1.757359, rel=1e-6
    )


@pytest.mark.parametrize("points", [3, 4, 5, 9])
@pytest.mark.parametrize(("hinge", "tip"), [(300, 115.8), (450, 161.7), ((600, 10), 207.6)])
def test_softening_with_a_hinge_length(points, hinge, tip):
    model = cantilever(Softening(), 3000, points=points, hinge_length=hinge)
    path = kt.trace(model, kt.Force("end", fz=1e4), until=kt.PastPeak(0.7), geometry="linear")
    assert path.peak.factor == pytest.approx(2e8 / 3e7, rel=1e-4)
    falling = slice(None, int(np.argmax(path.factors)), -1)
    assert np.interp(0.8 * 2e8 / 3e7, path.factors[falling], path.history("end", "uz")[falling]) == pytest.approx(
        tip, rel=1e-4
    )


@pytest.mark.parametrize("steps", [1, 7])
def test_softening_in_large_steps(steps):
    model = cantilever(Softening(), 3000, hinge_length=300)
    path = kt.solve(model, kt.Displacement("end", uz=115.8), steps=steps, geometry="linear")
    assert path.final.reactions[-1, 2] == pytest.approx(0.8 * 2e8 / 3000, rel=1e-6)


def test_softening_without_a_hinge_length_warns():
    with pytest.warns(kt.KoiterWarning, match="hinge_length"):
        kt.trace(cantilever(Softening(), 3000), kt.Force("end", fz=1e4), geometry="linear")


def test_the_reference_axis_stays_where_it_is_put():
    model = cantilever(kt.FiberSection.rectangle(ELASTIC, 100, 200, offset=(0, 100)), 1000)
    state = kt.linear(model, kt.Force("end", fx=1e5))
    assert state.field("section_strain")[0, 4] == pytest.approx(-7.14286e-7, rel=1e-6)
    assert state.rotation[-1, 1] == pytest.approx(-7.14286e-4, rel=1e-6)
    assert (state.field("stress_min")[0], state.field("stress_max")[0]) == pytest.approx((-10, 20))


def test_a_material_from_a_deck():
    model = cantilever(kt.FiberSection.rectangle(Cubic(), 50, 100), 1000)
    state = kt.solve(model, kt.Displacement("end", ry=0.05), geometry="linear").final
    assert state.reactions[-1, 4] == pytest.approx(
        E * 50 * (5e-5 * 100**3 / 12 + 1e5 * 5e-5**3 * 100**5 / 80), rel=1e-4
    )


def test_a_law_that_gives_nan_ends_the_run_with_its_place():
    class Brittle(kt.Material):
        def uniaxial(self, strain, history):
            return np.where(abs(strain) < 1e-3, E * strain, np.nan), np.full(len(strain), E), history

    with pytest.raises(kt.ConvergenceError, match=r"nodes \[0, 1\].*point 0.*NaN") as caught:
        kt.solve(
            cantilever(kt.FiberSection.rectangle(Brittle(), 50, 100), 2000), kt.Force("end", fz=1e4), geometry="linear"
        )
    assert caught.value.path.final.factor == pytest.approx(0.875, rel=1e-3)


def test_unloading_leaves_the_residual_stresses_of_bending():
    model = cantilever(kt.FiberSection.rectangle(STEEL, 100, 200, 80), 1000)
    moment = 355e6 * (1 - 1 / 12)  # at twice the yield curvature
    bent = kt.solve(model, kt.Force("end", my=moment), geometry="linear").final
    free = kt.solve(model, kt.Force("end", my=-moment), start=bent, geometry="linear").final
    section = kt.Beam.sections(free, 0)[2]
    assert (section.x, section.strain[1]) == pytest.approx((500, (2 - 1.375) * 355 / E / 100), rel=1e-5)
    assert section.fiber_at(50, 100)["stress"] == pytest.approx(-0.375 * 355, rel=1e-5)
    assert section.strain_at(0, 100) == pytest.approx(0.625 * 355 / E, rel=1e-5)


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_cracked_beam_has_the_stiffness_of_its_transformed_section(geometry):
    model = simple_beam(kt.FiberSection.rectangle(CONCRETE, 300, 500, 60, bars=BARS), 6000, 2)
    state = kt.solve(model, kt.LineLoad(fz=-0.05), geometry=geometry).final
    steel = 1200 * 200e3 / 30e3
    depth = np.roots([150, steel, -steel * 450]).max()
    cracked = 30e3 * (100 * depth**3 + steel * (450 - depth) ** 2)
    assert state.u[1, 2] == pytest.approx(-5 * 0.05 * 6000**4 / (384 * cracked), rel=2e-3)


def test_a_reinforced_column_under_cycles_matches_opensees():
    bars = [(kt.Steel(200e3, 0.3, 500, Et=2000), y, z, 500) for y in (-150, 150) for z in (-150, 150)]
    places = [(y, z) for y in (-100, 100) for z in np.arange(-195, 200, 10)]
    fibers = [(kt.Concrete(30, 0.002, 24, 0.01), y, z, 2000) for y, z in places]
    model = planar(cantilever(kt.FiberSection(fibers + bars, GJ=1e13), 3000, points=4))
    state, shears = kt.solve(model, kt.Force("end", fx=-500e3), geometry="linear").final, []
    for change in (15, 25, -80, 90):
        state = kt.solve(model, kt.Displacement("end", uz=change), start=state, geometry="linear").final
        shears.append(state.reactions[-1, 2])
    opensees = [50715.6, 79525.3, -80009.6, 81169.3]  # 3.7.1: forceBeamColumn, Concrete01, Steel01, steps of 0.1
    assert shears == pytest.approx(opensees, rel=2e-3)


def crushing_pier(**options):
    bars = [(kt.Steel(200e3, 0.3, 500, Et=2000), y, z, 500) for y in (-150, 150) for z in (-150, 150)]
    fibers = [(CONCRETE, y, z, 2000) for y in (-100, 100) for z in np.arange(-195, 200, 10)]
    return planar(cantilever(kt.FiberSection(fibers + bars, GJ=1e13), 3000, **options))


def test_a_crushing_pier_matches_opensees():
    end = kt.Reach("end", "uz", 150)
    path = kt.trace(
        crushing_pier(points=4, hinge_length=300), kt.Force("end", fz=1), until=end, steps=3, geometry="linear"
    )
    assert path.factors[1:] == pytest.approx([55617.2, 56221.8, 58711.5], rel=5e-3)  # 3.7.1: HingeRadau, steps of 0.05


@pytest.mark.parametrize("hinge", [300, None])
def test_a_crushing_pier_under_axial_load_is_pushed_on_and_never_back(hinge):
    model = crushing_pier(hinge_length=hinge)
    start = kt.solve(model, kt.Force("end", fx=-1e6), geometry="linear").final
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(softens|has a gap|bifurcation)")
        path = kt.trace(model, kt.Force("end", fz=1), until=kt.Reach("end", "uz", 150), start=start, geometry="linear")
    assert 0.5 * path.peak.factor < path.factors[np.argmax(path.factors) :].min() < 0.9 * path.peak.factor
    assert path.final.u[-1, 2] == pytest.approx(150)


@pytest.mark.parametrize("axial", [5e5, 5.005e5])
def test_a_pier_that_crushes_under_a_growing_sway_does_not_unload_instead(axial):
    model = crushing_pier(hinge_length=150, points=4)
    start = kt.solve(model, kt.Force("end", fx=-axial), geometry="linear").final
    with kt.ignore_warnings("softening", "limit-point", "jump", "unstable"):
        path = kt.solve(model, kt.Displacement("end", uz=150), start=start, geometry="linear")
    assert path.final.u[-1, 2] == pytest.approx(150)
    assert min(state.reactions[-1, 2] for state in path[1:]) > 0


def test_a_portal_collapses_by_sway():
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (0, 0, 3000), (5000, 0, 3000), (5000, 0, 0)]))
    model.add(kt.Beam(kt.FiberSection.rectangle(STEEL, 50, 50, 4, across=100), up=(0, 1, 0)))
    model.fix(["start", "end"])
    path = kt.trace(model, kt.Force(1, fx=1), until=kt.Reach(1, "ux", 1500), geometry="linear")
    assert path.final.factor == pytest.approx(4 * 355 * 50**3 / 4 / 3000, rel=1e-3)


def test_a_bar_yields_along_its_whole_length():
    model = member(kt.FiberSection.circle(STEEL, 20), 1000, 3)
    model.fix("start")
    state = kt.solve(model, kt.Displacement("end", ux=20), geometry="linear").final
    assert state.field("axial_force") == pytest.approx(355 * np.pi * 100)
