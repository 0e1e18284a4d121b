import numpy as np
import pytest

import koiter as kt
from koiter.fem.mesh.cells import segments
from koiter.fem.mesh.quality import check_cells, opposed_edges
from koiter.fem.mesh.shapes import SURFACES

PI = np.pi


def areas(mesh):
    return SURFACES[mesh.cells.shape[1]].areas(mesh.points[mesh.cells])


def edge_lengths(mesh):
    return np.linalg.norm(np.diff(mesh.points[segments(mesh.cells)], axis=1), axis=2)


def torus(v):
    return 3 + np.cos(2 * PI * v), np.sin(2 * PI * v)


SHELLS = {
    "tube": (lambda **o: kt.mesh.cylinder(2, 5, size=0.2, **o), 20 * PI),
    "cone": (lambda **o: kt.mesh.cone(4, 1, 4, size=0.3, **o), 25 * PI),
    "pointed cone": (lambda **o: kt.mesh.cone(0, 4, 3, size=0.3, **o), 20 * PI),
    "cap": (lambda **o: kt.mesh.spherical_cap(2, PI / 3, size=0.15, **o), 4 * PI),
    "graded cap": (lambda **o: kt.mesh.spherical_cap(2, PI / 3, size=0.15, grading=(None, 0.3), **o), 4 * PI),
    "open cap": (lambda **o: kt.mesh.spherical_cap(2, PI / 2, size=0.15, opening=PI / 3, **o), 4 * PI),
    "sphere": (lambda **o: kt.mesh.spherical_cap(1, PI, size=0.1, **o), 4 * PI),
    "torus": (lambda **o: kt.mesh.revolve(torus, size=0.2, **o), 12 * PI**2),
    "silo": (lambda **o: kt.mesh.revolve([(0, -4), (3, 0), (3, 2), (0, 2)], size=0.3, **o), 36 * PI),
}


@pytest.mark.parametrize("name", SHELLS)
@pytest.mark.parametrize("angle", [2 * PI, PI, 0.4])
@pytest.mark.parametrize("cells", [{}, {"order": 2}, {"triangles": True}], ids=str)
def test_area_cells_and_symmetry_edges(name, angle, cells):
    make, area = SHELLS[name]
    mesh = make(angle=angle, **cells)
    check_cells(mesh.points, mesh.cells)
    assert not len(opposed_edges(mesh.cells))
    found = np.linalg.norm(areas(mesh), axis=2).sum()
    assert found == pytest.approx(area * angle / (2 * PI), rel=1e-3 if "order" in cells else 1e-2)
    x, y, _ = mesh.points.T
    ends, uses = np.unique(np.sort(segments(mesh.cells)), axis=0, return_counts=True)
    assert set(ends[uses == 1].ravel()) == set(mesh.node_sets.get("boundary", []))
    for edge, theta in (("left", 0), ("right", angle)):
        on_plane = np.isclose(x * np.cos(theta) + y * np.sin(theta), np.hypot(x, y), rtol=1e-9, atol=1e-12)
        assert set(mesh.node_sets.get(edge, [])) == (set(np.flatnonzero(on_plane)) if angle < 2 * PI else set())


def test_cap_lies_on_its_sphere_with_square_cells_at_the_pole():
    cap = kt.mesh.spherical_cap(10, 1.2, 32, 10)
    assert np.linalg.norm(cap.points, axis=1) == pytest.approx(10, rel=1e-14)
    assert cap.points[cap.node_sets["top"]].tolist() == [[0, 0, 10]]
    assert len(cap.node_sets["bottom"]) == 32
    assert (np.sum(areas(cap).sum(axis=1) * cap.points[cap.cells[:, 0]], axis=1) > 0).all()
    sides = edge_lengths(cap)
    assert sides.max() < 2.5 * sides.min()


