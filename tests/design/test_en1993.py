import csv
import math
from contextlib import nullcontext
from importlib.resources import files

import numpy as np
import pytest

from koiter import KoiterWarning, ModelError
from koiter.design import en1993

STEEL = {"E": 205e3, "fy": 355}


def table(name):
    text = (files("koiter.benchmarks.papers") / "data" / name).read_text()
    return [{key: float(value or "nan") for key, value in row.items()} for row in csv.DictReader(text.splitlines())]


TABLE_4 = {row["t_mm"]: row for row in table("cylinder_table4.csv")}


def papers_results(ratio):
    rows = [row for row in table("cylinder_tables5_6.csv") if row["delta_over_t"] == ratio and row["M_fem_Nm"] > 0]
    references = [[TABLE_4[row["t_mm"]][key] for row in rows] for key in ("Mp_Nm", "Mcr_Nm")]
    return [row["M_fem_Nm"] for row in rows], *references


@pytest.mark.parametrize("t", TABLE_4)
def test_table_4_of_the_cylinder_paper(t):
    rounded = 1.9 / (0.605 * math.pi)  # the table's six-digit slendernesses show that it takes 1.9 for 0.605 pi
    with pytest.warns(KoiterWarning, match="range of validity") if t > 100 else nullcontext():
        check = en1993.bending_resistance(2000, t, 12000, E=205e3 * rounded, fy=355)
    assert check.slenderness == pytest.approx(TABLE_4[t]["lambda"], abs=1e-5)
    ours = {
        "Mp_Nm": check.plastic / 1e3,
        "Mcr_Nm": check.critical / 1e3,
        "lambda": check.slenderness,
        "dwk_mm": check.amplitude,
        "alpha": check.curve.alpha,
        "beta": check.curve.beta,
        "lambda_p": check.curve.lambda_p,
        "M_euro_Nm": check.characteristic / 1e3,
    }
    assert ours == pytest.approx({key: TABLE_4[t][key] for key in ours}, rel=5e-4)  # four printed digits


def test_table_6_with_the_papers_own_alpha():
    for row in table("cylinder_tables5_6.csv"):
        if row["delta_over_t"] == 0.1 and row["t_mm"] < 200:
            check = en1993.bending_resistance(2000, row["t_mm"], 12000, **STEEL, alpha=0.7092)
            assert check.characteristic / 1e3 == pytest.approx(row["M_euro_modified_Nm"], rel=5e-3)  # three digits


@pytest.mark.parametrize(
    ("omega", "ends", "expected"),
    [
        (1, ("BC1", "BC1"), 1.6),
        (1.7, ("BC2", "BC2"), 1),
        (50, ("BC2", "BC2"), 1),
        (100, ("BC1r", "BC1f"), 1 - 0.2 / 6),
        (100, ("BC2", "BC1"), 1 - 0.2 / 3),
        (100, ("BC2", "BC2"), 0.8),
        (1000, ("BC2", "BC2"), 0.6),
    ],
)
def test_length_factor(omega, ends, expected):
    assert en1993.length_factor(100, 1, 10 * omega, ends=ends) == pytest.approx(expected)


def test_quality_classes_and_units():
    assert [en1993.imperfection_amplitude(400, 4, quality=name) for name in "ABc"] == [1, 1.6, 2.5]
    in_mm = en1993.meridional_resistance(2000, 10, 12000, **STEEL)
    in_m = en1993.meridional_resistance(2, 0.01, 12, E=205e9, fy=355e6)
    assert in_m.characteristic == pytest.approx(1e6 * in_mm.characteristic)
    assert in_mm.slenderness == pytest.approx(math.sqrt(355 / (0.605 * 205e3 / 200)))
    assert in_mm.design() == pytest.approx(in_mm.characteristic / 1.1)


