"""The trivial words of two, three and four columns, such as the faults of one gate that cancel.

Count the observables as further checks. The first check that a trivial word meets is the first
check of two of its columns. Their sum is a third column, or the sum of two more. Those two either
share their first check, or one of them has the first check of the sum. So only columns with a given
first check are ever paired. Sums are looked up by a linear hash, and each word is then verified
exactly.
"""

from collections.abc import Iterator

import numpy as np

from qenum.codes.sparse import entries, support_of
from qenum.runtime.deadline import check_time, in_time
from qenum.search.binary_rows import scrambled, unique_rows
from qenum.search.columns import Columns, Indices

# Pairs are made in blocks of this size. The other two figures bound the memory and the time.
_BLOCK, _MAX_PAIRS, _MAX_LOOKUPS = 2**16, 2**21, 2**24
# Columns are padded to one length, so the few that are longer than this take no part.
_MAX_CHECKS = 64


def short_trivial(columns: Columns, most: int) -> list[Indices]:
    """At most `most` words, lightest first, without the quadruples that are sums of two triples.

    Of equal columns, only the first appears in triples and quadruples.
    """
    equal: dict[Indices, list[int]] = {}
    masks = in_time(set(columns.observables))
    bits = {mask: [len(columns.checks) + b for b in support_of(mask)] for mask in masks}
    for column, (checks, mask) in enumerate(zip(in_time(columns.checks_of), columns.observables)):
        equal.setdefault((*checks, *bits[mask]), []).append(column)
    found: list[Indices] = []
    for twins in equal.values():
        for index, second in enumerate(twins):
            found += [(first, second) for first in twins[:index]] if len(found) < most else []
    keys = sorted(key for key in equal if 0 < len(key) <= _MAX_CHECKS)
    if len(found) < most and len(keys) > 2:
        table, names = _Table(keys), np.array([equal[key][0] for key in keys])
        for words in table.words(most - len(found)):
            named = unique_rows(np.sort(names[words], axis=1))[: most - len(found)]
            found += map(tuple, named.tolist())
            if len(found) >= most:
                break
    return found[:most]


def _ranges(starts: np.ndarray, ends: np.ndarray, most: int) -> Iterator[tuple[np.ndarray, ...]]:
    """In blocks, about `most` at most of the pairs (i, j) with starts[i] <= j < ends[i]."""
    sizes = np.maximum(ends - starts, 0)
    totals = np.cumsum(sizes)
    cuts = np.searchsorted(totals, np.arange(0, min(sizes.sum(), most) + _BLOCK, _BLOCK), "right")
    for low, high in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
        check_time()
        if low < high:
            own = np.repeat(np.arange(low, high), sizes[low:high])
            yield own, np.arange(len(own)) + (totals[low] - sizes[low]) + (ends - totals)[own]


class _Table:
    """Distinct columns, sorted by their checks."""

    def __init__(self, keys: list[Indices]):
        rows, checks = entries(keys)
        starts = np.flatnonzero(np.diff(rows, prepend=-1))
        self.padding = int(checks.max()) + 1
        self.checks = np.full((len(keys), max(map(len, keys)) + 1), self.padding, np.int32)
        self.checks[rows, np.arange(len(rows)) - starts[rows]] = checks
        self.first = checks[starts]
        # The columns whose first check is c run from bounds[c] to bounds[c + 1].
        self.bounds = np.searchsorted(self.first, np.arange(self.padding + 2))
        hashes = scrambled(checks.astype(np.uint64)).view(np.int64)
        self.hashes = np.bitwise_xor.reduceat(hashes, starts)
        self._order = np.argsort(self.hashes)
        self._ranked = self.hashes[self._order]
        self._mask = (32 << len(keys).bit_length()) - 1
        self._present = np.zeros(self._mask + 1, bool)
        self._present[self.hashes & self._mask] = True

    def _find(self, hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The places of the hashes that belong to columns, and those columns."""
        places = np.flatnonzero(self._present[hashes & self._mask])
        at = np.searchsorted(self._ranked, hashes[places]) % len(self._ranked)
        hit = self._ranked[at] == hashes[places]
        return places[hit], self._order[at[hit]]

    def _verified(self, words: np.ndarray) -> np.ndarray:
        checks = np.sort(self.checks[words].reshape(-1, words.shape[1] * self.checks.shape[1]))
        # Sorted, the checks pair off. An odd place at the end is always padding.
        return words[(checks[:, :-1:2] == checks[:, 1::2]).all(axis=1)]

    def words(self, most: int) -> Iterator[np.ndarray]:
        """The triples, and then the quadruples, of which the search stops at about `most`."""
        triples, others = [np.zeros((0, 3), np.int64)], [np.zeros((0, 2), np.int64)]
        following = np.arange(1, len(self.first) + 1)
        for a, b in _ranges(following, self.bounds[self.first + 1], _MAX_PAIRS):
            places, c = self._find(self.hashes[a] ^ self.hashes[b])
            triples.append(self._verified(np.column_stack([a[places], b[places], c])))
            others.append(np.delete(np.column_stack([a, b]), places, axis=0))
        yield np.concatenate(triples)
        quadruples = [np.zeros((0, 4), np.int64)]
        for words in self._quadruples(np.concatenate(others)):
            for other in (2, 3):
                sums = self.hashes[words[:, 0]] ^ self.hashes[words[:, other]]
                words = np.delete(words, self._find(sums)[0], axis=0)
            quadruples.append(self._verified(words))
            # A quadruple within one first check is found in three ways.
            if sum(map(len, quadruples)) >= 3 * most:
                break
        yield np.concatenate(quadruples)

    def _quadruples(self, pairs: np.ndarray) -> Iterator[np.ndarray]:
        sums = self.hashes[pairs[:, 0]] ^ self.hashes[pairs[:, 1]]
        order = np.argsort(sums, kind="stable")
        ends = np.searchsorted(sums[order], sums[order], "right")
        for one, other in _ranges(np.arange(1, len(sums) + 1), ends, _MAX_PAIRS):
            yield np.hstack([pairs[order[one]], pairs[order[other]]])
        first = np.zeros(len(pairs), np.int64)
        for start in range(0, len(pairs), _BLOCK):
            a, b = self.checks[pairs[start : start + _BLOCK].T]
            differing = np.minimum(a, b)[np.arange(len(a)), (a != b).argmax(axis=1)]
            first[start : start + _BLOCK] = differing
        for pair, c in _ranges(self.bounds[first], self.bounds[first + 1], _MAX_LOOKUPS):
            places, d = self._find(sums[pair] ^ self.hashes[c])
            yield np.column_stack([pairs[pair[places]], c[places], d])
