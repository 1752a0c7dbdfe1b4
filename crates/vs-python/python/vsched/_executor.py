"""A `concurrent.futures.Executor` that holds tasks back until their demands fit.

Submitting adds a job to the dispatcher. Everything else happens on one thread, which lives while
tasks are unfinished: it takes in the ends, settles the futures, and hands on what starts next. The
inner executor's callbacks only put the end in a queue, since they run on threads (a process pool's
manager, Dask's event loop) from which submitting can deadlock. No future is settled and nothing is
submitted under the lock, so a callback may submit more.
"""

import concurrent.futures as futures
import contextlib
import functools
import inspect
import os
import queue
import threading
import uuid
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from time import monotonic_ns
from typing import Any, ParamSpec, TypeVar

from . import _demands, _native, _options

P = ParamSpec("P")
T = TypeVar("T")

# The default pool starts threads only as tasks need them, so the capacity is the real limit.
# This one is for tasks that demand nothing.
_MOST_THREADS = 1024
_NAMES_OF_CPU = ("cpu", "cpus", "cores")


@dataclass(frozen=True)
class _Needs:
    demand: list[int]
    estimate: int | None
    after: tuple["_Task", ...]
    priority: int


class _Call:
    """A function with its keywords, which an inner executor could mistake for its own."""

    def __init__(self, function: Callable[..., Any], keywords: dict[str, Any]) -> None:
        self._bound = functools.partial(function, **keywords)
        self.__name__ = getattr(function, "__name__", type(function).__name__)

    def __call__(self, *args: Any) -> Any:
        return self._bound(*args)

    def __reduce__(self) -> Any:
        """It travels as a plain `partial`, so that workers do not need vsched."""
        return functools.partial, (self._bound,)

    def __dask_tokenize__(self) -> str:
        """Dask would run equal calls only once."""
        return uuid.uuid4().hex


class _Task(futures.Future[Any]):
    def __init__(self, owner: "Executor", call: _Call, args: tuple[Any, ...]) -> None:
        super().__init__()
        self.owner = owner
        self.work: tuple[Any, ...] = (call, *args)
        self.job = -1
        # Why the tasks that wait for it cannot run: an exception, or that it was cancelled.
        self.loss: BaseException | _Cancelled | None = None

    def claim(self) -> tuple[Any, ...]:
        """Ends the time for cancelling, and takes the work. There is none if it was cancelled."""
        work, self.work = self.work, ()
        # Without this call, made once, `wait` and `as_completed` would not see a cancelled future.
        return work if work and self.set_running_or_notify_cancel() else ()

    def give_up(self) -> None:
        """Settles a task that will never be handed on."""
        if isinstance(self.loss, _Cancelled):
            self.cancel()
        if self.claim():
            assert isinstance(self.loss, BaseException)
            self.set_exception(self.loss)


class _Cancelled:
    """Stands in for an exception where a task was cancelled."""


@dataclass(frozen=True)
class _End:
    task: _Task
    took: int
    result: Any = None
    error: BaseException | None = None


