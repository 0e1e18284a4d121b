"""The state at a given load factor, between two neighbouring points of a path."""

from dataclasses import dataclass, replace

from ...fem.assembly.stage import Origin, Stage
from ...fem.kernels.threads import single_threaded_blas
from ...fem.model.loads.loading import StageLoads
from ...fem.model.motion import Motion
from ...fem.model.structure import Structure
from ...fem.results.state import State
from ...fem.warnings import recording
from .. import heuristics
from .controls import ArcControl, LoadControl
from .corrector import Corrector
from .criteria import StopCriteria
from .driver import Driver
from .first_step import first_state
from .metric import Metric, Norm
from .point import EquilibriumPoint, Increment
from .recorder import Recorder
from .state import Problem


@dataclass(frozen=True)
class SolveBetween:
    """For the path of a stage that began at `origin`."""

    structure: Structure
    loads: StageLoads
    origin: Motion

    def __call__(self, before: State, after: State, factor: float) -> State:
        after._check_laws()
        with single_threaded_blas(), recording([]):
            origin = Origin(self.origin, before._history(), self.loads.held, 0 * before.reactions)
            stage = Stage(self.structure, self.loads.scaled, origin)
            corrector = Corrector(stage)
            system = stage.evaluate(before._motion, before.factor, origin.history)
            start = corrector.point_at(system)
            start = replace(start, force=max(start.force, before._largest_force))

            moved = after._motion.as_vector() - before._motion.as_vector()
            rise = after.factor - before.factor
            chord = Increment(system.expand(moved[stage.constraints.free], rise), rise)
            metric = Metric.scaled_to(Norm.of_slopes(stage.edges), chord)
            guess = _approach(corrector, metric, start, chord, factor)
            point = corrector.find(start, guess, LoadControl(factor))
            if point is not None and metric.length(point.travel.minus(guess)) < 0.5:
                return Recorder(stage).visit(point, after.stable)

            # The two points are no neighbours, as after a slack start or across a gap: follow the path again.
            problem = Problem(corrector, StopCriteria([LoadControl(factor)]))
            start = start if rise > 0 else start.reversed()
            return Driver(problem, first_state(problem, metric.norm, start, abs(guess.factor) / 4)).run().final


def _approach(
    corrector: Corrector, metric: Metric, start: EquilibriumPoint, chord: Increment, factor: float
) -> Increment:
    """An increment from the start that nearly has the factor.

    Next to a peak or a bifurcation, Newton under load control may settle on another branch. So the movement along
    the chord is controlled, and varied by the rule of false position until the factor is close.
    """
    wanted = factor - start.factor
    near = heuristics.NEAR_FACTOR * min(abs(wanted), abs(chord.factor - wanted))
    across = ArcControl(metric.dual(Increment(chord.movement, 0.0)))
    low, high = chord.times(0.0), chord
    for trial in range(heuristics.MOST_FALSE_POSITIONS):
        halves = trial % 3 == 2  # which keeps one end from standing still
        share = 0.5 if halves else (wanted - low.factor) / (high.factor - low.factor)
        point = corrector.find(start, low.toward(high, share), across)
        if point is None:
            break
        if (point.travel.factor - wanted) * chord.factor < 0:
            low = point.travel
        else:
            high = point.travel
        if abs(point.travel.factor - wanted) <= near:
            break
    return low.toward(high, (wanted - low.factor) / (high.factor - low.factor))
