"""Says which jobs start now, given what has really ended."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _demands, _native, _options, _results, _tables
from ._options import ReadOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

_UNSTARTED = ("waiting", "ready", "ruled out")


class Dispatcher:
    """Decides which jobs start, and never exceeds the capacity however wrong the durations are.

    It has no clock and runs nothing. Call `start` at first, after each round of ends, and at
    `next_wake`. `now` counts seconds, or the table's own unit, and never goes back. A wrong call
    raises ValueError and changes nothing. Use it from one thread at a time.

    `jobs` is a table as for `solve_table`, in which durations are estimates and may be missing.
    `policy` may name a simple rule to compare with: "critical-path" or "input-order".
    """

    def __init__(
        self,
        jobs: Any = None,
        capacity: Mapping[str, Any] | None = None,
        *,
        policy: str = "auto",
        **options: "Unpack[ReadOptions]",
    ) -> None:
        _options.check_names(options, ReadOptions)
        self._ids: list[str] = []
        self._jobs: dict[str, int] = {}
        self._counted: dict[str, range] = {}
        self._kinds: dict[Hashable, int] = {}
        self._latest = 0
        self._has_default_duration = "duration" in (options.get("default") or {})
        self.notes: list[str] = []
        self.warnings: list[str] = []

        # Only these options bear on the jobs that `add` brings.
        kept = ("units", "default", "start", "assume")
        later = _options.reading(None, {name: it for name, it in options.items() if name in kept})
        if jobs is None and options.get("capacity_changes") is None:
            self._units = _demands.units_of(capacity, later)
            self._core = _native.Core(self._units.peak, policy)
            return
        no_jobs = _tables.from_rows([["id", "duration", *(capacity or ())]])
        table = no_jobs if jobs is None else _tables.source(jobs)
        reading = _options.reading(capacity, options)
        loaded = _native.load(table, reading, later, self._has_default_duration, policy)
        self._core, self._units = loaded["core"], loaded["units"]
        for row_id, count in loaded["rows"]:
            self._register(row_id, count)
        self.notes, self.warnings = loaded["notes"], loaded["warnings"]
        _results.warn(self.warnings)

    def add(
        self,
        id: str | int,
        duration: Any = None,
        demand: Mapping[str, Any] | None = None,
        *,
        after: str | Iterable[str | int] | None = (),
        release: Any = None,
        deadline: Any = None,
        count: int = 1,
        kind: Hashable = None,
        priority: int = 0,
    ) -> None:
        """Adds a job, or with `count` the jobs `id#1`, `id#2` and so on.

        `duration` is an estimate. As jobs of one `kind` end, they correct the estimates of the
        others, and supply the missing ones. A resource that `demand` leaves out is not used. A
        `deadline` makes a job urgent; it still runs if it is late. A ready job of a higher
        `priority` goes first.
        """
        name = _tables.cell(id)
        _options.check_range("priority", priority, -(2**31), 2**31 - 1)
        _options.check_range("count", count, 1, math.inf)
        is_estimated = duration is not None or self._has_default_duration
        cells = {
            "duration": duration if is_estimated else 0,
            "count": count,
            "release": release,
            "deadline": deadline,
            "after": after if isinstance(after, str) else None,
        }
        values = _demands.read(self._units, f"job `{name}`", demand or {}, cells, self._is_known)
        if not name:
            raise ValueError("the id is empty; give every job one")
        for taken in filter(self._is_known, [name, *_member_ids(name, values["count"])]):
            raise ValueError(f"the id `{taken}` is taken; give each job its own")
        earlier = (
            values["after"] if after is None or isinstance(after, str) else map(_tables.cell, after)
        )
        self._core.add(
            values["demand"],
            values["duration"] if is_estimated else None,
            [job for one in earlier for job in self._members(one)],
            None if kind is None else self._kinds.setdefault(kind, len(self._kinds)),
            priority,
            values["release"],
            values["deadline"],
            values["count"],
        )
        self._register(name, values["count"])

    def start(self, now: float) -> list[str]:
        """The jobs to start now. They count as running from here on."""
        ticks = self._ticks(now)
        started = self._core.start(ticks)
        self._latest = ticks
        return self._named(started)

    def finish(self, id: str | int, now: float) -> None:
        """Reports that a running job has ended well."""
        job, ticks = self._job_in(id, "finish", "running"), self._ticks(now)
        self._core.finish(job, ticks)
        self._latest = ticks

    def fail(self, id: str | int, now: float) -> list[str]:
        """Reports that a running job has ended badly. Returns the jobs that can no longer run."""
        job, ticks = self._job_in(id, "fail", "running"), self._ticks(now)
        ruled_out = self._core.fail(job, ticks)
        self._latest = ticks
        return self._named(ruled_out)

    def cancel(self, id: str | int) -> list[str]:
        """Withdraws an unstarted or running job. Returns the jobs that can no longer run."""
        job = self._job_in(id, "be cancelled", "running", *_UNSTARTED)
        return self._named(self._core.cancel(job))

    def mark_done(self, id: str | int) -> None:
        """Counts a job as done without learning from it, say because an earlier run did it."""
        self._core.mark_done(self._job_in(id, "be marked done", "running", *_UNSTARTED))

    def retry(self, id: str | int, demand: Mapping[str, Any] | None = None) -> None:
        """Puts a running, failed or cancelled job back in line, with those that it ruled out.

        `demand` takes the place of its whole demand.
        """
        job = self._job_in(id, "be retried", "running", "failed", "cancelled")
        values = _demands.read(self._units, f"job `{id}`", demand or {}, {"duration": 0})
        self._core.retry(job)
        if demand is not None:
            self._core.set_demand(job, values["demand"])

    def set_capacity(self, capacity: Mapping[str, Any]) -> None:
        """Changes the named resources. Running jobs go on, and larger ones wait for a rise."""
        resources, level = self._units.names, self._core.capacity()
        _demands.check_resources(capacity, resources)
        changes = [(resources.index(name), str(amount)) for name, amount in capacity.items()]
        for (resource, _), amount in zip(changes, self._units.admit(changes)):
            level[resource] = amount
        self._core.set_capacity(level)

    def next_wake(self) -> float | None:
        """The next release or planned change of capacity: call `start` then, even with no end."""
        return self._time(self._core.next_wake())

    def expected_end(self, now: float) -> float | None:
        """When the last job is expected to end, or None if some job can never start.

        This takes some milliseconds. It means little until some job has an estimate or has ended.
        """
        return self._time(self._core.expected_end(self._ticks(now)))

    def estimate(self, id: str | int) -> float:
        """How long a job is expected to take, as corrected by those that have ended."""
        return self._time(self._core.estimate(self._job(id))) or 0

    def state(self, id: str | int) -> str:
        """One of "waiting", "ready", "running", "done", "failed", "cancelled" and "ruled out"."""
        return str(self._core.state(self._job(id)))

    @property
    def unfinished(self) -> int:
        """How many jobs are waiting, ready or running."""
        return self._core.unfinished()

    @property
    def load(self) -> dict[str, float]:
        """What the running jobs hold of each resource. Memory counts bytes."""
        amounts = map(_quotient, self._core.load(), self._units.units_per_amount)
        return dict(zip(self._units.names, amounts))

    def _register(self, row_id: str, count: int) -> None:
        first = len(self._ids)
        self._ids += _member_ids(row_id, count)
        jobs = range(first, len(self._ids))
        self._jobs.update(zip(self._ids[first:], jobs))
        if count != 1:
            self._counted[row_id] = jobs

    def _is_known(self, name: str) -> bool:
        return name in self._jobs or name in self._counted

    def _members(self, name: str) -> Iterable[int]:
        return self._counted[name] if name in self._counted else [self._job(name)]

    def _job(self, id: str | int) -> int:
        name = _tables.cell(id)
        if name in self._counted:
            raise ValueError(f"`{name}` is several jobs; name one, such as `{name}#1`")
        if name not in self._jobs:
            raise ValueError(f"there is no job `{name}`; add it first, or mend the id")
        return self._jobs[name]

    def _job_in(self, id: str | int, verb: str, *states: str) -> int:
        job = self._job(id)
        if (state := self._core.state(job)) not in states:
            allowed = " or ".join(states)
            raise ValueError(f"job `{id}` cannot {verb}: it is {state}, and must be {allowed}")
        return job

    def _named(self, jobs: list[int]) -> list[str]:
        return [self._ids[job] for job in jobs]

    def _ticks(self, now: float) -> int:
        per_unit = self._units.ticks_per_unit
        _options.check_range("now", now, 0, (2**63 - 1) // per_unit)
        # NumPy's integers would overflow.
        ticks = int(now) * per_unit + round(float(now % 1) * per_unit)
        if ticks < self._latest:
            raise ValueError(
                f"the time {now} is before {self._time(self._latest)}, which was given earlier; "
                "use a monotonic clock"
            )
        return ticks

    def _time(self, ticks: int | None) -> float | None:
        return None if ticks is None else _quotient(ticks, self._units.ticks_per_unit)


def _member_ids(row_id: str, count: int) -> list[str]:
    return [row_id] if count == 1 else [f"{row_id}#{n}" for n in range(1, count + 1)]


def _quotient(units: int, per_one: int) -> float:
    """An integer where it is whole."""
    return units / per_one if units % per_one else units // per_one
