from dataclasses import replace

import numpy as np
import pytest
import stim
from codes_for_tests import (
    FIVE,
    STEANE,
    bacon_shor,
    bicycle,
    colour,
    disguise,
    planar_surface,
    random_code,
    rotated_surface,
    toric,
)
from oracles import check_witness

import qenum
from qenum.distances.code_distance import CodeSearch
from qenum.distances.solver import ENDLESS, Solver


@pytest.mark.parametrize(
    ("generators", "d"),
    [
        (rotated_surface(15), 15),
        (toric(8), 8),
        (colour(13), 13),
        (bicycle(72), 6),
        (bicycle(144), 12),
    ],
)
def test_known_distances_plain_and_disguised(generators, d):
    hidden = disguise(generators, np.random.default_rng(d))
    for source in (generators, hidden):
        result = qenum.distance(source)
        assert result.value == d and (result.x is None) == (source is hidden)
        check_witness(source, result)


def test_the_lightest_logicals_of_the_bicycle_codes():
    assert qenum.distance(bicycle(72)).x.count == 84
    assert qenum.distance(bicycle(144)).x.count == 1884


def test_each_type_has_its_own_distance():
    result = qenum.distance(planar_surface(3, 20))
    assert (result.value, {result.x.value, result.z.value}) == (3, {3, 20})
    assert set(str(result.x.witness)) == set("+X_") and set(str(result.z.witness)) == set("+Z_")
    state = qenum.distance(["ZZI", "IZZ", "ZII"])
    assert state.x is None and state.z.value == 1 and state.count == 3


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (3, 5), (7, 4), (9, 9)])
def test_bacon_shor_codes_have_their_dressed_distance(shape):
    code = qenum.as_code(bacon_shor(*shape), gauge=True)
    report = qenum.analyze(code)
    assert (code.k, code.gauge_qubits) == (1, (shape[0] - 1) * (shape[1] - 1))
    assert (report.distance.z.value, report.distance.x.value) == shape and report.ok
    assert qenum.distance(
        disguise(bacon_shor(*shape), np.random.default_rng(0)), gauge=True
    ).value == min(shape)


@pytest.mark.parametrize("time_limit", [0, 1e-3, 0.02, 0.3])
def test_the_bounds_hold_at_any_time_limit(time_limit, still_clock):
    still_clock.tick = 1e-4
    for generators, d in [(bicycle(288), 18), (disguise(colour(11), np.random.default_rng(0)), 11)]:
        result = qenum.distance(generators, time_limit=time_limit)
        assert result.lower <= d <= result.upper and result.value == (d if result.exact else None)
        check_witness(generators, result)


def test_a_code_out_of_reach_gives_bounds_and_never_a_distance(still_clock):
    still_clock.tick = 1e-3
    report = qenum.analyze(
        random_code(200, 2, np.random.default_rng(0), 3000), time_limit=0.2, claimed_distance=30
    )
    assert not report.distance.exact and report.claim == "undecided" and report.ok
    assert str(report).startswith("[[200,2]] code") and "bounds only" in str(report)


def test_claims():
    assert qenum.analyze(STEANE).claim is None
    assert qenum.analyze(STEANE, claimed_distance=3).claim == "confirmed"
    high, low = (qenum.analyze(STEANE, claimed_distance=d) for d in (4, 2))
    assert high.claim == low.claim == "refuted" and not high.ok
    assert f"{high.distance.witness_text()} is a logical of weight 3" in " ".join(str(high).split())
    assert "no logical is lighter than 3" in str(low)


def test_a_slow_machine_runs_the_same_checks(monkeypatch, still_clock):
    advance, start = Solver._step, still_clock.now

    def slow_step(*arguments):
        still_clock.now += 3
        advance(*arguments)

    monkeypatch.setattr(Solver, "_step", slow_step)
    report = qenum.analyze(rotated_surface(25), time_limit=3000, memory_limit="200MB")
    assert still_clock.now > start and report.A is None and report.checks["second method"]


def test_a_wide_code_is_analysed():
    assert qenum.analyze(toric(12)).distance.value == 12


@pytest.mark.parametrize("source", [FIVE, rotated_surface(25)])
def test_a_disagreement_is_shown_first(monkeypatch, source):
    run = CodeSearch.run

    def overclaiming(self, seed, resources, patience=ENDLESS, **options):
        result = run(self, seed, resources, patience, **options)
        return (
            result
            if patience.banned
            else replace(result, lower=result.lower + 1, upper=result.upper + 1)
        )

    monkeypatch.setattr(CodeSearch, "run", overclaiming)
    report = qenum.analyze(source)
    assert not report.ok and "FAILED second method" in str(report).splitlines()[1]


def test_the_witness_is_a_stim_pauli_string():
    assert isinstance(qenum.distance(FIVE).witness, stim.PauliString)
