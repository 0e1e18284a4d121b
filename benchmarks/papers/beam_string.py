"""Kim (2013): lateral buckling of the strut of a beam string, and then of whole beam strings with several struts."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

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
RISES = (-0.25, 0.0, 0.25, 0.5)  # the alphas of the whole structures
SHOWN_RISE = 0.25
STRUT_COUNTS = (1, 3, 5)
# For each parameter: where the closed form is drawn, and where the finite element points are.
AXES = {
    "alpha": (np.linspace(-1, 1, 201), (-0.9, -0.5, 0.0, 0.3, 0.6, 0.9)),
    "xi": (np.linspace(0, 0.3, 151), (0.0, 0.03, 0.08, 0.15, 0.25)),
    "beta": (np.geomspace(0.01, 1000, 151), (0.03, 0.3, 3.0, 30.0, 300.0)),
}


class Strut(NamedTuple):
    alpha: float
    beta: float
    xi: float


class Varied(NamedTuple):
    """A parameter, and the values that a figure gives it."""

    name: str
    values: Sequence[float]


# Each with the paper's load ratio.
QUOTED = [
    (Strut(0.5, 0.1, 0.0), 1.02),
    (Strut(0.5, 1.0, 0.0), 1.16),
    (Strut(0.5, 10.0, 0.0), 1.60),
    (Strut(0.5, 100.0, 0.0), 1.82),
    (Strut(-0.5, RIGID, 0.0), 0.5),
    (Strut(0.0, RIGID, 0.05), 0.62),
    (Strut(0.0, 1.0, 0.05), 0.40),
    (Strut(0.0, 0.1, 0.05), 0.15),
    (Strut(0.5, 1.0, 0.5 / math.pi**2), 1.0),
]
TABLE_1 = [
    (Strut(0.5, 0.0, 0.0), 1.0),
    (Strut(-0.5, 0.0, 0.0), 0.0),
    (Strut(1.0, RIGID, 0.0), 2.05),
    (Strut(0.0, RIGID, 0.0), 1.0),
    (Strut(0.0, 0.1, 0.0), 1.0),
    (Strut(-math.inf, RIGID, 0.0), 0.25),
]

Compare = Callable[..., float | None]


def reproduce(findings: Findings) -> None:
    findings.begin(PAPER, ASSUMPTIONS)
    errors: dict[Strut, float] = {}

    def by_elements(alpha: float, beta: float, xi: float) -> float | None:
        exact = load_ratio(alpha, beta, xi)
        if not -math.inf < alpha < 1 or exact == 0:
            return None
        ratio = models.strut_ratio(alpha, beta, xi)
        errors[Strut(alpha, beta, xi)] = difference(ratio, exact)
        return ratio

    findings.table("Table 1: P_cr / P_0 with the beam held sideways", _rows(TABLE_1, by_elements))
    findings.table("Values quoted in the text", _rows(QUOTED, by_elements))
    figures = {
        "fig7": ("alpha", Varied("xi", [0.0]), Varied("beta", (0.0, *BETAS, RIGID))),
        "fig8": ("xi", Varied("alpha", (0.0, 0.5, 1.0, -0.5)), Varied("beta", (0.1, 1.0, 10.0, RIGID))),
        "fig9": ("alpha", Varied("beta", BETAS), Varied("xi", XIS)),
        "fig10": ("beta", Varied("xi", XIS), Varied("alpha", ALPHAS)),
    }
    for name, (along, panels, curves) in figures.items():
        _figure(findings, name, by_elements, along, panels, curves)
    worst = max(map(abs, errors.values()))
    findings.curve("finite elements against the closed form", models=len(errors), worst_per_cent=worst)
    findings.conclude(f"All {len(errors)} finite element struts are within {worst:.3f} % of the closed form.")
    _whole_structures(findings)


def _rows(cases: list[tuple[Strut, float]], by_elements: Compare) -> list[dict[str, Any]]:
    rows = []
    for strut, published in cases:
        exact = load_ratio(strut.alpha, strut.beta, strut.xi)
        ratio = by_elements(*strut)
        row = {
            "alpha": f"{strut.alpha:g}",
            "beta": _name(strut.beta),
            "xi": strut.xi,
            "paper": published,
            "closed form": exact,
            "to paper %": difference(exact, published) if published else None,
            "elements": ratio,
            "to closed form %": None if ratio is None else difference(ratio, exact),
        }
        rows.append(row)
    return rows


def _name(beta: float) -> str:
    return {0.0: "pin", RIGID: "rigid"}.get(beta, f"{beta:g}")


def _figure(findings: Findings, name: str, by_elements: Compare, along: str, panels: Varied, curves: Varied) -> None:
    """One panel for each value of one parameter, and in it one curve for each value of another."""
    dense, sparse = AXES[along]
    count = len(panels.values)
    with findings.figure(name, rows=min(count, 2), columns=math.ceil(count / 2), size=(5.0, 3.8)) as given:
        axes = np.atleast_1d(given)
        for ax, outer in zip(axes, panels.values):
            for index, inner in enumerate(curves.values):
                fixed = {panels.name: outer, curves.name: inner}
                exact = load_ratio(**fixed, **{along: dense})
                points = np.array([by_elements(**fixed, **{along: value}) for value in sparse], dtype=float)
                shown = _name(inner) if curves.name == "beta" else f"{inner:g}"
                ax.plot(dense, exact, color=f"C{index}", label=f"$\\{curves.name}$ = {shown}")
                ax.plot(sparse, points, "o", color=f"C{index}", fillstyle="none")
                key = f"{name}, {panels.name} = {outer:g}, {curves.name} = {inner:g}"
                findings.curve(key, **{along: dense, "closed_form": exact, "at": sparse, "elements": points})
            title = f"$\\{panels.name}$ = {outer:g}"
            ax.set(xlabel=f"$\\{along}$", ylabel="$P_{cr} / P_0$", title=title, ylim=(-0.05, 2.15))
            ax.set_xscale("log" if along == "beta" else "linear")
        for ax in axes[count:]:
            ax.set_visible(False)
        axes[0].legend(title="circles: finite elements", fontsize="small", title_fontsize="small", ncols=2)


def _whole_structure(beam: str, alpha: float, struts: int) -> tuple[kt.Modes, dict[str, Any]]:
    """The modes and the table's row, for a `beam` that is "braced" or "unbraced"."""
    is_braced = beam == "braced"
    model, middle = models.whole_structure(alpha, struts, is_braced)
    load = kt.LineLoad("beam", fz=-1e3)
    modes = kt.buckle(model, load)
    ratio = -modes.factors[0] * kt.linear(model, load).field("axial_force")[middle] / models.EULER
    beta, xi = (RIGID, 0.0) if is_braced else models.springs_of_beam(alpha)
    single = load_ratio(alpha, beta, xi)
    row = {
        "beam": beam,
        "alpha": alpha,
        "struts": struts,
        "load, kN/m": float(modes.factors[0]),
        "P / P_0": float(ratio),
        "one-strut formula": single,
        "to formula %": difference(ratio, single),
    }
    return modes, row


