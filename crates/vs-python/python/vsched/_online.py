"""Starts for jobs as they arrive."""

import os
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from . import _demands, _native, _options


class Online:
    """Gives each job its start at once and for good, as `vsched online` does.

    With `state`, an answer is on disk before it is returned, and a later scheduler carries on
    from there. Close it, or use it in a `with` block, to let another open the file.
    """

    def __init__(
        self,
        capacity: Mapping[str, Any],
        *,
        algorithm: str = "auto",
        seed: int = 0,
        state: str | os.PathLike[str] | None = None,
        time_decimals: int | None = None,
        start: str | date | None = None,
        default: Mapping[str, Any] | None = None,
        capacity_changes: Any = None,
    ) -> None:
        options = {"start": start, "default": default, "capacity_changes": capacity_changes}
        reading = _options.reading(capacity, options)
        _options.check_range("seed", seed, 0, 2**64 - 1)
        _options.check_range("time_decimals", time_decimals, 0, 18)
        self._session: _native.Session | None = _native.Session(
            reading, algorithm, seed, state, time_decimals
        )
        self._resources = list(capacity)
        self._needs_ids = state is not None
        self._answered = 0

    def place(
        self,
        duration: Any,
        demand: Mapping[str, Any],
        *,
        id: str | None = None,
        release: Any = None,
        after: str | Iterable[str] = (),
        deadline: Any = None,
        fixed_start: Any = None,
    ) -> float:
        """The start of one job. A resource that `demand` leaves out takes its default, or 0.

        Bad input raises ValueError, as does a `deadline` or a `fixed_start` that cannot be kept.
        Later answers are then as if the job had never come.
        """
        times = {"release": release, "deadline": deadline, "fixed_start": fixed_start}
        return self.place_many(1, duration, demand, id=id, after=after, **times)[0]

    def place_many(
        self,
        count: int,
        duration: Any,
        demand: Mapping[str, Any],
        *,
        id: str | None = None,
        release: Any = None,
        after: str | Iterable[str] = (),
        deadline: Any = None,
        fixed_start: Any = None,
    ) -> list[float]:
        """The starts of `count` identical jobs."""
        if self._session is None:
            raise ValueError("the scheduler is closed")
        if id is None and self._needs_ids:
            raise ValueError("a state file needs an id for every job; pass id=")
        values = {
            "id": self._answered + 1 if id is None else id,
            "count": count,
            "duration": duration,
            "release": release,
            "after": after,
            "deadline": deadline,
            "fixed_start": fixed_start,
        }
        starts = self._session.answer(_demands.job_of(values, demand, self._resources))
        self._answered += 1
        return [float(start) if "." in start else int(start) for start in starts]

    def close(self) -> None:
        """Releases the state file."""
        self._session = None

    def __enter__(self) -> "Online":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
