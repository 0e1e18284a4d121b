"""What the structured generators share: the spacing of nodes, the cells of a grid, and the names of its edges."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeAlias

import numpy as np

from ...arrays import Floats, Ints, float_array
from ...errors import ModelError, one_of, positive, whole
from ..cells import MOST_CELLS
from ..merging import welded
from ..mesh import Mesh
from ..shapes import QUAD9_NODES

Grading: TypeAlias = float | Callable[[Floats], Any] | None
EDGES = ("left", "right", "bottom", "top")


def stations(name: str, count: int, grading: Grading, order: int = 1) -> Floats:
    """The fractions, from 0 to 1, at which the nodes of `count` cells lie."""
    count = whole(name, count, most=MOST_CELLS)
    if callable(grading):
        ends = float_array("the grading", grading(np.linspace(0, 1, count + 1)))
        if ends.shape != (count + 1,) or not np.allclose(ends[[0, -1]], (0, 1)) or (np.diff(ends) <= 0).any():
            raise ModelError(f"The grading of {name} must rise from 0 to 1 as its argument does.")
        ends[[0, -1]] = 0, 1
    elif grading is None:
        ends = np.linspace(0, 1, count + 1)
    else:
        ends = np.cumsum([0, *np.geomspace(1, positive("A grading", grading), count)])
        ends /= ends[-1]
    return with_middle_nodes(ends, order)


def with_middle_nodes(ends: Floats, order: int) -> Floats:
    """The places of all nodes along a row of cells, from those of the cells' ends."""
    count = len(ends) - 1
    return np.interp(np.arange(order * count + 1) / order, np.arange(count + 1), ends)


def grid_edges(ids: Ints) -> dict[str, Ints]:
    """The nodes of each of the `EDGES` of a grid of node indices."""
    return dict(zip(EDGES, (ids[0], ids[-1], ids[:, 0], ids[:, -1])))


def grid_cells(ids: Ints, order: int, triangles: bool) -> Ints:
    """The cells of a grid of node indices."""
    natural = QUAD9_NODES[:4] if order == 1 else QUAD9_NODES
    offsets = ((natural + 1) * order / 2).astype(int)
    i, j = np.meshgrid(*(np.arange(0, size - 1, order) for size in ids.shape), indexing="ij")
    cells = ids[i.reshape(-1, 1) + offsets[:, 0], j.reshape(-1, 1) + offsets[:, 1]]
    if not triangles:
        return cells
    # With alternating diagonals, every other node would take twice the share of a pressure, and bulge.
    return cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def check_options(directions: Collection[str], grading: Sequence[Grading], order: int, triangles: bool) -> int:
    """Gives the order, as an int."""
    one_of("order", order, (1, 2))
    if triangles and order == 2:
        raise ModelError("Triangles have three nodes only: leave out either order=2 or triangles=True.")
    if not isinstance(grading, Sequence) or len(grading) != 2:
        raise ModelError(f"grading needs an entry for each of {' and '.join(directions)}, such as (None, 3).")
    return int(order)


def closed(mesh: Mesh, among: Ints) -> Mesh:
    """The mesh with its seams joined. Opposite `EDGES` that meet lose their names; the rest make the "boundary"."""
    mesh = welded(mesh, among=np.unique(among))
    sets = dict(mesh.node_sets)
    for first, second in (EDGES[:2], EDGES[2:]):
        if np.array_equal(sets[first], sets[second]):
            del sets[first], sets[second]
    free = [sets[name] for name in EDGES if len(sets.get(name, ())) > 1]  # a pole is no edge
    if free:
        sets["boundary"] = np.unique(np.concatenate(free))
    return Mesh(mesh.points, mesh.cells, node_sets=sets, cell_sets=mesh.cell_sets)
