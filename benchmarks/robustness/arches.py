"""Plane circular arches, shallow and deep. Units are N and mm."""

from math import atan, cos, pi, sin
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .metal import elastic_or_steel
from .posing import Specimen, peak_if, pose

CELLS = 16
PINNED = "ux uz"
CLAMPED = "ux uz ry"


def arch(seed: int, random: Random) -> Job:
    metal = elastic_or_steel(random)
    span = random.uniform(5e3, 30e3)
    rise = span * (random.uniform(0.25, 0.5) if seed % 3 == 2 else random.uniform(0.04, 0.15))
    depth = min(rise / random.uniform(6, 12), span / random.uniform(80, 150))
    half_angle = 2 * atan(2 * rise / span)
    radius = span / (2 * sin(half_angle))
    angles = np.linspace(-half_angle, half_angle, CELLS + 1)
    points = radius * np.column_stack([np.sin(angles), 0 * angles, np.cos(angles) - cos(half_angle)])

    model = kt.Model(kt.mesh.polyline(points))
    model.add(kt.Beam(kt.FiberSection.rectangle(metal.law, depth, depth, layers=12, across=2), braced=True))
    model.fix(range(CELLS + 1), "uy rx rz")
    ends = random.choice([(PINNED, PINNED), (CLAMPED, CLAMPED), (PINNED, PINNED), (PINNED, CLAMPED)])
    model.fix("start", ends[0])
    model.fix("end", ends[1])
    crown = model.node_at(points[CELLS // 2])

    perfect = ends[0] == ends[1] and random.random() < 0.5
    sway = 0.0 if perfect else random.uniform(0.0002, 0.002)
    if not perfect:
        model = model.with_imperfection(np.outer(sway * span * np.sin(pi * angles / half_angle), (0, 0, 1)))

    at_crown = seed % 4 != 1
    force = kt.Force(crown, fz=-1) if at_crown else kt.LineLoad(fz=-1)
    reach = kt.Reach(crown, "uz", -rise * (random.uniform(0.2, 0.6) if metal.yields else random.uniform(0.6, 1.7)))
    supports = "-".join("pinned" if end == PINNED else "clamped" for end in ends)
    load = "crown load" if at_crown else "line load"
    subject = f"{supports}, {load}, f/L={rise / span:.2f} L/d={span / depth:.0f}, {metal}, w/L={sway:.4f}"
    return pose(Specimen(subject, model, metal, force, peak_if(True), perfect, reach, driven=at_crown), random)
