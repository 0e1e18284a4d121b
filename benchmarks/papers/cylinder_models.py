"""The tube of Jang et al. (2015), in N and mm: as the paper meshed it, and converged.

The study's store knows `gmnia` by all that it reaches here, so any change of that code keeps saved runs from resuming.
"""

import math
from typing import Any

import numpy as np

import koiter as kt

RADIUS, LENGTH, E, NU, FY = 2000.0, 12000.0, 205e3, 0.3, 355.0
STEEL = kt.Steel(E, NU, FY)


def tube(mesh: kt.Mesh, thickness: float) -> tuple[kt.Model, int]:
    """Clamped at one end and rigid at the other; with the node at the centre of that end."""
    model = kt.Model(mesh)
    model.add(kt.Shell(STEEL, thickness))
    model.fix("bottom")
    return model, model.rigid("top", at=(0, 0, LENGTH))


def uniform_tube(thickness: float, around: int, along: int, order: int = 1) -> tuple[kt.Model, int]:
    return tube(kt.mesh.cylinder(RADIUS, LENGTH, around, along, order=order), thickness)


def half_tube(thickness: float, refinement: float = 1.0) -> tuple[kt.Model, int]:
    """The half with y > 0 in nine-node cells, sized by sqrt(R t) and finest on the compressed side."""
    wave, angles = np.sqrt(RADIUS * thickness), np.linspace(0, np.pi, 1001)
    density = refinement * RADIUS / np.minimum(wave * (1.6 + 6 * angles**3), 700)
    cells = np.append(0, np.cumsum(density[1:] * np.diff(angles)))
    grading = (lambda share: np.interp(share * cells[-1], cells, angles / np.pi)), None
    counts = math.ceil(cells[-1]), math.ceil(refinement * LENGTH / min(wave, 400))
    model, tip = tube(kt.mesh.cylinder(RADIUS, LENGTH, *counts, angle=np.pi, grading=grading, order=2), thickness)
    model.fix(["left", "right"], "uy rx rz")
    return model, tip


def gmnia(t: float, ratio: float, mesh: str = "graded", refinement: float = 1.0, fall: float = 0.99) -> dict[str, Any]:
    """One case: the first mode at `ratio` times the thickness, traced until the moment has fallen to `fall`.

    Moments are in N m. `mesh` is "graded", or "paper" for its 74 x 71 four-node cells on the whole tube.
    """
    model, tip = half_tube(t, refinement) if mesh == "graded" else uniform_tube(t, 74, 71)
    bending = kt.Force(tip, my=500.0 if mesh == "graded" else 1000.0)
    mode = kt.buckle(model, bending)[0]
    path = kt.trace(model.with_imperfection(mode, ratio * t), bending, until=kt.PastPeak(fall), branch=True)
    return {
        "peak": path.peak.factor,
        "critical": mode.factor,
        "first": path.critical[0].kind,
        "first_at": path.critical[0].factor,
        "nodes": len(model.points),
        "moments": path.factors,
        "turns": path.history(tip, "ry"),
        "sways": path.history(tip, "ux"),
    }
