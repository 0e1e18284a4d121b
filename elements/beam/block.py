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
from ...materials.sections.fiber_section import Section
from . import corotation, loads, warnings
from .corotation import SPIN, Pose
from .layout import ENDS, STRETCH, TWIST
from .member import NOTES, Details, Members, Solution, Unsettled
from .results import NORMAL_FORCES, Interior
from .rules import Rule

SOFTENING = 1e-5  # a section's stiffness is negative beyond rounding, as a share of the initial one
SPENT = 1e-3


class BeamBlock(Block):
    """`axes` has each cell's local axes as rows. `rules` are the distinct ones, and which each cell has."""

    node_dofs = 6
    takes_line_loads = True
    chunk = 256

    def __init__(
        self,
        points: Floats,
        cells: Ints,
        axes: Floats,
        section: Section,
        rules: tuple[list[Rule], Ints],
        details: Details,
    ) -> None:
        self.cells, self.axes, self.section, self.rules = cells, axes, section, rules
        self.details, self._shares = details, details.twist_shares
        self.points = points
        self.length = lengths(points[cells[:, 1]] - points[cells[:, 0]])
        self._members = cache(partial(Members, section, *rules, self.length, details))
        self.history_size = self._members(0).history_size
        self._load: Floats | None = None
        self._rate = np.zeros((len(cells), loads.STRAIGHT, 3))
        self._vectors = 0  # how many of the load's vectors the equations take

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_members": self._members.__wrapped__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _members=cache(state["_members"]))

    def load_vectors(self, member_loads: MemberLoads) -> Floats:
        return loads.vectors_of(member_loads, *self.rules)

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
        solution, length = self._solve(rows, motion, outer, history), self.length[rows]
        forces, stiffness = solution.forces * length[:, None], solution.stiffness * length[:, None, None]
        local = to_outer.mT @ (stiffness @ to_outer)
        if motion.large:
            corotation.add_frame_stiffness(pose, length, self._shares, outer, forces, local)
        tangent = to_local.mT @ (local @ to_local)
        force = (forces[:, None] @ to_outer @ to_local)[:, 0]
        if self._load is None:
            return Response(force, tangent, solution.history)
        rate = self._in_frame(rows, pose, self._rate)
        per_factor = (stiffness[:, :, ENDS:] @ rate[:, :, None]).mT @ to_outer
        if motion.large:
            moments = np.cross(forces[:, ENDS:].reshape(len(rate), -1, 3), rate.reshape(len(rate), -1, 3))
            per_factor[:, 0, SPIN : SPIN + 3] += moments.sum(axis=1)
        per_factor = (per_factor @ to_local)[:, 0] - self._lumps(rows, self._rate)
        return Response(force - self._lumps(rows, self._load), tangent, solution.history, per_factor)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        pose, outer, (to_local, to_outer) = self._deform(rows, motion)
        solution, length = self._solve(rows, motion, outer, history), self.length[rows]
        change = (to_outer @ to_local @ increment[self.cells[rows]].reshape(-1, 12, 1))[:, :, 0]
        if self._load is not None:  # from here on, the load is the one that is added
            outer[:, ENDS:] = self._in_frame(rows, pose, self._rate)
            change[:, ENDS:] += outer[:, ENDS:]
            to_outer = corotation.rates(pose, length, self._shares, outer)[1]
        stiffness = solution.stiffness * length[:, None, None]
        forces = (stiffness @ change[:, :, None])[:, :, 0]
        forces[:, ENDS:] = stiffness[:, ENDS:, ENDS:] = 0.0  # deflection times load is of second order
        stiffness[:, :ENDS, :ENDS] = self.members.geometric_stiffness(rows, solution, forces[:, :ENDS])
        local = to_outer.mT @ stiffness @ to_outer
        corotation.add_frame_stiffness(pose, length, self._shares, outer, forces, local)
        return to_local.mT @ local @ to_local

    def _deform(self, rows: slice, motion: Motion) -> tuple[Pose, Floats, tuple[Floats, Floats]]:
        """The pose, the member's outer unknowns, and the two maps that give their rates."""
        cells, length = self.cells[rows], self.length[rows]
        outer = np.zeros((len(cells), ENDS + 3 * self._vectors))
        pose = rest = self.axes[rows], length, np.zeros((len(cells), 6))
        if motion.large:
            pose = np.empty_like(rest[0]), np.empty_like(length), rest[2]
            corotation.corotate(rest, self._shares, motion.u[cells], motion.quaternion[cells], pose, outer)
        else:
            to_local, to_outer = maps = corotation.rates(pose, length, self._shares, outer)
            movement = np.concatenate([motion.u[cells], motion.rotation[cells]], axis=2)
            outer = (to_outer @ (to_local @ movement.reshape(-1, 12, 1)))[:, :, 0]
        if self._load is not None:
            outer[:, ENDS:] = self._in_frame(rows, pose, self._load)
        return pose, outer, corotation.rates(pose, length, self._shares, outer) if motion.large else maps

    def _in_frame(self, rows: slice, pose: Pose, load: Floats) -> Floats:
        return (load[rows, : self._vectors] @ pose[0].mT).reshape(-1, 3 * self._vectors) * self.length[rows, None]

    def _lumps(self, rows: slice, load: Floats) -> Floats:
        forces = LUMPS @ load[rows, : loads.STRAIGHT] * self.length[rows, None, None]
        return np.concatenate([forces, np.zeros_like(forces)], axis=2).reshape(-1, 12)

    def _solve(self, rows: slice, motion: Motion, outer: Floats, history: Floats) -> Solution:
        try:
            return self.members.solve(rows, motion.theory, outer, history)
        except Unsettled as failure:
            cell = range(len(self.cells))[rows][failure.cell]
            cause = "can carry no more" if failure.is_finite else "has a law that gives NaN or infinity"
            raise ElementFailure(
                f"The beam with nodes {self.cells[cell].tolist()}, at "
                f"{position(self.points[self.cells[cell]].mean(axis=0))}, finds no "
                f"equilibrium: {self._name(cell, failure.section)} {cause}"
            ) from None

    def _name(self, cell: int, section: int) -> str:
        rules, which = self.rules
        return f"the section at point {section} (x / L = {rules[which[cell]].x[section]:.3g})"

    def interior(self, rows: slice, motion: Motion, history: Floats) -> Interior:
        pose, outer, _ = self._deform(rows, motion)
        solution = self._solve(rows, motion, outer, history)
        rules = [self.rules[0][index] for index in self.rules[1][rows]]
        strains = self.members.final_strains(rows, solution)
        ends = solution.forces[:, :ENDS].copy()
        ends[:, self.details.released] = 0.0
        sections = self.members.section_history(history)
        length = self.length[rows]
        load = self._rate[rows] if self._load is None else self._load[rows] @ pose[0].mT * length[:, None, None]
        twist = outer[:, TWIST]
        return Interior(
            self.section, rules, length, motion.theory, self.details.braced, ends, twist, load, strains, sections
        )

    def load_moment(self, motion: Motion, history: Floats) -> Floats:
        if self._load is None or not motion.large:
            return np.zeros(3)
        pose, outer, _ = self._deform(slice(None), motion)
        # The energy's derivatives by the load are minus the deflections on which it works.
        deflections = -self._solve(slice(None), motion, outer, history).forces[:, ENDS:] * self.length[:, None]
        shape = len(outer), -1, 3
        in_frames = np.cross(deflections.reshape(shape), outer[:, ENDS:].reshape(shape)).sum(axis=1)
        return np.einsum("mi,mij->j", in_frames, pose[0])

    def fields(self, rows: slice, motion: Motion, history: Floats) -> dict[str, Floats]:
        return self.interior(rows, motion, history).fields() | {"local_z": self.axes[rows, 2]}

    def events(self, history: Floats) -> dict[int, Incident]:
        unstable, weakest, lost = history[:, -NOTES:].T
        found = dict.fromkeys(np.flatnonzero(unstable).tolist(), warnings.UNSTABLE_INSIDE)
        if not self.details.has_hinges:
            for cell in np.flatnonzero(lost > 1 + SOFTENING).tolist():
                text = f"{self._name(cell, int(weakest[cell]))} {warnings.SOFTENS}"
                found[cell] = Incident(Kind.SOFTENING, "softening", text)
        failures = self.section.events(self.members.section_history(history))
        for row in sorted(failures, reverse=True):
            cell, section = divmod(row, self.members.sections)
            found[cell] = Incident(Kind.FAILURE, failures[row], f"{failures[row]} in {self._name(cell, section)}")
        return found

    def exhausted(self, history: Floats) -> dict[int, str]:
        _, weakest, lost = history[:, -NOTES:].T
        spent = np.flatnonzero(lost > 1 - SPENT).tolist()
        return {cell: f"{self._name(cell, int(weakest[cell]))} can carry no more" for cell in spent}

    def properties(self) -> dict[str, Floats]:
        return dict(zip(("axis_1", "axis_2", "normal"), self.axes.swapaxes(0, 1)))

    def nodal_masses(self) -> Floats | None:
        return None if self.section.mass is None else np.outer(self.section.mass * self.length, [0.5, 0.5])

    def overstress(self, rows: slice, motion: Motion) -> Floats:
        """At the stations, since a moment may peak between two sections."""
        forces = self.interior(rows, motion, self.initial_history()[rows]).forces()[:, :, NORMAL_FORCES]
        return (
            self.section.overstress(self.section.linear_strains(forces.reshape(-1, 3))).reshape(len(forces), -1).max(1)
        )

    def linear_warnings(self, motion: Motion, history: Floats, increment: Floats) -> list[WarningText]:
        rows = slice(None)
        _, outer, (to_local, to_outer) = self._deform(rows, motion)
        solution = self._solve(rows, motion, outer, history)
        change = (to_outer @ to_local @ increment[self.cells].reshape(-1, 12, 1))[:, :, 0]
        axial = solution.forces[:, STRETCH] + np.einsum("mi,mi->m", solution.stiffness[:, STRETCH], change)
        buckled = -axial > (1 + warnings.MOST_ERROR) * warnings.inner_buckling_load(
            self.section, self.details, self.length
        )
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
        if may_miss_a_hinge and (missed := interior.overloaded_between_sections()).any():
            text = f"The beam on the {describe(self.points, self.cells, missed)} {warnings.MISSES_A_HINGE}"
            found.append(WarningText(text, Kind.WITHIN_MEMBER))
        return found

    def mode_warnings(self, mode: Floats, on_path: bool) -> list[WarningText]:
        turns = mode[self.cells, 3:] @ self.axes.mT
        shift = np.einsum("mij,mj->mi", self.axes, mode[self.cells[:, 1], :3] - mode[self.cells[:, 0], :3])
        shape = warnings.ModeShape(turns, shift / self.length[:, None], self.length, TWIST not in self.details.released)
        return warnings.of_mode(self.section, self.details, shape, float(lengths(mode[:, 3:]).max()), on_path)
