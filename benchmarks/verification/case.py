"""A benchmark, and its comparison with the published figure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np


@dataclass(frozen=True)
class Check:
    """One computed figure beside its reference. The error is relative to `scale`, or else to the reference."""

    quantity: str
    reference: float
    computed: float
    tolerance: float
    scale: float | None = None

    @property
    def error(self) -> float:
        return (self.computed - self.reference) / (self.scale or self.reference)

    @property
    def passed(self) -> bool:
        return bool(abs(self.error) <= self.tolerance)


@dataclass(frozen=True)
class Case:
    name: str
    source: str
    run: Callable[[], list[Check]]


CASES: dict[str, Case] = {}
Deck = TypeVar("Deck", bound=Callable[..., list[Check]])


def case(source: str) -> Callable[[Deck], Deck]:
    """Lists a deck under its function's name. Called without arguments, it runs on the mesh that it is judged on."""

    def register(deck: Deck) -> Deck:
        name = deck.__name__.replace("_", "-")
        CASES[name] = Case(name, source, deck)
        return deck

    return register


def worst(quantity: str, reference: Any, computed: Any, tolerance: float, floor: float = 0.0) -> Check:
    """The point of a curve that is furthest off, relative to its own value or to `floor` times the largest."""
    reference = np.asarray(reference)
    computed = np.asarray(computed)
    scales = np.maximum(np.abs(reference), floor * np.abs(reference).max())
    point = np.argmax(np.abs(computed - reference) / scales)
    scale = np.copysign(scales[point], reference[point])
    return Check(f"{quantity}, worst of {len(reference)}", reference[point], computed[point], tolerance, scale)
