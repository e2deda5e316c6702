from types import SimpleNamespace

import galois
import numpy as np
import pytest
import scipy.sparse
import stim
from codes_for_tests import FIVE, STEANE, disguise, five_qudit, random_tableau
from oracles import projector, xz_rows
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import (
    Clifford,
    Pauli,
    PauliList,
    SparsePauliOp,
    StabilizerState,
    Statevector,
)

import qenum


def to_qiskit_circuit(tableau):
    circuit = QuantumCircuit(len(tableau))
    for gate in tableau.to_circuit():
        for group in gate.target_groups():
            getattr(circuit, gate.name.lower())(*(target.value for target in group))
    return circuit


def qiskit_label(string):
    return str(string)[0] + str(string)[:0:-1].replace("_", "I")


@pytest.mark.parametrize("seed", range(10))
def test_every_adapter_gives_the_same_signed_code(seed):
    n, k = 6, seed % 3
    tableau = random_tableau(n, np.random.default_rng(seed))
    strings = [tableau.z_output(i) for i in range(n - k)]
    code, labels, circuit = (
        qenum.as_code(strings),
        list(map(qiskit_label, strings)),
        to_qiskit_circuit(tableau),
    )
    assert code.to_stim() == strings and code.to_qiskit() == PauliList(labels)
    lists = [
        map(str, strings),
        map(Pauli, labels),
        PauliList(labels),
        SparsePauliOp(labels),
        np.array(list(map(str, strings))),
    ]
    assert all(qenum.as_code(source) == code for source in lists)
    simulator = stim.TableauSimulator()
    simulator.do_tableau(tableau, range(n))
    encoders = [
        tableau,
        tableau.to_circuit(),
        simulator,
        circuit,
        Clifford(circuit),
        StabilizerState(circuit),
    ]
    encoders += [code.to_stim_encoder(), code.to_qiskit_encoder()]
    assert all(qenum.as_code(source, n=n, k=k) == code for source in encoders)
    rows = xz_rows(strings)
    duck = SimpleNamespace(matrix=galois.GF2(rows), num_qudits=n)
    for matrix in (
        rows,
        rows.astype(bool),
        rows.astype(float),
        rows.tolist(),
        scipy.sparse.csr_array(rows),
        duck,
    ):
        assert qenum.as_code(matrix).to_numpy().tolist() == rows.tolist()
    assert qenum.as_code(disguise(strings, np.random.default_rng(0))) != code


def test_qiskits_last_character_is_qubit_zero():
    code = qenum.as_code(PauliList(["-IIZ", "XYI"]))
    assert code.to_stim() == [stim.PauliString("-Z__"), stim.PauliString("_YX")]
    state = Statevector(code.to_qiskit_encoder())
    assert [round(state.expectation_value(p).real) for p in code.to_qiskit()] == [1, 1]


def test_an_encoder_keeps_its_logical_operators():
    tableau = random_tableau(5, np.random.default_rng(0))
    code = qenum.as_code(tableau, logical_qubits=[3, 0])
    assert code.logical_operators() == [(tableau.x_output(i), tableau.z_output(i)) for i in (3, 0)]
    rebuilt = code.to_stim_encoder().to_tableau()
    assert (rebuilt.x_output(3), rebuilt.z_output(4)) == (tableau.x_output(3), tableau.z_output(0))


def test_an_underconstrained_tableau_is_a_state_until_k_is_given():
    tableau = stim.Tableau.from_stabilizers(
        map(stim.PauliString, STEANE), allow_underconstrained=True
    )
    assert "k=" in str(qenum.analyze(tableau)) and qenum.as_code(tableau).k == 0
    assert qenum.as_code(tableau, k=1) == qenum.as_code(STEANE)


def test_encoders_with_noise_resets_loops_and_ticks():
    circuit = stim.Circuit("RX 0\nR 1\nDEPOLARIZE1(0.1) 0\nREPEAT 1000001 {\nCX 0 1\nTICK\n}")
    assert qenum.as_code(circuit) == qenum.as_code(["XX", "ZZ"]) == qenum.as_code(circuit, tick=2)
    assert qenum.as_code(circuit, tick=1) == qenum.as_code(["XI", "IZ"])


def test_clifford_rotations_and_composite_gates():
    inner = QuantumCircuit(2)
    inner.ry(np.pi / 2, 0)
    inner.ecr(0, 1)
    circuit = QuantumCircuit(3)
    circuit.append(inner.to_gate(), [2, 0])
    circuit.rz(np.pi / 2, 2)
    state = Statevector(circuit).reverse_qargs().data
    assert np.allclose(
        projector(qenum.as_code(circuit).to_stim(), 3), np.outer(state, state.conj())
    )


