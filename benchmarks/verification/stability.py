"""Bifurcation, the branches beyond it, and composite walls."""

from typing import Any

import numpy as np

import koiter as kt

from ..papers.pultruded_models import MATERIALS, WIDTH, half_wave
from .case import Check, case, worst
from .shells_linear import shell_model

EXACT_K = {"I": (1.9657, 2.4493, 2.0032, 1.9744), "box": (3.3371, 3.7237, 3.3937, 3.3134)}
PLY = kt.Orthotropic(25e3, 1e3, 0.25, 500, G23=200)


def _weld_bifurcation(depth: float, waves: int) -> float:
    """Half a wave of the cylinder, from the weld to one end, over the classical load."""
    mesh = kt.mesh.cylinder(1000, 1500, 3, 30, angle=np.pi / waves, grading=(None, 12), order=2)
    model = shell_model(mesh, 2e5, 0.3, 1)
    model.fix(["left", "right"], "uy rx rz", axes="cylindrical")
    model.fix(["bottom", "top"], "ry", axes="cylindrical")
    model.fix("bottom", "uz")
    model.tie(model.node_at((1000, 0, 1500)), "top", "uz")
    welded = model.with_imperfection(kt.imperfections.weld(mesh, at=0, depth=depth, thickness=1))
    classical = 0.605 * 2e5 / 1000
    first = kt.trace(welded, kt.EdgeLoad("top", fz=-classical), until=kt.FirstCritical()).critical[0]
    return first.factor if first.kind == "bifurcation" else np.nan


@case("Rotter & Teng (1989)")
def weld_depression() -> list[Check]:
    published = {0.25: (24, 0.576), 0.5: (22, 0.432)}
    return [
        Check(f"bifurcation at delta/t = {depth:g}", load, _weld_bifurcation(depth, waves), 0.02)
        for depth, (waves, load) in published.items()
    ]


@case("closed form")
def shell_elastica(n: int = 32, **cells: Any) -> list[Check]:
    """On the branch of a perfect cantilever column, P / P_cr = (2 K(sin^2(angle / 2)) / pi)^2."""
    from scipy.special import ellipk

    model = shell_model(kt.mesh.rectangle(3000, 100, n, 1, **cells), 210e3, 0, 10)
    model.fix("left")
    tip = model.node_at((3000, 0, 0))
    euler = np.pi**2 * 210e3 * 1000 / 12 / (4 * 3000**2)
    path = kt.trace(model, kt.EdgeLoad("right", fx=-euler), until=kt.Reach(tip, "ry", 2.0), branch=True)
    angles = path.history(tip, "ry")
    bent = angles > 1e-3
    exact = (2 * ellipk(np.sin(angles[bent] / 2) ** 2) / np.pi) ** 2
    return [
        Check("bifurcation", 1.0, path.critical[0].factor, 0.005),
        worst("load on the branch", exact, path.factors[bent], 0.005),
    ]


@case("closed form")
def buckled_plate(n: int = 16, **cells: Any) -> list[Check]:
    """A square plate whose edges stay straight keeps half its axial stiffness just after it buckles."""
    model = shell_model(kt.mesh.rectangle(1000, 1000, n, n, **cells), 210e3, 0.3, 2)
    end = model.node_at((1000, 500, 0))
    model.fix("boundary", "uz")
    model.fix("left", "ux")
    model.fix("bottom", "uy")
    model.tie(end, "right", "ux")
    model.tie(model.node_at((500, 1000, 0)), "top", "uy")
    critical = 4 * np.pi**2 * 210e3 * 8 / 10.92 / 1000  # 4 pi^2 E t^3 / (12 (1 - nu^2) b)
    path = kt.trace(model, kt.Force(end, fx=-critical), until=kt.Factor(1.05), branch=True)
    start, final = path.critical[0].state, path.final
    stiffness = (final.factor - start.factor) / (final.u - start.u)[end, 0] * start.u[end, 0] / start.factor
    return [Check("bifurcation", 1.0, start.factor, 0.01), Check("share of the stiffness", 0.5, stiffness, 0.03)]


@case("Choi, Kim, Joo & Yoon (2011)")
def pultruded_sections() -> list[Check]:
    checks = []
    for shape, values in EXACT_K.items():
        for number, k in zip(MATERIALS, values):
            model, load, exact = half_wave(shape, number, WIDTH / 100, 6, 6, order=2)
            checks.append(Check(f"k of {shape}, case {number}", k, exact.k * kt.buckle(model, load).factors[0], 0.01))
    return checks


def _navier(angles: tuple[float, ...], normal_held: bool, n: int, **cells: Any) -> Check:
    """A square plate, 20 times as wide as thick, under a sine of pressure, by first-order shear theory with 5/6.

    A cross-ply's edges are held along themselves, and an angle-ply's across.
    """
    laminate = kt.Laminate([(PLY, 5 / len(angles), angle) for angle in angles], shear_factor=5 / 6)
    model = kt.Model(kt.mesh.rectangle(100, 100, n, n, **cells))
    model.add(kt.Shell(laminate, axis=(1, 0, 0)))
    model.fix(["left", "right"], "uz rx " + ("ux" if normal_held else "uy"))
    model.fix(["bottom", "top"], "uz ry " + ("uy" if normal_held else "ux"))
    k = np.pi / 100
    state = kt.linear(model, kt.Pressure(lambda x, y, z: np.sin(k * x) * np.sin(k * y)))

    # The amplitudes of the eight strains, per those of (u, v, w, and the two tilts).
    stretch = [[k, 0], [0, k], [-k, -k]] if normal_held else [[-k, 0], [0, -k], [k, k]]
    strains = np.zeros((8, 5))
    strains[:3, :2] = stretch
    strains[3:6, 3:] = [[-k, 0], [0, -k], [k, k]]  # curvatures
    strains[6:, 2:] = [[k, 1, 0], [k, 0, 1]]  # transverse shear
    along = np.mean(np.cos(np.radians(angles)) ** 2)  # the share of G13 = 500, against G23 = 200, in the plane xz
    shear = 5 / 6 * 5 * np.array([200 + 300 * along, 500 - 300 * along])
    stiffness = strains[:6].T @ laminate.ABD @ strains[:6] + strains[6:].T * shear @ strains[6:]
    name = "/".join(f"{angle:g}" for angle in angles)
    return Check(f"deflection of [{name}]", np.linalg.inv(stiffness)[2, 2], state.u[:, 2].max(), 0.01)


@case("Navier's solution")
def laminated_plates(n: int = 40, **cells: Any) -> list[Check]:
    layups = {(0, 90, 90, 0): False, (0, 90): False, (-45, 45): True}
    return [_navier(angles, normal_held, n, **cells) for angles, normal_held in layups.items()]
