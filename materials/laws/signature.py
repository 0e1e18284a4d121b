"""Tells one law written in a deck from another, by the stresses that it gives along fixed cycles of strain.

Saved files hold these numbers, so the cycles must never change.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]

_SIZES = np.geomspace(1e-6, 1.0, 61)
AMPLITUDES = np.concatenate([_SIZES, -_SIZES])
DIRECTIONS = np.array([[1.0, 0.0, 0.0], [0.2, 1.0, 0.1], [-0.3, 0.1, 1.0]])  # for laws of three strains
CYCLE = (1.0, -0.6, 0.3)


def signature(law: Callable[[Floats, Floats], Any], history_size: int, scales: Floats | None = None) -> Floats:
    """`scales` has a size for each of three strains, or is None for a uniaxial law. NaN stands for no answer."""
    strains = AMPLITUDES[:, None]
    if scales is not None:
        strains = AMPLITUDES[:, None, None] * DIRECTIONS * scales
    try:
        return _cycled(law, history_size, strains.reshape(-1, *strains.shape[2:])).ravel()
    except Exception:  # as from a table that ends; the smaller strains may still have an answer
        return np.concatenate([_cycled_or_nan(law, history_size, points) for points in strains]).ravel()


def _cycled(law: Callable[[Floats, Floats], Any], history_size: int, strains: Floats) -> Floats:
    """The stresses of fresh points that are taken to each share of their `strains` in turn."""
    history = np.zeros((len(strains), history_size))
    stresses = []
    with np.errstate(all="ignore"):
        for share in CYCLE:
            stress, _, history = law(share * strains, np.array(history, dtype=float))
            stresses.append(np.asarray(stress, dtype=float).reshape(strains.shape))
    return np.stack(stresses, axis=1)


def _cycled_or_nan(law: Callable[[Floats, Floats], Any], history_size: int, strains: Floats) -> Floats:
    try:
        return _cycled(law, history_size, strains)
    except Exception:
        return np.full((len(strains), len(CYCLE), *strains.shape[1:]), np.nan)
