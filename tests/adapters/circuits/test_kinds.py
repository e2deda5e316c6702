"""Circuits of each kind, what speaks against a reading, and the advice of each error."""

import itertools
import json
import re

import pytest
import sinter
import stim
from circuits_for_tests import Sample, rounds_of, shape, shape_of_code, stripped
from codes_for_tests import FIVE, SHOR, STEANE, bacon_shor, rotated_surface
from schedules_for_tests import luci_torus

import qenum


def products(strings, shift=0):
    words = (
        "*".join(f"{'_XYZ'[string[q]]}{q + shift}" for q in string.pauli_indices())
        for string in map(stim.PauliString, strings)
    )
    return "MPP " + " ".join(words) + "\n"


def parameters(source, **reading):
    code = qenum.as_code(source, **reading)
    return code.n, code.k, qenum.distance(code).value


def surface(rounds=3, **noise):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=rounds, **noise
    )


def walking_repetition(d, rounds):
    """Each round the data steps one place along a line, and then back."""
    circuit = stim.Circuit(f"R {' '.join(map(str, range(2 * d)))}")
    for turn in range(rounds):
        data, free = (range(start % 2, 2 * d, 2) for start in (turn, turn + 1))
        circuit.append("CX", [q for pair in zip(data, free) for q in pair])
        circuit.append("CX", [q for pair in zip([*free[1:], free[-1]], data) for q in pair])
        circuit.append("MR", data)
        circuit.append("TICK")
    circuit.append("M", free)
    return circuit


@pytest.mark.parametrize("rounds", [3, 4, 7])
def test_data_that_walks(rounds):
    code = qenum.as_code(walking_repetition(4, rounds))
    assert shape_of_code(code) == shape([stim.PauliString(s) for s in ("ZZ__", "_ZZ_", "__ZZ")])


def honeycomb(size, periods):
    """The honeycomb code on a torus: the edges of each colour in turn, as XX, YY and ZZ."""
    edges = {0: [], 1: [], 2: []}
    for i in range(size):
        for j in range(size):
            for step, (di, dj) in enumerate([(0, 0), (1, 0), (0, 1)]):
                other = 2 * ((i + di) % size * size + (j + dj) % size) + 1
                edges[(i - j - step) % 3] += [2 * (i * size + j), other]
    circuit = stim.Circuit()
    for colour, name in enumerate(["MXX", "MYY", "MZZ"]):
        circuit.append(name, edges[colour])
        circuit.append("TICK")
    return circuit * periods


def test_a_floquet_code_keeps_the_logical_qubits_that_its_gauge_group_lacks():
    circuit = honeycomb(3, 20)
    assert parameters(circuit)[:2] == (18, 2) and "Floquet" in qenum.analyze(circuit).read_as
    assert {row.code.k for row in qenum.timeline(circuit)[4:]} == {2}
    assert qenum.as_code(circuit, gauge=True).k == 0


def test_a_joint_measurement_of_two_patches_is_no_stabilizer():
    checks = rotated_surface(3)
    x = str(qenum.as_code(checks).logical_operators()[0][0])[1:]
    both = f"REPEAT 3 {{\n{products(checks)}{products(checks, 9)}TICK\n}}\n"
    joint = products([x + x])
    circuit = (
        f"RX {' '.join(map(str, range(18)))}\n{both}{joint}OBSERVABLE_INCLUDE(0) rec[-1]\n{both}"
    )
    assert parameters(stim.Circuit(circuit)) == (18, 2, 3)
    with pytest.raises(qenum.CodeError, match="OBSERVABLE_INCLUDE"):
        qenum.as_code(stripped(stim.Circuit(circuit)))


def test_checks_that_are_measured_at_different_rates_all_count():
    x_checks, z_checks = products(STEANE[:3]), products(STEANE[3:])
    for schedule in ("ZZX", "ZZZXZZZX", "XZZX"):
        circuit = stim.Circuit("".join({"X": x_checks, "Z": z_checks}[each] for each in schedule))
        assert parameters(circuit) == (7, 1, 3)


