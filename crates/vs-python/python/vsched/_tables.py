"""Turns paths, frames and arrays into what the command's reader takes."""

import csv
import io
import os
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Jobs = bytes | str | tuple[NDArray[Any], NDArray[Any]]


def cell(value: Any) -> str:
    """A value as one would type it in a table."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, np.timedelta64):
        value = "NaT" if np.isnat(value) else value.astype("timedelta64[us]").item()
    if isinstance(value, timedelta):
        return f"{Decimal(value // timedelta(microseconds=1)).scaleb(-6):f}s"
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ";".join(map(cell, value))
    return str(value).removesuffix(".0")


def from_rows(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def source(table: Any) -> bytes | str:
    """A path as a string, and anything else as the bytes of a file."""
    if isinstance(table, bytes):
        return table
    if isinstance(table, (str, os.PathLike)):
        return os.fsdecode(table)
    if hasattr(table, "write_csv"):
        if any(kind.is_nested() or str(kind).startswith("Duration") for kind in table.dtypes):
            return from_rows([table.columns, *(map(cell, row) for row in table.iter_rows())])
        return str(table.write_csv()).encode()
    if hasattr(table, "to_csv"):
        # A named index, such as "id", is a column like any other.
        table = table.reset_index(drop=not any(table.index.names))
        for at, kind in enumerate(table.dtypes):
            column = table.iloc[:, at]
            # A missing value turns a column of whole ids into floats.
            if kind.kind in "Om" or (kind.kind == "f" and column.hasnans):
                table.isetitem(at, column.map(cell, na_action="ignore"))
        return str(table.to_csv(index=False)).encode()
    raise TypeError(f"a table is a path or a pandas or Polars frame, not {type(table).__name__}")


def from_arrays(
    durations: ArrayLike, demands: ArrayLike, resources: list[str], deadline: ArrayLike | None
) -> Jobs:
    times, amounts = np.asarray(durations), np.asarray(demands)
    shape = (times.size, len(resources))
    if amounts.ndim == 1 and amounts.size == shape[0] * shape[1] and min(shape) <= 1:
        amounts = amounts.reshape(shape)
    if times.ndim != 1 or amounts.shape != shape:
        raise ValueError(
            f"durations has shape {times.shape} and demands {amounts.shape}; "
            f"with {len(resources)} capacities, give (n,) and (n, {len(resources)})"
        )
    flat = _flat(times), _flat(amounts)
    if deadline is None and all(it.dtype in (np.int64, np.float64, np.float32) for it in flat):
        return flat
    columns = {"duration": _cells(times), **dict(zip(resources, map(_cells, amounts.T)))}
    if deadline is not None:
        columns["deadline"] = _deadlines(np.asarray(deadline), times.size)
    return from_rows([columns, *zip(*columns.values())])


def _cells(column: NDArray[Any]) -> list[Any]:
    # Many times quicker, for the numbers that Python prints as NumPy does.
    return list(column.tolist() if column.dtype.kind in "iu" else map(cell, column))


def _deadlines(deadline: NDArray[Any], jobs: int) -> list[Any]:
    if deadline.shape not in ((), (jobs,)):
        raise ValueError(f"deadline has shape {deadline.shape}; give one number, or ({jobs},)")
    cells = _cells(np.broadcast_to(deadline, jobs))
    return ["" if it in ("nan", "inf", "NaT") else it for it in cells]


def _flat(array: NDArray[Any]) -> NDArray[Any]:
    """Floats keep their width, on which it depends what they print as."""
    kind = np.int64 if np.can_cast(array, np.int64) else array.dtype
    return np.ascontiguousarray(array, dtype=kind).reshape(-1)
