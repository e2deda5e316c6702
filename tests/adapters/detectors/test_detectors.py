"""The annotations of `to_stim`, against stim's own and against logical errors that are put in."""

import itertools
import json

import numpy as np
import pytest
import stim
from circuits_for_tests import Sample, rounds_of
from codes_for_tests import bicycle, toric
from memories_for_tests import (
    MATCHABLE,
    is_matchable,
    is_right,
    memory,
    parities,
    rank_of,
    without,
)
from noisy_models import generated
from oracles import corpus_path

import qenum

TASKS = [
    "repetition_code:memory",
    "surface_code:rotated_memory_x",
    "surface_code:rotated_memory_z",
    "surface_code:unrotated_memory_x",
    "surface_code:unrotated_memory_z",
    "color_code:memory_xyz",
]
ROUND = stim.Circuit("CX 0 3 1 3 1 4 2 4\nMR 3 4\nTICK")
MEMORY = ROUND * 3 + stim.Circuit("M 0 1 2")


def assert_same_spans(found, original):
    own, given = parities(found), parities(original)
    assert rank_of(found, own) == rank_of(found, given) == rank_of(found, own + given)
    own, given = (
        each + parities(c, "OBSERVABLE_INCLUDE") for each, c in ((own, found), (given, original))
    )
    assert rank_of(found, own) == rank_of(found, given) == rank_of(found, own + given)


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize(("d", "rounds"), [(3, 1), (3, 2), (3, 3), (5, 5), (3, 41)])
def test_generated_circuits(task, d, rounds):
    original = generated(d, task, rounds=max(rounds, 2 * task.startswith("color")))
    found = qenum.to_stim(without(original))
    assert without(found).flattened() == without(original).flattened()
    assert_same_spans(found, original)
    assert found.num_detectors == original.num_detectors
    assert is_matchable(found) >= is_matchable(original)
    if rounds > 3:
        assert set(parities(found)) == set(parities(original))


@pytest.mark.parametrize("task", TASKS)
def test_a_billion_rounds_stay_a_loop(task):
    original = generated(3, task, rounds=10**9 + 1)
    found = qenum.to_stim(without(original))
    assert found.num_detectors == original.num_detectors and len(str(found)) < 2 * len(
        str(original)
    )
    assert qenum.fault_distance(found) == qenum.fault_distance(generated(3, task, rounds=11))


def test_a_loop_within_a_loop_and_a_detector_across_both():
    circuit = stim.Circuit("H 5\nM 5") + (ROUND * 30 + stim.Circuit("X 0 1 2")) * 41
    circuit += stim.Circuit("M 0 1 2 5")
    found = qenum.to_stim(circuit)
    assert len(found) < 40
    assert set(parities(found)) == set(parities(qenum.to_stim(circuit.flattened())))
    assert frozenset([0, circuit.num_measurements - 1]) in parities(found)


def test_a_logical_gate_in_the_loop_decides_the_readout():
    """A logical CNOT and a swap of two blocks come back only after three turns."""
    checks = "MPP Z0*Z1 Z1*Z2 Z3*Z4 Z4*Z5\nTICK\n"
    body = stim.Circuit(f"CX 0 3 1 4 2 5\nSWAP 0 3 1 4 2 5\n{checks}")
    for turns in 1000, 1001, 1002:
        start, end = stim.Circuit(f"H 0\nCX 0 1 0 2\n{checks}"), stim.Circuit("M 0 1 2 3 4 5")
        found = qenum.to_stim(start + body * turns + end, k=2)
        assert found.num_observables == 1 and len(found) < 40
        assert not found.compile_detector_sampler(seed=0).sample(20, append_observables=True).any()


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_disguised_memories(first):
    read = 0
    for case in map(memory, range(first, first + 30)):
        try:
            found = qenum.to_stim(case.circuit)
        except qenum.CodeError:
            continue
        read += 1
        assert is_right(case, found), case.choices
        if case.choices["code"] in MATCHABLE and case.choices["disguise"] in ("none", "loop"):
            assert is_matchable(qenum.to_stim(case.circuit, 0.001)), case.choices
    assert read >= 15


@pytest.mark.parametrize("style", ["mpp", "reset", "no reset", "one ancilla"])
@pytest.mark.parametrize(("code", "redundant"), [(toric(4), 1), (bicycle(72), 6)])
def test_redundant_checks_keep_their_own_detectors(code, redundant, style):
    checks = [stim.PauliString(each) for each in code]
    found = qenum.to_stim(without(rounds_of(Sample(checks, []), style, "none", 4, True)))
    apart = len(checks) * (2 if style == "no reset" else 1)
    local = {frozenset([i - apart, i]) for i in range(2 * len(checks), 4 * len(checks))}
    assert len(local - set(parities(found))) <= redundant


