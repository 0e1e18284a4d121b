"""The benchmark of robustness: a quick job of each family, and the rules by which a job passes."""

import pytest

from koiter.benchmarks.robustness import watchdog
from koiter.benchmarks.robustness.__main__ import main
from koiter.benchmarks.robustness.families import FAMILIES
from koiter.benchmarks.robustness.runner import Settings, run_job
from koiter.benchmarks.robustness.verdict import Run, first_fault, names_a_collapse

QUICK = {
    "cylinder": 3,
    "cone": 1,
    "cap": 3,
    "panel": 3,
    "arch": 1,
    "frame": 2,
    "dome": 1,
    "concrete": 5,
    "net": 1,
    "membrane": 1,
}
UNTIMED = Settings(seconds=float("inf"))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_quick_job_passes_under_every_nudge(family):
    outcome = run_job(family, QUICK[family], UNTIMED)
    assert outcome.fault is None
    assert outcome.steps > 0


def test_a_run_that_uses_up_its_steps_fails_and_is_listed(monkeypatch, capsys):
    monkeypatch.setattr(watchdog, "MOST_STEPS", 2)
    main(["concrete:5", "--nudge", "0", "--seconds", "inf"])
    shown = capsys.readouterr().out
    assert shown.startswith("concrete:5 ")
    assert "no end within 2 steps" in shown
    assert "| all | 1 | 0.0 % |" in shown


def test_giving_up_is_no_collapse():
    assert names_a_collapse("the load is not regained")
    assert not names_a_collapse("no step converges from there, however short")
    assert not names_a_collapse("with no end in sight. In cell 0, the section can carry no more")


@pytest.mark.parametrize(("critical", "passes"), [(1.0009, True), (1.0011, False), (None, False)])
def test_the_nudges_must_agree_on_the_first_critical_load(critical, passes):
    runs = [Run(0, 1, critical=1.0), Run(1, 1, critical=critical)]
    assert (first_fault(runs) is None) == passes
