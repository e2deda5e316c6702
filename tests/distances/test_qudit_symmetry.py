"""The symmetries of qudit codes, and the search that uses them, against brute force."""

import numpy as np
import pytest
from codes_for_tests import five_qudit, random_qudit_code
from qudit_codes import disguised, polynomial, qudit_bicycle, qudit_toric

import qenum
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.distances.classical_distance import search_for
from qenum.distances.exact import cluster
from qenum.distances.exact.cluster import ClusterSearch
from qenum.distances.reductions.twins import Twin
from qenum.runtime.tasks import Resources, new_flag
from qenum.search import local_maps
from qenum.search.clusters import CheckGraph
from qenum.search.effort import Effort
from qenum.search.local_maps import local_isomorphism, local_symmetries
from qenum.search.orbits import orbit_labels
from qenum.search.rooted import RootedGraph

RESOURCES = Resources.of(threads=1)


def compass(q, rows, columns, gauge):
    """The Bacon-Shor code, or else Shor's code, which is degenerate."""
    pairs = [np.eye(k - 1, k, dtype=int) - np.eye(k - 1, k, 1, dtype=int) for k in (rows, columns)]
    hx = np.kron(pairs[0], np.eye(columns, dtype=int) if gauge else np.ones(columns, int))
    hz = np.kron(np.eye(rows, dtype=int), pairs[1])
    return np.block([[hx, 0 * hx], [0 * hz, hz]]) % q


def some_terms(q, size, count, rng):
    return [(rng.integers(1, q), *rng.integers(size)) for _ in range(count)]


