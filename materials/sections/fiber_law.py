"""The law of a section whose forces are sums over fibers."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..laws.material import Floats, Material, Stress
from ..laws.steel_sums import SteelFibers
from .fibers import FiberGroup
from .section import Section, SectionState


class FiberLaw(Section):
    """Fiber i is of `materials[kinds[i]]`. Its strain is the section's strains times column i of `_levers`."""

    materials: list[Material]
    kinds: Floats
    y: Floats
    z: Floats
    area: Floats
    initial_stress: Floats

    @property
    def _levers(self) -> Floats:
        return np.array([np.ones(len(self.y)), self.z, -self.y])

    def _share_fibers_of(self, other: FiberLaw) -> None:
        shared = "materials", "kinds", "y", "z", "area", "initial_stress", "linear", "history_size"
        vars(self).update({name: getattr(other, name) for name in shared})

    @property
    def _follows_its_fibers(self) -> bool:
        """A subclass in a deck may give a law of its own, for three strains only."""
        return type(self).respond is FiberLaw.respond

    def _expansions(self) -> list[Any]:
        return [material.expansion for material in self.materials] if self._follows_its_fibers else [self.expansion]

    @cached_property
    def _groups(self) -> list[FiberGroup]:
        groups = []
        start = 0
        for kind, material in enumerate(self.materials):
            own = np.flatnonzero(self.kinds == kind)
            group = FiberGroup(material, own, self._levers[:, own], self.area[own], self.initial_stress[own], start)
            groups.append(group)
            start += group.history_size
        return groups

    @property
    def _moduli(self) -> Floats:
        """The initial modulus of each fiber."""
        moduli = np.empty(len(self.y))
        for group in self._groups:
            moduli[group.fibers] = group.moduli
        return moduli

    def _of_steel(self) -> SteelFibers | None:
        is_plain = self._follows_its_fibers and type(self).events is FiberLaw.events
        return self._groups[0].of_steel() if is_plain and len(self._groups) == 1 else None

    def respond(self, strain: Floats, history: Floats) -> Stress:
        if len(self._groups) == 1:
            return self._groups[0].respond(strain, history)
        forces, tangents, histories = zip(*(group.respond(strain, history) for group in self._groups))
        return Stress(np.sum(forces, axis=0), np.sum(tangents, axis=0), np.hstack(histories))

    def events(self, history: Floats) -> dict[int, str]:
        return {row: text for group in self._groups for row, text in group.events(history).items()}

    def overstress(self, strain: Floats) -> Floats:
        return np.max([group.overstress(strain) for group in self._groups], axis=0)

    def laws(self) -> list[Any]:
        return [self, *self.materials]

    def _per_fiber(self, strain: Floats, history: Floats, elastic: bool) -> dict[str, Floats]:
        """Arrays of sections x fibers, with NaN for the fibers whose material does not report a name."""
        values: dict[str, Floats] = {}
        for group in self._groups:
            for name, part in group.report(strain, history, elastic).items():
                if name not in values:
                    values[name] = np.full((len(strain), len(self.y)), np.nan)
                values[name][:, group.fibers] = part
        return values

    def extremes(self, strain: Floats, history: Floats, elastic: bool) -> dict[str, Floats]:
        fibers = self._per_fiber(strain, history, elastic)
        found = {"von_mises": np.abs(fibers["stress"]).max(axis=1)}
        for name in ("stress", "strain"):
            values = fibers.pop(name)
            found |= {f"{name}_min": values.min(axis=1), f"{name}_max": values.max(axis=1)}
        return found | {name: np.fmax.reduce(values, axis=1) for name, values in fibers.items()}

    def state(self, strain: Floats, history: Floats, elastic: bool = False, x: float = 0.0) -> SectionState:
        per_fiber = self._per_fiber(strain[None], history[None], elastic)
        fibers = {name: values[0] for name, values in per_fiber.items()}
        force = self._levers @ (fibers["stress"] * self.area)
        return SectionState(float(x), strain, force, {"y": self.y, "z": self.z, "area": self.area, **fibers})


class WarpingFibers(FiberLaw):
    """The fibers of a `section`, under the five strains of a `Warping`. They have the same history."""

    _components = 5

    def __init__(self, section: FiberLaw, shear_centre: tuple[float, float], sectorial: Floats) -> None:
        self._share_fibers_of(section)
        self._shear_centre = shear_centre
        self._sectorial = sectorial

    @property
    def _levers(self) -> Floats:
        y = self.y - self._shear_centre[0]
        z = self.z - self._shear_centre[1]
        return np.array([np.ones(len(y)), z, -y, self._sectorial, y * y + z * z])
