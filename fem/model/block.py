"""The one interface through which elements, springs and follower loads reach the assembler."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import ConvergenceError
from ..warnings import Kind, WarningText
from .loads.members import MemberLoads
from .masses import on_translations
from .motion import Motion, Theory
from .unknown_fields import UnknownField
from .wall_fields import Patch, WallCells, WallFields

LINE_FIELDS = ("ux_along", "uy_along", "uz_along", "twist_along")


class ElementFailure(ConvergenceError):
    """Raised by a block that finds no answer at a trial. The step is cut back; if that never helps, the run ends
    with this message, which should name the cell and the point."""


class Response(NamedTuple):
    """For m cells of d DOFs: internal force (m x d), its tangent (m x d x d) and the trial history (m x h).

    DOFs run node by node, and any extra unknowns come last. Rotational forces are conjugate to spins in global axes,
    and the tangent is the Hessian in exponential coordinates, which is symmetric for an element that has an energy.
    """

    force: Floats
    tangent: Floats
    history: Floats
    per_factor: Floats | None = None  # the force's derivative by the load factor, if it is `under` load or `heated`


class SmallChange(NamedTuple):
    """Of the n x 6 nodal unknowns, of the extra ones, and of the load factor."""

    nodal: Floats
    extra: Floats
    factor: float = 0.0

    def as_motion(self) -> Motion:
        """From rest, by linear theory."""
        return Motion.rest(len(self.nodal), Theory.LINEAR, len(self.extra)).moved(np.append(self.nodal, self.extra))


class Incident(NamedTuple):
    """What has befallen a cell. A run warns once for each `cause`, however many cells and places it shows in."""

    kind: Kind
    cause: str
    text: str


class Law(Protocol):
    """A material or a section, as far as the model needs to know it."""

    @property
    def input_warnings(self) -> tuple[WarningText, ...]: ...

    def rest_signature(self) -> Floats: ...


class Block(ABC):
    """Cells of one kind. Methods are pure, and are called from several threads for different `rows`."""

    cells: Ints
    node_dofs: int
    extra_unknowns: Ints | None = None  # m x e places in `motion.extra`, set for an element that has `extra_fields`
    history_size = 0
    takes_line_loads = False  # if not, a load along its cells is lumped at their nodes
    couple_shares = 0.5, 0.5  # if so: the shares in which its two nodes take a couple along a cell
    mass_centre = 0.0, 0.0  # likewise: the (y, z) in its section at which its weight acts
    has_releases = False  # whether a cell may turn otherwise than its nodes do
    chunk = 128  # cells per call: enough to hide Python's overhead, and few enough to stay in cache
    factor = 0.0  # the load factor, for a block that is `under` load or `heated`
    sample: Floats | None = None  # for a block that is `sampled`
    heat: tuple[Floats, Floats] | None = None  # the held and the scaled `Heat.values` of its cells

    @property
    def cells_for_a_thread(self) -> int:
        """So many are enough work to be worth handing to another thread."""
        return self.chunk

    @abstractmethod
    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        """Force, tangent and trial history at `motion`, reached in one step from the committed `history`."""

    @abstractmethod
    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        """The stiffness of the stresses that a small n x 6 `increment` of the motion adds."""

    def extended_geometric_stiffness(
        self, rows: slice, motion: Motion, history: Floats, increment: Floats, extra: Floats
    ) -> Floats:
        """The same, for a block whose stresses also depend on the increment of `motion.extra`."""
        return self.geometric_stiffness(rows, motion, history, increment)

    def under(self, held: MemberLoads, scaled: MemberLoads) -> Block:
        """For a block that `takes_line_loads`: a copy whose forces and fields include loads along its cells.

        The load factor scales the second. The copy's geometric stiffness includes the stresses of a unit of it.
        """
        raise NotImplementedError

    def expansions(self) -> list[Any]:
        """The `expansion` of each of its materials."""
        return [None]

    def heated_depth(self) -> float | None:
        """That across which a temperature may vary: zero if it does not bend, and None if it is not known."""
        return 0.0

    def heated(self, held: Floats, scaled: Floats) -> Self:
        """For a block with `expansions`: a copy whose forces and fields include a change of temperature.

        The load factor scales the second. The copy's geometric stiffness includes the stresses of a unit of it.
        """
        return self._with(heat=(held, scaled))

    def at(self, factor: float) -> Self:
        """A cheap copy of a block that is `under` load or `heated`, at a load factor."""
        return self._with(factor=factor)

    def sampled(self, weights: Floats) -> Self:
        """A copy whose fields are those sums over each cell's points, if it reads `sample`, in place of the means."""
        return self._with(sample=weights)

    def _with(self, **changes: Any) -> Self:
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **changes)
        return changed

    def _heat_now(self, rows: slice) -> Floats:
        assert self.heat is not None
        return self.heat[0][rows] + self.factor * self.heat[1][rows]

    def _heat_rate(self, rows: slice) -> Floats:
        assert self.heat is not None
        return self.heat[1][rows]

    def load_moment(self, motion: Motion, history: Floats) -> Floats:
        """For a block `under` load: the moment of the load beyond that of its shares at the nodes."""
        return np.zeros(3)

    def initial_history(self) -> Floats:
        return np.zeros((len(self.cells), self.history_size))

    def forces_on_nodes(self, motion: Motion) -> Floats:
        """What a block without a history exerts on the nodes, as n x 6."""
        internal = self.respond(slice(None), motion, self.initial_history()).force
        forces = np.zeros((len(motion.u), 6))
        np.add.at(forces[:, : self.node_dofs], self.cells, -internal.reshape(*self.cells.shape, -1))
        return forces

    def history_from(self, other: Block, history: Floats) -> Floats:
        """The history of a block that differs from this one in its material axes alone, turned into these."""
        return history

    def upgraded_history(self, stored: Floats) -> Floats | None:
        """The history for one of another size that an earlier `revision` has saved; None if there is no such one."""
        return None

    def directions(self) -> Bools:
        """Which of a node's six directions the block acts on."""
        return np.arange(6) < self.node_dofs

    def fields(self, rows: slice, motion: Motion, history: Floats) -> dict[str, Floats]:
        """Results by name, one row a cell."""
        return {}

    def line(self, rows: slice, motion: Motion, history: Floats) -> Floats:
        """For a block that `takes_line_loads`: its `LINE_FIELDS` alone, as cells x stations x 4."""
        raise NotImplementedError

    def events(self, history: Floats) -> dict[int, Incident]:
        """What has befallen which cells for good, such as a rupture. A path reports each when it first shows."""
        return {}

    def exhausted(self, history: Floats) -> dict[int, str]:
        """Which cells can carry no more, and where in them. A run that cannot go on names these."""
        return {}

    def stabiliser(self, rows: slice) -> Floats | None:
        """For cells that are stiff across themselves only under tension: the stiffness of a unit strain all round.

        Newton adds a vanishing multiple of it to the tangent, and never to the forces.
        """
        return None

    def input_warnings(self) -> list[WarningText]:
        """Slips in how the cells lie to each other, which every analysis warns of."""
        return []

    def linear_warnings(self, motion: Motion, history: Floats, change: SmallChange) -> list[WarningText]:
        """What the cells would do within a `change` that linear theory cannot show, each as a clause."""
        return []

    def overstress(self, rows: slice, motion: Motion) -> Floats:
        """For a motion that linear theory gave: each cell's stress over its strength, or 0 if it has none."""
        return np.zeros(len(self.cells[rows]))

    def state_warnings(self, motion: Motion, history: Floats) -> list[WarningText]:
        """Reasons to doubt a state of a path. Its peak and its end are asked about."""
        return []

    def properties(self) -> dict[str, Floats]:
        """Input worth checking in ParaView, by name, one row a cell."""
        return {}

    def nodal_masses(self) -> Floats | None:
        """Each cell's mass at each of its nodes, or None if the density was not given."""
        return np.zeros(self.cells.shape)

    def masses(self, rows: slice, motion: Motion) -> Floats:
        """For a block that has `nodal_masses`: each cell's mass matrix. By default those are lumped at the nodes."""
        lumps = self.nodal_masses()
        assert lumps is not None
        masses = on_translations(lumps[rows, :, None] * np.eye(lumps.shape[1]), self.node_dofs)
        extras = 0 if self.extra_unknowns is None else self.extra_unknowns.shape[1]
        return np.pad(masses, ((0, 0), (0, extras), (0, extras)))

    def frequency_error(self, mode: SmallChange) -> float:
        """About the share by which its cells are too large for the frequency of a mode of unit mass."""
        return 0.0

    def inner_frequencies(self, motion: Motion, history: Floats) -> Floats:
        """The circular frequency at which each cell would vibrate between nodes that stay, which it cannot show."""
        return np.full(len(self.cells), np.inf)

    def vibration_warnings(self, mode: SmallChange) -> list[WarningText]:
        """Other reasons to doubt the frequency of a mode."""
        return []

    def bulge_shares(self) -> Floats | None:
        """For flat cells that stand for a curved wall: each one's mean rise per turn times length of each edge."""
        return None

    def wall_cells(self) -> WallCells:
        """For the block of an element that `takes_normals`."""
        raise NotImplementedError

    def wall_fields(self, rows: slice, motion: Motion, history: Floats, change: SmallChange | None) -> WallFields:
        """Likewise: those of a state, or the elastic ones that a `change` adds to it."""
        raise NotImplementedError

    def mode_warnings(self, mode: SmallChange, on_path: bool) -> list[WarningText]:
        """Reasons to doubt the load of a critical mode, which `buckle` has found unless it is `on_path`."""
        return []


