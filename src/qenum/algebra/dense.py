"""Enumerators of general operators, by a fast transform on one leg at a time.

A needs the trace Tr(E† M) for each of the q^2n errors E. An error is a tensor product, so the map
from the entries of M to these traces is a tensor product too, of one q²-by-q² matrix for each leg.
Applying it leg by leg gives all the traces in n passes. A is then the products of the traces of the
two operators, summed by the monomial of their error.

The term of B for an error E is q^-n times the sum of the same products, each with the phase that
its error picks up on passing E. The phases multiply over the legs, so this is a second transform of
the same kind. It is done before errors are merged by monomial, so it works for every weight
function, even one with no MacWilliams map.

With sympy entries all of this is exact. With floats, values as small as the rounding are dropped.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.algebra import polynomials
from qenum.algebra.basis import ErrorBasis
from qenum.algebra.checks import Check, Checks, warn_of_failures
from qenum.algebra.dense_checks import check_by_definition
from qenum.algebra.pair import Enumerators
from qenum.algebra.polynomials import Exponents
from qenum.algebra.scalars import Scalar, divide, root_of_unity, tidy
from qenum.algebra.tensor import Entries, TensorEnumerator
from qenum.algebra.weights import Table, Weighting, table_array
from qenum.runtime.errors import CodeError, TooCostlyError

# The entries of a tensor enumerator, and exact numbers, are Python objects, so both are limited.
_MAX_ENTRIES, _MAX_EXACT_SIZE = 2**20, 2**18
# Room for five arrays of complex numbers at once.
_BYTES_PER_VALUE = 80
# The rounding allowed for each leg, about nine machine epsilons, relative to the operators' norms.
_ROUNDING = 2e-15
# The check of the sums allows this relative error.
_SUM_TOLERANCE = 1e-9

tidy_array = np.frompyfunc(tidy, 1, 1)


def check_dense_cost(n: int, q: int, open_count: int, exact: bool, memory: int) -> None:
    size = q ** (2 * (n + open_count))
    needed = _BYTES_PER_VALUE * size
    if exact and size > _MAX_EXACT_SIZE:
        cause = "too large for exact sympy arithmetic. Pass a numpy array"
    elif needed > memory:
        cause = f"too large: it needs about {needed / 1e9:.3g} GB of the {memory / 1e9:.3g} GB "
        cause += "allowed. Build it as a Network of small legos"
    elif q ** (4 * open_count) > _MAX_ENTRIES:
        cause = f"too large: it has {q ** (4 * open_count):,} entries. Take the legs in turn"
    else:
        return
    raise TooCostlyError(
        f"A dense enumerator on {n} legs with {open_count} open is {cause}, or open fewer legs.",
        memory=needed,
    )


def per_leg(values: np.ndarray, matrix: np.ndarray, legs: int) -> np.ndarray:
    """Apply `matrix` to each of the first `legs` digits of the index, which then come last."""
    exact = values.dtype == object
    while legs:
        step = 2 if legs > 1 and len(matrix) <= 4 and not exact else 1
        block = np.kron(matrix, matrix) if step == 2 else matrix
        values = values.reshape(len(block), -1).T @ block.T
        values = tidy_array(values) if exact else values
        legs -= step
    return values.reshape(-1)


def expand(matrix: np.ndarray, basis: ErrorBasis, order: Sequence[int]) -> np.ndarray:
    """Tr(E† M) for every word E, with the legs in `order` as the digits of the index."""
    n, q = len(order), basis.q
    paired = matrix.reshape((q,) * 2 * n).transpose([a for leg in order for a in (leg, n + leg)])
    letters = basis.matrices(matrix.dtype == object).conj().reshape(q * q, q * q)
    values = per_leg(paired.reshape(-1), letters, n)
    hermitian_letters = basis.is_pauli and q == 2
    return values.real.copy() if hermitian_letters and values.dtype != object else values


@dataclass(frozen=True)
class Bins:
    """For each word on the closed legs, the index of its monomial."""

    index: np.ndarray
    monomials: list[Exponents]

    @classmethod
    def of(cls, legs: Sequence[Table], variables: int) -> "Bins":
        index = np.zeros(1, np.int32)
        monomials = np.zeros((1, variables), np.int64)
        for table in legs:
            sums = (monomials[:, None] + table_array(table)).reshape(-1, variables)
            monomials, inverse = np.unique(sums, axis=0, return_inverse=True)
            index = inverse.astype(np.int32).reshape(-1, len(table))[index].reshape(-1)
        return cls(index, list(map(tuple, monomials.tolist())))

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum each row of `values` by monomial."""
        totals = np.zeros((len(values), len(self.monomials)), values.dtype)
        for total, row in zip(totals, values):
            np.add.at(total, self.index, row)
        return totals


