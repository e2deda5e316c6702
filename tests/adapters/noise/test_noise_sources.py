"""Each kind of `noise=`, against Aer's own simulation or the definition."""

import numpy as np
import pytest
import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import library
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Chi, Pauli
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator, noise
from qiskit_aer.noise import NoiseModel, depolarizing_error, pauli_error
from result_oracles import stim_results

import qenum
from qenum.adapters.experiments import with_noise

SMALL = depolarizing_error(0.01, 1)
PAIR = depolarizing_error(0.01, 2)


def converted(circuit, model=None, twirl=False):
    return with_noise(circuit, model, twirl).source


def channels_in(circuit):
    return [each for each in circuit.flattened() if each.gate_args_copy()]


def model_of(**errors):
    model = NoiseModel()
    for name, error in errors.items():
        model.add_all_qubit_quantum_error(error, name)
    return model


def bell():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure([0, 1], [0, 1])
    return circuit


def line_backend(n=3):
    return GenericBackendV2(n, coupling_map=CouplingMap.from_line(n), seed=1, control_flow=True)


def assert_as_aer(circuit, model):
    """The circuit is measured at the end, with no noise on that."""
    n, saved = circuit.num_qubits, circuit.copy()
    spaced = " ".join(map(str, range(n)))
    saved.save_probabilities()
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    want = simulator.run(saved, shots=1).result().data()["probabilities"]
    got = stim_results(converted(circuit, model) + stim.Circuit(f"M {spaced}"), n)
    assert [got[bits[::-1]] for bits in np.ndindex(*[2] * n)] == pytest.approx(want, abs=1e-12)


def random_paulis(rng, n):
    words = ["".join(rng.choice(list("IXYZ"), n)) for _ in range(3)]
    return pauli_error([*zip(words, [0.02, 0.05, 0.11]), ("I" * n, 0.82)])


