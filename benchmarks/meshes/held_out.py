"""The problems that had no part in setting the weights of the warnings."""

from typing import Any

import numpy as np

import koiter as kt

from . import shapes
from .problem import ELASTIC, STEEL, Problem, at, collector, hinged_plate, inward, level, peak, shell, tube

PROBLEMS: dict[str, Problem] = {}
problem = collector(PROBLEMS)

# Linear analysis


def quarter(mesh: kt.Mesh, thickness: float, material: kt.Material = ELASTIC) -> kt.Model:
    """Symmetric about x = 0 and y = 0."""
    model = shell(mesh, thickness, material)
    model.fix(at(x=0), "ux ry rz")
    model.fix(at(y=0), "uy rx rz")
    return model


def strut(mesh: kt.Mesh, thickness: float, material: kt.Material = ELASTIC) -> tuple[kt.Model, kt.Load]:
    """Along x, clamped at both ends, under 1 kN."""
    model, length = shell(mesh, thickness, material), mesh.points[:, 0].max()
    model.fix(at(x=0))
    model.fix(at(x=length), "uy uz rx ry rz")
    return model, kt.Force(level(model, at(x=length), "ux"), fx=-1e3)


def largest(state: kt.State) -> float:
    return float(np.linalg.norm(state.u, axis=1).max())


@problem("LA", shapes.quarter_cap(1000, 1.0, 2))
def pinched_dome(mesh: kt.Mesh) -> float:
    model, rim = quarter(mesh, 10), 1000 * np.sin(1.0)
    model.fix(at(x=0, y=0), "uz")
    return largest(kt.linear(model, kt.Force(at(x=rim), fx=10) + kt.Force(at(y=rim), fy=-10)))


@problem("LA", shapes.rectangle(900, 500, (2, 2)))
def clamped_slab(mesh: kt.Mesh) -> float:
    model = quarter(mesh, 12)
    model.fix(lambda x, y, z: (x > 899.999) | (y > 499.999))
    return largest(kt.linear(model, kt.Pressure(1e-3)))


@problem("LA", shapes.member([(80, 0, 0, 0, 2), (0, 0, 0, 200, 2), (0, 200, 80, 200, 2)], 1500, 4))
def twisted_channel(mesh: kt.Mesh) -> float:
    model = shell(mesh, 6)
    model.fix(at(x=0))
    return largest(kt.linear(model, kt.EdgeLoad(at(x=1500, y=0), fz=-1)))


@problem("LA", shapes.sector(3000, np.pi, 9000, (6, 4)))
def silo_in_wind(mesh: kt.Mesh) -> float:
    model = tube(mesh, 15, np.pi)
    model.fix(at(z=0))

    def wind(x: Any, y: Any, z: Any) -> Any:
        angle = np.arctan2(np.abs(y), x)
        return 1e-4 * inward(mesh) * (-0.5 + 0.4 * np.cos(angle) + 0.8 * np.cos(2 * angle) + 0.3 * np.cos(3 * angle))

    return largest(kt.linear(model, kt.Pressure(wind)))


# Linear bifurcation analysis


@problem("LBA", shapes.rectangle(1400, 1000, (4, 2)))
def clamped_plate(mesh: kt.Mesh) -> float:
    model = shell(mesh, 8)
    for edge in (at(x=0), at(x=1400), at(y=0), at(y=1000)):
        model.fix(edge, "uz rx ry")
    model.fix(at(x=0), "ux")
    model.fix(at(y=0), "uy")
    return kt.buckle(model, kt.EdgeLoad(at(x=1400), fx=-8) + kt.EdgeLoad(at(y=1000), fy=-4)).factors[0]


@problem("LBA", shapes.rectangle(2000, 1000, (4, 4)))
def web_in_bending(mesh: kt.Mesh) -> float:
    model = hinged_plate(mesh, 6)
    model.fix(at(x=0), "ux")
    model.fix(at(x=0, y=0), "uy")
    return kt.buckle(model, kt.EdgeLoad(at(x=2000), fx=lambda x, y, z: 6 * (1 - y / 500))).factors[0]


@problem("LBA", shapes.sector(1500, 0.5, 1000, (4, 4)))
def curved_panel(mesh: kt.Mesh) -> float:
    model = shell(mesh, 5)
    model.fix(at(z=0))
    model.fix(at(z=1000), "ux uy rx ry rz")
    for side in (0.0, 0.5):
        model.fix(at(angle=side), "ux rx ry rz", axes="cylindrical")
    return kt.buckle(model, kt.Force(level(model, at(z=1000), "uz"), fz=-1e3)).factors[0]


@problem("LBA", shapes.quarter_cap(3000, 0.3, 2))
def dome_under_pressure(mesh: kt.Mesh) -> float:
    model = quarter(mesh, 10)
    model.fix(at(r=3000 * np.sin(0.3)))
    return kt.buckle(model, kt.Pressure(inward(mesh))).factors[0]


I_SECTION = [(0, 0, 0, 400, 2), *((side, z, 0, z, 2) for side in (-90, 90) for z in (0, 400))]


@problem("LBA", shapes.member(I_SECTION, 4000, 6), finest=16)
def tipping_girder(mesh: kt.Mesh) -> float:
    """A cantilever that buckles laterally."""
    model = shell(mesh, 12)
    model.fix(at(x=0))
    return kt.buckle(model, kt.EdgeLoad(at(x=4000, y=0), fz=-2.5)).factors[0]


BOX = [(0, 0, 200, 0, 2), (200, 0, 200, 120, 2), (200, 120, 0, 120, 2), (0, 120, 0, 0, 2)]


