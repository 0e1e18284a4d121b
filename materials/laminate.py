"""Laminates: stacks of plies, with their stiffness and first-ply failure by classical lamination theory."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..fem.arguments import public
from ..fem.errors import ModelError, finite, positive, some
from ..fem.sameness import private_copy
from ..fem.warnings import Kind, WarningText
from .laws.material import Floats, Material, check_material, warn_of_input
from .wall import Ply, Wall


class FirstPlyFailure(NamedTuple):
    """The multiple of a load at which a ply (counted from 0 at the bottom) first fails, and how."""

    factor: float
    ply: int
    mode: str


FAILURE_MODES = ("along the fibers", "across the fibers", "in shear")


@public
class Laminate:
    """Plies as (material, thickness, angle in degrees), the bottom one first.

    An angle turns from the laminate's direction 1 (x) toward its direction 2 (y). The transverse shear stiffness
    comes from equilibrium through the stack, unless a `shear_factor` on the plain sum of G t is given.
    """

    input_warnings: tuple[WarningText, ...] = ()

    def __init__(self, plies: Iterable[tuple[Material, float, float]], *, shear_factor: float | None = None) -> None:
        if not isinstance(plies, Iterable) or not (listed := list(plies)):
            raise ModelError("The laminate is empty. Give its plies, as in Laminate([(carbon, 0.125, 45), ...]).")
        self.plies = private_copy(tuple(_ply(index, ply) for index, ply in enumerate(listed)))
        self.shear_factor = None if shear_factor is None else positive("shear_factor", shear_factor)
        if _look_like_radians(np.array([ply.angle for ply in self.plies])):
            warn_of_input(
                self,
                Kind.UNITS,
                f"The ply angles {some(f'{ply.angle:.4g}' for ply in self.plies)} look like radians, but a Laminate "
                "takes degrees. Write 45 for pi / 4, or convert with np.degrees.",
            )

    def _traits(self) -> dict[str, Any]:
        """All that decides its behaviour."""
        return {"plies": [list(ply) for ply in self.plies], "shear_factor": self.shear_factor}

    @property
    def is_symmetric(self) -> bool:
        """Whether stretching and bending are uncoupled, so that it does not matter which face is on top."""
        if len(self.plies) == 1:
            return True
        stiffness = np.abs(self._wall.stiffness)
        return bool(stiffness[:3, 3:].max() <= 1e-6 * self.thickness * stiffness[:3, :3].max())

    def __repr__(self) -> str:
        return f"<Laminate [{'/'.join(f'{ply.angle:g}' for ply in self.plies)}], {self.thickness:g} thick>"

    @cached_property
    def _wall(self) -> Wall:
        return Wall(self.plies, points=5, shear_factor=self.shear_factor)

    @property
    def thickness(self) -> float:
        return self._wall.thickness

    @property
    def density(self) -> float | None:
        return None if self._wall.mass is None else self._wall.mass / self.thickness

    @property
    def ABD(self) -> Floats:
        """The 6 x 6 stiffness about the middle: (N, M) from (strain, curvature), each in the order x, y, xy."""
        return self._wall.stiffness.copy()

    @cached_property
    def _compliance(self) -> Floats:
        """Strain per mean stress, with the curvature held at zero, as it is in a symmetric stack or in a tube."""
        return self.thickness * np.linalg.inv(self._wall.stiffness[:3, :3])

    @property
    def Ex(self) -> float:
        return float(1 / self._compliance[0, 0])

    @property
    def Ey(self) -> float:
        return float(1 / self._compliance[1, 1])

    @property
    def Gxy(self) -> float:
        return float(1 / self._compliance[2, 2])

    @property
    def nu_xy(self) -> float:
        return float(-self._compliance[0, 1] / self._compliance[0, 0])

    def failure_ratios(self, strain: Any) -> Floats:
        """Stress over strength (n x plies x 3: along, across, shear) at n strains of 3 or, with curvature, 6 terms."""
        strain = np.atleast_2d(np.asarray(strain, dtype=float))
        strain = np.pad(strain, ((0, 0), (0, 6 - strain.shape[1])))
        stresses = self._wall.stresses(strain, np.empty((len(strain), 0)), elastic=True)
        ratios = [ply.material.failure_ratios(stress).max(axis=1) for ply, (stress, _) in zip(self.plies, stresses)]
        return np.stack(ratios, axis=1)

    def first_ply_failure(self, N: Any = (0, 0, 0), M: Any = (0, 0, 0)) -> FirstPlyFailure:
        """By maximum stress, under the forces `N` and moments `M` per length, each in the order x, y, xy."""
        if np.shape(N) != (3,) or np.shape(M) != (3,):
            raise ModelError("N and M each need three numbers: x, y and xy.")
        load = [finite("A term of N or M", value) for value in (*N, *M)]
        ratios = self.failure_ratios(np.linalg.solve(self._wall.stiffness, load))[0]
        if np.isnan(ratios).any():
            raise ModelError("A ply has no strengths. Give its Orthotropic the strengths Xt, Xc, Yt, Yc and S.")
        if not ratios.any():
            raise ModelError("The load is zero, so no multiple of it fails a ply. Give N or M.")
        ply, mode = np.unravel_index(np.argmax(ratios >= (1 - 1e-12) * ratios.max()), ratios.shape)
        return FirstPlyFailure(float(1 / ratios.max()), int(ply), FAILURE_MODES[mode])


def _look_like_radians(angles: Floats) -> bool:
    """All are within a turn, and one is no round number, as a slight misalignment in degrees would be."""
    is_round = np.abs(20 * angles - np.round(20 * angles)) < 1e-6
    return bool(np.abs(angles).max() <= 2 * np.pi + 0.01 and not is_round.all())


def _ply(index: int, ply: Any) -> Ply:
    if not isinstance(ply, tuple | list) or len(ply) != 3:
        raise ModelError(f"Ply {index} must be (material, thickness, angle), not {ply!r:.60}.")
    thickness, angle = positive(f"The thickness of ply {index}", ply[1]), finite(f"The angle of ply {index}", ply[2])
    return Ply(check_material(ply[0]), thickness, angle)
