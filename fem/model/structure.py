"""A model frozen for analysis: its blocks, the directions that each node has, and the checks on the whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..arrays import Bools, Floats, Ints, extent, lengths
from ..errors import ModelError
from ..graphs import components
from ..kernels.threads import map_in_order
from ..mesh.cells import by_size, segments, sizes
from ..mesh.default_axes import default_axes
from ..sameness import content_key, is_from_deck
from ..warnings import WarningText, issue, keep
from .axes import DIRECTIONS
from .block import LINE_FIELDS, Block, Element, SmallChange
from .connections.attachments import longest_chain
from .connections.diaphragms import FloorNodes
from .connections.hosts import hosts_of
from .connections.spreaders import MeanFollower
from .connections.springs import OneWaySprings
from .definition import Definition
from .description import Description
from .loads.loading import Loading
from .motion import Motion
from .restraints import Restraints
from .slips import find_slips
from .summary import summary
from .surface import ShellSurface
from .unknown_fields import ExtraUnknowns

History = tuple[Floats, ...]
Answer = TypeVar("Answer")


class Group(NamedTuple):
    """One distinct element, however many calls added it, with its rows in the fields."""

    element: Element
    rows: Ints


class Chunk(NamedTuple):
    """Some cells of one block, which are computed in one call."""

    block: int
    rows: slice


class Structure:
    """`blocks` are the elements and then the springs; `rows[i]` says which rows of a field element block i fills."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.geometry = definition.geometry
        self.points = definition.geometry.points
        self.cells = definition.cells
        self.bodies = definition.bodies
        self.groups = self._equal_elements()
        self.extra_unknowns = ExtraUnknowns.of(self.geometry.mesh.points, self.cells, self.groups)
        self.elements, self.rows = self._element_blocks()
        self.blocks: list[Block] = [*self.elements, *definition.springs]
        self.attachments = definition.attachments.outside(self.bodies, self.geometry)
        self.hosts = hosts_of(self.geometry, self.attachments, self.elements)
        floors = definition.diaphragms
        ties = Restraints.joined([*definition.ties, *(floor.ties(self.points) for floor in floors)])
        supports = Restraints.joined([*definition.supports, *(floor.supports(self.points) for floor in floors)])
        self.active = self._active_directions(ties)
        turns = np.asarray(self.active[:, 3:].all(axis=1))
        self.means = [MeanFollower(self.points, spreader, turns) for spreader in definition.spreaders]
        self.following = [*self.hosts, *(FloorNodes(self.points, floor) for floor in floors), *self.means]
        self._check_followers()
        self.longest_chain = longest_chain(self.geometry, *self.following_pairs.T)
        self.ties = ties[ties.acts_on(self.active)]
        self.supports = supports[supports.acts_on(self.active)]

    def _equal_elements(self) -> list[Group]:
        all_rows = np.arange(len(self.cells))
        alike: dict[bytes | int, list[Group]] = defaultdict(list)
        for part, rows in zip(self.definition.parts, self.definition.rows_of_parts()):
            alike[content_key(part.element)].append(Group(part.element, all_rows[rows]))
        return [Group(parts[0].element, np.concatenate([part.rows for part in parts])) for parts in alike.values()]

    def _element_blocks(self) -> tuple[list[Block], list[Ints]]:
        """One block for each size of cell of each group."""
        blocks, block_rows = [], []
        for element, rows in self.groups:
            for same_size, cells in by_size(self.cells[rows]):
                block = self._block(element, rows[same_size], cells)
                if element.extra_fields:
                    block.extra_unknowns = self.extra_unknowns.of_cells(
                        element.extra_fields, rows[same_size], cells.shape[1]
                    )
                blocks.append(block)
                block_rows.append(rows[same_size])
        return blocks, block_rows

    @cached_property
    def following_pairs(self) -> Ints:
        """Each member of a rigid body with its reference node, and any other follower with each of its leaders."""
        pairs = [np.column_stack([self.bodies.members, self.bodies.references])]
        for rule in self.following:
            row, column = np.nonzero(rule.leads & (rule.cells != rule.nodes[:, None]))
            pairs.append(np.column_stack([rule.nodes[row], rule.cells[row, column]]))
        return np.vstack(pairs)

    def _check_followers(self) -> None:
        followers = np.concatenate([self.bodies.members, *(rule.nodes for rule in self.following)])
        twice = np.flatnonzero(np.bincount(followers) > 1)
        if len(twice):
            raise ModelError(
                f"The {self.geometry.describe(twice[0])} would follow two things at once, out of rigid bodies, "
                "diaphragms, attachments and the nodes given to distribute. Leave it out of one; a rigid body joins a "
                "diaphragm by its reference node."
            )

    @cached_property
    def one_way_springs(self) -> list[OneWaySprings]:
        return [springs for springs in self.definition.springs if isinstance(springs, OneWaySprings)]

    def _block(self, element: Element, rows: Ints, cells: Ints) -> Block:
        oriented = self._oriented(element, rows)
        if not element.takes_normals:
            return oriented.block(self.points, cells)
        return oriented.curved_block(self.points, cells, self.surface.patch(rows, cells.shape[1]))

    @cached_property
    def surface(self) -> ShellSurface:
        covers = np.zeros(len(self.cells), dtype=bool)
        for element, rows in self.groups:
            covers[rows] = element.takes_normals
        return ShellSurface(self.definition, covers)

    def _oriented(self, element: Element, rows: Ints) -> Element:
        """The element of these rows, with the default axis if it needs one."""
        if not element.needs_axis:
            return element
        table = self.cells[rows]
        return element.with_axis(table[:, : sizes(table).max()], self.default_axes[rows])

    @cached_property
    def default_axes(self) -> Floats:
        """A vector for each surface cell."""
        axes = np.zeros((len(self.cells), 3))
        surfaces = sizes(self.cells) > 2
        mesh_points = self.geometry.mesh.points
        is_perfect = np.array_equal(mesh_points, self.points[: len(mesh_points)])
        axes[surfaces] = default_axes(mesh_points, mesh_points if is_perfect else self.points, self.cells[surfaces])
        return axes

    @cached_property
    def has_deck_code(self) -> bool:
        """Whether an element or a law is the user's own, and so may read values that change later."""
        return any(is_from_deck(each) for element, _ in self.groups for each in (element, *element.laws()))

    def _check_laws(self) -> None:
        """Blocks keep what a law gave at rest, so they would mix that with what it gives now."""
        for law, signature in self.definition.deck_laws:
            if not np.allclose(law.rest_signature(), signature, rtol=1e-12, atol=0, equal_nan=True):
                raise changed_law(f"The law of {type(law).__name__}", "it was added to the model")

    def _check_equations(self) -> None:
        """A term on a direction that its node lacks would hold the others as if that node were fixed."""
        for equation in self.definition.equations:
            for node, direction, _ in equation.terms if len(equation.terms) > 1 else ():
                count = self._count_of(node, direction)
                subject = f"An equation has a term on {direction} of {self.geometry.describe(node)}"
                if not count:
                    raise ModelError(
                        f"{subject}, but no element there has that direction. Leave the term out, or connect the node "
                        "to an element that has it."
                    )
                if count > 1:
                    raise ModelError(f"{subject}, where {count} members each have their own. Give each its own node.")
        for nodes in self.definition.held_against_warping:
            self.definition.check_warps_at(nodes)

    def _count_of(self, node: int, direction: str) -> int:
        if direction in DIRECTIONS:
            return int(self.active[node, DIRECTIONS.index(direction)])
        return len(self.extra_unknowns.at(node, direction))

    def _active_directions(self, ties: Restraints) -> Bools:
        """n x 6: which directions each node has."""
        active = np.zeros((len(self.points), 6), dtype=bool)
        for block in self.blocks:
            active[block.cells.ravel()] |= block.directions()
        bare = ~np.isin(np.arange(len(active)), self.cells)
        active[self.bodies.references] = True
        active[self.bodies.members, :3] = True
        active[self.bodies.members[bare[self.bodies.members]]] = True
        for hosts in self.hosts:
            active[hosts.nodes, :3] = True
            active[hosts.nodes[bare[hosts.nodes]], : hosts.width] = True
        for floor in self.definition.diaphragms:
            active[floor.reference] |= floor.reference_directions
            active[floor.nodes, :3] |= floor.reference_directions[:3]
        for spreader in self.definition.spreaders:
            active[spreader.reference] = True
            active[spreader.nodes, :3] = True
        for equation in self.definition.equations:
            for node, direction, _ in equation.terms:
                if bare[node] and direction in DIRECTIONS and len(equation.terms) > 1:
                    active[node, DIRECTIONS.index(direction)] = True
        # A node without elements takes on the directions in which it is tied, so that it can carry a load.
        while True:
            before = active.copy()
            for own, other in ((ties.node, ties.other), (ties.other, ties.node)):
                np.logical_or.at(active, own, bare[own, None] & active[other] & (ties.direction != 0))
            if np.array_equal(active, before):
                return active

    @cached_property
    def description(self) -> Description:
        return Description.of(self)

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
    def mean_edges(self) -> Floats:
        """For each node; the model's size for one that has no edge."""
        count = len(self.points)
        total = np.bincount(self.edges.ravel(), np.repeat(lengths(self.spans), 2), count)
        edges = np.bincount(self.edges.ravel(), minlength=count)
        return np.where(edges > 0, total / np.maximum(edges, 1), self.size)

    @cached_property
    def linked_groups(self) -> Ints:
        """A label for each node, which is the same for those that connections of any kind join."""
        pairs = [np.column_stack([self.ties.node, self.ties.other]), self.following_pairs]
        pairs += [springs.cells for springs in self.definition.springs if springs.joins_nodes]
        pairs += [np.column_stack([each.nodes, np.roll(each.nodes, 1)]) for each in self.definition.equations]
        return components(len(self.points), np.vstack(pairs))

    @cached_property
    def takes_line_loads(self) -> Bools:
        """Which cells carry a load along their length inside them."""
        takes = np.zeros(len(self.cells), dtype=bool)
        for block, rows in zip(self.elements, self.rows):
            takes[rows] = block.takes_line_loads
        return takes

    def initial_history(self) -> History:
        return tuple(block.initial_history() for block in self.blocks)

    def blocks_under(self, loading: Loading) -> list[Block]:
        """`blocks`, with the loads that they carry inside them."""
        return LoadedBlocks(self, loading, Loading.none(0)).at(0.0)

    def fields(self, motion: Motion, history: History, loading: Loading) -> dict[str, Floats]:
        """Every field of every element, one row a cell, with NaN where one does not apply."""
        fields: dict[str, Floats] = {}
        blocks = self.blocks_under(loading)

        def compute(chunk: Chunk) -> dict[str, Floats]:
            index, rows = chunk
            return blocks[index].fields(rows, motion, history[index][rows])

        def store(chunk: Chunk, values: dict[str, Floats]) -> None:
            self._fill(fields, self.rows[chunk.block][chunk.rows], values)

        map_in_order(compute, store, chunks(self.elements))
        return fields

    def lines(self, change: SmallChange) -> dict[str, Floats]:
        """The `LINE_FIELDS` of a small movement from rest, with the `local_z` of their cells; none without beams."""
        lines: dict[str, Floats] = {}
        moved = change.as_motion()
        rest = Motion.rest(len(self.points), moved.theory, len(moved.extra))
        for block, rows in zip(self.elements, self.rows):
            if block.takes_line_loads:
                # At rest, a residual stress that is out of balance bends the line already.
                line, at_rest = (block.line(slice(None), motion, block.initial_history()) for motion in (moved, rest))
                self._fill(lines, rows, dict(zip(LINE_FIELDS, np.moveaxis(line - at_rest, 2, 0))))
                self._fill(lines, rows, {"local_z": block.properties()["normal"]})
        return lines

    def by_cell(self, history: History, ask: Callable[[Block, Floats], dict[int, Answer]]) -> list[tuple[int, Answer]]:
        """What each block says of its history, with the block's rows turned into the model's cells, in their order."""
        answers = [
            (int(rows[row]), answer)
            for block, rows, part in zip(self.elements, self.rows, history)
            for row, answer in ask(block, part).items()
        ]
        return sorted(answers, key=lambda pair: pair[0])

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

    def overstress(self, motion: Motion, loading: Loading) -> Floats:
        """For a motion that linear theory gave: each cell's stress over its strength."""
        ratios = np.zeros(len(self.cells))
        blocks = self.blocks_under(loading)

        def compute(chunk: Chunk) -> Floats:
            return blocks[chunk.block].overstress(chunk.rows, motion)

        def store(chunk: Chunk, values: Floats) -> None:
            ratios[self.rows[chunk.block][chunk.rows]] = values

        map_in_order(compute, store, chunks(self.elements))
        return ratios

    def check(self) -> None:
        """Refuse an empty model, and warn of the slips that leave a model solvable but not as it was meant."""
        if not self.blocks:
            raise ModelError("The model has no elements. Add some, as in model.add(Shell(material, thickness)).")
        self._check_laws()
        self._check_equations()
        keep([*self.geometry.mesh.warnings, *self.definition.warnings])
        for slip in self._slips:
            issue(slip)

    @cached_property
    def _slips(self) -> list[WarningText]:
        return find_slips(self)