def test_feedback_is_the_same_as_tracking_it():
    noisy = "CX 0 3 1 3 1 4 2 4\nDEPOLARIZE1(0.01) 0 1 2\nM(0.02) 3 4\n"
    end = stim.Circuit("M(0.02) 0 1 2")
    resets = "CX rec[-2] 3 rec[-1] 4"
    rates = [
        qenum.error_rate(stim.Circuit(noisy + more) * 4 + end).value
        for more in ("", resets, f"{resets} rec[-1] 2")
    ]
    assert rates[1] == pytest.approx(rates[0], rel=1e-9) == rates[2]


def test_heralds_are_detectors():
    circuit = (stim.Circuit("HERALDED_ERASE(0.1) 0 1 2") + ROUND) + ROUND + stim.Circuit("M 0 1 2")
    assert qenum.error_rate(circuit).value == pytest.approx(0.1**3 / 2)


@pytest.mark.parametrize("task", TASKS[1::4])
def test_given_annotations_are_kept(task):
    original = generated(3, task, rounds=4)
    assert qenum.to_stim(original) == original
    for name in "DETECTOR", "OBSERVABLE_INCLUDE":
        found = qenum.to_stim(partial := without(original, [name]))
        assert without(found, [name]).flattened() == partial.flattened()
        assert_same_spans(found, original)
    lines = str(original.flattened()).split("\n")
    rng = np.random.default_rng(0)
    some = stim.Circuit("\n".join(e for e in lines if "DETECTOR" not in e or rng.random() < 0.5))
    found = qenum.to_stim(some)
    assert set(parities(some)) < set(parities(found)) and len(parities(found)) == len(
        parities(original)
    )
    assert_same_spans(found, original)


def test_the_model_says_which_observables_were_taken():
    model = qenum.as_error_model(ROUND * 100 + stim.Circuit("M 0 1 2"), 0.01)
    assert "1 observable for the 1 logical qubit of the [[3,1]] code" in model.read_as
    assert "L0 is result 200." in model.notes[0]


def test_a_qubit_that_no_check_touches_is_spare_or_data():
    circuit = MEMORY + stim.Circuit("M 5")
    with pytest.raises(qenum.CodeError, match="No check touches qubit 5") as refusal:
        qenum.to_stim(circuit)
    choices = [value for name, value in refusal.value.options if name == "data_qubits"]
    assert [qenum.fault_distance(circuit, 0.01, data_qubits=each) for each in choices] == [3, 1]


SECOND = stim.Circuit("CX 5 8 6 8 6 9 7 9\nMR 8 9\nTICK") * 3 + stim.Circuit("M 5 6 7")
SURFACE = without(generated(3)).without_noise()


@pytest.mark.parametrize(
    ("circuit", "words"),
    [
        (stim.Circuit("H 0\nCX 0 1"), "no deterministic logical readout: it measures nothing"),
        (ROUND * 3, "no deterministic logical readout.*Measure all the data"),
        (ROUND * 3 + stim.Circuit("MX 0 1 2"), "no deterministic logical readout"),
        (SURFACE + SURFACE, "also measured in the course of the circuit.*one experiment at a time"),
        (stim.Circuit("H 0\nCX 0 1 0 2") + MEMORY + stim.Circuit("DETECTOR rec[-1]"), "random"),
        (
            MEMORY + stim.Circuit("OBSERVABLE_INCLUDE(0) rec[-1] rec[-2]"),
            "No code explains.*OBSERVABLE_INCLUDE",
        ),
    ],
)
def test_refusals(circuit, words):
    with pytest.raises(qenum.CodeError, match=words):
        qenum.to_stim(circuit)


def test_memories_on_other_qubits_are_observed_together():
    found = qenum.to_stim(MEMORY + SECOND)
    assert parities(found, "OBSERVABLE_INCLUDE") == [{6}, {15}]


def test_a_tick_within_a_round_gives_the_same_annotations():
    assert qenum.to_stim(SURFACE, tick=10) == qenum.to_stim(SURFACE)


def surgery(before, merged, after):
    """Two [[4,1,2]] patches in |+>|+>, whose XX is measured by way of the seam 8, 9."""
    own = "X0*X1*X2*X3 X4*X5*X6*X7 Z0*Z1 Z6*Z7"
    apart = stim.Circuit(f"MPP {own} Z2*Z3 Z4*Z5\nTICK")
    joined = stim.Circuit(f"MPP {own} Z2*Z3*Z8*Z9*Z4*Z5 X2*X8 X8*X4 X3*X9 X9*X5\nTICK")
    circuit = stim.Circuit("RX 0 1 2 3 4 5 6 7") + apart * before + stim.Circuit("R 8 9")
    circuit += joined * merged + stim.Circuit("M 8 9") + apart * after
    return circuit + stim.Circuit("MX 0 1 2 3 4 5 6 7")


