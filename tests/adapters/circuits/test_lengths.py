"""Every kind of circuit is held to the limit on instructions."""

import pytest
import stim

import qenum
from qenum.adapters.circuits import program

LIMIT, REFUSAL = 100, "over 100 instructions"


@pytest.fixture(autouse=True)
def low_limit(monkeypatch):
    monkeypatch.setattr(program, "MAX_INSTRUCTIONS", LIMIT)


@pytest.mark.parametrize("ending", ["", "M 0"])
@pytest.mark.parametrize(
    "form", ["{0}{0}", "REPEAT 2 {{\n{0}{0}}}\n", "{0}REPEAT 2 {{\nREPEAT 3 {{\n{0}}}\n}}\n"]
)
@pytest.mark.parametrize("read", [qenum.as_code, qenum.timeline])
def test_stim(read, form, ending):
    with pytest.raises(qenum.CodeError, match=REFUSAL):
        read(stim.Circuit(form.format("H 0\nTICK\nCX 0 1\n" * 17) + ending))


def test_the_limit_itself_and_the_turns_of_a_loop_are_allowed():
    assert qenum.as_code(stim.Circuit("H 0\nCX 0 1\n" * (LIMIT // 2))).n == 2
    assert qenum.as_code(stim.Circuit("H 0\nCX 0 1") * 10**9).n == 2


def test_qiskit():
    qiskit = pytest.importorskip("qiskit")

    def gates(count):
        circuit = qiskit.QuantumCircuit(1)
        for _ in range(count):
            circuit.h(0)
        return circuit

    wrapped, looped, unrolled, allowed = gates(60), gates(60), gates(0), gates(0)
    wrapped.append(gates(60).to_gate(), [0])
    looped.for_loop(range(2), None, gates(60), [0], [])
    with unrolled.for_loop(range(10**9)) as turn:
        unrolled.rz(turn, 0)
    for circuit in gates(LIMIT + 1), wrapped, looped, unrolled:
        with pytest.raises(qenum.CodeError, match=REFUSAL):
            qenum.as_code(circuit)
    allowed.for_loop(range(10**9), None, gates(60), [0], [])
    assert qenum.as_code(allowed).n == qenum.as_code(gates(LIMIT)).n == 1
