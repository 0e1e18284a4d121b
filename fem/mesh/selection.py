"""Turns a deck's `nodes` and `on` arguments into indices."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Bools, Floats, Ints, OfPosition, call_at, extent, lengths, position
from ..errors import ModelError, nearest_names, some
from ..warnings import Kind, warn
from .labels import NO_LABELS, Labels

Nodes: TypeAlias = str | int | Sequence[int] | Sequence[str] | Ints | OfPosition
Cells: TypeAlias = str | Sequence[Sequence[int]] | Sequence[str] | Ints | OfPosition | None
GROUP_NAMES = ("point", "curve", "surface", "volume")
MOST_POSITIONS = 16  # in a list that is looked at for being one of positions
BY_POSITION = " For a position, use model.node_at((x, y, z))."


def named(name: str, sets: Mapping[str, Ints], kind: str, labels: Labels = NO_LABELS) -> Ints:
    """The set of that name, exactly or else in any letter case; or else the node with that label."""
    matches = [name] if name in sets else [other for other in sets if other.casefold() == name.casefold()]
    if not matches:
        # A Gmsh group without a name is known to its user by a number too, as is a node.
        groups = [f"{shape} {name}" for shape in GROUP_NAMES if f"{shape} {name}" in sets]
        if groups:
            raise ModelError(
                f"There is no {kind} set {name!r}. For that physical group write {' or '.join(map(repr, groups))}; "
                f"for the node with that label, mesh.labelled({name})."
            )
        node = labels.named(name)
        if node is not None:
            return np.array([node])
        raise ModelError(f"There is no {kind} set {name!r}. {nearest_names(name, sets)}")
    if len(matches) > 1:
        raise ModelError(f"The {kind} set {name!r} could be {some(map(repr, matches))}: use the exact letter case.")
    if not len(sets[matches[0]]):
        raise ModelError(f"The {kind} set {name!r} is empty, so it selects nothing.")
    return sets[matches[0]]


def is_names(selection: Any) -> bool:
    """Whether a selection is a name, or a list of names."""
    if isinstance(selection, list | tuple):
        return bool(selection) and all(isinstance(name, str) for name in selection)
    return isinstance(selection, str)


def with_cell_sets(
    names: Any, node_sets: Mapping[str, Ints], cell_sets: Mapping[str, Ints], cells: Ints
) -> dict[str, Ints]:
    """The node sets to look `names` up in. A cell set stands for its nodes where no node set has its name."""
    sets = dict(node_sets)
    lacking = {name.casefold() for name in np.ravel(names)} - {name.casefold() for name in sets}
    for name, rows in cell_sets.items():
        if name.casefold() in lacking:
            sets[name] = np.setdiff1d(cells[rows], [-1])
    return sets


def _masked(mask: Bools, positions: Floats, kind: str) -> Ints:
    if mask.dtype != bool or mask.shape != (len(positions),):
        raise ModelError(
            f"A mask of {kind}s must hold True or False for each of the {len(positions)} {kind}s, "
            f"not {mask.dtype} values of shape {mask.shape}."
        )
    if not mask.any():
        span = f"{position(positions.min(axis=0))} to {position(positions.max(axis=0))}"
        raise ModelError(
            f"The selection is empty: it holds no {kind}s. They lie from {span}; compare with np.isclose, not ==."
        )
    return np.flatnonzero(mask)


def select(selection: Any, positions: Floats, sets: Mapping[str, Ints], kind: str, labels: Labels = NO_LABELS) -> Ints:
    """The indices, each once and in the order given, of names, indices, a mask, or a function that gives a mask."""
    if is_names(selection):
        names = [selection] if isinstance(selection, str) else selection
        indices = np.concatenate([named(name, sets, kind, labels) for name in names])
    elif callable(selection):
        mask = np.asarray(call_at(f"The function that selects {kind}s", selection, positions))
        return _masked(np.full(len(positions), mask) if mask.ndim == 0 else mask, positions, kind)
    else:
        indices = _indices(selection, positions, kind, labels)
        if (indices[1:] > indices[:-1]).all():
            return indices
    _, first_places = np.unique(indices, return_index=True)
    return indices[np.sort(first_places)]


def _indices(selection: Any, positions: Floats, kind: str, labels: Labels) -> Ints:
    try:
        indices = np.ravel(sorted(selection) if isinstance(selection, set | frozenset) else selection)
    except ValueError:
        indices = np.array([None])
    if indices.size == 0:
        raise ModelError(f"The selection is empty: it holds no {kind}s.")
    if indices.dtype == bool:
        return _masked(indices, positions, kind)
    if indices.dtype.kind not in "iu":
        hint = BY_POSITION if kind == "node" else ""
        raise ModelError(
            f"Select {kind}s by a set's name, whole indices or a function of (x, y, z), not by {selection!r:.60}.{hint}"
        )
    is_as_long_as_a_mask = len(indices) >= max(0.9 * len(positions), 3)
    if is_as_long_as_a_mask and indices.min() >= 0 and indices.max() <= 1:
        raise ModelError(
            f"The selection has a 0 or a 1 for every {kind}, and would be read as the {kind}s 0 and 1. For a mask, "
            "give True and False, as with np.array(mask, dtype=bool)."
        )
    outside = indices[(indices < 0) | (indices >= len(positions))]
    if len(outside):
        hint = f' A label of the file is written as text, such as "{outside[0]}".' if len(labels.nodes) else ""
        if kind == "node" and len(indices) == 3:
            hint += BY_POSITION
        raise ModelError(
            f"The {kind} index {some(outside)} is out of range: {kind}s are 0 to {len(positions) - 1}.{hint}"
        )
    return indices.astype(np.int64)


def warn_if_coordinates(selection: Any, points: Floats) -> None:
    """For node indices that are in range: whole coordinates, such as (6, 0, 0), pass for them."""
    if not isinstance(selection, list | tuple | np.ndarray) or is_names(selection):
        return
    given = np.asarray(selection)
    if given.dtype == bool or given.shape[-1:] != (3,) or given.size > 3 * MOST_POSITIONS:
        return
    rows = given.reshape(-1, 3)
    distances = lengths(points - rows[:, None])
    is_at_nodes = (distances.min(axis=1) <= 1e-6 * extent(points)).all()
    if is_at_nodes:
        means_the_same = set(distances.argmin(axis=1)) == set(given.ravel())
        is_consecutive = (np.diff(given.ravel()) == 1).all()
        looks_like_position = not means_the_same and not is_consecutive
    else:  # nobody lists three nodes with one of them twice
        looks_like_position = isinstance(selection, tuple) and given.size == 3 and len(set(given.ravel())) < 3
    if looks_like_position:
        warn(
            Kind.SELECTION,
            f"The selection {selection!r:.60} looks like a position, but is read as the indices of the nodes "
            f"{some(np.unique(given))}.{BY_POSITION}",
        )
