"""Thin-walled members as meshes of their plates' middle surfaces. They lie along x, with their depth along z."""

from typing import Any

import numpy as np

from ...arguments import public
from ...errors import ModelError, positive, whole
from ..merging import merge
from ..mesh import Mesh
from .grid import check_cell_count
from .surfaces import Grading, mapped_grid

Corner = tuple[float, float]


def _member(
    plates: dict[str, tuple[Corner, Corner, int]], length: float, along: int, grading: Grading, order: int
) -> Mesh:
    """Each plate runs between two points (y, z) of the section, in so many cells."""
    length = positive("length", length)
    across = sum(whole("The count of cells across a plate", count) for _, _, count in plates.values())
    check_cell_count(whole("along", along) * across * (4 if order == 2 else 1))

    def plate(first: Corner, last: Corner, count: int) -> Mesh:
        def surface(u: Any, v: Any) -> Any:
            return length * u, first[0] + v * (last[0] - first[0]), first[1] + v * (last[1] - first[1])

        grid = mapped_grid(surface, {"along": along, "the cells across a plate": count}, (grading, None), order, False)
        return Mesh(
            grid.points, grid.cells, node_sets={"start": grid.node_sets["left"], "end": grid.node_sets["right"]}
        )

    meshes: dict[str, Any] = {name: plate(*outline) for name, outline in plates.items()}
    return merge(**meshes)


def _united(mesh: Mesh, **groups: tuple[str, ...]) -> Mesh:
    nodes, cells = (
        {name: np.concatenate([sets[part] for part in parts]) for name, parts in groups.items()}
        for sets in (mesh.node_sets, mesh.cell_sets)
    )
    return mesh.with_sets(nodes=nodes, cells=cells)


@public
def i_section(
    depth: float,
    width: float,
    length: float,
    *,
    along: int,
    web: int = 8,
    flange: int = 8,
    grading: Grading = None,
    order: int = 1,
) -> Mesh:
    """An I, with `depth` between the middles of its flanges. `along`, `web` and `flange` count cells.

    Sets of cells and of nodes: "web", "top_flange", "bottom_flange" and "flanges". Node sets: "start" (x = 0) and
    "end", and those of one plate, as "web.start". The flanges' normals are along z, and the web's along -y.
    """
    y, z = positive("width", width) / 2, positive("depth", depth) / 2
    if whole("flange", flange, least=2) % 2:
        raise ModelError(f"flange must be even, so that a line of nodes meets the web, not {flange}.")
    plates = {
        "web": ((0.0, -z), (0.0, z), web),
        "top_flange": ((-y, z), (y, z), flange),
        "bottom_flange": ((-y, -z), (y, -z), flange),
    }
    return _united(_member(plates, length, along, grading, order), flanges=("top_flange", "bottom_flange"))


@public
def box_section(
    depth: float,
    width: float,
    length: float,
    *,
    along: int,
    web: int = 8,
    flange: int = 8,
    grading: Grading = None,
    order: int = 1,
) -> Mesh:
    """A rectangular tube, with `depth` and `width` between the middles of its walls, and normals outward.

    Sets of cells and of nodes: "top_flange", "bottom_flange", "left_web" (y < 0), "right_web", "flanges" and
    "webs". The ends are named as for `i_section`.
    """
    y, z = positive("width", width) / 2, positive("depth", depth) / 2
    plates = {
        "top_flange": ((-y, z), (y, z), flange),
        "right_web": ((y, z), (y, -z), web),
        "bottom_flange": ((y, -z), (-y, -z), flange),
        "left_web": ((-y, -z), (-y, z), web),
    }
    mesh = _member(plates, length, along, grading, order)
    return _united(mesh, flanges=("top_flange", "bottom_flange"), webs=("left_web", "right_web"))
