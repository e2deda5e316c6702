"""A table that bounds the odds of all the ways to complete a set of columns to a logical one.

A completion has the set's syndrome and another class. There are far too many syndromes to list, so
each gets a *hash* of some 20 bits, which is linear: that of a sum is the sum of the hashes. The
table adds up the odds of all sets of columns by hash and class. An entry then holds every
completion, and besides only the sets that share its hash by chance.

Those sums are the product of (1 + odds * shift by the hash) over all columns. The Walsh transform
turns each shift into a sign, so they take two transforms, whatever the number of columns. Its signs
cancel, so every entry is raised by far more than the floats can lose.

The table helps if the odds of all sets together are far below its length. That is so wherever
post-selection keeps a fair share of the shots.
"""

import math
import random
from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from qenum.error_models.loops import Fault
from qenum.runtime.tasks import Resources

# Measured, for each entry.
_SECONDS_PER_ENTRY, _BYTES_PER_ENTRY = 5e-8, 32
# In bits. Each step makes the chance entries four times smaller.
_SIZES = range(14, 26, 2)
# With more observables than this the classes are not told apart, and all completions count.
_MOST_OBSERVABLES = 4
# With a larger sum of odds, chance alone fills every entry. The logarithms need odds below 1.
_MOST_MASS, _MOST_ODDS = 12, 0.9
# The sums are off by under 1e-12 of the odds of all sets. Storing them costs under 1e-7 of each.
_ABSOLUTE_SLACK, _RELATIVE_SLACK = 1e-10, 1e-6
_BITS_AT_ONCE = 4


class Completions(NamedTuple):
    """The bound for a set stands in `odds` at the exclusive or of its columns' `hashes`."""

    hashes: np.ndarray
    odds: np.ndarray


def unbounded(columns: int) -> Completions:
    return Completions(np.zeros(columns, np.int64), np.full(1, np.inf, np.float32))


def bits_within(odds: np.ndarray, seconds: float, resources: Resources) -> int:
    """The size of the longest table for this time, or 0 if no table helps."""
    if odds.sum() > _MOST_MASS or odds.max() > _MOST_ODDS:
        return 0
    entries = min(seconds / _SECONDS_PER_ENTRY, resources.memory / 2 / _BYTES_PER_ENTRY)
    return max((bits for bits in _SIZES if 2**bits <= entries), default=_SIZES[0])


def completions_of(
    symptoms: Sequence[Fault], odds: np.ndarray, bits: int, resources: Resources
) -> Completions:
    """A table of 2^bits entries, for a size that `bits_within` gave."""
    class_bits = max(mask for _, mask in symptoms).bit_length()
    class_bits *= class_bits <= _MOST_OBSERVABLES
    generator, detectors = random.Random(bits), {d for flipped, _ in symptoms for d in flipped}
    keys = {d: generator.getrandbits(bits - class_bits) << class_bits for d in sorted(detectors)}
    hashes = np.array(
        [reduce(xor, map(keys.__getitem__, own), mask % 2**class_bits) for own, mask in symptoms]
    )
    # With the sign s, the logarithm of 1 + s * odds is s * atanh(odds) + log(1 - odds²) / 2.
    logs = _walsh(np.bincount(hashes, np.arctanh(odds), 2**bits), resources)
    logs += np.log1p(-(odds**2)).sum() / 2 - bits * math.log(2)
    sums = _walsh(np.exp(logs, out=logs), resources).reshape(-1, 2**class_bits)
    if class_bits:
        sums = sums @ (1 - np.eye(2**class_bits))
    sums += _ABSOLUTE_SLACK * math.exp(odds.sum())
    sums *= 1 + _RELATIVE_SLACK
    return Completions(hashes, sums.astype(np.float32).ravel())


def _walsh(values: np.ndarray, resources: Resources) -> np.ndarray:
    """Each round transforms the lowest digits of the index, and moves them to the top."""
    left = len(values).bit_length() - 1
    while left:
        resources.check_time()
        bits = min(left, _BITS_AT_ONCE)
        signs = reduce(np.kron, [np.array([[1.0, 1], [1, -1]])] * bits)
        values, left = (signs @ values.reshape(-1, 2**bits).T).ravel(), left - bits
    return values
