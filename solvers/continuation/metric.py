"""The measure of distance along a path."""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...fem.arrays import Floats, lengths
from ...fem.model.structure import Structure


class Step(NamedTuple):
    """A change of the nodes' movement (n x 6) and of the load factor."""

    movement: Floats
    factor: float

    def times(self, scale: float) -> "Step":
        return Step(scale * self.movement, scale * self.factor)

    def plus(self, other: "Step", scale: float = 1.0) -> "Step":
        return Step(self.movement + scale * other.movement, self.factor + scale * other.factor)


class Metric:
    """Movement counts by its slopes and rotations, so that a local buckle is not lost in the overall deflection.

    Movement and load are each divided by the largest that they have been, as on the axes of a plot. A length is
    therefore free of units, and of the size of the reference load.
    """

    def __init__(self, structure: Structure) -> None:
        self._length = lengths(structure.spans)
        self._along = structure.spans / self._length[:, None]
        values = np.column_stack([-1 / self._length, 1 / self._length]).ravel()
        starts = np.arange(0, len(values) + 1, 2)
        shape = len(self._length), len(structure.points)
        self._slopes = sparse.csr_array((values, structure.edges.ravel(), starts), shape=shape)
        weights = self._slopes.T @ self._slopes / 2 + sparse.eye_array(shape[1]) / structure.size**2
        turning = sparse.diags_array((structure.active * (np.arange(6) > 2)).ravel(), dtype=float)
        self._weights = sparse.csr_array(
            sparse.kron(weights, sparse.diags_array([1.0, 1, 1, 0, 0, 0]), "csr") + turning
        )
        self.movement_scale = self.factor_scale = 1.0
        self._load: Floats | None = None
        self._size = structure.size
        self._recent: deque[tuple[Floats, Floats]] = deque(maxlen=4)

    def favour(self, load: Floats) -> None:
        """Count mostly the movement on which a load works: the slopes of a wrinkled sheet are all but arbitrary."""
        if total := np.abs(load / np.repeat([1.0, self._size], 3)).sum():
            self._load = load.ravel() * np.sqrt(len(load)) / (total * self._size)
            self._weights = sparse.diags_array(np.tile(np.repeat([0.01 / self._size**2, 0.01], 3), len(load))).tocsr()
            self._recent.clear()

    def _weighted(self, movement: Floats) -> Floats:
        """The same few movements are measured again and again, so their products are kept."""
        for known, weighted in self._recent:
            if known is movement:
                return weighted
        weighted = self._weights @ movement.ravel()
        if self._load is not None:
            weighted += self._load * (self._load @ movement.ravel())
        self._recent.append((movement, weighted))
        return weighted

    def dual(self, step: Step) -> Step:
        """The step whose plain dot product with another is their inner product."""
        return Step(self._weighted(step.movement) / self.movement_scale**2, step.factor / self.factor_scale**2)

    def inner(self, a: Step, b: Step) -> float:
        moved = self._weighted(a.movement) @ b.movement.ravel() / self.movement_scale**2
        return float(moved + a.factor * b.factor / self.factor_scale**2)

    def length(self, step: Step) -> float:
        return float(np.sqrt(max(self.inner(step, step), 0.0)))

    def unit(self, step: Step) -> Step:
        return step.times(1 / self.length(step))

    def angle(self, a: Step, b: Step) -> float:
        return float(np.arccos(np.clip(self.inner(a, b) / (self.length(a) * self.length(b) or 1.0), -1, 1)))

    def size(self, movement: Floats) -> float:
        """The size of a movement before it is scaled."""
        return self.length(Step(movement, 0.0)) * self.movement_scale

    def rescale(self, reached: Step) -> None:
        self.movement_scale, self.factor_scale = self.size(reached.movement) or 1.0, abs(reached.factor) or 1.0

    def widen(self, reached: Step) -> None:
        self.movement_scale = max(self.movement_scale, self.size(reached.movement))
        self.factor_scale = max(self.factor_scale, abs(reached.factor))

    def slopes(self, movement: Floats) -> Floats:
        """The change of displacement per length along each edge."""
        return self._slopes @ movement[:, :3]

    def steepest(self, movement: Floats) -> float:
        """The largest slope or rotation."""
        return float(max(lengths(self.slopes(movement)).max(initial=0.0), lengths(movement[:, 3:]).max()))

    def stretches(self, movement: Floats, large: bool) -> Floats:
        """The strain of each edge."""
        slopes = self.slopes(movement)
        return lengths(self._along + slopes) - 1 if large else np.einsum("ij,ij->i", self._along, slopes)

    def reversed_edge(self, u: Floats, step: Floats) -> int | None:
        """An edge that one step has turned end for end, if there is one."""
        before = self._along + self.slopes(u)
        cosines = np.einsum("ij,ij->i", before, before + self.slopes(step)) / np.maximum(lengths(before) ** 2, 1e-300)
        return int(np.argmin(cosines)) if cosines.min(initial=0.0) < -0.9 else None
