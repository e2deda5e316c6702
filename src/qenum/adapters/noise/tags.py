"""The names by which witnesses and budgets know a Qiskit instruction."""

from collections.abc import Sequence
from typing import Any


class Tags:
    """Such as `cx 12 13`, or `measure 4 (anc[1]) -> syn[1]`. The numbers are the stim circuit's."""

    def __init__(self, circuit: Any):
        registers, wires, layout = circuit.qregs, dict(enumerate(circuit.qubits)), circuit.layout
        if layout is not None:
            # Once routing has moved qubits, a wire has no one name.
            is_routed = layout.final_layout is not None
            registers = [] if is_routed else layout.initial_layout.get_registers()
            own = layout._input_qubit_count or circuit.num_qubits
            indices = layout.input_qubit_mapping
            wires = {
                wire: qubit
                for wire, qubit in layout.initial_layout.get_physical_bits().items()
                if indices.get(qubit, own) < own
            }
        names = _names(registers)
        self._qubits = {wire: names.get(qubit, f"q[{wire}]") for wire, qubit in wires.items()}
        self._clbits = {bit: f"clbit {i}" for i, bit in enumerate(circuit.clbits)}
        self._clbits |= _names(circuit.cregs)

    def of(self, operation: Any, qubits: Sequence[int]) -> str:
        words = [operation.name, *map(str, qubits)]
        plain = [f"q[{qubit}]" for qubit in qubits]
        if (names := list(map(self._qubits.get, qubits, plain))) != plain:
            words.append(f"({', '.join(names)})")
        if label := getattr(operation, "label", None):
            words.append(f"'{label}'")
        return " ".join(words)

    def clbit(self, clbit: Any) -> str:
        return self._clbits[clbit]


def _names(registers: Any) -> dict[Any, str]:
    ordered = sorted(registers, key=lambda register: register.name)
    return {bit: f"{each.name}[{i}]" for each in ordered for i, bit in enumerate(each)}
