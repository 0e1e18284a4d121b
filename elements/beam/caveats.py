"""What a beam knows that should make a reader doubt a result."""

from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats
from ...materials.sections import Section
from .layout import RY_FIRST, RY_LAST, RZ_FIRST, RZ_LAST

UNSTABLE_INSIDE = (
    "the beam is unstable between its nodes, so the path beyond may be too high. Divide the member, so that it can "
    "buckle; or, if it is held sideways or the frame is plane, give it braced=True"
)
SOFTENS = "softens, so from here on the answer depends on points and on the mesh. Give the Beam a hinge_length"
NO_WARPING = (
    "A Beam has no warping stiffness, which puts the lateral-torsional and torsional buckling loads of an I-section "
    "up to 40 % low, or more if it is short. For those, use a shell model, as from mesh.i_section."
)
PIN_ENDED = (
    "A Beam that is released at both ends of one cell cannot buckle between them here, so a lower mode may be missing. "
    "Divide such members, and release only their first and last cells."
)
COARSE = "A mode is short for the beams that it lies in, so its load may be over 2 % high. Divide the members further."

MOST_ERROR = 0.02
NEGLIGIBLE = 1e-3  # of the mode's largest rotation
OPEN = 0.1  # G J over the lesser E I, times 2.6: a solid or closed section has 2 or more


class ModeShape(NamedTuple):
    """In local axes: the rotations at both ends of each cell, and the slopes of its chord."""

    turns: Floats
    slopes: Floats
    length: Floats
    twists: bool


def of_buckling(section: Section, released: list[int], shape: ModeShape, largest_turn: float) -> str | None:
    twist = shape.twists * np.abs(np.diff(shape.turns[:, :, 0])).sum()
    is_open = OPEN * min(section.stiffness[1, 1], section.stiffness[2, 2]) > 2.6 * section.GJ
    caveats = {
        NO_WARPING: section.warps or (is_open and twist > NEGLIGIBLE * largest_turn),
        PIN_ENDED: {RY_FIRST, RY_LAST} <= set(released) or {RZ_FIRST, RZ_LAST} <= set(released),
        COARSE: _error(section, released, shape, largest_turn) > MOST_ERROR,
    }
    return " ".join(text for text, holds in caveats.items() if holds) or None


def _error(section: Section, released: list[int], shape: ModeShape, largest_turn: float) -> float:
    """An estimate of the load's error, for a wave that turns through an angle a within a cell.

    Cubic bending costs a^4 / 720 and linear twist a^2 / 24; each counts by its share of the energy.
    """
    if np.abs(shape.turns).max() < 0.5 * largest_turn:
        return 0.0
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
    return float(np.dot(errors[:2], energies[:2]) / (sum(energies) or 1.0) + in_twist * errors[2])
