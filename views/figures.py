"""Figures, and the plot of a path."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..fem.arrays import Floats
from ..fem.files import drafting

File = str | os.PathLike[str] | None


@contextmanager
def panels(
    file: File, count: int = 1, size: tuple[float, float] = (6.0, 4.2), ax: Any = None, columns: int = 4
) -> Iterator[tuple[Figure, list[Any]]]:
    """Axes to draw on, saved afterwards if there is a file. Without one, the figure is pyplot's, to be shown."""
    if ax is not None:
        figure, axes = ax.figure, [ax]
    else:
        columns = min(count, columns)
        rows = -(-count // columns)
        options: dict[str, Any] = {"figsize": (size[0] * columns, size[1] * rows), "layout": "constrained"}
        if file is None:
            from matplotlib import pyplot

            figure = pyplot.figure(**options)
        else:
            figure = Figure(**options)
        axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    yield figure, axes
    if file is not None:
        with drafting(file, ".png", ".svg", ".pdf", ".jpg") as target:
            figure.savefig(target, dpi=130)


def draw_path(file: File, ax: Any, curve: Floats, marks: Sequence[tuple[str, float, float]], label: str) -> Figure:
    """`curve` has rows of (movement, factor, stable); a mark is (kind, movement, factor)."""
    with panels(file, ax=ax) as (figure, (ax,)):
        movement, factor, stable = curve.T
        stable_step = (stable[1:] * stable[:-1]) > 0
        for steps, style, name in ((stable_step, "-", "stable"), (~stable_step, "--", "unstable")):
            if steps.any():
                start = np.flatnonzero(steps)
                gaps = np.full(len(start), np.nan)
                x, y = (np.column_stack([part[start], part[start + 1], gaps]).ravel() for part in (movement, factor))
                joined = np.repeat(np.append(np.diff(start) == 1, False), 3) & (np.arange(len(x)) % 3 > 0)
                ax.plot(x[~joined], y[~joined], style, marker=".", color="C0" if style == "-" else "C3", label=name)
        for kind, marker in (("limit", "o"), ("bifurcation", "D")):
            if found := [(x, y) for which, x, y in marks if which == kind]:
                name = f"{kind} point, {'first ' * (len(found) > 1)}at {found[0][1]:.5g}"
                ax.plot(*zip(*found), marker, color="black", fillstyle="none", markersize=8, label=name)
        if marks or not stable.all():
            ax.legend()
        ax.set(xlabel=label, ylabel="load factor")
        ax.xaxis.set_inverted(-movement.min() > movement.max())
        ax.locator_params(axis="x", nbins=6)
        ax.grid(alpha=0.3)
    return figure
