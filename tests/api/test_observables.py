"""`observables=`, against listings and against sources that have only those observables."""

import itertools
import pickle
import random

import numpy as np
import pytest
import stim
from codes_for_tests import bacon_shor, bicycle, disguise, five_qudit, random_code
from noisy_models import generated
from oracles import normalizer, weights, xz_rows

import qenum

TWO = stim.DetectorErrorModel("error(0.1) L0\nerror(0.1) D0 L0 L1\nerror(0.1) D0")


def random_errors(seed):
    rng = random.Random(seed)
    flips = [[f"D{i}" for i in range(4)], ["L0", "L1", "L2"]]
    errors = [rng.sample(flips[0], rng.randint(1, 3)) for _ in range(9)]
    return [[*each, *(name for name in flips[1] if rng.random() < 0.3)] for each in errors]


def model_of(errors, kept="L0 L1 L2"):
    lines = (" ".join(t for t in each if t[0] == "D" or t in kept) for each in errors)
    return stim.DetectorErrorModel(
        "logical_observable L2\n" + "\n".join(f"error(0.05) {line}" for line in lines)
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_model_is_that_without_the_other_observables(seed):
    errors = [*random_errors(seed), ["D4", "L2"], ["D4", "D5"], ["D5", "L1"]]
    whole, alone = model_of(errors), model_of(errors, "L0 L2")
    found, wanted = qenum.fault_distance(whole, observables=[2, 0]), qenum.fault_distance(alone)
    assert (found.value, found.count, found.observables) == (wanted.value, wanted.count, (0, 2))
    assert all({*map(str, each.targets_copy())} in map(set, errors) for each in found.witness)
    assert qenum.fault_distance(whole, observables=[0, 2], hint=found.witness) == found.value
    assert qenum.fault_enumerators(whole, observables=[0, 2]).B == qenum.fault_enumerators(alone).B
    for postselect in False, True:
        rate = qenum.error_rate(whole, observables=[0, 2], postselect=postselect)
        assert rate.value == pytest.approx(qenum.error_rate(alone, postselect=postselect).value)
        assert "L0 or L2" in pickle.loads(pickle.dumps(rate)).read_as


def test_a_decoder_is_judged_on_those_alone():
    class Decoder:
        def decode_batch(self, shots):
            return np.tile([1, 0], (len(shots), 1))

    rate = qenum.error_rate(TWO, observables=[1], decoder=Decoder(), threads=1)
    assert rate.value == pytest.approx(0.1, rel=0.2)


def test_outcomes_still_exclude_each_other():
    circuit = stim.Circuit("""
        E(0.3) X0 X1 X4
        ELSE_CORRELATED_ERROR(0.3) X2 X3
        X_ERROR(0.1) 0 1 2 3 4
        M 4 0 1 2 3
        DETECTOR rec[-1] rec[-2]
        DETECTOR rec[-2] rec[-3]
        DETECTOR rec[-3] rec[-4]
        OBSERVABLE_INCLUDE(1) rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-5]
    """)
    assert [qenum.fault_distance(circuit, observables=[i]).value for i in (0, 1)] == [1, 3]


@pytest.mark.parametrize("rounds", [3, 10**8])
def test_a_circuit_with_a_weak_observable(rounds):
    circuit = generated(5, "repetition_code:memory", rounds=rounds)
    circuit += stim.Circuit("M(0.1) 20\nOBSERVABLE_INCLUDE(1) rec[-1]")
    found = [qenum.fault_distance(circuit, observables=[i], threads=1) for i in (0, 1)]
    assert found == [5, 1] and "for L0" in str(found[0]) and "L1" in found[1].explain()


def least_that_flips(rows, chosen, q=2):
    words, n = normalizer(rows, q), rows.shape[1] // 2
    flips = (words[:, :n] @ chosen[:, n:].T - words[:, n:] @ chosen[:, :n].T) % q
    return weights(words[flips.any(axis=1)]).min()


@pytest.mark.parametrize("lists", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_codes_against_a_listing(seed, lists, force):
    force(lists_words=lists)
    rng = np.random.default_rng(seed)
    css = ["XXXXIII", "ZZIIIII", "IZZIIII", "IIZZIII", "IIIIXXX"]
    for generators in random_code(7, 2, rng), css, disguise(css, rng):
        (x, z), (other, _) = qenum.as_code(generators).logical_operators()
        for chosen in [x], [z], [x * z], [z, other]:
            found = qenum.distance(generators, observables=chosen, threads=1)
            assert found == least_that_flips(xz_rows(generators), xz_rows(chosen))
            assert not all(found.witness.commutes(each) for each in chosen)


def test_qudit_subsystem_and_symmetric_codes():
    rows = five_qudit(3)
    ((x, _),) = qenum.as_code(rows, q=3).logical_operators()
    assert qenum.distance(rows, q=3, observables=[x]) == least_that_flips(rows, x[None], 3)
    code = qenum.as_code(bacon_shor(3, 5), gauge=True)
    assert {qenum.distance(code, observables=[p]).value for p in code.logical_operators()[0]} == {
        3,
        5,
    }
    code = qenum.as_code(bicycle(72))
    every = itertools.chain(*code.logical_operators()[:2])
    assert min(qenum.distance(code, observables=[p], threads=1) for p in every) == 6


def test_the_rate_of_a_logical_operator():
    rate = qenum.error_rate(["ZZI", "IZZ"], (0.1, 0, 0.1), observables=["ZII"])
    assert rate.value == pytest.approx(
        qenum.error_rate(["ZZI", "IZZ"], (0.1, 0, 0.1), observables=[0]).value
    )
    assert rate.value == pytest.approx(0.028)


def test_no_result_passes_for_that_of_the_whole(tmp_path):
    for verb, source, chosen, hint in [
        (qenum.fault_distance, TWO, [1], TWO[:1]),
        (qenum.distance, ["ZZI", "IZZ"], ["ZII"], "ZII"),
    ]:
        with pytest.raises(qenum.CodeError, match="certificate states"):
            verb(source, observables=chosen, certificate=tmp_path / "proof")
        with pytest.raises(qenum.CodeError, match="The hint"):
            verb(source, observables=chosen, hint=hint)
        verb(source, observables=chosen, checkpoint=tmp_path / verb.__name__)
        with pytest.raises(qenum.CodeError, match="another job"):
            verb(source, checkpoint=tmp_path / verb.__name__)


@pytest.mark.parametrize(
    ("source", "chosen", "cause"),
    [
        (TWO, [2], "does not exist"),
        (TWO, [], "empty"),
        (TWO, 0, "must be a list"),
        (["ZZI", "IZZ"], "ZII", "must be a list"),
        (["ZZI", "IZZ"], [0], "list of logical operators"),
        (["ZZI", "IZZ"], ["XII"], "does not commute"),
        (["ZZI", "IZZ"], ["ZZI"], "product of stabilizers"),
        (["XX", "ZZ"], ["XX"], "k = 0"),
        (qenum.as_code(["XIXI", "IXIX", "ZZII", "IIZZ"], gauge=True), ["IXXI"], "bare"),
    ],
)
def test_a_bad_choice_is_refused(source, chosen, cause):
    verb = qenum.fault_distance if source is TWO else qenum.distance
    with pytest.raises(qenum.CodeError, match=cause):
        verb(source, observables=chosen)
