"""Diagrams of axial force, shear and moment, drawn on the undeformed members."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ..fem.arrays import Floats, extent, lengths, unit
from ..fem.errors import KoiterError
from .figures import File, panels

if TYPE_CHECKING:
    from ..fem.results.state import State

# For each force: its title, the local axis along which it is drawn, and its sign there.
DIAGRAMS = {
    "N": ("Axial force N", 2, 1),
    "Vy": ("Shear Vy", 1, 1),
    "Vz": ("Shear Vz", 2, 1),
    "T": ("Torque T", 2, 1),
    "My": ("Moment My, on the tension side", 2, 1),
    "Mz": ("Moment Mz, on the tension side", 1, -1),
}
NEGLIGIBLE = 1e-7  # of the largest force, with moments over the model's size


def draw_diagrams(
    state: "State", file: File = None, *, forces: str | Sequence[str] | None = None, ax: Any = None
) -> Figure:
    """One panel for each of `forces`, out of "N Vy Vz T My Mz"; by default for all that are not zero."""
    if "local_z" not in state.field_names:
        raise KoiterError('The model has no beams to draw diagrams on. For bars, use plot(field="axial_force").')
    rows = np.flatnonzero(np.isfinite(state.field("local_z")[:, 0]))
    ends = state.points[state.cells[rows, :2]]
    along, up = unit(ends[:, 1] - ends[:, 0]), state.field("local_z")[rows]
    axes = np.stack([along, np.cross(up, along), up], axis=1)
    values = {name: state.field(f"{name}_along")[rows] for name in DIAGRAMS}
    names = _chosen(forces, values, extent(ends.reshape(-1, 3)))
    if ax is not None and len(names) > 1:
        raise KoiterError('One ax takes one diagram. Name it, as in forces="My".')
    with panels(file, len(names), size=(4.8, 4.4), ax=ax, columns=3) as (figure, panes):
        for pane, name in zip(panes, names):
            title, axis, sign = DIAGRAMS[name]
            _draw(pane, ends, sign * axes[:, axis], values[name], may_turn=name in ("N", "T"))
            pane.set_title(title)
    return figure


def _chosen(forces: str | Sequence[str] | None, values: dict[str, Floats], size: float) -> list[str]:
    if forces is None:
        largest = {name: np.abs(part).max() / (size if name[0] in "TM" else 1) for name, part in values.items()}
        return [name for name in largest if largest[name] > NEGLIGIBLE * max(largest.values())] or ["N"]
    names = forces.replace(",", " ").split() if isinstance(forces, str) else list(forces)
    if not names or not set(names) <= set(DIAGRAMS):
        raise KoiterError(f'forces takes names out of "{" ".join(DIAGRAMS)}", not {forces!r}.')
    return names


def _screen(points: Floats) -> Floats:
    """Rows: right and up. It faces the plane of the points if that is a global one, and is oblique otherwise."""
    spread = np.ptp(points, axis=0)
    for normal, screen in ((1, [0, 2]), (2, [0, 1]), (0, [1, 2])):
        if spread[normal] <= 1e-3 * spread.max():
            return np.eye(3)[screen]
    return np.array([[0.866, 0.5, 0.0], [-0.171, 0.296, 0.94]])


def _draw(ax: Any, ends: Floats, sides: Floats, values: Floats, may_turn: bool) -> None:
    """`values` has evenly spaced stations along each member, and is drawn toward its side."""
    size, spans = extent(ends.reshape(-1, 3)), ends[:, 1] - ends[:, 0]
    height = np.clip(0.35 * np.median(lengths(spans)), 0.04 * size if len(ends) > 40 else 0.1 * size, 0.15 * size)
    base = ends[:, :1] + np.linspace(0, 1, values.shape[1])[:, None] * spans[:, None]
    screen = _screen(base.reshape(-1, 3))
    if may_turn:  # these have no side of their own, so take one that can be seen
        across = np.cross(unit(spans), np.cross(*screen))
        sides = np.where((lengths(sides @ screen.T) < 0.3)[:, None], across, sides)
    offsets = height / (np.abs(values).max() or 1.0) * values[:, :, None] * sides[:, None]
    screen = _screen(np.vstack([base, base + offsets]).reshape(-1, 3))
    base, tips = base @ screen.T, (base + offsets) @ screen.T
    for sign, colour in ((1, "C0"), (-1, "C3")):
        part = np.where((sign * values > 0)[:, :, None], tips, base)
        shapes = np.concatenate([part, base[:, [-1, 0]]], axis=1)
        ax.add_collection(PolyCollection(list(shapes), facecolors=colour, alpha=0.35, linewidths=0))
    ax.add_collection(LineCollection(list(tips), colors="0.35", linewidths=0.6))
    ax.add_collection(LineCollection(list(base[:, [0, -1]]), colors="black", linewidths=1.2))
    for at, colour, sign in ((values.argmax(), "C0", 1), (values.argmin(), "C3", -1)):
        if sign * values.flat[at] > 1e-6 * np.abs(values).max():
            box = {"facecolor": "white", "edgecolor": colour, "pad": 1.5, "alpha": 0.85}
            ax.text(
                *tips.reshape(-1, 2)[at], f"{values.flat[at]:.4g}", color=colour, bbox=box, ha="center", va="center"
            )
    ax.margins(0.1)
    ax.autoscale()
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
