"""Keeps a dispatcher in step with Snakemake's DAG.

Snakemake reports neither the end of a job nor a change of the DAG, so each call is compared with
the last. Ends and retries are passed on one by one. When a checkpoint has changed the DAG, or
anything else does not add up, the dispatcher is built anew from what Snakemake has now.

Apart from a few operations on whole sets, a call costs only as much as has changed.
"""

import os
import time
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from vsched._native import Core

from . import _jobs
from ._graph import Graph, Node, newly_wanted
from ._jobs import Step
from ._record import Record

RECORD = ".snakemake/vsched/durations.json"

_TICKS_PER_SECOND = 1000
# About thirty years. A `runtime` that stands for "no limit" must not overflow the ticks.
_LONGEST_ESTIMATE = 10**9
# Snakemake gives a resource with no limit the largest integer, less what is running.
_UNLIMITED = 2**62
# The resource that holds how many jobs `--max-jobs-per-timespan` allows just now.
_JOB_COUNT = "_job_count"
# A run that is killed loses the durations of at most this many seconds.
_SAVE_INTERVAL = 60


class _End(NamedTuple):
    step: Step
    is_done: bool
    seconds: float | None


class Chooser:
    def __init__(self, dag: Any, say_once: Callable[[str, str], None]) -> None:
        self._dag = dag
        # Snakemake may have left the workflow's folder by the time of `close`.
        self._folder = os.getcwd()
        self._record = Record(Path(self._folder, RECORD), say_once)
        self._saved_at = time.monotonic()
        self._depths: dict[Any, int] = {}
        # The steps that have not been seen to end, with the time of day if they were started here.
        self._started: dict[Step, float | None] = {}
        self._mirror: _Mirror | None = None

    def choose(
        self, selectable: Collection[Step], remaining: Collection[Any], available: Mapping[str, Any]
    ) -> list[Step]:
        # Taken out, so that after a fault the next call begins anew.
        mirror, self._mirror = self._mirror, None
        ready = selectable if isinstance(selectable, set) else set(selectable)
        running = self._dag.workflow.scheduler.running
        capacity = _capacity(available, running)
        ends = self._collect_ends(running)
        is_current = (
            mirror is not None
            and mirror.capacity == capacity
            and mirror.graph.jobs.issuperset(remaining)
            and mirror.follow(ends, ready)
        )
        if mirror is None or not is_current:
            graph = Graph(self._dag, ready, self._depths)
            mirror = _Mirror(graph, capacity, self._record)
            mirror.take_over(running, self._dag.workflow.scheduler.failed)
            self._started = {step: self._started.get(step) for step in running}
            if not mirror.follow([], ready):
                raise LookupError("a ready job is not among those of the DAG")

        chosen = mirror.start(ready, available.get(_JOB_COUNT, len(ready)))
        if not chosen and not running:
            raise LookupError("no ready job fits the idle pool")
        self._started.update(dict.fromkeys(chosen, time.time()))
        # A program that calls Snakemake may run it again long before it exits.
        is_last_choice = len(chosen) == len(remaining)
        if is_last_choice or time.monotonic() - self._saved_at > _SAVE_INTERVAL:
            self._save()
        self._mirror = mirror
        return chosen

    def close(self) -> None:
        """Records the jobs that ended after the last choice."""
        for step, began in self._started.items():
            if self._is_done(step):
                self._measure(step, began, latest=None)
        self._save()

    def _collect_ends(self, running: Collection[Step]) -> list[_End]:
        ends = []
        for step in [step for step in self._started if step not in running]:
            began, is_done = self._started.pop(step), self._is_done(step)
            seconds = self._measure(step, began, latest=time.time()) if is_done else None
            ends.append(_End(step, is_done, seconds))
        return ends

    def _is_done(self, step: Step) -> bool:
        return all(map(self._dag.finished, _jobs.members(step)))

    def _measure(self, step: Step, began: float | None, latest: float | None) -> float | None:
        """Records how long a step took. It ended at `latest` if its outputs do not tell better.

        Snakemake asks for a choice only while a job is ready, which may be long after an end.
        """
        written = _jobs.written_at(step, self._folder)
        if began is None:
            return None
        ended = written if written is not None and began <= written <= time.time() else latest
        if ended is None:
            return None
        seconds = max(ended - began, 0)
        self._record.note(*_jobs.identity(step), seconds, _jobs.guess(step, [])[1])
        return seconds

    def _save(self) -> None:
        self._record.save()
        self._saved_at = time.monotonic()


