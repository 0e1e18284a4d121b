"""The one assembler: sums the blocks' forces and matrices over the 6 n DOFs of the nodes, before any constraint."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints
from .block import Block, Response
from .kernel import kernel
from .motion import Motion
from .pattern import Pattern, node_graph, scatter
from .structure import History, pieces
from .threads import map_in_order


@kernel
def _add_forces(cells: Ints, forces: Floats, total: Floats) -> None:
    width = forces.shape[1] // cells.shape[1]
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            for i in range(width):
                total[cells[cell, a], i] += forces[cell, a * width + i]


@dataclass(frozen=True)
class Assembly:
    """`forces` (3 x n x 6) are those of the structure, of the held follower loads and of the scaled ones."""

    forces: Floats
    tangent: sparse.csr_array
    history: History


class Assembler:
    """Follower loads are blocks too, whose force is minus the load; the `scaled` ones go with the load factor."""

    def __init__(self, active: Bools, structural: list[Block], held: list[Block], scaled: list[Block]) -> None:
        self.nodes = len(active)
        self.blocks = [*structural, *held, *scaled]
        self._group = [0] * len(structural) + [1] * len(held) + [2] * len(scaled)
        self._load_history = tuple(block.initial_history() for block in (*held, *scaled))
        width = np.where(active[:, 3:].any(axis=1), 6, 3 * active.any(axis=1))
        graph = node_graph([block.cells for block in self.blocks], self.nodes)
        self.pattern = Pattern(graph, 6 * np.arange(self.nodes), width, 6 * self.nodes)
        self._places = [self.pattern.locate(block.cells) for block in self.blocks]
        self._own = self.pattern.locate(np.arange(self.nodes)[:, None])
        self._turning = width == 6
        self._pieces = pieces(self.blocks)

    def assemble(self, motion: Motion, committed: History, factor: float) -> Assembly:
        forces, tangent = np.zeros((3, self.nodes, 6)), self.pattern.matrix()
        history = (*committed, *self._load_history)
        trial = [np.empty_like(part) for part in history]
        # A load keeps its direction in a theory of small displacements, and then has no stiffness.
        scales = (1.0, float(motion.large), factor * motion.large)

        def compute(piece: tuple[int, slice]) -> Response:
            index, rows = piece
            response = self.blocks[index].respond(rows, motion, history[index][rows])
            trial[index][rows] = response.history
            return response

        def add(piece: tuple[int, slice], response: Response) -> None:
            index, rows = piece
            _add_forces(self.blocks[index].cells[rows], response.force, forces[self._group[index]])
            self._scatter(piece, response.tangent, scales[self._group[index]], tangent)

        map_in_order(compute, add, self._pieces)
        return Assembly(forces, tangent, tuple(trial[: len(committed)]))

    def geometric(self, motion: Motion, committed: History, increment: Floats, factor: float) -> sparse.csr_array:
        """The stiffness of the stresses that an increment adds, and of the scaled follower loads at `factor`."""
        matrix = self.pattern.matrix()
        history = (*committed, *self._load_history)

        def compute(piece: tuple[int, slice]) -> Floats:
            index, rows = piece
            if self._group[index] == 0:
                return self.blocks[index].geometric_stiffness(rows, motion, history[index][rows], increment)
            return factor * self.blocks[index].respond(rows, motion, history[index][rows]).tangent

        wanted = [piece for piece in self._pieces if self._group[piece[0]] != 1]
        map_in_order(compute, lambda piece, part: self._scatter(piece, part, 1.0, matrix), wanted)
        return matrix

    def add_to_rotations(self, matrix: sparse.csr_array, nodes: Ints, blocks: Floats) -> None:
        """Add a 3 x 3 block to the rotational stiffness of each of the nodes."""
        nodes, blocks = nodes[self._turning[nodes]], blocks[self._turning[nodes]]
        places, strides = (part[nodes] for part in self._own)
        scatter(blocks, 1.0, places + 3 + 3 * strides[:, None], strides, matrix.data)

    def _scatter(self, piece: tuple[int, slice], matrices: Floats, scale: float, total: sparse.csr_array) -> None:
        places, strides = self._places[piece[0]]
        scatter(matrices, scale, places[piece[1]], strides[piece[1]], total.data)
