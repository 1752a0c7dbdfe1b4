"""Plans jobs under shared limits, and proves how close to the optimum it is."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _tables
from ._online import Online
from ._plan import Plan, Verdict

__all__ = ["Online", "Plan", "Verdict", "solve", "solve_table", "verify"]


def solve(durations: ArrayLike, demands: ArrayLike, capacity: ArrayLike, **options: Any) -> Plan:
    """Plans n jobs on d resources from n, n x d and d numbers, with `solve_table`'s options.

    A float means the decimal that Python prints for it. The resources are named r0, r1, ...
    """
    pool = {f"r{at}": amount for at, amount in enumerate(np.atleast_1d(capacity))}
    return solve_table(_tables.from_arrays(durations, demands, list(pool)), pool, **options)


def solve_table(
    jobs: Any,
    capacity: Mapping[str, Any] | None = None,
    *,
    time_limit: float | None = None,
    work_limit: int | None = None,
    algorithm: str = "auto",
    epsilon: float = 0.2,
    seed: int = 0,
    threads: int | None = None,
    columns: Mapping[str, str] | None = None,
    capacity_changes: Any = None,
    skip_oversized: bool = False,
) -> Plan:
    """Plans a file or a pandas or Polars frame, as `vsched solve` does.

    `time_limit` (seconds) or `work_limit` (repeatable) searches for a better plan.
    Raises ValueError with the command's message on bad input.
    """
    _tables.check_range("seed", seed, 0, 2**64 - 1)
    _tables.check_range("time_limit", time_limit, 0, 10**9)
    _tables.check_range("work_limit", work_limit, 0, 2**64 - 1)
    _tables.check_range("threads", threads, 1, 1024)
    reading = _tables.reading(capacity, columns, capacity_changes, skip_oversized)
    return Plan(
        _native.Solved(
            _tables.source(jobs),
            reading,
            algorithm,
            epsilon,
            seed,
            threads or 0,
            (time_limit, work_limit),
        )
    )


def verify(
    jobs: Any,
    plan: Any,
    capacity: Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    capacity_changes: Any = None,
    skip_oversized: bool = False,
) -> Verdict:
    """Checks a file or frame with id, start and optionally end, as `vsched verify` does."""
    reading = _tables.reading(capacity, columns, capacity_changes, skip_oversized)
    return Verdict(*_native.verify(_tables.source(jobs), _tables.source(plan), reading))
