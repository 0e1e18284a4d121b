"""The concrete-filled carbon tube of Burgueno (1999) in four-point bending, in N and mm."""

import numpy as np

import koiter as kt
from koiter.materials.laws.material import Floats
from koiter.materials.sections.moment_curvature import MomentCurvature

from .findings import Findings, difference

CARBON = kt.Orthotropic(121e3, 6.9e3, 0.3, 4.8e3, Xt=1500, Xc=1000, Yt=40, Yc=150, S=60)
FC, EPS0, EPS_RUP = 45.5, 0.002, 0.01
BORE, WALL, SPAN, SHEAR_SPAN = 345.0, 9.7, 7920.0, 2740.0
_HALF = [(CARBON, 0.2125 * WALL, 10.0), (CARBON, 0.2125 * WALL, -10.0), (CARBON, 0.075 * WALL, 90.0)]
TUBE = kt.Laminate(_HALF + _HALF[::-1])
RADIUS = BORE / 2 + WALL
STEPS, LAST_SAG = 40, 400.0
FACES = {"top": RADIUS, "bottom": -RADIUS}
MIDSPAN = 2  # the node
ANY_FAILURE, FIBER_FAILURE = slice(0, 3), slice(0, 1)  # out of: along the fibers, across them, in shear


def _section(core: kt.Material) -> kt.FiberSection:
    return kt.FiberSection.filled_tube(TUBE, core, 2 * RADIUS, rings=8, sectors=48)


def _bend(section: kt.FiberSection) -> tuple[kt.Path, dict[str, Floats]]:
    """The path, whose factor is the total load in kN, and its curves at midspan."""
    corners = [(x, 0, 0) for x in (0, SHEAR_SPAN, SPAN / 2, SPAN - SHEAR_SPAN, SPAN)]
    model = kt.Model(kt.mesh.polyline(corners))
    model.add(kt.Beam(section))
    model.fix([0, 4], "uy uz rx")
    model.fix(0, "ux")
    load = kt.Force([1, 3], fz=-500)
    path = kt.trace(model, load, until=kt.Reach(MIDSPAN, "uz", -LAST_SAG), steps=STEPS, geometry="linear")
    sections = [kt.Beam.sections(state, 1)[-1] for state in path]
    curves = {"load": path.factors, "sag": -path.history(MIDSPAN, "uz")}
    curves["moment"] = np.array([-section.force[1] / 1e6 for section in sections])
    for face, z in FACES.items():
        fibers = [section.fiber_at(0, z) for section in sections]
        curves[f"{face} axial"] = np.array([fiber["strain"] for fiber in fibers])
        curves[f"{face} hoop"] = np.array([fiber["hoop_strain"] for fiber in fibers])
    return path, curves


def _at_failure(curves: dict[str, Floats], modes: slice) -> dict[str, float]:
    """The curves' values where a ply first reaches one of its strengths: along, across, in shear."""
    ratios = []
    for face in FACES:
        strains = np.column_stack([curves[f"{face} axial"], curves[f"{face} hoop"], np.zeros(STEPS + 1)])
        ratios.append(TUBE.failure_ratios(strains)[:, :, modes].max(axis=(1, 2)))
    ratio = np.max(ratios, axis=0)
    return {name: float(np.interp(1.0, ratio, values, right=np.nan)) for name, values in curves.items()}


def _sag_by_integration(curve: MomentCurvature, moment: float) -> float:
    """By virtual work on the section's moment-curvature curve, with no element."""
    x = np.linspace(0, SPAN / 2, 2001)
    curvature = np.interp(1e6 * moment * np.minimum(x / SHEAR_SPAN, 1), curve.moment, curve.curvature)
    return float(np.trapezoid(curvature * x, x))


def bend_tube(findings: Findings) -> None:
    findings.table(
        "The tube's equivalent constants",
        [{"Ex, MPa": TUBE.Ex, "Ey, MPa": TUBE.Ey, "Gxy, MPa": TUBE.Gxy, "nu_xy": TUBE.nu_xy}],
    )
    sections = {
        "triaxial law": _section(kt.TriaxialConcrete(FC, EPS0, diameter=BORE, jacket=TUBE, eps_rup=EPS_RUP)),
        "design curve": _section(kt.ConfinedConcrete(FC, EPS0, diameter=BORE, jacket=TUBE, eps_rup=EPS_RUP)),
    }
    rows = []
    shown = {}
    for core, section in sections.items():
        path, curves = _bend(section)
        cracked = _at_failure(curves, ANY_FAILURE)
        broken = _at_failure(curves, FIBER_FAILURE)
        bent = section.moment_curvature(12 * LAST_SAG / SPAN**2, steps=STEPS)
        for what, point in (("first ply fails", cracked), ("fibers break", broken)):
            sag = _sag_by_integration(bent, point["moment"])
            row = {
                "core": core,
                "at": what,
                "load, kN": point["load"],
                "moment, kN m": point["moment"],
                "sag, mm": point["sag"],
                "to M-k integral %": difference(point["sag"], sag),
                "top strain": point["top axial"],
                "bottom strain": point["bottom axial"],
            }
            rows.append(row)
        sound = curves["sag"] < broken["sag"]
        shown[core] = {name: np.append(values[sound], broken[name]) for name, values in curves.items()}
        findings.curve(f"figs 7 to 9, {core}", **shown[core])
        if core == "triaxial law":
            path.write(findings.folder / "tube.pvd")
            _draw_section(findings, path[int(sound.sum()) - 1])
    findings.table("Figs. 7 to 9: the filled tube", rows)
    _draw(findings, shown)


def _draw_section(findings: Findings, state: kt.State) -> None:
    with findings.figure("section", columns=2) as axes:
        for ax, field in zip(axes, ("stress", "confining_stress")):
            kt.Beam.sections(state, 1)[-1].plot(field=field, ax=ax)
            ax.set_title(f"Midspan under {state.factor:.0f} kN, in MPa")


def _draw(findings: Findings, shown: dict[str, dict[str, Floats]]) -> None:
    with findings.figure("fig7") as ax:
        for (core, curves), style in zip(shown.items(), ("C0-", "k--")):
            ax.plot(curves["sag"], curves["load"], style, label=core)
        ax.set(xlabel="midspan deflection, mm", ylabel="total load, kN", title="Until a ply breaks along its fibers")
        ax.legend()
    for name, strain in (("fig8", "axial"), ("fig9", "hoop")):
        with findings.figure(name) as ax:
            for face in FACES:
                ax.plot(shown["triaxial law"][f"{face} {strain}"], shown["triaxial law"]["moment"], label=face)
            ax.set(xlabel=f"{strain} strain, tension positive", ylabel="moment, kN m", title="Triaxial law, at midspan")
            ax.locator_params(axis="x", nbins=6)
            ax.legend()
