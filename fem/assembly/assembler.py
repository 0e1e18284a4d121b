"""The one assembler: sums the blocks' forces and matrices over the 6 n DOFs of the nodes, before any constraint."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..kernels.array_pool import ArrayPool
from ..kernels.kernel import kernel
from ..kernels.threads import map_in_order
from ..model.block import Block, Response
from ..model.loads.loading import Loading
from ..model.motion import Motion
from ..model.structure import History, LoadedBlocks, Structure, pieces
from .pattern import Pattern, node_graph, scatter
from .pressure import FollowerPressure


@kernel
def _add_forces(cells: Ints, forces: Floats, total: Floats) -> None:
    width = forces.shape[1] // cells.shape[1]
    for cell in range(len(cells)):
        for a in range(cells.shape[1]):
            for i in range(width):
                total[cells[cell, a], i] += forces[cell, a * width + i]


@dataclass(frozen=True)
class Assembly:
    """Forces are n x 6. `per_factor` is the change of the `internal` ones through the loads that members carry."""

    internal: Floats
    held: Floats
    scaled: Floats
    per_factor: Floats
    tangent: sparse.csr_array
    history: History


STRUCTURAL, HELD, SCALED, PER_FACTOR = range(4)


class Assembler:
    """Follower loads are blocks too, whose force is minus the load; the scaled ones go with the load factor."""

    def __init__(self, structure: Structure, held: Loading, scaled: Loading) -> None:
        self.structure, self.nodes = structure, len(structure.points)
        self._loaded = LoadedBlocks(structure, held.line_loads, scaled.line_loads)
        self._followers = [FollowerPressure(structure.points, *each) for each in held.pressures + scaled.pressures]
        self._group = [STRUCTURAL] * len(structure.blocks) + [HELD] * len(held.pressures)
        self._group += [SCALED] * len(scaled.pressures)
        self._load_history = tuple(block.initial_history() for block in self._followers)
        blocks = [*structure.blocks, *self._followers]
        width = np.where(structure.active[:, 3:].any(axis=1), 6, 3 * structure.active.any(axis=1))
        graph = node_graph([block.cells for block in blocks], self.nodes)
        self.pattern = Pattern(graph, 6 * np.arange(self.nodes), width, 6 * self.nodes)
        self._places = [self.pattern.locate(block.cells) for block in blocks]
        self._own = self.pattern.locate(np.arange(self.nodes)[:, None])
        self._turning = width == 6
        self._pieces = pieces(blocks)
        self._is_small = sum(len(block.cells) / block.chunk for block in blocks) < 2  # too small to share out
        self._histories = [ArrayPool(len(block.cells) * block.history_size) for block in blocks]

    def blocks_at(self, factor: float) -> list[Block]:
        return [*self._loaded.at(factor), *self._followers]

    def assemble(self, motion: Motion, committed: History, factor: float) -> Assembly:
        forces, tangent = np.zeros((4, self.nodes, 6)), self.pattern.matrix()
        blocks, history = self.blocks_at(factor), (*committed, *self._load_history)
        trial = [spare.take().reshape(part.shape) for spare, part in zip(self._histories, history)]
        # A load keeps its direction in a theory of small displacements, and then has no stiffness.
        scales = (1.0, float(motion.large), factor * motion.large)

        def compute(piece: tuple[int, slice]) -> Response:
            index, rows = piece
            response = blocks[index].respond(rows, motion, history[index][rows])
            trial[index][rows] = response.history
            return response

        def add(piece: tuple[int, slice], response: Response) -> None:
            cells, group = blocks[piece[0]].cells[piece[1]], self._group[piece[0]]
            _add_forces(cells, response.force, forces[group])
            if response.per_factor is not None:
                _add_forces(cells, response.per_factor, forces[PER_FACTOR])
            self._scatter(piece, response.tangent, scales[group], tangent)

        map_in_order(compute, add, self._pieces, self._is_small)
        internal, held, scaled, per_factor = forces
        return Assembly(internal, held, scaled, per_factor, tangent, tuple(trial[: len(committed)]))

    def geometric(self, motion: Motion, committed: History, factor: float, increment: Floats) -> sparse.csr_array:
        """The stiffness that a unit more of the load factor adds, if the nodes move by `increment` under it."""
        matrix = self.pattern.matrix()
        blocks, history = self.blocks_at(factor), (*committed, *self._load_history)

        def compute(piece: tuple[int, slice]) -> Floats:
            index, rows = piece
            if self._group[index] == STRUCTURAL:
                return blocks[index].geometric_stiffness(rows, motion, history[index][rows], increment)
            return blocks[index].respond(rows, motion, history[index][rows]).tangent

        wanted = [piece for piece in self._pieces if self._group[piece[0]] != HELD]
        map_in_order(compute, lambda piece, part: self._scatter(piece, part, 1.0, matrix), wanted, self._is_small)
        return matrix

    def stabiliser(self) -> sparse.csr_array | None:
        """The sum of the blocks' stabilisers, if any has one."""
        matrix = None
        for index, rows in self._pieces:
            if self._group[index] == STRUCTURAL and (part := self.structure.blocks[index].stabiliser(rows)) is not None:
                matrix = self.pattern.matrix() if matrix is None else matrix
                self._scatter((index, rows), part, 1.0, matrix)
        return matrix

    def add_to_rotations(self, matrix: sparse.csr_array, nodes: Ints, blocks: Floats) -> None:
        """Add a 3 x 3 block to the rotational stiffness of each of the nodes."""
        nodes, blocks = nodes[self._turning[nodes]], blocks[self._turning[nodes]]
        places, strides = (part[nodes] for part in self._own)
        scatter(blocks, 1.0, places + 3 + 3 * strides[:, None], strides, matrix.data)

    def _scatter(self, piece: tuple[int, slice], matrices: Floats, scale: float, total: sparse.csr_array) -> None:
        places, strides = self._places[piece[0]]
        scatter(matrices, scale, places[piece[1]], strides[piece[1]], total.data)
