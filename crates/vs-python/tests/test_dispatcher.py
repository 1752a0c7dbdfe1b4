"""`Dispatcher` and `simulate`, beside the command and the verifier."""

import heapq
import json
import os
import random
import subprocess

import pandas as pd
import pytest
import vsched

COMMAND = os.environ.get("VSCHED", "vsched")
POOL = {"cpu": 8, "mem": "16GiB"}


def random_jobs(seed, count=40):
    rng = random.Random(seed)
    return pd.DataFrame(
        {
            "id": f"j{job}",
            "duration": rng.randint(1, 50),
            "took": rng.randint(1, 50),
            "cpu": rng.randint(1, 16) / 2,
            "mem": f"{rng.randint(1, 12)}GiB",
            "release": rng.choice([0, 0, rng.randint(1, 200)]),
            "after": [f"j{it}" for it in rng.sample(range(job), min(job, rng.randint(0, 2)))],
        }
        for job in range(count)
    )


def play(dispatcher, took):
    """The start of each job, as an engine would drive the dispatcher."""
    now, running, starts = 0, [], {}
    while dispatcher.unfinished:
        for job in dispatcher.start(now):
            starts[job] = now
            heapq.heappush(running, (now + took[job], job))
        times = [dispatcher.next_wake(), running[0][0] if running else None]
        now = min(time for time in times if time is not None)
        while running and running[0][0] == now:
            dispatcher.finish(heapq.heappop(running)[1], now)
    return starts


@pytest.mark.parametrize("in_table", [0, 20, 40])
@pytest.mark.parametrize("seed", range(3))
def test_what_happens_passes_the_verifier(seed, in_table):
    jobs = random_jobs(seed)
    dispatcher = vsched.Dispatcher(jobs.drop(columns="took")[:in_table] if in_table else None, POOL)
    for job in jobs[in_table:].itertuples():
        demand = {"cpu": job.cpu, "mem": job.mem}
        dispatcher.add(job.id, job.duration, demand, after=job.after, release=job.release)
    starts = play(dispatcher, dict(zip(jobs.id, jobs.took)))
    truth = jobs.assign(duration=jobs.took).drop(columns="took")
    verdict = vsched.verify(truth, pd.DataFrame(starts.items(), columns=["id", "start"]), POOL)
    assert verdict.violations == []


def test_added_jobs_may_be_finer_than_the_table():
    dispatcher = vsched.Dispatcher(b"id,duration,cpu\na,1,2\n", {"cpu": 2.5})
    dispatcher.add("b", 0.25, {"cpu": 0.5})
    assert sorted(dispatcher.start(0.5)) == ["a", "b"]
    assert dispatcher.load == {"cpu": 2.5}


def test_thirds_fill_one():
    dispatcher = vsched.Dispatcher(capacity={"gpu": 1})
    dispatcher.add("part", demand={"gpu": 1 / 3}, count=4)
    assert len(dispatcher.start(1.8e9)) == 3


def test_a_failure_rules_out_what_waits_until_a_retry():
    dispatcher = vsched.Dispatcher(b"id,cpu,count,after\nmap,4,2,\nreduce,1,1,map\n", {"cpu": 8})
    dispatcher.add("plot", after="map;reduce")
    assert sorted(dispatcher.start(0)) == ["map#1", "map#2"]
    assert dispatcher.fail("map#2", 1) == ["reduce", "plot"]
    dispatcher.retry("map#2", {"cpu": 8})
    assert (dispatcher.start(1), dispatcher.state("plot")) == ([], "waiting")
    dispatcher.mark_done("map#1")
    assert dispatcher.start(2) == ["map#2"]
    assert dispatcher.cancel("reduce") == ["plot"]


def test_the_capacity_changes_as_planned_and_as_told():
    changes = b"time,cpu\n0,0\n10.5,4\n"
    dispatcher = vsched.Dispatcher(None, {"cpu": 4}, capacity_changes=changes)
    dispatcher.add("a", 1, {"cpu": 4})
    assert (dispatcher.start(0), dispatcher.next_wake()) == ([], 10.5)
    assert dispatcher.start(10.5) == ["a"]
    dispatcher.set_capacity({"cpu": 400})
    dispatcher.set_capacity({"cpu": 1})
    dispatcher.add("b", 1, {"cpu": 396})
    assert (dispatcher.start(11), dispatcher.expected_end(11)) == ([], None)
    dispatcher.set_capacity({"cpu": 400})
    assert dispatcher.start(11) == ["b"]


def test_priorities_and_deadlines_go_before_long_jobs():
    dispatcher = vsched.Dispatcher(b"id,duration,cpu,deadline\nlong,9,1,\ndue,1,1,3\n", {"cpu": 1})
    dispatcher.add("first", 1, {"cpu": 1}, priority=1)
    assert list(play(dispatcher, {"long": 9, "due": 1, "first": 1})) == ["first", "due", "long"]


