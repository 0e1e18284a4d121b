"""Tension-field theory for an orthotropic sheet.

Of all forces N with no compression in any direction, the sheet carries the one that maximises N . e - N . S N / 2,
where S is the compliance and e includes the strain of the prestress (Pipkin 1986; Epstein 1999). So it is taut if the
elastic forces have no compression, slack if e has no stretch, and else wrinkled, with N = n v(angle): a tension n in
one direction. The law has an energy, so its tangent is symmetric.
"""

import math

from ...fem.arrays import Floats
from ...fem.kernels import algebra as v
from ...fem.kernels.algebra import Matrix, Vector
from ...fem.kernels.kernel import kernel

TAUT, WRINKLED, SLACK = 0, 1, 2
SAMPLES = 24  # directions tried: the energy of a stiff weave has a narrow peak near each yarn
MOST_ITERATIONS = 50
ANGLE_TOLERANCE = 1e-9  # radians
ROUNDING = 1e-12  # a compression this small, relative to the radius of Mohr's circle, is none
NOTABLE_COMPRESSION = 1e-6  # likewise: a smaller one is relaxed, but the point is still reported as taut


@kernel
def _uniaxial(angle: float) -> tuple[Vector, Vector, Vector]:
    """A unit tension at an angle, as (11, 22, 12), and its first two derivatives by the angle."""
    c, s = math.cos(2.0 * angle), math.sin(2.0 * angle)
    return (0.5 + 0.5 * c, 0.5 - 0.5 * c, 0.5 * s), (-s, s, c), (-2.0 * c, 2.0 * c, -2.0 * s)


@kernel
def _energy(compliance: Matrix, strain: Vector, angle: float) -> float:
    """Twice the energy of the best tension at an angle."""
    unit, _, _ = _uniaxial(angle)
    return max(v.dot(unit, strain), 0.0) ** 2 / v.dot(unit, v.apply(compliance, unit))


@kernel
def _stationary(compliance: Matrix, strain: Vector, angle: float) -> tuple[float, float, float]:
    """The best tension n at an angle; and, per n, the energy's slope and its stiffness against turning."""
    unit, turn, bend = _uniaxial(angle)
    stretch = v.apply(compliance, unit)
    tension = v.dot(unit, strain) / v.dot(unit, stretch)
    wrinkle = v.subtract(strain, v.scaled(tension, stretch))
    across = v.dot(turn, v.apply(compliance, turn)) - v.dot(turn, stretch) ** 2 / v.dot(unit, stretch)
    return tension, v.dot(turn, wrinkle), tension * across - v.dot(bend, wrinkle)


@kernel
def _peak(compliance: Matrix, strain: Vector, low: float, high: float) -> float:
    """The angle of the energy's peak, by Newton's method inside a bracket."""
    angle = 0.5 * (low + high)
    for _ in range(MOST_ITERATIONS):
        _, slope, stiffness = _stationary(compliance, strain, angle)
        if slope > 0.0:
            low = angle
        else:
            high = angle
        step = slope / stiffness
        if stiffness > 0.0 and abs(step) < ANGLE_TOLERANCE:
            return angle + step
        if stiffness > 0.0 and low < angle + step < high:
            angle += step
        else:
            angle = 0.5 * (low + high)
    return angle


@kernel
def _tension_angle(compliance: Matrix, strain: Vector) -> float:
    """The highest of the energy's peaks, in the fan of directions that are stretched."""
    e11, e22, g12 = strain
    diameter = math.hypot(e11 - e22, g12)  # of Mohr's circle
    half_fan = 0.5 * math.acos(max(-(e11 + e22) / diameter, -1.0))
    first = 0.5 * math.atan2(g12, e11 - e22) - half_fan
    spacing = 2.0 * half_fan / SAMPLES
    best_angle = first + half_fan
    best_energy = -1.0
    before = _energy(compliance, strain, first - spacing)
    here = _energy(compliance, strain, first)
    for sample in range(SAMPLES):
        angle = first + sample * spacing
        after = _energy(compliance, strain, angle + spacing)
        if here > 0.0 and here >= before and here >= after:
            peak = _peak(compliance, strain, angle - spacing, angle + spacing)
            energy = _energy(compliance, strain, peak)
            if energy > best_energy:
                best_angle = peak
                best_energy = energy
        before, here = here, after
    return best_angle


@kernel
def _tension_field(compliance: Matrix, strain: Vector) -> tuple[Vector, Matrix]:
    """The force and the tangent of a wrinkled point. The tangent has a part for the tension and one for its turning."""
    angle = _tension_angle(compliance, strain)
    tension, _, stiffness = _stationary(compliance, strain, angle)
    unit, turn, _ = _uniaxial(angle)
    stretch = v.apply(compliance, unit)
    swing = v.subtract(turn, v.scaled(v.dot(turn, stretch) / v.dot(unit, stretch), unit))
    along = v.outer(v.scaled(1.0 / v.dot(unit, stretch), unit), unit)
    turning = v.outer(v.scaled(tension / stiffness, swing), swing)
    return v.scaled(tension, unit), v.matrix_sum(along, turning)


@kernel
def relax(compliance_array: Floats, forces: Floats, tangents: Floats, states: Floats) -> None:
    """Turn elastic forces (n x 3) and tangents (n x 3 x 3) into those of the tension field, in place."""
    compliance = v.matrix_of(compliance_array)
    zero = (0.0, 0.0, 0.0)
    for i in range(len(forces)):
        elastic = v.vector_at(forces[i], 0)
        n11, n22, n12 = elastic
        trace = n11 + n22
        diameter = math.hypot(n11 - n22, 2.0 * n12)  # of Mohr's circle
        if trace >= diameter * (1.0 - ROUNDING):
            states[i] = TAUT
            continue
        strain = v.apply(compliance, elastic)
        e11, e22, g12 = strain
        is_stretched = e11 + e22 + math.hypot(e11 - e22, g12) > 0.0
        if is_stretched:
            force, tangent = _tension_field(compliance, strain)
            states[i] = WRINKLED if trace < diameter * (1.0 - NOTABLE_COMPRESSION) else TAUT
        else:
            force = zero
            tangent = zero, zero, zero
            states[i] = SLACK
        v.store(forces[i], 0, force)
        for row in range(3):
            v.store(tangents[i, row], 0, tangent[row])
