"""One stage of loading: the equations of equilibrium in the free unknowns, under a held load and a scaled one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, cross_matrices
from ..errors import ModelError
from ..model.loads.loading import Loading, StageLoads
from ..model.motion import Motion
from ..model.restraints import Restraints
from ..model.rigid import arm_stiffness
from ..model.structure import History, Structure
from .assembler import Assembler
from .constraints import Constraints, ConstraintTransformation
from .pattern import Pattern, Shortcut


@dataclass(frozen=True)
class Origin:
    """What a stage starts from: all that an earlier one has left behind."""

    motion: Motion
    history: History
    loading: Loading
    reactions: Floats


@dataclass(frozen=True)
class LinearisedSystem:
    """The equations at one trial. A correction solves: tangent @ unknowns = load * (change of factor) - residual."""

    motion: Motion
    factor: float
    history: History
    freedom: ConstraintTransformation
    residual: Floats
    load: Floats
    tangent: sparse.csr_array
    nodal_tangent: sparse.csr_array
    per_factor: Floats
    reference: Floats  # the n x 6 scaled load, as it now points
    applied: Floats
    reactions: Floats
    tied: Floats  # what the ties exert on the nodes

    def internal_rate(self, increment: Floats) -> Floats:
        """The change of the internal forces (n x 6) under a unit of the load factor and an increment of the motion."""
        return (self.nodal_tangent @ increment.ravel()).reshape(-1, 6) + self.per_factor


class Stage:
    def __init__(self, structure: Structure, loading: Loading, origin: Origin) -> None:
        self.structure, self.origin = structure, origin
        self.held, self.scaled = self._split(origin.loading, loading)
        self.constraints = Constraints(structure, self.scaled.prescribed)
        self.assembler = Assembler(structure, self.held, self.scaled)
        self.pattern = self._reduced_pattern()
        self.loading_at = StageLoads(self.held, self.scaled)

    def _split(self, before: Loading, new: Loading) -> tuple[Loading, Loading]:
        """The held load and the scaled one. Directions prescribed before stay held, unless they are released."""
        held, released = before.prescribed, new.released
        freed = released[released.found_in(held)]
        if len(unknown := np.setdiff1d(released.node, freed.node)):
            raise ModelError(
                f"Release finds nothing to free at {self.structure.geometry.describe(unknown[0])}. It frees what a "
                "Displacement of an earlier stage prescribed, in the same axes, and needs start= that stage's state."
            )
        if freed.found_in(new.prescribed).any():
            raise ModelError("A direction is both released and prescribed. Do the one in a stage after the other.")
        reactions = freed.direction * np.einsum("mi,mi->m", freed.direction, self.origin.reactions[freed.node])[:, None]
        stays, goes = before.forces.copy(), new.forces.copy()
        np.add.at(stays, freed.node, reactions)
        np.add.at(goes, freed.node, -freed.rate[:, None] * reactions)
        prescribed = Restraints.joined([held[~held.found_in(freed)].scaled(0.0), new.prescribed]).summed()
        scaled = replace(new, forces=goes, prescribed=prescribed, released=Restraints.joined())
        return replace(before, forces=stays, prescribed=Restraints.joined()), scaled

    def _reduced_pattern(self) -> Pattern:
        nodes, first, width = np.unique(self.constraints.dofs // 6, return_index=True, return_counts=True)
        basis = self.constraints.node_basis()[:, nodes]
        graph = sparse.csr_array(basis.T @ self.assembler.pattern.graph @ basis)
        return Pattern(graph, first, width, len(self.constraints.dofs))

    @cached_property
    def _shortcut(self) -> Shortcut:
        """A node that is free, among neighbours that are, keeps its rows as they were assembled."""
        nodal, dofs, basis = self.assembler.pattern, self.constraints.dofs, self.constraints.node_basis()
        is_free = (np.bincount(dofs // 6, minlength=len(nodal.width)) == nodal.width) & (
            basis.sum(axis=0) == nodal.width
        )
        plain = (nodal.graph @ ~is_free == 0)[dofs // 6]
        rows, starts = np.flatnonzero(plain), self.pattern.starts.astype(np.int64)
        runs = np.column_stack([nodal.starts[dofs[rows]], starts[rows], np.diff(starts)[rows]])
        return Shortcut(runs, np.flatnonzero(~plain))

    @cached_property
    def _turning_nodes(self) -> Ints:
        """The nodes whose rotations are not all but one pinned: only there does a moment have a stiffness."""
        return np.flatnonzero(self.constraints.loose_rotations > 1)

    @cached_property
    def reach(self) -> Floats:
        """The length that makes each unknown comparable with a translation."""
        return self.structure.reach.ravel()[self.constraints.dofs]

    def move(self, motion: Motion, increment: Floats, factor: float, near: Floats | None = None) -> Motion:
        """The motion after an n x 6 increment that takes the load factor to `factor`."""
        return self.constraints.restore(motion.moved(increment, near), self.origin.motion, factor)

    def evaluate(self, motion: Motion, factor: float, committed: History) -> LinearisedSystem:
        sums = self.assembler.assemble(motion, committed, factor)
        reference = self.scaled.forces - sums.scaled
        applied = self.held.forces - sums.held + factor * reference
        freedom, tangent = self.constraints.at(motion), sums.tangent
        reactions, tied = self._constrain(tangent, freedom, sums.internal, applied, motion.large)
        pushed = (reference - sums.per_factor).ravel()
        if freedom.driven.any():
            pushed -= tangent @ freedom.driven
        return LinearisedSystem(
            motion=motion,
            factor=factor,
            history=sums.history,
            freedom=freedom,
            residual=freedom.transposed @ (sums.internal - applied).ravel(),
            load=freedom.transposed @ pushed,
            tangent=self.reduce(tangent, freedom),
            nodal_tangent=tangent,
            per_factor=sums.per_factor,
            reference=reference,
            applied=applied,
            reactions=reactions,
            tied=tied,
        )

    def geometric(self, balance: LinearisedSystem, increment: Floats) -> sparse.csr_array:
        """K_G: the stiffness added by a unit of the scaled load, whose linear response is `increment`."""
        matrix = self.assembler.geometric(balance.motion, balance.history, balance.factor, increment)
        self._constrain(matrix, balance.freedom, balance.internal_rate(increment), balance.reference, True)
        return self.reduce(matrix, balance.freedom)

    def _constrain(
        self,
        matrix: sparse.csr_array,
        freedom: ConstraintTransformation,
        internal: Floats,
        applied: Floats,
        large: bool,
    ) -> tuple[Floats, Floats]:
        """Find the reactions and the ties' forces, and add the constraints' stiffness under finite rotations."""
        reactions, tied = self.constraints.forces(freedom, internal - applied)
        if large:
            bodies, outer = self.structure.bodies, applied + reactions + tied
            if len(bodies.members):
                stiffness = arm_stiffness(freedom.arms, (internal - outer)[bodies.members, :3])
                self.assembler.add_to_rotations(matrix, bodies.references, stiffness)
            # The blocks give Hessians. A moment of fixed direction has no potential, and adds this skew part.
            nodes = self._turning_nodes[outer[self._turning_nodes, 3:].any(axis=1)]
            if len(nodes):
                self.assembler.add_to_rotations(matrix, nodes, -cross_matrices(outer[nodes, 3:]) / 2)
        return reactions, tied

    def reduce(self, matrix: sparse.csr_array, freedom: ConstraintTransformation) -> sparse.csr_array:
        return self.pattern.product(freedom.transposed, matrix, freedom.basis, self._shortcut)
