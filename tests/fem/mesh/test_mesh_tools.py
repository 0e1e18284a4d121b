"""Orienting a mesh, taking lines from it, and extruding a profile."""

import numpy as np
import pytest

import koiter as kt
from koiter.fem.mesh.cells import by_size, centres
from koiter.fem.mesh.orientation import turned_over
from koiter.fem.mesh.shapes import SURFACES

KINDS = pytest.mark.parametrize("kind", [{}, {"triangles": True}, {"order": 2}], ids=["quads", "triangles", "nine"])


def normals(mesh):
    found = np.zeros((len(mesh.cells), 3))
    for rows, cells in by_size(mesh.cells):
        found[rows] = SURFACES[cells.shape[1]].areas(mesh.points[cells]).sum(axis=1)
    return found / np.linalg.norm(found, axis=1, keepdims=True)


def scrambled(mesh):
    rows = np.flatnonzero(np.random.default_rng(0).random(len(mesh.cells)) < 0.6)
    return kt.Mesh(mesh.points, turned_over(mesh.cells, rows), cell_sets=mesh.cell_sets)


@KINDS
def test_curved_surfaces_face_away_from_their_concave_side(kind):
    for mesh in (
        kt.mesh.cylinder(1, 5, 12, 3, **kind),
        kt.mesh.cylinder(1, 5, 3, 3, angle=0.1, **kind),
        kt.mesh.cone(2, 0.5, 1, 12, 3, **kind),
        kt.mesh.spherical_cap(1, 0.2, 8, 3, **kind).rotated((1, 0, 0), 3),
        kt.mesh.revolve([(0, -1), (1, -1), (1, 1), (0, 1)], size=0.4, **kind),
    ):
        mixed = scrambled(mesh.moved((50, 0, -20)))
        assert (np.sum(normals(mixed.oriented()) * centres(mesh.points, mesh.cells), axis=1) > 0).all()
        assert normals(mixed.oriented(outward=False)) == pytest.approx(-normals(mixed.oriented()))


def test_flat_sheets_and_saddles_face_along_a_positive_axis():
    flat = kt.mesh.merge(kt.mesh.rectangle(2, 2, 2, 2), kt.mesh.rectangle(2, 2, 2, 2, triangles=True).moved((2, 0, 0)))
    for mesh in (flat, flat.with_points(lambda x, y, z: (x, y, (x - 2) * (y - 1) / 4))):
        assert (normals(scrambled(mesh).oriented())[:, 2] > 0).all()


def test_walls_run_on_through_junctions():
    box = kt.mesh.box_section(2, 4, 5, along=2, web_cells=2, flange_cells=4)
    inner = kt.mesh.extrude([(0, -1), (0, 1)], 5, along=2, across=2)
    wings = [kt.mesh.extrude([(y, 1), (2 * y, 1)], 5, along=2, across=2) for y in (-2, 2)]
    girder = scrambled(kt.mesh.merge(box, inner, *wings)).oriented()
    found, at = normals(girder), centres(girder.points, girder.cells)
    assert found[: len(box.cells)] == pytest.approx(normals(box))
    assert found[at[:, 2] == 1, 2] == pytest.approx(1)


def test_a_moebius_strip_is_refused():
    turn = np.repeat(np.linspace(0, 2 * np.pi, 12, endpoint=False), 2)
    side = np.tile([-0.2, 0.2], 12)
    reach = 1 + side * np.cos(turn / 2)
    points = np.column_stack([reach * np.cos(turn), reach * np.sin(turn), side * np.sin(turn / 2)])
    cells = [(i, i + 2, i + 3, i + 1) for i in range(0, 22, 2)] + [(22, 1, 0, 23)]
    with pytest.raises(kt.ModelError, match="only one side"):
        kt.Mesh(points, cells).oriented()


