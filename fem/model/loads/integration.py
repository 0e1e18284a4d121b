"""Integrates a deck's function of position over cells, however it varies: with kinks, jumps or narrow patches.

A cell is the unit interval or the unit square. It is cut into boxes, and a box in which the function is not yet a
polynomial of low degree is halved, across the direction in which it is roughest. A jump along a grid line is thus
found in a few dozen boxes, and an oblique one to the accuracy that the budget of points allows.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ...arrays import Floats, Ints
from ...warnings import Kind, warn

# From the rows of cells (b) and places in them (b x g x d, from 0 to 1): the values there (b x g x components).
Sampler = Callable[[Ints, Floats], Floats]

POINTS = 7  # of a box along each direction, by Lobatto's rule, so that no jump can hide near its edge
INSET = 1e-9  # of a box: a function that steps at a node is read on the cell's own side
# The first boxes are small enough that a narrow patch on a few large cells is not missed.
FIRST_BOXES = {1: 1024, 2: 2048}  # by dimension: about so many in all
FEWEST_CUTS = {1: 16, 2: 1}  # of one cell, along each direction
TOLERANCE = 1e-10  # of a box's error, over the whole load
MOST_HALVINGS = 40  # beyond which a box would be lost in the rounding of its place
NOTABLE_ERROR = 0.01
BATCH = 20_000  # points in one call of the function, which then stay in the cache

_budget: ContextVar[int] = ContextVar("integration_budget", default=600_000)


@contextmanager
def roughly() -> Iterator[None]:
    """Spend few points, and warn of nothing: for a load that is laid on a shape which is still changing."""
    token = _budget.set(0)
    try:
        yield
    finally:
        _budget.reset(token)


@cache
def gauss(count: int, dimensions: int) -> tuple[Floats, Floats]:
    """Gauss points (g x d) and weights on the unit interval or square."""
    points, weights = legendre.leggauss(count)
    return _grid((points + 1) / 2, dimensions), _grid(weights / 2, dimensions).prod(axis=1)


def _grid(values: Floats, dimensions: int) -> Floats:
    return np.stack(np.meshgrid(*[values] * dimensions, indexing="ij"), axis=-1).reshape(-1, dimensions)


def orthonormal(x: Floats, degree: int) -> Floats:
    """Legendre's polynomials on the unit interval, along a new last axis."""
    return legendre.legvander(2 * x - 1, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)


_X = np.concatenate([[0.0], (np.sort(legendre.Legendre.basis(POINTS - 1).deriv().roots().real) + 1) / 2, [1.0]])
_WEIGHTS = 1 / (POINTS * (POINTS - 1) * legendre.Legendre.basis(POINTS - 1)(2 * _X - 1) ** 2)


@cache
def _highest(dimensions: int) -> Floats:
    """From the values at a box's grid: the two highest coefficients of each line of it, direction by direction."""
    on_line, same = np.linalg.inv(orthonormal(_X, POINTS - 1))[-2:], np.eye(POINTS)
    return on_line if dimensions == 1 else np.vstack([np.kron(on_line, same), np.kron(same, on_line)])


@dataclass(frozen=True)
class Boxes:
    """Each lies in the cell `row`, from `low` over `size` (both b x d), and has the function's `values` at its grid."""

    row: Ints
    low: Floats
    size: Floats
    values: Floats

    def __getitem__(self, chosen: Ints) -> "Boxes":
        return Boxes(self.row[chosen], self.low[chosen], self.size[chosen], self.values[chosen])

    def roughness(self) -> Floats:
        """A cautious estimate of the integral's error, for each direction (b x d)."""
        count, dimensions = self.size.shape
        coefficients = np.abs(_highest(dimensions) @ self.values)
        sums = coefficients.reshape(count, dimensions, -1).sum(axis=2)
        return sums * self.size.prod(axis=1, keepdims=True) / POINTS ** (dimensions - 1)

    def moments(self, degree: int, *, of_cell: bool = True) -> Floats:
        """The integrals of the function times the cell's, or else the box's own, `orthonormal` polynomials."""
        count, dimensions = self.size.shape
        moments = self.values.reshape(count, *[POINTS] * dimensions, -1)
        for axis in range(dimensions):
            size = self.size[:, axis, None]
            x = self.low[:, axis, None] + size * _X if of_cell else np.tile(_X, (count, 1))
            weights = orthonormal(x, degree) * (size * _WEIGHTS)[:, :, None]
            summed = weights.mT @ np.moveaxis(moments, 1 + axis, 1).reshape(count, POINTS, -1)
            shape = np.moveaxis(moments, 1 + axis, 1).shape
            moments = np.moveaxis(summed.reshape(count, degree + 1, *shape[2:]), 1, 1 + axis)
        return moments.reshape(count, (degree + 1) ** dimensions, -1)


