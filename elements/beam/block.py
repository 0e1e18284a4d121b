"""A block of beams: corotation, then the member in its frame, and the same way back."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

import numpy as np

from ...fem.arrays import Floats, Ints, lengths, position
from ...fem.model.block import LINE_FIELDS, Block, ElementFailure, Incident, Response, SmallChange
from ...fem.model.loads.members import LUMPS, MemberLoads
from ...fem.model.motion import Motion
from ...fem.warnings import Kind, WarningText
from ...materials.sections.heated import heated_depth
from ..surface_axes import axes_by_name
from . import corotation, deflection, mass, warnings
from .corotation import SPIN, WARPS, Pose, Rates
from .loads import STRAIGHT, Carried, Counts
from .member.layout import ENDS, RY_FIRST, RY_LAST, RZ_FIRST, RZ_LAST, CrossSection, Details
from .member.members import Members, Solution, Unsettled
from .member.memory import LOST_NOTE, NOTES, UNSTABLE_NOTE, WEAKEST_NOTE
from .mode_errors import ModeShape
from .results import Interior
from .rules import CellRules
from .simple_beam import SimpleBeam

SOFTENING = 1e-5  # a section's stiffness is negative beyond rounding, as a share of the initial one
SPENT = 1e-3  # a section with less than this share of its stiffness left can carry no more
STEEL_CELLS_FOR_A_THREAD = 40  # their iteration is one kernel, during which other threads can run Python


class BeamBlock(Block):
    """`axes` has each cell's local axes as rows."""

    node_dofs = 6
    takes_line_loads = True
    chunk = 256

    def __init__(
        self, points: Floats, cells: Ints, axes: Floats, section: CrossSection, rules: CellRules, details: Details
    ) -> None:
        self.points = points
        self.cells = cells
        self.axes = axes
        self.section = section
        self.rules = rules
        self.details = details
        self.has_releases = bool(details.released)
        self.couple_shares = self._shares = details.twist_shares
        self.mass_centre = section.mass_centre
        self.length = lengths(points[cells[:, 1]] - points[cells[:, 0]])
        self._members = cache(partial(Members, section, rules, self.length, details))  # by the counts of vectors
        self._carried: Carried | None = None
        self.history_size = self.members.history_size
        self.ends = self._first_load = self.members.ends  # among the outer unknowns; any heat lies between the two

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_members": self._members.__wrapped__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _members=cache(state["_members"]))

    def under(self, held: MemberLoads, scaled: MemberLoads) -> BeamBlock:
        carried = Carried.of(held, scaled, self.rules, self.length, self.section.shear_centre)
        is_loaded = carried.held_vectors.any() or carried.scaled_vectors.any()
        return self._with(_carried=carried) if is_loaded else self

    def heated(self, held: Floats, scaled: Floats) -> BeamBlock:
        section = self.section.heated()
        at_ends = tuple(values[:, :2].reshape(len(values), -1) for values in (held, scaled))
        members = cache(partial(Members, section, self.rules, self.length, self.details))
        return self._with(heat=at_ends, section=section, _members=members, _first_load=self.ends + at_ends[0].shape[1])

    def expansions(self) -> list[Any]:
        return self.section.section._expansions()

    def heated_depth(self) -> float | None:
        return heated_depth(self.section.section)

    @property
    def members(self) -> Members:
        return self._members(Counts() if self._carried is None else self._carried.counts)

    @property
    def cells_for_a_thread(self) -> int:
        return STEEL_CELLS_FOR_A_THREAD if self.members.is_of_steel else self.chunk

    def upgraded_history(self, stored: Floats) -> Floats | None:
        """That of a beam which did not warp has the same sections, and a guess that no longer fits."""
        plane = CrossSection(self.section.section, self.section.section)
        if stored.shape[1] != Members(plane, self.rules, self.length, self.details, Counts()).history_size:
            return None
        history = np.zeros((len(stored), self.history_size))
        of_sections = self.members.sections_size
        history[:, :of_sections], history[:, -NOTES:] = stored[:, :of_sections], stored[:, -NOTES:]
        return history

    # Forces and stiffnesses

    def respond(self, rows: slice, motion: Motion, history: Floats) -> Response:
        pose, outer, (to_local, to_outer) = self.deform(rows, motion)
        solution = self.solve(rows, motion, outer, history)
        length = self.length[rows]
        forces = solution.forces * length[:, None]
        stiffness = solution.stiffness * length[:, None, None]
        local = to_outer.mT @ (stiffness @ to_outer)
        if motion.large:
            corotation.add_frame_stiffness(pose, length, self._shares, outer, self._first_load, forces, local)
        tangent = to_local.mT @ (local @ to_local)
        force = forces[:, None] @ to_outer
        if self._carried is None and self.heat is None:
            return Response((force @ to_local)[:, 0], tangent, solution.history)

        # The force's derivative by the load factor.
        rate = self._per_factor(rows, pose)
        per_factor = (stiffness[:, :, self.ends :] @ rate[:, self.ends :, None]).mT @ to_outer
        if self._carried is None:
            return Response((force @ to_local)[:, 0], tangent, solution.history, (per_factor @ to_local)[:, 0])
        deflections = self._deflections(rows, motion, solution)
        per_factor[:, 0, SPIN : SPIN + 3] -= _moment(deflections, rate[:, self._first_load :])
        if not motion.large:  # where the load does not turn with the frame, so that `to_outer` lacks this
            force[:, 0, SPIN : SPIN + 3] -= _moment(deflections, outer[:, self._first_load :])
        force = (force @ to_local)[:, 0] - self._lumps(rows, self._load(rows))
        per_factor = (per_factor @ to_local)[:, 0] - self._lumps(rows, self._carried.scaled_vectors[rows])
        return Response(force, tangent, solution.history, per_factor)

    def geometric_stiffness(self, rows: slice, motion: Motion, history: Floats, increment: Floats) -> Floats:
        return self.extended_geometric_stiffness(rows, motion, history, increment, np.zeros_like(motion.extra))

    def extended_geometric_stiffness(
        self, rows: slice, motion: Motion, history: Floats, increment: Floats, extra: Floats
    ) -> Floats:
        pose, outer, rates = self.deform(rows, motion)
        solution = self.solve(rows, motion, outer, history)
        length, ends, first_load = self.length[rows], self.ends, self._first_load
        change = self.outer_change(rows, pose, rates, SmallChange(increment, extra, factor=1.0))
        to_local, to_outer = rates
        if self._carried is not None:  # from here on, the load is the one that is added
            outer[:, ends:] = self._per_factor(rows, pose)[:, ends:]
            to_outer = self._rates(rows, pose, outer).to_outer
        stiffness = solution.stiffness * length[:, None, None]
        forces = (stiffness @ change[:, :, None])[:, :, 0]
        # The added load times the deflection that it adds is of second order.
        forces[:, first_load:] = -self._deflections(rows, motion, solution)
        stiffness[:, ends:, ends:] = 0.0
        stiffness[:, :ends, :ends] = self.members.geometric_stiffness(rows, solution, history, change)
        stiffness[:, :ends, :ends] *= length[:, None, None]
        local = to_outer.mT @ stiffness @ to_outer
        corotation.add_frame_stiffness(pose, length, self._shares, outer, first_load, forces, local)
        return to_local.mT @ local @ to_local

    def deform(self, rows: slice, motion: Motion) -> tuple[Pose, Floats, Rates]:
        """The pose, the member's outer unknowns, and the two maps that give their rates."""
        cells = self.cells[rows]
        length = self.length[rows]
        outer = np.zeros((len(cells), self._outer_size))
        rest = Pose(self.axes[rows], length, np.zeros((len(cells), 6)))
        if motion.large:
            # The thetas at rest are never read, so their array serves the new pose.
            pose = Pose(np.empty_like(rest.frames), np.empty_like(length), rest.thetas)
            corotation.corotate(rest, self._shares, motion.u[cells], motion.quaternion[cells], pose, outer)
            if self.extra_unknowns is not None:
                outer[:, ENDS : self.ends] = motion.extra[self.extra_unknowns[rows]] * length[:, None]
            self._set_loads(rows, pose, outer)
            return pose, outer, self._rates(rows, pose, outer)
        rates = self._rates(rows, rest, outer)  # before the load, which does not turn
        movement = self._of_cells(rows, np.hstack([motion.u, motion.rotation]), motion.extra)
        outer = (rates.to_outer @ (rates.to_local @ movement[:, :, None]))[:, :, 0]
        self._set_loads(rows, rest, outer)
        return rest, outer, rates

    @property
    def _outer_size(self) -> int:
        return self._first_load + (0 if self._carried is None else 3 * self._carried.counts.total)

    def _rates(self, rows: slice, pose: Pose, outer: Floats) -> Rates:
        return corotation.rates(pose, self.length[rows], self._shares, outer, self.ends, self._first_load)

    def _set_loads(self, rows: slice, pose: Pose, outer: Floats) -> None:
        if self.heat is not None:
            outer[:, self.ends : self._first_load] = self._heat_now(rows)
        if self._carried is not None:
            outer[:, self._first_load :] = self._in_frame(rows, pose, self._load(rows))

    def _per_factor(self, rows: slice, pose: Pose) -> Floats:
        """The change of the outer unknowns with the load factor, while the nodes stay."""
        rate = np.zeros((len(pose.frames), self._outer_size))
        if self.heat is not None:
            rate[:, self.ends : self._first_load] = self._heat_rate(rows)
        if self._carried is not None:
            rate[:, self._first_load :] = self._in_frame(rows, pose, self._carried.scaled_vectors[rows])
        return rate

    def outer_change(self, rows: slice, pose: Pose, rates: Rates, change: SmallChange) -> Floats:
        movement = self._of_cells(rows, change.nodal, change.extra)
        outer = (rates.to_outer @ (rates.to_local @ movement[:, :, None]))[:, :, 0]
        return outer + change.factor * self._per_factor(rows, pose)

    def _of_cells(self, rows: slice, nodal: Floats, extra: Floats) -> Floats:
        """Each cell's unknowns, from n x 6 `nodal` ones and the `extra` ones."""
        values = nodal[self.cells[rows]].reshape(-1, WARPS)
        return values if self.extra_unknowns is None else np.hstack([values, extra[self.extra_unknowns[rows]]])

    def _load(self, rows: slice) -> Floats:
        assert self._carried is not None
        return self._carried.held_vectors[rows] + self.factor * self._carried.scaled_vectors[rows]

    def _in_frame(self, rows: slice, pose: Pose, vectors: Floats) -> Floats:
        """A load as outer unknowns: its vectors in the frame, times the length."""
        return (vectors @ pose.frames.mT).reshape(len(vectors), -1) * self.length[rows, None]

    def _deflections(self, rows: slice, motion: Motion, solution: Solution) -> Floats:
        """The arms at which the load's vectors act on the frame: minus the energy's derivatives by the load."""
        arms = -solution.forces[:, self._first_load :] if motion.large else self.members.levers[rows]
        return arms * self.length[rows, None]

    def _lumps(self, rows: slice, vectors: Floats) -> Floats:
        """The forces that a load puts on the nodes of a simple beam."""
        lumps = np.zeros((len(vectors), WARPS + self.ends - ENDS))
        lumps[:, [0, 1, 2, 6, 7, 8]] = (LUMPS @ vectors[:, :STRAIGHT]).reshape(-1, 6) * self.length[rows, None]
        return lumps

    def solve(self, rows: slice, motion: Motion, outer: Floats, history: Floats) -> Solution:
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

    # Results

    def interior(self, rows: slice, motion: Motion, history: Floats) -> Interior:
        pose, outer, _ = self.deform(rows, motion)
        solution = self.solve(rows, motion, outer, history)
        loads = MemberLoads()
        if self._carried is not None:
            whole = self._carried.held + self._carried.scaled.scaled(self.factor)
            loads = whole.on_rows(np.arange(len(self.cells))[rows])
        beam = SimpleBeam(loads, pose.frames, self.length[rows], self._shares)
        ends = solution.forces[:, :ENDS].copy()
        if loads:  # the nodes carry the couples' resultant as a load of their own
            couples = beam.nodal_couples()[:, 1:] / self.length[rows, None]
            ends[:, [RY_FIRST, RY_LAST, RZ_FIRST, RZ_LAST]] -= np.kron(couples, self._shares)
        ends[:, self.details.released] = 0.0
        of_sections = self.members.section_history(history)
        is_fresh = ~history[:, : self.members.sections_size].any(axis=1)
        return Interior(
            section=self.section,
            details=self.details,
            rules=CellRules(self.rules.distinct, self.rules.which[rows]),
            theory=motion.theory,
            beam=beam,
            ends=ends,
            twist=self.members.twist(solution),
            strains=self.members.final_strains(rows, solution),
            history=of_sections,
            is_elastic=is_fresh & self.members.is_elastic(solution),
        )

    def load_moment(self, motion: Motion, history: Floats) -> Floats:
        if self._carried is None:
            return np.zeros(3)
        rows = slice(None)
        pose, outer, _ = self.deform(rows, motion)
        deflections = self._deflections(rows, motion, self.solve(rows, motion, outer, history))
        arms = ~self._carried.counts.of_couple  # a couple's resultant is on the nodes
        load = outer[:, self._first_load :]
        return np.einsum("mi,mij->j", _moment(deflections[:, arms], load[:, arms]), pose.frames)

    def line(self, rows: slice, motion: Motion, history: Floats) -> Floats:
        return deflection.line(self.interior(rows, motion, history), motion, self.cells[rows])

    def fields(self, rows: slice, motion: Motion, history: Floats) -> dict[str, Floats]:
        interior = self.interior(rows, motion, history)
        line = dict(zip(LINE_FIELDS, np.moveaxis(deflection.line(interior, motion, self.cells[rows]), 2, 0)))
        return interior.fields(line["twist_along"]) | line | {"local_z": self.axes[rows, 2]}

    def properties(self) -> dict[str, Floats]:
        return axes_by_name(self.axes)

    def nodal_masses(self) -> Floats | None:
        per_length = self.section.section.mass
        return None if per_length is None else np.outer(per_length * self.length, [0.5, 0.5])

    def masses(self, rows: slice, motion: Motion) -> Floats:
        return mass.masses(self, rows, motion)

    def in_own_axes(self) -> BeamBlock:
        """A copy in which every cell lies along x, and has the nodes 0 and 1."""
        ends = np.tile([0, 1], (len(self.cells), 1))
        extra_unknowns = None if self.extra_unknowns is None else ends
        return self._with(cells=ends, extra_unknowns=extra_unknowns, axes=np.tile(np.eye(3), (len(ends), 1, 1)))

    # What has befallen the cells, and reasons for doubt

    def _name(self, cell: int, section: int) -> str:
        rule = self.rules.distinct[self.rules.which[cell]]
        return f"the section at point {section} (x / L = {rule.x[section]:.3g})"

    def _weakest(self, cell: int, history: Floats) -> str:
        return self._name(cell, int(history[cell, WEAKEST_NOTE]))

    def events(self, history: Floats) -> dict[int, Incident]:
        unstable = np.flatnonzero(history[:, UNSTABLE_NOTE]).tolist()
        found = dict.fromkeys(unstable, warnings.UNSTABLE_INSIDE)
        if not self.details.has_hinges:
            for cell in np.flatnonzero(history[:, LOST_NOTE] > 1 + SOFTENING).tolist():
                text = f"{self._weakest(cell, history)} {warnings.SOFTENS}"
                found[cell] = Incident(Kind.SOFTENING, "softening", text)
        failures = self.members.events(history)
        for row in sorted(failures, reverse=True):  # so that a cell is left with the first of its sections
            cell, section = divmod(row, self.members.sections)
            found[cell] = Incident(Kind.FAILURE, failures[row], f"{failures[row]} in {self._name(cell, section)}")
        return found

    def exhausted(self, history: Floats) -> dict[int, str]:
        spent = np.flatnonzero(history[:, LOST_NOTE] > 1 - SPENT).tolist()
        return {cell: f"{self._weakest(cell, history)} can carry no more" for cell in spent}

    def overstress(self, rows: slice, motion: Motion) -> Floats:
        """Also between the sections, since a moment may peak there."""
        strains = self.interior(rows, motion, self.initial_history()[rows]).elastic_strains()
        return self.section.law.overstress(strains.reshape(-1, strains.shape[2])).reshape(len(strains), -1).max(axis=1)

    def input_warnings(self) -> list[WarningText]:
        return warnings.of_turned_sections(self)

    def linear_warnings(self, motion: Motion, history: Floats, change: SmallChange) -> list[WarningText]:
        found = warnings.of_buckling_inside(self, motion, history, change)
        if warnings.lacks_shear_centre(self.section):
            forces = self.at(change.factor).interior(slice(None), change.as_motion(), self.initial_history()).forces
            if warnings.needs_shear_centre(self.section.section, forces, motion.large and not self.details.braced):
                found.append(warnings.NO_SHEAR_CENTRE)
        return found

    def state_warnings(self, motion: Motion, history: Floats) -> list[WarningText]:
        may_miss_a_hinge = self._carried is not None and not self.section.law.linear
        return warnings.of_state(self, motion, history, may_miss_a_hinge)

    def _shape_of(self, mode: SmallChange) -> ModeShape:
        moves, turns = (part[self.cells] @ self.axes.mT for part in np.hsplit(mode.nodal, 2))
        shear_centres = moves + np.cross(turns, [0.0, *self.section.shear_centre])
        return ModeShape(
            turns=turns,
            slopes=(shear_centres[:, 1] - shear_centres[:, 0]) / self.length[:, None],
            warps=self._of_cells(slice(None), mode.nodal, mode.extra)[:, WARPS:] * self.length[:, None],
            length=self.length,
            largest_turn=float(lengths(mode.nodal[:, 3:]).max()),
        )

    def mode_warnings(self, mode: SmallChange, on_path: bool) -> list[WarningText]:
        return warnings.of_mode(self.section, self.details, self._shape_of(mode), on_path)

    def frequency_error(self, mode: SmallChange) -> float:
        return mass.frequency_error(self, mode, self._shape_of(mode))

    def inner_frequencies(self, motion: Motion, history: Floats) -> Floats:
        return mass.inner_frequencies(self) if self.section.section.mass else super().inner_frequencies(motion, history)

    def vibration_warnings(self, mode: SmallChange) -> list[WarningText]:
        return warnings.of_vibration(self.section, self.details, self._shape_of(mode))


def _moment(arms: Floats, forces: Floats) -> Floats:
    """For each cell, the sum of the cross products of vectors that stand side by side."""
    return np.cross(arms.reshape(len(arms), -1, 3), forces.reshape(len(arms), -1, 3)).sum(axis=1)
