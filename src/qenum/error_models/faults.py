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

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from qenum.error_models import channels, locations, stim_costs
from qenum.error_models.loops import Block, Error, Fault
from qenum.error_models.matching import Homes, match
from qenum.error_models.model_text import (
    Effect,
    all_errors,
    effect_of,
    fault_from,
    fault_of,
    stim_targets,
)
from qenum.error_models.pieces import sorted_in_pieces
from qenum.error_models.probes import ProbedCircuit
from qenum.runtime.errors import Contradiction

# The errors of a witness as an error model, and each of them as the user is shown it.
_Described = tuple[Any, list[Any]]


class Faults:
    """What can happen in a source.

    Attributes:
        distinct: Each effect that a fault can have, once.
        homes: The channels of the faults that only open channels cause.
        describing_seconds: The estimated time of `describe`, which follows the search's deadline.
    """

    distinct: list[Fault]
    homes: Homes
    describing_seconds = 0.0

    def describe(self, witness: Sequence[Fault]) -> _Described:
        """The witness in stim's terms. It shrinks if two of its faults share a closed channel."""
        raise NotImplementedError


class ModelFaults(Faults):
    """The errors of an error model, which are independent by definition."""

    def __init__(self, errors: Iterable[Error]):
        self.probabilities: dict[Fault, float] = {}
        for detectors, mask, probability, _ in errors:
            if detectors or mask:
                self.probabilities.setdefault((detectors, mask), probability)
        self.distinct, self.homes = list(self.probabilities), {}

    def describe(self, witness: Sequence[Fault]) -> _Described:
        model = _error_model([(fault, self.probabilities[fault]) for fault in witness])
        return model, list(model)


class PlainFaults(ModelFaults):
    """A circuit for which stim's own error model is right. Loops in it are analysed only once."""

    def __init__(self, circuit: Any, model: Block, size: int, deadline: float):
        errors = all_errors(model)
        # A witness that is not the lightest often needs a second pass.
        self.circuit, self.describing_seconds = circuit, 2 * stim_costs.EXPLAINING_SECONDS * size
        stim_costs.require_time(self.describing_seconds, deadline, "locate a witness's faults")
        super().__init__(errors)

    def describe(self, witness: Sequence[Fault]) -> _Described:
        model, _ = super().describe(witness)
        explained = locations.found_by_stim(self.circuit, model)
        if len(explained) < len(witness):
            return ChannelFaults(self.circuit).describe(witness)
        # stim may name one channel twice, which can then cause the sum of the two faults.
        sums: dict[tuple[str, int], Effect] = {}
        for error in explained:
            (at,) = error.circuit_error_locations
            channel = str(at.stack_frames), at.instruction_targets.target_range_start
            effect = effect_of(*_fault_of_explained(error))
            sums[channel] = sums.get(channel, frozenset()) ^ effect
        if len(sums) == len(witness):
            # stim explains the errors in an order of its own.
            return super().describe(list(map(_fault_of_explained, explained)))[0], explained
        times = Counter(sums.values())
        return self.describe([fault_of(e) for e in times if e and times[e] % 2])


class ChannelFaults(Faults):
    """Any circuit, read outcome by outcome.

    With `kept`, it is a window of that many passes at each end of every loop. `plain` is stim's
    model of a circuit for which that is right, and then gives the probabilities.
    """

    def __init__(
        self,
        circuit: Any,
        deadline: float = math.inf,
        kept: int | None = None,
        plain: Block | None = None,
    ):
        self.circuit, self.plain = circuit, plain
        self.probed = ProbedCircuit(circuit, deadline, kept)
        closed_home: dict[Effect, int] = {}
        open_homes: dict[Effect, list[int]] = {}
        for channel, slots in enumerate(self.probed.channels):
            effects = self.probed.effects(channel)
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
        self.distinct = sorted_in_pieces([*self.closed_home, *self.homes])

    def describe(self, witness: Sequence[Fault]) -> _Described:
        chosen = [
            next((fault, s, mask) for e, s, mask in self.probed.outcomes(c) if fault_of(e) == fault)
            for c, fault in sorted(self._one_to_a_channel(witness).items())
        ]
        errors = [(f, self._probability(f, slot.noise.outcomes[mask])) for f, slot, mask in chosen]
        return _error_model(errors), locations.explain(self.circuit, chosen)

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
                waiting.append((tuple(sorted({*fault[0]} ^ {*other[0]})), fault[1] ^ other[1]))
        return taken | match(witness, self.homes)[0]


def _fault_of_explained(error: Any) -> Fault:
    return fault_from(term.dem_target for term in error.dem_error_terms)


def _error_model(errors: Sequence[tuple[Fault, float]]) -> Any:
    import stim

    model = stim.DetectorErrorModel()
    for fault, probability in errors:
        model.append("error", probability, stim_targets(fault))
    return model
