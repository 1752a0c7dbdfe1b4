"""The scheduler plugin, in real runs of Snakemake.

Jobs write their starts and ends to one file, whose order shows what ran first and what overlapped.
"""

import itertools
import json
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
RECORD = ".snakemake/vsched/durations.json"
PREAMBLE = """
def job(name, work="true"):
    return f"echo +{name} >> events; {work}; echo -{name} >> events; touch {{output}}"
"""


class Run:
    def __init__(self, folder, snakefile, *options, status=0, warnings=0):
        (folder / "Snakefile").write_text(PREAMBLE + textwrap.dedent(snakefile))
        (folder / "events").write_text("")
        command = [sys.executable, "-m", "snakemake", "--scheduler", "vsched", *options]
        with open(folder / "log", "w") as log:
            done = subprocess.run(command, cwd=folder, stdout=log, stderr=log, timeout=900)
        self.log = (folder / "log").read_text()
        assert done.returncode == status, self.log
        assert len(re.findall("^vsched ", self.log, re.MULTILINE)) == warnings, self.log
        self.events = (folder / "events").read_text().split()
        self.order = [event[1:] for event in self.events if event[0] == "+"]

    def most_at_once(self, prefix):
        events = [event for event in self.events if event[1:].startswith(prefix)]
        return max(itertools.accumulate(1 if event[0] == "+" else -1 for event in events))


def test_the_manuals_workflow_starts_its_longest_chain_first(tmp_path):
    page = (ROOT / "docs/engines.md").read_text()
    snakefile = re.search(r"```snakemake\n(.*?)```", page, re.DOTALL)[1]
    run = Run(tmp_path, snakefile, "--cores=1")
    assert re.findall(r"^localrule (\w+):", run.log, re.MULTILINE)[:2] == ["index", "align"]


def test_priority_goes_before_the_longest_chain(tmp_path):
    snakefile = """
    rule all:
        input: "long", "high", "half", "chosen", "low"
    for name, level, minutes in ("long", 0, 90), ("high", 9, 1), ("half", 0.5, 9), ("low", -1, 999), ("chosen", 0, 1):
        rule:
            name: name
            output: name
            priority: lambda wildcards, level=level: level
            resources: runtime=minutes
            shell: job("{rule}")
    """  # noqa: E501
    run = Run(tmp_path, snakefile, "--cores=1", "--prioritize", "chosen")
    assert run.order == ["chosen", "high", "half", "long", "low"]


ALIGN = """
rule all:
    input: expand("{sample}.bam", sample=list("abcd")), "index"
rule align:
    output: "{sample}.bam"
    resources: runtime=10
    shell: job("{wildcards.sample}")
rule index:
    output: "index"
    shell: job("index")
"""


def test_a_record_of_version_1_gives_the_estimates(tmp_path):
    (tmp_path / RECORD).parent.mkdir(parents=True)
    shutil.copy(ROOT / "fixtures/snakemake/v1-durations.json", tmp_path / RECORD)
    order = Run(tmp_path, ALIGN, "--cores=1").order
    # `d` is new, and takes the mean of its rule. Where `index` comes depends on how long the others
    # really took, since their ends correct the estimates.
    order.remove("index")
    assert order == ["b", "d", "a", "c"]
    assert len(json.loads((tmp_path / RECORD).read_text())["rules"]["align"]) == 4


@pytest.mark.parametrize("text", ['{"version": 2}', '{"version": 1, "rules": {"a": ['])
def test_a_record_that_cannot_be_read_is_left_alone(tmp_path, text):
    (tmp_path / RECORD).parent.mkdir(parents=True)
    (tmp_path / RECORD).write_text(text)
    assert "goes on without" in Run(tmp_path, ALIGN, "--cores=2", warnings=1).log
    assert (tmp_path / RECORD).read_text() == text


def test_the_next_run_knows_ends_that_no_choice_followed(tmp_path):
    snakefile = """
    rule quick:
        output: "quick"
        resources: runtime=60
        shell: job("quick")
    rule slow:
        output: "slow"
        resources: runtime=1
        shell: job("slow", "[ -e again ] || until grep -q 'Rule: quick' log; do sleep 0.1; done; sleep 1")
    """  # noqa: E501
    Run(tmp_path, snakefile, "quick", "slow", "--cores=2")
    rules = json.loads((tmp_path / RECORD).read_text())["rules"]
    assert rules["slow"]["{}"]["seconds"] > rules["quick"]["{}"]["seconds"] + 0.9
    (tmp_path / "again").touch()
    assert Run(tmp_path, snakefile, "quick", "slow", "--cores=1", "-F").order == ["slow", "quick"]


def test_memory_that_depends_on_a_future_input_is_honoured(tmp_path):
    snakefile = """
    rule all:
        input: expand("{n}.out", n=range(3)), expand("{n}.licensed", n=range(3))
    rule make:
        output: "data"
        shell: "head -c 600 /dev/zero > data"
    rule use:
        input: "data"
        output: "{n}.out"
        resources: mem_mb=lambda wildcards, input: input.size
        shell: job("use", "sleep 0.3")
    rule licensed:
        output: "{n}.licensed"
        resources: licence=1
        shell: job("licensed", "sleep 0.3")
    """
    run = Run(tmp_path, snakefile, "--cores=8", "--resources", "mem_mb=1000", "licence=1")
    assert (run.most_at_once("use"), run.most_at_once("licensed")) == (1, 1)


