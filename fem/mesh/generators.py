"""Structured meshes of surfaces.

Every generator takes `order=2` for nine-node cells, `triangles=True` to halve its quadrilaterals, and `grading`,
which has an entry for each of its two directions: None for even spacing; a number, the length of the last cell over
that of the first; or a function that maps evenly spaced fractions from 0 to 1 to graded ones.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Floats, Ints, float_array, vectors_at
from ..errors import ModelError, one_of, positive, whole
from ..shapes import QUAD9_NODES
from .merging import welded
from .mesh import Mesh

Grading: TypeAlias = float | Callable[[Floats], Any] | None
EDGES = ("left", "right", "bottom", "top")


def stations(name: str, count: int, grading: Grading, order: int = 1) -> Floats:
    """The fractions, from 0 to 1, at which the nodes of `count` cells lie."""
    count = whole(name, count)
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
    return np.interp(np.arange(order * count + 1) / order, np.arange(count + 1), ends)


def _grid_cells(ids: Ints, order: int, triangles: bool) -> Ints:
    offsets = ((QUAD9_NODES[: 4 if order == 1 else 9] + 1) * order / 2).astype(int)
    i, j = np.meshgrid(*(np.arange(0, size - 1, order) for size in ids.shape), indexing="ij")
    cells = ids[i.reshape(-1, 1) + offsets[:, 0], j.reshape(-1, 1) + offsets[:, 1]]
    if not triangles:
        return cells
    # Diagonals alternate, so that the mesh favours neither.
    even = ((i + j) % 2 == 0).reshape(-1, 1)
    return np.where(even, cells[:, [0, 1, 2, 0, 2, 3]], cells[:, [0, 1, 3, 1, 2, 3]]).reshape(-1, 3)


def mapped_grid(
    function: Callable[[Floats, Floats], Any],
    counts: dict[str, int],
    grading: Sequence[Grading],
    order: int,
    triangles: bool,
) -> Mesh:
    """The image of the unit square, with seams and poles closed, and the edges that remain named."""
    one_of("order", order, (1, 2))
    if triangles and order == 2:
        raise ModelError("Triangles have three nodes only: leave out either order=2 or triangles=True.")
    if not isinstance(grading, Sequence) or len(grading) != 2:
        raise ModelError(f"grading needs an entry for each of {' and '.join(counts)}, such as (None, 3).")
    spacings = [stations(name, count, grade, order) for (name, count), grade in zip(counts.items(), grading)]
    u, v = np.meshgrid(*spacings, indexing="ij")
    square = np.column_stack([u.ravel(), v.ravel(), np.zeros(u.size)])
    points = vectors_at("The surface's function", lambda u, v, _: function(u, v), square)
    ids = np.arange(u.size).reshape(u.shape)
    edges = dict(zip(EDGES, (ids[0], ids[-1], ids[:, 0], ids[:, -1])))
    rim = np.concatenate(list(edges.values()))
    mesh = welded(Mesh(points, _grid_cells(ids, order, triangles), node_sets=edges), among=np.unique(rim))
    sets = dict(mesh.node_sets)
    for first, second in (EDGES[:2], EDGES[2:]):
        if np.array_equal(sets[first], sets[second]):
            del sets[first], sets[second]
    if free := [nodes for nodes in sets.values() if len(nodes) > 1]:
        sets["boundary"] = np.unique(np.concatenate(free))
    has_area = (mesh.cells != np.roll(mesh.cells, 1, axis=1)).all(axis=1)  # triangles at a pole can collapse
    return Mesh(mesh.points, mesh.cells[has_area] if triangles else mesh.cells, node_sets=sets)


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


def cylinder(
    radius: float,
    length: float,
    around: int,
    along: int,
    *,
    angle: float = 2 * np.pi,
    grading: Sequence[Grading] = (None, None),
    order: int = 1,
    triangles: bool = False,
) -> Mesh:
    """A tube about the z axis from z = 0 to `length`, with normals outward.

    Node sets: "bottom", "top" and "boundary". A smaller `angle`, in radians from the x axis, gives a sector with
    the edges "left" (on y = 0) and "right".
    """
    radius, length, angle = positive("radius", radius), positive("length", length), positive("angle", angle)
    if angle > 2 * np.pi * (1 + 1e-12):
        raise ModelError(f"angle={angle:g} is more than a full circle. Angles are in radians.")
    whole("around", around, least=int(angle / np.pi) + 1)

    def wall(u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
        return radius * np.cos(angle * u), radius * np.sin(angle * u), length * v

    return mapped_grid(wall, {"around": around, "along": along}, grading, order, triangles)
