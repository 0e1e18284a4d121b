"""Cylinders and cones, under axial load or external pressure. Units are N and mm."""

from dataclasses import dataclass
from math import cos, pi, radians, sin, sqrt
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .metal import E, Metal, elastic_or_steel
from .posing import Specimen, peak_if, pose

AXIAL_HALF_WAVE = 1.73  # over sqrt(R t)
CLASSICAL_STRAIN = 0.605  # over t / R


@dataclass(frozen=True)
class Wall:
    radius: float  # at mid-height
    thickness: float
    length: float  # of the meridian
    slope: float  # half the apex angle

    @property
    def height(self) -> float:
        return self.length * cos(self.slope)

    def mesh(self, around: int, along: int, angle: float) -> kt.Mesh:
        taper = self.length * sin(self.slope) / 2
        return kt.mesh.cone(self.radius + taper, self.radius - taper, self.height, around, along, angle=angle)

    def __str__(self) -> str:
        slope = f" slope={np.degrees(self.slope):.0f}" if self.slope else ""
        return f"R/t={self.radius / self.thickness:.0f} L/R={self.length / self.radius:.2f}{slope}"


def cylinder(seed: int, random: Random) -> Job:
    return _shell(seed, random, slope=0.0)


def cone(seed: int, random: Random) -> Job:
    return _shell(seed, random, slope=radians(random.uniform(10, 40)))


def _shell(seed: int, random: Random, slope: float) -> Job:
    whole = seed % (15 if slope else 6) == 5
    build = _under_pressure if seed % 5 == 2 else _under_axial_load
    return pose(build(random, elastic_or_steel(random), slope, whole), random)


def _under_axial_load(random: Random, metal: Metal, slope: float, whole: bool) -> Specimen:
    radius = random.uniform(500, 3000)
    sector_slenderness = random.uniform(80, 300) if metal.yields else random.uniform(100, 600)
    thickness = radius / (random.uniform(30, 45) if whole else sector_slenderness)
    half_wave = AXIAL_HALF_WAVE * sqrt(radius * thickness / cos(slope))
    half_waves = 2 if whole else random.choice([3, 4, 5])
    wall = Wall(radius, thickness, half_waves * half_wave * random.uniform(0.9, 1.1), slope)
    waves = round(pi * radius / (2 * half_wave) * random.uniform(0.7, 1.0))
    mesh = wall.mesh(32, 6, 2 * pi) if whole else wall.mesh(6, 4 * half_waves, pi / waves)

    model = _supported(mesh, wall, metal, whole, clamped=random.random() < 0.5)
    head, *rim = (int(node) for node in model.nodes("top"))
    model.tie(head, rim, "uz")
    perfect = whole or random.random() < 0.3
    depth = 0.0 if perfect else random.uniform(0.05, 0.4)
    if not perfect:
        model = _with_waves(model, wall, waves, random.choice([half_waves // 2, half_waves]), depth)

    strain = min(CLASSICAL_STRAIN * thickness / radius, 1.5 * metal.fy / E)
    reach = kt.Reach(head, "uz", -random.uniform(1.1, 1.8) * strain * wall.length / cos(slope))
    subject = f"{'whole' if whole else 'sector'}, axial, {wall}, {metal}, w/t={depth:.2f}"
    peak = peak_if(metal.yields or not whole, on_branch=perfect and not metal.yields)
    force = kt.Force(head, fz=-1)
    return Specimen(subject, model, metal, force, peak, perfect, reach, driven=True, regains=False)


def _under_pressure(random: Random, metal: Metal, slope: float, whole: bool) -> Specimen:
    radius = random.uniform(500, 3000)
    thinnest, shortest = (180, 1.1) if metal.yields else (300, 0.8)  # or else the load hardly falls after its peak
    slenderness = random.uniform(40, 60) if whole else random.uniform(80, thinnest)
    aspect = random.uniform(1.6, 2.0) if whole else random.uniform(shortest, 1.5)
    wall = Wall(radius, radius / slenderness, aspect * radius, slope)
    waves = round(2.74 * slenderness**0.25 / sqrt(aspect))  # of the lowest mode
    mesh = wall.mesh(40, 4, 2 * pi) if whole else wall.mesh(8, 10, pi / waves)

    model = _supported(mesh, wall, metal, whole, clamped=False)
    crest = model.node_at((radius, 0, wall.height / 2))
    perfect = whole or random.random() < 0.3
    deepest = 0.35 if metal.yields else 1.0  # deeper waves can leave no peak
    depth = 0.0 if perfect else random.uniform(0.1, deepest)
    if not perfect:
        model = _with_waves(model, wall, waves, 1, depth)

    reach = None if perfect else kt.Reach(crest, "ux", -random.uniform(2, 4) * wall.thickness)
    subject = f"{'whole' if whole else 'sector'}, pressure, {wall}, {metal}, w/t={depth:.2f}"
    peak = peak_if(metal.yields, on_branch=perfect)
    return Specimen(subject, model, metal, kt.Pressure(-1), peak, perfect, reach, regains=False)


def _supported(mesh: kt.Mesh, wall: Wall, metal: Metal, whole: bool, clamped: bool) -> kt.Model:
    model = kt.Model(mesh)
    model.add(kt.Shell(metal.law, wall.thickness))
    model.fix(["bottom", "top"], "ux uy ry" if clamped else "ux uy", axes="cylindrical")
    model.fix("bottom", "uz", axes="cylindrical")
    if not whole:
        model.fix(["left", "right"], "uy rx rz", axes="cylindrical")
    return model


def _with_waves(model: kt.Model, wall: Wall, waves: int, half_waves: int, depth: float) -> kt.Model:
    """`depth` is in thicknesses, and inward on y = 0."""
    x, y, z = model.points.T
    theta = np.arctan2(y, x)
    w = -depth * wall.thickness * np.cos(waves * theta) * np.sin(half_waves * pi * z / wall.height)
    return model.with_imperfection(np.column_stack([w * np.cos(theta), w * np.sin(theta), 0 * w]))
