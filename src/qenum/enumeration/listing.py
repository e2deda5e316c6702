"""Count a group element by element.

A word's exponents and its letters on the open legs are the digits of one integer, its *key*. Each
digit's base exceeds the largest value that it can reach, so no carry occurs, and the key of a word
is the sum of what each of its letters adds. The counts of the keys are the enumerator.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from qenum.algebra.weights import distinct_rows, row_indices
from qenum.codes.field import pack_words
from qenum.codes.group import Group, add_letters
from qenum.enumeration.listing_kernel import PAIRED_KEYS, list_keys
from qenum.enumeration.route import LARGE_Q, Route
from qenum.enumeration.sums import BYTES_PER_TERM, CosetSum, Tally, count_exponents
from qenum.runtime import costs
from qenum.runtime.machine import as_float
from qenum.runtime.tasks import Resources, Task, ranges, saved_as, task_count

# numpy lists this many letters in about a millisecond, so nothing needs to be compiled.
TINY_LETTERS = 2**20
# The table of the first generators' 2^11 words stays in the first-level cache.
_TABLE_ROWS = 11
_MAX_HISTOGRAM = 2**22
# Keys, and the number of words, must fit a signed 64-bit integer with room to add.
_KEY_BITS = 62
# Keys that do not fit are Python integers, which take this many times longer.
_LONG_KEY_COST = 20
# numpy takes up to this many words at once, with this many working arrays.
_BLOCK_WORDS, _BLOCK_ARRAYS = 2**16, 8


@saved_as("_list_compiled")
def _list_compiled(shared: tuple, begin: int, end: int, stop: np.ndarray) -> np.ndarray:
    table, rows, terms, base, size = shared
    histogram = list_keys(table, rows, terms, base, begin, end, size, stop)
    keys = np.flatnonzero(histogram)
    return np.array([keys, histogram[keys]])


@saved_as("_list_arrays")
def _list_arrays(shared: tuple, begin: int, end: int, stop: np.ndarray) -> np.ndarray:
    inner, outer, offset, keys = shared
    counts: Counter[int] = Counter()
    totals = _by_shifting_words if inner.p >= LARGE_Q else _by_shifting_keys
    for total in totals(inner, outer, offset, keys, range(begin, end)):
        if stop[0]:
            break
        found, numbers = np.unique(total, return_counts=True)
        counts.update(dict(zip(found.tolist(), numbers.tolist())))
    return np.array([list(counts), list(counts.values())], keys.dtype)


def _by_shifting_keys(
    inner: Group, outer: Group, offset: np.ndarray, keys: np.ndarray, steps: range
) -> Iterator[Any]:
    """The keys of the inner group's words, shifted by each outer word in turn."""
    table, rows, q = inner.elements().T.copy(), outer.letters(), inner.p
    for index in steps:
        shift = offset
        for row in rows:
            index, digit = divmod(index, q)
            for _ in range(digit):
                shift = add_letters(q, shift, row)
        shifted = np.take_along_axis(
            keys, add_letters(q, np.arange(keys.shape[1]), shift[:, None]), 1
        )
        yield sum(site_keys[letters] for site_keys, letters in zip(shifted, table))


