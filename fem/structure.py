"""A model frozen for analysis: its blocks, the directions that each node has, and the checks on the whole."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints, extent, lengths, read_only
from .block import Block, Element
from .conditions import Conditions
from .digest import digest
from .errors import ModelError, warn
from .geometry import Geometry
from .mesh.cells import by_size, cell_keys, segments, stacked
from .mesh.proximity import close_pairs
from .mesh.quality import describe
from .motion import Motion
from .rigid import RigidBodies
from .springs import Springs
from .summary import summary
from .threads import map_in_order

History = tuple[Floats, ...]


class Part(NamedTuple):
    element: Element
    cells: Ints


@dataclass(frozen=True)
class Definition:
    """All that a deck has said about a model."""

    geometry: Geometry
    parts: tuple[Part, ...] = ()
    supports: tuple[Conditions, ...] = ()
    ties: tuple[Conditions, ...] = ()
    springs: tuple[Springs, ...] = ()
    bodies: RigidBodies = field(default_factory=RigidBodies)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def cells(self) -> Ints:
        return read_only(stacked([part.cells for part in self.parts]).copy())


class Structure:
    """`blocks` are the elements and then the springs; `rows[i]` says which rows of a field element block i fills."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.geometry = definition.geometry
        self.points = definition.geometry.points
        self.cells = definition.cells
        self.bodies = definition.bodies
        self.elements, self.rows = self._element_blocks()
        self.blocks: list[Block] = [*self.elements, *definition.springs]
        ties = Conditions.joined(definition.ties)
        self.active = self._active_directions(ties)
        supports = Conditions.joined(definition.supports)
        self.supports, self.ties = supports[supports.acts_on(self.active)], ties[ties.acts_on(self.active)]

    def _element_blocks(self) -> tuple[list[Block], list[Ints]]:
        """One block for each size of cell of each distinct element, however many calls added it."""
        groups: dict[str, list[tuple[Element, Ints]]] = defaultdict(list)
        count = 0
        for element, cells in self.definition.parts:
            groups[digest(element, portable=False)].append((element, np.arange(count, count + len(cells))))
            count += len(cells)
        blocks, block_rows = [], []
        for group in groups.values():
            rows = np.concatenate([part_rows for _, part_rows in group])
            for same_size, cells in by_size(self.cells[rows]):
                blocks.append(group[0][0].block(self.points, cells))
                block_rows.append(rows[same_size])
        return blocks, block_rows

    def _active_directions(self, ties: Conditions) -> Bools:
        active = np.zeros((len(self.points), 6), dtype=bool)
        for block in self.blocks:
            active[block.cells.ravel()] |= block.directions()
        bare = ~np.isin(np.arange(len(active)), self.cells)
        active[self.bodies.references] = True
        active[self.bodies.members, :3] = True
        active[self.bodies.members[bare[self.bodies.members]]] = True
        # A node without elements takes on the directions in which it is tied, so that it can carry a load.
        while True:
            before = active.copy()
            for node, other in ((ties.node, ties.other), (ties.other, ties.node)):
                np.logical_or.at(active, node, bare[node, None] & active[other] & (ties.direction != 0))
            if np.array_equal(active, before):
                return active

    @cached_property
    def fingerprint(self) -> str:
        model = self.definition
        connections = (self.supports, self.ties, model.springs, model.bodies)
        return digest((self.points, model.parts, connections, self.properties()), portable=True)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return summary(self)

    @cached_property
    def size(self) -> float:
        return extent(self.points)

    @cached_property
    def edges(self) -> Ints:
        """Pairs of nodes: along the elements' edges, and from each reference node to its members."""
        pairs = np.vstack([segments(self.cells), np.column_stack([self.bodies.references, self.bodies.members])])
        return pairs[lengths(self.points[pairs[:, 1]] - self.points[pairs[:, 0]]) > 1e-9 * self.size]

    @cached_property
    def spans(self) -> Floats:
        """The vector along each of `edges`."""
        return self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]

    @cached_property
    def reach(self) -> Floats:
        """n x 6 lengths that make a node's movements comparable: 1, and for rotations its mean edge."""
        count = len(self.points)
        total = np.bincount(self.edges.ravel(), np.repeat(lengths(self.spans), 2), count)
        edges = np.bincount(self.edges.ravel(), minlength=count)
        local = np.where(edges > 0, total / np.maximum(edges, 1), self.size)
        return np.repeat(np.column_stack([np.ones(count), local]), 3, axis=1)

    @cached_property
    def takes_line_loads(self) -> Bools:
        """Which cells carry a load along their length inside them."""
        takes = np.zeros(len(self.cells), dtype=bool)
        for block, rows in zip(self.elements, self.rows):
            takes[rows] = block.takes_line_loads
        return takes

    def initial_history(self) -> History:
        return tuple(block.initial_history() for block in self.blocks)

    def blocks_under(self, line_loads: Floats, rate: Floats) -> list[Block]:
        """`blocks`, with the members under loads that are given for all cells, or as a zero."""
        if not line_loads.ndim and not rate.ndim:
            return self.blocks
        load, rate = (np.broadcast_to(part, (len(self.cells), 2, 3)) for part in (line_loads, rate))
        members = zip(self.elements, self.rows)
        loaded = [block.under(load[rows], rate[rows]) if block.takes_line_loads else block for block, rows in members]
        return [*loaded, *self.definition.springs]

    def fields(self, motion: Motion, history: History, line_loads: Floats) -> dict[str, Floats]:
        """Every field of every element, one row a cell, with NaN where one does not apply."""
        fields: dict[str, Floats] = {}
        blocks = self.blocks_under(line_loads, np.zeros(()))

        def compute(piece: tuple[int, slice]) -> dict[str, Floats]:
            index, rows = piece
            return blocks[index].fields(rows, motion, history[index][rows])

        def store(piece: tuple[int, slice], values: dict[str, Floats]) -> None:
            self._fill(fields, self.rows[piece[0]][piece[1]], values)

        map_in_order(compute, store, pieces(self.elements))
        return fields

    def properties(self) -> dict[str, Floats]:
        properties: dict[str, Floats] = {}
        for block, rows in zip(self.elements, self.rows):
            self._fill(properties, rows, block.properties())
        return properties

    def _fill(self, columns: dict[str, Floats], rows: Ints, values: dict[str, Floats]) -> None:
        for name, part in values.items():
            if name not in columns:
                columns[name] = np.full((len(self.cells), *part.shape[1:]), np.nan)
            columns[name][rows] = part

    def check(self) -> None:
        """Refuse an empty model, and warn of the slips that leave a model solvable but not as it was meant."""
        if not self.blocks:
            raise ModelError("The model has no elements. Add some, as in model.add(Shell(material, thickness)).")
        for doubt in self._doubts:
            warn(doubt)

    def check_linear(self, motion: Motion, where: str) -> None:
        """Warn if an element doubts a motion that linear theory gave."""
        for caveat in dict.fromkeys(block.linear_caveat(motion) for block in self.elements):
            if caveat:
                warn(f"{where}, {caveat}")

    @cached_property
    def _doubts(self) -> list[str]:
        return [doubt for doubt in (self._unmerged_nodes(), self._doubled_cells()) if doubt]

    def _unmerged_nodes(self) -> str | None:
        used = np.unique(self.cells[self.cells >= 0])
        tolerance = min(1e-5 * self.size, 0.01 * lengths(self.spans).min(initial=self.size))
        pairs = used[close_pairs(self.points[used], tolerance)]
        if len(pairs):
            group = self._joined_groups()
            pairs = pairs[group[pairs[:, 0]] != group[pairs[:, 1]]]
        if not len(pairs):
            return None
        first, second = pairs[np.argmin(pairs[:, 0])]
        return (
            f"Coincident nodes were not merged, so the model is cut there: {self.geometry.describe(first)} and node "
            f"{second}{self.geometry.mesh.labels.mention(second)} ({len(pairs)} such pairs in all). "
            "Join them with mesh.merge, or with a tie or a spring."
        )

    def _joined_groups(self) -> Ints:
        """A label that is the same for nodes joined by ties, springs or rigid bodies."""
        from scipy.sparse.csgraph import connected_components

        links = [np.column_stack([self.ties.node, self.ties.other])]
        links += [np.column_stack([self.bodies.members, self.bodies.references])]
        ends = np.vstack(links + [springs.cells[:, [0, -1]] for springs in self.definition.springs])
        graph = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(self.points),) * 2)
        return np.asarray(connected_components(graph, directed=False)[1])

    def _doubled_cells(self) -> str | None:
        parts = self.definition.parts
        if not parts:
            return None
        families = np.unique([type(part.element).__name__ for part in parts], return_inverse=True)[1]
        keys = cell_keys(self.cells) * len(parts) + np.repeat(families, [len(part.cells) for part in parts])
        repeated = np.ones(len(keys), dtype=bool)
        repeated[np.unique(keys, return_index=True)[1]] = False
        if not repeated.any():
            return None
        cell = describe(self.points, self.cells, repeated, self.geometry.mesh.labels)
        return (
            f"The {cell} has two elements of the same kind, and both carry "
            "load. Unless that is meant, give each call of add its own cells with on=."
        )


def pieces(blocks: list[Block]) -> list[tuple[int, slice]]:
    """The blocks cut into runs of cells, as (the block's index, its rows)."""
    return [
        (index, slice(start, start + block.chunk))
        for index, block in enumerate(blocks)
        for start in range(0, len(block.cells), block.chunk)
    ]
