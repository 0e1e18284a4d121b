"""Meshes with named sets, and their generators."""

from .fem.mesh.generators import cylinder, rectangle, surface
from .fem.mesh.lines import polyline
from .fem.mesh.merging import merge
from .fem.mesh.mesh import Mesh

__all__ = ["Mesh", "cylinder", "merge", "polyline", "rectangle", "surface"]
