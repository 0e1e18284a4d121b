"""What it takes to go on from a checkpoint of format 1. Those files exist, so none of this may change."""

import hashlib
import numbers
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from ...fem.assembly.stage import Origin
from ...fem.model.loads.loading import Loading
from ...fem.model.restraints import Restraints
from .decoder import Decoder


def cursor_values(decoder: Decoder, waypoints: int) -> dict[str, Any]:
    """The last record's cursor as today's format has it, for a run with so many waypoints."""
    cursor = decoder.header["cursor"]
    size, movement_scale, factor_scale, force = cursor["sizes"]
    negative, harmless, waypoints_left = cursor["counts"]
    has_history, may_branch, finished = cursor["flags"]
    decoder.states[decoder.header["also"]]._largest_force = force
    maxima = [decoder.states[number].factor for _, number, _, is_maximum in decoder.header["critical"] if is_maximum]
    state = {
        "size": size,
        "waypoints_passed": waypoints - waypoints_left,
        "peak": max(maxima, default=None),
        "harmless": harmless,
        "may_branch": may_branch,
        "finished": finished,
    }
    return {
        "run": cursor["run"],
        "state": state,
        "scales": [movement_scale, factor_scale],
        "factors": cursor["factors"],
        "negative": negative,
        "has_history": has_history,
    }


def run_hashes(
    decoder: Decoder, options: dict[str, Any], waypoints: list[list[float]], origin: Origin
) -> Iterator[str]:
    """What the checkpoint may know its run by: these options, its model and loads, and each start it may have had."""
    first, history = decoder.states[0], decoder.first_history
    controls = [[_control(target) for target in targets] for targets in (waypoints, options["ends"])]
    stops = *controls, options["past_peak"], options["first_critical"], options["steps"] is None
    at_rest = tuple(0 * part for part in history)
    starts = [(first.u, history), (0 * first.u, at_rest), (origin.motion.u, origin.history)]
    for start, held, scaled in product(starts, _spellings(first._loading.held), _spellings(first._loading.scaled)):
        run = decoder.fingerprint, held, scaled, (options["theory"], *start), stops, options["branch"]
        total = hashlib.sha256()
        for piece in _pieces(run):
            total.update(piece + b"\0")
        yield total.hexdigest()


def _control(target: list[float]) -> list[Any]:
    if len(target) == 1:
        return ["LoadControl", {"target": target[0]}]
    return ["MovementControl", dict(zip(("node", "index", "target"), target))]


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
