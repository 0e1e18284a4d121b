"""The connected parts of a graph. SciPy has this too, but imports all its linear algebra for it: 20 MB and 0.1 s."""

import numpy as np

from .arrays import Ints


def components(count: int, pairs: Ints) -> Ints:
    """A label for each of `count` things, which is the same for those that the `pairs` join.

    Labels are in the order of their first things. Each round hangs the root of every tree under its lowest neighbour,
    and then flattens the trees (Shiloach and Vishkin 1982).
    """
    root = np.arange(count)
    first, second = pairs.T
    while (apart := root[first] != root[second]).any():
        first, second = root[first[apart]], root[second[apart]]
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(above := root[root], root):
            root = above
    return np.cumsum(root == np.arange(count))[root] - 1
