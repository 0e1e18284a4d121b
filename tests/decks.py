"""Small shell models that several tests share. Units are N and mm."""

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
