"""One function on each item of a stream, in order, on all cores or an executor.

The work stays here until it has taken long enough to repay processes, and while they start. Then
items are pickled as they are drawn, so a generator may reuse one object, and go out in chunks.
"""

import collections
import contextlib
import itertools
import os
import pickle
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

from qenum.runtime.errors import TooCostlyError
from qenum.runtime.messages import message_of
from qenum.runtime.tasks import Resources, as_executor, is_on_terminal
from qenum.runtime.warn import warn
from qenum.runtime.workers import can_start_processes, kill, processes

# Processes are started once the work has taken this long, unless less than that is left.
_LOCAL_SECONDS = 0.05
# A chunk should take this long, which makes sending it cheap, and is late after the second time.
_CHUNK_SECONDS, _LATE_SECONDS = 0.02, 0.5
# These bound how far the stream is read ahead of its results.
_MOST_ITEMS, _CHUNKS_PER_WORKER = 64, 4

# From an item, the threads and the bytes that it may use, to its result.
Work = Callable[[Any, int, int], Any]


class _Done(NamedTuple):
    """The results of a chunk's first items. The rest were not begun, unless there is an error."""

    results: list[Any]
    error: Exception | None
    warned: list[Any]
    seconds: float


@dataclass
class _Chunk:
    """Pickled items, of which the first `taken` have been answered here."""

    items: list[bytes]
    future: Future
    taken: int = 0


def _on_worker(work: Work, items: list[bytes], share: tuple[int, int], parent: int) -> _Done:
    results, error, start = [], None, time.perf_counter()
    # A thread's warnings reach the user as they are, and catching them is not thread-safe.
    is_apart = os.getpid() != parent
    with warnings.catch_warnings(record=True) if is_apart else contextlib.nullcontext() as warned:
        try:
            for item in items:
                results.append(work(pickle.loads(item), *share))
                if time.perf_counter() - start > _LATE_SECONDS:
                    break
        except Exception as caught:
            error = caught
    return _Done(results, error, [w.message for w in warned or ()], time.perf_counter() - start)


def in_order(work: Work, items: Iterable[Any], count: int, resources: Resources) -> Iterator[Any]:
    """The results. Any error is raised in its turn, and leaving the loop ends the processes.

    Args:
        count: The number of items, or 0 if it is unknown.
    """
    stream = _Stream(work, iter(items), count, resources)
    with contextlib.closing(stream), _counter(count, resources.progress) as advance:
        for result in itertools.chain(stream.here(), stream.elsewhere()):
            stream.answered += 1
            advance()
            yield result


class _Stream:
    def __init__(self, work: Work, items: Iterator[Any], count: int, resources: Resources):
        self._work, self._items, self._count = work, items, count or sys.maxsize
        self._executor: Any = as_executor(resources.executor)
        self._workers, self._share = resources.workers, (resources.threads, resources.memory)
        self._is_own = self._executor is None
        if not self._is_own:
            self._share = 1, resources.memory
        self._waiting = collections.deque[_Chunk]()
        self.answered, self._size = 0, 1

    def close(self) -> None:
        if self._is_own and self._executor:
            kill(self._executor)
        else:
            for chunk in self._waiting:
                chunk.future.cancel()

    def here(self) -> Iterator[Any]:
        spent, started = 0.0, None
        for item in self._items if self._is_own else ():
            start = time.perf_counter()
            result = self._work(item, *self._share)
            spent += time.perf_counter() - start
            yield result
            left = self._count - self.answered
            if not started and min(1, left / self.answered) * spent > _LOCAL_SECONDS:
                started = self._start(min(self._workers, left))
            if started and started.done():
                return

    def _start(self, count: int) -> Future | None:
        """What is done once a process is ready."""
        if count < 2 or not can_start_processes():
            return None
        self._executor, self._workers = processes(count, may_fork=True), count
        self._share = self._share[0] // count, self._share[1] // count
        return self._sent([]).future

    def _sent(self, items: list[bytes]) -> _Chunk:
        try:
            future = self._executor.submit(_on_worker, self._work, items, self._share, os.getpid())
        except BrokenExecutor as error:
            (future := Future()).set_exception(error)
        return _Chunk(items, future)

    def elsewhere(self) -> Iterator[Any]:
        waiting = self._waiting
        while self._executor:
            items, rest = self._drawn()
            if items:
                waiting.append(self._sent(items))
            while waiting and (
                rest is not None
                or len(waiting) >= _CHUNKS_PER_WORKER * self._workers
                or waiting[0].future.done()
            ):
                yield from self._first_results()
            if isinstance(rest, StopIteration):
                return
            if isinstance(rest, Exception):
                raise rest
            if rest is not None:
                yield self._work(rest[0], *self._share)

    def _drawn(self) -> tuple[list[bytes], Exception | tuple[Any] | None]:
        """A chunk, and what cut it short: the stream's end or error, or an item with no pickle."""
        items: list[bytes] = []
        end = time.perf_counter() + _CHUNK_SECONDS
        while not items or (len(items) < self._size and time.perf_counter() < end):
            try:
                item = next(self._items)
            except Exception as error:
                return items, error
            try:
                items.append(_pickled(item))
            except Exception:
                return items, (item,)
        return items, None

    def _first_results(self) -> Iterator[Any]:
        chunk = self._waiting[0]
        # One slow item must not hold back those before it, so a late chunk is begun here too.
        if self._is_own and not wait([chunk.future], _LATE_SECONDS).done:
            while chunk.taken < len(chunk.items) - 1 and not chunk.future.done():
                yield self._work(pickle.loads(chunk.items[chunk.taken]), *self._share)
                chunk.taken += 1
        try:
            done: _Done = chunk.future.result()
        except BrokenExecutor as error:
            raise TooCostlyError(
                f"A process died after the first {self.answered:,} results. It may have run out of "
                "memory. With ‹threads=1› and no executor, all the work is done in this process."
            ) from error
        self._waiting.popleft()
        for warning in done.warned:
            warn(message_of(warning), type(warning))
        yield from done.results[chunk.taken :]
        if done.error:
            raise done.error
        fitting = int(_CHUNK_SECONDS * len(done.results) / max(done.seconds, 1e-9))
        self._size = max(min(fitting, 4 * self._size, _MOST_ITEMS), 1)
        rest = chunk.items[max(len(done.results), chunk.taken) :]
        self._waiting.extendleft(reversed([self._sent([item]) for item in rest]))


def _pickled(item: Any) -> bytes:
    """A worker has another `__main__`, so the classes of this one must travel whole."""
    data = pickle.dumps(item)
    if b"__main__" not in data:
        return data
    import cloudpickle

    return cloudpickle.dumps(item)


@contextlib.contextmanager
def _counter(count: int, wanted: bool | None) -> Iterator[Callable[[], Any]]:
    if not (wanted or (wanted is None and is_on_terminal())):
        yield lambda: None
        return
    from tqdm import tqdm

    class Bar(tqdm):
        # The monitor is a thread, which would rule out a fork.
        monitor_interval = 0

    with Bar(total=count or None, unit="", miniters=1, delay=not wanted, leave=False) as bar:
        yield bar.update
