"""The material of the shells and the skeletal structures, in N and mm."""

from dataclasses import dataclass
from math import inf
from random import Random

import koiter as kt

E = 210e3
NU = 0.3


@dataclass(frozen=True)
class Metal:
    """Elastic, unless it has a yield stress."""

    fy: float = inf
    Et: float = 0.0

    @property
    def yields(self) -> bool:
        return self.fy < inf

    @property
    def law(self) -> kt.Material:
        return kt.Steel(E, NU, self.fy, Et=self.Et) if self.yields else kt.Elastic(E, NU)

    def __str__(self) -> str:
        return f"S{self.fy:g} Et={self.Et:g}" if self.yields else "elastic"


def steel(random: Random) -> Metal:
    return Metal(random.choice([235, 355, 460]), random.choice([0, 0, E / 1000]))


def elastic_or_steel(random: Random) -> Metal:
    return steel(random) if random.random() < 0.5 else Metal()
