"""Choi, Kim, Joo & Yoon (2011): form factors of pultruded I and box columns after local buckling."""

from typing import Any, NamedTuple

import numpy as np

import koiter as kt
from koiter.design.local_buckling import Q, Q_a, Q_s

from .findings import Findings, difference
from .pultruded_models import MATERIALS, SHAPES, WIDTH, half_wave

PAPER = (
    'Choi, Kim, Joo & Yoon (2011), "Design of PFRP I and Box Shape Compression Members Considering Stress '
    'Distribution in the Cross-section"'
)
THICKNESS, HIGHEST = 9.525, 2.0
ASSUMPTIONS = (
    "The paper gives no thickness. All plates are 9.525 mm, a stock size, and 202 mm wide between their middles.",
    "The member is long, so one half-wave of the exact length stands for it, between two planes of symmetry.",
    "The paper gives no imperfection. There is none: the path leaves for the branch at its bifurcation.",
    "The stress is the axial force per thickness in the cells at the crest, extrapolated to the junctions by a "
    "polynomial.",
    "FITTED: the paper does not say at what load it reads Q, which falls as the load rises. For each shape, the one "
    "P / P_cr is taken that best fits the paper's Q in all four cases.",
)
# Tables 2 to 5, for the cases 1 to 4.
PUBLISHED = {
    "I": {"Q_a": (0.945, 0.937, 0.954, 0.967), "Q_s": (0.823, 0.820, 0.822, 0.860), "Q": (0.778, 0.768, 0.784, 0.832)},
    "box": {"Q_a": (0.783, 0.766, 0.782, 0.809), "Q": (0.783, 0.766, 0.782, 0.809)},
}
PUBLISHED_EDGE_STRESS = (47.92, 54.58, 46.76, 41.37)
UNEVEN_FIBERS = {"I": (0.0452, 0.755), "box": (0.0634, 0.735)}  # the cut in Q, and the paper's mean after it
HELD_PLATE = {"I": "web", "box": "left_web"}


class Column(NamedTuple):
    """`critical` is the bifurcation's load factor."""

    path: kt.Path
    critical: float

    @property
    def branch(self) -> list[kt.State]:
        return [state for state in self.path if state.factor >= self.critical]


def stress_across(state: kt.State, plate: str) -> tuple[Any, Any]:
    """Distance across a plate, and the compressive stress there."""
    cut = state.cut("membrane_force", at=(0, 0, 0), normal=(1, 0, 0), on=plate)
    return cut.distance, -cut.values[:, 0] / THICKNESS


def form_factors(shape: str, state: kt.State) -> dict[str, float]:
    factors = {"Q_a": Q_a(*stress_across(state, HELD_PLATE[shape]), WIDTH)}
    if shape == "I":
        distance, stress = stress_across(state, "top_flange")
        # One outstand is pushed with the web's wave and the other against it; both carry the same stress.
        half = len(stress) // 2
        from_web = distance[half:] - WIDTH / 2
        in_outstand = (stress[half:] + stress[half - 1 :: -1]) / 2
        factors["Q_s"] = Q_s(from_web, in_outstand, WIDTH / 2)
        factors["f_max"] = float(in_outstand.mean() / factors["Q_s"])
    return factors | {"Q": Q(factors["Q_a"], factors.get("Q_s", 1.0))}


def buckling(findings: Findings) -> dict[tuple[str, int], Column]:
    rows = []
    found = {}
    with findings.figure("fig6_modes", 1, 2) as axes:
        for shape, ax in zip(SHAPES, axes):
            for case in MATERIALS:
                thin = half_wave(shape, case, WIDTH / 100, 6, 6, order=2)
                thin_factor = kt.buckle(thin.model, thin.load).factors[0]
                model, load, exact = half_wave(shape, case, THICKNESS)
                mode = kt.buckle(model, load)[0]
                path = kt.trace(model, load, until=kt.Factor(HIGHEST * mode.factor), branch=True)
                found[shape, case] = Column(path, path.critical[0].factor)
                row = {
                    "shape": shape,
                    "case": case,
                    "exact k": exact.k,
                    "a/b": round(exact.half_wave / WIDTH, 3),
                    "shell k, b/t = 100": exact.k * thin_factor,
                    "difference, %": difference(thin_factor, 1),
                    "shell k, b/t = 21": exact.k * mode.factor,
                    "stress, MPa": exact.stress * mode.factor,
                }
                rows.append(row)
            mode.plot(ax=ax, azimuth=-35)
            ax.set_title(f"Fig. 6: {shape}, case {case}, from crest to trough")
            path.write(findings.folder / f"{shape}_case{case}.pvd")
    findings.table("Local buckling: the exact thin-plate solution, and shells, which also shear", rows)
    return found


