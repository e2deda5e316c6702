"""Count the dual by Hamming weight where it is too large to list and too wide to sweep.

B comes from A by the MacWilliams transform, so a separate count of B checks that identity. Both
counts here start from the columns of the group's matrix, and share nothing else with any route.

*By supports.* The dual's words that lie within a set T of sites are the relations between the
columns of T. They number q^(columns - rank), and inclusion and exclusion over all T gives B. Once
a set has full rank, so has each set that holds it, and those are counted without a visit. The work
does not grow with q, which suits large qudits.

*By collisions.* Two errors have the same syndrome exactly if they differ by a word of the dual. For
a word of weight w, the ways to write it as a difference of errors of weights i and j are the
coefficient of x^i y^j in (x + y + (Q - 2) x y)^w (1 + (Q - 1) x y)^(n - w), with Q letters a site.
So the collisions among all errors of weight up to h determine B up to weight 2h. These are the
first 2h + 1 of the n + 1 MacWilliams identities. Each involves every coefficient of A, and any
2h + 1 columns of their matrix are independent, so a fault in no more coefficients than that cannot
pass. A wider fault passes only if its first 2h + 1 moments are all zero.
"""

import math
from collections import Counter
from typing import Any

import numpy as np

from qenum.algebra.checks import Check
from qenum.codes.group import Group
from qenum.enumeration.route import Route
from qenum.enumeration.sums import Tally
from qenum.runtime import costs
from qenum.runtime.tasks import Resources, Task

# The inclusion and exclusion takes n² products of long numbers.
_MOST_SITES = 256
# The estimate is for a dense group. A sparse one has more sets below full rank, and is given up.
_OVERRUN, _FREE_SETS = 4, 2**14
# The syndromes are sorted in a tenth of a second, as one integer each.
_MOST_ERRORS, _MOST_DIGITS, _KEY_BITS = 2**20, 2**23, 62

Basis = list[tuple[int, list[int]]]


class _WithoutTasks(Route):
    """A check that is too short to share out or to save."""

    method = "check"

    def tasks(self) -> list[Task]:
        return []

    def absorb(self, index: int, result: Any) -> None:
        """There are no results to take."""

    def finish(self, resources: Resources) -> "_WithoutTasks":
        return self


