"""Qiskit operations mean what they do, as judged by Qiskit's matrices and state vectors."""

import contextlib
import io

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2, qpy, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    PowerModifier,
    library,
)
from qiskit.quantum_info import (
    Kraus,
    Operator,
    Pauli,
    SparsePauliOp,
    random_clifford,
    random_statevector,
    random_unitary,
)
from qiskit.transpiler import CouplingMap

import qenum
from qenum.adapters.circuits import unitaries
from qenum.adapters.circuits.qiskit_circuits import to_stim_circuit

BASES = [
    ["rz", "sx", "x", "cz"],
    ["rz", "sx", "x", "ecr"],
    ["rz", "sx", "x", "cx"],
    ["u", "cx"],
    ["rz", "rx", "rzz"],
]
NAMES = "v w h x cx cz u t sinv id measure reset barrier delay kraus global_phase box unitary"
NAMES += " for_loop if_else clifford annotated quantum_channel"


def holding(operation, qubits=None):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, qubits or range(operation.num_qubits))
    return circuit


def same_up_to_phase(a, b):
    return np.allclose(a * np.vdot(a, b), b * np.vdot(a, a), atol=1e-4) and np.isclose(
        np.vdot(a, a), np.vdot(b, b), atol=1e-4
    )


def assert_reads(circuit, expected=None):
    matrix = to_stim_circuit(circuit).to_tableau().to_unitary_matrix(endian="little")
    assert same_up_to_phase(matrix, Operator(circuit if expected is None else expected).data)


def assert_same_run(circuit, rng):
    """One run of both circuits, from a random state and with the same outcomes, ends alike.

    stim's side has no conditionals, so they are skipped. A reset is a measurement and a flip.
    """
    start = random_statevector(2**circuit.num_qubits, seed=int(rng.integers(1 << 30)))
    state, outcomes = start, {qubit: [] for qubit in range(circuit.num_qubits)}

    def collapse(state, qubit, outcome, reset):
        matrix = np.zeros((2, 2))
        matrix[0 if reset else outcome, outcome] = 1
        state = state.evolve(Operator(matrix), [qubit])
        return state / np.linalg.norm(state.data)

    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if item.name in ("measure", "reset"):
            one = state.probabilities(qubits)[1]
            outcome = int(rng.random() < round(one, 6))
            outcomes[qubits[0]].append((outcome, one))
            state = collapse(state, qubits[0], outcome, item.name == "reset")
        elif item.name not in ("if_else", "barrier"):
            state = state.evolve(item.operation, qubits)
    other = start
    for gate in to_stim_circuit(circuit).flattened():
        for group in gate.target_groups():
            qubits = [target.qubit_value for target in group]
            if gate.name in ("M", "R"):
                outcome, one = outcomes[qubits[0]].pop(0)
                assert np.isclose(other.probabilities(qubits)[1], one, atol=1e-3)
                other = collapse(other, qubits[0], outcome, gate.name == "R")
            elif None not in qubits:
                other = other.evolve(Operator(stim.gate_data(gate.name).unitary_matrix), qubits)
    assert abs(np.vdot(state.data, other.data)) > 1 - 1e-4


def renamed(circuit, name):
    gate = Gate(name, circuit.num_qubits, [])
    gate.definition = circuit
    return gate


@pytest.mark.parametrize("name", NAMES.split())
@pytest.mark.parametrize("width", [1, 2])
def test_a_gate_is_its_definition_whatever_its_name(name, width):
    body = random_clifford(width, seed=5).to_circuit()
    gate = renamed(body, name)
    assert_reads(holding(gate), body)
    assert_reads(holding(renamed(holding(gate), "outer")), body)
    assert_reads(holding(AnnotatedOperation(gate, InverseModifier())), body.inverse())
    body = body.copy()
    body.t(0)
    with pytest.raises(qenum.CodeError, match="not a Clifford"):
        to_stim_circuit(holding(renamed(body, name)))


@pytest.mark.parametrize("name", ["x", "y", "h"])
@pytest.mark.parametrize("state", [0, 1])
def test_a_control_acts_on_the_users_gate(name, state):
    gate = renamed(holding(library.ZGate()), name)
    for base in (gate, renamed(holding(gate), "outer")):
        controlled = base.control(1, ctrl_state=state, annotated=False)
        assert_reads(holding(controlled), library.CZGate(ctrl_state=state))