def _fitted_level(findings: Findings, ax: Any, shape: str, columns: list[Column]) -> float:
    """The P / P_cr at which Q is nearest to the paper's, by least squares over the cases."""
    from scipy.interpolate import PchipInterpolator

    levels = np.linspace(1, 0.99 * HIGHEST, 2000)
    misses = []
    for case, column, published in zip(MATERIALS, columns, PUBLISHED[shape]["Q"]):
        loads = [state.factor / column.critical for state in column.branch]
        factors = [form_factors(shape, state)["Q"] for state in column.branch]
        findings.curve(f"Q of {shape}, case {case}", load_over_critical=loads, Q=factors)
        curve = PchipInterpolator(loads, factors)(levels)
        ax.plot(levels, curve, f"C{case - 1}", label=f"case {case}")
        ax.axhline(published, color=f"C{case - 1}", linestyle=":", linewidth=1)
        misses.append(curve - published)
    level = float(levels[np.argmin(np.square(misses).sum(axis=0))])
    ax.axvline(level, color="black", linewidth=1, label=f"fitted level, {level:.3f}")
    ax.set(xlabel="$P / P_{cr}$", ylabel="Q", title=f"{shape}: Q against the load (dotted: paper)")
    ax.legend()
    return level


def _draw_stresses(findings: Findings, states: dict[tuple[str, int], kt.State]) -> None:
    plates = (("I", "web"), ("I", "top_flange"), ("box", "left_web"))
    with findings.figure("fig7_stresses", 1, 3, size=(4.3, 3.8)) as axes:
        for ax, (shape, plate) in zip(axes, plates):
            for case in MATERIALS:
                ax.plot(*stress_across(states[shape, case], plate), ".-", label=f"case {case}")
            title = f"Fig. 7: {shape}, {plate.split('_')[-1]}"
            ax.set(xlabel="distance across, mm", ylabel="compressive stress, MPa", title=title, ylim=(0, None))
        axes[0].legend()


def _tables(findings: Findings, factors: dict[tuple[str, int], dict[str, float]]) -> None:
    def beside(name: str, shape: str, case: int) -> dict[str, Any]:
        ours = factors[shape, case][name]
        theirs = PUBLISHED[shape][name][case - 1]
        return {
            "shape": shape,
            "case": case,
            name: round(ours, 3),
            "paper": theirs,
            "difference, %": difference(ours, theirs),
        }

    findings.table("Table 2: Q_a", [beside("Q_a", shape, case) for shape, case in factors])
    rows = []
    for case, edge_stress in zip(MATERIALS, PUBLISHED_EDGE_STRESS):
        edge = {"f_max, MPa": factors["I", case]["f_max"], "f_max, paper": edge_stress}
        rows.append(beside("Q_s", "I", case) | edge)
    findings.table("Table 3: Q_s", rows)
    findings.table("Table 4: Q", [beside("Q", shape, case) for shape, case in factors])
    rows = []
    for shape, (cut, published) in UNEVEN_FIBERS.items():
        mean = float(np.mean([factors[shape, case]["Q"] for case in MATERIALS]) * (1 - cut))
        rows.append({"shape": shape, "cut": f"{cut:.2%}", "mean Q": round(mean, 3), "paper": published})
    findings.table("Table 5: after the paper's cut for uneven fibers (the fit makes the means agree)", rows)


def reproduce(findings: Findings) -> None:
    findings.begin(PAPER, ASSUMPTIONS)
    columns = buckling(findings)
    levels = {}
    with findings.figure("form_factors", 1, 2) as axes:
        for shape, ax in zip(SHAPES, axes):
            levels[shape] = _fitted_level(findings, ax, shape, [columns[shape, case] for case in MATERIALS])
    states = {}
    factors = {}
    for (shape, case), column in columns.items():
        states[shape, case] = column.path.at(levels[shape] * column.critical)
        factors[shape, case] = form_factors(shape, states[shape, case])
    _draw_stresses(findings, states)
    rows = [{"shape": shape, "P / P_cr": round(level, 3)} for shape, level in levels.items()]
    findings.table("FITTED: the load at which Q is read", rows)
    _tables(findings, factors)
    findings.conclude(
        "The load level was fitted to Q, so only the split into Q_a and Q_s, and the spread between the cases, test "
        "the paper. Q is no constant of a section: it falls steadily as the load rises."
    )
