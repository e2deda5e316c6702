"""The traces of all errors with an operator that is given by its codewords, a slice at a time.

Let M = Σ_a |u_a><v_a|. Then Tr((X^x Z^z)† M) = Σ_j ζ^(-z·j) M[j + x, j], so for one X part x the
traces of all Z parts are a Fourier transform of the q^n numbers Σ_a u_a[j + x] v_a[j]*. A *slice*
fixes x on the outer legs only. On a few inner legs, which include the open ones, it holds the whole
block of M, so that all its steps are products of small matrices. M itself is never formed.

A sums the products of the traces of M1 and M2. For B, Tr(E† |u><u| E' |v><v|) is the product of the
traces of E and E' with |u><v|, so B is the same sum, taken over all pairs of codewords.

For qubits and a Hermitian M, each trace is ± that of the real matrix Re M + Im M with the real form
of the Pauli. The sign is the same for M1 and M2, so without open legs all is done in real numbers.

Each step multiplies by a multiple of a unitary of size b, and so rounds the vector of all traces
by at most 2 (b + 4) √b ε of its length. The Cauchy-Schwarz inequality turns the sum of these shares
into a bound for each coefficient, as in dense.py. A sum is made in stages, and loses a rounding of
the sum of its terms' sizes for each addition that one term passes through.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qenum.algebra.balls import EPSILON, Ball
from qenum.algebra.dense import Bins, monomial_steps
from qenum.algebra.polynomials import Exponents
from qenum.algebra.weights import Weighting
from qenum.runtime.deadline import OutOfTime, check_time

# The largest matrices that are applied to the inner legs, and to several outer legs at once.
_INNER_WORDS, _FOURIER_SIZE = 81, 16
# BLAS keeps a product on the calling thread up to this many rows times bytes of the matrix.
_SMALL_PRODUCT = 2**19

_Factors = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Codewords:
    """The operator Σ |v><v| over orthogonal rows v of one length.

    Attributes:
        defect: The share of their norm by which the rows may be off.
    """

    rows: np.ndarray
    defect: float = 0

    def __len__(self) -> int:
        return self.rows.shape[1]

    def matrix(self) -> np.ndarray:
        return self.rows.T @ self.rows.conj()

    @property
    def matrix_defect(self) -> float:
        """The share of its norm by which that matrix may be off."""
        return 2 * self.defect + EPSILON * (len(self.rows) - 1) * len(self.rows) ** 0.5

    @functools.cached_property
    def trace(self) -> Ball:
        total = float((abs(self.rows) ** 2).sum(axis=1).sum())
        return Ball(total, total * (EPSILON * (sum(self.rows.shape) + 2) + 3 * self.defect))

    def overlap(self, other: "Codewords") -> Ball:
        """Tr(M1 M2)."""
        products = self.rows.conj() @ other.rows.T
        length = float(np.linalg.norm(products))
        share = EPSILON * (len(self) + 2) + 2 * (self.defect + other.defect)
        scale = math.sqrt(self.trace.middle * other.trace.middle)
        root = Ball(length, share * scale + EPSILON * products.size * length)
        return root * root


def inner_count(weighting: Weighting, open_count: int) -> int:
    """How many legs a slice holds whole."""
    fitting = sum(weighting.basis.size**legs <= _INNER_WORDS for legs in range(1, weighting.n + 1))
    return max(fitting, open_count)


@dataclass(frozen=True, eq=False)
class Sweep:
    """The sums by monomial that make up A, or B.

    Attributes:
        stacks: The codewords of M1, and of M2 if it differs. The open legs come last.
        side: 0 for A, and 1 for B.
        passes: The matrices that turn a slice into traces. Each takes the leading digits of the
            index, and puts its result last.
        steps: For each outer leg and then for the closed inner legs as one, the `monomial_steps`.
        merging: Sums the words of the closed inner legs by their monomial.
        monomials: Those of the result.
    """

    stacks: tuple[np.ndarray, ...]
    side: int
    q: int
    passes: tuple[np.ndarray, ...]
    steps: tuple[np.ndarray, ...]
    merging: np.ndarray
    monomials: list[Exponents]

    @classmethod
    def of(
        cls, operators: list[Codewords], side: int, weighting: Weighting, open_legs: tuple[int, ...]
    ) -> "Sweep":
        basis, n, q = weighting.basis, weighting.n, weighting.basis.q
        order = [leg for leg in range(n) if leg not in open_legs] + [*open_legs]
        outer, tables = n - inner_count(weighting, len(open_legs)), weighting.on_legs(order).legs
        inner = Bins.of(tables[outer : n - len(open_legs)], len(weighting.variables))
        steps, monomials = monomial_steps(
            [*tables[:outer], tuple(inner.monomials)], len(weighting.variables)
        )
        fourier = np.exp(-2j * np.pi * (np.outer(range(q), range(q)) % q) / q)
        group = max(sum(q**legs <= _FOURIER_SIZE for legs in range(1, outer + 1)), 1)
        passes = [_power(fourier, min(group, outer - leg)) for leg in range(0, outer, group)]
        passes.append(
            _power(basis.matrices(), n - outer).conj().reshape(q ** (2 * (n - outer)), -1)
        )
        if q == 2 and basis.is_pauli and not (side or open_legs):
            passes = [np.rint(matrix.real + matrix.imag) for matrix in passes]
        stacks = (
            each.rows.T.reshape(*[q] * n, -1)
            .transpose(*order, n)
            .reshape(q**outer, -1, len(each.rows))
            for each in operators
        )
        merging = np.eye(len(inner.monomials))[inner.index]
        matrices = tuple(np.ascontiguousarray(matrix.T) for matrix in passes)
        return cls((*stacks,), side, q, matrices, (*steps,), merging, monomials)

    @property
    def slices(self) -> int:
        return len(self.stacks[0])

    @property
    def _is_real(self) -> bool:
        return self.passes[0].dtype == float

    def sums(self, start: int, end: int, stop: np.ndarray) -> np.ndarray:
        """These slices' sums of t t'*, by t, t' and monomial.

        t and t' run over the traces of the words on the open legs, and for A over the operators.
        """
        outer, total = len(self.steps) - 1, np.zeros(())
        factors, size = self._factors(), self.slices * len(self.passes[-1])
        # Fresh arrays for each step would double the time, in page faults.
        buffers = np.empty((1 if self.side else len(factors), 2, size), self.passes[0].dtype)
        for number in range(start, end):
            shifted, places = np.zeros(1, np.intp), np.zeros(1, np.intp)
            for step, x in zip(self.steps, np.unravel_index(number, [self.q] * outer)):
                shifted = (shifted[:, None] * self.q + (np.arange(self.q) + x) % self.q).ravel()
                places = step[:, x :: self.q][places].ravel()
            merged = np.zeros(())
            for blocks in self._blocks(factors, shifted):
                check_time()
                if stop[0]:
                    raise OutOfTime
                merged = merged + self._products([*map(self._traces, blocks, buffers)])
            bins = Bins(self.steps[-1][places].ravel(), self.monomials)
            total = total + bins.total(merged.reshape(len(merged) ** 2, -1))
        return total.astype(complex).reshape(len(merged), len(merged), -1)

    def _factors(self) -> list[_Factors]:
        """For each operator, the two arrays whose product is a block of it."""
        pairs = [(stack, stack.conj()) for stack in self.stacks]
        if self._is_real:
            pairs = [
                (np.dstack([v.real, v.imag]), np.dstack([v.real - v.imag, v.real + v.imag]))
                for v in self.stacks
            ]
        return [(np.ascontiguousarray(u), np.ascontiguousarray(v.swapaxes(1, 2))) for u, v in pairs]

    def _blocks(self, factors: list[_Factors], shifted: np.ndarray) -> Iterator[list[_Factors]]:
        """The operators whose traces are multiplied: M1 and M2, or each |u><v| in turn."""
        if not self.side:
            yield [(left[shifted], right) for left, right in factors]
            return
        left, right = factors[0][0][shifted], factors[-1][1]
        for a, b in np.ndindex(left.shape[2], right.shape[1]):
            yield [(left[:, :, a, None], right[:, None, b])]

    def _traces(self, factors: _Factors, buffers: np.ndarray) -> np.ndarray:
        """Indexed by the word on the open legs, the outer Z part, and the closed inner word."""
        values, spare = buffers
        # numpy's product of a column and a row is slow.
        multiply = np.multiply if factors[1].shape[1] == 1 else np.matmul
        multiply(*factors, out=values.reshape(*factors[0].shape[:2], -1))
        for matrix in self.passes:
            rows = values.size // len(matrix)
            while rows * matrix.nbytes > _SMALL_PRODUCT >= self.q * matrix.nbytes:
                rows //= self.q
            parts = values.reshape(len(matrix), -1, rows).transpose(1, 2, 0)
            np.matmul(parts, matrix, out=spare.reshape(parts.shape))
            values, spare = spare, values
        return np.moveaxis(values.reshape(self.slices, len(self.merging), -1), 2, 0)

    def _products(self, traces: list[np.ndarray]) -> np.ndarray:
        joined = traces[0] if len(traces) == 1 else np.concatenate(traces)
        products = (
            np.multiply(joined, joined.conj(), out=joined)
            if len(joined) == 1
            else joined[:, None] * joined.conj()
        )
        rows = math.gcd(self.slices, self.q**4)
        merged = products.reshape(-1, rows, len(self.merging)) @ self.merging
        return merged.reshape(len(joined), len(joined), -1)

    def bounded(self, total: np.ndarray, defect: float) -> Ball:
        """The sum of all slices as A or B, by E, E' and monomial. `defect` is the codewords'."""
        counts = [stack.shape[2] for stack in self.stacks]
        norms = [float(np.linalg.norm(stack)) for stack in self.stacks]
        share = sum(2 * (len(each) + 4) * len(each) ** 0.5 for each in self.passes) * EPSILON
        share += (
            2 * defect + 4 * (1 if self.side else (max(counts) + 2) * max(counts) ** 0.5) * EPSILON
        )
        if self.side:
            sizes = [norms[0] * norms[-1]]
        else:
            sizes = [norm**2 / count**0.5 for norm, count in zip(norms, counts)]
        off = [share * size * (self.stacks[0].size / counts[0]) ** 0.5 for size in sizes]
        words, pairs = len(total) // len(sizes), counts[0] * counts[-1] * self.side
        depth = len(self.merging) + pairs + self.slices * (self.merging.shape[1] + 2) + 4
        lengths = np.sqrt(abs(np.einsum("iim->im", total)) * (1 + EPSILON * depth))
        ours, theirs = lengths[:words, None], lengths[None, -words:]
        errors = off[0] * (theirs + off[-1]) + off[-1] * ours + EPSILON * depth * ours * theirs
        return Ball(total[:words, -words:], errors)


def _power(array: np.ndarray, count: int) -> np.ndarray:
    return functools.reduce(np.kron, [array] * count, np.ones([1] * array.ndim, complex))