def test_a_gate_with_only_a_matrix_and_one_with_nothing():
    class Mine(Gate):
        def __array__(self, dtype=None, copy=None):
            return np.diag([1, 1j])

    assert_reads(holding(Mine("h", 1, [])), library.SGate())
    for name in ("h", "reset", "mine"):
        with pytest.raises(qenum.CodeError, match="neither a definition nor a matrix"):
            to_stim_circuit(holding(Gate(name, 1, [])))


@pytest.mark.parametrize("name", ["v", "h", "cz", "reset"])
def test_names_do_not_count_where_pairs_are_merged(name):
    generic, clifford = random_unitary(4, seed=1), random_clifford(2, seed=2)
    circuit = holding(library.UnitaryGate(generic))
    rest = library.UnitaryGate(generic.adjoint().compose(Operator(clifford)))
    circuit.append(renamed(holding(rest), name), [0, 1])
    assert_reads(circuit, clifford)


@pytest.mark.parametrize("name", ["v", "w", "h", "sx", "p"])
def test_gates_defined_in_files(name):
    definition = f"gate {name} a {{ U(pi/2,pi/2,0) a; }}"
    packed = io.BytesIO()
    qpy.dump(holding(renamed(holding(library.UGate(np.pi / 2, np.pi / 2, 0)), name)), packed)
    for content in (
        f"OPENQASM 2.0; {definition} qreg q[1]; {name} q[0];".encode(),
        f"OPENQASM 3.0; {definition} qubit[1] q; {name} q[0];".encode(),
        packed.getvalue(),
    ):
        assert qenum.load(io.BytesIO(content)).to_stim() == [stim.PauliString("+Y")]


@pytest.mark.parametrize("gate", [library.CXGate, library.CYGate, library.CZGate])
def test_open_controls(gate):
    assert_reads(holding(gate(ctrl_state=0), [1, 0]))


@pytest.mark.parametrize("name", sorted(library.get_standard_gate_name_mapping()))
def test_every_standard_gate_is_read_just_if_it_is_a_clifford(name):
    gate = library.get_standard_gate_name_mapping()[name]
    if not isinstance(gate, Gate) or not gate.num_qubits:
        return
    rng, n = np.random.default_rng(0), gate.num_qubits
    for _ in range(6 if gate.params else 1):
        circuit = holding(gate.base_class(*rng.integers(-4, 5, len(gate.params)) * np.pi / 2))
        unitary = Operator(circuit)
        images = (
            unitary @ Operator(Pauli("I" * q + p + "I" * (n - 1 - q))) @ unitary.adjoint()
            for q in range(n)
            for p in "XZ"
        )
        if all(len(SparsePauliOp.from_operator(image)) == 1 for image in images):
            assert_reads(circuit)
        else:
            with pytest.raises(qenum.CodeError, match=f"'{name}.* not a Clifford"):
                to_stim_circuit(circuit)


@pytest.mark.parametrize("gate", [library.RXGate, library.RZGate, library.RZZGate, library.CRXGate])
@pytest.mark.parametrize("angle", [1e-3, 1e-5, np.pi + 1e-3, np.pi + 1e-5, float("nan")])
def test_small_rotations_are_not_cliffords(gate, angle):
    for operation in (gate(angle), renamed(holding(gate(angle)), "mine")):
        with pytest.raises(qenum.CodeError, match="not a Clifford"):
            to_stim_circuit(holding(operation))


@pytest.mark.parametrize(
    "angles",
    [(1.5708, 0, 3.1416), (1.5707, 0, 3.14159), np.float32([np.pi / 2, 0, np.pi]).tolist()],
)
def test_printed_angles_are_exact(angles):
    circuit = QuantumCircuit(1)
    for _ in range(401):
        circuit.u(*angles, 0)
    assert_reads(circuit, library.HGate())
    text = f"OPENQASM 2.0; gate mine a {{ U{tuple(angles)} a; }} qreg q[1]; mine q[0];"
    assert_reads(qasm2.loads(text), library.HGate())


@pytest.mark.parametrize("seed", range(10))
def test_a_one_qubit_gate_splits_into_rotations(seed):
    two = unitaries.rotation_matrix(seed % 3 + 1, 0.3) @ unitaries.rotation_matrix(2 - seed % 2, 1)
    for matrix, most in ((random_unitary(2, seed=seed).data, 3), (two, 2)):
        name, turns = unitaries.split(matrix)
        product = unitaries.cliffords()[name]
        for turn in turns:
            product = unitaries.rotation_matrix(*turn) @ product
        assert same_up_to_phase(product, matrix) and len(turns) <= most


