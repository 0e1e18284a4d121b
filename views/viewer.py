"""HTML: tables, and the 3D view that reports and notebooks show."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..fem.arrays import Floats, Ints, extent, lengths
from ..fem.mesh.cells import by_size, distinct, segments, sizes

if TYPE_CHECKING:
    from ..fem.results.modes import Mode
    from ..fem.results.path import Path
    from ..fem.results.state import State

MOST_NODE_FRAMES = 2_000_000  # keeps a page to some tens of megabytes; a longer path is thinned
SHOWN_FIELDS = ("von_mises", "plastic_strain", "axial_force", "wrinkled", "failure_index")
_FANS = {
    3: [[0, 1, 2]],
    4: [[0, 1, 2], [0, 2, 3]],
    9: [[8, a, b] for a, b in zip([0, 4, 1, 5, 2, 6, 3, 7], [4, 1, 5, 2, 6, 3, 7, 0])],
}
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: white; max-width: 920px; margin: 1em auto; padding: 0 1em }
table { border-collapse: collapse; margin: .5em 0 } th, td { padding: .2em .9em .2em 0; text-align: left; border-bottom: 1px solid #dde1e8 }
canvas, img { max-width: 100% } canvas { border: 1px solid #dde1e8; cursor: grab; touch-action: none; display: block }
.warnings li { color: #8a3b00 } .controls { display: flex; flex-wrap: wrap; gap: .4em 1em; align-items: center; margin: .4em 0 }
[data-part=bar] { display: inline-block; width: 10em; height: .9em }
"""  # noqa: E501
_CONTROLS = """<div class="controls"><select data-part="series" aria-label="result"></select>
<label>step <input data-part="frame" type="range" min="0"></label><select data-part="field" aria-label="colour"></select>
<label>scale <input data-part="scale" type="range" min="-2" max="3" step="0.05" value="0"></label></div>
<canvas data-part="canvas" width="880" height="520"></canvas>
<div class="controls"><span data-part="low"></span><span data-part="bar"></span><span data-part="high"></span>
<span data-part="caption"></span><span>Drag to turn, scroll to zoom.</span></div>"""  # noqa: E501


class Frame(NamedTuple):
    name: str
    u: Floats
    fields: Mapping[str, Floats]
    scale: float | None = 1.0  # None to make the displacements plain to see


class Series(NamedTuple):
    name: str
    frames: Sequence[Frame]
    first: int = 0


def state_frame(state: State, name: str) -> Frame:
    fields = {field: state._fields[field] for field in SHOWN_FIELDS if field in state._fields}
    return Frame(f"{name}, load factor {state.factor:.6g}", state.u, fields)


def mode_series(name: str, modes: Iterable[Mode]) -> Series:
    return Series(
        name, [Frame(f"Mode {i}, factor {mode.factor:.6g}", mode.u, {}, None) for i, mode in enumerate(modes)]
    )


def path_series(name: str, path: Path) -> list[Series]:
    count = max(2, MOST_NODE_FRAMES // len(path.final.u))
    steps = np.unique(np.linspace(0, len(path) - 1, min(count, len(path))).round().astype(int))
    series = [Series(f"{name}: steps", [state_frame(path[step], f"Step {step}") for step in steps], len(steps) - 1)]
    critical = [point.mode for point in path.critical[:count]]
    return series + ([mode_series(f"{name}: critical modes", critical)] if critical else [])


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype=kind).tobytes()).decode()


def _shaded(values: Floats) -> dict[str, Any]:
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0.0, 0.0)
    shades = np.where(known, np.round(254 * (np.nan_to_num(values) - low) / (high - low or 1.0)), 255)
    return {"shades": _packed(shades, "u1"), "range": [f"{low:.4g}", f"{high:.4g}"]}


def _scene(points: Floats, cells: Ints, series: Sequence[Series]) -> dict[str, Any]:
    from matplotlib import colormaps

    from .pictures import default_azimuth, visible_scale

    size = extent(points)

    def frame(shown: Frame) -> dict[str, Any]:
        largest = np.abs(shown.u).max() or 1.0
        moved = (lengths(shown.u)[cells] * (cells >= 0)).sum(axis=1) / sizes(cells)
        return {
            "name": shown.name,
            "u": _packed(np.round(shown.u / largest * 32000), "<i2"),
            "unit": largest / 32000 / size,
            "scale": visible_scale(points, cells, shown.u) if shown.scale is None else shown.scale,
            "fields": [_shaded(values) for values in (moved, *shown.fields.values())],
        }

    triangles, edges = (
        [np.empty((0, 4))],
        [np.column_stack([rims := distinct(segments(cells[sizes(cells) > 2])), np.full(len(rims), -1)])],
    )
    for rows, part in by_size(cells):
        if part.shape[1] == 2:
            edges.append(np.column_stack([part, rows]))
        else:
            triangles += [np.column_stack([part[:, corners], rows]) for corners in _FANS[part.shape[1]]]
    return {
        "points": _packed((points - (points.min(axis=0) + points.max(axis=0)) / 2) / size, "<f4"),
        "triangles": _packed(np.vstack(triangles), "<i4"),
        "edges": _packed(np.vstack(edges), "<i4"),
        "azimuth": float(np.radians(default_azimuth(points, series[0].frames[series[0].first].u))),
        "palette": [*(255 * colormaps["viridis"](np.linspace(0, 1, 255))[:, :3]).astype(int).tolist(), [204] * 3],
        "series": [
            {
                "name": name,
                "first": first,
                "fields": ["displacement", *frames[0].fields],
                "frames": [*map(frame, frames)],
            }
            for name, frames, first in series
        ],
    }


def view(points: Floats, cells: Ints, series: Sequence[Series]) -> str:
    """A piece of a page with the 3D view, and its script."""
    if not len(cells):
        return ""
    scene = json.dumps(_scene(points, cells, series)).replace("<", "\\u003c")
    script = (files(__package__) / "viewer.js").read_text(encoding="utf-8")
    return f"<div>{_CONTROLS}<script>{script}koiterView(document.currentScript.parentElement, {scene});</script></div>"


def table(rows: Iterable[Iterable[Any]], headings: Sequence[str] = ()) -> str:
    def line(tag: str, values: Iterable[Any]) -> str:
        texts = (f"{value:.6g}" if isinstance(value, float) else escape(str(value)) for value in values)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    return "<table>" + line("th", headings) * bool(headings) + "".join(line("td", row) for row in rows) + "</table>"


def bullets(texts: Iterable[str], kind: str = "") -> str:
    return f'<ul class="{kind}">' + "".join(f"<li>{escape(str(text))}</li>" for text in dict.fromkeys(texts)) + "</ul>"


def page(title: str, body: str) -> str:
    """A whole page. Its policy forbids it to fetch anything."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
    return (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" '
        f'content="{policy}"><meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{STYLE}</style></head><body>{body}</body></html>"
    )


def notebook_cell(
    heading: str, rows: str, warnings: Iterable[str], points: Floats, cells: Ints, series: Sequence[Series]
) -> str:
    """The view runs in a frame of its own, so the tables still show where a notebook allows no scripts."""
    inner = escape(page(heading, view(points, cells, series)))
    frame = f'<iframe srcdoc="{inner}" sandbox="allow-scripts" style="width:100%;height:660px;border:0"></iframe>'
    return f"<div><b>{escape(heading)}</b>{rows}{bullets(warnings)}{frame}</div>"
