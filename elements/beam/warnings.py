"""What a beam knows that should make a reader doubt a result."""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats
from ...fem.model.block import Incident
from ...fem.warnings import Kind, WarningText
from ...materials.sections.fiber_section import Section
from .layout import RY_FIRST, RY_LAST, RZ_FIRST, RZ_LAST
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
OPEN = 0.1  # G J over the lesser E I, times 2.6: a solid or closed section has 2 or more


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
    if not on_path and ({RY_FIRST, RY_LAST} <= released or {RZ_FIRST, RZ_LAST} <= released):
        found.append(PIN_ENDED)
    of_bending, of_twist = _errors(section, details.released, shape, largest_turn)
    if (of_twist if on_path else of_bending + of_twist) > MOST_ERROR:
        found.append(COARSE)
    return found


def is_open(section: Section) -> bool:
    return bool(section.warps or OPEN * min(section.stiffness[1, 1], section.stiffness[2, 2]) > 2.6 * section.GJ)


def inner_buckling_load(section: Section, details: Details, length: Floats) -> Floats:
    """The compression at which each cell would buckle between nodes that do not move or turn."""
    stiffness = section.stiffness
    about_centroid = np.diag(stiffness) - stiffness[0] ** 2 / stiffness[0, 0]
    planes = {1: (RY_FIRST, RY_LAST)} if details.braced else {1: (RY_FIRST, RY_LAST), 2: (RZ_FIRST, RZ_LAST)}
    loads = [EULER[len(set(ends) & set(details.released))] * about_centroid[axis] for axis, ends in planes.items()]
    return np.pi**2 * min(loads) / length**2


def _errors(section: Section, released: list[int], shape: ModeShape, largest_turn: float) -> tuple[float, float]:
    """Estimates of the load's errors from bending and from twist, for a wave that turns by an angle a in a cell.

    Cubic bending costs a^4 / 720 and linear twist a^2 / 24; each counts by its share of the energy.
    """
    if np.abs(shape.turns).max() < 0.5 * largest_turn:
        return 0.0, 0.0
    length, errors, energies = shape.length, [], []
    for axis, first, chord in ((1, RY_FIRST, -shape.slopes[:, 2]), (2, RZ_FIRST, shape.slopes[:, 1])):
        held = [end not in released for end in (first, first + 1)]
        a, b = ((shape.turns[:, :, axis] - chord[:, None]) * held).T
        a, b = a if held[0] else -b / 2, b if held[1] else -a / 2  # a pinned end turns back by half
        bends, slopes = 4 * (a * a + a * b + b * b), chord**2 + (2 * a * a - a * b + 2 * b * b) / 15
        errors.append((bends.sum() / (slopes.sum() or 1.0)) ** 2 / 720)
        energies.append(section.stiffness[axis, axis] * (bends / length).sum())
    a, b = shape.twists * shape.turns[:, :, 0].T
    errors.append(((b - a) ** 2).sum() / ((a * a + a * b + b * b).sum() / 3 or 1.0) / 24)
    energies.append(section.GJ * ((b - a) ** 2 / length).sum())
    in_twist = min(2 * energies[2] / (sum(energies) or 1.0), 1.0)
    return float(np.dot(errors[:2], energies[:2]) / (sum(energies) or 1.0)), float(in_twist * errors[2])