def some_code(seed):
    """Small enough that all the undetectable words of each problem can be listed."""
    rng, q, kind = np.random.default_rng(seed), [3, 5][seed // 8 % 2], seed % 8
    size = (2, 3) if q == 3 else (4, 1)
    if kind == 0:
        checks = polynomial((4, 2), [(1, 0, 0), (-1, 1, 0), *some_terms(q, (4, 2), 2, rng)])
        checks = np.hstack([checks, polynomial((4, 2), some_terms(q, (4, 2), 2, rng))])
        checks = checks[:, rng.permutation(16)] * rng.integers(1, q, 16) % q
        return qenum.as_code(checks, q=q, classical=True)
    rows = [
        lambda: qudit_bicycle(q, size, *(some_terms(q, size, 3, rng) for _ in range(2))),
        lambda: qudit_toric(q, 3 if q == 3 else 2),
        lambda: compass(q, 3, 3 if q == 3 else 2, gauge=False),
        lambda: compass(q, 3, 3 if q == 3 else 2, gauge=True),
        lambda: five_qudit(q),
        lambda: random_qudit_code(7 if q == 3 else 5, seed // 16 % 2, q, rng),
        lambda: qudit_toric(q, 2),
    ][kind - 1]()
    rows = disguised(rows, q, rng, rotate=kind == 5 or (kind == 7 and q == 3))
    return qenum.as_code(rows, q=q, gauge=True)


def lightest_solutions(problem):
    """Their letters, one solution to a row."""
    words, q = problem.words.elements().astype(np.int16), problem.checks.q
    observables = problem.observables.letters()
    pairings = words @ observables.T
    if problem.checks.arity == 2:
        pairings = words % q @ (observables // q).T - words // q @ (observables % q).T
    words = words[(pairings % q).any(axis=1)]
    weights = (words != 0).sum(axis=1)
    return words[weights == weights.min()]


def as_sets(words, letters, moves=None):
    columns = (np.flatnonzero(word) * letters + word[word != 0] - 1 for word in words)
    return {frozenset((each if moves is None else moves[each]).tolist()) for each in columns}


def searched(bounds, symmetric=True):
    method = ClusterSearch(bounds)
    if symmetric:
        method.use_symmetry(RESOURCES)
    else:
        method.wants_symmetry = lambda: False
    while bounds.count is None:
        method.step(RESOURCES)
    return method


@pytest.mark.parametrize("seed", range(64))
def test_distances_counts_and_lists_match_brute_force(seed, monkeypatch):
    monkeypatch.setenv("QENUM_COMPILE", "never" if seed % 3 == 0 else "always")
    for bounds in search_for(some_code(seed)).problems:
        checks, words = bounds.problem.checks, lightest_solutions(bounds.problem)
        method, letters = searched(bounds), checks.alphabet - 1
        assert bounds.lower == bounds.upper == np.count_nonzero(words[0])
        assert bounds.count == len(words)
        if checks.arity == 1:
            assert bounds.lightest == sorted(checks.field.pack(words))
        for moves in method.symmetries:
            assert as_sets(words, letters, moves) == as_sets(words, letters)


def three_terms(q):
    a, b = {
        3: ([(1, 0, 0), (1, 5, 1), (1, 5, 5)], [(1, 0, 0), (2, 0, 3), (1, 5, 3)]),
        5: ([(1, 0, 0), (3, 3, 3), (1, 2, 2)], [(1, 0, 0), (1, 4, 4), (2, 5, 2)]),
    }[q]
    return qudit_bicycle(q, (6, 6), a, b)


@pytest.mark.parametrize("q", [3, 5])
@pytest.mark.parametrize("independent", [False, True])
def test_a_disguised_bicycle_code_has_few_roots_and_the_same_solutions(q, independent):
    rows = disguised(three_terms(q), q, np.random.default_rng(q))
    if independent:
        field = field_of(q)
        rows = field.unpack(Group(field, 144, tuple(field.pack(rows)), 1).basis().rows, 144)
    plain, rooted = (search_for(qenum.as_code(rows, q=q)).problems[0] for _ in range(2))
    slow, quick = searched(plain, symmetric=False), searched(rooted)
    assert (plain.lower, plain.lightest) == (rooted.lower, rooted.lightest)
    assert len(set(orbit_labels(quick.symmetries, 72 * (q - 1)))) <= 2
    assert 10 * quick.nodes[plain.lower] < slow.nodes[plain.lower]


@pytest.mark.parametrize("q", [3, 5, 7])
def test_maps_that_mix_x_and_z_are_found(q):
    rows = disguised(five_qudit(q), q, np.random.default_rng(q), rotate=True)
    problem = search_for(qenum.as_code(rows, q=q)).problems[0].problem
    letters = q * q - 1
    moves = [
        each[::letters] // letters for each in local_symmetries(problem.checks, problem.observables)
    ]
    assert not orbit_labels(moves, 5).any()


def classical(q, rows, n):
    return Group(field_of(q), n, tuple(field_of(q).pack(np.reshape(rows, (-1, n)) % q)), 1)


def test_a_permutation_that_keeps_only_the_supports_is_rejected():
    """Sites 0 and 1 are proportional and 2 and 3 are not, yet all are in both checks."""
    checks, observables = classical(5, [[1, 1, 1, 1], [1, 1, 2, 3]], 4), classical(5, np.eye(4), 4)
    supports = next(local_maps.Spaces(checks, observables, Effort(9)).structures())
    assert not supports.maps_onto(supports, np.array([2, 3, 0, 1]))
    assert not supports.verified
    assert supports.maps_onto(supports, np.array([1, 0, 2, 3]))


def test_a_map_must_keep_the_trivial_words_and_be_invertible():
    checks = classical(3, [[1, 1, 0, 0], [0, 0, 1, 1]], 4)
    one, both = (
        local_maps.Spaces(checks, classical(3, np.eye(4)[sites], 4), Effort(9))
        for sites in ([0], [0, 2])
    )
    same, swap, ones = np.arange(4), np.array([2, 3, 0, 1]), np.ones((4, 1, 1), np.int64)
    assert one.verifies(one, same, ones) and both.verifies(both, swap, ones)
    assert not one.verifies(one, swap, ones)
    assert not both.verifies(one, same, ones)
    assert not both.verifies(both, same, ones * np.array([1, 1, 0, 0])[:, None, None])
    assert not both.verifies(both, np.array([0, 1, 0, 1]), ones)


@pytest.mark.parametrize("seed", range(8))
def test_symmetric_supports_with_random_coefficients(seed):
    rng, q = np.random.default_rng(seed), [3, 5][seed % 2]
    supports = qudit_bicycle(2, (7, 1), [(1, 0, 0), (1, 1, 0)], [(1, 0, 0), (1, 3, 0)])[:7, :14]
    checks = supports * rng.integers(1, q, supports.shape)
    (bounds,) = search_for(qenum.as_code(checks, q=q, classical=True)).problems
    searched(bounds)
    assert bounds.lightest == sorted(field_of(q).pack(lightest_solutions(bounds.problem)))


def test_a_problem_without_checks():
    checks, observables = classical(3, [], 3), classical(3, np.eye(3), 3)
    assert [each.tolist() for each in local_symmetries(checks, observables)] == [[1, 0, 3, 2, 5, 4]]
    assert local_isomorphism((checks, observables), (checks, observables)) is None


def test_too_many_solutions_to_list_are_counted_by_the_plain_search(monkeypatch):
    monkeypatch.setattr(cluster, "KEPT_WORDS", 1)
    bounds = search_for(qenum.as_code(compass(3, 3, 3, gauge=True), q=3, gauge=True)).problems[0]
    assert searched(bounds).rooted is None
    assert bounds.count == len(lightest_solutions(bounds.problem))


def test_both_forms_of_the_kernel_share_out_the_same_tree(monkeypatch):
    problem = search_for(qenum.as_code(three_terms(3), q=3)).problems[0].problem
    graph = CheckGraph.of(problem.checks, problem.observables)
    tasks = RootedGraph.of(
        graph, local_symmetries(problem.checks, problem.observables)
    ).shard_tasks(8, 6e-3, 0, 1, 0, 0)
    results = []
    for setting in ("never", "always"):
        monkeypatch.setenv("QENUM_COMPILE", setting)
        results.append([task.function(task.shared, *task.arguments, new_flag()) for task in tasks])
    assert len(tasks) == 6
    np.testing.assert_equal(*results)


def test_easy_codes_are_not_searched_for_symmetry(monkeypatch):
    monkeypatch.delattr(cluster, "local_symmetries")
    assert qenum.distance(qenum.as_code(qudit_toric(3, 5), q=3)).value == 5


@pytest.mark.parametrize(("q", "d"), [(3, 3), (5, 2)])
def test_one_half_of_a_qudit_code_stands_for_the_other(q, d):
    rows = disguised(qudit_toric(q, d), q, np.random.default_rng(q))
    source, copy = search_for(qenum.as_code(rows, q=q)).problems
    twin = Twin.of(source, copy)
    searched(source)
    twin.share()
    assert copy.exact and copy.upper == d
    assert copy.lightest == sorted(field_of(q).pack(lightest_solutions(copy.problem)))


def test_unlike_halves_of_a_qudit_code_are_no_twins():
    assert Twin.of(*search_for(qenum.as_code(compass(3, 3, 3, gauge=False), q=3)).problems) is None
