"""Copies of what a deck hands over, and the test of whether two such things are the same."""

import copy
import inspect
import io
import numbers
import pickle
from functools import cached_property
from typing import Any, TypeVar

Value = TypeVar("Value")


def is_from_deck(value: Any) -> bool:
    """Whether an object's class is the user's, so that only its behaviour says what it is."""
    package = type(value).__module__.split(".")
    return package[0] != "koiter" or package[1:2] == ["benchmarks"]


def private_copy(value: Value, depth: int = 4) -> Value:
    """A copy that later changes to `value` do not reach. What cannot be copied, such as an open file, is shared."""
    try:
        return copy.deepcopy(value)
    except Exception:
        pass
    try:
        shallow = copy.copy(value)
        if depth:
            vars(shallow).update({name: private_copy(part, depth - 1) for name, part in vars(value).items()})
    except Exception:
        return value
    return shallow


def content_key(value: Any) -> bytes | int:
    """Equal only for objects whose whole state is equal. It holds within one process, and is never saved.

    The state is all that a pickle would keep. Where there is no telling, an object is the same as itself alone.
    """
    stream = io.BytesIO()
    try:
        _StatePickler(stream).dump(value)
    except Exception:
        return id(value)
    return stream.getvalue()


class _StatePickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, protocol=4)
        self.fast = True  # writes a shared part out each time, so that sharing makes no difference

    def persistent_id(self, value: Any) -> bytes | None:
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) == value:
            return float(value).hex().encode()  # 355 and 355.0 are the same steel
        if inspect.isfunction(value) or inspect.isclass(value) or inspect.ismodule(value):
            return b"at %d" % id(value)
        return None

    def reducer_override(self, value: Any) -> Any:
        """Koiter's own objects are the same whether or not they have filled their caches."""
        if is_from_deck(value) or not hasattr(value, "__dict__"):
            return NotImplemented
        kind = type(value)
        state = [(name, part) for name, part in vars(value).items() if not _is_cached(kind, name)]
        return tuple, ([kind, sorted(state, key=lambda item: item[0])],)


def _is_cached(kind: type, name: str) -> bool:
    return isinstance(getattr(kind, name, None), cached_property)
