"""A hash of what a deck has built, by which equal elements are grouped and a state is matched to its model."""

import hashlib
import inspect
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np


def digest(value: Any, *, portable: bool) -> str:
    """A `portable` digest is the same in another process, and so cannot tell one function from another."""
    total = hashlib.sha256()
    for piece in _pieces(value, portable, set()):
        total.update(piece + b"\0")
    return total.hexdigest()


def _pieces(value: Any, portable: bool, inside: set[int]) -> Iterator[bytes]:
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield repr(value.shape).encode() + (value.astype("<f8") + 0.0).tobytes()
    elif isinstance(value, numbers.Real):
        yield repr(float(value)).encode()
    elif value is None or isinstance(value, str):
        yield repr(value).encode()
    elif id(value) not in inside:
        if isinstance(value, list | tuple):
            parts = list(value)
        elif isinstance(value, Mapping):
            parts = sorted(value.items(), key=lambda item: str(item[0]))
        elif hasattr(value, "__dict__") and not inspect.isroutine(value):
            cached = {name for kind in type(value).__mro__ for name in vars(kind) if hasattr(vars(kind)[name], "func")}
            parts = [type(value).__name__, {name: part for name, part in vars(value).items() if name not in cached}]
        else:
            parts = ["" if portable else str(id(value))]
        yield b"(%d" % len(parts)
        for part in parts:
            yield from _pieces(part, portable, inside | {id(value)})
