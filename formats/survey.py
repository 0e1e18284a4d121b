"""Finds out what the columns of a table of measured imperfections stand for."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..fem.arguments import public
from ..fem.arrays import Floats, float_array
from ..fem.errors import ModelError, finite, some
from ..fem.mesh.mesh import Mesh
from ..fem.mesh.selection import Cells
from ..fem.model.imperfections import from_survey
from ..fem.model.model import Model
from .table import Table, read_table

_NAMES = {
    "x": ["x"],
    "y": ["y"],
    "z": ["z", "height", "axial"],
    "r": ["r", "radius"],
    "theta": ["theta", "\u03b8", "phi", "\u03c6", "angle"],
    "w": ["w", "dr", "deviation", "dev", "imperfection"],
}
_LAYOUTS = ["x y z w", "x y z", "x y w", "theta z w", "theta z r"]
_ANGLES = {"deg": np.pi / 180, "degree": np.pi / 180, "degrees": np.pi / 180, "\xb0": np.pi / 180}
_ANGLES |= {"rad": 1.0, "radian": 1.0, "radians": 1.0}
_LENGTHS = {"m", "cm", "mm", "um", "\u03bcm", "in", "inch", "ft"}
_CURE = (
    f'The columns must be {" or ".join(map(repr, _LAYOUTS))}, in any order. Name them, as in columns="theta_deg z w".'
)


def _heading(text: str) -> tuple[str | None, str]:
    """The quantity and the unit in such as "Z [mm]", "theta_deg" or "x/m"."""
    name, *rest = re.findall(r"[^\W_]+|\xb0", text.casefold()) or [""]
    quantity = next((quantity for quantity, names in _NAMES.items() if name in names), None)
    return quantity, _unit(rest)


def _unit(words: list[str]) -> str:
    return next((word for word in words if word in _ANGLES or word in _LENGTHS), "")


def _layout(headings: Sequence[str], source: str) -> dict[str, tuple[int, str]] | None:
    """The column and the unit of each quantity that is needed, if the headings have them all."""
    read = [_heading(heading) for heading in headings]
    quantities = [quantity for quantity, _ in read]
    needed = next((layout.split() for layout in _LAYOUTS if set(layout.split()) <= set(quantities)), None)
    if needed is None:
        return None
    if twice := [quantity for quantity in needed if quantities.count(quantity) > 1]:
        raise ModelError(f"{source} has two columns for {twice[0]}: {some(headings, 10)}. {_CURE}")
    return {quantity: (quantities.index(quantity), read[quantities.index(quantity)][1]) for quantity in needed}


def _header(table: Table) -> list[str] | None:
    width = len(table.rows[0])
    full = [row for row in table.above if len(row) == width]
    for index, row in enumerate(full):
        if _layout(row, str(table.file)):
            return [" ".join(parts) for parts in zip(row, *full[:index])]  # with any row of units below it
    if table.above and len(table.above[0]) == width:
        raise ModelError(f"{table.file} has the columns {some(map(repr, table.above[0]), 10)}. {_CURE}")
    return None


def read_survey(
    cloud: Any, columns: str | Sequence[str] | None, scale: Any, decimal: str | None, encoding: str | None
) -> dict[str, Floats]:
    """The values of one of the layouts by quantity, with lengths scaled and theta in radians."""
    table = read_table(cloud, decimal=decimal, encoding=encoding) if isinstance(cloud, str | os.PathLike) else None
    source = str(table.file) if table else "The cloud"
    array = np.empty(0) if table else float_array("the cloud", cloud)
    if table is None and array.ndim != 2:
        raise ModelError(
            f"The cloud must be a file, or an array with a row for each point, not of shape {array.shape}."
        )
    width = len(table.rows[0]) if table else array.shape[1]
    if columns is None:
        named = _header(table) if table else getattr(cloud, "columns", None)
        headings = list(map(str, named)) if named is not None else list("xyzw"[:width])
    else:
        headings = columns.replace(",", " ").split() if isinstance(columns, str) else list(map(str, columns))
    layout = _layout(headings, source)
    if layout is None or len(headings) != width:
        raise ModelError(f"{source} has {width} columns, taken as {some(headings, 10)}. {_CURE} Pass over one with _.")
    chosen = [column for column, _ in layout.values()]
    values = dict(zip(layout, (table.numbers(chosen) if table else array[:, chosen]).T))
    if len(next(iter(values.values()))) < 3:
        raise ModelError(f"{source} has fewer than three points.")
    units = {quantity: unit for quantity, (_, unit) in layout.items() if quantity != "theta"}
    factors = dict(scale) if isinstance(scale, Mapping) else dict.fromkeys(units, scale)
    if set(factors) - set(units):
        raise ModelError(f"scale must be a number, or a dict with keys among {some(units)}, not {scale!r:.60}.")
    if len(set(units.values()) - {""}) > 1 and not isinstance(scale, Mapping):
        listed = some(f"{quantity} in {unit}" for quantity, unit in units.items() if unit)
        raise ModelError(f'{source} has {listed}. Bring each to the mesh\'s unit, as in scale={{"z": 1000}}.')
    for quantity, factor in factors.items():
        values[quantity] = values[quantity] * finite("scale", factor)
    if "theta" in values:
        values["theta"] = values["theta"] * _radians_in(layout["theta"][1], values["theta"], source)
    return values


def _radians_in(unit: str, theta: Floats, source: str) -> float:
    if unit not in _ANGLES and np.abs(theta).max() <= 2.1 * np.pi:
        raise ModelError(f"{source}: theta could be in degrees or in radians. Name its column theta_deg or theta_rad.")
    return _ANGLES.get(unit, _ANGLES["deg"])


@public
def measured(
    mesh: Mesh | Model,
    cloud: Any,
    *,
    columns: str | Sequence[str] | None = None,
    scale: float | Mapping[str, float] = 1.0,
    outside: str = "error",
    reach: float | None = None,
    on: Cells = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Floats:
    """A survey of the real middle surface, laid onto the mesh along its normals.

    `cloud` is an array or a text file with the `columns` "x y z" (measured positions), "x y z w" or "x y w" (positions
    on the perfect surface, and the deviation along its normal), "theta z r" or "theta z w" (about the z axis; w is
    outward). A file's header names them. `scale` turns its lengths into the mesh's unit. A node further than `reach`
    from every point is an error, unless `outside="zero"` lets the imperfection fade out there.
    """
    return from_survey(mesh, read_survey(cloud, columns, scale, decimal, encoding), outside, reach, on)
