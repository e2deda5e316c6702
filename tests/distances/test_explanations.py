"""`explain` and `to_crumble_url`, against stim's simulation of the whole circuit."""

import pickle
import re

import numpy as np
import pytest
import stim
from noisy_models import generated

import qenum

GOOD, BAD = "0123", "0213"


def memory(d, order, rounds=3, rng=None):
    """A Z memory with no coordinates, whose X checks take their gates in `order`.

    Returns the circuit, the data qubits and the X checks.
    """
    number = (rng.permutation(2 * d * d) if rng else np.arange(2 * d * d)).tolist()
    data = {(x, y): number.pop() for x in range(d) for y in range(d)}
    faces = {"X": {}, "Z": {}}
    for x in range(-1, d):
        for y in range(-1, d):
            kind = "XZ"[(x + y) % 2]
            corners = [data.get((x + i, y + j)) for j in (0, 1) for i in (0, 1)]
            if 0 <= (x if kind == "X" else y) < d - 1:
                faces[kind][number.pop()] = corners
    body = stim.Circuit()
    for kind, steps in ("X", order), ("Z", GOOD):
        body.append("R" + kind, faces[kind])
        for step in map(int, steps):
            pairs = [(a, c[step]) for a, c in faces[kind].items() if c[step] is not None]
            targets = [qubit for pair in pairs for qubit in pair[:: 1 if kind == "X" else -1]]
            body.append("TICK")
            body.append("CX", targets)
            body.append("DEPOLARIZE2", targets, 0.001)
        body.append("TICK")
        body.append("M" + kind, faces[kind], 0.001)
    for back in range(len(faces["Z"])):
        body.append("DETECTOR", [stim.target_rec(-1 - back)])
    circuit = stim.Circuit("R " + " ".join(map(str, data.values()))) + body * rounds
    circuit.append("M", data.values())
    record = {qubit: stim.target_rec(i - d * d) for i, qubit in enumerate(data.values())}
    for corners in faces["Z"].values():
        circuit.append("DETECTOR", [record[qubit] for qubit in corners if qubit is not None])
    circuit.append("OBSERVABLE_INCLUDE", [record[data[x, 0]] for x in range(d)], 0)
    return circuit, set(data.values()), [set(c) - {None} for c in faces["X"].values()]


def marked_circuit(url):
    """The noiseless circuit of a link, with each mark as a certain error."""
    text = url.partition("#circuit=")[2].replace("_", " ").replace(";", "\n")
    text = re.sub(r"\bQ\(", "QUBIT_COORDS(", text).replace("DT", "DETECTOR")
    text = re.sub(r"\)(?=\S)", ") ", text.replace("OI(", "OBSERVABLE_INCLUDE("))
    text = re.sub(r"(?m)^(\w*ERROR|DEPOLARIZE\d|PAULI CHANNEL \d|\w ERROR|E)\(.*$", "", text)
    text = re.sub(r"(?m)^(M[RXYZP]*)\(.*?\)", r"\1", text).replace("SHIFT COORDS", "SHIFT_COORDS")
    return stim.Circuit(re.sub(r"MARK(.)\(0\)", r"\1_ERROR(1)", text).replace("C XYZ", "C_XYZ"))


def simulated(circuit, fault):
    """The X errors that a fault's Pauli leaves at the end of the whole circuit."""
    (location,) = fault.circuit_error_locations
    frame = stim.FlipSimulator(batch_size=1, disable_stabilizer_randomization=True)
    ticks = 0
    for instruction in circuit.flattened().without_noise():
        if instruction.name == "TICK":
            for each in location.flipped_pauli_product if ticks == location.tick_offset else ():
                target = each.gate_target
                frame.set_pauli_flip(target.pauli_type, qubit_index=target.value, instance_index=0)
            ticks += 1
        frame.do(instruction)
    return set(frame.peek_pauli_flips()[0].pauli_indices("XY"))


@pytest.mark.parametrize("rounds", [1, 3])
@pytest.mark.parametrize(("order", "distance"), [(GOOD, 5), (BAD, 3)])
def test_the_spread_is_that_of_stims_simulation(order, distance, rounds):
    circuit, data, checks = memory(5, order, rounds, np.random.default_rng(rounds))
    found = qenum.fault_distance(circuit, threads=1)
    lines = found.explain().splitlines()
    assert found == len(lines) == distance and all(line in str(found) for line in lines)
    for line, fault in zip(lines, found.faults, strict=True):
        assert line.startswith(f"tick {fault.circuit_error_locations[0].tick_offset}:")
        shown = re.search(r"(?:leaves|spreads to) (\S+)", line)[1]
        shown = set(map(int, re.findall(r"[XY](\d+)", shown)))
        left = simulated(circuit, fault) & data
        assert shown == left or shown ^ left in checks
        assert len(shown) == min(len(left ^ check) for check in [set(), *checks])
        assert ("hook" in line) == (len(shown) == 2)
    assert ("hook" in found.explain()) == (order == BAD)


