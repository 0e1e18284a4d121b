"""C -= L L^T, on the lower triangle: where most of a factorisation's arithmetic is.

L is first copied into strips of one tile's height, which the tiles read in one stream (Goto and van de Geijn 2008).
"""

from ...fem.arrays import Floats
from ...fem.kernels.kernel import kernel
from ...fem.kernels.lanes import put, put_up_to, six, up_to_eight
from ...fem.kernels.products import strided
from ...fem.kernels.tiles import BYTES, COLUMNS, LANES, LINE, ROWS, full_tile, tile_of_one, tile_of_three, tile_of_two

DEPTH = 128  # columns of L at a time
BLOCK = 384  # rows of those, which then stay in the second cache


def room_for(height: int) -> int:
    """The size of the array of strips, for an L of this height."""
    return (height + ROWS) * DEPTH + LINE // BYTES


@kernel
def _pack(lower: Floats, stride: int, rows: int, depth: int, strips: Floats) -> None:
    whole = rows - rows % ROWS
    for k in range(depth):
        for i in range(0, whole, ROWS):
            for r in range(0, ROWS, 6):
                put(strips, i * depth + k * ROWS + r, six(lower, k * stride + i + r))
        for r in range(0, rows - whole, 8):
            left = rows - whole - r
            put_up_to(strips, whole * depth + k * ROWS + r, up_to_eight(lower, k * stride + whole + r, left), left)


@kernel
def _subtract_strips(strips: Floats, depth: int, c: Floats, stride: int, rows: int, width: int, keep: bool) -> None:
    for block in range(0, rows, BLOCK):
        end = min(block + BLOCK, rows)
        for j in range(0, min(width, end), COLUMNS):
            strip = j - j % ROWS
            b = strided(strips, strip * depth + j - strip, ROWS, 1)
            for i in range(max(block, strip), end, ROWS):
                a, tile = strided(strips, i * depth, 1, ROWS), strided(c, j * stride + i, 1, stride)
                if rows - i >= ROWS and width - j >= COLUMNS:
                    full_tile(a, b, tile, (ROWS, COLUMNS, depth), -1.0, keep)
                elif rows - i > 2 * LANES:
                    tile_of_three(a, b, tile, (rows - i, width - j, depth), -1.0, keep)
                elif rows - i > LANES:
                    tile_of_two(a, b, tile, (rows - i, width - j, depth), -1.0, keep)
                else:
                    tile_of_one(a, b, tile, (rows - i, width - j, depth), -1.0, keep)


@kernel
def subtract_square(
    lower: Floats, height: int, shape: tuple[int, int, int], c: Floats, stride: int, keep: bool, room: Floats
) -> None:
    """`shape` is the rows and the columns of C, and the columns of L. Unless `keep`, C starts as zero.

    The columns of L and of C are `height` and `stride` apart. Entries above the diagonal of C may change too.
    """
    rows, width, columns = shape
    strips = room[(-strided(room, 0, 0, 0)[0] % LINE) // BYTES :]
    for k in range(0, columns, DEPTH):
        depth = min(DEPTH, columns - k)
        _pack(lower[k * height :], height, rows, depth, strips)
        _subtract_strips(strips, depth, c, stride, rows, width, keep or k > 0)
