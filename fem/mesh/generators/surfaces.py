"""Structured meshes of surfaces.

Every generator takes `order=2` for nine-node cells, `triangles=True` to halve its quadrilaterals, and `grading`,
which has an entry for each of its two directions: None for even spacing; a number, the length of the last cell over
that of the first; or a function that maps evenly spaced fractions from 0 to 1 to graded ones.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...arguments import public
from ...arrays import Floats, vectors_at
from ...errors import positive, whole
from ..mesh import Mesh
from .grid import EDGES, Grading, check_cell_count, check_options, closed, grid_cells, stations


def mapped_grid(
    function: Callable[[Floats, Floats], Any],
    counts: dict[str, int],
    grading: Sequence[Grading],
    order: int,
    triangles: bool,
) -> Mesh:
    """The image of the unit square, with seams and poles closed, and the edges that remain named."""
    order = check_options(counts, grading, order, triangles)
    check_cell_count(math.prod(whole(name, count) for name, count in counts.items()) * order**2)
    spacings = [stations(name, count, grade, order) for (name, count), grade in zip(counts.items(), grading)]
    u, v = np.meshgrid(*spacings, indexing="ij")
    square = np.column_stack([u.ravel(), v.ravel(), np.zeros(u.size)])
    points = vectors_at("The surface's function", lambda u, v, _: function(u, v), square)
    ids = np.arange(u.size).reshape(u.shape)
    edges = dict(zip(EDGES, (ids[0], ids[-1], ids[:, 0], ids[:, -1])))
    rim = np.concatenate(list(edges.values()))
    mesh = closed(Mesh(points, grid_cells(ids, order, triangles), node_sets=edges), rim)
    has_area = (mesh.cells != np.roll(mesh.cells, 1, axis=1)).all(axis=1)  # triangles at a pole can collapse
    return Mesh(mesh.points, mesh.cells[has_area] if triangles else mesh.cells, node_sets=mesh.node_sets)


@public
def surface(
    function: Callable[[Floats, Floats], Any],
    nu: int,
    nv: int,
    *,
    grading: Sequence[Grading] = (None, None),
    order: int = 1,
    triangles: bool = False,
) -> Mesh:
    """`nu` x `nv` cells on the surface `function(u, v) -> (x, y, z)`, where the arrays u and v run from 0 to 1.

    Node sets: "left" (u = 0), "right", "bottom" (v = 0), "top" and "boundary". The normal is along x,u x x,v.
    Edges that meet are joined and lose their names; the cells round an edge that is a single point are triangles.
    """
    return mapped_grid(function, {"nu": nu, "nv": nv}, grading, order, triangles)


@public
def rectangle(
    width: float,
    height: float,
    nx: int,
    ny: int,
    *,
    grading: Sequence[Grading] = (None, None),
    order: int = 1,
    triangles: bool = False,
) -> Mesh:
    """`nx` x `ny` cells from (0, 0, 0) to (width, height, 0), with normals along z.

    Node sets: "left" (x = 0), "right", "bottom" (y = 0), "top" and "boundary".
    """
    width, height = positive("width", width), positive("height", height)
    return mapped_grid(lambda u, v: (width * u, height * v, 0), {"nx": nx, "ny": ny}, grading, order, triangles)
