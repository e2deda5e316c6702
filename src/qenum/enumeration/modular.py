"""Primes, the Chinese remainder theorem, and interpolation.

contraction.py says why its primes are many enough and small enough. They are also large enough for
interpolation, which divides by differences of nodes: those are far below the least prime here.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from qenum.trellis.tables import EXACT_LIMIT, MODULUS_PER_BOUND

# Reductions and the interpolation kernel find quotients in doubles, which allows no larger prime.
LARGEST_PRIME = 2**50
# Where few bits are needed, the search for primes still starts here.
USUAL_LEAST_PRIME = 2**24
# Primes are taken downwards from a limit. The estimate of their number counts each as 90% of it.
_PRIME_SHARE = 0.9
# Up to here no product of two squared nodes reaches a prime, so no two nodes are reciprocals.
MAX_MIRRORED_SITES = 240


def primes_below(limit: int, step: int = 2) -> Iterator[int]:
    """The primes that are 1 modulo `step`, downwards."""
    import flint

    for candidate in range((limit - 2) // step * step + 1, 2, -step):
        if flint.fmpz(candidate).is_prime():
            yield candidate


def prime_count(bits: float, limit: float) -> int:
    return max(math.ceil((bits + 1) / math.log2(min(limit, LARGEST_PRIME) * _PRIME_SHARE)), 1)


@functools.lru_cache(maxsize=256)
def choose_primes(bits: float, limit: float) -> tuple[int, ...]:
    """The fewest primes below `limit` whose product is over 2^bits, as small as they can be."""
    count = prime_count(bits, limit)
    start = min(
        limit, LARGEST_PRIME, max(2 ** ((bits + 1) / count) / _PRIME_SHARE, USUAL_LEAST_PRIME)
    )
    primes: list[int] = []
    for prime in primes_below(int(start)):
        primes.append(prime)
        # The half bit covers the rounding of both logarithms.
        if len(primes) >= count and math.log2(math.prod(primes)) > bits + 0.5:
            break
    return tuple(primes)


def limit_for(growth: float) -> float:
    """The largest modulus at which a reduced value may grow by this factor and stay exact."""
    return MODULUS_PER_BOUND * EXACT_LIMIT / growth


def full_width_limit(fan: float) -> float:
    """The largest modulus at which `fan` products of two residues still sum exactly.

    A residue is at most half the modulus plus 2, and the 8 taken off here covers that twice over.
    """
    return 2 * math.sqrt(EXACT_LIMIT / fan) - 8


def reconstruct(residues: np.ndarray, primes: Sequence[int]) -> list[int]:
    """The non-negative integer for each row of residues."""
    if len(primes) == 1:
        return residues[:, 0].tolist()
    modulus = math.prod(primes)
    basis = [modulus // p * pow(modulus // p, -1, p) for p in primes]
    return (residues.astype(object) @ np.array(basis, object) % modulus).tolist()


def nodes_for(count: int, squared: bool) -> np.ndarray:
    """The smallest integers that are distinct, or that have distinct squares."""
    steps = np.arange(count)
    return steps if squared else (steps + 1) // 2 * (1 - 2 * (steps % 2 == 0))


def palindrome(values: np.ndarray, degree: int, primes: Sequence[int]) -> list[int]:
    """The coefficients of a palindromic polynomial, from its values at 0, 1, 4, 9, ..."""
    import flint

    half = range(degree // 2 + 1)
    rows = [[sum(z ** (2 * power) for power in {j, degree - j}) for j in half] for z in half]
    solved = [
        flint.nmod_mat(rows, p).solve(flint.nmod_mat(len(half), 1, column, p)).entries()
        for p, column in zip(primes, values.T.tolist())
    ]
    counts = reconstruct(np.array([list(map(int, each)) for each in solved]).T, primes)
    return [counts[min(power, degree - power)] for power in range(degree + 1)]


def fibres_of(points: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each axis, the points sorted into lines along it, and where each line starts."""
    if points.shape[1] == 1:
        return [(np.argsort(points[:, 0]), np.array([0, len(points)]))]
    fibres = []
    for axis in range(points.shape[1]):
        order = np.lexsort([points[:, axis], *np.delete(points, axis, axis=1).T])
        fibres.append((order, np.append(np.flatnonzero(points[order, axis] == 0), len(order))))
    return fibres


def interpolate(shared: tuple, values: np.ndarray, prime: int, _: np.ndarray) -> np.ndarray:
    """Coefficients from values, on a set of exponents that is closed downwards."""
    from qenum.enumeration.interpolation_kernel import transform_axis

    fibres, nodes, squared = shared
    values = np.array(values, np.int64, order="C")
    for to_monomials, (order, starts) in itertools.product((False, True), fibres):
        transform_axis(values, order, starts, nodes, squared, to_monomials, prime)
    return values
