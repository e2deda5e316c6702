"""Draw words of a chain of qubits or bits, each in proportion to the product of its weights.

A sweep that keeps its states at every cut can be run backwards. Given the coefficients of the
generators that go on past a site, those that end there are drawn in proportion to the weight of the
letter times the state before the site, which is the sum over all ways to get there.
"""

import math

import numpy as np

from qenum.runtime.tasks import Resources
from qenum.trellis.chain import Chain

BYTES_PER_STATE = 8


class WordDrawer:
    """Draws the words that are not zero on the open legs.

    Attributes:
        log_total: The logarithm of the sum of their weights.
    """

    def __init__(self, chain: Chain, weights: np.ndarray, resources: Resources):
        self._weights, self._ends = weights, [last for _, last, _ in chain.spans]
        self._letters = [chain.group.letters_of(row) for _, _, row in chain.spans]
        starting: list[list[int]] = [[] for _ in weights]
        for generator, (first, _, _) in enumerate(chain.spans):
            starting[first].append(generator)
        # For each cut, the generators across it as the digits of a state's index, and the states.
        self._live: list[list[int]] = [[]]
        self._states, self._active, log = [np.ones(1)], [], 0.0
        for site, fresh in enumerate(starting):
            resources.check_time()
            self._active.append(active := self._live[-1] + fresh)
            letters = np.zeros(1, np.uint8)
            for generator in active:
                letters = np.append(letters, letters ^ self._letters[generator].get(site, 0))
            joint = weights[site][letters].reshape(-1, len(self._states[-1])) * self._states[-1]
            for place in reversed(range(len(active))):
                if self._ends[active[place]] == site:
                    pairs = joint.reshape(-1, 2, 2**place)
                    joint = pairs[:, 0] + pairs[:, 1]
            log += math.log(peak := joint.max())
            self._states.append(joint.reshape(-1) / peak)
            self._live.append([generator for generator in active if self._ends[generator] > site])
        total = self._states[-1][1:].sum()
        self.log_total = log + math.log(total) if total else -math.inf

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        """The letters of each word, by site."""
        last = self._states[-1][1:]
        output = 1 + random.choice(len(last), count, p=last / last.sum())
        known = {generator: output >> place & 1 for place, generator in enumerate(self._live[-1])}
        words, rows = np.zeros((count, len(self._weights)), np.uint8), np.arange(count)
        for site in reversed(range(len(self._weights))):
            ending = [each for each in self._active[site] if self._ends[each] == site]
            options = np.arange(2 ** len(ending))[:, None]
            trial = known | {each: options >> place & 1 for place, each in enumerate(ending)}
            letters, index = np.zeros((2, len(options), count), np.int64)
            for place, generator in enumerate(self._active[site]):
                letters ^= trial[generator] * self._letters[generator].get(site, 0)
                index |= trial[generator] << place
            before = self._states[site]
            chances = self._weights[site][letters] * before[index & len(before) - 1]
            choice = pick(chances, random)
            words[:, site] = letters[choice, rows]
            known |= {each: choice >> place & 1 for place, each in enumerate(ending)}
            known = {generator: known[generator] for generator in self._live[site]}
        return words


def pick(chances: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """An index of the first axis in proportion to its chance, for each place of the others."""
    running = np.cumsum(chances, axis=0)
    marks = (1 - random.random(chances.shape[1:])) * running[-1]
    return (running[:-1] < marks).sum(axis=0)
