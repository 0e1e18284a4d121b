"""The members that the beam tests share, in N and mm."""

import numpy as np

import koiter as kt

E = 210e3
ELASTIC = kt.Elastic(E, 0.3)
STEEL = kt.Steel(E, 0.3, 355)
SQUARE = kt.ElasticSection(ELASTIC, 1e4, 1e8 / 12, 1e8 / 12, 1.406e7)
EULER = 479_772


def member(section, length, divisions=1, along=(1, 0, 0), **options):
    end = length * np.array(along) / np.linalg.norm(along)
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), end], divisions))
    model.add(kt.Beam(section, **options))
    return model


def cantilever(*arguments, **options):
    model = member(*arguments, **options)
    model.fix("start")
    return model


def simple_beam(*arguments, **options):
    model = member(*arguments, **options)
    model.fix("corners", "uy uz rx")
    model.fix("start", "ux")
    return model


def planar(model):
    model.fix(np.arange(len(model.points)), "uy rx rz")
    return model


def force(nodes, vector):
    return kt.Force(nodes, fx=vector[0], fy=vector[1], fz=vector[2])