def _by_shifting_words(
    inner: Group, outer: Group, offset: np.ndarray, keys: np.ndarray, steps: range
) -> Iterator[Any]:
    """The same for a large qudit, whose letters can outnumber the inner words by far."""
    q, places = inner.p, inner.p ** np.arange(inner.depth)
    table = (inner.elements().T[:, None] // places[:, None] % q).astype(np.int32)
    rows, count = outer.digits().astype(np.int64), max(_BLOCK_WORDS // table.shape[2], 1)
    # A sum of two digits is reduced by a look-up, which is quicker than a division.
    reduced = np.arange(2 * q) % q * places[:, None]
    for start in steps[::count]:
        indices = np.arange(min(count, steps.stop - start)).astype(object) + start
        shifts = np.tile(offset[:, None] // places % q, (len(indices), 1, 1))
        for place, row in enumerate(rows):
            shifts += (indices // q**place % q).astype(np.int64)[:, None, None] * row
        yield sum(
            site_keys[sum(r[s[:, None] + d] for r, s, d in zip(reduced, shift, digits))]
            for site_keys, shift, digits in zip(keys, shifts.transpose(1, 2, 0) % q, table)
        )


class Listing(Route):
    method = "listing"

    def __init__(self, coset: CosetSum):
        self.coset, group = coset, coset.group
        self.radices = [d + 1 for d in coset.degrees] + [group.alphabet] * len(coset.open_sites)
        self.key_count = math.prod(self.radices)
        self.tiny = coset.size * group.n <= TINY_LETTERS
        self.compiled = group.q == 2 and not self.tiny and self.key_count <= _MAX_HISTOGRAM
        self.compiled &= len(group.rows) <= _KEY_BITS
        words = -(-group.n // 64) * (len(coset.classes) + len(coset.open_sites))
        if self.compiled:
            simple = coset.is_hamming and self.key_count <= PAIRED_KEYS
            fixed, per_word = costs.LISTED_PAIRED if simple else costs.LISTED_COMPILED
            each = fixed + per_word * words
        else:
            fixed, per_site = costs.LISTED_IN_NUMPY
            each = fixed + per_site * group.n
            each *= 1 if self.key_count < 2**_KEY_BITS else _LONG_KEY_COST
        self.seconds = as_float(coset.size) * each + group.n * group.alphabet * costs.LETTER_KEY
        block = min(coset.size, _BLOCK_WORDS) * (8 * _BLOCK_ARRAYS + 2 * group.n)
        self.task_memory = 8 * self.key_count + 2**15 * words if self.compiled else 2**16 + block
        terms = min(coset.size, self.key_count)
        if terms > 10**4:
            patterns = as_float(group.p**coset.pattern_rank)
            terms = min(terms, int(count_exponents(coset.degrees, coset.total_degree) * patterns))
        self.result_memory = terms * (BYTES_PER_TERM + 8 * len(self.radices))
        if group.p >= LARGE_Q:
            self.seconds += as_float(coset.size) * group.n * costs.SHIFTED_LETTER
            self.task_memory += min(coset.size, _BLOCK_WORDS) * 24 * group.columns
            self.result_memory += (8 * group.n + 32) * group.alphabet
        self.counts: Counter[int] = Counter()

    def _keys(self) -> np.ndarray:
        """What each letter at each site adds to the key."""
        coset = self.coset
        places = [math.prod(self.radices[:index]) for index in range(len(self.radices))]
        exact = np.int64 if self.key_count < 2**_KEY_BITS else object
        keys = np.empty((coset.group.n, coset.group.alphabet), exact)
        by_table: dict[int, np.ndarray] = {}
        for site, table in enumerate(coset.tables):
            if site in coset.open_sites:
                place = places[coset.variables + coset.open_sites.index(site)]
                keys[site] = np.arange(len(table)).astype(exact) * place
                continue
            if id(table) not in by_table:
                own = [sum(e * p for e, p in zip(row, places)) for row in distinct_rows(table)]
                by_table[id(table)] = np.array(own, exact)[row_indices(table)]
            keys[site] = by_table[id(table)]
        return keys

    def tasks(self) -> list[Task]:
        group, keys = self.coset.group, self._keys()
        depth = _TABLE_ROWS if self.compiled else max(int(16 / math.log2(group.p)), 1)
        inner, outer = group.spanned_by(group.rows[:depth]), group.spanned_by(group.rows[depth:])
        offset = group.spanned_by([self.coset.offset]).letters()[0]
        shared: tuple = inner, outer, offset, keys
        if self.compiled:
            table = _planes(group, inner.elements() ^ offset).T.copy()
            rows = _planes(group, outer.letters())
            shared = table, rows, _key_terms(group, keys), int(keys[:, 0].sum()), self.key_count
        steps = outer.size
        count = task_count(self.seconds, steps)
        function = _list_compiled if self.compiled else _list_arrays
        light = self.tiny or keys.dtype == object
        return [
            Task(function, shared, at, self.seconds / count, light) for at in ranges(steps, count)
        ]

    def absorb(self, index: int, result: np.ndarray) -> None:
        self.counts.update(dict(zip(*result.tolist())))

    def finish(self, resources: Resources) -> Tally:
        tally: Tally = {}
        variables, limit = self.coset.variables, self.coset.max_degree
        for key, count in sorted(self.counts.items()):
            digits = []
            for radix in self.radices:
                key, digit = divmod(key, radix)
                digits.append(digit)
            if limit is None or sum(digits[:variables]) <= limit:
                tally.setdefault(tuple(digits[variables:]), {})[tuple(digits[:variables])] = count
        return tally


def _planes(group: Group, letters: np.ndarray) -> np.ndarray:
    return np.hstack([pack_words(letters & 1), pack_words(letters >> 1)])


def _key_terms(group: Group, keys: np.ndarray) -> np.ndarray:
    steps = keys[:, 1:] - keys[:, :1]
    distinct, kind = np.unique(
        np.repeat(steps, 3 // steps.shape[1], 1), axis=0, return_inverse=True
    )
    terms = [
        [word, mask, *step]
        for index, step in enumerate(distinct.tolist())
        for word, mask in enumerate(pack_words(kind.reshape(-1) == index).tolist())
        if mask
    ]
    return np.array(terms, np.int64)
