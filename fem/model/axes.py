"""The six directions of a node, and local axes for supports and loads."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..arguments import public
from ..arrays import Floats, OfPosition, call_at, direction, extent, float_array, lengths, position, unit, vector
from ..errors import ModelError

DIRECTIONS = ("ux", "uy", "uz", "rx", "ry", "rz")
PER_NODE = len(DIRECTIONS)
ALL_DIRECTIONS = " ".join(DIRECTIONS)


def direction_index(name: Any) -> int:
    if not isinstance(name, str) or name.strip().lower() not in DIRECTIONS:
        raise ModelError(f"{name!r} is no direction. The directions are {ALL_DIRECTIONS}.")
    return DIRECTIONS.index(name.strip().lower())


def direction_names(names: Any) -> list[Any]:
    """Those in "ux uz", "ux, uz" or ["ux", "uz"], unchecked."""
    listed = names.replace(",", " ").split() if isinstance(names, str) else np.ravel(names).tolist()
    if not listed:
        raise ModelError(f"No direction is given. Name some of {ALL_DIRECTIONS}.")
    return list(listed)


def direction_indices(names: Any) -> list[int]:
    return sorted({direction_index(name) for name in direction_names(names)})


@public
@dataclass(frozen=True)
class Cylindrical:
    """Axes about a line, for `axes=`: x is radial, y is tangential and z is along the line.

    Parameters
    ----------
    origin : array_like, optional
        A point on the line.
    axis : array_like, optional
        Its direction.

    Examples
    --------
    >>> import koiter as kt
    >>> bar = kt.Model([(0, 0, 0), (10, 0, 0)])
    >>> bar.add(kt.Truss(kt.Elastic(E=1e4, nu=0.3), area=1), on=[[0, 1]])
    >>> bar.fix(0)
    >>> bar.fix(1, "uy uz")
    >>> outward = kt.Force(1, fx=5, axes=kt.Cylindrical(origin=(20, 0, 0), axis=(0, 1, 0)))
    >>> print(kt.linear(bar, outward).totals.loads[0].round(6))
    -5.0
    """

    origin: Any = (0, 0, 0)
    axis: Any = (0, 0, 1)

    def __post_init__(self) -> None:
        vector("origin", self.origin)
        direction("axis", self.axis)

    def at(self, points: Floats) -> Floats:
        """The local x, y and z, as the rows of n x 3 x 3, at n x 3 `points`."""
        along = direction("axis", self.axis)
        tangent = np.cross(along, points - vector("origin", self.origin))
        on_axis = lengths(tangent) <= 1e-9 * extent(points)
        if on_axis.any():
            raise ModelError(
                f"The point {position(points[np.argmax(on_axis)])} lies on the axis of the cylindrical system, "
                "where there is no radial direction. Use global axes for it."
            )
        tangent = unit(tangent)
        return np.stack([np.cross(tangent, along), tangent, np.broadcast_to(along, points.shape)], axis=1)


Axes: TypeAlias = Cylindrical | str | OfPosition | Any


def axes_at(axes: Axes, points: Floats) -> Floats:
    """The local x, y and z (the rows of n x 3 x 3) at each point.

    `axes` is None for global axes, "cylindrical" (about z), a `Cylindrical`, two or three perpendicular vectors,
    or a function of position that gives such vectors for each point.
    """
    if isinstance(axes, str) and axes.lower() == "cylindrical":
        axes = Cylindrical()
    if isinstance(axes, Cylindrical):
        return axes.at(points)
    if isinstance(axes, str):
        raise ModelError(f'axes={axes!r} is unknown. Give "cylindrical", a Cylindrical, or the local x and y vectors.')
    if callable(axes):
        axes = call_at("The function for axes", axes, points)
    rows = np.eye(3) if axes is None else float_array("axes", axes)
    if rows.shape[-2:] not in ((2, 3), (3, 3)) or rows.shape[:-2] not in ((), (len(points),)):
        raise ModelError(f"axes must be the local x and y (and z) vectors, as rows, not of shape {rows.shape}.")
    if not lengths(rows).all():
        raise ModelError("A vector of axes is (0, 0, 0), which is no direction.")
    rows = unit(rows)
    x, z = rows[..., 0, :], np.cross(rows[..., 0, :], rows[..., 1, :])
    skewed = np.abs(np.einsum("...i,...i", x, rows[..., 1, :])).max() > 1e-3
    if skewed or (rows.shape[-2] == 3 and np.abs(rows[..., 2, :] - z).max() > 2e-3):
        raise ModelError("The vectors of axes must be perpendicular to each other, and right-handed.")
    return np.broadcast_to(np.stack([x, np.cross(unit(z), x), unit(z)], axis=-2), (len(points), 3, 3))
