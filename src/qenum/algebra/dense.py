"""Enumerators of general operators, by a fast transform on one leg at a time.

A needs the trace Tr(E† M) for each of the q^2n errors E. An error is a tensor product, so the map
from the entries of M to these traces is a tensor product too, of one q²-by-q² matrix for each leg.
Applying it leg by leg gives all the traces in n passes. A is then the products of the traces of the
two operators, summed by the monomial of their error.

The term of B for an error E is q^-n times the sum of the same products, each with the phase that
its error picks up on passing E. The phases multiply over the legs, so this is a second transform of
the same kind. It is done before errors are merged by monomial, so it works for every weight
function, even one with no MacWilliams map.

With sympy entries all of this is exact. With floats, each pass is a multiple of a unitary, so the
vector of all traces is right to a share ρ of its length, which is √dimension times the operator's
norm. ρ also covers the rounding of the input. By the Cauchy-Schwarz inequality, a coefficient of A
is then right to that error times the length of its own traces, and the term of B for any one error
to 3ρ times the two norms. Adding up N terms loses at most N roundings of the sum of their sizes.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from qenum.algebra import balls
from qenum.algebra.balls import EPSILON, Ball
from qenum.algebra.basis import ErrorBasis
from qenum.algebra.checks import Check, warn_of_failures
from qenum.algebra.dense_checks import check_by_definition
from qenum.algebra.macwilliams import transform
from qenum.algebra.pair import Enumerators
from qenum.algebra.polynomials import Exponents
from qenum.algebra.scalars import Scalar, divide, root_of_unity, tidy
from qenum.algebra.tensor import TensorEnumerator
from qenum.algebra.weights import Table, Weighting, table_array
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import CodeError, TooCostlyError

# The entries of a tensor enumerator, and exact numbers, are Python objects, so both are limited.
_MAX_ENTRIES, _MAX_EXACT_SIZE = 2**20, 2**18
# Room for five arrays of complex numbers at once.
BYTES_PER_VALUE = 80
# The check of the sums allows this relative error.
_SUM_TOLERANCE = 1e-9

tidy_array = np.frompyfunc(tidy, 1, 1)


def check_dense_cost(
    n: int, q: int, open_count: int, exact: bool, memory: int, needed: int | None = None
) -> None:
    """`needed` is by default the bytes that a matrix takes."""
    size = q ** (2 * (n + open_count))
    needed = needed or BYTES_PER_VALUE * size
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
        check_time()
        step = 2 if legs > 1 and len(matrix) <= 4 and not exact else 1
        block = np.kron(matrix, matrix) if step == 2 else matrix
        values = values.reshape(len(block), -1).T @ block.T
        values = tidy_array(values) if exact else values
        legs -= step
    return values.reshape(-1)


def expand(matrix: np.ndarray, basis: ErrorBasis, order: Sequence[int]) -> np.ndarray:
    """Tr(E† M) for every word E, with the legs in `order` as the digits of the index."""
    n, q = len(order), basis.q
    by_leg = matrix.reshape((q,) * 2 * n).transpose([a for leg in order for a in (leg, n + leg)])
    letters = basis.matrices(matrix.dtype == object).conj().reshape(q * q, q * q)
    values = per_leg(by_leg.reshape(-1), letters, n)
    hermitian_letters = basis.is_pauli and q == 2
    return values.real.copy() if hermitian_letters and values.dtype != object else values


def monomial_sums(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The monomials of a product, and for each row of `right` where it sends those of `left`.

    The rows of `left` are sorted and distinct, and so are those of the product.
    """
    sums = (left[None] + right[:, None]).reshape(-1, left.shape[1])
    if len(right) == 1:
        return sums, np.arange(len(left))[None]
    order = np.lexsort(sums.T[::-1])
    is_new = np.append(True, (sums[order[1:]] != sums[order[:-1]]).any(axis=1))
    places = np.empty_like(order)
    places[order] = np.cumsum(is_new) - 1
    return sums[order[is_new]], places.reshape(len(right), -1)


