"""The stresses of `Steel`, summed through a wall or over the fibers of a section.

Any other material gives its stresses at all points, and matrix products add them up. These kernels do both for one
wall or section at a time, which spares the large arrays between. Most nonlinear analyses spend their time here.
"""

from typing import NamedTuple

import numpy as np

from ...fem.kernels.algebra import add_scaled, clear, inner, set_scaled
from ...fem.kernels.kernel import as_input, kernel
from ...fem.kernels.lanes import put, six, three
from . import j2
from .material import Floats, Stress
from .steel import Steel


class Fibers(NamedTuple):
    """Each has a column for each fiber. For c strains of a section, they have 1, c, c and c^2 rows."""

    initial_strain: Floats
    levers: Floats
    to_force: Floats
    to_tangent: Floats


class SteelFibers(NamedTuple):
    """The rest is for a section that has never yielded, whose forces are linear."""

    law: j2.Law
    fibers: Fibers
    stiffness: Floats
    initial_force: Floats
    longest_levers: Floats
    elastic_strain: float  # that every fiber can take, beside its initial one

    @classmethod
    def of(cls, steel: Steel, fibers: Fibers) -> "SteelFibers":
        law, count = steel._law, len(fibers.levers)
        return cls(
            law,
            fibers,
            stiffness=law.E * fibers.to_tangent.sum(axis=1).reshape(count, count),
            initial_force=law.E * fibers.to_force @ fibers.initial_strain,
            longest_levers=np.abs(fibers.levers).max(axis=1),
            elastic_strain=float(law.curve[0, j2.STRESS] / law.E - np.abs(fibers.initial_strain).max()),
        )


@kernel
def _sum_wall(heights: Floats, weights: Floats, at_points: Floats, first: int, step: int, out: Floats) -> None:
    """`out` gets three sums of three entries at each height, from the `first` on: weighted by 1, z and z^2."""
    plain = by_z = by_square = 0.0 * three(at_points, first)
    for point in range(len(heights)):
        weighted = weights[point] * three(at_points, first + step * point)
        plain += weighted
        by_z += heights[point] * weighted
        by_square += heights[point] ** 2 * weighted
    put(out, 0, plain)
    put(out, 3, by_z)
    put(out, 6, by_square)


@kernel
def _through_wall(
    law: j2.Law, heights: Floats, weights: Floats, strain: Floats, old: Floats, out: Stress, work: Stress
) -> None:
    """`work` holds the stresses, the tangents and the strains at the heights."""
    stress, tangent, at_heights = work
    for n in range(len(strain)):
        for point in range(len(heights)):
            put(at_heights, 3 * point, three(strain[n], 0) + heights[point] * three(strain[n], 3))
        j2.plane_stress(law, at_heights, old[n], stress, tangent, out.history[n])
        sums = at_heights  # which have been used
        _sum_wall(heights, weights, stress, 0, 3, sums)
        put(out.stress[n], 0, six(sums, 0))
        for i in range(3):
            _sum_wall(heights, weights, tangent, 3 * i, 9, sums)
            put(out.tangent[n, i], 0, six(sums, 0))
            put(out.tangent[n, 3 + i], 0, six(sums, 3))


def through_wall(steel: Steel, heights: Floats, weights: Floats, strain: Floats, history: Floats) -> Stress:
    """As `Wall.respond`, for one ply in its own axes."""
    count, points = len(strain), len(heights)
    old = as_input(history).reshape(count, points, steel.plane_history)
    out = Stress(np.empty((count, 6)), np.empty((count, 6, 6)), np.empty(old.shape))
    work = Stress(np.empty((points, 3)), np.empty((points, 3, 3)), np.empty((points, 3)))
    _through_wall(steel._law, heights, weights, as_input(strain), old, out, work)
    return Stress(out.stress, out.tangent, out.history.reshape(history.shape))


@kernel
def _stays_elastic(steel: SteelFibers, strain: Floats, old: Floats) -> bool:
    most = 0.0
    for a in range(len(strain)):
        most += abs(strain[a]) * steel.longest_levers[a]
    return most < steel.elastic_strain and inner(old, old) == 0.0


@kernel
def sum_fibers(
    steel: SteelFibers, strain: Floats, old: Floats, new: Floats, force: Floats, tangent: Floats, work: Floats
) -> None:
    """For one section. `work` has three rows for the fibers."""
    if _stays_elastic(steel, strain, old):
        for a in range(len(strain)):
            force[a] = steel.initial_force[a] + inner(strain, steel.stiffness[a])
        set_scaled(1.0, steel.stiffness, tangent)
        clear(new)
        return
    law, fibers = steel.law, steel.fibers
    of_fibers, stress, slope = work[0], work[1], work[2]
    set_scaled(1.0, fibers.initial_strain, of_fibers)
    for a in range(len(strain)):
        add_scaled(strain[a], fibers.levers[a], of_fibers)
    j2.uniaxial(law, of_fibers, old, stress, slope, new)
    for a in range(len(strain)):
        force[a] = inner(stress, fibers.to_force[a])
        for b in range(a + 1):
            tangent[a, b] = tangent[b, a] = inner(slope, fibers.to_tangent[a * len(strain) + b])
