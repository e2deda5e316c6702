"""This machine's limits for the kernel's arithmetic and traffic, and the share that it reaches."""

import re

import numba
import numpy as np
from one_job import timed

from qenum.runtime.compiler import compiled_form
from qenum.trellis import vector
from qenum.trellis.vector import add, address_of, load, multiply, multiply_add, splat, store

reduce = compiled_form("helper", vector.reduce)


@numba.njit(nogil=True)
def _bare_steps(cells, rounds):
    """The four cases of a surface-code step on 16 kB, reducing every other time, with no tables."""
    z, minus, reciprocal = splat(101.0), splat(-(2.0**36 - 5)), splat(1 / (2.0**36 - 5))
    start = address_of(cells) + -address_of(cells) % 64
    for turn in range(rounds):
        for at in range(start, start + 16384, 256):
            a, b, c, d = load(at), load(at + 64), load(at + 128), load(at + 192)
            a, b, c = multiply_add(b, z, a), multiply_add(a, z, b), multiply(add(c, d), z)
            if turn & 1:
                a, b = reduce(a, minus, reciprocal), reduce(b, minus, reciprocal)
                c = reduce(c, minus, reciprocal)
            store(at, a)
            store(at + 64, b)
            store(at + 128, c)
            store(at + 192, c)


@numba.njit(nogil=True)
def _bare_twins(cells, rounds):
    """The same with two steps at once, as `twin_steps.py` takes them."""
    z, minus, reciprocal = splat(101.0), splat(-(2.0**36 - 5)), splat(1 / (2.0**36 - 5))
    start = address_of(cells) + -address_of(cells) % 64
    for _ in range(rounds // 2):
        for at in range(start, start + 16384, 256):
            a, b, c = load(at), load(at + 64), multiply(add(load(at + 128), load(at + 192)), z)
            a, b = multiply_add(b, z, a), multiply_add(a, z, b)
            both = reduce(multiply(add(b, c), z), minus, reciprocal)
            store(at, reduce(multiply_add(c, z, a), minus, reciprocal))
            store(at + 64, reduce(multiply_add(a, z, c), minus, reciprocal))
            store(at + 128, both)
            store(at + 192, both)


@numba.njit(nogil=True)
def _stream(cells):
    for at in range(address_of(cells), address_of(cells) + cells.nbytes, 64):
        store(at, add(load(at), splat(1.0)))


def arithmetic_limits():
    """Nanoseconds for one step of one state's eight lanes in cache: singly, and in twins."""
    cells = np.ones(4096)
    return [
        timed(lambda loop=loop: loop(cells, 50_000), 20)[0] / 50_000 / 256 * 1e9
        for loop in (_bare_steps, _bare_twins)
    ]


def traffic_limit(size):
    """Nanoseconds to read and write back one state, streaming through `size` bytes."""
    cells = np.ones(size // 64 * 8 + 8)
    aligned = cells[-cells.ctypes.data % 64 // 8 :][: len(cells) - 8]
    return timed(lambda: _stream(aligned), 20)[0] / (size // 64) * 1e9


def vector_instructions():
    """The count of fused multiply-adds in the kernel, by register width."""
    from qenum.trellis.point_kernel import contract_points

    loaded = contract_points.loaded[0]
    fresh = numba.njit(nogil=True, error_model="numpy", _nrt=False)(loaded.py_func)
    fresh.compile(loaded.signatures[0])
    found = re.findall(
        r"vfmadd\d+pd\s[^\n]*%([xyz]mm)|(fmla)", fresh.inspect_asm(fresh.signatures[0])
    )
    names = ["".join(groups) for groups in found]
    return {name: names.count(name) for name in sorted(set(names))}
