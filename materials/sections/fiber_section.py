"""The cross-sections of beams: elastic, or made of fibers."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...fem.arguments import public
from ...fem.errors import ModelError, finite, positive, whole
from ...fem.sameness import private_copy
from ...fem.warnings import Kind
from ..laminate import Laminate
from ..laws.material import Floats, Material, Stress, check_material, warn_of_input
from . import shapes as shapes
from .fibers import FiberGroup, check_fiber_count, fiber_table, initial_modulus, shear_modulus
from .section import Section, SectionState, checked_response
from .tube_wall import TubeWall

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ElasticSection", "FiberSection", "Section", "SectionState", "checked_response"]

Fiber = tuple[Any, ...]
Residual = Callable[[Floats, Floats], Any] | None


@public
@dataclass(frozen=True)
class ElasticSection(Section):
    """A section that stays elastic. `Iy` resists deflection along local z, and `Iz` along local y.

    `Ay` and `Az` are the shear areas for forces along y and z; without one there is no such shear strain. `offset` is
    the centroid's (y, z) from the line of the nodes, as for a stiffener on one face of a plate.
    """

    material: Material
    A: float
    Iy: float
    Iz: float
    J: float
    _: KW_ONLY
    Ay: float | None = None
    Az: float | None = None
    offset: tuple[float, float] = (0.0, 0.0)
    linear = True

    def __post_init__(self) -> None:
        density, G = check_material(self.material).density, shear_modulus(self.material)
        for name in ("A", "Iy", "Iz", "J", *(name for name in ("Ay", "Az") if getattr(self, name) is not None)):
            positive(f"{name} of the ElasticSection", getattr(self, name))
        _pair("offset", self.offset)
        vars(self).update(offset=private_copy(self.offset), material=private_copy(self.material))
        vars(self).update(GJ=G * self.J, GAy=self.Ay and G * self.Ay, GAz=self.Az and G * self.Az)
        vars(self).update(mass=None if density is None else density * self.A)

    @cached_property
    def _moduli(self) -> Floats:
        lever = np.array([1.0, self.offset[1], -self.offset[0]])
        return initial_modulus(self.material) * (np.diag([0.0, self.Iy, self.Iz]) + self.A * np.outer(lever, lever))

    def respond(self, strain: Floats, history: Floats) -> Stress:
        return Stress(strain @ self._moduli, np.repeat(self._moduli[None], len(strain), axis=0), history)

    def laws(self) -> list[Any]:
        return [self, self.material]

    def wagner(self) -> Floats:
        y, z = self.offset
        return np.array([(self.Iy + self.Iz) / self.A - y * y - z * z, 2 * z, -2 * y])


@public
class FiberSection(Section):
    """Fibers as (material, y, z, area), each with an initial stress as a fifth item if it has one.

    y and z are measured from the line of the nodes, and are never shifted to the centroid. `residual` is a function
    of the arrays (y, z) that adds an initial stress. `GAy` and `GAz` are shear stiffnesses.
    """

    def __init__(
        self,
        fibers: Iterable[Fiber],
        GJ: float | None = None,
        *,
        GAy: float | None = None,
        GAz: float | None = None,
        residual: Residual = None,
        warps: bool = False,
    ) -> None:
        materials, self.kinds, table = fiber_table(fibers, residual)
        self.materials = private_copy(materials)
        self.y, self.z, self.area, self.initial_stress = table.T
        if GJ is None:
            raise ModelError("Fibers give no torsional stiffness, so the FiberSection needs GJ=.")
        self.GJ, self.GAy, self.GAz, self.warps = GJ, GAy, GAz, warps
        self.linear = all(material.linear for material in self.materials)
        self.history_size = sum(group.history_size for group in self._groups)
        densities = np.array([material.density for material in self.materials], dtype=float)
        self.mass = None if np.isnan(densities).any() else float(densities[self.kinds] @ self.area)
        self.check()

    def __repr__(self) -> str:
        materials = ", ".join(repr(group.material) for group in self._groups)
        return f"<FiberSection of {np.count_nonzero(self.area)} fibers, area {self.area.sum():.6g}: {materials}>"

    @classmethod
    def rectangle(
        cls,
        material: Material,
        width: float,
        depth: float,
        layers: int = 20,
        *,
        across: int | None = None,
        **options: Any,
    ) -> FiberSection:
        """`layers` of fibers through the depth, which lies along z, and `across` fibers in each.

        All named shapes take `bars`, more fibers as (material, y, z, area), which are added and displace nothing;
        `offset`, the (y, z) of the shape's centre, by which the bars move too; and the options of `FiberSection`.
        """
        width, depth, layers = positive("width", width), positive("depth", depth), whole("layers", layers, least=2)
        across = (
            max(4, min(layers, round(layers * width / depth))) if across is None else whole("across", across, least=2)
        )
        check_fiber_count(layers * across)
        GJ = shear_modulus(check_material(material)) * shapes.rectangle_torsion(width, depth)
        outline = shapes.Box(width, depth)
        return cls._shaped(
            [(material, shapes.rectangle(width, depth, layers, across))], outline, **{"GJ": GJ, **options}
        )

    @classmethod
    def circle(
        cls,
        material: Material,
        diameter: float,
        *,
        thickness: float | None = None,
        rings: int | None = None,
        sectors: int = 32,
        **options: Any,
    ) -> FiberSection:
        """A solid circle, or with a `thickness` a tube of that outer `diameter`."""
        outer = positive("diameter", diameter) / 2
        inner = 0.0 if thickness is None else _bore(outer, thickness)
        rings = whole("rings", (2 if inner > 0.8 * outer else 6) if rings is None else rings, least=2)
        GJ = shear_modulus(check_material(material)) * shapes.ring_torsion(inner, outer)
        sectors = whole("sectors", sectors, least=4)
        check_fiber_count(rings * sectors)
        fibers = shapes.ring(inner, outer, rings, sectors)
        return cls._shaped([(material, fibers)], shapes.Disc(outer), **{"GJ": GJ, **options})

    @classmethod
    def i_shape(
        cls,
        material: Material,
        width: float,
        depth: float,
        flange: float,
        web: float,
        *,
        layers: int = 16,
        across: int = 16,
        **options: Any,
    ) -> FiberSection:
        """`flange` and `web` are thicknesses, and `depth` is overall. The web has `layers`; a flange has `across`."""
        sizes = [positive(*each) for each in (("width", width), ("depth", depth), ("flange", flange), ("web", web))]
        if 2 * flange >= depth or web >= width:
            raise ModelError(
                f"An I-section {width:g} wide and {depth:g} deep has no room for flanges {flange:g} thick and a web "
                f"{web:g} thick. The order is width, depth, flange, web."
            )
        layers, across = whole("layers", layers, least=2), whole("across", across, least=2)
        check_fiber_count(4 * (layers + across))
        fibers = shapes.i_shape(width, depth, flange, web, layers, across)
        GJ = shear_modulus(check_material(material)) * shapes.i_torsion(*sizes)
        return cls._shaped([(material, fibers)], shapes.Box(width, depth), **{"GJ": GJ, "warps": True, **options})

    @classmethod
    def filled_tube(
        cls,
        tube: Material | Laminate,
        core: Material,
        diameter: float,
        thickness: float | None = None,
        *,
        rings: int = 6,
        sectors: int = 32,
        **options: Any,
    ) -> FiberSection:
        """A round tube of that outer `diameter`, and its core. A laminate has its own thickness; its x is the axis."""
        outer, core = positive("diameter", diameter) / 2, check_material(core)
        if isinstance(tube, Laminate):
            if thickness is not None and not np.isclose(finite("thickness", thickness), tube.thickness):
                raise ModelError(f"The laminate is {tube.thickness:g} thick, not {thickness:g}. Leave thickness out.")
            thickness, tube = tube.thickness, TubeWall(tube, core)
        inner, sectors = _bore(outer, thickness), whole("sectors", sectors, least=4)
        rings = whole("rings", rings, least=2)
        check_fiber_count((2 + rings) * sectors)
        confined = getattr(core, "diameter", None)
        if confined is not None and not 0.999 * 2 * inner <= confined <= 1.001 * 2 * outer:
            raise ModelError(f"The core's law is for a diameter of {confined:g}, but the core's is {2 * inner:g}.")
        parts = [(check_material(tube), shapes.ring(inner, outer, 2, sectors))]
        parts += [(core, shapes.ring(0.0, inner, rings, sectors))]
        GJ = shear_modulus(tube) * shapes.ring_torsion(inner, outer) + shear_modulus(core) * shapes.ring_torsion(
            0, inner
        )
        return cls._shaped(parts, shapes.Disc(outer), **{"GJ": GJ, **options})

    @classmethod
    def _shaped(
        cls,
        parts: list[tuple[Material, Floats]],
        outline: shapes.Box | shapes.Disc,
        /,
        bars: Iterable[Fiber] = (),
        offset: Any = (0, 0),
        residual: Residual = None,
        **options: Any,
    ) -> FiberSection:
        """The residual stress is the shape's, not the bars', and is a function of the place in the shape."""
        if unknown := set(options) - {"GJ", "GAy", "GAz", "warps"}:
            raise ModelError(f"This shape has no option {min(unknown)}=. See help(FiberSection) for those that it has.")
        y, z = _pair("offset", offset)
        fibers = []
        for given, stress in (([(material, *row) for material, rows in parts for row in rows], residual), (bars, None)):
            if not isinstance(given, Iterable) or (given := list(given)):
                materials, kinds, table = fiber_table(given, stress)
                fibers += [(materials[kind], *row) for kind, row in zip(kinds, table + np.array([y, z, 0, 0]))]
        section = cls(fibers, **options)
        section._warn_of_bars_outside(outline, sum(len(rows) for _, rows in parts), (y, z))
        return section

    def _warn_of_bars_outside(
        self, outline: shapes.Box | shapes.Disc, first_bar: int, centre: tuple[float, float]
    ) -> None:
        """A bar or a strip that is bonded to a face is not outside."""
        y, z = self.y[first_bar:] - centre[0], self.z[first_bar:] - centre[1]
        outside = outline.distance(y, z) > np.sqrt(self.area[first_bar:] / np.pi) + 1e-9 * np.hypot(y, z)
        if outside.any():
            bar = int(np.argmax(outside))
            warn_of_input(
                self,
                Kind.SECTION,
                f"Bar {bar}, at (y, z) = ({y[bar]:g}, {z[bar]:g}), lies outside the section, which is {outline}. "
                "Measure y and z from the middle of the shape, with z along its depth, and in the same units.",
            )

    @cached_property
    def _groups(self) -> list[FiberGroup]:
        groups, start = [], 0
        for kind, material in enumerate(self.materials):
            own = np.flatnonzero(self.kinds == kind)
            groups.append(
                FiberGroup(material, own, self.y[own], self.z[own], self.area[own], self.initial_stress[own], start)
            )
            start += groups[-1].history_size
        return groups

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

    def _traits(self) -> dict[str, Any]:
        """All that decides its behaviour."""
        fibers = {"y": self.y, "z": self.z, "area": self.area, "initial_stress": self.initial_stress}
        stiffnesses = {"GJ": self.GJ, "GAy": self.GAy, "GAz": self.GAz}
        return {"materials": self.materials, "kinds": self.kinds, **fibers, **stiffnesses}

    def wagner(self) -> Floats:
        return np.linalg.solve(self.stiffness, sum(group.polar_moments for group in self._groups))

    def _per_fiber(self, strain: Floats, history: Floats, elastic: bool) -> dict[str, Floats]:
        """Arrays of sections x fibers, with NaN for the fibers whose material does not report a name."""
        values: dict[str, Floats] = {}
        for group in self._groups:
            for name, part in group.report(strain, history, elastic).items():
                values.setdefault(name, np.full((len(strain), len(self.y)), np.nan))[:, group.fibers] = part
        return values

    def extremes(self, strain: Floats, history: Floats, elastic: bool) -> dict[str, Floats]:
        fibers = self._per_fiber(strain, history, elastic)
        found = {"von_mises": np.abs(fibers["stress"]).max(axis=1)}
        for name in ("stress", "strain"):
            values = fibers.pop(name)
            found |= {f"{name}_min": values.min(axis=1), f"{name}_max": values.max(axis=1)}
        return found | {name: np.fmax.reduce(values, axis=1) for name, values in fibers.items()}

    def state(self, strain: Floats, history: Floats, elastic: bool = False, x: float = 0.0) -> SectionState:
        fibers = {name: values[0] for name, values in self._per_fiber(strain[None], history[None], elastic).items()}
        force = fibers["stress"] * self.area @ np.column_stack([np.ones(len(self.y)), self.z, -self.y])
        return SectionState(float(x), strain, force, {"y": self.y, "z": self.z, "area": self.area, **fibers})

    def plot(self, file: str | os.PathLike[str] | None = None, *, ax: Any = None) -> Figure:
        """Draw the fibers, coloured by material. The cross is the line of the nodes."""
        from ...views.sections import draw_materials

        names = [type(material).__name__ for material in self.materials]
        return draw_materials(file, ax, self.y, self.z, self.area, self.kinds, names)


def _pair(name: str, value: Any) -> tuple[float, float]:
    if np.shape(value) != (2,):
        raise ModelError(f"{name} must be two numbers (y, z), not {value!r}.")
    return finite(name, value[0]), finite(name, value[1])


def _bore(outer: float, thickness: Any) -> float:
    if positive("The tube's thickness", thickness) >= outer:
        raise ModelError(f"A wall {thickness:g} thick leaves no bore in a diameter of {2 * outer:g}.")
    return float(outer - thickness)
