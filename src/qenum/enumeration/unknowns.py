"""Small integers that together determine the Hamming enumerator A of a binary or qubit group.

By the MacWilliams identity each coefficient B_w of the dual is a fixed linear combination of the
coefficients of A. So the A_w and the B_w are all *linear functions* of A, and any of them that are
independent and as many as A's coefficients determine it. Those of low weight are far smaller than
the rest, so they are the ones to find.

Some linear functions are known to be zero, and need not be found at all.

- If all generators have even weight and commute, or are binary, so has every word: A_w = 0 for odd
  w.
- A state is its own dual: A_w - B_w = 0.
- Let all weights be even, k = 1 and n odd. The parity of the weight is a quadratic form, whose Arf
  invariant is that of n. So all three logical classes are odd: A_w - B_w = 0 for even w.
- If a binary group holds the word of all ones, its dual is even: B_w = 0 for odd w.

A result that is built on these identities obeys them whatever was computed, so they check nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.enumeration import modular
from qenum.enumeration.sums import CosetSum


@dataclass(frozen=True)
class Functions:
    """Linear functions of A's free coefficients.

    Attributes:
        rows: The integer factors of each.
        divisors: What each row's sum is divided by.
        bits: The logarithm of a bound on each value, none of which is negative.
    """

    rows: np.ndarray
    divisors: np.ndarray
    bits: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> "Functions":
        return Functions(self.rows[chosen], self.divisors[chosen], self.bits[chosen])


@dataclass(frozen=True)
class Unknowns:
    """What is known of a sum's A before anything is counted."""

    coset: CosetSum

    @property
    def is_state(self) -> bool:
        return self.coset.commuting and len(self.coset.group.rows) == self.coset.group.n

    @cached_property
    def powers(self) -> np.ndarray:
        """The weights that a word can have."""
        return np.arange(0, self.coset.group.n + 1, 1 + self.coset.is_even)

    @cached_property
    def _identity(self) -> tuple[range, int]:
        """The weights w at which B_w = c A_w, and that c."""
        group, n = self.coset.group, self.coset.group.n
        if self.is_state:
            return range(n + 1), 1
        if self.coset.commuting and self.coset.is_even and n % 2 and len(group.rows) == n - 1:
            return range(0, n + 1, 2), 1
        if self.coset.holds_all_ones:
            return range(1, n + 1, 2), 0
        return range(0), 0

    @property
    def count(self) -> float:
        """About how many are left, for estimates."""
        share = 1 / 2 if self._identity[0] else 1
        if self.coset.is_even and self._identity[1]:
            share = 1 / 3 if self.is_state else 2 / 3
        return share * len(self.powers) + 1

    def smallest(self, a_bits: np.ndarray, b_bits: np.ndarray) -> Functions:
        """Independent functions that determine A, from the zeros up, for these bounds by weight."""
        n, size = self.coset.group.n, self.coset.size
        a = np.eye(n + 1, dtype=np.int64)[:, self.powers].astype(object)
        b = _krawtchouk(n, self.coset.group.alphabet, self.powers)
        weights, factor = self._identity
        zeros = b[list(weights)] - factor * size * a[list(weights)]
        free = [w for w in range(n + 1) if w not in weights]
        every = Functions(
            np.vstack([zeros, a[self.powers], b[free]]),
            np.array([1] * (len(zeros) + len(self.powers)) + [size] * len(free), object),
            np.concatenate([np.full(len(zeros), -np.inf), a_bits[self.powers], b_bits[free]]),
        )
        ordered = every[np.argsort(every.bits, kind="stable")]
        return ordered[_first_independent(ordered.rows)]


def _krawtchouk(n: int, alphabet: int, powers: np.ndarray) -> np.ndarray:
    """By w and power j, the coefficient of z^w in (1 + (alphabet - 1) z)^(n - j) (1 - z)^j."""
    slope, others = alphabet * powers.astype(object), alphabet - 1
    rows = [0 * slope, 0 * slope + 1]
    for w in range(n):
        following = (others * (n - w) + w - slope) * rows[-1] - others * (n - w + 1) * rows[-2]
        rows.append(following // (w + 1))
    return np.array(rows[1:])


def _first_independent(rows: np.ndarray) -> np.ndarray:
    """Rows that are independent modulo a prime are independent as integers."""
    import flint

    prime = next(modular.primes_below(modular.LARGEST_PRIME))
    echelon, rank = flint.nmod_mat((rows.T % prime).tolist(), prime).rref()
    chosen: list[int] = []
    for index in range(len(rows)):
        if len(chosen) < rank and echelon[len(chosen), index] != 0:
            chosen.append(index)
    return np.array(chosen)
