"""Results, feedback, loops and placed errors, against a density matrix for each history."""

import io

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3, qpy
from qiskit.circuit import library
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Kraus, Operator, Pauli, random_clifford, random_unitary
from qiskit_aer.noise import (
    PauliError,
    PauliLindbladError,
    ReadoutError,
    depolarizing_error,
    pauli_error,
)
from result_oracles import assert_same_results, qiskit_results, stim_results

import qenum
from qenum.adapters.experiments import with_noise

FLIP = ReadoutError([[0.9, 0.1], [0.1, 0.9]])
JOINT = ReadoutError([[[0.7, 0.05, 0.1, 0.15][t ^ r] for r in range(4)] for t in range(4)])


def converted(circuit, noise=None, twirl=False):
    return with_noise(circuit, noise, twirl).source


def check(circuit):
    assert_same_results(circuit, result := converted(circuit))
    return result


def random_error(rng, n):
    words = ["".join(rng.choice(list("IXYZ"), n)) for _ in range(3)]
    probabilities = rng.random(3) / 8
    terms = [*zip(words, probabilities), ("I" * n, 1 - sum(probabilities))]
    return [
        pauli_error(terms),
        PauliError(*map(list, zip(*terms))),
        PauliLindbladError(words, probabilities),
        Kraus([np.sqrt(p) * Pauli(word).to_matrix() for word, p in terms]),
        depolarizing_error(0.2, min(n, 2)),
    ][rng.integers(5)]


def add_gates(circuit, rng):
    for name in rng.choice(["h", "s", "sx", "y", "cx", "ecr", "reset", "noise", "noise"], 4):
        qubits = rng.permutation(3).tolist()
        if name == "noise":
            error = random_error(rng, int(rng.integers(1, 4)))
            circuit.append(error, qubits[: error.num_qubits])
        else:
            getattr(circuit, name)(*qubits[: 1 + (name in ("cx", "ecr"))])


def add_feedback(circuit, rng, kept):
    bits, (a, b) = circuit.cregs[0], rng.permutation(circuit.clbits)[:2]

    def pauli():
        getattr(circuit, rng.choice(list("xyz")))(int(rng.integers(3)))

    conditions = [
        (a, 0),
        (circuit.cregs[1], 1),
        expr.logic_not(expr.bit_xor(a, b)),
        expr.equal(a, kept),
        expr.greater(bits, 1),
        expr.index(expr.shift_left(bits, 1), 1),
    ]
    if (kind := rng.integers(8)) < 6:
        with circuit.if_test(conditions[kind]) as otherwise:
            pauli()
        with otherwise:
            pauli()
    elif kind == 6:
        with circuit.switch(bits) as case:
            with case(1, 2):
                pauli()
            with case(case.DEFAULT):
                pauli()
    else:
        with circuit.if_test((a, 1)):
            circuit.store(kept, expr.logic_not(kept))


@pytest.mark.parametrize("seed", range(30))
def test_random_circuits_with_feedback_loops_and_placed_errors(seed):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(QuantumRegister(3), ClassicalRegister(2), ClassicalRegister(1))
    kept = circuit.add_var("kept", False)

    def stretch():
        add_feedback(circuit, rng, kept)
        add_gates(circuit, rng)
        circuit.measure(int(rng.integers(3)), bit := int(rng.integers(3)))
        circuit.append(FLIP, [], [bit])
        add_feedback(circuit, rng, kept)

    circuit.h(0)
    stretch()
    with circuit.for_loop(range(3)):
        stretch()
    add_feedback(circuit, rng, kept)
    circuit.measure(range(2), range(2))
    check(circuit)


def test_a_loop_is_kept_from_the_turn_on_which_its_feedback_settles():
    circuit = QuantumCircuit(2, 2)
    with circuit.for_loop(range(5)):
        circuit.h(0)
        with circuit.if_test((1, 1)):
            circuit.x(1)
        circuit.store(circuit.clbits[1], circuit.clbits[0])
        circuit.measure(0, 0)
    with circuit.if_test((1, 1)):
        circuit.x(1)
    circuit.measure(1, 1)
    assert [each.repeat_count for each in check(circuit) if each.name == "REPEAT"] == [3]


