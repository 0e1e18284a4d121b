"""The membrane that a deck adds to a model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.arrays import Floats, Ints
from ...fem.errors import ModelError, not_negative, positive
from ...fem.mesh.cells import by_size
from ...fem.model.block import Element, Law
from ...materials.laws.material import Material, check_material
from ..per_cell import PerCell
from ..surface_axes import placed_axis
from .block import MembraneBlock


@public
@dataclass(frozen=True, eq=False)
class Membrane(Element):
    """A sheet with no bending stiffness, on cells of three, four or nine nodes.

    `prestress` is (warp, fill), as force per length, or one number for both. `axis`, projected on the surface, is
    the warp: a vector, or a function of the cell centres. It is required unless both material and prestress are the
    same in all directions. For a fabric that is given as E t, use `thickness=1`.
    """

    material: Material
    thickness: float
    prestress: Any = (0.0, 0.0)
    axis: Any = None
    wrinkling: bool = True
    cell_sizes = (3, 4, 9)
    assumption = "Membranes have no bending stiffness; their forces are per initial length, and wrinkles are smeared."

    def __post_init__(self) -> None:
        check_material(self.material)
        positive("The membrane's thickness", self.thickness)
        if self.wrinkling and not self.material.linear:
            raise ModelError(
                f"Wrinkling needs a linear elastic material, which {type(self.material).__name__} is not. "
                "Give wrinkling=False, and check that no principal force is negative."
            )
        if isinstance(self.prestress, PerCell):
            return
        if np.shape(self.prestress) not in ((), (2,)):
            raise ModelError(f"A membrane's prestress is (warp, fill), not {self.prestress!r:.60}.")
        warp, fill = (not_negative("The prestress", value) for value in np.broadcast_to(self.prestress, 2))
        object.__setattr__(self, "prestress", (warp, fill))
        if self.axis is None and (warp != fill or not self.material.isotropic):
            raise ModelError("Warp and fill differ here, so the Membrane needs axis=, as in axis=(1, 0, 0).")

    @property
    def needs_axis(self) -> bool:
        return self.axis is None

    def with_axis(self, table: Ints, vectors: Floats) -> "Membrane":
        return replace(self, axis=PerCell(table, vectors))

    def laws(self) -> list[Law]:
        return [self.material]

    def placed(self, points: Floats, table: Ints) -> Element:
        return replace(self, axis=placed_axis(self.axis, points, table))

    def block(self, points: Floats, cells: Ints) -> MembraneBlock:
        return MembraneBlock(points, cells, self.material, self.thickness, self.prestress, self.axis, self.wrinkling)

    def forming(self) -> "_SoapFilm":
        if isinstance(self.prestress, PerCell):
            raise ModelError("This model is the result of a form finding. Start again from the one that it came from.")
        if min(self.prestress) == 0:
            raise ModelError("Form finding needs tension both ways. Give each Membrane a prestress=(warp, fill).")
        return _SoapFilm(self)

    def formed(self, points: Floats, table: Ints, u: Floats, default_axes: Floats) -> Element:
        """The true forces that the prestress becomes, F N F^T / det F, along the new warp and fill."""
        reached = np.zeros((len(table), 9, 3))
        oriented = self.with_axis(table, default_axes) if self.needs_axis else self
        for rows, cells in by_size(table):
            old, new = self.forming().block(points, cells), oriented.block(points + u, cells)
            gradient = new.axes @ (old.axes + old.changes(slice(None), u)).mT
            forces = gradient * self.prestress @ gradient.mT * (old.areas / new.areas)[:, :, None, None]
            reached[rows, : forces.shape[1]] = forces[:, :, [0, 1, 0], [0, 1, 1]]
        return replace(self, prestress=PerCell(table, reached))

    def misfit(self, fields: dict[str, Floats]) -> Floats:
        warp, fill = self.prestress
        return np.abs(fields["membrane_force"] / (warp, fill, np.sqrt(warp * fill)) - (1, 1, 0)).max(axis=1)


@dataclass(frozen=True, eq=False)
class _SoapFilm(Element):
    fabric: Membrane

    def block(self, points: Floats, cells: Ints) -> MembraneBlock:
        fabric = self.fabric
        axis = None if fabric.prestress[0] == fabric.prestress[1] else fabric.axis
        return MembraneBlock(points, cells, None, fabric.thickness, fabric.prestress, axis, wrinkling=False)
