"""Reduces the 6 n DOFs of the nodes to the free unknowns, under supports, ties, rigid bodies and prescribed movement.

A small movement of all nodes is `basis @ unknowns + driven * factor`. Most conditions just pin one DOF. The others
(local axes, ties, conditions on members of a rigid body) are each solved for one DOF, their pivot.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..errors import ModelError
from ..model.motion import Motion, Theory
from ..model.restraints import GROUND, Restraints
from ..model.structure import Structure
from .elimination import FACTOR, Contradiction, Row, choose_pivots, solve_for


@dataclass(frozen=True)
class Solved:
    """The conditions, solved for the DOFs of the nodes that are in no rigid body."""

    per_unknown: sparse.csr_array
    per_factor: Floats
    rows: sparse.csr_array  # the conditions that have a pivot
    pivoted: Any  # the LU factors of their pivot columns


@dataclass(frozen=True)
class ConstraintTransformation:
    """The constraints, linearised at one motion."""

    arms: Floats
    following: sparse.csr_array  # all DOFs, from those of the nodes that are in no rigid body
    solved: Solved
    basis: sparse.csr_array
    transposed: sparse.csr_array
    driven: Floats

    def expand(self, unknowns: Floats, factor: float) -> Floats:
        return (self.basis @ unknowns + factor * self.driven).reshape(-1, 6)


class Constraints:
    """`dofs` says which of the 6 n DOFs each unknown is."""

    def __init__(self, structure: Structure, prescribed: Restraints) -> None:
        self.structure = structure
        self.bodies = structure.bodies
        count = len(structure.points)
        self._member = np.full(count + 1, -1)  # the last entry answers for the ground
        self._member[self.bodies.members] = np.arange(len(self.bodies.members))
        rows = Restraints.joined([structure.supports, prescribed, structure.ties])
        on_body = (self._member[rows.node] >= 0) | (self._member[rows.other] >= 0)
        simple = (np.count_nonzero(rows.direction, axis=1) == 1) & (rows.other == GROUND) & ~on_body
        self._pin(rows[simple])
        self._on_bodies = rows[on_body & rows.direction[:, :3].any(axis=1)]

        general = rows[~simple]
        turning = np.count_nonzero(general.direction[:, 3:], axis=1) > 0
        order = np.argsort(~turning, kind="stable")
        general, scales = general[order], np.where(turning[order], structure.size, 1.0)
        rest = Motion.rest(count, Theory.SMALL)
        links = self.bodies.links(self.bodies.arms(structure.points, rest), structure.active)
        try:
            pivots = choose_pivots(self._rows(general, links), scales, self._pinned, self._rates, structure.size)
        except Contradiction as conflict:
            raise self._contradiction(general, conflict.row) from None
        self._general = general[np.array(list(pivots), dtype=np.int64)]
        self._pivots = np.array(list(pivots.values()), dtype=np.int64)
        free = ~self._pinned & np.repeat(self._member[:-1] < 0, 6)
        free[self._pivots] = False
        self.dofs = np.flatnonzero(free)
        self.loose_rotations = (~self._pinned | (self._rates != 0)).reshape(-1, 6)[:, 3:].sum(axis=1)
        self._at_rest = self._linearise(rest, None)

    def _pin(self, rows: Restraints) -> None:
        index = np.argmax(np.abs(rows.direction), axis=1)
        dofs, rates = 6 * rows.node + index, rows.rate / rows.direction[np.arange(len(rows)), index]
        self._pinned = ~self.structure.active.ravel()
        self._rates = np.zeros(len(self._pinned))
        self._pinned[dofs], self._rates[dofs] = True, rates
        if (differs := self._rates[dofs] != rates).any():
            raise self._contradiction(rows, int(np.argmax(differs)))

    def _contradiction(self, rows: Restraints, row: int) -> ModelError:
        return ModelError(
            f"Constraints contradict each other at {self.structure.geometry.describe(rows.node[row])}, direction "
            f"{rows.name(row)}: a Displacement moves what a support, a tie, a rigid body or another Displacement "
            "holds. Leave that direction out of one of them."
        )

    def _rows(self, conditions: Restraints, links: Floats) -> list[Row]:
        rows = []
        for node, other, direction, rate in zip(*vars(conditions).values()):
            row: Row = {FACTOR: -rate}
            for end, sign in ((node, 1.0), (other, -1.0))[: 1 if other == GROUND else 2]:
                if (member := self._member[end]) < 0:
                    terms = {6 * end + index: direction[index] for index in np.flatnonzero(direction)}
                else:
                    terms = dict(enumerate(direction @ links[member], 6 * self.bodies.references[member]))
                for column, value in terms.items():
                    row[column] = row.get(column, 0.0) + sign * value
            rows.append(row)
        return rows

    def at(self, motion: Motion) -> ConstraintTransformation:
        if not motion.large or not len(self.bodies.members):
            return self._at_rest
        return self._linearise(motion, None if len(self._on_bodies) else self._at_rest.solved)

    def _linearise(self, motion: Motion, solved: Solved | None) -> ConstraintTransformation:
        arms = self.bodies.arms(self.structure.points, motion)
        links = self.bodies.links(arms, self.structure.active)
        following = self.bodies.matrix(links, len(self.structure.points))
        solved = solved or self._solve(links)
        basis = following @ solved.per_unknown
        return ConstraintTransformation(arms, following, solved, basis, basis.T.tocsr(), following @ solved.per_factor)

    def _solve(self, links: Floats) -> Solved:
        size, unknowns = len(self._pinned), len(self.dofs)
        given = self._rows(self._general, links)
        solved = solve_for(given, self._pivots.tolist(), self._pinned, self._rates)
        rates = self._rates.copy()
        rates[self._pivots] = [solved[pivot].get(FACTOR, 0.0) for pivot in self._pivots]
        dof, source, value = _triplets(solved)
        places = np.append(self.dofs, dof), np.searchsorted(self.dofs, np.append(self.dofs, source))
        free = sparse.csr_array((np.append(np.ones(unknowns), value), places), shape=(size, unknowns))
        row, column, value = _triplets(dict(enumerate(given)))
        rows = sparse.csr_array((value, (row, column)), shape=(len(given), size))
        pivoted = None
        if given:
            from scipy.sparse.linalg import splu

            pivoted = splu(rows[:, self._pivots].tocsc())
        return Solved(free, rates, rows, pivoted)

    def can_move(self, node: int, index: int) -> bool:
        dof, starts = 6 * node + index, self._at_rest.basis.indptr
        swings = self._member[node] >= 0 and self.structure.active[node, index]  # if only to second order
        return bool(starts[dof + 1] > starts[dof] or self._at_rest.driven[dof] or swings)

    def node_basis(self) -> sparse.csr_array:
        """n x n, with an entry wherever the row's node can move with the unknowns of the column's node."""
        count = len(self.structure.points)
        leader = np.arange(count)
        leader[self.bodies.members] = self.bodies.references
        entries = self._at_rest.solved.per_unknown.tocoo()
        places = entries.row // 6, self.dofs[entries.col] // 6
        return sparse.csr_array((np.ones(entries.nnz), places), shape=(count, count))[leader]

    def restore(self, motion: Motion, origin: Motion, factor: float) -> Motion:
        """The motion with rigid bodies exact, and with the conditions on their members met again."""
        points, turning = self.structure.points, self.structure.active[:, 3:].sum(axis=1) == 3
        motion = self.bodies.place(points, motion, turning)
        for _ in range(8 if motion.large and len(self._on_bodies) else 0):
            gaps = _gaps(self._general, motion, origin, factor)
            if np.abs(gaps).max(initial=0.0) <= 1e-15 * self.structure.size:
                break
            freedom, shift = self.at(motion), np.zeros(len(self._pinned))
            shift[self._pivots] = -freedom.solved.pivoted.solve(gaps)
            motion = self.bodies.place(points, motion.moved((freedom.following @ shift).reshape(-1, 6)), turning)
        return motion

    def broken(self, motion: Motion, origin: Motion, factor: float) -> str | None:
        """Names a condition that others implied at the start, but no longer do now that a rigid body has turned."""
        gaps = np.abs(_gaps(self._on_bodies, motion, origin, factor))
        if gaps.max(initial=0.0) <= 1e-6 * np.abs(motion.u - origin.u).max() + 1e-12 * self.structure.size:
            return None
        return str(self._contradiction(self._on_bodies, int(np.argmax(gaps))))

    def forces(self, freedom: ConstraintTransformation, unbalanced: Floats) -> tuple[Floats, Floats]:
        """The n x 6 forces on the nodes that make up for `unbalanced`: from the ground, and from ties."""
        gathered = freedom.following.T @ unbalanced.ravel() if len(self.bodies.members) else unbalanced.ravel()
        reactions, tied = np.zeros((2, *unbalanced.shape))
        if freedom.solved.pivoted is not None:
            rows = self._general
            sizes = freedom.solved.pivoted.solve(gathered[self._pivots], "T")
            gathered = gathered - freedom.solved.rows.T @ sizes
            forces, ties = rows.direction * sizes[:, None], rows.other != GROUND
            np.add.at(reactions, rows.node[~ties], forces[~ties])
            np.add.at(tied, rows.node[ties], forces[ties])
            np.add.at(tied, rows.other[ties], -forces[ties])
        return reactions + np.where(self._pinned, gathered, 0.0).reshape(-1, 6), tied


def _gaps(rows: Restraints, motion: Motion, origin: Motion, factor: float) -> Floats:
    """By how much each condition on translations is missed. Those on spins are met increment by increment."""
    moved = np.vstack([motion.u - origin.u, np.zeros(3)])
    gaps = np.einsum("mi,mi->m", rows.direction[:, :3], moved[rows.node] - moved[rows.other]) - factor * rows.rate
    return np.where(rows.direction[:, :3].any(axis=1), gaps, 0.0)


def _triplets(rows: dict[int, Row]) -> tuple[Ints, Ints, Floats]:
    entries = [(key, column, value) for key, row in rows.items() for column, value in row.items() if column != FACTOR]
    table = np.array(entries, dtype=float).reshape(-1, 3)
    return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]
