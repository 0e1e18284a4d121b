"""The problems on which the weights of the warnings were set."""

from typing import Any

import numpy as np

import koiter as kt

from . import shapes
from .problem import STEEL, E, Problem, at, collector, hinged_plate, inward, level, peak, shell, tube

PROBLEMS: dict[str, Problem] = {}
problem = collector(PROBLEMS)

# Linear analysis


@problem("LA", shapes.sector(7620, np.radians(40), 7620, (2, 2)))
def roof(mesh: kt.Mesh) -> float:
    """A quarter of the Scordelis-Lo roof: the sag of its free edge."""
    model = shell(mesh, 76.2, kt.Elastic(20.7e3, 0))
    model.fix(at(y=0), "uy rx rz")
    model.fix(at(z=0), "uz rx ry")
    model.fix(at(z=7620), "ux uy")
    return -kt.linear(model, kt.AreaLoad(fx=-1e-4)).u[:, 0].min()


@problem("LA", shapes.sector(300, np.pi / 2, 300, (4, 4)))
def pinched_tube(mesh: kt.Mesh) -> float:
    model = tube(mesh, 3, np.pi / 2)
    model.fix(at(z=0), "uz rx ry")
    model.fix(at(z=300), "ux uy")
    return -kt.linear(model, kt.Force(at(y=0, z=0), fx=-25)).u[:, 0].min()


@problem("LA", shapes.member([(-150, 0, 0, 0, 2), (0, 0, 150, 0, 2), (0, 0, 0, 600, 2)], 3000, 4))
def tee_cantilever(mesh: kt.Mesh) -> float:
    model = shell(mesh, 15)
    model.fix(at(x=0))
    return -kt.linear(model, kt.EdgeLoad(at(x=3000, y=0), fz=-10)).u[:, 2].min()


@problem("LA", shapes.sector(5000, np.pi / 8, 3000, (2, 4)))
def tank(mesh: kt.Mesh) -> float:
    """Clamped, and full of water: its largest bulge."""
    model = tube(mesh, 20, np.pi / 8)
    model.fix(at(z=0))
    state = kt.linear(model, kt.Pressure(lambda x, y, z: -inward(mesh) * 1e-5 * (3000 - z)))
    return float(np.linalg.norm(state.u[:, :2], axis=1).max())


# Linear bifurcation analysis


@problem("LBA", shapes.rectangle(3000, 1000, (4, 2)))
def long_plate(mesh: kt.Mesh) -> float:
    model = hinged_plate(mesh, 10)
    model.fix(at(x=0), "ux")
    model.fix(at(x=0, y=0), "uy")
    return kt.buckle(model, kt.EdgeLoad(at(x=3000), fx=-10)).factors[0]


@problem("LBA", shapes.rectangle(1500, 1000, (2, 2)))
def sheared_plate(mesh: kt.Mesh) -> float:
    model = hinged_plate(mesh, 6)
    model.fix(at(x=0, y=0), "ux uy")
    model.fix(at(x=1500, y=0), "uy")
    sides = kt.EdgeLoad(at(x=1500), fy=6) + kt.EdgeLoad(at(x=0), fy=-6)
    return kt.buckle(model, sides + kt.EdgeLoad(at(y=1000), fx=6) + kt.EdgeLoad(at(y=0), fx=-6)).factors[0]


@problem("LBA", shapes.sector(200, np.pi / 2, 600, (6, 4)))
def tube_under_pressure(mesh: kt.Mesh) -> float:
    model = tube(mesh, 0.2, np.pi / 2)
    model.fix(at(z=0))
    model.fix(at(z=600), "ux uy")
    return kt.buckle(model, kt.Pressure(inward(mesh) * 1e-3)).factors[0]


@problem("LBA", shapes.sector(1000, np.pi / 4, 600, (4, 4), taper=0.5))
def cone_under_pressure(mesh: kt.Mesh) -> float:
    model = tube(mesh, 2, np.pi / 4)
    model.fix(at(z=0))
    model.fix(at(z=600), "ux uy")
    return kt.buckle(model, kt.Pressure(inward(mesh) * 1e-2)).factors[0]


