"""What it takes to go on from a path or a checkpoint of format 1. Those files exist, so none of this may change."""

import hashlib
import numbers
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..model.loads.loading import Loading, StageLoads
from ..model.restraints import Restraints
from ..model.structure import History, Structure
from ..model.summary import spelled

_CONNECTIONS = {
    "Supported nodes": "the supports",
    "Rigid bodies": "the rigid bodies",
    "Tied directions": "the ties",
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


def run_hashes(
    fingerprint: str, loads: StageLoads, start: tuple[str, Floats, History], stops: Any, branch: bool
) -> Iterator[str]:
    """What a checkpoint may have known its run by. `stops` has each control as [its class's name, its attributes]."""
    for held, scaled in product(_spellings(loads.held), _spellings(loads.scaled)):
        total = hashlib.sha256()
        for piece in _pieces((fingerprint, held, scaled, start, stops, branch)):
            total.update(piece + b"\0")
        yield total.hexdigest()


def _spellings(loading: Loading) -> Iterator[list[Any]]:
    """No line load at all was an array or a number, by whether the load had been scaled or added to."""
    ends = np.asarray(loading.line_loads.ends)
    parts = {"forces": loading.forces, "pressures": loading.pressures}
    rows = {"prescribed": _rows(loading.prescribed), "released": _rows(loading.released)}
    for line_loads in [ends] if ends.ndim else [ends, 0.0]:
        yield ["Loading", {**parts, **rows, "line_loads": line_loads}]


def _rows(rows: Restraints) -> list[Any]:
    return ["Conditions", {"node": rows.node, "other": rows.other, "direction": rows.direction, "rate": rows.rate}]


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode() + (value.astype("<f8") + 0.0).tobytes()
    elif isinstance(value, numbers.Real):
        yield repr(float(value)).encode()
    elif value is None or isinstance(value, str):
        yield repr(value).encode()
    else:
        parts = sorted(value.items(), key=lambda item: item[0]) if isinstance(value, dict) else list(value)
        yield b"(%d" % len(parts)
        for part in parts:
            yield from _pieces(part)
