"""Sway frames under gravity or pushed over, Lee's frame, and columns in space. Units are N and mm."""

from itertools import product
from math import pi
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .metal import E, Metal, elastic_or_steel, steel
from .posing import Peak, Specimen, peak_if, pose

IN_PLANE = "uy rx rz"


def frame(seed: int, random: Random) -> Job:
    build = (_pushover, _under_gravity, _lee, _pushover, _column)[seed % 5]
    return pose(build(random), random)


def _i_section(metal: Metal, depth: float, width: float, across: int = 2) -> kt.FiberSection:
    return kt.FiberSection.i_shape(metal.law, width, depth, depth / 16, depth / 28, layers=8, across=across)


def _sway_frame(random: Random, metal: Metal, depth: float, height: float) -> tuple[str, kt.Model, list[int]]:
    """With the heads of its columns, of which the first is at the roof."""
    storeys = random.randint(1, 3)
    bays = random.randint(1, 2)
    bay = random.uniform(4500, 7000)
    joints = list(product(range(bays + 1), range(storeys, 0, -1)))
    columns = [[(i * bay, 0, (j - 1) * height), (i * bay, 0, j * height)] for i, j in joints]
    girders = [[((i - 1) * bay, 0, j * height), (i * bay, 0, j * height)] for i, j in joints if i]
    mesh = kt.mesh.merge(
        columns=kt.mesh.merge(*(kt.mesh.polyline(ends, 2) for ends in columns)),
        girders=kt.mesh.merge(*(kt.mesh.polyline(ends, 2) for ends in girders)),
    )
    girder = _i_section(metal, random.uniform(1.1, 1.6) * depth, 0.7 * depth)
    model = kt.Model(mesh)
    model.add(kt.Beam(_i_section(metal, depth, depth), up=(1, 0, 0), braced=True), on="columns")
    model.add(kt.Beam(girder, braced=True), on="girders")
    model.fix(range(len(model.points)), IN_PLANE)
    pinned = random.random() < 0.4
    model.fix(np.isclose(model.points[:, 2], 0), "ux uz" if pinned else "ux uz ry")
    heads = [model.node_at(head) for _, head in columns]
    return f"{storeys} storeys, {bays} bays, {'pinned' if pinned else 'clamped'}", model, heads


def _pushover(random: Random) -> Specimen:
    """Once it is a mechanism, the gravity load brings the base shear down."""
    metal = steel(random)
    depth = random.uniform(240, 320)
    height = random.uniform(3000, 3600)
    layout, model, heads = _sway_frame(random, metal, depth, height)
    roof = model.points[heads[0], 2]
    axial = random.uniform(0.12, 0.22)  # of the squash load, at the base
    squash = 0.156 * depth**2 * metal.fy
    gravity = kt.Force(heads, fz=-axial * squash * height / roof)
    reach = kt.Reach(heads[0], "ux", random.uniform(0.025, 0.05) * roof)
    subject = f"pushover, {layout}, N/Npl={axial:.2f}, {metal}"
    push = kt.Force(heads[0], fx=1)
    return Specimen(subject, model, metal, push, Peak.ON_PATH, reach=reach, driven=True, preload=gravity)


def _under_gravity(random: Random) -> Specimen:
    metal = elastic_or_steel(random)
    height = random.uniform(3500, 5000)
    layout, model, heads = _sway_frame(random, metal, random.uniform(120, 200), height)
    perfect = random.random() < 0.4
    lean = 0.0 if perfect else random.uniform(0.002, 0.005)
    if not perfect:
        model = model.with_imperfection(np.outer(lean * model.points[:, 2], (1, 0, 0)))
    reach = None if perfect else kt.Reach(heads[0], "ux", random.uniform(0.03, 0.08) * height)
    subject = f"gravity, {layout}, {metal}, lean={lean:.4f}"
    peak = peak_if(metal.yields, on_branch=perfect)
    return Specimen(subject, model, metal, kt.Force(heads, fz=-1), peak, perfect, reach, regains=False)


def _lee(random: Random) -> Specimen:
    """Two members at a right angle, pinned at their far ends, which snap through and back."""
    metal = elastic_or_steel(random)
    length = random.uniform(1000, 3000)
    depth = length / random.uniform(50, 100)
    arm = random.uniform(0.15, 0.3)
    corners = [(0, 0, 0), (0, 0, length), (arm * length, 0, length), (length, 0, length)]
    model = kt.Model(kt.mesh.polyline(corners, [8, 2, 8]))
    section = kt.FiberSection.rectangle(metal.law, 1.5 * depth, depth, layers=12, across=2)
    model.add(kt.Beam(section, up=(-1, 0, 1), braced=True))
    model.fix(range(len(model.points)), IN_PLANE)
    model.fix(["start", "end"], "ux uz")
    node = model.node_at(corners[2])
    reach = kt.Reach(node, "uz", -length * (random.uniform(0.1, 0.3) if metal.yields else random.uniform(0.5, 0.75)))
    subject = f"Lee's frame, load at {arm:.2f}, L/d={length / depth:.0f}, {metal}"
    return Specimen(subject, model, metal, kt.Force(node, fz=-1), Peak.ON_PATH, reach=reach, driven=True)


def _column(random: Random) -> Specimen:
    """A pinned I-section that can bend both ways and twist."""
    metal = steel(random)
    depth = random.uniform(150, 300)
    slenderness = random.uniform(0.6, 1.6)
    length = slenderness * pi * (E / metal.fy) ** 0.5 * depth / 4
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (0, 0, length)], 6))
    model.add(kt.Beam(_i_section(metal, depth, depth, across=8), up=(1, 0, 0)))
    model.fix("start", "ux uy uz rz")
    model.fix("end", "ux uy rz")
    perfect = random.random() < 0.4
    bow = 0.0 if perfect else random.uniform(0.0005, 0.003)
    if not perfect:
        w = bow * length * np.sin(pi * model.points[:, 2] / length)
        model = model.with_imperfection(np.outer(w, (random.random(), 1, 0)))
    reach = kt.Reach("end", "uz", -random.uniform(1.5, 3) * length * metal.fy / E)
    subject = f"column, slenderness {slenderness:.2f}, {metal}, w/L={bow:.4f}"
    peak = peak_if(True, on_branch=perfect)
    return Specimen(subject, model, metal, kt.Force("end", fz=-1), peak, perfect, reach, driven=True)
