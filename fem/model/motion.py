"""Where the nodes are, and the theory by which they got there."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..arrays import Floats
from ..kernels.rotations import compose, quaternions_of, vectors_near


class Theory(Enum):
    LINEAR = "linear"  # small displacements, and every material at its initial stiffness
    SMALL = "small"  # small displacements, and materials as they are
    LARGE = "large"  # finite displacements and rotations


@dataclass(frozen=True)
class Motion:
    """Displacements (n x 3), rotation vectors (n x 3) and, for the same rotations, quaternions (n x 4)."""

    theory: Theory
    u: Floats
    rotation: Floats
    quaternion: Floats

    @classmethod
    def rest(cls, nodes: int, theory: Theory) -> Motion:
        return cls(theory, np.zeros((nodes, 3)), np.zeros((nodes, 3)), quaternions_of(np.zeros((nodes, 3))))

    @property
    def large(self) -> bool:
        return self.theory is Theory.LARGE

    def moved(self, increment: Floats, near: Floats | None = None) -> Motion:
        """The motion after an n x 6 increment of displacements and spins; `near` is a guess at its `rotation`."""
        u, spins = self.u + increment[:, :3], increment[:, 3:]
        if not self.large or not spins.any():
            return Motion(self.theory, u, self.rotation + spins, self.quaternion)
        quaternion = compose(quaternions_of(spins), self.quaternion)
        rotation = vectors_near(quaternion, self.rotation + spins if near is None else near)
        return Motion(self.theory, u, rotation, quaternion)
