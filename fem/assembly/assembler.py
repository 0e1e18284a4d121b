"""The one assembler: sums the blocks' forces and matrices over all DOFs, before any constraint."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..kernels.array_pool import ArrayPool
from ..kernels.threads import map_in_order
from ..model.block import Block, Response
from ..model.loads.loading import Loading
from ..model.motion import Motion
from ..model.structure import Chunk, History, LoadedBlocks, Structure, chunks
from .bulge import bulge_loads
from .dof_map import DofMap
from .gas import ChamberWalls, GasState, GasStiffness
from .pattern import Pattern, node_graph, scatter
from .placement import groups_of, placement_of
from .pressure import FollowerPressure


class Role(Enum):
    """Follower loads are blocks too, whose force is minus the load."""

    STRUCTURE = "structure"
    HELD_LOAD = "held load"
    SCALED_LOAD = "scaled load"
    GAS = "gas"  # a unit pressure in a chamber


@dataclass(frozen=True)
class Assembly:
    """`held` and `scaled` are minus the follower loads, with the gas's among the first.

    `per_factor` is the change of the `internal` forces with the load factor, through heat and the loads on members.
    """

    internal: Floats
    held: Floats
    scaled: Floats
    per_factor: Floats
    tangent: sparse.csr_array
    history: History
    gas: GasStiffness | None


def _followers(structure: Structure, loading: Loading) -> list[Block]:
    pressures = [FollowerPressure(structure.points, *each) for each in loading.pressures]
    return [*pressures, *bulge_loads(structure, loading)]


class Assembler:
    def __init__(self, dofs: DofMap, held: Loading, scaled: Loading) -> None:
        self.dofs = dofs
        structure = dofs.structure
        self._loaded = LoadedBlocks(structure, held, scaled)
        held_followers, scaled_followers = _followers(structure, held), _followers(structure, scaled)
        self._chambers = [ChamberWalls(structure, chamber) for chamber in held.chambers]
        of_gas = [(block, number) for number, walls in enumerate(self._chambers) for block in walls.blocks]
        self._followers = [*held_followers, *scaled_followers, *(block for block, _ in of_gas)]
        self._follower_history = tuple(block.initial_history() for block in self._followers)
        self._roles = [Role.STRUCTURE] * len(structure.blocks)
        self._roles += [Role.HELD_LOAD] * len(held_followers) + [Role.SCALED_LOAD] * len(scaled_followers)
        self._chamber_of = {len(self._roles) + index: number for index, (_, number) in enumerate(of_gas)}
        self._roles += [Role.GAS] * len(of_gas)

        blocks = [*structure.blocks, *self._followers]
        coupled = [groups_of(block, dofs) for block in blocks] + [rule.cells for rule in structure.following]
        graph = node_graph(coupled, len(dofs.group_starts))
        self.pattern = Pattern(graph, dofs.group_starts, dofs.group_widths, dofs.size)
        self._placements = [placement_of(block, dofs, self.pattern) for block in blocks]
        self._own_places, self._own_strides = self.pattern.locate(np.arange(dofs.nodes)[:, None])
        self._chunks = chunks(blocks)
        self._is_for_one_thread = sum(len(block.cells) / block.cells_for_a_thread for block in blocks) < 2
        self._history_pools = [ArrayPool(len(block.cells) * block.history_size) for block in blocks]

    def free_spares(self) -> None:
        """Give up the memory that is kept for further assemblies."""
        self.pattern.free_spares()
        for pool in self._history_pools:
            pool.empty()

    def blocks_at(self, factor: float) -> list[Block]:
        """The structure's blocks, with their heat and their members' loads, and then the follower loads."""
        return [*self._loaded.at(factor), *self._followers]

    def assemble(self, motion: Motion, committed: History, factor: float) -> Assembly:
        blocks, history = self.blocks_at(factor), (*committed, *self._follower_history)
        trial = [pool.take().reshape(part.shape) for pool, part in zip(self._history_pools, history)]
        forces = {role: self.dofs.vector() for role in Role if role is not Role.GAS}
        per_factor, tangent = self.dofs.vector(), self.pattern.matrix()
        gases = [walls.state(motion) for walls in self._chambers]
        added = np.array([gas.pressure - walls.chamber.carried for gas, walls in zip(gases, self._chambers)])
        per_pressure = np.zeros((len(gases), self.dofs.size))
        # A load keeps its direction in a theory of small displacements, and then has no stiffness.
        follows = 1.0 if motion.large else 0.0
        scales = self._scales(1.0, follows, factor * follows, added * follows)

        def compute(chunk: Chunk) -> Response:
            index, rows = chunk
            response = blocks[index].respond(rows, motion, history[index][rows])
            trial[index][rows] = response.history
            return response

        def add(chunk: Chunk, response: Response) -> None:
            placement, role = self._placements[chunk.block], self._roles[chunk.block]
            total = per_pressure[self._chamber_of[chunk.block]] if role is Role.GAS else forces[role]
            placement.add_forces(chunk.rows, response.force, total)
            if response.per_factor is not None:
                placement.add_forces(chunk.rows, response.per_factor, per_factor)
            placement.add_matrices(chunk.rows, response.tangent, scales[chunk.block], tangent.data)

        map_in_order(compute, add, self._chunks, self._is_for_one_thread)
        return Assembly(
            internal=forces[Role.STRUCTURE],
            held=forces[Role.HELD_LOAD] + added @ per_pressure if gases else forces[Role.HELD_LOAD],
            scaled=forces[Role.SCALED_LOAD],
            per_factor=per_factor,
            tangent=tangent,
            history=tuple(trial[: len(committed)]),
            gas=self._gas_stiffness(motion, gases, -per_pressure) if gases else None,
        )

    def _scales(self, structure: float, held: float, scaled: float, of_chambers: Floats) -> list[float]:
        """For each block."""
        scales = {Role.STRUCTURE: structure, Role.HELD_LOAD: held, Role.SCALED_LOAD: scaled}
        return [
            of_chambers[self._chamber_of[index]] if role is Role.GAS else scales[role]
            for index, role in enumerate(self._roles)
        ]

    def _gas_stiffness(self, motion: Motion, gases: list[GasState], loads: Floats) -> GasStiffness:
        of_lids = [self.dofs.vector(walls.of_held_lids(motion)) for walls in self._chambers]
        absolute = [walls.chamber.ambient + gas.pressure for gas, walls in zip(gases, self._chambers)]
        return GasStiffness(loads, loads + of_lids, np.array([gas.modulus for gas in gases]), np.array(absolute))

    def geometric(
        self, motion: Motion, committed: History, factor: float, increment: Floats, pressures: Floats
    ) -> sparse.csr_array:
        """The stiffness that a unit more of the load factor adds.

        Under it the DOFs move by `increment`, and the chambers gain these `pressures`.
        """
        matrix, scales = self.pattern.matrix(), self._scales(1.0, 0.0, 1.0, pressures)
        blocks, history = self.blocks_at(factor), (*committed, *self._follower_history)
        nodal, extra = self.dofs.nodal(increment), self.dofs.extra(increment)

        def compute(chunk: Chunk) -> Floats:
            index, rows = chunk
            if self._roles[index] is Role.STRUCTURE:
                return blocks[index].extended_geometric_stiffness(rows, motion, history[index][rows], nodal, extra)
            return blocks[index].respond(rows, motion, history[index][rows]).tangent

        def add(chunk: Chunk, matrices: Floats) -> None:
            self._placements[chunk.block].add_matrices(chunk.rows, matrices, scales[chunk.block], matrix.data)

        wanted = [chunk for chunk in self._chunks if scales[chunk.block]]
        map_in_order(compute, add, wanted, self._is_for_one_thread)
        return matrix

    def mass(self, motion: Motion) -> sparse.csr_array:
        """Of the elements whose density is known, and of the point masses."""
        structure, matrix = self.dofs.structure, self.pattern.matrix()
        has_mass = [block.nodal_masses() is not None for block in structure.elements]

        def compute(chunk: Chunk) -> Floats:
            return structure.elements[chunk.block].masses(chunk.rows, motion)

        def add(chunk: Chunk, matrices: Floats) -> None:
            self._placements[chunk.block].add_matrices(chunk.rows, matrices, 1.0, matrix.data)

        map_in_order(compute, add, [chunk for chunk in chunks(structure.elements) if has_mass[chunk.block]])
        for masses in structure.definition.masses:
            nodes, matrices = masses.nodes, masses.matrices(motion)
            scatter(matrices[:, :3, :3], 1.0, self._own_places[nodes], self._own_strides[nodes], matrix.data)
            self.add_to_rotations(matrix, nodes, matrices[:, 3:, 3:])
        return matrix

    def stabiliser(self) -> sparse.csr_array | None:
        """The sum of the blocks' stabilisers, if any has one."""
        matrix = None
        for index, rows in chunks(self.dofs.structure.blocks):
            part = self.dofs.structure.blocks[index].stabiliser(rows)
            if part is not None:
                matrix = self.pattern.matrix() if matrix is None else matrix
                self._placements[index].add_matrices(rows, part, 1.0, matrix.data)
        return matrix

    def add_to_rotations(self, matrix: sparse.csr_array, nodes: Ints, blocks: Floats) -> None:
        """Add a 3 x 3 block to the rotational stiffness of each of the nodes that has one."""
        has_rotations = self.dofs.group_widths[nodes] > 3
        nodes, blocks = nodes[has_rotations], blocks[has_rotations]
        strides = self._own_strides[nodes]
        three_rows_and_columns_on = self._own_places[nodes] + 3 * strides[:, None] + 3
        scatter(blocks, 1.0, three_rows_and_columns_on, strides, matrix.data)
