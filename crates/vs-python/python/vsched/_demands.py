"""Reads one job's times and amounts as the command reads a row."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _native, _options, _tables


def check_resources(names: Iterable[str], resources: list[str]) -> None:
    for name in names:
        if name not in resources:
            raise ValueError(f"there is no resource {name!r}; the pool has {resources}")


def units_of(capacity: Mapping[str, Any] | None, reading: _options.Reading) -> _native.Units:
    if not capacity:
        raise ValueError("there is no pool; give a capacity, such as {'cpu': 8, 'mem': '32GiB'}")
    return _native.Units([(name, str(amount)) for name, amount in capacity.items()], reading)


def read(
    units: _native.Units,
    job: str,
    demand: Mapping[str, Any],
    cells: Mapping[str, Any],
    is_known: Callable[[str], bool] = bool,
) -> "_native.Values":
    """The ticks and units of a job, which messages call `job`. `cells` are its other columns."""
    resources = units.names
    check_resources(demand, resources)
    amounts = [_tables.cell(demand.get(name)) for name in resources]
    # The id keeps a row that gives nothing else from being a blank line.
    rows = [["id", *cells, *resources], ["job", *map(_tables.cell, cells.values()), *amounts]]
    try:
        return units.read(job, _tables.from_rows(rows), amounts, is_known)
    except ValueError as error:
        # The caller wrote no table, so a line number would only puzzle.
        raise ValueError(str(error).replace(f"{job}, line 2", job, 1)) from None
