"""The sweeps against stim's own flows and detecting regions, on random circuits."""

import numpy as np
import pytest
import stim

from qenum.adapters.circuits import annotations, program, unrolling
from qenum.adapters.circuits.sweep import sweep
from qenum.adapters.paulis import from_stim
from qenum.codes.field import field_of
from qenum.codes.group import Group

N = 5
GATES = [name for name, gate in stim.gate_data().items() if gate.is_unitary]


def random_lines(rng, count):
    for _ in range(count):
        qubits = rng.permutation(N)[:3]
        product = "*".join(f"{rng.choice(list('XYZ'))}{qubit}" for qubit in qubits)
        name = rng.choice(GATES if rng.random() < 0.6 else ["M", "MX", "MY", "MPP", "MXX", "MZZ"])
        gate = stim.gate_data(name)
        plain = " ".join(map(str, qubits[: 1 + gate.is_two_qubit_gate]))
        yield f"{name} {product if gate.takes_pauli_targets else plain}"


def run_of(circuit):
    return next(unrolling.runs(program.read_program(circuit, range(circuit.num_qubits))))


def canonical(rows):
    return Group(field_of(2), N, tuple(rows)).canonical()


def fixed_by(lines, backwards):
    circuit = stim.Circuit("\n".join([f"I {N - 1}", *lines]))
    pairs = [(flow.input_copy(), flow.output_copy()) for flow in circuit.flow_generators()]
    rows = [[from_stim(string)[0] for string in pair[:: -1 if backwards else 1]] for pair in pairs]
    both = Group(field_of(2), 2 * N, tuple(other << 2 * N | own for other, own in rows))
    return both.within(range(N)).canonical()


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("backwards", [False, True])
def test_the_young_generators_span_what_the_recent_circuit_fixes(seed, backwards):
    lines = list(random_lines(np.random.default_rng(seed), 24))
    run = run_of(stim.Circuit("\nTICK\n".join([f"I {N - 1}", *lines, ""])))
    events = {
        position: [(pauli, -position if backwards else position, True) for pauli in each.paulis]
        for position, each in enumerate(run.operations)
        if each.kind in program.COLLAPSES
    }
    end = 0 if backwards else len(run.operations)
    generators = sweep(run, events, [end], backwards).groups[end]
    for tick, position in run.ticks.items():
        young = [row for row, birth in generators if birth > (-position if backwards else position)]
        assert canonical(young) == fixed_by(lines[:tick] if backwards else lines[tick:], backwards)


FEEDBACK = stim.Circuit("""
    R 0 1 2
    H 0
    TICK
    CX 0 1 1 2
    TICK
    M 2
    CX rec[-1] 0
    XCZ 1 rec[-1]
    MPAD 0
    TICK
    M 0 1
    DETECTOR rec[-1]
    OBSERVABLE_INCLUDE(3) rec[-2]
""")


@pytest.mark.parametrize(
    "circuit", [FEEDBACK, stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=4)]
)
def test_slices_are_stims_detecting_regions(circuit):
    run, regions = run_of(circuit), circuit.detecting_regions()
    slices = annotations.slices_at(run, run.ticks.values())
    for tick, position in run.ticks.items():
        rows = {key: from_stim(each[tick])[0] for key, each in regions.items() if tick in each}
        observables = {key.val: row for key, row in rows.items() if key.is_logical_observable_id()}
        detectors = [row for key, row in rows.items() if key.is_relative_detector_id()]
        assert slices[position].observables == observables
        assert sorted(slices[position].detectors) == sorted(detectors)
