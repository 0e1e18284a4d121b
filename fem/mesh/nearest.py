"""Finds the place on a table of cells that is nearest to each of some points."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, lengths
from .cells import by_size
from .shapes import SURFACES, edge_functions, edges_of

ON_EDGE = 1e-6  # of a cell or an edge: a foot this close to its rim lies on it
STEPS = 12  # of Gauss and Newton, which converge only linearly for a point off a curved cell


class Feet(NamedTuple):
    """For each point: the row of its cell, its natural coordinates there, and its distance from there."""

    row: Ints
    at: Floats
    distance: Floats


def weights_at(size: int, at: Floats) -> Floats:
    """The shape functions of cells of that many nodes. The first natural coordinate of a line runs from 0 to 1."""
    weights = edge_functions(2, at[:, 0])[0] if size == 2 else SURFACES[size].functions(at)
    return np.where(np.abs(weights) < 1e-12, 0.0, weights)


def longest_sides(points: Floats, table: Ints) -> Floats:
    sides = np.zeros(len(table))
    for rows, cells in by_size(table):
        edges = edges_of(cells)
        sides[rows] = lengths(points[edges[:, :, -1]] - points[edges[:, :, 0]]).max(axis=1)
    return sides


def nearest_places(points: Floats, table: Ints, targets: Floats) -> Feet:
    """Of cells that are equally near, a surface is taken before a line."""
    from scipy.spatial import KDTree  # slow to import

    # No cell is nearest that lies wholly beyond the nearest node.
    bounds = KDTree(points[np.unique(table[table >= 0])]).query(targets)[0]
    found = []
    for rows, cells in by_size(table):
        target, cell = _candidates(points[cells], targets, bounds)
        coordinates = points[cells[cell]]
        project = _on_lines if cells.shape[1] == 2 else _on_surfaces
        at = project(coordinates, targets[target])
        distance = _distances(coordinates, at, targets[target])
        handicap = ON_EDGE * lengths(coordinates[:, 1] - coordinates[:, 0]) * (cells.shape[1] == 2)
        found.append((target, rows[cell], at, distance, distance + handicap))
    target, row, at, distance, rank = map(np.concatenate, zip(*found))
    order = np.lexsort([row, rank, target])
    best = order[np.unique(target[order], return_index=True)[1]]
    return Feet(row[best], at[best], distance[best])


def _candidates(coordinates: Floats, targets: Floats, bounds: Floats) -> tuple[Ints, Ints]:
    """The pairs of a target and a cell that may come within the target's bound."""
    from scipy.spatial import KDTree

    centres = coordinates.mean(axis=1)
    radii = 1.1 * lengths(coordinates - centres[:, None]).max(axis=1)
    levels = np.ceil(np.log2(radii))  # so that the large cells of a graded mesh do not widen the search for the small
    pairs = []
    for level in np.unique(levels):
        rows = np.flatnonzero(levels == level)
        near = KDTree(centres[rows]).query_ball_point(targets, bounds + radii[rows].max())
        target = np.repeat(np.arange(len(targets)), [len(each) for each in near])
        pairs.append([target, rows[np.concatenate(near).astype(np.int64)]])
    target, cell = np.hstack(pairs)
    return target, cell


def _distances(coordinates: Floats, at: Floats, targets: Floats) -> Floats:
    return lengths(np.einsum("ma,mai->mi", weights_at(coordinates.shape[1], at), coordinates) - targets)


def _shares(edges: Floats, targets: Floats) -> Floats:
    """Along edges of two or three nodes."""
    share = np.full(len(edges), 0.5)
    for _ in range(1 if edges.shape[1] == 2 else STEPS):
        place, tangent = (np.einsum("ma,mai->mi", each, edges) for each in edge_functions(edges.shape[1], share))
        share = np.clip(share + np.einsum("mi,mi->m", targets - place, tangent) / lengths(tangent) ** 2, 0.0, 1.0)
    at_nodes = np.round(share * (edges.shape[1] - 1)) / (edges.shape[1] - 1)
    return np.where(np.abs(share - at_nodes) < ON_EDGE, at_nodes, share)


def _on_lines(coordinates: Floats, targets: Floats) -> Floats:
    return np.column_stack([_shares(coordinates, targets), np.zeros(len(targets))])


def _on_surfaces(coordinates: Floats, targets: Floats) -> Floats:
    """The foot of the perpendicular where that is inside the cell, and otherwise the nearest place on an edge."""
    shape = SURFACES[coordinates.shape[1]]
    at = np.repeat(shape.centre, len(targets), axis=0)
    for _ in range(STEPS):
        values, gradients = shape.evaluate(at)
        tangents = gradients @ coordinates
        miss = targets - np.einsum("ma,mai->mi", values, coordinates)
        step = np.linalg.pinv(tangents @ tangents.mT, hermitian=True) @ tangents @ miss[:, :, None]
        at = np.clip(at + step[:, :, 0], -1.2, 1.2)  # far outside, a cell's map may fold
    least = np.where(_is_inside(coordinates.shape[1], at), _distances(coordinates, at, targets), np.inf)
    for edge in shape.edges:
        start, end = shape.nodes[edge[[0, -1]]]
        on_edge = start + _shares(coordinates[:, edge], targets)[:, None] * (end - start)
        distance = _distances(coordinates, on_edge, targets)
        at = np.where((distance < least)[:, None], on_edge, at)
        least = np.minimum(distance, least)
    return at


def _is_inside(size: int, at: Floats) -> Bools:
    if size == 3:
        return np.asarray((at.min(axis=1) > ON_EDGE) & (at.sum(axis=1) < 1 - ON_EDGE))
    return np.asarray(np.abs(at).max(axis=1) < 1 - ON_EDGE)
