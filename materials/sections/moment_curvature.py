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
COMPONENTS = {"y": 1, "z": 2}  # of a section's strain and force, by the axis of bending
STRAIN_NOISE = 1e-16  # an unbalanced force that would give no more strain than this is rounding
# The changes of axial strain at which a balance is looked for, nearest first, a row at a time.
REACH = np.geomspace(1e-5, 1.0, 96).reshape(-1, 8)


@public
@dataclass(frozen=True)
class MomentCurvature:
    """A curve from `Section.moment_curvature`, with one entry a step, from zero curvature on.

    Attributes
    ----------
    curvature, moment : ndarray
        About the axis of bending.
    axial_strain : ndarray
        At y = z = 0.
    states : list of SectionState
        The section at each step.
    events : list of (int, str)
        (step, text) for each failure when it first shows.

    Examples
    --------
    An elastic section has the moment E Iy ky.

    >>> import koiter as kt
    >>> section = kt.ElasticSection(kt.Elastic(E=100, nu=0.3), A=6, Iy=5, Iz=2, J=1)
    >>> curve = section.moment_curvature(0.02, steps=2)
    >>> print(curve.curvature, curve.moment.round(6))
    [0.   0.01 0.02] [ 0.  5. 10.]
    """

    curvature: Floats
    moment: Floats
    axial_strain: Floats
    states: list[SectionState]
    events: list[tuple[int, str]]

    def plot(self, file: str | os.PathLike[str] | None = None, *, ax: Any = None) -> Figure:
        """Draw the moment against the curvature, with the events. It goes to `file` or on the axes `ax`, if given."""
        from ...views.sections import draw_curve

        return draw_curve(file, ax, self.curvature, self.moment, self.events)


def bend(section: Section, curvature: Any, axial: float, axis: str, steps: int) -> MomentCurvature:
    one_of("axis", axis, ("y", "z"))
    axial = finite("axial", axial)
    component = COMPONENTS[axis]
    strain = np.zeros(3)
    history = np.zeros((1, section.history_size))
    states: list[SectionState] = []
    first_steps: dict[str, int] = {}
    for step, value in enumerate(_curvatures(curvature, steps)):
        strain[component] = value
        balanced = _axial_strain(section, strain, history, axial)
        if balanced is None:
            if not states:
                raise ModelError(f"The section cannot carry an axial force of {axial:g}, even without bending.")
            warn(
                Kind.ENDED,
                f"At a curvature of {value:.6g} the section can no longer carry its axial force, so the curve ends.",
            )
            break
        strain[0] = balanced
        _, _, trial = section.respond(strain[None], history)
        history = np.asarray(trial)
        states.append(section.state(strain.copy(), history[0]))
        for text in section.events(history).values():
            first_steps.setdefault(text, step)
    strains = np.array([state.strain for state in states])
    forces = np.array([state.force for state in states])
    events = [(step, text) for text, step in first_steps.items()]
    return MomentCurvature(strains[:, component], forces[:, component], strains[:, 0], states, events)


def _curvatures(curvature: Any, steps: int) -> Floats:
    """Those to go through, from zero on."""
    if np.ndim(curvature) == 0:
        return np.linspace(0, finite("curvature", curvature), whole("steps", steps, most=MOST_STEPS) + 1)
    listed = np.array([finite("A curvature", value) for value in curvature])
    if len(listed) and listed[0] == 0:
        return listed
    return np.append(0.0, listed)


def _axial_strain(section: Section, strain: Floats, history: Floats, axial: float) -> float | None:
    """The nearest axial strain, on the side to which the unbalanced force pushes, at which the section has `axial`."""
    from scipy.optimize import brentq  # slow to import

    def unbalanced(axial_strains: Any) -> Floats:
        strains = np.tile(strain, (np.size(axial_strains), 1))
        strains[:, 0] = axial_strains
        forces, _, _ = section.respond(strains, np.repeat(history, len(strains), axis=0))
        return np.asarray(forces)[:, 0] - axial

    start = strain[0]
    at_start = unbalanced(start)[0]
    side = np.sign(at_start)
    noise = STRAIN_NOISE * section.stiffness[0, 0]
    if side * at_start <= noise:
        return float(start)

    def excess(axial_strain: float) -> float:
        return side * unbalanced(axial_strain)[0] - noise

    near = start
    for reach in REACH:
        tried = np.append(near, start - side * reach)
        crossed = np.flatnonzero(side * unbalanced(tried[1:]) <= noise)
        if len(crossed):
            before, after = tried[crossed[0]], tried[crossed[0] + 1]
            return float(brentq(excess, before, after, xtol=1e-18, rtol=1e-14, maxiter=500))
        near = tried[-1]
    return None