def test_the_warning_of_opposed_normals_names_the_cure():
    model = kt.Model(scrambled(kt.mesh.rectangle(10, 10, 3, 3)))
    model.add(kt.Shell(kt.Elastic(1e4, 0.3), 1))
    model.fix(lambda x, y, z: x == 0)
    with pytest.warns(kt.KoiterWarning, match=r"mesh\.oriented\(\)"):
        kt.linear(model, kt.Pressure(1e-3))


@KINDS
def test_the_lines_of_a_rim_go_round_it_once(kind):
    for rows in (1, 3):
        plate = kt.mesh.rectangle(4, 3, 4, rows, **kind)
        lines = plate.lines("boundary")
        start, end = plate.points[lines.T]
        assert (lines[:, 0] == np.roll(lines[:, 1], 1)).all()
        assert np.linalg.norm(end - start, axis=1).sum() == pytest.approx(14)
        assert np.cross(start, end).sum(axis=0) / 2 == pytest.approx([0, 0, 12])


@KINDS
def test_crossing_lines_run_straight_on_and_all_one_way(kind):
    plate = kt.mesh.rectangle(6, 6, 6, 6, **kind)
    start, end = plate.points[plate.lines(lambda x, y, z: np.isclose(x % 2, 0) | np.isclose(y, 3)).T]
    assert (end >= start).all()
    assert (end - start).sum(axis=0) == pytest.approx([6, 24, 0])


def test_a_ring_stiffens_a_tube_by_its_area():
    tube = kt.mesh.cylinder(100, 1, 72, 2)
    steel = kt.Elastic(1e4, 0.0)
    model = kt.Model(tube)
    model.add(kt.Shell(steel, 2))
    model.add(kt.Truss(steel, area=3), on=tube.lines(lambda x, y, z: np.isclose(z, 0.5)))
    model.fix("bottom", "uy uz", axes="cylindrical")
    spread = np.linalg.norm(kt.linear(model, kt.Pressure(0.01)).u, axis=1)
    assert spread == pytest.approx(0.01 * 100**2 / (1e4 * 5), rel=0.002)


def test_nodes_that_no_edge_joins():
    plate = kt.mesh.rectangle(4, 4, 4, 4)
    with pytest.raises(kt.ModelError, match="No edge"):
        plate.lines(lambda x, y, z: x == y)
    with pytest.warns(kt.KoiterWarning, match="No line reaches"):
        plate.lines(lambda x, y, z: (x == 0) | (x + y == 8))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_closed_profile_faces_outward_and_twists_as_bredt_says(order, sense):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)][::sense]
    mesh = kt.mesh.extrude(corners, 40, along=20, across=2, closed=True, order=order)
    assert (np.sum(normals(mesh) * centres(mesh.points, mesh.cells), axis=1) > 0).all()
    assert mesh.points[mesh.node_sets["edge_1"], 1:] == pytest.approx(np.tile(corners[1], (20 * order + 1, 1)))
    model = kt.Model(mesh)
    model.add(kt.Shell(kt.Elastic(2e4, 0.0), 0.02))
    model.fix("start")
    tip = model.rigid("end")
    assert kt.linear(model, kt.Force(tip, mx=1)).rotation[tip, 0] == pytest.approx(40 / (1e4 * 8 * 0.02), rel=0.002)


@pytest.mark.parametrize(
    ("profile", "options", "cause"),
    [
        ([(0, 0, 0), (0, 1, 0)], {}, r"points \(y, z\)"),
        ([(0, 0), (1, 0), (1, 0), (1, 1)], {}, "no width"),
        ([(-1, 0), (1, 0), (0, 0), (0, 1)], {}, "count twice"),
        ([(0, 0), (1, 0)], {"closed": True}, "count twice"),
        ([(0, 0), (1, 0), (1, 1)], {"across": [1, 2, 3]}, "3 numbers for 2 plates"),
    ],
)
def test_a_bad_profile_is_refused(profile, options, cause):
    with pytest.raises(kt.ModelError, match=cause):
        kt.mesh.extrude(profile, 10, **{"along": 2, "across": 2, **options})
