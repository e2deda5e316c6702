"""Run someone else's decoder: here while that is quick, and then on all cores or an executor.

Decoders hold the interpreter's lock, so the cores are used by processes. Only the decoding goes
there, and only it is kept in a checkpoint: the same seed draws the same shots again.
"""

import collections
import contextlib
import math
import pickle
import threading
import time
import zlib
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Future, wait
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from qenum.rates.sampling.judge import DISCARDED, WRONG
from qenum.runtime.checkpoint import Checkpoint, digest
from qenum.runtime.errors import CodeError
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, as_executor
from qenum.runtime.workers import can_start_processes, kill, processes

# A call into a decoder cannot be stopped, so it should take only this long. But it takes this many
# times as long as the quickest call did, since some decoders start anew each time.
_CALL_SECONDS, _OVERHEADS = 0.1, 8
# Processes are started once decoding has taken this long.
_LOCAL_SECONDS = 1.5
# A checkpoint has so many records of so many wrong and right shots, which are decoded again.
_EXAMPLE_RECORDS, _EXAMPLES = 12, 12

Predict = Callable[[np.ndarray], np.ndarray]
_compiled = threading.local()


class Recipe(Protocol):
    """How to set up a decoder."""

    @property
    def name(self) -> str: ...

    @property
    def matches(self) -> bool: ...

    @property
    def joins_bases(self) -> bool: ...

    @property
    def is_named(self) -> bool: ...

    @property
    def num_observables(self) -> int: ...

    def compiled(self) -> Predict:
        """From packed events to packed observables, and one more byte if it may discard shots."""


def _timed(predict: Predict, events: np.ndarray) -> tuple[np.ndarray, float]:
    start = time.perf_counter()
    return predict(events), time.perf_counter() - start


def _on_worker(pickled: bytes, events: np.ndarray) -> tuple[np.ndarray, float] | None:
    """None if the decoder cannot be had here. Each thread keeps its last one."""
    if getattr(_compiled, "pickled", None) != pickled:
        try:
            recipe = pickle.loads(zlib.decompress(pickled))
        except Exception:
            return None
        _compiled.predict, _compiled.pickled = recipe.compiled(), pickled
    return _timed(_compiled.predict, events)


