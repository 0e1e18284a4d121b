"""Reads the mesh of an Abaqus or CalculiX input file."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...fem.arrays import Ints
from ...fem.errors import nearest_names
from ...fem.mesh.labels import Labels
from ...fem.mesh.mesh import Mesh
from ...fem.warnings import Kind, warn
from ..file_mesh import assembled, united
from ..text import warn_of_guessed_names
from .keywords import Deck, Keyword
from .scope import KINDS, Scope, Whole

_MESH = {"node", "element", "nset", "elset", "system"}
_WITHOUT_EFFECT = {"heading", "preprint"}
# To pass over one of these would leave a part of the mesh out, or in the wrong place.
_GENERATORS = {"ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import", "symmetricmodelgeneration"}
_INSIDE: dict[str, list[list[str]]] = {"part": [[]], "assembly": [[]], "instance": [[], ["assembly"]]}


@dataclass
class _Outline:
    """The mesh's keywords by where they stand. Parts and instances are under their names in lower case."""

    parts: dict[str, tuple[Keyword, list[Keyword]]] = field(default_factory=dict)
    instances: dict[str, tuple[Keyword, list[Keyword]]] = field(default_factory=dict)
    outside: list[Keyword] = field(default_factory=list)
    assembly: str = ""
    unread: dict[str, str] = field(default_factory=dict)


def _outline(keywords: list[Keyword]) -> _Outline:
    outline = _Outline()
    opened: list[Keyword] = []
    current = outline.outside
    for keyword in keywords:
        name = keyword.name
        if name in _MESH:
            current.append(keyword)
        elif name in _INSIDE:
            if [outer.name for outer in opened] not in _INSIDE[name]:
                raise keyword.place.error(
                    f"*{keyword.written} stands inside *{opened[-1].written}, which has no *End yet."
                )
            opened.append(keyword)
            if name == "assembly":
                outline.assembly = keyword.parameters.get("name", "").casefold()
                continue
            known = outline.parts if name == "part" else outline.instances
            if (key := keyword.required("name").casefold()) in known:
                raise keyword.place.error(f"there is a second {name} named {keyword.parameters['name']}.")
            known[key] = keyword, (current := [])
        elif name.startswith("end") and name[3:] in _INSIDE:
            if not opened or opened.pop().name != name[3:]:
                raise keyword.place.error(f"*{keyword.written} does not match the keyword that it would end.")
            current = outline.outside
        elif name in _GENERATORS:
            raise keyword.place.error(
                f"*{keyword.written} makes or moves nodes or elements, and is not read. Export the mesh "
                "with all of them written out."
            )
        elif name not in _WITHOUT_EFFECT and not name.startswith("end"):
            outline.unread.setdefault(name, f"*{keyword.written}")
    if opened:
        raise opened[-1].place.error(f"*{opened[-1].written} has no *End {opened[-1].written}. Is the file cut off?")
    return outline


def read_abaqus(file: Path, encoding: str | None, skip_unsupported: bool) -> Mesh:
    contents, unread, guessed = _contents(file, encoding, skip_unsupported)  # which lets go of the file's text
    mesh = assembled(file, **contents)
    if unread:
        warn(
            Kind.FILE,
            f"{file}: only the mesh and its sets are read. Not read: {'; '.join(unread)}. Give these in the deck.",
        )
    if guessed:
        warn_of_guessed_names(file, {**mesh.node_sets, **mesh.cell_sets})
    return mesh


def _contents(file: Path, encoding: str | None, skip_unsupported: bool) -> tuple[dict[str, Any], list[str], bool]:
    """The arguments of `assembled`, what was not read, and whether the code page was guessed."""
    deck = Deck(file, encoding)
    outline = _outline(deck.keywords)
    whole = Whole(skip_unsupported, assembly=outline.assembly)
    placed: list[tuple[str, str, Scope]] = []  # an instance's name, its part and its scope
    for key, (keyword, own) in (outline.instances or outline.parts).items():
        part = key
        if outline.instances:
            if (part := keyword.required("part").casefold()) not in outline.parts:
                names = [known.parameters["name"] for known, _ in outline.parts.values()]
                raise keyword.place.error(
                    f"there is no part {keyword.parameters['part']!r}. {nearest_names(part, names)}"
                )
            own = outline.parts[part][1] + own
        whole.instances[key] = Scope(whole, own, keyword if outline.instances else None)
        placed.append((keyword.parameters["name"], part, whole.instances[key]))
    outside = Scope(whole, outline.outside)

    scopes = [*((name, scope) for name, _, scope in placed), ("", outside)]
    starts = np.cumsum([0, *(len(scope.labels) for _, scope in scopes)]).tolist()
    labels = Labels.joined([(name, start, Labels.flat(scope.labels)) for (name, scope), start in zip(scopes, starts)])
    node_sets, element_sets = (_named_sets(kind, placed, outside) for kind in KINDS)
    contents = {"points": np.vstack(whole.points), "blocks": whole.blocks, "labels": labels}
    contents |= {"node_sets": node_sets, "element_sets": element_sets}
    whole.instances.clear()  # they refer back to it, and would keep the text until the next collection of cycles
    used = {part for _, part, _ in placed}
    idle = [
        f"*Part {part.parameters['name']} (no instance)" for key, (part, _) in outline.parts.items() if key not in used
    ]
    return contents, [*outline.unread.values(), *dict.fromkeys(whole.skipped), *idle], deck.guessed


def _named_sets(kind: str, placed: list[tuple[str, str, Scope]], outside: Scope) -> dict[str, Ints]:
    """An instance is a set, and so is instance.set. The bare name stands for a part's set in all its instances.

    Two parts with a set of one name get no bare name, since "Set-1" of each has nothing to do with the other.
    """
    sets: dict[str, Ints] = {}
    bare: dict[str, list[tuple[str, str, Ints]]] = defaultdict(list)
    for instance, part, scope in placed:
        sets[instance] = scope.everything[kind]
        for name, members in scope.sets(kind).items():
            sets[f"{instance}.{name}"] = members
            bare[name.casefold()].append((name, part, members))
    for uses in bare.values():
        if len({part for _, part, _ in uses}) == 1:
            sets[uses[0][0]] = united(members for _, _, members in uses)
    # Abaqus knows no letter case, so of two such names the one that the file gave outright stands.
    by_key = {name.casefold(): (name, members) for name, members in [*sets.items(), *outside.sets(kind).items()]}
    return dict(by_key.values())
