"""Reasons to doubt the load of a critical mode, whether `buckle` or a path has found it."""

from collections.abc import Sequence

import numpy as np

from ...fem.arrays import Floats
from ...fem.errors import some
from ...fem.model.structure import Structure
from ...fem.warnings import Kind, issue, warn

FEWEST_PER_HALF_WAVE = 4.0


def check_buckling_modes(structure: Structure, shapes: Sequence[Floats]) -> None:
    counts = [_cells_per_half_wave(structure, shape) for shape in shapes]
    coarse = [index for index, count in enumerate(counts) if count < FEWEST_PER_HALF_WAVE]
    if coarse:
        _warn_of_coarse_mesh(f"Buckling mode {some(coarse)}", min(counts))
    _ask_elements(structure, shapes, on_path=False)


def check_critical_mode(structure: Structure, shape: Floats, factor: float) -> None:
    count = _cells_per_half_wave(structure, shape)
    if count < FEWEST_PER_HALF_WAVE:
        _warn_of_coarse_mesh(f"The critical mode at load factor {factor:.6g}", count)
    _ask_elements(structure, [shape], on_path=True)


def _cells_per_half_wave(structure: Structure, shape: Floats) -> float:
    bends, slopes = np.sum([block.wave_measure(shape) for block in structure.blocks], axis=0)
    return float(np.pi * np.sqrt(slopes / bends)) if bends else np.inf


def _warn_of_coarse_mesh(mode: str, count: float) -> None:
    warn(
        Kind.COARSE_MESH,
        f"{mode} has only about {count:.1f} elements per half-wave, so its load may be several per cent high. "
        f"Refine the mesh to {FEWEST_PER_HALF_WAVE:g} or more; a nine-node cell counts as three.",
    )


def _ask_elements(structure: Structure, shapes: Sequence[Floats], on_path: bool) -> None:
    found = [text for block in structure.blocks for shape in shapes for text in block.mode_warnings(shape, on_path)]
    for text in dict.fromkeys(found):
        issue(text)
