"""Vectors and 3 x 3 matrices as tuples, which kernels keep in registers. A matrix is its three rows."""

import math
from typing import TypeAlias

from ..arrays import Floats
from .kernel import kernel
from .lanes import Lanes, eight_zeros, entry, put_up_to, total, up_to_eight

Vector: TypeAlias = tuple[float, float, float]
Matrix: TypeAlias = tuple[Vector, Vector, Vector]
Rows: TypeAlias = tuple[Lanes, Lanes, Lanes]


@kernel
def vector_at(array: Floats, start: int) -> Vector:
    return array[start], array[start + 1], array[start + 2]


@kernel
def store(array: Floats, start: int, v: Vector) -> None:
    array[start], array[start + 1], array[start + 2] = v


@kernel
def matrix_of(array: Floats) -> Matrix:
    return vector_at(array[0], 0), vector_at(array[1], 0), vector_at(array[2], 0)


@kernel
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scaled(factor: float, v: Vector) -> Vector:
    return factor * v[0], factor * v[1], factor * v[2]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def normalised(v: Vector) -> Vector:
    return scaled(1.0 / math.sqrt(dot(v, v)), v)


@kernel
def apply(m: Matrix, v: Vector) -> Vector:
    """m v."""
    return dot(m[0], v), dot(m[1], v), dot(m[2], v)


@kernel
def apply_transposed(m: Matrix, v: Vector) -> Vector:
    """m^T v."""
    return add(add(scaled(v[0], m[0]), scaled(v[1], m[1])), scaled(v[2], m[2]))


@kernel
def product(a: Matrix, b: Matrix) -> Matrix:
    return apply_transposed(b, a[0]), apply_transposed(b, a[1]), apply_transposed(b, a[2])


@kernel
def transposed(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@kernel
def matrix_sum(a: Matrix, b: Matrix) -> Matrix:
    return add(a[0], b[0]), add(a[1], b[1]), add(a[2], b[2])


@kernel
def outer(a: Vector, b: Vector) -> Matrix:
    return scaled(a[0], b), scaled(a[1], b), scaled(a[2], b)


@kernel
def add_block(matrix: Floats, row: int, column: int, scale: float, block: Matrix) -> None:
    """Adds a multiple of a 3 x 3 block to a larger matrix, from this row and column on."""
    for i in range(3):
        for j in range(3):
            matrix[row + i, column + j] += scale * block[i][j]


@kernel
def spin(diagonal: float, v: Vector) -> Matrix:
    """diagonal I + [v], where [v] w = v x w."""
    return (diagonal, -v[2], v[1]), (v[2], diagonal, -v[0]), (-v[1], v[0], diagonal)


@kernel
def inner(a: Floats, b: Floats) -> float:
    """The dot product of the array `a` with as much of `b`."""
    sums = eight_zeros()
    for i in range(0, len(a), 8):
        sums += up_to_eight(a, i, len(a) - i) * up_to_eight(b, i, len(a) - i)
    return total(sums)


@kernel
def add_scaled(scale: float, source: Floats, target: Floats) -> None:
    """To as much of `target` as `source` has entries, whatever their shapes."""
    for i in range(0, source.size, 8):
        left = source.size - i
        put_up_to(target, i, up_to_eight(target, i, left) + scale * up_to_eight(source, i, left), left)


@kernel
def combined(rows: Rows, weights: Floats, at: int) -> Lanes:
    """The sum of the rows, times three entries of an array."""
    return entry(weights, at) * rows[0] + entry(weights, at + 1) * rows[1] + entry(weights, at + 2) * rows[2]


@kernel
def set_scaled(scale: float, source: Floats, target: Floats) -> None:
    """As `add_scaled`, in place of what `target` held."""
    for i in range(0, source.size, 8):
        put_up_to(target, i, scale * up_to_eight(source, i, source.size - i), source.size - i)


@kernel
def clear(array: Floats) -> None:
    for i in range(0, array.size, 8):
        put_up_to(array, i, eight_zeros(), array.size - i)
