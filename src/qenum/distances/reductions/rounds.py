"""Guess from the faults alone which detectors are one check in successive rounds.

Nothing here proves anything. The guess says which detectors to merge, and any merging is sound.

A measurement error flips no observable, and two successive detectors of one check, or three where a
detector compares three rounds. So do some other faults. But a measurement error can arise at every
gate of its check, so it is the sum of two other faults in more ways than they are. The likeliest
links are joined first, into chains that no fault meets at two distant places.

A light check has few such ways, and its first round may be taken for one of its neighbour. The
chains then come out uneven, and are joined again so that no fault may even skip a round.
"""

import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from qenum.codes.triangular import rows_by_column
from qenum.distances.reductions.reduction import Reduction
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import in_time

_Link = tuple[int, int]
# A fault flips detectors of one check that are at most this many rounds apart.
_REACH = 2
# With fewer detectors to a chain on average, merging saves too little.
_FEWEST_ROUNDS = 3
# A few irregular rounds in a long model spoil the likeness. Merging must then save this factor.
_LEAST_GAIN = 8
_KEY_BITS = 60
# The work grows with the square of the faults on a detector, and of the detectors of a fault.
_MOST_ON_DETECTOR, _MOST_IN_FAULT = 2000, 100


class _Incidence:
    """The faults on each detector, and a key for each fault such that keys add as faults do."""

    def __init__(self, faults: Sequence[Fault]):
        self.faults = faults
        self.on = rows_by_column(detectors for detectors, _ in faults)
        generator = random.Random(0)
        self.keys = keys = [mask << _KEY_BITS for _, mask in faults]
        for indices in in_time(self.on.values()):
            key = generator.getrandbits(_KEY_BITS)
            for index in indices:
                keys[index] ^= key
        self.known = set(keys)

    @cached_property
    def near(self) -> dict[int, Counter[int]]:
        """How many faults each detector shares with each other."""
        faults = self.faults
        return {
            detector: Counter(itertools.chain.from_iterable(faults[i][0] for i in indices))
            for detector, indices in in_time(self.on.items())
        }

    def candidates(self, size: int) -> Iterator[tuple[int, tuple[int, ...]]]:
        return ((i, d) for i, (d, mask) in enumerate(self.faults) if len(d) == size and not mask)

    def splits(self, index: int, detector: int) -> int:
        """In how many ways the fault is a sum of two, one of which meets it just here."""
        key, keys, known, faults = self.keys[index], self.keys, self.known, self.faults
        others = set(faults[index][0]) - {detector}
        parts = [i for i in self.on[detector] if keys[i] ^ key in known]
        return sum(others.isdisjoint(faults[i][0]) for i in parts)


