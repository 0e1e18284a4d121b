"""A path as a JSON header and plain arrays, and back. docs/results.md describes the format.

A path may be encoded in instalments, each with the states that are new since the last.
"""

import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path as FilePath
from typing import Any, cast

import numpy as np

from ..arrays import Floats, Ints, read_only
from ..conditions import Conditions
from ..errors import KoiterError
from ..geometry import Geometry
from ..loading import Loading, StageLoads
from ..mesh.labels import Labels
from ..mesh.mesh import Mesh
from ..motion import Motion, Theory
from ..structure import Structure
from .balance import Totals
from .journal import JOURNAL, Header, Journal, pack, replacing, unpacked
from .modes import Mode
from .path import CriticalPoint, Event, Path
from .shelf import Shelf
from .state import State

FORMAT, VERSION = "koiter-path", 1
_LABEL_PARTS = ("nodes", "numbers", "owners")
Named = Iterator[tuple[str, Floats]]


@dataclass(frozen=True)
class SavedModel:
    """What a loaded state knows of its model. It stands in for a `Structure`."""

    geometry: Geometry
    cells: Ints
    fingerprint: str
    summary: dict[str, Any]

    @property
    def points(self) -> Floats:
        return self.geometry.points


def _loading_arrays(name: str, loading: Loading) -> Named:
    yield from ((f"{name}/{part}", getattr(loading, part)) for part in ("forces", "line_loads"))
    yield from ((f"{name}/prescribed/{part}", values) for part, values in vars(loading.prescribed).items())
    for index, (cells, values) in enumerate(loading.pressures):
        yield from ((f"{name}/pressure/{index}/cells", cells), (f"{name}/pressure/{index}/values", values))


def _read_loading(name: str, arrays: Mapping[str, Floats]) -> Loading:
    count = sum(key.startswith(f"{name}/pressure/") for key in arrays) // 2
    pressures = tuple(
        (arrays[f"{name}/pressure/{i}/cells"], arrays[f"{name}/pressure/{i}/values"]) for i in range(count)
    )
    rows = Conditions(*(arrays[f"{name}/prescribed/{part}"] for part in ("node", "other", "direction", "rate")))
    return Loading(arrays[f"{name}/forces"], pressures, rows, line_loads=arrays[f"{name}/line_loads"])


class Encoder:
    def __init__(self) -> None:
        self._numbers: dict[State, int] = {}
        self._critical = 0

    def take_over(self, decoder: "Decoder") -> None:
        """Go on from the instalments that a decoder has read."""
        self._numbers = {state: number for number, state in enumerate(decoder.states)}
        self._critical = len(decoder.shapes)

    def encode(self, path: Path, also: State | None = None) -> tuple[Header, Named]:
        """`also` is one more state to keep."""
        first, critical = len(self._numbers), self._critical
        wanted = [*path, *(point.state for point in path.critical), *(event.state for event in path.events)]
        wanted += [] if also is None else [also]
        new = [state for state in dict.fromkeys(wanted) if state not in self._numbers]
        self._numbers |= {state: number for number, state in enumerate(new, first)}
        self._critical, numbers = len(path.critical), self._numbers
        header: Header = {
            "format": FORMAT,
            "version": VERSION,
            "states": [{"factor": state.factor, "stable": bool(state.stable)} for state in new],
            "blocks": len(path[0]._history()),
            "steps": [numbers[state] for state in path],
            "critical": [[c.kind, numbers[c.state], int(c.multiplicity), bool(c.maximum)] for c in path.critical],
            "events": [[event.cell, event.text, numbers[event.state]] for event in path.events],
            "warnings": path.warnings,
            "also": None if also is None else numbers[also],
        }
        if not first:
            model, mesh = path[0]._structure, path[0]._structure.geometry.mesh
            names = {
                "node_sets": list(mesh.node_sets),
                "cell_sets": list(mesh.cell_sets),
                "instances": mesh.labels.instances,
            }
            header["model"] = {"fingerprint": model.fingerprint, "summary": model.summary, **names}
            header["theory"] = path[0]._motion.theory.value
        return header, self._arrays(path, first, new, critical)

    def _arrays(self, path: Path, first: int, new: list[State], critical: int) -> Named:
        if not first:
            model, mesh = path[0]._structure, path[0]._structure.geometry.mesh
            yield from {"points": model.points, "cells": model.cells, "mesh/points": mesh.points}.items()
            yield "mesh/cells", mesh.cells
            yield from ((f"mesh/cell_set/{index}", rows) for index, rows in enumerate(mesh.cell_sets.values()))
            yield from ((f"mesh/node_set/{index}", nodes) for index, nodes in enumerate(mesh.node_sets.values()))
            yield from ((f"mesh/labels/{part}", getattr(mesh.labels, part)) for part in _LABEL_PARTS)
            yield from _loading_arrays("held", path[0]._loading.held)
            yield from _loading_arrays("scaled", path[0]._loading.scaled)
        for number, state in enumerate(new, first):
            nodal = {"u": state.u, "rotation": state.rotation, "quaternion": state._motion.quaternion}
            history = {f"history/{block}": part for block, part in enumerate(state._history())}
            fields = {f"field/{name}": values for name, values in state._fields.items()}
            for name, values in (
                nodal | {"reactions": state.reactions, "totals": np.array(state.totals)} | history | fields
            ).items():
                yield f"state/{number}/{name}", values
        for number, point in enumerate(path.critical[critical:], critical):
            yield f"mode/{number}", np.hstack([point.mode.u, point.mode.rotation])


