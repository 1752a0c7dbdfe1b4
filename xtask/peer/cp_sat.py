"""Plans a job table with OR-Tools CP-SAT, in the usual model: one cumulative for each resource.

    cp_sat.py JOBS PLAN CAPACITY SECONDS BYTES [CHANGES]

JOBS is what `vsched convert` writes, with whole numbers. PLAN is written only if there is one.
The lower bound is printed as JSON.
"""

import csv
import json
import os
import resource
import sys
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

Row = dict[str, str]


def read(path: str) -> list[Row]:
    with Path(path).open(newline="") as table:
        return list(csv.DictReader(table))


def build(jobs: list[Row], pool: dict[str, int], changes: list[Row]) -> tuple[Any, dict[str, Any]]:
    """The model, and the start of each job by its id."""
    model = cp_model.CpModel()
    durations = {job["id"]: int(job["duration"]) for job in jobs}
    horizon = sum(durations.values()) + max((int(row["time"]) for row in changes), default=0)
    makespan = model.new_int_var(0, horizon, "")
    starts = {name: model.new_int_var(0, horizon - time, "") for name, time in durations.items()}
    runs = {
        name: model.new_fixed_size_interval_var(starts[name], time, "")
        for name, time in durations.items()
    }
    for job in jobs:
        model.add(makespan >= starts[job["id"]] + durations[job["id"]])
        for earlier in filter(None, job.get("after", "").split(";")):
            model.add(starts[job["id"]] >= starts[earlier] + durations[earlier])
    for name, capacity in pool.items():
        uses = [(runs[job["id"]], int(job[name])) for job in jobs if job[name] != "0"]
        # Capacity that is away counts as a job. The last change restores all of it.
        for change, following in zip(changes, changes[1:]):
            start, end = int(change["time"]), int(following["time"])
            away = model.new_fixed_size_interval_var(start, end - start, "")
            uses.append((away, capacity - int(change[name])))
        model.add_cumulative([use[0] for use in uses], [use[1] for use in uses], capacity)
    model.minimize(makespan)
    return model, starts


def main(jobs: str, plan: str, capacity: str, seconds: str, memory: str, changes: str = "") -> None:
    resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    pool = {name: int(amount) for name, amount in (it.split("=") for it in capacity.split(","))}
    model, starts = build(read(jobs), pool, read(changes) if changes else [])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(seconds)
    solver.parameters.num_workers = os.cpu_count() or 1
    status = solver.solve(model)
    print(json.dumps({"lower_bound": solver.best_objective_bound}))
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        with Path(plan).open("w", newline="") as out:
            rows = [(name, solver.value(start)) for name, start in starts.items()]
            csv.writer(out).writerows([("id", "start"), *rows])


if __name__ == "__main__":
    main(*sys.argv[1:])
