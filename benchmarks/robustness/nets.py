"""Cables and cable nets: prestressed, unstressed or slack. Units are kN and m."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .tension import to_full_load

STRAND = kt.Elastic(160e6, 0.3, density=7.85)
GRAVITY = kt.Gravity((0, 0, -9.81))


def net(seed: int, random: Random) -> Job:
    return (_saddle, _hanging_cable, _flat_net, _crossed_cables, _hanging_net)[seed % 5](random)


def _grid(random: Random, sag_x: float, sag_y: float, strain: float, bowl: float = 0.0) -> tuple[kt.Model, int, float]:
    """Cables both ways, with sags as shares of the span. Gives its middle node and the stiffness EA too."""
    bays = random.choice([4, 6, 8])
    span = random.uniform(10, 40)
    area = random.uniform(1e-4, 6e-4)
    u, v = np.meshgrid(*2 * [np.linspace(-1, 1, bays + 1)], indexing="ij")
    z = sag_x * u**2 + sag_y * v**2 - bowl * (1 - u**2) * (1 - v**2)
    index = np.arange(u.size).reshape(u.shape)
    cables = [pair for line in (*index[1:-1], *index.T[1:-1]) for pair in pairwise(line)]
    model = kt.Model(span * np.column_stack([u.ravel() / 2, v.ravel() / 2, z.ravel()]))
    model.add(kt.Cable(STRAND, area, prestress=strain * STRAND.E * area), on=cables)
    model.fix(np.maximum(abs(u), abs(v)).ravel() == 1)
    return model, u.size // 2, STRAND.E * area


def _wind(random: Random, size: float) -> kt.Load:
    """Suction and drag for each length of cable, stronger on the windward half."""
    lee = random.uniform(0.2, 1)
    return kt.LineLoad(fx=0.2 * size, fy=0.1 * size, fz=lambda x, y, z: size * np.where(x < 0, 1, lee))


def _saddle(random: Random) -> Job:
    sag = random.uniform(0.04, 0.1)
    strain = random.choice([0, 2e-4, 1e-3])
    model, _, stiffness = _grid(random, sag, -sag, strain)
    size = random.uniform(5e-4, 3e-3) * stiffness * 8 * sag / np.ptp(model.points[:, 0])
    subject = f"saddle net, sag={sag:.2f} prestrain={strain:g}"
    if random.random() < 0.4:
        return to_full_load(Job(f"{subject}, snow", model, GRAVITY + kt.LineLoad(fz=-size)), random)
    return to_full_load(Job(f"{subject}, gravity then wind", model, _wind(random, size), preload=GRAVITY), random)


def _flat_net(random: Random) -> Job:
    strain = random.choice([0, 0, 5e-4])
    model, middle, stiffness = _grid(random, 0, 0, strain)
    sag = random.uniform(0.02, 0.05) * np.ptp(model.points[:, 0])
    subject = f"flat net, prestrain={strain:g}"
    force = kt.Force(middle, fz=-random.uniform(1e-4, 1e-3) * stiffness)
    return random.choice(
        [
            Job(f"{subject}, point load", model, force),
            Job(f"{subject}, point load", model, force, (kt.Reach(middle, "uz", -sag),)),
            Job(f"{subject}, gravity then Displacement", model, kt.Displacement(middle, uz=-sag), preload=GRAVITY),
        ]
    )


def _hanging_net(random: Random) -> Job:
    """Drawn in a shape that is not its funicular, so that it is slack at first."""
    sag = random.uniform(0.04, 0.1)
    model, _, stiffness = _grid(random, 0, 0, 0, bowl=sag)
    weight = 3e-4 * stiffness * 8 * sag / np.ptp(model.points[:, 0])
    suction = random.choice([0.4, 0.8, 2.5])
    subject = f"hanging net, sag={sag:.2f}, dead load then wind of {suction} times that"
    return to_full_load(Job(subject, model, _wind(random, suction * weight), preload=kt.LineLoad(fz=-weight)), random)


def _hanging_cable(random: Random) -> Job:
    """The wind lifts more than the cable weighs. With no drag it passes through a state with no load at all."""
    span = random.uniform(20, 100)
    sag = random.uniform(0.02, 0.12)
    area = random.uniform(1e-4, 6e-4)
    s = np.linspace(0, 1, random.choice([8, 12, 20]) + 1)
    z = random.choice([0, 0.1]) * s - 4 * sag * s * (1 - s)
    model = kt.Model(kt.mesh.polyline(span * np.column_stack([s, 0 * s, z])))
    model.add(kt.Cable(STRAND, area))
    model.fix(["start", "end"])
    weight = 7.85 * 9.81 * area
    lift = random.uniform(1.5, 4)
    drag = random.choice([0, 0.05, 0.5])
    wind = kt.LineLoad(fy=drag * lift * weight, fz=lift * weight)
    subject = f"hanging cable, sag={sag:.2f}, gravity then lift of {lift:.1f} weights, drag/lift={drag}"
    return to_full_load(Job(subject, model, wind, preload=GRAVITY), random)


def _crossed_cables(random: Random) -> Job:
    """A sagging cable and a hogging one, clamped where they cross. The load slackens one of them."""
    span = random.uniform(10, 30)
    sag = random.uniform(0.03, 0.1)
    strain = random.choice([0, 1e-4, 5e-4])
    area = random.uniform(1e-4, 4e-4)
    divisions = random.choice([1, 3])
    sagging = span * np.array([(-0.5, 0, sag), (0, 0, 0), (0.5, 0, sag)])
    hogging = span * np.array([(0, -0.5, -sag), (0, 0, 0), (0, 0.5, -sag)])
    model = kt.Model(kt.mesh.merge(kt.mesh.polyline(sagging, divisions), kt.mesh.polyline(hogging, divisions)))
    model.add(kt.Cable(STRAND, area, prestress=strain * STRAND.E * area))
    model.fix(["start", "end"])
    crossing = model.node_at((0, 0, 0))
    size = random.choice([-1, 1]) * random.uniform(1.5e-3, 4e-3) * STRAND.E * area * 4 * sag
    force = kt.Force(crossing, fx=0.1 * size, fy=0.05 * size, fz=size)
    subject = f"crossed cables, {divisions} cells a leg, prestrain={strain:g}, {'uplift' if size > 0 else 'weight'}"
    job = Job(subject, model, force)
    if random.random() < 0.6:
        job = replace(job, subject=f"{subject} after gravity", preload=GRAVITY)
    return to_full_load(job, random)
