"""The steps of the arguments that the modules open with, each against brute force."""

import itertools

import numpy as np
import pytest

from qenum.codes import linalg
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.distances.bounds import Bounds, Problem
from qenum.distances.exact import zimmermann
from qenum.distances.exact.cluster import search_shards
from qenum.error_models.matching import contested, match
from qenum.runtime.tasks import Resources
from qenum.search.clusters import CheckGraph

RESOURCES = Resources.of(1)
SHAPES = [(2, 14, 1), (2, 7, 2), (3, 9, 1)]


def group_of(matrix, q, arity=1):
    field = field_of(q)
    return Group(field, matrix.shape[1] // arity, tuple(field.pack(matrix)), arity)


def random_problem(seed):
    """A problem, and the letters of all its solutions, from every word there is."""
    rng, (q, n, arity) = np.random.default_rng(seed), SHAPES[seed % 3]
    words = np.indices((q,) * (n * arity)).reshape(n * arity, -1).T
    paired = words.reshape(-1, n, arity)[..., ::-1].reshape(words.shape)
    checks, observables = (rng.integers(0, q, (rows, n * arity)) for rows in (n * arity - 5, 2))
    solves = ~(paired @ checks.T % q).any(axis=1) & (paired @ observables.T % q).any(axis=1)
    letters = words[solves].reshape(-1, n, arity) @ q ** np.arange(arity)
    return Problem(group_of(checks, q, arity), group_of(observables, q, arity)), letters


@pytest.mark.parametrize("seed", range(18))
def test_the_shards_meet_each_lightest_solution_once(seed):
    problem, solutions = random_problem(seed)
    weights, letters = np.count_nonzero(solutions, axis=1), problem.checks.alphabet - 1
    lightest = [
        [site * letters + letter - 1 for site, letter in enumerate(word) if letter]
        for word in solutions[weights == weights.min()].tolist()
    ]
    graph = CheckGraph.of(problem.checks, problem.observables)
    for limit in range(1, int(weights.min()) + 1):
        shards = list(search_shards(graph, limit, 0.007, RESOURCES))
        met = sorted(sorted(word) for shard in shards for word in shard.words.tolist())
        assert len(shards) > 1 and met == (sorted(lightest) if limit == weights.min() else [])


@pytest.mark.parametrize("seed", range(18))
def test_every_zimmermann_bound_holds_from_the_worst_witness(seed, force):
    force(tasks=3)
    problem, solutions = random_problem(seed)
    weights = np.count_nonzero(solutions, axis=1)
    heaviest = problem.checks.row_of(enumerate(solutions[weights.argmax()].tolist()))
    method = zimmermann.BrouwerZimmermann(bounds := Bounds(problem, [heaviest]))
    while not bounds.exact:
        method.step(RESOURCES)
        assert bounds.lower <= weights.min() <= bounds.upper


@pytest.mark.parametrize("seed", range(20))
def test_faults_can_happen_just_if_each_has_its_own_home(seed):
    rng = np.random.default_rng(seed)
    homes = {((i,), 0): rng.choice(6, rng.integers(1, 3), replace=False).tolist() for i in range(7)}
    fewer = contested(list(homes), homes)
    for size in range(1, 7):
        for faults in itertools.combinations(homes, size):
            possible = any(len(set(c)) == size for c in itertools.product(*map(homes.get, faults)))
            assert possible == (not match(faults, homes)[1]) == (not match(faults, fewer)[1])


@pytest.mark.parametrize("seed", range(20))
def test_minimal_span_rows_span_all_that_lies_on_each_side_of_a_cut(seed):
    q = 2 + seed % 2
    matrix = np.random.default_rng(seed).integers(0, q, (5, 8))
    words = np.unique(np.indices((q,) * 5).reshape(5, -1).T @ matrix % q, axis=0)
    spans = linalg.minimal_span(field_of(q), field_of(q).pack(matrix))
    for cut in range(9):
        assert q ** sum(last < cut for _, last, _ in spans) == sum(~words[:, cut:].any(axis=1))
        assert q ** sum(first >= cut for first, _, _ in spans) == sum(~words[:, :cut].any(axis=1))
