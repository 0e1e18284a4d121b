"""The normals of the smooth surface that a mesh stands for. Each side of a fold has its own.

The mean of the cells' normals leans at a boundary, and among uneven cells. It is mended by the rule that a chord is
square to the sum of the normals at its ends, which is exact on a cylinder and on a sphere.
"""

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, dots, lengths, sums_by, unit
from ..kernels.threads import single_threaded_blas
from .cells import sizes
from .folds import SHARP, Corners, Hinges, facing_one_way, fans_of, smooth_hinges
from .shapes import QUAD9

# What the mean normal counts for, beside one chord's rule. Without it the normals of a grid could zigzag freely.
TRUST = 0.1
LEAST_TRUST = 1e-7  # across a boundary: it only settles what no chord does
SETTLED = 1e-9  # radians
SOLVED = 1e-9  # of the residual in each pass
STEPS_PER_UNKNOWN = 10  # at most; without rounding, one would do
MOST_PASSES = 3


def corner_normals(points: Floats, table: Ints, hinges: Hinges | None = None) -> Floats:
    """The unit normal at each node of each surface cell (cells x width x 3), on the side that the cell faces.

    `hinges` are the `smooth_hinges` of the table's corners, if they are known. A nine-node cell has its own normals.
    """
    normals = np.zeros((*table.shape, 3))
    size = sizes(table)
    if ((size == 3) | (size == 4)).any():
        rows = np.flatnonzero(size > 2)
        corners = Corners.of(table[rows, :4])
        hinges = hinges or smooth_hinges(points, table[rows, :4], corners)
        normals[rows[corners.cell], corners.place] = _at_corners(points, corners, hinges)
    if (size == 9).any():
        normals[size == 9] = unit(QUAD9.normals(points[table[size == 9]], QUAD9.nodes))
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
    is_open = ~is_joined | at_apex | at_apex[corners.following]
    means, trust = _at_boundary(means, fans[is_open], fans[corners.following[is_open]], forward[is_open])
    shares = np.where(is_joined, 0.5, 1.0)  # an edge between two cells is one chord
    normals = _squared_to_chords(means, trust, fans, fans[corners.following], unit(forward), shares)[fans]
    return normals * np.where(dots(normals, own) < 0, -1.0, 1.0)[:, None]


def _at_apex(own: Floats, fans: Ints) -> Bools:
    """The corners at the tip of a cone, where the surface has no one normal."""
    directions = facing_one_way(unit(own), fans)
    leaning = dots(directions, unit(sums_by(fans, directions))[fans]) < np.cos(0.75 * SHARP)
    return np.isin(fans, fans[leaning])


def _at_boundary(means: Floats, start: Ints, end: Ints, chords: Floats) -> tuple[Floats, Floats]:
    """The mean normals, made square to the boundary where it runs on; and a 3 x 3 weight on each of them.

    The boundary's `chords` run from the fans `start` to the fans `end`. Across it the mean leans, and has no weight.
    """
    ends, away = np.concatenate([start, end]), np.concatenate([chords, -chords])
    runs_on = np.maximum(1 - lengths(sums_by(ends, unit(away), len(means))) ** 2 / 2, 0.0)[:, None]
    onward = facing_one_way(away / dots(away, away)[:, None], ends)
    tangents = sums_by(ends, onward, len(means))  # exact on a circle
    tangents = tangents / np.maximum(lengths(tangents), 1e-300)[:, None]
    is_inside = np.bincount(ends, minlength=len(means)) == 0
    trust = np.where(is_inside[:, None, None], np.eye(3), (runs_on * tangents)[:, :, None] * tangents[:, None])
    squared = unit(means - np.minimum(2 * runs_on, 1.0) * dots(means, tangents)[:, None] * tangents)
    return squared, TRUST * trust + LEAST_TRUST * np.eye(3)


def _squared_to_chords(means: Floats, trust: Floats, start: Ints, end: Ints, along: Floats, shares: Floats) -> Floats:
    """The normals that best obey the rule on the chords from `start` to `end`, and stay near the `means`."""
    sense = np.where(dots(means[start], means[end]) < 0, -1.0, 1.0)[:, None]
    weighted = along * np.sqrt(shares)[:, None]
    columns = 3 * np.column_stack([start, end])[:, :, None] + np.arange(3)
    places = np.arange(len(means) + 1)
    anchors = sparse.bsr_array((trust, places[:-1], places))

    normals = means
    for _ in range(MOST_PASSES):  # of Gauss and Newton's method
        misfits = dots(normals[start] + sense * normals[end], weighted)
        if np.abs(misfits).max() < SETTLED:
            break
        at_start, at_end = (weighted - dots(weighted, normals[at])[:, None] * normals[at] for at in (start, end))
        entries = np.hstack([at_start, sense * at_end]).ravel()
        rule = sparse.csr_array((entries, columns.ravel(), 6 * np.arange(len(start) + 1)), (len(start), means.size))
        turns = _solved(rule.T @ rule + anchors, -(rule.T @ misfits) - anchors @ (normals - means).ravel())
        normals = unit(normals + turns.reshape(-1, 3))
        if np.abs(turns).max() ** 3 < SETTLED:
            break
    return normals


def _solved(matrix: sparse.sparray, side: Floats) -> Floats:
    """By conjugate gradients, scaled node by node. SciPy's would bring all its linear algebra into memory."""
    matrix = sparse.csr_array(matrix)
    scaling = np.repeat(1 / matrix.diagonal().reshape(-1, 3).sum(axis=1), 3)
    allowed = max(SOLVED * np.linalg.norm(side), SETTLED / 100)
    solution, residual = np.zeros(len(side)), side.copy()
    direction, last_work = np.zeros(len(side)), 1.0
    with single_threaded_blas():
        for _ in range(STEPS_PER_UNKNOWN * len(side)):
            if np.linalg.norm(residual) < allowed:
                break
            scaled = scaling * residual
            work = scaled @ residual
            direction = scaled + work / last_work * direction
            image = matrix @ direction
            step, last_work = work / (direction @ image), work
            solution += step * direction
            residual -= step * image
    return solution
