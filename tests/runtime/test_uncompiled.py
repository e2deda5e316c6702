"""The uncompiled form of each kernel against the compiled one, task by task."""

import numpy as np
import pytest
from codes_for_tests import (
    bicycle,
    colour,
    disguise,
    random_code,
    random_qudit_code,
    rotated_surface,
    toric,
)

import qenum
from qenum.api.enumerating import query_of
from qenum.codes.sparsify import sparsify
from qenum.distances.code_distance import CodeSearch
from qenum.distances.exact.graph import GraphSearch
from qenum.distances.exact.minplus import MinPlus
from qenum.distances.exact.zimmermann import BrouwerZimmermann
from qenum.distances.witnesses.information_sets import InformationSets
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.listing import Listing
from qenum.enumeration.route import run_routes
from qenum.enumeration.series import Series
from qenum.enumeration.sums import CosetSum
from qenum.runtime.tasks import Resources, new_flag
from qenum.search import array_search
from qenum.search.clusters import CheckGraph
from qenum.trellis.beam_kernel import grow_order
from qenum.trellis.chain import Chain
from qenum.trellis.order import _column_words
from qenum.trellis.plain_orders import affinity_of
from qenum.trellis.schedule import schedule_of

RESOURCES = Resources.of(1)


@pytest.fixture
def both(monkeypatch):
    """Run something in both forms, require equal results, and return them."""

    def run(work):
        results = []
        for setting in ("never", "always"):
            monkeypatch.setenv("QENUM_COMPILE", setting)
            results.append(work())
        np.testing.assert_equal(*results)
        return results[0]

    return run


def some_code(seed):
    rng = np.random.default_rng(seed)
    q = [2, 2, 3, 2, 5][seed % 5]
    if q > 2:
        return qenum.as_code(random_qudit_code(7 if q == 3 else 4, 1, q, rng), q=q)
    return qenum.as_code(random_code(int(rng.integers(6, 14)), 1 + seed % 2, rng, 40))


@pytest.mark.parametrize("seed", range(15))
def test_sweeps_with_offsets_open_legs_and_slices(seed, both):
    code, rng = some_code(seed), np.random.default_rng(seed)
    group, legs = code.stabilizer, tuple(range(code.n - seed % 2, code.n))
    tables = query_of(code, "double" if seed % 3 == 0 else "scalar").weighting.legs
    offset = group.row_of(enumerate(rng.integers(0, group.alphabet, code.n).tolist()))
    chain = Chain.of(group, range(code.n), len(legs))
    chain = chain.narrowed(chain.width - 1) or chain
    for make, degree in (Contraction, None), (Series, 4):
        coset = CosetSum(group, tables, legs, offset, degree)
        found = both(lambda m=make, c=coset: run_routes([m(c, chain, RESOURCES)], RESOURCES, ""))
        listed = run_routes([Listing(coset)], RESOURCES, "")[0]
        assert {pattern: terms for pattern, terms in found[0].items() if terms} == listed
    both(lambda: tuple(schedule_of(chain).tables))


@pytest.mark.parametrize(("n", "kind"), [(18, "scalar"), (18, "complete"), (70, "double")])
def test_listing(n, kind, both):
    code = qenum.as_code(random_code(n, n - 16, np.random.default_rng(n), 30 * n))
    coset = CosetSum(code.stabilizer, query_of(code, kind).weighting.legs)
    assert Listing(coset).compiled
    both(lambda: run_routes([Listing(coset)], RESOURCES, ""))


@pytest.mark.parametrize("seed", range(12))
def test_each_shard_of_a_cluster_search_is_the_same_tree(seed, both, monkeypatch):
    """One search may mix the two forms, so they must share out the tree in the same way."""
    monkeypatch.setattr(array_search, "_CHUNK_WORDS", 500)
    large = {9: bicycle(72), 10: toric(12), 11: toric(15)}
    code = qenum.as_code(large[seed]) if seed in large else some_code(seed)
    problem = CodeSearch(code).problems[0].problem
    ones = np.ones((code.n, problem.checks.alphabet - 1), np.int64)
    limit = 6 if seed in large else 4 - (code.q == 5)
    for keys, options in (None, (0, 1, 0, 50)), (ones, (0, 2, limit + 1, 0)):
        tasks = CheckGraph.of(problem.checks, problem.observables, keys).shard_tasks(
            limit, 3e-3, *options
        )
        found = both(lambda t=tasks: [s.function(s.shared, *s.arguments, new_flag()) for s in t])
        assert len(found) == 3 and all(shard[0] > 0 for shard in found)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("make", [BrouwerZimmermann, lambda bounds: MinPlus(bounds, 2**30)])
def test_exact_methods_find_the_same_witness(make, seed, both):
    def solved():
        bounds = CodeSearch(some_code(seed)).problems[0]
        bounds.best = (99, *bounds.best[1:])
        method = make(bounds)
        if isinstance(method, MinPlus):
            method.chain = Chain.of(bounds.problem.words, range(bounds.problem.words.n))
        while not bounds.exact:
            method.step(RESOURCES)
        return bounds.best

    both(solved)


def test_graph_search_and_information_sets(both):
    def witness(generators, improve):
        bounds = CodeSearch(qenum.as_code(generators)).problems[0]
        bounds.best = (999, *bounds.best[1:])
        improve(bounds)
        return bounds.best

    assert both(lambda: witness(toric(7), lambda b: GraphSearch(b).step(RESOURCES)))[0] == 7
    for generators in bicycle(144), random_code(70, 3, np.random.default_rng(0), 900):
        both(
            lambda g=generators: witness(
                g, lambda b: InformationSets(b, 1).improve(3e-4, RESOURCES)
            )
        )


def test_sparse_generators_and_the_beam_search(both):
    group = qenum.as_code(disguise(colour(7), np.random.default_rng(0))).stabilizer
    sparse = group.spanned_by(both(lambda: sparsify(group).rows))
    shared = _column_words(sparse), affinity_of(sparse), np.array([3]), np.linspace(0, 1, group.n)
    taste = np.array([0.6, 1, 0.02, 0.5, 12])
    order, widths = both(lambda: grow_order(*shared, 4, taste, 5, new_flag()))
    assert Chain.of(group, order.tolist()).widths[1:].tolist() == widths.tolist()


@pytest.mark.parametrize("generators", [rotated_surface(7), colour(7), bicycle(72)])
def test_whole_reports(generators, both):
    def report():
        found = qenum.analyze(generators)
        return found.A and list(found.B), found.distance.letters, found.distance.count, found.ok

    assert both(report)[-1]