def test_allowance_for_bending_holds_only_in_its_range():
    tube = {"ends": ("BC2", "BC2"), "bending_share": 0.5}
    check = en1993.meridional_resistance(100, 1, 1000, **STEEL, **tube)
    assert (check.critical, check.curve.lambda_0) == pytest.approx((0.9 * 0.605 * 2050, 0.25))
    with pytest.warns(KoiterWarning, match="not taken"):
        check = en1993.meridional_resistance(100, 1, 1000, E=205e3, fy=460, **tube)
    assert (check.critical, check.curve.lambda_0) == pytest.approx((0.8 * 0.605 * 2050, 0.2))


def test_curve_passes_through_its_limits():
    curve = en1993.CapacityCurve(0.4, beta=0.6, eta=2, lambda_0=0.2)
    assert curve.chi([0, 0.2, 0.6, 1, 2]) == pytest.approx([1, 1, 0.85, 0.4, 0.1])


@pytest.mark.parametrize("parameters", [(0.3, 0.6, 1, 0.2), (0.75, 0.45, 1.6, 0.35), (0.12, 0.8, 0.6, 0.1)])
def test_fit_returns_the_curve_that_made_the_results(parameters):
    slenderness = np.random.default_rng(0).permutation(np.geomspace(0.08, 2.5, 16))
    results = (7 * en1993.CapacityCurve(*parameters).chi(slenderness), 7, 7 / slenderness**2)
    assert tuple(vars(en1993.fit_curve(*results)).values()) == pytest.approx(parameters, rel=1e-4)
    assert en1993.fit_curve(*results, eta=1.25).eta == 1.25


@pytest.mark.parametrize(("ratio", "alpha"), [(0.2, 0.5584), (0.3, 0.5231), (0.5, 0.3915), (0.8, 0.3755)])
def test_knee_is_the_one_that_the_paper_reads(ratio, alpha):
    assert en1993.knee_alpha(*papers_results(ratio)) == pytest.approx(alpha, rel=5e-3)


def test_fit_of_alpha_returns_the_standards_rule():
    ratios = [0, 0.1, 0.5, 1, 2]
    fitted = en1993.fit_alpha(ratios, [en1993.imperfection_factor(ratio) for ratio in ratios])
    assert fitted == pytest.approx((1 / 0.62, 1.91 / 0.62, 1.44), rel=1e-4)


def test_fit_of_the_papers_alphas_is_its_formula():
    fitted = en1993.fit_alpha([0.01, 0.1, 0.2, 0.3, 0.5, 0.8], [0.9435, 0.7092, 0.5584, 0.5231, 0.3915, 0.3755])
    assert fitted == pytest.approx((0.94, 2.21, 0.638763), abs=5e-3)


def test_results_without_an_elastic_branch_give_a_doubtful_alpha():
    slenderness = np.linspace(0.25, 0.6, 6)
    results = (en1993.CapacityCurve(0.5).chi(slenderness), 1, slenderness**-2)
    for read in (en1993.knee_alpha, en1993.fit_curve):
        with pytest.warns(KoiterWarning, match="more slender"):
            read(*results)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: en1993.critical_stress(10, 2000, 100, E=1), "swapped"),
        (lambda: en1993.critical_stress(100, 1, -1, E=1), "length"),
        (lambda: en1993.length_factor(100, 1, 100, ends=("BC1", "BC3")), "free edge"),
        (lambda: en1993.length_factor(100, 1, 100, ends="clamped"), "two boundary"),
        (lambda: en1993.imperfection_amplitude(100, 1, quality="D"), "quality"),
        (lambda: en1993.CapacityCurve(0.01, lambda_0=0.5), "plastic limit"),
        (lambda: en1993.CapacityCurve(0.5, beta=1), "beta"),
        (lambda: en1993.fit_curve([1, 2, None, 4], 5, [1, 2, 3, 4]), "failed"),
        (lambda: en1993.fit_curve([1, 2], 5, [4, 8]), "4 or more"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ModelError, match=message):
        call()
