"""The project as a whole: its public names, its command line, and the code in its manual."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from decks import tube

import koiter as kt

ROOT = Path(__file__).parent.parent
PAGES = sorted(
    page
    for page in (ROOT / "CONTRIBUTING.md", *(ROOT / "docs").rglob("*.md"))
    if "```python\n" in page.read_text(encoding="utf-8")
)


def run(*arguments, cwd=None, **variables):
    return subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=os.environ | variables, capture_output=True, text=True
    )


def succeeds(*arguments, cwd=None):
    done = run(*arguments, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done


def test_the_deck_of_the_readme_meets_the_paper_and_so_do_its_abaqus_jobs(tmp_path):
    """The longest test. It stands first, so that the other processes have work while it runs."""
    deck = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.S)[1]
    done = succeeds("-c", deck, cwd=tmp_path)
    assert "Warning" not in done.stderr
    assert float(done.stdout.split()[1]) == pytest.approx(230, rel=0.05)
    assert (tmp_path / "out" / "tube.pvd").is_file()
    example = (ROOT / "examples" / "tube.py").read_text(encoding="utf-8")
    assert all(line.split("#")[0].strip() in example for line in deck.splitlines() if not line.startswith("print"))
    printed = succeeds(ROOT / "examples" / "abaqus_jobs.py", cwd=tmp_path).stdout
    assert float(printed.split()[2]) == pytest.approx(float(done.stdout.split()[1]), rel=1e-3)


def test_every_public_name_loads_and_none_is_loaded_by_the_import():
    assert all(getattr(kt, name).__doc__ for name in kt.__all__)
    assert (
        succeeds("-c", "import sys, koiter; print('numba' in sys.modules, 'scipy' in sys.modules)").stdout
        == "False False\n"
    )


def test_an_imperfect_shell_is_solved_without_scipys_linear_algebra():
    code = """
