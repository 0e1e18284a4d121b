"""A cross-section that is given by its area and its second moments, and stays elastic."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...fem.arguments import public
from ...fem.errors import positive
from ...fem.sameness import private_copy
from ..laws.material import Floats, Material, Stress, check_material
from .fibers import initial_modulus, shear_modulus
from .section import Section, check_offset


@public
@dataclass(frozen=True)
class ElasticSection(Section):
    """A section that stays elastic.

    Parameters
    ----------
    material : Material
        It gives the initial modulus E, the shear modulus G and the density.
    A : float
        The area.
    Iy, Iz : float
        The second moments about the centroid. `Iy` resists deflection along local z, and `Iz` along local y.
    J : float
        The torsion constant.
    Ay, Az : float, optional
        The shear areas for forces along y and z. Without one there is no such shear strain.
    offset : (float, float), default (0, 0)
        The centroid's (y, z) from the line of the nodes, as for a stiffener on one face of a plate.

    Raises
    ------
    ModelError
        If an area, a second moment or `J` is not positive, or `offset` is not two numbers.

    Notes
    -----
    The stiffness is E (diag(0, Iy, Iz) + A a a^T), with a = (1, z, -y) of the offset.

    Examples
    --------
    An offset of 2 along z adds 2^2 E A to the bending stiffness about y.

    >>> import koiter as kt
    >>> section = kt.ElasticSection(kt.Elastic(E=10, nu=0.25), A=3, Iy=5, Iz=4, J=2, offset=(0, 2))
    >>> print(section.stiffness.diagonal().round(6), section.GJ)
    [ 30. 170.  40.] 8.0
    """

    material: Material
    A: float
    Iy: float
    Iz: float
    J: float
    _: KW_ONLY
    Ay: float | None = None
    Az: float | None = None
    offset: tuple[float, float] = (0.0, 0.0)
    linear = True

    def __post_init__(self) -> None:
        density = check_material(self.material).density
        G = shear_modulus(self.material)
        shear_areas = [name for name in ("Ay", "Az") if getattr(self, name) is not None]
        for name in ("A", "Iy", "Iz", "J", *shear_areas):
            positive(f"{name} of the ElasticSection", getattr(self, name))
        check_offset(self.offset)
        vars(self).update(
            offset=private_copy(self.offset),
            material=private_copy(self.material),
            GJ=G * self.J,
            GAy=None if self.Ay is None else G * self.Ay,
            GAz=None if self.Az is None else G * self.Az,
            mass=None if density is None else density * self.A,
        )

    @cached_property
    def _moduli(self) -> Floats:
        y, z = self.offset
        lever = np.array([1.0, z, -y])
        return initial_modulus(self.material) * (np.diag([0.0, self.Iy, self.Iz]) + self.A * np.outer(lever, lever))

    def respond(self, strain: Floats, history: Floats) -> Stress:
        return Stress(strain @ self._moduli, np.repeat(self._moduli[None], len(strain), axis=0), history)

    def laws(self) -> list[Any]:
        return [self, self.material]

    def wagner(self) -> Floats:
        y, z = self.offset
        return np.array([(self.Iy + self.Iz) / self.A - y * y - z * z, 2 * z, -2 * y])
