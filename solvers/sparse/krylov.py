"""Arnoldi's method: for estimates of eigenvalues that have a fixed cost, and as GMRES."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats

EXHAUSTED = 1e-12  # a step that adds only this share to the space adds rounding error


class RitzPairs(NamedTuple):
    values: Floats  # complex, in general
    vectors: Floats  # as rows
    residuals: Floats


def orthogonalised(vector: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """What is left of a vector beside these orthonormal rows, and how much of each it had."""
    total = np.zeros(len(basis))
    for _ in range(2):  # Gram-Schmidt twice keeps the basis orthogonal to rounding error
        overlap = basis @ vector
        vector = vector - overlap @ basis
        total += overlap
    return vector, total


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
        image, hessenberg[: step + 1, step] = orthogonalised(operator(basis[step]), basis[: step + 1])
        hessenberg[step + 1, step] = np.linalg.norm(image)
        if hessenberg[step + 1, step] <= enough * np.abs(hessenberg).max():
            steps = step + 1
            break
        basis[step + 1] = image / hessenberg[step + 1, step]
    values, small = np.linalg.eig(hessenberg[:steps, :steps])
    vectors = small.real.T @ basis[:steps]
    residuals = np.abs(hessenberg[steps, steps - 1] * small[-1])
    return RitzPairs(values, vectors, residuals)


def gmres(
    search: Callable[[Floats], tuple[Floats, Floats]],
    residual: Floats,
    allowed: float,
    steps: int,
    is_impatient: bool = False,
) -> Floats | None:
    """The sum of directions whose image is within `allowed` of the residual; None if these steps do not find it.

    `search` gives a preconditioned direction for a residual, and its image. The directions are kept, which saves the
    solves that SciPy's GMRES spends. If it `is_impatient`, it gives up once it gains too slowly to arrive.
    """
    size = np.linalg.norm(residual)
    basis = [residual / size]
    directions = []
    hessenberg = np.zeros((steps + 1, steps))
    for step in range(steps):
        direction, image = search(basis[-1])
        directions.append(direction)
        for row, earlier in enumerate(basis):
            hessenberg[row, step] = earlier @ image
            image -= hessenberg[row, step] * earlier
        hessenberg[step + 1, step] = np.linalg.norm(image)
        if not np.isfinite(hessenberg[step + 1, step]):
            break
        small = hessenberg[: step + 2, : step + 1]
        target = size * np.eye(step + 2)[0]
        weights = np.linalg.lstsq(small, target)[0]
        left = np.linalg.norm(small @ weights - target)
        if left <= allowed:
            return weights @ np.array(directions)
        if is_impatient and step and size * (left / size) ** (steps / (step + 1)) > allowed:
            break
        basis.append(image / (hessenberg[step + 1, step] or 1.0))
    return None