@pytest.mark.parametrize("rounds", list(itertools.product([1, 3], [1, 2, 4], [0, 1, 3])))
def test_the_result_of_a_merge_is_not_taken_for_a_detector(rounds):
    with pytest.raises(qenum.CodeError):
        qenum.to_stim(surgery(*rounds))


def test_a_patch_with_one_round_is_not_taken_for_ancillas():
    def checks(first, ancilla):
        qubits = range(first, first + 4)
        gates = [f"CX {ancilla} {q}" for q in qubits] + [f"CX {q} {ancilla + 1}" for q in qubits]
        return stim.Circuit("\n".join([f"RX {ancilla}", *gates, f"MX {ancilla}\nMR {ancilla + 1}"]))

    circuit = checks(0, 8) + checks(4, 10) + stim.Circuit("M 4 5 6 7") + checks(0, 8) * 3
    circuit += stim.Circuit("M 0 1 2 3")
    with pytest.raises(qenum.CodeError, match="qubits 4, 5, 6, 7, 10, 11 never reach the code"):
        qenum.to_stim(circuit)
    assert qenum.to_stim(circuit, data_qubits=range(8), k=4).num_observables == 4


def test_checks_of_one_type_with_several_logical_qubits():
    circuit = stim.Circuit("MPP Z0*Z1*Z3*Z4 Z1*Z2*Z4*Z5\nTICK") * 3 + stim.Circuit("M 0 1 2 3 4 5")
    with pytest.raises(qenum.CodeError, match="all of one type.*k=4"):
        qenum.to_stim(circuit)
    assert qenum.to_stim(circuit, k=4).num_observables == 4


@pytest.mark.parametrize("seed", range(4))
def test_swaps_do_not_change_the_detectors(seed):
    checks = Sample([stim.PauliString(each) for each in MATCHABLE["repetition"]], [])
    circuit = without(rounds_of(checks, "no reset", "none", 3, True))
    rng, site, routed = np.random.default_rng(seed), list(range(9)), stim.Circuit()
    for item in circuit:
        for group in item.target_groups():
            a, b = rng.permutation(9)[:2].tolist()
            routed.append("CX", [site[q] for q in (a, b, b, a, a, b)])
            site[a], site[b] = site[b], site[a]
            routed.append(item.name, [site[target.value] for target in group])
    found = qenum.to_stim(routed, data_qubits=range(5))
    assert set(parities(found)) == set(parities(qenum.to_stim(circuit)))


def test_checks_that_only_the_end_measures_as_products_are_no_logical_operators():
    circuit = without(stim.Circuit.from_file(corpus_path("circuits") / "cultivation_d3.stim"))
    with pytest.raises(qenum.CodeError, match="No code explains"):
        qenum.as_code(circuit)


def test_the_corpus_without_its_annotations():
    rows = map(json.loads, corpus_path("circuits.jsonl").read_text().splitlines())
    distances = {}
    for row in rows:
        if row["file"].endswith(".stim") and row["fault_distance"] in range(7):
            circuit = without(stim.Circuit.from_file(corpus_path("circuits") / row["file"]))
            try:
                found = qenum.fault_distance(circuit, count=False)
            except qenum.CodeError:
                continue
            distances[row["file"]] = found.value, row["fault_distance"]
    assert len(distances) >= 12 and all(found == due for found, due in distances.values())


@pytest.mark.parametrize("again", ["MR 4 5", "X_ERROR(0.1) 4\nMR 5 !4", "M 4 5"])
def test_an_ancilla_that_is_measured_again_after_its_reset(again):
    """stim joins the two instructions into one, with or after taking the noise out."""
    checks = "H 4\nCX 4 0 4 1 4 2 4 3\nH 4\nCX 0 5 1 5 2 5 3 5\nMR 4 5"
    found = qenum.to_stim(stim.Circuit(f"{checks}\n{again}\n" * 3 + "M 0 1 2 3"))
    quiet = found.without_noise()
    assert not quiet.compile_detector_sampler(seed=0).sample(30, append_observables=True).any()
    assert (found.num_detectors, found.num_observables) == (12, 2)
    assert quiet.count_determined_measurements() == 14


def test_a_random_observable_is_refused():
    with pytest.raises(qenum.CodeError, match="random even without noise"):
        extra = "OBSERVABLE_INCLUDE(0) rec[-1]\nMX 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
        qenum.to_stim(MEMORY + stim.Circuit(extra))


