"""Uniform noise on a stim circuit, by the rules that a Qiskit circuit gets."""

from collections.abc import Iterator
from typing import Any

from qenum.adapters.noise.sources import too_wide
from qenum.runtime.deadline import in_time


def with_uniform_noise(circuit: Any, p: float) -> Any:
    import stim

    noisy = stim.Circuit()
    for item in in_time(circuit):
        if item.name == "REPEAT":
            body = with_uniform_noise(item.body_copy(), p)
            noisy.append(stim.CircuitRepeatBlock(item.repeat_count, body, tag=item.tag))
            continue
        gate, tag = stim.gate_data(item.name), item.tag or item.name
        measures = gate.produces_measurements and not item.name.startswith(("MPAD", "HERALDED"))
        if not (gate.is_unitary or gate.is_reset):
            if measures:
                item = stim.CircuitInstruction(item.name, item.targets_copy(), [p], tag=tag)
            noisy.append(item)
            continue
        for groups in _layers(item):
            targets = [t for group in groups for t in _spelled(group, gate.takes_pauli_targets)]
            own = ([p], tag) if measures else ([], item.tag)
            noisy.append(stim.CircuitInstruction(item.name, targets, own[0], tag=own[1]))
            for name, qubits in _channels(gate, groups).items():
                noisy.append(stim.CircuitInstruction(name, qubits, [p], tag=tag))
    return noisy


def _layers(instruction: Any) -> Iterator[list[list[Any]]]:
    """Its groups of targets, cut where a qubit comes again, since noise goes in between."""
    layer: list[list[Any]] = []
    used: set[int] = set()
    for group in instruction.target_groups():
        qubits = {target.qubit_value for target in group} - {None}
        if used & qubits:
            yield layer
            layer, used = [], set()
        layer.append(group)
        used |= qubits
    yield layer


def _spelled(group: list[Any], is_product: bool) -> list[Any]:
    import stim

    return (
        [t for each in group for t in (stim.target_combiner(), each)][1:] if is_product else group
    )


def _channels(gate: Any, groups: list[list[Any]]) -> dict[str, list[int]]:
    """The targets of each channel that follows these gates or resets. Feedback has none."""
    found: dict[str, list[int]] = {}
    for group in groups:
        qubits = list(dict.fromkeys(target.qubit_value for target in group))
        if len(qubits) > 2:
            raise too_wide(f"{gate.name} on qubits {qubits}")
        if None not in qubits:
            flip = "Z_ERROR" if gate.name.endswith("X") else "X_ERROR"
            found.setdefault(flip if gate.is_reset else f"DEPOLARIZE{len(qubits)}", []).extend(
                qubits
            )
    return found
