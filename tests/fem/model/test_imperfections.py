import numpy as np
import pytest

import koiter as kt
from koiter.imperfections import dimple, measured, sum_of_modes, weld

PI = np.pi
TUBE = kt.mesh.cylinder(1000, 2000, 72, 24)


def polar(points):
    return np.arctan2(points[:, 1], points[:, 0]), points[:, 2], np.hypot(points[:, 0], points[:, 1])


def outward(mesh, shift):
    return polar(mesh.points + shift)[2] - polar(mesh.points)[2]


def waves(theta, z):
    return np.cos(4 * theta) * np.sin(PI * z / 1000) + 0.3 * np.sin(theta)


def scan(theta, z, amplitude=1.0):
    r = 1000 + amplitude * waves(theta, z)
    return np.column_stack([r * np.cos(theta), r * np.sin(theta), z])


def grid(around, along):
    return [part.ravel() for part in np.meshgrid(np.linspace(0, 2 * PI, around), np.linspace(0, 2000, along))]


SCATTER = np.random.default_rng(0).random((2, 5000)) * [[2 * PI], [2000]]


@pytest.mark.parametrize("order", [1, 2])
def test_weld_is_rotter_and_tengs_and_keeps_a_sectors_planes(order):
    mesh = kt.mesh.cylinder(1000, 600, 4, 60, angle=0.3, order=order)
    model = kt.Model(mesh)
    model.rigid("top")
    theta, z, r = polar(model.with_imperfection(weld(model, 300, 0.5, thickness=1)).points[:-1])
    s = abs(z - 300) * (3 * 0.91) ** 0.25 / 1000**0.5
    assert r == pytest.approx(1000 - 0.5 * np.exp(-s) * (np.cos(s) + np.sin(s)), abs=1e-9)
    assert theta == pytest.approx(polar(mesh.points)[0], abs=1e-14)


def test_weld_on_a_turned_cone_runs_along_its_meridian():
    upright = kt.mesh.cone(400, 100, 400, 24, 100)
    s = PI * abs(upright.points[:, 2] - 200) / 0.8 / (PI * np.sqrt(250 / 0.8 * 2) / 2.73**0.25)
    shift = weld(upright.rotated((0, 1, 0), PI / 2), 200, 1, thickness=2, axes=kt.Cylindrical(axis=(1, 0, 0)))
    assert shift[:, 0] == pytest.approx(-0.6 * np.exp(-s) * (np.cos(s) + np.sin(s)), abs=1e-3)


def test_dimple_round_and_oval():
    plate = kt.mesh.rectangle(100, 100, 20, 20)
    x, y, _ = (plate.points - 50).T
    for diameter, share in ((60, np.hypot(x, y) / 30), ((80, 40), np.hypot(x / 20, y / 40))):
        expected = -np.where(share < 1, 1 + np.cos(PI * share), 0)
        assert dimple(plate, (50, 50, 0), 2, diameter, axis=(0, 1, 0)) == pytest.approx(np.outer(expected, (0, 0, 1)))
    assert outward(TUBE, dimple(TUBE, (0, 1000, 1000), 3, 600)).min() == pytest.approx(-3)


def test_a_mesh_too_coarse_for_the_shape_says_so():
    with pytest.warns(kt.KoiterWarning, match="too coarse"):
        weld(TUBE, 1000, 1, thickness=1)
    with pytest.warns(kt.KoiterWarning, match="too coarse"):
        dimple(TUBE, (1000, 0, 1000), 1, 100)
    with pytest.raises(kt.ModelError, match="between the nodes"):
        dimple(TUBE, (1000, 0, 1040), 1, 50)


def test_sum_of_a_plates_modes():
    model = kt.Model(kt.mesh.rectangle(100, 100, 8, 8))
    model.add(kt.Shell(kt.Elastic(2e5, 0.3), 1))
    model.fix("boundary", "uz")
    model.fix("left", "ux")
    model.fix(0, "uy")
    shift = sum_of_modes(kt.buckle(model, kt.EdgeLoad("right", fx=-1), modes=2), [0.5, -0.2])
    x, y, z = model.with_imperfection(shift).points.T * PI / 100
    assert z * 100 / PI == pytest.approx((0.5 * np.sin(x) - 0.2 * np.sin(2 * x)) * np.sin(y), abs=0.01)


@pytest.mark.parametrize("places", [SCATTER, grid(720, 11), grid(25, 11)], ids=["scattered", "rings", "sparse"])
def test_measured_cloud_gives_the_surface_it_was_taken_from(places):
    found = outward(TUBE, measured(TUBE, scan(*places)))
    assert found == pytest.approx(waves(*polar(TUBE.points)[:2]), abs=0.05)


@pytest.mark.parametrize("options", [{}, {"angle": 1.5, "grading": (3, 2)}, {"angle": 1.5, "order": 2}], ids=str)
def test_a_perfect_wall_measures_as_perfect_though_the_cells_are_flat(options):
    mesh = kt.mesh.cylinder(1000, 2000, 24, 12, **options)
    assert np.abs(measured(mesh, scan(*SCATTER, amplitude=0))).max() < 1e-4


def test_measured_sphere_and_plate():
    cap, finer = kt.mesh.spherical_cap(100, 1, 32, 8), kt.mesh.spherical_cap(100.5, 1.1, 56, 15)
    assert measured(cap, finer.points) == pytest.approx(0.005 * cap.points, abs=2e-3)
    plate = kt.mesh.rectangle(10, 10, 5, 5).moved((0, 0, 7))
    corners = [[0, 0, 0], [10, 0, 0.1], [10, 10, 0.1], [0, 10, 0]]
    assert measured(plate, corners, columns="x y w")[:, 2] == pytest.approx(plate.points[:, 0] / 100, abs=1e-6)


