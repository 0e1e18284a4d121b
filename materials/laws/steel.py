"""Steel: von Mises plasticity with hardening."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...fem.arguments import public
from ...fem.errors import ModelError, finite, not_negative, one_of, positive
from ...fem.sameness import private_copy
from ...fem.warnings import Kind
from . import j2
from .elastic import Elastic, check_isotropic
from .material import Floats, Material, Stress, check_expansion, von_mises, warn_of_input

LEAST_YIELD_STRAIN = 2e-5  # lead yields at 3e-4; E in Pa with fy in MPa gives 2e-9, and E in kPa 2e-6
ON_ELASTIC_LINE = 0.03  # how far a point of a curve may be from E strain; it forgives a yield strain that was rounded


class _Hardening(NamedTuple):
    kinematic_modulus: float
    yield_curve: Floats  # rows of (equivalent plastic strain, yield stress)


@public
@dataclass(frozen=True, eq=False)
class Steel(Material):
    """An elastic-plastic metal: von Mises yield, with linear or tabulated hardening.

    Parameters
    ----------
    E : float
        Young's modulus.
    nu : float
        Poisson's ratio.
    fy : float
        The yield stress. It may be left out with a `curve` that starts on the elastic line.
    Et : float, default 0
        The slope after yield in a tensile test.
    hardening : {"kinematic", "isotropic"}, optional
        Kinematic by default, and isotropic with a `curve`.
    curve : array_like, optional
        In place of `Et`: a tensile test as rows of (total strain, stress). It is flat beyond the last.
    density : float, optional
        Mass per volume, which `Gravity` and `vibrate` need.
    expansion : float, optional
        The thermal strain per degree, which `Temperature` needs.

    Raises
    ------
    ModelError
        If `fy` or `Et` is not below `E`; or if the curve falls, is steeper than `E`, or comes with `Et` or with
        kinematic hardening.

    Warns
    -----
    KoiterWarning
        If fy / E is so small that the two seem to be in different units.

    Notes
    -----
    The plastic modulus is E Et / (E - Et). The return mapping follows Simo and Hughes, Computational Inelasticity
    (1998), sections 1.4 and 3.4.

    Examples
    --------
    Past yield, the stress is fy + Et (strain - fy / E).

    >>> import koiter as kt
    >>> import numpy as np
    >>> steel = kt.Steel(E=200e3, nu=0.3, fy=400, Et=2000)
    >>> fresh = np.zeros((2, steel.uniaxial_history))
    >>> print(steel.uniaxial(np.array([0.001, 0.012]), fresh).stress.round(3))
    [200. 420.]
    """

    E: float
    nu: float
    fy: float = None  # type: ignore[assignment]
    Et: float = 0.0
    _: KW_ONLY
    hardening: str | None = None
    curve: Any = None
    density: float | None = None
    expansion: float | None = None
    plane_history = 4
    uniaxial_history = 2

    def __post_init__(self) -> None:
        check_isotropic(self.E, self.nu, self.density)
        check_expansion(self)
        if self.hardening is None:
            object.__setattr__(self, "hardening", "kinematic" if self.curve is None else "isotropic")
        one_of("hardening", self.hardening, ("kinematic", "isotropic"))
        if self.curve is not None:
            own = list(self.curve) if isinstance(self.curve, Iterator) else private_copy(self.curve)
            object.__setattr__(self, "curve", own)
            if self.Et or self.hardening == "kinematic":
                raise ModelError('A curve hardens isotropically, by itself. Leave out Et and hardening="kinematic".')
            _, first_yield = self._hardening.yield_curve[0]
            object.__setattr__(self, "fy", float(first_yield))
        if positive("The yield stress fy", self.fy) >= self.E:
            raise ModelError(f"fy = {self.fy:g} is not below E = {self.E:g}. Give both in the same units.")
        if not_negative("Et", self.Et) >= self.E:
            raise ModelError(f"Et = {self.Et:g}, the slope after yield, must be below E = {self.E:g}.")
        if self.fy < LEAST_YIELD_STRAIN * self.E:
            warn_of_input(
                self,
                Kind.UNITS,
                f"With fy = {self.fy:g} and E = {self.E:g}, the Steel yields at a strain of {self.fy / self.E:.1g}, "
                "where 0.001 is usual. Give both in the same units.",
            )

    @cached_property
    def _hardening(self) -> _Hardening:
        if self.curve is not None:
            return _Hardening(0.0, _yield_curve(self.E, self.fy, self.curve))
        plastic_modulus = self.E * self.Et / (self.E - self.Et)
        kinematic = plastic_modulus if self.hardening == "kinematic" else 0.0
        isotropic = plastic_modulus - kinematic
        return _Hardening(kinematic, np.array([[0.0, self.fy], [1.0, self.fy + isotropic]]))

    @property
    def _law(self) -> j2.Law:
        kinematic, curve = self._hardening
        return j2.Law(float(self.E), float(self.nu), float(kinematic), curve)

    def plane_stiffness(self) -> Floats:
        return Elastic(self.E, self.nu).plane_stiffness()

    def plane_stress(self, strain: Floats, history: Floats) -> Stress:
        stress = np.empty(strain.shape)
        tangent = np.empty((len(strain), 3, 3))
        trial = np.empty(history.shape)
        j2.plane_stress(self._law, strain, history, stress, tangent, trial)
        return Stress(stress, tangent, trial)

    def uniaxial(self, strain: Floats, history: Floats) -> Stress:
        stress = np.empty(len(strain))
        tangent = np.empty(len(strain))
        trial = np.empty(history.shape)
        j2.uniaxial(self._law, strain, np.ravel(history).astype(float, copy=False), stress, tangent, trial.ravel())
        return Stress(stress, tangent, trial)

    def overstress(self, strain: Floats) -> Floats:
        stress = np.abs(self.E * strain) if strain.ndim == 1 else von_mises(strain @ self.plane_stiffness())
        return stress / self.fy

    def turned_history(self, history: Floats, angles: Floats) -> Floats:
        """A plane history in axes that are turned by `angles`, in radians.

        The last two columns are (e11 - e22) / sqrt(2) and g12 of the plastic strain, which turn by twice the angle.
        """
        cos, sin = np.cos(2 * angles), np.sin(2 * angles)
        equivalent, mean, difference, shear = history.T
        turned_difference = cos * difference + sin * shear / 2**0.5
        turned_shear = cos * shear - sin * difference * 2**0.5
        return np.column_stack([equivalent, mean, turned_difference, turned_shear])

    def plastic_strain(self, history: Floats) -> Floats:
        return history[:, 0]


def _tensile_test(curve: Any) -> tuple[Floats, Floats]:
    """The checked strains and stresses of a deck's curve, without the origin."""
    try:
        rows = [(finite("A strain of the curve", a), finite("A stress of the curve", b)) for a, b in curve]
        table = np.array(rows)
        strain, stress = table[table.any(axis=1)].T
    except (TypeError, ValueError):
        raise ModelError("curve must be rows of (total strain, stress), as in [(0.0017, 355), (0.1, 490)].") from None
    if not len(strain) or min(strain[0], stress[0]) <= 0 or not _rises(strain, stress):
        raise ModelError(
            "The curve's strains must be positive and rise, and its stresses must not fall. They are total strains; "
            "add stress / E to plastic ones, and end the curve at its highest stress."
        )
    return strain, stress


def _rises(strain: Floats, stress: Floats) -> bool:
    return bool((np.diff(strain) > 0).all() and (np.diff(stress) >= 0).all())


def _yield_curve(E: float, fy: float | None, curve: Any) -> Floats:
    """Rows of (plastic strain, yield stress) from a tensile test, with a flat piece at the end."""
    strain, stress = _tensile_test(curve)
    is_elastic = np.abs(E * strain / stress - 1) < ON_ELASTIC_LINE
    if fy is None and not is_elastic[0]:
        raise ModelError(
            f"The curve starts at ({strain[0]:g}, {stress[0]:g}), which is not on the elastic line of E = {E:g}. "
            "Start it at the yield point, or give fy."
        )
    elastic_count = int(np.logical_and.accumulate(is_elastic).sum())
    first_yield = positive("The yield stress fy", stress[elastic_count - 1] if fy is None else fy)
    past_yield = np.column_stack([strain - stress / E, stress])[elastic_count:]
    points = np.vstack([(0.0, first_yield), past_yield])
    if not _rises(*points.T):
        raise ModelError(f"Past yield, the curve must stay at or above fy = {first_yield:g}, and be less steep than E.")
    return np.vstack([points, points[-1] + (1.0, 0.0)])
