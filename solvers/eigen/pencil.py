"""The lowest positive factors of (K - factor G) x = 0, for a positive definite K, confirmed by inertia.

No shift is assumed. A few Lanczos steps bound the first factor from above, inertia finds a shift just below it, and
the factors are then the largest eigenvalues of the symmetric operator L^-1 G L^-T, with L L^T = K - shift G.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...fem.arrays import Floats
from ...fem.errors import ConvergenceError
from ...fem.kernels.array_pool import LARGE
from ..sparse.factor import Factor, Factoriser
from ..sparse.krylov import ritz_pairs
from .lanczos import highest_pairs

DENSE = 120  # unknowns up to which the whole spectrum is cheaper
FURTHEST = 1e9  # no factor is sought beyond this many times the smallest of either sign
BELOW = 1e-5  # how far under the last factor the inertia is counted: clear of that factor's own error
ROUNDING, MOST_BELOW = 1e-15, 0.01  # that error is larger in a mode that is very soft beside the cells it lies in
NO_SKEW = 5e-3  # a bound on the skew part's effect that is under this is not worth another factorisation
RADIUS_MARGIN = 2  # on the estimate of the largest eigenvalue in size, which is from below

# The search for a shift.
ESTIMATE_STEPS = 10  # of Lanczos; inertia checks the shift, so a rough estimate will do
LEAST_MARGIN = 0.01  # between the shift and the estimated factor, so that the shifted matrix is not singular
STRIDE = 8  # without an estimate, the shift grows by this until it passes a factor: ten strides reach FURTHEST
FIRST_RETREAT = 0.9  # a shift that is too high is usually only just so; each retreat is then the square of the last
LONGEST_RETREAT = 0.5  # which leaves the shift at half of the first factor or more

# The search for the factors.
SPARE_ATTEMPTS = 4  # beyond one for each mode, since Lanczos may find only one of several equal factors at a time
DENSE_PER_MODE = 3  # with fewer unknowns than this for each mode, Lanczos's basis would be nearly the whole space
INFINITE = 1e-8  # unit / (factor - shift) below this cannot be told from zero at Lanczos's tolerance


class _Estimate(NamedTuple):
    """Of an operator's eigenvalues."""

    radius: float  # the largest in size
    top: float  # a lower bound on the highest
    residual: float  # of `top`: how far it may be from an eigenvalue


class Shifted(NamedTuple):
    """The `solver` of K - shift G. The operator is multiplied by `unit`, and then lifted by one."""

    shift: float
    solver: Factor
    unit: float


