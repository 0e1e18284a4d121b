"""Looks for buckles that are too short for the cells, and that no result on them can therefore show.

A wave along the direction in which a cell is long is tried as in the finite strip method. Its shape across is a sum of
sines, over the row of cells that runs from there to the next fold or support. The equations are those of a shallow
shell (Donnell, Mushtari and Vlasov), with the row's membrane forces and curvatures taken as constant along the wave.
"""

from typing import NamedTuple

import numpy as np

from ....fem.arrays import Floats, Ints, dots, lengths, unit
from ....fem.graphs import components
from .rows import Row, row_through, square_to
from .walls import Walls

FEWEST = 2.0  # spacings of nodes to a half-wave. Longer waves are left to the cells
MOST_ROWS, ROWS_PER_PLATE = 24, 3
REACH = 2.0  # how far a row runs each way, in half-waves of the longest wave that is tried
TERMS, STATIONS, WAVES = 12, 96, 12


class ShortWave(NamedTuple):
    """`share` is that of the load at which it buckles, and `spacing` that of the nodes along it."""

    share: float
    cell: int
    half_wave: float
    spacing: float


def lowest_short_wave(walls: Walls, forces: Floats, curvatures: Floats) -> ShortWave | None:
    """The first that the cells' membrane `forces` would buckle in, if that is under their own size."""
    search = _Search(walls, forces, curvatures)
    waves = [search.wave_along(edge) for edge in search.suspect_edges()]
    return min((wave for wave in waves if wave.share < 1), default=None)


def _component(tensors: Floats, first: Floats, second: Floats) -> Floats:
    """Of tensors that are given as (11, 22, 12)."""
    mixed = first[..., 0] * second[..., 1] + first[..., 1] * second[..., 0]
    return dots(tensors[..., :2], first * second) + tensors[..., 2] * mixed


def _dyad(first: Floats, second: Floats) -> Floats:
    """The symmetric part of the product of two directions, as (11, 22, 12)."""
    mixed = first[..., 0] * second[..., 1] + first[..., 1] * second[..., 0]
    return np.concatenate([first * second, mixed[..., None] / 2], axis=-1)


class _Search:
    def __init__(self, walls: Walls, forces: Floats, curvatures: Floats) -> None:
        self.walls, self.forces, self.curvatures = walls, forces, curvatures * [1, 1, 0.5]
        self.cell = walls.corners.cell
        self.spacing = lengths(walls.sides) / np.where(walls.nodes[self.cell] == 9, 2, 1)

    def suspect_edges(self) -> list[int]:
        """A few edges of each plate, along which a wave would be nearest to buckling if the plate were wide."""
        centre = -self.forces[:, :2].mean(axis=1)
        compression = (centre + np.hypot(self.forces[:, 0] + centre, self.forces[:, 2]))[self.cell]
        bending = np.einsum("mii->mi", self.walls.cells.stiffness)[:, 3:5].min(axis=1)[self.cell]
        excess = compression / (bending * (np.pi / (FEWEST * self.spacing)) ** 2)
        edges = np.flatnonzero(excess > 1)
        if not len(edges):
            return []
        nearness = self._nearness(edges)
        plates, chosen = self._plates(), []
        taken: dict[int, list[int]] = {}
        for edge in edges[np.argsort(-nearness.round(6), kind="stable")]:
            others = taken.setdefault(plates[self.cell[edge]], [])
            if len(others) < ROWS_PER_PLATE and self.cell[edge] not in self.cell[others]:
                others.append(edge)
                chosen.append(edge)
            if len(chosen) == min(MOST_ROWS, ROWS_PER_PLATE * (plates.max() + 1)):
                break
        return chosen

    def _nearness(self, edges: Ints) -> Floats:
        """The most that a plane wave's force is of its resistance, among those too short along each edge."""
        cells = self.cell[edges]
        along = unit((self.walls.cells.frames[cells, :2] @ self.walls.sides[edges, :, None])[..., 0])
        stiffness = np.einsum("mii->mi", self.walls.cells.stiffness)[cells]
        stretching, bending = stiffness[:, :2].min(axis=1), stiffness[:, 3:5].min(axis=1)
        nearness = np.zeros(len(edges))
        for angle in np.radians([-60, -30, 0, 30, 60]):
            direction = np.cos(angle) * along + np.sin(angle) * square_to(along)
            crest = square_to(direction)
            foundation = stretching * _component(self.curvatures[cells], crest, crest) ** 2
            least = np.pi / (FEWEST * self.spacing[edges] * np.cos(angle))
            square = np.maximum(least**2, np.sqrt(foundation / bending))  # of the wave number
            force = -_component(self.forces[cells], direction, direction)
            nearness = np.maximum(nearness, force / (bending * square + foundation / square))
        return nearness

    def _plates(self) -> Ints:
        first, second, _ = self.walls.seams
        return components(len(self.forces), np.column_stack([self.cell[first], self.cell[second]]))

    def wave_along(self, edge: int) -> ShortWave:
        walls, seed = self.walls, int(self.cell[edge])
        row = row_through(walls, seed, walls.sides[edge], REACH * FEWEST * self.spacing[edge])
        own = np.flatnonzero(self.cell == seed)
        direction = row.along[row.seed] @ walls.cells.frames[seed, :2]
        spacing = float((np.abs(unit(walls.sides[own]) @ direction) * self.spacing[own]).max())
        strip = _Strip(row, self.forces, self.curvatures, walls.cells.stiffness[seed])
        half_waves = np.geomspace(FEWEST * spacing, min(strip.shortest(), FEWEST * spacing), WAVES)
        shares = strip.shares(np.pi / half_waves)
        best = int(np.argmin(shares))
        return ShortWave(float(shares[best]), seed, float(half_waves[best]), spacing)


