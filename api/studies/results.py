"""A sweep's cases, and what has come of them so far."""

import warnings
from collections import Counter
from typing import Any

from ..fem.errors import ModelError, some
from ..fem.warnings import Kind, KoiterWarning, WarningText, issue, warn
from .identity import case_key
from .outcome import Case, CaseWarning, Outcome, category_of, with_plain_numbers
from .rows import Rows
from .store import Store

MOST_NAMED = 3  # cases in one warning


def _store_keys(cases: list[Case]) -> list[str]:
    """A case may be listed again on purpose, for a function that draws random numbers. It then has a key of its own."""
    keys = []
    seen: Counter[str] = Counter()
    for key in map(case_key, cases):
        seen[key] += 1
        keys.append(key if seen[key] == 1 else f"{key}-{seen[key]}")
    return keys


class Results:
    """`outcomes` is keyed by the cases' indices, and starts with those in the store. `warnings` are the sweep's own."""

    def __init__(self, cases: list[Case], store: Store | None, retry_failed: bool) -> None:
        self.cases = cases
        self.store = store
        self.outcomes: dict[int, Outcome] = {}
        self.warnings: list[WarningText] = store.warnings if store else []
        self._keys: list[str] = []
        if store is None:
            return
        self._keys = _store_keys(cases)
        for index, key in enumerate(self._keys):
            outcome = store.load(key)
            if outcome and (outcome.error is None or not retry_failed):
                self.outcomes[index] = outcome

    def remaining(self) -> list[int]:
        return [index for index in range(len(self.cases)) if index not in self.outcomes]

    def title(self, index: int) -> str:
        arguments = [f"{key}={value!r:.40}" for key, value in with_plain_numbers(self.cases[index]).items()]
        return f"case {index} ({', '.join(arguments)})"

    def add(self, index: int, outcome: Outcome) -> None:
        shared = [key for key in outcome.result if key in self.cases[index] or key == "error"]
        if shared:
            raise ModelError(
                f"The result of {self.title(index)} has the key {some(map(repr, shared))}, but a row takes that from "
                'the case or keeps it for the "error". Give the result another name.'
            )
        self.outcomes[index] = outcome
        if self.store is not None:
            self.store.save(self._keys[index], self.title(index), outcome)

    def rows(self) -> Rows:
        rows: list[dict[str, Any]] = []
        texts = []
        for index, outcome in sorted(self.outcomes.items()):
            rows.append({**self.cases[index], **outcome.result, "error": outcome.error})
            texts.append([WarningText(warning.text, Kind.named(warning.kind)) for warning in outcome.warnings])
        return Rows(rows, texts)

    def warn(self) -> None:
        """Issue each warning of the cases once, with the cases that gave it."""
        titles_of: dict[CaseWarning, list[str]] = {}
        for index, outcome in sorted(self.outcomes.items()):
            if not outcome.shown:
                for warning in outcome.warnings:
                    titles_of.setdefault(warning, []).append(self.title(index))
        for warning, titles in titles_of.items():
            text = f"In {some(titles, MOST_NAMED)}: {warning.text}"
            category = category_of(warning.category)
            if category is KoiterWarning:
                warn(Kind.named(warning.kind), text)
            else:
                warnings.warn(text, category, stacklevel=3)
        for own in dict.fromkeys(self.warnings):
            issue(own)
