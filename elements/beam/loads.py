"""A load along a beam, as the few vectors that the beam's equations need of it.

Each is an integral of the load, and so turns with the frame as the load does. In order:

    2        the straight line's values at both ends; a load that is straight has no more
    2        for the rest of the load: its moment in a simple beam, integrated against x - 1 and against x
    2 (n-2)  that moment, and then the shear, at the inner sections
    2 x 17   the same at the `STATIONS`, for the results alone

Moments are over L^2 and shears over L. The shear of an axial load is the axial force.
"""

import numpy as np

from ...fem.arrays import Floats
from ...fem.model.loads.members import MemberLoads
from .rules import CellRules, Rule, load_shapes

STATIONS = np.linspace(0, 1, 17)
STRAIGHT = 2  # the vectors of a straight load
_INTEGRALS = slice(STRAIGHT, STRAIGHT + 2)


def vectors_of(loads: MemberLoads, rules: CellRules) -> Floats:
    """cells x vectors x 3."""
    rest = loads.rest
    if not len(rest):
        return loads.ends
    cells = len(rules.which)
    inner_sections = np.array([rule.x[1:-1] for rule in rules.distinct])[rules.which]
    integrals = rest.work_on(_integrated_moments, cells)
    at_sections = rest.moments_and_shears(inner_sections)
    at_stations = rest.moments_and_shears(np.tile(STATIONS, (cells, 1)))
    return np.concatenate([loads.ends, integrals, *at_sections, *at_stations], axis=1)


def _integrated_moments(x: Floats) -> Floats:
    """The simple beam's moment under a unit force at `x`, integrated against x - 1 and against x (by reciprocity)."""
    moment, _ = load_shapes(x)
    return moment * [-1, 1]


def count_in_equations(vectors: Floats) -> int:
    """How many of the vectors the equations take: all but those at the `STATIONS`."""
    return STRAIGHT if vectors.shape[1] == STRAIGHT else vectors.shape[1] - 2 * len(STATIONS)


def at_stations(vectors: Floats) -> tuple[Floats, Floats]:
    """The simple beam's moment and shear (both cells x stations x 3)."""
    moment_shapes, shear_shapes = load_shapes(STATIONS)
    moment = moment_shapes @ vectors[:, :STRAIGHT]
    shear = shear_shapes @ vectors[:, :STRAIGHT]
    if vectors.shape[1] == STRAIGHT:
        return moment, shear
    rest_moment, rest_shear = np.split(vectors[:, count_in_equations(vectors) :], 2, axis=1)
    return moment + rest_moment, shear + rest_shear


def _at_sections(rule: Rule, count: int) -> tuple[Floats, Floats]:
    """The simple beam's moment and shear at each section, from each of `count` vectors."""
    moment, shear = (np.pad(shape, ((0, 0), (0, count - STRAIGHT))) for shape in load_shapes(rule.x))
    if count > STRAIGHT:
        inner = len(rule.x) - 2
        moment[1:-1, _INTEGRALS.stop : -inner] = np.eye(inner)
        shear[1:-1, -inner:] = np.eye(inner)
    return moment, shear


def _as_forces(moment: Floats, shear: Floats) -> Floats:
    """(N, My / L, Mz / L) from each component of each vector."""
    forces = np.zeros((len(moment), 3, moment.shape[1], 3))
    forces[:, 0, :, 0] = shear
    forces[:, 1, :, 2] = moment
    forces[:, 2, :, 1] = -moment
    return forces.reshape(len(moment), 3, -1)


def section_forces(rule: Rule, count: int) -> Floats:
    """(N, My / L, Mz / L) at each section of a simple beam, from each component of each of `count` vectors."""
    return _as_forces(*_at_sections(rule, count))


def missed_forces(rule: Rule, count: int) -> Floats:
    """What the rule misses of those forces' integrals against x - 1 and x, since the rest of a load is not smooth."""
    moment = np.zeros((2, count))
    shear = np.zeros((2, count))
    moment[:, _INTEGRALS] = np.eye(2)
    shear[:, _INTEGRALS] = 1.0, -1.0  # by parts, minus the moment's own integral
    weights = np.array([rule.x - 1, rule.x]) * rule.weights
    for exact, sampled in zip((moment, shear), _at_sections(rule, count)):
        exact[:, STRAIGHT:] -= weights @ sampled[:, STRAIGHT:]
    return _as_forces(moment, shear)
