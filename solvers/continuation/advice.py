"""What a run tells of the critical points and the jumps on its way. Each is told once, in words that fit the model."""

import numpy as np

from ...fem.results.path import CriticalPoint, Path
from ...fem.warnings import Kind, has_warned, warn
from .. import heuristics
from .metric import Norm
from .point import Step
from .state import Problem


def of_critical_point(problem: Problem, critical: CriticalPoint, path: Path) -> None:
    """For one at which a path that goes on loses its stability."""
    if critical.kind == "bifurcation" and not has_warned(Kind.UNSTABLE):
        warn(
            Kind.UNSTABLE,
            f"The path passes a bifurcation at load factor {critical.factor:.6g} and is unstable beyond it: the "
            f"structure cannot be relied on for more. {_cure(problem, path)}",
        )
    elif critical.kind == "limit" and problem.must_regain and not has_warned(Kind.LIMIT_POINT):
        warn(
            Kind.LIMIT_POINT,
            f"The load passes a limit point at factor {critical.factor:.6g}, where the structure would snap or "
            "collapse. The path is followed on by arc length.",
        )


def _cure(problem: Problem, path: Path) -> str:
    geometry = problem.stage.structure.geometry
    is_imperfect = not np.array_equal(geometry.mesh.points, geometry.points[: len(geometry.mesh.points)])
    has_branched = any(point.kind == "bifurcation" for point in path.critical[:-1])
    if has_branched:
        return 'To go on in stable states, pass snap="jump".'
    if is_imperfect:
        return 'Its imperfection has no part in that mode. Trace with branch=True, or pass snap="jump".'
    return 'Add an imperfection, trace with branch=True, or pass snap="jump".'


def of_jump(problem: Problem, step: Step, overshoots: bool) -> None:
    before, after = step.start.factor, step.end.factor
    if overshoots:
        warn(Kind.JUMP, f"The jump at load factor {before:.6g} passes the value of until=, so the path ends beyond it.")
    elif has_warned(Kind.JUMP):
        return
    elif not problem.jumps:
        warn(
            Kind.JUMP,
            f"The path has a gap after load factor {before:.6g}, where part of the structure snaps. It was jumped, to "
            f"the factor {after:.6g}. See path.jumps.",
        )


def of_return(problem: Problem, path: Path, norm: Norm) -> None:
    """Warn if a path that has left for a branch has lost that branch's mode again, for two steps or more."""
    left_at = next((point for point in path.critical if point.kind == "bifurcation" and point.state.stable), None)
    if left_at is None or left_at.state not in path._course:
        return
    mode = norm.weighted(problem.stage.dofs.vector(np.hstack([left_at.mode.u, left_at.mode.rotation])))
    later, start = path._course[path._course.index(left_at.state) + 1 :], left_at.state._motion.as_vector()
    amplitudes = np.abs([mode @ (state._motion.as_vector() - start) for state in later])
    is_gone = amplitudes < heuristics.MODE_GONE * np.maximum.accumulate(amplitudes)
    returned = np.flatnonzero(is_gone[:-1] & is_gone[1:])
    if len(returned):
        warn(
            Kind.UNSTABLE,
            f"From load factor {later[returned[0]].factor:.6g} on, the path has none of the mode along which it left "
            f"at {left_at.factor:.6g}: it has probably rejoined the unbuckled path. To stay in stable states, pass "
            'snap="jump".',
        )
