"""The faults of a stim circuit or error model, and the faults of a witness back in stim's terms.

The effect of a fault is the set of detectors and observables that it flips. A channel takes one
outcome at a time. It is closed if any two of its effects add up to a third, as in a depolarising
channel, and open otherwise.

A fault that some closed channel can cause is treated as independent of all others, and only the
rest are tied to their channels. This allows more sets of faults, so it cannot raise the distance.
Nor can it lower it. If a witness needs one closed channel twice, the two faults can be replaced by
their sum, which that channel can also cause. Repeating this gives a lighter witness that can really
happen.
"""

from collections.abc import Sequence
from typing import Any

from qenum.adapters import channels, locations
from qenum.adapters.model_text import Effect, errors_of, fault_of, stim_targets
from qenum.adapters.probes import ProbedCircuit
from qenum.adapters.sdk_types import is_from
from qenum.distances.faults import Fault
from qenum.distances.matching import Homes, match
from qenum.distances.result import Distance
from qenum.runtime.errors import CodeError

# The errors of a witness as an error model, and each of them as the user is shown it.
_Described = tuple[Any, list[Any]]


class Faults:
    """What can happen in a source.

    Attributes:
        distinct: Each effect that a fault can have, once.
        homes: The channels of the faults that only open channels cause.
    """

    distinct: list[Fault]
    homes: Homes

    def describe(self, witness: Sequence[Fault]) -> _Described:
        """The witness in stim's terms. It shrinks if two of its faults share a closed channel."""
        raise NotImplementedError

    def result(
        self, witness: Sequence[Fault], proof: tuple[int, str], count: int | None
    ) -> Distance:
        model, faults = self.describe(witness)
        lower, method = proof
        count = count if lower == len(witness) else None
        return Distance(lower, len(model), method, count, faults=tuple(faults), error_model=model)


class _ModelFaults(Faults):
    """The errors of an error model, which are independent by definition."""

    def __init__(self, model: Any):
        self.probabilities: dict[Fault, float] = {}
        self.has_noise = False
        for _, probability, effect in errors_of(model):
            if probability > 0:
                self.has_noise = True
                if effect:
                    self.probabilities.setdefault(fault_of(effect), probability)
        self.distinct, self.homes = list(self.probabilities), {}

    def describe(self, witness: Sequence[Fault]) -> _Described:
        model = _error_model([(fault, self.probabilities[fault]) for fault in witness])
        return model, list(model)


class _PlainFaults(_ModelFaults):
    """A circuit for which stim's own error model is right. Loops in it are analysed only once."""

    def __init__(self, circuit: Any, model: Any):
        super().__init__(model)
        self.circuit = circuit

    def describe(self, witness: Sequence[Fault]) -> _Described:
        model, _ = super().describe(witness)
        explained = self.circuit.explain_detector_error_model_errors(
            dem_filter=model, reduce_to_one_representative_error=True
        )
        places = {
            (str(place.stack_frames), place.instruction_targets.target_range_start)
            for error in explained
            for place in error.circuit_error_locations
            if any(place.instruction_targets.args)
        }
        # stim may name one channel twice, or a channel of probability zero.
        if len(places) < len(witness):
            return _ChannelFaults(self.circuit).describe(witness)
        return model, explained


class _ChannelFaults(Faults):
    """Any circuit, read outcome by outcome."""

    def __init__(self, circuit: Any):
        self.circuit, self.probed = circuit, ProbedCircuit(circuit)
        closed_home: dict[Effect, int] = {}
        open_homes: dict[Effect, list[int]] = {}
        for channel, slots in enumerate(self.probed.channels):
            effects = {effect for effect, _, _ in self.probed.outcomes(channel) if effect}
            if (len(slots) == 1 and channels.is_closed(tuple(slots[0].noise.outcomes))) or all(
                a is b or a ^ b in effects for a in effects for b in effects
            ):
                for effect in effects:
                    closed_home.setdefault(effect, channel)
            else:
                for effect in effects:
                    open_homes.setdefault(effect, []).append(channel)
        self.closed_home = {fault_of(effect): channel for effect, channel in closed_home.items()}
        self.homes = {fault_of(e): homes for e, homes in open_homes.items() if e not in closed_home}
        self.distinct = sorted([*self.closed_home, *self.homes])

    def describe(self, witness: Sequence[Fault]) -> _Described:
        chosen = [
            next((fault, s, mask) for e, s, mask in self.probed.outcomes(c) if fault_of(e) == fault)
            for c, fault in sorted(self._one_to_a_channel(witness).items())
        ]
        model = _error_model([(fault, slot.noise.outcomes[mask]) for fault, slot, mask in chosen])
        return model, locations.explain(self.circuit, chosen)

    def _one_to_a_channel(self, witness: Sequence[Fault]) -> dict[int, Fault]:
        waiting = [fault for fault in witness if fault in self.closed_home]
        taken: dict[int, Fault] = {}
        while waiting:
            fault = waiting.pop()
            channel = self.closed_home[fault]
            if (other := taken.pop(channel, None)) is None:
                taken[channel] = fault
            elif other != fault:
                waiting.append((tuple(sorted({*fault[0]} ^ {*other[0]})), fault[1] ^ other[1]))
        return taken | match(witness, self.homes)[0]


def read_faults(source: Any) -> Faults:
    is_circuit = is_from(source, "stim", "Circuit")
    if not is_circuit and not is_from(source, "stim", "DetectorErrorModel"):
        raise TypeError(
            "fault_distance takes a stim.Circuit or stim.DetectorErrorModel, not "
            f"{type(source).__name__}."
        )
    if not source.num_observables:
        raise CodeError(
            "There is no observable, so no fault can be a logical one. Add OBSERVABLE_INCLUDE."
        )
    faults: Faults | None
    if is_circuit:
        faults = _circuit_faults(source) if channels.has_noise(source) else None
    else:
        faults = model if (model := _ModelFaults(source)).has_noise else None
    if faults is None:
        raise CodeError(
            "There is no noise, so there are no faults. Add noise channels of non-zero "
            "probability to the circuit."
        )
    if not faults.distinct:
        raise CodeError(
            "The noise has no effect on any observable or deterministic detector, so the fault "
            "distance is infinite. Add noise that can reach the observables."
        )
    return faults


def _circuit_faults(circuit: Any) -> Faults:
    if not channels.is_plain(circuit):
        return _ChannelFaults(circuit)
    try:
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    except ValueError:
        # Gauge detectors end up here. Any other cause is met again there, and reported.
        return _ChannelFaults(circuit)
    return _PlainFaults(circuit, model)


def _error_model(errors: Sequence[tuple[Fault, float]]) -> Any:
    import stim

    model = stim.DetectorErrorModel()
    for fault, probability in errors:
        model.append("error", probability, stim_targets(fault))
    return model
