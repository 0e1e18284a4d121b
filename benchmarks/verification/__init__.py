"""Published benchmarks, each a short deck with the figure that it must meet."""

import importlib
import pkgutil

from .case import CASES, Case


def all_cases() -> dict[str, Case]:
    """The cases of every module in this folder, by name."""
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return dict(sorted(CASES.items(), key=lambda item: item[1].run.__module__))
