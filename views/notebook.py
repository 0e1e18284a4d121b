"""How a model and each kind of result display in a notebook, and the tables that reports share with that."""

import numpy as np

from ..fem.model.model import Model, structure_of
from ..fem.results.modes import Mode, Modes
from ..fem.results.path import Path
from ..fem.results.state import State
from . import viewer


def model_html(model: Model) -> str:
    structure = structure_of(model)
    fields = {name: values for name, values in structure.properties().items() if values.ndim == 1}
    series = viewer.Series("Model", [viewer.Frame("Model", np.zeros(model.points.shape), fields)])
    facts = viewer.table(structure.summary["facts"])
    return viewer.notebook_cell("Model", facts, structure.summary["warnings"], model.points, model.cells, [series])


def state_html(state: State) -> str:
    series = viewer.Series("State", [viewer.state_frame(state, "State")])
    return viewer.notebook_cell(_heading(state), "", state.warnings, state.points, state.cells, [series])


def mode_html(mode: Mode) -> str:
    series = viewer.mode_series("Mode", [mode])
    return viewer.notebook_cell(_heading(mode), "", mode._warnings, mode.points, mode.cells, [series])


def modes_html(modes: Modes) -> str:
    first, series = modes[0], viewer.mode_series("Modes", modes)
    table = factor_table(modes)
    return viewer.notebook_cell("Buckling modes", table, modes.warnings, first.points, first.cells, [series])


def path_html(path: Path) -> str:
    final, series = path.final, viewer.path_series("Path", path)
    return viewer.notebook_cell(_heading(path), critical_table(path), path.warnings, final.points, final.cells, series)


def factor_table(modes: Modes) -> str:
    return viewer.table(enumerate(modes.factors.tolist()), ("mode", "load factor"))


def critical_table(path: Path) -> str:
    if not path.critical:
        return ""
    rows = []
    for point in path.critical:
        name = f"{point.kind}, a maximum" if point.maximum else point.kind
        rows.append([name, point.factor, point.multiplicity])
    return viewer.table(rows, ("critical point", "load factor", "modes"))


def _heading(result: State | Mode | Path) -> str:
    return repr(result).strip("<>")