class Decoder:
    """With a `structure`, the states belong to it; without one, to a `SavedModel`."""

    def __init__(self, file: FilePath, structure: Structure | None = None) -> None:
        self.file, self._shelf, self._model = file, Shelf(), structure
        self.states: list[State] = []
        self.shapes: list[Floats] = []
        self._header: Header = {}
        self._warnings: list[str] = []

    def decode(self, header: Header, arrays: Mapping[str, Floats]) -> None:
        if header.get("format") != FORMAT:
            raise KoiterError(f"{self.file} is not a path that Koiter saved.")
        if header["version"] > VERSION:
            raise KoiterError(
                f"{self.file} was saved by a newer Koiter, in format {header['version']}; this one reads up to "
                f"{VERSION}. Upgrade Koiter to open it."
            )
        if "model" in header:
            self._read_model(header, arrays)
        names: dict[str, list[str]] = {}
        for key in arrays:
            state, _, name = key.partition("/field/")
            names.setdefault(state, []).append(name)
        for entry in header["states"]:
            self.states.append(self._state(f"state/{len(self.states)}", header | entry, arrays, names))
        self.shapes += [arrays[f"mode/{number}"] for number in range(len(self.shapes), len(header["critical"]))]
        self._header = header

    def _read_model(self, header: Header, arrays: Mapping[str, Floats]) -> None:
        about = header["model"]
        sets: dict[str, Any] = {
            f"{kind}s": {name: arrays[f"mesh/{kind}/{index}"] for index, name in enumerate(about[f"{kind}s"])}
            for kind in ("node_set", "cell_set")
        }
        nodes, numbers, owners = (arrays[f"mesh/labels/{part}"] for part in _LABEL_PARTS)
        labels = Labels(nodes, numbers, owners, tuple(about["instances"]))
        mesh = Mesh(arrays["mesh/points"], arrays["mesh/cells"], labels=labels, **sets)
        geometry = Geometry(mesh, read_only(arrays["points"]))
        saved = SavedModel(geometry, read_only(arrays["cells"]), about["fingerprint"], about["summary"])
        self._source, self._theory = self._model or saved, Theory(header["theory"])
        self._loads = StageLoads(_read_loading("held", arrays), _read_loading("scaled", arrays))

    def _state(self, key: str, entry: Header, arrays: Mapping[str, Floats], names: dict[str, list[str]]) -> State:
        motion = Motion(self._theory, *(arrays[f"{key}/{name}"] for name in ("u", "rotation", "quaternion")))
        history = self._shelf.put(tuple(arrays[f"{key}/history/{block}"] for block in range(entry["blocks"])))
        found = entry["factor"], motion, arrays[f"{key}/reactions"], history
        state = State(cast(Structure, self._source), *found, self._loads, entry["stable"])
        state.totals = Totals(*arrays[f"{key}/totals"])
        state._fields = {name: arrays[f"{key}/field/{name}"] for name in names.get(key, ())}
        state.warnings = self._warnings
        return state

    def fill(self, path: Path) -> Path:
        header, states = self._header, self.states
        path._states = [states[number] for number in header["steps"]]
        path.critical = []
        for (kind, number, multiplicity, maximum), shape in zip(header["critical"], self.shapes):
            mode = Mode(states[number].points, states[number].cells, states[number].factor, shape)
            path.critical.append(CriticalPoint(kind, states[number], mode, multiplicity, maximum))
        path.events = [Event(cell, text, states[number]) for cell, text, number in header["events"]]
        path.warnings[:] = dict.fromkeys([*header["warnings"], *path.warnings])
        self._warnings[:] = path.warnings
        return path


def save(path: Path, file: str | os.PathLike[str]) -> None:
    with replacing(file) as draft:
        pack(draft, *Encoder().encode(path))


def load(path: str | os.PathLike[str]) -> Path:
    """The path that `Path.save` wrote, or the steps that a checkpoint holds.

    To go on from it, build the model again and pass `start=kt.load(file).final`.
    """
    file = FilePath(path)
    decoder = Decoder(file)
    try:
        with open(file, "rb") as stream:
            start = stream.read(len(JOURNAL))
            if start == JOURNAL:
                for record in Journal(file).records():
                    decoder.decode(*record)
            elif start.startswith(b"PK\3\4"):
                stream.seek(0)
                with unpacked(stream) as record:
                    decoder.decode(*record)
            elif not (b"PK\3\4".startswith(start) or JOURNAL.startswith(start)):
                raise KoiterError(f"{file} is not a path that Koiter saved. Give a file from path.save or checkpoint=.")
        if decoder.states:
            return decoder.fill(Path([]))
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise KoiterError(f"Cannot read {file}: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError):
        pass
    except (KeyError, ValueError, TypeError, IndexError, AttributeError):
        raise KoiterError(f"{file} is damaged, or is not a path that Koiter saved: part of one is missing.") from None
    raise KoiterError(f"{file} is cut off or damaged: it is not complete. Copy it again, or repeat the run.")
