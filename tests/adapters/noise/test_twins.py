"""Whole experiments: against stim's own circuits, and against Aer's simulation."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_twins import TASKS, memory_twin

import qenum

SHOTS = 1500


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize(("placed", "loops"), [(False, True), (True, False)])
def test_a_twin_has_the_same_fault_distance(task, placed, loops):
    original, circuit, model = memory_twin(task, rounds=4, placed=placed, loops=loops)
    converted = qenum.to_stim(circuit, model)
    assert ("REPEAT" in str(converted)) == loops
    assert int(qenum.fault_distance(converted)) == int(qenum.fault_distance(original))


@pytest.mark.parametrize("task", [TASKS[0], TASKS[1], TASKS[4]])
@pytest.mark.parametrize("placed", [False, True])
def test_a_twin_has_the_same_rate(task, placed):
    original, circuit, model = memory_twin(task, rounds=2, p=1.234567891e-3, placed=placed)
    rate = float(qenum.error_rate(circuit, model))
    assert rate == pytest.approx(float(qenum.error_rate(original)), rel=1e-10)


def assert_detection_rates(circuit, model, converted):
    """Clbit i holds result i, or the order of the measurements says which it holds."""
    simulator = AerSimulator(method="stabilizer", noise_model=model, max_parallel_threads=1)
    shots = simulator.run(circuit, shots=SHOTS, memory=True, seed_simulator=1).result().get_memory()
    order = [circuit.find_bit(each.clbits[0]).index for each in circuit.data if each.clbits]
    results = np.array([[bit == "1" for bit in shot[::-1]] for shot in shots])[:, order]
    seen = converted.compile_m2d_converter().convert(measurements=results, append_observables=True)
    # A parity is odd with the probability (1 - product of (1 - 2p)) / 2.
    model = qenum.as_error_model(converted).to_stim()
    biases = np.ones(seen.shape[1])
    for error in (each for each in model.flattened() if each.type == "error"):
        for target in error.targets_copy():
            at = target.val + model.num_detectors * target.is_logical_observable_id()
            biases[at] *= 1 - 2 * error.args_copy()[0]
    rates = (1 - biases) / 2
    assert 0.01 < rates.mean() < 0.3
    assert (abs(seen.mean(axis=0) - rates) < 4.5 * np.sqrt(rates * (1 - rates) / SHOTS)).all()
    assert seen.mean() == pytest.approx(rates.mean(), rel=0.1)


def registered(circuit):
    circuit.add_register(ClassicalRegister(bits=circuit.clbits))
    return circuit


@pytest.mark.parametrize("task", [TASKS[1], TASKS[4]])
def test_detection_rates_are_those_of_aer(task):
    _, circuit, model = memory_twin(task, rounds=2, p=0.01, loops=False)
    model.add_all_qubit_readout_error([[0.98, 0.02], [0.02, 0.98]])
    assert_detection_rates(registered(circuit), model, qenum.to_stim(circuit, model))


def test_detection_rates_of_a_memory_routed_onto_heavy_hex():
    couplers = CouplingMap.from_heavy_hex(3)
    gates = ["cz", "rz", "sx", "x", "id"]
    backend = GenericBackendV2(couplers.size(), gates, coupling_map=couplers, seed=1)
    circuit = registered(memory_twin(TASKS[4], rounds=3, loops=False).circuit)
    routed = transpile(circuit, backend, optimization_level=1, seed_transpiler=1)
    assert routed.count_ops()["cz"] > circuit.count_ops()["cx"]
    model = NoiseModel.from_backend(backend, thermal_relaxation=False)
    assert_detection_rates(routed, model, qenum.to_stim(routed, backend))
