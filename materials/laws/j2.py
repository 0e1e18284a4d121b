"""Return mapping for von Mises plasticity, in plane stress and in one dimension.

After Simo and Hughes, Computational Inelasticity (1998), sections 1.4 and 3.4. Kinematic hardening is linear, so the
back stress follows from the plastic strain. Isotropic hardening is a piecewise linear curve of yield stress against
equivalent plastic strain, whose last piece goes on for ever.
"""

import math

import numba

from .material import Floats

kernel = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"}, _nrt=False)

ON_SURFACE = 1e-10  # a point this close to the yield surface is elastic, so a committed state unloads
TANGENT_FLOOR = 1e-8  # of the elastic stiffness, in the tangent alone: a fully plastic section stays invertible
ROOT_HALF = math.sqrt(0.5)


@kernel
def _yield_stress(curve: Floats, plastic: float) -> tuple[float, float]:
    """The yield stress and its slope. `curve` has a row of (plastic strain, stress) for each corner."""
    piece = 0
    while piece < len(curve) - 2 and plastic >= curve[piece + 1, 0]:
        piece += 1
    slope = (curve[piece + 1, 1] - curve[piece, 1]) / (curve[piece + 1, 0] - curve[piece, 0])
    return curve[piece, 1] + slope * (plastic - curve[piece, 0]), slope


@kernel
def _plastic_multiplier(mean: float, shear: float, a: float, b: float, curve: Floats, plastic: float) -> float:
    """The root g of q(g) = yield stress(plastic + g q), where q^2 = mean / (1 + a g)^2 + shear / (1 + b g)^2.

    Newton works on yield stress / q, which is nearly linear in g, inside a bracket for the curve's corners.
    """
    g, low, high = 0.0, 0.0, math.inf
    for _ in range(60):
        first, second = 1.0 / (1.0 + a * g), 1.0 / (1.0 + b * g)
        square = mean * first**2 + shear * second**2
        q = math.sqrt(square)
        decay = (a * mean * first**3 + b * shear * second**3) / square  # -q' / q
        strength, slope = _yield_stress(curve, plastic + g * q)
        miss = strength / q - 1.0
        if abs(miss) < 1e-14:
            break
        low, high = (g, high) if miss < 0.0 else (low, g)
        g -= miss / (slope * (1.0 - g * decay) + strength / q * decay)
        if not low <= g <= high:
            g = 0.5 * (low + high)
    return g


@kernel
def _store_tangent(out: Floats, moduli: tuple[float, float], flow: tuple[float, float, float], scale: float) -> None:
    """diag(mean, shear, shear / 2) - scale flow flow^T, turned from (sum, difference, 12) to (11, 22, 12)."""
    mean, shear = moduli
    n = (ROOT_HALF * (flow[0] + flow[1]), ROOT_HALF * (flow[0] - flow[1]), flow[2])
    out[0, 0] = 0.5 * (mean + shear) - scale * n[0] * n[0]
    out[1, 1] = 0.5 * (mean + shear) - scale * n[1] * n[1]
    out[2, 2] = 0.5 * shear - scale * n[2] * n[2]
    out[0, 1] = out[1, 0] = 0.5 * (mean - shear) - scale * n[0] * n[1]
    out[0, 2] = out[2, 0] = -scale * n[0] * n[2]
    out[1, 2] = out[2, 1] = -scale * n[1] * n[2]


