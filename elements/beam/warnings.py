"""The warnings that a beam gives about a result, and the estimates behind them."""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats
from ...fem.model.block import Incident
from ...fem.warnings import Kind, WarningText
from ...materials.sections.section import Section
from .layout import ABOUT_Y, ABOUT_Z, RY_FIRST, RY_LAST, RZ_FIRST, RZ_LAST
from .member import Details

_DIVIDE = (
    "Divide the member, so that it can buckle; or, if it is held sideways or the frame is plane, give it braced=True"
)
UNSTABLE_INSIDE = Incident(
    Kind.WITHIN_MEMBER,
    "unstable inside",
    f"the beam is unstable between its nodes, so the path beyond may be too high. {_DIVIDE}",
)
BUCKLES_INSIDE = f"would buckle between its nodes, which one cell cannot show. {_DIVIDE}."
MISSES_A_HINGE = (
    "has more moment between two of its sections than it can carry, and no hinge can form there, so the load is too "
    "high. Put a node where the moment peaks, which the fields My_along and Mz_along show."
)
SOFTENS = "softens, so from here on the answer depends on points and on the mesh. Give the Beam a hinge_length"
NO_WARPING = WarningText(
    "A Beam has no warping stiffness, which puts the lateral-torsional and torsional buckling loads of an I-section "
    "up to 40 % low, or more if it is short. For those, use a shell model, as from mesh.i_section.",
    Kind.WARPING,
)
PIN_ENDED = WarningText(
    "A Beam that is released at both ends of one cell cannot buckle between them here, so a lower mode may be missing. "
    "Divide such members, and release only their first and last cells.",
    Kind.WITHIN_MEMBER,
)
COARSE = WarningText(
    "A mode is short for the beams that it lies in, so its load may be over 2 % high. Divide the members further.",
    Kind.COARSE_MESH,
)

# Euler's load over pi^2 E I / L^2, for a member whose nodes are held, by the number of its ends that are released.
EULER = (4.0, 2.0457, 1.0)
MOST_ERROR = 0.02
NEGLIGIBLE = 1e-3  # of the mode's largest rotation
NOTABLE_TWIST = 0.02  # radians, summed along the members
E_OVER_G = 2.6  # for nu = 0.3
OPEN = 0.1  # J over the lesser I: a solid or closed section has 2 or more

END_ROTATIONS = {ABOUT_Y: (RY_FIRST, RY_LAST), ABOUT_Z: (RZ_FIRST, RZ_LAST)}


class ModeShape(NamedTuple):
    """In local axes: the rotations at both ends of each cell, and the slopes of its chord."""

    turns: Floats
    slopes: Floats
    length: Floats
    twists: bool


def of_mode(
    section: Section, details: Details, shape: ModeShape, largest_turn: float, on_path: bool
) -> list[WarningText]:
    """A path bends each cell as a beam-column, and knows when one buckles inside; but its twist too is linear."""
    released = set(details.released)
    twists = shape.twists and np.abs(np.diff(shape.turns[:, :, 0])).sum() > NEGLIGIBLE * largest_turn
    found = []
    if (twists and is_open(section)) or (section.warps and not on_path):
        found.append(NO_WARPING)
    is_pin_ended = any(released.issuperset(ends) for ends in END_ROTATIONS.values())
    if is_pin_ended and not on_path:
        found.append(PIN_ENDED)
    of_bending, of_twist = _errors(section, details.released, shape, largest_turn)
    error = of_twist if on_path else of_bending + of_twist
    if error > MOST_ERROR:
        found.append(COARSE)
    return found


def is_open(section: Section) -> bool:
    """Whether the section is so soft in twist that warping would matter."""
    least_bending = min(section.stiffness[ABOUT_Y, ABOUT_Y], section.stiffness[ABOUT_Z, ABOUT_Z])
    return bool(section.warps or OPEN * least_bending > E_OVER_G * section.GJ)


def inner_buckling_load(section: Section, details: Details, length: Floats) -> Floats:
    """The compression at which each cell would buckle between nodes that do not move or turn."""
    stiffness = section.stiffness
    about_centroid = np.diag(stiffness) - stiffness[0] ** 2 / stiffness[0, 0]
    loads = []
    for axis in [ABOUT_Y] if details.braced else [ABOUT_Y, ABOUT_Z]:
        released_ends = set(END_ROTATIONS[axis]) & set(details.released)
        loads.append(EULER[len(released_ends)] * about_centroid[axis])
    return np.pi**2 * min(loads) / length**2


class _Estimate(NamedTuple):
    """For one kind of deformation in a mode: the relative error of the load, and twice the energy."""

    error: float
    energy: float


def _errors(section: Section, released: list[int], shape: ModeShape, largest_turn: float) -> tuple[float, float]:
    """Estimates of the load's errors from bending and from twist, for a wave that turns by an angle a in a cell.

    Cubic bending costs a^4 / 720 and linear twist a^2 / 24; each counts by its share of the energy.
    """
    if np.abs(shape.turns).max() < 0.5 * largest_turn:  # the mode lies elsewhere
        return 0.0, 0.0
    about_y = _of_bending(section, released, shape, ABOUT_Y, chord=-shape.slopes[:, 2])
    about_z = _of_bending(section, released, shape, ABOUT_Z, chord=shape.slopes[:, 1])
    twist = _of_twist(section, shape)
    energy = (about_y.energy + about_z.energy + twist.energy) or 1.0
    of_bending = np.dot([about_y.error, about_z.error], [about_y.energy, about_z.energy]) / energy
    twist_share = min(2 * twist.energy / energy, 1.0)
    return float(of_bending), float(twist_share * twist.error)


def _of_bending(section: Section, released: list[int], shape: ModeShape, axis: int, chord: Floats) -> _Estimate:
    """`chord` is each chord's rotation about the axis."""
    a, b = (shape.turns[:, :, axis] - chord[:, None]).T
    first_pinned, last_pinned = (end in released for end in END_ROTATIONS[axis])
    # A pinned end turns back by half as much as the other.
    if first_pinned and last_pinned:
        a = b = np.zeros_like(a)
    elif first_pinned:
        a = -b / 2
    elif last_pinned:
        b = -a / 2
    # The means, over a cubic, of (L curvature)^2 and of slope^2.
    bends = 4 * (a * a + a * b + b * b)
    slopes = chord**2 + (2 * a * a - a * b + 2 * b * b) / 15
    angle_squared = bends.sum() / (slopes.sum() or 1.0)
    return _Estimate(angle_squared**2 / 720, section.stiffness[axis, axis] * (bends / shape.length).sum())


def _of_twist(section: Section, shape: ModeShape) -> _Estimate:
    if not shape.twists:
        return _Estimate(0.0, 0.0)
    a, b = shape.turns[:, :, 0].T
    changes = (b - a) ** 2
    mean_squares = (a * a + a * b + b * b).sum() / 3
    angle_squared = changes.sum() / (mean_squares or 1.0)
    return _Estimate(angle_squared / 24, section.GJ * (changes / shape.length).sum())
