"""Kim (2013): lateral buckling of the strut of a beam string, and then of whole beam strings with several struts."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import koiter as kt
from koiter.design.strut import load_ratio

from . import beam_string_models as models
from .findings import Findings, difference

PAPER = "Kim (2013), A Study on Lateral Buckling of Beam String Structures"
ASSUMPTIONS = (
    "The paper's results are ratios, so the finite element strut takes any size: a 40 x 80 mm steel bar, 2.4 m long, "
    "in 8 cells, on two strings that span 24 m.",
    "The figures' ranges and most of their curves' parameters are lost with the figures; these follow the text.",
    "There are no finite element points at alpha = 1, where the strings lie flat and carry nothing, nor where a "
    "pinned strut is unstable. Their pin is a joint with beta = 1e-6.",
    "The whole structure is not in the paper. Its beam is a 400 x 200 x 10 mm box on forks, under a uniform load on "
    "its axis; beam and string are parabolas 2.4 m apart; the struts are joined rigidly; the string, of 1000 mm2, "
    "has no prestress and does not slide.",
)
RIGID = math.inf
BETAS = (0.1, 1.0, 10.0, 100.0)
XIS = (0.0, 0.02, 0.05, 0.1, 0.3)
ALPHAS = (-0.5, 0.0, 0.5, 1.0)
# For each parameter: where the closed form is drawn, and where the finite element points are.
AXES = {
    "alpha": (np.linspace(-1, 1, 201), (-0.9, -0.5, 0.0, 0.3, 0.6, 0.9)),
    "xi": (np.linspace(0, 0.3, 151), (0.0, 0.03, 0.08, 0.15, 0.25)),
    "beta": (np.geomspace(0.01, 1000, 151), (0.03, 0.3, 3.0, 30.0, 300.0)),
}
# (alpha, beta, xi), and the paper's load ratio.
QUOTED = [((0.5, beta, 0.0), ratio) for beta, ratio in zip(BETAS, (1.02, 1.16, 1.60, 1.82))]
QUOTED += [((-0.5, RIGID, 0.0), 0.5), ((0.0, RIGID, 0.05), 0.62), ((0.0, 1.0, 0.05), 0.40), ((0.0, 0.1, 0.05), 0.15)]
QUOTED += [((0.5, 1.0, 0.5 / math.pi**2), 1.0)]
TABLE_1 = [((0.5, 0.0, 0.0), 1.0), ((-0.5, 0.0, 0.0), 0.0), ((1.0, RIGID, 0.0), 2.05), ((0.0, RIGID, 0.0), 1.0)]
TABLE_1 += [((0.0, 0.1, 0.0), 1.0), ((-math.inf, RIGID, 0.0), 0.25)]

Compare = Callable[..., float | None]


def reproduce(findings: Findings) -> None:
    findings.begin(PAPER, ASSUMPTIONS)
    errors: dict[tuple[float, float, float], float] = {}

    def by_elements(alpha: float, beta: float, xi: float) -> float | None:
        exact = load_ratio(alpha, beta, xi)
        if not -math.inf < alpha < 1 or exact == 0:
            return None
        ratio = models.strut_ratio(alpha, beta, xi)
        errors[alpha, beta, xi] = difference(ratio, exact)
        return ratio

    findings.table("Table 1: P_cr / P_0 with the beam held sideways", _rows(TABLE_1, by_elements))
    findings.table("Values quoted in the text", _rows(QUOTED, by_elements))
    _figure(findings, "fig7", by_elements, "alpha", ("xi", [0.0]), ("beta", (0.0, *BETAS, RIGID)))
    _figure(findings, "fig8", by_elements, "xi", ("alpha", (0.0, 0.5, 1.0, -0.5)), ("beta", (0.1, 1.0, 10.0, RIGID)))
    _figure(findings, "fig9", by_elements, "alpha", ("beta", BETAS), ("xi", XIS))
    _figure(findings, "fig10", by_elements, "beta", ("xi", XIS), ("alpha", ALPHAS))
    worst = max(map(abs, errors.values()))
    findings.curve("finite elements against the closed form", models=len(errors), worst_per_cent=worst)
    findings.conclude(f"All {len(errors)} finite element struts are within {worst:.3f} % of the closed form.")
    _whole_structures(findings)


def _rows(cases: list[tuple[tuple[float, float, float], float]], by_elements: Compare) -> list[dict[str, Any]]:
    rows = []
    for (alpha, beta, xi), published in cases:
        exact, ratio = load_ratio(alpha, beta, xi), by_elements(alpha, beta, xi)
        row: dict[str, Any] = {"alpha": f"{alpha:g}", "beta": _name(beta), "xi": xi, "paper": published}
        row |= {"closed form": exact, "to paper %": difference(exact, published) if published else None}
        rows.append(row | {"elements": ratio, "to closed form %": ratio and difference(ratio, exact)})
    return rows


def _name(beta: float) -> str:
    return {0.0: "pin", RIGID: "rigid"}.get(beta, f"{beta:g}")


def _figure(
    findings: Findings, name: str, by_elements: Compare, along: str, panels: tuple[str, Any], curves: tuple[str, Any]
) -> None:
    """One panel for each value of one parameter, and in it one curve for each value of another."""
    dense, sparse = AXES[along]
    count = len(panels[1])
    with findings.figure(name, rows=1 + (count > 1), columns=-(-count // 2), size=(5.0, 3.8)) as axes:
        for ax, outer in zip(np.atleast_1d(axes), panels[1]):
            for index, inner in enumerate(curves[1]):
                fixed = {panels[0]: outer, curves[0]: inner}
                exact = load_ratio(**fixed, **{along: dense})
                points = np.array([by_elements(**fixed, **{along: value}) for value in sparse], dtype=float)
                label = f"$\\{curves[0]}$ = {_name(inner) if curves[0] == 'beta' else format(inner, 'g')}"
                ax.plot(dense, exact, color=f"C{index}", label=label)
                ax.plot(sparse, points, "o", color=f"C{index}", fillstyle="none")
                key = f"{name}, {panels[0]} = {outer:g}, {curves[0]} = {inner:g}"
                findings.curve(key, **{along: dense, "closed_form": exact, "at": sparse, "elements": points})
            ax.set(
                xlabel=f"$\\{along}$", ylabel="$P_{cr} / P_0$", title=f"$\\{panels[0]}$ = {outer:g}", ylim=(-0.05, 2.15)
            )
            ax.set_xscale("log" if along == "beta" else "linear")
        for ax in np.atleast_1d(axes)[count:]:
            ax.set_visible(False)
        np.atleast_1d(axes)[0].legend(
            title="circles: finite elements", fontsize="small", title_fontsize="small", ncols=2
        )


def _whole_structures(findings: Findings) -> None:
    rises, load = (-0.25, 0.0, 0.25, 0.5), kt.LineLoad("beam", fz=-1e3)
    rows: list[dict[str, Any]] = []
    with findings.figure("modes", rows=3, columns=2, size=(6.0, 2.6)) as axes:
        for braced, alpha, struts in ((b, a, n) for b in (True, False) for a in rises for n in (1, 3, 5)):
            model, middle = models.whole_structure(alpha, struts, braced)
            modes, held = kt.buckle(model, load), "braced" if braced else "unbraced"
            ratio = -modes.factors[0] * kt.linear(model, load).field("axial_force")[middle] / models.EULER
            single = load_ratio(alpha, *((RIGID, 0.0) if braced else models.springs_of_beam(alpha)))
            row: dict[str, Any] = {
                "beam": held,
                "alpha": alpha,
                "struts": struts,
                "load, kN/m": float(modes.factors[0]),
            }
            rows.append(
                row | {"P / P_0": float(ratio), "one-strut formula": single, "to formula %": difference(ratio, single)}
            )
            if alpha == 0.25:
                ax = axes[struts - braced]
                modes[0].plot(ax=ax, azimuth=-35, elevation=15)
                ax.set_title(f"{struts} {held}: {modes.factors[0]:.1f} kN/m")
                modes.write(findings.folder / f"{held}_{struts}.pvd")
    findings.table("Whole beam strings: the buckling load, and the middle strut's force P then", rows)
    for held in ("braced", "unbraced"):
        spans = []
        for struts in (1, 3, 5):
            found = [row["to formula %"] for row in rows if (row["beam"], row["struts"]) == (held, struts)]
            spans.append(f"{min(found):+.1f} to {max(found):+.1f} % with {struts}")
        findings.conclude(
            f"With the beam {held}, the middle strut's force differs from the formula by {', '.join(spans)}."
        )
