"""A and B of faults, against a listing of all sets and against separate programs."""

import itertools
from collections import Counter

import pytest
import stim
from noisy_models import generated, random_model, sites_of
from oracles import corpus_path

import qenum


def listed(model, limit):
    effects = {(syndrome, flips) for ((_, syndrome, flips),) in sites_of(model)} - {(0, 0)}
    a, b = Counter(), Counter()
    for size in range(len(effects) + 1 if limit is None else limit + 1):
        for chosen in itertools.combinations(effects, size):
            syndrome = flips = 0
            for own, mask in chosen:
                syndrome, flips = syndrome ^ own, flips ^ mask
            a[size,] += not syndrome and not flips
            b[size,] += not syndrome
    return dict(+a), dict(+b)


@pytest.mark.parametrize("route", ["whole", "series", "search", "search with a table"])
@pytest.mark.parametrize("seed", range(20))
def test_each_route(seed, route, force):
    model, limit = random_model(seed), None if route == "whole" else seed % 6
    if route.startswith("search"):
        force(searches_fault_sets=True, last_column_table="table" in route, tasks=1 + seed % 3)
    result = qenum.fault_enumerators(model, max_weight=limit)
    assert (dict(result.A.items()), dict(result.B.items())) == listed(model, limit)
    assert result.ok and ("macwilliams" in result.checks or route != "whole")


@pytest.mark.parametrize(
    ("circuit", "limit", "logical"),
    [
        (generated(3), None, [0, 0, 0, 136, 3472, 71843]),
        (generated(3, "color_code:memory_xyz"), 2, [0, 0, 8]),
        (generated(5), 5, [0, 0, 0, 0, 0, 14391]),
    ],
)
def test_values_from_separate_programs(circuit, limit, logical):
    result = qenum.fault_enumerators(circuit, max_weight=limit)
    assert [result.B[w] - result.A[w] for w in range(len(logical))] == logical
    assert result.ok and result.truncated == (limit is not None)


def test_cultivation():
    result = qenum.fault_enumerators(corpus_path("circuits/cultivation_d5.stim"), max_weight=4)
    assert dict((result.B - result.A).items()) == {(4,): 24}


def test_refusals():
    with pytest.raises(qenum.TooCostlyError, match=r"width \d+. Give max_weight"):
        qenum.fault_enumerators(generated(7))
    with pytest.raises(TypeError, match="fault_enumerators takes"):
        qenum.fault_enumerators(["XX", "ZZ"])
    with pytest.raises(qenum.CodeError, match="no observable"):
        qenum.fault_enumerators(stim.DetectorErrorModel("error(0.1) D0"))
    with pytest.raises(qenum.CodeError, match="sets of faults"):
        qenum.fault_enumerators(generated(3)).shadow()


@pytest.mark.filterwarnings("error:Counting")
def test_a_long_count_is_announced_or_refused_with_a_weight_that_fits(still_clock):
    circuit = generated(7)
    with pytest.raises(qenum.TooCostlyError, match=r"With max_weight=[3-7] it takes") as refusal:
        qenum.fault_enumerators(circuit, max_weight=10, time_limit=5, threads=1)
    # The search meets each set, and the products of the thousands of triples alone are over 10^10.
    assert refusal.value.seconds > 100
    with pytest.raises(UserWarning, match=r"weight 10 .* will take about .* With max_weight="):
        qenum.fault_enumerators(circuit, max_weight=10, time_limit=None)
