"""Enumerators for the paper's general weight functions, on pairs (E, E') and with ⊥.

*By open legs.* A tensor enumerator has an entry for each pair, so a leg that weighs pairs can stay
open and be closed afterwards. A letter of weight ⊥ can count in one more variable, whose terms are
then dropped. So any method for scalar weight functions serves.

*Leg by leg.* A is t1 · W t2*, for the traces t of the two operators, where W is the tensor product
of each leg's matrix of monomials. B is the same with Ψ applied to each of these matrices. Half the
legs act on t1 and half on t2, each with a vector for every monomial. In floats a coefficient is a
sum of such products, and each is right to a share of the product of its factors' norms.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qenum.algebra import dense, polynomials
from qenum.algebra.balls import EPSILON
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.pair import Enumerators
from qenum.algebra.polynomials import Exponents
from qenum.algebra.tensor import TensorEnumerator, as_tensor
from qenum.algebra.weights import Table, Weighting, distinct_rows, pair_rows, table_of
from qenum.runtime.deadline import check_time


def stand_in(general: Weighting, open_legs: tuple[int, ...]) -> tuple[Weighting, tuple[int, ...]]:
    """A scalar weight function and open legs, from whose result `weigh_pairs` makes this one's."""
    if not general.is_general:
        return general, open_legs
    size, blank = general.basis.size, (0,) * len(general.variables)

    @functools.cache
    def scalar(table: Table) -> Table:
        rows = table if len(table) == size else (blank, *[None] * (size - 1))
        return table_of((*blank, 1) if row is None else (*row, 0) for row in rows)

    opened = (leg for leg, table in enumerate(general.legs) if len(table) > size)
    variables, tables = (*general.variables, "⊥"), tuple(map(scalar, general.legs))
    weighting = Weighting("custom", general.basis, variables, tables, (general, len(open_legs)))
    return weighting, tuple(dict.fromkeys([*open_legs, *opened]))


def weigh_pairs(result: Enumerators, max_weight: int | None = None) -> Enumerators:
    """Undo `stand_in`."""
    if result.A.weighting.stands_for is None:
        return result
    general, open_count = result.A.weighting.stands_for

    def weighed(side: Enumerator | TensorEnumerator) -> Enumerator | TensorEnumerator:
        tensor = as_tensor(side) if isinstance(side, Enumerator) else side
        degree = general.without(tensor.open_legs[:open_count]).degree
        known = max_weight if max_weight is not None and max_weight < degree else None
        entries = {
            key: polynomials.truncated({e[:-1]: v for e, v in terms.items() if not e[-1]}, known)
            for key, terms in tensor._balls.items()
        }
        tensor = tensor._holding(entries, weighting=general, max_weight=known)
        return tensor.weighted_trace(tensor.open_legs[open_count:])

    return replace(result, A=weighed(result.A), B=weighed(result.B))  # type: ignore[arg-type]


def pair_tensors(
    first: np.ndarray,
    second: np.ndarray,
    weighting: Weighting,
    open_legs: Sequence[int],
    defect: float,
) -> dense.Raw:
    """What `dense.raw_tensors` gives, for a general weight function."""
    basis, m, exact = weighting.basis, len(open_legs), first.dtype == object
    closed = [leg for leg in range(weighting.n) if leg not in open_legs]
    size, half, variables = basis.size, len(closed) // 2, len(weighting.variables)
    tables, tidied = weighting.on_legs(closed).legs, dense.tidy_array if exact else np.asarray
    left, right = (dense.expand(each, basis, [*closed, *open_legs]) for each in (first, second))
    rows = [distinct_rows(table) for table in tables]
    halves = [dense.monomial_steps(part, variables) for part in (rows[:half], rows[half:])]
    bins = dense.Bins.of([tuple(monomials) for _, monomials in halves], variables)
    wigner, values, sizes = dense.wigner_matrix(basis, exact), [], []
    for transform in (np.eye(size**2, dtype=int), wigner):
        ones = {table: _matrices(table, size) for table in set(tables)}
        maps = {t: tidied(each @ transform).reshape(-1, size, size) for t, each in ones.items()}
        on_left = [maps[table].swapaxes(1, 2) for table in tables[:half]]
        ours = _applied(left, on_left, halves[0][0], 0, size**m)
        theirs = _applied(
            right.conj(), [maps[t] for t in tables[half:]], halves[1][0], half, size**m
        )
        total = 0
        for words in np.array_split(np.arange(ours.shape[1]), len(first)):
            check_time()
            total = total + np.tensordot(ours[:, words], theirs[:, words], (1, 1))
        products = tidied(total).transpose(1, 3, 0, 2).reshape(size ** (2 * m), -1)
        values.append(dense.paired(bins.total(products), size, m))
        if not exact:
            norms = {
                table: np.linalg.norm((each @ abs(transform)).reshape(-1, size, size), 2, (1, 2))
                for table, each in ones.items()
            }
            steps = halves[0][0] + halves[1][0]
            parts = (
                _applied(
                    np.ones(1), [norms[t][:, None, None] for t in tables[part]], steps[part], 0, 1
                )
                for part in (slice(half), slice(half, None))
            )
            sizes.append(bins.total(np.outer(*parts).reshape(1, -1)))
    if m:
        values[1] = dense.per_leg(values[1].reshape(-1), wigner, m).reshape(-1, len(values[0])).T
    if exact:
        return dense.Raw(np.stack(values), None, bins.monomials)
    additions = 2 * len(first) + len(bins.index) + 4 * weighting.n * size**2
    share = 4 * dense.rounding_share(basis, weighting.n) + 3 * defect + EPSILON * additions
    # An entry after Ψ is a sum of q^2m entries, each times q^-m.
    errors = np.stack([sizes[0], sizes[1] * basis.q**m]) * share
    errors *= np.linalg.norm(left) * np.linalg.norm(right)
    return dense.Raw(np.stack(values), errors.repeat(len(values[0]), axis=1), bins.monomials)


def _matrices(table: Table, size: int) -> np.ndarray:
    """For each of the table's monomials, a row with a 1 for each pair that has it."""
    pairs: list[Exponents | None] = pair_rows(table, size)
    return np.array([[row == each for each in pairs] for row in distinct_rows(table)], int)


def _applied(
    traces: np.ndarray, maps: list[np.ndarray], steps: list[np.ndarray], start: int, last: int
) -> np.ndarray:
    """The vector of each monomial, after the legs from `start`. Its `last` entries get an axis."""
    vectors = traces[None]
    for leg, (matrices, step) in enumerate(zip(maps, steps), start):
        size = matrices.shape[1]
        before = vectors.reshape(len(vectors), size**leg, size, -1)
        vectors = np.zeros((step.max() + 1, *before.shape[1:]), np.result_type(before, matrices))
        for matrix, targets in zip(matrices, step.T):
            for vector, target in zip(before, targets):
                check_time()
                vectors[target] += np.tensordot(matrix, vector, (1, 1)).swapaxes(0, 1)
        vectors = dense.tidy_array(vectors) if vectors.dtype == object else vectors
    return vectors.reshape(len(vectors), -1, last)
