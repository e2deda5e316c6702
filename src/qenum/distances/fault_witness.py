"""The witness of a fault distance in plain values, in words and in Crumble, and a check of it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from qenum.algebra.checks import Check
from qenum.codes.origin import counted
from qenum.distances.pickling import flipped_record
from qenum.error_models.cuts import cut, path_to
from qenum.error_models.spreading import Spreading
from qenum.runtime.errors import CodeError
from qenum.runtime.printable import printable
from qenum.runtime.sdk_types import is_from

Coordinates = Mapping[int, Sequence[float]]


@dataclass(frozen=True)
class Place:
    """Where in a circuit a fault happens, and what it spreads to.

    Attributes:
        ticks: The number of TICKs before it, with loops unrolled.
        instruction: The noisy instruction, with only the targets of this channel.
        pauli: The Pauli that the fault applies, such as "X1*Z3", or None.
        measurement: The index of the result that it flips, or None.
        gate: The gate on its qubits in its tick, as in "after CX 1 3", or None.
        data_error: What it leaves on the data qubits, which may be "". None if it is not known.
        is_hook: Whether it is on an ancilla, and spreads to two or more data qubits.
    """

    ticks: int
    instruction: str
    pauli: str | None
    measurement: int | None
    gate: str | None = None
    data_error: str | None = None
    is_hook: bool | None = None


@dataclass(frozen=True)
class WitnessFault:
    """The detectors and observables that a fault flips. In an error model it has no place.

    Attributes:
        tag: That of its error or instruction.
        coordinates: Of the qubits that its place names, or in an error model of its detectors.
    """

    detectors: tuple[int, ...]
    observables: tuple[int, ...]
    place: Place | None
    tag: str = ""
    coordinates: Coordinates = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        place, tagged = self.place, f" tagged {printable(self.tag)}" if self.tag else ""
        detectors = (placed("D", i, {} if place else self.coordinates) for i in self.detectors)
        symptom = " ".join([*detectors, *(f"L{i}" for i in self.observables)])
        if place is None:
            return f"an error{tagged} that flips {symptom}"
        outcome = [self._placed(place.pauli)] if place.pauli else []
        if place.measurement is not None:
            where = "" if place.pauli else " ".join(map(_point, self.coordinates.values()))
            outcome.append(f"a flip of result {place.measurement}{where and ' at '}{where}")
        source = " ".join(filter(None, [place.instruction + tagged, place.gate]))
        text = f"tick {place.ticks}: {' with '.join(outcome)} from {source}"
        if place.is_hook:
            weight = counted(len((place.data_error or "").split("*")), "data qubit")
            text += f" is a hook, spreads to {self._placed(place.data_error)} on {weight}, and"
        elif place.data_error:
            text += f" leaves {self._placed(place.data_error)} on the data, and"
        elif place.data_error is not None:
            text += " leaves no data error, and"
        return f"{text} flips {symptom}"

    def _placed(self, pauli: str | None) -> str:
        factors = (pauli or "").split("*")
        return "*".join(placed(each[0], int(each[1:]), self.coordinates) for each in factors)


def placed(name: str, index: int, coordinates: Coordinates) -> str:
    """Such as X3(1,5)."""
    return f"{name}{index}{_point(coordinates.get(index, ()))}"


def _point(values: Sequence[float]) -> str:
    return f"({','.join(f'{value:g}' for value in values)})" if values else ""


class Scene:
    """The source round a witness. Nothing is worked out until it is asked for.

    Each method takes the `faults` of the `Distance`, which pickles those itself.
    """

    def __init__(self, source: Any, faults: Sequence[Any]):
        self._source, self._faults = source, faults

    def __getstate__(self) -> dict[str, Any]:
        """Pickling may fuse instructions, and so move their offsets. The cut is made before."""
        return {name: getattr(self, name) for name in ("_order", "_pieces", "_coordinates")}

    @cached_property
    def _order(self) -> list[int]:
        """The faults that have a place, in the order of time."""
        if not is_from(self._source, "stim", "Circuit"):
            return []
        paths = [path_to(fault.circuit_error_locations[0]) for fault in self._faults]
        return sorted(range(len(paths)), key=paths.__getitem__)

    @cached_property
    def _pieces(self) -> list[Any]:
        paths = [path_to(self._faults[index].circuit_error_locations[0]) for index in self._order]
        return cut(self._source, paths) if paths else []

    @cached_property
    def _coordinates(self) -> Coordinates:
        if self._order:
            return self._source.get_final_qubit_coordinates()
        if self._source is None:
            return {}
        flipped = {index for detectors, _ in symptoms_in(self._faults) for index in detectors}
        return self._source.get_detector_coordinates(flipped)

    def _coordinates_of(self, indices: Iterable[int]) -> Coordinates:
        return {i: tuple(self._coordinates[i]) for i in sorted(indices) if self._coordinates.get(i)}

    def plain(self, faults: Sequence[Any]) -> tuple[WitnessFault, ...]:
        if not self._order:
            return tuple(
                WitnessFault(*symptom, None, error.tag, self._coordinates_of(symptom[0]))
                for error, symptom in zip(faults, symptoms_in(faults))
            )
        spreading = Spreading(self._pieces)
        ranks = map(self._order.index, range(len(faults)))
        return tuple(self._plain(*each, spreading) for each in zip(faults, ranks))

    def _plain(self, fault: Any, rank: int, spreading: Spreading) -> WitnessFault:
        (location,) = fault.circuit_error_locations
        pauli, record = _letters(location.flipped_pauli_product), flipped_record(location)
        qubits = _qubits(channel := self._pieces[2 * rank + 1][0])
        gate, error, is_hook = spreading.of(rank, qubits, pauli, record is not None)
        data = {q: "IXYZ"[error[q]] for q in (() if error is None else error.pauli_indices())}
        texts = ["*".join(f"{a}{qubit}" for qubit, a in each.items()) for each in (pauli, data)]
        return WitnessFault(
            *_symptom([term.dem_target for term in fault.dem_error_terms]),
            Place(
                location.tick_offset,
                str(channel),
                texts[0] or None,
                record,
                gate,
                None if error is None else texts[1],
                is_hook,
            ),
            location.noise_tag,
            self._coordinates_of({*qubits, *data}),
        )

    def crumble_url(self, faults: Sequence[Any]) -> str:
        """stim's own marks are lost on many faults in loops, so they are written here."""
        if not self._order:
            raise CodeError(NO_CIRCUIT)
        urls = [piece.to_crumble_url().partition("=") for piece in self._pieces]
        texts = [text.removesuffix("_") for _, _, text in urls]
        for rank, index in enumerate(self._order):
            (location,) = faults[index].circuit_error_locations
            before, after = _marks(location, self._pieces[2 * rank + 1][0])
            texts[2 * rank + 1] = f"{_layer(before)}{texts[2 * rank + 1]};{_layer(after)}"[:-1]
        text = ";".join(filter(None, texts))
        # As in stim, since a chat program would leave a last bracket out of the link.
        return f"{urls[0][0]}={text}{'' if text[-1].isalnum() else '_'}"


