"""The checks that reach dense codes and large qudits, against brute force."""

from collections import Counter

import numpy as np
import pytest
from codes_for_tests import random_code, random_qudit_code
from oracles import listed_enumerators

import qenum
from qenum.api.enumerating import plan_for, query_of
from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.enumeration import verify
from qenum.enumeration.dual_counts import DualByCollisions, DualBySupports
from qenum.enumeration.listing import Listing
from qenum.runtime.tasks import Resources


@pytest.mark.parametrize(("q", "n", "arity"), [(2, 6, 2), (2, 9, 1), (3, 4, 2), (5, 5, 1)])
@pytest.mark.parametrize("seed", range(4))
def test_each_count_accepts_the_dual_and_nothing_near_it(q, n, arity, seed):
    matrix = np.random.default_rng(seed).integers(0, q, (seed + 1, n * arity))
    matrix[:, :arity] *= seed % 2
    group = Group(field_of(q), n, tuple(field_of(q).pack(matrix)), arity).basis()
    words = np.indices([q] * n * arity).reshape(n * arity, -1).T
    dual = words[~(words @ matrix.T % q).any(axis=1)].reshape(-1, n, arity)
    counts = dict(Counter((w,) for w in dual.any(axis=2).sum(axis=1).tolist()))
    for route in (DualBySupports(group), DualByCollisions(group)):
        assert route.compare({}, {(): counts})
        for w in range(n + 1):
            assert not route.compare({}, {(): counts | {(w,): counts.get((w,), 0) + 1}})
    assert verify.check_low_weights(group, counts)
    assert not verify.check_low_weights(group, counts | {(2,): counts.get((2,), 0) + 1})


def test_a_large_qudit_has_every_check():
    q = 401
    result = qenum.enumerators([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, q - 2]], q=q)
    assert list(result.A) == [1, 0, 0, q * q - 1] and result.B[2] == 3 * (q * q - 1)
    assert result.ok and not result.skipped


def test_listing_a_large_qudit_agrees_with_brute_force():
    rows = random_qudit_code(2, 0, 13, np.random.default_rng(1))
    result = qenum.enumerators(rows, q=13)
    assert (list(result.A), list(result.B)) == tuple(map(list, listed_enumerators(rows, 13)))
    # Five generators leave some outside the inner table.
    matrix = np.random.default_rng(0).integers(0, 11, (5, 7))
    words = np.indices([11] * 5).reshape(5, -1).T @ matrix % 11
    code = qenum.as_code(matrix, q=11, classical=True)
    (piece,) = plan_for(code, query_of(code), Resources.of(), 1).placed
    route = Listing(type(piece.coset)(code.stabilizer, piece.coset.tables))
    for task in route.tasks():
        route.absorb(0, task.function(task.shared, *task.arguments, np.zeros(1, int)))
    assert route.counts == Counter(np.count_nonzero(words, axis=1).tolist())


def test_the_fourier_transform_of_a_large_qudit_is_exact():
    prime = verify._fresh_primes(101, 1.0)[0]
    left, right = np.random.default_rng(0).integers(0, prime, (2, 101, 101))
    assert (verify._product_mod(left, right, prime) == left @ right % prime).all()


@pytest.fixture
def no_search(force):
    """The search for an order would take most of the time."""
    force(given_order=True)


def test_a_dense_job_of_a_fraction_of_a_second_plans_the_whole_check():
    code = qenum.as_code(random_code(34, 4, np.random.default_rng(0), 3000))
    (routes,) = plan_for(code, query_of(code), Resources.of(1, "2 GB"), 60).plans.values()
    assert isinstance(routes.a, Listing) and isinstance(routes.check, verify.DualAtRandomPoints)
    assert routes.check.seconds > max(1, routes.a.seconds)


def test_a_dense_code_of_high_rate_is_checked_in_part_and_says_so(no_search):
    result = qenum.enumerators(random_code(60, 36, np.random.default_rng(0), 3000))
    assert "up to weight 6" in result.checks["partial macwilliams"].detail and result.ok
    assert "would take about" in result.skipped["macwilliams"]