@problem("LBA", shapes.sector(2000, np.pi / 6, 700, (2, 6)))
def squashed_tube(mesh: kt.Mesh) -> float:
    model = tube(mesh, 4, np.pi / 6)
    model.fix(at(z=0))
    model.fix(at(z=700), "ux uy rx ry rz")
    return kt.buckle(model, kt.Force(level(model, at(z=700), "uz"), fz=-1e3)).factors[0]


@problem("LBA", shapes.quarter_with_hole(500, 250, 2))
def cut_out(mesh: kt.Mesh) -> float:
    model = shell(mesh, 5)
    model.fix(at(x=0), "ux ry rz")
    model.fix(at(y=0), "uy rx rz")
    model.fix(at(x=500), "uz rx")
    model.fix(at(y=500), "uz ry")
    return kt.buckle(model, kt.EdgeLoad(at(x=500), fx=-5)).factors[0]


CHANNEL = [(60, 0, 0, 0, 2), (0, 0, 0, 150, 2), (0, 150, 60, 150, 2)]


@problem("LBA", shapes.member(CHANNEL, 1200, 4))
def channel(mesh: kt.Mesh) -> float:
    """Its plates buckle first, in waves that long cells cannot show."""
    model = shell(mesh, 2)
    model.fix(at(x=0))
    model.fix(at(x=1200), "uy uz rx ry rz")
    return kt.buckle(model, kt.Force(level(model, at(x=1200), "ux"), fx=-1e3)).factors[0]


PANEL = [(0, 0, 300, 0, 2), (300, 0, 600, 0, 2), (600, 0, 900, 0, 2), (300, 0, 300, 70, 2), (600, 0, 600, 70, 2)]


@problem("LBA", shapes.member(PANEL, 1500, 4), finest=18)
def stiffened_panel(mesh: kt.Mesh) -> float:
    model = shell(mesh, 5)
    model.fix(at(x=0))
    model.fix(at(x=1500), "uy uz rx ry rz")
    for y in (0, 900):
        model.fix(at(y=y), "uz ry")
    return kt.buckle(model, kt.Force(level(model, at(x=1500), "ux"), fx=-1e3)).factors[0]


# Paths


@problem("GNIA", shapes.sector(5000, np.pi / 4, 2000, (2, 8)), finest=18)
def welded_silo(mesh: kt.Mesh) -> float:
    """The bifurcation at a weld that is 0.3 thicknesses deep, over the classical load."""
    model = tube(mesh, 10, np.pi / 4)
    model.fix(at(z=0), "uz rx ry")
    model.fix(at(z=2000), "uy ry", axes="cylindrical")
    level(model, at(z=2000), "uz")

    def weld(x: Any, y: Any, z: Any) -> Any:
        phase = np.pi * z / (2.444 * np.sqrt(5000 * 10))
        depth = 3 * np.exp(-phase) * (np.cos(phase) + np.sin(phase))
        return -depth * x / 5000, -depth * y / 5000, 0

    return peak(model.with_imperfection(weld), kt.EdgeLoad(at(z=2000), fz=-0.605 * E * 10**2 / 5000))


@problem("GNA", shapes.quarter_cap(2000, 0.2, 2), finest=12)
def clamped_cap(mesh: kt.Mesh) -> float:
    model = shell(mesh, 5)
    model.fix(at(x=0), "ux ry rz")
    model.fix(at(y=0), "uy rx rz")
    model.fix(at(r=2000 * np.sin(0.2)))
    return peak(model, kt.Pressure(inward(mesh)))


GIRDER = [(0, 0, 0, 800, 4), *((side, z, 0, z, 2) for side in (-100, 100) for z in (0, 800))]


