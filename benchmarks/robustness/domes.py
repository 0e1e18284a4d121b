"""Triangulated lattice domes, with pinned or rigid joints. Units are N and mm."""

from itertools import combinations, product
from math import sqrt
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .metal import elastic_or_steel
from .posing import Specimen, peak_if, pose


def dome(seed: int, random: Random) -> Job:
    metal = elastic_or_steel(random)
    rigid = seed % 3 == 2
    rings = 2 if rigid else random.choice([2, 3])
    span = random.uniform(8e3, 20e3)
    rise = span * random.uniform(0.06, 0.14)
    points, members, ring = _lattice(rings, span, rise)

    if rigid:
        diameter = rise / random.uniform(12, 20)
        tube = kt.FiberSection.circle(metal.law, diameter, thickness=diameter / 20, rings=2, sectors=8)
        model = kt.Model(kt.mesh.merge(*(kt.mesh.polyline(points[list(ends)], 2) for ends in members)))
        model.add(kt.Beam(tube))
    else:
        model = kt.Model(points)
        model.add(kt.Truss(metal.law, area=random.uniform(500, 2000)), on=members)
    joints = np.array([model.node_at(point) for point in points])
    model.fix(joints[ring == rings], "ux uy uz")
    apex = int(joints[ring == 0][0])
    local_rise = rise - points[ring == 1, 2].max()

    perfect = random.random() < 0.45
    scatter = 0.0 if perfect else random.uniform(0.005, 0.05)
    if not perfect:
        shifts = [random.uniform(-scatter, scatter) * local_rise for _ in model.points]
        model = model.with_imperfection(np.outer(shifts, (0, 0, 1)))

    pattern = random.choice(["apex", "apex", "all joints", "one half"])
    loaded = {"apex": ring == 0, "all joints": ring < rings, "one half": (ring < rings) & (points[:, 0] > -1)}
    force = kt.Force(joints[loaded[pattern]], fz=-1)
    at_apex = pattern == "apex"
    reach = kt.Reach(apex, "uz", -random.uniform(1.2, 2.4) * local_rise) if at_apex else None
    peak = peak_if(not (rigid and at_apex))  # bending can smooth away the snap of one joint
    kind = "rigid" if rigid else "pinned"
    subject = f"{kind} joints, {rings} rings, f/L={rise / span:.2f}, load on {pattern}, {metal}, scatter={scatter:.3f}"
    return pose(Specimen(subject, model, metal, force, peak, perfect, reach, driven=at_apex), random)


def _lattice(rings: int, span: float, rise: float) -> tuple[np.ndarray, list[tuple[int, int]], np.ndarray]:
    """A hexagon of triangles, with its rings made round and laid on a sphere: joints, members and each joint's ring."""
    indices = range(-rings, rings + 1)
    grid = np.array([(i, j, -i - j) for i, j in product(indices, indices) if abs(i + j) <= rings])
    ring = np.abs(grid).max(axis=1)
    pairs = combinations(range(len(grid)), 2)
    neighbours = [(a, b) for a, b in pairs if np.abs(grid[a] - grid[b]).max() == 1]
    members = [(a, b) for a, b in neighbours if min(ring[a], ring[b]) < rings]
    theta = np.arctan2(sqrt(3) * grid[:, 1], 2 * grid[:, 0] + grid[:, 1])
    r = span / 2 * ring / rings
    radius = span**2 / (8 * rise) + rise / 2
    z = np.sqrt(radius**2 - r**2) - radius + rise
    return np.column_stack([r * np.cos(theta), r * np.sin(theta), z]), members, ring
