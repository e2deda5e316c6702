"""Sweep only half of a chain that a symmetry reverses.

Let the sites be a left half, a few in the middle and a right half. A sweep of the left half gives
L(s) for each state s of the bond there: the sum over the left parts of the words in that state.
Suppose that a symmetry of the group, which keeps weights, takes the right half to the left one. The
sum over the right parts of some words is then L of the state of their images.

The words that lie within one half change neither state, and L has summed over them. So the whole
sum runs over the combinations of the other generators. Each adds L of its state, times L of its
image's state, times the weight of its letters in the middle.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qenum.codes.linalg import Echelon
from qenum.runtime import costs
from qenum.runtime.compile_choice import CompileChoice
from qenum.runtime.tasks import saved_as
from qenum.trellis.array_sweep import sum_points
from qenum.trellis.chain import Chain
from qenum.trellis.costs import kernel_seconds
from qenum.trellis.schedule import Schedule
from qenum.trellis.sweep import LaneSums, Sweep, moduli_table
from qenum.trellis.tables import LANES, LOW_SLOTS, SPLIT_BITS

_KERNEL = CompileChoice("qenum.trellis.mirror_kernel", "join_halves", 35, 5)

# From one vector's weights and moduli to the sum of the products, for each start and lane.
_Products = Callable[[np.ndarray, np.ndarray], np.ndarray]
# Turns doubles into the numbers that products are taken in.
_Numbers = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Mirror:
    """`half` is closed on the left half. `image` applies the symmetry to a row in chain order."""

    half: Chain
    image: Callable[[int], int]

    @property
    def _crossing(self) -> list[int]:
        half, n = self.half.closed, self.half.group.n
        return [row for first, last, row in self.half.spans if last >= half and first < n - half]

    @property
    def joining_seconds(self) -> float:
        return costs.MIRROR_PAIR * 2.0 ** min(len(self._crossing), 500)

    @property
    def seconds(self) -> float:
        """For one vector."""
        return kernel_seconds(self.half, 1, True) + self.joining_seconds

    def joint(self, schedule: Schedule) -> "Joint":
        """Raises `RuntimeError` unless the symmetry keeps the group."""
        group, half = self.half.group, self.half.closed
        slots = {row: 1 << slot for slot, row in schedule.final_rows}
        leading = {row & -row: row for _, _, row in self.half.spans}

        def state(word: int) -> int:
            found = 0
            while word & -word in leading:
                word, found = word ^ (row := leading[word & -word]), found ^ slots.get(row, 0)
            if word:
                raise RuntimeError("A symmetry does not keep the code. This is a fault in qenum.")
            return found

        for _, _, row in self.half.spans:
            state(self.image(row))
        middle = ((1 << (group.n - 2 * half) * group.arity) - 1) << half * group.arity
        # Eliminate on a copy of the middle, with the whole row carried along below it.
        basis, columns = Echelon(group.field), group.columns
        left = [basis.absorb((row & middle) << columns | row, columns) for row in self._crossing]
        inner = [row for row in left if row is not None]
        outer = [0]
        for row in basis.pivots.values():
            outer += [word ^ row & (1 << columns) - 1 for word in outer]
        steps, starts = (
            np.array([(state(w), state(self.image(w))) for w in words], np.int64).reshape(-1, 2)
            for words in (inner, outer)
        )
        weights = np.array([group.weight(word & middle) for word in outer])
        return Joint(steps[np.argsort(steps[:, 0])], starts, weights)


@dataclass(frozen=True)
class Joint:
    """Pairs of states, each as a mask of slots.

    Attributes:
        steps: Those of generators without a letter in the middle.
        starts: Those of all combinations of the other generators.
        weights: The number of letters that each of the starts has in the middle.
    """

    steps: np.ndarray
    starts: np.ndarray
    weights: np.ndarray


def _spanned(values: np.ndarray, combine: Callable) -> np.ndarray:
    found = np.zeros((1, *values.shape[1:]), np.int64)
    for value in values:
        found = np.concatenate([found, combine(found, value)])
    return found


class MirroredSums(LaneSums):
    """The sums over a mirror's whole chain, from sweeps of its half, with Hamming weights."""

    def __init__(
        self, mirror: Mirror, sweep: Sweep, joint: Joint, weights: np.ndarray, moduli: np.ndarray
    ):
        self._joint, self._seconds_after_sweep = joint, mirror.joining_seconds
        super().__init__(mirror.half, sweep, weights, moduli, True)

    def _job(self, sweep: Sweep, _hamming: bool) -> tuple[Callable, tuple, int]:
        return _sum_mirrored, (sweep, self._joint), 1


