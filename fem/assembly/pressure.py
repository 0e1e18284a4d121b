"""A pressure that follows the surface: the load on node a is the integral of p N_a (x,1 x x,2)."""

import numpy as np

from ..arrays import Floats, Ints
from ..kernels.algebra import add, cross, scaled, store, subtract, vector_at
from ..kernels.kernel import kernel
from ..mesh.shapes import SURFACES, TRIANGLE
from ..model.block import Block, Response
from ..model.motion import Motion


@kernel
def _respond(
    cells: Ints, offsets: Floats, u: Floats, shares: Floats, gradients: Floats, out: tuple[Floats, Floats]
) -> None:
    """Adds minus the load, and its derivative, which is symmetric only once a closed or held surface is summed."""
    force, tangent = out
    for cell in range(len(cells)):
        for point in range(len(gradients)):
            along, across = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
            for a in range(cells.shape[1]):
                place = add(vector_at(offsets[cell, a], 0), vector_at(u[cells[cell, a]], 0))
                along, across = (
                    add(along, scaled(gradients[point, 0, a], place)),
                    add(across, scaled(gradients[point, 1, a], place)),
                )
            for a in range(cells.shape[1]):
                share = -shares[cell, point, a]
                store(force[cell], 3 * a, add(vector_at(force[cell], 3 * a), scaled(share, cross(along, across))))
                for b in range(cells.shape[1]):
                    x, y, z = subtract(
                        scaled(share * gradients[point, 1, b], along), scaled(share * gradients[point, 0, b], across)
                    )
                    block = tangent[cell, 3 * a :, 3 * b :]
                    block[0, 1], block[0, 2], block[1, 2] = block[0, 1] - z, block[0, 2] + y, block[1, 2] - x
                    block[1, 0], block[2, 0], block[2, 1] = block[1, 0] + z, block[2, 0] - y, block[2, 1] + x


class FollowerPressure(Block):
    """`pressure` has a value for each quadrature point of each cell."""

    node_dofs = 3
    chunk = 2048

    def __init__(self, points: Floats, cells: Ints, pressure: Floats) -> None:
        self.cells, shape = cells, SURFACES[cells.shape[1]]
        self._shares, self._gradients = (pressure * shape.weights)[:, :, None] * shape.values, shape.gradients
        if shape is TRIANGLE:  # its normal is the same at all its points
            self._shares, self._gradients = self._shares.sum(axis=1, keepdims=True), shape.gradients[:1]
        self._offsets = points[cells] - points[cells[:, :1]]

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        cells, u = self.cells[rows], motion.u if motion.large else np.zeros(motion.u.shape)
        out = np.zeros((len(cells), 3 * cells.shape[1])), np.zeros((len(cells), 3 * cells.shape[1], 3 * cells.shape[1]))
        _respond(cells, self._offsets[rows], u, self._shares[rows], self._gradients, out)
        return Response(*out, history)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        return np.zeros_like(self.respond(rows, motion, history).tangent)