def monomial_steps(
    legs: Sequence[Table], variables: int
) -> tuple[list[np.ndarray], list[Exponents]]:
    """For each leg, the monomial so far by the one before and by letter; and the last monomials."""
    steps, monomials = [], np.zeros((1, variables), np.int64)
    for table in in_time(legs):
        monomials, places = monomial_sums(monomials, table_array(table))
        steps.append(np.ascontiguousarray(places.T, np.int32))
    return steps, list(map(tuple, monomials.tolist()))


def paired(array: np.ndarray, size: int, legs: int) -> np.ndarray:
    """From an index by E, E' and monomial to one by each leg's pair of letters, and monomial."""
    by_leg = [axis for leg in range(legs) for axis in (leg, legs + leg)] + [2 * legs]
    return array.reshape(*[size] * 2 * legs, -1).transpose(by_leg).reshape(size ** (2 * legs), -1)


@dataclass(frozen=True)
class Bins:
    """For each word on the closed legs, the index of its monomial."""

    index: np.ndarray
    monomials: list[Exponents]

    @classmethod
    def of(cls, legs: Sequence[Table], variables: int) -> "Bins":
        (steps, monomials), index = monomial_steps(legs, variables), np.zeros(1, np.int32)
        for step in steps:
            check_time()
            index = step[index].reshape(-1)
        return cls(index, monomials)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum each row of `values` by monomial."""
        totals = np.zeros((len(values), len(self.monomials)), values.dtype)
        for total, row in zip(totals, values):
            check_time()
            np.add.at(total, self.index, row)
        return totals


class Raw(NamedTuple):
    """A and B, indexed by side, by the pair (E, E') of each open leg, and by monomial.

    Attributes:
        errors: A bound for each value, or None if they are exact.
    """

    values: np.ndarray
    errors: np.ndarray | None
    monomials: list[Exponents]

    def total(self, side: int, size: int) -> Scalar:
        """The sum of the diagonal entries, for a basis of this size, with all variables at 1."""
        rows = np.zeros(1, int)
        while len(rows) ** 2 < self.values.shape[1]:
            rows = (rows[:, None] * size**2 + np.arange(size) * (size + 1)).ravel()
        values = self.values[side, rows]
        if self.errors is None:
            return tidy(values.sum())
        error = self.errors[side, rows].sum() + EPSILON * values.size * abs(values).sum()
        return Ball(complex(values.sum()), float(error))


def rounding_share(basis: ErrorBasis, legs: int) -> float:
    """ρ, for input that is right to the rounding of two more passes."""
    return basis.size * (EPSILON + basis.defect) * (legs + 2)


def raw_tensors(
    first: np.ndarray,
    second: np.ndarray,
    weighting: Weighting,
    open_legs: Sequence[int],
    defect: float = 0,
) -> Raw:
    """`defect` is a further share of their norms by which the operators may be off."""
    basis, m = weighting.basis, len(open_legs)
    q, size, exact = basis.q, basis.size, first.dtype == object
    closed = [leg for leg in range(weighting.n) if leg not in open_legs]
    bins = Bins.of([weighting.legs[leg] for leg in closed], len(weighting.variables))

    def lengths_of(traces: np.ndarray) -> np.ndarray:
        return np.sqrt(bins.total(abs(traces.T) ** 2))

    left = expand(first, basis, [*closed, *open_legs]).reshape(-1, size**m)
    right = left if second is first else expand(second, basis, [*closed, *open_legs])
    right = right.reshape(-1, size**m)
    products = left[:, :, None] * right.conj()[:, None]
    products = tidy_array(products) if exact else products
    lengths = [] if exact else list(map(lengths_of, [left] if second is first else [left, right]))
    del left, right
    a = paired(bins.total(products.reshape(len(products), -1).T), size, m)
    phases = np.array([[root_of_unity(e, q, exact) for e in row] for row in basis.omega.T.tolist()])
    phases = phases.astype(object) * Fraction(1, q) if exact else phases / q
    terms = per_leg(products.reshape(-1), phases, len(closed)).reshape(len(a), -1)
    del products
    b = paired(bins.total(terms), size, m)
    if m:
        b = per_leg(b.reshape(-1), wigner_matrix(basis, exact), m).reshape(-1, len(a)).T
    if exact:
        return Raw(np.stack([a, b]), None, bins.monomials)
    share, counts = rounding_share(basis, weighting.n) + defect, np.bincount(bins.index)
    ours, theirs = lengths[0][:, None], lengths[-1][None]
    norms = np.linalg.norm(ours), np.linalg.norm(theirs)
    of_a = share * (norms[0] * theirs + norms[1] * ours + share * norms[0] * norms[1])
    of_a = paired(of_a + EPSILON * counts * ours * theirs, size, m)
    # An entry after Ψ is a sum of q^2m entries, each times q^-m.
    sizes = q**m * bins.total(abs(terms)).max(axis=0)
    of_b = counts * (3 * share * norms[0] * norms[1] / len(first) + EPSILON * sizes)
    errors = np.stack([of_a, np.broadcast_to(of_b, b.shape)])
    return Raw(np.stack([a, b]), errors, bins.monomials)


def wigner_matrix(basis: ErrorBasis, exact: bool) -> np.ndarray:
    """Ψ on one leg: Tr(F† E F' E'†) / q², indexed by (F, F') and (E, E')."""
    letters, size = basis.matrices(exact), basis.size
    adjoints = letters.conj().transpose(0, 2, 1)
    left = (adjoints[:, None] @ letters[None]).reshape(size**2, size)
    right = (letters[:, None] @ adjoints[None]).transpose(0, 1, 3, 2).reshape(size**2, size)
    traces = (left @ right.T).reshape([size] * 4).transpose(0, 2, 1, 3).reshape(size**2, -1)
    return tidy_array(traces * Fraction(1, size)) if exact else traces / size


def transformed(
    a: Ball, monomials: list[Exponents], weighting: Weighting, open_legs: tuple[int, ...]
) -> Ball:
    """B by the MacWilliams identity, from an A in floats that is indexed as in `Raw`."""
    terms = dict(zip(monomials, map(Ball, a.middle.T, a.radius.T)))
    image, m = transform(terms, weighting.without(open_legs)), len(open_legs)
    entries = [image.get(monomial, terms[monomial] * 0) for monomial in monomials]
    values = np.array([entry.middle for entry in entries]).T
    errors = np.array([entry.radius for entry in entries]).T
    if not m:
        return Ball(values, errors)
    errors = errors + rounding_share(weighting.basis, m) * abs(values)
    wigner = wigner_matrix(weighting.basis, False)
    moved = (per_leg(v.reshape(-1), w, m) for v, w in ((values, wigner), (errors, abs(wigner))))
    return Ball(*(each.reshape(-1, len(values)).T for each in moved))


def dense_enumerators(
    first: np.ndarray,
    second: np.ndarray,
    weighting: Weighting,
    open_legs: tuple[int, ...],
    normalization: str,
    defect: float,
    raw: Raw,
) -> Enumerators:
    """Normalise and check the tensors of these matrices."""
    dimension = len(first)
    both, overlap = [np.trace(first), np.trace(second)], (first * second.conj()).sum()
    scale = 0.0
    if raw.errors is not None:
        share = rounding_share(weighting.basis, weighting.n) + defect
        norms = [float(np.linalg.norm(each)) for each in (first, second)]
        both = [Ball(complex(t), share * dimension**0.5 * n) for t, n in zip(both, norms)]
        overlap = Ball(complex(overlap), 3 * share * norms[0] * norms[1])
        scale = norms[0] * norms[1] * dimension
    traces, overlap = tidy(both[0] * both[1]), tidy(overlap)
    divisors = divisors_of(traces, overlap, normalization)
    result = normalised(raw, divisors, open_legs, weighting)
    by_definition = check_by_definition(first, second, result, (*map(balls.middle_of, divisors),))
    sums: Check | str = "this weight function does not count each error once"
    if not weighting.is_general:
        sums = check_sums(raw, weighting, traces, overlap, scale)
    return concluded(result, {"macwilliams": by_definition, "sums": sums})


def check_sums(
    raw: Raw, weighting: Weighting, traces: Scalar, overlap: Scalar, scale: float
) -> Check:
    """`scale` is the most that the traces and the overlap could be, or 0 if all is exact."""
    dimension = weighting.basis.q**weighting.n
    gaps = [
        balls.middle_of(tidy(raw.total(side, weighting.basis.size) - dimension * wanted))
        for side, wanted in enumerate((overlap, traces))
    ]
    tolerance = _SUM_TOLERANCE * scale * dimension
    passed = all(gap == 0 or (tolerance > 0 and abs(gap) <= tolerance) for gap in gaps)
    return Check(passed, "A sums to q^n Tr(M1 M2), and B to q^n Tr(M1) Tr(M2)")


def divisors_of(traces: Scalar, overlap: Scalar, normalization: str) -> tuple[Scalar, Scalar]:
    if normalization == "counts" and any(map(balls.may_be_zero, (traces, overlap))):
        raise CodeError(
            "‹normalization='counts'› divides by Tr M1 Tr M2 and Tr M1 M2, and one of them is "
            "zero. Use ‹normalization='trace'›."
        )
    return (traces, overlap) if normalization == "counts" else (1, 1)


def concluded(result: Enumerators, outcomes: dict[str, Check | str]) -> Enumerators:
    """Add each check, or the reason why it was skipped, and warn of any failure."""
    checks = {name: each for name, each in outcomes.items() if isinstance(each, Check)}
    skipped = {name: each for name, each in outcomes.items() if isinstance(each, str)}
    warn_of_failures(checks)
    return replace(result, checks=checks, skipped=skipped)


def normalised(
    raw: Raw, divisors: tuple[Scalar, Scalar], open_legs: tuple[int, ...], weighting: Weighting
) -> Enumerators:
    """Divide A and B, keeping `macwilliams()` consistent with the result."""
    words = itertools.product(range(weighting.basis.size), repeat=2 * len(open_legs))
    keys = [(letters[::2], letters[1::2]) for letters in words]

    def entries_of(array: np.ndarray, kept: np.ndarray) -> dict[Any, dict[Exponents, Scalar]]:
        return {
            key: {e: tidy(value) for e, value in itertools.compress(zip(raw.monomials, row), mask)}
            for key, row, mask in zip(keys, array.tolist(), kept.tolist())
            if any(mask)
        }

    results = []
    for side, (own, other) in enumerate((divisors, divisors[::-1])):
        errors, scale = {}, balls.middle_of(divide(own, other))
        if raw.errors is None:
            values = tidy_array(raw.values[side] * divide(1, own))
            entries = entries_of(values, values != 0)
        else:
            scaled = Ball(raw.values[side], raw.errors[side]) / own
            unit = balls.unit_of(scaled, np.array([not any(e) for e in raw.monomials]))
            scaled = scaled.denoised(unit)
            is_term = (scaled.middle != 0) | (scaled.radius > balls.RESOLUTION * unit)
            entries = entries_of(scaled.middle, is_term)
            errors = entries_of(scaled.radius, scaled.radius != 0)
        tensor = TensorEnumerator(entries, open_legs, weighting, scale, None, errors)
        results.append(tensor.collapsed())
    return Enumerators(results[0], results[1], {})
