"""Pictures of a section's fibers, and of its moment-curvature curve."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..fem.errors import KoiterError
from .material import Floats

File = str | os.PathLike[str] | None


@contextmanager
def _axes(file: File, ax: Any) -> Iterator[Any]:
    if ax is None and file is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    elif ax is None:
        ax = Figure(layout="constrained").add_subplot()
    yield ax
    if file is not None:
        try:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            ax.figure.savefig(file, dpi=130)
        except (OSError, ValueError) as error:
            raise KoiterError(f"Cannot write {file}: {error}. Choose a .png file that can be written.") from error


def _add_discs(ax: Any, y: Floats, z: Floats, area: Floats, **looks: Any) -> EllipseCollection:
    """Each fiber is a disc of half its area, so that neighbours stay apart. One without area is a dot."""
    size = max(np.ptp(y), np.ptp(z))
    diameter = np.maximum(np.sqrt(2 * area / np.pi), 0.006 * size)
    places = {"offsets": np.column_stack([y, z]), "offset_transform": ax.transData}
    discs = EllipseCollection(diameter, diameter, 0.0, units="xy", **places, **looks)
    ax.add_collection(discs)
    ax.plot(0, 0, "k+", markersize=12)
    margin = 0.04 * size + diameter.max() / 2
    ax.update_datalim([(y.min() - margin, z.min() - margin), (y.max() + margin, z.max() + margin)])
    ax.set(xlabel="y", ylabel="z")
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    return discs


def draw_materials(file: File, ax: Any, y: Floats, z: Floats, area: Floats, kinds: Floats, names: list[str]) -> Figure:
    with _axes(file, ax) as ax:
        _add_discs(ax, y, z, area, facecolors=[f"C{kind}" for kind in kinds])
        marks = [Line2D([], [], marker="o", linestyle="", color=f"C{kind}") for kind in range(len(names))]
        ax.legend(marks, names, loc="upper left", bbox_to_anchor=(1, 1))
    return ax.figure


def draw_values(file: File, ax: Any, fibers: dict[str, Floats], name: str) -> Figure:
    with _axes(file, ax) as ax:
        looks = {"cmap": "coolwarm", "norm": CenteredNorm(), "edgecolors": "0.4", "linewidths": 0.3}
        discs = _add_discs(ax, fibers["y"], fibers["z"], fibers["area"], array=fibers[name], **looks)
        ax.figure.colorbar(discs, ax=ax, label=name)
    return ax.figure


def draw_curve(file: File, ax: Any, curvature: Floats, moment: Floats, events: list[tuple[int, str]]) -> Figure:
    with _axes(file, ax) as ax:
        ax.plot(curvature, moment)
        for step, text in events:
            ax.plot(curvature[step], moment[step], "o", fillstyle="none", label=text)
        if events:
            ax.legend()
        ax.set(xlabel="curvature", ylabel="moment")
        ax.locator_params(axis="x", nbins=6)
        ax.grid(alpha=0.3)
    return ax.figure
