"""Reads one job's times and amounts as the command reads a row."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from . import _native, _options, _tables

Job = tuple[list[tuple[str, int | str]], list[int | str]]


def check_resources(names: Iterable[str], resources: list[str]) -> None:
    for name in names:
        if name not in resources:
            raise ValueError(f"there is no resource {name!r}; the pool has {resources}")


def units_of(capacity: Mapping[str, Any] | None, reading: _options.Reading) -> _native.Units:
    if not capacity:
        raise ValueError("there is no pool; give a capacity, such as {'cpu': 8, 'mem': '32GiB'}")
    return _native.Units([(name, str(amount)) for name, amount in capacity.items()], reading)


def _given(value: Any) -> int | str:
    return value if type(value) is int and 0 <= value < 2**64 else _tables.cell(value)


def job_of(values: Mapping[str, Any], demand: Mapping[str, Any], resources: list[str]) -> Job:
    """A job as the reader takes it. `values` are those of its roles, such as `duration`."""
    check_resources(demand, resources)
    roles = [(role, _given(value)) for role, value in values.items() if value is not None]
    return roles, [_given(demand.get(name)) for name in resources]


def read(
    units: _native.Units,
    job: str,
    demand: Mapping[str, Any],
    values: Mapping[str, Any],
    is_known: Callable[[str], bool] = bool,
) -> "_native.Values":
    """The ticks and units of a job, which messages call `job`."""
    return units.read(job, job_of(values, demand, units.names), is_known)
