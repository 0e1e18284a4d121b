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
AXIAL, ABOUT_Y, ABOUT_Z = range(3)  # the components of a section's strain
NEGLIGIBLE_BOWING = 1e-14  # a coefficient that is only rounding


class Layout(NamedTuple):
    """strains = `matrix` (z + h), where term t adds coefficient[t] z[j] z[k] to h[i], and (i, j, k) = `terms`[t].

    `weights` and `matrix` have a first index for the rule, since hinges make that depend on the cell's length.
    """

    weights: Floats
    matrix: Floats
    terms: Ints


class _Term(NamedTuple):
    """h[target] gains coefficient z[first] z[second]."""

    target: int
    first: int
    second: int
    coefficient: float | Floats


def strain_matrix(rule: Rule, released: list[int], shear: tuple[bool, bool], vectors: int) -> tuple[Floats, Ints]:
    """The layout's matrix under a load of so many `vectors`, and the column that stands for each end deformation.

    That is an inner one where the end is released.
    """
    x = rule.x
    section_rows = 3 * len(x)
    rows = section_rows + ELASTIC_EXTRAS

    def column(component: int, values: Floats) -> Floats:
        strains = np.zeros(rows)
        strains[component:section_rows:3] = values
        return strains

    # The strains of an elastic beam under each end deformation.
    twist, shear_y, shear_z = np.eye(rows)[section_rows:]
    ends = np.zeros((ENDS, rows))
    ends[STRETCH] = column(AXIAL, np.ones(len(x)))
    ends[TWIST] = twist
    ends[RY_FIRST] = column(ABOUT_Y, 6 * x - 4)
    ends[RY_LAST] = column(ABOUT_Y, 6 * x - 2)
    ends[RZ_FIRST] = column(ABOUT_Z, 6 * x - 4)
    ends[RZ_LAST] = column(ABOUT_Z, 6 * x - 2)

    # The inner modes. A constant strain would move the ends, and so would a constant or a linear curvature.
    polynomials = _orthonormal_polynomials(rule)
    inner = [column(AXIAL, values) for values in polynomials[1:]]
    inner += [column(ABOUT_Y, values) for values in polynomials[2:]]
    inner += [column(ABOUT_Z, values) for values in polynomials[2:]]
    has_shear_y, has_shear_z = shear
    if has_shear_y:
        inner.append(shear_y - ends[RZ_FIRST] - ends[RZ_LAST])
    if has_shear_z:
        inner.append(shear_z - ends[RY_FIRST] - ends[RY_LAST])

    # A released end rotation becomes one more inner unknown.
    hinges = [end for end in released if end != TWIST]
    columns = len(inner) + len(hinges) + np.arange(ENDS)
    columns[hinges] = len(inner) + np.arange(len(hinges))
    inner += list(ends[hinges])
    ends[released] = 0.0

    matrix = np.column_stack([*inner, *ends])
    if vectors:
        matrix = _with_load(matrix, rule, vectors)
    return np.ascontiguousarray(matrix), columns


def _orthonormal_polynomials(rule: Rule) -> Floats:
    """A row of values at the sections for each degree. They are orthonormal under the rule's weights."""
    root = np.sqrt(rule.weights)[:, None]
    orthonormal, _ = np.linalg.qr(root * legendre.legvander(2 * rule.x - 1, len(rule.x) - 1))
    return (orthonormal / root).T


def _with_load(matrix: Floats, rule: Rule, vectors: int) -> Floats:
    """Adds a column for each component of the load; and rows for these, and for the deflections on which they work."""
    rows = len(matrix)
    components = 3 * vectors
    weighted_forces = (section_forces(rule, vectors) * rule.weights[:, None, None]).reshape(-1, components)
    deflections = weighted_forces.T @ matrix[: 3 * len(rule.x)]
    loaded = np.vstack([matrix, np.zeros_like(deflections), deflections])
    loaded = np.pad(loaded, ((0, 0), (0, components)))
    loaded[rows : rows + components, -components:] = np.eye(components)
    return loaded


def bowing_matrix(rule: Rule, matrix: Floats, braced: bool) -> Floats:
    """Upper triangular, with z^T (this) z = half the mean of the slope squared, relative to the chord."""
    green = rule.weights[:, None] * deflection_map(rule, rule.x)
    section_rows = 3 * len(rule.x)
    about_y = matrix[ABOUT_Y:section_rows:3]
    whole = about_y.T @ green @ about_y
    if not braced:
        about_z = matrix[ABOUT_Z:section_rows:3]
        whole = whole + about_z.T @ green @ about_z
    return np.triu(whole) - np.diag(np.diag(whole)) / 2


def second_order(bowing: Floats, columns: Ints, wagner: Floats | None, length: Floats) -> tuple[Ints, Floats]:
    """The terms of h, and their coefficients for each cell; `wagner` is None for beams that do not twist.

    The `bowing` of each cell lengthens its axis, which gives the member its own P-delta moments.
    The rest comes from curvature = theta' - theta x theta' / 2, with cubic bending and linear twist, and from the
    helices into which twist winds the fibers (Wagner's effect).
    """
    pairs = np.argwhere(np.abs(bowing).max(axis=0) > NEGLIGIBLE_BOWING)
    terms = [_Term(columns[STRETCH], j, k, bowing[:, j, k]) for j, k in pairs]
    if wagner is not None:
        terms += _twist_terms(columns, wagner, length)
    indices = np.array([(term.target, term.first, term.second) for term in terms], dtype=np.int64)
    coefficients = np.column_stack([np.broadcast_to(term.coefficient, len(length)) for term in terms])
    return indices, coefficients


def _twist_terms(columns: Ints, wagner: Floats, length: Floats) -> list[_Term]:
    stretch, twist, y1, y2, z1, z2 = columns

    def on_bending(ends: tuple[int, int], other_ends: tuple[int, int], sign: int, helix: float) -> list[_Term]:
        """What the end rotations about one axis gain from twist, with those about the other and with itself."""
        first, last = ends
        other_first, other_last = other_ends
        return [
            _Term(first, twist, other_first, -sign / 12),
            _Term(first, twist, other_last, -sign / 6),
            _Term(last, twist, other_first, sign / 6),
            _Term(last, twist, other_last, sign / 12),
            _Term(first, twist, twist, -helix / 4 / length),
            _Term(last, twist, twist, helix / 4 / length),
        ]

    return [
        _Term(twist, y1, z2, 1 / 2),
        _Term(twist, y2, z1, -1 / 2),
        _Term(stretch, twist, twist, wagner[AXIAL] / 2 / length**2),
        *on_bending((y1, y2), (z1, z2), 1, wagner[ABOUT_Y]),
        *on_bending((z1, z2), (y1, y2), -1, wagner[ABOUT_Z]),
    ]