class DualBySupports(_WithoutTasks):
    def __init__(self, group: Group):
        self.group, rank = group, len(group.rows)
        self.seconds, self.sets = math.inf, 0
        if group.n <= _MOST_SITES:
            self.sets = sum(math.comb(group.n, j) for j in range(-(-rank // group.depth) + 1))
            each = costs.SUPPORT_SET + costs.SUPPORT_DIGIT * group.depth * rank**2
            self.seconds = self.sets * each + group.n**2 * costs.SUPPORT_SET

    def compare(self, a: Tally, b: Tally) -> Check | None:
        """None if the group has too many sets of sites below full rank."""
        if (within := self._words_within()) is None:
            return None
        n = self.group.n
        counts = (
            sum((-1) ** (w - j) * math.comb(n - j, w - j) * within[j] for j in range(w + 1))
            for w in range(n + 1)
        )
        passed = b == {(): {(w,): count for w, count in enumerate(counts) if count}}
        return Check(passed, "the normalizer, counted separately by its supports, agrees")

    def _words_within(self) -> list[int] | None:
        """For each size, the dual's words within a set of sites, summed over the sets."""
        group, full = self.group, len(self.group.rows)
        columns = group.digits().transpose(1, 2, 0).tolist()
        # A size, a rank, and how many later sites may be added freely.
        kinds: Counter[tuple[int, int, int]] = Counter()
        waiting: list[tuple[int, int, Basis]] = [(0, 0, [])]
        for _ in range(max(_OVERRUN * self.sets, _FREE_SETS)):
            start, size, basis = waiting.pop()
            if size:
                basis = _extended(basis, columns[start - 1], group.p)
            kinds[size, len(basis), (group.n - start) * (len(basis) == full)] += 1
            if len(basis) < full:
                waiting += [(site + 1, size + 1, basis) for site in range(start, group.n)]
            if not waiting:
                break
        else:
            return None
        within = [0] * (group.n + 1)
        for (size, rank, free), count in kinds.items():
            words = count * group.p ** (group.depth * size - rank)
            for more in range(free + 1):
                within[size + more] += words
                words = words * group.alphabet * (free - more) // (more + 1)
        return within


def _extended(basis: Basis, columns: list[list[int]], q: int) -> Basis:
    """Each vector has a 1 at its pivot, and 0 at the pivots before it."""
    for column in columns:
        for pivot, vector in basis:
            if factor := column[pivot]:
                column = [(c - factor * v) % q for c, v in zip(column, vector)]
        if any(column):
            pivot = next(place for place, digit in enumerate(column) if digit)
            inverse = pow(column[pivot], -1, q)
            basis = [*basis, (pivot, [digit * inverse % q for digit in column])]
    return basis


class DualByCollisions(_WithoutTasks):
    """`depth` is the weight of the heaviest errors that are listed."""

    def __init__(self, group: Group):
        self.group, self.depth, errors = group, 0, 1
        most = min(_MOST_ERRORS, _MOST_DIGITS // max(len(group.rows) * (group.p > 2), 1))
        while self.depth < group.n and len(group.rows) * math.log2(group.p) < _KEY_BITS:
            more = math.comb(group.n, self.depth + 1) * (group.alphabet - 1) ** (self.depth + 1)
            if errors + more > most:
                break
            self.depth, errors = self.depth + 1, errors + more
        self.seconds = errors * costs.COLLIDING_ERROR
        self.result_memory = errors * (48 + 6 * len(group.rows) * (group.p > 2))

    def compare(self, a: Tally, b: Tally) -> Check:
        levels = [np.unique(keys, return_counts=True) for keys in self._syndromes()]
        passed = True
        for total in range(2 * self.depth + 1):
            i, j = total // 2, (total + 1) // 2
            (keys, counts), (others, other_counts) = levels[i], levels[j]
            places = np.minimum(np.searchsorted(others, keys), len(others) - 1)
            found = int((counts * other_counts[places])[others[places] == keys].sum())
            weights = range(min(total, self.group.n) + 1)
            passed &= found == sum(b[()].get((w,), 0) * self._ways(w, i, j) for w in weights)
        top = min(2 * self.depth, self.group.n)
        return Check(passed, f"A's transform equals a separate count of B up to weight {top}")

    def _ways(self, w: int, i: int, j: int) -> int:
        """The errors overlap on `outside` sites beyond the word's, and on `both` of its own."""
        letters, total = self.group.alphabet, 0
        for outside in range(min(i, j) + 1):
            both = i + j - 2 * outside - w
            if 0 <= both <= min(i, j) - outside:
                own = math.comb(w, both) * math.comb(w - both, i - outside - both)
                others = math.comb(self.group.n - w, outside) * (letters - 1) ** outside
                total += own * (letters - 2) ** both * others
        return total

    def _syndromes(self) -> list[np.ndarray]:
        """For each weight, the syndrome of every error."""
        group, q = self.group, self.group.p
        places = q ** np.arange(len(group.rows), dtype=np.int64)
        letters = np.arange(1, group.alphabet)[:, None] // q ** np.arange(group.depth) % q
        single = letters @ group.digits().transpose(1, 2, 0).astype(np.int64) % q
        # A qubit's syndrome is packed at once, and a qudit's only after the sums of its digits.
        single = (single @ places)[..., None] if q == 2 else single.astype(np.int16)
        level, found = np.zeros_like(single[0, :1]), [np.zeros(1, np.int64)]
        # The errors are in the order of their last sites, so those before a site come first.
        before = [1] * group.n
        for _ in range(self.depth):
            blocks = [
                (level[:end, None] ^ own if q == 2 else (level[:end, None] + own) % q).reshape(
                    end * len(own), own.shape[1]
                )
                for own, end in zip(single, before)
            ]
            level, before = np.concatenate(blocks), np.cumsum([0, *map(len, blocks)]).tolist()
            found.append(level[:, 0] if q == 2 else np.concatenate([b @ places for b in blocks]))
        return found
