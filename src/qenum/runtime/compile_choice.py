"""Decide whether a kernel is worth compiling.

Compiling takes seconds, and most first jobs are done sooner without it. So a kernel runs uncompiled
until the time that it has spent that way, with what the work at hand would add, exceeds the time to
compile it. A loop over many small jobs thus ends up compiled too, and loses at most that time once.
The choice never changes a result.
"""

import contextlib
import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.runtime import clock
from qenum.runtime.errors import CodeError
from qenum.runtime.kernel_cache import seems_cached

# With a kernel on disk, only the import of numba is left to pay, and that serves all kernels.
_WORTH_LOADING_SECONDS = 0.05
# Uncompiled work counts against a deadline and compiling does not, so it may take only this share
# of the time left. Work shorter than the second figure is never worth the compiler.
_SHARE_OF_TIME_LEFT, _NEGLIGIBLE_SECONDS = 1 / 4, 0.1
# Threads that run Python side by side only slow each other down.
_one_at_a_time = threading.RLock()
_local = threading.local()
_overrides: list[str] = []


@dataclass(frozen=True)
class Batch:
    """The tasks that the current one belongs to.

    Attributes:
        seconds: Their estimated time on one core, compiled.
        stop: Set when their results are no longer wanted.
    """

    seconds: float = 0.0
    deadline: float = math.inf
    stop: np.ndarray | None = None


def current_batch() -> Batch:
    return getattr(_local, "batch", Batch())


@contextlib.contextmanager
def in_batch(batch: Batch) -> Iterator[None]:
    before, _local.batch = current_batch(), batch
    try:
        yield
    finally:
        _local.batch = before


@contextlib.contextmanager
def compiling_all() -> Iterator[None]:
    _overrides.append("always")
    try:
        yield
    finally:
        _overrides.pop()


def setting() -> str:
    value = _overrides[-1] if _overrides else os.environ.get("QENUM_COMPILE") or "auto"
    if value not in ("auto", "always", "never"):
        raise CodeError(f"QENUM_COMPILE is {value!r}. Set it to auto, always or never.")
    return "never" if numba_is_off() else value


def numba_is_off() -> bool:
    return os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


class CompileChoice:
    """The choice for one kernel, whose module need not be imported for it.

    Args:
        slowdown: How many times longer the work takes uncompiled, as measured.
        compile_seconds: How long the kernel takes to compile, as measured.
    """

    def __init__(self, module: str, name: str, slowdown: float, compile_seconds: float):
        self._module, self._name = module, name
        self._slowdown, self._compile_seconds = slowdown, compile_seconds
        self._chosen, self._spent = False, 0.0

    @cached_property
    def _on_disk(self) -> bool:
        return seems_cached(self._module, self._name)

    def compiles(self, batch: Batch | None = None) -> bool:
        """Whether this batch, or the current one, should use the compiled kernel."""
        if (wanted := setting()) != "auto":
            return wanted == "always"
        if not self._chosen:
            batch = batch or current_batch()
            price = _SHARE_OF_TIME_LEFT * (batch.deadline - clock.now())
            price = min(max(price, _NEGLIGIBLE_SECONDS), self._compile_seconds)
            if self._on_disk:
                price = 0 if "qenum.runtime.compiler" in sys.modules else _WORTH_LOADING_SECONDS
            self._chosen |= self._spent + self._slowdown * batch.seconds >= price
        return self._chosen

    def charge(self, seconds: float) -> None:
        """Count time that the compiled kernel would have saved."""
        self._spent += seconds

    @contextlib.contextmanager
    def uncompiled(self) -> Iterator[None]:
        """Around work that is done without the compiled kernel. Integers wrap, as they do there."""
        with _one_at_a_time, np.errstate(over="ignore"):
            start = time.perf_counter()
            try:
                yield
            finally:
                self.charge(time.perf_counter() - start)


def _after_fork() -> None:
    global _one_at_a_time
    _one_at_a_time = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
