"""Koiter: nonlinear finite elements for the stability of thin, light structures.

import koiter as kt

model = kt.Model(kt.mesh.cylinder(radius=2000, length=12000, around=74, along=142))
model.add(kt.Shell(kt.Steel(E=205e3, nu=0.3, fy=355), thickness=50))
model.fix("bottom")
bending = kt.Force(model.rigid("top"), my=1e9)
print(kt.buckle(model, bending).factors)
"""

import importlib
from typing import TYPE_CHECKING, Any

from .fem.errors import ConvergenceError, Interrupted, KoiterError, KoiterWarning, MechanismError, ModelError

if TYPE_CHECKING:
    from ._public import *  # noqa: F403

__version__ = "0.1.0"

# ruff: noqa: F405
__all__ = [
    "AreaLoad", "ConvergenceError", "CriticalPoint", "Cylindrical", "Displacement", "EdgeLoad", "Elastic", "Factor",
    "FirstCritical", "Force", "Gravity", "Interrupted", "KoiterError", "KoiterWarning", "Load", "Material",
    "MechanismError", "Mesh", "Mode", "Model", "ModelError", "Modes", "Orthotropic", "PastPeak", "Path", "Pressure",
    "Reach", "Release", "Shell", "State", "Steel", "buckle", "design", "linear", "mesh", "solve", "trace",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """Load Numba and SciPy only when a deck first needs them, so that the import and the command line start at once."""
    if name not in __all__:
        raise AttributeError(f"module 'koiter' has no attribute {name!r}")
    is_module = name in ("design", "mesh")
    module = importlib.import_module(f".{name}" if is_module else "._public", __name__)
    globals()[name] = module if is_module else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