def subdivided(sample: Sampler, measures: Floats, dimensions: int) -> Iterator[Boxes]:
    """Batches of boxes that cover the cells, whose lengths or areas are `measures`, and in which `sample` is smooth."""
    budget = _budget.get()
    row, low, size = _first_boxes(len(measures), dimensions, FIRST_BOXES[dimensions] if budget else 0)
    if budget and not any(boxes.values.any() for boxes in _sampled(sample, row, low, size)):
        row, low, size = _first_boxes(
            len(measures), dimensions, 16 * FIRST_BOXES[dimensions]
        )  # it may be one small patch
    total = 0.0  # the integral of the function's size, as far as it has been seen
    for halvings in range(MOST_HALVINGS + 1):
        rough = []
        for boxes in _sampled(sample, row, low, size):
            weights = measures[boxes.row]
            if not halvings:
                total += float(weights @ (np.abs(boxes.values).mean(axis=1).sum(axis=1) * boxes.size.prod(axis=1)))
            is_rough = weights * boxes.roughness().sum(axis=1) > TOLERANCE * total
            rough.append(boxes[is_rough])
            if not is_rough.all():
                yield boxes[~is_rough]
        left = Boxes(*(np.concatenate(parts) for parts in zip(*(vars(boxes).values() for boxes in rough))))
        if not len(left.row):
            return
        errors = measures[left.row, None] * left.roughness()
        budget -= 2 * len(left.row) * POINTS**dimensions
        if budget < 0 or halvings == MOST_HALVINGS:
            _warn_if_unsettled(errors, total)
            yield left
            return
        row, low, size = _halves(left, errors)


def _first_boxes(cells: int, dimensions: int, wanted: int) -> tuple[Ints, Floats, Floats]:
    """About so many in all."""
    cuts = max(int((wanted / cells) ** (1 / dimensions)), FEWEST_CUTS[dimensions] if wanted else 1)
    corners = _grid(np.arange(cuts) / cuts, dimensions)
    low = np.tile(corners, (cells, 1))
    return np.repeat(np.arange(cells), len(corners)), low, np.full(low.shape, 1 / cuts)


def _sampled(sample: Sampler, row: Ints, low: Floats, size: Floats) -> Iterator[Boxes]:
    grid = _grid(INSET + (1 - 2 * INSET) * _X, low.shape[1])
    for start in range(0, len(row), BATCH // len(grid)):
        batch = slice(start, start + BATCH // len(grid))
        yield Boxes(
            row[batch], low[batch], size[batch], sample(row[batch], low[batch, None] + size[batch, None] * grid)
        )


def _halves(boxes: Boxes, errors: Floats) -> tuple[Ints, Floats, Floats]:
    across = np.eye(errors.shape[1])[np.argmax(errors, axis=1)]
    size = boxes.size * (1 - across / 2)
    return np.tile(boxes.row, 2), np.vstack([boxes.low, boxes.low + across * size]), np.vstack([size, size])


def _warn_if_unsettled(errors: Floats, total: float) -> None:
    # The estimate is some five times a jump's true error, and the errors of many boxes largely cancel.
    if (
        _budget.get()
        and errors.sum() > 5 * NOTABLE_ERROR * total
        and np.linalg.norm(errors) > NOTABLE_ERROR * total / 5
    ):
        warn(
            Kind.ROUGH_LOAD,
            "A load's function varies so wildly that its integral has not settled, and may be off by a per cent or "
            "more. Smooth the function, or load each region with its own on=.",
        )


def fitted(sample: Sampler, measures: Floats, dimensions: int, degree: int) -> Floats:
    """Values at `gauss(degree + 1, dimensions)` that do the function's work on every polynomial of that degree."""
    rows, parts = zip(*((boxes.row, boxes.moments(degree)) for boxes in subdivided(sample, measures, dimensions)))
    moments = np.zeros((len(measures), *parts[0].shape[1:]))
    np.add.at(moments, np.concatenate(rows), np.concatenate(parts))
    along = orthonormal(gauss(degree + 1, 1)[0][:, 0], degree)
    return (along if dimensions == 1 else np.kron(along, along)) @ moments
