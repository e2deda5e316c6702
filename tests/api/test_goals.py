"""`at_least=` and claims: the work ends once the question is decided, and the answer is right."""

import classical_codes
import numpy as np
import pytest
from codes_for_tests import (
    bicycle,
    bicycle_matrices,
    disguise,
    five_qudit,
    random_code,
    rotated_surface,
)
from noisy_models import generated
from oracles import check_witness, listed_distance, xz_rows
from schedules_for_tests import case

import qenum


def assert_decides(verb, source, d, **options):
    for goal in range(max(d - 2, 0), d + 3):
        found = verb(source, at_least=goal, **options)
        assert found.lower <= d <= found.upper and found.count is None
        assert (found >= goal) == (d >= goal)


@pytest.mark.parametrize("lists_words", [True, False])
def test_random_codes_pass_exactly_if_their_listed_distance_does(lists_words, force):
    force(lists_words=lists_words)
    rng = np.random.default_rng(0)
    for n, k in [(5, 1), (6, 0), (7, 1), (8, 1), (8, 2), (8, 0)]:
        code = random_code(n, k, rng)
        assert_decides(qenum.distance, code, listed_distance(xz_rows(code))[0])


def test_every_kind_of_code_is_decided():
    assert_decides(qenum.distance, bicycle(72), 6)
    assert_decides(qenum.distance, bicycle(144), 12)
    assert_decides(qenum.distance, disguise(rotated_surface(5), np.random.default_rng(0)), 5)
    assert_decides(qenum.distance, five_qudit(3), 3, q=3)
    assert_decides(qenum.distance, classical_codes.golay(), 7, classical=True)
    assert_decides(qenum.distance, classical_codes.hamming(6), 3, classical=True)
    for seed in 371, 431, 151:
        assert_decides(qenum.distance, case(seed)[2], 1)


@pytest.mark.parametrize("rounds", [2, 10**6])
def test_faults_are_decided(rounds):
    assert_decides(qenum.fault_distance, generated(3, rounds=rounds), 3)
    assert_decides(qenum.fault_distance, generated(5, "color_code:memory_xyz", rounds=2), 3)


def test_nothing_is_proved_beyond_the_question():
    code = bicycle(288)
    passing, failing = (qenum.distance(code, at_least=goal) for goal in (6, 40))
    assert 6 <= passing.lower <= 8 and failing.lower <= 8 and failing.upper < 40
    check_witness(code, failing)


def test_a_count_that_is_asked_for_is_given_to_those_that_pass():
    circuit = generated(3)
    whole = qenum.fault_distance(circuit, count=True)
    assert qenum.fault_distance(circuit, at_least=2, count=True).count == whole.count
    assert qenum.fault_distance(circuit, at_least=4, count=True) < 4


@pytest.mark.parametrize("goal", [2, 3, 6, 7, 30])
def test_a_certificate_proves_the_answer(goal, tmp_path):
    colour = generated(5, "color_code:memory_xyz", rounds=2)
    for verb, source, d in (qenum.distance, bicycle(72), 6), (qenum.fault_distance, colour, 3):
        verb(source, at_least=goal, certificate=(path := tmp_path / f"{d}.json"))
        checked = qenum.verify(path, source)
        assert checked.lower >= goal if d >= goal else checked.upper < goal


@pytest.mark.parametrize("goal", [-1, 2.5, "3", True])
def test_the_goal_is_a_whole_number(goal):
    for verb, source in (qenum.distance, bicycle(72)), (qenum.fault_distance, generated(3)):
        with pytest.raises(qenum.CodeError, match="at_least must be a whole number"):
            verb(source, at_least=goal)


def test_a_refuted_claim_ends_a_proof_that_would_take_hours():
    checks = bicycle_matrices((21, 18), [(3, 0), (0, 10), (0, 17)], [(0, 5), (3, 0), (19, 0)])
    report = qenum.analyze(qenum.css(*checks), claimed_distance=50, time_limit=20)
    assert report.claim == "refuted" and report.distance.lower <= 24


def test_a_refuted_claim_spares_slow_enumerators_and_no_quick_ones():
    slow, quick = (qenum.analyze(rotated_surface(d), claimed_distance=30) for d in (17, 5))
    assert slow.claim == quick.claim == "refuted" and slow.distance == 17
    assert slow.A is None and "refuted" in slow.reason and quick.A and quick.distance.count
