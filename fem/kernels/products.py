"""Products of dense matrices, for kernels.

Fronts and element matrices are small, and BLAS spends as long packing them as multiplying them. So this works in
place, on tiles that fill the processor's vector registers. Numba cannot express those, and the tile is LLVM code.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic

from ..arrays import Floats
from .kernel import kernel

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
LANES = 8 if "+avx512f" in _FEATURES else 4 if "+avx" in _FEATURES else 2
ROWS, COLUMNS = 3 * LANES, 4 if LANES == 4 else 8  # AVX has 16 registers, and the others 32
DEPTH, BREADTH = 128, 384  # a tile's rows of A then stay in the first cache, and a block of B in the second

Strided = tuple[int, int, int]  # the address of a matrix, and the bytes from one row, and one column, to the next


def _tile(vectors: int, ragged: bool) -> Any:
    """C = keep C + scale A B on up to `vectors` x LANES rows and up to COLUMNS columns; `keep` is 0 or 1."""
    double, index = ir.DoubleType(), ir.IntType(64)
    vector, lanes = ir.VectorType(double, LANES), ir.VectorType(index, LANES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, (rows, columns, depth) = (cgutils.unpack_tuple(builder, part) for part in arguments[:4])
        scale, keep = arguments[4:]

        def splat(value: Any, kind: Any = vector) -> Any:
            first = builder.insert_element(kind(None), value, index(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

        def at(matrix: Any, row: Any, column: Any, kind: Any) -> Any:
            offset = builder.add(builder.mul(row, matrix[1]), builder.mul(column, matrix[2]))
            return builder.inttoptr(builder.add(matrix[0], offset), kind.as_pointer())

        def call(name: str, result: Any, *given: Any) -> Any:
            prototype = ir.FunctionType(result, [value.type for value in given])
            return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), given)

        last = lanes(list(range((vectors - 1) * LANES, vectors * LANES)))
        mask, aligned = builder.icmp_signed("<", last, splat(rows, lanes)), ir.IntType(32)(8)

        def load(matrix: Any, part: int, column: Any) -> Any:
            pointer = at(matrix, index(part * LANES), column, vector)
            if ragged and part == vectors - 1:
                return call(f"llvm.masked.load.v{LANES}f64.p0", vector, pointer, aligned, mask, vector(None))
            return builder.load(pointer, align=8)

        def multiply_add(x: Any, y: Any, z: Any) -> Any:
            return call(f"llvm.fmuladd.v{LANES}f64", vector, x, y, z)

        sums = [[cgutils.alloca_once_value(builder, vector(None)) for _ in range(vectors)] for _ in range(COLUMNS)]
        present = [builder.icmp_signed("<", index(column), columns) for column in range(COLUMNS)]
        with cgutils.for_range(builder, depth) as loop:
            parts = [load(a, part, loop.index) for part in range(vectors)]
            for column, slots in enumerate(sums):
                weight = builder.load(
                    at(b, loop.index, builder.select(present[column], index(column), index(0)), double)
                )
                for part, slot in zip(parts, slots):
                    builder.store(multiply_add(part, splat(weight), builder.load(slot)), slot)
        for column, slots in enumerate(sums):
            with builder.if_then(present[column]):
                for part, slot in enumerate(slots):
                    old = builder.select(keep, load(c, part, index(column)), vector(None))
                    new = multiply_add(splat(scale), builder.load(slot), old)
                    pointer = at(c, index(part * LANES), index(column), vector)
                    if ragged and part == vectors - 1:
                        call(f"llvm.masked.store.v{LANES}f64.p0", ir.VoidType(), new, pointer, aligned, mask)
                    else:
                        builder.store(new, pointer, align=8)
        return context.get_dummy_value()

    triple = types.UniTuple(types.int64, 3)
    signature = types.none(triple, triple, triple, triple, types.float64, types.boolean)
    return intrinsic(lambda typing, a, b, c, shape, scale, keep: (signature, generate))


_full, _three, _two, _one = _tile(3, False), _tile(3, True), _tile(2, True), _tile(1, True)


@kernel
def strided(array: Floats, offset: int, down: int, across: int) -> Strided:
    """The matrix that starts at `offset` in a contiguous array, with these steps between its rows and columns."""
    return types.int64(array.ctypes.data) + 8 * offset, 8 * down, 8 * across


@kernel
def _from(matrix: Strided, row: int, column: int) -> Strided:
    return matrix[0] + row * matrix[1] + column * matrix[2], matrix[1], matrix[2]


@kernel
def add_product(
    a: Strided, b: Strided, c: Strided, shape: tuple[int, int, int], scale: float, keep: bool, lower: bool
) -> None:
    """C = scale A B, added to C if `keep`. `shape` is (rows, columns, depth); the columns of A and C are contiguous.

    If `lower`, entries above the diagonal may be left out.
    """
    rows, columns, depth = shape
    for start in range(0, columns, BREADTH):
        for k in range(0, depth, DEPTH):
            for i in range(start if lower else 0, rows, ROWS):
                for j in range(start, min(start + BREADTH, columns, i + ROWS if lower else columns), COLUMNS):
                    x, y, z = _from(a, i, k), _from(b, k, j), _from(c, i, j)
                    size, adds = (rows - i, columns - j, min(DEPTH, depth - k)), keep or k > 0
                    if rows - i >= ROWS:
                        _full(x, y, z, size, scale, adds)
                    elif rows - i > 2 * LANES:
                        _three(x, y, z, size, scale, adds)
                    elif rows - i > LANES:
                        _two(x, y, z, size, scale, adds)
                    else:
                        _one(x, y, z, size, scale, adds)


@kernel
def _row_major(weights: Strided, b: Floats, out: Floats, keep: bool) -> None:
    rows, columns = out.shape
    add_product(
        strided(b, 0, 1, columns), weights, strided(out, 0, 1, columns), (columns, rows, len(b)), 1.0, keep, False
    )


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
