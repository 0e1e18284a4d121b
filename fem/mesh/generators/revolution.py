"""Shells of revolution about the z axis. All take the options of `revolve`."""

from collections.abc import Callable, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np

from ...arguments import public
from ...arrays import Floats
from ...errors import ModelError, not_negative, positive
from ..mesh import Mesh
from .grid import Grading
from .meridian import Division, Meridian, Size
from .revolved import revolved


class Options(TypedDict, total=False):
    """The options of `revolve`, which every shell of revolution takes."""

    size: Size
    size_rt: Size
    thickness: float | None
    angle: float
    grading: Sequence[Grading]
    order: int
    triangles: bool


@public
def revolve(
    meridian: Callable[[Floats], Any] | Any,
    around: int | None = None,
    along: int | None = None,
    *,
    size: Size = None,
    size_rt: Size = None,
    thickness: float | None = None,
    angle: float = 2 * np.pi,
    grading: Sequence[Grading] = (None, None),
    order: int = 1,
    triangles: bool = False,
) -> Mesh:
    """The shell that a meridian sweeps about the z axis.

    Parameters
    ----------
    meridian : callable or array_like
        A smooth function `v -> (r, z)` of v from 0 to 1, or a list of points (r, z).
    around, along : int, optional
        The numbers of cells. Each direction needs just one of a count, `size` and `size_rt`.
    size : float, callable or pair, optional
        The longest side of a cell: a number, a function of position on the meridian y = 0, or a pair (around, along)
        of these, with None where a count is given.
    size_rt : float, callable or pair, optional
        The same in multiples of sqrt(R `thickness`), with R the hoop radius of curvature there.
    thickness : float, optional
        That of the wall, for `size_rt`.
    angle : float, optional
        In radians. Under 2 pi it gives a sector from the x axis, with the edges "left" (on y = 0) and "right".
    grading, order, triangles : optional
        As for `surface`, with the directions (around, along).

    Returns
    -------
    Mesh
        Node sets: "bottom" (the meridian's start), "top" and "boundary". Normals point outward where the meridian
        rises. An end on the axis is closed with quadrilaterals. Each point of a list is a ring of nodes, "ring_1" and
        so on between the ends, and each straight piece is a cell set, from "segment_0", within which a grading applies.

    Raises
    ------
    ModelError
        If the meridian meets the axis between its ends, a direction has not just one count or size, or the counts
        cannot cover a pole.

    Examples
    --------
    >>> import koiter as kt
    >>> silo = kt.mesh.revolve([(1, -4), (4, 0), (4, 10)], around=8, along=3)
    >>> len(silo.cell_sets["segment_0"]), len(silo.cell_sets["segment_1"]), len(silo.node_sets["ring_1"])
    (8, 16, 8)
    """
    curve = Meridian(meridian)
    division = Division(around, along, size, size_rt, thickness, grading)
    return revolved(curve, division, angle, order, triangles)


@public
def cylinder(
    radius: float, length: float, around: int | None = None, along: int | None = None, **options: Unpack[Options]
) -> Mesh:
    """A tube about the z axis from z = 0 to `length`, with normals outward.

    Parameters
    ----------
    radius, length : float
        Those of the middle surface.
    around, along : int, optional
        The numbers of cells.
    **options
        Those of `revolve`. In place of the counts, `size=100` gives cells no longer than that, and
        `size_rt=0.5, thickness=t` no longer than 0.5 sqrt(R t). An `angle`, in radians from the x axis, gives a sector
        with the edges "left" (on y = 0) and "right". It also takes `grading`, `order` and `triangles`.

    Returns
    -------
    Mesh
        Node sets: "bottom", "top" and "boundary".

    Raises
    ------
    ModelError
        If a dimension is not positive, or a direction has not just one count or size.

    Examples
    --------
    >>> import koiter as kt
    >>> tube = kt.mesh.cylinder(radius=100, length=300, around=12, along=3)
    >>> len(tube.points), len(tube.cells)
    (48, 36)
    """
    radius = positive("radius", radius)
    return revolve([(radius, 0), (radius, positive("length", length))], around, along, **options)


@public
def cone(
    bottom_radius: float,
    top_radius: float,
    height: float,
    around: int | None = None,
    along: int | None = None,
    **options: Unpack[Options],
) -> Mesh:
    """A cone about the z axis from z = 0 to `height`, with normals outward.

    Parameters
    ----------
    bottom_radius, top_radius : float
        A radius of 0 closes that end, whose set is then the apex.
    height : float
        The length along the axis.
    around, along : int, optional
        The numbers of cells.
    **options
        Those of `cylinder`.

    Returns
    -------
    Mesh
        Node sets: "bottom", "top" and "boundary".

    Raises
    ------
    ModelError
        If a radius is negative, the height is not positive, or the counts cannot cover an apex.

    Examples
    --------
    >>> import koiter as kt
    >>> roof = kt.mesh.cone(bottom_radius=4, top_radius=0, height=3, around=8, along=3)
    >>> roof.points[roof.node_sets["top"]].round(6).tolist()
    [[0.0, 0.0, 3.0]]
    """
    bottom_radius = not_negative("bottom_radius", bottom_radius)
    top_radius = not_negative("top_radius", top_radius)
    return revolve([(bottom_radius, 0), (top_radius, positive("height", height))], around, along, **options)


@public
def spherical_cap(
    radius: float,
    half_angle: float,
    around: int | None = None,
    along: int | None = None,
    *,
    opening: float = 0.0,
    **options: Unpack[Options],
) -> Mesh:
    """The part of a sphere about the origin that lies within `half_angle` of the z axis, with normals outward.

    Parameters
    ----------
    radius : float
        That of the middle surface.
    half_angle : float
        In radians: pi / 2 is a hemisphere and pi a whole sphere.
    around, along : int, optional
        The numbers of cells.
    opening : float, optional
        The half angle of a hole at the top.
    **options
        Those of `cylinder`.

    Returns
    -------
    Mesh
        Node sets: "bottom" (the rim), "top" (the pole, or the hole's edge) and "boundary".

    Raises
    ------
    ModelError
        If `half_angle` is not above `opening` and within pi, or the counts cannot cover the pole.

    Examples
    --------
    >>> import koiter as kt
    >>> import numpy as np
    >>> dome = kt.mesh.spherical_cap(radius=10, half_angle=np.pi / 3, around=8, along=3)
    >>> dome.points[dome.node_sets["bottom"][0]].round(3).tolist()
    [8.66, 0.0, 5.0]
    """
    radius, half_angle = positive("radius", radius), positive("half_angle", half_angle)
    if half_angle > np.pi * (1 + 1e-12) or not_negative("opening", opening) >= half_angle:
        raise ModelError(
            f"half_angle={half_angle:g} must lie above opening={opening:g} and within pi. Angles are in radians."
        )

    def arc(v: Floats) -> tuple[Floats, Floats]:
        from_pole = half_angle + (opening - half_angle) * v
        return radius * np.sin(from_pole), radius * np.cos(from_pole)

    return revolve(arc, around, along, **options)
