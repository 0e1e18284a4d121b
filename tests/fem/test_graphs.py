"""The connected parts of a graph, beside SciPy's."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from koiter.fem.graphs import components


@pytest.mark.parametrize(("count", "links"), [(1, 0), (7, 0), (3, 9), (500, 200), (500, 400), (500, 3000)])
def test_the_parts_of_a_random_graph_are_numbered_as_scipy_numbers_them(count, links):
    pairs = np.random.default_rng(links).integers(count, size=(links, 2))
    graph = sparse.coo_array((np.ones(links), tuple(pairs.T)), shape=(count, count))
    assert np.array_equal(components(count, pairs), connected_components(graph, directed=False)[1])


def test_a_long_chain_in_any_order_is_one_part():
    order = np.random.default_rng(0).permutation(100_000)
    assert not components(len(order), np.column_stack([order[1:], order[:-1]])).any()
