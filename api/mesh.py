"""Meshes with named sets: generators, and readers of files."""

from .fem.mesh.generators import rectangle, surface
from .fem.mesh.lines import polyline
from .fem.mesh.members import box_section, i_section
from .fem.mesh.merging import merge
from .fem.mesh.mesh import Mesh
from .fem.mesh.readers.read import read
from .fem.mesh.revolution import cone, cylinder, revolve, spherical_cap

__all__ = [
    "Mesh",
    "box_section",
    "cone",
    "cylinder",
    "i_section",
    "merge",
    "polyline",
    "read",
    "rectangle",
    "revolve",
    "spherical_cap",
    "surface",
]
