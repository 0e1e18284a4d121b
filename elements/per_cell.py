"""Properties of an element that vary from cell to cell."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..fem.arrays import Floats, Ints
from ..fem.mesh.cells import cell_keys, stacked


@dataclass(frozen=True, eq=False)
class PerCell:
    """A row of `values` for each cell of a table. Cells are known by their nodes, so any block can find its own."""

    table: Ints
    values: Floats


def per_cell(value: PerCell | Any, cells: Ints, shape: tuple[int, ...] = ()) -> Floats:
    """A row for each cell, from a `PerCell` or from one value of the given shape for all."""
    if not isinstance(value, PerCell):
        return np.broadcast_to(np.asarray(value, dtype=float), (len(cells), *shape))
    if np.array_equal(value.table, cells):
        return value.values
    keys = cell_keys(stacked([value.table, cells]))
    known, wanted = np.split(keys, [len(value.table)])
    row_of_key = np.zeros(len(keys), dtype=np.int64)
    row_of_key[known] = np.arange(len(known))
    return value.values[row_of_key[wanted]]
