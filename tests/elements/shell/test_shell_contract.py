import numpy as np
import pytest
from contract import ElementContract, MaterialContract, Specimen
from scipy.spatial.transform import Rotation

import koiter as kt
from koiter.fem.mesh.shapes import QUAD, QUAD9_NODES

TURN = Rotation.from_rotvec([0.4, -0.7, 0.2])
WARPED = TURN.apply([[0, 0, 0], [110, -8, 4], [95, 90, -3], [-10, 75, 5]])
CURVED = QUAD.evaluate(QUAD9_NODES)[0] @ WARPED + TURN.apply(QUAD9_NODES**2 @ [[0, 3, 9], [-2, 0, -5]])
CELLS = {
    "quad": (WARPED, [[1, 2, 3, 0], [2, 3, 0, 1], [3, 2, 1, 0]]),
    "triangle": (WARPED[:3], [[1, 2, 0], [2, 1, 0]]),
    "nine": (CURVED, [[1, 2, 3, 0, 5, 6, 7, 4, 8], [3, 2, 1, 0, 6, 5, 4, 7, 8]]),
}
MATERIALS = {
    "elastic": kt.Elastic(210e3, 0.3),
    "orthotropic": kt.Orthotropic(120e3, 9e3, 0.3, 5e3, G23=3e3),
    "perfectly plastic": kt.Steel(210e3, 0.3, 355),
    "kinematic": kt.Steel(210e3, 0.3, 355, Et=4000),
    "isotropic": kt.Steel(210e3, 0.3, 355, Et=4000, hardening="isotropic"),
    "tabulated": kt.Steel(210e3, 0.3, curve=[(355 / 210e3, 355), (0.003, 355), (0.005, 450), (0.02, 490)]),
}


class TestShell(ElementContract):
    @pytest.fixture(params=[(cell, material) for cell in CELLS for material in MATERIALS], ids="-".join)
    def specimen(self, request):
        points, orders = CELLS[request.param[0]]
        return Specimen(kt.Shell(MATERIALS[request.param[1]], 8.0, axis=(1, 0.3, 0)), points, 6, orders)


class TestMaterials(MaterialContract):
    @pytest.fixture(params=[(name, law) for name in MATERIALS for law in ("plane_stress", "uniaxial")], ids="-".join)
    def law(self, request):
        return MATERIALS[request.param[0]], request.param[1], 0.006


@pytest.mark.parametrize(("hardening", "reverse_yield"), [("kinematic", 400 - 2 * 355), ("isotropic", -400)])
def test_steel_in_a_tensile_test_and_back(hardening, reverse_yield):
    E, Et = 210e3, 4000.0
    model = kt.Model(kt.mesh.rectangle(100, 10, 1, 1))
    model.add(kt.Shell(kt.Steel(E, 0.3, 355, Et, hardening=hardening), 1.0))
    model.fix("left", "ux uz rx ry")
    model.fix(0, "uy")
    pulled = kt.solve(model, kt.EdgeLoad("right", fx=400), geometry="linear").final
    assert pulled.u[-1, 0] / 100 == pytest.approx(355 / E + 45 / Et, rel=1e-6)
    assert pulled.field("plastic_strain") == pytest.approx(45 / Et - 45 / E, rel=1e-6)
    pushed = kt.solve(model, kt.EdgeLoad("right", fx=-820), start=pulled, geometry="linear").final
    change = (reverse_yield - 400) / E + (-420 - reverse_yield) / Et
    assert (pushed.u - pulled.u)[-1, 0] / 100 == pytest.approx(change, rel=1e-5)
    assert np.allclose(pushed.field("von_mises"), 420)
