"""The sections of Choi, Kim, Joo & Yoon (2011), in N and mm, and a model of one half-wave of each."""

from typing import NamedTuple

import koiter as kt
from koiter.design import local_buckling

WIDTH = 202.0
MATERIALS = {
    1: kt.Orthotropic(18.8e3, 11.1e3, 0.309, 3.3e3),
    2: kt.Orthotropic(16.5e3, 9.6e3, 0.301, 4.2e3),
    3: kt.Orthotropic(18.0e3, 10.7e3, 0.326, 3.3e3),
    4: kt.Orthotropic(17.6e3, 9.1e3, 0.307, 2.9e3),
}
SHAPES = {"I": (kt.mesh.i_section, local_buckling.i_section), "box": (kt.mesh.box_section, local_buckling.box_section)}


class HalfWave(NamedTuple):
    """`load` is the exact buckling load."""

    model: kt.Model
    load: kt.Load
    exact: local_buckling.LocalBuckling


def half_wave(shape: str, case: int, thickness: float, across: int = 20, along: int = 20, order: int = 1) -> HalfWave:
    """From crest to trough of a long member: both ends stay plane, and the section is free to spread."""
    mesher, solution = SHAPES[shape]
    exact = solution(MATERIALS[case], WIDTH, WIDTH, thickness)
    mesh = mesher(depth=WIDTH, width=WIDTH, length=exact.half_wave, along=along, web=across, flange=across, order=order)
    model = kt.Model(mesh)
    model.add(kt.Shell(MATERIALS[case], thickness, axis=(1, 0, 0)))
    model.fix("start", "ux")
    model.fix(["start", "end"], "ry rz")
    model.fix(model.node_at((exact.half_wave / 2, 0, WIDTH / 2)), "uy uz rx")
    driven = model.node_at((exact.half_wave, 0, WIDTH / 2))
    model.tie(driven, "end", "ux")
    return HalfWave(model, kt.Force(driven, fx=-exact.load), exact)
