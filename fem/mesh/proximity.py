"""Finds points that nearly coincide."""

import numpy as np

from ..arrays import Floats, Ints, lengths, unit

# No grid is square to this direction, so few distinct points share a distance along it.
_SKEW = unit(np.array([1.0, np.e, np.pi**2]) ** 0.5)


def close_pairs(points: Floats, tolerance: float) -> Ints:
    """The pairs of indices, lower first, of points no further apart than a small `tolerance`."""
    along = points @ _SKEW
    order = np.argsort(along)
    along = along[order]
    found = [np.empty((0, 2), dtype=np.int64)]
    near = np.arange(len(points))
    # Each point meets those 1, 2, ... places after it, until they are too far along the direction to be close.
    for gap in range(1, len(points)):
        near = near[near + gap < len(points)]
        near = near[along[near + gap] - along[near] <= tolerance]
        if not len(near):
            break
        pairs = np.column_stack([order[near], order[near + gap]])
        found.append(pairs[lengths(points[pairs[:, 0]] - points[pairs[:, 1]]) <= tolerance])
    return np.sort(np.vstack(found), axis=1)