@pytest.mark.parametrize("seed", range(8))
def test_a_model_gives_what_aer_gives(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(3)
    model = model_of(
        **{name: random_paulis(rng, 1) for name in ("h", "id", "reset", "delay", "rz", "mine")},
        cx=random_paulis(rng, 2).compose(depolarizing_error(0.1, 2)),
        cz=random_paulis(rng, 1).tensor(depolarizing_error(0.1, 1)),
        XYZ=random_paulis(rng, 3),
    )
    model.add_quantum_error(random_paulis(rng, 2), "cx", [1, 0], warnings=False)
    model.add_quantum_error(noise.PauliLindbladError(["X", "Y"], [0.1, 0.2]), "sx", [2])
    gates = [library.HGate(), library.IGate(), library.SXGate(), library.RZGate(np.pi / 2)]
    gates += [library.HGate(label="mine"), library.HGate(label="clean"), library.PauliGate("XYZ")]
    gates += [library.CXGate(), library.CZGate(), library.CXGate(ctrl_state=0)]
    half = QuantumCircuit(3)
    for index in rng.permutation(len(gates)):
        half.append(gates[index], rng.permutation(3).tolist()[: gates[index].num_qubits])
    half.sx(2)
    half.cx(1, 0)
    circuit.reset(1)
    circuit.compose(half, inplace=True)
    circuit.delay(8, 0)
    # Undoing the gates makes the results certain, so that every error shows.
    for item in half.data[::-1]:
        circuit.append(item.operation.inverse(), item.qubits)
    assert_as_aer(circuit, model)


def test_measurements_and_feedback_are_as_in_aer():
    """Every error is certain, so one shot tells: noise comes first, and feedback sees the flip."""
    circuit = QuantumCircuit(3, 4)
    circuit.measure([0, 0, 1], [0, 1, 2])
    with circuit.if_test((2, 1)):
        circuit.x(2)
    circuit.measure(2, 3)
    model = NoiseModel()
    model.add_quantum_error(pauli_error([("X", 1)]), "measure", [0])
    model.add_readout_error([[0, 1], [1, 0]], [1])
    simulator = AerSimulator(noise_model=model, max_parallel_threads=1)
    (shot,) = simulator.run(circuit, shots=1).result().get_counts()
    assert stim_results(converted(circuit, simulator), 3)[tuple(map(int, shot[::-1]))] == 1


def test_a_backend_has_the_noise_that_aer_gives_it_without_relaxation():
    backend = line_backend()
    circuit = transpile(bell(), backend, seed_transpiler=1)
    model = NoiseModel.from_backend(backend, thermal_relaxation=False)
    result = with_noise(circuit, backend, False)
    assert result.source.approx_equals(converted(circuit, model), atol=1e-15)
    assert result.source == converted(circuit, backend.target)
    assert backend.name in result.sentences[0] and "T1" in result.sentences[0]
    circuit.remove_final_measurements()
    assert_as_aer(circuit, NoiseModel.from_backend(backend, True, False, False))


@pytest.mark.parametrize("unit", ["dt", "us"])
def test_a_delay_relaxes_and_so_needs_the_twirl(unit):
    backend, circuit = line_backend(), QuantumCircuit(3, 1)
    circuit.delay(16, range(3), unit)
    circuit.measure(1, 0)
    own = backend.target.qubit_properties[1]
    seconds = 16 * (backend.dt if unit == "dt" else 1e-6)
    error = noise.thermal_relaxation_error(own.t1, min(own.t2, 2 * own.t1), seconds)
    for source in (backend, NoiseModel.from_backend(backend)):
        with pytest.raises(qenum.CodeError, match=r"'delay' on qubits \[1\].*twirl=True"):
            converted(circuit, source)
        waiting, _ = channels_in(converted(circuit, source, twirl=True))
        assert waiting.tag == "twirled delay 1"
        assert waiting.gate_args_copy() == pytest.approx(twirl_of(error), rel=1e-6)


def twirl_of(error):
    return Chi(error.to_quantumchannel()).data.diagonal().real[1:] / 2**error.num_qubits


@pytest.mark.parametrize(
    "error",
    [
        noise.amplitude_damping_error(0.1),
        noise.thermal_relaxation_error(50, 70, 1),
        noise.thermal_relaxation_error(50, 30, 1),
        noise.reset_error(0.1, 0.05),
        SMALL.compose(noise.QuantumError(library.RXGate(1e-9))),
        noise.mixed_unitary_error([(library.HGate().to_matrix(), 1e-9), (np.eye(2), 1 - 1e-9)]),
    ],
)
def test_other_channels_are_refused_or_twirled(error):
    with pytest.raises(qenum.CodeError, match=r"'h' on qubits \[0\] is not a Pauli") as refusal:
        converted(bell(), model_of(h=error))
    assert refusal.value.options == (("twirl", True),)
    (channel,) = channels_in(converted(bell(), model_of(h=error), twirl=True))
    assert channel.tag == "twirled h 0"
    numbers = channel.gate_args_copy()
    assert (numbers[1:] and numbers or [numbers[0] / 3] * 3) == pytest.approx(twirl_of(error))


def test_a_tiny_coherent_error_is_not_passed():
    circuit = bell()
    circuit.append(noise.QuantumError(library.RZZGate(1e-9)), [0, 1])
    with pytest.raises(qenum.CodeError, match="not a Pauli channel"):
        converted(circuit)


@pytest.mark.parametrize(
    ("error", "name", "p"),
    [
        (noise.phase_damping_error(0.19), "Z_ERROR", 0.05),
        (noise.thermal_relaxation_error(np.inf, 1, -np.log(0.9)), "Z_ERROR", 0.05),
        (noise.reset_error(0.02, 0.02), "DEPOLARIZE1", 0.03),
        (depolarizing_error(0.123456789012, 1), "DEPOLARIZE1", 0.092592591759),
        (noise.coherent_unitary_error(Pauli("Y").to_matrix()), "Y_ERROR", 1),
    ],
)
def test_a_pauli_channel_is_known_by_what_it_does(error, name, p):
    (channel,) = channels_in(converted(bell(), model_of(h=error), twirl=True))
    assert (channel.name, channel.tag) == (name, "h 0")
    assert channel.gate_args_copy() == pytest.approx([p], rel=1e-12)


def test_lopsided_readout_is_refused_or_averaged():
    model = NoiseModel()
    model.add_all_qubit_readout_error([[0.99, 0.01], [0.03, 0.97]])
    with pytest.raises(qenum.CodeError, match=r"'measure' on qubits \[0\] is lopsided.*twirl"):
        converted(bell(), model)
    first = channels_in(converted(bell(), model, twirl=True))[0]
    assert (first.tag, first.gate_args_copy()) == ("twirled measure 0 -> c[0]", [0.02])


def test_noise_for_another_circuit_is_refused():
    far, deaf, joint = NoiseModel(), model_of(cx=PAIR), NoiseModel()
    far.add_quantum_error(PAIR, "cx", [5, 6])
    deaf.add_readout_error([[0.9, 0.1], [0.1, 0.9]], [7])
    joint.add_readout_error(np.eye(4)[::-1], [0, 1])
    backend, unrouted = line_backend(), QuantumCircuit(3)
    unrouted.cx(0, 1)
    unrouted.cx(0, 2)
    for circuit, source, match in [
        (bell(), far, r"'cx' on qubits \[0, 1\].* such as \[5, 6\]. Transpile"),
        (bell(), deaf, "no error to the circuit's measurements"),
        (bell(), model_of(h=SMALL, ecr=PAIR), "2-qubit gates, such as 'cx'.* for 'ecr'"),
        (bell(), model_of(sx=SMALL, cx=PAIR), "1-qubit gates, such as 'h'"),
        (bell(), model_of(id=SMALL), "no error to anything"),
        (bell(), joint, "Aer never applies"),
        (bell(), backend, "'h' on qubits .* Transpile"),
        (bell(), NoiseModel.from_backend(backend), "does not have 'h'.* Transpile"),
        (unrouted, backend, r"'cx' on qubits \[0, 2\].* Transpile"),
        (unrouted, AerSimulator.from_backend(backend), r"'cx' on qubits \[0, 2\].* Transpile"),
        (unrouted, GenericBackendV2(3, noise_info=False), "No instruction .* has an error rate"),
        (bell(), "0.01", "must be a probability, an Aer NoiseModel"),
        (bell(), True, "from 0 to 0.75"),
        (bell(), float("nan"), "from 0 to 0.75"),
        (stim.Circuit("H 0"), far, "must be a probability"),
        (stim.Circuit("SPP X0*X1*X2"), 0.01, "is wider"),
    ]:
        with pytest.raises(qenum.CodeError, match=match):
            converted(circuit, source)


def test_a_model_may_leave_gates_without_noise():
    circuit = bell()
    circuit.swap(0, 1)
    result = with_noise(circuit, model_of(cx=PAIR, x=SMALL), False)
    assert [each.tag for each in channels_in(result.source)] == ["cx 0 1"]
    (note,) = result.notes
    assert note.is_warning and "none for 'swap'" in note


def test_a_number_is_the_noise_of_stims_generator():
    kinds = "after_clifford_depolarization", "after_reset_flip_probability"
    given = dict.fromkeys([*kinds, "before_measure_flip_probability"], 0.0123456789012)
    original = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=4, **given
    )
    noisy = converted(original.without_noise(), 0.0123456789012)
    want, got = (each.without_tags().detector_error_model() for each in (original, noisy))
    assert got.approx_equals(want, atol=1e-15) and "REPEAT" in str(noisy)


