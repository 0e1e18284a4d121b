"""The one interface through which elements, springs and follower loads reach the assembler."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints
from .errors import ConvergenceError
from .motion import Motion


class ElementFailure(ConvergenceError):
    """Raised by a block that finds no answer at a trial. The step is cut back; if that never helps, the run ends
    with this message, which should name the cell and the point."""


class Response(NamedTuple):
    """For m cells of d DOFs: internal force (m x d), its tangent (m x d x d) and the trial history (m x h).

    DOFs run node by node. Rotational forces are conjugate to spins in global axes, and the tangent is the Hessian
    in exponential coordinates, which is symmetric for an element that has an energy.
    """

    force: Floats
    tangent: Floats
    history: Floats
    per_factor: Floats | None = None  # the force's derivative by the load factor, from a block that is `under` load


class Block(ABC):
    """Cells of one kind. Methods are pure, and are called from several threads for different `rows`."""

    cells: Ints
    node_dofs: int
    history_size = 0
    takes_line_loads = False  # if not, a load along its cells is lumped at their nodes
    chunk = 128  # cells per call: enough to hide Python's overhead, and few enough to stay in cache

    @abstractmethod
    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        """Force, tangent and trial history at `motion`, reached in one step from the committed `history`."""

    @abstractmethod
    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        """The stiffness of the stresses that a small n x 6 `increment` of the motion adds."""

    def under(self, load: Floats, rate: Floats) -> Block:
        """For a block that `takes_line_loads`: a cheap copy whose forces and fields include a load along its cells.

        `load` (cells x 2 x 3) is the force per initial length at both ends, in global axes, and `rate` is its
        derivative by the load factor. The copy's geometric stiffness includes the stresses of `rate`.
        """
        raise NotImplementedError

    def initial_history(self) -> Floats:
        return np.zeros((len(self.cells), self.history_size))

    def directions(self) -> Bools:
        """Which of a node's six directions the block acts on."""
        return np.arange(6) < self.node_dofs

    def fields(self, rows: slice, motion: Motion, history: Floats) -> dict[str, Floats]:
        """Results by name, one row a cell."""
        return {}

    def events(self, history: Floats) -> dict[int, str]:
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

    def linear_caveat(self, motion: Motion) -> str | None:
        """A reason to doubt a motion that was found by linear theory, if the element knows one."""
        return None

    def properties(self) -> dict[str, Floats]:
        """Input worth checking in ParaView, by name, one row a cell."""
        return {}

    def nodal_masses(self) -> Floats | None:
        """Each cell's mass at each of its nodes, or None if the density was not given."""
        return np.zeros(self.cells.shape)

    def wave_measure(self, mode: Floats) -> tuple[float, float]:
        """Two sums whose ratio is (pi / elements per half-wave)^2; zeros where a coarse mesh does no harm."""
        return 0.0, 0.0

    def buckling_caveat(self, mode: Floats) -> str | None:
        """A reason to doubt the load of a buckling mode, if the element knows one."""
        return None


class Element(ABC):
    """What a deck hands to `Model.add`: the properties of an element, before it has cells."""

    cell_sizes: ClassVar[tuple[int, ...]]
    assumption: ClassVar[str] = ""  # a sentence for reports

    @abstractmethod
    def block(self, points: Floats, cells: Ints) -> Block:
        """The block for cells that all have the same number of nodes."""

    def placed(self, points: Floats, table: Ints) -> Element:
        """The element as the model keeps it: with whatever varies from cell to cell worked out, once."""
        return self

    def forming(self) -> Element | None:
        """For form finding: an element that keeps the prestress however it is strained; None if there is none."""
        return None

    def formed(self, points: Floats, table: Ints, u: Floats) -> Element:
        """The element on `points + u`, prestressed as the `forming` one is there."""
        raise NotImplementedError

    def misfit(self, fields: dict[str, Floats]) -> Floats:
        """For each cell, how far its forces in `fields` are from the prestress, as a share of that."""
        raise NotImplementedError
