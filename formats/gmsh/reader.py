"""Reads Gmsh's formats 2.2 and 4.1, text and binary. Each physical group is a set of cells and of their nodes."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.mesh.labels import Labels
from ...fem.mesh.mesh import Mesh
from ...fem.mesh.selection import GROUP_NAMES
from ...fem.warnings import Kind, warn
from ..file_mesh import Elements, Numbering, assembled, first_copies, united, unsupported
from ..text import broken, decoded, label, read_bytes, warn_of_guessed_names
from .source import BinarySource, TextSource

# Gmsh's number for a type: its dimension and its number of nodes. Those that Koiter takes are in VTK's order.
_TAKEN = {15: (0, 1), 1: (1, 2), 8: (1, 3), 2: (2, 3), 9: (2, 6), 3: (2, 4), 16: (2, 8), 10: (2, 9)}
_SOLIDS = {4: 4, 5: 8, 6: 6, 7: 5, 11: 10, 12: 27, 13: 18, 14: 14, 17: 20, 18: 15, 19: 13, 29: 20, 30: 35, 92: 64}
_HIGHER = {20: (2, 9), 21: (2, 10), 22: (2, 12), 23: (2, 15), 26: (1, 4), 27: (1, 5), 36: (2, 16), 37: (2, 25)}
_TYPES = _TAKEN | _HIGHER | {kind: (3, size) for kind, size in _SOLIDS.items()}
_WITHOUT_EFFECT = ("$Comments", "$Parametrizations", "$InterpolationScheme")
_BINARY = re.compile(rb"\s*(\$Comments.*?\$EndComments\s*)?\$MeshFormat\s+\S+[ \t]+1\s", re.DOTALL)


class _Block(NamedTuple):
    """Elements of one type: rows of a label and the nodes' labels. `entity` is (dimension, tag) in version 4."""

    mark: int
    kind: int
    table: Ints
    entity: tuple[int, int] | None = None
    groups: Ints | None = None  # in version 2, the physical tag of each row