def test_a_checkpoint_grows_the_dag_while_a_job_runs(tmp_path):
    snakefile = """
    def parts(wildcards):
        folder = checkpoints.split.get().output[0]
        return expand("{n}.done", n=glob_wildcards(folder + "/{n}.part").n)
    rule all:
        input: "joined", "beside"
    checkpoint split:
        output: directory("parts")
        shell: "mkdir parts; touch parts/2.part parts/300.part parts/30.part"
    rule work:
        input: "parts/{n}.part"
        output: "{n}.done"
        resources: runtime=lambda wildcards: int(wildcards.n)
        shell: job("{wildcards.n}")
    rule join:
        input: parts
        output: "joined"
        shell: job("join")
    rule beside:
        output: "beside"
        shell: "until [ -e joined ]; do sleep 0.1; done; touch beside"
    """
    run = Run(tmp_path, snakefile, "--cores=2")
    assert (run.order, run.most_at_once("")) == (["300", "30", "2", "join"], 1)


def test_temporary_files_do_not_pile_up(tmp_path):
    snakefile = """
    COUNT = "ls | grep -c tmp >> counts || true"
    rule all:
        input: expand("{n}.out", n=range(6))
    rule long:
        output: temp("{n}.long.tmp")
        resources: runtime=100
        shell: job("long")
    rule short:
        output: temp("{n}.short.tmp")
        resources: runtime=1
        shell: job("short")
    rule pair:
        input: "{n}.long.tmp", "{n}.short.tmp"
        output: temp("{n}.pair.tmp")
        resources: runtime=1
        shell: job("pair", COUNT)
    rule last:
        input: "{n}.pair.tmp"
        output: "{n}.out"
        resources: runtime=1
        shell: job("last", COUNT)
    """
    Run(tmp_path, snakefile, "--cores=1")
    assert (tmp_path / "counts").read_text().split() == ["2", "1"] * 6


def test_a_group_is_one_step_with_the_demand_of_all_its_jobs(tmp_path):
    snakefile = """
    rule all:
        input: expand("{n}.out", n=range(3))
    rule make:
        output: "data"
        shell: "head -c 300 /dev/zero > data"
    rule write:
        input: "data"
        output: pipe("{n}.pipe")
        resources: mem_mb=lambda wildcards, input: input.size
        shell: "echo +group >> events; sleep 0.3; echo text > {output}"
    rule read:
        input: "{n}.pipe"
        output: "{n}.out"
        resources: mem_mb=300
        shell: "cat {input} > {output}; echo -group >> events"
    """
    run = Run(tmp_path, snakefile, "--cores=8", "--resources", "mem_mb=1000")
    assert (len(run.order), run.most_at_once("group")) == (3, 1)


def test_retries_and_failures_with_keep_going(tmp_path):
    snakefile = """
    rule all:
        input: expand("{n}.out", n=range(3)), "never"
    rule grow:
        output: "{n}.out"
        retries: 1
        resources: mem_mb=lambda wildcards, attempt: 300 * attempt
        shell: "[ {resources.mem_mb} = 600 ]; " + job("grow", "sleep 0.3")
    rule broken:
        output: "broken"
        shell: "false"
    rule never:
        input: "broken"
        output: "never"
        shell: job("never")
    """
    run = Run(tmp_path, snakefile, "--cores=4", "-k", "--resources", "mem_mb=1000", status=1)
    assert (run.order, run.most_at_once("grow")) == (["grow"] * 3, 1)


def test_the_rate_limit_and_subsamples_are_kept_to(tmp_path):
    options = ["--cores=8", "--max-jobs-per-timespan=2/1s", "--scheduler-subsample=3"]
    run = Run(tmp_path, ALIGN, *options)
    assert sorted(run.order) == ["a", "b", "c", "d", "index"]
    assert set(re.findall(r"Execute (\d+) jobs", run.log)) <= {"1", "2"}


@pytest.mark.parametrize("faults", [1, 1000])
def test_what_it_does_not_understand_is_left_to_snakemake(tmp_path, faults):
    sabotage = f"""
import snakemake.dag
faults, real = iter(range({faults})), snakemake.dag.DAG.job_dependencies
snakemake.dag.DAG.job_dependencies = lambda *args: real(*args) if next(faults, None) is None else 7
"""
    run = Run(tmp_path, sabotage + ALIGN, "--cores=2", warnings=1)
    assert "greedy" in run.log and len(run.order) == 5 and run.most_at_once("") <= 2
    assert (tmp_path / RECORD).exists() == (faults == 1)


def test_groups_on_a_cluster_keep_to_the_number_of_jobs(tmp_path):
    snakefile = """
    rule all:
        input: "1.out", "90.out"
    rule first:
        output: "{n}.half"
        group: "both"
        shell: job("first{wildcards.n}")
    rule second:
        input: "{n}.half"
        output: "{n}.out"
        group: "both"
        resources: runtime=lambda wildcards: int(wildcards.n)
        shell: job("second{wildcards.n}")
    """
    cluster = ["--executor=cluster-generic", "--cluster-generic-submit-cmd=sh"]
    run = Run(tmp_path, snakefile, *cluster, "--jobs=1", "--seconds-between-status-checks=1")
    assert run.order == ["first90", "second90", "first1", "second1"]
    assert list(json.loads((tmp_path / RECORD).read_text())["rules"]) == ["both_first_second"]