def changed_law(subject: str, since: str) -> ModelError:
    return ModelError(
        f"{subject} no longer answers as it did when {since}: it reads a value that has changed since. Keep such "
        "values in the law's object, and build the model again."
    )


class LoadedBlocks:
    """A structure's blocks, with their members' loads and their heat: a held part, and a scaled one."""

    def __init__(self, structure: Structure, held: Loading, scaled: Loading) -> None:
        self._blocks = structure.blocks
        self._loaded: dict[int, Block] = {}
        for index, (bare, rows) in enumerate(zip(structure.elements, structure.rows)):
            block = bare
            if block.takes_line_loads and (held.line_loads or scaled.line_loads):
                block = block.under(held.line_loads.on_rows(rows), scaled.line_loads.on_rows(rows))
            if (held.heat or scaled.heat) and any(map(np.any, block.expansions())):
                block = block.heated(held.heat.on_rows(rows), scaled.heat.on_rows(rows))
            if block is not bare:
                self._loaded[index] = block

    def at(self, factor: float) -> list[Block]:
        blocks = list(self._blocks)
        for index, block in self._loaded.items():
            blocks[index] = block.at(factor)
        return blocks


def chunks(blocks: list[Block]) -> list[Chunk]:
    return [
        Chunk(index, slice(start, start + block.chunk))
        for index, block in enumerate(blocks)
        for start in range(0, len(block.cells), block.chunk)
    ]
