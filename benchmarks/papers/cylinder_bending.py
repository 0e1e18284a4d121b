"""Jang, Park, Lee, Kang & Kang (2015): the effect of imperfections on thin cylinders in bending."""

import numpy as np

import koiter as kt
from koiter.design import en1993

from ..tables import columns
from .cylinder_models import FY, LENGTH, RADIUS, E, uniform_tube
from .cylinder_study import study
from .findings import Findings, difference

PAPER = (
    'Jang, Park, Lee, Kang & Kang (2015), "A Study of the Effect of Imperfection on Buckling Strength in Thin '
    'Cylindrical Shells under Bending"'
)
ASSUMPTIONS = (
    "f_y is 355 MPa, which every plastic moment in the paper's tables needs; its text says 335. There is no hardening.",
    "Table 2 names no thickness. Its moments fit t = 40 mm.",
    "The imperfection is the first buckling mode, with the sign that buckle gives it.",
    "Table 4's critical moment includes the length factor C_x, which the paper's equation 2 leaves out.",
    "The study uses nine-node shells sized by sqrt(R t), on half the tube: only modes that are symmetric about the "
    "plane of bending can occur. The paper's 170 mm elements cannot resolve the waves of the thin tubes.",
    "Where a path bifurcates before its peak, it is left for the branch, whose highest moment is the resistance.",
)
PAPERS_LIMIT = 1.268e12  # of Table 2, in N mm, as its elements shrink
PAPERS_PEAK = 2.30e11  # N mm, at t = 50 and delta / t = 0.5
PAPERS_MESH, HALVED_MESH = (74, 71), (148, 142)  # cells around and along
MM_PER_M = 1e3


def _comparison(computed: float, published: float) -> dict[str, float]:
    return {"computed": computed, "paper": published, "difference, %": difference(computed, published)}


def _critical_moment(around: int, along: int) -> float:
    model, tip = uniform_tube(40, around, along)
    return float(kt.buckle(model, kt.Force(tip, my=1.0)).factors[0])


def convergence(findings: Findings) -> None:
    sizes, counts, published = columns(__package__, "cylinder_table2")
    along = np.round(LENGTH / sizes).astype(int)
    around = np.round(counts / along).astype(int)
    meshes = list(zip(around.tolist(), along.tolist()))
    ours = {mesh: _critical_moment(*mesh) for mesh in [*meshes, HALVED_MESH]}
    rows = [
        {"size": size, "mesh": "{} x {}".format(*mesh), **_comparison(ours[mesh], theirs)}
        for size, mesh, theirs in zip(sizes, meshes, published)
    ]
    limit = (4 * ours[HALVED_MESH] - ours[PAPERS_MESH]) / 3  # Richardson's, for an error of the second order
    rows.append({"size": 0.0, "mesh": "from 74 x 71 and 148 x 142", **_comparison(limit, PAPERS_LIMIT)})
    findings.table("Table 2: the critical moment at t = 40, N mm", rows)
    with findings.figure("fig3_convergence") as ax:
        ax.semilogx(counts, published / 1e12, "s--", label="paper (Abaqus)")
        ax.semilogx(counts, [ours[mesh] / 1e12 for mesh in meshes], "o-", label="Koiter, four-node")
        ax.axhline(limit / 1e12, color="0.4", linewidth=1, label="Koiter, extrapolated")
        ax.set(xlabel="elements", ylabel="critical moment, $10^{12}$ N mm", title="Fig. 3: convergence at t = 40")
        ax.legend()


def eurocode(findings: Findings) -> None:
    rows = []
    for t, _, critical, _, _, alpha, _, _, resistance in zip(*columns(__package__, "cylinder_table4")):
        check = en1993.bending_resistance(RADIUS, t, LENGTH, E=E, fy=FY)
        ours = check.characteristic / MM_PER_M
        row = {
            "t": t,
            "M_p": check.plastic / MM_PER_M,
            "M_cr": check.critical / MM_PER_M,
            "M_cr, paper": critical,
            "lambda": round(check.slenderness, 4),
            "alpha": round(check.curve.alpha, 4),
            "alpha, paper": alpha,
            "M_Euro": ours,
            "paper": resistance,
            "difference, %": difference(ours, resistance),
        }
        rows.append(row)
    findings.table("Table 4: EN 1993-1-6, class C, in N m (R/t = 10 is outside its scope)", rows)


def one_collapse(findings: Findings) -> None:
    model, tip = uniform_tube(50, *PAPERS_MESH)
    bending = kt.Force(tip, my=1e9)
    modes = kt.buckle(model, bending, modes=4)
    path = kt.trace(model.with_imperfection(modes[0], amplitude=25), bending, until=kt.PastPeak(0.9))
    row = _comparison(1e9 * path.peak.factor, PAPERS_PEAK)
    findings.table("GMNIA at t = 50 and delta / t = 0.5 on the paper's mesh: the peak, N mm", [row])
    modes.write(findings.folder / "modes.vtu")
    modes.plot(findings.folder / "modes.png")
    path.write(findings.folder / "gmnia.pvd")
    path.plot(findings.folder / "gmnia.png")


def reproduce(findings: Findings) -> None:
    findings.begin(PAPER, ASSUMPTIONS)
    # The paper's own meshes are coarse, and its thickest tube is outside the standard; the tables say so.
    with kt.ignore_warnings("coarse-mesh", "out-of-range"):
        convergence(findings)
        eurocode(findings)
        one_collapse(findings)
        study(findings)
