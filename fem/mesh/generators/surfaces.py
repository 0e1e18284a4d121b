"""Structured meshes of surfaces."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...arguments import public
from ...arrays import Floats, vectors_at
from ...errors import positive, whole
from ..cells import check_cell_count
from ..mesh import Mesh
from .grid import Grading, check_options, closed, grid_cells, grid_edges, stations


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
    edges = grid_edges(ids)
    rim = np.concatenate(list(edges.values()))
    mesh = closed(Mesh(points, grid_cells(ids, order, triangles), node_sets=edges), rim)
    cells = mesh.cells
    if triangles:  # those at a pole can collapse
        has_area = (cells != np.roll(cells, 1, axis=1)).all(axis=1)
        cells = cells[has_area]
    return Mesh(mesh.points, cells, node_sets=mesh.node_sets)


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
    """A grid of cells on a parametric surface.

    Parameters
    ----------
    function : callable
        `function(u, v) -> (x, y, z)`, where the arrays u and v run from 0 to 1.
    nu, nv : int
        The numbers of cells along u and v.
    grading : pair, optional
        An entry for each direction: None for even spacing; a number, the length of the last cell over that of the
        first; or a function that maps evenly spaced fractions from 0 to 1 to graded ones.
    order : {1, 2}, optional
        2 gives nine-node cells.
    triangles : bool, optional
        Whether to halve the quadrilaterals. It needs `order=1`.

    Returns
    -------
    Mesh
        Node sets: "left" (u = 0), "right", "bottom" (v = 0), "top" and "boundary". The normal is along x,u x x,v.
        Edges that meet are joined and lose their names; the cells round an edge that is a single point are triangles.

    Raises
    ------
    ModelError
        If a count is not a positive whole number, or the function does not give three finite coordinates.

    Examples
    --------
    >>> import koiter as kt
    >>> hypar = kt.mesh.surface(lambda u, v: (4 * u, 4 * v, u * v), 2, 2)
    >>> len(hypar.cells), hypar.points[4].tolist()
    (4, [2.0, 2.0, 0.25])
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
    """A grid of cells from (0, 0, 0) to (width, height, 0), with normals along z.

    Parameters
    ----------
    width, height : float
        The sides along x and y.
    nx, ny : int
        The numbers of cells along x and y.
    grading : pair, optional
        An entry for each direction: None for even spacing; a number, the length of the last cell over that of the
        first; or a function that maps evenly spaced fractions from 0 to 1 to graded ones.
    order : {1, 2}, optional
        2 gives nine-node cells.
    triangles : bool, optional
        Whether to halve the quadrilaterals. It needs `order=1`.

    Returns
    -------
    Mesh
        Node sets: "left" (x = 0), "right", "bottom" (y = 0), "top" and "boundary".

    Raises
    ------
    ModelError
        If a side is not positive, or a count is not a positive whole number.

    Examples
    --------
    >>> import koiter as kt
    >>> plate = kt.mesh.rectangle(width=7, height=2, nx=3, ny=1, grading=(4, None))
    >>> plate.points[plate.node_sets["bottom"], 0].round(6).tolist()
    [0.0, 1.0, 3.0, 7.0]
    """
    width, height = positive("width", width), positive("height", height)
    return mapped_grid(lambda u, v: (width * u, height * v, 0), {"nx": nx, "ny": ny}, grading, order, triangles)
