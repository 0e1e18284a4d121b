"""Where a block's forces and matrices go, in the flat vector and in the sparse matrix."""

import numpy as np

from ..arrays import Floats, Ints
from ..kernels.kernel import kernel
from ..model.block import Block
from .dof_map import DofMap
from .pattern import Pattern, scatter


def groups_of(block: Block, dofs: DofMap) -> Ints:
    """For each cell, the groups of DOFs that it couples: its nodes, and then its extra unknowns."""
    if block.extra_unknowns is None:
        return block.cells
    return np.hstack([block.cells, dofs.nodes + block.extra_unknowns])


def placement_of(block: Block, dofs: DofMap, pattern: Pattern) -> "NodalPlacement | GeneralPlacement":
    kind = NodalPlacement if block.extra_unknowns is None else GeneralPlacement
    return kind(block, dofs, pattern)


@kernel
def _add_nodal_forces(cells: Ints, forces: Floats, total: Floats) -> None:
    width = forces.shape[1] // cells.shape[1]
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            for i in range(width):
                total[cells[cell, a], i] += forces[cell, a * width + i]


class NodalPlacement:
    """For cells with three or six DOFs at each node and no others, whose matrices are added a node at a time."""

    def __init__(self, block: Block, dofs: DofMap, pattern: Pattern) -> None:
        self._cells, self._dofs = block.cells, dofs
        self._places, self._strides = pattern.locate(block.cells)

    def add_forces(self, rows: slice, forces: Floats, total: Floats) -> None:
        _add_nodal_forces(self._cells[rows], forces, self._dofs.nodal(total))

    def add_matrices(self, rows: slice, matrices: Floats, scale: float, values: Floats) -> None:
        scatter(matrices, scale, self._places[rows], self._strides[rows], values)


class GeneralPlacement:
    """For cells that have extra unknowns too, whose matrices are added an entry at a time."""

    def __init__(self, block: Block, dofs: DofMap, pattern: Pattern) -> None:
        groups, nodes = groups_of(block, dofs), block.cells.shape[1]
        extras = groups.shape[1] - nodes
        # For each of a cell's DOFs: which of the cell's groups it is in, and its place within that.
        group = np.append(np.repeat(np.arange(nodes), block.node_dofs), nodes + np.arange(extras))
        offset = np.append(np.tile(np.arange(block.node_dofs), nodes), np.zeros(extras, dtype=np.int64))
        places, strides = pattern.locate(groups)
        self._dofs = dofs.group_starts[groups[:, group]] + offset
        self._entries = places[:, group[:, None], group] + (strides[:, group] * offset)[:, :, None] + offset

    def add_forces(self, rows: slice, forces: Floats, total: Floats) -> None:
        np.add.at(total, self._dofs[rows], forces)

    def add_matrices(self, rows: slice, matrices: Floats, scale: float, values: Floats) -> None:
        np.add.at(values, self._entries[rows], scale * matrices)