def _whole_structures(findings: Findings) -> None:
    beams = ("braced", "unbraced")
    rows = []
    with findings.figure("modes", rows=len(STRUT_COUNTS), columns=len(beams), size=(6.0, 2.6)) as axes:
        ax_of = dict(zip(product(STRUT_COUNTS, beams), axes))
        for beam, alpha, struts in product(beams, RISES, STRUT_COUNTS):
            modes, row = _whole_structure(beam, alpha, struts)
            rows.append(row)
            if alpha == SHOWN_RISE:
                ax = ax_of[struts, beam]
                modes[0].plot(ax=ax, azimuth=-35, elevation=15)
                ax.set_title(f"{struts} {beam}: {modes.factors[0]:.1f} kN/m")
                modes.write(findings.folder / f"{beam}_{struts}.pvd")
    findings.table("Whole beam strings: the buckling load, and the middle strut's force P then", rows)
    for beam in beams:
        spans = []
        for struts in STRUT_COUNTS:
            found = [row["to formula %"] for row in rows if (row["beam"], row["struts"]) == (beam, struts)]
            spans.append(f"{min(found):+.1f} to {max(found):+.1f} % with {struts}")
        findings.conclude(
            f"With the beam {beam}, the middle strut's force differs from the formula by {', '.join(spans)}."
        )