class Pencil:
    """It holds one factor at a time, and of a large model no copy of a matrix."""

    def __init__(self, factorise: Factoriser, stiffness: Factor, softening: sparse.csr_array) -> None:
        self.factorise = factorise
        self.unshifted = stiffness
        self.softening = softening
        self.size = softening.shape[0]
        self._symmetric = None if factorise.plan.entries > LARGE else factorise.symmetric_part(softening)
        self._at_hand, self._most_stiffer = stiffness, 1.0  # a factor, and by how many times it may exceed K
        self._shifted = factorise.pattern.matrix(np.empty_like(softening.data))

    def _at(self, factor: float) -> sparse.csr_array:
        """Overwrites the last one, so a factor of it is good for `forward` and `backward` alone."""
        np.multiply(self.softening.data, -factor, out=self._shifted.data)
        self._shifted.data += self.unshifted.matrix.data
        return self._shifted

    def count_below(self, factor: float) -> int:
        return self.factorise.negative(self._at(factor), self.unshifted.update)

    def skew_share(self, factor: float, mode: Floats) -> float:
        """About the share by which the parts that are not symmetric would change a mode's factor."""
        elastic = self.unshifted.times(mode)
        unbalanced = elastic - factor * (self.softening @ mode)

        def share_by(solver: Factor) -> float:
            return float(unbalanced @ solver.solve_symmetric(unbalanced) / (mode @ elastic))

        bound = self._most_stiffer * share_by(self._at_hand)
        return bound if bound < NO_SKEW else share_by(self.unshifted)

    def _softened(self, vector: Floats) -> Floats:
        """The symmetric part of G times a vector."""
        if self._symmetric is None:
            return (self.softening @ vector + self.softening.T @ vector) / 2
        return self.factorise.pattern.times(self._symmetric, vector)

    def _operator(self, solver: Factor) -> Callable[[Floats], Floats]:
        return lambda vector: solver.forward(self._softened(solver.backward(vector)))

    def _estimate(self, solver: Factor) -> _Estimate:
        values, _, residuals = ritz_pairs(self._operator(solver), self.size, ESTIMATE_STEPS)
        top = int(np.argmax(values.real))
        return _Estimate(float(np.abs(values).max()), float(values[top].real), float(residuals[top]))

    def _trial_shift(self, estimate: _Estimate) -> float | None:
        """A factor near the first, on either side; None if there is no first."""
        radius, top, residual = estimate
        if radius == 0:
            return None
        is_clearly_positive = top > max(2 * residual, radius / FURTHEST)
        if is_clearly_positive:
            return 1 / (top + max(residual / 2, LEAST_MARGIN * top))
        # The negative factors crowd it out, so inertia has to find it.
        shift = 1 / radius
        while not self.count_below(shift):
            shift *= STRIDE
            if shift > FURTHEST / radius:
                return None
        return shift

    def _shift(self) -> Shifted | None:
        """A factor not far below the first, with the matrix factorised there; None if there is no first."""
        estimate = self._estimate(self.unshifted)
        self.unshifted.release()
        shift = self._trial_shift(estimate)
        if shift is None:
            return None
        retreat = FIRST_RETREAT
        solver = self.factorise(self._at(shift), self.unshifted.update)
        while solver.negative:
            solver.release()
            shift *= retreat
            retreat = max(retreat**2, LONGEST_RETREAT)
            solver = self.factorise(self._at(shift), self.unshifted.update)
        self._at_hand, self._most_stiffer = solver, 1 + RADIUS_MARGIN * shift * estimate.radius
        return Shifted(shift, solver, unit=shift)

    def _missing(self, factors: Floats, last: Floats, count: int, shift: float) -> int:
        """How many factors the inertia shows below the `last` of the lowest `count`, beyond those that were found."""
        rounding = ROUNDING * (last**2 @ self.unshifted.diagonal) / (last @ self.unshifted.times(last))
        limit = factors[:count][-1] * (1 - np.clip(rounding, BELOW, MOST_BELOW))
        if limit > shift:
            return self.count_below(limit) - int((factors < limit).sum())
        return 0

    def lowest(self, count: int) -> tuple[Floats, Floats]:
        """Up to `count` factors, and their modes as rows."""
        found = self._shift() if self.size else None
        if found is None:
            return np.empty(0), np.empty((0, self.size))
        shift, solver, unit = found
        values = np.empty(0)
        vectors = np.empty((0, self.size))
        wanted = count
        for attempt in range(count + SPARE_ATTEMPTS):
            more_values, more_vectors = self._largest(solver, unit, wanted, vectors, attempt)
            values = np.append(values, more_values)
            vectors = np.vstack([vectors, more_vectors])
            order = np.argsort(-values)
            factors = shift + 1 / values[order]
            if not len(factors):
                break
            modes = solver.backward(vectors[order[:count]])
            missing = self._missing(factors, modes[-1], count, shift)
            if missing <= 0 and (len(factors) >= count or not len(more_values)):
                return factors[:count], modes
            wanted = min(count, max(missing, count - len(factors)))
        raise ConvergenceError(
            "The modes could not be confirmed: the inertia shows some that the eigensolver does not find. "
            "Look for stiffnesses that differ by many powers of ten."
        )

    def _largest(self, solver: Factor, unit: float, count: int, known: Floats, seed: int) -> tuple[Floats, Floats]:
        """The operator's largest positive eigenvalues 1 / (factor - shift), apart from the `known` vectors."""
        plain = self._operator(solver)

        def operator(vector: Floats) -> Floats:
            # Lifted, so that infinite factors do not ask for relative accuracy at zero.
            vector = vector - (known @ vector) @ known
            image = unit * plain(vector) + vector
            return image - (known @ image) @ known

        if self.size <= max(DENSE, DENSE_PER_MODE * (count + len(known))):
            values, columns = np.linalg.eigh(np.array([operator(row) for row in np.eye(self.size)]))
            vectors = columns.T
        else:
            values, vectors = highest_pairs(operator, self.size, count, seed)
        finite = values > 1 + INFINITE
        return (values[finite] - 1) / unit, vectors[finite]
