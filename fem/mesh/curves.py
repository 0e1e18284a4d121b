"""The smooth curves that chains of edges lie on, and the corners between them.

Three nodes in a row give a circle. An edge takes the circles at its two ends, but only those that a neighbouring one
bears out. So a kink bends nothing, and a straight run stays straight up to the arc that follows it.
"""

import numpy as np

from ..arrays import Bools, Floats, Ints, lengths, unit
from .folds import SHARP
from .sides import meeting, straightest

MOST_TURN = 0.999 * SHARP  # so that rounding does not decide, node by node, whether nine cells are a circle
STRAIGHT = 1e-4  # radians: enough for coordinates that were rounded
BORNE_OUT = 0.6  # of a curvature, by which the next may differ
SAME_CIRCLE = 1e-3
CLEARLY = 0.1  # one end of an edge is taken alone if its misfit is so much smaller than the other's


class Curves:
    """End 2 e + j is node j of edge e. `onward` gives the end that goes on from each, among edges of one `family`."""

    def __init__(self, points: Floats, edges: Ints, family: Bools, is_middle: Bools) -> None:
        """`is_middle` marks the ends that are known to be no corners, laid out as `edges`."""
        nodes = edges.ravel()
        self._spans = points[edges[:, ::-1].ravel()] - points[nodes]  # from each end along its edge
        pairs = straightest(meeting(2 * nodes + np.repeat(family, 2)), unit(self._spans), MOST_TURN)
        self.onward = np.full(len(nodes), -1)
        self.onward[pairs] = pairs[:, ::-1]
        self._goes_on = self.onward >= 0
        self._far = np.arange(len(nodes)) ^ 1
        self._curvatures = self._circles()
        self._misfits = np.where(is_middle.ravel() & self._goes_on, 0.0, self._find_misfits())

    def _circles(self) -> Floats:
        """At each end, the curvature times the binormal, for a curve that runs into the edge there."""
        ahead, behind = self._spans, self._spans[self.onward]
        turns = np.cross(unit(ahead), unit(behind))
        is_bent = self._goes_on & (lengths(turns) > STRAIGHT)
        curvatures = np.zeros(ahead.shape)
        curvatures[is_bent] = 2 * turns[is_bent] / lengths(ahead - behind)[is_bent, None]
        return curvatures

    def _find_misfits(self) -> Floats:
        """How far each circle is from the more alike of its neighbours; infinite at a corner."""
        size, far, onward = lengths(self._curvatures), self._far, self.onward
        is_straight, is_bent = self._goes_on & (size == 0), size > 0
        ahead = np.where(self._goes_on[far], lengths(self._curvatures + self._curvatures[far]), np.inf)
        misfits = np.minimum(ahead, ahead[onward])
        # Two kinks in a row beside a straight run are a chamfer.
        behind = far[onward]
        is_pair = is_bent & is_bent[far] & ~is_bent[behind] & ~is_bent[behind[far]]
        is_chamfer = is_pair & (is_straight[behind] | is_straight[behind[far]])
        is_corner = ~self._goes_on | (misfits > BORNE_OUT * size) | is_chamfer | is_chamfer[onward]
        return np.where(is_straight, 0.0, np.where(is_corner, np.inf, misfits))

    @property
    def is_known(self) -> Bools:
        """For each edge: whether either end tells its curve."""
        return np.asarray(np.isfinite(self._misfits).reshape(-1, 2).any(axis=1))

    @property
    def is_circle(self) -> Bools:
        """For each edge: whether four nodes in a row, its own among them, lie on a circle or on a straight line."""
        size = lengths(self._curvatures)
        is_exact = self._goes_on & self._goes_on[self._far]
        is_exact &= lengths(self._curvatures + self._curvatures[self._far]) <= SAME_CIRCLE * size
        return np.asarray((is_exact | (self._goes_on & is_exact[self.onward])).reshape(-1, 2).any(axis=1))

    def tangents(self) -> Floats:
        """edges x 2 x 3: the unit vector along the curve, from each end into its edge."""
        misfits, far = self._misfits, self._far
        takes_far = np.isinf(misfits) | (misfits[far] < CLEARLY * misfits)
        curvatures = np.where(takes_far[:, None], -self._curvatures[far], self._curvatures)
        curvatures[~np.repeat(self.is_known, 2)] = 0.0
        sideways = np.cross(self._spans, curvatures) / 2
        cosines = np.sqrt(np.maximum(1 - lengths(sideways) ** 2, 0.0))
        return (cosines[:, None] * unit(self._spans) + sideways).reshape(-1, 2, 3)
