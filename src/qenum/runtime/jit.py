"""Kernels: inner loops that run as plain Python, or compiled by numba where that pays.

A kernel and its helpers are ordinary functions, and importing them does not import numba. A helper
that is one loop over an array may have a second body in numpy, which the uncompiled kernel uses.
The two forms give the same results.
"""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from qenum.runtime import clock
from qenum.runtime.compile_choice import CompileChoice, current_batch, numba_is_off
from qenum.runtime.deadline import OutOfTime, check_time
from qenum.runtime.kernel_cache import seems_cached

_Function = Callable[..., Any]
_POLL_SECONDS = 0.05
_NOTICE = "qenum: compiling kernels for this machine, which takes some seconds. They are cached.\n"
_compiling = threading.Lock()

if hasattr(os, "register_at_fork"):
    # A child that is forked while a thread compiles would wait for ever on that thread's locks.
    os.register_at_fork(
        before=_compiling.acquire,
        after_in_parent=_compiling.release,
        after_in_child=_compiling.release,
    )


class Kernel:
    """An entry point. Compiled, it is cached on disk and runs without the interpreter lock."""

    def __init__(self, function: _Function, choice: CompileChoice | None, allocates: bool):
        self.function, self.choice, self._allocates = function, choice, allocates
        # One for each combination of argument types. None of them can start the compiler.
        self.loaded: list[Any] = []

    def __call__(self, *arguments: Any) -> Any:
        if self.choice and not self.choice.compiles():
            with self.choice.uncompiled():
                return self.function(*arguments)
        if not self.loaded and numba_is_off():
            with np.errstate(over="ignore"):
                return self.function(*arguments)
        for compiled in self.loaded:
            try:
                return compiled(*arguments)
            except TypeError:
                continue
        return self._load(arguments)(*arguments)

    def _load(self, arguments: tuple) -> Any:
        """Compile on a thread of its own, since numba can lose a Ctrl-C, or be broken by one."""
        stop, outcome, cancelled = current_batch().stop, [], threading.Event()
        finished = threading.Event()

        def work() -> None:
            try:
                outcome.append(self._compile(arguments, cancelled))
            except BaseException as error:
                outcome.append(error)
            finally:
                finished.set()

        check_time()
        with _compiling:
            if stop is not None and stop[0]:
                raise OutOfTime
            thread = threading.Thread(target=work, name="qenum-compiler")
            try:
                thread.start()
                while not finished.wait(_POLL_SECONDS):
                    if stop is not None and stop[0]:
                        raise OutOfTime
            finally:
                cancelled.set()
                if thread.is_alive():
                    thread.join()
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        return outcome[0]

    def _compile(self, arguments: tuple, cancelled: threading.Event) -> Any:
        with contextlib.ExitStack() as pause:

            @functools.cache
            def begin() -> None:
                pause.enter_context(clock.paused())
                _announce()

            if not seems_cached(self.function.__module__, self.function.__name__):
                begin()
            from qenum.runtime import compiler

            types = compiler.types_of(arguments)
            compiled = next((each for each in self.loaded if types in each.signatures), None)
            if compiled is None:
                compiled = compiler.build(self.function, self._allocates, types, begin, cancelled)
                self.loaded.append(compiled)
            return compiled


@functools.cache
def _announce() -> None:
    with contextlib.suppress(AttributeError, OSError, ValueError):
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            sys.stderr.write(_NOTICE)
            sys.stderr.flush()


def is_compiling() -> bool:
    return _compiling.locked()


def wait_for_compiler() -> None:
    """While a thread is left compiling, the clock of every later deadline stands still."""
    with _compiling:
        pass


def kernel(
    slowdown: float, compile_seconds: float, allocates: bool = True
) -> Callable[[_Function], Kernel]:
    """A kernel that also runs uncompiled. The figures are those of `CompileChoice`.

    One that allocates nothing needs no reference counts in its loops.
    """

    def decorate(function: _Function) -> Kernel:
        choice = CompileChoice(function.__module__, function.__name__, slowdown, compile_seconds)
        return Kernel(function, choice, allocates)

    return decorate


def hot_kernel(function: _Function) -> Kernel:
    """A kernel that only runs compiled, and allocates nothing."""
    return Kernel(function, None, False)


def helper(function: _Function) -> Any:
    """A function that LLVM inlines, so that constant arguments specialise it."""
    vars(function)["compiled_as"] = "helper", function
    return function


def template(function: _Function) -> Any:
    """A function pasted into its caller before typing, so it can take a helper as an argument."""
    vars(function)["compiled_as"] = "template", function
    return function


def helper_with(uncompiled: _Function) -> Callable[[_Function], Any]:
    """A helper in whose place an uncompiled kernel calls `uncompiled`, a body in numpy."""

    def decorate(function: _Function) -> _Function:
        vars(uncompiled)["compiled_as"] = "helper", function
        return uncompiled

    return decorate


def _instruction(function: _Function) -> Any:
    """A function that compiles to the instruction of the same name in `compiler.py`."""
    vars(function)["compiled_as"] = "instruction", function
    return function


@_instruction
def popcount(word: int) -> int:
    return (int(word) % 2**64).bit_count()


@_instruction
def lowest_bit(word: int) -> int:
    return (int(word) & -int(word)).bit_length() - 1


@_instruction
def stopped(flag: Any) -> bool:
    """Read a flag that another thread sets. Uncompiled, it keeps the caller's deadline too."""
    check_time()
    return bool(flag[0])


def _scramble_unbounded(seed: int) -> int:
    """Python's integers do not wrap round, but no bit above the 64th reaches the result."""
    return _scramble(int(seed))


def _scramble(seed: int) -> int:
    seed = (seed ^ (seed >> 30 & 0x3FFFFFFFF)) * 0x3F58476D1CE4E5B9 + 0x1E3779B97F4A7C15
    seed = (seed ^ (seed >> 27 & 0x1FFFFFFFFF)) * 0x14D049BB133111EB
    return (seed ^ (seed >> 31 & 0x1FFFFFFFF)) & 0x7FFFFFFFFFFFFFFF


# A non-negative hash, which also serves as a random number from a counter.
scramble = helper_with(_scramble_unbounded)(_scramble)


@helper
def add_letters(q: int, first: int, second: int) -> int:
    if q == 2:
        return first ^ second
    total, first, second, place = (first + second) % q, first // q, second // q, q
    while first >= q or second >= q:
        total += (first + second) % q * place
        first, second, place = first // q, second // q, place * q
    return total + (first + second - q * (first + second >= q)) * place
