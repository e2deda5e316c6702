"""Add up the products of pairs of states, for `mirror.py`.

A reduced value has up to 49 bits and a sign, so a product of two does not fit a double. Each value
is split into a low and a high part of 24 bits and a sign. The products of parts have 48 bits, and
go to three sums by their power of two. Those stay exact if they are reduced every eight pairs.
For a rough sum, neither part is over twice the value in size, so rounding errors stay relative.
"""

from typing import Any

import numpy as np

from qenum.runtime.jit import helper, hot_kernel, lowest_bit, stopped
from qenum.trellis.tables import CELL_BYTES, LOW_SLOTS, MINUS_MODULUS, RECIPROCAL, SPLIT_BITS
from qenum.trellis.vector import (
    address_of,
    load,
    multiply,
    multiply_add,
    prefetch,
    reduce,
    splat,
    store,
)

_UNIT = 2.0**SPLIT_BITS
_PAIRS_BETWEEN_REDUCTIONS = 8
# The two states of a pair lie anywhere, so they are fetched this long before they are needed.
_PAIRS_AHEAD = 24


@helper
def _address(origin: int, places: tuple, mask: int) -> int:
    place = places[0][np.uint64(mask & (1 << LOW_SLOTS) - 1)]
    return origin + (place + places[1][np.uint64(mask >> LOW_SLOTS)]) * CELL_BYTES


@helper
def _parts(origin: int, places: tuple, mask: int) -> tuple[Any, Any]:
    value = load(_address(origin, places, mask))
    low = reduce(value, splat(-_UNIT), splat(1 / _UNIT))
    return low, multiply(multiply_add(low, splat(-1.0), value), splat(1 / _UNIT))


@hot_kernel
def join_halves(
    state: np.ndarray,
    places: tuple,
    steps: np.ndarray,
    starts: np.ndarray,
    moduli: np.ndarray,
    results: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Fill `results[start, power, lane]`. The steps are combined in Gray's order."""
    origin, count = address_of(state), 1 << len(steps)
    minus, reciprocal = (
        load(address_of(moduli[MINUS_MODULUS])),
        load(address_of(moduli[RECIPROCAL])),
    )
    for start in range(len(starts)):
        left, right = starts[start, 0], starts[start, 1]
        low = mixed = high = splat(0.0)
        ahead, next_left, next_right = 0, left, right
        for done in range(1, count + 1):
            while ahead < min(done + _PAIRS_AHEAD, count - 1):
                ahead += 1
                step = np.uint64(lowest_bit(ahead))
                next_left, next_right = next_left ^ steps[step, 0], next_right ^ steps[step, 1]
                prefetch(_address(origin, places, next_left))
                prefetch(_address(origin, places, next_right))
            (a, b), (c, d) = _parts(origin, places, left), _parts(origin, places, right)
            low, high = multiply_add(a, c, low), multiply_add(b, d, high)
            mixed = multiply_add(a, d, multiply_add(b, c, mixed))
            if done % _PAIRS_BETWEEN_REDUCTIONS == 0:
                low, high = reduce(low, minus, reciprocal), reduce(high, minus, reciprocal)
                mixed = reduce(mixed, minus, reciprocal)
                if stopped(stop):
                    return
            if done < count:
                step = np.uint64(lowest_bit(done))
                left, right = left ^ steps[step, 0], right ^ steps[step, 1]
        store(address_of(results[start, 0]), low)
        store(address_of(results[start, 1]), mixed)
        store(address_of(results[start, 2]), high)
