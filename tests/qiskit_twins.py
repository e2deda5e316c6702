"""The Qiskit twins of stim's generated memories: the same gates and noise, with no annotations."""

from typing import NamedTuple

import stim
from noisy_models import generated
from qiskit import QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.circuit.library import HGate
from qiskit_aer.noise import NoiseModel, depolarizing_error, pauli_error

TASKS = [
    "repetition_code:memory",
    "surface_code:rotated_memory_x",
    "surface_code:rotated_memory_z",
    "surface_code:unrotated_memory_z",
    "color_code:memory_xyz",
]
# For each basis, what turns it into Z and back. The label keeps a model's noise off these gates.
_H = HGate(label="basis")
_TO_Z = {"X": [_H], "Y": ["sdg", _H]}
_FROM_Z = {"X": [_H], "Y": [_H, "s"]}


class Twin(NamedTuple):
    original: stim.Circuit
    circuit: QuantumCircuit
    model: NoiseModel | None


def memory_twin(task, distance=3, rounds=3, p=1e-3, *, placed=False, loops=True) -> Twin:
    """A generated circuit with all four kinds of noise at p, and its twin.

    The noise is in `model`, or with `placed` in the circuit. Without `loops`, clbit i holds
    result i. With them, each turn overwrites the clbits of the one before.
    """
    original = generated(distance, task, p, rounds)
    circuit = twin_of(original if loops else original.flattened(), placed=placed)
    if placed:
        return Twin(original, circuit, None)
    model = NoiseModel()
    model.add_all_qubit_quantum_error(_error("DEPOLARIZE1", p), ["h", "id"])
    model.add_all_qubit_quantum_error(_error("DEPOLARIZE2", p), "cx")
    model.add_all_qubit_quantum_error(_error("X_ERROR", p), ["measure", "reset"])
    return Twin(original, circuit, model)


def twin_of(original: stim.Circuit, placed: bool = True) -> QuantumCircuit:
    """Without `placed` the noise is left out, and an `id` stands where a qubit idles."""
    circuit = QuantumCircuit(original.num_qubits)
    _write(original, circuit, placed)
    return circuit


def _error(name, p):
    if name.startswith("DEPOLARIZE"):
        n = int(name[-1])
        return depolarizing_error(p * 4**n / (4**n - 1), n)
    return pauli_error([(name[0], p), ("I", 1 - p)])


def _write(original, circuit, placed):
    previous = ""
    for item in original:
        name = item.name
        if name == "REPEAT":
            with circuit.for_loop(range(item.repeat_count)):
                _write(item.body_copy(), circuit, placed)
        elif name == "TICK":
            circuit.barrier()
        elif name not in ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS"):
            if name[0] in "MR":
                steps = _TO_Z.get(name[-1], []) + ["measure"] if name[0] == "M" else []
                steps += ["reset"] * ("R" in name)
                # A generated circuit ends with its one MX or MY, so the basis is not restored.
                steps += _FROM_Z.get(name[-1], []) if "R" in name else []
            elif not stim.gate_data(name).is_noisy_gate:
                steps = ["sdg", "h"] if name == "C_XYZ" else [name.lower()]
            elif placed:
                steps = [_error(name, *item.gate_args_copy()).to_instruction()]
            else:
                steps = ["id"] * (name == "DEPOLARIZE1" and previous not in ("H", "C_XYZ"))
            for group in item.target_groups():
                for step in steps:
                    _append(circuit, step, [target.value for target in group])
        previous = name


def _append(circuit, step, qubits):
    if step == "measure":
        circuit.add_bits([bit := Clbit()])
        circuit.measure(qubits[0], bit)
    elif isinstance(step, str):
        getattr(circuit, step)(*qubits)
    else:
        circuit.append(step, qubits, copy=False)
