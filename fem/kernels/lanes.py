"""A few numbers side by side in the processor's vector registers, for kernels.

The compiler's own vector loops pay only on long arrays, and the rows of a cell or of a front are short. Lanes are
added, subtracted and multiplied like numbers, with each other or with a number.

The arrays are C-contiguous, and `at` counts their entries from the first, whatever their shape. Nothing is checked.
"""

import operator
from collections.abc import Iterator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes: TypeAlias = Any

_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(64)
_ALIGNMENT = 8


class _LanesType(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(f"Lanes{count}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(_DOUBLE, kind.count))


# Pieces of LLVM code, which `tiles.py` uses too


def splat(builder: Any, value: Any, count: int) -> Any:
    """The value in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


def lanes_where(builder: Any, count: int, relation: str, limit: Any) -> Any:
    """The mask of the lanes whose number has that relation to the limit."""
    numbers = ir.VectorType(_INDEX, count)(list(range(count)))
    return builder.icmp_signed(relation, numbers, splat(builder, limit, count))


def call_llvm(builder: Any, name: str, result: Any, *given: Any) -> Any:
    prototype = ir.FunctionType(result, [value.type for value in given])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), given)


def load(builder: Any, pointer: Any, count: int, mask: Any = None) -> Any:
    """Lanes outside the mask are not read, and are zero."""
    kind = ir.VectorType(_DOUBLE, count)
    pointer = builder.bitcast(pointer, kind.as_pointer())
    if mask is None:
        return builder.load(pointer, align=_ALIGNMENT)
    alignment = ir.IntType(32)(_ALIGNMENT)
    return call_llvm(builder, f"llvm.masked.load.v{count}f64.p0", kind, pointer, alignment, mask, kind(None))


def store(builder: Any, pointer: Any, value: Any, mask: Any = None) -> None:
    pointer = builder.bitcast(pointer, value.type.as_pointer())
    if mask is None:
        builder.store(value, pointer, align=_ALIGNMENT)
    else:
        alignment = ir.IntType(32)(_ALIGNMENT)
        call_llvm(
            builder, f"llvm.masked.store.v{value.type.count}f64.p0", ir.VoidType(), value, pointer, alignment, mask
        )


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The pointer to the entry that the first two arguments name."""
    return builder.gep(context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]])


def _with_mask_if_needed(builder: Any, count: int, wanted: Any) -> Iterator[Any]:
    """Two branches: one with no mask, and one with that of the first lanes. Some processors are slow with masks."""
    with builder.if_else(builder.icmp_signed(">=", wanted, _INDEX(count)), likely=True) as (whole, partial):
        with whole:
            yield None
        with partial:
            yield lanes_where(builder, count, "<", wanted)


def _is_plain(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


# What kernels call


def _reader(count: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return load(builder, _pointer(context, builder, signature, arguments), count)

    def read(typing: Any, array: Any, at: Any) -> Any:
        return (_LanesType(count)(array, types.int64), generate) if _is_plain(array) else None

    return intrinsic(read)


# So many entries of an array: eight(array, at).
three, six, eight = _reader(3), _reader(6), _reader(8)


@intrinsic
def entry(typing: Any, array: Any, at: Any) -> Any:
    """One, as a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments))

    return (types.float64(array, types.int64), generate) if _is_plain(array) else None


@intrinsic
def up_to_eight(typing: Any, array: Any, at: Any, count: Any) -> Any:
    """As `eight`, with zeros after the first `count`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _pointer(context, builder, signature, arguments)
        found = cgutils.alloca_once(builder, ir.VectorType(_DOUBLE, 8))
        for mask in _with_mask_if_needed(builder, 8, arguments[2]):
            builder.store(load(builder, pointer, 8, mask), found)
        return builder.load(found)

    return (_LanesType(8)(array, types.int64, types.int64), generate) if _is_plain(array) else None


@intrinsic
def eight_zeros(typing: Any) -> Any:
    return _LanesType(8)(), lambda *_: ir.VectorType(_DOUBLE, 8)(None)


@intrinsic
def put(typing: Any, array: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        store(builder, _pointer(context, builder, signature, arguments), arguments[2])
        return context.get_dummy_value()

    return (types.none(array, types.int64, lanes), generate) if _is_plain(array) else None


@intrinsic
def put_up_to(typing: Any, array: Any, at: Any, lanes: Any, count: Any) -> Any:
    """As `put`, for no more than the first `count`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _pointer(context, builder, signature, arguments)
        for mask in _with_mask_if_needed(builder, lanes.count, arguments[3]):
            store(builder, pointer, arguments[2], mask)
        return context.get_dummy_value()

    return (types.none(array, types.int64, lanes, types.int64), generate) if _is_plain(array) else None


@intrinsic
def lane(typing: Any, lanes: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(lanes, types.int64), generate


@intrinsic
def with_lane(typing: Any, lanes: Any, number: Any, value: Any) -> Any:
    """The same lanes, but for one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask = lanes_where(builder, lanes.count, "==", arguments[1])
        return builder.select(mask, splat(builder, arguments[2], lanes.count), arguments[0])

    return lanes(lanes, types.int64, types.float64), generate


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.fadd.v{lanes.count}f64"
        result = call_llvm(builder, name, _DOUBLE, _DOUBLE(-0.0), arguments[0])
        result.fastmath.add("reassoc")  # by halves, and not one by one
        return result

    return types.float64(lanes), generate


def _define(operations: tuple[Any, ...], instruction: str) -> None:
    def result_type(a: Any, b: Any) -> Any:
        kinds = {a, b} - {types.float64}
        return kinds.pop() if len(kinds) == 1 and isinstance(next(iter(kinds)), _LanesType) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count = signature.return_type.count
        a, b = (splat(builder, value, count) if value.type == _DOUBLE else value for value in arguments)
        return getattr(builder, instruction)(a, b, flags=["contract"])

    for operation in operations:
        type_callable(operation)(lambda context: result_type)
        for pair in ((_LanesType, _LanesType), (types.Float, _LanesType), (_LanesType, types.Float)):
            lower_builtin(operation, *pair)(generate)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul,), "fmul")
