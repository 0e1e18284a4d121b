"""The linear shell benchmarks. `n` sets the fineness of the mesh, and `cells` passes options to its generator."""

from typing import Any

import numpy as np

import koiter as kt

from .case import Check, case

MACNEAL_HARDER = "MacNeal & Harder (1985)"
OBSTACLE_COURSE = "the shell obstacle course"


def shell_model(mesh: kt.Mesh, E: float, nu: float, thickness: float) -> kt.Model:
    model = kt.Model(mesh)
    model.add(kt.Shell(kt.Elastic(E, nu), thickness))
    return model


def octant(n: int, **cells: Any) -> kt.Mesh:
    """An eighth of the unit sphere, from three faces of a cube with n x n cells each."""
    face = kt.mesh.surface(lambda u, v: (np.tan(np.pi / 4 * u), np.tan(np.pi / 4 * v), 1), n, n, **cells)
    cube = kt.mesh.merge(*(face.rotated((1, 1, 1), 2 * np.pi / 3 * k) for k in range(3)))
    return cube.with_points(cube.points / np.linalg.norm(cube.points, axis=1, keepdims=True))


def quarter_hemisphere(mesh: kt.Mesh) -> tuple[kt.Model, int, int]:
    """R = 10 and t = 0.04 on a mesh of the unit sphere; and the points A and B on its x and y axes."""
    model = shell_model(mesh.with_points(10 * mesh.points), 6.825e7, 0.3, 0.04)
    model.fix(lambda x, y, z: np.abs(y) < 1e-9, "uy rx rz")
    model.fix(lambda x, y, z: np.abs(x) < 1e-9, "ux ry rz")
    a, b = model.node_at((10, 0, 0)), model.node_at((0, 10, 0))
    model.fix(a, "uz")
    return model, a, b


@case(MACNEAL_HARDER)
def scordelis_lo(n: int = 16, **cells: Any) -> list[Check]:
    def quarter(u: Any, v: Any) -> Any:
        return 25 * np.sin(np.radians(40) * u), 25 * v, 25 * np.cos(np.radians(40) * u)

    model = shell_model(kt.mesh.surface(quarter, n, n, **cells), 4.32e8, 0, 0.25)
    model.fix("left", "ux ry rz")
    model.fix("bottom", "uy rx rz")
    model.fix("top", "ux uz")
    sag = -kt.linear(model, kt.AreaLoad(fz=-90)).u[model.node_at(quarter(1, 0)), 2]
    return [Check("sag of the free edge", 0.3024, sag, 0.02)]


@case(OBSTACLE_COURSE)
def pinched_cylinder(n: int = 32, **cells: Any) -> list[Check]:
    model = shell_model(kt.mesh.cylinder(300, 300, n, n, angle=np.pi / 2, **cells), 3e6, 0.3, 3)
    model.fix("left", "uy rx rz")
    model.fix("right", "ux ry rz")
    model.fix("bottom", "uz rx ry")
    model.fix("top", "ux uy")
    pinched = model.node_at((300, 0, 0))
    dent = -kt.linear(model, kt.Force(pinched, fx=-0.25)).u[pinched, 0]
    return [Check("deflection under the load", 1.82488e-5, dent, 0.02)]


@case(OBSTACLE_COURSE)
def closed_hemisphere(n: int = 12, **cells: Any) -> list[Check]:
    model, a, b = quarter_hemisphere(octant(n, **cells))
    spread = kt.linear(model, kt.Force(a, fx=1) + kt.Force(b, fy=-1)).u[a, 0]
    return [Check("deflection under the load", 0.0924, spread, 0.02)]


@case(MACNEAL_HARDER)
def twisted_beam(n: int = 2, **cells: Any) -> list[Check]:
    def strip(u: Any, v: Any) -> Any:
        return 12 * u, 1.1 * (v - 0.5) * np.cos(np.pi / 2 * u), 1.1 * (v - 0.5) * np.sin(np.pi / 2 * u)

    model = shell_model(kt.mesh.surface(strip, 6 * n, n, **cells), 29e6, 0.22, 0.32)
    model.fix("left")
    tip = model.nodes("right")
    along = kt.linear(model, kt.EdgeLoad(tip, fz=1 / 1.1)).u[tip, 2].mean()
    across = kt.linear(model, kt.EdgeLoad(tip, fy=1 / 1.1)).u[tip, 1].mean()
    return [Check("tip, along its width", 0.005424, along, 0.02), Check("tip, across it", 0.001754, across, 0.02)]


@case("the Raasch challenge")
def raasch_hook(n: int = 24, **cells: Any) -> list[Check]:
    def small(u: Any, v: Any) -> Any:
        return 14 * np.sin(np.pi / 3 * u), 14 - 14 * np.cos(np.pi / 3 * u), 20 * v

    def large(u: Any, v: Any) -> Any:
        heading = np.radians(60 - 150 * u)
        return 60 * np.sin(np.pi / 3) - 46 * np.sin(heading), -16 + 46 * np.cos(heading), 20 * v

    hook = kt.mesh.merge(small=kt.mesh.surface(small, n, n, **cells), large=kt.mesh.surface(large, 6 * n, n, **cells))
    model = shell_model(hook, 3300, 0.35, 2)
    model.fix("small.left")
    tip = model.nodes("large.right")
    return [Check("tip deflection", 5.02, kt.linear(model, kt.EdgeLoad(tip, fz=1 / 20)).u[tip, 2].mean(), 0.02)]
