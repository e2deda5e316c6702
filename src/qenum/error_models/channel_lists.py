"""The channels of a circuit, an error model or a noisy code. Each takes one outcome at a time."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from qenum.codes.group import Group
from qenum.error_models.instructions import CORRELATED, targets_text
from qenum.error_models.loops import Error, Fault
from qenum.error_models.model_text import stim_targets
from qenum.error_models.probes import ProbedCircuit, Slot, fault_of
from qenum.runtime.deadline import in_time

# Probabilities that stand for a sum of 1 may fall short of it by this much.
_ROUNDING = 3e-16


class Channel(NamedTuple):
    """One place where noise acts.

    Attributes:
        symptoms: For each outcome, the number of its symptom. Number 0 flips nothing.
        probabilities: Of each outcome. In a chain of correlated errors, if no earlier one came.
        masks: The bits that each outcome flips, or none for a chain.
        place: In a circuit, the slot of the channel or of each branch of the chain. For an error
            of a model it is the tag, and for a code the qubit.
    """

    symptoms: tuple[int, ...]
    probabilities: tuple[float, ...]
    masks: tuple[int, ...]
    place: Sequence[Slot] | str | int

    def by_symptom(self, scale: float) -> dict[int, float]:
        """The probability of each symptom, 0 included, with the instruction's arguments scaled."""
        totals, left = defaultdict[int, float](float), 1.0
        for symptom, probability in zip(self.symptoms, self.probabilities):
            totals[symptom] += left * scale * probability
            left *= 1 if self.masks else 1 - scale * probability
        if self.masks:
            left = 1 - scale * math.fsum(self.probabilities)
            left *= left > _ROUNDING or len(self.masks) == 1
        totals[0] += max(left, 0)
        return totals


@dataclass(frozen=True)
class ChannelList:
    """All channels in order, with loops unrolled.

    Attributes:
        symptoms: The detectors and observables that an outcome flips, by its number.
        has_gauges: Whether some detector is random without noise. Symptoms that differ only by such
            flips are then one.
    """

    symptoms: Sequence[Fault]
    channels: Sequence[Channel]
    num_detectors: int
    num_observables: int
    has_gauges: bool = False

    @property
    def largest_scale(self) -> float:
        """The factor on all noise at which some channel becomes certain."""
        totals = ((sum if each.masks else max)(each.probabilities) for each in self.channels)
        return 1 / top if (top := max(totals, default=0)) else math.inf

    def only(self, chosen: int) -> "ChannelList":
        """With just the observables of this mask."""
        numbers = _numbering(((), 0))
        new = [numbers[flipped, mask & chosen] for flipped, mask in in_time(self.symptoms)]
        channels = [
            each._replace(symptoms=tuple(new[old] for old in each.symptoms))
            for each in in_time(self.channels)
        ]
        return replace(self, symptoms=list(numbers), channels=channels)

    def name_of(self, channel: Channel) -> str:
        """Its instruction, tag and targets, which all passes of a loop share."""
        if isinstance(place := channel.place, int):
            return f"qubit {place}"
        if isinstance(place, str):
            targets = " ".join(map(str, stim_targets(self.symptoms[channel.symptoms[0]])))
            return _named("error", place, targets)
        return "; ".join(
            _named(noise.name, noise.tag, targets_text(noise.targets[slice(*noise.spans[span])]))
            for noise, span, *_ in place
        ).replace(" * ", "*")


def _named(instruction: str, tag: str, targets: str) -> str:
    return f"{instruction}[{tag}] {targets}" if tag else f"{instruction} {targets}"


def _numbering(nothing: object) -> defaultdict:
    numbers: defaultdict = defaultdict(itertools.count().__next__)
    numbers[nothing]
    return numbers


def of_circuit(circuit: Any, kept: int | None = None) -> ChannelList:
    """With `kept`, only that many passes at each end of a loop have channels."""
    probed = ProbedCircuit(circuit, kept)
    numbers, channels = _numbering(frozenset()), []
    for slots in in_time(probed.channels):
        symptoms = tuple(map(numbers.__getitem__, itertools.chain(*map(probed.symptoms, slots))))
        if (noise := slots[0].noise).name in CORRELATED:
            branches = tuple(each.noise.probabilities[0] for each in slots)
            channels.append(Channel(symptoms, branches, (), slots))
        else:
            channels.append(Channel(symptoms, noise.probabilities, noise.masks, slots))
    sizes = circuit.num_detectors, circuit.num_observables
    return ChannelList(list(map(fault_of, in_time(numbers))), channels, *sizes, probed.has_gauges)


def of_errors(errors: Iterable[Error], detectors: int, observables: int) -> ChannelList:
    numbers = _numbering(((), 0))
    channels = [
        Channel((numbers[flipped, mask],), (probability,), (1,), tag)
        for flipped, mask, probability, tag in in_time(errors)
        if flipped or mask
    ]
    return ChannelList(list(numbers), channels, detectors, observables)


def of_code(checks: Group, logicals: Sequence[int], probabilities: np.ndarray) -> ChannelList:
    """`probabilities` has those of X, Z and Y for each qubit. The logicals are the observables."""
    flipped: list[list[int]] = [[] for _ in range(3 * checks.n)]
    masks = [0] * len(flipped)
    for index, row in in_time(enumerate([*checks.rows, *logicals])):
        for site, letter in checks.letters_of(row).items():
            for other in {1, 2, 3} - {letter}:
                if index < len(checks.rows):
                    flipped[3 * site + other - 1].append(index)
                else:
                    masks[3 * site + other - 1] |= 1 << index - len(checks.rows)
    channels = [
        Channel((3 * site + 1, 3 * site + 2, 3 * site + 3), tuple(row), (1, 2, 3), site)
        for site, row in enumerate(probabilities.tolist())
    ]
    symptoms = [((), 0), *zip(map(tuple, flipped), masks)]
    return ChannelList(symptoms, channels, len(checks.rows), len(logicals))