NO_CIRCUIT = (
    "Crumble shows a circuit, and this distance holds none. Give ‹qenum.fault_distance› the noisy "
    "stim.Circuit itself."
)


def _marks(location: Any, channel: Any) -> tuple[dict[int, str], dict[int, str]]:
    """The Paulis before and after the channel. A wrong result is a flip that is undone after it."""
    if pauli := _letters(location.flipped_pauli_product):
        return {}, pauli
    measured = location.flipped_measurement
    letters = _letters(measured.observable) if measured else {}
    flip = {q: "Z" if letters.get(q) == "X" else "X" for q in [*letters, *_qubits(channel)][:1]}
    return flip, {} if channel.name.startswith("MR") else flip


def _layer(marks: dict[int, str]) -> str:
    text = "".join(f"MARK{letter}(0){qubit};" for qubit, letter in marks.items())
    return text and f"TICK;{text}TICK;"


def _qubits(channel: Any) -> list[int]:
    targets = () if channel.name == "MPAD" else channel.targets_copy()
    return [target.qubit_value for target in targets if target.qubit_value is not None]


def _letters(targets: Iterable[Any]) -> dict[int, str]:
    """A product may name a qubit twice."""
    product: Counter[int] = Counter()
    for each in targets:
        product[each.gate_target.value] ^= "IXZY".index(each.gate_target.pauli_type)
    return {qubit: "IXZY"[letter] for qubit, letter in product.items() if letter}


def symptoms_in(errors: Iterable[Any]) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """The detectors and the observables of each error of a model."""
    return [_symptom(error.targets_copy()) for error in errors]


def _symptom(targets: Sequence[Any]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    return (
        tuple(target.val for target in targets if target.is_relative_detector_id()),
        tuple(target.val for target in targets if target.is_logical_observable_id()),
    )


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
