"""A path as a JSON header and plain arrays, and back. docs/results.md describes the format.

A path may be encoded in instalments, each with the states that are new since the last.
"""

import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path as FilePath
from typing import Any, cast

import numpy as np

from ...fem.arguments import public
from ...fem.arrays import Floats, extent, lengths, read_only
from ...fem.errors import KoiterError
from ...fem.files import replacing
from ...fem.mesh.labels import Labels
from ...fem.mesh.mesh import Mesh
from ...fem.model.description import Description, Traits
from ...fem.model.geometry import Geometry
from ...fem.model.loads.loading import Loading, StageLoads
from ...fem.model.loads.members import MemberLoads, Pieces
from ...fem.model.motion import Motion, Theory
from ...fem.model.restraints import Restraints
from ...fem.model.structure import History, Structure
from ...fem.results.history_store import HistoryStore
from ...fem.results.matching import Match, SavedModel
from ...fem.results.modes import Mode
from ...fem.results.path import CriticalPoint, Event, Path
from ...fem.results.state import State
from ...fem.results.totals import Totals
from ...fem.warnings import Kind, WarningText, recording, warn
from .journal import JOURNAL, Header, Journal, pack, unpacked

FORMAT, VERSION = "koiter-path", 2
_LABEL_PARTS = ("nodes", "numbers", "owners")
_PIECE_PARTS = ("row", "span", "values")
_ROW_PARTS = ("node", "other", "direction", "rate")
Named = Iterator[tuple[str, Floats]]


def _loading_arrays(name: str, loading: Loading) -> Named:
    yield f"{name}/forces", loading.forces
    yield f"{name}/line_loads", loading.line_loads.ends
    yield from ((f"{name}/line_pieces/{part}", getattr(loading.line_loads.rest, part)) for part in _PIECE_PARTS)
    yield from ((f"{name}/prescribed/{part}", getattr(loading.prescribed, part)) for part in _ROW_PARTS)
    for index, (cells, values) in enumerate(loading.pressures):
        yield from ((f"{name}/pressure/{index}/cells", cells), (f"{name}/pressure/{index}/values", values))


def _read_loading(name: str, arrays: Mapping[str, Floats], version: int) -> Loading:
    count = sum(key.startswith(f"{name}/pressure/") for key in arrays) // 2
    pressures = tuple(
        (arrays[f"{name}/pressure/{i}/cells"], arrays[f"{name}/pressure/{i}/values"]) for i in range(count)
    )
    rows = Restraints(*(arrays[f"{name}/prescribed/{part}"] for part in _ROW_PARTS))
    pieces = Pieces(*(arrays[f"{name}/line_pieces/{part}"] for part in _PIECE_PARTS if version > 1))
    line_loads = MemberLoads(arrays[f"{name}/line_loads"], pieces)
    return Loading(arrays[f"{name}/forces"], pressures, rows, line_loads=line_loads)


def _description_header(description: Description) -> Header:
    """A trait that is text stands here, and one that is an array is null."""
    elements = [
        {name: value if isinstance(value, str) else None for name, value in traits.items()}
        for traits in description.elements
    ]
    return {
        "elements": elements,
        "connections": list(description.connections),
        "blocks": len(description.block_rows),
        "revisions": description.revisions,
    }


def _description_arrays(description: Description) -> Named:
    yield "model/element_of", description.element_of
    yield from ((f"model/{name}", rows) for name, rows in description.connections.items())
    yield from ((f"model/block/{index}", rows) for index, rows in enumerate(description.block_rows))
    for index, traits in enumerate(description.elements):
        yield from ((f"model/{index}/{name}", value) for name, value in traits.items() if not isinstance(value, str))


def _read_description(about: Header, arrays: Mapping[str, Floats]) -> Description:
    elements: list[Traits] = [
        {name: arrays[f"model/{index}/{name}"] if text is None else text for name, text in traits.items()}
        for index, traits in enumerate(about["elements"])
    ]
    connections = {name: arrays[f"model/{name}"] for name in about["connections"]}
    block_rows = [arrays[f"model/block/{index}"] for index in range(about["blocks"])]
    return Description(elements, arrays["model/element_of"], connections, block_rows, about["revisions"])


