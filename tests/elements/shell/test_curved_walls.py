"""Thin curved walls on meshes that are not aligned with them, or that are coarse."""

import numpy as np
import pytest
from decks import ELASTIC, NU, E, plate, told

import koiter as kt
from koiter.fem.mesh.shapes import QUAD, QUAD9_NODES

KINDS = {"triangles": {"triangles": True}, "four nodes": {}, "nine nodes": {"order": 2}}


def skewed(width, height, counts, **kind):
    """A rectangle whose inner corners are shifted at random by a quarter of a cell."""
    mesh = kt.mesh.rectangle(width, height, *counts, **kind)
    points, size = mesh.points.copy(), np.array([width, height])
    is_inside = (points[:, :2] > 1e-9) & (points[:, :2] < size - 1e-9)
    points[:, :2] += is_inside * np.random.default_rng(0).uniform(-0.25, 0.25, (len(points), 2)) * size / counts
    if mesh.cells.shape[1] == 9:
        points[mesh.cells] = QUAD.evaluate(QUAD9_NODES)[0] @ points[mesh.cells[:, :4]]
    return mesh.with_points(points)


def rolled(mesh, radius):
    x, y, _ = mesh.points.T
    return mesh.with_points(np.column_stack([radius * np.cos(x / radius), radius * np.sin(x / radius), y]))


@pytest.mark.parametrize(("kind", "cells"), [("triangles", 12), ("four nodes", 12), ("nine nodes", 6)])
def test_a_thin_arch_on_skewed_cells_bends_as_a_curved_beam(kind, cells):
    """R / t = 1000. A force along the tangent at the root moves the tip by pi F R^3 / (4 E I)."""
    model = kt.Model(rolled(skewed(np.pi / 2, 1, (cells, cells), **KINDS[kind]), 1))
    model.add(kt.Shell(kt.Elastic(12e9, 0), 1e-3))
    model.fix("left")
    tip = kt.linear(model, kt.EdgeLoad("right", fy=1e-6)).u[model.nodes("right"), 1].mean()
    assert tip == pytest.approx(1e-6 * np.pi / 4, rel=0.025)


@pytest.mark.parametrize("along", [2, 10, 40])
def test_a_free_tube_under_pressure_only_grows_however_long_its_cells_are(along):
    model = kt.Model(kt.mesh.cylinder(1000, 3000, 96, along))
    model.add(kt.Shell(ELASTIC, 5))
    model.fix("bottom", "uy uz", axes="cylindrical")
    assert np.hypot(*kt.linear(model, kt.Pressure(1)).u[:, :2].T) == pytest.approx(1000**2 / (E * 5), rel=1e-3)


@pytest.mark.parametrize("load", [kt.Pressure(0.1), kt.AreaLoad(fx=0.1, axes="cylindrical")], ids=["follower", "dead"])
def test_pressure_does_not_bend_a_wall_of_uneven_cells(load):
    model = kt.Model(rolled(skewed(100 * np.pi, 200, (24, 16)), 200))
    model.add(kt.Shell(kt.Elastic(E, 0), 1))
    model.fix(["left", "right"], "uy rx rz", axes="cylindrical")
    model.fix(["bottom", "top"], "uz ry", axes="cylindrical")
    assert kt.linear(model, load).field("von_mises") == pytest.approx(0.1 * 200, rel=0.05)


def test_a_pinned_edge_of_wide_cells_is_loaded_in_its_wall():
    """Only the held Poisson expansion bends it, by the moment 0.3224 nu N t / sqrt(12 (1 - nu^2))."""
    model = kt.Model(kt.mesh.cylinder(100, 100, 32, 60))
    model.add(kt.Shell(ELASTIC, 1, axis=(0, 0, 1)))
    model.fix("bottom", "ux uy uz")
    model.fix("top", "ux uy")
    moments = kt.linear(model, kt.EdgeLoad("top", fz=-1)).field("moment")[:, 0]
    assert np.abs(moments).max() == pytest.approx(0.3224 * NU / np.sqrt(12 * (1 - NU**2)), rel=0.02)


def test_four_cells_to_a_half_wave_give_the_load_of_a_plate():
    stress = kt.buckle(*plate(4, ELASTIC, thickness=2)).factors[0]
    assert stress == pytest.approx(4 * np.pi**2 * E / (12 * (1 - NU**2)) * (2 / 1000) ** 2, rel=0.01)


@pytest.mark.parametrize("kind", ["triangles", "four nodes"])
def test_a_foil_of_skewed_cells_does_not_buckle_under_tension(kind):
    model = kt.Model(skewed(1000, 400, (6, 4), **KINDS[kind]))
    model.add(kt.Shell(kt.Elastic(E, 0), 0.05))
    model.fix("left", "ux uy uz rx ry")
    assert kt.linear(model, kt.EdgeLoad("right", fx=0.05 * 500)).stable


def test_long_cells_do_not_buckle_between_their_nodes_where_folds_hold_them():
    """At a tenth of the stress at which its plates buckle, 4 pi^2 D / (b^2 t)."""
    model = kt.Model(kt.mesh.box_section(100, 100, 600, along=1, web=1, flange=1))
    model.add(kt.Shell(ELASTIC, 2))
    model.fix("start")
    state, _ = told(lambda: kt.linear(model, kt.EdgeLoad("end", fx=-0.1 * 304 * 2)))
    assert state.stable


@pytest.mark.parametrize("kind", KINDS)
def test_an_isotropic_wall_does_not_depend_on_its_axis(kind):
    states = []
    for axis in ((0, 0, 1), (0.3, 0.2, 1)):
        model = kt.Model(rolled(skewed(150, 100, (6, 4), **KINDS[kind]), 100))
        model.add(kt.Shell(ELASTIC, 1, axis=axis))
        model.fix("left")
        states.append(told(lambda: kt.linear(model, kt.Pressure(1e-4)))[0].u)  # noqa: B023
    assert states[1] == pytest.approx(states[0], abs=1e-9 * np.abs(states[0]).max())
