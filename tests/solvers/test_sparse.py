"""The LDL^T against dense eigenvalues and SuperLU."""

import numpy as np
import pytest
from decks import tube
from scipy import sparse
from scipy.sparse.linalg import splu

import koiter as kt
from koiter.benchmarks.speed.peers.tube import ripple
from koiter.fem.assembly.pattern import Pattern, node_graph
from koiter.solvers import heuristics
from koiter.solvers.sparse import schedule
from koiter.solvers.sparse.factor import Factoriser


def random_system(seed, cells=12):
    """A symmetric matrix on two separate grids and some lone nodes, with 1 to 6 unknowns a node."""
    random, grid = np.random.default_rng(seed), kt.mesh.rectangle(1, 1, cells, cells)
    nodes = 2 * len(grid.points) + 3
    width = random.integers(1, 7, nodes)
    graph = node_graph([grid.cells, grid.cells + len(grid.points)], nodes)
    pattern = Pattern(graph, np.cumsum(width) - width, width, width.sum())
    factorise = Factoriser(pattern)
    return factorise, factorise.symmetric_part(pattern.matrix(random.standard_normal(len(pattern.columns)))), random


def shifted(factorise, matrix, shift):
    values = matrix.data.copy()
    values[factorise.diagonal_entries] -= shift
    return factorise.pattern.matrix(values)


@pytest.mark.parametrize("threads", ["1", "3"])
@pytest.mark.parametrize("negative", [0, 1, 5, 40, 600])
def test_inertia_and_solution(negative, threads, monkeypatch):
    monkeypatch.setenv("KOITER_NUM_THREADS", threads)
    monkeypatch.setattr(schedule, "ENTRIES_FOR_A_THREAD", 1000)
    factorise, matrix, random = random_system(negative, cells=18)
    values = np.linalg.eigvalsh(matrix.toarray())
    matrix = shifted(factorise, matrix, np.append(values[0] - 1, values)[negative : negative + 2].mean())
    factor, given = factorise(matrix), random.standard_normal((2, matrix.shape[0]))
    assert factor.negative == negative
    expected = splu(matrix.tocsc()).solve(given.T).T
    assert np.abs(factor.solve(given) - expected).max() < 1e-7 * np.abs(expected).max()
    assert "_superlu" not in vars(factor)


def test_a_solution_is_the_same_to_the_bit_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(schedule, "ENTRIES_FOR_A_THREAD", 1000)
    monkeypatch.setattr(schedule, "WORTH_THREADS", 1000)
    solutions = []
    for threads in (1, 2, 5):
        monkeypatch.setenv("KOITER_NUM_THREADS", str(threads))
        factorise, matrix, random = random_system(0)
        assert len(factorise.plan.subtrees) == (threads if threads > 1 else 0)
        solutions.append(factorise(matrix).solve_symmetric(random.standard_normal(matrix.shape[0])))
    assert np.array_equal(solutions[0], solutions[1])
    assert np.array_equal(solutions[0], solutions[2])


@pytest.mark.parametrize(("skew", "needs_superlu"), [(0.1, False), (100.0, True)])
def test_a_matrix_that_is_not_symmetric(skew, needs_superlu):
    factorise, matrix, random = random_system(0)
    extra = factorise.pattern.matrix(skew * random.standard_normal(matrix.nnz))
    matrix = factorise.pattern.matrix(
        shifted(factorise, matrix, -15).data + extra.data - factorise.symmetric_part(extra).data
    )
    factor, given = factorise(matrix), random.standard_normal(matrix.shape[0])
    assert matrix @ factor.solve(given) == pytest.approx(given, abs=1e-8)
    assert ("_superlu" in vars(factor)) == needs_superlu


def test_a_zero_on_the_diagonal():
    pattern = Pattern(sparse.csr_array(np.ones((1, 1))), np.array([0]), np.array([2]), 2)
    factor = Factoriser(pattern)(pattern.matrix(np.array([0.0, 1, 1, 0])))
    assert factor.negative == 1
    assert factor.solve(np.array([2.0, 3.0])) == pytest.approx([3, 2])


def test_a_path_is_the_same_with_an_old_factor_as_its_preconditioner(monkeypatch):
    """On a model that is too small for it to pay."""
    model, tip = tube(50, 24, 16)
    model = model.with_imperfection(ripple(model.points[:-1], 50))
    counts, eliminate = [], Factoriser._eliminate
    monkeypatch.setattr(Factoriser, "_eliminate", lambda *given: counts.append(1) or eliminate(*given))

    def final():
        counts.clear()
        with kt.ignore_warnings("coarse-mesh", "imperfection"):
            path = kt.trace(model, kt.Force(tip, my=1e9), until=kt.Reach(tip, "ry", 0.01), steps=10)
        return path.factors, len(counts)

    plain, of_plain = final()
    monkeypatch.setattr(heuristics, "WORTH_REUSING", 0)
    monkeypatch.setattr(heuristics, "FLOPS_PER_SOLVED_ENTRY", 10)
    reusing, of_reusing = final()
    assert reusing == pytest.approx(plain, rel=1e-4)
    assert of_reusing < 0.6 * of_plain


@pytest.mark.parametrize("push", [0.0, 6.0], ids=["taut", "wrinkled"])
def test_a_sheet_is_the_same_with_an_old_factor_as_its_preconditioner(push, monkeypatch):
    model = kt.Model(kt.mesh.rectangle(10, 10, 16, 16, triangles=True))
    model.add(kt.Membrane(kt.Elastic(500, 0.3), 1, prestress=(0.5, 0.5)))
    model.fix("boundary")
    load = kt.Pressure(0.02) + kt.Force(model.node_at((5, 5, 0)), fx=push)
    counts, eliminate = [], Factoriser._eliminate
    monkeypatch.setattr(Factoriser, "_eliminate", lambda *given: counts.append(1) or eliminate(*given))

    plain, of_plain = kt.solve(model, load, steps=8).final.u, len(counts)
    monkeypatch.setattr(heuristics, "WORTH_REUSING", 0)
    monkeypatch.setattr(heuristics, "FLOPS_PER_SOLVED_ENTRY", 10)
    reusing, of_reusing = kt.solve(model, load, steps=8).final.u, len(counts) - of_plain
    assert reusing == pytest.approx(plain, abs=1e-5 * np.abs(plain).max())
    assert of_reusing < of_plain


def test_cells_of_one_shape_give_the_same_whether_or_not_they_share_their_operators(monkeypatch):
    def factors():
        model, tip = tube(50, 24, 16)
        with kt.ignore_warnings("coarse-mesh"):
            return kt.buckle(model, kt.Force(tip, my=1e9), modes=3).factors

    shared = factors()
    monkeypatch.setattr("koiter.elements.shell.block.MOST_SHAPES", 0)
    assert factors() == pytest.approx(shared, rel=1e-8)