def test_a_number_follows_the_same_rules_in_both_kinds_of_circuit():
    part, circuit = QuantumCircuit(3), QuantumCircuit(3, 1)
    part.cx([0, 1], [1, 2])
    circuit.append(part.to_gate(), range(3))
    circuit.rz(np.pi / 2, 0)
    circuit.delay(8, 0)
    circuit.measure(2, 0)
    with circuit.if_test((0, 1)):
        circuit.x(0)
    circuit.reset(1)
    gates = stim.Circuit("CX 0 1\nDEPOLARIZE2(.1) 0 1\nCX 1 2\nDEPOLARIZE2(.1) 1 2")
    rest = stim.Circuit("M(.1) 2\nCX rec[-1] 0\nR 1\nX_ERROR(.1) 1")
    assert converted(circuit, 0.1).without_tags() == gates + stim.Circuit("S 0") + rest
    assert converted((gates + rest).without_noise(), 0.1).without_tags() == gates + rest


def test_tags_name_the_written_qubits_and_stay_text():
    label = "a]\\b\nM 0 # (sweep)"
    circuit = QuantumCircuit(QuantumRegister(2, "data"), ClassicalRegister(1, "out"))
    circuit.append(library.CXGate(label=label), [0, 1])
    circuit.measure(1, 0)
    assert [each.tag for each in channels_in(converted(circuit, 0.1))] == [
        "cx 0 1 (data[0], data[1]) 'a]\\b\\nM 0 # (sweep)'",
        "measure 1 (data[1]) -> out[0]",
    ]
    placed = transpile(circuit, line_backend(), initial_layout=[2, 1], optimization_level=0)
    assert channels_in(converted(placed, 0.1))[0].tag.startswith("cx 2 1 (data[0], data[1])")


def test_a_gate_with_a_printed_angle_keeps_its_label():
    circuit, model = QuantumCircuit(1), model_of(rx=SMALL, slow=depolarizing_error(0.2, 1))
    circuit.append(library.RXGate(3.1416, label="slow"), [0])
    (channel,) = channels_in(qenum.to_stim(circuit, model, annotate=False))
    assert channel.gate_args_copy() == pytest.approx([0.15])
