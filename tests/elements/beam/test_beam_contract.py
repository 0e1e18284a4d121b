import numpy as np
import pytest
from contract import ALL, ElementContract, MaterialContract, Specimen, assert_close, differences, spin_tangent

import koiter as kt
from koiter.fem.model.motion import Theory
from koiter.materials.sections.tube_wall import TubeWall

POINTS = np.array([[10.0, -20, 5], [900, 350, 270]])
STEEL = kt.Steel(210e3, 0.3, 355, Et=4000)
CONCRETE = kt.Concrete(30, 0.002, 30, 0.004)
CARBON = kt.Orthotropic(121e3, 6.9e3, 0.3, 4.8e3, Xt=1500, Xc=1000, Yt=40, Yc=150, S=60)
TUBE = kt.Laminate([(CARBON, 2, 10), (CARBON, 2, -10), (CARBON, 1.5, 90), (CARBON, 2, -10), (CARBON, 2, 10)])
CORE = kt.TriaxialConcrete(40, 0.002, diameter=181, jacket=TUBE, eps_rup=0.01)
BARS = [(STEEL, y, z, 200) for y in (-30, 30) for z in (-70, 70)]
ELASTIC = kt.ElasticSection(STEEL, 5000, 4e6, 1e6, 2e6, Ay=4000, Az=3000, offset=(0, 20))
RECTANGLE = kt.FiberSection.rectangle(STEEL, 50, 100, 8)
BEAMS = {
    "elastic": kt.Beam(ELASTIC),
    "three points": kt.Beam(RECTANGLE, points=3),
    "hardening": kt.Beam(RECTANGLE, points=7),
    "hinges": kt.Beam(RECTANGLE, hinge_length=80),
    "long hinges": kt.Beam(RECTANGLE, hinge_length=150),
    "residual stress": kt.Beam(
        kt.FiberSection.rectangle(STEEL, 50, 100, 8, residual=lambda y, z: 0.1 * (z * z - 2500 / 3))
    ),
    "reinforced": kt.Beam(kt.FiberSection.rectangle(CONCRETE, 100, 200, 10, bars=BARS)),
    "filled tube": kt.Beam(kt.FiberSection.filled_tube(TUBE, CORE, 200, rings=2, sectors=8)),
}


class TestBeam(ElementContract):
    @pytest.fixture(params=BEAMS)
    def specimen(self, request):
        return Specimen(BEAMS[request.param], POINTS, 6, [[1, 0]], strain=0.004)


class TestReleasedBeam(ElementContract):
    @pytest.fixture(params=["ry", "ry rz"])
    def specimen(self, request):
        beam = kt.Beam(RECTANGLE, release_start=request.param, release_end=request.param)
        return Specimen(beam, POINTS, 6 + 2 * len(request.param.split()), [[1, 0]], strain=0.004, stretch=0.005)


@pytest.mark.parametrize("theory", [Theory.LARGE, Theory.SMALL])
@pytest.mark.parametrize("beam", [BEAMS["elastic"], BEAMS["hinges"], kt.Beam(RECTANGLE, release_end="rx ry")])
def test_derivatives_under_a_member_load(beam, theory):
    specimen = Specimen(beam, POINTS, 6, strain=0.002)
    load, rate = np.random.default_rng(3).uniform(-200, 200, (2, 1, 2, 3))
    bare, motion = specimen.block(), specimen.rest(theory).moved(specimen.deformation())
    motion = specimen.turned(motion) if motion.large else motion
    block, history, levers = bare.under(load, rate), bare.initial_history(), specimen.levers(bare)
    response, scale = block.respond(ALL, motion, history), np.outer(levers, levers)
    expected = differences(block, motion, history, 1e-7 * specimen.size / levers)
    assert_close(spin_tangent(block, motion, response) / scale, expected / scale, 2e-6)
    ahead, behind = (bare.under(load + step * rate, rate).respond(ALL, motion, history).force for step in (1e-4, -1e-4))
    assert_close(response.per_factor / levers, (ahead - behind) / 2e-4 / levers, 1e-6)


LAWS = {
    "concrete": kt.Concrete(30, 0.002, 6, 0.005),
    "concrete with tension": kt.Concrete(30, 0.002, 6, 0.005, ft=3, eps_tu=0.003),
    "design curve": kt.ConfinedConcrete(40, 0.002, diameter=300, jacket=(230e3, 0.334), eps_rup=0.005, ft=3),
    "descending design curve": kt.ConfinedConcrete(40, 0.002, diameter=300, jacket=(70e3, 0.2), eps_rup=0.01),
    "triaxial": CORE,
    "tube wall": TubeWall(TUBE, CORE),
}


class TestFiberMaterials(MaterialContract):
    @pytest.fixture(params=LAWS)
    def law(self, request):
        return LAWS[request.param], "uniaxial", 0.008
