"""The lowest positive factors of (K - factor G) x = 0, for a positive definite K, confirmed by inertia.

No shift is assumed. A few Lanczos steps bound the first factor from above, inertia finds a shift just below it, and
the factors are then the largest eigenvalues of the symmetric operator L^-1 G L^-T, with L L^T = K - shift G.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...fem.arrays import Floats
from ...fem.errors import ConvergenceError
from ...fem.kernels.array_pool import LARGE
from ...fem.kernels.threads import single_threaded_blas
from ..sparse.factor import Factor, Factoriser
from .krylov import ritz_pairs

DENSE = 120  # unknowns up to which the whole spectrum is cheaper
FURTHEST = 1e9  # no factor is sought beyond this many times the smallest of either sign
BELOW = 1e-5  # how far under the last factor the inertia is counted


class Pencil:
    """Of a large model it holds one factor at a time, and no copy of a matrix."""

    def __init__(self, factorise: Factoriser, stiffness: Factor, softening: sparse.csr_array) -> None:
        self.factorise, self.unshifted, self.softening = factorise, stiffness, softening
        self.size, self._is_large = softening.shape[0], factorise.plan.entries > LARGE
        self._symmetric = None if self._is_large else factorise.symmetric_part(softening)
        self._shifted = factorise.pattern.matrix()

    def _at(self, factor: float) -> sparse.csr_array:
        """Overwrites the last one, so a factor of it is good for `forward` and `backward` alone."""
        np.multiply(self.softening.data, -factor, out=self._shifted.data)
        self._shifted.data += self.unshifted.matrix.data
        return self._shifted

    def count_below(self, factor: float) -> int:
        return self.factorise.negative(self._at(factor))

    def skew_share(self, factor: float, mode: Floats) -> float:
        """About the share by which the parts that are not symmetric would change a mode's factor."""
        elastic = self.unshifted.matrix @ mode
        unbalanced = elastic - factor * (self.softening @ mode)
        return float(unbalanced @ self.unshifted.solve_symmetric(unbalanced) / (mode @ elastic))

    def _softened(self, vector: Floats) -> Floats:
        if self._symmetric is None:
            return (self.softening @ vector + self.softening.T @ vector) / 2
        return self._symmetric @ vector

    def _operator(self, solver: Factor) -> Callable[[Floats], Floats]:
        return lambda vector: solver.forward(self._softened(solver.backward(vector)))

    def _estimate(self, solver: Factor) -> tuple[float, float, float]:
        """Of the operator's eigenvalues: the largest in size, a lower bound on the highest, and that bound's doubt."""
        values, _, residuals = ritz_pairs(self._operator(solver), self.size, steps=10)
        top = int(np.argmax(values.real))
        return float(np.abs(values).max()), float(values[top].real), float(residuals[top])

    def _shift(self) -> tuple[float, Factor] | None:
        """A factor not far below the first, with the matrix factorised there; None if there is no first."""
        radius, top, doubt = self._estimate(self.unshifted)
        if self._is_large:
            self.unshifted.release()
        if radius == 0:
            return None
        if top > max(2 * doubt, radius / FURTHEST):
            shift = 1 / (top + max(doubt / 2, 0.01 * top))
        else:  # the negative factors crowd it out
            shift = 1 / radius
            while not self.count_below(shift):
                if (shift := 8 * shift) > FURTHEST / radius:
                    return None
        retreat = 0.9
        while (solver := self.factorise(self._at(shift))).negative:
            shift, retreat = retreat * shift, max(retreat**2, 0.5)
            solver.release()
        return shift, solver

    def lowest(self, count: int) -> tuple[Floats, Floats]:
        """Up to `count` factors, and their modes as rows."""
        if not self.size or (found := self._shift()) is None:
            return np.empty(0), np.empty((0, self.size))
        shift, solver = found
        values, vectors, wanted = np.empty(0), np.empty((0, self.size)), count
        for attempt in range(count + 4):
            more_values, more_vectors = self._largest(solver, shift, wanted, vectors, attempt)
            values, vectors = np.append(values, more_values), np.vstack([vectors, more_vectors])
            order = np.argsort(-values)
            factors = shift + 1 / values[order]
            if not len(factors):
                break
            limit = factors[:count][-1] * (1 - BELOW)
            missing = self.count_below(limit) - int((factors < limit).sum()) if limit > shift else 0
            if missing <= 0 and (len(factors) >= count or not len(more_values)):
                return factors[:count], solver.backward(vectors[order[:count]])
            wanted = min(count, max(missing, count - len(factors)))
        raise ConvergenceError(
            "The buckling factors could not be confirmed: the inertia shows modes that the eigensolver does not find. "
            "Look for stiffnesses that differ by many powers of ten."
        )

    def _largest(self, solver: Factor, shift: float, count: int, known: Floats, seed: int) -> tuple[Floats, Floats]:
        """The operator's largest positive eigenvalues 1 / (factor - shift), apart from the `known` vectors."""
        from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

        plain = self._operator(solver)

        def operator(vector: Floats) -> Floats:
            # Lifted by 1 / shift, so that infinite factors do not ask for relative accuracy at zero.
            vector = vector - (known @ vector) @ known
            image = shift * plain(vector) + vector
            return image - (known @ image) @ known

        if self.size <= max(DENSE, 3 * (count + len(known))):
            values, vectors = np.linalg.eigh(np.array([operator(row) for row in np.eye(self.size)]))
        else:
            start = np.random.default_rng(seed).standard_normal(self.size)
            linear = LinearOperator((self.size, self.size), operator, dtype=float)
            try:
                with single_threaded_blas():
                    values, vectors = eigsh(
                        linear, count, which="LA", v0=start, ncv=2 * count + 16, tol=1e-9, maxiter=60
                    )
            except ArpackNoConvergence as partial:
                values, vectors = partial.eigenvalues, partial.eigenvectors
        finite = values > 1 + 1e-8
        return (values[finite] - 1) / shift, vectors.T[finite]
