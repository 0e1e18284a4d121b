"""A movement as the elements' edges see it: slopes, strains and turns, all free of units."""

import numpy as np
from scipy import sparse

from ..arrays import Floats, lengths
from .dof_map import DofMap

REVERSED = -0.9  # the cosine of an edge's turn, times its stretch


class Edges:
    """`to_slopes` gives the change of a nodal value per length along each edge."""

    def __init__(self, dofs: DofMap) -> None:
        self.dofs = dofs
        structure = dofs.structure
        length = lengths(structure.spans)
        self._along = structure.spans / length[:, None]
        values = np.column_stack([-1 / length, 1 / length]).ravel()
        starts = np.arange(0, len(values) + 1, 2)
        self.to_slopes = sparse.csr_array((values, structure.edges.ravel(), starts), shape=(len(length), dofs.nodes))

    def slopes(self, movement: Floats) -> Floats:
        """The change of displacement per length along each edge."""
        return self.to_slopes @ self.dofs.translations(movement)

    def steepest(self, movement: Floats) -> float:
        """The largest slope or rotation."""
        slope = lengths(self.slopes(movement)).max(initial=0.0)
        return float(max(slope, lengths(self.dofs.rotations(movement)).max()))

    def small_strains(self, movement: Floats) -> Floats:
        return np.einsum("ij,ij->i", self._along, self.slopes(movement))

    def finite_strains(self, u: Floats) -> Floats:
        """Under n x 3 displacements."""
        return lengths(self._along + self.to_slopes @ u) - 1

    def reversed_by(self, movement: Floats, u: Floats) -> int | None:
        """An edge that a movement from the displacements `u` turns end for end, if there is one."""
        before = self._along + self.to_slopes @ u
        after = before + self.slopes(movement)
        cosines = np.einsum("ij,ij->i", before, after) / np.maximum(lengths(before) ** 2, 1e-300)
        return int(np.argmin(cosines)) if cosines.min(initial=0.0) < REVERSED else None
