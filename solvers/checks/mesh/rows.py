"""A row of shell cells across a wave, from one fold, support or free edge to the next."""

from typing import NamedTuple

import numpy as np

from ....fem.arrays import Floats, Ints, unit
from .walls import Walls

MOST_CELLS = 60  # each way


class Row(NamedTuple):
    """Its cells in their order, at `places` between its two `ends`. An end that is not `free` is held."""

    cells: Ints
    places: Floats
    along: Floats  # the wave's direction, in each cell's axes
    senses: Floats  # -1 for a cell that faces the other way
    seed: int  # the position of the cell that it was drawn through
    ends: tuple[float, float]
    free: tuple[bool, bool]


class _Stop(NamedTuple):
    cell: int
    place: float
    along: Floats
    sense: int


class _Walk(NamedTuple):
    stops: list[_Stop]
    end: float
    edge: int | None  # on which the wall ends or is held; None if the walk was cut short
    is_free: bool


def square_to(directions: Floats) -> Floats:
    return directions[..., ::-1] * [-1, 1]


def row_through(walls: Walls, cell: int, direction: Floats, reach: float) -> Row:
    """Across a wave in about that `direction`, for `reach` each way at most. Beside an edge, the wave runs along it."""
    plan = walls.cells.frames[cell, :2]
    start = _Stop(cell, 0.0, unit(plan @ direction), 1)
    walks = [_walk(walls, start, way, reach) for way in (-1, 1)]
    bounded = [walk for walk in walks if walk.edge is not None]
    if bounded:
        nearest = min(bounded, key=lambda walk: abs(walk.end))
        start = start._replace(along=unit(plan @ walls.sides[nearest.edge] + 1e-6 * start.along))
        walks = [_walk(walls, start, way, reach) for way in (-1, 1)]
    low, high = walks
    cells, places, along, senses = map(np.array, zip(*low.stops[::-1], start, *high.stops))
    return Row(cells, places, along, senses, len(low.stops), (low.end, high.end), (low.is_free, high.is_free))


def _walk(walls: Walls, start: _Stop, way: int, reach: float) -> _Walk:
    stops = [start]
    while True:
        cell, place, along, sense = stops[-1]
        frame = walls.cells.frames[cell]
        heading = way * sense * square_to(along) @ frame[:2]
        edges = walls.edges_of(cell)
        outward = unit(np.cross(walls.sides[edges], frame[2]))
        edge = int(edges[np.argmax((outward @ heading).round(6))])
        middle = walls.starts[edge] + walls.sides[edge] / 2
        place += way * _advance(middle - walls.centres[cell], heading, walls.sides[edge])
        beyond, turn = walls.beyond[:, edge]
        if walls.is_held[edge] or beyond < 0:
            return _Walk(stops[1:], place, edge, is_free=not walls.is_held[edge] and walls.is_boundary[edge])
        if abs(place) > reach or len(stops) > MOST_CELLS or any(beyond == stop.cell for stop in stops):
            return _Walk(stops[1:], place, None, is_free=False)

        plan = walls.cells.frames[beyond, :2]
        along = unit(plan @ (along @ frame[:2]))
        heading = way * sense * turn * square_to(along) @ plan
        place += way * _advance(walls.centres[beyond] - middle, heading, walls.sides[edge])
        stops.append(_Stop(int(beyond), place, along, sense * turn))


def _advance(step: Floats, heading: Floats, side: Floats) -> float:
    """Always forward, so that the places are in order however the cells are skewed."""
    return max(float(step @ heading), 1e-6 * float(np.linalg.norm(side)))