@problem("LBA", shapes.member(BOX, 1000, 4), finest=16)
def box_column(mesh: kt.Mesh) -> float:
    return kt.buckle(*strut(mesh, 3)).factors[0]


@problem("LBA", shapes.sector(1200, np.pi / 6, 600, (4, 4), taper=0.3))
def squashed_cone(mesh: kt.Mesh) -> float:
    model = tube(mesh, 6, np.pi / 6)
    model.fix(at(z=0))
    model.fix(at(z=600), "ux uy rx ry rz")
    return kt.buckle(model, kt.Force(level(model, at(z=600), "uz"), fz=-1e3)).factors[0]


@problem("LBA", shapes.sector(4000, np.pi / 2, 6000, (6, 4)))
def open_tank_in_vacuum(mesh: kt.Mesh) -> float:
    model = tube(mesh, 10, np.pi / 2)
    model.fix(at(z=0))
    return kt.buckle(model, kt.Pressure(inward(mesh) * 1e-3)).factors[0]


# Paths


@problem("GNA", shapes.sector(2540, 0.1, 254, (2, 2)))
def hinged_roof(mesh: kt.Mesh) -> float:
    model = shell(mesh, 8, kt.Elastic(3103, 0.3))
    model.fix(at(y=0), "uy rx rz")
    model.fix(at(z=0), "uz rx ry")
    model.fix(at(angle=0.1), "ux uy uz")
    return peak(model, kt.Force(at(y=0, z=0), fx=-250))


@problem("GNA", shapes.rectangle(600, 400, (2, 2)))
def stretched_pane(mesh: kt.Mesh) -> float:
    """Its deflection, which is several times its thickness."""
    model = quarter(mesh, 4)
    model.fix(lambda x, y, z: (x > 599.999) | (y > 399.999))
    return largest(kt.solve(model, kt.Pressure(0.1)).final)


@problem("GNA", shapes.sector(200, np.pi, 2000, (4, 4)), finest=18)
def ovalised_tube(mesh: kt.Mesh) -> float:
    """Half of a long tube in bending, which flattens until it buckles."""
    model = tube(mesh, 5, np.pi)
    model.fix(at(z=0), "uz rx ry")
    end = model.rigid(at(z=2000), at=(0, 0, 2000))
    model.fix(end, "ux")
    return peak(model, kt.Force(end, my=1e8))


PANEL = [(0, 0, 250, 0, 2), (250, 0, 500, 0, 2), (250, 0, 250, 60, 2)]


@problem("GMNIA", shapes.member(PANEL, 1000, 4), finest=12)
def panel_collapse(mesh: kt.Mesh) -> float:
    model, push = strut(mesh, 5, STEEL)
    for y in (0, 500):
        model.fix(at(y=y), "uz ry")

    def bow(x: Any, y: Any, z: Any) -> Any:
        whole = np.sin(np.pi * x / 1000) ** 2
        return 0, 0, whole * (2 * np.sin(np.pi * y / 500) + 1.5 * np.sin(np.pi * x / 250) * np.sin(np.pi * y / 250))

    return peak(model.with_imperfection(bow), push)


@problem("GMNIA", shapes.member(BOX, 400, 4), finest=12)
def box_stub(mesh: kt.Mesh) -> float:
    model, push = strut(mesh, 3, STEEL)

    def ripple(x: Any, y: Any, z: Any) -> Any:
        wave = np.sin(np.pi * x / 400) * np.sin(np.pi * x / 200) * (1 + x / 800)
        return 0, -0.4 * wave * np.sin(np.pi * z / 120) * (y / 100 - 1), wave * np.sin(np.pi * y / 200) * (z / 60 - 1)

    return peak(model.with_imperfection(ripple), push)


@problem("GMNIA", shapes.sector(1000, np.pi / 6, 800, (2, 4), taper=0.4), finest=16)
def imploding_cone(mesh: kt.Mesh) -> float:
    model = tube(mesh, 10, np.pi / 6, STEEL)
    model.fix(at(z=0), "ux uy uz")
    model.fix(at(z=800), "ux uy")

    def lobes(x: Any, y: Any, z: Any) -> Any:
        share = 5e-3 * np.cos(6 * np.arctan2(y, x)) * np.sin(np.pi * z / 800)
        return share * x, share * y, 0

    return peak(model.with_imperfection(lobes), kt.Pressure(inward(mesh)))


@problem("GMNIA", shapes.quarter_with_hole(400, 150, 2), finest=16)
def pierced_plate(mesh: kt.Mesh) -> float:
    model = quarter(mesh, 10, STEEL)
    model.fix(at(x=400), "uz rx")
    model.fix(at(y=400), "uz ry")
    end = level(model, at(x=400), "ux")
    bowed = model.with_imperfection(lambda x, y, z: (0, 0, 4 * np.cos(np.pi * x / 800) * np.cos(np.pi * y / 800)))
    return peak(bowed, kt.Force(end, fx=-4e3))


@problem("MNA", shapes.sector(1000, np.pi / 8, 500, (2, 4)), finest=48)
def ring_load(mesh: kt.Mesh) -> float:
    """The plastic resistance of a tube to a line load round it."""
    model = tube(mesh, 20, np.pi / 8, STEEL)
    model.fix(at(z=0), "uz rx ry")
    squeeze = kt.EdgeLoad(at(z=0), fx=-1e3, axes="cylindrical")
    return kt.trace(model, squeeze, until=kt.Reach(at(y=0, z=0), "ux", -15), geometry="linear").final.factor
