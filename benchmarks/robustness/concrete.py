"""Reinforced concrete: columns pushed to a drift under axial load, and light beams that crack. Units are N and mm."""

from dataclasses import replace
from random import Random

import koiter as kt

from .job import Job

COVER = 50  # to the middle of a bar
FY = 500


def concrete(seed: int, random: Random) -> Job:
    return _beam(random) if seed % 4 == 3 else _column(random)


def _concrete(random: Random, fc: float, cracks: bool) -> kt.Concrete:
    ft = 0.3 * fc ** (2 / 3) if cracks else 0.0
    return kt.Concrete(fc, 0.002, fcu=0.2 * fc, epsu=random.choice([0.0035, 0.006, 0.012]), ft=ft)


def _rebar(random: Random) -> kt.Steel:
    return kt.Steel(200e3, 0.3, FY, Et=random.choice([0, 1000, 2000]))


def _column(random: Random) -> Job:
    depth = random.uniform(350, 700)
    height = depth * random.uniform(5, 9)
    fc = random.uniform(25, 50)
    ratio = random.uniform(0.01, 0.03)
    cracks = random.random() < 0.4
    rebar = _rebar(random)
    arm = depth / 2 - COVER
    bars = [(rebar, y, z, ratio * depth**2 / 6) for y in (-arm, arm) for z in (-arm, 0, arm)]
    section = kt.FiberSection.rectangle(_concrete(random, fc, cracks), depth, depth, across=2, bars=bars)

    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (0, 0, height)]))
    model.add(kt.Beam(section, up=(1, 0, 0), hinge_length=random.uniform(0.5, 0.8) * depth, braced=True))
    model.fix("start")
    guided = random.random() < 0.3
    model.fix("end", "uy rx ry rz" if guided else "uy rx rz")

    axial = random.uniform(0.1, 0.45)
    drift = random.uniform(0.02, 0.05)
    kind = "guided" if guided else "cantilever"
    subject = f"{kind} column, H/d={height / depth:.1f} N/fcA={axial:.2f} rho={ratio:.3f}{', ft' if cracks else ''}"
    shear = 0.15 * fc * depth**3 / height
    gravity = kt.Force("end", fz=-axial * fc * depth**2)
    pushed = Job(subject, model, kt.Force("end", fx=shear), preload=gravity)
    moved = replace(pushed, subject=f"{subject}, by Displacement to {drift:.1%}")
    moved = replace(moved, load=kt.Displacement("end", ux=drift * height))
    steps = random.choice([None, 30])
    # A hinge that has crushed may no longer carry the axial load, but only well past the peak.
    to_drift = replace(pushed, until=(kt.Reach("end", "ux", drift * height),), steps=steps, may_collapse=True)
    return random.choice(
        [
            to_drift,
            to_drift,
            to_drift,
            replace(moved, steps=steps, may_collapse=True),
            replace(moved, steps=steps, may_collapse=True),
            replace(moved, until=(kt.Factor(1),), may_collapse=True),
            replace(moved, until=(kt.PastPeak(0.85),)),
            replace(pushed, until=(kt.PastPeak(0.85),)),
            replace(pushed, until=(kt.FirstCritical(),)),
            replace(pushed, may_collapse=True),
        ]
    )


def _beam(random: Random) -> Job:
    """Simply supported, and loaded at midspan. The load dips as it cracks, and the bars then take over."""
    depth = random.uniform(300, 600)
    width = depth / 2
    span = depth * random.uniform(10, 16)
    ratio = random.uniform(0.002, 0.006)
    area = ratio * width * depth
    rebar = _rebar(random)
    bars = [(rebar, y, COVER - depth / 2, area / 2) for y in (-width / 4, width / 4)]
    law = _concrete(random, random.uniform(25, 40), cracks=True)
    section = kt.FiberSection.rectangle(law, width, depth, across=2, bars=bars)

    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (span, 0, 0)], 2))
    model.add(kt.Beam(section, hinge_length=depth / 2, braced=True))
    model.fix(range(3), "uy rx rz")
    model.fix("start", "ux uz")
    model.fix("end", "uz")
    middle = model.node_at((span / 2, 0, 0))

    yield_load = 4 * area * FY * 0.9 * (depth - COVER) / span
    sag = span / random.uniform(60, 150)
    subject = f"cracking beam, L/d={span / depth:.0f} rho={ratio:.4f}"
    force = kt.Force(middle, fz=-random.uniform(0.7, 0.95) * yield_load)
    movement = kt.Displacement(middle, uz=-sag)
    steps = random.choice([None, 30])
    return random.choice(
        [
            Job(f"{subject}, below yield", model, force),
            Job(subject, model, force, (kt.Reach(middle, "uz", -sag),), steps),
            Job(f"{subject}, by Displacement to L/{span / sag:.0f}", model, movement, steps=steps),
        ]
    )
