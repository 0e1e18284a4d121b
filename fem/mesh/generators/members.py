"""Thin-walled members as meshes of their plates' middle surfaces. They lie along x, with their depth along z."""

from typing import Any, NamedTuple

import numpy as np

from ...arguments import public
from ...errors import ModelError, positive, whole
from ..merging import merge
from ..mesh import Mesh
from .grid import Grading, check_cell_count
from .surfaces import mapped_grid

DEFAULT_CELLS = 8


class _Plate(NamedTuple):
    """A plate runs between two points (y, z) of the section, in so many cells."""

    start: tuple[float, float]
    end: tuple[float, float]
    cells: int


def _plate_mesh(plate: _Plate, length: float, along: int, grading: Grading, order: int) -> Mesh:
    start_y, start_z = plate.start
    end_y, end_z = plate.end

    def surface(u: Any, v: Any) -> Any:
        return length * u, start_y + v * (end_y - start_y), start_z + v * (end_z - start_z)

    counts = {"along": along, "the cells across a plate": plate.cells}
    grid = mapped_grid(surface, counts, (grading, None), order, triangles=False)
    return Mesh(grid.points, grid.cells, node_sets={"start": grid.node_sets["left"], "end": grid.node_sets["right"]})


def _member(plates: dict[str, _Plate], length: float, along: int, grading: Grading, order: int) -> Mesh:
    length = positive("length", length)
    across = sum(whole("The count of cells across a plate", plate.cells) for plate in plates.values())
    check_cell_count(whole("along", along) * across * (4 if order == 2 else 1))
    meshes: dict[str, Any] = {name: _plate_mesh(plate, length, along, grading, order) for name, plate in plates.items()}
    return merge(**meshes)


def _united(mesh: Mesh, **groups: tuple[str, ...]) -> Mesh:
    """The mesh with a node set and a cell set for each group of plates."""
    nodes, cells = {}, {}
    for name, plates in groups.items():
        nodes[name] = np.concatenate([mesh.node_sets[plate] for plate in plates])
        cells[name] = np.concatenate([mesh.cell_sets[plate] for plate in plates])
    return mesh.with_sets(nodes=nodes, cells=cells)


def _cell_count(plate: str, count: int | None, short_form: int | None) -> int:
    """The count that was given under either of its keywords, such as web_cells= and web=."""
    if count is not None and short_form is not None:
        raise ModelError(f"{plate}_cells= and {plate}= are the same count of cells. Give only {plate}_cells=.")
    if count is not None:
        return count
    return DEFAULT_CELLS if short_form is None else short_form


@public
def i_section(
    depth: float,
    width: float,
    length: float,
    *,
    along: int,
    web_cells: int | None = None,
    flange_cells: int | None = None,
    grading: Grading = None,
    order: int = 1,
    web: int | None = None,
    flange: int | None = None,
) -> Mesh:
    """The middle surfaces of an I that lies along x, with its depth along z.

    Parameters
    ----------
    depth : float
        The distance between the middles of the flanges.
    width, length : float
        The width of the flanges, and the length of the member.
    along : int
        The number of cells along the member.
    web_cells, flange_cells : int, optional
        The numbers of cells across the web and across each flange, 8 by default. `flange_cells` must be even.
    grading : float or callable, optional
        Spaces the cells along the member, as it does a side of `rectangle`.
    order : {1, 2}, optional
        2 gives nine-node cells.
    web, flange : int, optional
        Other names for the two counts, not thicknesses. Prefer `web_cells` and `flange_cells`.

    Returns
    -------
    Mesh
        Sets of cells and of nodes: "web", "top_flange", "bottom_flange" and "flanges". Node sets: "start" (x = 0) and
        "end", and those of one plate, as "web.start". The flanges' normals are along z, and the web's along -y.

    Raises
    ------
    ModelError
        If a dimension is not positive, the count across a flange is odd, or a count is given under both its names.

    Examples
    --------
    >>> import koiter as kt
    >>> column = kt.mesh.i_section(depth=200, width=100, length=1000, along=5, web_cells=4, flange_cells=2)
    >>> len(column.cell_sets["web"]), len(column.cell_sets["flanges"])
    (20, 20)
    """
    y = positive("width", width) / 2
    z = positive("depth", depth) / 2
    keyword = "flange_cells" if flange is None else "flange"
    web_cells = _cell_count("web", web_cells, web)
    flange_cells = _cell_count("flange", flange_cells, flange)
    if whole(keyword, flange_cells, least=2) % 2:
        raise ModelError(f"{keyword} must be even, so that a line of nodes meets the web, not {flange_cells}.")
    plates = {
        "web": _Plate((0.0, -z), (0.0, z), web_cells),
        "top_flange": _Plate((-y, z), (y, z), flange_cells),
        "bottom_flange": _Plate((-y, -z), (y, -z), flange_cells),
    }
    return _united(_member(plates, length, along, grading, order), flanges=("top_flange", "bottom_flange"))


@public
def box_section(
    depth: float,
    width: float,
    length: float,
    *,
    along: int,
    web_cells: int | None = None,
    flange_cells: int | None = None,
    grading: Grading = None,
    order: int = 1,
    web: int | None = None,
    flange: int | None = None,
) -> Mesh:
    """The middle surfaces of a rectangular tube that lies along x, with its depth along z and normals outward.

    Parameters
    ----------
    depth, width : float
        The distances between the middles of the flanges, and of the webs.
    length : float
        The length of the member.
    along : int
        The number of cells along the member.
    web_cells, flange_cells : int, optional
        The numbers of cells across each web and each flange, 8 by default.
    grading : float or callable, optional
        Spaces the cells along the member, as it does a side of `rectangle`.
    order : {1, 2}, optional
        2 gives nine-node cells.
    web, flange : int, optional
        Other names for the two counts, not thicknesses. Prefer `web_cells` and `flange_cells`.

    Returns
    -------
    Mesh
        Sets of cells and of nodes: "top_flange", "bottom_flange", "left_web" (y < 0), "right_web", "flanges" and
        "webs". The ends are named as for `i_section`.

    Raises
    ------
    ModelError
        If a dimension is not positive, or a count is given under both its names.

    Examples
    --------
    >>> import koiter as kt
    >>> tube = kt.mesh.box_section(depth=200, width=100, length=1000, along=5, web_cells=4, flange_cells=2)
    >>> len(tube.cells), len(tube.node_sets["start"])
    (60, 12)
    """
    y = positive("width", width) / 2
    z = positive("depth", depth) / 2
    web_cells = _cell_count("web", web_cells, web)
    flange_cells = _cell_count("flange", flange_cells, flange)
    plates = {
        "top_flange": _Plate((-y, z), (y, z), flange_cells),
        "right_web": _Plate((y, z), (y, -z), web_cells),
        "bottom_flange": _Plate((y, -z), (-y, -z), flange_cells),
        "left_web": _Plate((-y, -z), (-y, z), web_cells),
    }
    mesh = _member(plates, length, along, grading, order)
    return _united(mesh, flanges=("top_flange", "bottom_flange"), webs=("left_web", "right_web"))
