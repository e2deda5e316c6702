"""Draw words of a chain of sections, each in proportion to the product of its weights.

A sweep that keeps its states at every cut can be run backwards. Given the coefficients of the
generators that go on past a site, those that end there are drawn in proportion to the weight of the
letter times the state before the site, which is the sum over all ways to get there.
"""

import math

import numpy as np

from qenum.runtime.tasks import Resources
from qenum.trellis.sections import Section

BYTES_PER_STATE = 8


class WordDrawer:
    """Draws the words that are not zero on the open legs.

    Attributes:
        log_total: The logarithm of the sum of their weights.
    """

    def __init__(self, sections: list[Section], weights: np.ndarray, resources: Resources):
        self._sections, self._weights = sections, weights
        self._states, log = [np.ones(1)], 0.0
        for (active, own, live), table in zip(sections, weights):
            resources.check_time()
            letters = np.zeros(1, np.uint8)
            for letter in own:
                letters = np.append(letters, letters ^ letter)
            joint = table[letters].reshape(-1, len(self._states[-1])) * self._states[-1]
            for place in reversed(range(len(active))):
                if active[place] not in live:
                    pairs = joint.reshape(-1, 2, 2**place)
                    joint = pairs[:, 0] + pairs[:, 1]
            log += math.log(peak := joint.max())
            self._states.append(joint.reshape(-1) / peak)
        total = self._states[-1][1:].sum()
        self.log_total = log + math.log(total) if total else -math.inf

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        """The letters of each word, by section."""
        last = self._states[-1][1:]
        output = 1 + random.choice(len(last), count, p=last / last.sum())
        known = {each: output >> place & 1 for place, each in enumerate(self._sections[-1].live)}
        words, rows = np.zeros((count, len(self._weights)), np.uint8), np.arange(count)
        for site, (active, own, live) in reversed(list(enumerate(self._sections))):
            ending = [each for each in active if each not in live]
            options = np.arange(2 ** len(ending))[:, None]
            trial = known | {each: options >> place & 1 for place, each in enumerate(ending)}
            letters, index = np.zeros((2, len(options), count), np.int64)
            for place, (generator, letter) in enumerate(zip(active, own)):
                letters ^= trial[generator] * letter
                index |= trial[generator] << place
            before = self._states[site]
            chances = self._weights[site][letters] * before[index & len(before) - 1]
            choice = pick(chances, random)
            words[:, site] = letters[choice, rows]
            known |= {each: choice >> place & 1 for place, each in enumerate(ending)}
            known = {generator: known[generator] for generator in active}
        return words


def pick(chances: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """An index of the first axis in proportion to its chance, for each place of the others."""
    running = np.cumsum(chances, axis=0)
    marks = (1 - random.random(chances.shape[1:])) * running[-1]
    return (running[:-1] < marks).sum(axis=0)
