"""The fibers of a section, in groups of one material."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np

from ...fem.errors import ModelError, finite, not_negative
from ...fem.sameness import content_key
from ..laws.material import FiberMaterial, Floats, Material, Stress, check_material, checked_law
from ..laws.steel import Steel
from ..laws.steel_sums import Fibers, SteelFibers

USUAL_NU = 0.3
MOST_FIBERS = 1_000_000
ON_OUTLINE = 8  # the fibers of no area that a named shape may add
MOST_ITERATIONS = 50  # in finding the strain of an initial stress
TOLERANCE = 1e-12  # of the largest initial stress
FLAT = 1e-6  # of the initial modulus: a law with less slope has reached its strength


def check_fiber_count(count: int) -> None:
    if count > MOST_FIBERS:
        raise ModelError(f"The section would have over {MOST_FIBERS:,} fibers. A few hundred are enough for any shape.")


def initial_modulus(material: Material) -> float:
    fresh = np.zeros((1, material.uniaxial_history))
    return float(checked_law(material, "uniaxial", np.zeros(1), fresh).tangent[0])


def shear_modulus(material: Material) -> float:
    """The material's `G12`, or else the isotropic one from its `nu`, which is taken as 0.3 if it has none."""
    own = getattr(material, "G12", None)
    if own:
        return own
    return initial_modulus(material) / (2 + 2 * getattr(material, "nu", USUAL_NU))


def fiber_table(fibers: Any, residual: Callable[[Floats, Floats], Any] | None) -> tuple[list[Material], Floats, Floats]:
    """The distinct materials, the index of each fiber's, and rows of (y, z, area, initial stress)."""
    # An endless generator is cut off, and then refused for its count.
    listed = list(islice(fibers, 2 * MOST_FIBERS)) if isinstance(fibers, Iterable) else []
    if not listed:
        raise ModelError("The section has no fibers. Give them as [(material, y, z, area), ...].")
    check_fiber_count(len(listed) - ON_OUTLINE)
    materials: list[Material] = []
    kind_by_id: dict[int, int] = {}
    kinds = []
    rows = []
    for index, fiber in enumerate(listed):
        if not isinstance(fiber, tuple | list) or len(fiber) not in (4, 5):
            raise ModelError(f"Fiber {index} of the section must be (material, y, z, area), not {fiber!r:.60}.")
        material, y, z, area = fiber[:4]
        stress = fiber[4] if len(fiber) == 5 else 0.0
        check_material(material)
        if id(material) not in kind_by_id:
            kind_by_id[id(material)] = _kind_of(material, materials)
        kinds.append(kind_by_id[id(material)])
        not_negative(f"The area of fiber {index} of the section", area)
        rows.append([finite(f"A number of fiber {index} of the section", value) for value in (y, z, area, stress)])
    table = np.array(rows)
    if residual is not None:
        y, z, _, initial_stress = table.T
        initial_stress += _residual_stress(residual, y, z)
    return materials, np.array(kinds), table


def _residual_stress(residual: Any, y: Floats, z: Floats) -> Floats:
    if callable(residual):
        stress = np.asarray(residual(y.copy(), z.copy()), dtype=float)
        if stress.shape in ((), y.shape) and np.isfinite(stress).all():
            return stress
    raise ModelError("residual must be a function of the arrays (y, z) that gives a finite stress for each.")


def _kind_of(material: Material, materials: list[Material]) -> int:
    """Its index in the list, to which it is added if it is new. A class's own == may overlook some of its state."""
    if type(material).__eq__ is not object.__eq__:
        keys = [content_key(other) for other in materials]
        key = content_key(material)
        if key in keys:
            return keys.index(key)
    materials.append(material)
    return len(materials) - 1


