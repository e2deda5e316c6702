"""Compile a kernel with numba. Importing this module imports numba, so it waits until needed."""

import contextlib
import functools
import os
import threading
import types
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic

from qenum.runtime.kernel_cache import cached_name

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_cache_paths: list[str | None] = []


class _Cancelled(BaseException):
    """No `Exception`, which numba would take for a fault in the kernel."""


class _BeforeEachPass(event.Listener):
    """Between two passes, the compiler can be left without damage to its own tables."""

    def __init__(self, begin: Callable[[], None], cancelled: threading.Event):
        self._begin, self._cancelled, self._thread = begin, cancelled, threading.get_ident()

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            if self._cancelled.is_set():
                raise _Cancelled
            self._begin()

    def on_end(self, _: Any) -> None:
        pass


def types_of(arguments: tuple) -> tuple:
    return tuple(map(numba.typeof, arguments))


def build(
    function: Callable[..., Any],
    allocates: bool,
    signature: tuple,
    begin: Callable[[], None],
    cancelled: threading.Event,
) -> Any:
    """Load the kernel from the cache, or else call `begin` and compile it."""
    bound, options = _with_compiled_helpers(function), {**_OPTIONS, "_nrt": allocates}

    def cached(afresh: bool) -> Any:
        bound.__qualname__ = cached_name(function.__module__, function.__name__)
        compiled = numba.njit(cache=True, **options)(bound)
        if afresh:
            # With nothing compiled yet, this only empties the kernel's index on disk.
            compiled.recompile()
        try:
            compiled.compile(signature)
        except OSError:
            # numba saves a kernel once it has it, so a full disk need not cost the work.
            if not compiled.signatures:
                raise
            _cache_paths.append(None)
        return compiled

    with event.install_listener("numba:run_pass", _BeforeEachPass(begin, cancelled)):
        # Unpickling a damaged file can raise anything. A fault in the kernel is met again below.
        for afresh in False, True:
            with contextlib.suppress(Exception):
                compiled = cached(afresh)
                break
        else:
            # There is no source, or no folder is writable, so each process compiles for itself.
            compiled = numba.njit(**options)(bound)
            compiled.compile(signature)
    compiled.disable_compile()
    _cache_paths.append(compiled.stats.cache_path)
    return compiled


def cache_folder() -> str | None:
    """The folder that holds all kernels built so far, or None if some could not be cached."""
    paths = [path for path in _cache_paths if path]
    return os.path.commonpath(paths) if paths and paths == _cache_paths else None


def _with_compiled_helpers(function: Any) -> Any:
    """A copy of the function, to which the names of helpers mean their compiled forms."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(value := names.get(name), types.FunctionType) and "compiled_as" in vars(
            value
        ):
            names[name] = compiled_form(*vars(value)["compiled_as"])
    return types.FunctionType(function.__code__, names, function.__name__)


@functools.cache
def compiled_form(kind: str, function: Any) -> Any:
    """What numba is given for a helper, a template or an instruction of `jit.py`."""
    if kind == "instruction":
        return {"popcount": _popcount, "lowest_bit": _lowest_bit, "stopped": _stopped}[
            function.__name__
        ]
    bound = _with_compiled_helpers(function)
    if kind == "template":
        return numba.njit(inline="always")(bound)
    return numba.njit(forceinline=True, _nrt=False, no_cpython_wrapper=True, **_OPTIONS)(bound)


@intrinsic
def _popcount(_: Any, word: Any) -> Any:
    return numba.int64(numba.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])


@intrinsic
def _lowest_bit(_: Any, word: Any) -> Any:
    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.Constant(ir.IntType(1), 0))

    return numba.int64(numba.int64), emit


@intrinsic
def _stopped(_: Any, flag: Any) -> Any:
    """An atomic load, since a plain one would be hoisted out of the loop."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        value = builder.load_atomic(data, "monotonic", 8)
        return builder.icmp_signed("!=", value, value.type(0))

    return numba.boolean(flag), emit
