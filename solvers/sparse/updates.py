"""C -= L L^T, on the lower triangle: where most of a factorisation's arithmetic is.

L is first copied into strips of one tile's height, which the tiles read in one stream (Goto and van de Geijn 2008).

C is either a part of a panel, or a new update matrix. That is packed, in about half the memory: its columns go in
groups as wide as a tile is tall, and each group leaves out the rows above its first diagonal entry.
"""

from ...fem.arrays import Floats, Ints
from ...fem.kernels.kernel import kernel
from ...fem.kernels.lanes import put, put_up_to, six, up_to_eight
from ...fem.kernels.products import strided
from ...fem.kernels.tiles import BYTES, COLUMNS, LANES, LINE, ROWS, full_tile, tile_of_one, tile_of_three, tile_of_two

DEPTH = 128  # columns of L at a time
BLOCK = 384  # rows of those, which then stay in the second cache


def room_for(height: int) -> int:
    """The size of the array of strips, for an L of this height."""
    return (height + ROWS) * DEPTH + LINE // BYTES


def packed_size(rows: Ints) -> Ints:
    """The entries of update matrices of these sizes."""
    groups = rows // ROWS
    return rows**2 - ROWS**2 * groups * (groups - 1) // 2 - ROWS * groups * (rows % ROWS)


@kernel
def column_start(column: int, stride: int, is_packed: bool) -> int:
    """Where the column's row 0 lies, or would lie. The first columns are `stride` apart."""
    left_out = column - column % ROWS if is_packed else 0
    of_earlier_groups = left_out * (left_out - ROWS) // 2
    return column * stride - of_earlier_groups - (column - left_out + 1) * left_out


@kernel
def _copy_to_strips(lower: Floats, stride: int, rows: int, depth: int, strips: Floats) -> None:
    whole = rows - rows % ROWS
    for k in range(depth):
        for i in range(0, whole, ROWS):
            for r in range(0, ROWS, 6):
                put(strips, i * depth + k * ROWS + r, six(lower, k * stride + i + r))
        for r in range(0, rows - whole, 8):
            left = rows - whole - r
            put_up_to(strips, whole * depth + k * ROWS + r, up_to_eight(lower, k * stride + whole + r, left), left)


@kernel
def _subtract_strips(
    strips: Floats, shape: tuple[int, int, int], c: Floats, stride: int, is_packed: bool, keep: bool
) -> None:
    rows, width, depth = shape
    for block in range(0, rows, BLOCK):
        end = min(block + BLOCK, rows)
        for j in range(0, min(width, end), COLUMNS):
            strip = j - j % ROWS
            b = strided(strips, strip * depth + j - strip, ROWS, 1)
            start = column_start(j, stride, is_packed)
            across = stride - strip if is_packed else stride
            for i in range(max(block, strip), end, ROWS):
                a, tile = strided(strips, i * depth, 1, ROWS), strided(c, start + i, 1, across)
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
    lower: Floats, height: int, shape: tuple[int, int, int], c: Floats, stride: int, is_update: bool, room: Floats
) -> None:
    """`shape` is the rows and the columns of C, and the columns of L. An update matrix starts as zero.

    The columns of L and of C are `height` and `stride` apart. Entries above the diagonal of C may change too.
    """
    rows, width, columns = shape
    strips = room[(-strided(room, 0, 0, 0)[0] % LINE) // BYTES :]
    for k in range(0, columns, DEPTH):
        depth = min(DEPTH, columns - k)
        _copy_to_strips(lower[k * height :], height, rows, depth, strips)
        _subtract_strips(strips, (rows, width, depth), c, stride, is_update, k > 0 or not is_update)
