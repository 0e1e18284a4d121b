"""Pictures of deformed shapes, in parallel projection."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..fem.arguments import public
from ..fem.arrays import Floats, Ints, extent, lengths
from ..fem.mesh.cells import by_size, segments
from .figures import File, panels

_OUTLINES = {2: [0, 1, 1, 0], 3: [0, 1, 2, 2], 4: [0, 1, 2, 3], 9: [0, 4, 1, 5, 2, 6, 3, 7]}


def default_azimuth(points: Floats, u: Floats) -> float:
    """In degrees. A solid body is seen from the side that moves most."""
    side, spread = points[np.argmax(lengths(u))] - points.mean(axis=0), np.ptp(points, axis=0)
    solid = spread[2] > 0.5 * spread.max() and np.hypot(*side[:2]) > 0.2 * spread[:2].max() and spread.min() > 0
    return float(np.degrees(np.arctan2(side[1], side[0])) - 40) if solid else -60.0


def _camera(azimuth: float, elevation: float) -> Floats:
    """Rows: right, up, and toward the viewer."""
    a, e = np.radians([azimuth, elevation])
    toward, right = (
        np.array([np.cos(a) * np.cos(e), np.sin(a) * np.cos(e), np.sin(e)]),
        np.array([-np.sin(a), np.cos(a), 0]),
    )
    return np.array([right, np.cross(toward, right), toward])


def visible_scale(points: Floats, cells: Ints, u: Floats) -> float:
    """An amplitude that is easy to see, and yet does not fold short waves over."""
    a, b = segments(cells).T
    steepest = (lengths(u[b] - u[a]) / lengths(points[b] - points[a])).max(initial=0.0)
    return min(0.1 * extent(points) / (lengths(u).max() or 1.0), 0.8 / (steepest or 1e-300))


@public
def draw_shape(
    file: File,
    points: Floats,
    cells: Ints,
    u: Floats,
    scale: float | None,
    title: str,
    field: Floats | None = None,
    label: str | None = None,
    *,
    azimuth: float | None = None,
    elevation: float = 20.0,
    ax: Any = None,
) -> Figure:
    """Cells are coloured by `field` (by its first component, if it has several), or else by the length of `u`."""
    seen = points + (visible_scale(points, cells, u) if scale is None else scale) * u
    seen = seen @ _camera(default_azimuth(points, u) if azimuth is None else azimuth, elevation).T
    width = 8 if cells.shape[1] == 9 else 4
    outlines, is_line = np.empty((len(cells), width), dtype=np.int64), np.zeros(len(cells), dtype=bool)
    for rows, part in by_size(cells):
        outline = _OUTLINES[part.shape[1]]
        outlines[rows], is_line[rows] = part[:, np.repeat(outline, width // len(outline))], part.shape[1] == 2
    corners = seen[outlines]
    values = lengths(u)[outlines].mean(axis=1) if field is None else field.reshape(len(cells), -1)[:, 0]
    known = values[np.isfinite(values)]
    shades = ScalarMappable(Normalize(*((known.min(), known.max()) if len(known) else (0, 1))))
    shades.set_cmap(colormaps["viridis"].with_extremes(bad="0.8"))
    normals = np.cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1)
    light = np.abs(normals @ [-0.3, 0.5, 0.81]) / np.maximum(lengths(normals), 1e-300)
    colours = shades.to_rgba(np.ma.masked_invalid(values))
    colours[:, :3] *= np.where(is_line, np.where(np.isnan(values), 0.4, 1.0), 0.6 + 0.4 * light)[:, None]
    edges = colours * np.where(is_line, 1.0, 0.85)[:, None] ** [1, 1, 1, 0]
    order = np.argsort(corners[:, :, 2].mean(axis=1) + 0.02 * extent(seen) * is_line)
    with panels(file, size=(5.5, 5.0), ax=ax) as (figure, (ax,)):
        widths = np.where(is_line, 1.8, 0.3)[order]
        looks = {"facecolors": colours[order], "edgecolors": edges[order], "linewidths": widths}
        ax.add_collection(PolyCollection(list(corners[order, :, :2]), **looks))
        ax.autoscale()
        ax.set_aspect("equal")
        ax.set_axis_off()
        ax.set_title(title)
        if scale is not None:
            figure.colorbar(shades, ax=ax, shrink=0.6, label=label or "displacement")
    return figure
