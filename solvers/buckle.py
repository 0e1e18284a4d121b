"""Linear bifurcation analysis."""

import numpy as np

from ..fem.arguments import public
from ..fem.arrays import Floats, lengths
from ..fem.errors import ModelError, whole
from ..fem.model.loads.kinds import Load
from ..fem.model.model import Model
from ..fem.model.motion import Theory
from ..fem.model.structure import Structure
from ..fem.results.modes import Mode, Modes
from ..fem.results.state import State
from ..fem.warnings import Kind, warn
from .checks.linear_theory import check_elements
from .checks.links import check_links_under, has_links
from .checks.mechanism import check_supported
from .checks.modes import check_buckling_modes
from .continuation.corrector import Newton
from .continuation.metric import Metric
from .continuation.recorder import Logbook
from .eigen.pencil import Pencil
from .progress import progress
from .start import analysis, first_point, has_changed, make_stage

MOST_MODES = 2000
MOST_SKEW = 0.01
MOST_STRAIN = 0.25  # a "mode" that needs more than this where it lies is an artefact of the small-strain theory


@public
def buckle(model: Model, load: Load, modes: int = 1, start: State | None = None) -> Modes:
    """Linear bifurcation analysis (LBA): the lowest positive factors on `load` at which the model buckles.

    The load of a `start` state stays on, and is not scaled. Inertia confirms that no mode is skipped.
    """
    count = whole("modes", modes, most=MOST_MODES)
    with analysis(), progress("Buckling") as report:
        report("finding the stresses")
        newton = Newton(make_stage(model, load, start, Theory.LARGE), factors=1)
        stage, structure = newton.stage, newton.stage.structure
        point, balance = first_point(newton)
        if newton.stabiliser is not None:  # no tension is to come that could hold what is loose
            check_supported(stage, balance, newton.factorise(balance.tangent))
        if point.solver.negative:
            raise ModelError(
                f"The start is already unstable, in {point.solver.negative} mode(s), so there is no buckling load "
                "to find. Lower the load or the prestress that is held."
            )
        if has_changed(point.history, structure.initial_history()):
            warn(
                Kind.PAST_YIELD,
                "The start has yielded, but buckle uses the elastic stiffness: its factors may be far too high.",
            )
        if not point.tangent.movement.any() and not balance.reference.any():
            raise ModelError("The load is zero, so no multiple of it can buckle the model.")
        report("finding the modes")
        softening, freedom = stage.geometric(balance, point.tangent.movement), balance.freedom
        softening.data *= -1
        if has_links(structure):
            check_links_under(stage, balance, point.tangent.movement)
        del balance  # its matrix is large
        pencil = Pencil(newton.factorise, point.solver, softening)
        factors, vectors = pencil.lowest(count)
        shapes = [freedom.expand(vector, 0.0) for vector in vectors]
        real = np.flatnonzero(factors * _strains_in(structure, shapes, point.tangent.movement) <= MOST_STRAIN)
        if not len(real):
            raise ModelError(
                "No positive multiple of this load buckles the model: it compresses nothing that can buckle. "
                "Try reversing the load."
            )
        if len(real) < count:
            warn(
                Kind.FEWER_MODES,
                f"The model has only {len(real)} buckling mode(s) under this load, not the {count} asked for.",
            )
        if pencil.skew_share(factors[real[0]], vectors[real[0]]) > MOST_SKEW:
            warn(
                Kind.NOT_CONSERVATIVE,
                "The load is not conservative (a moment of fixed direction, or a pressure on a free edge), and that "
                "matters to the first mode. The factors are those of the symmetric part, in which a moment is "
                "semi-tangential. Apply a moment as a pair of forces, or trace an imperfect model.",
            )
        reached = factors[real[0]] * point.tangent.movement
        check_elements(stage, point.motion, point.history, reached, "Before the first buckling load")
        check_buckling_modes(structure, [shapes[mode] for mode in real])
        found = [Mode(structure.points, structure.cells, factors[i], shapes[i]) for i in real]
        return Modes(found, Logbook(stage, point, None).path.final)


def _strains_in(structure: Structure, shapes: list[Floats], movement: Floats) -> Floats:
    """The mean strain of a movement over the part of the structure in which each mode lies."""
    metric = Metric(structure)
    strains = np.abs(metric.stretches(movement, large=False))
    turns = (lengths(shape[:, 3:])[structure.edges].mean(axis=1) for shape in shapes)
    weights = (lengths(metric.slopes(shape)) ** 2 + turn**2 for shape, turn in zip(shapes, turns))
    return np.array([weight @ strains / (weight.sum() or 1.0) for weight in weights])
