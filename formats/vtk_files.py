"""What a mesh, a model and each kind of result write for ParaView."""

import os
from pathlib import PurePath

import numpy as np

from ..fem.mesh.cells import cell_keys, stacked
from ..fem.mesh.mesh import Mesh
from ..fem.model.model import Model, structure_of
from ..fem.results.modes import Mode, Modes
from ..fem.results.path import Path
from ..fem.results.state import State
from .vtk import LABEL_ARRAY, set_masks, write_series, write_vtu

File = str | os.PathLike[str]


def write_mesh(mesh: Mesh, path: File) -> None:
    node_masks = set_masks(mesh.node_sets, len(mesh.points))
    if len(mesh.labels.nodes):
        node_masks[LABEL_ARRAY] = mesh.node_labels
    write_vtu(path, mesh.points, mesh.cells, node_masks, set_masks(mesh.cell_sets, len(mesh.cells)))


def write_state(state: State, path: File) -> None:
    reactions = {"reaction_force": state.reactions[:, :3], "reaction_moment": state.reactions[:, 3:]}
    write_vtu(path, state.points, state.cells, _movement_arrays(state) | reactions, state._fields)


def write_path(path: Path, file: File) -> None:
    write_series(file, [state.write for state in path])


def write_mode(mode: Mode, path: File) -> None:
    write_vtu(path, mode.points, mode.cells, _movement_arrays(mode), {})


def write_modes(modes: Modes, path: File) -> None:
    if PurePath(path).suffix.lower() == ".pvd":
        write_series(path, [mode.write for mode in modes])
        return
    first = modes[0]
    shapes = {f"mode_{index}": mode.u for index, mode in enumerate(modes)}
    write_vtu(path, first.points, first.cells, _movement_arrays(first) | shapes, {})


def _movement_arrays(result: State | Mode) -> dict[str, np.ndarray]:
    return {"displacement": result.u, "rotation": result.rotation, "load_factor": np.full(len(result.u), result.factor)}


def write_model(model: Model, path: File) -> None:
    """To be checked by eye before any analysis."""
    structure = structure_of(model)
    mesh = structure.geometry.mesh
    supports = structure.supports
    count = len(structure.points)
    held = np.zeros((count, 6))
    np.maximum.at(held, supports.node, np.abs(supports.direction))
    body = np.full(count, -1)
    body[structure.bodies.members] = structure.bodies.references
    body[structure.bodies.references] = structure.bodies.references
    tied = np.isin(np.arange(count), [structure.ties.node, structure.ties.other]).astype(np.uint8)
    nodal = {"fixed_translation": held[:, :3], "fixed_rotation": held[:, 3:], "rigid_body": body, "tied": tied}
    if len(structure.attachments):
        nodal["attached"] = np.isin(np.arange(count), structure.attachments.nodes).astype(np.uint8)

    cells = structure.cells if len(structure.cells) else mesh.cells
    keys = cell_keys(stacked([mesh.cells, cells]))
    of_mesh, of_cells = np.split(keys, [len(mesh.cells)])
    cell_sets = {name: np.isin(of_cells, of_mesh[rows]).astype(np.uint8) for name, rows in mesh.cell_sets.items()}
    nodal_sets = set_masks(mesh.node_sets, count)
    write_vtu(path, structure.points, cells, _beside(nodal, nodal_sets), _beside(structure.properties(), cell_sets))


def _beside(arrays: dict[str, np.ndarray], sets: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The arrays and the sets, of which one with an array's name is marked as a set."""
    together = dict(arrays)
    for name, mask in sets.items():
        together[f"{name} (set)" if name in arrays else name] = mask
    return together
