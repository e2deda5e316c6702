"""End any work at its deadline, without the work having to look at the clock.

The work runs in the caller's thread, and a second thread sleeps until the deadline. That one then
sets the flag which the kernels read, and raises an exception in the first thread, as Ctrl-C does.
So a loop in Python needs no check of its own, wherever it is. Only a single long call into compiled
code can hold up the exception, and such calls must be cut into pieces or refused by their size.

An exception at an arbitrary point could leave a module half imported or a lock held. So the
watchdog first looks at the other thread's stack, which cannot move while it looks. If that thread
is in such a place, the watchdog tries again a moment later.
"""

import _thread
import contextlib
import ctypes
import math
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import TypeVar

import numpy as np

from qenum.runtime import clock

_POLL_SECONDS = 0.01
# Packages that hold locks or other state which outlives the call.
_FRAGILE = {"asyncio", "concurrent", "contextlib", "distributed", "logging", "queue", "threading"}
_FRAGILE |= {"_weakrefset", "tqdm", "warnings", "weakref"}

_Result = TypeVar("_Result")
_raise_in_thread = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_ulong, ctypes.py_object)(
    ("PyThreadState_SetAsyncExc", ctypes.pythonapi)
)


class OutOfTime(Exception):
    """The deadline passed, or the work was called off."""


class _Interruption(BaseException):
    """No `Exception`, so that a reader cannot mistake it for a fault in the input."""


def watched(
    work: Callable[[], _Result],
    deadline: float,
    stop: np.ndarray | None = None,
    last_resort: bool = False,
) -> _Result:
    """Return `work()`, or raise `OutOfTime` at the deadline.

    Args:
        stop: A flag to set at the deadline. Tasks end only by this.
        last_resort: Put the deadline off for as long as the work is importing a module.
    """
    if deadline == math.inf:
        return work()
    watchdog = _Watchdog(deadline, stop, last_resort)
    try:
        try:
            result = work()
        finally:
            # An interruption that is still on its way lands here at the latest.
            watchdog.dismiss()
    except (_Interruption, Exception):
        # Code in another language may have turned the interruption into any other error.
        if not watchdog.dismiss():
            raise
    else:
        if not watchdog.dismiss():
            return result
    raise OutOfTime


class _Watchdog:
    def __init__(self, deadline: float, stop: np.ndarray | None, last_resort: bool):
        self._deadline, self._stop, self._last_resort = deadline, stop, last_resort
        self._thread = _thread.get_ident()
        self._base: FrameType | None = sys._getframe(1)
        self._looking, self._sleep = _thread.allocate_lock(), _thread.allocate_lock()
        self._dismissed = self._interrupted = False
        self._sleep.acquire()
        next(watch := self._watch())
        # `threading` would wait for the thread to start, which a small job would notice.
        _thread.start_new_thread(next, (watch, None))

    def dismiss(self) -> bool:
        """Stop watching, and say whether the work was interrupted."""
        with self._looking:
            if not self._dismissed:
                # The thread may wake late, and the frame would keep the caller's objects alive.
                self._dismissed, self._base = True, None
                self._sleep.release()
        return self._interrupted

    def _watch(self) -> Iterator[None]:
        """The new thread takes over at the `yield`.

        Until it runs, Python 3.11 knows it by its maker's number, and can hand it an interruption
        that is meant for the maker. The watchdog that sent it tries again.
        """
        with contextlib.suppress(_Interruption):
            yield
        while not self._sleep.acquire(
            timeout=min(max(self._deadline - (before := clock.now()), _POLL_SECONDS), 1e6)
        ):
            with self._looking:
                if not self._dismissed and clock.now() >= self._deadline:
                    self._interrupt(clock.now() - max(before, self._deadline))

    def _interrupt(self, waited: float) -> None:
        top = sys._current_frames()[self._thread]
        modules = self._modules_from(top)
        importing = any(name.startswith(("importlib", "_frozen_importlib")) for name in modules)
        if importing and self._last_resort:
            self._deadline += waited
            return
        if self._stop is not None:
            self._stop[0] = 1
        if not importing and _is_safe(modules) and sys._current_frames()[self._thread] is top:
            self._interrupted = True
            _raise_in_thread(self._thread, _Interruption)

    def _modules_from(self, frame: FrameType | None) -> list[str]:
        """The module of each call within the work, innermost first."""
        modules = []
        while frame is not None and frame is not self._base:
            modules.append(str(frame.f_globals.get("__name__")))
            frame = frame.f_back
        return modules


def _is_safe(modules: list[str]) -> bool:
    """The code of this layer manages threads and files, and reads the flag for itself."""
    for depth, name in enumerate(modules):
        if name == __name__:
            return depth > 0
        if name.startswith("qenum."):
            return not name.startswith("qenum.runtime.")
        if name.partition(".")[0] in _FRAGILE:
            return False
    return bool(modules)
