"""The folder that keeps a sweep's finished cases: study.json, and a JSON file for each case under cases/."""

import json
import math
import os
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from .. import __version__
from ..fem.errors import KoiterError, ModelError, some
from .identity import study_name, study_parts
from .outcome import Outcome, Study
from .rows import write_atomically

FORMAT = "koiter sweep"
VERSION = 1
TABLE = "rows.csv"


def _encoded(value: Any) -> Any:
    """Plain JSON, in which an object with a single key that starts with $ stands for what JSON lacks."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufcU":
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": repr(value)}
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is list:
        return [_encoded(item) for item in value]
    if type(value) is tuple:
        return {"$tuple": _encoded(list(value))}
    if isinstance(value, complex):
        return {"$complex": _encoded([value.real, value.imag])}
    if isinstance(value, Path):
        return {"$path": str(value)}
    if type(value) is np.ndarray and value.dtype.kind in "biufcU":
        return {"$array": [value.dtype.str, list(value.shape), _encoded(value.ravel().tolist())]}
    if isinstance(value, dict):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: _encoded(item) for key, item in value.items()}
        return {"$dict": [_encoded(list(pair)) for pair in value.items()]}
    raise TypeError(f"it holds a {type(value).__name__}, but a store keeps numbers, text, lists, dicts and arrays")


_DECODERS: dict[str, Any] = {
    "$float": float,
    "$tuple": tuple,
    "$complex": lambda parts: complex(*parts),
    "$path": Path,
    "$array": lambda parts: np.array(parts[2], dtype=parts[0]).reshape(parts[1]),
    "$dict": dict,
}


def _decoded(entry: dict[str, Any]) -> Any:
    tag = next(iter(entry), "")
    return _DECODERS[tag](entry[tag]) if tag.startswith("$") else entry


class Store:
    """Opening a store makes it, or checks that it belongs to this study. `doubts` gathers what to warn of."""

    def __init__(self, folder: str | os.PathLike[str], function: Study, accept_changes: bool) -> None:
        self.folder, self.doubts = Path(folder), list[str]()
        self._cases = self.folder / "cases"
        study = {"format": FORMAT, "version": VERSION, "id": uuid4().hex, "koiter": __version__}
        study |= {"function": study_name(function), "parts": study_parts(function)}
        try:
            if before := self._study_before():
                self._id = before["id"]
                if before["parts"] == study["parts"] or self._keeps_results(before, study, accept_changes):
                    study |= {"id": before["id"], "koiter": before["koiter"]}
            self._id = study["id"]
            write_atomically(self.folder / "study.json", json.dumps(study, indent=1))
            self._cases.mkdir(exist_ok=True)
        except OSError as error:
            raise KoiterError(
                f"Cannot use {self.folder} as a store: {error}. Name a folder that can be written."
            ) from error
        if study["koiter"] != __version__:
            self.doubts.append(f"The store {self.folder} was begun with Koiter {study['koiter']}, not {__version__}.")

    def _study_before(self) -> dict[str, Any] | None:
        file = self.folder / "study.json"
        if not file.exists():
            if (self.folder / TABLE).exists() or any(self._cases.glob("*.json")):
                raise ModelError(
                    f"{self.folder} holds results of an unknown study: it has no study.json. Name another store."
                )
            return None
        try:
            study = json.loads(file.read_bytes())
            if study["format"] == FORMAT and study["version"] > VERSION:
                raise ModelError(
                    f"The store {self.folder} has format {study['version']}, newer than this Koiter's {VERSION}. "
                    "Upgrade Koiter, or name another store."
                )
            if study["format"] == FORMAT and {"id", "koiter", "function"} <= set(study) and dict(study["parts"]):
                return dict(study)
        except (ValueError, KeyError, TypeError):
            pass
        raise ModelError(f"{file} is damaged, or is not a sweep's. Name another store.")

    def _keeps_results(self, before: dict[str, Any], study: dict[str, Any], accept_changes: bool) -> bool:
        """For a function that differs from the store's. A store of nothing but failures starts afresh."""
        outcomes = (self._read(file) for file in self._cases.glob("*.json"))
        if not any(outcome and outcome.error is None for outcome in outcomes):
            return False
        if accept_changes:
            return True
        if before["function"] != study["function"]:
            difference = f"that of the function {before['function']}, not {study['function']}"
        else:
            changed = [name for name, part in study["parts"].items() if name and before["parts"].get(name) != part]
            difference = f"{some(changed) or 'an argument bound to the function'} changed since its cases were run"
        raise ModelError(
            f"The store {self.folder} belongs to another study: {difference}. Name another store, or delete this one. "
            "If its results still hold, pass accept_changes=True."
        )

    def _read(self, file: Path) -> Outcome | None:
        try:
            entry = json.loads(file.read_bytes(), object_hook=_decoded)
            warnings = [(str(category), str(text)) for category, text in entry["warnings"]]
            return Outcome(dict(entry["result"]), entry["error"], warnings) if entry["study"] == self._id else None
        except (OSError, ValueError, KeyError, TypeError, IndexError):
            self.doubts.append(f"The stored case {file} is damaged, so it was not used.")
            return None

    def load(self, key: str) -> Outcome | None:
        file = self._cases / f"{key}.json"
        return self._read(file) if file.exists() else None

    def save(self, key: str, title: str, outcome: Outcome) -> None:
        """A case that cannot be kept still has its row, so this only warns."""
        entry = {"study": self._id, "case": title, "error": outcome.error, "warnings": outcome.warnings}
        try:
            write_atomically(self._cases / f"{key}.json", json.dumps(entry | {"result": _encoded(outcome.result)}))
        except (OSError, TypeError, RecursionError) as error:
            self.doubts.append(
                f"The result of {title} is not in the store, and a second call will run it again: {error}."
            )
