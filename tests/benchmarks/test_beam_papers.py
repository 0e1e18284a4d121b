import io
import math

import numpy as np
import pytest
from rich.console import Console

import koiter as kt
from koiter.benchmarks.papers import beam_string, frp_concrete
from koiter.benchmarks.papers.findings import Findings
from koiter.design import strut


@pytest.mark.parametrize(
    ("alpha", "beta", "xi", "ratio"),
    [
        (0.5, [100, 10, 1, 0.1], 0, [1.8192, 1.6044, 1.1629, 1.0198]),
        ([1, -0.5, -1e9, 0], math.inf, 0, [2.0457, 0.5308, 0.25, 1]),
        (0, [math.inf, 1, 0.1], 0.05, [0.6264, 0.4082, 0.1457]),
        (0.7, [0, 1e-9, 1, math.inf], 0.7 / np.pi**2, 1),
        ([-0.5, 0, 0.5, 0.5], 0, [0, 0, 0.01, 0.1], [0, 0, 1, 5 / np.pi**2]),
    ],
)
def test_strut_closed_form(alpha, beta, xi, ratio):
    assert strut.load_ratio(alpha, beta, xi) == pytest.approx(ratio, abs=5e-5)


def test_strut_load_from_dimensions():
    assert strut.critical_load(8.0, 2.0, 0.0, k_theta=4.0, k_b=20.0) == pytest.approx(0.4082 * 2 * np.pi**2, rel=1e-4)
    for arguments in ((1.5, 1, 0), (0, -1, 0), (0, 1, np.nan)):
        with pytest.raises(kt.ModelError):
            strut.load_ratio(*arguments)


def reproduced(paper, folder, full=False):
    findings = Findings("paper", folder, full, Console(file=io.StringIO()))
    paper.reproduce(findings)
    assert findings.numbers["assumptions"]
    return findings.numbers, {file.stem for file in folder.glob("*.png")}


def test_beam_string(tmp_path):
    numbers, figures = reproduced(beam_string, tmp_path)
    assert {"fig7", "fig8", "fig9", "fig10"} <= figures
    assert numbers["curves"]["finite elements against the closed form"]["worst_per_cent"] < 0.5
    whole = list(numbers["tables"].values())[-1]
    single = [row["to formula %"] for row in whole if (row["beam"], row["struts"]) == ("braced", 1)]
    assert single == pytest.approx([0] * 4, abs=0.5)


def test_frp_concrete(tmp_path):
    numbers, figures = reproduced(frp_concrete, tmp_path, full=True)
    assert {"fig2", "fig3", "fig7", "fig8", "fig9"} <= figures
    constants, unseen, cylinders, _, tube = numbers["tables"].values()
    assert [row["fitted now"] for row in constants] == pytest.approx([row["in use"] for row in constants], rel=0.01)
    assert max(abs(row["stress %"]) for row in unseen + cylinders) < 10
    assert [row["event"] for row in cylinders] == ["the jacket has ruptured"] * 2
    assert max(abs(row["to M-k integral %"]) for row in tube) < 0.5