@pytest.mark.parametrize(
    "operation",
    [
        random_clifford(3, seed=0),
        library.PermutationGate([2, 0, 3, 1]),
        library.LinearFunction([[1, 1, 0], [0, 1, 1], [0, 0, 1]]),
        library.PauliGate("XYZ"),
        library.UnitaryGate(Operator(random_clifford(4, seed=1))),
        library.PauliEvolutionGate(Pauli("XYZ"), np.pi / 4),
        library.SGate().inverse(annotated=True),
        library.TGate().power(2, annotated=True),
        library.XGate().power(0.5, annotated=True),
        library.YGate().control(1, ctrl_state=0, annotated=True),
        AnnotatedOperation(library.SGate(), [PowerModifier(2), ControlModifier(1)]),
        AnnotatedOperation(random_clifford(7, seed=2), [InverseModifier(), PowerModifier(3)]),
        AnnotatedOperation(library.PauliGate("XYZXYZX"), ControlModifier(1, 0)),
    ],
    ids=lambda operation: operation.name,
)
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_operations_that_are_not_plain_gates(operation):
    assert_reads(holding(operation, list(range(operation.num_qubits))[::-1]))


def test_the_phase_of_a_wide_controlled_gate_counts():
    inner = QuantumCircuit(7, global_phase=np.pi / 2)
    inner.y(range(7))
    assert_reads(holding(AnnotatedOperation(inner.to_gate(), ControlModifier(1))))


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (AnnotatedOperation(library.HGate(), ControlModifier(1)), "'h' with.* not a Clifford"),
        (library.XGate().control(2, annotated=True), "not a Clifford"),
        (library.SGate().power(0.5, annotated=True), "not a Clifford"),
        (AnnotatedOperation(random_clifford(7, seed=0), PowerModifier(0.5)), "Write it out"),
        (library.RZGate(Parameter("a")), "assign_parameters"),
        (library.RZZGate(Parameter("a")).inverse(annotated=True), "assign_parameters"),
    ],
)
def test_operations_that_are_refused(operation, cause):
    with pytest.raises(qenum.CodeError, match=cause):
        to_stim_circuit(holding(operation))


def test_classical_work_noise_and_empty_conditionals_change_nothing():
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.store(circuit.add_var("flag", False), True)
    circuit.delay(10, 0)
    circuit.append(Kraus([0.6 * np.eye(2), 0.8 * np.diag([1, -1])]), [0])
    with circuit.if_test((0, 1)):
        pass
    circuit.cx(0, 1)
    assert qenum.as_code(circuit) == qenum.as_code(["XX", "ZZ"])


def checks():
    circuit = QuantumCircuit(5, 2)
    circuit.cx([0, 1, 1, 2], [3, 3, 4, 4])
    circuit.measure([3, 4], [0, 1])
    return circuit


def test_nested_conditionals_and_switches_of_paulis():
    circuit = checks()
    with circuit.if_test((0, 1)) as otherwise:
        circuit.rz(np.pi, 0)
        with circuit.if_test((1, 1)):
            circuit.sx([1, 1])
    with otherwise, circuit.switch(circuit.cregs[0]) as case:
        with case(0):
            pass
        with case(case.DEFAULT):
            circuit.pauli("XY", [0, 2])
    assert qenum.as_code(circuit).fingerprint == qenum.as_code(checks()).fingerprint


@pytest.mark.parametrize(
    "operation",
    [library.HGate(), library.TGate(), library.Reset(), renamed(holding(library.SGate()), "x")],
)
def test_other_conditionals_are_refused(operation):
    circuit = checks()
    with circuit.if_test((0, 1)), circuit.if_test((1, 1)):
        circuit.append(operation, [0])
    with pytest.raises(qenum.CodeError, match="depends on the outcomes. Remove"):
        to_stim_circuit(circuit)


def test_a_gate_next_to_a_nested_correction_is_seen():
    circuit = checks()
    with circuit.if_test((0, 1)):
        circuit.cx(0, 1)
        with circuit.if_test((1, 1)):
            circuit.x(0)
    with pytest.raises(qenum.CodeError, match="depends on the outcomes"):
        to_stim_circuit(circuit)


def test_loops_with_a_counter_or_a_break():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(3)) as turn:
        circuit.rz(turn * np.pi / 2, 0)
    assert_reads(circuit, library.SdgGate())
    with circuit.for_loop(range(3)), circuit.if_test((0, 1)):
        circuit.break_loop()
    with pytest.raises(qenum.CodeError, match="depends on the outcomes"):
        to_stim_circuit(circuit)