import sys, koiter as kt
model = kt.Model(kt.mesh.cylinder(radius=100, length=200, around=16, along=6))
model.add(kt.Shell(kt.Elastic(2e5, 0.3), thickness=2))
model.fix("bottom")
load = kt.Force(model.rigid("top"), fz=-1000)
kt.solve(model.with_imperfection(kt.buckle(model, load)[0], amplitude=1), load)
print("scipy.linalg" in sys.modules)
"""
    assert [succeeds("-c", code).stdout for _ in range(2)][-1] == "False\n"  # compiling imports it


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_manual_runs_with_no_warning_and_prints_what_its_comments_say(page, tmp_path):
    succeeds(ROOT / "tests" / "manual.py", page, cwd=tmp_path)


def test_a_wrong_number_in_a_comment_is_found(tmp_path):
    code = "print(2 / 3)  # 0.667; not 1\nprint(1010)  # about 1,001\nprint(2 / 3)  # 2 / 3 = 0.666\n"
    (tmp_path / "page.md").write_text(f"```python\n{code}```")
    assert run(ROOT / "tests" / "manual.py", "page.md", cwd=tmp_path).stderr.count("prints") == 1


def test_the_manual_has_no_broken_links():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")):
        for target, anchor in re.findall(r"\]\(([\w./-]+\.\w+)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).is_file(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], (
                    f"{page.name}: {anchor}"
                )


def test_the_critical_moment_of_the_tube_converges_on_the_papers():
    coarse, fine = (tube(40, 74 * k, 71 * k) for k in (1, 2))
    first = kt.buckle(coarse[0], kt.Force(coarse[1], my=1)).factors[0]
    second = kt.buckle(fine[0], kt.Force(fine[1], my=1)).factors[0]
    assert (4 * second - first) / 3 == pytest.approx(1.268e12, rel=0.025)


@pytest.mark.parametrize(
    "example", ["cushion", "hypar_sail", "frame_pushover", "buckling_curves", "etfe_cushion", "stayed_mast"]
)
def test_an_example_runs(example, tmp_path):
    done = succeeds(ROOT / "examples" / f"{example}.py", cwd=tmp_path)
    assert done.stdout
    assert "Warning" not in done.stderr
    assert list((tmp_path / "out").iterdir())


@pytest.mark.parametrize("template", ["shell", "membrane", "beam"])
def test_new_writes_a_deck_that_works_and_replaces_none(template, tmp_path):
    succeeds("-m", "koiter", "new", template, "deck.py", cwd=tmp_path)
    assert "Warning" not in succeeds("deck.py", cwd=tmp_path).stderr
    assert list((tmp_path / "out").glob("*.html"))
    assert "exists already" in run("-m", "koiter", "new", template, "deck.py", cwd=tmp_path).stderr


def test_verify_prints_its_table_and_exits_with_1_on_a_miss():
    assert re.search(r"scordelis-lo .* 0\.3024 .* ok", succeeds("-m", "koiter", "verify", "scordelis-lo").stdout)
    spoiled = "from koiter.benchmarks.verification.case import *; from koiter.cli import main; "
    missed = run(
        "-c", spoiled + "CASES['off'] = Case('off', '', lambda: [Check('', 1, 2, 0.1)]); main()", "verify", "off"
    )
    assert (missed.returncode, "MISS" in missed.stdout) == (1, True)


@pytest.mark.parametrize("command", ["verify", "reproduce", "new", "bench"])
def test_an_unknown_name_gets_the_nearest_and_no_traceback(command):
    done = run("-m", "koiter", command, "membranes")
    assert (done.returncode, "nearest names" in done.stderr, "Traceback" in done.stderr) == (1, True, False)


def test_the_verification_page_lists_every_benchmark():
    from koiter.benchmarks.verification import all_cases

    listed = re.findall(
        r"^\| ([\w-]+) \|.*\| ok \|$", (ROOT / "docs" / "verification.md").read_text(encoding="utf-8"), re.M
    )
    assert set(listed) == set(all_cases())


def test_bench_works_without_the_peer():
    shown = succeeds("-m", "koiter", "bench", "membrane", "--repeat", "1").stdout
    assert float(re.search(r"Koiter +([\d.]+)", shown)[1]) == pytest.approx(0.55149, rel=0.005)  # Kratos' answer
    assert "factorisation" in shown


def reproduced(paper, folder):
    """The paper's tables by the start of their names, such as "Table 4"."""
    done = succeeds("-m", "koiter", "reproduce", paper, "--out", folder)
    assert "Assumptions" in done.stdout
    assert "Warning" not in done.stderr
    assert len(list(folder.glob("*.png"))) >= 3
    tables = json.loads((folder / f"{paper}.json").read_text(encoding="utf-8"))["tables"]
    return {name.partition(":")[0]: rows for name, rows in tables.items()}


def test_the_pultruded_column_is_reproduced(tmp_path):
    assert reproduced("pultruded-column", tmp_path)["Table 4"][0]["Q"] == pytest.approx(0.778, rel=0.05)


def test_the_air_dome_obeys_statics_and_the_papers_first_two_conclusions(tmp_path):
    """Its height is an input, and the paper's forces rest on figures that are lost."""
    rows = {row["case"]: row for row in reproduced("air-dome", tmp_path)["Table 3"]}
    uplift = {name: row["uplift, kgf"] for name, row in rows.items()}
    # Whatever the shape, a pressure lifts by the plan, 200 x 100. Snow of 50 lies on a quarter, and 25 out to 9 / 16.
    assert uplift["snow, 60"] - uplift["no wind or snow"] == pytest.approx(2e4 * (40 - 50 / 4 - 25 * 5 / 16), rel=1e-3)
    assert uplift["partial snow, 40"] - uplift["no wind or snow"] == pytest.approx(2e4 * (20 - 25 * 5 / 16), rel=1e-3)
    assert all(row["warp"] > row["fill"] for row in rows.values())
    assert min(rows["wind x"]["warp"], rows["partial wind"]["warp"]) > rows["snow, 60"]["warp"]


@pytest.mark.parametrize(("t", "ratio", "published"), [(200, 0.8, 9.63e8), (50, 0.1, 2.55e8)])
@pytest.mark.usefixtures("coarse_meshes")
def test_a_case_of_the_cylinder_study(t, ratio, published):
    from koiter.benchmarks.papers.cylinder_models import gmnia

    assert gmnia(t, ratio)["peak"] == pytest.approx(published, rel=0.07)


