"""The beam that a deck adds to a model."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.arrays import Floats, Ints, direction, extent, lengths, unit
from ...fem.errors import KoiterError, ModelError, positive, whole
from ...fem.mesh.quality import describe
from ...fem.model.block import Block, Element, Law
from ...fem.model.structure import Structure
from ...fem.results.state import State
from ...materials.sections.fiber_section import Section, SectionState
from ..per_cell import PerCell, per_cell
from ..surface_axes import placed_axis
from .block import BeamBlock
from .layout import RY_FIRST, RZ_FIRST, TWIST
from .member import Details
from .rules import Rule, hinge_rule, lobatto_rule

MOST_POINTS = 20
LEAST_TILT = 1e-3  # the sine of the angle between `up` and the member


@public
@dataclass(frozen=True, eq=False)
class Beam(Element):
    """A force-based beam-column for large rotations, with sections at `points` Gauss-Lobatto points.

    Local x runs from a cell's first node to its second, and local z lies toward `up`: a vector, or a function of the
    cell centres. With a `hinge_length`, or one for each end, the end sections stand for that length, so that
    softening does not depend on `points`. `release_start` and `release_end` name the local rotations, such as "ry rz",
    that carry no moment at that end of every cell. A `braced` beam cannot buckle along local y between its nodes, as
    under a slab or in a plane frame.
    """

    section: Section
    up: Any = (0, 0, 1)
    points: int = 5
    hinge_length: float | tuple[float, float] | None = None
    _: KW_ONLY
    release_start: str = ""
    release_end: str = ""
    braced: bool = False
    cell_sizes = (2,)
    assumption = (
        "Beams are force-based, for large rotations and small strains. Their sections stay plane and do not warp, "
        "and their twist and shear are elastic."
    )

    def __post_init__(self) -> None:
        if not isinstance(self.section, Section):
            raise ModelError(
                f"A Beam needs a section, such as an ElasticSection or a FiberSection, not {self.section!r:.60}."
            )
        self.section.check()
        if whole("points", self.points, least=3) > MOST_POINTS:
            raise ModelError(f"points must be at most {MOST_POINTS}, not {self.points}. Divide the member instead.")
        object.__setattr__(self, "points", round(self.points))
        self._hinge_lengths()
        if not isinstance(self.up, PerCell) and not callable(self.up) and np.ndim(self.up) != 2:
            direction("The Beam's up", self.up)
        if all("rx" in names for names in self._releases()):
            raise ModelError("With rx released at both ends, nothing holds the beam's twist. Release it at one end.")

    def _hinge_lengths(self) -> Floats | None:
        if self.hinge_length is None:
            return None
        pair = self.hinge_length if isinstance(self.hinge_length, tuple | list) else (self.hinge_length,) * 2
        if len(pair) != 2:
            raise ModelError(f"hinge_length takes one length, or one for each end, not {self.hinge_length!r}.")
        return np.array([positive("hinge_length", length) for length in pair])

    def _releases(self) -> list[set[str]]:
        for text in (self.release_start, self.release_end):
            if not isinstance(text, str) or not set(text.replace(",", " ").split()) <= {"rx", "ry", "rz"}:
                raise ModelError(f'A release names local rotations out of "rx ry rz", not {text!r}.')
        return [set(text.replace(",", " ").split()) for text in (self.release_start, self.release_end)]

    def laws(self) -> list[Law]:
        return self.section.laws()

    def size_warning(self, points: Floats) -> str | None:
        stiffness = self.section.stiffness
        gyration = np.sqrt(min(stiffness[1, 1], stiffness[2, 2]) / stiffness[0, 0])
        if gyration <= 1.01 * extent(points):
            return None
        return (
            f"A Beam's section has a radius of gyration of {gyration:.3g}, but the whole structure measures only "
            f"{extent(points):.3g}."
        )

    def placed(self, points: Floats, table: Ints) -> Element:
        return replace(self, up=placed_axis(self.up, points, table))

    def block(self, points: Floats, cells: Ints) -> Block:
        names = self._releases()
        firsts = {"ry": RY_FIRST, "rz": RZ_FIRST}
        released = sorted(firsts[name] + end if name in firsts else TWIST for end in (0, 1) for name in names[end])
        held = np.array(["rx" not in end for end in names], dtype=float)
        shares = float(held[0] / held.sum()), float(held[1] / held.sum())
        axes, rules = self._axes(points, cells), self._rules(points, cells)
        details = Details(released, shares, self.hinge_length is not None, bool(self.braced))
        return BeamBlock(points, cells, axes, self.section, rules, details)

    def _axes(self, points: Floats, cells: Ints) -> Floats:
        along = unit(points[cells[:, 1]] - points[cells[:, 0]])
        up = per_cell(self.up, cells, (3,))
        side = np.cross(up, along)
        if (bad := lengths(side) <= LEAST_TILT * lengths(up)).any():
            raise ModelError(
                f"The beam on the {describe(points, cells, bad)} lies along up = {tuple(up[bad][0].tolist())}, so its "
                "section has no orientation. Give an up that points across the member, such as up=(1, 0, 0) for a "
                "column along z."
            )
        return np.stack([along, unit(side), np.cross(along, unit(side))], axis=1)

    def _rules(self, points: Floats, cells: Ints) -> tuple[list[Rule], Ints]:
        """The distinct rules, and which of them each cell has."""
        hinges = self._hinge_lengths()
        if hinges is None:
            # Three points would miss the cubic moment of a load that varies, which an elastic beam must not.
            count = max(self.points, 5) if self.section.linear else self.points
            return [lobatto_rule(count)], np.zeros(len(cells), dtype=np.int64)
        length = lengths(points[cells[:, 1]] - points[cells[:, 0]])
        _, first, which = np.unique(np.round(np.log(length), 11), return_index=True, return_inverse=True)
        rules = [hinge_rule(self.points, *(hinges / length[cell])) for cell in first]
        if (bad := np.array([rule is None for rule in rules])[which]).any():
            raise ModelError(
                f"The beam on the {describe(points, cells, bad)} is {length[bad][0]:g} long, too short for "
                f"hinge_length={self.hinge_length}. Two hinges must each be under a sixth of the cell, so use one cell "
                "for the member. If only one end yields, give the other a short hinge, as in hinge_length=(600, 10): "
                "the long one may then reach nearly a quarter."
            )
        return [rule for rule in rules if rule], which

    @staticmethod
    def sections(state: State, cell: int) -> list[SectionState]:
        """The state of each section of the beam in row `cell` of the fields, from its first node to its second."""
        structure = state._structure
        if not isinstance(structure, Structure):
            raise ModelError(
                "A loaded state has its fields, but not the sections' laws. Build the model again, and take the state "
                "from solve(model, 0 * load, start=state).final."
            )
        state._check_laws()
        blocks = structure.blocks_under(state._loading(state.factor).line_loads)
        for block, rows, history in zip(blocks, structure.rows, state._history()):
            if isinstance(block, BeamBlock) and len(found := np.flatnonzero(rows == whole("cell", cell, least=0))):
                row = slice(int(found[0]), int(found[0]) + 1)
                interior = block.interior(row, state._motion, history[row])
                return [interior.state(0, point) for point in range(block.members.sections)]
        raise KoiterError(f"Cell {cell} is no beam. Cells count from 0, in the order in which they were added.")
