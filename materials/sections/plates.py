"""A thin-walled section as a network of plates: its torsion constant, and its sectorial coordinate (Vlasov 1961).

Under a unit rate of twist about the origin, the section warps by -omega. Along a plate's centre line, omega grows by
twice the area that the radius sweeps, less the shear strain of the flow round any closed cell. That flow makes the
shear energy least, which is one linear problem for open sections and for any number of cells.
"""

from typing import Any, NamedTuple

import numpy as np

from ...fem.arrays import Floats, Ints
from ...fem.errors import ModelError, positive
from ...fem.graphs import components

SAME_POINT = 1e-4  # of the section's size: enough for coordinates that were rounded
MOST_PLATES = 1000
EXAMPLE = "[((0, -50), (0, 50), 5), ((0, 50), (75, 50), 5)]"


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


class Plates(NamedTuple):
    """Plate i runs from `ends[i, 0]` to `ends[i, 1]`, each a point (y, z) on its centre line."""

    ends: Floats
    thickness: Floats

    @classmethod
    def of(cls, *rows: Any) -> "Plates":
        """From rows of (start, end, thickness)."""
        return cls(np.array([row[:2] for row in rows], dtype=float), np.array([row[2] for row in rows], dtype=float))

    @property
    def spans(self) -> Floats:
        return self.ends[:, 1] - self.ends[:, 0]

    @property
    def widths(self) -> Floats:
        return np.linalg.norm(self.spans, axis=1)

    @property
    def size(self) -> float:
        return float(np.ptp(self.ends.reshape(-1, 2), axis=0).max())

    @property
    def normals(self) -> Floats:
        """To the left of each plate."""
        return self.spans[:, ::-1] * [-1, 1] / self.widths[:, None]

    @property
    def centroid(self) -> Floats:
        return np.average(self.ends.mean(axis=1), axis=0, weights=self.widths * self.thickness)

    def moved(self, shift: Any) -> "Plates":
        return Plates(self.ends + shift, self.thickness)

    def corners(self) -> Floats:
        """plates x 4 x 2, in order round each plate."""
        to_face = self.normals * self.thickness[:, None] / 2
        return self.ends[:, [0, 1, 1, 0]] + np.array([-1, -1, 1, 1])[:, None] * to_face[:, None]

    def locate(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """For each place and plate: how far along it and to its left the place lies, and its distance from it."""
        relative = places[:, None] - self.ends[:, 0]
        along = (relative * self.spans).sum(axis=2) / self.widths
        left = (relative * self.normals).sum(axis=2)
        return along, left, np.hypot(along - np.clip(along, 0, self.widths), left)

    def distance(self, y: Floats, z: Floats) -> Floats:
        """From the nearest face, and positive outside."""
        _, _, to_centre_lines = self.locate(np.column_stack([y, z]))
        return (to_centre_lines - self.thickness / 2).min(axis=1)

    def __str__(self) -> str:
        (low_y, low_z), (high_y, high_z) = self.corners().min(axis=(0, 1)), self.corners().max(axis=(0, 1))
        return f"of plates that reach from {low_y:g} to {high_y:g} along y, and from {low_z:g} to {high_z:g} along z"


def read_plates(given: Any) -> Plates:
    """Those of a deck, checked one by one."""
    rows = list(given) if isinstance(given, list | tuple) else []
    if not 0 < len(rows) <= MOST_PLATES:
        raise ModelError(f"Give 1 to {MOST_PLATES} plates as a list of ((y, z), (y, z), thickness), such as {EXAMPLE}.")
    for index, row in enumerate(rows):
        if not isinstance(row, list | tuple) or len(row) != 3 or not all(map(_is_point, row[:2])):
            raise ModelError(f"Plate {index} must be ((y, z), (y, z), thickness) in finite numbers, not {row!r:.60}.")
        positive(f"The thickness of plate {index}", row[2])
    plates = Plates.of(*rows)
    no_width = np.flatnonzero(plates.widths <= SAME_POINT * plates.size)
    if len(no_width):
        raise ModelError(f"Plate {no_width[0]} has no width: it ends where it starts. Correct it, or leave it out.")
    if plates.thickness.max() > plates.size / 2:
        raise ModelError(
            f"Plate {plates.thickness.argmax()} is {plates.thickness.max():g} thick in a section that measures "
            f"{plates.size:g}, which is no thin wall. Check the units, or use FiberSection.rectangle."
        )
    return plates


def _is_point(value: Any) -> bool:
    try:
        point = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        return False
    return point.shape == (2,) and bool(np.isfinite(point).all())


class Network:
    """The plates, cut into `pieces` wherever they meet. Piece i runs between the two of `points` in `joints[i]`."""

    def __init__(self, plates: Plates) -> None:
        self.plates = plates
        self._tolerance = SAME_POINT * plates.size
        self.points = _merged(np.vstack([plates.ends.reshape(-1, 2), _crossings(plates)]), self._tolerance)
        self.joints, self._plate_of = self._cut()
        self.pieces = Plates(self.points[self.joints], plates.thickness[self._plate_of])
        self._check_overlaps()
        self._check_connected()
        self._omega, self._shear = self._least_shear()

    def _cut(self) -> tuple[Ints, Ints]:
        """The joints of each piece, and the plate that it is part of."""
        along, _, distance = self.plates.locate(self.points)
        joints, owners = [], []
        for plate in range(len(self.plates.ends)):
            on_it = np.flatnonzero(distance[:, plate] <= self._tolerance)
            in_order = on_it[np.argsort(along[on_it, plate])]
            joints.append(np.column_stack([in_order[:-1], in_order[1:]]))
            owners += [plate] * (len(in_order) - 1)
        return np.vstack(joints), np.array(owners)

    def _check_overlaps(self) -> None:
        seen: dict[frozenset[int], int] = {}
        for joints, plate in zip(self.joints.tolist(), self._plate_of.tolist()):
            other = seen.setdefault(frozenset(joints), plate)
            if other != plate:
                raise ModelError(
                    f"Plates {other} and {plate} lie on each other. Give that stretch once, with the thickness of both."
                )

    def _check_connected(self) -> None:
        part = components(len(self.points), self.joints)[self.joints[:, 0]]
        if (part != part[0]).any():
            raise ModelError(
                f"Plate {self._plate_of[part != part[0]][0]} is not joined to plate 0, so the plates make no one "
                "section. Let each end on the centre line of the plate that it meets, and not at that plate's face."
            )

    def _least_shear(self) -> tuple[Floats, Floats]:
        """omega at the points, and the shear strain of each piece times its width."""
        pieces = self.pieces
        swept = _cross(pieces.ends[:, 0], pieces.ends[:, 1])
        differences = np.zeros((len(swept), len(self.points)))
        np.put_along_axis(differences, self.joints, [[-1.0, 1.0]], axis=1)
        differences = differences[:, 1:]  # omega is zero at the first point
        weighted = differences.T * (pieces.thickness / pieces.widths)
        omega = np.linalg.solve(weighted @ differences, weighted @ swept)
        return np.append(0.0, omega), swept - differences @ omega

    @property
    def torsion_constant(self) -> float:
        """b t^3 / 3 for each plate, and Bredt's part for the closed cells."""
        width, thickness = self.pieces.widths, self.pieces.thickness
        return float((width * thickness**3 / 3 + thickness / width * self._shear**2).sum())

    def sectorial(self, y: Floats, z: Floats) -> Floats:
        """omega about the origin, by the nearest plate. It varies through the thickness too, as an angle needs."""
        places, pieces = np.column_stack([y, z]), self.pieces
        along, left, distance = pieces.locate(places)
        swept = _cross(pieces.ends[:, 0], places[:, None]) + along * left
        by_piece = self._omega[self.joints[:, 0]] + swept - self._shear * along / pieces.widths
        is_nearest = distance <= distance.min(axis=1, keepdims=True) + 1e-9 * pieces.size
        return np.average(by_piece, axis=1, weights=is_nearest)

    def slit(self) -> tuple[int, int] | None:
        """Two plates whose walls touch although their centre lines do not, where a joint would close a cell."""
        is_free = np.bincount(self.joints.ravel()) == 1
        _, _, distance = self.pieces.locate(self.points)
        for point in np.flatnonzero(is_free):
            (own,) = np.flatnonzero((self.joints == point).any(axis=1))
            is_apart = ~np.isin(self.joints, self.joints[own]).any(axis=1)
            reach = np.minimum(self.pieces.thickness / 2 + self._tolerance, self.pieces.widths[own] / 2)
            touched = np.flatnonzero(is_apart & (distance[point] <= reach))
            if len(touched):
                return int(self._plate_of[own]), int(self._plate_of[touched[0]])
        return None


def _crossings(plates: Plates) -> Floats:
    """The points at which two centre lines cross, as in a cruciform."""
    first, second = np.triu_indices(len(plates.ends), 1)
    sine = _cross(plates.spans[first], plates.spans[second])
    meet = np.abs(sine) > SAME_POINT * plates.widths[first] * plates.widths[second]
    first, second, sine = first[meet], second[meet], sine[meet]
    between = plates.ends[second, 0] - plates.ends[first, 0]
    on_first = _cross(between, plates.spans[second]) / sine
    on_second = _cross(between, plates.spans[first]) / sine
    is_inside = (np.abs(on_first - 0.5) < 0.5) & (np.abs(on_second - 0.5) < 0.5)
    return (plates.ends[first, 0] + on_first[:, None] * plates.spans[first])[is_inside]


def _merged(points: Floats, tolerance: float) -> Floats:
    """Without those that lie at an earlier one."""
    kept = points[:1]
    for point in points[1:]:
        if np.linalg.norm(kept - point, axis=1).min() > tolerance:
            kept = np.vstack([kept, point])
    return kept
