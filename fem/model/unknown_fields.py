"""Unknowns beyond a node's three translations and three rotations, which an element may bring with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..errors import ModelError

NO_NODE = -1


class UnknownField(NamedTuple):
    """One scalar at each node of an element's cells, or one for all of them if it is not `at_nodes`.

    Elements that name the same field share its unknowns. Times a length to the `length_power`, its value compares
    with a translation: a rotation would have 1, and a rate of twist 2.
    """

    name: str
    length_power: int
    at_nodes: bool = True


@dataclass(frozen=True)
class ExtraUnknowns:
    """Unknown i belongs to `fields[field[i]]`, and lies at `node[i]`."""

    fields: tuple[UnknownField, ...]
    field: Ints
    node: Ints

    @classmethod
    def of(cls, users: Sequence[tuple[Sequence[UnknownField], Ints]]) -> ExtraUnknowns:
        """For pairs of an element's fields and its cells. They are numbered field by field, and node by node."""
        fields = sorted({field for own, _ in users for field in own})
        if len({field.name for field in fields}) < len(fields):
            raise ModelError("Two elements give one name to different fields of unknowns. Rename one of them.")
        field_of, node_of = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
        for index, field in enumerate(fields):
            tables = [cells.ravel() for own, cells in users if field in own]
            nodes = np.unique(np.concatenate(tables)) if field.at_nodes else np.array([NO_NODE])
            field_of.append(np.full(len(nodes), index))
            node_of.append(nodes)
        return cls(tuple(fields), np.concatenate(field_of), np.concatenate(node_of))

    def __len__(self) -> int:
        return len(self.node)

    def find(self, name: str, nodes: Ints) -> Ints:
        """The number of a field's unknown at each node, or -1 where there is none."""
        for index, field in enumerate(self.fields):
            if field.name == name:
                own = np.flatnonzero(self.field == index)
                if not field.at_nodes:
                    return np.full(nodes.shape, own[0])
                found = own[np.minimum(np.searchsorted(self.node[own], nodes), len(own) - 1)]
                return np.where(self.node[found] == nodes, found, -1)
        return np.full(nodes.shape, -1)

    def of_cells(self, fields: Sequence[UnknownField], cells: Ints) -> Ints:
        """Each cell's unknowns, field by field: one for each of its nodes, or the one of no node."""
        return np.hstack([self.find(field.name, cells if field.at_nodes else cells[:, :1]) for field in fields])
