"""The command's options, as keywords."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypedDict

from . import _tables


class ReadOptions(TypedDict, total=False):
    """How to read the jobs. Each is the command's option of that name."""

    columns: Mapping[str, str] | None
    units: Mapping[str, str] | None
    default: Mapping[str, Any] | None
    capacity_changes: Any
    skip_oversized: bool
    backlog: bool
    start: str | date | None
    assume: str | Iterable[str]
    sheet: str | int | None
    encoding: str | None


class SolveOptions(ReadOptions, total=False):
    """How to plan, and all of `ReadOptions`. Each is the command's option of that name."""

    algorithm: str
    epsilon: float
    threads: int | None
    work_limit: int | None


MOST_THREADS = 1024

Reading = tuple[list[tuple[str, str, str]], bytes | str | None, bool]


def check_names(options: Mapping[str, Any], kind: type) -> None:
    for name in options.keys() - kind.__annotations__.keys():
        raise TypeError(f"there is no option {name!r}; use {', '.join(kind.__annotations__)}")


def check_range(name: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise ValueError(f"{name} is {value}; give a number from {least} to {most}")


def reading(capacity: Mapping[str, Any] | None, options: Mapping[str, Any]) -> Reading:
    given = []
    for name in ("capacity", "columns", "units"):
        pairs = capacity if name == "capacity" else options.get(name)
        given += [(name, str(key), str(value)) for key, value in (pairs or {}).items()]
    defaults = (options.get("default") or {}).items()
    given += [("default", str(role), _tables.cell(value)) for role, value in defaults]
    for name in ("start", "sheet", "encoding"):
        given += [] if options.get(name) is None else [(name, "", str(options[name]))]
    given += [("backlog", "", "")] if options.get("backlog") else []
    assumed = options.get("assume", ())
    given += [("assume", "", one) for one in ([assumed] if isinstance(assumed, str) else assumed)]
    changes = options.get("capacity_changes")
    table = None if changes is None else _tables.source(changes)
    return given, table, options.get("skip_oversized", False)


def effort(time_limit: float | None, seed: int, options: SolveOptions) -> dict[str, Any]:
    check_range("seed", seed, 0, 2**64 - 1)
    check_range("time_limit", time_limit, 0, 10**9)
    check_range("work_limit", options.get("work_limit"), 0, 2**64 - 1)
    check_range("threads", options.get("threads"), 1, MOST_THREADS)
    defaults = {"algorithm": "auto", "epsilon": 0.2, "threads": None, "work_limit": None}
    return {**defaults, **options, "time_limit": time_limit, "seed": seed}