def test_nested_loops_are_not_unrolled():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(10**6)), circuit.for_loop(range(10**6)):
        with circuit.if_test((0, 1)):
            circuit.x(0)
        circuit.measure(0, 0)
    assert converted(circuit).num_measurements == 10**12


def test_a_loop_of_openqasm_stays_a_loop():
    circuit = qasm3.loads("qubit q; bit c; for int i in [1:5] { c = measure q; }")
    assert converted(circuit)[0].repeat_count == 5


def test_a_loop_that_reads_one_old_result_in_every_turn():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.for_loop(range(3)):
        with circuit.if_test((0, 1)):
            circuit.x(1)
        circuit.measure(1, 1)
    check(circuit)


def measured_pair():
    circuit = QuantumCircuit(3, 2)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    return circuit


def test_a_lookup_table_is_taken_just_if_it_is_affine():
    for table in range(16):
        circuit = measured_pair()
        for value in range(4):
            with circuit.if_test((circuit.cregs[0], value)):
                circuit.x(2) if table >> value & 1 else circuit.z(2)
        circuit.measure(2, 0)
        if table.bit_count() % 2:
            with pytest.raises(qenum.CodeError, match="qubit 2 is not a parity.* lookup table"):
                converted(circuit)
        else:
            check(circuit)


def test_blocks_and_instructions_have_their_own_names_for_clbits():
    readout, body = QuantumCircuit(2, 2), QuantumCircuit(1, 1)
    readout.h(0)
    readout.append(pauli_error([("X", 0.2), ("I", 0.8)]), [1])
    readout.measure([0, 1], [0, 1])
    with body.if_test((0, 1)):
        body.x(0)
    circuit = QuantumCircuit(3, 2)
    circuit.append(readout.to_instruction(), [1, 0], [1, 0])
    circuit.for_loop(range(3), None, body, [2], [1])
    circuit.measure(2, 0)
    results = stim_results(converted(circuit), 3)
    expected = {(0, 0, 0): 0.4, (1, 0, 1): 0.4, (0, 1, 0): 0.1, (1, 1, 1): 0.1}
    assert results == pytest.approx(expected)


@pytest.mark.skipif(not hasattr(library, "PauliProductMeasurement"), reason="a newer Qiskit's")
def test_a_product_measurement_keeps_its_sign():
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.append(library.PauliProductMeasurement(Pauli("-ZX")), [0, 1], [0])
    circuit.append(FLIP, [], [0])
    assert stim_results(converted(circuit), 2) == pytest.approx({(1,): 0.9, (0,): 0.1})


def test_what_stim_cannot_do_is_refused():
    def refused(match, write):
        write(circuit := measured_pair())
        with pytest.raises(qenum.CodeError, match=match):
            converted(circuit)

    hadamard = QuantumCircuit(1)
    hadamard.h(0)
    refused("'if_else' block.* more than", lambda c: c.if_test((0, 1), hadamard, [2], []))
    refused("'while_loop' block", lambda c: c.while_loop((0, 1), hadamard, [2], []))
    refused(
        "variable 'given'",
        lambda c: c.if_test(c.add_input("given", types.Bool()), hadamard, [2], []),
    )
    refused(
        "'t' on qubits .2. is not a Clifford.* Remove it",
        lambda c: (c.t(2), c.append(pauli_error([("X", 0.1), ("I", 0.9)]), [2])),
    )
    refused("negative rates", lambda c: c.append(PauliLindbladError(["X"], [-0.1]), [0]))
    refused("reset or not used again", lambda c: (c.append(JOINT, [], [0, 1]), c.cx(0, 2)))
    refused("side by side", lambda c: (c.h(1), c.measure(1, 1), c.append(JOINT, [], [0, 1])))
    refused(
        "before any use",
        lambda c: (c.store(c.clbits[1], c.clbits[0]), c.append(FLIP, [], [0])),
    )


def test_correlated_readout_errors_reach_the_feedback():
    circuit = QuantumCircuit(3, 2)
    with circuit.for_loop(range(2)):
        circuit.x(1)
        circuit.measure([0, 1], [0, 1])
        circuit.append(JOINT, [], [1, 0])
        with circuit.if_test((1, 1)):
            circuit.x(2)
        circuit.reset([0, 1])
    circuit.measure(2, 0)
    assert "REPEAT 2" in str(check(circuit))


