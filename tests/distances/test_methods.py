"""Each method on its own against brute force."""

import numpy as np
import pytest
from codes_for_tests import (
    FIVE,
    SHOR,
    STEANE,
    bacon_shor,
    bicycle,
    colour,
    from_matrices,
    random_code,
    random_qudit_code,
    toric,
)
from oracles import listed_distance, xz_rows

import qenum
from qenum.distances.code_distance import CodeSearch, _whole
from qenum.distances.exact.cluster import ClusterSearch
from qenum.distances.exact.graph import GraphSearch
from qenum.distances.exact.listing import solve_by_listing
from qenum.distances.exact.minplus import MinPlus
from qenum.distances.exact.zimmermann import BrouwerZimmermann
from qenum.distances.witnesses.decoding import Decoder
from qenum.distances.witnesses.information_sets import InformationSets
from qenum.runtime.errors import Contradiction
from qenum.runtime.tasks import Resources
from qenum.search.symmetry import search_of

RESOURCES = Resources.of()
METHODS = [ClusterSearch, BrouwerZimmermann, lambda bounds: MinPlus(bounds, 2**30)]


def random_css(n, rng):
    import ldpc.mod2

    hx = rng.integers(0, 2, (rng.integers(1, n // 2 + 1), n))
    dual = ldpc.mod2.nullspace(hx.astype(np.uint8)).toarray()
    return from_matrices(hx, rng.integers(0, 2, (n // 2, len(dual))) @ dual % 2)


def case(seed):
    rng = np.random.default_rng(seed)
    if seed % 4 == 3:
        q = [3, 5][seed // 4 % 2]
        rows = random_qudit_code(5 if q == 3 else 4, seed // 8 % 2, q, rng)
        return rows, q
    if seed < 3:
        return xz_rows([SHOR, bacon_shor(2, 3), toric(2)][seed]), 2
    n = int(rng.integers(4, 9))
    return xz_rows(random_css(n, rng) if seed % 4 == 1 else random_code(n, seed // 4 % 3, rng)), 2


def closed(search, close):
    for bounds in search.problems:
        close(bounds)
    return search.result()


@pytest.mark.parametrize("seed", range(60))
def test_each_exact_method(seed):
    rows, q = case(seed)
    code, (d, count) = qenum.as_code(rows, q=q, gauge=True), listed_distance(rows, q)
    for make in METHODS:

        def close(bounds, make=make):
            method = make(bounds)
            while not bounds.exact or (make is ClusterSearch and bounds.count is None):
                method.step(RESOURCES)

        result = closed(CodeSearch(code), close)
        assert result.value == d and result.count == (count if make is ClusterSearch else None)
    result = closed(CodeSearch(code), solve_by_listing)
    assert (result.value, result.count) == (d, count)


@pytest.mark.parametrize("seed", range(16))
def test_each_upper_bound(seed):
    rows, q = case(seed)
    for make in [InformationSets, Decoder][: 1 + (q == 2)]:
        search = CodeSearch(qenum.as_code(rows, q=q, gauge=True))
        for bounds in search.problems:
            bounds.best = (99, *bounds.best[1:])
            seeker = make(bounds, seed)
            for _ in range(60):
                seeker.improve(1e-4, RESOURCES)
        assert search.result().upper == listed_distance(rows, q)[0]


@pytest.mark.parametrize("seed", range(30))
def test_graph_search(seed):
    rng = np.random.default_rng(seed)
    hz = np.zeros((9, 12), int)
    for column in hz.T:
        column[rng.integers(9, size=2)] = 1
    code = qenum.css(None, hz)
    searched, listed = CodeSearch(code).halves[0], CodeSearch(code).halves[0]
    GraphSearch(searched).step(RESOURCES)
    solve_by_listing(listed)
    assert searched.lower == searched.upper == listed.upper


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_agree_where_brute_force_cannot_go(seed):
    code = qenum.as_code(random_code(20, seed, np.random.default_rng(seed)))
    result = qenum.enumerators(code)
    gaps = [b - a if seed else a for a, b in zip(result.A, result.B)]
    d = next(w for w in range(1, 21) if gaps[w])
    for make in METHODS:
        (bounds,) = CodeSearch(code).problems
        method = make(bounds)
        while not bounds.exact:
            method.step(RESOURCES)
        assert bounds.lower == d and bounds.count in (None, gaps[d])


def test_a_false_witness_or_bound_is_never_accepted():
    bounds = CodeSearch(qenum.as_code(SHOR)).problems[0]
    with pytest.raises(Contradiction, match="word from a broken search contradicts"):
        bounds.offer(1, "a broken search")
    with pytest.raises(Contradiction, match="exceeds the weight of a witness"):
        bounds.prove(99, "a broken search")


@pytest.mark.parametrize("generators", [bicycle(72), toric(4), colour(5), FIVE, STEANE])
def test_a_search_from_the_roots_of_orbits_lists_what_the_plain_one_does(generators):
    code = qenum.as_code(generators)
    halves = [lambda: CodeSearch(code).problems[0]]
    for bounds_of in halves + [lambda: _whole(code, None, False)] * (code.n < 72):
        plain, rooted = ClusterSearch(bounds_of()), ClusterSearch(bounds_of())
        rooted.start_from_roots(search_of(rooted.problem.given_columns, 1).generators(False))
        for search in plain, rooted:
            while search.bounds.count is None:
                search.step(Resources.of(1))
        found, wanted = ((b.lower, b.count, b.lightest) for b in (rooted.bounds, plain.bounds))
        assert found == wanted and (rooted.rooted or code.n < 30)
