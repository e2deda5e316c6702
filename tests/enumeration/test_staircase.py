"""The staircase gives what a listing gives, and its bounds hold."""

import numpy as np
import pytest
import stim
from codes_for_tests import disguise, random_code, rotated_surface

import qenum
from qenum.api.enumerating import query_of
from qenum.enumeration import size_bounds
from qenum.enumeration.listing import Listing
from qenum.enumeration.route import run_routes
from qenum.enumeration.staircase import Staircase
from qenum.enumeration.sums import CosetSum
from qenum.enumeration.unknowns import Unknowns
from qenum.runtime.tasks import Resources, new_flag
from qenum.trellis.chain import Chain

RESOURCES = Resources.of(1, progress=False)


def even_code(n, k, rng):
    """Commuting Paulis of even weight, drawn one by one."""
    found = []
    while len(found) < n - k:
        pauli = stim.PauliString(rng.integers(0, 4, n).tolist())
        if pauli.weight and pauli.weight % 2 == 0 and all(map(pauli.commutes, found)):
            try:
                stim.Tableau.from_stabilizers([*found, pauli], allow_underconstrained=True)
            except ValueError:
                continue
            found.append(pauli)
    return found


def codes_of_every_kind(n, rng):
    bits = rng.integers(0, 2, (n, 2 * n))
    even, ones = np.hstack([bits, bits.sum(axis=1, keepdims=True) % 2]), np.ones((1, 2 * n), int)
    paulis = [random_code(n, k, rng) for k in (0, 1, n // 2)]
    # No state on an odd number of qubits is even.
    paulis += [even_code(n, k, rng) for k in (1, n % 2)]
    rows = bits, even, np.vstack([bits, ones]), np.vstack([even[:, 1:], ones])
    return [*map(qenum.as_code, paulis), *(qenum.as_code(own, classical=True) for own in rows)]


def sum_of(code):
    return CosetSum(code.stabilizer, query_of(code).weighting.legs, commuting=not code.classical)


@pytest.mark.parametrize("n", range(2, 15))
def test_many_small_primes_give_the_listed_counts(n, monkeypatch):
    # Such primes make several stairs, and are often singular.
    monkeypatch.setattr(Staircase, "_prime_limit", lambda *_: 100)
    monkeypatch.setenv("QENUM_COMPILE", "always" if n % 3 else "never")
    for code in codes_of_every_kind(n, np.random.default_rng(n)):
        chain = Chain.of(code.stabilizer, range(code.n))
        chain = chain.narrowed(min(max(chain.width - n % 2, 1), 10))
        if chain.slices <= 8:
            routes = [Staircase(Unknowns(sum_of(code)), chain, RESOURCES), Listing(sum_of(code))]
            found, listed = run_routes(routes, RESOURCES, "")
            assert found == listed


@pytest.mark.parametrize("n", range(3, 13))
def test_the_bounds_hold_also_from_one_slice(n):
    for code in codes_of_every_kind(n, np.random.default_rng(n)):
        whole, result = Chain.of(code.stabilizer, range(code.n)), qenum.enumerators(code)
        for chain in whole, whole.narrowed(whole.width // 2):
            route = Staircase(Unknowns(sum_of(code)), chain, RESOURCES)
            for index, task in enumerate(route.tasks()):
                route.absorb(index, task.function(task.shared, *task.arguments, new_flag()))
            bounds = size_bounds.bounds_in_bits(route.coset, route._points, route._logs.ravel())
            for counts, bits in zip((result.A, result.B), bounds):
                assert all(count < 2**own for count, own in zip(counts, bits))


def test_the_identities_leave_the_known_numbers_of_unknowns():
    def unknowns(source):
        own = Unknowns(sum_of(code := qenum.as_code(source)))
        return np.isfinite(own.smallest(*np.ones((2, code.n + 1))).bits).sum()

    rng = np.random.default_rng(0)
    assert [unknowns(rotated_surface(d)) for d in (9, 13)] == [27, 57]
    assert [unknowns(make(12, 0, rng)) for make in (random_code, even_code)] == [7, 3]
    assert [unknowns(even_code(n, k, rng)) for n, k in ((12, 1), (13, 2))] == [7, 7]


def test_a_large_code_agrees_with_the_plain_contraction(force):
    source = disguise(rotated_surface(15), np.random.default_rng(0))
    assert isinstance(qenum.plan(source).routes[0], Staircase)
    result = qenum.enumerators(source)
    assert result.ok and not result.skipped
    force(shortcuts=())
    assert not qenum.plan(source).routes[0].shortcuts
    assert qenum.enumerators(source).A == result.A


def test_a_states_identity_is_not_called_a_check():
    code = qenum.as_code(rotated_surface(15))
    result = qenum.enumerators([*rotated_surface(15), code.logical_operators()[0][0]])
    assert result.ok and "separately" in result.checks["macwilliams"].detail
    assert "B >= A" in result.skipped and "B >= A" not in result.checks


def failed_checks():
    with pytest.warns(UserWarning, match="FAILED"):
        checks = qenum.enumerators(rotated_surface(15)).checks
    return {name for name, check in checks.items() if not check}


@pytest.mark.parametrize("stair", [0, 2])
def test_a_wrong_value_fails_the_checks(stair, monkeypatch):
    true = Staircase._values

    def false(*arguments):
        (values := true(*arguments))[stair][3] += 1
        return values

    monkeypatch.setattr(Staircase, "_values", false)
    assert failed_checks() >= {"macwilliams", "sums"}


def test_a_false_bound_fails_the_checks(monkeypatch):
    true = size_bounds.bounds_in_bits
    monkeypatch.setattr(size_bounds, "bounds_in_bits", lambda *given: np.array(true(*given)) - 20)
    assert failed_checks() >= {"macwilliams", "sums"}


def test_nothing_is_assumed_without_the_separate_check(force):
    force(counts_dual=False)
    assert not isinstance(qenum.plan(rotated_surface(15)).routes[0], Staircase)