@pytest.mark.parametrize(
    ("checks", "logical"), [("X0*X1*X2*X3 Z0*Z1*Z2*Z3 X0*X1", [0, 1]), ("Z0*Z1 Z1*Z2 Z2*Z3", [0])]
)
@pytest.mark.parametrize(
    "rounds", [(3, 3, 3), (2, 3, 0), (0, 3, 2), (2, 1, 2), (1, 3, 0), (0, 1, 1)]
)
def test_a_joint_logical_measurement_is_not_taken_for_a_check(checks, logical, rounds):
    other = checks.translate(str.maketrans("0123", "4567"))
    both = "*".join(f"Z{qubit}*Z{qubit + 4}" for qubit in logical)
    apart, joint = (stim.Circuit(f"MPP {checks} {other} {more}\nTICK") for more in ("", both))
    circuit = apart * rounds[0] + joint * rounds[1] + apart * rounds[2]
    circuit.append("M", range(8))
    with pytest.raises(qenum.CodeError, match="logical"):
        qenum.to_stim(circuit)
    for index, first in enumerate([0, 4]):
        results = [stim.target_rec(first + qubit - 8) for qubit in logical]
        circuit.append("OBSERVABLE_INCLUDE", results, index)
    with pytest.raises(qenum.CodeError, match="logical"):
        qenum.to_stim(circuit, k=1)


def one_round(checks, style):
    sample = Sample([stim.PauliString(each) for each in checks], [])
    return without(rounds_of(sample, style, "none", 1, False, ticks=False))


@pytest.mark.parametrize("style", ["mpp", "no reset", "one ancilla", "cat"])
@pytest.mark.parametrize("logical", ["ZIIZII", "ZIIIII"])
@pytest.mark.parametrize("rounds", [".JJJ", "JJJ.", ".JJ.", "JJ.J", "...J"])
@pytest.mark.parametrize("place", [0, 2])
def test_a_logical_operator_that_some_round_lacks(style, logical, rounds, place):
    checks, circuit = ["ZZIIII", "IZZIII", "IIIZZI", "IIIIZZ"], stim.Circuit()
    for each in rounds:
        circuit += one_round([*checks[:place], *[logical] * (each == "J"), *checks[place:]], style)
    circuit.append("M", range(6))
    with pytest.raises(qenum.CodeError):
        qenum.to_stim(circuit)


def test_a_logical_operator_that_only_a_round_in_one_basis_lacks():
    zs, xs = "MPP Z0*Z1*Z2*Z3 Z4*Z5*Z6*Z7\n", "MPP X0*X1*X2*X3 X4*X5*X6*X7\n"
    circuit = stim.Circuit(zs + (zs + xs + "MPP Z0*Z1*Z4*Z5\n") * 4 + "M 0 1 2 3 4 5 6 7")
    with pytest.raises(qenum.CodeError, match="leave 4 logical qubits.*k=3"):
        qenum.to_stim(circuit)


def test_a_logical_operator_that_the_round_after_a_logical_gate_lacks():
    checks = [
        "I" * 3 * patch + each + "I" * 3 * (2 - patch)
        for patch in range(3)
        for each in ("ZZI", "IZZ")
    ]
    joint, apart = one_round([*checks, "ZIIZIIIII"], "no reset"), one_round(checks, "no reset")
    circuit = joint * 2 + stim.Circuit("CX 0 6 1 7 2 8") + apart
    circuit.append("M", range(9))
    with pytest.raises(qenum.CodeError, match="may measure a logical operator"):
        qenum.to_stim(circuit)


def test_a_check_that_some_round_lacks_needs_its_k():
    apart = stim.Circuit("X_ERROR(0.1) 0 1 2 3 4 5\nMPP Z0*Z1 Z1*Z2 Z3*Z4 Z4*Z5")
    circuit = (apart + stim.Circuit("MPP Z2*Z3")) * 3 + apart + stim.Circuit("M 0 1 2 3 4 5")
    with pytest.raises(qenum.CodeError, match="leave 2 logical qubits.*k=1"):
        qenum.fault_distance(circuit)
    assert qenum.fault_distance(circuit, k=1) == 6


@pytest.mark.parametrize("short", [0, 2])
def test_a_round_may_measure_one_basis(short):
    checks = sorted(map(str, MATCHABLE["rotated"]), key=lambda each: "X" in each)
    rounds = [one_round(checks[: 4 if turn == short else 8], "reset") for turn in range(3)]
    circuit = sum(rounds, stim.Circuit())
    circuit.append("M", range(9))
    assert qenum.to_stim(circuit).num_observables == 1


def test_rounds_with_an_observable_and_no_detector_get_a_warning():
    circuit = MEMORY + stim.Circuit("OBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.warns(UserWarning, match="no DETECTOR.*to_stim"):
        assert qenum.fault_distance(circuit, 0.01) == 1
    assert qenum.fault_distance(qenum.to_stim(circuit, 0.01)) == 3
