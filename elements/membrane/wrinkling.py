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


@kernel
def _uniaxial(angle: float) -> tuple[Vector, Vector, Vector]:
    """A unit tension at an angle, as (11, 22, 12), and its first two derivatives by the angle."""
    c, s = math.cos(2.0 * angle), math.sin(2.0 * angle)
    return (0.5 + 0.5 * c, 0.5 - 0.5 * c, 0.5 * s), (-s, s, c), (-2.0 * c, 2.0 * c, -2.0 * s)


@kernel
def _energy(compliance: Matrix, strain: Vector, angle: float) -> float:
    unit = _uniaxial(angle)[0]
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
    angle = 0.5 * (low + high)
    for _ in range(50):
        _, slope, stiffness = _stationary(compliance, strain, angle)
        low, high = (angle, high) if slope > 0.0 else (low, angle)
        step = slope / stiffness
        if stiffness > 0.0 and abs(step) < 1e-9:
            return angle + step
        angle = angle + step if stiffness > 0.0 and low < angle + step < high else 0.5 * (low + high)
    return angle


@kernel
def _tension_angle(compliance: Matrix, strain: Vector) -> float:
    """Searches the directions that are stretched."""
    mean, radius = strain[0] + strain[1], math.hypot(strain[0] - strain[1], strain[2])
    half = 0.5 * math.acos(max(-mean / radius, -1.0))
    first, gap = 0.5 * math.atan2(strain[2], strain[0] - strain[1]) - half, 2.0 * half / SAMPLES
    best, most = first + half, -1.0
    before, here = _energy(compliance, strain, first - gap), _energy(compliance, strain, first)
    for sample in range(SAMPLES):
        angle = first + sample * gap
        after = _energy(compliance, strain, angle + gap)
        if here > 0.0 and before <= here >= after:
            found = _peak(compliance, strain, angle - gap, angle + gap)
            if _energy(compliance, strain, found) > most:
                best, most = found, _energy(compliance, strain, found)
        before, here = here, after
    return best


@kernel
def relax(compliance_array: Floats, forces: Floats, tangents: Floats, states: Floats) -> None:
    """Turn elastic forces (n x 3) and tangents (n x 3 x 3) into those of the tension field, in place."""
    compliance = v.matrix_of(compliance_array)
    for i in range(len(forces)):
        trial = v.vector_at(forces[i], 0)
        mean, radius = trial[0] + trial[1], math.hypot(trial[0] - trial[1], 2.0 * trial[2])
        states[i] = TAUT
        if mean >= radius * (1.0 - 1e-12):
            continue
        strain, nothing = v.apply(compliance, trial), (0.0, 0.0, 0.0)
        force, tangent = nothing, (nothing, nothing, nothing)
        states[i] = SLACK
        if strain[0] + strain[1] + math.hypot(strain[0] - strain[1], strain[2]) > 0.0:
            angle = _tension_angle(compliance, strain)
            tension, _, stiffness = _stationary(compliance, strain, angle)
            unit, turn, _ = _uniaxial(angle)
            stretch = v.apply(compliance, unit)
            swing = v.subtract(turn, v.scaled(v.dot(turn, stretch) / v.dot(unit, stretch), unit))
            force = v.scaled(tension, unit)
            tangent = v.outer(v.scaled(1.0 / v.dot(unit, stretch), unit), unit)
            tangent = v.matrix_sum(tangent, v.outer(v.scaled(tension / stiffness, swing), swing))
            states[i] = WRINKLED if mean < radius * (1.0 - 1e-6) else TAUT
        v.store(forces[i], 0, force)
        for row in range(3):
            v.store(tangents[i, row], 0, tangent[row])
