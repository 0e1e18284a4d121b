"""A cross-section that is made of fibers, and the named shapes of it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...fem.arguments import public
from ...fem.errors import ModelError, finite, positive, whole
from ...fem.sameness import private_copy
from ...fem.warnings import Kind
from ..laminate import Laminate
from ..laws.material import Floats, Material, Stress, check_material, warn_of_input
from . import shapes
from .fibers import FiberGroup, check_fiber_count, fiber_table, shear_modulus
from .section import Section, SectionState, check_offset
from .tube_wall import TubeWall

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Fiber = tuple[Any, ...]
Residual = Callable[[Floats, Floats], Any] | None

THIN_WALLED = 0.8  # a tube whose bore is more than this share of its diameter needs only the rings of a wall
WALL_RINGS = 2
SOLID_RINGS = 6


@public
class FiberSection(Section):
    """A section of fibers, each of which follows the uniaxial law of its material.

    `rectangle`, `circle`, `i_shape` and `filled_tube` make the usual shapes.

    Parameters
    ----------
    fibers : iterable of tuple
        Each is (material, y, z, area), with an initial stress as a fifth item if it has one. y and z are measured from
        the line of the nodes, and are never shifted to the centroid.
    GJ : float
        The torsional stiffness. It is required, since fibers give none.
    GAy, GAz : float, optional
        The shear stiffnesses. Without one there is no such shear strain.
    residual : callable, optional
        A function of the arrays (y, z) that adds an initial stress.
    warps : bool, default False
        Whether warping, which a beam leaves out, is known to matter. Results that it affects then carry a warning.

    Raises
    ------
    ModelError
        If `GJ` is missing, the fibers all lie on one line, or one cannot carry its initial stress.

    Notes
    -----
    A fiber has the strain e + z ky - y kz. N, My and Mz are the sums of its force times 1, z and -y.

    All named shapes take `bars`, more fibers as (material, y, z, area), which are measured from the middle of the shape
    and displace nothing; `offset`, the (y, z) of the shape's centre, by which the bars move too; and `GJ`, `GAy`,
    `GAz`, `residual` and `warps`. Their `residual` is a function of the place in the shape, and leaves the bars alone.

    Examples
    --------
    Four booms give E A, E A z^2 and E A y^2.

    >>> import koiter as kt
    >>> material = kt.Elastic(E=10, nu=0.3)
    >>> section = kt.FiberSection([(material, y, z, 1) for y in (-1, 1) for z in (-2, 2)], GJ=50)
    >>> print(section.stiffness.diagonal().round(6))
    [ 40. 160.  40.]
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
        self.GJ = GJ
        self.GAy = GAy
        self.GAz = GAz
        self.warps = warps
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
        """Make a solid rectangle.

        Parameters
        ----------
        material : Material
            That of every fiber.
        width, depth : float
            The sizes along y and along z.
        layers : int, default 20
            The layers of fibers through the depth. Counts are raised to even ones of at least 4.
        across : int, optional
            The fibers in each layer: by default in proportion to the width. 2 is enough for bending about y alone.
        **options
            `bars`, `offset`, `residual`, `GJ`, `GAy`, `GAz` and `warps`: see `FiberSection`.

        Returns
        -------
        FiberSection
            Its `GJ` is from Saint-Venant's series unless given.

        Raises
        ------
        ModelError
            If a size is not positive, a count is below 2, or an option is unknown.

        Examples
        --------
        The stiffnesses are E b d, E b d^3 / 12 and E d b^3 / 12.

        >>> import koiter as kt
        >>> section = kt.FiberSection.rectangle(kt.Elastic(E=1, nu=0.3), width=3, depth=4)
        >>> print(section.stiffness.diagonal().round(6))
        [12. 16.  9.]
        """
        width = positive("width", width)
        depth = positive("depth", depth)
        layers = whole("layers", layers, least=2)
        if across is None:
            in_proportion = round(layers * width / depth)
            across = max(4, min(layers, in_proportion))
        else:
            across = whole("across", across, least=2)
        check_fiber_count(layers * across)
        GJ = shear_modulus(check_material(material)) * shapes.rectangle_torsion(width, depth)
        fibers = shapes.rectangle(width, depth, layers, across)
        return cls._shaped([(material, fibers)], shapes.Box(width, depth), **{"GJ": GJ, **options})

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
        """Make a solid circle, or a round tube.

        Parameters
        ----------
        material : Material
            That of every fiber.
        diameter : float
            The outer diameter.
        thickness : float, optional
            That of a tube's wall. Without it the circle is solid.
        rings : int, optional
            The rings of fibers: by default 6, or 2 in a wall thinner than a tenth of the diameter.
        sectors : int, default 32
            The fibers in each ring. The count is raised to a multiple of four.
        **options
            `bars`, `offset`, `residual`, `GJ`, `GAy`, `GAz` and `warps`: see `FiberSection`.

        Returns
        -------
        FiberSection
            Its `GJ` is G pi (R^4 - r^4) / 2 unless given.

        Raises
        ------
        ModelError
            If a size is not positive, the wall leaves no bore, a count is too small, or an option is unknown.

        Examples
        --------
        Radii of 4 and 2 give the area 12 pi and the second moment 60 pi.

        >>> import koiter as kt
        >>> import numpy as np
        >>> tube = kt.FiberSection.circle(kt.Elastic(E=1, nu=0.3), diameter=8, thickness=2)
        >>> print((tube.stiffness.diagonal() / np.pi).round(6))
        [12. 60. 60.]
        """
        outer = positive("diameter", diameter) / 2
        inner = 0.0 if thickness is None else _bore(outer, thickness)
        if rings is None:
            rings = WALL_RINGS if inner > THIN_WALLED * outer else SOLID_RINGS
        rings = whole("rings", rings, least=2)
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
        """Make a doubly symmetric I-section without fillets, whose web lies along z.

        Give the sizes by keyword: the width comes before the depth here, unlike in `mesh.i_section`.

        Parameters
        ----------
        material : Material
            That of every fiber.
        width : float
            That of the flanges, along y.
        depth : float
            The overall depth, along z.
        flange, web : float
            The thicknesses.
        layers : int, default 16
            The layers of fibers in the web.
        across : int, default 16
            The fibers across a flange.
        **options
            `bars`, `offset`, `residual`, `GJ`, `GAy`, `GAz` and `warps`: see `FiberSection`.

        Returns
        -------
        FiberSection
            Unless they are given, its `GJ` is G times the sum of b t^3 / 3 over the three plates, and `warps` is True.

        Raises
        ------
        ModelError
            If a size is not positive, the plates do not fit the outline, a count is below 2, or an option is unknown.

        Examples
        --------
        The area is 100 * 200 - 94 * 180, and Iy is (100 * 200^3 - 94 * 180^3) / 12.

        >>> import koiter as kt
        >>> section = kt.FiberSection.i_shape(kt.Elastic(E=1, nu=0.3), width=100, depth=200, flange=10, web=6)
        >>> print(round(section.stiffness[0, 0]), round(section.stiffness[1, 1]))
        3080 20982667
        """
        sizes = positive("width", width), positive("depth", depth), positive("flange", flange), positive("web", web)
        if 2 * flange >= depth or web >= width:
            raise ModelError(
                f"An I-section {width:g} wide and {depth:g} deep has no room for flanges {flange:g} thick and a web "
                f"{web:g} thick. The order is width, depth, flange, web."
            )
        layers = whole("layers", layers, least=2)
        across = whole("across", across, least=2)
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
        """Make a round tube and the core that fills it.

        Parameters
        ----------
        tube : Material or Laminate
            The wall. A laminate must be elastic, and its x is the tube's axis.
        core : Material
            The filling. A `TriaxialConcrete` also gives a laminated wall its hoop stress.
        diameter : float
            The tube's outer diameter.
        thickness : float, optional
            That of the wall. A laminate has its own.
        rings : int, default 6
            The rings of fibers in the core. The wall has two.
        sectors : int, default 32
            The fibers in each ring. The count is raised to a multiple of four.
        **options
            `bars`, `offset`, `residual`, `GJ`, `GAy`, `GAz` and `warps`: see `FiberSection`.

        Returns
        -------
        FiberSection
            Its `GJ` is the sum of the tube's and the core's unless given.

        Raises
        ------
        ModelError
            If the wall leaves no bore, `thickness` is not the laminate's, or the core's law is for another diameter.

        Examples
        --------
        The axial stiffness is pi (10 (5^2 - 4^2) + 1 * 4^2).

        >>> import koiter as kt
        >>> import numpy as np
        >>> section = kt.FiberSection.filled_tube(kt.Elastic(10, 0.3), kt.Elastic(1, 0.2), diameter=10, thickness=1)
        >>> print(round(section.stiffness[0, 0] / np.pi, 6))
        106.0
        """
        outer = positive("diameter", diameter) / 2
        check_material(core)
        if isinstance(tube, Laminate):
            if thickness is not None and not np.isclose(finite("thickness", thickness), tube.thickness):
                raise ModelError(f"The laminate is {tube.thickness:g} thick, not {thickness:g}. Leave thickness out.")
            thickness = tube.thickness
            tube = TubeWall(tube, core)
        inner = _bore(outer, thickness)
        sectors = whole("sectors", sectors, least=4)
        rings = whole("rings", rings, least=2)
        check_fiber_count((WALL_RINGS + rings) * sectors)
        law_diameter = getattr(core, "diameter", None)
        if law_diameter is not None and not 0.999 * 2 * inner <= law_diameter <= 1.001 * 2 * outer:
            raise ModelError(f"The core's law is for a diameter of {law_diameter:g}, but the core's is {2 * inner:g}.")
        parts = [
            (check_material(tube), shapes.ring(inner, outer, WALL_RINGS, sectors)),
            (core, shapes.ring(0.0, inner, rings, sectors)),
        ]
        tube_GJ = shear_modulus(tube) * shapes.ring_torsion(inner, outer)
        core_GJ = shear_modulus(core) * shapes.ring_torsion(0, inner)
        return cls._shaped(parts, shapes.Disc(outer), **{"GJ": tube_GJ + core_GJ, **options})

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
        unknown = set(options) - {"GJ", "GAy", "GAz", "warps"}
        if unknown:
            raise ModelError(f"This shape has no option {min(unknown)}=. See help(FiberSection) for those that it has.")
        centre = check_offset(offset)
        of_shape = [(material, *row) for material, rows in parts for row in rows]
        fibers = _moved(of_shape, residual, centre)
        if isinstance(bars, Iterable):
            bars = list(bars)
        if not isinstance(bars, list) or bars:  # what is no list is refused with the other faulty fibers
            fibers += _moved(bars, None, centre)
        section = cls(fibers, **options)
        section._warn_of_bars_outside(outline, len(of_shape), centre)
        return section

    def _warn_of_bars_outside(
        self, outline: shapes.Box | shapes.Disc, first_bar: int, centre: tuple[float, float]
    ) -> None:
        """A bar or a strip that is bonded to a face is not outside."""
        centre_y, centre_z = centre
        y = self.y[first_bar:] - centre_y
        z = self.z[first_bar:] - centre_z
        bar_radius = np.sqrt(self.area[first_bar:] / np.pi)
        rounding = 1e-9 * np.hypot(y, z)
        outside = outline.distance(y, z) > bar_radius + rounding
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
        groups = []
        start = 0
        for kind, material in enumerate(self.materials):
            own = np.flatnonzero(self.kinds == kind)
            group = FiberGroup(material, own, self.y[own], self.z[own], self.area[own], self.initial_stress[own], start)
            groups.append(group)
            start += group.history_size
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
        levers = np.column_stack([np.ones(len(self.y)), self.z, -self.y])
        force = (fibers["stress"] * self.area) @ levers
        return SectionState(float(x), strain, force, {"y": self.y, "z": self.z, "area": self.area, **fibers})

    def plot(self, file: str | os.PathLike[str] | None = None, *, ax: Any = None) -> Figure:
        """Draw the fibers, coloured by material. The cross is the line of the nodes."""
        from ...views.sections import draw_materials

        return draw_materials(file, ax, self.y, self.z, self.area, self.kinds, self._material_names())

    def _material_names(self) -> list[str]:
        return [type(material).__name__ for material in self.materials]


def _moved(fibers: Iterable[Fiber], residual: Residual, offset: tuple[float, float]) -> list[Fiber]:
    """Checked fibers, with the residual stress of the places that they had before the move."""
    materials, kinds, table = fiber_table(fibers, residual)
    moved = table + np.array([*offset, 0, 0])
    return [(materials[kind], *row) for kind, row in zip(kinds, moved)]


def _bore(outer: float, thickness: Any) -> float:
    """The inner radius of a tube."""
    if positive("The tube's thickness", thickness) >= outer:
        raise ModelError(f"A wall {thickness:g} thick leaves no bore in a diameter of {2 * outer:g}.")
    return float(outer - thickness)
