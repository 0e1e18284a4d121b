"""The shell that a deck adds to a model."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.arrays import Floats, Ints, principal_extents, vectors_at
from ...fem.errors import ModelError, finite, positive, whole
from ...fem.mesh.cells import by_size, centres
from ...fem.mesh.default_axes import default_axes
from ...fem.mesh.quality import warn_of_opposed_normals
from ...fem.model.block import Block, Element, Law
from ...fem.warnings import Kind, WarningText, warn
from ...materials.laminate import Laminate
from ...materials.laws.material import Material, check_material
from ...materials.wall import Wall
from ..per_cell import PerCell
from ..surface_axes import placed_axis, surface_axes
from .block import ShellBlock

MOST_POINTS = 99
THINNEST = 2e-5  # of the structure's width. A large tank has 1e-4; a wall in m on a mesh in mm has 1e-5 or less


@public
@dataclass(frozen=True, eq=False)
class Shell(Element):
    """A shell with six DOFs a node, for large rotations and small strains: of one material, or a laminate.

    `axis`, projected on the surface, is material direction 1: a vector, or a function of the cell centres. It is
    required unless the material is isotropic. `offset` is the height of the wall's middle above the nodes, along the
    normal. A material that is not linear is followed at `points` heights through the thickness.

    `residual_stress` (11, 22, 12) is even through the thickness, and `residual_bending` is linear, with those values
    on the top face. Each is three numbers, or a function of the cell centres that gives them.
    """

    material: Material | Laminate
    thickness: float | None = None
    axis: Any = None
    _: KW_ONLY
    offset: float = 0.0
    points: int = 9
    residual_stress: Any = None
    residual_bending: Any = None
    cell_sizes = (3, 4, 9)
    assumption = "Shells are in plane stress, keep their thickness, and stay elastic in transverse shear."

    def __post_init__(self) -> None:
        finite("offset", self.offset)
        object.__setattr__(self, "points", whole("points", self.points, least=5, most=MOST_POINTS))
        if self.points % 2 == 0:
            raise ModelError(f"points must be odd, so that one lies in the middle of the wall, not {self.points}.")
        if not all(ply.material.isotropic for ply in self._laminate().plies) and self.axis is None:
            raise ModelError("This wall is not isotropic, so the Shell needs axis=, as in axis=(1, 0, 0).")

    def _laminate(self) -> Laminate:
        if not isinstance(self.material, Laminate):
            return Laminate([(check_material(self.material), positive("The shell's thickness", self.thickness), 0.0)])
        if self.thickness is not None:
            raise ModelError("A laminate has its own thickness. Write Shell(laminate, axis=...).")
        return self.material

    @property
    def needs_axis(self) -> bool:
        """A residual stress was given in the axes of its own cells, which therefore stay."""
        return self.axis is None and self.residual_stress is None

    def with_axis(self, table: Ints, vectors: Floats) -> Element:
        return replace(self, axis=PerCell(table, vectors))

    def laws(self) -> list[Law]:
        return [ply.material for ply in self._laminate().plies]

    @property
    def input_warnings(self) -> list[WarningText]:
        return [*self._laminate().input_warnings, *super().input_warnings]

    def size_warning(self, points: Floats) -> str | None:
        thickness = sum(ply.thickness for ply in self._laminate().plies)
        length, width, depth = principal_extents(points)
        is_strip = depth < 1e-3 * width and length > 5 * width  # which may stand for a beam that is deeper than wide
        if thickness > (4 if is_strip else 1.01) * width:
            return f"A Shell is {thickness:g} thick, but the whole structure is only {width:.3g} wide."
        if thickness < THINNEST * width:
            return f"A Shell is only {thickness:g} thick, in a structure that is {width:.3g} wide."
        return None

    def placed(self, points: Floats, table: Ints) -> Element:
        residual = self.residual_stress
        if not isinstance(residual, PerCell) and (residual is not None or self.residual_bending is not None):
            given = {"residual_stress": residual, "residual_bending": self.residual_bending}
            at = centres(points, table)
            parts = [vectors_at(name, (0, 0, 0) if value is None else value, at) for name, value in given.items()]
            residual = PerCell(table, np.hstack(parts))
            if self.axis is None:
                _warn_of_unclear_axis(points, table, residual.values)
        if self.offset or not self._laminate().is_symmetric:
            warn_of_opposed_normals(points, table, "The wall's offset or its stack of plies is upside down in some.")
        return replace(
            self, axis=placed_axis(self.axis, points, table), residual_stress=residual, residual_bending=None
        )

    def block(self, points: Floats, cells: Ints) -> Block:
        laminate = self._laminate()
        wall = Wall(laminate.plies, self.points, self.offset, laminate.shear_factor)
        return ShellBlock(points, cells, wall, self.axis, self.residual_stress)


def _warn_of_unclear_axis(points: Floats, table: Ints, stresses: Floats) -> None:
    """The default axis of these cells together may not be the one that each plate would have alone."""
    s11, s22, s12 = stresses.reshape(-1, 3).T
    if np.allclose(s11, s22) and not s12.any():
        return
    alone = PerCell(table, default_axes(points, points, table))
    for _, cells in by_size(table):
        if not np.allclose(surface_axes(points, cells, None), surface_axes(points, cells, alone)):
            warn(
                Kind.AXIS,
                "The residual stress is given in the default axes, which depend here on the plates that are added "
                "together. Say which direction is 1 with axis=, as in axis=(0, 0, 1).",
            )
            return