class _Mirror:
    """One state of the DAG, as the jobs of a dispatcher."""

    def __init__(self, graph: Graph, capacity: dict[str, int], record: Record) -> None:
        self.graph, self.capacity = graph, capacity
        self._resources = list(capacity)
        self._core = Core(list(capacity.values()))
        self._began = time.monotonic()
        # The dispatcher numbers its jobs as they are added.
        self._job_of = {node.step: job for job, node in enumerate(graph.nodes)}
        # The ready steps whose true demand the dispatcher has.
        self._offered: set[Step] = set()

        kinds: dict[str, int] = {}
        for node in graph.nodes:
            demand, runtime = _jobs.guess(node.step, self._resources)
            rule, wildcards = _jobs.identity(node.step)
            seconds = record.estimate(rule, wildcards, runtime)
            self._core.add(
                self._within_capacity(demand),
                None if seconds is None else _ticks(min(seconds, _LONGEST_ESTIMATE)) + 1,
                [self._job_of[earlier.step] for earlier in node.after],
                kinds.setdefault(rule, len(kinds)),
                graph.priority(node),
            )
        self._hurry(graph.awaited)

    def take_over(self, running: Collection[Step], failed: Collection[Step]) -> None:
        for step in running:
            demand = self._within_capacity(_jobs.demand(step, self._resources))
            self._core.set_demand(self._job_of[step], demand)
            self._core.force_start(self._job_of[step], self._now())
        for step in failed:
            if step in self._job_of:
                self._core.cancel(self._job_of[step])

    def follow(self, ends: list[_End], ready: set[Step]) -> bool:
        """Passes on the ends and the demands of newly ready steps. False if they do not fit in."""
        for step, is_done, seconds in ends:
            job = self._job_of[step]
            if not is_done:
                self._core.fail(job, self._now())
                continue
            if seconds is None:
                self._core.mark_done(job)
            else:
                self._core.finish(job, self._now(), _ticks(seconds))
            self._hurry(self.graph.nodes[job].readers)
        for step in ready - self._offered:
            if step not in self._job_of:
                return False
            job = self._job_of[step]
            if self._core.state(job) == "failed":
                self._core.retry(job)
            if self._core.state(job) != "ready":
                return False
            self._core.set_demand(job, self._within_capacity(_jobs.demand(step, self._resources)))
            self._offered.add(step)
        return True

    def start(self, ready: set[Step], limit: int) -> list[Step]:
        # Snakemake may hold back a step that is ready here, as `--scheduler-subsample` does.
        nodes = self.graph.nodes
        jobs = self._core.start(self._now(), limit, lambda job: nodes[job].step in ready)
        steps = [nodes[job].step for job in jobs]
        self._offered.difference_update(steps)
        return steps

    def _hurry(self, readers: list[Node]) -> None:
        for node in newly_wanted(readers):
            job = self._job_of[node.step]
            if self._core.state(job) in ("waiting", "ready"):
                self._core.set_priority(job, self.graph.priority(node))

    def _within_capacity(self, demand: list[int]) -> list[int]:
        """Snakemake itself refuses a ready job that can never fit."""
        return list(map(min, demand, self.capacity.values()))

    def _now(self) -> int:
        return _ticks(time.monotonic() - self._began)


def _capacity(available: Mapping[str, Any], running: Collection[Step]) -> dict[str, int]:
    """Each limit: what is free of it, and what is running."""
    capacity = {
        name: free
        for name, free in available.items()
        if name != _JOB_COUNT and not isinstance(free, str) and free < _UNLIMITED
    }
    for step in running:
        for name, amount in zip(capacity, _jobs.booked(step, capacity)):
            capacity[name] += amount
    return capacity


def _ticks(seconds: float) -> int:
    return round(seconds * _TICKS_PER_SECOND)
