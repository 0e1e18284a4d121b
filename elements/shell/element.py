"""The shell that a deck adds to a model."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ...fem.arrays import Floats, Ints, vectors_at
from ...fem.block import Block, Element
from ...fem.errors import ModelError, finite, positive, whole
from ...fem.mesh.cells import centres
from ...materials.laminate import Laminate
from ...materials.material import Material, check_material
from ...materials.wall import Wall
from ..per_cell import PerCell
from ..surface_axes import placed_axis
from .block import ShellBlock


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
        if whole("points", self.points, least=5) % 2 == 0:
            raise ModelError(f"points must be odd, so that one lies in the middle of the wall, not {self.points}.")
        if not all(ply.material.isotropic for ply in self._laminate().plies) and self.axis is None:
            raise ModelError("This wall is not isotropic, so the Shell needs axis=, as in axis=(1, 0, 0).")

    def _laminate(self) -> Laminate:
        if not isinstance(self.material, Laminate):
            return Laminate([(check_material(self.material), positive("The shell's thickness", self.thickness), 0.0)])
        if self.thickness is not None:
            raise ModelError("A laminate has its own thickness. Write Shell(laminate, axis=...).")
        return self.material

    def placed(self, points: Floats, table: Ints) -> Element:
        residual = self.residual_stress
        if not isinstance(residual, PerCell) and (residual is not None or self.residual_bending is not None):
            given = {"residual_stress": residual, "residual_bending": self.residual_bending}
            at = centres(points, table)
            parts = [vectors_at(name, (0, 0, 0) if value is None else value, at) for name, value in given.items()]
            residual = PerCell(table, np.hstack(parts))
        return replace(
            self, axis=placed_axis(self.axis, points, table), residual_stress=residual, residual_bending=None
        )

    def block(self, points: Floats, cells: Ints) -> Block:
        laminate = self._laminate()
        wall = Wall(laminate.plies, self.points, self.offset, laminate.shear_factor)
        return ShellBlock(points, cells, wall, self.axis, self.residual_stress)