@pytest.mark.parametrize("basis", [["rz", "sx", "x", "cx"], ["rz", "sx", "cz"], ["u", "ecr"]])
@pytest.mark.parametrize("seed", range(8))
def test_rotations_that_a_transpiler_leaves_cancel(basis, seed):
    circuit = to_qiskit_circuit(random_tableau(6, np.random.default_rng(seed)))
    optimised = transpile(
        circuit, basis_gates=basis, optimization_level=2 + seed % 2, seed_transpiler=0
    )
    assert qenum.attached(transpile(qenum.attach(circuit, k=2), basis_gates=basis)).k == 2
    state = Statevector(optimised).reverse_qargs().data
    assert np.allclose(
        projector(qenum.as_code(optimised).to_stim(), 6), np.outer(state, state.conj())
    )


def test_rotations_that_do_not_cancel_are_refused():
    circuit = QuantumCircuit(2)
    circuit.t(0)
    circuit.cx(0, 1)
    circuit.t(0)
    assert qenum.as_code(circuit, logical_qubits=[0]).logical_operators()[0][0] == stim.PauliString(
        "YX"
    )
    circuit.t(1)
    circuit.cx(0, 1)
    circuit.tdg(1)
    with pytest.raises(qenum.CodeError, match="'t' on qubits"):
        qenum.as_code(circuit)


def test_ordinary_input():
    assert qenum.as_code(["XX", "ZZ", "-YY", "II", "XX"]) == qenum.as_code(["X0*X1", "z0 z1"])
    assert qenum.as_code([stim.PauliString("Z"), stim.PauliString("_XX")]).n == 3
    assert list(qenum.analyze([], n=2).B) == [1, 6, 9]
    assert qenum.as_code(np.array([[1, 1, 0, 0], [0, 0, 1, 1], [1, 1, 1, 1]])).k == 0
    assert qenum.as_code(galois.GF(5)(five_qudit(5))).q == 5
    assert qenum.as_code(["XXXX", "YYYY"]).is_css and not qenum.as_code(FIVE).is_css


def gate_circuit(name, *angle):
    circuit = QuantumCircuit(2)
    getattr(circuit, name)(*angle, 1)
    return circuit


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (["ZZI", "IZZ", "IIX"], {}, r"1 \(IZZ\) and 2 \(IIX\) anticommute"),
        (["XX", "ZZ", "YY"], {}, "contains -I"),
        (["-II"], {}, "contains -I"),
        (["iXX"], {}, "±i"),
        ([1j * stim.PauliString("X")], {}, "±i"),
        (PauliList(["-iXX"]), {}, "±i"),
        (SparsePauliOp("XX", 0.5), {}, r"coefficient \(0.5\+0j\), but"),
        (gate_circuit("t"), {}, "'t' on qubits"),
        (gate_circuit("rz", 0.3), {}, r"rz\(0.3\).*defines no stabilizer code"),
        (gate_circuit("rz", Parameter("a")), {}, r"rz\(a\).*unbound parameters"),
        (np.array([[0, 2]]), {}, "out of range"),
        (np.array([[0, np.nan]]), {}, "out of range"),
        (np.array([[0, 1, 1]]), {}, "odd number of columns"),
        ([[0, 1], [1]], {}, "differ in length"),
        ([], {}, "is empty. Give n="),
        (["XQ"], {}, "not a Pauli"),
        (["X0*Z0"], {}, "names a qubit twice"),
        (["X99999999999"], {}, "100,000,000,000 qubits, over the limit"),
        (FIVE, {"k": 2}, "has k = 1"),
        (FIVE, {"n": 4}, "too small"),
        (FIVE, {"tick": 0}, "does not apply"),
        (FIVE, {"q": 3}, "Pauli strings describe qubits"),
        (stim.Tableau(2), {"k": 3}, "k=3 is more than the encoder's 2 qubits"),
        (stim.Circuit("H 0\nR 0"), {}, "'R 0' is a reset"),
    ],
)
def test_bad_input(source, options, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        qenum.as_code(source, **options)


def test_css_matrices_that_clash():
    with pytest.raises(qenum.CodeError, match="Row 1 of hx and row 0 of hz"):
        qenum.css([[1, 1, 0], [0, 1, 1]], [[1, 1, 0]])
    with pytest.raises(qenum.CodeError, match="same number of columns"):
        qenum.css([[1, 1]], [[1, 1, 0]])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (3, "int is not a code"),
        (None, "NoneType is not a code"),
        ("XX", "Put the generators in a list"),
        ([1.5], "Generator 0 is a float"),
        ({"X": 1}, "dict is not a code"),
        (stim.PauliString("XX"), "Put the generators in a list"),
    ],
)
def test_unknown_types(source, cause):
    with pytest.raises(TypeError, match=cause):
        qenum.as_code(source)
