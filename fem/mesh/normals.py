"""The normals of the smooth surface that a mesh stands for. Each side of a fold has its own.

The mean of the cells' normals leans at a boundary, and among uneven cells. It is mended by the rule that a chord is
square to the sum of the normals at its ends, which is exact on a cylinder and on a sphere.
"""

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, dots, sums_by, unit
from ..kernels.threads import single_threaded_blas
from .cells import sizes
from .folds import FLAT, SHARP, Corners, Hinges, facing_one_way, fans_of, smooth_hinges
from .shapes import QUAD9

# What the mean normal counts for, beside one chord's rule. Without it the normals of a grid could zigzag freely.
TRUST_INSIDE = 0.1
TRUST_AT_BOUNDARY = 1e-3


def corner_normals(points: Floats, table: Ints, perfect: Floats | None = None) -> Floats:
    """The unit normal at each node of each surface cell (cells x width x 3), on the side that the cell faces.

    The folds are those of the `perfect` points, if given, so that an imperfection neither makes nor hides one.
    """
    normals = np.zeros((*table.shape, 3))
    size = sizes(table)
    curved, flat = np.flatnonzero(size == 9), np.flatnonzero((size == 3) | (size == 4))
    if len(curved):
        normals[curved] = unit(QUAD9.normals(points[table[curved]], QUAD9.nodes))
    if len(flat):
        facets = table[flat, :4]
        corners = Corners.of(facets)
        hinges = smooth_hinges(points if perfect is None else perfect, facets, corners)
        normals[flat[corners.cell], corners.place] = _at_corners(points, corners, hinges)
    return normals


def _at_corners(points: Floats, corners: Corners, hinges: Hinges) -> Floats:
    forward = points[corners.node[corners.following]] - points[corners.node]
    backward = -forward[corners.preceding]
    # With these weights (Max 1999) the mean is exact on a sphere, however uneven the cells.
    own = np.cross(forward, backward) / (dots(forward, forward) * dots(backward, backward))[:, None]

    fans = fans_of(corners, hinges)
    at_apex = _at_apex(own, fans)
    if at_apex.any():
        _, fans = np.unique(np.where(at_apex, -1 - np.arange(len(fans)), fans), return_inverse=True)
    means = unit(sums_by(fans, facing_one_way(own, fans)))

    is_joined = np.isin(np.arange(len(fans)), [hinges.first, hinges.second])
    trust = np.full(len(means), TRUST_INSIDE)
    trust[fans[~is_joined | ~is_joined[corners.preceding] | at_apex]] = TRUST_AT_BOUNDARY
    shares = np.where(is_joined, 0.5, 1.0)  # an edge between two cells is one chord
    normals = _squared_to_chords(means, trust, fans, fans[corners.following], unit(forward), shares)[fans]
    return normals * np.where(dots(normals, own) < 0, -1.0, 1.0)[:, None]


def _at_apex(own: Floats, fans: Ints) -> Bools:
    """The corners at the tip of a cone, where the surface has no one normal."""
    directions = facing_one_way(unit(own), fans)
    leaning = dots(directions, unit(sums_by(fans, directions))[fans]) < np.cos(0.75 * SHARP)
    return np.isin(fans, fans[leaning])


def _squared_to_chords(means: Floats, trust: Floats, start: Ints, end: Ints, along: Floats, shares: Floats) -> Floats:
    """The normals that best obey the rule on the chords from `start` to `end`, and stay near the `means`."""
    from scipy.sparse.linalg import cg

    other = means[end] * np.where(dots(means[start], means[end]) < 0, -1.0, 1.0)[:, None]
    misfits = dots(means[start] + other, along)
    if np.abs(misfits).max() < FLAT**2:
        return means
    sense = dots(other, means[end])[:, None]
    at_start = along - dots(along, means[start])[:, None] * means[start]
    at_end = sense * (along - dots(along, means[end])[:, None] * means[end])
    columns = 3 * np.column_stack([start, end])[:, :, None] + np.arange(3)
    rows = 6 * np.arange(len(start) + 1)
    entries = np.hstack([at_start, at_end]) * np.sqrt(shares)[:, None]
    rule = sparse.csr_array((entries.ravel(), columns.ravel(), rows), shape=(len(start), means.size))

    matrix = sparse.csr_array(rule.T @ rule + sparse.diags_array(np.repeat(trust, 3)))
    stiffness = matrix.diagonal().reshape(-1, 3).sum(axis=1)
    with single_threaded_blas():
        scaling = sparse.diags_array(np.repeat(1 / stiffness, 3))
        turns, _ = cg(matrix, rule.T @ (-misfits * np.sqrt(shares)), rtol=1e-9, M=scaling)
    return unit(means + turns.reshape(-1, 3))