@pytest.mark.parametrize("done", [1, 2, 3])
@pytest.mark.filterwarnings("ignore:.*no DETECTOR")
def test_a_hook_is_reduced_by_its_check(done):
    gates = [f"CX 4 {qubit}" for qubit in range(4)]
    gates.insert(done, "X_ERROR(0.1) 4")
    text = "\n".join(["RX 4", *gates, "MX 4", "M 0 1 2 3"])
    circuit = stim.Circuit(f"RX 0 1 2 3\nMPP Z0*Z3 Z1*Z2\n{text}")
    circuit += stim.Circuit("OBSERVABLE_INCLUDE(0) rec[-1] rec[-4] rec[-7]")
    line = qenum.fault_distance(circuit).explain()
    assert {1: "leaves X0 on", 2: "is a hook, spreads to X2*X3 on", 3: "leaves X3 on"}[done] in line


@pytest.mark.parametrize("letter", "XYZ")
def test_an_unrelated_error_beside_that_of_an_ancilla_makes_no_hook(letter):
    gates = f"RX 4\nCX 4 0 4 1 4 2\nE(0.1) X4 {letter}2\nCX 4 3\nMX 4"
    line = qenum.fault_distance(stim.Circuit(f"{gates}\nOBSERVABLE_INCLUDE(0) Z0 Z3")).explain()
    assert f"{letter}2*X3" in line and ("hook" in line) == (letter != "Z")


@pytest.mark.filterwarnings("ignore:.*no DETECTOR")
def test_wrong_results_and_products_are_no_hooks():
    circuit = stim.Circuit("""
        QUBIT_COORDS(1, 2) 0
        REPEAT 3 {
            MPP(0.1) Z2*Z3 Z0*Z1
            OBSERVABLE_INCLUDE(0) rec[-1]
            TICK
        }
    """)
    found = qenum.fault_distance(circuit)
    assert "a flip of result 1 at (1,2) from MPP(0.1) Z0*Z1 leaves no data error" in str(found)
    assert "TICK;MARKX(0)0;TICK;MPP(0.1)Z0*Z1;TICK;MARKX(0)0;TICK" in found.to_crumble_url()
    pair = stim.Circuit("E(0.1) X0 X1\nMPP Z0*Z2 Z1\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert "leaves X0*X1 on the data" in qenum.fault_distance(pair).explain()


def test_a_wrong_result_spreads_through_feedback():
    text = "CX 0 1\nM(0.1) 1\nREPEAT 1 {\nCX rec[-1] 0\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    circuit = stim.Circuit(text)
    assert "leaves X0 on the data" in qenum.fault_distance(circuit).explain()


def test_a_loop_of_gates_runs_for_all_its_passes():
    text = "X_ERROR(0.1) 0\nTICK\nREPEAT 1000001 {\nH 0\n}\nH 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    assert "leaves X0 on the data" in qenum.fault_distance(stim.Circuit(text)).explain()


NESTED = stim.Circuit("""
    REPEAT 3 {
        REPEAT 4 {
            MR(0.1) 0 1
            DETECTOR rec[-1] rec[-2]
            OBSERVABLE_INCLUDE(0) rec[-1]
        }
        TICK
    }
""")


@pytest.mark.parametrize(
    "circuit",
    [memory(3, BAD)[0], generated(3, rounds=9), generated(3, "color_code:memory_xyz"), NESTED],
)
def test_the_marks_are_an_undetectable_logical_error(circuit):
    found = qenum.fault_distance(circuit, threads=1)
    again = pickle.loads(pickle.dumps(found))
    assert (str(again), again.to_crumble_url()) == (str(found), found.to_crumble_url())
    marked = marked_circuit(found.to_crumble_url())
    events, flips = marked.compile_detector_sampler().sample(1, separate_observables=True)
    assert events.shape[1] == circuit.num_detectors and not events.any() and flips.any()


def test_a_folded_loop_stays_a_loop():
    found = qenum.fault_distance(generated(3, "repetition_code:memory", rounds=10**9), threads=1)
    url = found.to_crumble_url()
    assert len(found.explain().splitlines()) == 3 <= url.count("MARK") and len(url) < 10_000


def test_a_model_and_a_code_have_lines_but_no_link():
    model = stim.DetectorErrorModel("error[a\x1b](0.1) D0 L0\nerror(0.1) D0\ndetector(1, 2) D0")
    found = pickle.loads(pickle.dumps(qenum.fault_distance(model)))
    assert "an error tagged a\\x1b that flips D0(1,2) L0" in found.explain().splitlines()
    code = qenum.distance(["110", "011"], classical=True)
    assert code.explain().splitlines() == [f"1 at position {site}" for site in range(3)]
    assert str(code) == repr(code)
    for each in found, code:
        with pytest.raises(qenum.CodeError, match="holds none"):
            each.to_crumble_url()


@pytest.mark.parametrize("ending", ["M 5\nCX 4 3\nMX 4\n", "CX 4 3\nMX 4\nM 5\n"])
@pytest.mark.parametrize("rounds", ["bad", "bad good", "good bad"])
@pytest.mark.filterwarnings("ignore:.*no DETECTOR")
def test_a_flag_is_no_data_whenever_it_is_read(ending, rounds):
    gadget = "RX 4\nR 5\nCX 4 0 4 5 4 1\n{}\nCX 4 2 4 5\n" + ending
    body = "".join(gadget.format("X_ERROR(0.1) 4" * (each == "bad")) for each in rounds.split())
    circuit = stim.Circuit(f"R 0 1 2 3\n{body}M 0 1 2 3\nOBSERVABLE_INCLUDE(0) rec[-2] rec[-3]")
    assert "is a hook, spreads to X2*X3 on 2 data" in qenum.fault_distance(circuit).explain()
