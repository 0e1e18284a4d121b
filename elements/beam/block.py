"""A block of beams: corotation, then the member in its frame, and the same way back."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

import numpy as np

from ...fem.arrays import Floats, Ints, lengths, position
from ...fem.mesh.quality import describe
from ...fem.model.block import Block, ElementFailure, Incident, Response
from ...fem.model.loads.members import LUMPS, MemberLoads
from ...fem.model.motion import Motion
from ...fem.warnings import Kind, WarningText
from ...materials.sections.section import Section
from ..surface_axes import axes_by_name
from . import corotation, loads, warnings
from .corotation import SPIN, Pose, Rates
from .layout import ENDS, STRETCH, TWIST
from .member import Details, Members, Solution, Unsettled
from .memory import LOST_NOTE, UNSTABLE_NOTE, WEAKEST_NOTE
from .results import NORMAL_FORCES, Interior
from .rules import CellRules

SOFTENING = 1e-5  # a section's stiffness is negative beyond rounding, as a share of the initial one
SPENT = 1e-3  # a section with less than this share of its stiffness left can carry no more


class BeamBlock(Block):
    """`axes` has each cell's local axes as rows."""

    node_dofs = 6
    takes_line_loads = True
    chunk = 256

    def __init__(
        self, points: Floats, cells: Ints, axes: Floats, section: Section, rules: CellRules, details: Details
    ) -> None:
        self.points = points
        self.cells = cells
        self.axes = axes
        self.section = section
        self.rules = rules
        self.details = details
        self.has_releases = bool(details.released)
        self._shares = details.twist_shares
        self.length = lengths(points[cells[:, 1]] - points[cells[:, 0]])
        self._members = cache(partial(Members, section, rules, self.length, details))  # by the count of vectors
        self.history_size = self._members(0).history_size
        self._load: Floats | None = None
        self._rate = np.zeros((len(cells), loads.STRAIGHT, 3))
        self._vectors = 0  # how many of the load's vectors the equations take

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_members": self._members.__wrapped__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _members=cache(state["_members"]))

    def load_vectors(self, member_loads: MemberLoads) -> Floats:
        return loads.vectors_of(member_loads, self.rules)

    def under(self, load: Floats, rate: Floats) -> Block:
        if not load.any() and not rate.any():
            return self
        loaded = object.__new__(BeamBlock)
        vars(loaded).update(vars(self), _load=load, _rate=rate, _vectors=loads.count_in_equations(load))
        return loaded

    @property
    def members(self) -> Members:
        return self._members(self._vectors)

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        pose, outer, (to_local, to_outer) = self._deform(rows, motion)
        solution = self._solve(rows, motion, outer, history)
        length = self.length[rows]
        forces = solution.forces * length[:, None]
        stiffness = solution.stiffness * length[:, None, None]
        local = to_outer.mT @ (stiffness @ to_outer)
        if motion.large:
            corotation.add_frame_stiffness(pose, length, self._shares, outer, forces, local)
        tangent = to_local.mT @ (local @ to_local)
        force = (forces[:, None] @ to_outer @ to_local)[:, 0]
        if self._load is None:
            return Response(force, tangent, solution.history)

        # The force's derivative by the load factor.
        rate = self._in_frame(rows, pose, self._rate)
        per_factor = (stiffness[:, :, ENDS:] @ rate[:, :, None]).mT @ to_outer
        if motion.large:
            as_vectors = len(rate), -1, 3
            moments = np.cross(forces[:, ENDS:].reshape(as_vectors), rate.reshape(as_vectors))
            per_factor[:, 0, SPIN : SPIN + 3] += moments.sum(axis=1)
        per_factor = (per_factor @ to_local)[:, 0] - self._lumps(rows, self._rate)
        return Response(force - self._lumps(rows, self._load), tangent, solution.history, per_factor)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        pose, outer, (to_local, to_outer) = self._deform(rows, motion)
        solution = self._solve(rows, motion, outer, history)
        length = self.length[rows]
        change = (to_outer @ to_local @ increment[self.cells[rows]].reshape(-1, 12, 1))[:, :, 0]
        if self._load is not None:  # from here on, the load is the one that is added
            outer[:, ENDS:] = self._in_frame(rows, pose, self._rate)
            change[:, ENDS:] += outer[:, ENDS:]
            to_outer = corotation.rates(pose, length, self._shares, outer).to_outer
        stiffness = solution.stiffness * length[:, None, None]
        forces = (stiffness @ change[:, :, None])[:, :, 0]
        # Deflection times load is of second order.
        forces[:, ENDS:] = 0.0
        stiffness[:, ENDS:, ENDS:] = 0.0
        stiffness[:, :ENDS, :ENDS] = self.members.geometric_stiffness(rows, solution, forces[:, :ENDS])
        local = to_outer.mT @ stiffness @ to_outer
        corotation.add_frame_stiffness(pose, length, self._shares, outer, forces, local)
        return to_local.mT @ local @ to_local

    def _deform(self, rows: slice, motion: Motion) -> tuple[Pose, Floats, Rates]:
        """The pose, the member's outer unknowns, and the two maps that give their rates."""
        cells = self.cells[rows]
        length = self.length[rows]
        outer = np.zeros((len(cells), ENDS + 3 * self._vectors))
        rest = Pose(self.axes[rows], length, np.zeros((len(cells), 6)))
        if motion.large:
            # The thetas at rest are never read, so their array serves the new pose.
            pose = Pose(np.empty_like(rest.frames), np.empty_like(length), rest.thetas)
            corotation.corotate(rest, self._shares, motion.u[cells], motion.quaternion[cells], pose, outer)
            if self._load is not None:
                outer[:, ENDS:] = self._in_frame(rows, pose, self._load)
            return pose, outer, corotation.rates(pose, length, self._shares, outer)
        rates = corotation.rates(rest, length, self._shares, outer)  # before the load is in, which does not turn here
        movement = np.concatenate([motion.u[cells], motion.rotation[cells]], axis=2)
        outer = (rates.to_outer @ (rates.to_local @ movement.reshape(-1, 12, 1)))[:, :, 0]
        if self._load is not None:
            outer[:, ENDS:] = self._in_frame(rows, rest, self._load)
        return rest, outer, rates

    def _in_frame(self, rows: slice, pose: Pose, load: Floats) -> Floats:
        """A load as outer unknowns: its vectors in the frame, times the length."""
        local = load[rows, : self._vectors] @ pose.frames.mT
        return local.reshape(-1, 3 * self._vectors) * self.length[rows, None]

    def _lumps(self, rows: slice, load: Floats) -> Floats:
        """The forces that a load puts on the nodes of a simple beam."""
        forces = LUMPS @ load[rows, : loads.STRAIGHT] * self.length[rows, None, None]
        return np.concatenate([forces, np.zeros_like(forces)], axis=2).reshape(-1, 12)

    def _solve(self, rows: slice, motion: Motion, outer: Floats, history: Floats) -> Solution:
        try:
            return self.members.solve(rows, motion.theory, outer, history)
        except Unsettled as failure:
            cell = range(len(self.cells))[rows][failure.cell]
            cause = "can carry no more" if failure.is_finite else "has a law that gives NaN or infinity"
            nodes = self.cells[cell]
            middle = position(self.points[nodes].mean(axis=0))
            raise ElementFailure(
                f"The beam with nodes {nodes.tolist()}, at {middle}, finds no equilibrium: "
                f"{self._name(cell, failure.section)} {cause}"
            ) from None

    def _name(self, cell: int, section: int) -> str:
        rule = self.rules.distinct[self.rules.which[cell]]
        return f"the section at point {section} (x / L = {rule.x[section]:.3g})"

    def _weakest(self, cell: int, history: Floats) -> str:
        return self._name(cell, int(history[cell, WEAKEST_NOTE]))

    def interior(self, rows: slice, motion: Motion, history: Floats) -> Interior:
        pose, outer, _ = self._deform(rows, motion)
        solution = self._solve(rows, motion, outer, history)
        length = self.length[rows]
        ends = solution.forces[:, :ENDS].copy()
        ends[:, self.details.released] = 0.0
        if self._load is None:
            load = np.zeros((len(length), loads.STRAIGHT, 3))
        else:
            load = self._load[rows] @ pose.frames.mT * length[:, None, None]
        return Interior(
            section=self.section,
            rules=[self.rules.distinct[index] for index in self.rules.which[rows]],
            length=length,
            theory=motion.theory,
            braced=self.details.braced,
            ends=ends,
            twist=outer[:, TWIST],
            load=load,
            strains=self.members.final_strains(rows, solution),
            history=self.members.section_history(history),
        )

    def load_moment(self, motion: Motion, history: Floats) -> Floats:
        if self._load is None or not motion.large:
            return np.zeros(3)
        pose, outer, _ = self._deform(slice(None), motion)
        # The energy's derivatives by the load are minus the deflections on which it works.
        deflections = -self._solve(slice(None), motion, outer, history).forces[:, ENDS:] * self.length[:, None]
        shape = len(outer), -1, 3
        in_frames = np.cross(deflections.reshape(shape), outer[:, ENDS:].reshape(shape)).sum(axis=1)
        return np.einsum("mi,mij->j", in_frames, pose.frames)

    def fields(self, rows: slice, motion: Motion, history: Floats) -> dict[str, Floats]:
        return self.interior(rows, motion, history).fields() | {"local_z": self.axes[rows, 2]}

    def events(self, history: Floats) -> dict[int, Incident]:
        unstable = np.flatnonzero(history[:, UNSTABLE_NOTE]).tolist()
        found = dict.fromkeys(unstable, warnings.UNSTABLE_INSIDE)
        if not self.details.has_hinges:
            for cell in np.flatnonzero(history[:, LOST_NOTE] > 1 + SOFTENING).tolist():
                text = f"{self._weakest(cell, history)} {warnings.SOFTENS}"
                found[cell] = Incident(Kind.SOFTENING, "softening", text)
        failures = self.section.events(self.members.section_history(history))
        for row in sorted(failures, reverse=True):  # so that a cell is left with the first of its sections
            cell, section = divmod(row, self.members.sections)
            found[cell] = Incident(Kind.FAILURE, failures[row], f"{failures[row]} in {self._name(cell, section)}")
        return found

    def exhausted(self, history: Floats) -> dict[int, str]:
        spent = np.flatnonzero(history[:, LOST_NOTE] > 1 - SPENT).tolist()
        return {cell: f"{self._weakest(cell, history)} can carry no more" for cell in spent}

    def properties(self) -> dict[str, Floats]:
        return axes_by_name(self.axes)

    def nodal_masses(self) -> Floats | None:
        return None if self.section.mass is None else np.outer(self.section.mass * self.length, [0.5, 0.5])

    def overstress(self, rows: slice, motion: Motion) -> Floats:
        """At the stations, since a moment may peak between two sections."""
        interior = self.interior(rows, motion, self.initial_history()[rows])
        forces = interior.forces()[:, :, NORMAL_FORCES]
        strains = self.section.linear_strains(forces.reshape(-1, 3))
        return self.section.overstress(strains).reshape(len(forces), -1).max(axis=1)

    def linear_warnings(self, motion: Motion, history: Floats, increment: Floats) -> list[WarningText]:
        rows = slice(None)
        _, outer, (to_local, to_outer) = self._deform(rows, motion)
        solution = self._solve(rows, motion, outer, history)
        change = (to_outer @ to_local @ increment[self.cells].reshape(-1, 12, 1))[:, :, 0]
        axial = solution.forces[:, STRETCH] + np.einsum("mi,mi->m", solution.stiffness[:, STRETCH], change)
        buckling_load = warnings.inner_buckling_load(self.section, self.details, self.length)
        buckled = -axial > (1 + warnings.MOST_ERROR) * buckling_load
        if not buckled.any():
            return []
        clause = f"the beam on the {describe(self.points, self.cells, buckled)} {warnings.BUCKLES_INSIDE}"
        return [WarningText(clause, Kind.WITHIN_MEMBER)]

    def state_warnings(self, motion: Motion, history: Floats) -> list[WarningText]:
        found = []
        may_warp = motion.large and warnings.is_open(self.section)
        may_miss_a_hinge = self._load is not None and not self.section.linear
        if not may_warp and not may_miss_a_hinge:
            return []
        interior = self.interior(slice(None), motion, history)
        if may_warp and np.abs(interior.twist).sum() > warnings.NOTABLE_TWIST:
            found.append(warnings.NO_WARPING)
        if may_miss_a_hinge:
            missed = interior.overloaded_between_sections()
            if missed.any():
                text = f"The beam on the {describe(self.points, self.cells, missed)} {warnings.MISSES_A_HINGE}"
                found.append(WarningText(text, Kind.WITHIN_MEMBER))
        return found

    def mode_warnings(self, mode: Floats, on_path: bool) -> list[WarningText]:
        shift = mode[self.cells[:, 1], :3] - mode[self.cells[:, 0], :3]
        shape = warnings.ModeShape(
            turns=mode[self.cells, 3:] @ self.axes.mT,
            slopes=np.einsum("mij,mj->mi", self.axes, shift) / self.length[:, None],
            length=self.length,
            twists=TWIST not in self.details.released,
        )
        largest_turn = float(lengths(mode[:, 3:]).max())
        return warnings.of_mode(self.section, self.details, shape, largest_turn, on_path)