def test_every_layout_of_columns_agrees():
    theta, z = polar(TUBE.points)[:2]
    w = waves(theta, z)
    for columns, values, scale in [
        (None, [*scan(theta, z).T / 1000], 1000),
        (None, [*TUBE.points.T, w], 1),
        ("z _ theta r", [z, 0 * z, np.degrees(theta), 1000 + w], 1),
        ("theta_rad z w", [theta, z / 1000, w], {"z": 1000}),
    ]:
        shift = measured(TUBE, np.transpose(values), columns=columns, scale=scale)
        assert outward(TUBE, shift) == pytest.approx(w, abs=1e-5)


def test_a_patch_is_refused_or_fades_out():
    patch = scan(*SCATTER)[(abs(SCATTER[0] - 1.5) < 1) & (abs(SCATTER[1] - 1000) < 600)]
    with pytest.raises(kt.ModelError, match="does not cover"):
        measured(TUBE, patch)
    theta, z, _ = polar(TUBE.points)
    found = outward(TUBE, measured(TUBE, patch, outside="zero"))
    inside = (abs(theta - 1.5) < 0.9) & (abs(z - 1000) < 500)
    assert found[inside] == pytest.approx(waves(theta, z)[inside], abs=0.05)
    assert found[theta < 0] == pytest.approx(0, abs=1e-12)


PLATE = kt.mesh.rectangle(2000, 1000, 2, 1)
TABLE = "x,y,w\n0,0,0.5\n1000,0,-1.25\n2000,0,2\n0,1000,0.125\n1000,1000,3\n2000,1000,-0.75\n"
GERMAN = TABLE.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": TABLE.encode(),
    "mark and CRLF": TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": TABLE.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TABLE.encode("utf-16-be"),
    "decimal commas": GERMAN.encode(),
    "thousands": GERMAN.replace("000", ".000").encode(),
    "title": ("Behälter 3, Messung vom 1.2.2020;;\n;;\n" + GERMAN + ";;\n").encode("cp1252"),
    "Korean title": ("초기결함 측정\n" + TABLE).encode("cp949"),
    "spaces": ("# " + TABLE.replace(",", "   ").replace(".", ",").replace("x", "X [mm]")).encode(),
    "comma and space": TABLE.replace(",", ", ").encode(),
    "quoted": "\n".join('"' + line.replace(";", '","') + '"' for line in GERMAN.split()).encode(),
    "Fortran": TABLE.replace("0.125", "1.25D-01").replace("-1.25", "\u22120.125+001").encode(),
    "units, names, blank lines": "\n\n".join(
        f"P{k},{line}," for k, line in enumerate(TABLE.replace("w\n", "w\nmm,mm,mm\n").split())
    ).encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_tables_as_people_save_them(tmp_path, saved):
    (tmp_path / "w.csv").write_bytes(SAVED[saved])
    assert measured(PLATE, tmp_path / "w.csv")[:, 2] == pytest.approx([0.5, 0.125, -1.25, 3, 2, -0.75], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("-1.25", "1.2x"), "line 3.*1.2x"),
        (TABLE.replace("0.5", "O.5"), "line 2.*O.5"),
        (TABLE.replace("-1.25", "-1,25"), "line 3.*4 values"),
        (TABLE + "2000,10", "line 8"),
        ("x;y;w\n0;0;1,250\n0;9;2,500\n9;0;3,750\n", "line 2.*decimals or thousands"),
        (TABLE.replace("x,y,w", "a,b,c"), "columns="),
        (TABLE.replace("x,y,w", "x (m),y (m),w (mm)"), "scale="),
        ("theta z w\n0 0 1\n1 0 1\n2 5 1\n", "degrees or in radians"),
        ("", "empty"),
        ("nothing here", "no rows"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (tmp_path / "w.csv").write_text(text)
    with pytest.raises(kt.ModelError, match=message):
        measured(PLATE, tmp_path / "w.csv")


def test_rows_without_a_value_are_left_out_with_a_warning(tmp_path):
    (tmp_path / "w.csv").write_text(TABLE + "500,500,NaN\n")
    with pytest.warns(kt.KoiterWarning, match="line 8"):
        assert measured(PLATE, tmp_path / "w.csv")[0, 2] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: weld(TUBE, 2500, 1, thickness=50), "misses the wall"),
        (lambda: weld(TUBE, 1000, 1), "thickness"),
        (lambda: weld(TUBE.moved((300, 0, 0)), 1000, 1, thickness=50), "axes="),
        (lambda: weld(1000, 1, 1, thickness=1), "mesh or the model"),
        (lambda: dimple(TUBE, (0, 0, 1000), 1, 500), "not on the surface"),
        (lambda: sum_of_modes([np.ones((4, 3))], [1, 2]), "an amplitude for each"),
        (lambda: measured(TUBE, scan(*SCATTER) * 1000), "units"),
        (lambda: measured(TUBE, scan(*SCATTER) / 1000), "units"),
        (lambda: measured(TUBE, np.ones((9, 5))), "5 columns"),
        (lambda: measured(TUBE, "absent.csv"), "no file"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(kt.ModelError, match=message):
        make()
