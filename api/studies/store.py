"""The folder that keeps a sweep's finished cases: study.json, and a JSON file for each case under cases/."""

import json
import os
import zlib
from pathlib import Path
from typing import Any
from uuid import uuid4

from .. import __version__
from ..fem.errors import KoiterError, ModelError, some
from ..fem.warnings import Kind, WarningText
from .encoding import decoded, encoded
from .identity import WHOLE, Identity, parts_in_format_1, study_name
from .outcome import CaseWarning, Outcome, Study
from .reads import file_hash
from .rows import write_atomically

FORMAT = "koiter sweep"
VERSION = 2
TABLE = "rows.csv"
_CASE_OF_FORMAT_1 = {"study", "case", "error", "warnings", "result"}  # its keys; it has no checksum


def _checksum(entry: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps({key: value for key, value in entry.items() if key != "check"}).encode())


def _write_checked(file: Path, entry: dict[str, Any], indent: int | None = None) -> None:
    write_atomically(file, json.dumps(entry | {"check": _checksum(entry)}, indent=indent))


def _changed_names(before: dict[str, str], now: dict[str, str]) -> list[str]:
    return [name for name in now | before if name != WHOLE and before.get(name) != now.get(name)]


# A function that runs in the deck's own process may fill a cache or a counter, and is then still the same study.
_as_it_began: dict[str, dict[str, str]] = {}


class Store:
    """Opening a store makes it, or checks that it belongs to this study. `warnings` gathers what to warn of."""

    def __init__(self, folder: str | os.PathLike[str], function: Study, accept_changes: bool) -> None:
        self.folder = Path(folder)
        self.warnings: list[WarningText] = []
        self._study_file = self.folder / "study.json"
        self._cases = self.folder / "cases"
        self._function = function
        self._identity = Identity.of(function)
        self._study: dict[str, Any] = {
            "format": FORMAT,
            "version": VERSION,
            "id": uuid4().hex,
            "koiter": __version__,
            "function": study_name(function),
            "parts": self._identity.parts,
            "files": {},
        }
        try:
            before = self._study_before()
            if before is not None:
                self._go_on_from(before, accept_changes)
            _write_checked(self._study_file, self._study, indent=1)
            self._cases.mkdir(exist_ok=True)
        except OSError as error:
            raise KoiterError(
                f"Cannot use {self.folder} as a store: {error}. Name a folder that can be written."
            ) from error
        if self._study["koiter"] != __version__:
            begun = f"The store {self.folder} was begun with Koiter {self._study['koiter']}, not {__version__}."
            self.warnings.append(WarningText(begun, Kind.OLDER_RELEASE))

    def close(self) -> None:
        _as_it_began[Identity.of(self._function).parts[WHOLE]] = self._study["parts"]

    def _study_before(self) -> dict[str, Any] | None:
        """What study.json holds; None for a new store."""
        file = self._study_file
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
            is_whole = study.get("check") == _checksum(study) or (study["version"] == 1 and "check" not in study)
            has_all = {"id", "koiter", "function"} <= set(study) and dict(study["parts"])
            if study["format"] == FORMAT and is_whole and has_all:
                return dict(study)
        except (ValueError, KeyError, TypeError):
            pass
        raise ModelError(f"{file} is damaged, or is not a sweep's. Name another store.")

    def _go_on_from(self, before: dict[str, Any], accept_changes: bool) -> None:
        """A store of nothing but failures starts afresh if the study has changed."""
        files = {name: file_hash(Path(name)) for name in before.get("files", {})}
        if _as_it_began.get(self._study["parts"][WHOLE]) == before["parts"]:
            self._study["parts"] = before["parts"]
        difference = self._difference(before, files)
        if difference:
            if not self._has_results(before["id"]):
                return
            if not accept_changes:
                raise ModelError(
                    f"The store {self.folder} belongs to another study: {difference}. Name another store, or delete "
                    "this one. If its results still hold, pass accept_changes=True."
                )
        self._study |= {"id": before["id"], "koiter": before["koiter"]}
        self._study["files"] = {name: found for name, found in files.items() if found}

    def _has_results(self, study: str) -> bool:
        outcomes = (self._read(file, study) for file in self._cases.glob("*.json"))
        return any(outcome and outcome.error is None for outcome in outcomes)

    def _difference(self, before: dict[str, Any], files: dict[str, str | None]) -> str | None:
        """In words, how the stored study differs from this one. `files` has the present hashes of its files."""
        if before["function"] != self._study["function"]:
            return f"that of the function {before['function']}, not {self._study['function']}"
        parts = self._study["parts"]
        on_internals: set[str] = set()
        if before["version"] == 1:
            parts, on_internals = parts_in_format_1(self._function)
        changed = _changed_names(before["parts"], parts)
        changed += [f"the file {name}" for name, found in files.items() if found != before["files"][name]]
        if changed and set(changed) <= on_internals:
            self._warn_of_unknown(changed)
        elif changed or before["parts"] != parts:
            return f"{some(changed) or 'an argument bound to the function'} changed since its cases were run"
        elif before["version"] == 1 and self._identity.modules:
            self._warn_of_unknown(sorted(self._identity.modules))
        return None

    def _warn_of_unknown(self, names: list[str]) -> None:
        text = (
            f"The store {self.folder} was begun by an older Koiter, and does not tell whether {some(names)} changed "
            "since. Its results are kept. If they no longer hold, delete the store."
        )
        self.warnings.append(WarningText(text, Kind.OLDER_RELEASE))

    def _read(self, file: Path, study: str) -> Outcome | None:
        """None if the case is damaged, or is not of the study with this id."""
        try:
            text = file.read_bytes()
            plain = json.loads(text)
            if set(plain) == _CASE_OF_FORMAT_1 or plain["check"] == _checksum(plain):
                entry = json.loads(text, object_hook=decoded)
                warnings = [CaseWarning(*map(str, parts)) for parts in entry["warnings"]]
                return Outcome(dict(entry["result"]), entry["error"], warnings) if entry["study"] == study else None
        except (OSError, ValueError, KeyError, TypeError, IndexError):
            pass
        self.warnings.append(WarningText(f"The stored case {file} is damaged, so it was not used.", Kind.DAMAGED))
        return None

    def load(self, key: str) -> Outcome | None:
        file = self._cases / f"{key}.json"
        return self._read(file, self._study["id"]) if file.exists() else None

    def save(self, key: str, title: str, outcome: Outcome) -> None:
        """A case that cannot be kept still has its row, so this only warns."""
        entry = {"study": self._study["id"], "case": title, "error": outcome.error, "warnings": outcome.warnings}
        try:
            self._add_files(outcome.reads)
            _write_checked(self._cases / f"{key}.json", entry | {"result": encoded(outcome.result)})
        except (OSError, TypeError, RecursionError) as error:
            text = f"The result of {title} is not in the store, and a second call will run it again: {error}."
            self.warnings.append(WarningText(text, Kind.NOT_SAVED))

    def _add_files(self, reads: dict[str, str]) -> None:
        """Those that this machine has too; a worker on another has its own."""
        known = self._study["files"]
        new = {name: found for name, found in reads.items() if name not in known and Path(name).is_file()}
        new = {name: found for name, found in new.items() if Path(name).resolve() not in self._identity.files}
        if new:
            _write_checked(self._study_file, self._study | {"files": known | new}, indent=1)
            known |= new
