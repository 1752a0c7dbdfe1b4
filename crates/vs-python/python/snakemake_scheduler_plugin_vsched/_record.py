"""How long jobs took in earlier runs, kept in one JSON file.

    {"version": 1, "rules": {RULE: {WILDCARDS: {"seconds": 12.5, "runtime": 600}}}}

WILDCARDS is the job's wildcards as JSON with sorted keys. `seconds` is what its latest success
took, and `runtime` is what the workflow then expected, in seconds, or null.
"""

import json
import math
import os
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

VERSION = 1

Rules = dict[str, dict[str, dict[str, Any]]]


@dataclass
class _Totals:
    """Over the recorded jobs of one rule."""

    count: int = 0
    seconds: float = 0
    # Over those of them that had a `runtime`.
    expected: float = 0
    took: float = 0


class Record:
    def __init__(self, path: Path, say_once: Callable[[str, str], None]) -> None:
        self._path, self._say_once = path, say_once
        self._rules: Rules = {}
        self._unsaved: Rules = {}
        self._totals: dict[str, _Totals] = {}
        try:
            self._rules = self._read()
        except (OSError, ValueError) as error:
            self._complain(error)

    def estimate(self, rule: str, wildcards: str, runtime: float | None) -> float | None:
        """Seconds: by this very job, or else by its rule's other jobs, or else by `runtime`."""
        entries = self._rules.get(rule)
        if not entries:
            return runtime
        if wildcards in entries:
            return float(entries[wildcards]["seconds"])
        if rule not in self._totals:
            self._totals[rule] = _sum_up(entries)
        totals = self._totals[rule]
        if runtime and totals.expected:
            return runtime * totals.took / totals.expected
        return totals.seconds / totals.count

    def note(self, rule: str, wildcards: str, seconds: float, runtime: float | None) -> None:
        for rules in (self._rules, self._unsaved):
            entry = {"seconds": round(seconds, 3), "runtime": runtime}
            rules.setdefault(rule, {})[wildcards] = entry
        self._totals.pop(rule, None)

    def save(self) -> None:
        """Adds what is new to the file as it is now, since another run may share the folder."""
        if not self._unsaved:
            return
        draft = self._path.with_suffix(f".{uuid.uuid4().hex}.tmp")
        try:
            rules = self._read()
            for rule, entries in self._unsaved.items():
                rules.setdefault(rule, {}).update(entries)
            self._path.parent.mkdir(exist_ok=True)
            try:
                draft.write_text(json.dumps({"version": VERSION, "rules": rules}) + "\n")
                os.replace(draft, self._path)
            finally:
                draft.unlink(missing_ok=True)
            self._unsaved = {}
        except (OSError, ValueError) as error:
            self._complain(error)

    def _read(self) -> Rules:
        try:
            stored = json.loads(self._path.read_text())
        except FileNotFoundError:
            return {}
        try:
            if stored["version"] != VERSION:
                raise ValueError(f"it has version {stored['version']}, and this is {VERSION}")
            rules: Rules = stored["rules"]
            for entry in (entry for entries in rules.values() for entry in entries.values()):
                for time in (entry["seconds"], entry["runtime"] or 0):
                    if not 0 <= time < math.inf:
                        raise ValueError(f"it holds the time {time}")
        except (AttributeError, KeyError, TypeError) as error:
            raise ValueError("it is not laid out as a record of durations") from error
        return rules

    def _complain(self, error: Exception) -> None:
        self._say_once(
            "record",
            f"goes on without {self._path}, and leaves it as it is ({error}); "
            "mend or delete it to keep durations again",
        )


def _sum_up(entries: dict[str, dict[str, Any]]) -> _Totals:
    timed = [entry for entry in entries.values() if entry["runtime"]]
    return _Totals(
        count=len(entries),
        seconds=sum(entry["seconds"] for entry in entries.values()),
        expected=sum(entry["runtime"] for entry in timed),
        took=sum(entry["seconds"] for entry in timed),
    )
