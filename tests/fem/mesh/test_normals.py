"""The normals of the smooth surface: exact where that is a quadric, and split at folds."""

import numpy as np
import pytest

import koiter as kt
from koiter.fem.mesh.normals import corner_normals

KINDS = pytest.mark.parametrize("triangles", [False, True])


def misses(mesh, true):
    """The angle between each corner's normal and the true one, which is a function of its place and its cell's."""
    corners = mesh.points[mesh.cells]
    expected = true(corners, corners.mean(axis=1, keepdims=True))
    expected = expected / np.linalg.norm(expected, axis=2, keepdims=True)
    return np.linalg.norm(np.cross(corner_normals(mesh.points, mesh.cells), expected), axis=2)


@KINDS
def test_a_sector_of_a_tube_to_its_edges_whichever_way_its_cells_face(triangles):
    mesh = kt.mesh.cylinder(1, 2, 6, 5, angle=1.5, triangles=triangles)
    cells = np.where(np.arange(len(mesh.cells))[:, None] % 3, mesh.cells, mesh.cells[:, ::-1])
    assert misses(kt.Mesh(mesh.points, cells), lambda at, _: at * [1, 1, 0]).max() < 1e-4


@KINDS
@pytest.mark.parametrize(("sides", "per_face"), [(8, 1), (12, 2), (36, 3)])
def test_a_polygonal_tower_keeps_its_flat_faces(sides, per_face, triangles):
    angles = 2 * np.pi * np.arange(sides + 1) / sides

    def places(u, v):
        return *(np.interp(2 * np.pi * u, angles, part(angles)) for part in (np.cos, np.sin)), v

    def of_face(at, centre):
        middle = (np.floor(np.arctan2(centre[..., 1], centre[..., 0]) / angles[1]) + 0.5) * angles[1]
        return np.stack([np.cos(middle), np.sin(middle), 0 * middle], axis=-1) + 0 * at

    assert misses(kt.mesh.surface(places, sides * per_face, 4, triangles=triangles), of_face).max() < 1e-9


@KINDS
def test_a_cone_on_a_tube_is_smooth_round_it_and_folded_along_it(triangles):
    taper = np.tan(np.radians(10))
    cone = kt.mesh.cone(1, 1 - taper, 1, 24, 4, triangles=triangles).moved((0, 0, 1))
    mesh = kt.mesh.merge(kt.mesh.cylinder(1, 1, 24, 4, triangles=triangles), cone)

    def true(at, centre):
        radial = at * [1, 1, 0] / np.linalg.norm(at[..., :2], axis=2, keepdims=True)
        return radial + (centre[..., 2:] > 1) * [0, 0, taper]

    assert misses(mesh, true).max() < 0.01