def test_independent_readout_errors_leave_the_qubits_alone():
    circuit = measured_pair()
    circuit.append(FLIP.tensor(ReadoutError([[0.8, 0.2], [0.2, 0.8]])), [], [0, 1])
    circuit.measure([0, 1], [0, 1])
    check(circuit)


def test_placed_errors_survive_qpy():
    rng, circuit, file = np.random.default_rng(1), QuantumCircuit(3, 3), io.BytesIO()
    for _ in range(5):
        add_gates(circuit, rng)
    circuit.append(depolarizing_error(1e-3, 2), [0, 1])
    circuit.measure(range(3), range(3))
    circuit.append(FLIP, [], [1])
    qpy.dump(circuit, file)
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    assert_same_results(circuit, result := converted(loaded))
    assert "DEPOLARIZE2[quantum_channel 0 1](0.0009375) 0 1" in str(result)


def test_noise_under_a_condition_is_refused_or_averaged_over_the_results():
    circuit = QuantumCircuit(2, 1)
    circuit.x(0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.h(1)
        circuit.append(pauli_error([("Z", 0.2), ("I", 0.8)]), [1])
        circuit.z(1)
        circuit.h(1)
    circuit.measure(1, 0)
    with pytest.raises(qenum.CodeError, match="only when its condition holds.*twirl=True"):
        converted(circuit)
    result = converted(circuit, twirl=True)
    assert stim_results(result, 2) == pytest.approx({(1, 1): 0.9, (1, 0): 0.1})
    assert "[twirled " in str(result)


def between_rotations(error, turn):
    circuit = QuantumCircuit(2, 2)
    circuit.append(turn, range(turn.num_qubits))
    circuit.append(error, range(error.num_qubits))
    circuit.append(turn.inverse(), range(turn.num_qubits))
    circuit.measure([0, 1], [0, 1])
    return circuit


def test_noise_between_rotations_is_exact_where_it_commutes_with_them():
    any_turn = library.UGate(0.3, 0.4, 0.5)
    assert "DEPOLARIZE1" in str(check(between_rotations(depolarizing_error(0.1, 1), any_turn)))
    check(between_rotations(depolarizing_error(0.1, 2), library.RXXGate(0.3)))
    check(between_rotations(pauli_error([("X", 0.1), ("I", 0.9)]), library.RXGate(0.3)))


@pytest.mark.parametrize("seed", range(6))
def test_other_noise_between_rotations_is_refused_or_twirled(seed):
    """A channel and its twirl flip the same bits, on average over the basis states."""
    turns = [library.UGate(0.3, 0.4, 0.5), library.RYYGate(0.7)]
    turn = turns[seed] if seed < 2 else library.UnitaryGate(random_unitary(4, seed=seed))
    circuit = between_rotations(pauli_error([("Z", 0.2), ("Y", 0.1), ("I", 0.7)]), turn)
    with pytest.raises(qenum.CodeError, match="between rotations.*twirl=True"):
        converted(circuit)
    flips = np.zeros((2, 2))
    for start in np.ndindex(2, 2):
        prepared = QuantumCircuit(2, 2)
        prepared.pauli("".join("IX"[bit] for bit in start[::-1]), [0, 1])
        for record, p in qiskit_results(prepared.compose(circuit)).items():
            flips[tuple(np.bitwise_xor(record, start))] += p / 4
    results = stim_results(converted(circuit, twirl=True), 2)
    assert [results[each] for each in np.ndindex(2, 2)] == pytest.approx(flips.ravel(), abs=1e-9)


def test_noise_between_gates_that_are_a_clifford_only_together():
    first, clifford = random_unitary(4, seed=1), random_clifford(2, seed=2)
    circuit = QuantumCircuit(2, 2)
    circuit.unitary(first, [1, 0])
    circuit.append(depolarizing_error(0.1, 2), [0, 1])
    circuit.unitary(Operator(clifford).dot(first.adjoint()), [1, 0])
    circuit.measure([0, 1], [0, 1])
    check(circuit)
