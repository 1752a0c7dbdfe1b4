"""Measures vsched's Snakemake plugin beside its peers, and prints Markdown.

    engines.py workflows FOLDER   recorded workflows, played as `sleep`s
    engines.py decisions          the time of one decision among many ready jobs

FOLDER holds job tables (.csv or .csv.gz) with the columns id, duration, cpu and after. Run this
with a Python that has `vsched[snakemake]`.
"""

import argparse
import csv
import graphlib
import gzip
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

SNAKEMAKE = [sys.executable, "-m", "snakemake"]
CONTENDERS = ["plugin, first", "plugin", "greedy", "ilp", "critical path", "make"]

# No job states its `runtime`, so the plugin knows only what it has seen.
WORKFLOW = """
import json
JOBS = json.load(open("jobs.json"))
rule all:
    input: expand("out/{id}", id=JOBS)
rule job:
    input: lambda wildcards: expand("out/{id}", id=JOBS[wildcards.id]["after"])
    output: "out/{id}"
    threads: lambda wildcards: JOBS[wildcards.id]["cpu"]
    priority: (lambda wildcards: JOBS[wildcards.id]["tail"]) if config.get("by_tail") else 0
    params: seconds=lambda wildcards: JOBS[wildcards.id]["seconds"]
    shell: "sleep {params.seconds}; touch {output}"
"""

# Both schedulers answer each question of one real run, and the plugin's answer is followed.
DECISIONS = """
import time
from snakemake_scheduler_plugin_vsched import Scheduler
select, calls = Scheduler.select_jobs, []
def timed(select, *question):
    began = time.thread_time()
    return select(*question), time.thread_time() - began
def compare(self, *question):
    chosen, ours = timed(select, self, *question)
    assert chosen is not None
    _, greedy = timed(workflow.scheduler.job_selector_greedy, *question)
    calls.append(f"{len(question[0])} {ours} {greedy}")
    if len(calls) > config["decisions"]:
        open("times", "w").write("\\n".join(calls))
        raise SystemExit
    return chosen
Scheduler.select_jobs = compare
rule all:
    input: expand("out/{n}", n=range(config["jobs"]))
rule job:
    output: "out/{n}"
    resources: mem_mb=lambda wildcards: 100 + int(wildcards.n) % 900
    shell: "touch {output}"
"""


@dataclass
class Job:
    seconds: float
    cpu: int
    after: list[str]
    # Its duration, and the longest chain that follows it.
    tail: float = 0


class Timing(NamedTuple):
    command: float
    # From the start of the first job to the end of the last.
    jobs: float


