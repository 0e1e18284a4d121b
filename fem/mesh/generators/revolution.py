"""Shells of revolution about the z axis.

Each takes the numbers of cells `around` and `along`, or in their place the longest side of a cell: `size` as a length,
or `size_rt` in multiples of sqrt(R `thickness`), with R the hoop radius of curvature there. A size is a number, a
function of position on the meridian y = 0, or a pair (around, along) of these. An `angle` under 2 pi gives a sector
from the x axis, with the edges "left" (on y = 0) and "right". `grading`, `order` and `triangles` are as for `surface`.
"""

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
    """The shell whose meridian is a smooth function `v -> (r, z)` of v from 0 to 1, or a list of points (r, z).

    Node sets: "bottom" (the meridian's start), "top" and "boundary". Normals point outward where the meridian rises.
    An end on the axis is closed with quadrilaterals. Each point of a list is a ring of nodes, "ring_1" and so on
    between the ends, and each straight piece is a cell set, from "segment_0", within which a grading applies.
    """
    return revolved(
        Meridian(meridian), Division(around, along, size, size_rt, thickness, grading), angle, order, triangles
    )


@public
def cylinder(
    radius: float, length: float, around: int | None = None, along: int | None = None, **options: Unpack[Options]
) -> Mesh:
    """A tube about the z axis from z = 0 to `length`, with normals outward.

    Node sets: "bottom", "top" and "boundary". In place of the counts, `size=100` gives cells no longer than that, and
    `size_rt=0.5, thickness=t` no longer than 0.5 sqrt(R t). An `angle`, in radians from the x axis, gives a sector
    with the edges "left" (on y = 0) and "right". It also takes `grading`, `order` and `triangles`.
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
    """A cone from z = 0 to `height`, with normals outward, and the sets and options of `cylinder`.

    A radius of 0 closes that end, whose set is then the apex.
    """
    radii = not_negative("bottom_radius", bottom_radius), not_negative("top_radius", top_radius)
    return revolve(list(zip(radii, (0, positive("height", height)))), around, along, **options)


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
    """The part of a sphere about the origin that lies within `half_angle` radians of the z axis, with normals outward.

    pi / 2 is a hemisphere and pi a whole sphere. `opening` is the half angle of a hole at the top. Node sets: "bottom"
    (the rim), "top" (the pole, or the hole's edge) and "boundary". The other options are those of `cylinder`.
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