class DetectorChains:
    """`chains` has the detectors of each check in order, forwards or backwards in time.

    Attributes:
        length: That of the longest chain.
        period: 1 where a detector compares two rounds, and 3 where it compares three.
    """

    def __init__(
        self, incidence: _Incidence, chains: list[list[int]], observables: int, period: int
    ):
        self._incidence, self.chains, self._observables = incidence, chains, observables
        self.length = max(map(len, chains), default=0)
        self.period = period

    @property
    def mean_length(self) -> float:
        return len(self._incidence.on) / max(len(self.chains), 1)

    def ring(self, width: int) -> Reduction:
        """Add up the detectors of each check that lie a multiple of `width` rounds apart."""
        merge = {
            detector: number * width + place % width
            for number, chain in enumerate(self.chains)
            for place, detector in enumerate(chain)
        }
        return Reduction(merge, self._observables)

    @cached_property
    def merged(self) -> Reduction:
        """A detector for each check, which no measurement error flips."""
        return self.ring(1) if self.period == 1 else self._one_basis()

    @cached_property
    def merged_faults(self) -> list[Fault]:
        return self.merged.images(self._incidence.faults)

    @cached_property
    def times(self) -> dict[int, int]:
        """The round of each detector, with chains laid so that most faults are in one round."""
        near, times = self._incidence.near, dict[int, int]()
        chain_of = {detector: chain for chain in self.chains for detector in chain}
        for first in sorted(self.chains, key=len, reverse=True):
            queue = [first]
            for chain in in_time(queue):
                if chain[0] in times:
                    continue
                votes: Counter[tuple[int, int]] = Counter({(1, 0): 0})
                for place, detector in enumerate(chain):
                    for other, shared in near[detector].items():
                        if other in times:
                            votes[1, times[other] - place] += shared
                            votes[-1, times[other] + place] += shared
                # A fault often spans two rounds, which must not shift a chain past the first.
                sign, start = max(votes, key=lambda way: (self._fits(chain, *way), votes[way]))
                times.update({detector: start + sign * i for i, detector in enumerate(chain)})
                queue += [chain_of[other] for d in chain for other in near[d] if other not in times]
        return times

    def _fits(self, chain: list[int], sign: int, start: int) -> bool:
        return all(0 <= start + sign * place < self.length for place in (0, len(chain) - 1))

    def window(self, width: int) -> list[Fault]:
        """The faults that lie within `width` rounds in the middle."""
        times, incidence = self.times, self._incidence
        start = sorted(times.values())[len(times) // 2] - width // 2
        inside = {detector for detector, time in times.items() if start <= time < start + width}
        indices = sorted({index for detector in inside for index in incidence.on[detector]})
        faults = map(incidence.faults.__getitem__, indices)
        return [fault for fault in faults if inside.issuperset(fault[0])]

    def above(self, reduction: Reduction, word: Sequence[Fault]) -> list[Fault]:
        """The faults with an image in the word, and the measurement errors that can join them."""
        incidence, images = self._incidence, set(word)
        flipped = {detector for detectors, _ in word for detector in detectors}
        met = (d for d, target in reduction.merge.items() if target in flipped)
        indices = sorted({index for detector in met for index in incidence.on[detector]})
        faults = [f for i in indices if reduction.image(f := incidence.faults[i]) in images]
        touched = {detector for detectors, _ in faults for detector in detectors}
        chains = (chain for chain in self.chains if not touched.isdisjoint(chain))
        return list(dict.fromkeys([*faults, *(f for c in chains for f in self._within(c))]))

    def _on(self, chain: list[int]) -> list[Fault]:
        indices = sorted({index for detector in chain for index in self._incidence.on[detector]})
        return [self._incidence.faults[index] for index in indices]

    def _within(self, chain: list[int]) -> list[Fault]:
        inside = set(chain)
        return [fault for fault in self._on(chain) if inside.issuperset(fault[0])]

    def _one_basis(self) -> Reduction:
        """Where the basis turns in each round, two rounds in every three add up to one basis.

        The first and the last detector fit only one of the three choices. Where faults on the data
        hide this, the choice is the one that agrees best with the neighbouring checks.
        """
        merge: dict[int, int] = {}
        unsure = []
        for number, chain in in_time(enumerate(self.chains)):
            within = [detectors for detectors, _ in self._within(chain)]
            flips = {
                sum(len(kept.intersection(each)) % 2 for each in within): kept
                for kept in _two_in_three(chain)
            }
            merge.update(dict.fromkeys(flips[min(flips)], number))
            unsure += [number] * bool(min(flips))
        for number in unsure:
            chain = self.chains[number]
            faults = self._on(chain)
            around = {d for detectors, _ in faults for d in detectors}.difference(chain)
            rest = {d: merge[d] for d in around if d in merge}
            choices = (rest | dict.fromkeys(kept, number) for kept in _two_in_three(chain))
            best = min(choices, key=lambda m: len(Reduction(m, self._observables).images(faults)))
            for detector in chain:
                merge.pop(detector, None)
            merge.update(best)
        return Reduction(merge, self._observables)


def _two_in_three(chain: list[int]) -> list[set[int]]:
    """An end may be kept out of turn, since it compares fewer rounds."""
    choices = [
        {detector for place, detector in enumerate(chain) if place % 3 != phase}.union(ends)
        for phase in range(3)
        for ends in ((), chain[:1], chain[-1:])
    ]
    return [kept for index, kept in enumerate(choices) if kept and kept not in choices[:index]]


def find_rounds(faults: Sequence[Fault], observables: int) -> DetectorChains | None:
    """None if no guess makes the faults of different rounds look alike."""
    incidence = _Incidence(faults)
    if any(len(indices) > _MOST_ON_DETECTOR for indices in incidence.on.values()) or any(
        len(detectors) > _MOST_IN_FAULT for detectors, _ in faults
    ):
        return None
    # Neighbouring checks share many faults, and the rounds of one check share few.
    scores = {
        (a, b): (incidence.splits(index, a), -incidence.near[a][b])
        for index, (a, b) in in_time(incidence.candidates(2))
    }
    links = sorted(scores, key=scores.__getitem__, reverse=True)

    def guess(period: int, reach: int) -> DetectorChains:
        chains = _Chains(incidence, _strips(incidence) if period == 3 else [], reach)
        chains.join([link for link in links if period == 1 or chains.has_lone_end(link)])
        return DetectorChains(incidence, chains.all(), observables, period)

    guesses = []
    for period in (1, 3):
        rounds = guess(period, _REACH)
        if period == 1 and _FEWEST_ROUNDS <= rounds.mean_length < rounds.length:
            rounds = min(rounds, guess(1, 1), key=lambda each: len(each.merged_faults))
        length = rounds.mean_length
        if length >= _FEWEST_ROUNDS and len(rounds.merged_faults) * length <= len(faults):
            return rounds
        guesses += [rounds] * (length > _LEAST_GAIN)
    best = min(guesses, key=lambda each: len(each.merged_faults), default=None)
    return best if best and len(best.merged_faults) * _LEAST_GAIN <= len(faults) else None


def _strips(incidence: _Incidence) -> list[list[int]]:
    """Chains in which every three successive detectors are a likely measurement error."""
    scores: dict[tuple[int, ...], tuple[int, int]] = {}
    thirds: defaultdict[_Link, dict[int, tuple[int, int]]] = defaultdict(dict)
    for index, detectors in in_time(incidence.candidates(3)):
        least, middle, most = sorted(incidence.splits(index, detector) for detector in detectors)
        # A measurement error splits about as often at each of its detectors.
        if 0 < most <= 2 * least:
            scores[detectors] = least, middle
            for a, b, c in itertools.permutations(detectors):
                thirds[a, b][c] = least, middle
    strips: list[list[int]] = []
    taken: set[int] = set()

    def grown(strip: list[int], least: int) -> list[int]:
        for _ in range(2):
            behind = set(strip[:-_REACH])
            while options := [
                (score, third)
                for third, score in thirds[strip[-2], strip[-1]].items()
                if score[0] >= least and third not in taken
                if incidence.near[third].keys().isdisjoint(behind)
            ]:
                behind.add(strip[-_REACH])
                strip.append(max(options)[1])
            strip.reverse()
        return strip

    # A false strip is short, so the short ones wait until the long ones have their detectors.
    for waits in (True, False):
        for seed in sorted(scores, key=scores.__getitem__, reverse=True):
            if taken.isdisjoint(seed):
                turns = ([*seed[turn:], *seed[:turn]] for turn in range(3))
                strip = max((grown(turn, scores[seed][0]) for turn in turns), key=len)
                if len(strip) > max(len(seed), len(strips[0]) - 1 if waits and strips else 0):
                    strips.append(strip)
                    taken.update(strip)
    return strips


class _Chains:
    """Paths that cover the detectors."""

    def __init__(self, incidence: _Incidence, given: list[list[int]], reach: int):
        self._near, self._reach = incidence.near, reach
        self._chain_of = {detector: [detector] for detector in incidence.on}
        self._chain_of.update({detector: chain for chain in given for detector in chain})

    def all(self) -> list[list[int]]:
        return [chain for detector, chain in self._chain_of.items() if chain[0] == detector]

    def has_lone_end(self, link: _Link) -> bool:
        return sum(len(self._chain_of[detector]) == 1 for detector in link) == 1

    def join(self, links: list[_Link]) -> None:
        chain_of = self._chain_of
        for a, b in links:
            left, right = sorted((chain_of[a], chain_of[b]), key=len, reverse=True)
            a, b = (a, b) if chain_of[a] is left else (b, a)
            if left is right or a not in (left[0], left[-1]) or b not in (right[0], right[-1]):
                continue
            if left[-1] != a:
                left.reverse()
            if right[0] != b:
                right.reverse()
            if self._is_thin(left, right):
                left += right
                chain_of.update(dict.fromkeys(right, left))

    def _is_thin(self, left: list[int], right: list[int]) -> bool:
        """Neighbouring checks share faults in every round, and not only where their chains meet."""
        for place, detector in enumerate(right):
            allowed = left[max(len(left) + place - self._reach, 0) :]
            for other in self._near[detector]:
                if self._chain_of[other] is left and other not in allowed:
                    return False
        return True
