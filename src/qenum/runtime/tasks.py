"""Independent tasks: the one unit of work for threads, clusters and checkpoints."""

import contextlib
import math
import numbers
import queue
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from qenum.runtime import clock, jit, machine
from qenum.runtime.checkpoint import Checkpoint, digest
from qenum.runtime.choices import Choices
from qenum.runtime.compile_choice import Batch, in_batch
from qenum.runtime.deadline import OutOfTime, check_time, in_time, until
from qenum.runtime.errors import CodeError, whole_number
from qenum.runtime.settings import decided, settings

# Less work than this is not worth starting a thread, nor does it need stopping.
_INLINE_SECONDS = 0.005
# How many tasks are sent to a cluster ahead of their results.
_REMOTE_WINDOW = 4096
# Short work is cut into up to 32 tasks of a millisecond or more, to share it among threads. Long
# work is cut into tasks of a second, so that little is lost when it is killed.
_SHORTEST_TASK_SECONDS, _SHORT_TASKS, _MOST_TASKS = 0.001, 32, 2**17

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Task:
    """`function(shared, *arguments, stop)`, which returns an int64 array unless it is light.

    Attributes:
        seconds: The estimated time on one core.
        light: Never worth sending to a cluster or saving.
    """

    function: Callable[..., Any]
    shared: Any
    arguments: tuple
    seconds: float
    light: bool = False


def saved_as(name: str) -> Callable[[_Function], _Function]:
    """Fix the name under which checkpoints know a task's function, so that it can be renamed.

    A key also hashes the task's inputs, by their order and not by their names. So a function that
    comes to return something else for the same inputs needs a new name.
    """

    def named(function: _Function) -> _Function:
        vars(function)["saved_as"] = name
        return function

    return named


def _saved_name(function: Callable[..., Any]) -> str:
    return getattr(function, "saved_as", function.__name__)


@dataclass(frozen=True)
class Resources:
    """Where and for how long the tasks of one call may run.

    Attributes:
        deadline: When tasks are cut short, by `clock.now`.
        due: When the whole call should be over. It only decides whether to compile.
        hasty: Whether a small job does without the search for an order that would not repay it.
        choices: Where the searches of a plan with a checkpoint keep what they find.
    """

    threads: int
    memory: int
    progress: bool | None = False
    executor: Any = None
    checkpoint: Checkpoint | None = None
    deadline: float = math.inf
    due: float = math.inf
    hasty: bool = False
    choices: Choices | None = None

    @classmethod
    def of(
        cls,
        threads: int | None = None,
        memory_limit: float | str | None = None,
        progress: bool | None = None,
        executor: Any = None,
    ) -> "Resources":
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(
                "executor must be a concurrent.futures executor or a Dask client, not "
                f"{type(executor).__name__}."
            )
        count = machine.core_count() if threads is None else whole_number(threads, "threads", 1)
        return cls(count, machine.parse_memory(memory_limit), progress, executor)

    @property
    def workers(self) -> int:
        if hasattr(self.executor, "nthreads"):
            return max(sum(self.executor.nthreads().values()), 1)
        return getattr(self.executor, "_max_workers", self.threads)

    @property
    def seconds_left(self) -> float:
        return self.deadline - clock.now()

    def until(self, deadline: float) -> "Resources":
        return replace(self, deadline=min(deadline, self.deadline))

    def first(self, share: float) -> "Resources":
        """That share of the time left. Running out of it does not stop the later work."""
        return self.until(clock.now() + share * self.seconds_left)

    @property
    def has_begun(self) -> bool:
        """Whether the checkpoint holds work of the job that is being planned.

        A plan that makes choices is known by them, and any other only by the checkpoint's source.
        """
        if self.choices:
            return self.choices.are_recalled
        return bool(self.checkpoint and self.checkpoint.has_results)

    def for_plan(self) -> "Resources":
        return replace(self, choices=Choices(self.checkpoint)) if self.checkpoint else self

    def batch(self, seconds: float, stop: np.ndarray) -> Batch:
        return Batch(seconds, min(self.deadline, self.due), stop)

    def quiet(self) -> "Resources":
        return replace(self, progress=False, executor=None, checkpoint=None)

    def check_time(self) -> None:
        """Keep this deadline, and that of the current call."""
        check_time()
        if self.seconds_left <= 0:
            raise OutOfTime

    @contextlib.contextmanager
    def enforced(self) -> Iterator[None]:
        """Make this the deadline of all the work within, which is not begun if it has passed."""
        with until(self.deadline):
            check_time()
            yield


