"""Small models that several tests share. Units are N and mm."""

import warnings

import numpy as np

import koiter as kt

E, NU = 210e3, 0.3
P_CR = 479_772.0  # of the cantilever column, 3000 long and 100 x 100


def strip(length, width, thickness, nx, ny=1, material=None, clamped=True):
    """A flat strip along x. Without Poisson's ratio it is a beam."""
    model = kt.Model(kt.mesh.rectangle(length, width, nx, ny))
    model.add(kt.Shell(material or kt.Elastic(E, 0.0), thickness))
    if clamped:
        model.fix("left")
    return model


def columns(count=1, cells=40):
    """Separate planar cantilever columns along x, which buckle along z, with the nodes of each one's tip."""
    parts = {f"c{k}": kt.mesh.rectangle(3000, 100, cells, 1).moved((0, 500 * k, 0)) for k in range(count)}
    model = kt.Model(kt.mesh.merge(**parts))
    model.add(kt.Shell(kt.Elastic(E, 0.0), 100))
    model.fix("left")
    model.fix(list(parts), "uy rx rz")
    return model, [model.nodes(f"{name}.right") for name in parts]


def push(tip, force):
    return kt.EdgeLoad(tip, fx=-force / 100)


def two_bars(spare_node=False):
    """Half span 1000, rise 100, EA 1e6: two strips of one cell, hinged. Gives the model and its apex nodes."""
    points = [(x, y, z) for x, z in ((-1000, 0), (0, 100), (0, 100), (1000, 0)) for y in (0, 100)]
    model = kt.Model(points + [(0, 0, 300)] * spare_node)
    model.add(kt.Shell(kt.Elastic(100.0, 0.0), 100), on=[[0, 2, 3, 1], [4, 6, 7, 5]])
    model.fix([0, 1, 6, 7], "ux uy uz")
    model.fix(range(8), "uy rx rz")
    model.tie([2, 3], [4, 5], "ux uz")
    model.tie(2, 3, "ux uz")
    return model, 2


def two_trusses():
    model = kt.Model([(-1000, 0, 0), (0, 0, 100), (1000, 0, 0), (0, 0, 300)])
    model.add(kt.Truss(kt.Elastic(1e6, 0.3), 1), on=[[0, 1], [1, 2]])
    model.fix([0, 2], "ux uy uz")
    model.fix(1, "uy")
    return model


def two_bar_force(drop):
    rest, now = np.hypot(1000, 100), np.hypot(1000, 100 - drop)
    return 2e6 * (rest - now) / rest * (100 - drop) / now


def tube(thickness, around, along, material=None, order=1):
    """The tube of Jang et al. (2015), with the node at its tip."""
    model = kt.Model(kt.mesh.cylinder(radius=2000, length=12000, around=around, along=along, order=order))
    model.add(kt.Shell(material or kt.Steel(E=205e3, nu=0.3, fy=355), thickness))
    model.fix("bottom")
    return model, model.rigid("top", at=(0, 0, 12000))


def resultant(points, forces):
    """The total force, and moment about the origin, of n x 6 nodal forces."""
    return np.append(forces[:, :3].sum(axis=0), (np.cross(points, forces[:, :3]) + forces[:, 3:]).sum(axis=0))


STEEL, ELASTIC = kt.Steel(E, NU, 355), kt.Elastic(E, NU)
IPE = kt.ElasticSection(ELASTIC, A=5380, Iy=8.36e7, Iz=6.04e6, J=2e5)
SQUARE = kt.ElasticSection(ELASTIC, A=1e4, Iy=1e8 / 12, Iz=1e8 / 12, J=1.41e7)


def plate(n=8, material=STEEL, thickness=12, **cells):
    """Simply supported, with a load that is a stress of 1. At 12 thick it buckles at 109.3."""
    model = kt.Model(kt.mesh.rectangle(1000, 1000, n, n, **cells))
    model.add(kt.Shell(material, thickness))
    model.fix("boundary", "uz")
    model.fix("left", "ux")
    model.fix(0, "uy")
    return model, kt.EdgeLoad("right", fx=-thickness)


def simple_beam(section=IPE, length=6000, cells=1, **options):
    """On forks: the ends cannot twist."""
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (length, 0, 0)], cells))
    model.add(kt.Beam(section, **options))
    model.fix("start", "ux uy uz rx")
    model.fix("end", "uy uz rx")
    return model


def told(job):
    """The job's result, and the kinds of the warnings that it showed."""
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        result = job()
    return result, {each.message.kind for each in shown if each.category is kt.KoiterWarning}
