"""Matches a model to a path of format 1. Those files exist, so none of this may change."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..arrays import Ints
from ..model.structure import History, Structure
from ..model.summary import spelled

_CONNECTIONS = {
    "Supported nodes": "the supports",
    "Rigid bodies": "the rigid bodies",
    "Tied directions": "the ties",
    "Equations": "the equations",
    "Springs": "the springs",
}


def difference(stored: dict[str, Any], built: dict[str, Any]) -> str | None:
    """By the models' summaries, which are all that format 1 says of them."""
    before, now = _facts(stored), _facts(built)
    for name in dict.fromkeys([*before, *now]):
        if before.get(name) != now.get(name):
            if name in _CONNECTIONS:
                return _CONNECTIONS[name]
            if name.startswith("Element"):
                return f"the elements, which were {before.get(name, 'fewer')}"
    return None


def _facts(summary: dict[str, Any]) -> dict[str, str]:
    """The earliest files have an element in the place of the name, and its count of cells as the value."""
    facts = {name: value for name, value in summary["facts"] if not value.endswith(" cells")}
    elements = [f"{value} of {name}" for name, value in summary["facts"] if value.endswith(" cells")]
    return facts | {f"Element {number}": text for number, text in enumerate(elements, 1)}


def alike_groups(structure: Structure) -> list[Ints]:
    """The rows of the elements that are spelled alike."""
    groups = defaultdict(list)
    for element, rows in structure.groups:
        groups[spelled(element)].append(rows)
    return [np.sort(np.concatenate(rows)) for rows in groups.values()]


def in_todays_axes(structure: Structure, history: History) -> History:
    """A default axis was then chosen for all the cells of a block together."""
    element_of = {int(row): element for element, rows in structure.groups for row in rows}
    turned = list(history)
    for index, (block, rows) in enumerate(zip(structure.elements, structure.rows)):
        element = element_of[int(rows[0])]
        if element.needs_axis and history[index].any():
            turned[index] = block.history_from(element.block(structure.points, block.cells), history[index])
    return tuple(turned)
