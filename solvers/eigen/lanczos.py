"""The highest eigenvalues of a symmetric operator, by Lanczos's method with thick restarts (Wu and Simon 2000).

Each step is a solve with a large factor, so it stops at the step that converges. ARPACK would first fill its basis.
"""

from collections.abc import Callable

import numpy as np

from ...fem.arrays import Floats
from ..sparse.krylov import EXHAUSTED, orthogonalised

TOLERANCE = 1e-9  # of a pair's residual, relative to its value; far finer than the count by inertia needs
SPARE_VECTORS = 16  # in the basis, beyond twice those wanted, since the factors of shells lie in clusters
LEAST_SPARE = 4  # likewise, before any is accepted: a start that is nearly an eigenvector hides the others at first
MOST_RESTARTS = 100  # what has converged by then is returned
FEW = 16  # eigenvalues. For more, only a full basis is checked, since a check costs the cube of its size


class _Basis:
    """Orthonormal rows. The operator is known on the first `used`, and takes the last of those out of their span."""

    def __init__(self, operator: Callable[[Floats], Floats], size: int, room: int, seed: int) -> None:
        self._operator = operator
        self._random = np.random.default_rng(seed)
        self._rows = np.empty((room + 1, size))
        self._projected = np.zeros((room, room))  # the lower triangle of the operator in the basis
        self._beyond = 0.0  # how far it takes that row
        self.used = 0
        self._set_next(self._random.standard_normal(size))

    def _set_next(self, vector: Floats) -> None:
        self._rows[self.used] = vector / np.linalg.norm(vector)

    def extend(self) -> None:
        rows = self._rows[: self.used + 1]
        image, overlap = orthogonalised(self._operator(rows[-1]), rows)
        self._projected[self.used, : len(rows)] = overlap
        self._beyond = float(np.linalg.norm(image))
        self.used += 1
        if self._beyond <= EXHAUSTED * np.abs(overlap).max():
            self._beyond = 0.0
            image, _ = orthogonalised(self._random.standard_normal(len(image)), rows)
        self._set_next(image)

    def _highest(self, count: int) -> tuple[Floats, Floats]:
        """Estimates of eigenvalues, and of their vectors as rows of weights on the basis."""
        values, weights = np.linalg.eigh(self._projected[: self.used, : self.used])
        return values[-count:], weights.T[-count:]

    def converged(self, count: int) -> tuple[Floats, Floats]:
        """Those among the `count` highest."""
        values, weights = self._highest(count)
        is_converged = self._beyond * np.abs(weights[:, -1]) <= TOLERANCE * np.abs(values)
        return values[is_converged], weights[is_converged]

    def vectors(self, weights: Floats) -> Floats:
        return weights @ self._rows[: self.used]

    def restart(self, kept: int) -> None:
        """From the estimates of so many of the highest."""
        values, weights = self._highest(kept)
        self._rows[:kept], self._rows[kept] = self.vectors(weights), self._rows[self.used]
        self._projected[:kept, :kept] = np.diag(values)
        self.used = kept


def highest_pairs(operator: Callable[[Floats], Floats], size: int, count: int, seed: int) -> tuple[Floats, Floats]:
    """Those of the `count` highest eigenvalues that converge, and their vectors as rows."""
    room = 2 * count + SPARE_VECTORS
    basis = _Basis(operator, size, room, seed)
    first_check = 2 * count + LEAST_SPARE if count <= FEW else room
    for _ in range(MOST_RESTARTS):
        if basis.used == room:
            basis.restart(kept=(count + room) // 2)
        while basis.used < room:
            basis.extend()
            if basis.used >= first_check:
                values, weights = basis.converged(count)
                if len(values) == count:
                    return values, basis.vectors(weights)
    return values, basis.vectors(weights)