def _read_history(key: str, header: Header, arrays: Mapping[str, Floats]) -> History:
    return tuple(arrays[f"{key}/history/{block}"] for block in range(header["blocks"]))


def _warning_entry(text: str) -> Header:
    warning = WarningText.of(text)
    return {"text": warning, "kind": warning.kind, "inherited": warning.inherited}


def _read_warning(entry: Header | str) -> WarningText:
    if isinstance(entry, str):  # in format 1
        return WarningText(entry)
    return WarningText(entry["text"], Kind.named(entry["kind"]), entry["inherited"])


class Encoder:
    """With the `whole_course`, it also keeps the points that `steps=` left unrecorded."""

    def __init__(self, whole_course: bool = False) -> None:
        self._whole_course = whole_course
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
        wanted += path._course if self._whole_course else []
        wanted += [] if also is None else [also]
        new = [state for state in dict.fromkeys(wanted) if state not in self._numbers]
        self._numbers = self._numbers | {state: number for number, state in enumerate(new, first)}
        self._critical, numbers = len(path.critical), self._numbers
        header: Header = {
            "format": FORMAT,
            "version": VERSION,
            "states": [
                {"factor": state.factor, "stable": bool(state.stable), "force": state._largest_force} for state in new
            ],
            "blocks": len(path[0]._history()),
            "steps": [numbers[state] for state in path],
            "course": [numbers[state] for state in path._course if state in numbers],
            "critical": [[c.kind, numbers[c.state], int(c.multiplicity), bool(c.maximum)] for c in path.critical],
            "events": [[event.cell, event.text, numbers[event.state]] for event in path.events],
            "warnings": [_warning_entry(text) for text in path.warnings],
            "also": None if also is None else numbers[also],
        }
        if not first:
            model, mesh = path[0]._structure, path[0]._structure.geometry.mesh
            names = {
                "node_sets": list(mesh.node_sets),
                "cell_sets": list(mesh.cell_sets),
                "instances": mesh.labels.instances,
            }
            description = model.description and _description_header(model.description)
            header["model"] = {"description": description, "summary": model.summary, **names}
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
            yield from _description_arrays(model.description) if model.description else ()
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
    """Without a `structure`, the states belong to a `SavedModel`. With one, they are matched to it."""

    match: Match

    def __init__(self, file: FilePath, structure: Structure | None = None) -> None:
        self.file, self._histories, self._model = file, HistoryStore(), structure
        self.states: list[State] = []
        self.shapes: list[Floats] = []
        self.header: Header = {}
        self._course: list[int] = []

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
        first = len(self.states)
        for entry in header["states"]:
            self.states.append(self._state(f"state/{len(self.states)}", header | entry, arrays, names))
        self.shapes += [arrays[f"mode/{number}"] for number in range(len(self.shapes), len(header["critical"]))]
        self.header = header
        if header["version"] == 1:
            self._complete_format_1(range(first, len(self.states)))
        else:
            self._course = header["course"]

    def _complete_format_1(self, new: range) -> None:
        """It has neither the order of all its states, nor the forces that their residuals are relative to."""
        header = self.header
        if header["also"] is None:
            self._course = header["steps"]
        else:  # a record of a checkpoint has at most one step, which comes after its critical points
            critical = [number for _, number, *_ in header["critical"]]
            self._course += sorted(new, key=lambda number: (number > 0, number not in critical))
        for number in new:
            state, earlier = self.states[number], self.states[max(number - 1, 0)]
            forces = np.hstack([state.reactions, self._loads(state.factor).forces]).reshape(-1, 2, 3)
            size = float(np.linalg.norm(lengths(forces) / [1.0, extent(state.points)]))
            state._largest_force = max(size, earlier._largest_force)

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
        description = about.get("description") and _read_description(about["description"], arrays)
        saved = SavedModel(geometry, read_only(arrays["cells"]), description, about["summary"])
        self._source, self._theory = self._model or saved, Theory(header["theory"])
        self._loads = StageLoads(*(_read_loading(name, arrays, header["version"]) for name in ("held", "scaled")))
        if self._model is not None:
            self.match = Match(saved, self._model)
            # What a checkpoint of format 1 knows its run by.
            self.fingerprint = about.get("fingerprint", "")
            self.first_history = _read_history("state/0", header, arrays)

    def _state(self, key: str, entry: Header, arrays: Mapping[str, Floats], names: dict[str, list[str]]) -> State:
        motion = Motion(self._theory, *(arrays[f"{key}/{name}"] for name in ("u", "rotation", "quaternion")))
        stored = _read_history(key, entry, arrays)
        history = self._histories.put(stored if self._model is None else self.match.history(stored))
        found = entry["factor"], motion, arrays[f"{key}/reactions"], history
        state = State(cast(Structure, self._source), *found, self._loads, entry["stable"])
        state.totals = Totals(*arrays[f"{key}/totals"])
        state._fields = {name: arrays[f"{key}/field/{name}"] for name in names.get(key, ())}
        state._largest_force = entry.get("force", 0.0)
        return state

    def fill(self, path: Path) -> Path:
        header, states = self.header, self.states
        path._states = [states[number] for number in header["steps"]]
        path._course = [states[number] for number in self._course]
        path.critical = []
        for (kind, number, multiplicity, maximum), shape in zip(header["critical"], self.shapes):
            mode = Mode(states[number].points, states[number].cells, states[number].factor, shape)
            path.critical.append(CriticalPoint(kind, states[number], mode, multiplicity, maximum))
        path.events = [Event(cell, text, states[number]) for cell, text, number in header["events"]]
        path.warnings[:] = dict.fromkeys([*map(_read_warning, header["warnings"]), *path.warnings])
        for state in states:
            state.warnings = path.warnings
        return path


