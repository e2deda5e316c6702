"""One `ErrorModel` for every fault verb, whatever it was made from."""

import copy
import pickle

import numpy as np
import pytest
import stim
from codes_for_tests import FIVE, STEANE
from noisy_models import generated, joint, random_model, sites_of, true_rate
from scipy import sparse

import qenum

CHAIN, END = [[1, 1, 0], [0, 1, 1]], [[1, 0, 0]]


def rebuilt(model):
    return qenum.ErrorModel.from_matrices(model.checks, model.observables, model.priors)


@pytest.mark.parametrize("form", [lambda model: model, rebuilt, lambda model: model.to_stim()])
def test_every_fault_verb_takes_the_model_of_a_circuit(form, tmp_path):
    circuit = generated(3, "repetition_code:memory", 0.0123456789)
    model = form(pickle.loads(pickle.dumps(qenum.as_error_model(circuit))))
    true = true_rate(joint(sites_of(circuit.detector_error_model())), False)
    assert qenum.error_rate(model).value == pytest.approx(true, rel=1e-9)
    assert qenum.fault_distance(model, certificate=tmp_path / "proof") == 3
    assert qenum.verify(tmp_path / "proof", model) == qenum.verify(tmp_path / "proof", circuit) == 3
    assert qenum.fault_enumerators(model).B == qenum.fault_enumerators(circuit).B
    shots = circuit.compile_detector_sampler(seed=0).sample(50)
    found, wanted = (qenum.Decoder(each).probabilities(shots) for each in (model, circuit))
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize("seed", range(10))
def test_matrices_hold_the_model(seed):
    model = qenum.as_error_model(source := random_model(seed))
    bits = [(1 << np.arange(m.shape[0])) @ m.toarray() for m in (model.checks, model.observables)]
    table, true = joint([[each] for each in zip(model.priors, *bits)]), joint(sites_of(source))
    assert table.keys() == true.keys() and all(table[s] == pytest.approx(true[s]) for s in true)


def test_a_model_keeps_its_loops_and_places():
    circuit = generated(3, rounds=10**9)
    found = qenum.fault_distance(model := qenum.as_error_model(circuit))
    circuit.clear()
    assert found == 3 and found.faults[0].circuit_error_locations
    assert "repeat" in str(model.to_stim())


@pytest.mark.parametrize("code", [FIVE, STEANE])
def test_a_code_under_noise(code):
    model = qenum.as_error_model(code, 0.05)
    assert qenum.fault_distance(model) == 3 and not model.exclusive
    for each in model, rebuilt(model), model.to_stim():
        assert qenum.error_rate(each).value == pytest.approx(qenum.error_rate(code, 0.05).value)
    flips = qenum.fault_distance(qenum.as_error_model(code, (0.1, 0, 0)))
    pauli = stim.PauliString("*".join(error.tag for error in flips.faults))
    assert all(pauli.commutes(stim.PauliString(check)) for check in code)
    assert flips == (5 if code is FIVE else 3)


def test_exclusive_outcomes_are_no_model_of_stim():
    model = qenum.as_error_model(FIVE, (0.1, 0, 0.1))
    assert model.exclusive == [range(2 * q, 2 * q + 2) for q in range(5)]
    assert model.priors.tolist() == [0.1] * 10
    with pytest.raises(qenum.CodeError, match="approximate_disjoint_errors=True"):
        model.to_stim()
    assert model.to_stim(approximate_disjoint_errors=True).num_detectors == 4


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array, lambda m: np.array(m, bool)])
def test_matrices_without_priors_have_a_distance_and_no_rate(form):
    model = qenum.ErrorModel.from_matrices(form(CHAIN), form(END))
    found = qenum.fault_distance(model)
    assert found == 3 and sorted(error.tag for error in found.faults) == ["0", "1", "2"]
    assert model.priors is None and model.checks.toarray().tolist() == CHAIN
    for verb in qenum.error_rate, qenum.Decoder, qenum.ErrorModel.to_stim:
        with pytest.raises(qenum.CodeError, match="priors"):
            verb(model)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ((CHAIN, [[1, 0]]), "3 columns and the observables 2"),
        (([[2, 1, 0]], END), "hold 2"),
        (([[1, 1], [1]], END), "matrix of zeros and ones"),
        ((CHAIN, [["a"] * 3]), "matrix of zeros and ones"),
        ((CHAIN, np.zeros((0, 3))), "no observable"),
        ((CHAIN, END, [0.1, 0.1]), "each of the 3 columns"),
        ((CHAIN, END, [0.1, 0.1, np.nan]), "from 0 to 1"),
    ],
)
def test_bad_matrices(given, words):
    with pytest.raises(qenum.CodeError, match=words):
        qenum.ErrorModel.from_matrices(*given)


def test_options_read_the_code_and_never_a_circuit():
    encoder = qenum.as_code(FIVE).to_stim_encoder()
    tableau = stim.Tableau.from_circuit(encoder, ignore_reset=True)
    assert qenum.error_rate(tableau, 0.1, k=1).value == pytest.approx(qenum.error_rate(FIVE, 0.1))
    with pytest.raises(qenum.CodeError, match="tick="):
        qenum.error_rate(generated(3), tick=1)


def test_a_model_and_its_rate_survive_copies():
    rate = qenum.error_rate(model := qenum.as_error_model(generated(3, "repetition_code:memory")))
    assert pickle.loads(pickle.dumps(rate)) == qenum.error_rate(copy.deepcopy(model)) == rate
    assert qenum.error_rate(copy.copy(model)) == rate


def test_tags_come_back_as_they_were_given():
    tags, dem = ["cx (data[0], a[1])", "\\C\\n and \n\r"], stim.DetectorErrorModel()
    for tag, targets in zip(tags, (["D0", "L0"], ["D0"])):
        dem.append("error", 0.1, list(map(stim.DemTarget, targets)), tag=tag)
    assert {error.tag for error in qenum.fault_distance(dem).witness} == set(tags)
    assert f"error[{tags[0]}] D0 L0" in qenum.error_rate(dem).budget