def read(path: Path, cores: int, bound: float) -> dict[str, Job]:
    """The jobs, scaled so that the longer of the critical path and the volume is `bound`."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as table:
        jobs = {
            row["id"]: Job(
                float(row["duration"]), min(int(row["cpu"]), cores), row["after"].split()
            )
            for row in csv.DictReader(table)
        }
    order = graphlib.TopologicalSorter({name: job.after for name, job in jobs.items()})
    for job in (jobs[name] for name in reversed(list(order.static_order()))):
        job.tail += job.seconds
        for earlier in job.after:
            jobs[earlier].tail = max(jobs[earlier].tail, job.tail)
    volume = sum(job.seconds * job.cpu for job in jobs.values()) / cores
    scale = bound / max(volume, *(job.tail for job in jobs.values()))
    for job in jobs.values():
        job.seconds = round(job.seconds * scale, 3)
    return jobs


def write(jobs: dict[str, Job], folder: Path) -> None:
    """The same workflow for each contender."""
    (folder / "jobs.json").write_text(json.dumps({name: asdict(jobs[name]) for name in jobs}))
    (folder / "Snakefile").write_text(WORKFLOW)
    rules = [f"all: {' '.join(f'out/{name}' for name in jobs)}"]
    for name, job in jobs.items():
        command = f"sleep {job.seconds}; touch out/{name}"
        rules.append(f"out/{name}: {' '.join(f'out/{it}' for it in job.after)}\n\t{command}")
    (folder / "Makefile").write_text("\n".join(rules) + "\n")


def run(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if "falling back" in done.stderr.lower() or "vsched leaves" in done.stderr:
        sys.exit(f"{' '.join(command)} did not use the scheduler that it names:\n{done.stderr}")
    return done


def measure(jobs: dict[str, Job], cores: int) -> dict[str, Timing]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(jobs, folder)

        def timed(*command: str) -> Timing:
            shutil.rmtree(folder / "out", ignore_errors=True)
            (folder / "out").mkdir()
            began = time.monotonic()
            done = run(list(command), folder)
            took = time.monotonic() - began
            if done.returncode:
                sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
            ends = {name: (folder / "out" / name).stat().st_mtime for name in jobs}
            first_start = min(ends[name] - job.seconds for name, job in jobs.items())
            return Timing(took, max(ends.values()) - first_start)

        snakemake = [*SNAKEMAKE, f"--cores={cores}", "--scheduler"]
        timings = {
            "plugin, first": timed(*snakemake, "vsched"),
            "plugin": timed(*snakemake, "vsched"),
            "greedy": timed(*snakemake, "greedy"),
            "ilp": timed(*snakemake, "ilp"),
            "critical path": timed(*snakemake, "greedy", "--config", "by_tail=1"),
        }
        # `make` counts jobs, and knows no demands.
        if all(job.cpu == 1 for job in jobs.values()):
            timings["make"] = timed("make", f"-j{cores}")
        return timings


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def workflows(options: argparse.Namespace) -> None:
    paths = sorted([*options.folder.glob("*.csv"), *options.folder.glob("*.csv.gz")])
    tables = [(path.name, read(path, options.cores, options.bound)) for path in paths]
    tables = [table for table in tables if options.cores < len(table[1]) <= options.most_jobs]
    if not tables:
        sys.exit(f"{options.folder} has no table of {options.cores} to {options.most_jobs} jobs")
    count = min(options.count, len(tables))
    tables = [tables[at * len(tables) // count] for at in range(count)]

    print_row("workflow", "jobs", *CONTENDERS)
    print_row(*["---"] * (2 + len(CONTENDERS)))
    rows = []
    with ThreadPoolExecutor(options.at_once) as pool:
        results = pool.map(lambda table: measure(table[1], options.cores), tables)
        for (name, jobs), row in zip(tables, results):
            rows.append(row)
            cells = (f"{row[it].command:.1f}" if it in row else "·" for it in CONTENDERS)
            print_row(f"`{name.split('.csv')[0]}`", len(jobs), *cells)

    def print_means(title: str, rows: list[dict[str, Timing]], figure: str) -> None:
        def mean(contender: str) -> str:
            if not all(contender in row for row in rows):
                return "·"
            return f"{statistics.mean(getattr(row[contender], figure) for row in rows):.1f}"

        print_row(title, "", *map(mean, CONTENDERS))

    print_means("mean", rows, "command")
    print_means("mean, first start to last end", rows, "jobs")
    if 0 < len(with_make := [row for row in rows if "make" in row]) < len(rows):
        print_means("mean where `make` applies", with_make, "command")


def decisions(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "Snakefile").write_text(DECISIONS)
        limits = [f"--cores={options.cores}", "--resources", "mem_mb=16000"]
        config = ["--config", f"jobs={options.jobs}", f"decisions={options.count}"]
        done = run([*SNAKEMAKE, "--scheduler=vsched", *limits, *config], folder)
        if not (folder / "times").exists():
            sys.exit(f"the run ended early:\n{done.stderr[-2000:]}")
        lines = (folder / "times").read_text().splitlines()
    first, *later = [[float(cell) for cell in line.split()] for line in lines]
    print_row(f"{first[0]:.0f} ready jobs, processor seconds", "plugin", "greedy", "ratio")
    print_row(*["---"] * 4)
    for title, (_, ours, greedy) in (
        ("first decision", first),
        (f"mean of the next {len(later)}", [statistics.mean(it) for it in zip(*later)]),
        ("the worst ratio among them", max(later, key=lambda it: it[1] / it[2])),
    ):
        print_row(title, f"{ours:.3f}", f"{greedy:.3f}", f"{ours / greedy:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures vsched beside Snakemake and make.")
    tasks = parser.add_subparsers(required=True)
    played = tasks.add_parser("workflows", help="play recorded workflows as sleeps")
    played.set_defaults(task=workflows)
    played.add_argument("folder", type=Path)
    played.add_argument("--count", type=int, default=10, help="workflows, evenly spaced by name")
    played.add_argument("--most-jobs", type=int, default=130, help="leave out larger workflows")
    played.add_argument(
        "--bound", type=float, default=20, help="each one's lower bound, in seconds"
    )
    played.add_argument("--at-once", type=int, default=1, help="workflows to play side by side")
    decided = tasks.add_parser("decisions", help="time the schedulers among many ready jobs")
    decided.set_defaults(task=decisions)
    decided.add_argument("--jobs", type=int, default=100_000)
    decided.add_argument("--count", type=int, default=5, help="decisions after the first")
    for task in (played, decided):
        task.add_argument("--cores", type=int, default=8)
    options = parser.parse_args()
    options.task(options)


if __name__ == "__main__":
    main()
