"""The surfaces of the problems, each of which can be meshed with every kind of cell, aligned or by Gmsh."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import koiter as kt

Point = tuple[float, float, float]


class Cells(NamedTuple):
    nodes: int
    from_gmsh: bool

    def __str__(self) -> str:
        return f"{self.nodes}-node, {'Gmsh' if self.from_gmsh else 'aligned'}"

    @property
    def order(self) -> int:
        return 2 if self.nodes == 9 else 1

    @property
    def options(self) -> dict[str, Any]:
        """For Koiter's generators."""
        return {"order": self.order, "triangles": self.nodes == 3}


KINDS = [Cells(nodes, from_gmsh) for from_gmsh in (False, True) for nodes in (3, 4, 9)]


class Plate(NamedTuple):
    """A parallelogram, with the spacings of nodes along its two sides on the first rung. Both are even."""

    corner: Point
    first: Point
    second: Point
    counts: tuple[int, int]

    def mesh(self, n: int, cells: Cells) -> kt.Mesh:
        def places(u: Any, v: Any) -> Any:
            return [start + u * a + v * b for start, a, b in zip(self.corner, self.first, self.second)]

        along, across = (n * count // cells.order for count in self.counts)
        return kt.mesh.surface(places, along, across, **cells.options)

    def draw(self, occ: Any) -> None:
        steps = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ np.array([self.first, self.second])
        points = [occ.addPoint(*(self.corner + step)) for step in steps]
        lines = [occ.addLine(start, end) for start, end in zip(points, points[1:] + points[:1])]
        occ.addPlaneSurface([occ.addCurveLoop(lines)])


@dataclass(frozen=True)
class Surface:
    """`aligned` gives the mesh of a rung, `draw` gives Gmsh the geometry, and `bend` moves the points of either."""

    aligned: Callable[[int, Cells], kt.Mesh]
    draw: Callable[[Any], None]
    bend: Callable[[Any, Any, Any], Any] = lambda x, y, z: (x, y, z)

    def mesh(self, n: int, cells: Cells) -> kt.Mesh:
        """Gmsh's mesh has about as many nodes as the aligned one."""
        mesh = (
            _by_gmsh(self.draw, cells.order * self._spacing() / n, cells) if cells.from_gmsh else self.aligned(n, cells)
        )
        return mesh.with_points(np.column_stack(np.broadcast_arrays(*self.bend(*mesh.points.T))))

    def _spacing(self) -> float:
        first = self.aligned(1, Cells(4, False))
        a, b, c, d = first.points[first.cells.T]
        return float(np.sqrt(np.linalg.norm(np.cross(c - a, d - b), axis=1).mean() / 2))


def of_plates(plates: Sequence[Plate], **options: Any) -> Surface:
    def draw(occ: Any) -> None:
        for plate in plates:
            plate.draw(occ)
        occ.removeAllDuplicates()

    return Surface(lambda n, cells: kt.mesh.merge(*(plate.mesh(n, cells) for plate in plates)), draw, **options)


def rectangle(width: float, height: float, counts: tuple[int, int], **options: Any) -> Surface:
    return of_plates([Plate((0, 0, 0), (width, 0, 0), (0, height, 0), counts)], **options)


def sector(radius: float, angle: float, length: float, counts: tuple[int, int], taper: float = 0.0) -> Surface:
    """Of a tube about z, from the angle 0; or of a cone whose radius falls by `taper` for each unit of height."""

    def bend(x: Any, y: Any, z: Any) -> Any:
        return (radius - taper * y) * np.cos(x / radius), (radius - taper * y) * np.sin(x / radius), y

    return rectangle(radius * angle, length, counts, bend=bend)


def member(lines: Sequence[tuple[float, float, float, float, int]], length: float, along: int) -> Surface:
    """Along x. Each line of the section is (y, z) of its two ends, and its count."""
    return of_plates(
        [
            Plate((0, y, z), (length, 0, 0), (0, y_end - y, z_end - z), (along, count))
            for y, z, y_end, z_end, count in lines
        ]
    )


def quarter_cap(radius: float, half_angle: float, count: int) -> Surface:
    """Of a sphere about the origin, from a quarter of a flat disc whose radius is the arc from the pole."""
    arc = radius * half_angle

    def aligned(n: int, cells: Cells) -> kt.Mesh:
        side = n * count // cells.order

        def outer(u: Any, v: Any) -> Any:
            rim = np.array([np.cos(np.pi / 4 * v), np.sin(np.pi / 4 * v)])
            return *arc * ((1 - u) * np.array([0.5 - 0.07 * v, 0.43 * v]) + u * rim), 0

        def core(u: Any, v: Any) -> Any:
            return arc * u * (0.5 - 0.07 * v), arc * v * (0.5 - 0.07 * u), 0

        parts = [outer, lambda u, v: (*outer(v, u)[1::-1], 0), core]
        return kt.mesh.merge(*(kt.mesh.surface(part, side, side, **cells.options) for part in parts))

    def draw(occ: Any) -> None:
        occ.intersect([(2, occ.addDisk(0, 0, 0, arc, arc))], [(2, occ.addRectangle(0, 0, 0, 2 * arc, 2 * arc))])

    def bend(x: Any, y: Any, z: Any) -> Any:
        angle = np.hypot(x, y) / radius
        return x * np.sinc(angle / np.pi), y * np.sinc(angle / np.pi), radius * np.cos(angle)

    return Surface(aligned, draw, bend)


def quarter_with_hole(side: float, hole: float, count: int) -> Surface:
    """A square from the origin, with a hole of that radius about the origin."""

    def lower(u: Any, v: Any) -> Any:
        rim = hole * np.array([np.cos(np.pi / 4 * v), np.sin(np.pi / 4 * v)])
        return *((1 - u) * rim + u * side * np.array([np.ones_like(v), v])), 0

    def aligned(n: int, cells: Cells) -> kt.Mesh:
        parts = [lower, lambda u, v: (*lower(v, u)[1::-1], 0)]
        return kt.mesh.merge(
            *(kt.mesh.surface(part, *[n * count // cells.order] * 2, **cells.options) for part in parts)
        )

    def draw(occ: Any) -> None:
        occ.cut([(2, occ.addRectangle(0, 0, 0, side, side))], [(2, occ.addDisk(0, 0, 0, hole, hole))])

    return Surface(aligned, draw)


def _by_gmsh(draw: Callable[[Any], None], size: float, cells: Cells) -> kt.Mesh:
    """On default settings. Where those leave triangles among nine-node cells, a coarser mesh is subdivided."""
    import gmsh

    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        draw(gmsh.model.occ)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(2, [tag for _, tag in gmsh.model.getEntities(2)])
        for subdivided in (False, True):
            options: dict[str, float] = {
                "RecombineAll": cells.nodes > 3,
                "ElementOrder": cells.order,
                "SubdivisionAlgorithm": subdivided,
            }
            options |= dict.fromkeys(["MeshSizeMin", "MeshSizeMax"], size * (1 + subdivided))
            for name, value in options.items():
                gmsh.option.setNumber(f"Mesh.{name}", value)
            gmsh.model.mesh.clear()
            gmsh.model.mesh.generate(2)
            if cells.order == 1 or len(gmsh.model.mesh.getElementTypes(2)) == 1:
                break
        with tempfile.TemporaryDirectory() as folder:
            gmsh.write(str(Path(folder, "mesh.msh")))
            return kt.mesh.read(Path(folder, "mesh.msh")).oriented()
    finally:
        gmsh.finalize()
