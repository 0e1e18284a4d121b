"""A few steps of Arnoldi's method, for estimates that have a fixed cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats

EXHAUSTED = 1e-12  # a step that adds only this share to the space adds rounding error


class RitzPairs(NamedTuple):
    values: Floats  # complex, in general
    vectors: Floats  # as rows
    residuals: Floats


def ritz_pairs(
    operator: Callable[[Floats], Floats], size: int, steps: int, start: Floats | None = None, enough: float = EXHAUSTED
) -> RitzPairs:
    """Estimates of the outermost eigenvalues and their vectors.

    It stops early once a step adds only the share `enough` to the space.
    """
    steps = min(steps, size)
    basis = np.zeros((steps + 1, size))
    hessenberg = np.zeros((steps + 1, steps))
    basis[0] = np.random.default_rng(0).standard_normal(size) if start is None else start
    basis[0] /= np.linalg.norm(basis[0])
    for step in range(steps):
        image = operator(basis[step])
        for _ in range(2):  # Gram-Schmidt twice keeps the basis orthogonal to rounding error
            overlap = basis[: step + 1] @ image
            image = image - overlap @ basis[: step + 1]
            hessenberg[: step + 1, step] += overlap
        hessenberg[step + 1, step] = np.linalg.norm(image)
        if hessenberg[step + 1, step] <= enough * np.abs(hessenberg).max():
            steps = step + 1
            break
        basis[step + 1] = image / hessenberg[step + 1, step]
    values, small = np.linalg.eig(hessenberg[:steps, :steps])
    vectors = small.real.T @ basis[:steps]
    residuals = np.abs(hessenberg[steps, steps - 1] * small[-1])
    return RitzPairs(values, vectors, residuals)