class Executor(futures.Executor):
    """Holds tasks back until their demands fit `capacity`, and hands them to `executor`.

    That is any `concurrent.futures.Executor`, and stays the caller's to shut down; the default is
    a thread pool. `options` gives tasks their demands. A task takes one `cpu` unless it says
    otherwise. Durations are learned by function.

    A future can be cancelled until its task is handed on. A task that waits for a failed one fails
    with the same exception, and one that waits for a cancelled one is cancelled.
    """

    def __init__(
        self, capacity: Mapping[str, Any], executor: futures.Executor | None = None
    ) -> None:
        self._units = _demands.units_of(capacity, _options.reading(None, {}))
        self._core = _native.Core(self._units.peak)
        self._owns_inner = executor is None
        self._inner = executor or futures.ThreadPoolExecutor(_MOST_THREADS, "vsched")
        self._began = monotonic_ns()
        # An end, a task that was cancelled, or None to look at new tasks.
        self._events: queue.SimpleQueue[_End | _Task | None] = queue.SimpleQueue()

        # The lock guards the dispatcher and the fields below.
        self._lock = threading.RLock()
        self._tasks: dict[int, _Task] = {}
        self._kinds: dict[Hashable, int] = {}
        self._thread: threading.Thread | None = None
        self._is_shut_down = False
        self._breakage: BaseException | None = None

        self._usual_demand = {}
        pool = zip(self._units.names, self._units.peak, self._units.units_per_amount)
        for name, units, per_one in pool:
            if name in _NAMES_OF_CPU:
                self._usual_demand[name] = 1 if units >= per_one else capacity[name]
        self._usual_needs = self._needs(None, {}, (), 0)
        _finish_tasks_at_exit()

    def options(
        self,
        *,
        duration: Any = None,
        demand: Mapping[str, Any] | None = None,
        after: futures.Future[Any] | Iterable[futures.Future[Any]] = (),
        priority: int = 0,
    ) -> futures.Executor:
        """This executor, with a `submit` and a `map` whose tasks have these options.

        `duration` is an estimate, `after` has futures of this executor to wait for, and a ready
        task of a higher `priority` goes first. A demand that can never fit raises ValueError.
        """
        earlier = [after] if isinstance(after, futures.Future) else after
        return _WithOptions(self, self._needs(duration, demand or {}, earlier, priority))

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> futures.Future[T]:
        """Runs `fn(*args, **kwargs)` once there is room for it."""
        return self._submit(self._usual_needs, fn, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Takes no more tasks. Those that are held back still run, unless `cancel_futures`."""
        with self._lock:
            self._is_shut_down = True
            thread, unwanted = self._thread, list(self._tasks.values()) if cancel_futures else []
        for task in unwanted:
            task.cancel()
        if wait and thread is threading.current_thread():
            raise RuntimeError("a callback cannot wait for its own executor; pass wait=False")
        if wait and thread is not None:
            thread.join()
        if self._owns_inner and (wait or thread is None):
            self._inner.shutdown(wait)

    def _needs(
        self, duration: Any, demand: Mapping[str, Any], after: Iterable[Any], priority: int
    ) -> _Needs:
        _options.check_range("priority", priority, -(2**31), 2**31 - 1)
        cells = {"duration": 0 if duration is None else duration}
        values = _demands.read(self._units, "the task", {**self._usual_demand, **demand}, cells)
        earlier = tuple(after)
        for task in earlier:
            if not isinstance(task, _Task) or task.owner is not self:
                raise ValueError(f"`after` has {task!r}; give futures that this executor returned")
        estimate = None if duration is None else values["duration"]
        return _Needs(values["demand"], estimate, earlier, priority)

    def _submit(
        self, needs: _Needs, fn: Callable[..., T], args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> futures.Future[T]:
        task = _Task(self, _Call(fn, kwargs), args)
        task.add_done_callback(self._note_cancelled)
        with self._lock:
            if self._breakage is not None:
                raise type(self._breakage)(*self._breakage.args) from self._breakage
            if self._is_shut_down:
                raise RuntimeError("cannot schedule new futures after shutdown")
            task.loss = next((it.loss for it in needs.after if it.loss is not None), None)
            if task.loss is None:
                self._keep_serving()
                kind = self._kinds.setdefault(_kind_of(fn), len(self._kinds))
                after = [earlier.job for earlier in needs.after]
                task.job = self._core.add(needs.demand, needs.estimate, after, kind, needs.priority)
                self._tasks[task.job] = task
                return task
        task.give_up()
        return task

    def _keep_serving(self) -> None:
        if self._thread is None:
            thread = threading.Thread(target=self._serve, name="vsched-executor", daemon=False)
            thread.start()
            self._thread = thread
            _serving.add(thread)
        self._events.put(None)

    def _note_cancelled(self, task: futures.Future[Any]) -> None:
        if task.cancelled() and isinstance(task, _Task) and task.loss is None:
            self._events.put(task)

    def _serve(self) -> None:
        try:
            while self._take_turn():
                pass
        except BaseException as error:
            # A callback may raise SystemExit, which `Future` lets through.
            self._break_down(error)
        finally:
            if self._is_shut_down and self._owns_inner and not self._tasks:
                self._inner.shutdown(wait=False)
            _serving.discard(threading.current_thread())

    def _take_turn(self) -> bool:
        """Deals with the events so far, starts what fits, and says whether tasks are left."""
        events = [self._events.get()]
        events += [self._events.get() for _ in range(self._events.qsize())]
        for event in events:
            if isinstance(event, _End):
                self._settle(event)
            elif event is not None:
                self._withdraw(event)
        with self._lock:
            if not self._tasks:
                self._thread = None
                return False
            started = [self._tasks[job] for job in self._core.start(self._now())]
        for task in started:
            self._hand_on(task)
        return True

    def _hand_on(self, task: _Task) -> None:
        work, began = task.claim(), self._now()
        if not work:
            return  # It was cancelled just now, and its callback tells us so.
        try:
            inner = self._inner.submit(*work)
        except Exception as error:
            if isinstance(error, futures.BrokenExecutor):
                self._breakage = error
            self._events.put(_End(task, 0, error=error))
        else:
            inner.add_done_callback(functools.partial(self._note_end, task, began))

    def _note_end(self, task: _Task, began: int, inner: futures.Future[Any]) -> None:
        took = self._now() - began
        if inner.cancelled():
            error = futures.CancelledError("the inner executor cancelled the task")
            self._events.put(_End(task, took, error=error))
        elif inner.exception() is not None:
            self._events.put(_End(task, took, error=inner.exception()))
        else:
            self._events.put(_End(task, took, inner.result()))

    def _settle(self, end: _End) -> None:
        task = end.task
        if end.error is None:
            task.set_result(end.result)
            with self._lock:
                self._core.finish(task.job, self._now(), end.took)
                del self._tasks[task.job]
            return
        with self._lock:
            lost = self._mark_lost([task.job, *self._core.fail(task.job, self._now())], end.error)
        task.set_exception(end.error)
        self._give_up(lost[1:])
        with self._lock:
            del self._tasks[task.job]

    def _withdraw(self, task: _Task) -> None:
        with self._lock:
            if task.loss is not None:
                return
            lost = self._mark_lost([task.job, *self._core.cancel(task.job)], _Cancelled())
        self._give_up(lost)

    def _mark_lost(self, jobs: list[int], loss: BaseException | _Cancelled) -> list[_Task]:
        lost = [self._tasks[job] for job in jobs]
        for task in lost:
            task.loss = loss
        return lost

    def _give_up(self, lost: list[_Task]) -> None:
        for task in lost:
            task.give_up()
            with self._lock:
                del self._tasks[task.job]

    def _break_down(self, cause: BaseException) -> None:
        breakage = futures.BrokenExecutor(f"the executor's thread was ended by {cause!r}")
        breakage.__cause__ = cause
        with self._lock:
            self._breakage = breakage
            left, self._tasks = self._tasks, {}
        for task in left.values():
            task.loss = breakage
            # Some are settled already, and their callbacks may raise again.
            with contextlib.suppress(BaseException):
                if task.running():
                    task.set_exception(breakage)
                else:
                    task.give_up()

    def _now(self) -> int:
        return (monotonic_ns() - self._began) * self._units.ticks_per_unit // 10**9


class _WithOptions(futures.Executor):
    def __init__(self, executor: Executor, needs: _Needs) -> None:
        self._executor, self._needs = executor, needs

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> futures.Future[T]:
        return self._executor._submit(self._needs, fn, args, kwargs)

    def map(self, fn: Callable[..., T], *iterables: Iterable[Any], **keywords: Any) -> Iterator[T]:
        # With `buffersize`, Python holds the executor only weakly and stops submitting once it is
        # gone, as the result of `options` would be at once.
        def keeping(owner: "_WithOptions", results: Iterator[T]) -> Iterator[T]:
            yield from results

        return keeping(self, super().map(fn, *iterables, **keywords))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._executor.shutdown(wait, cancel_futures=cancel_futures)


def _kind_of(function: Callable[..., Any]) -> Hashable:
    """What calls of one function share, even as partials, methods or new closures."""
    while isinstance(function, functools.partial):
        function = function.func
    function = inspect.unwrap(function)
    code: Hashable = getattr(function, "__code__", None)
    return code or (id(type(function)), getattr(function, "__qualname__", None))


_serving: set[threading.Thread] = set()


@functools.cache
def _finish_tasks_at_exit() -> None:
    """Makes Python wait for the tasks that are held back, as it does for those of its own pools.

    Those refuse new work once their own hook has run. Hooks run in reverse, so ours is added last.
    """
    import concurrent.futures.process
    import concurrent.futures.thread  # noqa: F401

    def join() -> None:
        while _serving:
            for thread in list(_serving):
                thread.join()
                _serving.discard(thread)

    # It refuses once Python is exiting.
    with contextlib.suppress(RuntimeError):
        getattr(threading, "_register_atexit")(join)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_serving.clear)
