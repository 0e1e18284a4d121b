"""Cho, Ha and Park: concrete in carbon jackets, and a filled tube in four-point bending. Units are N and mm."""

from itertools import product

import numpy as np

import koiter as kt

from .findings import Findings, difference
from .frp_concrete_calibration import calibrate, design_curve
from .frp_concrete_tube import CARBON, EPS0, EPS_RUP, FC, bend_tube

PAPER = "Cho, Ha & Park, Development of Force-Based Fiber Frame Finite Element for FRP Concrete Members"
ASSUMPTIONS = (
    "The text holds no result numbers, so nothing here is compared with the paper's curves or with the tests.",
    "The plies are a typical carbon/epoxy: E1 = 121, E2 = 6.9, G12 = 4.8 GPa, nu12 = 0.3, with the strengths "
    "Xt = 1500, Xc = 1000, Yt = 40, Yc = 150 and S = 60 MPa.",
    "The cylinders' jackets are all hoop plies, and every jacket ruptures at a hoop strain of 0.01.",
    "The concrete has eps0 = 0.002, an initial modulus of 2 fc / eps0 and no tension. "
    "The beam's is the cylinders', of 45.5 MPa.",
    "The paper gives neither the constants of its law, nor its measure of damage, nor its Poisson's ratio. Their forms "
    "are ours, and the constants are a fit to the design curve of Teng et al. (2009).",
    "The beam's 345 mm is the core's diameter, and its laminate is [+10 / -10 / 90]s. Each fiber is confined as a "
    "cylinder at its own axial strain would be. Displacements are small; shear strain and self-weight are left out.",
    "The tube stays elastic after its hoop plies crack, and fails when a ply breaks along its fibers.",
)
DIAMETER, HEIGHT, JACKETS = 152.5, 305.0, (2.29, 4.67)
UNSEEN = tuple(product((0.015, 0.03, 0.055, 0.1, 0.19, 0.38), (3.5, 5.0, 8.0)))  # stiffness and strain ratios


def reproduce(findings: Findings) -> None:
    findings.begin(PAPER, ASSUMPTIONS)
    if findings.full:
        fitted = calibrate()
        used = kt.TriaxialConcrete.constants
        rows = [{"constant": name, "in use": a, "fitted now": b} for name, a, b in zip(used._fields, used, fitted)]
        findings.table("The law's constants: a fit", rows)
    _unseen_jackets(findings)
    with kt.ignore_warnings("failure"):  # it is what these runs are for, and the tables report it
        _cylinders(findings)
        bend_tube(findings)


def _comparison(design: kt.ConfinedConcrete, stress: float, strain: float) -> dict[str, float]:
    return {
        "Teng's stress": design.ultimate_stress,
        "triaxial": stress,
        "stress %": difference(stress, design.ultimate_stress),
        "Teng's strain": design.ultimate_strain,
        "triaxial ": strain,
        "strain %": difference(strain, design.ultimate_strain),
    }


def _unseen_jackets(findings: Findings) -> None:
    rows = []
    for stiffness, strain in UNSEEN:
        design = design_curve(stiffness, strain)
        law = kt.TriaxialConcrete(1.0, design.eps0, diameter=1.0, jacket=design.jacket, eps_rup=design.eps_rup)
        row = {"2 Ej t eps0 / (D fc)": stiffness, "eps_rup / eps0": strain}
        rows.append(row | _comparison(design, law.ultimate_stress, law.ultimate_strain))
    findings.table("Jackets that are not in the fit: stress over fc, and strain, at rupture", rows)
    stress = max(abs(row["stress %"]) for row in rows)
    strain = max(abs(row["strain %"]) for row in rows)
    findings.conclude(f"The law is within {stress:.1f} % of Teng's ultimate stress, and {strain:.0f} % of the strain.")


def crush(concrete: kt.TriaxialConcrete) -> kt.Path:
    """One beam of the cylinder's size, shortened until its jacket has just ruptured."""
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (0, 0, HEIGHT)]))
    model.add(kt.Beam(kt.FiberSection.circle(concrete, DIAMETER, rings=2, sectors=4), up=(1, 0, 0)))
    model.fix("start")
    model.fix("end", "ux uy rx ry rz")
    shortening = (1 + 1e-6) * concrete.ultimate_strain * HEIGHT
    return kt.solve(model, kt.Displacement("end", uz=-shortening), steps=100, geometry="linear")


def _cylinders(findings: Findings) -> None:
    rows = []
    for name, thickness in zip(("fig2", "fig3"), JACKETS):
        jacket = kt.Laminate([(CARBON, thickness, 90)])
        design = kt.ConfinedConcrete(FC, EPS0, diameter=DIAMETER, jacket=jacket, eps_rup=EPS_RUP)
        path = crush(kt.TriaxialConcrete(FC, EPS0, diameter=DIAMETER, jacket=jacket, eps_rup=EPS_RUP))
        stress = np.array([state.reactions[0, 2] for state in path]) / (np.pi * DIAMETER**2 / 4)
        axial = -path.history("end", "uz") / HEIGHT
        hoop = [state.field("hoop_strain")[0] for state in path]
        pressure = [state.field("confining_stress")[0] for state in path]
        findings.curve(name, stress=stress, axial_strain=axial, hoop_strain=hoop, confining_stress=pressure)
        row = {"jacket, mm": thickness, **_comparison(design, stress[-1], axial[-1]), "confining stress": pressure[-1]}
        rows.append(row | {"event": path.events[0].text.partition(" in the section")[0]})
        with findings.figure(name) as ax:
            strains = np.linspace(0, design.ultimate_strain, 200)
            ax.plot(axial, stress, "C0", label="triaxial law: axial strain")
            ax.plot(-np.array(hoop), stress, "C1", label="triaxial law: hoop strain")
            ax.plot(strains, design.curve(strains)[0], "k--", label="Teng et al. (2009)")
            ax.set(xlabel="strain, shortening positive", ylabel="axial stress, MPa", title=f"Jacket of {thickness} mm")
            ax.legend()
    findings.table("Figs. 2 and 3: the cylinders at rupture, in MPa", rows)
