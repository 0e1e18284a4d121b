"""Beams under large rotation, in buckling, and in the plastic range."""

from typing import Any

import numpy as np

import koiter as kt

from ..tables import columns
from .case import Check, case, worst


def beam_model(corners: Any, divisions: Any, section: kt.Section, **options: Any) -> kt.Model:
    model = kt.Model(kt.mesh.polyline(corners, divisions))
    model.add(kt.Beam(section, **options))
    return model


@case("Mattiasson (1981)")
def elastica(n: int = 8) -> list[Check]:
    model = beam_model([(0, 0, 0), (1, 0, 0)], n, kt.ElasticSection(kt.Elastic(1, 0), 1e7, 1, 1, 2))
    model.fix("start")
    path = kt.solve(model, kt.Force("end", fz=10), steps=10)
    loads, rise, shortening = columns(__package__, "beam_elastica_tip_load")
    steps = loads.astype(int)
    return [
        worst("tip rise", rise, path.history("end", "uz")[steps], 0.01),
        worst("tip shortening", shortening, -path.history("end", "ux")[steps], 0.01),
    ]


@case("Simo & Vu-Quoc (1986)")
def bend_45_degrees(n: int = 8) -> list[Check]:
    angle = np.linspace(0, np.pi / 4, n + 1)
    arc = 100 * np.column_stack([1 - np.cos(angle), np.sin(angle), np.zeros(n + 1)])
    model = beam_model(arc, 1, kt.ElasticSection(kt.Elastic(1e7, 0), 1, 1 / 12, 1 / 12, 1 / 6))
    model.fix("start")
    path = kt.solve(model, kt.Force("end", fz=600), steps=2)
    published = {1: (22.33, 58.84, 40.08), 2: (15.79, 47.23, 53.37)}
    return [worst(f"tip at a force of {300 * k}", tip, arc[-1] + path[k].u[-1], 0.01) for k, tip in published.items()]


@case("Lee, Manuel & Rossow (1968)")
def lee_frame(n: int = 10) -> list[Check]:
    corners = [(0, 0, 0), (0, 120, 0), (24, 120, 0), (120, 120, 0)]
    model = beam_model(corners, [n, n // 5, n - n // 5], kt.ElasticSection(kt.Elastic(720, 0.3), 6, 2, 2, 4))
    model.fix(np.arange(len(model.points)), "uz rx ry")
    model.fix(["start", "end"], "ux uy")
    loaded = model.node_at(corners[2])
    path = kt.trace(model, kt.Force(loaded, fy=-1), until=kt.Reach(loaded, "uy", -90))
    snaps_back = (np.diff(path.history(loaded, "uy")) > 0).any()
    return [Check("limit load", 1.853, path.peak.factor, 0.01), Check("snaps back (1 is yes)", 1, float(snaps_back), 0)]


@case("Argyris et al. (1979)")
def right_angle_frame(n: int = 10) -> list[Check]:
    strip = kt.FiberSection.rectangle(kt.Elastic(71240, 0.31), 30, 0.6, 4)
    model = beam_model([(0, 0, 0), (240, 0, 0), (240, 240, 0)], n, strip)
    model.fix("start")
    load = kt.Force("end", fx=1)
    return [
        Check("buckling load", 1.09, kt.buckle(model, load).factors[0], 0.02),
        Check("bifurcation on the path", 1.09, kt.trace(model, load, until=kt.FirstCritical()).final.factor, 0.02),
    ]


@case("closed form")
def lateral_torsional_beam(n: int = 16) -> list[Check]:
    """A narrow beam on forks: Prandtl's moment, and Timoshenko and Gere's factor for a uniform load at the centroid."""
    length = 6000.0
    section = kt.FiberSection.rectangle(kt.Elastic(210e3, 0.3), 10, 300, 4)
    model = beam_model([(0, 0, 0), (length, 0, 0)], n, section)
    model.fix("corners", "uy uz rx")
    model.fix("start", "ux")
    root = np.sqrt(section.stiffness[2, 2] * section.GJ)
    moment = kt.buckle(model, kt.Force("start", my=1) + kt.Force("end", my=-1)).factors[0]
    return [
        Check("uniform moment", np.pi * root / length, moment, 0.005),
        Check("uniform load", 28.3 * root / length**3, kt.buckle(model, kt.LineLoad(fz=-1)).factors[0], 0.01),
    ]


@case("closed form")
def plastic_beam() -> list[Check]:
    """Clamped at both ends under a uniform load, a beam collapses at 16 Mp / L^2."""
    length = 4000.0
    section = kt.FiberSection.rectangle(kt.Steel(210e3, 0.3, 355), 100, 200)
    model = beam_model([(0, 0, 0), (length / 2, 0, 0), (length, 0, 0)], 1, section)
    model.fix(["start", "end"])
    path = kt.trace(model, kt.LineLoad(fz=-1), until=kt.Reach(1, "uz", -length / 10), geometry="linear")
    plastic_moment = 355 * 100 * 200**2 / 4
    return [Check("collapse load", 16 * plastic_moment / length**2, path.final.factor, 0.001)]