def test_missing_estimates_come_from_the_kind_or_the_default():
    dispatcher = vsched.Dispatcher(capacity={"cpu": 2})
    for kind in "ab":
        dispatcher.add(kind, demand={"cpu": 1}, kind=kind)
        dispatcher.add(kind * 2, after=kind, kind=kind)
    started = dispatcher.start(0)
    dispatcher.finish("a", 5)
    dispatcher.finish("b", 70)
    assert (len(started), dispatcher.estimate("aa"), dispatcher.estimate("bb")) == (2, 5, 70)

    dispatcher = vsched.Dispatcher(b"id\na\n", {"cpu": 1}, default={"cpu": 1, "duration": "2m"})
    dispatcher.add("b")
    assert dispatcher.expected_end(0) == 240


@pytest.mark.parametrize("durations", [("4", "8"), ("4s", "8s")])
def test_an_empty_duration_is_like_the_others(durations):
    table = "id,duration,cpu\na,{},1\nb,{},1\nc,,1\n".format(*durations).encode()
    assert vsched.Dispatcher(table, {"cpu": 1}).estimate("c") == 6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: it.add("a"), "the id `a` is taken"),
        (lambda it: it.add("c", demand={"mem": "1TiB"}), "job `c` needs 1TiB of `mem`"),
        (lambda it: it.add("c", demand={"gpu": 1}), "no resource 'gpu'"),
        (lambda it: it.add("c", "soon"), "job `c`, column `duration`: `soon`"),
        (lambda it: it.add("c", after=["x"]), "no job `x`"),
        (lambda it: it.add("c", count=0), "count is 0"),
        (lambda it: it.finish("b", 9), "job `b` cannot finish: it is waiting"),
        (lambda it: it.finish("a", 4), "the time 4 is before 5"),
        (lambda it: it.start(float("nan")), "now is nan"),
        (lambda it: it.retry("a", {"cpu": 9}), "needs 9 of `cpu`"),
        (lambda it: it.set_capacity({"cpu": 1, "mem": "much"}), "`much`"),
    ],
)
def test_a_wrong_call_changes_nothing(call, message):
    dispatcher = vsched.Dispatcher(capacity=POOL)
    dispatcher.add("a")
    dispatcher.add("b", demand={"cpu": 8}, after="a")
    dispatcher.start(5)
    with pytest.raises(ValueError, match=message):
        call(dispatcher)
    dispatcher.finish("a", 6)
    assert (dispatcher.start(6), dispatcher.unfinished) == (["b"], 1)


def simulate_with_command(tmp_path, jobs, *options):
    jobs.assign(after=jobs.after.map(";".join)).to_csv(tmp_path / "jobs.csv", index=False)
    command = [COMMAND, "simulate", tmp_path / "jobs.csv", "--capacity", "cpu=8,mem=16GiB"]
    return subprocess.check_output([*command, *options], text=True)


def test_a_forecast_is_the_commands(tmp_path):
    jobs, start = random_jobs(0), "2026-03-02T08:00"
    options = ["--json", "--seed=3", "--runs=50", "--spread=0.3", f"--start={start}"]
    summary = json.loads(simulate_with_command(tmp_path, jobs, *options))
    forecast = vsched.simulate(jobs, POOL, seed=3, runs=50, spread=0.3, start=start)
    assert [forecast.p10, forecast.p50, forecast.p90] == [summary[f"p{n}0"] for n in (1, 5, 9)]
    assert (forecast.clock_time(90), len(forecast.ends)) == (summary["p90_time"], 50)
    assert forecast.plan.makespan == summary["makespan"]


@pytest.mark.parametrize("policy", ["auto", "input-order"])
def test_a_replay_is_the_commands(tmp_path, policy):
    jobs = random_jobs(1)
    printed = simulate_with_command(tmp_path, jobs, "--actual=took", f"--policy={policy}")
    plan = vsched.simulate(jobs, POOL, actual="took", policy=policy)
    assert plan.to_frame().to_csv(index=False, lineterminator="\n") == printed


def test_a_replay_warns_of_a_missed_deadline():
    with pytest.warns(vsched.InputWarning, match="`a` ended after its deadline") as caught:
        vsched.simulate(b"id,duration,took,cpu,deadline\na,1,9,1,5\n", {"cpu": 1}, actual="took")
    assert caught[0].filename == __file__


def test_a_priority_in_the_table_orders_the_starts():
    jobs = pd.DataFrame({"id": ["a", "b", "c"], "duration": [9, 5, 1], "cpu": 1})
    jobs["priority"] = [-1, None, 2]
    dispatcher, order = vsched.Dispatcher(jobs, {"cpu": 1}), []
    for now in range(3):
        order += dispatcher.start(now)
        dispatcher.finish(order[-1], now)
    assert order == ["c", "b", "a"]
