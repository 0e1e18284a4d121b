"""Names for arrays, and the checks that turn a deck's input into them."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import ModelError

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
OfPosition: TypeAlias = Callable[[Floats, Floats, Floats], Any]
_CROSS = np.cross(np.eye(3), np.eye(3)[:, None, :]).reshape(3, 9)


def float_array(name: str, values: Any) -> Floats:
    """A new array of finite floats."""
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be numbers in a regular array, not {values!r:.80}.") from None
    if not np.isfinite(array).all():
        where = f" in row {np.argwhere(~np.isfinite(array))[0, 0]}" if array.ndim else ""
        raise ModelError(f"There is a NaN or an infinity{where} of {name}. Give finite numbers.")
    return array


def vector(name: str, values: Any) -> Floats:
    array = float_array(name, values)
    if array.shape != (3,):
        raise ModelError(f"{name} must be three numbers (x, y, z), not {values!r:.80}.")
    return array


def direction(name: str, values: Any) -> Floats:
    array = vector(name, values)
    if not array.any():
        raise ModelError(f"{name} is (0, 0, 0), which is no direction.")
    return unit(array)


def point_array(name: str, values: Any) -> Floats:
    array = float_array(name, values)
    if array.ndim != 2 or array.shape[1] != 3 or not len(array):
        raise ModelError(f"{name} must be an n x 3 array, not one of shape {array.shape}.")
    return array


def call_at(name: str, function: OfPosition, points: Floats) -> Any:
    """Call a deck's function of position on copies of the coordinates."""
    try:
        return function(*points.T.copy())
    except (TypeError, ValueError) as error:
        raise ModelError(
            f"{name} failed on the arrays (x, y, z): {error}. It is called once with all positions, "
            "so use NumPy's functions, and & and | in place of 'and' and 'or'."
        ) from error


def scalars_at(name: str, value: float | OfPosition, points: Floats) -> Floats:
    """One number for each point, from a constant or a function of position."""
    values = float_array(name, call_at(name, value, points) if callable(value) else value)
    if values.shape not in ((), (len(points),)):
        raise ModelError(f"{name} must give one number, or one for each of {len(points)} points, not {values.shape}.")
    return np.broadcast_to(values, len(points)).copy()


def vectors_at(name: str, value: Any, points: Floats) -> Floats:
    """One vector for each point, from a constant, an n x 3 array, or a function that returns either or (x, y, z)."""
    if callable(value):
        value = call_at(name, value, points)
        if isinstance(value, tuple | list) and len(value) == 3:
            return np.column_stack([scalars_at(name, part, points) for part in value])
    values = float_array(name, value)
    if values.shape not in ((3,), points.shape):
        raise ModelError(f"{name} must give one vector, or a {len(points)} x 3 array, not shape {values.shape}.")
    return np.broadcast_to(values, points.shape).copy()


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / lengths(vectors)[..., None]


def cross_matrices(vectors: Floats) -> Floats:
    """The matrices [v] with [v] w = v x w."""
    return (vectors @ _CROSS).reshape(*vectors.shape, 3)


def extent(points: Floats) -> float:
    """The diagonal of the bounding box, or 1 for a single point."""
    return float(np.linalg.norm(np.ptp(points, axis=0))) or 1.0


def principal_extents(points: Floats) -> Floats:
    """The sides of the box round the points that lies along their principal axes, the longest first."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    return np.sort(np.ptp(axes.T @ centred.T, axis=1))[::-1]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def position(point: Floats) -> str:
    """A point, for a message."""
    tidy = np.where(np.abs(point) < 1e-12 * np.abs(point).max(), 0.0, point)
    return "({:g}, {:g}, {:g})".format(*(tidy + 0.0))


def dots(a: Floats, b: Floats) -> Floats:
    """The scalar products along the last axis."""
    return np.einsum("...i,...i", a, b)


def sums_by(labels: Ints, values: Floats, count: int = 0) -> Floats:
    """For each label from 0 on, the sum of the rows of `values` that have it."""
    columns = values.reshape(len(values), int(np.prod(values.shape[1:]))).T
    sums = [np.bincount(labels, column, count) for column in columns]
    return np.stack(sums, axis=1).reshape(-1, *values.shape[1:])
