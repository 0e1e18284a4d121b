"""The shell that a deck adds to a model."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from ...fem.arrays import Floats, Ints
from ...fem.block import Block, Element
from ...fem.errors import ModelError, finite, positive, whole
from ...materials.material import Material, check_material
from ...materials.wall import Ply, Wall
from .block import ShellBlock


@dataclass(frozen=True, eq=False)
class Shell(Element):
    """A shell with six DOFs a node, for large rotations and small strains.

    `axis`, projected on the surface, is material direction 1: a vector, or a function of the cell centres. It is
    required unless the material is isotropic. `offset` is the height of the wall's middle above the nodes, along the
    normal. A material that is not linear is followed at `points` heights through the thickness.
    """

    material: Material
    thickness: float
    axis: Any = None
    _: KW_ONLY
    offset: float = 0.0
    points: int = 9
    cell_sizes = (3, 4)

    def __post_init__(self) -> None:
        finite("offset", self.offset)
        if whole("points", self.points, least=5) % 2 == 0:
            raise ModelError(f"points must be odd, so that one lies in the middle of the wall, not {self.points}.")
        if self.axis is None and not all(ply.material.isotropic for ply in self._plies()):
            raise ModelError("This wall is not isotropic, so the Shell needs axis=, as in axis=(1, 0, 0).")

    def _plies(self) -> list[Ply]:
        return [Ply(check_material(self.material), positive("The shell's thickness", self.thickness), 0.0)]

    def block(self, points: Floats, cells: Ints) -> Block:
        return ShellBlock(points, cells, Wall(self._plies(), self.points, self.offset), self.axis)