def _strains_for(material: Material, stress: Floats) -> Floats:
    """The strains at which a fresh material has these stresses, by Newton's method."""
    strain = np.zeros(len(stress))
    fresh = np.zeros((len(stress), material.uniaxial_history))
    for _ in range(MOST_ITERATIONS):
        now, slope, _ = checked_law(material, "uniaxial", strain, fresh)
        short = np.abs(stress - now) > TOLERANCE * np.abs(stress).max()
        if not short.any():
            return strain
        if (slope[short] <= FLAT * initial_modulus(material)).any():
            break
        strain[short] += (stress - now)[short] / slope[short]
    raise ModelError(
        f"A fiber of {type(material).__name__} cannot carry its initial stress of {stress[short][0]:g}. "
        "Keep residual stresses within the strength, with tension positive."
    )


class FiberGroup:
    """`fibers` are its indices in the section, and its history begins at column `start` of the section's.

    `levers` has a row for each of the section's strains: the strain that a unit of it gives each fiber.
    """

    def __init__(
        self, material: Material, fibers: Floats, levers: Floats, area: Floats, stress: Floats, start: int
    ) -> None:
        self.material = material
        self.fibers = fibers
        self.history_size = len(area) * material.uniaxial_history
        self._columns = slice(start, start + self.history_size)
        self._sums = Fibers(
            initial_strain=_strains_for(material, stress) if stress.any() else np.zeros(len(area)),
            levers=np.ascontiguousarray(levers),
            to_force=np.ascontiguousarray(area * levers),
            to_tangent=np.ascontiguousarray((area * levers[:, None] * levers).reshape(-1, len(area))),
        )
        self._at_rest = self._law(np.zeros((1, len(levers))), np.zeros((1, self._columns.stop)))
        self.moduli = self._at_rest.tangent

    def of_steel(self) -> SteelFibers | None:
        """A subclass may have a law of its own."""
        return SteelFibers.of(self.material, self._sums) if type(self.material) is Steel else None

    def _points(self, history: Floats) -> Floats:
        """The group's share of the sections' history, with a row for each fiber of each section."""
        own = np.ascontiguousarray(history[:, self._columns])
        return own.reshape(len(history) * len(self.fibers), self.material.uniaxial_history)

    def _strains(self, strain: Floats) -> Floats:
        """As the material sees them, with those that stand for the initial stress."""
        return (strain @ self._sums.levers + self._sums.initial_strain).ravel()

    def _law(self, strain: Floats, history: Floats) -> Stress:
        return checked_law(self.material, "uniaxial", self._strains(strain), self._points(history))

    def respond(self, strain: Floats, history: Floats) -> Stress:
        stress, slope, new = self._law(strain, history)
        count, components = strain.shape
        tangent = (slope.reshape(count, -1) @ self._sums.to_tangent.T).reshape(count, components, components)
        return Stress(stress.reshape(count, -1) @ self._sums.to_force.T, tangent, new.reshape(count, self.history_size))

    def report(self, strain: Floats, history: Floats, elastic: bool) -> dict[str, Floats]:
        strains = strain @ self._sums.levers
        if elastic:
            return {"strain": strains, "stress": self._at_rest.stress + self._at_rest.tangent * strains}
        stress, _, new = self._law(strain, history)
        values = {"stress": stress, "plastic_strain": self.material.plastic_strain(new)}
        if isinstance(self.material, FiberMaterial):
            values |= self.material.report(self._strains(strain), new)
        return {"strain": strains} | {name: part.reshape(strains.shape) for name, part in values.items()}

    def overstress(self, strain: Floats) -> Floats:
        return self.material.overstress(self._strains(strain)).reshape(len(strain), -1).max(axis=1)

    def events(self, history: Floats) -> dict[int, str]:
        if not isinstance(self.material, FiberMaterial):
            return {}
        events: dict[int, str] = {}
        for text, has_failed in self.material.failures(self._points(history)).items():
            sections = np.flatnonzero(has_failed) // len(self.fibers)
            events |= dict.fromkeys(sections.tolist(), text)
        return events