@kernel
def plane_stress(
    E: float,
    nu: float,
    kinematic: float,
    curve: Floats,
    strain: Floats,
    old: Floats,
    out: tuple[Floats, Floats, Floats],
) -> None:
    """History is the equivalent plastic strain, and the plastic strain in the basis (sum, difference, 12).

    There, elasticity is diag(bulk, twice_g, twice_g / 2), and the von Mises stress has q^2 = s^T diag(1/2, 3/2, 3) s.
    """
    stress, tangent, new = out
    bulk, twice_g = E / (1.0 - nu), E / (1.0 + nu)
    for i in range(len(strain)):
        plastic, p0, p1, p2 = old[i, 0], old[i, 1], old[i, 2], old[i, 3]
        s0 = bulk * (ROOT_HALF * (strain[i, 0] + strain[i, 1]) - p0)
        s1 = twice_g * (ROOT_HALF * (strain[i, 0] - strain[i, 1]) - p1)
        s2 = 0.5 * twice_g * (strain[i, 2] - p2)
        r0, r1, r2 = s0 - 2.0 * kinematic * p0, s1 - kinematic * p1 / 1.5, s2 - kinematic * p2 / 3.0
        mean, shear = 0.5 * r0 * r0, 1.5 * r1 * r1 + 3.0 * r2 * r2
        if mean + shear <= (_yield_stress(curve, plastic)[0] * (1.0 + ON_SURFACE)) ** 2:
            _store_tangent(tangent[i], (bulk, twice_g), (0.0, 0.0, 0.0), 0.0)
        else:
            a, b = 0.5 * bulk + kinematic, 1.5 * twice_g + kinematic
            g = _plastic_multiplier(mean, shear, a, b, curve, plastic)
            first, second = 1.0 / (1.0 + a * g), 1.0 / (1.0 + b * g)
            f0, f1, f2 = 0.5 * r0 * first, 1.5 * r1 * second, 3.0 * r2 * second  # the plastic strain grows by g f
            q = math.sqrt(mean * first**2 + shear * second**2)
            plastic, p0, p1, p2 = plastic + g * q, p0 + g * f0, p1 + g * f1, p2 + g * f2
            s0, s1, s2 = s0 - bulk * g * f0, s1 - twice_g * g * f1, s2 - 0.5 * twice_g * g * f2
            slope = _yield_stress(curve, plastic)[1] + TANGENT_FLOOR * E * first
            kept = 1.0 + kinematic * g
            flow = (bulk * first * f0, twice_g * second * f1, 0.5 * twice_g * second * f2)
            resistance = (a * mean * first**3 + b * shear * second**3) + slope * q * q / (1.0 - slope * g)
            _store_tangent(tangent[i], (bulk * first * kept, twice_g * second * kept), flow, 1.0 / resistance)
        stress[i, 0], stress[i, 1], stress[i, 2] = ROOT_HALF * (s0 + s1), ROOT_HALF * (s0 - s1), s2
        new[i, 0], new[i, 1], new[i, 2], new[i, 3] = plastic, p0, p1, p2


@kernel
def _uniaxial_flow(trial: float, stiffness: float, curve: Floats, plastic: float) -> tuple[float, float]:
    """The root f of trial - stiffness f = yield stress(plastic + f), piece by piece, and the curve's slope there."""
    flow = slope = 0.0
    for piece in range(len(curve) - 1):
        slope = (curve[piece + 1, 1] - curve[piece, 1]) / (curve[piece + 1, 0] - curve[piece, 0])
        flow = (trial - curve[piece, 1] - slope * (plastic - curve[piece, 0])) / (stiffness + slope)
        if plastic < curve[piece + 1, 0] and plastic + flow < curve[piece + 1, 0]:
            break
    return flow, slope


@kernel
def uniaxial(
    E: float, kinematic: float, curve: Floats, strain: Floats, old: Floats, out: tuple[Floats, Floats, Floats]
) -> None:
    """History is the equivalent plastic strain and the plastic strain."""
    stress, tangent, new = out
    first_yield = _yield_stress(curve, 0.0)[0]
    for i in range(len(strain)):
        equivalent, plastic = old[i, 0], old[i, 1]
        relative = E * (strain[i] - plastic) - kinematic * plastic
        tangent[i] = E
        strength = _yield_stress(curve, equivalent)[0] if equivalent else first_yield
        if abs(relative) > strength * (1.0 + ON_SURFACE):
            flow, slope = _uniaxial_flow(abs(relative), E + kinematic, curve, equivalent)
            equivalent, plastic = equivalent + flow, plastic + math.copysign(flow, relative)
            hardening = slope + kinematic + TANGENT_FLOOR * E
            tangent[i] = E * hardening / (E + hardening)
        stress[i] = E * (strain[i] - plastic)
        new[i, 0], new[i, 1] = equivalent, plastic
