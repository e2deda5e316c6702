"""The `d` of a sinter task, checked against the code and against its observables."""

import pytest
import sinter
import stim

import qenum


def annotated(circuit, d):
    return qenum.annotate_task(sinter.Task(circuit=circuit, json_metadata={"d": d})).json_metadata


def repetition(rounds):
    return stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=rounds, before_round_data_depolarization=0.01
    )


def shor(basis):
    """Two blocks of three qubits: three bit flips make a logical, and two phase flips."""
    checks = "MPP Z0*Z1 Z1*Z2 Z3*Z4 Z4*Z5 X0*X1*X2*X3*X4*X5"
    detectors = "".join(f"DETECTOR rec[-{i}] rec[-{i + 5}]\n" for i in range(1, 6))
    logical = {"X": "rec[-1] rec[-2] rec[-3]", "Z": "rec[-1] rec[-4]"}[basis]
    return stim.Circuit(
        f"R{basis} 0 1 2 3 4 5\n{checks}\nDEPOLARIZE1(0.01) 0 1 2 3 4 5\n{checks}\n{detectors}"
        f"M{basis} 0 1 2 3 4 5\nOBSERVABLE_INCLUDE(0) {logical}"
    )


@pytest.mark.parametrize("rounds", [1, 5, 10_000])
def test_d_may_be_the_distance_of_the_observable(rounds):
    circuit = repetition(rounds)
    code = {"n": 5, "k": 1, "d_x": 5, "d_z": 1}
    assert annotated(circuit, 5) == {**code, "d": 5, "d_code": 1, "d_observable": 5}
    assert annotated(circuit, 1) == {**code, "d": 1}
    with pytest.raises(qenum.CodeError, match="d = 3.*'d_observable': 5"):
        annotated(circuit, 3)


def test_annotating_twice_or_with_an_attached_report_changes_nothing():
    task = qenum.annotate_task(sinter.Task(circuit=repetition(3), json_metadata={"d": 5}))
    qenum.attach(task.circuit)
    assert qenum.annotate_task(task).json_metadata == task.json_metadata


def test_the_distance_of_the_basis_that_is_not_measured_is_a_contradiction():
    assert [len(shor(basis).shortest_graphlike_error()) for basis in "XZ"] == [2, 3]
    assert annotated(shor("Z"), 3)["d_observable"] == 3
    with pytest.raises(qenum.CodeError, match="json_metadata has d = 3, but"):
        annotated(shor("X"), 3)


def test_without_detectors_either_basis_is_allowed():
    lines = [line for line in str(repetition(3)).split("\n") if "DETECTOR" not in line]
    circuit = stim.Circuit("\n".join(lines))
    assert annotated(circuit, 5) == {"d": 5, "n": 5, "k": 1, "d_code": 1, "d_x": 5, "d_z": 1}
    with pytest.raises(qenum.CodeError, match="json_metadata has d = 3, but"):
        annotated(circuit, 3)
