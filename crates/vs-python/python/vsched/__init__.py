"""Plans jobs under shared limits, and proves how close to the optimum it is."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _options, _results, _tables
from ._dispatcher import Dispatcher
from ._executor import Executor
from ._online import Online
from ._options import ReadOptions, SolveOptions
from ._results import Forecast, InputWarning, Plan, Verdict

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "Dispatcher",
    "Executor",
    "Forecast",
    "InputWarning",
    "Online",
    "Plan",
    "ReadOptions",
    "SolveOptions",
    "Verdict",
    "simulate",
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
    *,
    deadline: ArrayLike | None = None,
    **options: "Unpack[SolveOptions]",
) -> Plan:
    """Plans n jobs on d resources from n, n x d and d numbers, with `solve_table`'s options.

    A float means the decimal that Python prints for it. The resources are named r0, r1, ...
    `deadline` has the latest end of each job, or of all; None, NaN and infinity mean no deadline.
    """
    # Not through one array, which would turn a large integer beside a float into a float.
    amounts: Any = capacity if isinstance(capacity, (list, tuple)) else np.atleast_1d(capacity)
    pool = {f"r{at}": amount for at, amount in enumerate(amounts)}
    jobs = _tables.from_arrays(durations, demands, list(pool), deadline)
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
    reading = _options.reading(capacity, options)
    verdict = Verdict(*_native.verify(_tables.source(jobs), rows, reading))
    _results.warn(verdict.warnings)
    return verdict


@overload
def simulate(
    jobs: Any,
    capacity: Mapping[str, Any] | None = None,
    *,
    actual: None = None,
    spread: float = 0.5,
    runs: int = 200,
    seed: int = 0,
    policy: str = "auto",
    threads: int | None = None,
    **options: "Unpack[ReadOptions]",
) -> Forecast: ...


@overload
def simulate(
    jobs: Any,
    capacity: Mapping[str, Any] | None = None,
    *,
    actual: str,
    policy: str = "auto",
    threads: int | None = None,
    **options: "Unpack[ReadOptions]",
) -> Plan: ...


def simulate(
    jobs: Any,
    capacity: Mapping[str, Any] | None = None,
    *,
    actual: str | None = None,
    spread: float = 0.5,
    runs: int = 200,
    seed: int = 0,
    policy: str = "auto",
    threads: int | None = None,
    **options: "Unpack[ReadOptions]",
) -> Forecast | Plan:
    """Plays the dispatcher on a table whose durations are estimates, as `vsched simulate` does.

    In each of `runs` runs, a job takes its estimate times e^(`spread` x a standard normal), and the
    result is a `Forecast`. If `actual` names a column of true durations, the result is the `Plan`
    as it would have happened. `ReadOptions` lists the other keywords.
    """
    _options.check_names(options, ReadOptions)
    _options.check_range("runs", runs, 1, 2**32 - 1)
    _options.check_range("seed", seed, 0, 2**64 - 1)
    _options.check_range("threads", threads, 1, _options.MOST_THREADS)
    play = dict(actual=actual, spread=spread, runs=runs, seed=seed, policy=policy, threads=threads)
    solved = _native.simulate(_tables.source(jobs), _options.reading(capacity, options), play)
    return Forecast(solved) if actual is None else Plan(solved)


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
