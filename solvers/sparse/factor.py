"""Factorises a stiffness matrix, and solves with it to a checked residual.

The factors are those of the symmetric part. What is not symmetric (an applied moment, a pressure with a free edge)
is small or of low rank, so GMRES on those factors makes up for it in a few steps. SuperLU is the last resort.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ...fem.arrays import Floats, Ints
from ...fem.assembly.pattern import Pattern
from ...fem.kernels.ahead import rehearses
from ...fem.kernels.array_pool import ArrayPool
from ...fem.kernels.threads import for_each, run_tasks
from .blocks import symmetrise
from .fronts import factorise
from .krylov import gmres, ritz_pairs
from .low_rank import LowRank
from .memory import FACTORS, check_memory
from .plan import STRIP, Plan
from .sweeps import backward, forward
from .updates import room_for

WIPED_OUT = 1e-17  # a pivot this small beside its diagonal entry is rounding error
RESIDUAL = 1e-10  # relative to the right-hand side
BACKWARD_ERROR = 1e-15  # relative to the terms of the product, which is all that can be had near a singular matrix
KRYLOV_STEPS = 40  # a skew part that needs more is neither small nor of low rank, and is left to SuperLU
ROUNDING_SKEW = 1e-10  # a skew part this small beside the diagonal is the rounding error of assembly
SKEW_STEPS = 8  # of Arnoldi's method: a skew part has few large eigenvalues, and they show first
SKEW_EXHAUSTED = 1e-5  # once a step adds only this share, the rest of the skew part cannot matter
DIAGONAL_PIVOT = 0.1  # SuperLU keeps a diagonal pivot down to this share of its column's largest, which limits fill


class Factoriser:
    """Factorises any number of matrices on one symmetric pattern. There must be memory for `factors` at once."""

    def __init__(self, pattern: Pattern, factors: int = FACTORS) -> None:
        self.pattern = pattern
        self.plan = Plan(pattern)
        check_memory(self.plan, pattern, factors)
        self.diagonal_entries = pattern.diagonal_entries()
        self._work = ArrayPool(self.plan.work_size)
        self._strips = ArrayPool(room_for(self.plan.tallest))
        self._lower = ArrayPool(self.plan.entries)

    def free_spares(self) -> None:
        """Give up the memory that is kept for further factorisations."""
        for pool in (self._work, self._strips, self._lower):
            pool.empty()

    def symmetric_part(self, matrix: sparse.csr_array) -> sparse.csr_array:
        values = matrix.data.copy()
        symmetrise(self.plan.fronts.blocks, values)
        return self.pattern.matrix(values)

    def __call__(self, matrix: sparse.csr_array, update: Floats | None = None) -> "Factor":
        """Of the matrix, plus `update`^T `update` for a few dense rows."""
        lower = self._lower.take()
        diagonal, signs = self._eliminate(matrix, lower)
        return Factor(self, matrix, diagonal, lower, signs, update)

    def negative(self, matrix: sparse.csr_array, update: Floats | None = None) -> int:
        """As `Factor.negative`; without the memory for a factor, unless there is an update."""
        if update is not None:
            return self(matrix, update).negative
        _, signs = self._eliminate(matrix, np.empty(0))
        return int((signs < 0).sum())

    def _eliminate(self, matrix: sparse.csr_array, lower: Floats) -> tuple[Floats, Floats]:
        """The size of the diagonal, and the signs of the pivots. L goes into `lower`, unless that is empty."""
        plan = self.plan
        diagonal = np.abs(matrix.data[self.diagonal_entries])
        diagonal[diagonal == 0] = diagonal.max(initial=0.0) or 1.0
        least = WIPED_OUT * diagonal[plan.order]
        signs = np.empty(len(diagonal))
        work = self._work.take()

        def eliminate(task: int) -> None:
            run = plan.tasks[task]
            panel = np.empty(plan.largest_panel(run))
            factorise(plan.fronts, run, matrix.data, least, lower, signs, work, panel, self._strips.take())

        run_tasks(eliminate, plan.needs)
        return diagonal, signs


class Factor:
    """`negative` is the number of negative eigenvalues of the matrix's symmetric part, P^T L S L^T P."""

    def __init__(
        self,
        factoriser: Factoriser,
        matrix: sparse.csr_array,
        diagonal: Floats,
        lower: Floats,
        signs: Floats,
        update: Floats | None,
    ) -> None:
        self.factoriser = factoriser
        self.plan = factoriser.plan
        self.matrix = matrix
        self.diagonal = diagonal
        self.negative = int((signs < 0).sum())
        self._kept: Floats | None = lower
        self._signs = signs
        self.update = update
        self._low_rank: LowRank | None = None
        if update is not None:
            self._low_rank = LowRank.of(self.forward(update), signs)
            self.negative += self._low_rank.more_negative

    def times(self, vector: Floats) -> Floats:
        """By the whole matrix, with its update."""
        product = self.factoriser.pattern.times(self.matrix, vector)
        return product if self.update is None else product + self.update @ vector @ self.update

    def release(self) -> None:
        """Give up the memory of L. It is computed again if a solve needs it."""
        self._kept = None

    def keep_only_lower(self) -> None:
        """Give up the matrix. What is left is a preconditioner, for `solve_symmetric`."""
        del self.matrix

    @property
    def is_kept(self) -> bool:
        return self._kept is not None

    def _lower(self) -> Floats:
        if self._kept is None:
            self._kept = self.factoriser(self.matrix)._lower()
        return self._kept

    def _skew(self, vector: Floats) -> Floats:
        return (self.matrix @ vector - self.matrix.T @ vector) / 2

    @cached_property
    def _skew_probe(self) -> Floats:
        """The skew part times a random vector, which is zero only if that part is."""
        return self._skew(np.random.default_rng(0).standard_normal(len(self.diagonal)) / np.sqrt(self.diagonal))

    @property
    def is_symmetric(self) -> bool:
        return bool(np.abs(self._skew_probe / np.sqrt(self.diagonal)).max() < ROUNDING_SKEW)

    @cached_property
    def unstable(self) -> int:
        """`negative`, less the modes that the skew part B keeps stiff.

        With A the symmetric part, det(A + B) = det(A) det(I + A^-1 B): each eigenvalue of A^-1 B below -1 undoes
        one change of sign.
        """
        if not self.negative or self.is_symmetric:
            return self.negative
        scale = np.sqrt(self.diagonal)
        start = scale * self.solve_symmetric(self._skew_probe)

        def operator(vector: Floats) -> Floats:
            return scale * self.solve_symmetric(self._skew(vector / scale))

        values = ritz_pairs(operator, len(scale), SKEW_STEPS, start, SKEW_EXHAUSTED).values
        return max(self.negative - int((values.real < -1).sum()), 0)

    def forward(self, vectors: Floats) -> Floats:
        """L^-1 P, for one vector or for rows of them."""
        plan = self.plan
        out = np.take(vectors, plan.order, axis=-1)
        rows = np.atleast_2d(out)
        lower = self._lower()
        passed = np.empty((len(rows), len(plan.fronts.rows)))

        def sweep(fronts: Ints) -> None:
            forward(plan.fronts, fronts, lower, rows, passed, np.empty(plan.tallest + STRIP))

        for_each(sweep, plan.subtrees)
        sweep(plan.top)
        return out if self._low_rank is None else out + self._low_rank.gain(out, self._low_rank.of_sweep)

    def backward(self, vectors: Floats) -> Floats:
        """P^T L^-T."""
        plan = self.plan
        permuted = np.array(vectors, order="C")
        if self._low_rank is not None:
            permuted += self._low_rank.gain(vectors, self._low_rank.of_sweep.T)
        lower = self._lower()

        def sweep(fronts: Ints) -> None:
            room = np.empty(plan.tallest + STRIP), np.empty(plan.tallest * STRIP)
            backward(plan.fronts, fronts, lower, np.atleast_2d(permuted), *room)

        sweep(plan.top)
        for_each(sweep, plan.subtrees)
        return np.take(permuted, plan.places, axis=-1)

    def solve_symmetric(self, vectors: Floats) -> Floats:
        """Solve with the symmetric part, unchecked."""
        swept = self.forward(vectors)
        signed = self._signs * swept
        if self._low_rank is not None:
            signed += self._low_rank.gain(swept, self._low_rank.of_signs)
        return self.backward(signed)

    def solve(self, vectors: Floats, tolerance: float = RESIDUAL) -> Floats:
        """Solve with the whole matrix, for one vector or for rows of them."""
        solutions = self.solve_symmetric(vectors)
        for given, solution in zip(np.atleast_2d(vectors), np.atleast_2d(solutions)):
            self._refine(given, solution, tolerance)
        return solutions

    def _refine(self, given: Floats, solution: Floats, tolerance: float) -> None:
        """Correct `solution` in place, if its residual is too large."""
        scale = np.sqrt(self.diagonal)  # makes forces and moments, in any units, comparable
        allowed = tolerance * np.linalg.norm(given / scale) + BACKWARD_ERROR * np.linalg.norm(solution * scale)
        residual = (given - self.times(solution)) / scale
        if np.linalg.norm(residual) <= allowed or not np.isfinite(self.diagonal).all():
            return

        def search(scaled: Floats) -> tuple[Floats, Floats]:
            direction = self.solve_symmetric(scaled * scale)
            return direction, self.times(direction) / scale

        correction = gmres(search, residual, float(allowed), KRYLOV_STEPS)
        if correction is not None:
            solution += correction
        elif self.update is None and self._superlu is not None:
            solution[:] = self._superlu.solve(given)

    @cached_property
    def _superlu(self) -> Any:
        from scipy.sparse.linalg import splu

        try:
            return splu(self.matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=DIAGONAL_PIVOT)
        except RuntimeError:  # exactly singular; the caller's own residual will show it
            return None


def _of_one_unknown() -> tuple[Factoriser, sparse.csr_array]:
    pattern = Pattern(sparse.eye_array(1, format="csr"), np.array([0]), np.array([1]), 1)
    return Factoriser(pattern), pattern.matrix(np.ones(1))


@rehearses(factorise)
def _rehearse_factorising() -> None:
    factoriser, matrix = _of_one_unknown()
    factoriser(matrix)


@rehearses(forward, backward)
def _rehearse_solving() -> None:
    factoriser, matrix = _of_one_unknown()
    Factor(factoriser, matrix, np.ones(1), np.ones(factoriser.plan.entries), np.ones(1), None).solve(np.ones(1))
