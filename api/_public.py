"""Where each public name lives."""

# ruff: noqa: F401
from . import design, mesh
from .elements.shell.element import Shell
from .fem.axes import Cylindrical
from .fem.loads import AreaLoad, Displacement, EdgeLoad, Force, Gravity, Load, Pressure, Release
from .fem.mesh.mesh import Mesh
from .fem.model import Model
from .fem.results.modes import Mode, Modes
from .fem.results.path import CriticalPoint, Path
from .fem.results.state import State
from .materials.elastic import Elastic, Orthotropic
from .materials.material import Material
from .materials.steel import Steel
from .solvers.buckle import buckle
from .solvers.linear import linear
from .solvers.nonlinear import solve, trace
from .solvers.stops import Factor, FirstCritical, PastPeak, Reach
