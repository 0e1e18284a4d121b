"""The report, as a browser shows it; and what notebooks are given."""

import html
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from decks import E, tube

import koiter as kt

NAME = '</script><img src=x onerror="alert(1)"> & Träger'
BROWSER_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-logging=stderr",
    "--dump-dom",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
# Counts the canvas's painted pixels, turns the view, and says whether the picture changed.
PROBE = """<script>
const lines = [...document.querySelectorAll("canvas")].map((canvas) => {
  const context = canvas.getContext("2d"), copy = new OffscreenCanvas(canvas.width, canvas.height);
  const probe = copy.getContext("2d", { willReadFrequently: true });
  const read = () => {
    probe.drawImage(context.canvas, 0, 0);
    return new Uint32Array(probe.getImageData(0, 0, canvas.width, canvas.height).data.buffer);
  };
  const before = read();
  canvas.dispatchEvent(new PointerEvent("pointermove", { buttons: 1, movementX: 80, movementY: 30 }));
  const painted = before.filter((p) => p !== 0xffffffff), changed = read().filter((p, i) => p !== before[i]);
  return `painted ${painted.length} changed ${changed.length}`;
});
document.body.append(lines.join(" "));
</script></body>"""


@pytest.fixture(scope="module")
def results():
    model, tip = tube(50, 24, 12)
    bending = kt.Force(tip, my=1e9)
    with pytest.warns(kt.KoiterWarning, match="half-wave"):
        modes = kt.buckle(model, bending, modes=2)
    with kt.ignore_warnings("coarse-mesh"):
        path = kt.trace(model.with_imperfection(modes[0], 50), bending, until=kt.PastPeak(0.99), branch=True)
    return model, modes, path


def test_the_report_opens_in_a_browser_and_its_views_draw_and_turn(results, tmp_path):
    kt.report(tmp_path / "report.html", *results[1:], title=NAME, assumptions=[NAME])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"""(src|href)=["'](?!data:)|url\(""", page)
    (tmp_path / "probed.html").write_text(page.replace("</body>", PROBE), encoding="utf-8")
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None and not os.environ.get("CI"):
        pytest.skip("needs Chromium, which CI installs")
    flags = [*BROWSER_FLAGS, "--no-sandbox"] if os.geteuid() == 0 else BROWSER_FLAGS
    command = [browser, *flags, f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probed.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert "CONSOLE" not in shown.stderr
    counts = np.array(re.findall(r"painted (\d+) changed (\d+)", shown.stdout), dtype=int)
    assert counts.shape == (2, 2)
    assert (counts > 10_000).all()
    assert shown.stdout.count("<img") == 1


def test_the_report_has_what_a_checker_needs(results, tmp_path):
    path = results[2]
    kt.report(tmp_path / "report.html", path)
    text = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    wanted = "Steel(E=205000, nu=0.3, fy=355", "24 in ux", "largest shift of 50", "plane stress", "per half-wave"
    for part in (*wanted, f", a maximum</td><td>{path.peak.factor:.6g}", "Out of balance"):
        assert part in text
    with pytest.raises(kt.KoiterError, match="states, modes or paths"):
        kt.report(path, "report.html")


def test_totals_balance_with_pressure_member_loads_and_springs():
    mesh = kt.mesh.rectangle(1000, 200, 6, 2)
    model = kt.Model(mesh)
    model.add(kt.Shell(kt.Elastic(E, 0.3), 5))
    model.add(kt.Truss(kt.Elastic(E, 0.3), 5), on=[mesh.node_sets["right"][:2]])
    model.fix("left")
    model.spring("right", uz=0.2, ry=1e4)
    totals = kt.solve(model, kt.Pressure(0.01) + kt.LineLoad(fy=2) + kt.Force(20, mx=1e4)).final.totals
    assert totals.springs[2] < -10
    assert np.abs(totals.out_of_balance).max() < 1e-7 * np.abs(totals.loads).max()


def test_notebooks_get_a_table_and_a_view(results):
    model, modes, path = results
    for shown in (model, modes, modes[0], path, path.peak):
        assert "koiterView" in shown._repr_html_()
    assert f"{modes.factors[1]:.6g}" in modes._repr_html_()
