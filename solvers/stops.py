"""What ends a traced path: the values of `until`."""

from dataclasses import dataclass
from typing import TypeAlias

from ..fem.arguments import public
from ..fem.errors import ModelError, finite
from ..fem.mesh.selection import Nodes
from ..fem.model.axes import direction_index


@public
@dataclass(frozen=True)
class PastPeak:
    """The load factor has passed a maximum, and has fallen to `fraction` of the highest so far."""

    fraction: float = 0.9

    def __post_init__(self) -> None:
        if finite("PastPeak's fraction", self.fraction) > 1:
            raise ModelError(f"PastPeak takes a fraction of the peak, such as 0.9, not {self.fraction:g}.")


@public
@dataclass(frozen=True)
class Factor:
    """The load factor is exactly `value`."""

    value: float

    def __post_init__(self) -> None:
        finite("Factor's value", self.value)


@public
@dataclass(frozen=True, eq=False)
class Reach:
    """One displacement or rotation of one node is exactly `value`, counted from the unloaded model."""

    node: Nodes
    direction: str
    value: float

    def __post_init__(self) -> None:
        direction_index(self.direction)
        finite("Reach's value", self.value)


@public
@dataclass(frozen=True)
class FirstCritical:
    """The first limit point or bifurcation. The path ends on it."""


Stop: TypeAlias = PastPeak | Factor | Reach | FirstCritical
