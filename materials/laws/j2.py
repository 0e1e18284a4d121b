"""Return mapping for von Mises plasticity, in plane stress and in one dimension.

After Simo and Hughes, Computational Inelasticity (1998), sections 1.4 and 3.4. Kinematic hardening is linear, so the
back stress follows from the plastic strain. Isotropic hardening is a piecewise linear curve of yield stress against
equivalent plastic strain, whose last piece goes on for ever.
"""

import math
from typing import NamedTuple

from ...fem.kernels.algebra import set_scaled
from ...fem.kernels.kernel import kernel
from .material import Floats

ON_SURFACE = 1e-10  # a point this close to the yield surface is elastic, so a committed state unloads
TANGENT_FLOOR = 1e-8  # of the elastic stiffness, in the tangent alone: a fully plastic section stays invertible
ROOT_HALF = math.sqrt(0.5)
MOST_ITERATIONS = 60
TOLERANCE = 1e-14  # of the yield condition, relative to the von Mises stress

STRAIN, STRESS = 0, 1  # the columns of a yield curve, which has a row for each corner


class Law(NamedTuple):
    E: float
    nu: float
    kinematic: float  # the plastic modulus of that hardening
    curve: Floats  # it never falls, so a stress below its first is elastic whatever the history


@kernel
def _slope(curve: Floats, piece: int) -> float:
    rise = curve[piece + 1, STRESS] - curve[piece, STRESS]
    return rise / (curve[piece + 1, STRAIN] - curve[piece, STRAIN])


@kernel
def _yield_stress(curve: Floats, plastic: float) -> tuple[float, float]:
    """The yield stress and its slope, at an equivalent plastic strain."""
    piece = 0
    while piece < len(curve) - 2 and plastic >= curve[piece + 1, STRAIN]:
        piece += 1
    slope = _slope(curve, piece)
    return curve[piece, STRESS] + slope * (plastic - curve[piece, STRAIN]), slope


@kernel
def _plastic_multiplier(mean: float, shear: float, a: float, b: float, curve: Floats, plastic: float) -> float:
    """The root g of q(g) = yield stress(plastic + g q), where q^2 = mean / (1 + a g)^2 + shear / (1 + b g)^2.

    Newton works on yield stress / q, which is nearly linear in g, inside a bracket for the curve's corners.
    """
    g = 0.0
    low, high = 0.0, math.inf
    for _ in range(MOST_ITERATIONS):
        mean_scale = 1.0 / (1.0 + a * g)
        shear_scale = 1.0 / (1.0 + b * g)
        square = mean * mean_scale**2 + shear * shear_scale**2
        q = math.sqrt(square)
        decay = (a * mean * mean_scale**3 + b * shear * shear_scale**3) / square  # -q' / q
        strength, slope = _yield_stress(curve, plastic + g * q)
        residual = strength / q - 1.0
        if abs(residual) < TOLERANCE:
            break
        if residual < 0.0:
            low = g
        else:
            high = g
        g -= residual / (slope * (1.0 - g * decay) + strength / q * decay)
        if not low <= g <= high:
            g = 0.5 * (low + high)
    return g


@kernel
def _store_tangent(out: Floats, mean: float, shear: float, flow: tuple[float, float, float], scale: float) -> None:
    """diag(mean, shear, shear / 2) - scale flow flow^T, turned from (sum, difference, 12) to (11, 22, 12)."""
    flow_sum, flow_difference, n12 = flow
    n11 = ROOT_HALF * (flow_sum + flow_difference)
    n22 = ROOT_HALF * (flow_sum - flow_difference)
    out[0, 0] = 0.5 * (mean + shear) - scale * n11 * n11
    out[1, 1] = 0.5 * (mean + shear) - scale * n22 * n22
    out[2, 2] = 0.5 * shear - scale * n12 * n12
    out[0, 1] = out[1, 0] = 0.5 * (mean - shear) - scale * n11 * n22
    out[0, 2] = out[2, 0] = -scale * n11 * n12
    out[1, 2] = out[2, 1] = -scale * n22 * n12