class Element(ABC):
    """What a deck hands to `Model.add`: the properties of an element, before it has cells."""

    cell_sizes: ClassVar[tuple[int, ...]]
    extra_fields: ClassVar[tuple[UnknownField, ...]] = ()
    takes_normals: ClassVar[bool] = False  # a shell: the model calls `curved_block`, and results judge its mesh
    sets_its_lengths: ClassVar[bool] = False  # in form finding: its nodes do not slide, and may go anywhere at once
    assumption: ClassVar[str] = ""  # a sentence for reports
    revision: ClassVar[int] = 1  # raise it when the element's forces change, so that saved states are settled anew

    @abstractmethod
    def block(self, points: Floats, cells: Ints) -> Block:
        """The block for cells that all have the same number of nodes."""

    def check_block(self, points: Floats, cells: Ints) -> None:
        """Raise what `block` would. An element whose block is dear to make may do less."""
        self.block(points, cells)

    def curved_block(self, points: Floats, cells: Ints, patch: Patch) -> Block:
        """The block as a patch of the smooth surface that the model's cells make together."""
        return self.block(points, cells)

    def ends_member(self) -> tuple[bool, bool]:
        """For line cells: whether a field that runs `along_members` stops at each one's first node, and at its last."""
        return False, False

    def placed(self, points: Floats, table: Ints) -> Element:
        """The element as the model keeps it: with whatever varies from cell to cell worked out, once."""
        return self

    @property
    def needs_axis(self) -> bool:
        """Whether it lies on a surface, and the deck has left its direction 1 to the default."""
        return False

    def with_axis(self, table: Ints, vectors: Floats) -> Element:
        """The element with a direction 1 for each cell of the table."""
        raise NotImplementedError

    def laws(self) -> list[Law]:
        """The element's sections and materials, each with those that it is made of."""
        return []

    @property
    def input_warnings(self) -> list[WarningText]:
        """Those that were given when its materials and sections were made."""
        return [text for law in self.laws() for text in law.input_warnings]

    def size_warning(self, points: Floats) -> str | None:
        """A sentence if the element cannot be meant for a structure of these `points`, as when units are mixed."""
        return None

    def forming(self) -> Element | None:
        """For form finding: an element that keeps the prestress however it is strained; None if there is none."""
        return None

    def formed(self, points: Floats, table: Ints, u: Floats, default_axes: Floats) -> Element:
        """The element on `points + u`, prestressed as the `forming` one is there. `default_axes` are those there."""
        raise NotImplementedError

    def misfit(self, points: Floats, table: Ints, fields: dict[str, Floats]) -> Floats:
        """For each cell, how far its forces in `fields` are from the prestress on that shape, as a share of that."""
        raise NotImplementedError
