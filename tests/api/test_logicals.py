"""`min_weight_logicals`, against listings of all Paulis and of all sets of faults."""

import itertools
import random

import numpy as np
import pytest
import stim
from codes_for_tests import bacon_shor, bicycle, disguise, five_qudit, random_code, rotated_surface
from noisy_models import generated
from oracles import normalizer, span, weights, xz_rows

import qenum

SHOR = ["ZZIIII", "IIZZII", "IIIIZZ", "XXXXII", "IIXXXX"]
STEANE = [row.replace("P", a) for row in ("IIIPPPP", "IPPIIPP", "PIPIPIP") for a in "XZ"]


def lightest(rows, q=2):
    """The rows may be gauge generators."""
    group = {*map(tuple, span(rows, q).tolist())}
    centre = group & {*map(tuple, normalizer(rows, q).tolist())}
    dressed = normalizer(rows if centre == group else np.array(sorted(centre)), q).tolist()
    logicals = np.array([row for row in dressed if tuple(row) not in group] or sorted(centre)[1:])
    return sorted(logicals[weights(logicals) == weights(logicals).min()].tolist())


@pytest.mark.parametrize("lists", [True, False])
def test_codes_against_a_listing(lists, force):
    force(lists_words=lists)
    rng = np.random.default_rng(0)
    codes = [SHOR, STEANE, disguise(SHOR, rng), ["XXX", "ZZI", "IZZ"], bacon_shor(2, 3)]
    for generators in codes + [random_code(6, k, rng) for k in (0, 1, 2)]:
        found = list(qenum.min_weight_logicals(generators, gauge=True, threads=1))
        assert sorted(xz_rows(found).tolist()) == lightest(xz_rows(generators))
    for rows in five_qudit(3), np.kron(np.eye(2, dtype=int), [1, 1, 1]):
        found = qenum.min_weight_logicals(rows, q=3, threads=1)
        assert sorted(row.tolist() for row in found) == lightest(rows, 3)


def test_a_classical_code_and_a_chosen_logical():
    words = list(qenum.min_weight_logicals(["0001111", "0110011", "1010101"], classical=True))
    assert len({tuple(word) for word in words if word.sum() == 3}) == len(words) == 7
    chosen = stim.PauliString("YYYYYYY")
    every = [each for each in qenum.min_weight_logicals(STEANE) if not each.commutes(chosen)]
    found = qenum.min_weight_logicals(STEANE, observables=[chosen])
    assert sorted(map(str, found)) == sorted(map(str, every))


@pytest.mark.parametrize("name", ["sparse", "graph", "dense"])
def test_larger_codes_have_as_many_as_their_enumerators_say(name):
    codes = {"sparse": bicycle(72), "graph": rotated_surface(7)}
    generators = codes.get(name) or random_code(22, 2, np.random.default_rng(1))
    found = list(qenum.min_weight_logicals(generators, threads=1))
    counts = qenum.enumerators(generators, max_weight=(d := found[0].weight), threads=1)
    assert len({str(each) for each in found}) == len(found) == counts.B[d] - counts.A[d]


def symptoms(model):
    return frozenset(frozenset(map(str, error.targets_copy())) for error in model)


@pytest.mark.parametrize("seed", range(8))
def test_chains_of_faults_against_a_listing(seed):
    rng = random.Random(seed)
    qubits = [rng.sample(range(5), rng.randint(1, 3)) for _ in range(10)]
    channels = [qubits[at : at + 1 + seed % 3] for at in range(0, 10, 1 + seed % 3)]
    circuit = stim.Circuit()
    for channel in channels:
        for index, flipped in enumerate(channel):
            name = "ELSE_CORRELATED_ERROR" if index else "E"
            circuit.append(name, [stim.target_x(qubit) for qubit in flipped], 0.1)
    circuit += stim.Circuit("M 0 1 2 3 4\nOBSERVABLE_INCLUDE(0) rec[-1]")
    for qubit in range(4):
        circuit.append("DETECTOR", [stim.target_rec(qubit - 5)])
    logicals = set()
    for outcomes in itertools.product(*([[], *channel] for channel in channels)):
        if np.array_equal(np.bincount(sum(outcomes, []), minlength=5) % 2, [0, 0, 0, 0, 1]):
            named = [
                frozenset(f"D{q}" if q < 4 else "L0" for q in each) for each in outcomes if each
            ]
            logicals |= {frozenset(named)} if len(set(named)) == len(named) else set()
    if not logicals:
        with pytest.raises(qenum.CodeError):
            qenum.min_weight_logicals(circuit)
        return
    found = list(map(symptoms, qenum.min_weight_logicals(circuit, threads=1)))
    least = min(map(len, logicals))
    assert len(found) == len(set(found))
    assert set(found) == {each for each in logicals if len(each) == least}


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "color_code:memory_xyz"])
def test_a_circuit_has_as_many_as_its_enumerators_say(task, tmp_path):
    (circuit := generated(3, task, rounds=2)).to_file(tmp_path / "memory.stim")
    found = list(map(symptoms, qenum.min_weight_logicals(tmp_path / "memory.stim", threads=1)))
    counts = qenum.fault_enumerators(circuit, max_weight=(d := len(found[0])), threads=1)
    assert len(set(found)) == len(found) == counts.B[d] - counts.A[d]
    assert set().union(*found) <= symptoms(circuit.detector_error_model(flatten_loops=True))
    assert isinstance(next(qenum.min_weight_logicals(circuit.without_noise())), stim.PauliString)


def test_a_long_list_is_lazy_and_an_unproved_one_is_refused():
    assert len(next(qenum.min_weight_logicals(generated(7), threads=1))) == 7
    assert next(qenum.min_weight_logicals(rotated_surface(25), threads=1)).weight == 25
    with pytest.raises(qenum.TooCostlyError):
        qenum.min_weight_logicals(bicycle(288), time_limit=0)
