"""The deadline of the current call, and the checks that end work at it.

Work is only ever ended by qenum's own `check_time`, so a generator, a callback or a signal handler
of the user's runs to its end. The deadline is ambient, so a reader or an elimination needs no
parameter for it, and each thread has its own. Work keeps it in one of three ways.

- A loop whose length depends on the input calls `check_time`, or runs over `in_time`.
- A single long call, as to numpy or `sorted`, is preceded by `check_time` with its estimate.
- A kernel runs as a task. The caller's thread waits, checks, and sets the flag that it reads.
"""

import contextlib
import math
import sys
from collections.abc import Generator, Iterable, Iterator
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

from qenum.runtime import clock

# A check costs a few steps of a tight loop, so `in_time` makes one for many quick steps.
_FIRST_STRIDE, _STRIDE, _QUICK_SECONDS = 8, 64, 0.005

_Item = TypeVar("_Item")


class OutOfTime(Exception):
    """The deadline passed, or the work was called off."""


class _Deadline:
    def __init__(self, end: float):
        self.end = end

    def seconds_left(self) -> float:
        return self.end - clock.now()


class _ApartFromImports(_Deadline):
    """The time between two checks does not count if a module was imported in it."""

    def __init__(self, end: float):
        self.end, self._checked, self._modules = end, clock.now(), len(sys.modules)

    def seconds_left(self) -> float:
        before, self._checked = self._checked, clock.now()
        if self._modules != len(sys.modules):
            self._modules = len(sys.modules)
            self.end += self._checked - before
        return self.end - self._checked


_NONE = _Deadline(math.inf)
_current = ContextVar("deadline", default=_NONE)


@contextlib.contextmanager
def until(end: float, *, apart_from_imports: bool = False) -> Iterator[None]:
    """Within this, checks fail from `end` by `clock.now`, or from an earlier deadline around it."""
    own = _ApartFromImports(end) if apart_from_imports else _Deadline(end)
    token = _current.set(min(_current.get(), own, key=lambda each: each.end))
    try:
        yield
    finally:
        _current.reset(token)


def seconds_left() -> float:
    return _current.get().seconds_left()


def check_time(seconds: float = 0.0) -> None:
    """Raise `OutOfTime` at the deadline, or if a call of these estimated seconds would pass it."""
    if (deadline := _current.get()) is not _NONE and deadline.seconds_left() <= seconds:
        raise OutOfTime


def in_time(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items of a loop, with checks between them."""
    waiting = iter(items)
    return waiting if _current.get() is _NONE else chain.from_iterable(_strides(waiting))


def _strides(items: Iterator[_Item]) -> Iterator[Iterable[_Item]]:
    before, stride = -math.inf, _FIRST_STRIDE
    for first in items:
        if (left := _current.get().seconds_left()) <= 0:
            raise OutOfTime
        yield (first,)
        if not before - left > _QUICK_SECONDS:
            yield islice(items, stride)
        before, stride = left, _STRIDE


def from_user(items: Iterable[_Item]) -> Iterator[_Item]:
    """The items of a user's iterable. It may itself call qenum, so it runs with no deadline."""
    if type(items) in (list, tuple):
        return in_time(items)
    return _undisturbed(iter(items))


def _undisturbed(waiting: Iterator[_Item]) -> Iterator[_Item]:
    """A generator is closed at the deadline, since the error's traceback would keep it waiting."""
    while True:
        is_late = _current.get().seconds_left() <= 0
        token = _current.set(_NONE)
        try:
            if is_late:
                if isinstance(waiting, Generator):
                    waiting.close()
                raise OutOfTime
            item = next(waiting)
        except StopIteration:
            return
        finally:
            _current.reset(token)
        yield item
