"""Refinement onto the smooth surface."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import koiter as kt

KINDS = pytest.mark.parametrize("kind", [{}, {"triangles": True}, {"order": 2}], ids=["quads", "triangles", "nine"])
SAGITTA = 1 - np.cos(np.pi / 12)  # of twelve cells round a unit circle


def radii(points):
    return np.hypot(points[:, 0], points[:, 1])


@KINDS
@pytest.mark.parametrize("n", [2, 3])
def test_a_plate_is_as_if_generated(kind, n):
    coarse, direct = (kt.mesh.rectangle(3, 2, 3 * k, 2 * k, **kind).moved((0, 0, 0.1)) for k in (1, n))
    fine = coarse.refined(n)
    assert (fine.points[: len(coarse.points)] == coarse.points).all()
    assert (fine.points[:, 2] == 0.1).all()
    assert (fine.oriented().cells == fine.cells).all()
    assert (fine.cells.shape, fine.points.shape) == (direct.cells.shape, direct.points.shape)
    for name in ("left", "top"):
        assert fine.points[fine.node_sets[name]] == pytest.approx(direct.points[direct.node_sets[name]])
    assert len(fine.node_sets["boundary"]) == len(direct.node_sets["boundary"])


@KINDS
def test_a_silo_keeps_its_folds_and_becomes_round(kind):
    meridian = np.array([(0.4, -1), (1, 0), (1, 2), (0.85, 3)])
    fine = kt.mesh.revolve(meridian, size=0.4, **kind).refined(3)
    assert radii(fine.points) == pytest.approx(np.interp(fine.points[:, 2], *meridian.T[::-1]), abs=0.04 * SAGITTA)
    assert set(fine.node_sets["ring_1"]) == set(np.flatnonzero(fine.points[:, 2] == 0))


@KINDS
def test_a_sector_stays_in_its_planes_of_symmetry(kind):
    fine = kt.mesh.cylinder(1, 2, 3, 3, angle=np.pi / 2, **kind).refined(4)
    assert radii(fine.points) == pytest.approx(1, abs=0.05 * SAGITTA)
    assert not fine.points[fine.node_sets["left"], 1].any()
    assert fine.points[fine.node_sets["right"], 0] == pytest.approx(0, abs=1e-15)


def test_a_sphere_of_uneven_triangles_that_face_both_ways():
    index = np.arange(200) + 0.5
    z, turn = 1 - index / 100, np.pi * (1 + 5**0.5) * index
    points = np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
    fine = kt.Mesh(points, ConvexHull(points).simplices).refined(3)
    assert np.linalg.norm(fine.points, axis=1) == pytest.approx(1, abs=0.05 * 0.27**2 / 8)


def test_a_hole_becomes_round_and_the_corners_stay():
    def plate(u, v):
        turn = np.pi / 2 * v
        reach = 1 + u * (4 / np.maximum(np.cos(turn), np.sin(turn)) - 1)
        return reach * np.cos(turn), reach * np.sin(turn), 0 * u

    fine = kt.mesh.surface(plate, 3, 4).refined(4)
    assert radii(fine.points[fine.node_sets["left"]]) == pytest.approx(1, abs=1e-6)
    assert fine.points[fine.node_sets["right"]].max(axis=1) == pytest.approx(4)
    assert not fine.points[:, 2].any()


@pytest.mark.parametrize(
    "corners",
    [[(0, 0), (0, 3), (5, 4), (10, 3), (10, 0)], [(0, 0), (1, 0), (2, 0), (3, 0.5), (3.6, 1.4), (4.2, 2.3)]],
    ids=["gable", "chamfer"],
)
def test_straight_members_stay_straight(corners):
    points = np.array([(x, 0, z) for x, z in corners], dtype=float)
    fine = kt.mesh.polyline(points, 1).refined()
    assert fine.points[len(points) :] == pytest.approx((points[1:] + points[:-1]) / 2)


@KINDS
def test_line_cells_share_the_nodes_of_their_edges(kind):
    tube = kt.mesh.cylinder(1, 2, 12, 2, **kind)
    ring = tube.lines(lambda x, y, z: np.isclose(z, 1))
    cells = [*tube.cells.tolist(), *ring.tolist()]
    fine = kt.Mesh(tube.points, cells, cell_sets={"ring": len(tube.cells) + np.arange(len(ring))}).refined(3)
    assert len(fine.points) == len(tube.refined(3).points)
    assert len(fine.cell_sets["ring"]) == 3 * len(ring)
    assert (fine.points[fine.cells[fine.cell_sets["ring"], :2], 2] == 1).all()


def test_sets_keep_their_meaning():
    sets = {
        "corners": lambda x, y, z: (x % 4 == 0) & (y % 4 == 0),
        "two sides": lambda x, y, z: (x == 0) | (y == 4),
        "cross": lambda x, y, z: (x == 2) | (y == 2),
        "half": lambda x, y, z: x <= 2,
    }
    fine = kt.mesh.rectangle(4, 4, 4, 4, triangles=True).with_sets(nodes=sets).refined(4)
    for name, rule in sets.items():
        assert set(fine.node_sets[name]) == set(np.flatnonzero(rule(*fine.points.T))), name
    assert len(kt.mesh.rectangle(4, 1, 4, 1).refined().node_sets["boundary"]) == 20
    bar = kt.Mesh([(0, 0, 0), (1, 0, 0)], [(0, 1)], node_sets={"ends": [0, 1]})
    assert bar.refined(3).node_sets["ends"].tolist() == [0, 1]
    assert len(kt.mesh.polyline([(0, 0, 0), (0, 0, 3), (5, 0, 3)], 1).refined().node_sets["corners"]) == 3


def test_a_tube_of_too_few_cells_stays_a_polygon_and_says_so():
    for coarse in (kt.mesh.cylinder(1, 2, 8, 2), kt.mesh.cylinder(1, 2, 2, 2, angle=1.0)):
        with pytest.warns(kt.KoiterWarning, match="taken for a corner"):
            assert coarse.refined().warnings


def test_bad_counts_are_refused():
    for n, cause in ((0, "at least 1"), (1.5, "whole"), (10**5, "over 20,000,000")):
        with pytest.raises(kt.ModelError, match=cause):
            kt.mesh.rectangle(1, 1, 1, 1).refined(n)