@pytest.mark.skipif(not hasattr(library, "PauliProductMeasurement"), reason="a newer class")
def test_pauli_product_measurements():
    circuit = QuantumCircuit(4, 1)
    circuit.append(library.PauliProductMeasurement(Pauli("-XIYZ")), [3, 2, 1, 0], [0])
    assert to_stim_circuit(circuit) == stim.Circuit("I 3\nMPP !Z3*Y2*X0")


@pytest.mark.parametrize(
    ("middle", "passes"),
    [("measure", True), ("z", True), ("x", False), ("reset", False), ("loop", False)],
)
def test_a_rotation_waits_only_through_what_it_commutes_with(middle, passes):
    circuit = QuantumCircuit(2, 1)
    circuit.rzz(0.3, 0, 1)
    if middle == "measure":
        circuit.measure(0, 0)
    elif middle == "reset":
        circuit.reset(0)
    else:
        with circuit.for_loop(range(2)) if middle == "loop" else circuit.if_test((0, 1)):
            getattr(circuit, "h" if middle == "loop" else middle)(0)
    circuit.rzz(-0.3, 0, 1)
    if passes:
        assert_same_run(circuit, np.random.default_rng(0))
    else:
        with pytest.raises(qenum.CodeError, match="not a Clifford"):
            to_stim_circuit(circuit)


def test_a_rotation_is_dropped_only_where_it_cannot_be_seen():
    circuit = QuantumCircuit(2, 1)
    circuit.rx(0.4, 0)
    circuit.reset(0)
    circuit.rz(0.3, 0)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.rz(0.2, 1)
    circuit.measure(1, 0)
    circuit.rz(0.1, 1)
    assert to_stim_circuit(circuit).num_measurements == 1
    circuit.rx(0.4, 1)
    circuit.measure(1, 0)
    with pytest.raises(qenum.CodeError, match="not a Clifford"):
        to_stim_circuit(circuit)


def test_random_rotations_round_measurements_are_right_or_refused():
    rng, read = np.random.default_rng(0), 0
    for _ in range(100):
        circuit = QuantumCircuit(3, 1)
        for _ in range(2):
            frame = random_clifford(3, seed=int(rng.integers(1 << 30))).to_circuit()
            turn = holding(rng.choice([library.RXGate, library.RZGate])(rng.random()))
            circuit.compose(turn, [0], inplace=True)
            circuit.compose(frame, inplace=True)
            circuit.measure(int(rng.integers(3)), 0)
            circuit.compose(frame.inverse(), inplace=True)
            if rng.integers(4):
                circuit.compose(turn.inverse(), [0], inplace=True)
        with contextlib.suppress(qenum.CodeError):
            assert_same_run(circuit, rng)
            read += 1
    assert read >= 5


def extraction(rng):
    """Two rounds of random checks on four qubits, through two ancillas, with corrections."""
    circuit, group = QuantumCircuit(6, 2), random_clifford(4, seed=int(rng.integers(1 << 30)))
    barriers, active = rng.integers(2, size=2)
    for label in group.to_labels(mode="S")[:2] * 2:
        bit = circuit.count_ops().get("measure", 0) % 2
        circuit.h(4 + bit)
        for qubit, letter in enumerate(label[1:]):
            if letter != "I":
                getattr(circuit, "c" + letter.lower())(4 + bit, qubit)
        circuit.h(4 + bit)
        circuit.measure(4 + bit, bit)
        if active:
            with circuit.if_test((bit, 1)):
                circuit.x(4 + bit)
        else:
            circuit.reset(4 + bit)
        if rng.integers(2):
            with circuit.if_test((bit, 1)):
                for qubit in rng.choice(4, rng.integers(1, 3), replace=False):
                    getattr(circuit, rng.choice(list("xyz")))(int(qubit))
        if barriers and bit:
            circuit.barrier()
    if rng.integers(2):
        circuit.measure(range(4), [0] * 4)
    return circuit


@pytest.mark.parametrize("basis", BASES, ids="-".join)
@pytest.mark.parametrize("level", range(4))
def test_transpiled_rounds(basis, level):
    for seed in range(2):
        rng = np.random.default_rng([seed, level, BASES.index(basis)])
        circuit = transpile(
            extraction(rng),
            basis_gates=[*basis, "if_else", "reset"],
            coupling_map=CouplingMap.from_line(6) if seed else None,
            optimization_level=level,
            seed_transpiler=seed,
        )
        assert_same_run(circuit, rng)