def test_the_cylinder_study_goes_on_from_a_store_of_the_first_release(tmp_path):
    from koiter.benchmarks.papers.cylinder_models import gmnia

    store = shutil.copytree(ROOT / "tests/benchmarks/cylinder_store_format_1", tmp_path / "store")
    (kept,) = (json.loads(file.read_bytes())["result"] for file in store.glob("cases/*.json"))
    is_other_python = sys.version_info[:2] != (3, 11)  # a study is known by its bytecode
    (row,) = kt.sweep(gmnia, [{"t": 200.0, "ratio": 0.8}], store=store, progress=False, accept_changes=is_other_python)
    assert row["peak"] == kept["peak"]


def test_a_model_that_will_not_fit_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setenv("KOITER_MEMORY_GB", "0.1")
    model, tip = tube(40, 74, 71)
    with pytest.raises(kt.ModelError, match=r"31,086 unknowns need about 0\.\d GB"):
        kt.linear(model, kt.Force(tip, my=1))


def test_kernels_are_compiled_with_a_notice_where_the_package_cannot_be_written(tmp_path):
    """Files stand where the cache folders would be, which stops root as well."""
    shutil.copytree(ROOT / "api", tmp_path / "koiter", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "fem", tmp_path / "koiter" / "fem", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "koiter" / "fem" / "kernels" / "__pycache__").touch()
    code = "from koiter.fem.kernels.algebra import dot; print(dot((1.0, 2.0, 3.0), (1.0, 1.0, 1.0)))"
    for home, notices in ((tmp_path / "home", 1), (tmp_path / "koiter" / "py.typed", 2)):
        variables = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
        runs = [run("-c", code, cwd=tmp_path, **variables) for _ in range(2)]
        assert [done.stdout for done in runs] == ["6.0\n"] * 2
        assert sum("compiling" in done.stderr for done in runs) == notices


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("algebra.py", "def dot(a: Vector, b: Vector) -> float:\n", "    return 7.0\n"),
        ("constant.py", "SCALE = ", "7 / 6 * "),
    ],
)
def test_a_cached_kernel_follows_an_edit_of_what_it_imports(file, old, new, tmp_path):
    for source, target in (("api", "koiter"), ("fem", "koiter/fem")):
        shutil.copytree(ROOT / source, tmp_path / target, ignore=shutil.ignore_patterns("__pycache__"))
    kernels = tmp_path / "koiter" / "fem" / "kernels"
    (kernels / "constant.py").write_text("SCALE = 1.0\n")
    (kernels / "probe.py").write_text(
        "from . import algebra as v\nfrom .constant import SCALE\nfrom .kernel import kernel\n"
        "@kernel\ndef six():\n    return SCALE * v.dot((1.0, 2.0, 3.0), (1.0, 1.0, 1.0))\n"
    )
    code = "from koiter.fem.kernels.probe import six; print(round(six()))"
    runs = [succeeds("-B", "-c", code, cwd=tmp_path) for _ in range(2)]
    assert [(done.stdout, "compiling" in done.stderr) for done in runs] == [("6\n", True), ("6\n", False)]
    (kernels / file).write_text((kernels / file).read_text().replace(old, old + new))
    assert succeeds("-B", "-c", code, cwd=tmp_path).stdout == "7\n"


def test_a_second_core_compiles_the_solver_at_the_first_run(tmp_path):
    code = """
from numba.core import event
import koiter as kt
model = kt.Model([(0, 0, 0), (10, 0, 0)])
model.add(kt.Truss(kt.Elastic(E=1e4, nu=0.3), area=1), on=[[0, 1]])
model.fix(0)
model.fix(1, "uy uz")
with event.install_recorder("numba:compile") as recorded:
    print(round(kt.linear(model, kt.Force(1, fx=5)).u[1, 0], 9))
print(*{each.data["dispatcher"].py_func.__name__ for _, each in recorded.buffer})
"""
    moved, *compiled_here = run("-c", code, NUMBA_CACHE_DIR=str(tmp_path), KOITER_NUM_THREADS="2").stdout.split()
    assert float(moved) == 0.005
    assert "_scatter" in compiled_here
    assert "factorise" not in compiled_here
