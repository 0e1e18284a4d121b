"""Shape functions and quadrature of the cells, which are known by their number of nodes, in VTK's order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints

QUAD_CORNERS = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])
QUAD9_NODES = np.vstack([QUAD_CORNERS, [[0, -1], [1, 0], [0, 1], [-1, 0], [0, 0]]])


@dataclass(frozen=True)
class Shape:
    """`evaluate` maps g natural points to the values (g x k) and the gradients (g x 2 x k) of k shape functions."""

    name: str
    nodes: Floats
    edges: Ints
    points: Floats
    weights: Floats
    evaluate: Callable[[Floats], tuple[Floats, Floats]]

    @cached_property
    def values(self) -> Floats:
        return self.evaluate(self.points)[0]

    @cached_property
    def gradients(self) -> Floats:
        return np.ascontiguousarray(self.evaluate(self.points)[1])

    @property
    def centre(self) -> Floats:
        return self.nodes.mean(axis=0, keepdims=True)

    def functions(self, at: Floats) -> Floats:
        """The values alone, at natural points of any shape."""
        s, t = at[..., 0], at[..., 1]
        if len(self.nodes) == 3:
            return np.stack([1 - s - t, s, t], axis=-1)
        edge_nodes = self.edges.shape[1]
        along, _ = edge_functions(edge_nodes, (s + 1) / 2)
        across, _ = edge_functions(edge_nodes, (t + 1) / 2)
        first, second = ((self.nodes.T + 1) / 2 * (edge_nodes - 1)).astype(int)
        return along[..., first] * across[..., second]

    def normals(self, coordinates: Floats, at: Floats) -> Floats:
        """x,1 x x,2 (m x g x 3) of m cells at g natural points; its length is the area per natural area."""
        gradients = self.evaluate(at)[1]
        along, across = np.tensordot(gradients.swapaxes(0, 1), coordinates, (2, 1))  # each g x m x 3
        return np.ascontiguousarray(np.cross(along, across).swapaxes(0, 1))

    def areas(self, coordinates: Floats) -> Floats:
        """The vector area (m x g x 3) that each quadrature point stands for."""
        return self.normals(coordinates, self.points) * self.weights[:, None]


def _triangle(at: Floats) -> tuple[Floats, Floats]:
    values = np.column_stack([1 - at.sum(axis=1), at])
    return values, np.tile([[-1.0, 1, 0], [-1, 0, 1]], (len(at), 1, 1))


def _tensor_product(values: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    gradients = [slopes[..., 0] * values[..., 1], values[..., 0] * slopes[..., 1]]
    return values.prod(axis=-1), np.stack(gradients, axis=1)


def _bilinear(at: Floats) -> tuple[Floats, Floats]:
    return _tensor_product((1 + at[:, None] * QUAD_CORNERS) / 2, QUAD_CORNERS[None] / 2)


def _biquadratic(at: Floats) -> tuple[Floats, Floats]:
    s = at[:, None]
    is_middle = QUAD9_NODES == 0
    values = np.where(is_middle, 1 - s**2, s * (s + QUAD9_NODES) / 2)
    slopes = np.where(is_middle, -2 * s, s + QUAD9_NODES / 2)
    return _tensor_product(values, slopes)


TRIANGLE = Shape(
    name="triangle",
    nodes=np.array([[0.0, 0], [1, 0], [0, 1]]),
    edges=np.array([[0, 1], [1, 2], [2, 0]]),
    points=np.array([[1, 1], [4, 1], [1, 4]]) / 6,
    weights=np.full(3, 1 / 6),
    evaluate=_triangle,
)
QUAD = Shape(
    name="quad",
    nodes=QUAD_CORNERS,
    edges=np.array([[0, 1], [1, 2], [2, 3], [3, 0]]),
    points=QUAD_CORNERS / 3**0.5,  # Gauss, 2 x 2
    weights=np.ones(4),
    evaluate=_bilinear,
)
QUAD9 = Shape(
    name="quad9",
    nodes=QUAD9_NODES,
    edges=np.array([[0, 4, 1], [1, 5, 2], [2, 6, 3], [3, 7, 0]]),
    points=QUAD9_NODES * 0.6**0.5,  # Gauss, 3 x 3
    weights=np.where(QUAD9_NODES == 0, 8 / 9, 5 / 9).prod(axis=1),
    evaluate=_biquadratic,
)
SURFACES = {3: TRIANGLE, 4: QUAD, 9: QUAD9}
CELL_NAMES = {2: "line"} | {size: shape.name for size, shape in SURFACES.items()}


def edges_of(cells: Ints) -> Ints:
    """The edges (m x edges x nodes) of cells of one size, each from end to end. A line is its own edge."""
    return cells[:, None] if cells.shape[1] == 2 else cells[:, SURFACES[cells.shape[1]].edges]


def edge_functions(nodes: int, x: Floats) -> tuple[Floats, Floats]:
    """The values and slopes of the shape functions of an edge of two or three nodes, at shares `x` of it."""
    if nodes == 2:
        values = [1 - x, x]
        slopes = [-np.ones_like(x), np.ones_like(x)]
    else:
        values = [(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)]
        slopes = [4 * x - 3, 4 - 8 * x, 4 * x - 1]
    return np.stack(values, axis=-1), np.stack(slopes, axis=-1)
