import tracemalloc

import numpy as np
import pytest
from codes_for_tests import (
    FIVE,
    bicycle,
    disguise,
    planar_surface,
    random_code,
    rotated_surface,
    toric,
)
from oracles import rank, xz_rows

import qenum
from qenum.codes.sparsify import sparsify
from qenum.trellis.plain_orders import quick_chain


@pytest.mark.parametrize("d", [3, 5, 7, 9, 11, 13])
def test_a_disguised_surface_code_gets_a_narrow_order(d):
    assert qenum.plan(disguise(rotated_surface(d), np.random.default_rng(d))).width <= d + 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("d", [7, 9])
def test_a_straight_sweep_of_a_disguised_surface_code_is_narrow(d, seed):
    code = qenum.as_code(disguise(rotated_surface(d), np.random.default_rng(seed)))
    assert quick_chain(sparsify(code.stabilizer, quick=True), 1).width <= d + 3


def test_a_straight_sweep_visits_sites_that_nothing_joins():
    group = qenum.as_code(["XXIII", "ZZIII", "IIIZZ"]).stabilizer
    assert sorted(quick_chain(group, 1).order) == list(range(5))


def test_the_width_is_that_of_the_order():
    generators = disguise(rotated_surface(5), np.random.default_rng(0))
    plan, rows = qenum.plan(generators), xz_rows(generators)

    def column_rank(qubits):
        return rank(rows[:, [*qubits, *(25 + qubit for qubit in qubits)]])

    cuts = [column_rank(plan.order[:i]) + column_rank(plan.order[i:]) - 24 for i in range(1, 25)]
    assert sorted(plan.order) == list(range(25)) and plan.width == max(cuts)


def test_disconnected_parts_multiply():
    generators = [g + "I" * 5 * (7 - i) for i in range(8) for g in ("I" * 5 * i + h for h in FIVE)]
    hidden = disguise(generators, np.random.default_rng(0))
    assert qenum.plan(hidden).parts == 8
    a = qenum.enumerators(FIVE).A
    assert list(qenum.enumerators(hidden).A) == list(a * a * a * a * a * a * a * a)


def test_the_route_follows_the_cost():
    assert qenum.plan(random_code(60, 40, np.random.default_rng(0))).method == "listing"
    assert qenum.plan(planar_surface(3, 30)).method == "contraction"
    assert qenum.plan(planar_surface(3, 300), max_weight=6).method == "truncated contraction"
    assert qenum.plan(bicycle(144), max_weight=6).method == "cluster search"


def test_a_hopeless_job_is_refused_and_analyze_says_why():
    with pytest.raises(qenum.TooCostlyError, match="years.*max_weight.*qenum.distance") as caught:
        qenum.enumerators(bicycle(144))
    assert caught.value.seconds > 1e7
    report = qenum.analyze(bicycle(144))
    assert report.A is None and "over the limit" in report.reason and report.distance.value == 12
    assert "not computed" in str(report) and "their share of the call's" in report.reason


def test_a_result_too_large_to_hold_is_refused():
    with pytest.raises(qenum.TooCostlyError, match="fewer open legs"):
        qenum.enumerators(rotated_surface(7), open_legs=range(0, 48, 2))


def test_slicing_keeps_the_memory_limit():
    code = qenum.as_code(toric(6))
    whole, plan = qenum.enumerators(code), qenum.plan(code, memory_limit="20 MB")
    assert plan.slices > 1 and plan.memory <= 20e6 < qenum.plan(code).memory / 4
    tracemalloc.start()
    sliced = qenum.enumerators(code, memory_limit="20 MB")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sliced.ok and sliced.A == whole.A and peak < 20e6


def test_threads_are_given_up_before_a_long_lattice_is_sliced():
    wide = qenum.plan(rotated_surface(17), threads=8)
    tight = qenum.plan(rotated_surface(17), threads=8, memory_limit=wide.memory / 3)
    assert (wide.threads, tight.threads, tight.slices) == (8, 2, 1)


def test_the_check_runs_when_one_bond_just_fits():
    code = qenum.as_code(rotated_surface(13))
    limit = qenum.plan(code, threads=1).memory * 1.1
    assert qenum.enumerators(code, threads=1, memory_limit=limit).checks["macwilliams"]


def test_the_lightest_logicals_of_a_large_surface_code():
    assert qenum.analyze(rotated_surface(13)).distance.count == 106_496
