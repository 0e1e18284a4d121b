"""The state at a given load factor, between two neighbouring points of a path."""

from dataclasses import dataclass

import numpy as np

from ...fem.assembly.stage import Origin, Stage
from ...fem.model.loads.loading import StageLoads
from ...fem.model.motion import Motion
from ...fem.model.structure import Structure
from ...fem.results.state import State
from ..start import analysis
from .controls import ArcControl, LoadControl
from .corrector import Newton, Point
from .criteria import Itinerary
from .driver import Run
from .metric import Metric, Step
from .stops import Factor

MOST_TRIALS = 30
NEAR = 0.01  # of the way to the nearer of the two points, either of which may be singular


@dataclass(frozen=True)
class Between:
    """For the path of a stage that began at `origin`."""

    structure: Structure
    loads: StageLoads
    origin: Motion

    def __call__(self, a: State, b: State, factor: float) -> State:
        b._check_laws()
        with analysis():
            origin = Origin(self.origin, a._history(), self.loads.held, np.zeros(a.reactions.shape))
            stage = Stage(self.structure, self.loads.scaled, origin)
            newton = Newton(stage)
            balance = stage.evaluate(a._motion, a.factor, origin.history)
            start = newton.start(balance, newton.factorised(balance))
            start.force = max(start.force, a._largest_force)
            moved = np.hstack([b.u - a.u, b.rotation - a.rotation]).ravel()[stage.constraints.dofs]
            chord = Step(balance.freedom.expand(moved, b.factor - a.factor), b.factor - a.factor)
            start = start if chord.factor > 0 else start.reversed()
            run = Run(newton, start, Itinerary(stage, start, Factor(factor), None), None, False, False)
            run.metric.rescale(chord)
            guess = _approach(newton, run.metric, start, chord, factor)
            point = newton.correct(start, guess, LoadControl(factor))
            if point is not None and run.metric.length(point.travel.plus(guess, -1.0)) < 0.5:
                return run.log.state(point, b.stable)
            return run.follow(abs(guess.factor) / 4).final


def _approach(newton: Newton, metric: Metric, start: Point, chord: Step, factor: float) -> Step:
    """A step from the start that nearly has the factor.

    Next to a peak or a bifurcation, Newton under load control may settle on another branch. So the movement along
    the chord is controlled, and varied by the rule of false position until the factor is close.
    """
    wanted = factor - start.factor
    low, high = chord.times(0.0), chord
    across = ArcControl(metric.dual(Step(chord.movement, 0.0)))
    near = NEAR * min(abs(wanted), abs(chord.factor - wanted))
    for trial in range(MOST_TRIALS):
        share = 0.5 if trial % 3 == 2 else (wanted - low.factor) / (high.factor - low.factor)
        point = newton.correct(start, low.times(1 - share).plus(high, share), across)
        if point is None:
            break
        if (point.travel.factor - wanted) * chord.factor < 0:
            low = point.travel
        else:
            high = point.travel
        if abs(point.travel.factor - wanted) <= near:
            break
    share = (wanted - low.factor) / (high.factor - low.factor)
    return low.times(1 - share).plus(high, share)
