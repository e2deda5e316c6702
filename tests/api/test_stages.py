"""A code that changes within a period is as weak as its weakest stage."""

import pytest
import stim
from schedules_for_tests import case, honeycomb_edges

import qenum
from qenum.api import analysis
from qenum.cli import main


@pytest.mark.parametrize("seed", [371, 431, 151])
def test_the_distance_is_that_of_the_weakest_stage(seed):
    code = qenum.as_code(circuit := case(seed)[2])
    stages = [each.to_stim() for each in (code, *code.origin.other_stages)]
    assert sorted(qenum.distance(each).value for each in stages) == [1, 2]
    assert qenum.distance(circuit) == qenum.distance(code) == 1
    verdicts = [qenum.analyze(circuit, claimed_distance=d).claim for d in (1, 2)]
    assert verdicts == ["confirmed", "refuted"]
    assert qenum.attached(qenum.attach(circuit)).distance == 1


def test_a_certificate_of_one_stage_proves_only_an_upper_bound(tmp_path):
    circuit = stim.Circuit()
    for name, edges in zip(["MXX", "MYY", "MZZ"] * 4, honeycomb_edges(3, 3) * 4):
        circuit.append(name, [qubit for edge in edges for qubit in edge])
        circuit.append("TICK")
    with pytest.warns(UserWarning, match="weakest stage"):
        found = qenum.distance(circuit, certificate=tmp_path / "proof.json")
    checked = qenum.verify(tmp_path / "proof.json", circuit)
    assert found.value > 1 and (checked.lower, checked.upper) == (1, found.value)


@pytest.mark.parametrize("seed", [371, 871])
def test_the_command_keeps_to_the_weakest_stage(seed, tmp_path, monkeypatch, capsys):
    """It is not the first, and for one seed it has more qubits."""
    (circuit := case(seed)[2]).to_file(path := tmp_path / "stages.stim")
    whole = qenum.analyze(circuit)
    monkeypatch.setattr(analysis, "_try_enumerators", lambda *_: "They are out of reach.")
    main([str(path), "--json", "--max-weight", "2"])
    main([str(path), "--json", "--at-least", "3"])
    low, screened = map(qenum.from_json, capsys.readouterr().out.splitlines())
    assert low.low_weights == {"A": list(whole.A)[:3], "B": list(whole.B)[:3]}
    assert screened.distance.witness == qenum.distance(circuit, at_least=3).witness


STEANE = [
    stim.PauliString(row.replace("1", letter).replace("0", "I"))
    for letter in "XZ"
    for row in ("0001111", "0110011", "1010101")
]


def one_at_a_time(checks):
    circuit = stim.Circuit()
    for check in checks:
        gates = "".join(f"C{'_XYZ'[check[q]]} 7 {q}\n" for q in check.pauli_indices())
        circuit += stim.Circuit(f"RX 7\n{gates}MX 7")
    return circuit


def test_a_stage_whose_checks_come_one_at_a_time_counts_if_it_is_marked_and_is_never_skipped():
    gate, tick = stim.Circuit("CX 0 1"), stim.Circuit("TICK")
    weaker = [check.after(gate) for check in STEANE]
    first, second = one_at_a_time(STEANE), one_at_a_time(weaker)
    assert qenum.distance((first + tick + gate + second + tick + gate) * 6) == 2
    assert qenum.distance(weaker) == 2
    for end in tick, stim.Circuit():
        with pytest.raises(qenum.CodeError, match="TICK or barrier after each"):
            qenum.distance((first + gate + second + gate + end) * 6)


def test_gates_that_undo_each_other_elsewhere_hide_no_stage():
    gates, tick = stim.Circuit("CX 3 0\nCZ 2 1\nCX 5 6"), stim.Circuit("TICK")
    weaker = [check.after(gates) for check in STEANE]
    period = one_at_a_time(STEANE) + tick + gates + one_at_a_time([weaker[4]]) + tick
    assert qenum.distance((period + gates.inverse()) * 6) == qenum.distance(weaker) == 2


@pytest.mark.parametrize(
    "period",
    [
        "MPP X0*X1*X2*X3 Z0*Z1 Z2*Z3\nCX 2 3 0 2 3 2\nMPP X0*X1 Z0*Z1 Z3\nCX 3 2 0 2 2 3",
        "CXSWAP 2 0 2 1\nMPP X0*X2*X3 Z2*Z3\nSWAPCX 2 1 2 0\nMPP X0*X1*X2*X3 Z0*Z1*Z2*Z3",
    ],
)
def test_a_stage_with_an_unchecked_logical_qubit_is_not_taken_for_a_smaller_code(period):
    with pytest.raises(qenum.CodeError, match="so d is 1 there"):
        qenum.distance(stim.Circuit(period) * 6)
