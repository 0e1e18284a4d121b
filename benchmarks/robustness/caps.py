"""Shallow spherical caps, under pressure or a load at the apex. Units are N and mm."""

from math import cos, pi, radians, sin
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .metal import NU, elastic_or_steel
from .posing import Specimen, peak_if, pose


def cap(seed: int, random: Random) -> Job:
    whole = seed % 6 == 5
    at_apex = seed % 3 == 0
    metal = elastic_or_steel(random)
    radius = random.uniform(1000, 10000)
    half_angle = radians(random.uniform(10, 22))
    rise = radius * (1 - cos(half_angle))
    shallowness = random.uniform(5.8, 7) if whole else random.uniform(4.5, 8)  # Budiansky's lambda
    thickness = 4 * (3 * (1 - NU**2)) ** 0.5 * rise / shallowness**2
    clamped = not at_apex and random.random() < 0.7

    around, along, angle = (24, 8, 2 * pi) if whole else (8, 10, pi / 2)
    model = kt.Model(kt.mesh.spherical_cap(radius, half_angle, around, along, angle=angle))
    model.add(kt.Shell(metal.law, thickness))
    model.fix("bottom", "ux uy uz rx ry rz" if clamped else "ux uy uz")
    if not whole:
        model.fix("left", "uy rx rz")
        model.fix("right", "ux ry rz")
    apex = model.node_at((0, 0, radius))

    perfect = whole or random.random() < 0.4
    depth = 0.0 if perfect else random.uniform(0.05, 0.3)
    if not perfect:
        model = _dented(model, radius * sin(half_angle), depth * thickness, random)

    force = kt.Force(apex, fz=-1) if at_apex else kt.Pressure(-1)
    reach = kt.Reach(apex, "uz", -rise * (random.uniform(0.4, 1) if metal.yields else random.uniform(0.8, 1.9)))
    extent = "whole" if whole else "quarter"
    edge = "clamped" if clamped else "pinned"
    load = "apex load" if at_apex else "pressure"
    subject = f"{extent}, {edge}, {load}, lambda={shallowness:.1f}, {metal}, w/t={depth:.2f}"
    return pose(Specimen(subject, model, metal, force, peak_if(True), perfect, reach, driven=at_apex), random)


def _dented(model: kt.Model, base_radius: float, depth: float, random: Random) -> kt.Model:
    x, y, _ = model.points.T / base_radius
    distance = np.hypot(x - random.choice([0.0, 0.4]), y)
    w = depth * np.cos(pi / 2 * np.minimum(distance / 0.5, 1)) ** 2
    return model.with_imperfection(np.outer(w, (0, 0, -1)))
