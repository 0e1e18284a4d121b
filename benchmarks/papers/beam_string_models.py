"""The finite element models of the beam string, in N and m: the paper's single strut, and a whole structure."""

import math

import numpy as np

import koiter as kt

STEEL = kt.Elastic(210e9, 0.3)
SPAN, DEPTH = 24.0, 2.4  # the depth is the length of the middle strut
STRING_AREA = 1e-3
STRUT = kt.FiberSection.rectangle(STEEL, 0.04, 0.08, 4)  # a flat bar, weak sideways
BOX = kt.ElasticSection(STEEL, A=0.0116, Iy=2.436e-4, Iz=8.199e-5, J=1.893e-4)  # 400 x 200 x 10 mm
EI = float(STRUT.stiffness[2, 2])
EULER = math.pi**2 * EI / DEPTH**2
PIN = 1e-6  # the beta of a pin: with none at all, the strut is a mechanism until its strings are loaded
STRUT_CELLS, BEAM_CELLS = 8, 24


def strut_ratio(alpha: float, beta: float, xi: float) -> float:
    """The paper's Fig. 5 as a beam, two strings and two springs: its buckling load over Euler's."""
    foot = (0, 0, -DEPTH)
    strut = kt.mesh.polyline([(0, 0, 0), foot], STRUT_CELLS)
    strings = kt.mesh.polyline([(-SPAN / 2, 0, -alpha * DEPTH), foot, (SPAN / 2, 0, -alpha * DEPTH)])
    model = kt.Model(kt.mesh.merge(strut=strut, strings=strings))
    model.add(kt.Beam(STRUT, up=(1, 0, 0)), on="strut")
    model.add(kt.Cable(STEEL, STRING_AREA), on="strings")
    model.fix(["strings.start", "strings.end"])
    model.fix("strut", "ux ry rz")
    against_twist = (beta or PIN) * EI / DEPTH
    against_sway = EI / (DEPTH**3 * xi) if xi else math.inf
    for direction, stiffness in (("rx", against_twist), ("uy", against_sway)):
        if stiffness == math.inf:
            model.fix("strut.start", direction)
        else:
            model.spring("strut.start", **{direction: stiffness})  # type: ignore[arg-type]
    return float(kt.buckle(model, kt.Force("strut.start", fz=-EULER)).factors[0])


def _parabola(height: float, cells: int) -> np.ndarray:
    s = np.linspace(0, 1, cells + 1)
    return np.column_stack([SPAN * s, np.zeros(cells + 1), 4 * height * s * (1 - s)])


def _beam(alpha: float) -> kt.Mesh:
    return kt.mesh.polyline(_parabola(alpha * DEPTH, BEAM_CELLS))


def _support(model: kt.Model) -> None:
    """On forks, and free to slide at one end."""
    model.fix([0, BEAM_CELLS], "uy uz rx")
    model.fix(0, "ux")


def whole_structure(alpha: float, struts: int, braced: bool) -> tuple[kt.Model, int]:
    """A parabolic beam over a parabolic string, with rigidly joined struts; and the row of the middle strut's fields.

    A `braced` beam is held sideways and against twist all along.
    """
    tops = _parabola(alpha * DEPTH, struts + 1)
    feet = _parabola((alpha - 1) * DEPTH, struts + 1)
    bars = kt.mesh.merge(*(kt.mesh.polyline(ends, STRUT_CELLS) for ends in zip(tops[1:-1], feet[1:-1])))
    model = kt.Model(kt.mesh.merge(beam=_beam(alpha), struts=bars, string=kt.mesh.polyline(feet)))
    model.add(kt.Beam(STRUT, up=(1, 0, 0)), on="struts")
    model.add(kt.Beam(BOX), on="beam")
    model.add(kt.Cable(STEEL, STRING_AREA), on="string")
    _support(model)
    if braced:
        model.fix("beam", "uy rx")
    return model, struts // 2 * STRUT_CELLS


def springs_of_beam(alpha: float) -> tuple[float, float]:
    """The paper's beta and xi, from the bare, unloaded beam's flexibility at its crown."""
    crown = BEAM_CELLS // 2
    model = kt.Model(_beam(alpha))
    model.add(kt.Beam(BOX))
    _support(model)
    twist = kt.linear(model, kt.Force(crown, mx=1)).rotation[crown, 0]
    sway = kt.linear(model, kt.Force(crown, fy=1)).u[crown, 1]
    return float(DEPTH / (EI * twist)), float(EI * sway / DEPTH**3)
