"""Linear bifurcation analysis."""

from __future__ import annotations

import numpy as np

from ..fem.arguments import public
from ..fem.arrays import Floats, lengths
from ..fem.assembly.stage import LinearisedSystem, Stage
from ..fem.errors import ModelError, whole
from ..fem.model.loads.base import Load
from ..fem.model.model import Model
from ..fem.model.motion import Theory
from ..fem.progress import progress
from ..fem.results.history_store import StoredHistory
from ..fem.results.modes import Mode, Modes
from ..fem.results.state import State
from ..fem.warnings import Kind, warn
from . import contact
from .checks.linear_theory import check_elements
from .checks.links import check_links_under, has_links
from .checks.mechanism import check_supported
from .checks.mesh.verdict import judge_modes
from .checks.modes import check_modes
from .continuation.corrector import Corrector
from .continuation.point import EquilibriumPoint, has_changed
from .eigen.pencil import Pencil
from .start import analysis, first_point, make_stage

MOST_MODES = 2000
MOST_SKEW = 0.01  # the share of the first mode's stiffness that a load with no potential may have
MOST_STRAIN = 0.25  # a "mode" that needs more than this where it lies is an artefact of the small-strain theory


@public
def buckle(model: Model, load: Load, modes: int = 1, start: State | None = None) -> Modes:
    """Linear bifurcation analysis (LBA): the lowest positive factors on a load at which the model buckles.

    It solves (K + factor K_G) mode = 0, where K is the tangent stiffness at the start and K_G the stiffness of the
    stresses that the load adds. The inertia of that matrix confirms that no mode is skipped.

    Parameters
    ----------
    model : Model
        It is left as it was.
    load : Load
        One load or a sum of them, which acts in full at load factor 1.
    modes : int, optional
        How many to find.
    start : State, optional
        A state to begin from. Its load stays on, and is not scaled.

    Returns
    -------
    Modes
        In ascending order of their `factors`.

    Raises
    ------
    MechanismError
        If nothing holds some part of the model.
    ModelError
        If no positive multiple of the load buckles the model, or the start is unstable already.

    Warns
    -----
    KoiterWarning
        If the mesh is too coarse for a mode, or the load is not conservative.

    Examples
    --------
    A cantilever column buckles at pi^2 E I / (2 L)^2, about each of its axes.

    >>> import koiter as kt
    >>> model = kt.Model(kt.mesh.polyline([(0, 0, 0), (10, 0, 0)], 10))
    >>> model.add(kt.Beam(kt.ElasticSection(kt.Elastic(E=1e4, nu=0.3), A=100, Iy=1, Iz=2, J=1)))
    >>> model.fix("start")
    >>> kt.buckle(model, kt.Force("end", fx=-1), modes=2).factors.round()
    array([247., 493.])
    """
    count = whole("modes", modes, most=MOST_MODES)
    with analysis(), progress("Buckling") as report:
        report("finding the stresses")
        stage = make_stage(model, load, start, Theory.LARGE)
        corrector = Corrector(stage, factors=1)
        point, system = first_point(corrector)
        if stage.structure.one_way_springs:
            point, system = contact.as_loaded(corrector, point, system)
        _check_start(corrector, point, system)

        report("finding the modes")
        response = point.tangent.movement  # to a unit of the load
        if has_links(stage.structure):
            check_links_under(stage, system, response)
        softening = stage.geometric(system, response)
        softening.data *= -1
        transformation = system.transformation
        del system  # its matrices are large
        stage.assembler.free_spares()
        pencil = Pencil(corrector.factorise, point.solver, softening)
        factors, vectors = pencil.lowest(count)
        shapes = [transformation.expand(vector, 0.0) for vector in vectors]

        real = np.flatnonzero(factors * _strains_in(stage, shapes, response) <= MOST_STRAIN)
        _check_count(stage, len(real), count)
        first = real[0]
        if pencil.skew_share(factors[first], vectors[first]) > MOST_SKEW:
            warn(
                Kind.NOT_CONSERVATIVE,
                "The load is not conservative (a moment of fixed direction, or a pressure on a free edge), and that "
                "matters to the first mode. The factors are those of the symmetric part, in which a moment is "
                "semi-tangential. Apply a moment as a pair of forces, or trace an imperfect model.",
            )
        to_first = stage.dofs.change(factors[first] * response, factors[first])
        check_elements(stage, point.motion, point.history, to_first, "Before the first buckling load")
        if stage.structure.one_way_springs:
            contact.check_unchanged(stage, point.motion, response, factors[first], shapes[first])
        changes = [stage.dofs.change(shapes[index]) for index in real]
        check_modes(stage.structure, changes, on_path=False)
        judge_modes(stage, point.motion, point.history, response, factors[real], [shapes[index] for index in real])

        found = [Mode._of(stage.structure, factor, change) for factor, change in zip(factors[real], changes)]
        history = StoredHistory.in_memory(point.history)
        return Modes(found, State._of(stage, 0.0, point.motion, point.reactions, history, True, point.force))


def _check_start(corrector: Corrector, point: EquilibriumPoint, system: LinearisedSystem) -> None:
    stage = corrector.stage
    if corrector.strategy.can_be_slack:  # no tension is to come that could hold what is loose
        check_supported(stage, system, corrector.factorise(system.tangent, system.update))
    if point.solver.negative:
        raise ModelError(
            f"The start is already unstable, in {point.solver.negative} mode(s), so there is no buckling load "
            "to find. Lower the load or the prestress that is held."
        )
    if has_changed(point.history, stage.structure.initial_history()):
        warn(
            Kind.PAST_YIELD,
            "The start has yielded, but buckle uses the elastic stiffness: its factors may be far too high.",
        )
    if not point.tangent.movement.any() and not system.reference.any() and not stage.loads.scaled.heat:
        raise ModelError("The load is zero, so no multiple of it can buckle the model.")


def _check_count(stage: Stage, found: int, wanted: int) -> None:
    if not found:
        has_beams = stage.structure.takes_line_loads.any()
        of_beams = " A beam of one cell whose nodes are held cannot buckle, so divide it." if has_beams else ""
        raise ModelError(
            "No positive multiple of this load buckles the model: it compresses nothing that can buckle. "
            f"Try reversing the load.{of_beams}"
        )
    if found < wanted:
        warn(
            Kind.FEWER_MODES,
            f"The model has only {found} buckling mode(s) under this load, not the {wanted} asked for.",
        )


def _strains_in(stage: Stage, shapes: list[Floats], movement: Floats) -> Floats:
    """The mean strain under a unit of the load, which gives this `movement`, where each mode lies."""
    strains = np.abs(stage.edges.small_strains(movement)) + stage.thermal_strain
    means = []
    for shape in shapes:
        turns = lengths(stage.dofs.rotations(shape))[stage.structure.edges].mean(axis=1)
        weights = lengths(stage.edges.slopes(shape)) ** 2 + turns**2
        means.append(weights @ strains / (weights.sum() or 1.0))
    return np.array(means)
