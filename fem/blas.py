"""SciPy's BLAS, callable from cached kernels.

Matrices are given as in Fortran: an address, in column-major order, and a leading dimension.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from .kernel import kernel

NO, TRANSPOSE, LOWER = b"NTL"


def _routine(name: str, kinds: str) -> Any:
    """A Fortran routine that takes a tuple of arguments.

    `kinds` has a letter for each: character, integer, double or address. The routine is linked by name,
    because code that holds an address cannot be cached.
    """
    symbol = f"koiter_{name}"
    binding.add_symbol(symbol, get_cython_function_address("scipy.linalg.cython_blas", name))
    scalars = {"c": types.int8, "i": types.int32, "d": types.float64}
    pointer = ir.IntType(8).as_pointer()

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        slots = []
        for kind, value, given in zip(kinds, cgutils.unpack_tuple(builder, arguments[0]), signature.args[0]):
            if kind == "a":
                slots.append(builder.inttoptr(value, pointer))
            else:
                slots.append(cgutils.alloca_once_value(builder, context.cast(builder, value, given, scalars[kind])))
        prototype = ir.FunctionType(ir.VoidType(), [pointer] * len(slots))
        function = cgutils.get_or_insert_function(builder.module, prototype, symbol)
        builder.call(function, [builder.bitcast(slot, pointer) for slot in slots])
        return context.get_dummy_value()

    return intrinsic(lambda typing, arguments: (types.none(arguments), generate))


_dgemm = _routine("dgemm", "cciiidaiaidai")
_dsyrk = _routine("dsyrk", "cciidaidai")


@kernel
def address(array: Any, offset: int) -> int:
    """Where the double at `offset` of a contiguous array lies in memory."""
    return int(types.int64(array.ctypes.data) + 8 * offset)


@kernel
def subtract_product(rows: int, columns: int, inner: int, a: int, lda: int, b: int, ldb: int, c: int, ldc: int) -> None:
    """C -= A B^T."""
    _dgemm((NO, TRANSPOSE, rows, columns, inner, -1.0, a, lda, b, ldb, 1.0, c, ldc))


@kernel
def add_square(size: int, inner: int, scale: float, a: int, lda: int, keep: float, c: int, ldc: int) -> None:
    """The lower triangle of C = keep C + scale A A^T."""
    _dsyrk((LOWER, NO, size, inner, scale, a, lda, keep, c, ldc))


@kernel
def multiply(a: Any, b: Any, out: Any) -> None:
    """out = a @ b, for C-contiguous matrices."""
    rows, columns = out.shape
    left, right = address(a, 0), address(b, 0)
    _dgemm((NO, NO, columns, rows, len(b), 1.0, right, columns, left, len(b), 0.0, address(out, 0), columns))


@kernel
def multiply_transposed(a: Any, b: Any, out: Any) -> None:
    """out = a.T @ b, for C-contiguous matrices."""
    rows, columns = out.shape
    left, right = address(a, 0), address(b, 0)
    _dgemm((NO, TRANSPOSE, columns, rows, len(b), 1.0, right, columns, left, rows, 0.0, address(out, 0), columns))
