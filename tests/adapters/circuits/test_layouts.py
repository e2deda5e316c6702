"""A transpiled circuit is read on the qubits of the circuit that was written."""

import io

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.circuit.random import random_clifford_circuit
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager, passes

import qenum

DEVICES = [None, CouplingMap.from_line(8), CouplingMap.from_grid(3, 3)]


def encoder():
    circuit = QuantumCircuit(4)
    circuit.cx([0, 1], 2), circuit.h(3), circuit.cx(3, [0, 1, 2])
    return circuit


def compiled(circuit, seed):
    rng, device = np.random.default_rng(seed), DEVICES[seed % 3]
    wires = rng.permutation(device.size() if device else circuit.num_qubits)[: circuit.num_qubits]
    return transpile(
        circuit,
        coupling_map=device,
        basis_gates=["rz", "sx", "x", ["cx", "cz", "ecr"][rng.integers(3)], "for_loop"],
        initial_layout=wires.tolist() if seed % 2 else None,
        optimization_level=int(rng.integers(4)),
        seed_transpiler=seed,
    )


@pytest.mark.parametrize("seed", range(48))
def test_an_encoder_keeps_its_code_with_signs_and_logicals(seed):
    gates = ["h", "s", "x", "cx", "cz", "swap", "iswap", "dcx"]
    circuit = random_clifford_circuit(5, 25, gates, seed)
    for options in {"logical_qubits": [3, 0]}, {"k": 1}, {}:
        wanted, found = (qenum.as_code(c, **options) for c in (circuit, compiled(circuit, seed)))
        assert found == wanted and found.logical_operators() == wanted.logical_operators()


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("looped", [False, True])
def test_a_measured_circuit_keeps_the_numbers_of_its_qubits(seed, looped):
    body, circuit = QuantumCircuit(6, 2), QuantumCircuit(6, 2)
    body.reset([1, 4]), body.h(1), body.cx(1, [0, 2, 3, 5]), body.h(1), body.cx([0, 2, 3, 5], 4)
    body.measure([1, 4], [0, 1]), body.barrier()
    if looped:
        circuit.for_loop(range(3), None, body, range(6), range(2))
    for _ in range(0 if looped else 3):
        circuit.compose(body, inplace=True)
    for options in {}, {"data_qubits": [0, 2, 3, 5]}:
        report = qenum.analyze(compiled(circuit, seed), **options)
        assert (report.distance.qubits, list(report.A)) == ((0, 2, 3, 5), [1, 0, 0, 0, 3])


def test_files_keep_the_layout_that_they_hold():
    moved = transpile(encoder(), initial_layout=[3, 2, 1, 0])
    qpy.dump(moved, packed := io.BytesIO())
    wanted = qenum.as_code(encoder(), logical_qubits=[0, 1])
    assert qenum.load(io.BytesIO(packed.getvalue()), logical_qubits=[0, 1]) == wanted
    # OpenQASM holds the device's wires alone.
    assert qenum.distance(qenum.load(io.StringIO(qasm3.dumps(moved)), logical_qubits=[3, 2])) == 2


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("device", DEVICES[1:] + [CouplingMap.from_line(4)])
def test_the_pass_gives_one_code_at_every_stage(level, device):
    circuit = encoder()
    circuit.swap(0, 3), circuit.s(0)
    wanted = qenum.as_code(circuit, logical_qubits=[0, 1]).fingerprint
    for stage in "post_init", "post_layout", "post_routing", "post_optimization":
        manager = generate_preset_pass_manager(
            level, coupling_map=device, basis_gates=["rz", "sx", "cx"], initial_layout=[3, 2, 1, 0]
        )
        setattr(manager, stage, PassManager([qenum.CodeAnalysis(2, logical_qubits=[0, 1])]))
        manager.run(circuit)
        assert manager.property_set["qenum"].fingerprint == wanted, stage


def test_the_pass_before_a_layout_is_applied_and_on_its_own():
    analysis = qenum.CodeAnalysis(2, logical_qubits=[0, 1])
    manager = PassManager(
        [passes.SetLayout([3, 2, 1, 0]), analysis, passes.ApplyLayout(), analysis]
    )
    analysis(manager.run(encoder()), properties := {})
    assert manager.property_set["qenum"].claim == properties["qenum"].claim == "confirmed"


def test_a_report_on_the_wires_of_the_device_still_opens():
    """Release 0.2 attached such reports."""
    moved = transpile(encoder(), initial_layout=[3, 2, 1, 0])
    bare = QuantumCircuit(4).compose(moved)
    moved.metadata = qenum.attach(bare, logical_qubits=[3, 2]).metadata
    assert qenum.attached(moved).distance == 2


def test_an_encoder_with_sweep_bits_is_read_as_stim_runs_it():
    plain = stim.Circuit("R 3\nCX 0 2 1 2\nH 3\nCX 3 0 3 1 3 2")
    swept = stim.Circuit("CX sweep[0] 0 sweep[1] 3\nR 3\nCX 0 2 sweep[2] 1 1 2\nH 3\nCZ 3 sweep[0]")
    swept += plain[-1:]
    assert qenum.as_code(swept, logical_qubits=[0, 1]) == qenum.as_code(
        plain, logical_qubits=[0, 1]
    )


def test_the_choi_state_of_a_transpiled_circuit_has_the_legs_that_were_written():
    legos = (qenum.as_lego(each, choi=True) for each in (encoder(), compiled(encoder(), 1)))
    assert qenum.as_code(next(legos)) == qenum.as_code(next(legos))


@pytest.mark.parametrize("barriers", [True, False])
def test_swaps_that_are_spread_over_several_measurements_make_no_stage(barriers):
    """Qiskit cancels those gates of its swaps that commute with the checks between them."""
    circuit = QuantumCircuit(8, 7)
    for _ in range(3):
        for letter in "XZ":
            for check in (0, 2, 4, 6), (1, 2, 5, 6), (3, 4, 5, 6):
                if letter == "X":
                    circuit.h(7), circuit.cx(7, check), circuit.h(7)
                else:
                    circuit.cx(check, 7)
                circuit.measure(7, 0), circuit.reset(7)
        if barriers:
            circuit.barrier()
    circuit.measure(range(7), range(7))
    line = {"coupling_map": CouplingMap.from_line(8), "basis_gates": ["cx", "rz", "sx", "x"]}
    routed = transpile(circuit, **line, seed_transpiler=0)
    assert qenum.to_stim(routed).num_observables == 1
    for options in {}, {"data_qubits": range(7)}:
        try:
            assert qenum.distance(routed, **options) == 3
        except qenum.CodeError as error:
            assert not barriers and "TICK or barrier" in str(error)


@pytest.mark.parametrize("seed", [3, 6, 7, 10, 14, 22, 27, 28])
def test_gates_that_cancel_across_a_swap_leave_the_signs_as_they_were(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    for _ in range(30):
        first, second = rng.permutation(5)[:2].tolist()
        getattr(circuit, rng.choice(["cx", "cx", "cz", "cy"]))(first, second)
        getattr(circuit, rng.choice(["x", "y", "z", "s"]))(first)
    line = {"coupling_map": CouplingMap.from_line(5), "basis_gates": ["cx", "rz", "sx", "x"]}
    routed = transpile(circuit, **line, seed_transpiler=seed, optimization_level=1 + seed % 2)
    wanted, found = (qenum.as_code(each, k=2) for each in (circuit, routed))
    assert found == wanted and found.logical_operators() == wanted.logical_operators()
