"""An error model as independent sites, each of which takes one of its columns or none.

Many channels equal some independent flips, which `equal_flips.py` finds. Flips with one symptom
then add up to one column, which is a site of its own. Any other channel stays whole, as a site with
a column for each symptom. Nothing is approximated.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.codes.sdk_names import DetectorErrorModel
from qenum.error_models.channel_lists import Channel, ChannelList
from qenum.error_models.equal_flips import equal_flips
from qenum.error_models.loops import Fault, added
from qenum.error_models.model_text import stim_model
from qenum.runtime.deadline import in_time

# No channel of stim's but a chain has more independent symptoms.
_MOST_BITS = 4


@dataclass(frozen=True, eq=False)
class FaultColumns:
    """The columns of one site are neighbours.

    Attributes:
        symptoms: The detectors and the observables that each column flips.
        probabilities: Of each column, which may be 0.
        slopes: With all noise scaled by t, a column's probability is its slope times t, plus O(t²).
        none: By site, the probability of no error. As 1 less the others it would lose digits.
        sites: The site of each column.
        outcomes: For each channel, the column of each outcome, or -1 if it has none.
    """

    symptoms: Sequence[Fault]
    probabilities: np.ndarray
    slopes: np.ndarray
    none: np.ndarray
    sites: np.ndarray
    outcomes: Sequence[Sequence[int]]
    source: ChannelList

    @cached_property
    def starts(self) -> np.ndarray:
        """The first column of each site, and last the number of columns."""
        return np.flatnonzero(np.diff(self.sites, prepend=-1, append=-1))

    @property
    def is_independent(self) -> bool:
        return len(self.starts) > len(self.sites)

    @cached_property
    def some(self) -> np.ndarray:
        """By site, the probability of an error."""
        return np.bincount(self.sites, self.probabilities)

    @cached_property
    def odds(self) -> np.ndarray:
        """Each column's probability over that of no error on its site, which must not be 0."""
        return self.probabilities / self.none[self.sites]

    def log_of_no_error(self, sites: np.ndarray | slice = slice(None)) -> float:
        return -float(np.log1p(np.bincount(self.sites, self.odds)[sites]).sum())

    def shared_sites(self) -> Iterable[range]:
        """The columns of each site that has several."""
        for site in in_time(np.flatnonzero(np.diff(self.starts) > 1).tolist()):
            yield range(self.starts[site], self.starts[site + 1])

    def budget(self, shares: np.ndarray) -> dict[str, float]:
        """Hand each column's share to its channels, as they add to its slope. Largest first."""
        per_slope = [*(shares / np.where(self.slopes > 0, self.slopes, 1)).tolist(), 0.0]
        totals: defaultdict[str, float] = defaultdict(float)
        for channel, columns in in_time(zip(self.source.channels, self.outcomes)):
            if share := sum(per_slope[c] * p for c, p in zip(columns, channel.probabilities)):
                totals[self.source.name_of(channel)] += share
        return dict(sorted(totals.items(), key=lambda pair: -pair[1]))

    def as_errors(self, sets: Sequence[Sequence[int]]) -> list[DetectorErrorModel]:
        """Each error is tagged with its likeliest channel, or for a code with its Pauli."""
        wanted, causes = {column for own in sets for column in own}, dict[int, tuple[float, str]]()
        for channel, columns in zip(self.source.channels, self.outcomes):
            for at in range(0 if wanted.isdisjoint(columns) else len(columns)):
                if columns[at] in wanted:
                    is_qubit = isinstance(channel.place, int)
                    name = (
                        f"{'XZY'[at]}{channel.place}" if is_qubit else self.source.name_of(channel)
                    )
                    cause = channel.probabilities[at], name
                    causes[columns[at]] = max(cause, causes.get(columns[at], cause))
        return [
            stim_model((*self.symptoms[c], self.probabilities[c], causes[c][1]) for c in own)
            for own in sets
        ]


def columns_of(source: ChannelList, scale: float = 1, split: bool = True) -> FaultColumns:
    """With all noise scaled. Without `split`, each channel is a site and each outcome a column."""
    symptoms: list[int] = []
    probabilities: list[float] = []
    slopes: list[float] = []
    none: list[float] = []
    sites: list[int] = []
    merged: dict[int, int] = {}
    outcomes = []

    def new_columns(own: Iterable[int], nothing: float = 1) -> dict[int, int]:
        site, first = len(none), len(symptoms)
        none.append(nothing)
        for symptom in own:
            symptoms.append(symptom)
            probabilities.append(0.0)
            slopes.append(0.0)
            sites.append(site)
        return dict(zip(symptoms[first:], range(first, len(symptoms))))

    for channel in in_time(source.channels):
        flips = _independent_flips(channel, source.symptoms, scale) if split else None
        if flips is None:
            whole = channel.by_symptom(scale)
            nothing = whole.pop(0)
            column_of = new_columns(whole, nothing)
            for symptom, probability in whole.items():
                probabilities[column_of[symptom]] = probability
        else:
            column_of = merged
            for symptom, flip, stay in flips:
                if symptom not in merged:
                    merged.update(new_columns([symptom]))
                site = sites[column := merged[symptom]]
                odd, even = probabilities[column], none[site]
                probabilities[column], none[site] = (
                    odd * stay + even * flip,
                    even * stay + odd * flip,
                )
        outcomes.append([column_of.get(symptom, -1) for symptom in channel.symptoms])
        for column, probability in zip(outcomes[-1], channel.probabilities):
            if column >= 0:
                slopes[column] += scale * probability
    tables = np.array(probabilities), np.array(slopes), np.array(none), np.array(sites, np.int64)
    return FaultColumns([source.symptoms[each] for each in symptoms], *tables, outcomes, source)


def _independent_flips(
    channel: Channel, symptoms: Sequence[Fault], scale: float
) -> list[tuple[int, float, float]] | None:
    """Flips that add up to the channel, if any do: a symptom, its probability, and 1 less that."""
    is_several = len(set(channel.symptoms) - {0}) > 1
    given = channel.masks, channel.probabilities, scale
    if is_several and channel.masks and (flips := equal_flips(*given)):
        return [(s, p, 1 - p) for s, p in zip(channel.symptoms, flips) if s and any(symptoms[s])]
    whole = channel.by_symptom(scale)
    nothing = whole.pop(0)
    if not is_several:
        return [(*each, nothing) for each in whole.items()]
    # Outcomes that the detectors cannot tell apart may add up to a channel that splits.
    letters = letters_of([symptoms[each] for each in whole], _MOST_BITS)
    if letters and len(whole) == len(set(letters) - {0}) == 2 ** max(letters).bit_length() - 1:
        flips = equal_flips(tuple(letters), tuple(whole.values()), 1)
        return [(s, p, 1 - p) for s, p in zip(whole, flips)] or None
    return None


def letters_of(symptoms: Iterable[Fault], most_bits: int) -> list[int] | None:
    """Each as a mask of the independent ones among them, or None if those are too many."""
    span: dict[Fault, int] = {((), 0): 0}
    letters = []
    for symptom in in_time(symptoms):
        if symptom not in span:
            if (bit := len(span)) >> most_bits:
                return None
            span |= {added(symptom, other): letter | bit for other, letter in span.items()}
        letters.append(span[symptom])
    return letters
