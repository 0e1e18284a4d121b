"""Shells under large rotation, and in the plastic range."""

from typing import Any

import numpy as np

import koiter as kt

from ..tables import columns
from .case import Check, case, worst
from .shells_linear import quarter_hemisphere, shell_model

SZE = "Sze, Liu & Lo (2004)"
FLOOR = 0.1  # near a curve's zero, an error is taken relative to this share of its largest value


def _cantilever(length: float, n: int, **cells: Any) -> tuple[kt.Model, int]:
    model = shell_model(kt.mesh.rectangle(length, 1, n, 1, **cells), 1.2e6, 0, 0.1)
    model.fix("left")
    return model, model.node_at((length, 0, 0))


def _tip_checks(path: kt.Path, tip: int, shortening: Any, rise: Any) -> list[Check]:
    return [
        worst("tip shortening", shortening, -path.history(tip, "ux")[1:], 0.02, FLOOR),
        worst("tip rise", rise, path.history(tip, "uz")[1:], 0.02, FLOOR),
    ]


@case(SZE)
def cantilever_shear(n: int = 16, **cells: Any) -> list[Check]:
    model, tip = _cantilever(10, n, **cells)
    _, shortening, rise = columns(__package__, "sze_cantilever_shear")
    return _tip_checks(kt.solve(model, kt.EdgeLoad("right", fz=4), steps=20), tip, shortening, rise)


@case(SZE)
def cantilever_moment(n: int = 16, **cells: Any) -> list[Check]:
    model, tip = _cantilever(12, n, **cells)
    shortening, rise = columns(__package__, "sze_cantilever_moment")[1:3]
    return _tip_checks(kt.solve(model, kt.EdgeLoad("right", my=-50 * np.pi / 3), steps=20), tip, shortening, rise)


@case(SZE)
def open_hemisphere(n: int = 16, **cells: Any) -> list[Check]:
    def sphere(u: Any, v: Any) -> Any:
        around, up = np.pi / 2 * u, np.radians(72) * v
        return np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)

    model, a, b = quarter_hemisphere(kt.mesh.surface(sphere, n, n, **cells))
    with kt.ignore_warnings("coarse-mesh"):  # the usual mesh, whose true error is measured here: the estimate is high
        path = kt.solve(model, kt.Force(a, fx=200) + kt.Force(b, fy=-200), steps=20)
    _, outward, inward = columns(__package__, "sze_hemisphere_18deg")
    return [
        worst("A outward", outward, path.history(a, "ux")[1:], 0.02),
        worst("B inward", inward, -path.history(b, "uy")[1:], 0.02),
    ]


def _furthest_from_line(points: Any, line: Any) -> float:
    """The largest distance of any of the points from a polyline."""
    spans = np.diff(line, axis=0)
    offsets = points[:, None] - line[:-1]
    along = np.clip((offsets * spans).sum(axis=2) / np.maximum((spans**2).sum(axis=1), 1e-300), 0, 1)
    to_segments = np.linalg.norm(offsets - along[:, :, None] * spans, axis=2)
    return to_segments.min(axis=1).max()


def _hinged_roof(thickness: float, table: str, n: int, **cells: Any) -> list[Check]:
    """The path snaps, so each published point is compared with the nearest point of the path.

    Distance is taken on a plot whose axes are the largest published deflection and load.
    """

    def quarter(u: Any, v: Any) -> Any:
        return 2540 * np.sin(0.1 * u), 254 * v, 2540 * np.cos(0.1 * u)

    model = shell_model(kt.mesh.surface(quarter, n, n, **cells), 3102.75, 0.3, thickness)
    model.fix("left", "ux ry rz")
    model.fix("bottom", "uy rx rz")
    model.fix("right", "ux uy uz")
    centre = model.node_at(quarter(0, 0))
    factors, sags = columns(__package__, table)
    path = kt.trace(model, kt.Force(centre, fz=-750), until=kt.Factor(1.05 * factors[-1]))
    axes = np.array([sags.max(), factors.max()])
    ours = np.column_stack([-path.history(centre, "uz"), path.factors]) / axes
    distance = _furthest_from_line(np.column_stack([sags, factors]) / axes, ours)
    peak = factors[np.argmax(np.diff(factors) < 0)]
    first = next(point for point in path.critical if point.maximum)
    return [
        Check("limit load factor", peak, first.factor, 0.02),
        Check(f"distance from the path, worst of {len(sags)}", 0.0, distance, 0.02, scale=1.0),
    ]


@case(SZE)
def thick_roof(n: int = 16, **cells: Any) -> list[Check]:
    return _hinged_roof(12.7, "sze_roof_12p7_isotropic", n, **cells)


@case(SZE)
def thin_roof(n: int = 16, **cells: Any) -> list[Check]:
    return _hinged_roof(6.35, "sze_roof_6p35_isotropic", n, **cells)


@case("closed form")
def plastic_strip(n: int = 8, **cells: Any) -> list[Check]:
    """Bent to 30 times its yield curvature, a narrow strip carries fy t^2 / 4 to within 0.04 %."""
    E, fy = 210e3, 355.0
    length, width, thickness = 100.0, 10.0, 10.0
    model = kt.Model(kt.mesh.rectangle(length, width, n, 1, **cells))
    model.add(kt.Shell(kt.Steel(E, 0.3, fy), thickness))
    model.fix("left", "ux ry")
    model.fix(model.node_at((0, 0, 0)), "uy uz")
    model.fix(model.node_at((0, width, 0)), "uz")
    turn = kt.Reach(model.node_at((length, 0, 0)), "ry", 30 * 2 * fy / (E * thickness) * length)
    path = kt.trace(model, kt.EdgeLoad("right", my=1.0), until=turn, geometry="linear")
    return [Check("moment per width", fy * thickness**2 / 4, path.final.factor, 0.01)]
