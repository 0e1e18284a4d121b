import numpy as np
import pytest
from members import ELASTIC, STEEL, E, cantilever

import koiter as kt

CARBON = kt.Orthotropic(121e3, 6.9e3, 0.3, 4.8e3, Xt=1500, Xc=1000, Yt=40, Yc=150, S=60)
CONCRETE = kt.Concrete(30, 0.002, 6, 0.0035)
I_SHAPE = kt.FiberSection.i_shape(STEEL, width=100, depth=200, flange=10, web=6)
# The section, then its A, Iy, Iz, J and plastic moduli about y and z.
SHAPES = {
    "rectangle": (kt.FiberSection.rectangle(STEEL, 100, 200, 7), 2e4, 2e8 / 3, 5e7 / 3, 0.2287 * 2e8, 1e6, 5e5),
    "circle": (kt.FiberSection.circle(STEEL, 100), *(np.pi * 50**2 * np.array([1, 625, 625, 1250])), 1e6 / 6, 1e6 / 6),
    "tube": (
        kt.FiberSection.circle(STEEL, 100, thickness=10),
        *(900 * np.pi * np.array([1, 1025, 1025, 2050])),
        244e3 / 3,
        244e3 / 3,
    ),
    "I": (I_SHAPE, 3080, 20_982_667, 1_669_907, 79_627, 238_600, 51_620),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_named_shapes(shape):
    section, *elastic, J, about_y, about_z = SHAPES[shape]
    assert np.diag(section.stiffness) / E == pytest.approx(elastic, rel=1e-6)
    assert pytest.approx(J, rel=1e-4) == section.GJ / (E / 2.6)
    for axis, modulus in (("y", about_y), ("z", about_z)):
        assert section.moment_curvature(0.05, axis=axis, steps=1).moment[-1] == pytest.approx(355 * modulus, rel=2e-3)


def test_a_filled_tube_adds_its_parts():
    section = kt.FiberSection.filled_tube(STEEL, CONCRETE, 200, 10)
    assert section.stiffness[1, 1] == pytest.approx(np.pi / 4 * (E * (100**4 - 90**4) + 30e3 * 90**4))
    assert section.GJ / (np.pi / 2) == pytest.approx(E / 2.6 * (100**4 - 90**4) + 30e3 / 2.4 * 90**4)


def test_moment_curvature_under_axial_force():
    section = kt.FiberSection.rectangle(STEEL, 100, 200, 80)
    curve = section.moment_curvature([1e-6, 1e-2, -1e-2], axial=-0.5 * 355 * 2e4)
    assert curve.moment == pytest.approx([0, E * 2e8 / 3 * 1e-6, 0.75 * 355e6, -0.75 * 355e6], rel=1e-4, abs=1)
    assert curve.axial_strain[0] == pytest.approx(-0.5 * 355 / E)
    with pytest.raises(kt.ModelError, match="cannot carry an axial force"):
        section.moment_curvature(1e-4, axial=-1e7)


def test_a_reinforced_section_meets_its_stress_block():
    bars = [(kt.Steel(200e3, 0.3, 500), y, -200, 400) for y in (-100, 0, 100)]
    section = kt.FiberSection.rectangle(kt.Concrete(30, 0.002, 30, 0.0035), 300, 500, 100, bars=bars)
    depth = 600e3 / (17 / 21 * 30 * 300)  # of the compressed zone, for the parabola and rectangle
    curve = section.moment_curvature(-0.0035 / depth, steps=1)  # so that no fiber unloads
    assert curve.moment[-1] == pytest.approx(-600e3 * (450 - 99 / 238 * depth), rel=1e-3)
    assert curve.states[-1].strain_at(0, 250) == pytest.approx(-0.0035, rel=5e-3)
    assert curve.states[-1].fiber_at(0, -200)["stress"] == pytest.approx(500)


def test_a_curve_ends_where_the_axial_force_is_lost():
    with pytest.warns(kt.KoiterWarning, match="no longer carry"):
        curve = kt.FiberSection.rectangle(CONCRETE, 300, 300).moment_curvature(1e-4, axial=-2e6)
    assert 1 < len(curve.moment) < 101


def test_initial_stresses_yield_early_and_leave_the_squash_load():
    fibers = [(STEEL, y, z, 100, 100 * np.sign(y * z)) for y in (-20, 20) for z in (-20, 20)]
    model = cantilever(kt.FiberSection(fibers, GJ=1e10), 1000)
    path = kt.solve(model, kt.Displacement("end", ux=2.5, uy=0, uz=0, rx=0, ry=0, rz=0), steps=5, geometry="linear")
    expected = [200 * (min(210 * u + 100, 355) + min(210 * u - 100, 355)) for u in np.linspace(0, 2.5, 6)]
    assert [state.field("axial_force")[0] for state in path] == pytest.approx(expected, abs=1e-3)


def stresses(material, strains):
    history, found = np.zeros((1, material.uniaxial_history)), []
    for strain in strains:
        stress, _, history = material.uniaxial(np.array([strain]), history)
        found.append(stress[0])
    return found


def test_concrete_loads_unloads_and_reloads():
    assert stresses(CONCRETE, [1e-3, -1e-3, -2e-3, -2.75e-3, -9e-3]) == pytest.approx([0, -22.5, -30, -18, -6])
    remains = 0.002 * (0.145 + 0.13)  # Karsan and Jirsa
    halfway = -(0.002 + remains) / 2
    assert stresses(CONCRETE, [-2e-3, halfway, -remains, 0, halfway, -2.75e-3]) == pytest.approx(
        [-30, -15, 0, 0, -15, -18], abs=1e-9
    )


def test_concrete_cracks():
    concrete = kt.Concrete(30, 0.002, 6, 0.0035, ft=3)
    assert stresses(concrete, [1e-4, 5.5e-4, 2.75e-4, -1e-3]) == pytest.approx([3, 1.5, 0.75, -22.5])
    assert stresses(concrete, [2e-3, 1e-4]) == [0, 0]


def jacketed(law, mm=1.0, mpa=1.0, jacket=(230e3, 0.334), **options):
    options = {"diameter": 300 * mm, "jacket": (jacket[0] * mpa, jacket[1] * mm), "eps_rup": 0.01} | options
    return law(40 * mpa, 0.002, **options)


@pytest.mark.parametrize(("mm", "mpa"), [(1, 1), (1e-3, 1e6)])
def test_no_unit_hides_in_confinement(mm, mpa):
    concrete = jacketed(kt.ConfinedConcrete, mm, mpa)
    assert (concrete.ultimate_stress / mpa, concrete.ultimate_strain) == pytest.approx((50.9247, 0.0106471), rel=1e-5)
    opensees = [-30.50645, -42.02581, -44.10426, -47.18246, -50.26066]  # FRPConfinedConcrete02
    assert np.array(stresses(concrete, [-0.001, -0.002, -0.004, -0.007, -0.01])) / mpa == pytest.approx(
        opensees, rel=1e-5
    )
    assert jacketed(kt.TriaxialConcrete, mm, mpa).ultimate_stress / mpa == pytest.approx(50.9247, rel=0.1)


def test_a_weak_jacket_gives_a_falling_curve():
    concrete = jacketed(kt.ConfinedConcrete, jacket=(70e3, 0.2))
    assert concrete.ultimate_stress == pytest.approx(40 + 3.5 * 2 * 70e3 * 0.2 * 0.01 / 300 - 0.035 * 5 * 40)


@pytest.mark.parametrize("Ec", [None, 30e3])
@pytest.mark.parametrize("eps_rup", [0.007, 0.011, 0.018])
@pytest.mark.parametrize("jacket", [(75e3, 0.5), (230e3, 0.5), (240e3, 1.3), (120e3, 7.0)])
def test_triaxial_law_meets_teng_on_jackets_outside_its_fit(jacket, eps_rup, Ec):
    triaxial, design = (
        jacketed(law, jacket=jacket, eps_rup=eps_rup, Ec=Ec) for law in (kt.TriaxialConcrete, kt.ConfinedConcrete)
    )
    assert triaxial.ultimate_stress == pytest.approx(design.ultimate_stress, rel=0.1)


def test_triaxial_law_starts_as_the_elastic_solution():
    concrete, k = jacketed(kt.TriaxialConcrete, jacket=(200e3, 6)), 200e3 * 6 / 150
    pressure = 0.2 * k / (1 + k * (1 - 0.2 - 0.08) / 40e3)
    assert concrete.pressure(np.zeros(1))[1] == pytest.approx(pressure)
    assert concrete.curve(np.zeros(1))[1] == pytest.approx(40e3 + 0.4 * pressure)


@pytest.mark.parametrize("law", [kt.ConfinedConcrete, kt.TriaxialConcrete])
def test_rupture_is_an_event(law):
    concrete = jacketed(law)
    model = cantilever(kt.FiberSection.circle(concrete, 300, rings=2, sectors=4), 600)
    model.fix("end", "uy uz rx ry rz")
    # All sections rupture at once. Whether one then snaps, and so leaves a gap, hangs on rounding.
    with pytest.warns(kt.KoiterWarning, match="jacket has ruptured"), kt.ignore_warnings("jump"):
        path = kt.solve(
            model, kt.Displacement("end", ux=-600 * 1.1 * concrete.ultimate_strain), steps=11, geometry="linear"
        )
    assert (path.events[-1].cell, path.events[-1].factor > 1 / 1.1 - 1e-9) == (0, True)
    assert path[10].field("stress_min") == pytest.approx(-concrete.ultimate_stress)
    if law is kt.TriaxialConcrete:
        assert path[10].field("hoop_strain") == pytest.approx(0.01)
        assert path[10].field("confining_stress") == pytest.approx(2 * 230e3 * 0.334 * 0.01 / 300)


def test_tube_and_core_share_their_hoop_strain_and_balance():
    tube = kt.Laminate([(CARBON, 2, 10), (CARBON, 2, -10), (CARBON, 1.5, 90), (CARBON, 2, -10), (CARBON, 2, 10)])
    core = kt.TriaxialConcrete(40, 0.002, diameter=300, jacket=tube, eps_rup=0.01)
    model = cantilever(kt.FiberSection.filled_tube(tube, core, 319, rings=2, sectors=4), 1000)
    section = kt.Beam.sections(kt.solve(model, kt.Displacement("end", ux=-6), geometry="linear").final, 0)[0]
    wall, inside = section.fiber_at(0, 159.5), section.fiber_at(0, 100)
    assert wall["hoop_strain"] == pytest.approx(inside["hoop_strain"])
    assert wall["hoop_stress"] * 9.5 == pytest.approx(inside["confining_stress"] * 150)
    assert np.array([wall["stress"], wall["hoop_stress"]]) * 9.5 == pytest.approx(
        tube.ABD[:2, :2] @ [-0.006, wall["hoop_strain"]]
    )
    with pytest.warns(kt.KoiterWarning, match="ply of the tube has failed across the fibers"):
        kt.solve(model, kt.Displacement("end", ux=7), geometry="linear")


def test_laminate_moduli():
    ply = kt.Laminate([(CARBON, 1, 90)])
    assert (ply.Ex, ply.Ey, ply.Gxy, ply.nu_xy) == pytest.approx((6.9e3, 121e3, 4.8e3, 0.3 * 6.9 / 121))
    even = kt.Laminate([(CARBON, 0.125, angle) for angle in (0, 45, -45, 90, 90, -45, 45, 0)])
    (q11, q12, _), (_, q22, _), (_, _, q66) = CARBON.plane_stiffness()
    u1, u4 = (3 * q11 + 3 * q22 + 2 * q12 + 4 * q66) / 8, (q11 + q22 + 6 * q12 - 4 * q66) / 8  # Tsai and Pagano
    assert (even.Ex, even.Ey, even.Gxy, even.nu_xy) == pytest.approx(
        (u1 - u4**2 / u1, u1 - u4**2 / u1, (u1 - u4) / 2, u4 / u1)
    )
    assert np.abs(even.ABD[:3, 3:]).max() < 1e-9


def test_first_ply_failure():
    slanted = kt.Laminate([(CARBON, 2, 30)])
    assert slanted.first_ply_failure(N=(1, 0, 0)) == (pytest.approx(2 * 60 / (np.sqrt(3) / 4)), 0, "in shear")
    straight = kt.Laminate([(CARBON, 2, 0)])
    assert straight.first_ply_failure(M=(1, 0, 0)) == (pytest.approx(1000 * 4 / 6), 0, "along the fibers")
    cross = kt.Laminate([(CARBON, 1, 0), (CARBON, 2, 90), (CARBON, 1, 0)])
    (q11, q12, _), (_, q22, _), _ = CARBON.plane_stiffness()
    along, across = np.linalg.solve([[2 * (q11 + q22), 4 * q12], [4 * q12, 2 * (q11 + q22)]], [1, 0])
    assert cross.first_ply_failure(N=(1, 0, 0)) == (
        pytest.approx(40 / (q22 * along + q12 * across)),
        1,
        "across the fibers",
    )


class Wrong(kt.Section):
    GJ = 1.0

    def respond(self, strain, history):
        return strain, strain, history


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: kt.FiberSection([(STEEL, 0, z, 1) for z in (-1, 1)], GJ=1), "FiberSection has no bending.*z axis"),
        (lambda: kt.FiberSection([(STEEL, y, 5, 1) for y in (-1, 1)], GJ=1), "no bending stiffness about its y axis"),
        (lambda: kt.FiberSection([(STEEL, y, y, 1) for y in (-1, 1)], GJ=1), "inclined axis"),
        (lambda: kt.FiberSection([(STEEL, 0, 0, 1)]), "needs GJ"),
        (lambda: kt.FiberSection([], GJ=1), "no fibers"),
        (lambda: kt.FiberSection([(STEEL, 0, 0, -1)], GJ=1), "area of fiber 0"),
        (lambda: kt.FiberSection([(0, 0, 1)], GJ=1), "Fiber 0"),
        (lambda: kt.ElasticSection(ELASTIC, 1, 1, 0, 1), "Iz of the ElasticSection"),
        (lambda: kt.FiberSection.rectangle(STEEL, 1, 1, GJ=0), "GJ of the FiberSection"),
        (lambda: kt.FiberSection.rectangle(STEEL, 1, 1, rebar=[]), "no option rebar"),
        (lambda: kt.FiberSection.rectangle(STEEL, 1, 1, residual=lambda y, z: 400), "cannot carry its initial stress"),
        (lambda: kt.FiberSection.i_shape(STEEL, width=10, depth=6, flange=100, web=200), "no room"),
        (lambda: kt.FiberSection.circle(STEEL, 10, thickness=5), "no bore"),
        (lambda: kt.FiberSection.filled_tube(STEEL, jacketed(kt.ConfinedConcrete), 0.3, 0.01), "diameter of 300"),
        (lambda: kt.Beam(Wrong()), "Wrong.respond must return"),
        (lambda: kt.Concrete(-30, 0.002, 6, 0.0035), "fc of Concrete.*positive numbers"),
        (lambda: kt.Concrete(30, -0.002, 6, 0.0035), "eps0 of Concrete.*positive numbers"),
        (lambda: kt.Concrete(30, 0.002, -6, 0.0035), "fcu of Concrete.*positive numbers"),
        (lambda: kt.Concrete(30, 0.002, 6, 0.001), "epsu must exceed eps0"),
        (lambda: kt.Concrete(30, 2, 6, 3.5), "plain strain"),
        (lambda: kt.Steel(E, 0.3, -355), "fy must be positive"),
        (lambda: jacketed(kt.ConfinedConcrete, jacket=(230e9, 0.334)), "same units"),
        (lambda: jacketed(kt.ConfinedConcrete, jacket=(0.334, 230e3)), "thicker than"),
        (lambda: jacketed(kt.ConfinedConcrete, Ec=30), "units of fc"),
        (lambda: kt.Laminate([(ELASTIC, 1, 0)]).first_ply_failure(N=(1, 0, 0)), "no strengths"),
    ],
)
def test_bad_sections_and_materials(build, message):
    with pytest.raises(kt.ModelError, match=message):
        build()


def test_the_triaxial_law_warns_outside_its_fit():
    with pytest.warns(kt.KoiterWarning, match="was fitted from"):
        jacketed(kt.TriaxialConcrete, jacket=(70e3, 0.2))
    with pytest.warns(kt.KoiterWarning, match="come loose"):
        kt.TriaxialConcrete(
            40, 0.002, diameter=300, jacket=kt.Laminate([(CARBON, 4, 45), (CARBON, 4, -45)]), eps_rup=0.01
        )
