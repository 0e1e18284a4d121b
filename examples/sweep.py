"""The buckling stress of a tube in compression, over its thickness, beside the classical 0.605 E t / R.

Stop it with Ctrl-C and run it again: it goes on from the cases in out/tubes.
"""

import math

import koiter as kt
from koiter.design import en1993

RADIUS, LENGTH, E = 500, 500, 205e3


def tube(thickness: float) -> dict[str, float]:
    wall = kt.mesh.cylinder(RADIUS, LENGTH, size_rt=0.3, thickness=thickness)
    model = kt.Model(wall)
    model.add(kt.Shell(kt.Elastic(E, nu=0.3), thickness))
    model.fix("bottom", "ux uy uz")
    model.fix("top", "ux uy")
    unit_stress = kt.EdgeLoad("top", fz=-thickness)
    stress = kt.buckle(model, unit_stress).factors[0]
    return {
        "stress": stress,
        "force": stress * 2 * math.pi * RADIUS * thickness,
        "over_classical": stress / en1993.critical_stress(RADIUS, thickness, LENGTH, E=E, ends=("BC1", "BC2")),
    }


rows = kt.sweep(tube, [{"thickness": t} for t in (5, 7, 10, 14)], store="out/tubes", csv="out/tubes.csv")
for row in rows:
    print(row["thickness"], row["error"] or f"{row['stress']:.0f} MPa, {row['over_classical']:.3f} of classical")