@saved_as("_sum_mirrored")
def _sum_mirrored(
    shared: tuple[Sweep, Joint],
    weights: np.ndarray,
    moduli: np.ndarray,
    _begin: int,
    _end: int,
    stop: np.ndarray,
) -> np.ndarray:
    whole_sums = joined_sums(*shared, _integers, stop)
    total = np.zeros((len(weights), 1, LANES), np.int64)
    for vector, (own, primes) in enumerate(zip(weights, moduli)):
        if not stop[0]:
            total[vector, 0] = whole_sums(own, primes) % primes.astype(object)
    return total


def joined_sums(sweep: Sweep, joint: Joint, numbers: _Numbers, stop: np.ndarray) -> _Products:
    """From one vector's weights and moduli to the whole chain's sum in each lane."""
    products = (_compiled if _KERNEL.compiles() else _uncompiled)(sweep, joint, numbers, stop)

    def whole_sums(weights: np.ndarray, moduli: np.ndarray) -> np.ndarray:
        middle = numbers(weights[0, 1]) ** numbers(joint.weights[:, None])
        return (products(weights, moduli) * middle).sum(axis=0)

    return whole_sums


def _integers(values: np.ndarray) -> np.ndarray:
    return values.astype(np.int64).astype(object)


def _compiled(sweep: Sweep, joint: Joint, numbers: _Numbers, stop: np.ndarray) -> _Products:
    from qenum.trellis.mirror_kernel import join_halves
    from qenum.trellis.point_kernel import contract_points

    schedule, buffers = sweep.schedule, sweep.buffers(1)
    places = tuple(_spanned(each, np.add) for each in np.split(schedule.strides, [LOW_SLOTS]))
    no_outputs = np.zeros(0, np.int64), np.zeros((1, 0, LANES))

    def products(weights: np.ndarray, moduli: np.ndarray) -> np.ndarray:
        table, parts = moduli_table(moduli[None]), np.zeros((len(joint.starts), 3, LANES))
        arguments = sweep.offset, sweep.site_class, weights[None], table, True, *no_outputs
        contract_points(schedule.tables, schedule.twins(True), *arguments, buffers, stop)
        join_halves(buffers.state, places, joint.steps, joint.starts, table[0], parts, stop)
        low, mixed, high = numbers(parts).transpose(1, 0, 2)
        return low + mixed * 2**SPLIT_BITS + high * 4**SPLIT_BITS

    return products


def _uncompiled(sweep: Sweep, joint: Joint, numbers: _Numbers, stop: np.ndarray) -> _Products:
    schedule, pairs = sweep.schedule, _spanned(joint.steps, np.bitwise_xor)
    masks = _spanned(np.array([1 << slot for slot, _ in schedule.final_rows]), np.bitwise_xor)
    number = np.zeros(masks.max() + 1, np.int64)
    number[masks] = np.arange(len(masks))

    def products(weights: np.ndarray, moduli: np.ndarray) -> np.ndarray:
        with _KERNEL.uncompiled():
            arguments = sweep.offset, sweep.site_class, weights, moduli.astype(float), stop
            sums = numbers(sum_points(schedule, *arguments))
            terms = (sums[number[pairs ^ start]].prod(axis=1) for start in joint.starts)
            return np.array([each.sum(axis=0) for each in terms])

    return products
