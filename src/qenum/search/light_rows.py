"""Restore the light checks that a basis leaves out, and whose absence hides a code's symmetry.

A word with one or two pivots is a row of the reduced echelon form, or the sum of two. A missing
check leaves its columns in fewer checks than their peers, so those columns are the last to be made
pivots. Every word found is a sum of the given rows, and one that is missed costs only time.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.linalg import Echelon
from qenum.codes.sparse import entries, support_of
from qenum.runtime import costs
from qenum.runtime.deadline import check_time, in_time
from qenum.search.binary_rows import packed_rows, scrambled, step_seconds
from qenum.search.columns import Columns, Indices
from qenum.search.effort import Effort

_EFFORT = 0.2
# The search ends after this many echelon forms with nothing new. The second figure holds once all
# columns are in equally many rows.
_PATIENCE, _REGULAR_PATIENCE = 12, 2
# A weight gains no words if they would come to more than this many for each column.
_MAX_PER_COLUMN = 4
# Where the rows differ much in weight, nearly every sum is as light as the heaviest. Such sums only
# slow a search, so all are dropped once there are this many times the entries of the given rows.
_FLOOD = 6
_BLOCK = 128


def completed(rows: Sequence[Indices], n: int, effort: float = _EFFORT) -> list[Indices]:
    """The distinct rows, and then the other words of their span that could stand in for them.

    Those are no heavier than the heaviest row. A sum of lighter words is left out, unless a given
    row of its weight is such a sum too. So the set is the same for every basis of least weight.
    """
    given = list(dict.fromkeys(filter(None, rows)))
    if len(given) < 2:
        return given
    words, idle = _Words(given, n, Effort(effort)), 0
    for turn in itertools.count():
        degrees = np.bincount(entries(words.supports)[1], minlength=n)
        patience = _REGULAR_PATIENCE if degrees.min() == degrees.max() else _PATIENCE
        if idle >= patience or words.effort.left <= 0:
            break
        idle = 0 if words.grow(_order(degrees, turn)) else idle + 1
        if words.is_flooded:
            return given
    return given + sorted(set(words.supports).difference(given))


def completed_columns(checks: Group, observables: Group) -> Columns:
    """The columns of a binary problem, with the light checks that were left out put back."""
    given = Columns.of(checks, observables)
    return Columns(tuple(completed(given.checks, len(given))), given.observables)


def _order(degrees: np.ndarray, turn: int) -> np.ndarray:
    """The columns, with the first pivots last. The turns take three guesses in rotation."""
    n = len(degrees)
    noise = scrambled(np.arange(turn * n, (turn + 1) * n, dtype=np.uint64)) / 2.0**64
    counts = np.append(np.bincount(degrees), 0)
    # Where degrees differ by design, a column that lacks a check is just below a commoner degree.
    usual = counts[degrees] >= counts[degrees + 1]
    return np.argsort(noise + (usual, degrees, usual / 4)[turn % 3], kind="stable")


class _Words:
    """The words kept so far, of which `supports` has the columns."""

    def __init__(self, given: list[Indices], n: int, effort: Effort):
        self.effort, self.supports = effort, given
        self._n, self._entries = n, entries(given)
        self._step_seconds = step_seconds(n)
        affordable = effort.spend(self._step_seconds * 20 * len(given))
        self._given = packed_rows(*self._entries, len(given), n) if affordable else []
        self._kept = dict(zip(self._given, given, strict=False))
        self._seen = set(self._given)
        self._weights = set(range(1, max(map(len, given)) + 1))
        self._unpaired = list(self._given)
        self.is_flooded = False

    def grow(self, order: np.ndarray) -> bool:
        """Try one echelon form, and say whether it gave anything new."""
        grew, fresh = False, self._from_echelon(order)
        while self.effort.left > 0 and (fresh := (fresh | self._sums_of_neighbours()) - self._seen):
            check_time()
            self._seen |= fresh
            self._select(fresh)
            grew, fresh = grew or bool(self._unpaired), set()
        return grew

    def _from_echelon(self, order: np.ndarray) -> set[int]:
        rows, columns = self._entries
        span, limit = Echelon(field_of(2)), max(self._weights, default=0)
        self.effort.spend(costs.LIGHT_ROWS_ROUND + costs.LIGHT_ROWS_PAIR * len(self._given) ** 2)
        for row in in_time(
            packed_rows(rows, np.argsort(order)[columns], len(self._given), self._n)
        ):
            span.insert(row)
            # Clearing the other pivots takes about as long again.
            if 2 * span.steps * self._step_seconds > self.effort.left:
                self.effort.left = 0
                return set()
        basis = span.canonical()
        pairs = _close_pairs(basis, self._n, limit)
        if not self.effort.spend((span.steps + 2 * len(pairs)) * self._step_seconds):
            return set()
        sums = basis + [basis[a] ^ basis[b] for a, b in in_time(pairs)]
        sums = [word for word in in_time(sums) if word.bit_count() in self._weights]
        if not self.effort.spend(3 * sum(map(int.bit_count, sums)) * self._step_seconds):
            return set()
        rows, columns = entries(light := list(map(support_of, sums)))
        return set(packed_rows(rows, order[columns], len(light), self._n))

    def _sums_of_neighbours(self) -> set[int]:
        """The light sums of each new word with the words that it meets."""
        found: set[int] = set()
        words_at: dict[int, list[int]] = {}
        for word, support in self._kept.items() if self._unpaired else ():
            for column in support:
                words_at.setdefault(column, []).append(word)
        waiting, self._unpaired, weights = self._unpaired, [], self._weights
        for word in in_time(waiting):
            near = [word ^ other for column in self._kept[word] for other in words_at[column]]
            found.update(each for each in near if each.bit_count() in weights)
            if not self.effort.spend(2 * len(near) * self._step_seconds):
                break
        return found

    def _select(self, fresh: set[int]) -> None:
        lighter, kept, given = Echelon(field_of(2)), {}, set(self._given)
        ranked = sorted([*self._kept, *sorted(fresh)], key=int.bit_count)
        heaviest, room = ranked[-1].bit_count(), _FLOOD * len(self._entries[0])
        for weight, group in itertools.groupby(ranked, int.bit_count):
            words = list(group)
            sums = {word for word in words if word in lighter}
            if given.isdisjoint(sums):
                words = [word for word in words if word not in sums]
            if len(words) > _MAX_PER_COLUMN * self._n or not words:
                self._weights.discard(weight)
                words = [word for word in words if word in given]
            if (room := room - weight * len(words)) < 0:
                self.is_flooded, self.effort.left = True, 0
                return
            for word in words:
                kept[word] = self._kept.get(word) or support_of(word)
                if weight < heaviest:
                    lighter.insert(word)
        self.effort.spend((lighter.steps + 5 * len(ranked)) * self._step_seconds)
        self._unpaired = [word for word in kept if word not in self._kept]
        self._kept, self.supports = kept, list(kept.values())


def _close_pairs(rows: list[int], n: int, limit: int) -> list[list[int]]:
    """Pairs that may differ in at most `limit` places. Folding a row never makes it heavier."""
    size = n // 64 + 1
    data = b"".join(row.to_bytes(8 * size, "little") for row in rows)
    folded = np.bitwise_xor.reduce(np.frombuffer(data, "<u8").reshape(-1, size), axis=1)
    pairs: list[list[int]] = []
    for start in range(0, len(rows), _BLOCK):
        check_time()
        sums = folded[start : start + _BLOCK, None] ^ folded[: start + _BLOCK]
        close = np.argwhere(np.bitwise_count(sums) <= limit) + np.array([start, 0])
        pairs += close[close[:, 0] > close[:, 1]].tolist()
        if len(pairs) > _BLOCK * len(rows):
            break
    return pairs
