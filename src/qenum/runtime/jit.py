"""The compiler settings and bit instructions that all kernels share.

Importing this module imports numba, so only kernel modules do, and only when first needed.

numba compiles a cached kernel again only if the kernel's own file has changed, although the helpers
and constants that it imports are compiled into it too. So the name under which a kernel is cached
holds a hash of all the package's files that its module imports, directly or not.
"""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

_OPTIONS = {"nogil": True, "error_model": "numpy"}


@functools.cache
def _imports_of(path: Path, package: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the files of the package that it imports at its top level."""
    source = path.read_bytes()
    pattern = rf"^from {package.name}\.([\w.]+) import (?:\(([^)]*)\)|(.*))"
    found = []
    for module, listed, plain in re.findall(pattern, source.decode(), re.MULTILINE):
        base = package.joinpath(*module.split("."))
        names = re.findall(r"\w+", listed + plain)
        found += [base.with_suffix(".py"), *(base / f"{name}.py" for name in names)]
    return source, [each for each in found if each.is_file()]


@functools.cache
def _hash_with_imports(path: Path, package: Path) -> str:
    files, digest = [path], hashlib.sha256()
    for file in files:
        source, imported = _imports_of(file, package)
        digest.update(source)
        files += [each for each in dict.fromkeys(imported) if each not in files]
    return digest.hexdigest()[:12]


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    path = Path(function.__code__.co_filename)
    try:
        package = path.parents[function.__module__.count(".") - 1]
        function.__qualname__ += "_" + _hash_with_imports(path, package)
        return numba.njit(cache=True, **_OPTIONS, **options)(function)
    except (OSError, RuntimeError):
        # There is no source, or no folder is writable, so each process compiles for itself.
        return numba.njit(**_OPTIONS, **options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point, cached on disk, that runs without the interpreter lock."""
    return _cached(function)


def hot_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, and so needs no reference counting in its loops."""
    return _cached(function, _nrt=False)


def helper(function: Callable[..., Any]) -> Any:
    """A function that LLVM inlines, so that constant arguments specialise it."""
    return numba.njit(
        forceinline=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
    )(function)


def template(function: Callable[..., Any]) -> Any:
    """A function pasted into its caller before typing, so it can take a helper as an argument."""
    return numba.njit(inline="always")(function)


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return numba.int64(numba.int64), lambda _c, builder, _s, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.Constant(ir.IntType(1), 0))

    return numba.int64(numba.int64), emit


@intrinsic
def _read_volatile(_: Any, address: Any) -> Any:
    def emit(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        pointer = builder.inttoptr(args[0], ir.IntType(64).as_pointer())
        return builder.load_atomic(pointer, "monotonic", 8)

    return numba.int64(numba.uint64), emit


@helper
def stopped(flag: Any) -> bool:
    """Read a flag that another thread sets. A plain load would be hoisted out of the loop."""
    return _read_volatile(flag.ctypes.data) != 0


@helper
def scramble(seed: int) -> int:
    """A non-negative hash, which also serves as a random number from a counter."""
    seed = (seed ^ (seed >> 30 & 0x3FFFFFFFF)) * 0x3F58476D1CE4E5B9 + 0x1E3779B97F4A7C15
    seed = (seed ^ (seed >> 27 & 0x1FFFFFFFFF)) * 0x14D049BB133111EB
    return (seed ^ (seed >> 31 & 0x1FFFFFFFF)) & 0x7FFFFFFFFFFFFFFF


@helper
def add_letters(q: int, first: int, second: int) -> int:
    if q == 2:
        return first ^ second
    return (first + second) % q + (first // q + second // q) % q * q
