"""The installed package. VSCHED names the command, if it is not on PATH."""

import doctest
import os
import signal
import subprocess
import sys
import threading
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import vsched

COMMAND = os.environ.get("VSCHED", "vsched")
ROOT = Path(__file__).parents[3]
PIPELINE = ROOT / "fixtures/examples/pipeline.csv"


@pytest.mark.parametrize("page", ["python.md", "engines.md"])
def test_the_manual_is_true(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testfile(str(ROOT / "docs" / page), module_relative=False)
    assert tried > 0 and failed == 0


@pytest.mark.parametrize("kind", [np.float64, np.float32, object])
def test_a_float_means_what_it_prints(kind):
    plan = vsched.solve([0.3] * 10, np.full((10, 1), 0.1, dtype=kind), [1])
    assert plan.ends.tolist() == [0.3] * 10


@pytest.mark.parametrize("load", [str, pd.read_csv, pl.read_csv])
def test_paths_and_frames_give_the_commands_plan(load):
    command = [COMMAND, "solve", PIPELINE]
    printed = subprocess.check_output([*command, "--capacity", "cpu=64,mem=256GiB"], text=True)
    plan = vsched.solve_table(load(PIPELINE), {"cpu": 64, "mem": "256GiB"})
    assert plan.to_frame().to_csv(index=False, lineterminator="\n") == printed


@pytest.mark.parametrize(
    ("demands", "message"), [([[4]], "needs 4"), ([[np.nan]], "NaN"), ([[1, 1]], "shape")]
)
def test_bad_input_is_a_value_error(demands, message):
    with pytest.raises(ValueError, match=message):
        vsched.solve([1], demands, [2])


def test_no_jobs_take_no_time():
    assert vsched.solve([], [], [1, 1]).makespan == 0


def test_lists_of_ids_and_timedeltas_in_a_frame():
    jobs = {"id": ["a", "b", "c"], "cpu": [1, 1, 1], "after": [[], ["a"], ["a", "b"]]}
    jobs["duration"] = [timedelta(minutes=1), timedelta(days=1), timedelta(seconds=0.5)]
    for frame in (pd.DataFrame(jobs), pl.DataFrame(jobs)):
        assert vsched.solve_table(frame, {"cpu": 8}).ends.tolist() == [60, 86460, 86460.5]


def test_whole_ids_to_wait_for_survive_missing_values():
    jobs = pd.DataFrame({"id": [1, 2], "duration": [3, 3], "cpu": [1, 1], "after": [None, 1]})
    assert vsched.solve_table(jobs, {"cpu": 8}).makespan == 6


@pytest.mark.parametrize("algorithm", ["auto", "randomized", "deterministic"])
def test_online_gives_the_commands_answers(algorithm):
    jobs = [(1 + job % 7, 1 + job % 3) for job in range(50)]
    table = "duration,cpu\n" + "".join(f"{duration},{cpu}\n" for duration, cpu in jobs)
    command = [COMMAND, "online", "--capacity", "cpu=8", "--algorithm", algorithm]
    rows = subprocess.check_output(command, input=table, text=True).splitlines()[1:]
    online = vsched.Online({"cpu": 8}, algorithm=algorithm)
    starts = [online.place(duration, {"cpu": cpu}) for duration, cpu in jobs]
    assert starts == [float(row.split(",")[1]) for row in rows]


def test_online_carries_on_from_its_state(tmp_path):
    with vsched.Online({"cpu": 1}, state=tmp_path / "state") as online:
        assert online.place(5, {"cpu": 1}, id="a") == 0
        with pytest.raises(ValueError, match="needs 2"):
            online.place(5, {"cpu": 2}, id="b")
    with vsched.Online({"cpu": 1}, state=tmp_path / "state") as online:
        assert [online.place(5, {"cpu": 1}, id=name) for name in "ba"] == [5, 0]


def test_online_keeps_to_deadlines_fixed_starts_and_changes():
    online = vsched.Online({"cpu": 1}, default={"cpu": 1}, capacity_changes=b"time,cpu\n20,2\n")
    assert online.place(5, {}, fixed_start=2) == 2
    with pytest.raises(ValueError, match="cannot end before 10, which is past its deadline 9"):
        online.place(3, {}, deadline=9)
    assert [online.place(3, {}, deadline=10), online.place(1, {"cpu": 2})] == [7, 20]


def random_batch(count):
    jobs = np.random.RandomState(0).randint(1, 1000, size=(count, 5))
    return jobs[:, 0], jobs[:, 1:], [3000] * 4


def test_a_search_improves_the_plan():
    assert vsched.solve(*random_batch(30), work_limit=300).gap < vsched.solve(*random_batch(30)).gap
    with pytest.raises(ValueError, match="does not search"):
        vsched.solve(*random_batch(30), algorithm="fifo", time_limit=1)


def test_ctrl_c_ends_a_search():
    """The timer is a Python thread, so it fires only if the search releases the GIL."""
    # A process started in the background ignores the signal unless it asks for it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as interrupt:
        vsched.solve(*random_batch(300), time_limit=60)
    assert interrupt.value.plan.stop_reason == "interrupted"


@pytest.mark.parametrize("kind", [np.int64, np.uint16, np.float64, np.float32])
def test_arrays_give_the_plan_of_their_table(kind):
    durations, demands, capacity = random_batch(3000)
    table = pd.DataFrame(demands, columns=list("abcd")).assign(duration=durations)
    expected = vsched.solve_table(table, dict(zip("abcd", capacity)))
    plan = vsched.solve(durations.astype(kind), np.asfortranarray(demands.astype(kind)), capacity)
    assert plan.starts.tolist() == expected.starts.tolist()


def test_dates_units_and_files(tmp_path):
    releases = pd.to_datetime(["2026-03-02 09:00", None])
    jobs = pd.DataFrame({"duration": [1, 2], "mem": [3, 3], "release": releases})
    options = {"start": datetime(2026, 3, 2, 8), "units": {"duration": "h", "mem": "GiB"}}
    plan = vsched.solve_table(jobs, {"mem": "4GiB"}, **options)
    assert plan.to_frame().end_time.tolist() == ["2026-03-02T11:00:00", "2026-03-02T10:00:00"]
    plan.save(tmp_path / "plan.vsb")
    for saved in (plan, tmp_path / "plan.vsb"):
        assert vsched.verify(jobs, saved, {"mem": "4GiB"}, **options)
    with pytest.raises(TypeError, match="no option 'unit'"):
        vsched.solve_table(jobs, {"mem": 4}, unit="h")


@pytest.mark.parametrize("none", [None, np.nan, np.inf])
def test_arrays_and_tables_keep_to_deadlines(none):
    plan = vsched.solve([9, 2, 1.5], [[1]] * 3, [1], deadline=[none, 3.5, 1.5])
    assert plan.ends.tolist() == [12.5, 3.5, 1.5]
    jobs = pd.DataFrame({"duration": [9, 2], "cpu": [1, 1], "deadline": [None, 2]})
    assert vsched.solve_table(jobs, {"cpu": 1}).starts.tolist() == [2, 0]
    assert not vsched.verify(jobs, b"id,start\n1,0\n2,9\n", {"cpu": 1})


@pytest.mark.parametrize(
    ("deadline", "message"),
    [([9, 1], "job `2` is due by 1"), (3, "no plan exists: jobs `1`, `2`"), ([3, 3, 3], "shape")],
)
def test_deadlines_that_cannot_be_met_are_a_value_error(deadline, message):
    with pytest.raises(ValueError, match=message):
        vsched.solve([2, 2], [[1], [1]], [1], deadline=deadline)


def test_defaults_fill_missing_cells_and_columns():
    jobs = pd.DataFrame({"id": ["a", "b"], "duration": ["1m", None]})
    default = {"cpu": 1, "duration": timedelta(minutes=5)}
    assert vsched.solve_table(jobs, {"cpu": 1}, default=default).makespan == 360


def test_the_package_needs_neither_snakemake_nor_dask():
    script = "import sys, vsched; vsched.Executor({'cpu': 1}).submit(int); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not [name for name in modules if name.startswith(("snakemake", "dask", "distributed"))]


def test_a_backlog_is_planned_with_its_warning():
    queue = b"""JobID|State|Elapsed|Timelimit|ReqTRES
7|RUNNING|00:10:00|01:00:00|cpu=4
8|PENDING|00:00:00|UNLIMITED|cpu=4
"""
    with pytest.warns(vsched.InputWarning, match="independent") as caught:
        plan = vsched.solve_table(queue, {"cpu": 4}, backlog=True, default={"duration": "1h"})
    assert plan.ends.tolist() == [3000, 6600]
    assert plan.warnings == [str(warning.message) for warning in caught]