@kernel
def plane_stress(law: Law, strain: Floats, old: Floats, stress: Floats, tangent: Floats, new: Floats) -> None:
    """Fills `stress`, `tangent` and the `new` history.

    History is the equivalent plastic strain, and the plastic strain in the basis (sum, difference, 12). There,
    elasticity is diag(bulk, twice_g, twice_g / 2), and the von Mises stress has q^2 = s^T diag(1/2, 3/2, 3) s.
    """
    E, nu, kinematic, curve = law
    first_yield = curve[0, STRESS]
    bulk = E / (1.0 - nu)
    twice_g = E / (1.0 + nu)
    for i in range(len(strain)):
        equivalent = old[i, 0]
        plastic_sum = old[i, 1]
        plastic_difference = old[i, 2]
        plastic_12 = old[i, 3]

        # The elastic trial stress, and the same relative to the back stress.
        stress_sum = bulk * (ROOT_HALF * (strain[i, 0] + strain[i, 1]) - plastic_sum)
        stress_difference = twice_g * (ROOT_HALF * (strain[i, 0] - strain[i, 1]) - plastic_difference)
        stress_12 = 0.5 * twice_g * (strain[i, 2] - plastic_12)
        relative_sum = stress_sum - 2.0 * kinematic * plastic_sum
        relative_difference = stress_difference - kinematic / 1.5 * plastic_difference
        relative_12 = stress_12 - kinematic / 3.0 * plastic_12

        # The two parts of q^2, which the return shrinks at different rates.
        mean = 0.5 * relative_sum * relative_sum
        shear = 1.5 * relative_difference * relative_difference + 3.0 * relative_12 * relative_12
        strength = first_yield
        if mean + shear > first_yield**2:
            strength, _ = _yield_stress(curve, equivalent)
        if mean + shear <= (strength * (1.0 + ON_SURFACE)) ** 2:
            _store_tangent(tangent[i], bulk, twice_g, (0.0, 0.0, 0.0), 0.0)
        else:
            a = 0.5 * bulk + kinematic
            b = 1.5 * twice_g + kinematic
            g = _plastic_multiplier(mean, shear, a, b, curve, equivalent)
            mean_scale = 1.0 / (1.0 + a * g)
            shear_scale = 1.0 / (1.0 + b * g)

            # The plastic strain grows by g times the flow.
            flow_sum = 0.5 * relative_sum * mean_scale
            flow_difference = 1.5 * relative_difference * shear_scale
            flow_12 = 3.0 * relative_12 * shear_scale
            q = math.sqrt(mean * mean_scale**2 + shear * shear_scale**2)
            equivalent += g * q
            plastic_sum += g * flow_sum
            plastic_difference += g * flow_difference
            plastic_12 += g * flow_12
            stress_sum -= bulk * g * flow_sum
            stress_difference -= twice_g * g * flow_difference
            stress_12 -= 0.5 * twice_g * g * flow_12

            # The consistent tangent.
            _, slope = _yield_stress(curve, equivalent)
            slope += TANGENT_FLOOR * E * mean_scale
            kept = 1.0 + kinematic * g
            normal = (
                bulk * mean_scale * flow_sum,
                twice_g * shear_scale * flow_difference,
                0.5 * twice_g * shear_scale * flow_12,
            )
            resistance = (a * mean * mean_scale**3 + b * shear * shear_scale**3) + slope * q * q / (1.0 - slope * g)
            _store_tangent(tangent[i], bulk * mean_scale * kept, twice_g * shear_scale * kept, normal, 1.0 / resistance)
        stress[i, 0] = ROOT_HALF * (stress_sum + stress_difference)
        stress[i, 1] = ROOT_HALF * (stress_sum - stress_difference)
        stress[i, 2] = stress_12
        new[i, 0] = equivalent
        new[i, 1] = plastic_sum
        new[i, 2] = plastic_difference
        new[i, 3] = plastic_12


@kernel
def _uniaxial_flow(trial: float, stiffness: float, curve: Floats, plastic: float) -> tuple[float, float]:
    """The root f of trial - stiffness f = yield stress(plastic + f), piece by piece, and the curve's slope there."""
    flow = slope = 0.0
    for piece in range(len(curve) - 1):
        slope = _slope(curve, piece)
        flow = (trial - curve[piece, STRESS] - slope * (plastic - curve[piece, STRAIN])) / (stiffness + slope)
        piece_end = curve[piece + 1, STRAIN]
        if plastic < piece_end and plastic + flow < piece_end:
            break
    return flow, slope


@kernel
def uniaxial(law: Law, strain: Floats, old: Floats, stress: Floats, tangent: Floats, new: Floats) -> None:
    """Fills `stress`, `tangent` and the `new` history.

    The histories are flat. For each point they have the equivalent plastic strain, and then the plastic strain.
    """
    E, _, kinematic, curve = law
    first_yield = curve[0, STRESS]
    # All are first taken as elastic, in a loop that has no branch and so runs in vector registers.
    beyond = 0
    for i in range(len(strain)):
        plastic = old[2 * i + 1]
        stress[i] = E * (strain[i] - plastic)
        tangent[i] = E
        beyond += abs(stress[i] - kinematic * plastic) > first_yield
    set_scaled(1.0, old[: 2 * len(strain)], new)
    for i in range(len(strain) if beyond else 0):
        equivalent, plastic = old[2 * i], old[2 * i + 1]
        relative = stress[i] - kinematic * plastic  # the trial stress less the back stress
        if abs(relative) > first_yield and abs(relative) > _yield_stress(curve, equivalent)[0] * (1.0 + ON_SURFACE):
            flow, slope = _uniaxial_flow(abs(relative), E + kinematic, curve, equivalent)
            plastic += math.copysign(flow, relative)
            hardening = slope + kinematic
            if abs(hardening) < TANGENT_FLOOR * E:
                hardening = TANGENT_FLOOR * E
            tangent[i] = E * hardening / (E + hardening)
            stress[i] = E * (strain[i] - plastic)
            new[2 * i], new[2 * i + 1] = equivalent + flow, plastic
