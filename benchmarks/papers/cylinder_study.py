"""The GMNIA study of Jang et al. (2015): Tables 5 and 6, and Figs. 4 to 7. Moments are in N m."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps

import koiter as kt
from koiter.design import en1993

from ..tables import columns
from .cylinder_models import FY, LENGTH, NU, RADIUS, E, gmnia
from .findings import Findings, difference

Row = dict[str, Any]
PAPERS_ALPHA = {0.01: 0.9435, 0.1: 0.7092, 0.2: 0.5584, 0.3: 0.5231, 0.5: 0.3915, 0.8: 0.3755}
PAPERS_FIT = (0.94, 2.21, 0.638763)
SUBSET = {"t": (6.5, 20, 50, 200), "ratio": (0.01, 0.1, 0.5)}
REFINED = ({"t": 3.0, "ratio": 0.3}, {"t": 20.0, "ratio": 0.3}, {"t": 200.0, "ratio": 0.3})
REFINEMENT = 1.5
NOTABLE = 10  # per cent
MM_PER_M = 1e3
PAPERS_CELL = 169  # mm
HALF_WAVE = 1.73  # of the classical axisymmetric mode, over sqrt(R t)


def _check(t: float, alpha: float | None = None) -> en1993.Resistance:
    return en1993.bending_resistance(RADIUS, t, LENGTH, E=E, fy=FY, alpha=alpha)


def _run(findings: Findings, cases: list[Row]) -> list[Row]:
    rows = kt.sweep(gmnia, cases, store=findings.folder / "store")
    failed = [row for row in rows if row["error"]]
    if failed:
        findings.table("Cases that failed", [{key: row[key] for key in ("t", "ratio", "error")} for row in failed])
    return [row for row in rows if not row["error"]]


def _main_cases(findings: Findings) -> list[Row]:
    t, _, ratio, published = columns(__package__, "cylinder_tables5_6")[:4]
    papers = dict(zip(zip(t.tolist(), ratio.tolist()), published.tolist()))
    chosen = list(papers)
    if not findings.full:
        chosen = [(t, ratio) for t, ratio in chosen if t in SUBSET["t"] and ratio in SUBSET["ratio"]]
        findings.conclude(
            f"A subset follows: t = {SUBSET['t']} and delta / t = {SUBSET['ratio']}. --full runs all {len(papers)} "
            "cases, refines the mesh, and fits alpha."
        )
    rows = _run(findings, [{"t": t, "ratio": ratio} for t, ratio in chosen])
    for row in rows:
        check = _check(row["t"])
        row["paper"] = papers[row["t"], row["ratio"]]
        row["M_p"] = check.plastic / MM_PER_M
        row["M_cr"] = check.critical / MM_PER_M
    return rows


def _columns_at(rows: list[Row], ratio: float, *names: str) -> list[Any]:
    """An array for each name, over the rows with this imperfection."""
    chosen = [row for row in rows if row["ratio"] == ratio]
    return [np.array([row[name] for row in chosen]) for name in names]


def _tables(findings: Findings, rows: list[Row]) -> None:
    table = []
    for row in rows:
        code = _check(row["t"]).characteristic / MM_PER_M
        modified = _check(row["t"], PAPERS_ALPHA[row["ratio"]]).characteristic / MM_PER_M
        line = {
            "t": row["t"],
            "delta/t": row["ratio"],
            "M_k": row["peak"],
            "paper": row["paper"],
            "difference, %": difference(row["peak"], row["paper"]),
            "first critical": row["first"],
            "M_Euro": code,
            "M_Euro/M_k": round(code / row["peak"], 3),
            "M'_Euro": modified,
            "M'_Euro/M_k": round(modified / row["peak"], 3),
        }
        table.append(line)
    findings.table("Tables 5 and 6: GMNIA beside EN 1993-1-6, as it stands and with the paper's alpha'", table)


def _paths(findings: Findings, rows: list[Row]) -> None:
    with findings.figure("fig4_paths", size=(6.5, 4.5)) as ax:
        for row in (row for row in rows if row["ratio"] == 0.1):
            looks = {
                "marker": "o",
                "markevery": [np.argmax(row["moments"])],
                "color": colormaps["turbo"](np.log(row["t"] / 2) / np.log(100)),
            }
            ax.plot(row["sways"], row["moments"] / row["M_p"], label=f"R/t = {RADIUS / row['t']:.0f}", **looks)
            findings.curve(f"Fig. 4, t = {row['t']:g}", sway=row["sways"], turn=row["turns"], moment=row["moments"])
        ax.set(
            xlabel="sway of the loaded end, mm",
            ylabel="$M / M_p$",
            title=r"Fig. 4: paths and peaks at $\delta / t$ = 0.1",
        )
        ax.legend(fontsize="small", ncols=2, loc="lower right")


def _capacity_curves(findings: Findings, rows: list[Row], fits: dict[float, en1993.CapacityCurve]) -> None:
    ratios = sorted({row["ratio"] for row in rows})
    checks = [_check(t) for t in np.geomspace(2, 200, 200)]
    slenderness, chi = np.array([(check.slenderness, check.chi) for check in checks]).T
    with findings.figure("fig5_capacity", 1, 2) as (plain, rotter):
        for index, ratio in enumerate(ratios):
            ours, theirs, plastic, critical = _columns_at(rows, ratio, "peak", "paper", "M_p", "M_cr")
            for moments, style, label in ((ours, "o-", rf"$\delta / t$ = {ratio:g}"), (theirs, "x:", None)):
                looks = {"color": f"C{index}", "markersize": 4, "label": label}
                plain.plot(np.sqrt(plastic / critical), moments / plastic, style, **looks)
                rotter.plot(moments / critical, moments / plastic, style, **looks)
        plain.plot([], [], "x:", color="0.4", label="paper")
        plain.plot(slenderness, chi, "k--", label="EN 1993-1-6, class C")
        rotter.plot(chi * slenderness**2, chi, "k--")
        plain.set(xlabel=r"$\lambda = \sqrt{M_p / M_{cr}}$", ylabel="$M_k / M_p$", title="Fig. 5a: capacity curves")
        rotter.set(xlabel="$M_k / M_{cr}$", ylabel="$M_k / M_p$", title="Fig. 5b: Rotter's plot")
        plain.legend(fontsize="small")
    with findings.figure("fig6_modified", math.ceil(len(ratios) / 3), 3, size=(4.2, 3.3)) as axes:
        for ax, ratio in zip(axes, ratios):
            ours, theirs, plastic, critical = _columns_at(rows, ratio, "peak", "paper", "M_p", "M_cr")
            ax.plot(np.sqrt(plastic / critical), ours / plastic, "o", markersize=4, label="Koiter")
            ax.plot(np.sqrt(plastic / critical), theirs / plastic, "x", label="paper")
            if ratio in fits:
                ax.plot(slenderness, fits[ratio].chi(slenderness), "C0", linewidth=1, label="our fit")
            modified = en1993.CapacityCurve(PAPERS_ALPHA[ratio]).chi(slenderness)
            ax.plot(slenderness, modified, "C1", linewidth=1, label=r"with the paper's $\alpha'$")
            ax.plot(slenderness, chi, "k--", linewidth=1, label="EN 1993-1-6, class C")
            ax.set(xlabel=r"$\lambda$", ylabel=r"$\chi$", title=rf"Fig. 6: $\delta / t$ = {ratio:g}")
        axes[0].legend(fontsize="small")


def _alpha(findings: Findings, rows: list[Row], fits: dict[float, en1993.CapacityCurve]) -> None:
    amplitudes = np.linspace(0.01, 0.8, 200)

    def formula(a: float, b: float, c: float) -> Any:
        return 1 / (a + b * amplitudes**c)

    with findings.figure("fig7_alpha") as ax:
        ax.plot(list(PAPERS_ALPHA), list(PAPERS_ALPHA.values()), "xC1", label="paper, read off the knee")
        ax.plot(amplitudes, formula(*PAPERS_FIT), "C1", linewidth=1, label="paper's fit")
        ax.plot(amplitudes, [en1993.imperfection_factor(each) for each in amplitudes], "k--", label="EN 1993-1-6")
        if fits:
            alphas = [curve.alpha for curve in fits.values()]
            ours = en1993.fit_alpha(list(fits), alphas)
            ax.plot(list(fits), alphas, "oC0", label="Koiter, fitted to each curve")
            ax.plot(amplitudes, formula(*ours), "C0", linewidth=1, label="our fit")
            table = []
            for by, fit in (("Koiter", ours), ("paper", PAPERS_FIT)):
                a, b, c = np.round(fit, 4).tolist()
                table.append({"by": by, "a": a, "b": b, "c": c})
            findings.table("Fig. 7: the fit alpha' = 1 / (a + b (delta / t)^c)", table)
        else:
            thinnest = [row for row in rows if row["t"] == min(SUBSET["t"])]
            points = [row["ratio"] for row in thinnest], [row["peak"] / row["M_cr"] for row in thinnest]
            ax.plot(*points, "oC0", label=f"Koiter, $M_k / M_{{cr}}$ at t = {min(SUBSET['t'])}, which yields")
        ax.set(xlabel=r"$\delta / t$", ylabel=r"$\alpha$", title="Fig. 7: the imperfection factor", ylim=(0, 1.1))
        ax.legend(fontsize="small")


def _fits(findings: Findings, rows: list[Row]) -> dict[float, en1993.CapacityCurve]:
    fits = {}
    table = []
    for ratio, theirs in PAPERS_ALPHA.items():
        results = _columns_at(rows, ratio, "peak", "M_p", "M_cr")
        fits[ratio] = curve = en1993.fit_curve(*results)
        alphas = {"alpha, knee": en1993.knee_alpha(*results), "alpha, paper": theirs, "alpha, fit": curve.alpha}
        shape = {"beta": curve.beta, "eta": curve.eta, "lambda_0": curve.lambda_0}
        table.append({"delta/t": ratio} | {name: round(value, 3) for name, value in (alphas | shape).items()})
    findings.table("The parameters of the capacity curve, fitted to our results", table)
    return fits


def _koiters_closed_form(ratio: float) -> float:
    """M_k / M_cr by Koiter's asymptotic theory, for axisymmetric waves in the classical mode, as ours nearly are.

    It solves (1 - x)^2 = 1.5 sqrt(3 (1 - nu^2)) ratio x, and holds for an elastic wall and small amplitudes.
    """
    half = 1 + 0.75 * np.sqrt(3 * (1 - NU**2)) * ratio
    return float(half - np.sqrt(half**2 - 1)) if ratio <= 0.2 else np.nan


def _beside_finer_mesh(first: Row, refined: Row) -> Row:
    return {
        "t": first["t"],
        "delta/t": first["ratio"],
        "nodes": first["nodes"],
        "M_k": first["peak"],
        "more nodes": refined["nodes"],
        "refined": refined["peak"],
        "change, %": difference(refined["peak"], first["peak"]),
    }


def _beside_papers_mesh(first: Row, coarse: Row) -> Row:
    published = first["paper"]
    return {
        "t": first["t"],
        "delta/t": first["ratio"],
        "paper": published,
        "converged, %": difference(first["peak"], published),
        "on its mesh": coarse["peak"],
        "on its mesh, %": difference(coarse["peak"], published),
        "closed form, %": difference(_koiters_closed_form(first["ratio"]) * first["M_cr"], published),
        "elements per half-wave": round(HALF_WAVE * np.sqrt(RADIUS * first["t"]) / PAPERS_CELL, 2),
    }


def _second_opinions(findings: Findings, rows: list[Row]) -> None:
    """A finer mesh for three tubes, and the paper's mesh wherever the paper is far from us."""
    main = {(row["t"], row["ratio"]): row for row in rows}
    far = [row for row in rows if abs(difference(row["peak"], row["paper"])) > NOTABLE]
    cases: list[Row] = [case | {"refinement": REFINEMENT} for case in REFINED]
    cases += [{"t": row["t"], "ratio": row["ratio"], "mesh": "paper"} for row in far]
    refined, coarse = [], []
    for row in _run(findings, cases):
        first = main[row["t"], row["ratio"]]
        if "refinement" in row:
            refined.append(_beside_finer_mesh(first, row))
        else:
            coarse.append(_beside_papers_mesh(first, row))
    findings.table(f"Cells {REFINEMENT:g} times as fine in both directions", refined)
    if coarse:
        findings.table(
            f"Cases over {NOTABLE} % from the paper, beside its own 74 x 71 mesh and Koiter's closed form", coarse
        )


def study(findings: Findings) -> None:
    rows = _main_cases(findings)
    _tables(findings, rows)
    fits = _fits(findings, rows) if findings.full else {}
    _paths(findings, rows)
    _capacity_curves(findings, rows, fits)
    _alpha(findings, rows, fits)
    if findings.full:
        _second_opinions(findings, rows)
    thick = max(abs(difference(row["peak"], row["paper"])) for row in rows if row["t"] >= 20 and row["paper"] > 0)
    findings.conclude(
        f"{len(rows)} cases passed their peaks. For t >= 20 they are within {thick:.1f} % of the paper's."
    )
