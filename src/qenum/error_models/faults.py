"""The faults of a stim circuit or error model, and the faults of a witness back in stim's terms.

The symptom of a fault is the set of detectors and observables that it flips. A channel takes one
outcome at a time. It is closed if any two of its symptoms add up to a third, as in a depolarising
channel, and open otherwise.

A fault that some closed channel can cause is treated as independent of all others, and only the
rest are tied to their channels. This allows more sets of faults, so it cannot raise the distance.
Nor can it lower it. If a witness needs one closed channel twice, the two faults can be replaced by
their sum, which that channel can also cause. Repeating this gives a lighter witness that can really
happen.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

from qenum.error_models import instructions, locations, stim_costs
from qenum.error_models.channel_lists import ChannelList, of_circuit
from qenum.error_models.cuts import path_to
from qenum.error_models.instructions import PRODUCT
from qenum.error_models.loops import Block, Error, Fault, added, is_closed
from qenum.error_models.matching import Homes, match
from qenum.error_models.model_text import all_errors, fault_from, stim_model
from qenum.runtime import costs
from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import Contradiction

# The errors of a witness as an error model, and each of them as the user is shown it.
Described = tuple[Any, list[Any]]


class Faults:
    """What can happen in a source.

    Attributes:
        distinct: Each symptom that a fault can have, once.
        homes: The channels of the faults that only open channels cause.
        describing_seconds: The estimated time of `describe`, which follows the search's deadline.
        origin: The stim circuit or error model, unless the source is a code.
        chosen: A mask of the observables that count, which is -1 for all.
    """

    distinct: list[Fault]
    homes: Homes
    describing_seconds = 0.0
    origin: Any
    chosen = -1

    def describe(self, witness: Sequence[Fault], locating: bool = True) -> Described:
        """The witness in stim's terms. It shrinks if two of its faults share a closed channel.

        Without `locating`, it must be of the least weight, and the faults come without places.
        """
        raise NotImplementedError


class ModelFaults(Faults):
    """The errors of an error model, which are independent by definition."""

    def __init__(self, errors: Iterable[Error], origin: Any = None):
        self.origin = origin
        self._errors: dict[Fault, Error] = {}
        for error in in_time(errors):
            self._errors.setdefault(error[:2], error)
        self._errors.pop(((), 0), None)
        self.distinct, self.homes = list(self._errors), {}

    def describe(self, witness: Sequence[Fault], locating: bool = True) -> Described:
        model = stim_model(map(self._errors.__getitem__, witness))
        return model, list(model)


class PlainFaults(ModelFaults):
    """A circuit for which stim's own error model is right. Loops in it are analysed only once."""

    def __init__(self, circuit: Any, model: Block, size: int):
        errors = all_errors(model)
        # A witness that is not the lightest often needs a second pass.
        self.describing_seconds = 2 * stim_costs.EXPLAINING_SECONDS * size
        stim_costs.require_time(self.describing_seconds, "locate a witness's faults")
        super().__init__(errors, circuit)

    def describe(self, witness: Sequence[Fault], locating: bool = True) -> Described:
        model, errors = super().describe(witness)
        if not locating:
            return model, errors
        explained = locations.found_by_stim(self.origin, model)
        if len(explained) < len(witness):
            return ChannelFaults.of(self.origin).describe(witness)
        # stim may name one channel twice, which can then cause the sum of the two faults.
        sums: dict[tuple[str, int], Fault] = {}
        for error in explained:
            (at,) = error.circuit_error_locations
            channel = str(at.stack_frames), at.instruction_targets.target_range_start
            sums[channel] = added(sums.get(channel, ((), 0)), _fault_of_explained(error))
        if len(sums) == len(witness):
            explained.sort(key=lambda error: path_to(error.circuit_error_locations[0]))
            return super().describe(list(map(_fault_of_explained, explained)))[0], explained
        times = Counter(sums.values())
        return self.describe([each for each in times if any(each) and times[each] % 2])


class ChannelFaults(Faults):
    """Any source, read outcome by outcome.

    `plain` is stim's model of a circuit for which that is right, and then gives the probabilities.
    """

    def __init__(self, source: ChannelList, circuit: Any = None, plain: Block | None = None):
        self.source, self.origin, self.plain = source, circuit, plain
        symptoms = source.symptoms
        self.closed_home: dict[Fault, int] = {}
        open_homes: dict[Fault, list[int]] = {}
        for index, channel in in_time(enumerate(source.channels)):
            own = {symptoms[each] for each in compress(channel.symptoms, channel.probabilities)}
            own.discard(((), 0))
            masks = tuple(compress(channel.masks, channel.probabilities))
            if (masks and instructions.is_closed(masks)) or is_closed(own):
                for fault in own:
                    self.closed_home.setdefault(fault, index)
            else:
                for fault in own:
                    open_homes.setdefault(fault, []).append(index)
        self.homes = {f: homes for f, homes in open_homes.items() if f not in self.closed_home}
        check_time(costs.SORTED_FAULT * (len(self.closed_home) + len(self.homes)))
        self.distinct = sorted([*self.closed_home, *self.homes])

    @classmethod
    def of(
        cls, circuit: Any, kept: int | None = None, plain: Block | None = None
    ) -> "ChannelFaults":
        """With `kept`, it is a window of that many passes at each end of every loop."""
        return cls(of_circuit(circuit, kept), circuit, plain)

    def describe(self, witness: Sequence[Fault], locating: bool = True) -> Described:
        errors, places = [], []
        for index, fault in sorted(self._one_to_a_channel(witness).items()):
            channel = self.source.channels[index]
            outcomes = enumerate(zip(channel.symptoms, channel.probabilities))
            alike = [i for i, (each, p) in outcomes if p and self.source.symptoms[each] == fault]
            at = min(alike, key=lambda i: channel.masks[i].bit_count() if channel.masks else 0)
            errors.append((*fault, self._probability(fault, channel.probabilities[at]), ""))
            if isinstance(slots := channel.place, int):
                errors[-1] = (*errors[-1][:3], f"{'XZY'[at]}{slots}")
            elif locating and not isinstance(slots, str):
                outcome = (slots[0], channel.masks[at]) if channel.masks else (slots[at], PRODUCT)
                places.append((fault, *outcome))
        model = stim_model(errors)
        return model, locations.explain(self.origin, places) if places else list(model)

    def _probability(self, fault: Fault, of_outcome: float) -> float:
        probability = of_outcome if self.plain is None else self.plain.probability_of(fault)
        if probability is None:
            raise Contradiction("A fault of the witness is not in the circuit's error model.")
        return probability

    def _one_to_a_channel(self, witness: Sequence[Fault]) -> dict[int, Fault]:
        waiting = [fault for fault in witness if fault in self.closed_home]
        taken: dict[int, Fault] = {}
        while waiting:
            fault = waiting.pop()
            channel = self.closed_home[fault]
            if (other := taken.pop(channel, None)) is None:
                taken[channel] = fault
            elif other != fault:
                waiting.append(added(fault, other))
        return taken | match(witness, self.homes)[0]


def _fault_of_explained(error: Any) -> Fault:
    return fault_from(term.dem_target for term in error.dem_error_terms)
