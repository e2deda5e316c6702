"""A transpiled Qiskit circuit, on the qubits of the circuit that the user wrote.

The layout says on which wire each qubit starts and ends, but not where routing moved it in between,
and the swaps are by then mixed with other gates. So gates on one pair of wires are taken together.
Up to one-qubit gates, such a block is nothing, a CX, a SWAP, or a CX and a SWAP. In the last two
cases the qubits cross. The block is then written without the SWAP, and the wires exchange their
names. `cancelling` removes what is left of swaps that Qiskit has shortened.

That only renames wires, so the circuit stays the same. A swap of the user's own is followed too,
and the names are put right at the end of a loop's body or of an encoder.
"""

import functools
from collections.abc import Sequence
from typing import Any

from qenum.adapters.circuits.cancelling import Step, controlled_form, without_pairs
from qenum.adapters.circuits.program import measures
from qenum.adapters.circuits.qiskit_circuits import to_stim_circuit
from qenum.error_models.spreading import exchanges
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import CodeError

# A gate's name, and its qubits' places in a pair.
_Gate = tuple[str, tuple[int, ...]]


def as_written(circuit: Any) -> Any:
    """The stim circuit of a `QuantumCircuit`, without its layout and the device's other qubits."""
    import stim

    on_device, layout = to_stim_circuit(circuit), circuit.layout
    is_encoder = not measures(on_device)
    if is_encoder and on_device.num_sweep_bits:
        raise CodeError(
            "The circuit has a classically controlled gate, so this is no encoder; nor does it "
            "measure anything. Pass only the gates that encode."
        )
    if layout is None:
        return on_device
    # Qiskit's public ways to this count fail on a layout from OpenQASM, which has none.
    own = layout._input_qubit_count or circuit.num_qubits
    wires, is_routed = layout.initial_index_layout(), layout.final_layout is not None
    routing = layout.routing_permutation() if is_routed else range(len(wires))
    start, end = (_names(each, circuit.num_qubits) for each in (wires, [routing[w] for w in wires]))
    renamer = _Renamer(start, is_routed, own)
    # After the last readout, the names no longer matter.
    steps = renamer.steps_of(on_device, end if is_encoder else None)
    steps = without_pairs(steps) if is_routed else steps
    # The device's other qubits count as far as they meet any other qubit.
    borrowed = {q for step in steps if len(step.qubits) > 1 for q in step.qubits if q >= own}
    if is_encoder and borrowed:
        raise CodeError(
            f"The transpiled encoder acts on more than the {own} qubits that it was written on, so "
            "its layout cannot be undone. Give the circuit as it was before it was transpiled."
        )
    kept = (str(step) for step in steps if all(q < own or q in borrowed for q in step.qubits))
    return stim.Circuit("\n".join([f"I {own - 1}", *kept]))


def _names(wires: Sequence[int], count: int) -> list[int]:
    """The qubit on each wire, from the wire of each qubit. Wires added later keep their numbers."""
    return [*sorted(range(len(wires)), key=wires.__getitem__), *range(len(wires), count)]


@functools.lru_cache(maxsize=4096)
def _without_swap(gates: tuple[_Gate, ...]) -> tuple[bool, tuple[Step, ...]]:
    """Whether a block's qubits cross, and what else it does. A circuit repeats a few blocks."""
    import stim

    tableau = stim.Tableau(2)
    for gate, places in gates:
        tableau.append(stim.Tableau.from_named_gate(gate), places)
    if crosses := exchanges(tableau):
        tableau.append(stim.Tableau.from_named_gate("SWAP"), [0, 1])
    return crosses, tuple(controlled_form(tableau, crosses))


class _Renamer:
    """Writes a circuit's steps on the qubits that its wires hold at the time."""

    def __init__(self, names: list[int], is_routed: bool, own: int):
        self._names, self._is_routed, self._own = list(names), is_routed, own
        self._steps: list[Step] = []
        self._blocks: dict[int, tuple[list[int], list[_Gate]]] = {}

    def steps_of(self, circuit: Any, end: list[int] | None) -> list[Step]:
        for item in in_time(circuit):
            if item.name == "REPEAT":
                self._close(*self._blocks)
                self._write(f"REPEAT {item.repeat_count} {{", [])
                self.steps_of(item.body_copy(), list(self._names))
                self._write("}", [])
            elif item.name == "TICK":
                self._close(*self._blocks)
                self._write("TICK", [])
            else:
                for targets in item.target_groups():
                    self._add(item.name, targets)
        self._close(*self._blocks)
        for wire, name in enumerate(end or ()):
            if (now := self._names[wire]) != name and min(now, name) < self._own:
                self._write("SWAP", [now, name])
                self._names[self._names.index(name)], self._names[wire] = now, name
        return self._steps

    def _add(self, gate: str, targets: list[Any]) -> None:
        import stim

        wires = [target.qubit_value for target in targets]
        if None in wires:
            self._write(gate, [qubit := self._names[wires[1]]], f"sweep[0] {qubit}")
        elif not stim.gate_data(gate).is_unitary:
            self._close(*wires)
            words = [
                f"{'!' if t.is_inverted_result_target else ''}{t.pauli_type.strip('I')}"
                f"{self._names[t.value]}"
                for t in targets
            ]
            self._write(gate, [self._names[wire] for wire in wires], "*".join(words))
        else:
            block = self._blocks.get(wires[0])
            if len(wires) == 2 and self._is_routed and (not block or set(block[0]) != set(wires)):
                self._close(*wires)
                block = self._blocks[wires[0]] = self._blocks[wires[1]] = wires, []
            if block:
                block[1].append((gate, tuple(map(block[0].index, wires))))
            else:
                self._write(gate, [self._names[wire] for wire in wires])

    def _close(self, *wires: int) -> None:
        for wire in wires:
            if wire not in self._blocks:
                continue
            (first, second), gates = self._blocks[wire]
            del self._blocks[first], self._blocks[second]
            names = self._names[first], self._names[second]
            crosses, steps = _without_swap(tuple(gates))
            if crosses:
                self._names[second], self._names[first] = names
            self._steps += [s._replace(qubits=tuple(names[at] for at in s.qubits)) for s in steps]

    def _write(self, gate: str, qubits: list[int], targets: str = "") -> None:
        self._steps.append(Step(gate, tuple(qubits), targets))
