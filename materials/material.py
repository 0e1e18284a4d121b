"""What an element asks of a material."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..fem.errors import ModelError

Floats: TypeAlias = NDArray[Any]


class Stress(NamedTuple):
    """A law's answer at n points: the stress, its derivative by the strain, and the new history."""

    stress: Floats
    tangent: Floats
    history: Floats


class Material:
    """Base of all materials, and of those written in a deck. Define the laws that the elements need.

    A law takes the total strain and the committed history of n points, and returns (stress, tangent, new history).
    It changes neither its arguments nor itself. History starts at zero. Called again with the history that it
    returned, a law must give the same stress, and the tangent for unloading.

    | law | strain and stress | tangent | history |
    |---|---|---|---|
    | `plane_stress` | n x 3: 11, 22, and engineering shear | n x 3 x 3 | n x `plane_history` |
    | `uniaxial` | n | n | n x `uniaxial_history` |
    """

    density: float | None = None
    isotropic = True
    linear = False  # if so, a section needs no points through its depth
    plane_history = 0
    uniaxial_history = 0

    def plane_stress(self, strain: Floats, history: Floats) -> Stress:
        raise ModelError(f"{type(self).__name__} has no plane_stress law, so it cannot be used in a surface.")

    def uniaxial(self, strain: Floats, history: Floats) -> Stress:
        raise ModelError(f"{type(self).__name__} has no uniaxial law, so it cannot be used in a bar or a fiber.")

    def plastic_strain(self, history: Floats) -> Floats:
        """The equivalent plastic strain at each point, from the history of either law."""
        return np.zeros(len(history))

    def failure_ratios(self, stress: Floats) -> Floats:
        """Each component of a plane stress over its strength; NaN if the material has no strengths."""
        return np.full(stress.shape, np.nan)

    def plane_stiffness(self) -> Floats:
        """The initial 3 x 3 stiffness in plane stress."""
        return np.asarray(self.plane_stress(np.zeros((1, 3)), np.zeros((1, self.plane_history)))[1][0], dtype=float)

    def transverse_shear(self) -> tuple[float, float]:
        """The shear moduli G13 and G23."""
        shear = float(self.plane_stiffness()[2, 2])
        return shear, shear


def check_material(material: Any) -> Material:
    if not isinstance(material, Material):
        raise ModelError(f"A material is needed, such as Elastic(E, nu) or Steel(E, nu, fy), not {material!r:.60}.")
    return material


def checked_law(owner: object, law: str, strain: Floats, history: Floats, first: str = "stress") -> Stress:
    """Call a law of a material or a section, which may have been written in a deck, and check the shapes it returns.

    `first` names its first result in the error.
    """
    history = history.view()
    history.flags.writeable = False
    answer = getattr(owner, law)(strain, history)
    shapes = [strain.shape, strain.shape + strain.shape[1:], history.shape]
    if not isinstance(answer, tuple) or [np.shape(part) for part in answer] != shapes:
        raise ModelError(
            f"{type(owner).__name__}.{law} must return ({first}, tangent, history) with the shapes {shapes}."
        )
    return Stress(*(np.asarray(part, dtype=float) for part in answer))
