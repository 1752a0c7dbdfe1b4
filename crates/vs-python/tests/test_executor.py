"""`Executor`, over threads, processes and a Dask cluster.

Tests wait for conditions. PATIENCE only turns a hang into a failure.
"""

import concurrent.futures as futures
import functools
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures.process import BrokenProcessPool

import dask
import pytest
import vsched
from distributed import Client, LocalCluster

PATIENCE = 300


@pytest.fixture
def gate():
    """An event for tasks to wait for."""
    event = threading.Event()
    yield event
    event.set()


class Manual(futures.Executor):
    """An inner executor whose tasks end when the test says."""

    def __init__(self):
        self.handed = []

    def submit(self, fn, /, *args):
        self.handed.append(futures.Future())
        return self.handed[-1]


def wait_until(condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


def test_many_threads_submit_and_cancel_within_the_capacity():
    lock, load, peaks, tasks = threading.Lock(), [0, 0], [], []

    def work(cpu, mem, after):
        assert all(it.done() for it in after)
        with lock:
            load[:] = load[0] + cpu, load[1] + mem
            peaks.append(max(load[0] / 8, load[1] / 10))
        time.sleep(0.001)
        with lock:
            load[:] = load[0] - cpu, load[1] - mem

    def submit_some(seed):
        rng = random.Random(seed)
        for _ in range(100):
            cpu, mem = rng.randint(1, 8), rng.randint(0, 6)
            after = rng.sample(tasks, min(len(tasks), rng.randint(0, 1)))
            options = pool.options(demand={"cpu": cpu, "mem": f"{mem}GiB"}, after=after)
            tasks.append(options.submit(work, cpu, mem, after))
            if rng.random() < 0.1:
                rng.choice(tasks[-5:]).cancel()

    with vsched.Executor({"cpu": 8, "mem": "10GiB"}) as pool:
        with futures.ThreadPoolExecutor(4) as submitters:
            list(submitters.map(submit_some, range(4)))
        assert len(futures.wait(tasks, PATIENCE).done) == 400
    assert [task.result() for task in tasks if not task.cancelled()] == [None] * len(peaks)
    assert max(peaks) <= 1


def test_the_whole_capacity_is_used():
    barrier = threading.Barrier(50, timeout=PATIENCE)
    with vsched.Executor({"cpu": 50}) as pool:
        assert sorted(pool.map(lambda _: barrier.wait(), range(50))) == list(range(50))


def test_a_task_takes_one_cpu_unless_it_says_otherwise():
    inner = Manual()
    pool = vsched.Executor({"cpu": 2, "mem": 4}, inner)
    tasks = [pool.submit(int), pool.options(demand={"mem": 1}).submit(int), pool.submit(int)]
    free = pool.options(demand={"cpu": 0}).submit(int)
    wait_until(lambda: free.running() and len(inner.handed) >= 3)
    running = sum(task.running() for task in tasks)
    pool.shutdown(wait=False, cancel_futures=True)
    for future in inner.handed:
        future.set_result(0)
    assert running == 2


def test_map_keeps_the_order_and_the_timeout(gate):
    with vsched.Executor({"cpu": 4}) as pool:
        assert list(pool.options(demand={"cpu": 2}).map(pow, [2, 3, 4], [5, 2, 1])) == [32, 9, 4]
        with pytest.raises(futures.TimeoutError):
            next(pool.map(gate.wait, [PATIENCE], timeout=0))
        gate.set()


def test_what_can_never_run_is_refused_at_once():
    with vsched.Executor({"cpu": 8}) as pool:
        with pytest.raises(ValueError, match="needs 9 of `cpu`, but the capacity is 8"):
            pool.options(demand={"cpu": 9})
        with pytest.raises(ValueError, match="futures that this executor returned"):
            pool.options(after=[futures.Future()])
    with pytest.raises(RuntimeError, match="after shutdown"):
        pool.submit(int)


def test_a_failure_reaches_the_tasks_that_wait_for_it(gate):
    with vsched.Executor({"cpu": 2}) as pool:
        first = pool.submit(lambda: gate.wait() / 0)
        second = pool.options(after=first).submit(int)
        third = pool.options(after=[second]).submit(int)
        gate.set()
        cause = first.exception(PATIENCE)
        late = pool.options(after=[third]).submit(int)
        assert isinstance(cause, ZeroDivisionError)
        assert all(task.exception(PATIENCE) is cause for task in (second, third, late))
        assert pool.submit(dict, fn=1, self=2).result(PATIENCE) == {"fn": 1, "self": 2}


def test_cancelling_is_seen_while_the_pool_is_still_busy(gate):
    with vsched.Executor({"cpu": 1}) as pool:
        busy = pool.submit(gate.wait, PATIENCE)
        wait_until(busy.running)
        held = pool.submit(pytest.fail)
        later = pool.options(after=held).submit(pytest.fail)
        assert held.cancel() and not busy.cancel()
        assert set(futures.as_completed([held, later], PATIENCE)) == {held, later}
        assert later.cancelled() and pool.options(after=later).submit(int).cancelled()
        gate.set()


@pytest.mark.parametrize("cancel_futures", [False, True])
def test_shutdown_runs_or_cancels_what_is_held_back(gate, cancel_futures):
    pool = vsched.Executor({"cpu": 1})
    busy = pool.submit(gate.wait, PATIENCE)
    wait_until(busy.running)
    held = [pool.submit(int) for _ in range(5)]
    pool.shutdown(wait=False, cancel_futures=cancel_futures)
    gate.set()
    pool.shutdown()
    assert busy.result(0) and len(futures.wait(held, 0).done) == 5
    assert [task.cancelled() for task in held] == [cancel_futures] * 5


def test_a_callback_may_submit(gate):
    with vsched.Executor({"cpu": 1}) as pool:
        relay = futures.Future()
        first = pool.submit(gate.wait, PATIENCE)
        first.add_done_callback(lambda _: relay.set_result(pool.submit(abs, -3)))
        gate.set()
        assert relay.result(PATIENCE).result(PATIENCE) == 3


def test_a_callback_that_exits_hangs_nothing(gate):
    with vsched.Executor({"cpu": 1}) as pool:
        first = pool.submit(gate.wait, PATIENCE)
        first.add_done_callback(sys.exit)
        held = pool.options(after=first).submit(int)
        gate.set()
        assert isinstance(held.exception(PATIENCE), futures.BrokenExecutor)


@pytest.mark.parametrize("order", [("quick", "slow"), ("slow", "quick")])
def test_durations_are_learned_by_function(monkeypatch, gate, order):
    clock, calls = [0], []
    monkeypatch.setattr("vsched._executor.monotonic_ns", lambda: clock[0])

    def quick():
        clock[0] += 10**9
        calls.append("quick")

    def slow():
        clock[0] += 100 * 10**9
        calls.append("slow")

    functions = [{"quick": quick, "slow": slow}[name] for name in order]
    with vsched.Executor({"cpu": 1}) as pool:
        for function in functions:
            pool.submit(function).result(PATIENCE)
        waiting = pool.options(after=pool.submit(gate.wait, PATIENCE))
        for function in functions:
            waiting.submit(functools.partial(function))
        gate.set()
    assert calls[2:] == ["slow", "quick"]


@pytest.mark.parametrize("inner", ["None", "futures.ProcessPoolExecutor(1)"])
def test_python_waits_for_held_tasks_before_it_exits(inner):
    script = f"""
import concurrent.futures as futures, time, vsched
pool = vsched.Executor({{"cpu": 1}}, {inner})
pool.options(after=pool.submit(time.sleep, 0.2)).submit(print, "ran", flush=True)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=PATIENCE)
    assert (done.stdout.strip(), done.stderr) == (b"ran", b"")


def test_a_broken_process_pool_fails_the_waiting_futures():
    context = multiprocessing.get_context("spawn")
    with futures.ProcessPoolExecutor(1, context) as inner:
        with vsched.Executor({"cpu": 1}, inner) as pool:
            assert pool.submit(int, "11", base=2).result(PATIENCE) == 3
            held = [pool.submit(time.sleep, PATIENCE) for _ in range(4)]
            for worker in multiprocessing.active_children():
                worker.kill()
            assert {type(task.exception(PATIENCE)) for task in held} == {BrokenProcessPool}
            with pytest.raises(BrokenProcessPool):
                pool.submit(int)


def test_an_inner_executor_that_was_shut_down_fails_the_waiting_futures(gate):
    inner = futures.ThreadPoolExecutor(1)
    with vsched.Executor({"cpu": 2}, inner) as pool:
        entered = threading.Event()
        busy = pool.submit(lambda: entered.set() or gate.wait(PATIENCE))
        entered.wait(PATIENCE)
        others = [pool.submit(int) for _ in range(3)]
        inner.shutdown(wait=False, cancel_futures=True)
        errors = [task.exception(PATIENCE) for task in others]
        gate.set()
    assert busy.result()
    assert all(isinstance(error, (RuntimeError, futures.CancelledError)) for error in errors)


@pytest.fixture(scope="module")
def cluster():
    patient = {f"distributed.comm.timeouts.{name}": PATIENCE for name in ("connect", "tcp")}
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with dask.config.set(patient):
        with LocalCluster(n_workers=2, threads_per_worker=4, **loopback) as cluster:
            yield cluster


def test_dask_with_a_worker_killed(cluster, tmp_path):
    # Local, so that it travels by value.
    def work(name, *, key):
        """Names its process, waits for the gate, and returns the most tasks that it saw running."""
        (tmp_path / f"{name}.pid").write_text(f"{os.getpid()}\n")
        while not (tmp_path / "gate").exists():
            time.sleep(0.01)
        running = len(list(tmp_path.glob("*.pid")))
        (tmp_path / f"{name}.pid").unlink()
        return name, key, running

    def processes():
        return [text for path in tmp_path.glob("*.pid") if (text := path.read_text())]

    with Client(cluster) as client, vsched.Executor({"cpu": 6}, client.get_executor()) as pool:
        try:
            tasks = [pool.options(demand={"cpu": 2}).submit(work, n, key=-n) for n in range(9)]
            last = pool.options(after=tasks).submit(len, "abc")
            wait_until(lambda: len(processes()) >= 3)
            os.kill(int(processes()[0]), signal.SIGKILL)
        finally:
            (tmp_path / "gate").touch()
        names, keys, running = zip(*(task.result(PATIENCE) for task in tasks))
        assert (names, keys) == (tuple(range(9)), tuple(range(0, -9, -1)))
        assert (max(running), last.result(PATIENCE)) == (3, 3)


def test_dask_runs_equal_calls_each_time_and_hands_on_errors(cluster):
    with Client(cluster) as client, vsched.Executor({"cpu": 4}, client.get_executor()) as pool:
        assert len(set(pool.map(os.urandom, [16] * 4))) == 4
        assert isinstance(pool.submit(int, "x").exception(PATIENCE), ValueError)


def test_a_closed_dask_client_hangs_nothing(cluster, tmp_path):
    def work():
        (tmp_path / "began").touch()
        while not (tmp_path / "gate").exists():
            time.sleep(0.01)

    with Client(cluster) as client:
        pool = vsched.Executor({"cpu": 1}, client.get_executor())
        tasks = [pool.submit(work) for _ in range(3)]
        wait_until((tmp_path / "began").exists)
    try:
        assert all(task.exception(PATIENCE) is not None for task in tasks)
    finally:
        (tmp_path / "gate").touch()


def test_the_results_of_map_keep_its_options_alive():
    with vsched.Executor({"cpu": 2}) as pool:
        with_options = pool.options(priority=1)
        watch, results = weakref.ref(with_options), with_options.map(abs, [-1, -2])
        del with_options
        assert next(results) == 1 and watch() is not None
        assert list(results) == [2]