def save(path: Path, file: str | os.PathLike[str]) -> None:
    with replacing(file) as draft:
        pack(draft, *Encoder().encode(path))


def _with_news_of_damage(path: Path, journal: Journal) -> Path:
    if journal.is_damaged:
        with recording(path.warnings):
            warn(
                Kind.DAMAGED,
                f"The checkpoint {journal.file} is damaged after step {len(path) - 1}, so this path ends there, short "
                "of where its run did. Copy the file again, or run the deck again, which computes the rest.",
            )
    return path


@public
def load(path: str | os.PathLike[str]) -> Path:
    """The path that `Path.save` wrote, or the steps that a checkpoint holds.

    To go on from it, build the model again and pass `start=kt.load(file).final`.
    """
    if not isinstance(path, str | os.PathLike):
        raise KoiterError(f"load takes the name of a file that path.save wrote, not {path!r:.60}.")
    file = FilePath(path)
    decoder, journal = Decoder(file), Journal(file)
    try:
        with open(file, "rb") as stream:
            start = stream.read(len(JOURNAL))
            if start == JOURNAL:
                for record in journal.records():
                    decoder.decode(*record)
            elif start.startswith(b"PK\3\4"):
                stream.seek(0)
                with unpacked(stream) as record:
                    decoder.decode(*record)
            elif not (b"PK\3\4".startswith(start) or JOURNAL.startswith(start)):
                raise KoiterError(f"{file} is not a path that Koiter saved. Give a file from path.save or checkpoint=.")
        if decoder.states:
            return _with_news_of_damage(decoder.fill(Path([])), journal)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise KoiterError(f"Cannot read {file}: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError):
        pass
    except (KeyError, ValueError, TypeError, IndexError, AttributeError):
        raise KoiterError(f"{file} is damaged, or is not a path that Koiter saved: part of one is missing.") from None
    raise KoiterError(f"{file} is cut off or damaged: it is not complete. Copy it again, or repeat the run.")
