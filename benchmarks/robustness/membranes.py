"""Cushions, tubes and sails. Units are kN and m."""

from math import pi
from random import Random

import numpy as np

import koiter as kt

from .job import Job
from .tension import to_full_load

FOIL = kt.Elastic(900e3, 0.42)
FABRIC = kt.Orthotropic(E1=800, E2=600, nu12=0.3, G12=40)  # as E t, so the thickness is 1


def membrane(seed: int, random: Random) -> Job:
    return (_cushion, _tube, _sail, _pillow, _sail)[seed % 5](random)


def _cushion(random: Random) -> Job:
    """One flat foil in a frame."""
    width = random.uniform(2, 4)
    aspect = random.uniform(1, 2)
    prestress = random.choice([0, 0, 0.3])
    model = kt.Model(kt.mesh.rectangle(aspect * width, width, 10, 8, triangles=random.random() < 0.5))
    model.add(kt.Membrane(FOIL, 2.5e-4, prestress=(prestress, prestress)))
    model.fix("boundary")
    middle = model.node_at((aspect * width / 2, width / 2, 0))
    pressure = random.uniform(0.2, 0.6)
    inflation = kt.Pressure(pressure)
    subject = f"cushion, a/b={aspect:.1f} prestress={prestress}"

    share = random.uniform(0.6, 2)
    drift = kt.AreaLoad(on=lambda x, y, z: y < width / 2, fz=-share * pressure, projected=True)
    snowed = Job(f"{subject}, inflated then snow of {share:.1f} p on half", model, drift, preload=inflation)
    inflated = Job(subject, model, inflation, (kt.Reach(middle, "uz", random.uniform(0.05, 0.1) * width),))
    return random.choice([inflated, to_full_load(snowed, random), to_full_load(snowed, random)])


def _pillow(random: Random) -> Job:
    """An eighth of two flat sheets, whose seam draws in and wrinkles them."""
    side = random.uniform(0.3, 1)
    aspect = random.uniform(1, 1.8)
    cells = random.choice([6, 8, 10])
    model = kt.Model(kt.mesh.rectangle(aspect * side, side, cells, cells, triangles=random.random() < 0.5))
    model.add(kt.Membrane(FOIL, 4e-4))
    model.fix("left", "ux")
    model.fix("bottom", "uy")
    model.fix(["right", "top"], "uz")
    pressure = random.uniform(0.5, 5)
    subject = f"cushion with a free seam, a/b={aspect:.1f} p={pressure:.1f}, {cells} cells"
    return to_full_load(Job(subject, model, kt.Pressure(pressure)), random)


def _tube(random: Random) -> Job:
    """Unstressed, and held on rings at both ends."""
    radius = random.uniform(0.15, 0.5)
    length = radius * random.uniform(4, 10)
    mesh = kt.mesh.cylinder(radius, length, 12, 8, triangles=random.random() < 0.4)
    model = kt.Model(mesh)
    model.add(kt.Membrane(FABRIC, 1, axis=(0, 0, 1)))
    model.fix(["bottom", "top"])
    flattening = random.choice([0, 0.1, 0.4])
    if flattening:
        _, y, z = model.points.T
        model = model.with_imperfection(np.outer(flattening * y * np.sin(pi * z / length), (0, -1, 0)))
    pressure = random.uniform(2, 12) / radius
    subject = f"tube, L/R={length / radius:.1f} pR={pressure * radius:.1f} flattened by {flattening}"
    inflation = kt.Pressure(pressure)
    if random.random() < 0.5:
        return to_full_load(Job(f"{subject}, inflated", model, inflation), random)
    sideways = kt.AreaLoad(fx=random.uniform(0.02, 0.1) * pressure)
    return to_full_load(Job(f"{subject}, inflated then bent", model, sideways, preload=inflation), random)


def _sail(random: Random) -> Job:
    """A four-point sail with edge cables, in the form that its prestress gives it."""
    side = random.uniform(6, 12)
    twist = random.uniform(0.1, 0.22)
    tension = random.uniform(1, 3)
    mesh = kt.mesh.surface(
        lambda u, v: (side * u, side * v, twist * side * (2 * u - 1) * (2 * v - 1)), 8, 8, triangles=True
    )
    cable = kt.Cable(kt.Elastic(160e6, 0.3), 2e-4, prestress=random.uniform(1.4, 2.2) * side * tension)
    model = kt.Model(mesh)
    model.add(kt.Membrane(FABRIC, 1, prestress=(tension, tension), axis=(1, 1, 0)))
    for edge in ("left", "right", "bottom", "top"):
        model.add(cable, on=mesh.lines(edge))
    model.fix(lambda x, y, z: np.isclose(abs(z), twist * side))
    sail = kt.form_find(model)

    snow = kt.AreaLoad(fz=-random.uniform(0.4, 1.5), projected=True)
    suction = random.uniform(0.5, 1.5)
    wind = kt.Pressure(lambda x, y, z: suction * np.where(x < side / 2, 1, 0.4))
    cases: list[tuple[str, kt.Load | None, kt.Load]] = [
        ("snow", None, snow),
        ("wind", None, wind),
        ("snow then wind", snow, wind),
    ]
    name, preload, load = random.choice(cases)
    subject = f"sail, twist={twist:.2f} prestress={tension:.1f}, {name}"
    return to_full_load(Job(subject, sail, load, start=sail.state, preload=preload), random)
