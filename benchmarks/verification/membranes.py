"""Membranes: published benchmarks and closed forms."""

from typing import Any

import numpy as np

import koiter as kt

from .case import Check, case
from .shells_linear import octant


def disc(radius: float, n: int, **cells: Any) -> kt.Mesh:
    """A square grid drawn into a circle, by quarters, so that the diagonals of its triangles run outward."""

    def rounded(x: Any, y: Any) -> Any:
        rim = np.maximum(np.abs(x), np.abs(y)) / np.maximum(np.hypot(x, y), 1e-300)
        return radius * rim * x, radius * rim * y, 0

    quarter = kt.mesh.surface(rounded, n // 2, n // 2, **cells)
    return kt.mesh.merge(*(quarter.rotated((0, 0, 1), k * np.pi / 2) for k in range(4)))


@case("Fichter (1997)")
def hencky_disc(n: int = 32, triangles: bool = True, **cells: Any) -> list[Check]:
    """Hencky's load keeps its direction; the sheet starts flat and unstressed."""
    model = kt.Model(disc(1, n, triangles=triangles, **cells))
    model.add(kt.Membrane(kt.Elastic(1000, 0.3), 1))
    model.fix("boundary")
    state = kt.solve(model, kt.Pressure(1.0, follower=False)).final
    centre = model.node_at((0, 0, 0))
    force = state.field("membrane_force")[(model.cells == centre).any(axis=1), :2].mean()
    return [Check("centre deflection", 0.06534, state.u[centre, 2], 0.01), Check("centre force", 4.31, force, 0.01)]


@case("Jarasjarungkiat, Wuechner & Bletzinger (2009)")
def square_airbag(n: int = 16, **cells: Any) -> list[Check]:
    half = 0.6 / np.sqrt(2)
    model = kt.Model(kt.mesh.rectangle(half, half, n, n, **cells))
    model.add(kt.Membrane(kt.Elastic(588e6, 0.4), 0.6e-3))
    model.fix("left", "ux")
    model.fix("bottom", "uy")
    model.fix(["right", "top"], "uz")
    return [Check("centre rise", 0.2167, kt.solve(model, kt.Pressure(5e3)).final.u[0, 2], 0.02)]


def soap_film(gap: float, n: int, **cells: Any) -> kt.Model:
    model = kt.Model(kt.mesh.cylinder(1, gap, 4 * n, n, **cells))
    model.add(kt.Membrane(kt.Elastic(1000, 0.3), 1, prestress=(1, 1)))
    model.fix("boundary")
    return model


@case("closed form")
def catenoid(n: int = 12, **cells: Any) -> list[Check]:
    found = kt.form_find(soap_film(0.8, n, **cells))
    return [Check("neck radius", 0.910738, np.hypot(*found.points[:, :2].T).min(), 0.005)]


@case("closed form")
def spherical_cap(n: int = 32, triangles: bool = True, **cells: Any) -> list[Check]:
    """A tension of 1 under a pressure of 1.6 has the radius 1.25, and over a unit circle the rise 0.5."""
    model = kt.Model(disc(1, n, triangles=triangles, **cells))
    model.add(kt.Membrane(kt.Elastic(1000, 0.3), 1, prestress=(1, 1)))
    model.fix("boundary")
    return [Check("rise", 0.5, kt.form_find(model, kt.Pressure(1.6)).points[:, 2].max(), 0.005)]


@case("closed form")
def inflated_sphere(n: int = 12, **cells: Any) -> list[Check]:
    """At the stretch s the force is E t (s^2 - 1) / (2 (1 - nu)), and also p s R / 2."""
    model = kt.Model(octant(n, **cells))
    model.add(kt.Membrane(kt.Elastic(1000, 0.3), 1))
    for index, direction in enumerate(("ux", "uy", "uz")):
        model.fix(np.abs(model.points[:, index]) < 1e-9, direction)
    force = 1000 * (1.05**2 - 1) / 1.4
    state = kt.solve(model, kt.Pressure(2 * force / 1.05)).final
    return [
        Check("growth of the radius", 0.05, np.linalg.norm(model.points + state.u, axis=1).mean() - 1, 0.005),
        Check("force", force, state.field("membrane_force")[:, :2].mean(), 0.005),
    ]


@case("tension-field theory")
def sheared_panel(n: int = 8, **cells: Any) -> list[Check]:
    """A long panel with free ends, sheared between two rails: away from the ends it pulls at 45 degrees."""
    model = kt.Model(kt.mesh.rectangle(6, 1, 6 * n, n, **cells))
    model.add(kt.Membrane(kt.Elastic(1000, 0.3), 1))
    model.fix("bottom")
    state = kt.solve(model, kt.Displacement("top", ux=0.002, uy=0, uz=0)).final
    middle = np.argmin(np.linalg.norm(model.points[model.cells].mean(axis=1) - (3, 0.5, 0), axis=1))
    x, y, _ = state.field("principal_direction")[middle]
    return [
        Check("angle of the wrinkles", 45, np.degrees(np.arctan(y / x)), 0.005),
        Check("tension along them", 1.0, state.field("principal_force")[middle, 0], 0.005),
    ]
