"""Turns a meridian into a mesh.

Nodes are first placed by their arc length and their fraction of the angle. Rings that ran into a pole would end in
needles, so there a core of kites takes over, each a grid of quadrilaterals with two of its sides on the first ring.
"""

import numpy as np

from ...arrays import Floats, Ints, lengths
from ...errors import ModelError, positive
from ..mesh import Mesh
from .grid import EDGES, check_cell_count, check_options, closed, grid_cells, stations
from .meridian import Division, Meridian


def revolved(meridian: Meridian, division: Division, angle: float, order: int, triangles: bool) -> Mesh:
    order = check_options(("around", "along"), division.grading, order, triangles)
    if (angle := positive("angle", angle)) > 2 * np.pi * (1 + 1e-6):
        raise ModelError(f"angle={angle:g} is more than a full circle. Angles are in radians.")
    is_full = angle > 2 * np.pi * (1 - 1e-6)
    angle = 2 * np.pi if is_full else angle
    kites = int(np.ceil(angle / (np.pi / 2) - 1e-6)) if any(meridian.poles) else 0
    around = division.count_around(meridian, angle, 2 * kites or (4 if is_full else 2))
    if kites and around % (2 * kites):
        raise ModelError(
            f"around={around} must be a multiple of {2 * kites}, so that quadrilaterals can cover the pole."
        )
    core = around // (2 * kites) if kites else 0
    least = np.ones(len(meridian.corners) - 1, dtype=np.int64)
    least[0] += core * meridian.poles[0]
    least[-1] += (core + (len(least) == 1 and meridian.poles[0])) * meridian.poles[1]
    segments = division.arcs(meridian, least, order, around)
    arcs = np.concatenate([segments[0][:1], *(segment[1:] for segment in segments)])
    check_cell_count(around * (len(arcs) - 1) * order)
    corners = np.cumsum([0, *(len(segment) - 1 for segment in segments)])

    # Rings first, with the rows that the cores replace left out.
    first, last = order * core * meridian.poles[0], len(arcs) - 1 - order * core * meridian.poles[1]
    places = np.stack(np.meshgrid(np.linspace(0, 1, order * around + 1), arcs[first : last + 1], indexing="ij"), -1)
    ids = np.arange(places[..., 0].size).reshape(places.shape[:2])
    patches, tables = [places], [grid_cells(ids, order, triangles)]
    edges = dict(zip(EDGES, (ids[0], ids[-1], ids[:, 0], ids[:, -1])))
    seams = list(edges.values())
    for end in np.flatnonzero(meridian.poles):
        sense = -1 if end else 1
        reach = corners[-1] - corners[-2] if end else corners[1]
        reach = (first + last) // 2 if all(meridian.poles) and len(segments) == 1 else reach
        from_pole = np.abs(arcs[::sense] - arcs[::sense][0])[: reach + 1]
        grids, rings = _pole(from_pole, order * core, kites, angle)
        for patch in (grids, rings):
            patch[..., 1] = arcs[::sense][0] + sense * patch[..., 1]
        places[:, ::sense][:, : rings.shape[1]] = rings
        own = sum(patch[..., 0].size for patch in patches) + np.arange(grids[..., 0].size).reshape(grids.shape[:3])
        patches.append(grids)
        tables += [grid_cells(kite if end else kite.T, order, triangles) for kite in own]
        seams += [side.ravel() for side in (own[:, [0, -1]], own[:, :, [0, -1]])]
        for name, side in (("left", own[0, :, 0]), ("right", own[-1, 0])):
            edges[name] = np.concatenate([side, edges[name][::sense]])[::sense]
        edges[EDGES[2 + end]] = own[0, 0, :1]

    fraction, arc = np.concatenate([patch.reshape(-1, 2) for patch in patches]).T
    spacing = stations("around", around, division.grading[0], order)
    theta = angle * np.interp(fraction, np.linspace(0, 1, len(spacing)), spacing)
    r, z = meridian.at(arc).T
    cells = np.vstack(tables)
    cell_sets: dict[str, Ints] = {}
    if len(segments) > 1:
        segment_of = np.searchsorted(arcs[corners], arc[cells].mean(axis=1)) - 1
        cell_sets = {f"segment_{k}": np.flatnonzero(segment_of == k) for k in range(len(segments))}
        edges |= {f"ring_{k}": ids[:, corners[k] - first] for k in range(1, len(segments))}
    points = np.column_stack([r * np.cos(theta), r * np.sin(theta), z])
    return closed(Mesh(points, cells, node_sets=edges, cell_sets=cell_sets), np.concatenate(seams))


def _pole(distances: Floats, steps: int, kites: int, angle: float) -> tuple[Floats, Floats]:
    """The places of the kites' nodes, and of the rings that lead from their outline to a circle.

    `distances` are those of the meridian's nodes from the pole, and a kite's side has `steps` + 1 of them.
    A place is (fraction of the angle, distance from the pole).
    """
    side, wedge = distances[steps], angle / kites
    outer = distances[steps : max(np.searchsorted(distances, 2 * side), steps + 1) + 1]
    # Three cells meet at the kite's far corner, so it has 120 degrees, if the rings leave room for that.
    far = min(side * np.sin(2 * np.pi / 3 - wedge / 2) / np.sin(np.pi / 3), side + 0.4 * (outer[-1] - side))
    a, b, c = side * np.array([1, 0]), side * _direction(wedge), far * _direction(wedge / 2)
    # Grid lines run straight from the meridian's spacing on the inner sides to an even one on the outer sides.
    graded = distances[: steps + 1, None] / side
    gap = np.linspace(0, 1, steps + 1)[:, None] - graded
    u = ((graded + gap * graded.T) / (1 - gap * gap.T))[..., None]
    v = u.transpose(1, 0, 2)
    flat = u * (1 - v) * a + (1 - u) * v * b + u * v * c
    kite = np.stack([np.arctan2(flat[..., 1], flat[..., 0]) / angle, lengths(flat)], axis=-1)
    grids = kite + np.outer(np.arange(kites) / kites, (1, 0))[:, None, None]
    outline = np.concatenate([grids[0, -1, :1], *(np.concatenate([grid[-1, 1:], grid[-2::-1, -1]]) for grid in grids)])
    circle = np.column_stack([np.linspace(0, 1, len(outline)), np.full(len(outline), outer[-1])])
    share = ((outer - side) / (outer[-1] - side))[None, :, None]
    return grids, outline[:, None] * (1 - share) + circle[:, None] * share


def _direction(angle: float) -> Floats:
    return np.array([np.cos(angle), np.sin(angle)])
