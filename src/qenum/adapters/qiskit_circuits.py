"""Translate a Clifford `QuantumCircuit`, measurements included, into a stim circuit."""

from collections.abc import Sequence
from typing import Any

from qenum.adapters.encoders import as_tableau
from qenum.codes.errors import CodeError
from qenum.codes.export import import_qiskit

_SAME_NAME = ["x", "y", "z", "h", "s", "cx", "cy", "cz", "swap", "iswap"]
_GATES = {name: name.upper() for name in _SAME_NAME} | {
    "id": "I",
    "sdg": "S_DAG",
    "sx": "SQRT_X",
    "sxdg": "SQRT_X_DAG",
}
_IGNORED = {"delay", "global_phase", "quantum_channel", "kraus"}


def to_stim_circuit(circuit: Any) -> Any:
    """Barriers become TICKs. Paulis under a classical condition are corrections, and dropped."""
    import stim

    lines = [f"I {circuit.num_qubits - 1}"] if circuit.num_qubits else []
    _translate(circuit, range(circuit.num_qubits), lines)
    return stim.Circuit("\n".join(lines))


def _translate(circuit: Any, qubits: Sequence[int], lines: list[str]) -> None:
    number = dict(zip(circuit.qubits, qubits))
    standard = import_qiskit("qiskit.circuit.library").get_standard_gate_name_mapping()
    for instruction in circuit.data:
        operation, name = instruction.operation, instruction.operation.name
        targets = [number[qubit] for qubit in instruction.qubits]
        words = " ".join(map(str, targets))
        if name in _GATES and isinstance(operation, standard[name].base_class):
            lines.append(f"{_GATES[name]} {words}")
        elif name in ("measure", "reset"):
            lines.append(f"{name[0].upper()} {words}")
        elif name == "barrier":
            lines.append("TICK")
        elif name == "for_loop" and operation.params[1] not in operation.blocks[0].parameters:
            if rounds := len(operation.params[0]):
                lines.append(f"REPEAT {rounds} {{")
                _translate(operation.blocks[0], targets, lines)
                lines.append("}")
        elif name == "box":
            _translate(operation.blocks[0], targets, lines)
        elif hasattr(operation, "blocks"):
            inside = {each.operation.name for block in operation.blocks for each in block.data}
            if not inside <= {"x", "y", "z", "id", "barrier"}:
                raise CodeError(
                    f"The circuit's '{name}' block holds more than Pauli corrections, so its code "
                    "depends on the outcomes. Remove the block, or pass the stabilizers."
                )
            lines.append(f"CX sweep[0] {targets[0]}")
        elif name not in _IGNORED:
            _translate_other(operation, targets, lines)


def _translate_other(operation: Any, targets: list[int], lines: list[str]) -> None:
    qiskit = import_qiskit()
    try:
        clifford = import_qiskit("qiskit.quantum_info").Clifford(operation)
    except (qiskit.exceptions.QiskitError, TypeError):
        standard = import_qiskit("qiskit.circuit.library").get_standard_gate_name_mapping()
        composite = (
            type(operation).__name__ in ("Instruction", "Gate") and operation.name not in standard
        )
        if composite and operation.definition is not None:
            _translate(operation.definition, targets, lines)
            return
        shown = [
            str(value)
            for value in operation.params
            if not hasattr(value, "shape") or not value.shape
        ]
        raise CodeError(
            f"The gate '{operation.name}{'(' + ', '.join(shown) + ')' if shown else ''}' on qubits "
            f"{targets} is not a Clifford gate, so the circuit defines no stabilizer code. For a "
            "general state pass its Statevector to qenum.operator_enumerators."
        ) from None
    for gate in as_tableau(clifford).to_circuit():
        lines.append(" ".join([gate.name, *(str(targets[t.value]) for t in gate.targets_copy())]))
