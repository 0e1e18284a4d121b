"""A membrane cell in the total Lagrangian form: Green-Lagrange strain, and K_E + K_G.

At each point `axes` holds the warp and the fill of the initial surface, and `gradients` (k x 2) the slopes of the
shape functions along them.
"""

from ...fem.arrays import Floats, Ints
from ...fem.kernels import algebra as v
from ...fem.kernels.algebra import Vector
from ...fem.kernels.kernel import kernel


@kernel
def displacement_gradients(cells: Ints, gradients: Floats, u: Floats, out: Floats) -> None:
    """The derivatives of `u` along warp and fill (m x g x 2 x 3)."""
    for cell in range(len(cells)):
        origin = v.vector_at(u[cells[cell, 0]], 0)
        for point in range(gradients.shape[1]):
            warp = fill = (0.0, 0.0, 0.0)
            for a in range(1, cells.shape[1]):
                shift = v.subtract(v.vector_at(u[cells[cell, a]], 0), origin)
                warp = v.add(warp, v.scaled(gradients[cell, point, a, 0], shift))
                fill = v.add(fill, v.scaled(gradients[cell, point, a, 1], shift))
            v.store(out[cell, point, 0], 0, warp)
            v.store(out[cell, point, 1], 0, fill)


@kernel
def strains(bases: Floats, changes: Floats, out: Floats) -> None:
    """(11, 22, engineering 12) of n points, from the yarns' vectors and their changes (both n x 2 x 3)."""
    for i in range(len(out)):
        warp = v.vector_at(bases[i, 0], 0)
        fill = v.vector_at(bases[i, 1], 0)
        warp_change = v.vector_at(changes[i, 0], 0)
        fill_change = v.vector_at(changes[i, 1], 0)
        e11 = v.dot(warp, warp_change)
        e22 = v.dot(fill, fill_change)
        g12 = v.dot(warp, fill_change) + v.dot(fill, warp_change)
        v.store(out[i], 0, (e11, e22, g12))


@kernel
def _strain_rate(warp: Vector, fill: Vector, slopes: Floats, i: int) -> Vector:
    """The column of B for direction i of one node."""
    return slopes[0] * warp[i], slopes[1] * fill[i], slopes[0] * fill[i] + slopes[1] * warp[i]


@kernel
def add_elastic(
    areas: Floats, gradients: Floats, bases: Floats, forces: Floats, tangents: Floats, force: Floats, stiffness: Floats
) -> None:
    """Adds B^T N and K_E = B^T C B."""
    for cell in range(len(areas)):
        for point in range(areas.shape[1]):
            warp = v.vector_at(bases[cell, point, 0], 0)
            fill = v.vector_at(bases[cell, point, 1], 0)
            slopes = gradients[cell, point]
            moduli = v.matrix_of(tangents[cell, point])
            for a in range(len(slopes)):
                for i in range(3):
                    rate = v.scaled(areas[cell, point], _strain_rate(warp, fill, slopes[a], i))
                    force[cell, 3 * a + i] += v.dot(rate, v.vector_at(forces[cell, point], 0))
                    n11, n22, n12 = v.apply_transposed(moduli, rate)
                    for b in range(len(slopes)):
                        on_warp = n11 * slopes[b, 0] + n12 * slopes[b, 1]
                        on_fill = n22 * slopes[b, 1] + n12 * slopes[b, 0]
                        for j in range(3):
                            stiffness[cell, 3 * a + i, 3 * b + j] += on_warp * warp[j] + on_fill * fill[j]


@kernel
def add_geometric(areas: Floats, gradients: Floats, forces: Floats, stiffness: Floats) -> None:
    """Adds K_G, which is the same along x, y and z."""
    for cell in range(len(areas)):
        for point in range(areas.shape[1]):
            n11, n22, n12 = v.scaled(areas[cell, point], v.vector_at(forces[cell, point], 0))
            slopes = gradients[cell, point]
            for a in range(len(slopes)):
                on_warp = n11 * slopes[a, 0] + n12 * slopes[a, 1]
                on_fill = n22 * slopes[a, 1] + n12 * slopes[a, 0]
                for b in range(len(slopes)):
                    for i in range(3):
                        stiffness[cell, 3 * a + i, 3 * b + i] += on_warp * slopes[b, 0] + on_fill * slopes[b, 1]