def time_allowed(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    if not isinstance(time_limit, numbers.Real) or not float(time_limit) >= 0:
        raise CodeError(
            "‹time_limit› must be a number of seconds from 0 up, or ‹None|inf›, not "
            f"{time_limit!r}."
        )
    return float(time_limit)


def task_count(seconds: float, units: int) -> int:
    """How many tasks to cut a job into. It ignores the threads, so checkpoints carry over."""
    short = min(seconds / _SHORTEST_TASK_SECONDS, _SHORT_TASKS)
    return int(min(units, decided(settings.tasks, max(1, short, min(seconds, _MOST_TASKS)))))


def ranges(units: int, count: int) -> list[tuple[int, int]]:
    return [(units * index // count, units * (index + 1) // count) for index in range(count)]


def new_flag() -> np.ndarray:
    """What a kernel reads to learn that its result is no longer wanted."""
    return np.zeros(1, np.int64)


def run_task(work: Callable[[np.ndarray], Any], seconds: float) -> Any:
    """Run `work(stop)` as one local task, so that Ctrl-C and the deadline reach a kernel in it."""
    task = Task(lambda _, flag: work(flag), None, (), seconds, light=True)
    ((_, result),) = run_tasks([task], Resources(1, 0))
    return result


def _keys(tasks: Sequence[Task]) -> dict[int, str]:
    """By index, the name in a checkpoint of each task that is worth saving."""
    heavy = {index: task for index, task in enumerate(tasks) if not task.light}
    distinct = {id(task.shared): task.shared for task in heavy.values()}
    shared = {identity: digest(value) for identity, value in distinct.items()}
    return {
        index: digest((_saved_name(task.function), shared[id(task.shared)], task.arguments))
        for index, task in in_time(heavy.items())
    }


def saved_share(tasks: Sequence[Task], checkpoint: Checkpoint) -> float:
    """The share of these tasks that need not run again."""
    return sum(checkpoint.get(key) is not None for key in _keys(tasks).values()) / len(tasks)


def run_tasks(
    tasks: Sequence[Task], resources: Resources, label: str = ""
) -> Iterator[tuple[int, Any]]:
    """Yield each task's index and result as it finishes. Leaving the loop stops the rest."""
    saved, waiting = resources.checkpoint, []
    keys = _keys(tasks) if saved else {}
    for index in range(len(tasks)):
        if saved and index in keys and (result := saved.get(keys[index])) is not None:
            yield index, result
        else:
            waiting.append(index)
    total = sum(tasks[index].seconds for index in waiting)
    local = resources.executor is None or all(tasks[index].light for index in waiting)
    run = _run_inline if local and total < _INLINE_SECONDS else _run_pooled
    with (
        progress_bar(total, resources.progress, label) as advance,
        contextlib.closing(run(tasks, waiting, resources)) as results,
    ):
        for index, result in results:
            if saved and index in keys:
                saved.put(keys[index], result)
            advance(tasks[index].seconds)
            yield index, result


def _seconds_by_function(tasks: Sequence[Task], waiting: list[int]) -> dict[Any, float]:
    """Tasks with one function share a kernel, whose compilation they would pay for together."""
    seconds: dict[Any, float] = {}
    for task in (tasks[index] for index in waiting):
        seconds[task.function] = seconds.get(task.function, 0) + task.seconds
    return seconds


def _run_one(task: Task, batch: Batch) -> Any:
    with in_batch(batch):
        return task.function(task.shared, *task.arguments, batch.stop)


def _run_inline(tasks: Sequence[Task], waiting: list[int], resources: Resources) -> Any:
    seconds, never = _seconds_by_function(tasks, waiting), new_flag()
    for index in waiting:
        check_time()
        task = tasks[index]
        yield index, _run_one(task, resources.batch(seconds[task.function], never))


def _run_until(task: Task, batch_seconds: float, end: float) -> Any:
    """Run on a worker, which cannot see the caller's flag. None stands for a task cut short."""
    resources = Resources(1, 0, deadline=clock.now() + end - time.time())
    try:
        ((_, result),) = _run_pooled([replace(task, seconds=batch_seconds)], [0], resources)
    except OutOfTime:
        return None
    return result


def _run_pooled(tasks: Sequence[Task], waiting: list[int], resources: Resources) -> Any:
    stop = new_flag()
    pool, remote = ThreadPoolExecutor(resources.threads, "qenum"), as_executor(resources.executor)
    seconds = _seconds_by_function(tasks, waiting)
    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    running: dict[Future, int] = {}
    window = _REMOTE_WINDOW if remote else 4 * resources.threads
    # Counted apart, since Ctrl-C can come after a task has begun and before it is in `running`.
    unsent, unfinished = list(reversed(waiting)), len(waiting)
    try:
        while unfinished:
            resources.check_time()
            while unsent and len(running) < window and finished.empty():
                task = tasks[unsent[-1]]
                if remote and not task.light:
                    end = time.time() + resources.seconds_left
                    future = remote.submit(_run_until, task, seconds[task.function], end)
                else:
                    batch = resources.batch(seconds[task.function], stop)
                    future = pool.submit(_run_one, task, batch)
                running[future] = unsent.pop()
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=0.05)
            except queue.Empty:
                continue
            if (result := future.result()) is None:
                raise OutOfTime
            unfinished -= 1
            yield running.pop(future), result
    finally:
        stop[0] = 1
        for future in running:
            future.cancel()
        pool.shutdown(wait=False)
        if unfinished:
            jit.wait_for_compiler()


def as_executor(given: Any) -> Any:
    """A Dask client's executor, or what was given."""
    return given.get_executor(pure=False) if hasattr(given, "get_executor") else given


def is_on_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


@contextlib.contextmanager
def progress_bar(total: float, wanted: bool | None, label: str) -> Iterator[Callable[[float], Any]]:
    if not (wanted or (wanted is None and total > 1 and is_on_terminal())) or total == 0:
        yield lambda _: None
        return
    from tqdm import tqdm

    shape = "{desc} {percentage:3.0f}%|{bar}| {elapsed} elapsed, {remaining} left"
    with tqdm(
        total=total * (1 + 1e-9), desc=label, bar_format=shape, leave=False, smoothing=0.05
    ) as bar:
        yield bar.update
