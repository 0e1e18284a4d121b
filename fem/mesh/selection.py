"""Turns a deck's `nodes` and `on` arguments into indices."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Bools, Floats, Ints, OfPosition, call_at, position
from ..errors import ModelError, nearest_names, some
from .labels import NO_LABELS, Labels

Nodes: TypeAlias = str | int | Sequence[int] | Sequence[str] | Ints | OfPosition
Cells: TypeAlias = str | Sequence[Sequence[int]] | Sequence[str] | Ints | OfPosition | None
GROUP_NAMES = ("point", "curve", "surface", "volume")


def named(name: str, sets: Mapping[str, Ints], kind: str, labels: Labels = NO_LABELS) -> Ints:
    """The set of that name, exactly or else in any letter case; or else the node with that label."""
    matches = [name] if name in sets else [other for other in sets if other.casefold() == name.casefold()]
    if not matches:
        # A Gmsh group without a name is known to its user by a number too, as is a node.
        if groups := [group for shape in GROUP_NAMES if (group := f"{shape} {name}") in sets]:
            raise ModelError(
                f"There is no {kind} set {name!r}. For that physical group write {' or '.join(map(repr, groups))}; "
                f"for the node with that label, mesh.labelled({name})."
            )
        if (node := labels.named(name)) is not None:
            return np.array([node])
        raise ModelError(f"There is no {kind} set {name!r}. {nearest_names(name, sets)}")
    if len(matches) > 1:
        raise ModelError(f"The {kind} set {name!r} could be {some(map(repr, matches))}: use the exact letter case.")
    if not len(sets[matches[0]]):
        raise ModelError(f"The {kind} set {name!r} is empty, so it selects nothing.")
    return sets[matches[0]]


def is_names(selection: Any) -> bool:
    if isinstance(selection, list | tuple):
        return bool(selection) and all(isinstance(name, str) for name in selection)
    return isinstance(selection, str)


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
    return indices[np.sort(np.unique(indices, return_index=True)[1])]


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
        hint = " For a position, use model.node_at((x, y, z))." if kind == "node" else ""
        raise ModelError(
            f"Select {kind}s by a set's name, whole indices or a function of (x, y, z), not by {selection!r:.60}.{hint}"
        )
    if len(outside := indices[(indices < 0) | (indices >= len(positions))]):
        hint = f' A label of the file is written as text, such as "{outside[0]}".' if len(labels.nodes) else ""
        raise ModelError(
            f"The {kind} index {some(outside)} is out of range: {kind}s are 0 to {len(positions) - 1}.{hint}"
        )
    return indices.astype(np.int64)
