"""Keeps Newton going where membranes and cables have no stiffness: flat and unstressed, wrinkled, or slack.

The tangent gains a multiple of the blocks' stabiliser, as in Levenberg and Marquardt's method. The multiple reads as
a strain. It rises when a step overshoots and falls when one does not, down to a floor that only keeps the matrix
invertible. The residual never holds it, so it is no part of any answer.
"""

import numpy as np
from scipy import sparse

from ...fem.arrays import Floats, lengths
from ...fem.assembly.stage import LinearisedSystem, Stage

FLOOR = 1e-11
START = 1e-3
NEARLY_SLACK = 1e-5  # enough to blame for a run that cannot go on


class Stabiliser:
    def __init__(self, stage: Stage, nodal: sparse.csr_array) -> None:
        self.stage, self.nodal = stage, nodal
        self.covers_all = all(block.stabiliser(slice(0, 1)) is not None for block in stage.structure.elements)
        self._reduced = stage.reduce(nodal, stage.constraints.at(stage.origin.motion))

    @classmethod
    def of(cls, stage: Stage) -> "Stabiliser | None":
        nodal = stage.assembler.stabiliser()
        return None if nodal is None else cls(stage, nodal)

    def tangent(self, balance: LinearisedSystem, strain: float) -> sparse.csr_array:
        matrix = self.stage.pattern.matrix()
        np.multiply(self._reduced.data, max(strain, FLOOR), out=matrix.data)
        matrix.data += balance.tangent.data
        return matrix

    def load(self, balance: LinearisedSystem, strain: float) -> Floats:
        """The load vector, in which a prescribed movement drags the stabilised nodes along."""
        if not balance.freedom.driven.any():
            return balance.load
        return balance.load - max(strain, FLOOR) * (balance.freedom.transposed @ (self.nodal @ balance.freedom.driven))

    def strain_of(self, balance: LinearisedSystem, movement: Floats) -> float:
        """The multiple of the stabiliser that would resist a movement as the structure itself does."""
        flat = movement.ravel()
        stabilised = flat @ (self.nodal @ flat)
        return float(flat @ (balance.nodal_tangent @ flat) / stabilised) if stabilised > 0 else np.inf

    def loose_node(self, balance: LinearisedSystem, movement: Floats, strain: float | None = None) -> int | None:
        """The node that moves most, if less resists a movement than this strain would, or than the floor."""
        if abs(self.strain_of(balance, movement)) > (strain or 3 * FLOOR):
            return None
        return int(np.argmax(lengths(movement[:, :3])))
