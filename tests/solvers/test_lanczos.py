"""Lanczos's method, on diagonal operators, whose eigenvalues are given."""

import numpy as np
import pytest

from koiter.solvers.eigen import lanczos


def highest(diagonal, count):
    """The values and the vectors, and the number of times that the operator was used."""
    uses = []
    values, vectors = lanczos.highest_pairs(lambda vector: uses.append(1) or diagonal * vector, len(diagonal), count, 0)
    return values, vectors, len(uses)


@pytest.mark.parametrize("count", [1, 4, 30])
def test_an_even_spectrum_is_found_through_restarts(count):
    diagonal = np.linspace(-3, 2, 600)
    values, vectors, uses = highest(diagonal, count)
    assert uses > 2 * count + lanczos.SPARE_VECTORS
    assert values == pytest.approx(diagonal[-count:], rel=1e-12)
    assert np.abs(vectors[:, -count:]) == pytest.approx(np.eye(count), abs=1e-6)


def test_it_stops_before_the_basis_is_full_if_the_highest_stand_apart():
    values, _, uses = highest(np.append(np.linspace(0, 1, 500), [100.0, 200.0]), 2)
    assert values == pytest.approx([100, 200], rel=1e-12)
    assert uses < 4 + lanczos.SPARE_VECTORS


def test_it_goes_on_when_the_operator_has_no_more_directions_to_give():
    values, vectors, _ = highest(np.append(np.ones(300), [5.0, 5.0]), 3)
    assert values == pytest.approx([1, 5, 5], rel=1e-12)
    assert vectors @ vectors.T == pytest.approx(np.eye(3), abs=1e-12)


def test_only_what_has_converged_is_returned(monkeypatch):
    monkeypatch.setattr(lanczos, "MOST_RESTARTS", 1)
    values, _, _ = highest(np.append(np.linspace(0, 1, 500), 100.0), 3)
    assert values == pytest.approx([100])
