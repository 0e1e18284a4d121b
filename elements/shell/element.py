"""The shell that a deck adds to a model."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.arrays import Floats, Ints, principal_extents, vectors_at
from ...fem.errors import ModelError, finite, positive, whole
from ...fem.mesh.cells import by_size, centres
from ...fem.mesh.default_axes import default_axes
from ...fem.mesh.normals import corner_normals
from ...fem.mesh.quality import warn_of_opposed_normals
from ...fem.model.block import Block, Element, Law
from ...fem.model.wall_fields import Patch
from ...fem.warnings import Kind, WarningText, warn
from ...materials.laminate import Laminate
from ...materials.laws.material import Material, check_material
from ...materials.wall import Wall
from ..per_cell import PerCell
from ..surface_axes import placed_axis, surface_axes
from .block import ShellBlock

MOST_POINTS = 99
THINNEST = 2e-5  # of the structure's width. A large tank has 1e-4; a wall in m on a mesh in mm has 1e-5 or less
THICKEST = 1.01  # likewise
THICKEST_STRIP = 4  # a flat strip may stand for a beam that is deeper than wide


@public
@dataclass(frozen=True, eq=False)
class Shell(Element):
    """A shell with six DOFs a node, for large rotations and small strains, on cells of three, four or nine nodes.

    Parameters
    ----------
    material : Material or Laminate
        One material, or a stack of plies.
    thickness : float, optional
        Required with a material. A laminate has its own.
    axis : array_like or callable, optional
        Projected on the surface, it is material direction 1: a vector, one for each cell, or a function of the cell
        centres. It is required unless the material is isotropic.
    offset : float, default 0
        The height of the wall's middle above the nodes, along the normal.
    points : int, default 9
        The heights through the thickness at which a material that is not linear is followed: odd, from 5 to 99.
    residual_stress : array_like or callable, optional
        (11, 22, 12), even through the thickness: three numbers, or a function of the cell centres that gives them.
    residual_bending : array_like or callable, optional
        Likewise, but linear through the thickness, with those values on the top face.

    Raises
    ------
    ModelError
        If the thickness is missing or comes with a laminate, a required `axis` is missing, or `points` is even or out
        of range.

    Notes
    -----
    Cells are corotational. Those of three and four nodes bend as DKMT and DKMQ (Katili 1993), with the drilling
    rotation of Hughes and Brezzi (1989), and measure their edges by the arcs of the smooth surface.
    Those of nine are MITC9 (Bucalem and Bathe 1993). The wall is in plane stress,
    keeps its thickness, and stays elastic in transverse shear.

    Examples
    --------
    Under an end moment, the tip of a strip deflects by M L^2 / (2 E I), with I = b t^3 / 12.

    >>> import koiter as kt
    >>> model = kt.Model(kt.mesh.rectangle(100, 10, 4, 1))
    >>> _ = model.add(kt.Shell(kt.Elastic(E=120e3, nu=0), thickness=1))
    >>> _ = model.fix("left")
    >>> tip = model.rigid("right")
    >>> print(kt.linear(model, kt.Force(tip, my=-10)).u[:, 2].max().round(4))
    0.5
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
    takes_normals = True
    revision = 2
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
        """Whether the deck has left direction 1 to the default, which the model may then choose.

        A residual stress was given in the axes of its own cells, which therefore stay.
        """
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
        is_strip = depth < 1e-3 * width and length > 5 * width
        thickest = THICKEST_STRIP if is_strip else THICKEST
        if thickness > thickest * width:
            return f"A Shell is {thickness:g} thick, but the whole structure is only {width:.3g} wide."
        if thickness < THINNEST * width:
            return f"A Shell is only {thickness:g} thick, in a structure that is {width:.3g} wide."
        return None

    def placed(self, points: Floats, table: Ints) -> Element:
        residual = self._placed_residual(points, table)
        if self.offset or not self._laminate().is_symmetric:
            warn_of_opposed_normals(points, table, "The wall's offset or its stack of plies is upside down in some.")
        axis = placed_axis(self.axis, points, table)
        return replace(self, axis=axis, residual_stress=residual, residual_bending=None)

    def _placed_residual(self, points: Floats, table: Ints) -> PerCell | None:
        """For each cell, the three mean stresses and then the three of bending."""
        if isinstance(self.residual_stress, PerCell):
            return self.residual_stress
        if self.residual_stress is None and self.residual_bending is None:
            return None
        at = centres(points, table)
        parts = []
        for name in ("residual_stress", "residual_bending"):
            given = getattr(self, name)
            parts.append(vectors_at(name, (0, 0, 0) if given is None else given, at))
        stresses = np.hstack(parts)
        if self.axis is None:
            _warn_of_unclear_axis(points, table, stresses)
        return PerCell(table, stresses)

    def block(self, points: Floats, cells: Ints) -> Block:
        return self.curved_block(
            points, cells, Patch(corner_normals(points, cells), np.zeros(cells[:, :4].shape, bool))
        )

    def check_block(self, points: Floats, cells: Ints) -> None:
        """Only the wall and its axes can be at fault, so the normals and the operators are spared."""
        self._wall()
        surface_axes(points, cells, self.axis)

    def curved_block(self, points: Floats, cells: Ints, patch: Patch) -> Block:
        return ShellBlock(points, cells, patch, self._wall(), self.axis, self.residual_stress)

    def _wall(self) -> Wall:
        laminate = self._laminate()
        return Wall(laminate.plies, self.points, self.offset, laminate.shear_factor)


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
