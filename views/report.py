"""One self-contained HTML file for a checker."""

import base64
import io
import os
from collections.abc import Sequence
from html import escape

import numpy as np

from .. import __version__
from ..fem.arguments import public
from ..fem.errors import KoiterError
from ..fem.files import replacing
from ..fem.model.motion import Theory
from ..fem.results.modes import Modes
from ..fem.results.path import Path
from ..fem.results.state import State
from ..fem.warnings import WarningText
from . import viewer
from .notebook import critical_table, factor_table
from .viewer import bullets, table

Result = State | Modes | Path
THEORIES = {
    Theory.LINEAR: "Displacements are small, and every material keeps its initial stiffness.",
    Theory.SMALL: "Displacements are small, so this analysis cannot show buckling; materials follow their laws.",
    Theory.LARGE: "Displacements and rotations are finite, strains are small, and materials follow their laws.",
}
BUCKLING = "Buckling factors are those of a linear, elastic bifurcation analysis, confirmed by inertia."


@public
def report(
    file: str | os.PathLike[str], *results: Result, title: str = "Koiter report", assumptions: Sequence[str] = ()
) -> None:
    """Write states, modes and paths as one page, with their models, assumptions, warnings, statics and 3D views.

    `assumptions` are your own, and are listed first.
    """
    if not isinstance(file, str | os.PathLike) or not results or not all(isinstance(r, Result) for r in results):
        raise KoiterError('report takes a file and then states, modes or paths, as in report("out/tube.html", path).')
    summaries = [_source(result)._structure.summary for result in results]
    notes = [assumptions] if isinstance(assumptions, str) else list(assumptions)
    warnings = [text for about in summaries for text in about["warnings"]]
    warnings += _warnings_of(results, known=warnings)
    body = [f"<h1>{escape(title)}</h1><p>Koiter {__version__}. All numbers are in the units of the deck.</p>"]
    body += ["<h2>Warnings</h2>", bullets(warnings, "warnings") if warnings else "<p>There were none.</p>"]
    body += ["<h2>Assumptions</h2>", bullets([*notes, *(note for about in summaries for note in about["notes"])])]
    for number, (result, about) in enumerate(zip(results, summaries)):
        if not number or about["facts"] != summaries[number - 1]["facts"]:
            body += ["<h2>Model</h2>", table(about["facts"])]
        body += (
            _modes(result)
            if isinstance(result, Modes)
            else _path(result)
            if isinstance(result, Path)
            else _state(result)
        )
    with replacing(file) as page:
        page.write(viewer.page(title, "\n".join(body)).encode("utf-8", "replace"))


def _warnings_of(results: Sequence[Result], known: list[str]) -> list[str]:
    """One that speaks of an earlier stage says so, unless that stage is in the report too."""
    texts = [WarningText.of(text) for result in results for text in result.warnings if text not in known]
    own = [text for text in texts if not text.inherited]
    return [*(f"In an earlier stage: {text}" for text in texts if text not in own), *own]


def _source(result: Result) -> State:
    return result._start if isinstance(result, Modes) else result.final if isinstance(result, Path) else result


def _statics(state: State, where: str) -> list[str]:
    totals = state.totals
    rows = {"Loads": totals.loads, "Reactions": totals.reactions, "Springs to the ground": totals.springs}
    shown = [
        [name, *values.tolist()] for name, values in rows.items() if values.any() or name in ("Loads", "Reactions")
    ]
    shown.append(["Out of balance", *(f"{value:.2g}" for value in totals.out_of_balance)])
    has_links = {"Tied directions", "Springs"} & {name for name, _ in state._structure.summary["facts"]}
    links = " One that is out of balance is carried by ties or springs between distant nodes." if has_links else ""
    heading = f"<h3>Balance of loads and reactions {where}</h3><p>Moments are about the origin.{links}</p>"
    return [heading, table(shown, ("", "fx", "fy", "fz", "mx", "my", "mz"))]


def _extremes(state: State) -> str:
    size = np.linalg.norm(state.u, axis=1)
    rows = [["displacement", float(size.max()), f"node {np.argmax(size)}"]]
    for name in (name for name in viewer.SHOWN_FIELDS if name in state.field_names):
        values = state.field(name)
        if np.nan_to_num(values).any():
            rows.append([name, float(values[cell := np.nanargmax(np.abs(values))]), f"cell {cell}"])
    return table(rows, ("largest", "value", "at"))


def _state(state: State) -> list[str]:
    series = [viewer.Series("State", [viewer.state_frame(state, "State")])]
    opening = [f"<h2>State at load factor {state.factor:.6g}</h2><p>{THEORIES[state._motion.theory]}</p>"]
    return [*opening, _extremes(state), viewer.view(state.points, state.cells, series), *_statics(state, "")]


def _modes(modes: Modes) -> list[str]:
    view = viewer.view(modes[0].points, modes[0].cells, [viewer.mode_series("Modes", modes)])
    return [f"<h2>Buckling modes</h2><p>{BUCKLING}</p>", factor_table(modes), view]


def _plot(path: Path) -> str:
    from matplotlib.figure import Figure

    figure, picture = Figure(figsize=(7.0, 4.4), layout="constrained"), io.BytesIO()
    path.plot(ax=figure.add_subplot()).savefig(picture, format="svg")
    encoded = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="The load-displacement path" src="data:image/svg+xml;base64,{encoded}">'


def _path(path: Path) -> list[str]:
    final = path.final
    body = [f"<h2>Path of {len(path) - 1} steps</h2><p>{THEORIES[final._motion.theory]}</p>", _plot(path)]
    body += ["<h3>Critical points</h3>", critical_table(path) if path.critical else "<p>The path has none.</p>"]
    if path.events:
        body += [
            "<h3>Events</h3>",
            table(([e.factor, e.cell, e.text] for e in path.events), ("factor", "cell", "event")),
        ]
    body.append(viewer.view(final.points, final.cells, viewer.path_series("Path", path)))
    peaks = [point.state for point in path.critical if point.maximum]
    states = {"at the peak": peaks[0]} if peaks else {}
    states["at the end"] = final
    for where, state in states.items():
        body += [*_statics(state, f"{where}, factor {state.factor:.6g}"), _extremes(state)]
    return body