def test_a_loop_with_a_long_period_is_counted_out():
    def code(turns):
        cycle = "SWAP 0 1 1 2 2 3 3 4"
        return qenum.as_code(
            stim.Circuit(f"MPP X0*X1\nREPEAT {turns} {{\n{cycle}\n}}\nTICK"), tick=0
        )

    assert code(1003).qubits == code(3).qubits != code(4).qubits


VERIFIED = "H 0 1 3\nCX 0 2 0 4 0 6 1 2 1 5 1 6 3 4 3 5 3 6\nCX 0 7 1 7 2 7\nM 7\n"


def test_a_verified_preparation_is_a_state():
    assert parameters(stim.Circuit(VERIFIED)) == (7, 0, 3)
    assert qenum.analyze(stim.Circuit(VERIFIED)).read_as.startswith("The state")


def test_the_advice_to_read_a_state_works():
    circuit = stim.Circuit(f"{VERIFIED}TICK\nM 0 1 2 3 4 5 6")
    with pytest.raises(qenum.CodeError, match="Pass k=0"):
        qenum.as_code(circuit)
    assert parameters(circuit, k=0) == (7, 0, 3)


def test_the_advice_to_name_the_data_works():
    circuit = stim.Circuit("CX 4 3 0 3 1 3 2 3 4 3\nH 5\nCX 5 0 5 1\nH 5\nMR 3 5") * 3
    with pytest.raises(qenum.CodeError, match="data_qubits="):
        qenum.as_code(circuit)
    assert parameters(circuit, data_qubits=[0, 1, 2, 4]) == (4, 2, 1)


def test_the_advice_for_two_gauge_groups_works():
    # The stabilizer Z1*Z2 is a product of gauge operators that are never known together.
    circuit = stim.Circuit("MPP X0*X3 Z0*Z4 X0*X3*Z1*Z2 Z0*Z4 X3*X5*X0 Z0*Z4\nTICK") * 5
    with pytest.raises(qenum.CodeError, match="gauge=True for the subsystem code. Otherwise"):
        qenum.as_code(circuit)
    assert qenum.as_code(circuit, gauge=True).gauge_qubits == 1


def objection(circuit):
    """Every verb refuses the circuit, and each option that the message names gives its code."""
    for verb in qenum.analyze, qenum.distance, qenum.enumerators, qenum.as_code:
        with pytest.raises(qenum.CodeError) as caught:
            verb(circuit)
    advice = re.findall(r"Pass (\w+)=(.+?) for the \[\[(\d+),(\d+)\]\]", str(caught.value))
    assert advice
    for option, value, n, k in advice:
        code = qenum.as_code(circuit, **{option: json.loads(value)})
        assert (code.n, code.k) == (int(n), int(k))
    return str(caught.value)


def test_a_detector_that_is_no_check_is_an_objection():
    circuit = stim.Circuit(str(surface()).replace("OBSERVABLE_INCLUDE(0)", "DETECTOR"))
    assert "1 of 17 detectors" in objection(circuit)
    with pytest.raises(qenum.CodeError, match="detectors"):
        qenum.annotate_task(sinter.Task(circuit=circuit, json_metadata={}))


def test_a_noiseless_qubit_inside_the_checks_is_an_objection():
    circuit = stim.Circuit("DEPOLARIZE1(0.01) 0 1 2 3\n" + products(FIVE)) * 3
    assert "include qubit 4," in objection(circuit)
    assert qenum.analyze(circuit, claimed_distance=3, data_qubits=range(5)).claim == "confirmed"


def test_a_noisy_qubit_outside_the_checks_is_an_objection():
    ends = "MPP Z0*Z1*Z2*Z3*Z4*Z5\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    rounds = f"REPEAT 3 {{\nDEPOLARIZE1(0.01) 0 1 2 3 4 5\n{products(FIVE)}}}\n"
    circuit = stim.Circuit(ends + rounds + ends)
    assert "Noise acts on qubit 5" in objection(circuit)
    assert parameters(circuit, data_qubits=range(6)) == (6, 2, 1)