@problem("GMNIA", shapes.member(GIRDER, 1000, 4), finest=12)
def girder_in_shear(mesh: kt.Mesh) -> float:
    """One panel between stiff ends: its strength over the web's plastic shear."""
    model = kt.Model(mesh)
    model.add(kt.Shell(STEEL, 4), on=lambda x, y, z: np.abs(y) < 1e-6)
    model.add(kt.Shell(STEEL, 12), on=lambda x, y, z: np.abs(y) > 1e-6)
    model.fix(at(x=0))
    end = model.rigid(at(x=1000))
    model.fix(end, "uy rx ry rz")
    bowed = model.with_imperfection(lambda x, y, z: (0, 4 * np.sin(np.pi * x / 1000) * np.sin(np.pi * z / 800), 0))
    path = kt.trace(bowed, kt.Force(end, fz=800 * 4 * 355 / 3**0.5), until=kt.Reach(end, "uz", 6))
    return float(path.factors.max())


@problem("GMNIA", shapes.rectangle(1000, 1000, (2, 2)))
def squashed_plate(mesh: kt.Mesh) -> float:
    model = hinged_plate(mesh, 12, STEEL)
    model.fix(at(x=0), "ux")
    model.fix(at(x=0, y=0), "uy")
    end = level(model, at(x=1000), "ux")
    bowed = model.with_imperfection(lambda x, y, z: (0, 0, 5 * np.sin(np.pi * x / 1000) * np.sin(np.pi * y / 1000)))
    return peak(bowed, kt.Force(end, fx=-12e3))


@problem("GMNIA", shapes.sector(1000, np.pi / 4, 600, (4, 4)), finest=18)
def dented_tube(mesh: kt.Mesh) -> float:
    model = tube(mesh, 8, np.pi / 4, STEEL)
    model.fix(at(z=0), "uz rx ry")
    model.fix(at(z=600), "ux uy rx ry rz")
    end = level(model, at(z=600), "uz")

    def dent(x: Any, y: Any, z: Any) -> Any:
        depth = 8 * np.exp(-((y / 250) ** 2) - (z / 150) ** 2)
        return -depth * x / 1000, -depth * y / 1000, 0

    return peak(model.with_imperfection(dent), kt.Force(end, fz=-1000 * np.pi / 4 * 8 * 355))


@problem("GMNIA", shapes.member(CHANNEL, 400, 4), finest=12)
def channel_stub(mesh: kt.Mesh) -> float:
    model = shell(mesh, 2, STEEL)
    model.fix(at(x=0))
    model.fix(at(x=400), "uy uz rx ry rz")
    end = level(model, at(x=400), "ux")

    def ripple(x: Any, y: Any, z: Any) -> Any:
        wave = np.sin(np.pi * x / 400) * np.sin(3 * np.pi * x / 400)
        return 0, wave * np.sin(np.pi * z / 150), -wave * np.pi * y / 150 * np.cos(np.pi * z / 150)

    return peak(model.with_imperfection(ripple), kt.Force(end, fx=-270 * 2 * 355))


@problem("MNA", shapes.rectangle(500, 500, (2, 2)), finest=48)
def yield_lines(mesh: kt.Mesh) -> float:
    """A quarter of a clamped plate under pressure, far into its mechanism, over the plastic moment per area."""
    model = shell(mesh, 10, STEEL)
    model.fix(at(x=0), "ux ry rz")
    model.fix(at(y=0), "uy rx rz")
    model.fix(lambda x, y, z: np.maximum(x, y) > 499.999)
    centre = model.node_at((0, 0, 0))
    load = kt.AreaLoad(fz=355 * 10**2 / 4 / 1000**2)
    return kt.trace(model, load, until=kt.Reach(centre, "uz", 100), geometry="linear").final.factor


@problem("GMNIA", shapes.quarter_cap(2000, 0.2, 2), finest=12)
def dented_cap(mesh: kt.Mesh) -> float:
    model = shell(mesh, 8, STEEL)
    model.fix(at(x=0), "ux ry rz")
    model.fix(at(y=0), "uy rx rz")
    model.fix(at(r=2000 * np.sin(0.2)), "ux uy uz")
    dented = model.with_imperfection(lambda x, y, z: (0, 0, -4 * np.exp(-(x**2 + y**2) / 150**2)))
    return peak(dented, kt.Pressure(inward(mesh)))
