"""What a problem is, and the parts that their decks share. Units are N and mm."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import koiter as kt

from .shapes import Surface

E, NU = 210e3, 0.3
ELASTIC, STEEL = kt.Elastic(E, NU), kt.Steel(E, NU, 355)
Deck = Callable[[kt.Mesh], float]


class Problem(NamedTuple):
    """The `finest` rung, of aligned nine-node cells, gives the answer that the others are held against."""

    name: str
    analysis: str
    surface: Surface
    deck: Deck
    finest: int


def collector(problems: dict[str, Problem]) -> Callable[..., Callable[[Deck], Deck]]:
    """A decorator that lists a deck, which takes any mesh of its surface and gives one number."""

    def problem(analysis: str, surface: Surface, finest: int = 24) -> Callable[[Deck], Deck]:
        def register(deck: Deck) -> Deck:
            name = deck.__name__.replace("_", "-")
            problems[name] = Problem(name, analysis, surface, deck, finest)
            return deck

        return register

    return problem


def at(**coordinates: float) -> Callable[[Any, Any, Any], Any]:
    """Selects the nodes that have these coordinates."""

    def selects(x: Any, y: Any, z: Any) -> Any:
        given = {"x": x, "y": y, "z": z, "angle": 1e3 * np.arctan2(y, x), "r": np.hypot(x, y)}
        wanted = {name: value * (1e3 if name == "angle" else 1) for name, value in coordinates.items()}
        return np.all([np.abs(given[name] - value) < 1e-4 for name, value in wanted.items()], axis=0)

    return selects


def shell(mesh: kt.Mesh, thickness: float, material: kt.Material = ELASTIC) -> kt.Model:
    model = kt.Model(mesh)
    model.add(kt.Shell(material, thickness))
    return model


def tube(mesh: kt.Mesh, thickness: float, angle: float, material: kt.Material = ELASTIC) -> kt.Model:
    """A sector between two planes of symmetry."""
    model = shell(mesh, thickness, material)
    for side in (0.0, angle):
        model.fix(at(angle=side), "uy rx rz", axes="cylindrical")
    return model


def hinged_plate(mesh: kt.Mesh, thickness: float, material: kt.Material = ELASTIC) -> kt.Model:
    """With w and the slope along each edge held, so that no boundary layer is as narrow as the wall is thick."""
    model = shell(mesh, thickness, material)
    width, height, _ = mesh.points.max(axis=0)
    for x in (0, width):
        model.fix(at(x=x), "uz rx")
    for y in (0, height):
        model.fix(at(y=y), "uz ry")
    return model


def level(model: kt.Model, nodes: Any, direction: str) -> int:
    """Ties the nodes to the first of them."""
    first, *others = model.nodes(nodes)
    model.tie(int(first), others, direction)
    return int(first)


def peak(model: kt.Model, load: kt.Load) -> float:
    return kt.trace(model, load, until=kt.FirstCritical()).final.factor


def inward(mesh: kt.Mesh) -> float:
    """The sign of a pressure that pushes toward the origin."""
    a, b, c = mesh.points[mesh.cells[0, :3]]
    return -float(np.sign(np.cross(b - a, c - a) @ a))