def test_checks_of_one_type_are_an_objection():
    end = "M 0 1 2 3 4 5 6\nOBSERVABLE_INCLUDE(0) rec[-7] rec[-6] rec[-5]"
    assert "one type" in objection(stim.Circuit(products(STEANE[3:]) * 3 + end))


def test_an_encoder_and_one_round_may_be_a_code_or_a_state():
    sample = Sample([stim.PauliString(each) for each in STEANE], [])
    circuit = qenum.as_code(STEANE).to_stim_encoder() + rounds_of(sample, "fresh", "none", 1, False)
    message = objection(stripped(circuit))
    assert "[[7,1]] code" in message and "[[7,0]] state" in message


def test_a_report_names_what_it_leaves_out():
    notes = " ".join(qenum.analyze(surface(after_clifford_depolarization=0.01)).notes)
    assert "fault_distance" in notes and "leaves out" not in notes
    notes = " ".join(qenum.analyze(stim.Circuit("H 7\n" + products(FIVE) * 3)).notes)
    assert "leaves out qubit 7" in notes and "fault_distance" not in notes


def test_a_random_detector_is_no_objection():
    circuit = stim.Circuit((products(bacon_shor(3, 3)) + "DETECTOR rec[-1]\n") * 3)
    assert qenum.analyze(circuit, claimed_distance=3).claim == "confirmed"


def test_a_schedule_that_entangles_its_ancillas_is_refused():
    gates = "RX 4\nR 5\nCX 4 0 0 5 1 5 4 1 4 2 4 3 2 5 3 5\nMX 4\nM 5\nMPP Z0*Z1*Z6 X6*X0*X2"
    with pytest.raises(qenum.CodeError, match="No code explains all"):
        qenum.as_code(stim.Circuit(gates) * 4)


@pytest.mark.parametrize("style", ["reset", "cat", "turned data"])
def test_data_qubits_names_where_moving_data_starts(style):
    sample = Sample([stim.PauliString(each) for each in FIVE], [])
    still = rounds_of(sample, style, "product", 2, True)
    moved = stim.Circuit("SWAP 0 20\nSWAP 0 20\nSWAP 21 22") + still + stim.Circuit("SWAP 0 5")
    assert shape_of_code(qenum.as_code(moved, data_qubits=range(5))) == shape(sample.checks)


def patch(rows, columns, start=0):
    """The checks of a rotated surface code on some columns of a grid that is 10 qubits wide."""
    checks = []
    for i, j in itertools.product(range(-1, rows), range(start - 1, start + columns)):
        letter = "XZ"[(i + j) % 2]
        cells = itertools.product((i, i + 1), (j, j + 1))
        qubits = [10 * r + c for r, c in cells if 0 <= r < rows and 0 <= c - start < columns]
        if len(qubits) == 4 or (len(qubits) == 2 and (letter == "X") == (i in (-1, rows - 1))):
            checks.append("*".join(f"{letter}{qubit}" for qubit in qubits))
    return f"MPP {' '.join(checks)}\nTICK\n"


@pytest.mark.parametrize("rounds", [3, 4])
def test_lattice_surgery_is_no_subsystem_code(rounds):
    apart = (patch(3, 3) + patch(3, 3, 4)) * rounds
    circuit = stim.Circuit(f"{apart}RX 3 13 23\n{patch(3, 7) * rounds}MX 3 13 23\n{apart}")
    code = qenum.as_code(circuit)
    assert parameters(code) == (18, 2, 3) and code.gauge is None and "[[21,1]]" in code.notes[1]


def test_a_code_that_grows_in_its_last_round_is_no_subsystem_code():
    code = qenum.as_code(stim.Circuit(patch(3, 3) * 2 + patch(5, 5)))
    assert code.gauge is None and parameters(code) in [(9, 1, 3), (25, 1, 5)]


def test_checks_that_are_measured_every_third_round_count():
    rounds = (products(SHOR[:7]) * 3 + products(SHOR[7:])) * 3
    assert parameters(stim.Circuit(rounds)) == (9, 1, 3)


