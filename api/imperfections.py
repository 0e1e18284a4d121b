"""Geometric imperfections, as arrays of nodal shifts for `model.with_imperfection`."""

from .fem.imperfections import dimple, measured, sum_of_modes, weld

__all__ = ["dimple", "measured", "sum_of_modes", "weld"]
