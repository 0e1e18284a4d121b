"""Solves linear conditions for some DOFs in terms of the others, by sparse Gaussian elimination."""

from collections.abc import Mapping, Sequence

from ..arrays import Bools, Floats

FACTOR = -1  # the column of the load factor
Row = dict[int, float]  # the coefficient of each column. Zeros are kept: they may not be zero after a rotation.

_REDUNDANT = 1e-7  # what is left of a condition of size one that the others already imply
_PREFER_TRANSLATIONS = 0.01  # a pivot on a rotation can vanish as a rigid body turns


class Contradiction(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def _substituted(row: Row, solved: Mapping[int, Row], pinned: Bools, rates: Floats) -> Row:
    result: Row = {}
    waiting = list(row.items())
    while waiting:
        column, value = waiting.pop()
        if column in solved:
            waiting += [(other, value * part) for other, part in solved[column].items()]
        elif column != FACTOR and pinned[column]:
            waiting.append((FACTOR, value * rates[column]))
        else:
            result[column] = result.get(column, 0.0) + value
    return result


def _solved_for(row: Row, pivot: int) -> Row:
    return {column: -value / row[pivot] for column, value in row.items() if column != pivot}


def choose_pivots(rows: Sequence[Row], scales: Floats, pinned: Bools, rates: Floats, size: float) -> dict[int, int]:
    """The column for which each row is to be solved; rows that earlier ones imply are left out.

    A row says that its terms sum to zero. `scales` is the length that makes each row a translation, `size` the same
    for rotational columns, and the `pinned` columns are known to equal `rates` times the load factor.
    """
    lengths = (1.0, 1.0, 1.0, size, size, size)
    largest_rate = max(
        max(abs(rates[index::6]).max() * lengths[index] for index in range(6)),
        max((abs(row.get(FACTOR, 0.0)) * scale for row, scale in zip(rows, scales)), default=0.0),
    )
    solved: dict[int, Row] = {}
    pivots = {}
    for index, given in enumerate(rows):
        row = _substituted(given, solved, pinned, rates)
        weights = {c: abs(value) * scales[index] / lengths[c % 6] for c, value in row.items() if c != FACTOR}
        if max(weights.values(), default=0.0) > _REDUNDANT:
            pivots[index] = max(weights, key=lambda c: (weights[c] * (_PREFER_TRANSLATIONS if c % 6 > 2 else 1), c))
            solved[pivots[index]] = _solved_for(row, pivots[index])
        elif abs(row.get(FACTOR, 0.0)) * scales[index] > _REDUNDANT * largest_rate:
            raise Contradiction(index)
    return pivots


def solve_for(rows: Sequence[Row], pivots: Sequence[int], pinned: Bools, rates: Floats) -> dict[int, Row]:
    """Each pivot in terms of the free columns and the load factor."""
    solved: dict[int, Row] = {}
    for row, pivot in zip(rows, pivots):
        solved[pivot] = _solved_for(_substituted(row, solved, pinned, rates), pivot)
    for pivot in reversed(pivots):
        solved[pivot] = _substituted(solved[pivot], solved, pinned, rates)
    return solved
