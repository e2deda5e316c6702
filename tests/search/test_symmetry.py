"""Symmetries and light words, against brute force and known groups."""

import itertools
import random

import numpy as np
import pytest
from codes_for_tests import bicycle_matrices

from qenum.search.columns import Columns
from qenum.search.light_rows import completed
from qenum.search.orbits import images, orbit_labels
from qenum.search.short_trivial import short_trivial
from qenum.search.symmetry import automorphisms, isomorphism

GROSS = (12, 6), [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]


def torus(d):
    return (d, d), [(0, 0), (1, 0)], [(0, 0), (0, 1)]


def independent(rows):
    pivots, kept = {}, []
    for row in rows:
        word = sum(1 << c for c in row)
        while word.bit_length() in pivots:
            word ^= pivots[word.bit_length()]
        if word:
            pivots[word.bit_length()] = word
            kept.append(row)
    return kept


def half(checks, trivial, n):
    """The observables are a basis of all that is orthogonal to the trivial words."""
    pivots, observables = {}, []
    for c in range(n):
        word, used = sum(1 << i for i, row in enumerate(trivial) if c in row), 1 << c
        while pivot := pivots.get(word.bit_length()):
            word, used = word ^ pivot[0], used ^ pivot[1]
        if word:
            pivots[word.bit_length()] = word, used
        else:
            observables.append(used)
    masks = (sum((obs >> c & 1) << i for i, obs in enumerate(observables)) for c in range(n))
    return Columns(tuple(checks), tuple(masks))


def shuffled_rows(family):
    matrices = [np.asarray(each) for each in bicycle_matrices(*family)]
    n = matrices[0].shape[1]
    order = np.random.default_rng(0).permutation(n)
    return *([tuple(np.flatnonzero(r).tolist()) for r in m[:, order]] for m in matrices), n


def group_of(generators, n):
    elements = [tuple(range(n))]
    seen = set(elements)
    for element in elements:
        fresh = {tuple(generator[list(element)].tolist()) for generator in generators} - seen
        seen |= fresh
        elements += fresh
    return seen


def random_problem(rng, n, checks):
    rows = (tuple(sorted(rng.sample(range(n), rng.randint(0, n)))) for _ in range(checks))
    return Columns(tuple(rows), tuple(rng.choice([0, 0, 1, 2, 3]) for _ in range(n)))


def moved(words, permutation):
    return {tuple(sorted(permutation[c] for c in word)) for word in words if word}


def equivalences(first, second):
    n = len(first)
    subsets = [s for size in range(1, n + 1) for s in itertools.combinations(range(n), size)]
    own, other = ({s for s in subsets if each.is_trivial(s)} for each in (first, second))
    checks = moved(second.checks, range(n))
    return {
        p
        for p in itertools.permutations(range(n))
        if moved(first.checks, p) == checks and moved(own, p) == other
    }


def test_small_groups_are_those_of_brute_force():
    rng = random.Random(1)
    for _ in range(150):
        n = rng.randint(2, 5)
        columns = random_problem(rng, n, rng.randint(0, 4))
        assert group_of(automorphisms(columns), n) == equivalences(columns, columns)


def test_small_isomorphisms_are_those_of_brute_force():
    rng = random.Random(2)
    for _ in range(150):
        n = rng.randint(2, 5)
        first, order = random_problem(rng, n, rng.randint(0, 3)), rng.sample(range(n), n)
        observables = tuple(
            first.observables[order.index(c)] & rng.choice([3, 3, 3, 1]) for c in range(n)
        )
        second = Columns(tuple(moved(first.checks, order)), observables)
        found, expected = isomorphism(first, second), equivalences(first, second)
        assert not expected if found is None else tuple(found.tolist()) in expected


@pytest.mark.parametrize(("family", "order"), [(torus(5), 200), (torus(6), 288), (GROSS, 144)])
def test_any_basis_gives_all_checks_and_the_known_group(family, order):
    xs, zs, n = shuffled_rows(family)
    for seed in range(3):
        basis = independent(random.Random(seed).sample(xs, len(xs)))
        assert len(basis) < len(xs) and sorted(completed(basis, n)) == sorted(xs)
    first, second = half(xs, zs, n), half(zs, xs, n)
    assert len(group_of(automorphisms(first), n)) == order
    exchange = isomorphism(first, second).tolist()
    assert moved(xs, exchange) == set(zs) and moved(zs, exchange) == set(xs)


def test_trivial_words_guide_the_search_where_the_checks_say_little():
    n = 12
    words = [tuple(sorted((c + step) % n for step in range(4))) for c in range(n)]
    words = [tuple(sorted(5 * c % n for c in word)) for word in words]
    columns = half([tuple(range(n))], words, n)
    generators = automorphisms(columns, words)
    assert not orbit_labels(generators, n).any()
    assert all(columns.is_trivial(g[list(word)]) for g in generators for word in words)


def test_no_effort_finds_nothing():
    xs, zs, n = shuffled_rows(GROSS)
    columns = half(xs, zs, n)
    assert automorphisms(columns, effort=0) == []
    assert isomorphism(columns, columns, effort=0) is None
    assert completed(xs[:60], n, effort=0) == xs[:60]


def test_completion_stays_in_the_span():
    rng = random.Random(3)
    for _ in range(40):
        rows = [row for row in random_problem(rng, 9, 5).checks if row]
        found = completed(rows, 9)
        assert set(rows) <= set(found) and len(set(found)) == len(found)
        assert len(independent(found)) == len(independent(rows))
        assert max(map(len, found)) == max(map(len, rows))


def test_orbits_and_images_are_those_of_the_whole_group():
    rng = np.random.default_rng(4)
    for _ in range(20):
        generators = [np.append(rng.permutation(4), 4 + rng.permutation(3)) for _ in range(2)]
        group = group_of(generators, 7)
        assert orbit_labels(generators, 7).tolist() == np.min(list(group), axis=0).tolist()
        sets = np.sort([rng.permutation(7)[:3] for _ in range(2)])
        expected = sorted(set().union(*(moved(sets.tolist(), p) for p in group)))
        assert list(map(tuple, images(sets, generators, len(expected)).tolist())) == expected
        assert images(sets, generators, len(expected) - 1) is None


def test_short_trivial_words_are_those_of_brute_force():
    rng = random.Random(5)
    for _ in range(30):
        values = rng.sample(range(1, 128), 13)
        checks = tuple(tuple(c for c, v in enumerate(values) if v >> b & 1) for b in range(5))
        columns = Columns(checks, tuple(v >> 5 for v in values))
        expected = [
            word
            for size in (3, 4)
            for word in itertools.combinations(range(13), size)
            if columns.is_trivial(word)
            and (size == 3 or all(values[word[0]] ^ values[c] not in values for c in word))
        ]
        assert short_trivial(columns, 1000) == expected
        assert len(short_trivial(columns, 3)) == min(3, len(expected))
    assert short_trivial(Columns(((0, 1, 2, 3),), (0, 1, 0, 0)), 9) == [(0, 2), (0, 3), (2, 3)]


def test_rows_of_very_different_weights_gain_no_flood_of_sums():
    random = np.random.default_rng(0)
    sizes = random.integers(3, 120, 100)
    rows = [tuple(sorted(random.choice(800, size, replace=False).tolist())) for size in sizes]
    assert sum(map(len, completed(rows, 800))) <= 6 * sizes.sum()
