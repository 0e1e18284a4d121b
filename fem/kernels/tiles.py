"""The innermost step of a matrix product, on a tile that fills the processor's vector registers.

Its size depends on the processor, so the tile is written as LLVM code.
"""

from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic

from .lanes import call_llvm, lanes_where, load, splat, store


def _lanes() -> int:
    """How many numbers a vector register holds."""
    features = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    if "+avx512f" in features:
        return 8
    return 4 if "+avx" in features else 2


LANES = _lanes()
ROWS = 3 * LANES
COLUMNS = {2: 6, 4: 4, 8: 8}[LANES]  # AVX has 16 registers, and the others 32; each count divides ROWS
BYTES = 8  # of a number
LINE = 64  # bytes of a cache line

_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(64)
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_ZEROS = _VECTOR(None)


class _Matrix(NamedTuple):
    """LLVM's values of a matrix's address, and of the bytes from one row, and one column, to the next."""

    address: Any
    down: Any
    across: Any


class _TileWriter:
    """Writes the instructions of a tile whose columns are `vectors` registers tall.

    In a `ragged` tile the last register of a column is masked, so that nothing beyond `rows` is read or written.
    """

    def __init__(self, builder: Any, vectors: int, ragged: bool, rows: Any) -> None:
        self._builder = builder
        self._vectors = vectors
        self._masks = [None] * vectors
        if ragged:
            self._masks[-1] = lanes_where(builder, LANES, "<", builder.sub(rows, _INDEX((vectors - 1) * LANES)))

    def _pointer(self, matrix: _Matrix, row: Any, column: Any) -> Any:
        builder = self._builder
        offset = builder.add(builder.mul(row, matrix.down), builder.mul(column, matrix.across))
        return builder.inttoptr(builder.add(matrix.address, offset), _DOUBLE.as_pointer())

    def _multiply_add(self, number: Any, lanes: Any, to: Any) -> Any:
        builder = self._builder
        return call_llvm(builder, f"llvm.fmuladd.v{LANES}f64", _VECTOR, splat(builder, number, LANES), lanes, to)

    def _load(self, matrix: _Matrix, part: int, column: Any) -> Any:
        return load(self._builder, self._pointer(matrix, _INDEX(part * LANES), column), LANES, self._masks[part])

    def _store(self, matrix: _Matrix, part: int, column: Any, value: Any) -> None:
        store(self._builder, self._pointer(matrix, _INDEX(part * LANES), column), value, self._masks[part])

    def product(self, a: _Matrix, b: _Matrix, depth: Any, present: list[Any]) -> list[list[Any]]:
        """The registers of A B, column by column. A column of B that is not `present` is read as the first."""
        builder = self._builder
        sums = [[cgutils.alloca_once_value(builder, _ZEROS) for _ in range(self._vectors)] for _ in range(COLUMNS)]
        with cgutils.for_range(builder, depth) as loop:
            parts = [self._load(a, part, loop.index) for part in range(self._vectors)]
            for column, slots in enumerate(sums):
                safe_column = builder.select(present[column], _INDEX(column), _INDEX(0))
                weight = builder.load(self._pointer(b, loop.index, safe_column))
                for part, slot in zip(parts, slots):
                    builder.store(self._multiply_add(weight, part, builder.load(slot)), slot)
        return sums

    def update(self, c: _Matrix, sums: list[list[Any]], present: list[Any], scale: Any, keep: Any) -> None:
        """C = scale sums, added to C if `keep`, in the columns that are `present`."""
        builder = self._builder
        for column, slots in enumerate(sums):
            with builder.if_then(present[column]):
                for part, slot in enumerate(slots):
                    old = builder.select(keep, self._load(c, part, _INDEX(column)), _ZEROS)
                    new = self._multiply_add(scale, builder.load(slot), old)
                    self._store(c, part, _INDEX(column), new)


def _tile(vectors: int, ragged: bool) -> Any:
    """C = scale A B, added to C if `keep`, on up to `vectors` x LANES rows and up to COLUMNS columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *matrices, shape, scale, keep = arguments
        a, b, c = (_Matrix(*cgutils.unpack_tuple(builder, matrix)) for matrix in matrices)
        rows, columns, depth = cgutils.unpack_tuple(builder, shape)
        writer = _TileWriter(builder, vectors, ragged, rows)
        present = [builder.icmp_signed("<", _INDEX(column), columns) for column in range(COLUMNS)]
        sums = writer.product(a, b, depth, present)
        writer.update(c, sums, present, scale, keep)
        return context.get_dummy_value()

    triple = types.UniTuple(types.int64, 3)
    signature = types.none(triple, triple, triple, triple, types.float64, types.boolean)
    return intrinsic(lambda typing, a, b, c, shape, scale, keep: (signature, generate))


full_tile = _tile(3, ragged=False)
tile_of_three = _tile(3, ragged=True)
tile_of_two = _tile(2, ragged=True)
tile_of_one = _tile(1, ragged=True)
