"""Bends one section under a constant axial force."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...fem.arguments import public
from ...fem.errors import ModelError, finite, one_of, whole
from ...fem.warnings import Kind, warn
from ..laws.material import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .section import Section, SectionState

MOST_STEPS = 100_000
# The changes of axial strain at which a balance is looked for, nearest first, a row at a time.
REACH = np.geomspace(1e-5, 1.0, 96).reshape(-1, 8)


@public
@dataclass(frozen=True)
class MomentCurvature:
    """One entry a step, from zero curvature on. `events` has (step, text) for each failure when it first shows."""

    curvature: Floats
    moment: Floats
    axial_strain: Floats
    states: list[SectionState]
    events: list[tuple[int, str]]

    def plot(self, file: str | os.PathLike[str] | None = None, *, ax: Any = None) -> Figure:
        from ...views.sections import draw_curve

        return draw_curve(file, ax, self.curvature, self.moment, self.events)


def bend(section: Section, curvature: Any, axial: float, axis: str, steps: int) -> MomentCurvature:
    one_of("axis", axis, ("y", "z"))
    axial, index = finite("axial", axial), 1 + (axis == "z")
    if np.ndim(curvature):
        wanted = np.array([finite("A curvature", value) for value in curvature])
        wanted = wanted if len(wanted) and wanted[0] == 0 else np.append(0.0, wanted)
    else:
        wanted = np.linspace(0, finite("curvature", curvature), whole("steps", steps, most=MOST_STEPS) + 1)
    strain, history = np.zeros(3), np.zeros((1, section.history_size))
    states: list[SectionState] = []
    events: dict[str, int] = {}
    for step, value in enumerate(wanted):
        strain[index] = value
        if (balanced := _axial_strain(section, strain, history, axial)) is None:
            if not states:
                raise ModelError(f"The section cannot carry an axial force of {axial:g}, even without bending.")
            warn(
                Kind.ENDED,
                f"At a curvature of {value:.6g} the section can no longer carry its axial force, so the curve ends.",
            )
            break
        strain[0] = balanced
        history = np.asarray(section.respond(strain[None], history)[2])
        states.append(section.state(strain.copy(), history[0]))
        for text in section.events(history).values():
            events.setdefault(text, step)
    strains, forces = np.array([state.strain for state in states]), np.array([state.force for state in states])
    return MomentCurvature(
        strains[:, index], forces[:, index], strains[:, 0], states, [(at, text) for text, at in events.items()]
    )


def _axial_strain(section: Section, strain: Floats, history: Floats, axial: float) -> float | None:
    """The nearest axial strain, on the side to which the unbalanced force pushes, at which the section has `axial`."""
    from scipy.optimize import brentq  # slow to import

    def miss(values: Any) -> Floats:
        strains = np.tile(strain, (np.size(values), 1))
        strains[:, 0] = values
        return np.asarray(section.respond(strains, np.repeat(history, len(strains), axis=0))[0])[:, 0] - axial

    side = np.sign(miss(strain[0])[0])
    noise, near = 1e-16 * section.stiffness[0, 0], strain[0]
    if side * miss(near)[0] <= noise:
        return float(near)
    for reach in REACH:
        tried = np.append(near, strain[0] - side * reach)
        if len(beyond := np.flatnonzero(side * miss(tried[1:]) <= noise)):
            ends = tried[beyond[0] : beyond[0] + 2]
            break
        near = tried[-1]
    else:
        return None
    return float(brentq(lambda value: side * miss(value)[0] - noise, *ends, xtol=1e-18, rtol=1e-14, maxiter=500))
