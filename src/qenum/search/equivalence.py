"""Verify that a permutation of the columns turns one problem into another, or into itself.

If it maps the set of checks onto the set of checks, it maps the undetectable words onto the
undetectable words. The trivial words are those orthogonal to every check and every observable. So
if it also maps each observable into the span of the other problem's checks and observables, and the
two spans have one dimension, it maps the trivial words onto the trivial words, and hence the
solutions onto the solutions.

Hashes only propose which check goes to which. The comparison itself is exact.
"""

from functools import cached_property

import numpy as np

from qenum.codes.field import field_of
from qenum.codes.linalg import Echelon
from qenum.codes.sparse import entries, support_of
from qenum.runtime import costs
from qenum.search.binary_rows import packed_rows, scrambled, step_seconds
from qenum.search.columns import Columns
from qenum.search.effort import Effort


class Structure:
    """What a permutation has to preserve. Repeated and empty checks count for nothing."""

    def __init__(self, columns: Columns, effort: Effort):
        self.columns, self.n, self._effort = columns, len(columns), effort
        self.checks = list(dict.fromkeys(filter(None, columns.checks)))
        self.rows, self.members = entries(self.checks)
        self._starts = np.flatnonzero(np.diff(self.rows, prepend=-1))

    def maps_onto(self, other: "Structure", permutation: np.ndarray) -> bool:
        """Whether sending column c to column `permutation[c]` of `other` is an equivalence."""
        self._effort.spend(costs.COMPARISON_START + costs.COMPARISON_ENTRY * len(self.rows))
        return (
            self.n == other.n
            and np.array_equal(np.sort(permutation), np.arange(self.n))
            and np.array_equal(self._checks_under(permutation), other._own_checks)
            and self._observables_map_into(other, permutation)
        )

    def _checks_under(self, permutation: np.ndarray) -> np.ndarray:
        """The entries of the permuted checks, which are numbered in the order of their hashes."""
        moved = permutation[self.members]
        hashes = np.add.reduceat(scrambled(moved.astype(np.uint64)), self._starts)
        return np.sort(np.argsort(np.argsort(hashes))[self.rows] * self.n + moved)

    @cached_property
    def _own_checks(self) -> np.ndarray:
        return self._checks_under(np.arange(self.n))

    @cached_property
    def _observables(self) -> tuple[np.ndarray, np.ndarray, int]:
        """The observable and the column of each entry, and the number of observables."""
        bits = {mask: support_of(mask) for mask in set(self.columns.observables)}
        members, rows = entries([bits[mask] for mask in self.columns.observables])
        return rows, members, int(rows.max(initial=-1)) + 1

    @cached_property
    def _places(self) -> np.ndarray:
        """With the columns in order of their first check, the checks are nearly triangular."""
        first = np.full(self.n, -1)
        first[self.members[::-1]] = self.rows[::-1]
        return np.argsort(np.argsort(first, kind="stable"))

    @cached_property
    def _span(self) -> Echelon | None:
        """The span of the checks and the observables, unless it takes more than the effort left."""
        span, (rows, members, count) = Echelon(field_of(2)), self._observables
        if not self._effort.spend(step_seconds(self.n) * 8 * (len(self.checks) + count)):
            return None
        checks = packed_rows(self.rows, self._places[self.members], len(self.checks), self.n)
        seconds = step_seconds(self.n)
        for row in checks + packed_rows(rows, self._places[members], count, self.n):
            span.steps = 0
            span.insert(row)
            if not self._effort.spend(span.steps * seconds):
                return None
        return span

    def _observables_map_into(self, other: "Structure", permutation: np.ndarray) -> bool:
        own, span = self._span, other._span
        if own is None or span is None or len(own.pivots) != len(span.pivots):
            return False
        rows, members, count = self._observables
        moved = packed_rows(rows, other._places[permutation[members]], count, self.n)
        span.steps = 0
        inside = not any(map(span.reduce, moved))
        self._effort.spend(span.steps * step_seconds(self.n))
        return inside
