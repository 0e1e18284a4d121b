"""A model as a VTU file, to be checked by eye before any analysis."""

import os

import numpy as np

from ..mesh.cells import cell_keys, stacked
from ..structure import Structure
from .vtk import set_masks, write_vtu


def write_model(path: str | os.PathLike[str], structure: Structure) -> None:
    mesh, count, supports = structure.geometry.mesh, len(structure.points), structure.supports
    held = np.zeros((count, 6))
    np.maximum.at(held, supports.node, np.abs(supports.direction))
    body = np.full(count, -1)
    body[structure.bodies.members] = body[structure.bodies.references] = structure.bodies.references
    tied = np.isin(np.arange(count), [structure.ties.node, structure.ties.other]).astype(np.uint8)
    nodal = {"fixed_translation": held[:, :3], "fixed_rotation": held[:, 3:], "rigid_body": body, "tied": tied}

    cells = structure.cells if len(structure.cells) else mesh.cells
    keys = cell_keys(stacked([mesh.cells, cells]))
    of_mesh, of_cells = np.split(keys, [len(mesh.cells)])
    cell_sets = {name: np.isin(of_cells, of_mesh[rows]).astype(np.uint8) for name, rows in mesh.cell_sets.items()}
    nodal_sets = set_masks(mesh.node_sets, count)
    write_vtu(path, structure.points, cells, _beside(nodal, nodal_sets), _beside(structure.properties(), cell_sets))


def _beside(arrays: dict[str, np.ndarray], sets: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return arrays | {f"{name} (set)" if name in arrays else name: mask for name, mask in sets.items()}
