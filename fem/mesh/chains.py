"""The edges of a mesh between selected nodes, as chains of line cells."""

import numpy as np

from ..arrays import Bools, Floats, Ints, lengths, position, unit
from ..errors import ModelError
from ..warnings import Kind, warn
from .cells import cell_keys, distinct, is_among, segments, sizes
from .sides import leading_sign, meeting, straightest

MOST_TURN = np.radians(46)  # of a line that runs on through a crossing


def lines_between(points: Floats, table: Ints, nodes: Ints) -> Ints:
    is_selected = np.zeros(len(points) + 1, dtype=bool)
    is_selected[nodes] = is_selected[-1] = True  # the spare last entry answers for the padding
    table = table[(is_selected[table] & (table >= 0)).sum(axis=1) >= 2]
    edges = distinct(segments(table)) if len(table) else np.empty((0, 2), dtype=np.int64)
    edges = edges[is_selected[edges].all(axis=1)]
    if not len(edges):
        raise ModelError(
            "No edge of a cell has both its ends among these nodes. Select a row of neighbouring nodes along the "
            "cells' edges; on nine-node cells, with the nodes in the middle of the edges."
        )
    is_drawn = drawn(edges, table)
    covered = table[is_selected[table].all(axis=1) & (sizes(table) > 2)]
    if np.isin(edges, edges[is_drawn]).all():
        edges = edges[is_drawn]  # the others cut across from rim to rim
    elif not _is_area(edges, covered):
        edges = edges[~cuts_a_corner(points, edges, is_drawn, covered[sizes(covered) == 3, :3])]
    stray = np.setdiff1d(nodes, np.append(edges, covered))
    if len(stray):
        warn(
            Kind.SELECTION,
            f"No line reaches node {stray[0]} at {position(points[stray[0]])}, since no edge joins it to another of "
            f"the selected nodes ({len(stray)} such nodes in all). Check that the cells' edges run along the line; if "
            "they do not, mesh the line on its own and use model.attach.",
        )
    return np.vstack([_directed(points, chain) for chain in _chains(points, edges)])


def drawn(edges: Ints, table: Ints) -> Bools:
    """Which edges are lines that the mesh shows by itself: free edges, junctions, and line cells."""
    sides = segments(distinct(table[sizes(table) > 2])) if (sizes(table) > 2).any() else edges[:0]
    keys = cell_keys(sides)
    return ~is_among(edges, sides[np.bincount(keys)[keys] == 2]) | is_among(edges, table[sizes(table) == 2])


def _is_area(edges: Ints, covered: Ints) -> bool:
    """Whether the nodes fill a patch of cells, all of whose edges are then meant, as for a net of cables."""
    if not np.isin(edges, covered).all():
        return False
    sides = segments(covered)
    keys = cell_keys(sides)
    return len(np.setdiff1d(sides, sides[np.bincount(keys)[keys] == 1])) > 0


def _leaving(points: Floats, edges: Ints) -> Floats:
    """The direction in which each edge leaves each of its ends, in the order of `edges.ravel()`."""
    return unit(points[edges[:, ::-1].ravel()] - points[edges.ravel()])


def cuts_a_corner(points: Floats, edges: Ints, is_drawn: Bools, triangles: Ints) -> Bools:
    """Of each triangle whose three nodes are selected: the side that least goes on as a line, or else the longest."""
    is_cut = np.zeros(len(edges), dtype=bool)
    if not len(triangles):
        return is_cut
    through = straightest(meeting(edges.ravel()), _leaving(points, edges), MOST_TURN / 2)
    merit = np.bincount(through.ravel() // 2, minlength=len(edges)) + 3.0 * is_drawn
    length = lengths(points[edges[:, 1]] - points[edges[:, 0]])
    merit -= length / length.max() / 2
    of_edges, of_sides = np.split(cell_keys(np.vstack([edges, segments(triangles)])), [len(edges)])
    sides = np.argsort(of_edges)[of_sides].reshape(-1, 3)
    is_cut[sides[np.arange(len(sides)), merit[sides].argmin(axis=1)]] = True
    return is_cut & ~is_drawn


def _chains(points: Floats, edges: Ints) -> list[Ints]:
    """Runs of nodes. A run goes round corners, and straight on through crossings; a closed one ends as it starts."""
    ends = edges.ravel()
    pairs = meeting(ends)
    at_crossing = np.bincount(ends)[ends[pairs[:, 0]]] > 2
    pairs = np.vstack([pairs[~at_crossing], straightest(pairs[at_crossing], _leaving(points, edges), MOST_TURN)])
    onward = np.full(len(ends), -1)
    onward[pairs] = pairs[:, ::-1]
    is_used = np.zeros(len(edges), dtype=bool)
    chains = []
    for end in np.lexsort([ends, onward >= 0]):  # the open runs first, from their ends
        chain = [ends[end]]
        while end >= 0 and not is_used[end // 2]:
            is_used[end // 2] = True
            chain.append(ends[end ^ 1])  # the edge's other end
            end = onward[end ^ 1]
        if len(chain) > 1:
            chains.append(np.array(chain))
    return chains


def _directed(points: Floats, chain: Ints) -> Ints:
    """Its cells, so that an open chain runs along a positive axis, and a closed one turns about one."""
    places = points[chain] - points[chain[0]]
    course = np.cross(places[:-1], places[1:]).sum(axis=0) if chain[0] == chain[-1] else places[-1]
    chain = chain[::-1] if leading_sign(course) < 0 else chain
    return np.column_stack([chain[:-1], chain[1:]])