def raw_tensors(
    first: np.ndarray, second: np.ndarray, weighting: Weighting, open_legs: Sequence[int]
) -> tuple[np.ndarray, np.ndarray, list[Exponents]]:
    """A and B as arrays indexed by the pair (E, E') of each open leg, then by monomial."""
    basis, m = weighting.basis, len(open_legs)
    q, size, exact = basis.q, basis.size, first.dtype == object
    closed = [leg for leg in range(weighting.n) if leg not in open_legs]
    left = expand(first, basis, [*closed, *open_legs]).reshape(-1, size**m)
    right = left if second is first else expand(second, basis, [*closed, *open_legs])
    products = left[:, :, None] * right.conj().reshape(-1, 1, size**m)
    products = tidy_array(products) if exact else products
    del left, right
    bins = Bins.of([weighting.legs[leg] for leg in closed], len(weighting.variables))
    a = bins.total(products.reshape(len(products), -1).T)
    phases = np.array([[root_of_unity(e, q, exact) for e in row] for row in basis.omega.T.tolist()])
    phases = phases.astype(object) * Fraction(1, q) if exact else phases / q
    b = bins.total(per_leg(products.reshape(-1), phases, len(closed)).reshape(len(a), -1))
    by_leg = [axis for leg in range(m) for axis in (leg, m + leg)] + [2 * m]
    a, b = (t.reshape(*[size] * 2 * m, -1).transpose(by_leg).reshape(len(a), -1) for t in (a, b))
    if m:
        b = per_leg(b.reshape(-1), _wigner_matrix(basis, exact), m).reshape(-1, len(a)).T
    return a, b, bins.monomials


def _wigner_matrix(basis: ErrorBasis, exact: bool) -> np.ndarray:
    """Ψ on one leg: Tr(F† E F' E'†) / q², indexed by (F, F') and (E, E')."""
    letters, size = basis.matrices(exact), basis.size
    adjoints = letters.conj().transpose(0, 2, 1)
    left = (adjoints[:, None] @ letters[None]).reshape(size**2, size)
    right = (letters[:, None] @ adjoints[None]).transpose(0, 1, 3, 2).reshape(size**2, size)
    traces = (left @ right.T).reshape([size] * 4).transpose(0, 2, 1, 3).reshape(size**2, -1)
    return tidy_array(traces * Fraction(1, size)) if exact else traces / size


def to_entries(
    array: np.ndarray, monomials: list[Exponents], size: int, m: int, noise: Any = 0
) -> Entries:
    """The non-zero entries of a raw tensor. Floats below `noise` are rounding, and dropped."""
    if array.dtype != object:
        array = np.where(abs(array.real) > noise, array.real, 0) + 1j * np.where(
            abs(array.imag) > noise, array.imag, 0
        )
    entries: Entries = {}
    for letters, row in zip(itertools.product(range(size), repeat=2 * m), array.tolist()):
        if any(row) and (terms := polynomials.cleaned(dict(zip(monomials, row)))):
            entries[letters[::2], letters[1::2]] = terms
    return entries


def dense_enumerators(
    first: np.ndarray,
    second: np.ndarray,
    weighting: Weighting,
    open_legs: tuple[int, ...],
    normalization: str,
) -> Enumerators:
    exact, size = first.dtype == object, weighting.basis.size
    a, b, monomials = raw_tensors(first, second, weighting, open_legs)
    traces = tidy(np.trace(first) * np.trace(second))
    overlap = tidy((first * second.conj()).sum() if exact else complex(np.vdot(second, first)))
    norms = 0.0 if exact else float(np.linalg.norm(first) * np.linalg.norm(second))
    noise = _ROUNDING * norms * weighting.n
    raw = [
        TensorEnumerator(
            to_entries(t, monomials, size, len(open_legs), noise), open_legs, weighting
        )
        for t in (a, b)
    ]
    checks = _dense_checks(raw, traces, overlap, len(first), _SUM_TOLERANCE * norms * len(first))
    if normalization == "counts" and (traces == 0 or overlap == 0 or _tiny(traces, overlap, noise)):
        raise CodeError(
            "normalization='counts' divides by Tr M1 Tr M2 and Tr M1 M2, and one of them is "
            "zero. Use normalization='trace'."
        )
    divisors = (traces, overlap) if normalization == "counts" else (1, 1)
    result = normalised(raw, divisors, checks)
    return concluded(result, {"macwilliams": check_by_definition(first, second, result, divisors)})


def concluded(result: Enumerators, outcomes: dict[str, Check | str]) -> Enumerators:
    """Add each check, or the reason why it was skipped, and warn of any failure."""
    checks = {name: each for name, each in outcomes.items() if isinstance(each, Check)}
    skipped = {name: each for name, each in outcomes.items() if isinstance(each, str)}
    warn_of_failures(checks := checks | result.checks)
    return replace(result, checks=checks, skipped=skipped)


def _tiny(traces: Scalar, overlap: Scalar, noise: float) -> bool:
    return noise > 0 and min(abs(traces), abs(overlap)) <= noise


def normalised(
    raw: list[TensorEnumerator], divisors: tuple[Any, Any], checks: Checks
) -> Enumerators:
    """Divide A and B, keeping `macwilliams()` consistent with the result."""
    results = []
    for tensor, own, other in zip(raw, divisors, divisors[::-1]):
        entries = (tensor * divide(1, own)).entries
        scaled = TensorEnumerator(entries, tensor.open_legs, tensor.weighting, divide(own, other))
        results.append(scaled.collapsed())
    return Enumerators(results[0], results[1], checks)


def _dense_checks(
    raw: list[TensorEnumerator], traces: Scalar, overlap: Scalar, dimension: int, tolerance: float
) -> Checks:
    """Compare with traces taken on the matrices themselves."""
    sums = [
        sum(sum(terms.values()) for (e, f), terms in tensor.entries.items() if e == f)
        for tensor in raw
    ]
    gaps = [tidy(sums[0] - dimension * overlap), tidy(sums[1] - dimension * traces)]
    passed = all(gap == 0 or (tolerance > 0 and abs(gap) <= tolerance * dimension) for gap in gaps)
    return {"sums": Check(passed, "A sums to q^n Tr(M1 M2), and B to q^n Tr(M1) Tr(M2)")}
