"""A result as plain JSON, in which an object with a single key that starts with $ stands for what JSON lacks."""

import math
from pathlib import Path
from typing import Any

import numpy as np

_PLAIN_KINDS = "biufcU"  # of NumPy's types: booleans, integers, floats, complex numbers and text


def encoded(value: Any) -> Any:
    if isinstance(value, np.generic) and value.dtype.kind in _PLAIN_KINDS:
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": repr(value)}
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is list:
        return [encoded(item) for item in value]
    if type(value) is tuple:
        return {"$tuple": encoded(list(value))}
    if isinstance(value, complex):
        return {"$complex": encoded([value.real, value.imag])}
    if isinstance(value, Path):
        return {"$path": str(value)}
    if type(value) is np.ndarray and value.dtype.kind in _PLAIN_KINDS:
        return {"$array": [value.dtype.str, list(value.shape), encoded(value.ravel().tolist())]}
    if isinstance(value, dict):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: encoded(item) for key, item in value.items()}
        return {"$dict": [encoded(list(pair)) for pair in value.items()]}
    raise TypeError(f"it holds a {type(value).__name__}, but a store keeps numbers, text, lists, dicts and arrays")


def _array(parts: list[Any]) -> np.ndarray:
    dtype, shape, items = parts
    return np.array(items, dtype=dtype).reshape(shape)


_DECODERS: dict[str, Any] = {
    "$float": float,
    "$tuple": tuple,
    "$complex": lambda parts: complex(*parts),
    "$path": Path,
    "$array": _array,
    "$dict": dict,
}


def decoded(entry: dict[str, Any]) -> Any:
    """The `object_hook` for `json.loads`."""
    tag = next(iter(entry), "")
    return _DECODERS[tag](entry[tag]) if tag.startswith("$") else entry
