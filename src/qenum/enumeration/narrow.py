"""Count a short and narrow binary group, or its dual, in whole polynomials of machine integers.

That needs no primes, no points and no schedule, whose setting up is most of a small job's time.

A state has a bit for each generator that spans the site. For the group the bit is the generator's
coefficient, which is summed out at its end. For the dual it is the pairing of the letters so far
with that generator, which must be zero at its end. So the two counts share only the generators.
"""

from itertools import accumulate
from typing import Any

import numpy as np

from qenum.codes.group import Group
from qenum.enumeration.route import Route
from qenum.enumeration.sums import Tally
from qenum.runtime import costs
from qenum.runtime.jit import helper_with, kernel, popcount
from qenum.runtime.settings import settings
from qenum.runtime.tasks import Resources, Task
from qenum.trellis.chain import Chain

# No count exceeds the size of the group or of its dual, which must fit a signed integer.
_MOST_BITS = 62


def _extend_in_numpy(first: Any, second: Any, copies: bool) -> None:
    second[:] = copies * first


@helper_with(_extend_in_numpy)
def _extend(first: Any, second: Any, copies: bool) -> None:
    for at in range(len(first)):
        second[at] = first[at] if copies else 0


def _weigh_in_numpy(old: Any, new: Any, masks: tuple, letters: int) -> None:
    x, z = masks
    states = np.arange(len(old))
    new[:] = old
    if letters:
        new[:, 1:] += sum(old[states ^ mask, :-1] for mask in (x, z, x ^ z)[:letters])
    else:
        moved = (np.bitwise_count(states & x) | np.bitwise_count(states & z)) & 1 > 0
        new[moved, 0], new[moved, 1:] = 0, old[moved, :-1]


@helper_with(_weigh_in_numpy)
def _weigh(old: Any, new: Any, masks: tuple, letters: int) -> None:
    """Take one site, whose digits in the generators are `masks`. The dual has `letters` there."""
    x, z = masks
    for state in range(len(old)):
        own, to = old[state], new[state]
        if letters:
            first, second, third = old[state ^ x], old[state ^ z], old[state ^ x ^ z]
            to[0] = own[0]
            for w in range(len(own) - 1):
                to[w + 1] = own[w + 1] + first[w] + (second[w] + third[w] if letters > 1 else 0)
        else:
            step = (popcount(state & x) | popcount(state & z)) & 1
            to[0] = 0
            for w in range(len(own) - step):
                to[np.uint64(w + step)] = own[w]


def _halve_in_numpy(old: Any, new: Any, bit: int, adds: bool) -> None:
    pairs = old.reshape(-1, 2, 1 << bit, old.shape[1])
    new[:] = (pairs[:, 0] + adds * pairs[:, 1]).reshape(new.shape)


@helper_with(_halve_in_numpy)
def _halve(old: Any, new: Any, bit: int, adds: bool) -> None:
    """Take the bit out of the states: add up its two values, or keep the first."""
    for state in range(len(new)):
        low = state + (state >> bit << bit)
        to, first, second = new[state], old[low], old[low + (1 << bit)]
        for w in range(len(to)):
            to[w] = first[w] + (second[w] if adds else 0)


@kernel(slowdown=20, compile_seconds=1.5)
def _count(digits: np.ndarray, ends: np.ndarray, width: int, letters: int) -> np.ndarray:
    """`digits` is by generator, site and axis, and `ends` has the span of each, in rising order."""
    sites = digits.shape[1]
    old, new = (
        np.zeros((1 << width, sites + 1), np.int64),
        np.zeros((1 << width, sites + 1), np.int64),
    )
    spanning, count, begun = np.zeros(width, np.int64), 0, 0
    old[0, 0] = 1
    for site in range(sites):
        while begun < len(ends) and ends[begun, 0] == site:
            flat, size = old.reshape(-1), (sites + 1) << count
            _extend(flat[:size], flat[size : 2 * size], letters == 0)
            spanning[count], count, begun = begun, count + 1, begun + 1
        x = z = 0
        for bit in range(count):
            x |= int(digits[spanning[bit], site, 0]) << bit
            z |= int(digits[spanning[bit], site, -1]) << bit
        _weigh(old[: 1 << count], new[: 1 << count], (x, z), letters)
        old, new = new, old
        for bit in range(count - 1, -1, -1):
            if ends[spanning[bit], 1] == site:
                count -= 1
                _halve(old[: 2 << count], new[: 1 << count], bit, letters == 0)
                old, new = new, old
                for later in range(bit, count):
                    spanning[later] = spanning[later + 1]
    return old[0]


def _run(shared: tuple, letters: int, stop: np.ndarray) -> np.ndarray:
    return _count(*shared, letters)


class Narrow(Route):
    method = "contraction"

    def __init__(self, shared: tuple, letters: int, seconds: float):
        self._task, self.seconds = Task(_run, shared, (letters,), seconds, light=True), seconds

    @staticmethod
    def applies(group: Group) -> bool:
        fits = max(len(group.rows), group.columns - len(group.rows)) <= _MOST_BITS
        return settings.counts_narrow and group.q == 2 and fits

    @classmethod
    def both(cls, chain: Chain) -> "tuple[Narrow, Narrow] | None":
        """The routes of the group and of its dual, unless others would be quicker."""
        group, steps = chain.group, [0] * (chain.group.n + 1)
        for first, last, _ in chain.spans:
            steps[first] += 1
            steps[last + 1] -= 1
        widths = list(accumulate(steps))
        seconds = costs.NARROW_TERM * group.n * sum([1 << width for width in widths])
        if seconds > costs.NARROW_RIVAL:
            return None
        shared = np.ascontiguousarray(group.digits(), np.uint8), chain.ends.copy(), max(widths)
        return cls(shared, 0, seconds), cls(shared, group.alphabet - 1, seconds)

    def tasks(self) -> list[Task]:
        return [self._task]

    def absorb(self, index: int, result: np.ndarray) -> None:
        self._counts = result.tolist()

    def finish(self, resources: Resources) -> Tally:
        return {(): {(weight,): count for weight, count in enumerate(self._counts) if count}}