class _Strip:
    """w is the sum over j of a_j sin(l_j s + phase) exp(i k x), and the stress function likewise."""

    def __init__(self, row: Row, forces: Floats, curvatures: Floats, stiffness: Floats) -> None:
        low, high = row.ends
        stations = (np.arange(STATIONS) + 0.5) / STATIONS
        self.numbers = np.pi * (np.arange(1, TERMS + 1) - sum(row.free) / 2) / (high - low)
        phases = np.outer(stations * (high - low), self.numbers) + np.pi / 2 * row.free[0]
        norms = np.linalg.norm(np.sin(phases), axis=0)
        self.values, self.slopes = np.sin(phases) / norms, self.numbers * np.cos(phases) / norms

        across = square_to(row.along) * row.senses[:, None]
        pairs = (row.along, row.along), (across, across), (row.along, across)

        def at_stations(tensors: Floats) -> list[Floats]:
            places = low + stations * (high - low)
            return [np.interp(places, row.places, _component(tensors, *pair))[:, None] for pair in pairs]

        self.compression = at_stations(-forces[row.cells])
        self.curvature = at_stations(curvatures[row.cells] * row.senses[:, None])
        dyads = np.array([_dyad(first[row.seed], second[row.seed]) for first, second in pairs])
        compliance = np.linalg.inv(stiffness)
        self.bending = (dyads * [1, 1, 2]) @ np.linalg.inv(compliance[3:, 3:]) @ (dyads * [1, 1, 2]).T
        self.compliance = dyads @ compliance[:3, :3] @ dyads.T

    def shortest(self) -> float:
        """The half-wave under which bending alone resists the largest force."""
        largest = max(np.abs(force).max() for force in self.compression)
        return float(np.pi * np.sqrt(self.bending[0, 0] / largest)) if largest else np.inf

    def shares(self, wave_numbers: Floats) -> Floats:
        """The lowest factor on the forces at which each of these waves buckles."""
        k, across = wave_numbers[:, None], self.numbers
        values, slopes = self.values, self.slopes

        def quartic(of: Floats, first: int, second: int) -> Floats:
            mixed = 2 * of[0, 1] + 4 * of[2, 2]
            return of[first, first] * k**4 + mixed * (k * across) ** 2 + of[second, second] * across**4

        def operator(on_along: Floats, on_across: Floats, on_both: Floats) -> Floats:
            shear = values.T @ (on_both * slopes)
            squares = k[..., None] ** 2 * (values.T @ (on_along * values)) + slopes.T @ (on_across * slopes)
            return squares + 1j * k[..., None] * (shear.T - shear)

        coupling = operator(self.curvature[1], self.curvature[0], -self.curvature[2])
        stiffness = coupling @ (coupling / quartic(self.compliance, 1, 0)[..., None])
        stiffness += quartic(self.bending, 0, 1)[..., None] * np.eye(TERMS)
        inverse_root = np.linalg.inv(np.linalg.cholesky(stiffness))
        softening = np.linalg.eigvalsh(inverse_root @ operator(*self.compression) @ inverse_root.conj().mT)[:, -1]
        return 1 / np.maximum(softening, 1e-12)
