"""Thin-walled members as meshes of their plates' middle surfaces. They lie along x, with their depth along z."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arguments import public
from ...arrays import Floats, extent, float_array, lengths
from ...errors import ModelError, one_of, positive, whole
from ..cells import check_cell_count
from ..merging import merge
from ..mesh import Mesh
from .grid import Grading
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


@public
def extrude(
    profile: Any,
    length: float,
    *,
    along: int,
    across: int | Sequence[int],
    closed: bool = False,
    grading: Grading = None,
    order: int = 1,
) -> Mesh:
    """The middle surfaces of a thin-walled member that lies along x, with a flat plate between each pair of points.

    Parameters
    ----------
    profile : array_like
        The points (y, z) of the section's centre line, in order. For a branched section, `merge` several members.
    length : float
        The length of the member, from x = 0.
    along : int
        The number of cells along the member.
    across : int or sequence of int
        The number of cells across each plate, or one number for all.
    closed : bool, optional
        Whether a plate joins the last point to the first. A profile that ends where it starts is closed anyway.
    grading : float or callable, optional
        Spaces the cells along the member, as it does a side of `rectangle`.
    order : {1, 2}, optional
        2 gives nine-node cells.

    Returns
    -------
    Mesh
        Sets of cells and of nodes: "plate_0", "plate_1", ... Node sets: "start" (x = 0) and "end", those of one plate,
        as "plate_0.start", and "edge_0", "edge_1", ... along the profile's points. The normals of a closed profile
        point outward. Those of an open one point to its left: along z for a plate that runs along y.

    Raises
    ------
    ModelError
        If a plate has no width or lies on another, or `across` does not have a number for each plate.

    Examples
    --------
    >>> import koiter as kt
    >>> channel = kt.mesh.extrude([(50, 0), (0, 0), (0, 100), (50, 100)], 1000, along=10, across=[2, 4, 2])
    >>> len(channel.cell_sets["plate_1"]), len(channel.node_sets["start"]), len(channel.node_sets["edge_0"])
    (40, 9, 11)
    """
    one_of("closed", closed, (True, False))
    points = float_array("the profile", profile)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2:
        raise ModelError(f"The profile must be two or more points (y, z), not an array of shape {points.shape}.")
    rounding = 1e-6 * extent(points)
    if len(points) > 2 and lengths(points[-1] - points[0]) <= rounding:
        points, closed = points[:-1], True
    starts, ends = (points, np.roll(points, -1, axis=0)) if closed else (points[:-1], points[1:])
    _check_plates(starts, ends, rounding)
    counts: Any = [across] * len(starts) if np.ndim(across) == 0 else across
    if len(counts) != len(starts):
        raise ModelError(
            f"across has {len(counts)} numbers for {len(starts)} plates. Give one for each, or one for all."
        )
    is_anticlockwise = _crossed(starts, ends).sum() > 0
    if closed and is_anticlockwise:
        starts, ends = ends, starts
    plates = {
        f"plate_{index}": _Plate(tuple(start), tuple(end), whole("across", count))
        for index, (start, end, count) in enumerate(zip(starts, ends, counts))
    }
    mesh = _member(plates, length, along, grading, order)
    edges = {f"edge_{index}": lengths(mesh.points[:, 1:] - point) <= rounding for index, point in enumerate(points)}
    return mesh.with_sets(nodes=edges)


def _crossed(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _check_plates(starts: Floats, ends: Floats, rounding: float) -> None:
    widths = lengths(ends - starts)
    if widths.min() <= rounding:
        raise ModelError(f"Plate {widths.argmin()} of the profile has no width. Give each point once.")
    for index, (start, end, width) in enumerate(zip(starts, ends, widths)):
        direction = (end - start) / width
        earlier = np.stack([starts[:index], ends[:index]]) - start
        is_in_line = (np.abs(_crossed(earlier, direction)) <= rounding).all(axis=0)
        overlaps = is_in_line & (np.ptp(np.clip(earlier @ direction, 0, width), axis=0) > rounding)
        if overlaps.any():
            raise ModelError(
                f"Plate {index} of the profile lies on plate {overlaps.argmax()}, so the wall would count twice. For a "
                "branched section, extrude each branch and join them with kt.mesh.merge."
            )
