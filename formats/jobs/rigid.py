"""Rigid bodies and couplings."""

from functools import partial

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.graphs import components
from ...fem.model.axes import DIRECTIONS
from ...fem.model.model import Model
from .cards import Card, Phase, reads
from .elements import Family
from .reading import Reading
from .surfaces import weighted_nodes

TRANSLATIONS, ALL = frozenset(range(3)), frozenset(range(6))
KEEP_DIRECTION = "A coupling of only some translations keeps their directions as its reference node turns."


def _turning(reading: Reading) -> Ints:
    """The nodes that have rotations of their own."""
    table = reading.table
    return table.nodes_of(np.flatnonzero(np.isin(table.family, [Family.SHELL, Family.BEAM])))


def join_rigidly(card: Card, reading: Reading, reference: Ints, nodes: Ints, directions: frozenset[int] = ALL) -> None:
    """In other directions than all, a twin of each node is in the body, and the node is tied to its twin."""
    around, middles = reading.table.eights()
    nodes = np.setdiff1d(np.append(nodes, middles[np.isin(around, nodes).all(axis=1)]), reference)
    is_whole = np.full(len(nodes), directions == ALL)
    if directions == TRANSLATIONS:
        is_whole = ~np.isin(nodes, _turning(reading)) & np.isin(nodes, reading.table.mesh.cells)
    elif directions & TRANSLATIONS not in (TRANSLATIONS, frozenset()):
        reading.approximate(KEEP_DIRECTION)
    loose = nodes[~is_whole]
    twins = reading.twins_of(loose)
    reading.rigid_groups.append((card.place, np.concatenate([reference, nodes[is_whole], twins])))
    if len(loose):
        axes = _axes(card, reading, loose)
        reading.later(card, partial(Model.tie, a=twins, b=loose, directions=_names(directions), axes=axes))


def _names(directions: frozenset[int]) -> str:
    return " ".join(DIRECTIONS[index] for index in sorted(directions))


def _axes(card: Card, reading: Reading, nodes: Ints) -> Floats | None:
    if not card.has("orientation"):
        return None
    return reading.orientations.find(card, card.text("orientation")).turned_at(reading.points[nodes])


def make_bodies(reading: Reading, model: Model) -> None:
    """Groups that share a node are one body. A body's own reference node lies on its first node."""
    groups = [(place, nodes) for place, nodes in reading.rigid_groups if len(nodes) > 1]
    if not groups:
        return
    pairs = np.vstack([np.column_stack([np.full(len(nodes), nodes[0]), nodes]) for _, nodes in groups])
    body = components(len(model.points), pairs)
    firsts = {int(body[nodes[0]]): (place, int(nodes[0])) for place, nodes in groups[::-1]}
    for index, (place, first) in sorted(firsts.items()):
        with reading.faults.gathering(place):
            reading.references[model.rigid(np.flatnonzero(body == index), at=model.points[first])] = first


@reads("rigidbody", "refnode rotnode nset elset tienset pinnset position", phase=Phase.CONNECTIONS)
def rigid_body(card: Card, reading: Reading) -> None:
    card.choice("position", "input", "input")
    reference = np.array([reading.node(card, card.text("refnode"))] if card.has("refnode") else [], dtype=np.int64)
    parts = [reading.nodes(card, card.text(name)) for name in ("nset", "tienset") if card.has(name)]
    if card.has("elset"):
        elements = reading.elements(card, card.text("elset"))
        reading.sizes.measure[elements[reading.table.family[elements] == Family.RIGID]] = 0.0
        parts.append(reading.table.nodes_of(elements))
    if not parts and not card.has("pinnset"):
        raise card.error("has no nodes. Give it an ELSET, a TIE NSET or a PIN NSET.")
    if card.has("rotnode"):
        reading.turned_by[reading.node(card, card.text("rotnode"))] = reading.node(card, card.text("refnode"))
    if parts:
        join_rigidly(card, reading, reference, np.concatenate(parts))
    if card.has("pinnset"):
        pinned = np.setdiff1d(reading.nodes(card, card.text("pinnset")), np.concatenate([reference, *parts]))
        join_rigidly(card, reading, reference, pinned, TRANSLATIONS)


