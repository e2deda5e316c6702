"""Translate a Clifford `QuantumCircuit`, measurements included, into a stim circuit."""

import functools
from collections.abc import Sequence
from typing import Any

from qenum.adapters.encoders import as_tableau
from qenum.adapters.rotations import CliffordWriter, not_clifford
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
    try:
        return _written(circuit)
    except CodeError as error:
        try:
            return _written(_resynthesised(circuit))
        except (CodeError, import_qiskit().exceptions.QiskitError):
            raise error from None


def _resynthesised(circuit: Any) -> Any:
    """The same unitary, with each two-qubit block in a form that is easy to follow."""
    passes = import_qiskit("qiskit.transpiler.passes")
    steps = [
        passes.ConsolidateBlocks(force_consolidate=True),
        passes.UnitarySynthesis(["rz", "sx", "x", "cz"]),
    ]
    return import_qiskit("qiskit.transpiler").PassManager(steps).run(circuit)


def _written(circuit: Any) -> Any:
    import stim

    writer = CliffordWriter(circuit.num_qubits)
    _translate(circuit, range(circuit.num_qubits), writer)
    writer.settle()
    return stim.Circuit("\n".join(writer.lines))


@functools.cache
def _standard_gates() -> dict[str, Any]:
    return import_qiskit("qiskit.circuit.library").get_standard_gate_name_mapping()


def _translate(circuit: Any, qubits: Sequence[int], writer: CliffordWriter) -> None:
    number = dict(zip(circuit.qubits, qubits))
    for instruction in circuit.data:
        operation, name = instruction.operation, instruction.operation.name
        targets = [number[qubit] for qubit in instruction.qubits]
        if name in _GATES and isinstance(operation, _standard_gates()[name].base_class):
            writer.clifford(_GATES[name], targets)
        elif name in ("measure", "reset"):
            writer.collapse(name[0].upper(), targets[0])
        elif name == "barrier":
            writer.settle("TICK", whole=False)
        elif name == "for_loop" and operation.params[1] not in operation.blocks[0].parameters:
            if rounds := len(operation.params[0]):
                writer.settle(f"REPEAT {rounds} {{")
                _translate(operation.blocks[0], targets, writer)
                writer.settle("}")
        elif name == "box":
            _translate(operation.blocks[0], targets, writer)
        elif hasattr(operation, "blocks"):
            inside = {each.operation.name for block in operation.blocks for each in block.data}
            if not inside <= {"x", "y", "z", "id", "barrier"}:
                raise CodeError(
                    f"The circuit's '{name}' block holds more than Pauli corrections, so its code "
                    "depends on the outcomes. Remove the block, or pass the stabilizers."
                )
            writer.settle(f"CX sweep[0] {targets[0]}")
        elif name not in _IGNORED:
            _translate_other(operation, targets, writer)


def _translate_other(operation: Any, targets: list[int], writer: CliffordWriter) -> None:
    info = import_qiskit("qiskit.quantum_info")
    failures = import_qiskit().exceptions.QiskitError, TypeError
    angles = ", ".join(str(value) for value in operation.params if not getattr(value, "shape", ()))
    origin = f"'{operation.name}{f'({angles})' if angles else ''}' on qubits {targets}"
    try:
        gates = as_tableau(info.Clifford(operation)).to_circuit()
    except failures:
        composite = operation.name not in _standard_gates() and operation.name != "unitary"
        if composite and getattr(operation, "definition", None) is not None:
            _translate(operation.definition, targets, writer)
            return
        if len(targets) > 1 or not hasattr(operation, "to_matrix") or operation.is_parameterized():
            raise not_clifford(origin) from None
        writer.rotate(info.Operator(operation).data, targets[0], origin)
        return
    for gate in gates:
        for group in gate.target_groups():
            writer.clifford(gate.name, [targets[target.value] for target in group])
