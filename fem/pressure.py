"""A pressure that follows the surface: the load on node a is the integral of p N_a (x,1 x x,2)."""

import numpy as np

from .algebra import add, cross, scaled, spin, subtract, vector_at
from .arrays import Floats, Ints
from .block import Block, Response
from .kernel import kernel
from .motion import Motion
from .shapes import SURFACES


@kernel
def _respond(x: Floats, weighted: Floats, values: Floats, gradients: Floats, force: Floats, tangent: Floats) -> None:
    """Adds minus the load, and its derivative, which is symmetric only once a closed or held surface is summed."""
    nodes = x.shape[1]
    for cell in range(len(x)):
        for point in range(len(values)):
            along, across = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
            for a in range(nodes):
                along = add(along, scaled(gradients[point, 0, a], vector_at(x[cell, a], 0)))
                across = add(across, scaled(gradients[point, 1, a], vector_at(x[cell, a], 0)))
            normal = cross(along, across)
            for b in range(nodes):
                turn = spin(
                    0.0, subtract(scaled(gradients[point, 1, b], along), scaled(gradients[point, 0, b], across))
                )
                for i in range(3):
                    force[cell, 3 * b + i] -= weighted[cell, point] * values[point, b] * normal[i]
                    for a in range(nodes):
                        share = weighted[cell, point] * values[point, a]
                        for j in range(3):
                            tangent[cell, 3 * a + i, 3 * b + j] -= share * turn[i][j]


class FollowerPressure(Block):
    """`pressure` has a value for each quadrature point of each cell."""

    node_dofs = 3
    chunk = 1024

    def __init__(self, points: Floats, cells: Ints, pressure: Floats) -> None:
        self.cells, self.shape = cells, SURFACES[cells.shape[1]]
        self._weighted = pressure * self.shape.weights
        self._offsets = points[cells] - points[cells[:, :1]]

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        x = self._offsets[rows] + motion.u[self.cells[rows]] if motion.large else self._offsets[rows]
        size = 3 * x.shape[1]
        force, tangent = np.zeros((len(x), size)), np.zeros((len(x), size, size))
        _respond(x, self._weighted[rows], self.shape.values, self.shape.gradients, force, tangent)
        return Response(force, tangent, history)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        return np.zeros_like(self.respond(rows, motion, history).tangent)
