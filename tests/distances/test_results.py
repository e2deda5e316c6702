"""A distance as a number, in a pickle, and with its faults in order."""

import copy
import itertools
import operator
import pickle

import numpy as np
import pytest
import stim
from noisy_models import generated

import qenum

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
RELATIONS = operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge


def test_a_proved_distance_is_its_number():
    five, four = qenum.distance(FIVE), qenum.distance(["XXXX", "ZZZZ"])
    assert five == 3 == five and five != 4 and np.int64(3) == five and 2 < five <= 3.5
    assert (int(five), float(five), list(range(five))) == (3, 3.0, [0, 1, 2])
    assert sorted([five, four]) == [2, 3] and {3: "three"}[five] == "three"
    assert five == qenum.distance(qenum.legos.steane()) and five != "3"
    assert qenum.distance([[1, 1, 0], [0, 1, 1]], classical=True) == 3


@pytest.mark.parametrize("relation", RELATIONS)
def test_bounds_answer_just_what_they_decide(relation):
    pairs = list(itertools.combinations_with_replacement(range(1, 6), 2))
    others = [(qenum.Distance(a, b, "other"), range(a, b + 1)) for a, b in pairs]
    others += [(number, [number]) for number in (0, 1, 2, 2.5, 3.0, 4, 5, 6)]
    for (lower, upper), (other, values) in itertools.product(pairs, others):
        answers = {relation(d, e) for d in range(lower, upper + 1) for e in values}
        if len(answers) == 1:
            assert relation(qenum.Distance(lower, upper, "own"), other) is answers.pop()
        else:
            with pytest.raises(qenum.CodeError, match="do not decide"):
                relation(qenum.Distance(lower, upper, "own"), other)


def test_bounds_are_no_integer():
    with pytest.raises(qenum.CodeError, match="2 <= d <= 5 do not decide"):
        int(qenum.Distance(2, 5, "search"))


SOURCES = [
    generated(3, "surface_code:rotated_memory_x"),
    generated(5, "color_code:memory_xyz"),
    generated(7, "repetition_code:memory").detector_error_model(),
    stim.Circuit.generated(
        "repetition_code:memory", distance=4, rounds=10**4, before_measure_flip_probability=1 / 3
    ),
    stim.Circuit("R 0\nHERALDED_ERASE[it's](0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]"),
    stim.Circuit("RX 0\nR 1\nMPP(0.01) !X0*Z1\nOBSERVABLE_INCLUDE(0) rec[-1]"),
    stim.Circuit("R 0 1\nE(0.1) X0 Y1\nM 0\nOBSERVABLE_INCLUDE(2) rec[-1]"),
]


@pytest.mark.parametrize("source", SOURCES)
def test_a_fault_distance_survives_a_pickle(source):
    found = qenum.fault_distance(source)
    for again in pickle.loads(pickle.dumps(found)), copy.deepcopy(found), copy.copy(found):
        assert (again.lower, again.upper, again.witness) == (
            found.lower,
            found.upper,
            found.witness,
        )
        assert list(map(type, again.faults)) == list(map(type, found.faults))
        assert list(map(str, again.faults)) == list(map(str, found.faults))
        assert list(map(repr, again.faults)) == list(map(repr, found.faults))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("source", SOURCES[:4])
def test_the_witness_and_its_faults_have_one_order(source, seed):
    found = qenum.fault_distance(source, seed=seed)
    assert len(found.faults) == found.upper
    for error, fault in zip(found.witness, found.faults):
        terms = getattr(fault, "dem_error_terms", None)
        targets = [term.dem_target for term in terms] if terms else fault.targets_copy()
        assert error.targets_copy() == targets


def test_every_result_survives_a_pickle():
    circuit = generated(3, "repetition_code:memory")
    for result in (
        qenum.analyze(circuit),
        qenum.timeline(circuit),
        qenum.as_code(circuit),
        qenum.enumerators(FIVE, open_legs=[0]),
        qenum.operator_enumerators(np.array([0.6, 0.8])),
        qenum.fault_enumerators(circuit, max_weight=3),
        qenum.error_rate(circuit),
    ):
        assert str(pickle.loads(pickle.dumps(result))) == str(result)
