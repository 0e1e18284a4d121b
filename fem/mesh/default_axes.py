"""The direction 1 of a surface for which the deck gives none. It depends on that smooth surface and on nothing else."""

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, unit
from .cells import by_size

CLEAR = np.cos(np.radians(20.0))  # an axis further than this from a normal projects well on the surface
USABLE = np.cos(np.radians(5.0))
FOLD = np.cos(np.radians(50.0))  # between neighbours' normals; a tube of eight cells is still one surface


def default_axes(points: Floats, imperfect: Floats, table: Ints) -> Floats:
    """For each surface cell: the first of x, y and z that stays clear of all the normals of its smooth surface.

    If none does, it is the first unless another is in the way of far fewer, and the next where it is itself in the way.
    """
    normals = _normals(points, table)
    clear = np.abs(normals) < CLEAR
    if imperfect is not points:
        clear &= np.abs(_normals(imperfect, table)) < USABLE
    if clear[:, 0].all():
        return np.tile([1.0, 0.0, 0.0], (len(table), 1))
    surface = _smooth_surfaces(table, normals)
    blocked = np.column_stack([np.bincount(surface, ~column) for column in clear.T])
    is_candidate = blocked <= 2 * blocked.min(axis=1, keepdims=True)
    chosen = np.argmax(is_candidate, axis=1)[surface]
    fits: Bools = clear[np.arange(len(table)), chosen]
    return np.eye(3)[np.where(fits, chosen, np.argmax(clear, axis=1))]


def _normals(points: Floats, table: Ints) -> Floats:
    """From the diagonals; a triangle is a quadrilateral whose fourth corner is its third."""
    last = table[:, 2]
    if table.shape[1] > 3:
        last = np.where(table[:, 3] < 0, last, table[:, 3])
    return unit(np.cross(points[table[:, 2]] - points[table[:, 0]], points[last] - points[table[:, 1]]))


def _smooth_surfaces(table: Ints, normals: Floats) -> Ints:
    """A label for each cell, which is the same for cells that are joined along edges with no fold."""
    from scipy.sparse.csgraph import connected_components

    first, second = _neighbours(table)
    smooth = np.abs(np.einsum("mi,mi->m", normals[first], normals[second])) > FOLD
    graph = sparse.coo_array((np.ones(smooth.sum()), (first[smooth], second[smooth])), shape=(len(table),) * 2)
    _, surface = connected_components(graph, directed=False)
    return np.asarray(surface)


def _neighbours(table: Ints) -> Ints:
    """The pairs of cells (2 x pairs) that share an edge."""
    count = table.max() + 1
    keys, owners = [], []
    for rows, cells in by_size(table):
        start = cells[:, :4]
        end = np.roll(start, -1, axis=1)
        keys.append((np.minimum(start, end) * count + np.maximum(start, end)).ravel())
        owners.append(np.repeat(rows, start.shape[1]))
    order = np.argsort(np.concatenate(keys))
    key = np.concatenate(keys)[order]
    owner = np.concatenate(owners)[order]
    pairs = [np.empty((2, 0), dtype=np.int64)]
    for gap in range(1, len(key)):  # more than two cells may share an edge
        shared = np.flatnonzero(key[gap:] == key[:-gap])
        if not len(shared):
            break
        pairs.append(np.array([owner[shared], owner[shared + gap]]))
    return np.hstack(pairs)
