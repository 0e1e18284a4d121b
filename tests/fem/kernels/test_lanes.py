"""The kernels that work in lanes, against NumPy, at every length round a register's."""

import numpy as np
import pytest

from koiter.elements.beam.member.equations import eliminate
from koiter.elements.shell import local
from koiter.fem.kernels import algebra, products


@pytest.mark.parametrize("length", range(19))
def test_vectors_of_any_length_and_nothing_beyond_them(length):
    a, b = np.random.default_rng(length).standard_normal((2, 30))
    a[length:] = np.nan
    assert algebra.inner(a[:length], b) == pytest.approx(a[:length] @ b[:length])
    added, scaled, cleared = b.copy(), b.copy(), b.copy()
    algebra.add_scaled(3.0, a[:length], added)
    algebra.set_scaled(3.0, a[:length], scaled)
    algebra.clear(cleared[:length])
    assert added == pytest.approx(b + 3 * np.nan_to_num(a))
    assert scaled == pytest.approx(np.append(3 * a[:length], b[length:]))
    assert cleared == pytest.approx(np.append(np.zeros(length), b[length:]))


@pytest.mark.parametrize("size", [1, 7, 18, 24, 54])
def test_a_symmetric_product(size):
    a = np.random.default_rng(size).standard_normal((41, size))
    b, out = a * np.arange(41.0)[:, None], np.full((size, size), np.nan)
    products.multiply_symmetric(a, b, out)
    assert out == pytest.approx(a.T @ b)


@pytest.mark.parametrize(("inner", "outer"), [(1, 2), (1, 6), (2, 6), (10, 6), (13, 11)])
def test_elimination_leaves_the_schur_complement(inner, outer):
    size = inner + outer
    a = np.random.default_rng(size).standard_normal((size, size + 1))
    given = a + np.eye(size, size + 1) * 2 * size
    system = given.copy()
    assert eliminate(system, np.ones(inner), size, 0.0, False) == 0
    solved = np.linalg.solve(given[:inner, :inner], given[:inner, inner:])
    assert system[:inner, inner:] == pytest.approx(-solved)
    assert system[inner:, inner:] == pytest.approx(given[inner:, inner:] - given[inner:, :inner] @ solved)


@pytest.mark.parametrize("is_symmetric", [True, False])
@pytest.mark.parametrize(("nodes", "points", "count"), [(3, 3, 0), (4, 4, 5), (9, 9, 9)])
def test_a_shell_cells_force_and_stiffness(nodes, points, count, is_symmetric):
    normal, size = np.random.default_rng(nodes).standard_normal, 6 * nodes
    areas, linear, measures = normal((2, points)), normal((2, points, 9, size)), normal((2, count, size))
    bowing, walls, elastic = normal((2, points, 3, count, count)), normal((2, points, 6, 6)), np.diag(normal(3))
    bowing, walls = bowing + bowing.mT, walls + is_symmetric * walls.mT
    deformation, resultants = normal((2, size)), normal((2, points, 9))
    operators = local.Operators(areas, linear, measures, bowing, np.arange(2))
    force, stiffness = local.integrate(operators, deformation, resultants, walls.reshape(-1, 6, 6), elastic, True)

    forms = measures.mT[:, None, None] @ bowing @ measures[:, None, None]
    b, moduli = linear.copy(), np.zeros((2, points, 9, 9))
    b[:, :, :3] += np.einsum("mgiab,mb->mgia", forms, deformation)
    moduli[:, :, :6, :6], moduli[:, :, 6:, 6:] = walls, elastic
    at_points = b.mT @ moduli @ b + np.einsum("mgi,mgiab->mgab", resultants[:, :, :3], forms)
    assert force == pytest.approx(np.einsum("mg,mgi,mgia->ma", areas, resultants, b))
    assert stiffness == pytest.approx(np.einsum("mg,mgab->mab", areas, at_points))
