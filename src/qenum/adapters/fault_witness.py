"""The witness of a fault distance in plain values, and a check of it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qenum.algebra.checks import Check
from qenum.distances.pickling import flipped_record
from qenum.distances.result import Distance


@dataclass(frozen=True)
class Place:
    """Where in a circuit a fault happens.

    Attributes:
        ticks: The number of TICKs before it, with loops unrolled.
        instruction: The noisy instruction, with only the targets of this channel.
        pauli: The Pauli that the fault applies, such as "X1*Z3", or None.
        measurement: The index of the result that it flips, or None.
    """

    ticks: int
    instruction: str
    pauli: str | None
    measurement: int | None


@dataclass(frozen=True)
class WitnessFault:
    """The detectors and observables that a fault flips. In an error model it has no place."""

    detectors: tuple[int, ...]
    observables: tuple[int, ...]
    place: Place | None


def witness_faults(distance: Distance) -> tuple[WitnessFault, ...]:
    return tuple(map(_plain, distance.faults))


def check_witness(witness: Sequence[WitnessFault], weight: int) -> Check:
    """Add up the faults as they are shown, which is after the search has handed them to stim."""
    detectors = Counter(index for fault in witness for index in fault.detectors)
    observables = Counter(index for fault in witness for index in fault.observables)
    passed = (
        len(witness) == weight
        and any(times % 2 for times in observables.values())
        and not any(times % 2 for times in detectors.values())
    )
    return Check(passed, "the faults of the witness together flip an observable and no detector")


def _plain(fault: Any) -> WitnessFault:
    if hasattr(fault, "dem_error_terms"):
        targets = [term.dem_target for term in fault.dem_error_terms]
        place = next(map(_place, fault.circuit_error_locations), None)
    else:
        targets, place = fault.targets_copy(), None
    return WitnessFault(
        tuple(target.val for target in targets if target.is_relative_detector_id()),
        tuple(target.val for target in targets if target.is_logical_observable_id()),
        place,
    )


def _place(location: Any) -> Place:
    import stim

    channel = location.instruction_targets
    targets = [each.gate_target for each in channel.targets_in_range]
    paulis = [each.gate_target for each in location.flipped_pauli_product]
    return Place(
        location.tick_offset,
        str(stim.CircuitInstruction(channel.gate, targets, channel.args)),
        "*".join(f"{target.pauli_type}{target.value}" for target in paulis) or None,
        flipped_record(location),
    )
