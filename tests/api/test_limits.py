"""Each stage of a call ends at the time limit. The stages here would otherwise never end."""

import itertools

import numpy as np
import pytest
import scipy.sparse
import stim
from codes_for_tests import colour, rotated_surface

import qenum
from qenum.api import analysis, enumerating, proving
from qenum.cli import main, reports
from qenum.codes.code import Code
from qenum.distances import code_distance
from qenum.distances.witnesses.decoding import decode
from qenum.runtime.deadline import check_time
from qenum.runtime.tasks import Task, run_tasks
from qenum.search.effort import Effort

CIRCUIT = stim.Circuit.generated(
    "repetition_code:memory", distance=3, rounds=3, after_clifford_depolarization=0.01
)


def forever(*_, **__):
    while True:
        check_time()


@pytest.fixture
def no_grace(force):
    force(grace_seconds=0)


@pytest.mark.parametrize(
    ("call", "place", "name"),
    [
        (qenum.analyze, analysis, "read_code"),
        (qenum.analyze, proving, "search_for"),
        (qenum.distance, proving, "read_code"),
        (qenum.fault_distance, proving, "faults_of"),
        (qenum.enumerators, enumerating, "read_code"),
        (qenum.enumerators, enumerating, "run_plan"),
    ],
)
def test_a_call_with_nothing_to_return_is_refused(call, place, name, monkeypatch, no_grace):
    monkeypatch.setattr(place, name, forever)
    with pytest.raises(qenum.TooCostlyError, match="did not finish within the time limit"):
        call(CIRCUIT, time_limit=0.05)


def test_tasks_that_outlast_their_estimate_are_stopped(monkeypatch, no_grace):
    def until_stopped(_, stop):
        while not stop[0]:
            pass

    def run_plan(plan, _):
        return list(run_tasks([Task(until_stopped, None, (), 1)], plan.resources))

    monkeypatch.setattr(enumerating, "run_plan", run_plan)
    with pytest.raises(qenum.TooCostlyError, match="The job did not finish"):
        qenum.enumerators(["XXXX", "ZZZZ"], time_limit=0.05)


def test_the_command_counts_the_reading_of_its_file(tmp_path, monkeypatch, capsys, no_grace):
    (path := tmp_path / "code.txt").write_text("XXXX\nZZZZ")
    monkeypatch.setattr(reports, "load", forever)
    assert main([str(path), "-t", "0.01"]) == 2
    assert "Raise --time-limit" in capsys.readouterr().err


def test_a_search_that_is_cut_short_returns_its_bounds(monkeypatch):
    monkeypatch.setattr(code_distance, "solve", forever)
    found = qenum.distance(colour(7), time_limit=0.05)
    assert found.lower == 1 and found.witness.weight == found.upper >= 7


def test_a_slow_fingerprint_is_left_to_attach(monkeypatch):
    tableau = stim.Tableau.from_stabilizers(
        map(stim.PauliString, rotated_surface(5)), allow_underconstrained=True
    )
    circuit = tableau.to_circuit()
    with monkeypatch.context() as patch:
        patch.setattr(Code, "fingerprint", property(forever))
        patch.setattr(analysis, "_FINGERPRINT_SHARE", 0)
        report = qenum.analyze(circuit, k=1)
    assert report.fingerprint is None and report.distance.value == 5
    assert qenum.Report.from_json(report.to_json()) == report
    stored = qenum.attached(qenum.attach(circuit, report))
    assert stored.fingerprint == qenum.as_code(circuit, k=1).fingerprint


def test_a_long_code_is_refused_by_its_length_but_one_of_short_parts_is_not(still_clock):
    n = 12_000
    chain = scipy.sparse.eye_array(n - 1, n, dtype=int) + scipy.sparse.eye_array(
        n - 1, n, k=1, dtype=int
    )
    with pytest.raises(qenum.TooCostlyError, match="from its length alone"):
        qenum.enumerators(qenum.css(None, chain.tocsr()), time_limit=20, threads=1)
    pairs = qenum.css(None, chain.tocsr()[:1200:2, :1200])
    assert qenum.enumerators(pairs, time_limit=20, threads=1).A[2] == 600


@pytest.mark.parametrize("seed", range(8))
def test_the_decoder_trips_only_the_last_check_whenever_that_can_be_done(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(0, 2, (6, 4 + seed))
    matrix[:, 0] = 1
    words = np.array(list(itertools.product((0, 1), repeat=4 + seed)))
    solutions = np.flatnonzero((words[:, ::-1] @ matrix.T % 2 == [0, 0, 0, 0, 0, 1]).all(axis=1))
    columns = (matrix.T @ 2 ** np.arange(6)[::-1]).tolist()
    found = decode(
        list(map(np.flatnonzero, matrix)), columns, rng.uniform(0.01, 0.05, 4 + seed), Effort(1)
    )
    assert found in (solutions.tolist() or [0])


@pytest.mark.parametrize("seed", range(8))
def test_belief_propagation_leads_the_decoder_to_the_lightest_set(seed):
    """On a tree min-sum is exact. The lightest set has the worst priors, so they alone miss it."""
    rng = np.random.default_rng(seed)
    lengths = rng.permutation([3, 6, 7, 9]).tolist()
    paths = np.split(rng.permutation(sum(lengths)), np.cumsum(lengths)[:-1])
    checks = [path[i : i + 2] for path in paths for i in range(len(path) - 1)]
    checks.append(np.array([path[0] for path in paths]))
    columns, priors = [0] * sum(lengths), rng.uniform(0.02, 0.05, sum(lengths))
    for bit, check in enumerate(reversed(checks)):
        for column in check:
            columns[column] |= 1 << bit
    lightest = min(paths, key=len)
    priors[lightest] = 0.007
    assert decode(checks, columns, priors, Effort(1)) == sum(
        1 << int(column) for column in lightest
    )
