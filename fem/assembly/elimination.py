"""Solves constraint rows for some DOFs in terms of the others, by sparse Gaussian elimination."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .dof_map import DofMap

FACTOR = -1  # the column of the load factor
Row = dict[int, float]  # the coefficient of each column. Zeros are kept: they may not be zero after a rotation.

REDUNDANT = 1e-7  # what is left of a row of size one that the others already imply
PREFER_TRANSLATIONS = 0.01  # a pivot on a rotation can vanish as a rigid body turns


class Known(NamedTuple):
    """A DOF that `is_pinned` equals its rate times the load factor."""

    is_pinned: Bools
    rates: Floats


class Contradiction(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def _substituted(row: Row, solved: Mapping[int, Row], known: Known) -> Row:
    result: Row = {}
    waiting = list(row.items())
    while waiting:
        column, value = waiting.pop()
        if column in solved:
            waiting += [(other, value * part) for other, part in solved[column].items()]
        elif column != FACTOR and known.is_pinned[column]:
            waiting.append((FACTOR, value * known.rates[column]))
        else:
            result[column] = result.get(column, 0.0) + value
    return result


def _solved_for(row: Row, pivot: int) -> Row:
    return {column: -value / row[pivot] for column, value in row.items() if column != pivot}


def choose_pivots(rows: Sequence[Row], scales: Floats, known: Known, dofs: DofMap) -> dict[int, int]:
    """The column for which each row is to be solved; rows that earlier ones imply are left out.

    A row says that its terms sum to zero, and `scales` is the length that makes each row a translation.
    """
    rates_of_rows = [abs(row.get(FACTOR, 0.0)) * scale for row, scale in zip(rows, scales)]
    largest_rate = max([np.abs(known.rates * dofs.levers).max(), *rates_of_rows])
    preference = np.where(dofs.is_translation, 1.0, PREFER_TRANSLATIONS)
    solved: dict[int, Row] = {}
    pivots = {}
    for index, (given, scale) in enumerate(zip(rows, scales)):
        row = _substituted(given, solved, known)
        sizes = {dof: abs(value) * scale / dofs.levers[dof] for dof, value in row.items() if dof != FACTOR}
        if max(sizes.values(), default=0.0) > REDUNDANT:
            _, pivot = max((size * preference[dof], dof) for dof, size in sizes.items())
            pivots[index] = pivot
            solved[pivot] = _solved_for(row, pivot)
        elif abs(row.get(FACTOR, 0.0)) * scale > REDUNDANT * largest_rate:
            raise Contradiction(index)
    return pivots


def solve_for(rows: Sequence[Row], pivots: Sequence[int], known: Known) -> dict[int, Row]:
    """Each pivot in terms of the free columns and the load factor."""
    solved: dict[int, Row] = {}
    for row, pivot in zip(rows, pivots):
        solved[pivot] = _solved_for(_substituted(row, solved, known), pivot)
    for pivot in reversed(pivots):
        solved[pivot] = _substituted(solved[pivot], solved, known)
    return solved
