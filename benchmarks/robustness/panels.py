"""Flat, stiffened and folded panels in compression, and curved ones that snap through. Units are N and mm."""

from math import cos, pi, sin
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .metal import E, Metal, elastic_or_steel
from .posing import Specimen, peak_if, pose


def panel(seed: int, random: Random) -> Job:
    build = (_flat, _curved, _stiffened, _folded)[seed % 4]
    return pose(build(random, elastic_or_steel(random)), random)


def _flat(random: Random, metal: Metal) -> Specimen:
    width = random.uniform(400, 1200)
    slenderness = random.uniform(60, 110)
    aspect = random.uniform(0.8, 2.2)
    model = kt.Model(kt.mesh.rectangle(aspect * width, width, 2 * round(4 * aspect), 8))
    model.add(kt.Shell(metal.law, width / slenderness))
    model.fix("boundary", "uz")
    model.fix(0, "uy")
    subject = f"flat, b/t={slenderness:.0f} a/b={aspect:.2f}"
    return _compressed(subject, model, metal, width, 3.6 / slenderness**2, random)


def _stiffened(random: Random, metal: Metal) -> Specimen:
    bay = random.uniform(300, 600)
    slenderness = random.uniform(50, 80)
    thickness = bay / slenderness
    height = random.uniform(7, 13) * thickness
    length = random.uniform(1.8, 3) * bay
    skin = kt.mesh.rectangle(length, 2 * bay, 10, 8)
    flat_bar = kt.mesh.extrude([(bay, 0), (bay, height)], length, along=10, across=2)
    model = kt.Model(kt.mesh.merge(skin=skin, bar=flat_bar))
    model.add(kt.Shell(metal.law, thickness))
    model.fix("skin.boundary", "uz")
    model.fix(["bar.start", "bar.end"], "uy")
    subject = f"stiffened, b/t={slenderness:.0f} h/t={height / thickness:.0f} a/b={length / bay:.2f}"
    return _compressed(subject, model, metal, bay, 3.6 / slenderness**2, random)


def _folded(random: Random, metal: Metal) -> Specimen:
    web = random.uniform(100, 250)
    slenderness = random.uniform(55, 100)
    flange = random.uniform(0.3, 0.5) * web
    shape = random.choice(["channel", "zed"])
    profile = [(flange, 0), (0, 0), (0, web), (flange if shape == "channel" else -flange, web)]
    model = kt.Model(kt.mesh.extrude(profile, random.uniform(1.5, 2.5) * web, along=10, across=[2, 5, 2]))
    model.add(kt.Shell(metal.law, web / slenderness))
    model.fix(["start", "end"], "uy uz")
    return _compressed(f"{shape}, b/t={slenderness:.0f}", model, metal, web, 3.2 / slenderness**2, random)


def _compressed(
    subject: str, model: kt.Model, metal: Metal, width: float, buckling_strain: float, random: Random
) -> Specimen:
    """Along x, between ends that stay plane. An elastic plate has no peak."""
    x = model.points[:, 0]
    length = float(x.max())
    model.fix(np.isclose(x, 0), "ux")
    head, *edge = (int(node) for node in np.flatnonzero(np.isclose(x, length)))
    model.tie(head, edge, "ux")
    force = kt.Force(head, fx=-1)

    perfect = random.random() < 0.35
    depth = 0.0 if perfect else random.uniform(0.001, 0.005)
    if not perfect:
        model = model.with_imperfection(kt.buckle(model, force)[0], amplitude=depth * width)

    strain = random.uniform(1.5, 3) * metal.fy / E if metal.yields else random.uniform(2, 6) * buckling_strain
    reach = kt.Reach(head, "ux", -strain * length)
    peak = peak_if(metal.yields, on_branch=perfect)
    return Specimen(f"{subject}, {metal}, w/b={depth:.4f}", model, metal, force, peak, perfect, reach, driven=True)


def _curved(random: Random, metal: Metal) -> Specimen:
    """A cylindrical roof, hinged on its straight edges, under a load at its middle."""
    radius = random.uniform(2000, 4000)
    half_angle = random.uniform(0.08, 0.14)
    length = 2 * radius * sin(half_angle) * random.uniform(0.8, 1.2)
    rise = radius * (1 - cos(half_angle))
    thickness = rise / random.uniform(1.2, 2.5)

    def roof(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, ...]:
        angle = half_angle * (2 * v - 1)
        return length * u, radius * np.sin(angle), radius * (np.cos(angle) - 1)

    model = kt.Model(kt.mesh.surface(roof, 8, 8))
    model.add(kt.Shell(metal.law, thickness))
    model.fix(["bottom", "top"], "ux uy uz")
    middle = model.node_at((length / 2, 0, 0))
    perfect = random.random() < 0.5
    depth = 0.0 if perfect else random.uniform(0.01, 0.1)
    if not perfect:
        w = depth * thickness * np.sin(pi * model.points[:, 1] / (radius * sin(half_angle)))
        model = model.with_imperfection(np.outer(w, (0, 0, 1)))

    reach = kt.Reach(middle, "uz", -random.uniform(1.5, 2.4) * rise)
    subject = f"curved, rise/t={rise / thickness:.2f}, {metal}, w/t={depth:.2f}"
    return Specimen(subject, model, metal, kt.Force(middle, fz=-1), peak_if(True), perfect, reach, driven=True)
