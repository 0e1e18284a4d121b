"""Pictures of a section's fibers, and of its moment-curvature curve."""

from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..fem.arrays import Floats
from .figures import File, panels

SIZE = 6.4, 4.8  # in inches
DOT, MARGIN = 0.006, 0.04  # of the section's size


def _add_discs(ax: Any, y: Floats, z: Floats, area: Floats, **looks: Any) -> EllipseCollection:
    """Each fiber is a disc of half its area, so that neighbours stay apart. One without area is a dot."""
    size = max(np.ptp(y), np.ptp(z))
    diameter = np.maximum(np.sqrt(2 * area / np.pi), DOT * size)
    places = {"offsets": np.column_stack([y, z]), "offset_transform": ax.transData}
    discs = EllipseCollection(diameter, diameter, 0.0, units="xy", **places, **looks)
    ax.add_collection(discs)
    ax.plot(0, 0, "k+", markersize=12)
    margin = MARGIN * size + diameter.max() / 2
    ax.update_datalim([(y.min() - margin, z.min() - margin), (y.max() + margin, z.max() + margin)])
    ax.set(xlabel="y", ylabel="z")
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    return discs


def draw_materials(file: File, ax: Any, y: Floats, z: Floats, area: Floats, kinds: Floats, names: list[str]) -> Figure:
    with panels(file, size=SIZE, ax=ax) as (figure, (ax,)):
        _add_discs(ax, y, z, area, facecolors=[f"C{kind}" for kind in kinds])
        marks = [Line2D([], [], marker="o", linestyle="", color=f"C{kind}") for kind in range(len(names))]
        ax.legend(marks, names, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def draw_values(file: File, ax: Any, fibers: dict[str, Floats], name: str) -> Figure:
    with panels(file, size=SIZE, ax=ax) as (figure, (ax,)):
        looks = {"cmap": "coolwarm", "norm": CenteredNorm(), "edgecolors": "0.4", "linewidths": 0.3}
        discs = _add_discs(ax, fibers["y"], fibers["z"], fibers["area"], array=fibers[name], **looks)
        ax.figure.colorbar(discs, ax=ax, label=name)
    return figure


def draw_curve(file: File, ax: Any, curvature: Floats, moment: Floats, events: list[tuple[int, str]]) -> Figure:
    with panels(file, size=SIZE, ax=ax) as (figure, (ax,)):
        ax.plot(curvature, moment)
        for step, text in events:
            ax.plot(curvature[step], moment[step], "o", fillstyle="none", label=text)
        if events:
            ax.legend()
        ax.set(xlabel="curvature", ylabel="moment")
        ax.locator_params(axis="x", nbins=6)
        ax.grid(alpha=0.3)
    return figure
