"""What the plugin reads of Snakemake's jobs.

A *step* is what Snakemake starts as a whole: a single job, or a group of jobs.

Snakemake keeps the first value of a step's `scheduler_resources`, and of a group's `resources`, for
good. Before the inputs exist, that value lacks whatever depends on their size. So only `booked`
reads them, and only for a step that is ready. A single job's `resources` are safe to read, since
Snakemake works them out anew when the job becomes ready.
"""

import json
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

Step = Any


def members(step: Step) -> list[Any]:
    return list(step.jobs) if step.is_group() else [step]


def identity(step: Step) -> tuple[str, str]:
    """The rule and the wildcards, which name a step from one run to the next."""
    each = {json.dumps(job.wildcards_dict, sort_keys=True) for job in members(step)}
    return step.name, " ".join(sorted(each))


def booked(step: Step, resources: Iterable[str]) -> list[int]:
    """What Snakemake counts against its limits for a ready or running step."""
    amounts = step.scheduler_resources
    return [math.ceil(amounts.get(name, 0)) for name in resources]


def demand(step: Step, resources: list[str]) -> list[int]:
    """What a ready step uses. Snakemake books a retry as it did the first attempt."""
    amounts = booked(step, resources)
    if step.attempt > 1:
        counted, now = step.scheduler_resources, step.resources
        for at, name in enumerate(resources):
            if name in counted:
                amounts[at] = max(amounts[at], math.ceil(_number(now, name)))
    return amounts


def guess(step: Step, resources: list[str]) -> tuple[list[int], float | None]:
    """The demand of a step that may not be ready, and its `runtime` in seconds if it has one."""
    each = [_early_resources(job) for job in members(step)]
    amounts = [math.ceil(max(_number(it, name) for it in each)) for name in resources]
    # In a group, the jobs of one rule run side by side, and the rules one after another.
    minutes: dict[str, float] = {}
    for job, its in zip(members(step), each):
        minutes[job.name] = max(minutes.get(job.name, 0), _number(its, "runtime"))
    return amounts, 60 * sum(minutes.values()) or None


def written_at(step: Step, folder: str) -> float | None:
    """When the last output was written. Snakemake touches each output as its job ends."""
    times = []
    for path in (os.path.join(folder, file) for job in members(step) for file in job.output):
        marker = os.path.join(path, ".snakemake_timestamp")
        try:
            times.append(os.lstat(marker if os.path.exists(marker) else path).st_mtime)
        except OSError:
            pass
    return max(times, default=None)


def _early_resources(job: Any) -> Mapping[str, Any]:
    try:
        return dict(job.resources.items())
    except Exception as error:
        # Snakemake wraps even a Ctrl-C.
        if isinstance(error.__cause__, KeyboardInterrupt):
            raise error.__cause__ from None
        # The workflow's own function may fail until the job is ready, and is called again then.
        return {"_cores": 1}


def _number(amounts: Any, name: str) -> float:
    amount = amounts.get(name, 0)
    return max(amount, 0) if isinstance(amount, (int, float)) else 0
