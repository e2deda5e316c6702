"""Symmetries of a problem whose checks are dense, so that the given rows show none of them.

Shifts of the given order of the sites are tried first. Then the lightest products of the checks are
listed, by Brouwer-Zimmermann on their span. A symmetry permutes their supports, so refinement on
those proposes it, however the sites were shuffled and the rows mixed.

All that only proposes permutations. One is kept once `search/local_maps.py` has found the matrices
at the sites that go with it, and verified them against the problem.
"""

import math
from collections.abc import Generator, Iterator
from functools import reduce

import numpy as np

from qenum.codes.field import unpack_words
from qenum.codes.group import Group
from qenum.codes.sparse import SparseRows
from qenum.distances.bounds import Problem
from qenum.distances.exact import zimmermann
from qenum.runtime import costs
from qenum.runtime.tasks import Resources, run_tasks
from qenum.search.binary_rows import scrambled
from qenum.search.cluster_kernel import add_words, non_zero
from qenum.search.clusters import pack_digits, packing_of
from qenum.search.effort import Effort
from qenum.search.local_maps import (
    Spaces,
    Supports,
    has_few_unknowns,
    matrix_unknowns,
    solving_seconds,
)
from qenum.search.refinement import DenseGraph
from qenum.search.symmetry import SymmetrySearch

# More supports than this are not listed.
_MOST_SUPPORTS = 2**20
# The refinement takes about this many rounds and eliminations, and may take a multiple of that.
_ROUNDS, _ELIMINATIONS, _OVERRUN = 24, 4, 8


def is_sought(problem: Problem) -> bool:
    checks = problem.checks
    is_dense = not isinstance(checks.rows, SparseRows)
    return is_dense and has_few_unknowns(checks) and zimmermann.applies(checks, checks.columns)


def trial_seconds(checks: Group) -> float:
    """The estimated time to try one permutation."""
    return solving_seconds(matrix_unknowns(checks))


def seek_symmetries(
    problem: Problem, found: list[np.ndarray], resources: Resources
) -> Iterator[float]:
    """Yield the estimated time of each piece of the work before it, until some are `found`.

    They are permutations of the columns, as in `local_symmetries`.
    """
    checks, trial = problem.checks, trial_seconds(problem.checks)
    yield 2 * trial
    effort = Effort(math.inf)
    sites = Supports(Spaces(checks, problem.observables, effort), [])
    sites.verified = found
    for shift in _shifts(checks.n):
        if sites.maps_onto(sites, shift):
            return
        yield trial
    if (supports := (yield from _light_supports(problem.basis, resources.quiet()))) is None:
        return
    rows = supports.view(np.uint8)
    seconds = _ROUNDS * costs.REFINEMENT_BYTE * rows.size + _ELIMINATIONS * trial
    yield seconds
    effort.left = _OVERRUN * seconds
    units = non_zero(pack_digits(np.eye(checks.n, dtype=np.int64), checks.q), packing_of(checks.q))
    bits = unpack_words(units, 8 * rows.shape[1]).argmax(axis=1)
    SymmetrySearch(DenseGraph(sites, rows, bits, effort), effort).generators(persist=True)


def _shifts(n: int) -> Iterator[np.ndarray]:
    """Those of a cyclic or quasi-cyclic code, also with one more site, from the longest cycles."""
    for length in range(n, 2, -1):
        for start, end in (0, n), (0, n - 1), (1, n):
            if (end - start) % length == 0:
                # The sites of a cycle stand side by side, or else take turns with the others.
                for shape, axis in [((-1, length), 1), ((length, -1), 0)][: 1 + (length < n - 1)]:
                    shift = np.arange(n)
                    shift[start:end] = np.roll(shift[start:end].reshape(shape), 1, axis).ravel()
                    yield shift


def _light_supports(
    words: Group, resources: Resources
) -> Generator[float, None, np.ndarray | None]:
    """All supports up to the least weight at which there is one for each site, unless too many."""
    echelon_seconds = costs.ZIMMERMANN_START + costs.ZIMMERMANN_PAIR * len(words.rows) ** 2
    yield echelon_seconds * words.columns / len(words.rows)
    sets, limit, packing = zimmermann.disjoint_sets(words), words.n, packing_of(words.q)
    # Only the supports under the limit can lower it, and they are few.
    under, at_limit = np.zeros((0, sets[0].planes.shape[2]), np.uint64), list[np.ndarray]()
    while zimmermann.untried_weight(sets, done := [each.done for each in sets]) <= limit:
        chosen = sets[zimmermann.cheapest_set(sets, done)]
        tasks = chosen.listing_tasks(limit + 1, _MOST_SUPPORTS)
        yield costs.ZIMMERMANN_START + sum(task.seconds for task in tasks)
        found, room = [], _MOST_SUPPORTS - sum(map(len, at_limit))
        for _, indices in run_tasks(tasks, resources):
            found.append(indices)
            if (room := room - len(indices)) <= 0:
                return None
        planes = (chosen.planes.take(each, axis=0) for each in np.concatenate(found).T)
        sums = reduce(lambda a, b: add_words(a, b, packing), planes)
        supports = non_zero(sums[:, 0] | sums[:, -1], packing).view(np.uint64)
        weights = _weights(supports)
        at_limit.append(supports[weights == limit])
        under = _distinct(np.concatenate([under, supports[weights < limit]]))
        if len(under) >= words.n:
            limit = int(np.sort(weights := _weights(under))[words.n - 1])
            under, at_limit = under[weights < limit], [under[weights == limit]]
        chosen.done += 1
    return _distinct(np.concatenate([under, *at_limit]))


def _weights(supports: np.ndarray) -> np.ndarray:
    return reduce(np.add, np.bitwise_count(supports.T).astype(np.int64))


def _distinct(supports: np.ndarray) -> np.ndarray:
    hashes = reduce(lambda a, b: scrambled(a) + b, supports.T)
    order = np.argsort(hashes)
    return supports.take(order[np.diff(hashes[order], prepend=~hashes[order[:1]]) != 0], axis=0)
