"""The unknowns of one beam, and how its strains follow from them.

A force-based beam asks that the section forces balance the end forces, and that the weighted section strains add up to
the end deformations v. Those are the conditions for the least energy among all strains that add up to v. So the
strains are written as the pattern of an elastic beam, set by v, plus inner modes that leave v alone; and the beam
finds the inner modes' amplitudes by descent. No section stiffness is ever inverted.

All is made free of the length L, so that one layout serves every cell:

    unknowns   inner ones, then v = (stretch / L, twist, ry at both ends, rz at both ends), then any load
    strains    (strain, L ky, L kz) of each section, then the extras: twist, two shears and, under load, more
    load       L times the vectors of `loads.py`, in local axes

The extras have a quadratic energy. Those of a load are the load and the deflection on which it works.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...fem.arrays import Floats, Ints
from .loads import section_forces
from .rules import Rule, deflection_map

STRETCH, TWIST, RY_FIRST, RY_LAST, RZ_FIRST, RZ_LAST = range(6)
ENDS = 6  # the count of end deformations
ELASTIC_EXTRAS = 3


class Layout(NamedTuple):
    """strains = `matrix` (z + h), where term t adds coefficient[t] z[j] z[k] to h[i], and (i, j, k) = `terms`[t].

    `weights` and `matrix` have a first index for the rule, since hinges make that depend on the cell's length.
    """

    weights: Floats
    matrix: Floats
    terms: Ints


def strain_matrix(rule: Rule, released: list[int], shear: tuple[bool, bool], vectors: int) -> tuple[Floats, Ints]:
    """The layout's matrix under a load of so many `vectors`, and the column that stands for each end deformation.

    That is an inner one where the end is released.
    """
    x, count = rule.x, len(rule.x)
    rows = 3 * count + ELASTIC_EXTRAS

    def column(component: int, values: Floats) -> Floats:
        strains = np.zeros(rows)
        strains[component : 3 * count : 3] = values
        return strains

    twist, *shears = np.eye(rows)[3 * count :]
    bending = [column(component, shape) for component in (1, 2) for shape in (6 * x - 4, 6 * x - 2)]
    ends = np.array([column(0, np.ones(count)), twist, *bending])
    root = np.sqrt(rule.weights)[:, None]
    modes = (np.linalg.qr(root * legendre.legvander(2 * x - 1, count - 1))[0] / root).T
    inner = [column(component, mode) for component, first in enumerate((1, 2, 2)) for mode in modes[first:]]
    slides = shears[0] - ends[RZ_FIRST] - ends[RZ_LAST], shears[1] - ends[RY_FIRST] - ends[RY_LAST]
    inner += [slide for slide, present in zip(slides, shear) if present]
    hinges = [end for end in released if end != TWIST]
    columns = len(inner) + len(hinges) + np.arange(ENDS)
    columns[hinges] = len(inner) + np.arange(len(hinges))
    inner += list(ends[hinges])
    ends[released] = 0.0
    matrix = np.column_stack([*inner, *ends])
    if loads := 3 * vectors:
        work = (section_forces(rule, vectors) * rule.weights[:, None, None]).reshape(-1, loads).T @ matrix[: 3 * count]
        matrix = np.pad(np.vstack([matrix, np.zeros_like(work), work]), ((0, 0), (0, loads)))
        matrix[rows : rows + loads, -loads:] = np.eye(loads)
    return np.ascontiguousarray(matrix), columns


def bowing_matrix(rule: Rule, matrix: Floats, braced: bool) -> Floats:
    """Upper triangular, with z^T (this) z = half the mean of the slope squared, relative to the chord."""
    green = rule.weights[:, None] * deflection_map(rule, rule.x)
    about_y, about_z = (matrix[component : 3 * len(rule.x) : 3] for component in (1, 2))
    whole = about_y.T @ green @ about_y + (not braced) * about_z.T @ green @ about_z
    return np.triu(whole) - np.diag(np.diag(whole)) / 2


def second_order(bowing: Floats, columns: Ints, wagner: Floats | None, length: Floats) -> tuple[Ints, Floats]:
    """The terms of h, and their coefficients for each cell; `wagner` is None for beams that do not twist.

    The `bowing` of each cell lengthens its axis, which gives the member its own P-delta moments.
    The rest comes from curvature = theta' - theta x theta' / 2, with cubic bending and linear twist, and from the
    helices into which twist winds the fibers (Wagner's effect).
    """
    stretch, twist, y1, y2, z1, z2 = columns
    terms: list[tuple[int, int, int, float | Floats]]
    terms = [(stretch, j, k, bowing[:, j, k]) for j, k in np.argwhere(np.abs(bowing).max(axis=0) > 1e-14)]
    if wagner is not None:
        terms += [(twist, y1, z2, 1 / 2), (twist, y2, z1, -1 / 2), (stretch, twist, twist, wagner[0] / 2 / length**2)]
        for (first, last), (a, b), sign, helix in (
            ((y1, y2), (z1, z2), 1, wagner[1]),
            ((z1, z2), (y1, y2), -1, wagner[2]),
        ):
            terms += [(first, twist, a, -sign / 12), (first, twist, b, -sign / 6)]
            terms += [(last, twist, a, sign / 6), (last, twist, b, sign / 12)]
            terms += [(first, twist, twist, -helix / 4 / length), (last, twist, twist, helix / 4 / length)]
    coefficients = np.column_stack([np.broadcast_to(term[3], len(length)) for term in terms])
    return np.array([term[:3] for term in terms], dtype=np.int64), coefficients