def _range(first: int, last: int, card: Card) -> frozenset[int]:
    if not 1 <= first <= last <= 6:
        raise card.error(f"couples the directions {first} to {last}, but they are 1 to 6.")
    return frozenset(range(first - 1, last))


def _directions(card: Card) -> frozenset[int]:
    ranges = [_range(line.whole(0), line.whole(1, line.whole(0)), card) for line in card.lines()]
    return frozenset().union(*ranges) or ALL


def _distribute(
    card: Card, reading: Reading, reference: int, nodes: Ints, weights: Floats, directions: frozenset[int]
) -> None:
    is_other = nodes != reference
    axes = _axes(card, reading, np.array([reference]))

    def spread(model: Model) -> None:
        order = np.argsort(nodes[is_other])
        mean = model.distribute(nodes[is_other][order], at=reading.points[reference], weights=weights[is_other][order])
        reading.references[mean] = reference
        model.tie(mean, reference, _names(directions), axes=axes)

    reading.later(card, spread)


@reads("coupling", "constraintname refnode surface orientation", phase=Phase.CONNECTIONS)
def coupling(card: Card, reading: Reading) -> None:
    if len(card.options) != 1:
        raise card.error("must be followed by one *Kinematic or *Distributing.")
    reference, (kind,) = reading.node(card, card.text("refnode")), card.options
    nodes, weights = weighted_nodes(reading, reading.surfaces.find(card, card.text("surface")))
    if kind.name == "kinematic":
        join_rigidly(card, reading, np.array([reference]), nodes, _directions(kind))
        return
    kind.choice("weightingmethod", "uniform", "uniform")
    kind.choice("coupling", "continuum", "continuum")
    _distribute(card, reading, reference, nodes, weights, _directions(kind) | TRANSLATIONS)


@reads("kinematic", follows="coupling")
@reads("distributing", "weightingmethod coupling", idle="rotationalcoupling", follows="coupling")
def coupling_kind() -> None:
    """Its coupling reads it."""


@reads("kinematiccoupling", "refnode orientation", phase=Phase.CONNECTIONS)
def kinematic_coupling(card: Card, reading: Reading) -> None:
    reference = np.array([reading.node(card, card.text("refnode"))])
    coupled: dict[int, frozenset[int]] = {}
    for line in card.lines():
        directions = _range(line.whole(1), line.whole(2, line.whole(1)), card) if line.word(1) else ALL
        for node in reading.nodes(card, line.word(0), line.place).tolist():
            coupled[node] = coupled.get(node, frozenset()) | directions
    for directions in dict.fromkeys(coupled.values()):
        nodes = np.array([node for node, own in coupled.items() if own == directions])
        join_rigidly(card, reading, reference, nodes, directions)


@reads("distributingcoupling", "elset", phase=Phase.SECTIONS)
def distributing_coupling(card: Card, reading: Reading) -> None:
    elements = reading.take_section(card, Family.COUPLING)
    if len(elements) != 1:
        raise card.error("needs a set of one element of type DCOUP3D.")
    given: dict[int, float] = {}
    for line in card.lines():
        given |= dict.fromkeys(reading.nodes(card, line.word(0), line.place).tolist(), line.number(1))
    reference, nodes, weights = int(reading.table.nodes[elements[0], 0]), list(given), list(given.values())
    if not reading.is_calculix(
        card.place, "A *Distributing Coupling passes moments on in Abaqus, and none in CalculiX"
    ):
        _distribute(card, reading, reference, np.array(nodes), np.array(weights), ALL)
        return
    for name in DIRECTIONS[:3]:
        terms = [(reference, name, -sum(weights)), *((node, name, weight) for node, weight in given.items())]
        reading.later(card, partial(Model.equation, terms=terms))