class DecoderPool(contextlib.AbstractContextManager):
    """A `Predictor`. `stays_here` says that the decoder could not be sent to other processes."""

    is_optimal = False

    def __init__(self, recipe: Recipe, resources: Resources):
        self._recipe, self._predict = recipe, recipe.compiled()
        self._checkpoint, self._workers = resources.checkpoint, resources.workers
        self._executor = as_executor(resources.executor)
        self._processes: Any = None
        self.seeks_lightest, self.joins_bases = recipe.matches, recipe.joins_bases
        self.discards = self.stays_here = False
        self._spent, self._shots, self._quickest, self._size = 0.0, 0, math.inf, 1
        self._examples = self._confirm(self._checkpoint) if self._checkpoint else 0

    def __exit__(self, *_: object) -> None:
        if self._processes:
            kill(self._processes)

    def seconds_per_shot(self) -> float:
        """It decides what is drawn next, so a resumed run must get the same answer."""
        saved = self._checkpoint.get("nanoseconds") if self._checkpoint else None
        if saved is None:
            seconds = decided(settings.decoding_seconds, self._spent / max(self._shots, 1))
            saved = np.array([1 + int(1e9 * seconds)])
            if self._checkpoint:
                self._checkpoint.put("nanoseconds", saved)
        return 1e-9 * int(saved[0])

    def verdicts(self, events: np.ndarray, flipped: np.ndarray, resources: Resources) -> np.ndarray:
        # A name has no settings to change, so none of its answers need be had afresh.
        saved = self._checkpoint if self._recipe.is_named else resources.checkpoint
        name = saved and digest((events, flipped))
        found, done = np.zeros(len(events), np.uint8), 0
        while saved and (record := saved.get(f"{name}/{done}")) is not None:
            found[done : done + len(record) - 1], done = record[1:], done + len(record) - 1
            self.discards |= bool(record[0])
        with contextlib.closing(self._predictions(events[done:], resources)) as slices:
            for predictions in slices:
                own = slice(done, done + len(predictions))
                found[own] = self._judged(predictions, flipped[own])
                if saved:
                    self._keep_examples(events[own], flipped[own], found[own])
                    saved.put(f"{name}/{done}", np.append(self.discards, found[own]))
                done = own.stop
        return found[:done]

    def _judged(self, predictions: np.ndarray, flipped: np.ndarray) -> np.ndarray:
        answers, discards = np.split(predictions, [flipped.shape[1]], axis=1)
        self.discards |= bool(discards.size)
        return np.where(discards.any(axis=1), DISCARDED, WRONG * (answers != flipped).any(axis=1))

    def _keep_examples(self, events: np.ndarray, flipped: np.ndarray, found: np.ndarray) -> None:
        """Shots beside failures are the hard ones, on which two settings of a decoder differ."""
        wrong, right = (
            np.flatnonzero((found == WRONG) == kind)[:_EXAMPLES] for kind in (True, False)
        )
        if self._checkpoint and self._examples < _EXAMPLE_RECORDS and len(wrong):
            rows = np.column_stack([found, flipped, events])[np.append(wrong, right)]
            self._checkpoint.put(f"examples/{self._examples}", rows)
            self._examples += 1

    def _confirm(self, saved: Checkpoint) -> int:
        """A name does not tell two decoders apart, but their answers do."""
        keys = (f"examples/{index}" for index in range(_EXAMPLE_RECORDS))
        records = [record for record in map(saved.get, keys) if record is not None]
        if records:
            rows, size = np.vstack(records).astype(np.uint8), -(-self._recipe.num_observables // 8)
            before, flipped, events = rows[:, 0], rows[:, 1 : 1 + size], rows[:, 1 + size :]
            tries = (self._judged(self._predict(events), flipped) for _ in range(4))
            # A decoder that answers at random differs from itself too.
            if ((first := next(tries)) != before).any() and all((x == first).all() for x in tries):
                raise CodeError(
                    f"{saved.path} holds other answers than the decoder {self._recipe.name} now "
                    "gives, so it belongs to another decoder or another setting. It was left as it "
                    "is; give another path."
                )
        return len(records)

    def _predictions(self, events: np.ndarray, resources: Resources) -> Generator[np.ndarray]:
        """Slice by slice, in order, until the deadline."""
        sent, waiting = 0, collections.deque[tuple[np.ndarray, Future]]()
        # These shots may be far harder than the last.
        self._size = max(self._size // 16, 1)
        try:
            while (waiting or sent < len(events)) and resources.seconds_left > 0:
                executor = self._elsewhere()
                if sent < len(events) and len(waiting) < (2 * self._workers if executor else 1):
                    size = min(self._size, -(-len(events) // (self._workers if executor else 1)))
                    own, sent = events[sent : sent + size], sent + size
                    if not executor:
                        yield self._measured(*_timed(self._predict, own))
                    else:
                        waiting.append((own, executor.submit(_on_worker, self._pickled, own)))
                elif wait([waiting[0][1]], 0.05).done:
                    own, future = waiting.popleft()
                    self.stays_here |= (result := future.result()) is None
                    yield self._measured(*result or _timed(self._predict, own))
        except BrokenExecutor as error:
            raise CodeError(
                f"A process died while it ran the decoder {self._recipe.name}. It may have crashed "
                "or run out of memory. With ‹threads=1› it runs in this process alone."
            ) from error
        finally:
            for _, future in waiting:
                future.cancel()

    def _measured(self, predictions: np.ndarray, seconds: float) -> np.ndarray:
        self._spent, self._shots = self._spent + seconds, self._shots + len(predictions)
        self._quickest = min(self._quickest, seconds)
        growth = max(_CALL_SECONDS, _OVERHEADS * self._quickest) / max(seconds, 1e-9)
        size = max(int(len(predictions) * min(growth, 8)), 1)
        self._size = size if growth < 1 else max(size, self._size)
        return predictions

    def _elsewhere(self) -> Any:
        """The executor for the next slice, or None."""
        is_worth = self._workers > 1 and self._spent > _LOCAL_SECONDS
        if not self._executor and not (is_worth and can_start_processes()):
            return None
        self.stays_here |= not self._pickled
        if not self._executor and not self.stays_here:
            self._executor = self._processes = processes(self._workers)
        return None if self.stays_here else self._executor

    @cached_property
    def _pickled(self) -> bytes:
        import cloudpickle

        try:
            return zlib.compress(cloudpickle.dumps(self._recipe), 1)
        except Exception:
            return b""