class _Reader:
    def __init__(self, source: TextSource | BinarySource, skip_unsupported: bool) -> None:
        self.source, self._skip_unsupported = source, skip_unsupported
        self.version = 0
        self.names: dict[tuple[int, int], str] = {}
        self.groups: dict[tuple[int, int], list[int]] = {}
        self.nodes: list[tuple[int, Ints, Floats]] = []
        self.blocks: list[_Block] = []
        self.unread: dict[str, None] = {}

    def read(self) -> None:
        source = self.source
        readers = {"$MeshFormat": self._format, "$PhysicalNames": self._names, "$Entities": self._entities}
        readers |= {"$Nodes": self._nodes, "$Elements": self._elements}
        while not source.at_end():
            section = source.section = source.line()
            end = f"$End{section[1:]}"
            if not self.version and section not in ("$MeshFormat", "$Comments"):
                raise source.error("a Gmsh file starts with $MeshFormat. Save the mesh in format 4.1 or 2.2.")
            if not section.startswith("$") or section.startswith("$End"):
                raise source.error(f"{section!r:.40} stands outside any section.")
            if section == "$PartitionedEntities":
                raise source.error("the mesh is partitioned. Unpartition it in Gmsh, or save it in format 2.2.")
            if section in readers:
                readers[section]()
                if (line := source.line()) != end:
                    raise source.error(
                        f"{end} should be here, not {line!r:.40}: the section has more than its counts announce."
                    )
            else:
                source.skip_to(end)
                if section not in _WITHOUT_EFFECT:
                    self.unread[section] = None

    def _count(self) -> int:
        """A count that is text in a binary file too."""
        if (count := label(line := self.source.line())) is None:
            raise self.source.error(f"{line!r:.40} is not a count.")
        return count

    def _format(self) -> None:
        words = self.source.line().split()
        if len(words) != 3 or not re.fullmatch(r"2(\.[012]0*)?|4\.10*", words[0]):
            raise self.source.error(
                f"the format {' '.join(words)!r:.40} is not read. Save the mesh in format 4.1 or 2.2."
            )
        self.version = int(words[0][0])
        if isinstance(self.source, BinarySource):
            self.source.read_byte_order(label(words[2]) or 0)

    def _names(self) -> None:
        for _ in range(self._count()):
            if not (match := re.fullmatch(r'([0-3])\s+-?(\d{1,15})\s+(?:"(.*)"|([^"]+))', line := self.source.line())):
                raise self.source.error(f'a physical name is written as 2 1 "name", not as {line!r:.60}.')
            self.names[int(match[1]), int(match[2])] = match[3] or match[4] or ""

    def _entities(self) -> None:
        for dimension, count in enumerate(self.source.record(*["size"] * 4)):
            reals, lists = (6, 2) if dimension else (3, 1)
            for _ in range(count):
                values = self.source.record("int", *["real"] * reals, lists=lists)
                self.groups[dimension, values[0]] = values[1 + reals]

    def _nodes(self) -> None:
        source = self.source
        if self.version == 2:
            count = self._count()
            table = (
                source.labelled_points(count) if isinstance(source, BinarySource) else source.table(count, 4, "real")
            )
            if (bad := (table[:, 0] % 1 != 0) | (np.abs(table[:, 0]) > 1e15)).any():
                raise source.error("a node's label must be a whole number.", row=int(np.argmax(bad)))
            self.nodes.append((source.mark, table[:, 0].astype(np.int64), table[:, 1:]))
            return
        blocks, total, _, _ = source.record(*["size"] * 4)
        header = source.mark
        for _ in range(blocks):
            dimension, _, parametric, count = source.record("int", "int", "int", "size")
            if not 0 <= dimension <= 3 or parametric not in (0, 1):
                raise source.error("the header of this block of nodes is damaged.")
            labels, mark = source.table(count, 1, "size")[:, 0], source.mark
            self.nodes.append((mark, labels, source.table(count, 3 + dimension * parametric, "real")[:, :3]))
            total -= count
        if total:
            raise source.error("the blocks do not add up to this count of nodes.", header)

    def _size(self, kind: int, mark: int) -> int:
        if kind not in _TYPES:
            raise self.source.error(f"elements of Gmsh's type {kind} are not read. Mesh with an order of 1 or 2.", mark)
        dimension, size = _TYPES[kind]
        if kind not in _TAKEN and not self._skip_unsupported:
            raise self.source.error(unsupported([f"{kind} (a {GROUP_NAMES[dimension]} of {size} nodes)"]), mark)
        return size

    def _elements(self) -> None:
        if self.version == 2:
            return self._elements_of_version_2()
        source = self.source
        blocks, total, _, _ = source.record(*["size"] * 4)
        header = source.mark
        for _ in range(blocks):
            dimension, tag, kind, count = source.record("int", "int", "int", "size")
            if self.groups and (dimension, tag) not in self.groups:
                raise source.error(
                    f"these elements belong to entity {tag} of dimension {dimension}, which $Entities lacks."
                )
            table = source.table(count, 1 + self._size(kind, source.mark), "size")
            self.blocks.append(_Block(source.mark, kind, table, entity=(dimension, tag)))
            total -= count
        if total:
            raise source.error("the blocks do not add up to this count of elements.", header)

    def _elements_of_version_2(self) -> None:
        """A row is: label, type, the number of tags, the tags (the physical one first), the nodes."""
        source, count = self.source, self._count()
        if isinstance(source, BinarySource):
            runs = source.runs(count, {kind: size for kind, (_, size) in _TYPES.items()})
        else:
            runs = source.runs(count)
        for mark, run in runs:
            breaks = np.flatnonzero(np.diff(run[:, 1:3], axis=0).any(axis=1)) + 1
            for row, table in zip([0, *breaks.tolist()], np.split(run, breaks)):
                kind, tags = table[0, 1:3].tolist()
                if (size := self._size(kind, mark + row)) != (found := table.shape[1] - 3 - tags) or tags < 0:
                    raise source.error(f"element {table[0, 0]} has {found} nodes, but its type has {size}.", mark, row)
                groups = table[:, 3] if tags else None
                self.blocks.append(
                    _Block(mark + row, kind, np.delete(table, slice(1, 3 + tags), axis=1), groups=groups)
                )

    def mesh(self) -> Mesh:
        source = self.source
        if not self.nodes:
            raise broken(
                source.file, None, "there is no $Nodes section. Is the file empty, cut off, or not yet meshed?"
            )
        labels = np.concatenate([labels for _, labels, _ in self.nodes])
        numbering = Numbering(labels)
        if len(again := numbering.repeats()[0]):
            row = int(again.min())
            for mark, own, _ in self.nodes:
                if row < len(own):
                    raise source.error(f"node {own[row]} is defined a second time.", mark, row)
                row -= len(own)
        blocks: list[Elements] = []
        members: dict[str, list[Ints]] = defaultdict(list)
        start = 0
        for block in (block for block in self.blocks if block.kind in _TAKEN):
            nodes = numbering.rows(block.table[:, 1:])
            if (nodes < 0).any():
                row, column = np.argwhere(nodes < 0)[0]
                cause = f"element {block.table[row, 0]} uses node {block.table[row, column + 1]}, which is not defined."
                raise source.error(cause, block.mark, row)
            dimension = _TAKEN[block.kind][0]
            for tag, rows in self._groups_of(block):
                name = self.names.get((dimension, abs(tag))) or f"{GROUP_NAMES[dimension]} {abs(tag)}"
                members[name].append(start + rows)
            blocks.append((nodes, dimension == 1))
            start += len(nodes)
        return assembled(
            source.file,
            np.vstack([points for _, _, points in self.nodes]),
            blocks,
            Labels.flat(labels),
            node_sets={},
            element_sets={name: united(parts) for name, parts in members.items()},
            is_group=lambda _: True,
            same_as=first_copies(blocks) if self.version == 2 and start else None,
        )

    def _groups_of(self, block: _Block) -> list[tuple[int, Ints]]:
        if block.groups is not None:
            return [(tag, np.flatnonzero(block.groups == tag)) for tag in np.unique(block.groups).tolist() if tag]
        return [(tag, np.arange(len(block.table))) for tag in self.groups.get(block.entity or (-1, -1), [])]


def read_gmsh(file: Path, encoding: str | None, skip_unsupported: bool) -> Mesh:
    data = read_bytes(file)
    source: TextSource | BinarySource
    if _BINARY.match(data[:100_000]):
        source, guessed = BinarySource(file, data, encoding), False
    else:
        text, guessed = decoded(data, file, encoding)
        source = TextSource(file, text)
    reader = _Reader(source, skip_unsupported)
    reader.read()
    mesh = reader.mesh()
    if reader.unread:
        warn(Kind.FILE, f"{file}: only the mesh and its groups are read. Not read: {'; '.join(reader.unread)}.")
    if reader.names and not mesh.node_sets:
        warn(
            Kind.FILE,
            f"{file} names physical groups, but puts no element in one. In format 2.2, Gmsh's option to save all "
            "elements does that: save it without, or in format 4.1.",
        )
    if guessed or (isinstance(source, BinarySource) and source.guessed):
        warn_of_guessed_names(file, mesh.node_sets)
    return mesh
