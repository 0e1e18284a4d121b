"""The direction 1 of a surface for which the deck gives none. It depends on that smooth surface and on nothing else."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..graphs import components
from .folds import Corners, cell_normals, hinges_of

CLEAR = np.cos(np.radians(20.0))  # an axis further than this from a normal projects well on the surface
USABLE = np.cos(np.radians(5.0))
FOLD = np.cos(np.radians(50.0))  # between neighbours' normals; a tube of eight cells is still one surface


def default_axes(points: Floats, imperfect: Floats, table: Ints) -> Floats:
    """For each surface cell: the first of x, y and z that stays clear of all the normals of its smooth surface.

    If none does, it is the first unless another is in the way of far fewer, and the next where it is itself in the way.
    """
    normals = cell_normals(points, table)
    clear = np.abs(normals) < CLEAR
    if imperfect is not points:
        clear &= np.abs(cell_normals(imperfect, table)) < USABLE
    if clear[:, 0].all():
        return np.tile([1.0, 0.0, 0.0], (len(table), 1))
    surface = _smooth_surfaces(table, normals)
    blocked = np.column_stack([np.bincount(surface, ~column) for column in clear.T])
    is_candidate = blocked <= 2 * blocked.min(axis=1, keepdims=True)
    chosen = np.argmax(is_candidate, axis=1)[surface]
    fits: Bools = clear[np.arange(len(table)), chosen]
    return np.eye(3)[np.where(fits, chosen, np.argmax(clear, axis=1))]


def _smooth_surfaces(table: Ints, normals: Floats) -> Ints:
    """A label for each cell, which is the same for cells that are joined along edges with no fold."""
    corners = Corners.of(table[:, :4])
    hinges = hinges_of(corners)
    first, second = corners.cell[hinges.first], corners.cell[hinges.second]
    smooth = np.abs(np.einsum("mi,mi->m", normals[first], normals[second])) > FOLD
    return components(len(table), np.column_stack([first, second])[smooth])