def test_sizes_are_the_longest_sides():
    for options in ({"size": 50}, {"size_rt": 0.5, "thickness": 10}, {"size": 50, "grading": (None, 4)}):
        assert 47 < edge_lengths(kt.mesh.cylinder(1000, 3010, **options)).max() <= 50
    sector = kt.mesh.cylinder(
        1000, 3000, 4, size=(None, lambda x, y, z: np.where(abs(z - 1500) < 200, 10, 100)), angle=0.1
    )
    z = sector.points[sector.node_sets["left"], 2]
    assert z[len(z) // 2] == pytest.approx(1500)
    assert np.diff(z)[[0, len(z) // 2]] == pytest.approx([100, 10], rel=0.05)


def test_size_follows_the_hoop_radius_of_a_cone():
    mesh = kt.mesh.cone(4000, 1000, 4000, 4, size_rt=(None, 0.5), thickness=5, angle=0.1)
    meridian = mesh.points[mesh.node_sets["left"]]
    hoop = (meridian[1:, 0] + meridian[:-1, 0]) / 2 / 0.8
    assert np.linalg.norm(np.diff(meridian, axis=0), axis=1) == pytest.approx(0.5 * np.sqrt(5 * hoop), rel=0.03)


def test_segments_and_rings_of_a_listed_meridian():
    silo = kt.mesh.revolve([(1, -3), (3, 0), (3, 2), (3, 6)], 12, 10)
    assert len(silo.cells) == 120
    assert silo.points[silo.node_sets["ring_2"], 2].tolist() == [2] * 12
    z = silo.points[silo.cells[silo.cell_sets["segment_2"]], 2]
    assert (z.min(), z.max()) == (2, 6)


def test_sphere_under_pressure_converges_to_the_membrane_state_at_every_node():
    errors = []
    for count in (32, 64):
        model = kt.Model(kt.mesh.spherical_cap(100, PI / 2, count, count, angle=PI / 2))
        model.add(kt.Shell(kt.Elastic(1000, 0.3), 1))
        for edge, held in (("left", "uy rx rz"), ("right", "ux ry rz"), ("bottom", "uz rx ry")):
            model.fix(edge, held)
        outward = np.sum(kt.linear(model, kt.Pressure(0.01)).u * model.points / 100, axis=1)
        errors.append(np.abs(outward / (0.01 * 100**2 * 0.7 / 2000) - 1).max())
    assert errors[1] < 0.02
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: kt.mesh.cylinder(1, 1), "just one of around"),
        (lambda: kt.mesh.cylinder(1, 1, 8, 8, size=0.1), "just one of around"),
        (lambda: kt.mesh.cylinder(1, 1, size_rt=0.5), "go together"),
        (lambda: kt.mesh.cylinder(1000, 3000, size=0.05), "units"),
        (lambda: kt.mesh.cylinder(1, 1, size=-1), "positive"),
        (lambda: kt.mesh.cylinder(1, 1, 8, 8, angle=90), "radians"),
        (lambda: kt.mesh.spherical_cap(1, 30, 8, 8), "radians"),
        (lambda: kt.mesh.spherical_cap(1, 1, 12, 8), "multiple of 8"),
        (lambda: kt.mesh.spherical_cap(1, 1, 64, 8), "along=9 or more"),
        (lambda: kt.mesh.cone(0, 0, 1, 8, 8), "on the axis"),
        (lambda: kt.mesh.revolve([(1, 0), (1, 0), (1, 1)], 8, 8), "no length"),
        (lambda: kt.mesh.revolve(lambda v: (v - 0.5, v), 8, 8), "positive"),
        (lambda: kt.mesh.revolve(lambda v: (v, v, v), 8, 8), "meridian"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(kt.ModelError, match=message):
        make()


def test_the_narrowest_sector_still_has_a_kite_at_its_pole():
    narrow, wide = (kt.mesh.cone(1, 0, 1, 2, 3, angle=angle) for angle in (1e-6, 0.1))
    assert np.array_equal(narrow.cells, wide.cells)
