"""One chosen outcome of one channel as a `stim.ExplainedError`.

stim's own explanation picks any place with the right symptom, and misses very unlikely outcomes.
"""

from collections.abc import Sequence
from typing import Any

from qenum.error_models.instructions import CORRELATED, RECORD
from qenum.error_models.loops import Fault
from qenum.error_models.model_text import stim_targets
from qenum.error_models.probes import Slot


def explain(circuit: Any, chosen: Sequence[tuple[Fault, Slot, int]]) -> list[Any]:
    """Each fault with its slot and its outcome's mask, in stim's terms."""
    import stim

    qubits = circuit.get_final_qubit_coordinates()
    detectors = circuit.get_detector_coordinates({d for fault, _, _ in chosen for d in fault[0]})
    return [
        stim.ExplainedError(
            dem_error_terms=[
                stim.DemTargetWithCoords(
                    target, detectors[target.val] if target.is_relative_detector_id() else []
                )
                for target in stim_targets(fault)
            ],
            circuit_error_locations=[_location(slot, mask, qubits)],
        )
        for fault, slot, mask in chosen
    ]


def found_by_stim(circuit: Any, model: Any) -> list[Any]:
    """Those errors of the model for which stim finds a channel of non-zero probability."""
    import stim

    def possible(error: Any) -> list[Any]:
        return [at for at in error.circuit_error_locations if any(at.instruction_targets.args)]

    find = circuit.explain_detector_error_model_errors
    errors = find(dem_filter=model, reduce_to_one_representative_error=True)
    if all(map(possible, errors)):
        return errors
    return [
        stim.ExplainedError(dem_error_terms=error.dem_error_terms, circuit_error_locations=at[:1])
        for error in find(dem_filter=model)
        if (at := possible(error))
    ]


def _location(slot: Slot, mask: int, coordinates: dict[int, list[float]]) -> Any:
    import stim

    def placed(targets: list[Any]) -> list[Any]:
        return [stim.GateTargetWithCoords(t, coordinates.get(t.qubit_value, [])) for t in targets]

    noise = slot.noise
    start, end = noise.spans[slot.span]
    targets = noise.targets[start:end]
    paulis = [target for target in targets if not target.is_combiner]
    # Given None in its place, stim would report a flip of measurement 0.
    measurement = stim.FlippedMeasurement(record_index=None, observable=[])
    if noise.name not in CORRELATED:
        if mask & RECORD:
            measurement = stim.FlippedMeasurement(
                record_index=slot.record, observable=placed(_measured(noise.name, paulis))
            )
        letters = [(t.value, "IXZY"[mask >> 1 + 2 * i & 3]) for i, t in enumerate(paulis)]
        paulis = [stim.target_pauli(qubit, letter) for qubit, letter in letters if letter != "I"]
    return stim.CircuitErrorLocation(
        tick_offset=slot.tick,
        flipped_pauli_product=placed(paulis),
        flipped_measurement=measurement,
        instruction_targets=stim.CircuitTargetsInsideInstruction(
            gate=noise.name,
            tag=noise.tag,
            args=noise.arguments,
            target_range_start=start,
            target_range_end=end,
            targets_in_range=placed(targets),
        ),
        stack_frames=[
            stim.CircuitErrorLocationStackFrame(
                instruction_offset=offset,
                iteration_index=index,
                instruction_repetitions_arg=repeats,
            )
            for offset, index, repeats in slot.frames
        ],
        noise_tag=noise.tag,
    )


def _measured(gate: str, targets: list[Any]) -> list[Any]:
    import stim

    if gate == "MPAD" or gate.startswith("HERALDED"):
        return []
    basis = gate[-1] if gate[-1] in "XY" else "Z"
    return targets if gate == "MPP" else [stim.target_pauli(t.value, basis) for t in targets]
