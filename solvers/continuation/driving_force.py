"""Under a prescribed movement the load factor only rises. What the steps must draw is the force that works on it."""

import numpy as np

from .. import heuristics
from .point import Step
from .state import PathState


def bend_of_force(state: PathState, step: Step) -> float:
    """The angle by which the plot of that force against the load factor turns within a step."""
    first, last = step.start.drive, step.end.drive
    if first is None or last is None:
        return 0.0
    force_scale = max(abs(first.force), abs(last.force), abs(state.highest_force or 0.0))
    factor_scale = max(state.metric.factor_scale, abs(step.end.travel.factor))
    if force_scale <= last.noise:
        return 0.0
    turn = abs(np.diff(np.arctan(np.array([first.stiffness, last.stiffness]) * factor_scale / force_scale))[0])
    return float(min(turn, np.pi - turn))


def share_to_peak(step: Step) -> float | None:
    """If the force may be notably higher within a step than at its ends: the share of the step at which to look."""
    first, last = step.start.drive, step.end.drive
    if first is None or last is None or step.is_critical:
        return None
    rise, fall = first.stiffness * step.chord.factor, -last.stiffness * step.chord.factor
    highest = max(first.force, last.force)
    allowed = heuristics.FORCE_PEAK * abs(highest) + last.noise
    if rise <= allowed or (fall <= 0 and last.force >= first.force - allowed):
        return None
    # A peak lies under the tangents at both ends, which meet at a corner's own place and at a parabola's middle.
    meeting = (last.force - first.force + fall) / (rise + fall) if fall > 0 else 0.0
    if not 0 < meeting < 1:
        return 0.5 if meeting <= 0 else None
    return max(meeting, 0.1) if first.force + rise * meeting - highest > allowed else None
