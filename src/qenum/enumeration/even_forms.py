"""Polynomials that the MacWilliams identity confines to a small space, so that fewer points do.

Write a qubit code's A as a form of degree n in w and z. The MacWilliams transform T and the change
of sign P, which takes z to -z, are two reflections of that plane.

A state has TA = A, so A is a polynomial in w + z and f = w² + 3z². That leaves n/2 coefficients
unknown. If all its weights are even, PA = A as well. The two reflections generate a group of order
12, whose invariants are f and g = z²(w² - z²)², and n/6 coefficients are left.

Now let all weights be even, k = 1 and n odd. The parity of the weight is a quadratic form, whose
Arf invariant is that of n. So all three logical classes are odd, and the even part of B = 2TA is A.
The forms with PA = A and TA + PTA = A are w times an invariant, plus w z²(w² - z²) times another.
That leaves n/3 coefficients, where evenness alone leaves n/2.

A sum of such a basis obeys its identities whatever the values were, so they then check nothing.
"""

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qenum.enumeration.sums import CosetSum

_LINEAR, _F, _G, _ODD_FACTOR = (1, 1), (1, 0, 3), (0, 0, 1, 0, -2, 0, 1), (0, 0, 1, 0, -1)


@dataclass(frozen=True)
class Form:
    """The space that holds the A of a code on n qubits with k logical ones."""

    n: int
    k: int
    is_even: bool

    @classmethod
    def of(cls, coset: CosetSum) -> "Form | None":
        group = coset.group
        is_plain = not (coset.offset or coset.open_sites) and coset.max_degree is None
        if not (is_plain and coset.is_hamming and coset.commuting and group.alphabet == 4):
            return None
        k, is_even = group.n - len(group.rows), not any(group.weight(r) & 1 for r in group.rows)
        return cls(group.n, k, is_even) if not k or (k == group.n % 2 and is_even) else None

    @property
    def _terms(self) -> list[tuple[tuple[int, ...], int, int, int]]:
        """Each member of the basis as a factor, its power, and the powers of f and g."""
        n = self.n
        if not self.is_even:
            return [(_LINEAR, n - 2 * power, power, 0) for power in range(n // 2 + 1)]
        halves = [n // 2, n // 2 - 2][: self.k + 1]
        return [
            (_ODD_FACTOR, odd, half - 3 * power, power)
            for odd, half in enumerate(halves)
            for power in range(half // 3 + 1)
        ]

    @property
    def nodes(self) -> np.ndarray:
        """The point 1 is left out, since T takes it to 0."""
        return np.delete(np.arange(len(self._terms) + 1), 1)

    def coefficients(self, values: np.ndarray, primes: Sequence[int]) -> np.ndarray:
        """The residues of A's coefficients, from its values by node and prime."""
        import flint

        columns = []
        for prime, own in zip(primes, values.T.tolist()):
            members, at_nodes = _basis(self, prime)
            factors = at_nodes.solve(flint.nmod_mat(len(own), 1, own, prime)).entries()
            found = sum(map(operator.mul, members, factors))
            columns.append([int(found[power]) for power in range(self.n + 1)])
        return np.array(columns).T

    def is_determined(self, primes: Sequence[int]) -> bool:
        """Whether the values at the nodes fix the polynomial, modulo each prime."""
        return all(_basis(self, prime)[1].det() != 0 for prime in primes)


@functools.lru_cache(maxsize=32)
def _basis(form: Form, prime: int) -> tuple:
    """The members of the basis, and their values with a row for each node."""
    import flint

    f, g = flint.nmod_poly(list(_F), prime), flint.nmod_poly(list(_G), prime)
    members = [flint.nmod_poly(list(h), prime) ** a * f**b * g**c for h, a, b, c in form._terms]
    values = [[each(node) for each in members] for node in form.nodes.tolist()]
    return members, flint.nmod_mat(values, prime)
