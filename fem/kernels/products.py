"""Products of dense matrices, for kernels.

Fronts and element matrices are small, and BLAS spends as long packing them as multiplying them. So this works in
place, on tiles that fill the processor's vector registers.
"""

import numpy as np
from numba import types

from ..arrays import Floats
from .kernel import kernel
from .tiles import BYTES, COLUMNS, LANES, ROWS, full_tile, tile_of_one, tile_of_three, tile_of_two

DEPTH, BREADTH = 128, 384  # a tile's rows of A then stay in the first cache, and a block of B in the second

Strided = tuple[int, int, int]  # the address of a matrix, and the bytes from one row, and one column, to the next


@kernel
def strided(array: Floats, offset: int, down: int, across: int) -> Strided:
    """The matrix that starts at `offset` in a contiguous array, with these steps between its rows and columns."""
    return types.int64(array.ctypes.data) + BYTES * offset, BYTES * down, BYTES * across


@kernel
def _from(matrix: Strided, row: int, column: int) -> Strided:
    """The part of a matrix from this row and column on."""
    address, down, across = matrix
    return address + row * down + column * across, down, across


@kernel
def add_product(a: Strided, b: Strided, c: Strided, shape: tuple[int, int, int], scale: float, keep: bool) -> None:
    """C = scale A B, added to C if `keep`. `shape` is (rows, columns, depth). A and C have contiguous columns."""
    rows, columns, depth = shape
    for start in range(0, columns, BREADTH):
        block_end = min(start + BREADTH, columns)
        for k in range(0, depth, DEPTH):
            adds = keep or k > 0
            for i in range(0, rows, ROWS):
                for j in range(start, block_end, COLUMNS):
                    a_tile = _from(a, i, k)
                    b_tile = _from(b, k, j)
                    c_tile = _from(c, i, j)
                    size = rows - i, columns - j, min(DEPTH, depth - k)
                    if rows - i >= ROWS:
                        full_tile(a_tile, b_tile, c_tile, size, scale, adds)
                    elif rows - i > 2 * LANES:
                        tile_of_three(a_tile, b_tile, c_tile, size, scale, adds)
                    elif rows - i > LANES:
                        tile_of_two(a_tile, b_tile, c_tile, size, scale, adds)
                    else:
                        tile_of_one(a_tile, b_tile, c_tile, size, scale, adds)


@kernel
def _row_major(weights: Strided, b: Floats, out: Floats, keep: bool) -> None:
    """out.T = b.T @ weights: transposed, a C-contiguous array has the contiguous columns that a tile needs."""
    rows, columns = out.shape
    b_transposed = strided(b, 0, 1, columns)
    out_transposed = strided(out, 0, 1, columns)
    add_product(b_transposed, weights, out_transposed, (columns, rows, len(b)), 1.0, keep)


@kernel
def multiply(a: Floats, b: Floats, out: Floats) -> None:
    """out = a @ b. Here and below, all three are C-contiguous."""
    _row_major(strided(a, 0, 1, len(b)), b, out, False)


@kernel
def multiply_transposed(a: Floats, b: Floats, out: Floats) -> None:
    """out = a.T @ b."""
    _row_major(strided(a, 0, len(out), 1), b, out, False)


@kernel
def add_transposed(a: Floats, b: Floats, out: Floats) -> None:
    """out += a.T @ b."""
    _row_major(strided(a, 0, len(out), 1), b, out, True)


@kernel
def multiply_symmetric(a: Floats, b: Floats, out: Floats) -> None:
    """out = a.T @ b, which is known to be symmetric: the tiles below the diagonal are copied from those above."""
    size = len(out)
    for start in range(0, size, ROWS):
        stop = min(start + ROWS, size)
        b_transposed, out_transposed = strided(b, start, 1, size), strided(out, start, 1, size)
        add_product(b_transposed, strided(a, 0, size, 1), out_transposed, (stop - start, stop, len(b)), 1.0, False)
        for i in range(start, stop):
            for j in range(start):
                out[np.uint64(i), j] = out[j, np.uint64(i)]
