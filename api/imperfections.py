"""Geometric imperfections, as arrays of nodal shifts for `model.with_imperfection`."""

from .fem.model.imperfections import dimple, sum_of_modes, weld
from .formats.survey import measured

__all__ = ["dimple", "measured", "sum_of_modes", "weld"]
