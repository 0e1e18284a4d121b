"""Reduces all the DOFs to the free unknowns, under supports, ties, equations, rigid bodies and prescribed movement.

A small movement is `basis @ unknowns + driven * factor`. Most constraint rows just pin one DOF. The others (local
axes, ties, equations, rows on members of a rigid body) are each solved for one DOF, their pivot.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..errors import ModelError
from ..model.axes import PER_NODE
from ..model.motion import Motion, Theory
from ..model.restraints import Restraints
from .constraint_rows import ConstraintRows
from .dof_map import DofMap
from .elimination import FACTOR, Contradiction, Known, Row, choose_pivots, solve_for

MOST_RESTORATIONS = 8  # Newton steps that bring a rigid body back onto the rows on its members
RESTORED = 1e-15  # of the model's size


@dataclass(frozen=True)
class Elimination:
    """The rows, solved for the DOFs that are in no rigid body."""

    per_unknown: sparse.csr_array
    per_factor: Floats
    rows: sparse.csr_array  # those that have a pivot
    pivot_factors: Any  # the LU factors of their pivot columns


@dataclass(frozen=True)
class ConstraintTransformation:
    """The constraints, linearised at one motion."""

    arms: Floats
    following: sparse.csr_array  # all DOFs, from those that are in no rigid body
    elimination: Elimination
    basis: sparse.csr_array
    transposed: sparse.csr_array
    driven: Floats

    def expand(self, unknowns: Floats, factor: float) -> Floats:
        """The movement of all DOFs, for these free unknowns and this change of the load factor."""
        return self.basis @ unknowns + factor * self.driven


class Constraints:
    """`free` says which of the DOFs each unknown is."""

    def __init__(self, dofs: DofMap, prescribed: Restraints) -> None:
        self.dofs = dofs
        self.structure = structure = dofs.structure
        self.bodies = structure.bodies
        member_of_node = np.full(dofs.nodes, -1)
        member_of_node[self.bodies.members] = np.arange(len(self.bodies.members))
        self._member = np.full(dofs.size, -1)  # for each DOF that a rigid body moves, its node's place in the bodies
        dofs.nodal(self._member)[:] = member_of_node[:, None]

        restraints = Restraints.joined([structure.supports, prescribed, structure.ties])
        rows = ConstraintRows.of_restraints(dofs, restraints)
        rows += ConstraintRows.of_equations(dofs, structure.definition.equations)
        is_on_body = rows.touches(self._member >= 0)
        is_simple = (rows.term_counts == 1) & ~is_on_body
        self._known = self._pin(rows[is_simple])
        self._on_bodies = rows[is_on_body & rows.touches(dofs.is_translation)]
        self._general, self._pivots = self._with_pivots(rows[~is_simple])

        is_free = ~self._known.is_pinned & (self._member < 0)
        is_free[self._pivots] = False
        self.free = np.flatnonzero(is_free)
        self._at_rest = self._linearise(dofs.rest(Theory.SMALL), None)

    def _pin(self, rows: ConstraintRows) -> Known:
        rates = rows.rate[rows.row] / rows.coefficient
        known = Known(~self.dofs.active, np.zeros(self.dofs.size))
        known.is_pinned[rows.dof] = True
        known.rates[rows.dof] = rates
        differs = known.rates[rows.dof] != rates
        if differs.any():
            raise self._contradiction(rows, int(rows.row[np.argmax(differs)]))
        return known

    def _with_pivots(self, rows: ConstraintRows) -> tuple[ConstraintRows, Ints]:
        """The rows that the others do not imply, and their pivots. Those on rotations go first."""
        dofs = self.dofs
        rows = rows[np.argsort(rows.touches(dofs.is_translation), kind="stable")]
        scales = rows.summed((rows.coefficient / dofs.levers[rows.dof]) ** 2) ** -0.5
        links = self._links(dofs.rest(Theory.SMALL))[1]
        try:
            pivots = choose_pivots(self._in_leaders(rows, links), scales, self._known, dofs)
        except Contradiction as conflict:
            raise self._contradiction(rows, conflict.row) from None
        return rows[np.array(list(pivots), dtype=np.int64)], np.array(list(pivots.values()), dtype=np.int64)

    def _contradiction(self, rows: ConstraintRows, row: int) -> ModelError:
        dof = rows.leading_dof(row)
        where = self.structure.geometry.describe(int(self.dofs.node[dof]))
        return ModelError(
            f"Constraints contradict each other at {where}, direction {self.dofs.name(dof)}: a Displacement moves "
            "what a support, a tie, an equation, a rigid body or another Displacement holds. Leave that direction "
            "out of one of them."
        )

    def _links(self, motion: Motion) -> tuple[Floats, Floats]:
        """The rigid bodies' arms, and the matrices that give each member's movement from its reference node's."""
        arms = self.bodies.arms(self.structure.points, motion)
        return arms, self.bodies.links(arms, self.structure.active)

    def _in_leaders(self, rows: ConstraintRows, links: Floats) -> list[Row]:
        """The rows, with each term on a member of a rigid body written in its reference node's DOFs."""
        written: list[Row] = [{FACTOR: -rate} for rate in rows.rate]
        for row, dof, direction, coefficient in zip(
            rows.row, rows.dof, self.dofs.direction(rows.dof), rows.coefficient
        ):
            member = self._member[dof]
            if member < 0:
                terms = [(dof, coefficient)]
            else:
                columns = self.dofs.of_nodes(self.bodies.references[member], np.arange(PER_NODE))
                terms = list(zip(columns, coefficient * links[member, direction]))
            for column, value in terms:
                written[row][column] = written[row].get(column, 0.0) + value
        return written

    def at(self, motion: Motion) -> ConstraintTransformation:
        if not motion.large or not len(self.bodies.members):
            return self._at_rest
        return self._linearise(motion, None if len(self._on_bodies) else self._at_rest.elimination)

    def _linearise(self, motion: Motion, elimination: Elimination | None) -> ConstraintTransformation:
        arms, links = self._links(motion)
        following = self._following(links)
        elimination = elimination or self._eliminate(links)
        basis = following @ elimination.per_unknown
        driven = following @ elimination.per_factor
        return ConstraintTransformation(arms, following, elimination, basis, basis.T.tocsr(), driven)

    def _following(self, links: Floats) -> sparse.csr_array:
        own = np.flatnonzero(self._member < 0)
        member, row, column = np.nonzero(links)
        rows = np.append(own, self.dofs.of_nodes(self.bodies.members[member], row))
        columns = np.append(own, self.dofs.of_nodes(self.bodies.references[member], column))
        values = np.append(np.ones(len(own)), links[member, row, column])
        return sparse.csr_array((values, (rows, columns)), shape=(self.dofs.size,) * 2)

    def _eliminate(self, links: Floats) -> Elimination:
        size, free = self.dofs.size, self.free
        given = self._in_leaders(self._general, links)
        solved = solve_for(given, self._pivots.tolist(), self._known)
        rates = self._known.rates.copy()
        rates[self._pivots] = [solved[pivot].get(FACTOR, 0.0) for pivot in self._pivots]

        dof, source, value = _triplets(solved)
        places = np.append(free, dof), np.searchsorted(free, np.append(free, source))
        per_unknown = sparse.csr_array((np.append(np.ones(len(free)), value), places), shape=(size, len(free)))

        row, column, value = _triplets(dict(enumerate(given)))
        rows = sparse.csr_array((value, (row, column)), shape=(len(given), size))
        if not given:
            return Elimination(per_unknown, rates, rows, None)
        from scipy.sparse.linalg import splu  # slow to import

        return Elimination(per_unknown, rates, rows, splu(rows[:, self._pivots].tocsc()))

    def turning_nodes(self) -> Ints:
        """Those that can turn about more than one axis: only there does a moment have a stiffness."""
        can_turn = self.dofs.rotations(~self._known.is_pinned | (self._known.rates != 0))
        return np.flatnonzero(can_turn.sum(axis=1) > 1)

    def can_move(self, dof: int) -> bool:
        starts = self._at_rest.basis.indptr
        swings = self._member[dof] >= 0 and self.dofs.active[dof]  # if only to second order
        return bool(starts[dof + 1] > starts[dof] or self._at_rest.driven[dof] or swings)

    def group_basis(self) -> sparse.csr_array:
        """An entry wherever the row's group of DOFs can move with the unknowns of the column's group."""
        group, count = self.dofs.group, len(self.dofs.group_starts)
        leader = np.arange(count)
        leader[self.bodies.members] = self.bodies.references
        entries = self._at_rest.elimination.per_unknown.tocoo()
        places = group[entries.row], group[self.free[entries.col]]
        return sparse.csr_array((np.ones(entries.nnz), places), shape=(count, count))[leader]

    def restore(self, motion: Motion, origin: Motion, factor: float) -> Motion:
        """The motion with rigid bodies exact, and with the rows on their members met again."""
        points, has_rotations = self.structure.points, np.asarray(self.structure.active[:, 3:].all(axis=1))
        motion = self.bodies.place(points, motion, has_rotations)
        if not motion.large or not len(self._on_bodies):
            return motion
        for _ in range(MOST_RESTORATIONS):
            gaps = self._gaps(self._general, motion, origin, factor)
            if np.abs(gaps).max(initial=0.0) <= RESTORED * self.structure.size:
                break
            transformation, shift = self.at(motion), self.dofs.vector()
            shift[self._pivots] = -transformation.elimination.pivot_factors.solve(gaps)
            motion = self.bodies.place(points, motion.moved(transformation.following @ shift), has_rotations)
        return motion

    def broken(self, motion: Motion, origin: Motion, factor: float) -> str | None:
        """Names a row that others implied at the start, but no longer do now that a rigid body has turned."""
        if not len(self._on_bodies):
            return None
        gaps = np.abs(self._gaps(self._on_bodies, motion, origin, factor))
        if gaps.max() <= 1e-6 * np.abs(motion.u - origin.u).max() + 1e-12 * self.structure.size:
            return None
        return str(self._contradiction(self._on_bodies, int(np.argmax(gaps))))

    def _gaps(self, rows: ConstraintRows, motion: Motion, origin: Motion, factor: float) -> Floats:
        """By how much each row on translations is missed. Those on spins are met increment by increment."""
        gaps = rows.gaps(motion.as_vector() - origin.as_vector(), factor)
        return np.where(rows.touches(self.dofs.is_translation), gaps, 0.0)

    def forces(self, transformation: ConstraintTransformation, unbalanced: Floats) -> tuple[Floats, Floats]:
        """The forces that make up for `unbalanced`: the reactions, and those that pass between tied nodes."""
        gathered = transformation.following.T @ unbalanced if len(self.bodies.members) else unbalanced
        reactions, tied = self.dofs.vector(), self.dofs.vector()
        elimination, rows = transformation.elimination, self._general
        if elimination.pivot_factors is not None:
            multipliers = elimination.pivot_factors.solve(gathered[self._pivots], "T")
            gathered = gathered - elimination.rows.T @ multipliers
            forces, is_support = rows.coefficient * multipliers[rows.row], rows.is_support[rows.row]
            np.add.at(reactions, rows.dof[is_support], forces[is_support])
            np.add.at(tied, rows.dof[~is_support], forces[~is_support])
        return reactions + np.where(self._known.is_pinned, gathered, 0.0), tied


def _triplets(rows: dict[int, Row]) -> tuple[Ints, Ints, Floats]:
    entries = [(key, column, value) for key, row in rows.items() for column, value in row.items() if column != FACTOR]
    table = np.array(entries, dtype=float).reshape(-1, 3)
    return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]
