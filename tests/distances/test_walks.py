"""The walks over information sets, against brute force and published distances."""

import random

import numpy as np
import pytest
from codes_for_tests import bicycle, bicycle_matrices, from_matrices, random_code
from oracles import listed_distance, xz_rows

import qenum
from qenum.distances.code_distance import CodeSearch
from qenum.distances.witnesses.information_sets import InformationSets
from qenum.distances.witnesses.subcodes import subcodes
from qenum.distances.witnesses.walk_form import Folder, walked
from qenum.distances.witnesses.walks import Walks
from qenum.runtime.tasks import Resources, new_flag
from qenum.search.columns import Columns
from qenum.search.symmetry import automorphisms

RESOURCES = Resources.of(1)


def half_of(generators, symmetric):
    bounds = CodeSearch(qenum.as_code(generators)).problems[0]
    bounds.best = (999, *bounds.best[1:])
    columns = Columns.of(bounds.problem.checks, bounds.problem.observables)
    bounds.symmetries = automorphisms(columns) if symmetric else []
    return bounds


def test_a_walk_finds_the_lightest_solution_of_a_small_subcode():
    rng, n = random.Random(0), 10
    for _ in range(100):
        rows = (sorted(rng.sample(range(n), rng.randint(1, 5))) for _ in range(rng.randint(0, 6)))
        observables = tuple(rng.choice([0, 0, 1, 2, 1 << 70]) for _ in range(n))
        columns = Columns(tuple(map(tuple, rows)), observables)
        labels = np.array([0] + [rng.randint(-1, 7) for _ in range(n - 1)])
        words = {tuple(np.flatnonzero(m << 1 >> labels + 1 & 1).tolist()) for m in range(256)}
        solutions = {
            word
            for word in words
            if not any(len(set(word) & set(check)) % 2 for check in columns.checks)
            and not columns.is_trivial(word)
        }
        form = Folder(columns).form(labels)
        assert (form is None) == (not solutions)
        if solutions:
            home, plan = np.arange(len(form.names)), (40, form.rank // 2, 9, 2, 64, 0, 0)
            found = walked(form, home, plan, 1, n, new_flag())
            word = tuple(np.flatnonzero(np.isin(form.labels, found)).tolist())
            assert word in solutions and len(word) == min(map(len, solutions))
            assert not len(walked(form, home, plan, 1, len(word) - 1, new_flag()))


@pytest.mark.parametrize("seed", range(4))
def test_walks_on_codes_that_are_not_css(seed):
    rows = random_code(8, 1, np.random.default_rng(seed))
    problem = half_of(rows, False).problem
    found = list(Walks(problem, random.Random(seed)).solutions(0.002, [], RESOURCES))
    assert all(map(problem.solved_by, found))
    assert min(map(problem.checks.weight, found)) == listed_distance(xz_rows(rows))[0]


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_published_distance_is_reached(symmetric):
    matrices = bicycle_matrices((21, 18), [(3, 0), (0, 10), (0, 17)], [(0, 5), (3, 0), (19, 0)])
    bounds = half_of(from_matrices(*matrices), symmetric)
    bounds.proof = 34, "the literature"
    InformationSets(bounds, 0).improve(1.0, RESOURCES)
    assert bounds.upper == 34


def test_a_seed_gives_the_same_words_whatever_the_threads():
    bounds = half_of(bicycle(288), True)
    one, three = (
        list(Walks(bounds.problem, random.Random(1)).solutions(0.06, bounds.symmetries, each))
        for each in (RESOURCES, Resources.of(3))
    )
    assert one == three and len(one) > 3 and all(map(bounds.problem.solved_by, one))


def test_the_fixed_subcodes_of_a_cycle_are_those_of_its_subgroups():
    found = subcodes([np.roll(np.arange(12), 1)], random.Random(0))
    labels = sorted(each.tolist() for each in found if each is not None and each.min() >= 0)
    assert labels == [[column % step for column in range(12)] for step in (2, 3, 4, 6)]
