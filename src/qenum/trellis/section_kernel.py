"""Sum a chain of sections in floats, for eight cosets at a time.

The branches of a section are the combinations of its generators. In the order of a Gray code each
differs from the last by one generator, which adds to its letter, its source and its target.
"""

import math

import numpy as np

from qenum.runtime.jit import hot_kernel, lowest_bit, stopped
from qenum.trellis.tables import CELL_BYTES, LANES, PEAK_BITS
from qenum.trellis.vector import address_of, load, multiply_add, store


@hot_kernel
def sweep_sections(
    starts: np.ndarray,
    steps: np.ndarray,
    weights: np.ndarray,
    offsets: np.ndarray,
    results: tuple,
    work: tuple,
    stop: np.ndarray,
) -> None:
    """Fill the values by vector, output and lane, with the largest near 1, and their exponents."""
    (values, exponents), (states, table, factors, possible) = results, work
    for vector in range(len(offsets)):
        for lane in range(LANES):
            states[0, lane] = factors[lane] = 1.0
        for section in range(len(weights)):
            if stopped(stop):
                return
            before, after = states[section & 1], states[1 - (section & 1)]
            first, size = starts[section], 1
            for step in range(first, starts[section + 1]):
                size = max(size, 2 * steps[step, 2])
            for letter in range(weights.shape[1]):
                possible[letter] = False
                for lane in range(LANES):
                    weight = weights[section, letter ^ offsets[vector, lane, section]]
                    possible[letter] |= weight > 0
                    table[letter * LANES + lane] = weight * factors[lane]
            for cell in range(size * LANES):
                after[cell] = 0.0
            letter = source = target = 0
            for branch in range(1 << starts[section + 1] - first):
                if branch:
                    step = first + lowest_bit(branch)
                    letter ^= steps[step, 0]
                    source ^= steps[step, 1]
                    target ^= steps[step, 2]
                if possible[letter]:
                    own = load(address_of(table) + letter * CELL_BYTES)
                    old = load(address_of(before) + source * CELL_BYTES)
                    at = address_of(after) + target * CELL_BYTES
                    store(at, multiply_add(own, old, load(at)))
            for lane in range(LANES):
                factors[lane] = 0.0
            for cell in range(size):
                for lane in range(LANES):
                    factors[lane] = max(factors[lane], after[cell * LANES + lane])
            peak = PEAK_BITS if section + 1 < len(weights) else 0
            for lane in range(LANES):
                shift = min(peak - math.frexp(factors[lane])[1], 1000)
                factors[lane] = math.ldexp(1.0, shift)
                exponents[vector, lane] -= shift
        for cell in range(values.shape[1]):
            for lane in range(LANES):
                last = states[len(weights) & 1, cell * LANES + lane]
                values[vector, cell, lane] = last * factors[lane]
