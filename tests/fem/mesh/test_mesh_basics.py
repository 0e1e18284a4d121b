"""Generators, merging, sets and selections."""

import numpy as np
import pytest

import koiter as kt
from koiter.fem.mesh.proximity import close_pairs
from koiter.fem.mesh.quality import check_cells, opposed_edges
from koiter.fem.mesh.shapes import SURFACES

SHELL = kt.Shell(kt.Elastic(1000, 0.3), 0.1)
PLATE = kt.mesh.rectangle(2, 1, 2, 1)


@pytest.mark.parametrize(
    ("options", "counts"), [({}, (12, 6)), ({"order": 2}, (35, 6)), ({"triangles": True}, (12, 12))]
)
def test_rectangle(options, counts):
    mesh = kt.mesh.rectangle(7, 2, 3, 2, grading=(4, lambda s: s**2), **options)
    assert (len(mesh.points), len(mesh.cells)) == counts
    assert SURFACES[mesh.cells.shape[1]].areas(mesh.points[mesh.cells]).sum(axis=(0, 1)) == pytest.approx([0, 0, 14])
    step = options.get("order", 1)
    assert mesh.points[mesh.node_sets["top"][::step], 0] == pytest.approx([0, 1, 3, 7])
    assert mesh.points[mesh.node_sets["right"][::step], 1] == pytest.approx([0, 0.5, 2])


def test_surface_closes_its_seam_and_its_pole():
    def disc(u, v):
        return v * np.cos(2 * np.pi * u), v * np.sin(2 * np.pi * u), 0

    mesh = kt.mesh.surface(disc, 6, 2)
    assert (len(mesh.points), sorted(mesh.node_sets)) == (13, ["bottom", "boundary", "top"])
    assert sorted((mesh.cells >= 0).sum(axis=1)) == [3] * 6 + [4] * 6
    assert not len(opposed_edges(mesh.cells))


def test_merge_joins_nodes_and_keeps_the_parts_sets():
    wall = PLATE.rotated((1, 0, 0), np.pi / 2, about=(0, 1, 0)).moved((0, 0, 1e-9))
    mesh = kt.mesh.merge(floor=PLATE, wall=wall)
    assert (len(mesh.points), mesh.cell_sets["wall"].tolist()) == (9, [2, 3])
    assert mesh.node_sets["floor.top"].tolist() == mesh.node_sets["wall.top"].tolist()
    assert len(mesh.node_sets["left"]) == 3
    assert len(kt.mesh.merge(PLATE, wall, tolerance=0).points) == 12


def test_close_pairs_are_those_of_a_full_search():
    points = np.random.default_rng(1).random((300, 3))
    expected = np.argwhere(np.triu(np.linalg.norm(points[:, None] - points, axis=2) <= 0.08, 1))
    assert sorted(close_pairs(points, 0.08).tolist()) == expected.tolist()


def test_selections():
    mesh = PLATE.with_sets(nodes={"Mid": lambda x, y, z: x == 1, "MID": [0]}, cells={"far": lambda x, y, z: x > 1})
    model = kt.Model(mesh)
    assert model.nodes(["RIGHT", "Mid"]).tolist() == [4, 5, 2, 3]
    assert model.nodes([3, 1, 3]).tolist() == [3, 1]
    assert model.nodes(mesh.points[:, 1] > 0).tolist() == [1, 3, 5]
    assert model.nodes("Far").tolist() == [2, 3, 4, 5]
    model.add(SHELL, on="far")
    assert model.cells.tolist() == [[2, 4, 5, 3]]
    with pytest.raises(kt.ModelError, match="exact letter case"):
        model.nodes("mid")
    with pytest.raises(ValueError, match="read-only"):
        mesh.points[0] = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kt.Model(PLATE).nodes("lft"), "nearest names are 'left'"),
        (lambda: kt.Model(PLATE).nodes(-1), "out of range"),
        (lambda: kt.Model(PLATE).nodes((0.0, 1.0, 0.0)), "node_at"),
        (lambda: kt.Model(PLATE).nodes(lambda x, y, z: x > 5), "empty"),
        (lambda: kt.Model(PLATE).nodes(lambda x, y, z: x > 0 and y > 0), "& and"),
        (lambda: PLATE.labelled(1), "no labels"),
        (lambda: kt.Mesh(PLATE.points, [[0, 1, 6]]), "index 6"),
        (lambda: kt.Mesh(PLATE.points, [[0, 1], [0, 1.5, 2]]), "whole node indices"),
        (lambda: kt.Mesh(PLATE.points, [[0, 1, 2, 3, 4]]), "5 nodes"),
        (lambda: kt.mesh.rectangle(1, 1, 2.5, 2), "nx"),
        (lambda: kt.mesh.rectangle(1, 1, 2, 2, grading=(lambda s: 1 - s, None)), "rise"),
        (lambda: check_cells(PLATE.points, np.array([[0, 2, 1, 3]])), "folded"),
        (lambda: check_cells(PLATE.points, np.array([[0, 2, 4]])), "no area"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(kt.ModelError, match=message):
        call()


@pytest.mark.parametrize("cells", [{}, {"order": 2}, {"triangles": True}])
def test_the_seam_of_a_merged_mesh_is_no_boundary(cells):
    half = kt.mesh.rectangle(1, 2, 2, 4, **cells)
    merged, whole = kt.mesh.merge(half, half.moved((1, 0, 0))), kt.mesh.rectangle(2, 2, 4, 4, **cells)
    ours, expected = (sorted(map(tuple, mesh.points[mesh.node_sets["boundary"]])) for mesh in (merged, whole))
    assert np.array(ours) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(("member", "webs"), [(kt.mesh.i_section, 1), (kt.mesh.box_section, 2)])
def test_the_cells_across_a_plate_are_counted_under_either_keyword(member, webs):
    size = {"depth": 200, "width": 100, "length": 500, "along": 1}
    mesh = member(**size, web_cells=3, flange_cells=2)
    assert (len(mesh.cells), len(mesh.cell_sets["flanges"])) == (3 * webs + 4, 4)
    same = member(**size, web=3, flange=2)
    assert np.array_equal(mesh.points, same.points)
    assert np.array_equal(mesh.cells, same.cells)
    assert len(member(**size).cells) == 8 * (webs + 2)
    for plate in ("web", "flange"):
        with pytest.raises(kt.ModelError, match=f"Give only {plate}_cells="):
            member(**size, **{plate: 8, f"{plate}_cells": 8})


@pytest.mark.parametrize("keyword", ["flange", "flange_cells"])
def test_an_odd_count_across_a_flange_is_refused_by_its_keyword(keyword):
    with pytest.raises(kt.ModelError, match=f"^{keyword} must be even"):
        kt.mesh.i_section(depth=200, width=100, length=500, along=1, **{keyword: 3})