def test_two_layers_of_products_with_a_reference_qubit():
    ends = products([*FIVE, "XXXXXX", "ZZZZZZ"])
    marks = "OBSERVABLE_INCLUDE(0) rec[-1] rec[-7]\nOBSERVABLE_INCLUDE(1) rec[-2] rec[-8]"
    circuit = stim.Circuit(f"{ends}DEPOLARIZE1(0.01) 0 1 2 3 4\n{ends}{marks}")
    assert qenum.analyze(circuit, claimed_distance=3).claim == "confirmed"
    assert "include qubit 5," in objection(stripped(circuit))


def test_checks_that_only_the_ends_measure_make_no_state():
    ends = products([SHOR[7] + "I", "ZZZZZZZZZX", "XXXXXXXXXZ"])
    with pytest.raises(qenum.CodeError, match="No code explains all"):
        qenum.as_code(stim.Circuit(ends + products(SHOR[:7]) * 4 + ends))


def test_checks_whose_gates_start_early_are_no_logical_operators():
    gates = "RX 4\nCX 4 0 4 1 4 2\nTICK\nCX 0 5 1 5 1 6 2 6\nTICK\nCX 4 3 2 7 3 7\nH 4\nMR 4 5 6 7"
    circuit = stim.Circuit(gates) * 3
    assert parameters(circuit) == (4, 0, 2)


def test_a_decoder_that_has_begun_is_not_the_code():
    circuit = stim.Circuit("CX 0 1 0 2 0 3 1 3 1 4 2 4 0 2\nM 3 4\nCX 0 1")
    with pytest.raises(qenum.CodeError, match="No code explains all"):
        qenum.as_code(circuit)


@pytest.mark.parametrize("rounds", [4, 9])
def test_a_code_that_travels_over_fresh_qubits(rounds):
    """Each round the repetition code steps one place to the right, and leaves a qubit behind."""
    circuit = stim.Circuit()
    for turn in range(rounds):
        data = range(turn, turn + 8, 2)
        circuit.append("CX", [q for each in data for q in (each, each + 1)])
        circuit.append("CX", [q for each in data for q in (min(each + 3, data[-1] + 1), each)])
        circuit.append("MR", data)
    circuit.append("M", range(rounds, rounds + 8, 2))
    chain = [stim.PauliString(each) for each in ("ZZ__", "_ZZ_", "__ZZ")]
    assert shape_of_code(qenum.as_code(circuit)) == shape(chain)


@pytest.mark.parametrize("rounds", [4, 30])
def test_a_gauge_operator_that_is_folded_onto_the_code(rounds):
    """One XX of a Bacon-Shor code is folded onto a qubit, and the others are measured directly."""
    checks = [stim.PauliString(each) for each in bacon_shor(3, 3)]
    folded = next(check for check in checks if check.pauli_indices("X"))
    a, b = folded.pauli_indices()
    others = products([check for check in checks if check is not folded])
    circuit = stim.Circuit(f"CX {a} {b}\nMRX {a}\nTICK\nCX {a} {b}\nTICK\n{others}TICK") * rounds
    assert shape_of_code(qenum.as_code(circuit, tick=5)) == shape(checks)


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize(
    ("size", "dropped", "d"), [(6, (), 3), (6, (7,), 2), (4, (0,), 2), (8, (9, 36), 3)]
)
def test_luci_with_dropouts_has_one_code_at_any_length(size, dropped, d, reset):
    for rounds in 2, 3, 4, 5, 8, 20:
        try:
            code = qenum.as_code(luci_torus(size, rounds, dropped, reset))
        except qenum.CodeError:
            assert rounds < 5
        else:
            assert (code.k, code.gauge_qubits, qenum.distance(code)) == (2, len(dropped), d)


@pytest.mark.parametrize("rounds", [1, 3, 10])
def test_checks_that_are_measured_once_count(rounds):
    def through_ancillas(checks):
        return stripped(
            rounds_of(Sample([*map(stim.PauliString, checks)], []), "reset", "none", 1, 0)
        )

    circuit = through_ancillas(STEANE[:3]) + through_ancillas(STEANE[3:]) * rounds
    assert parameters(circuit) == (7, 1, 3)
