"""Plans jobs under shared limits, and proves how close to the optimum it is."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _options, _tables
from ._online import Online
from ._options import ReadOptions, SolveOptions
from ._results import Plan, Verdict

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "Online",
    "Plan",
    "ReadOptions",
    "SolveOptions",
    "Verdict",
    "solve",
    "solve_table",
    "verify",
]


def solve(
    durations: ArrayLike,
    demands: ArrayLike,
    capacity: ArrayLike,
    time_limit: float | None = None,
    seed: int = 0,
    **options: "Unpack[SolveOptions]",
) -> Plan:
    """Plans n jobs on d resources from n, n x d and d numbers, with `solve_table`'s options.

    A float means the decimal that Python prints for it. The resources are named r0, r1, ...
    """
    # Not through one array, which would turn a large integer beside a float into a float.
    amounts: Any = capacity if isinstance(capacity, (list, tuple)) else np.atleast_1d(capacity)
    pool = {f"r{at}": amount for at, amount in enumerate(amounts)}
    jobs = _tables.from_arrays(durations, demands, list(pool))
    return _plan(jobs, pool, time_limit, seed, options)


def solve_table(
    jobs: Any,
    capacity: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    **options: "Unpack[SolveOptions]",
) -> Plan:
    """Plans a file or a pandas or Polars frame, as `vsched solve` does.

    `time_limit` (seconds) or `work_limit` (repeatable) searches for a better plan. Ctrl-C raises
    KeyboardInterrupt, with the best plan so far as its attribute `plan`. Bad input raises
    ValueError with the command's message. `SolveOptions` lists the other keywords.
    """
    return _plan(_tables.source(jobs), capacity, time_limit, seed, options)


def verify(
    jobs: Any,
    plan: Any,
    capacity: Mapping[str, Any] | None = None,
    **options: "Unpack[ReadOptions]",
) -> Verdict:
    """Checks a `Plan`, or a file or frame with id, start and optionally end.

    `ReadOptions` lists the keywords.
    """
    _options.check_names(options, ReadOptions)
    rows = plan._solved.file("vsb") if isinstance(plan, Plan) else _tables.source(plan)
    return Verdict(*_native.verify(_tables.source(jobs), rows, _options.reading(capacity, options)))


def _plan(
    jobs: _tables.Jobs,
    capacity: Mapping[str, Any] | None,
    time_limit: float | None,
    seed: int,
    options: SolveOptions,
) -> Plan:
    _options.check_names(options, SolveOptions)
    effort = _options.effort(time_limit, seed, options)
    solved, interrupt = _native.solve(jobs, _options.reading(capacity, options), effort)
    if interrupt is None:
        return Plan(solved)
    vars(interrupt)["plan"] = Plan(solved)
    raise interrupt
