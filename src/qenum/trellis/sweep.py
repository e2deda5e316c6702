"""Sum over a chain in many lanes, each with its own modulus and local weights.

A *sweep* runs along the chain once. After each site, the cell of a state holds the sum, over all
partial words that lead to that state, of the product of their letters' weights. After the last site
one cell is left, and it holds the sum over the whole coset. A *lane* is one choice of weights and
of a modulus, and eight lanes share a sweep.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qenum.codes.group import add_letters
from qenum.runtime.compile_choice import CompileChoice
from qenum.runtime.tasks import Task, ranges, saved_as, task_count
from qenum.trellis.array_sweep import sum_points
from qenum.trellis.chain import Chain, Pattern
from qenum.trellis.costs import sweep_seconds
from qenum.trellis.schedule import MOST_LINKS, Schedule, schedule_of
from qenum.trellis.tables import CELL_BYTES, LANES, MINUS_MODULUS, MODULUS, RECIPROCAL, Buffers

_KERNEL = CompileChoice("qenum.trellis.point_kernel", "contract_points", 35, 4)


class Slice(NamedTuple):
    """By site, the letter that a slice adds and its table of weights; and how often it counts."""

    offset: np.ndarray
    site_class: np.ndarray
    size: int = 1


# From a slice and the stop flag to the sums, by vector, output and lane.
_SumSlice = Callable[[Slice, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Sweep:
    """What each task of one contraction shares."""

    schedule: Schedule
    offset: np.ndarray
    sliced: np.ndarray
    site_class: np.ndarray

    @classmethod
    def of(cls, chain: Chain, offset: int, site_class: np.ndarray) -> "Sweep":
        letters = chain.group.spanned_by([chain.moved(offset), *chain.sliced]).letters()
        shared = schedule_of(chain), letters[0], letters[1:], site_class
        if not (orbits := chain.orbits):
            return cls(*shared)
        rows = chain.group.spanned_by(orbits.rows).letters()
        members = orbits.lasts if orbits.twisted else orbits.firsts
        return OrbitSweep(*shared, rows, members, orbits.sizes, orbits.twisted)

    @property
    def sliced_rows(self) -> int:
        return len(self.sliced)

    def slice_at(self, index: int) -> Slice:
        return Slice(self.offset_of(index), self.site_class)

    def offset_of(self, index: int) -> np.ndarray:
        """The coset that slice number `index` sums over."""
        offset, q = self.offset, self.schedule.q
        for row in self.sliced:
            index, digit = divmod(index, q)
            for _ in range(digit):
                offset = add_letters(q, offset, row)
        return offset

    def buffers(self, vectors_per_cell: int) -> Buffers:
        return buffers_for(self.schedule, vectors_per_cell)

    def patterns(self, chain: Chain) -> list[list[Pattern]]:
        """For each final state, the letters on the open legs that it stands for."""
        closed, group = chain.closed, chain.group
        if closed == group.n:
            return [[()]]
        legs = range(closed, group.n)
        reaching = group.spanned_by(row for _, row in self.schedule.final_rows)
        inside = group.spanned_by(row for first, _, row in chain.spans if first >= closed)
        ends = add_letters(group.p, reaching.on_sites(legs).elements(), self.offset[closed:])
        letters = add_letters(group.p, ends[:, None], inside.on_sites(legs).elements())
        return [list(map(tuple, block)) for block in letters.tolist()]


@dataclass(frozen=True)
class OrbitSweep(Sweep):
    """The sweep of a chain with `Orbits`. If they are twisted, a letter picks a table of signs."""

    rows: np.ndarray
    members: np.ndarray
    sizes: np.ndarray
    twisted: bool

    @property
    def sliced_rows(self) -> int:
        return len(self.sliced) + len(self.rows)

    def slice_at(self, index: int) -> Slice:
        index, orbit = divmod(index, len(self.sizes))
        chosen = self.members[orbit] >> np.arange(len(self.rows)) & 1
        word, size = np.bitwise_xor.reduce(self.rows[chosen == 1]), int(self.sizes[orbit])
        if self.twisted:
            return Slice(self.offset_of(index), word.astype(np.int64), size)
        return Slice(self.offset_of(index) ^ word, self.site_class, size)


def buffers_for(
    schedule: Schedule, vectors_per_cell: int, state_cells: int | None = None
) -> Buffers:
    steps, fan = len(schedule.steps), schedule.q**schedule.room
    state = (schedule.state_cells if state_cells is None else state_cells) * vectors_per_cell
    block = state + schedule.block_cells * vectors_per_cell
    cells = _aligned(block + fan * (vectors_per_cell + 1))
    return Buffers(
        cells[: state * LANES],
        cells[state * LANES : block * LANES],
        cells[block * LANES :],
        np.zeros(steps + len(schedule.strides), np.int64),
        np.zeros(steps, np.int64),
        np.zeros(max(fan, min(fan * fan, MOST_LINKS)), np.int64),
    )


def _aligned(vectors: int) -> np.ndarray:
    raw = np.empty((vectors + 1) * LANES)
    start = -raw.ctypes.data % CELL_BYTES // 8
    return raw[start : start + vectors * LANES]


def moduli_table(moduli: np.ndarray) -> np.ndarray:
    table = np.empty((*moduli.shape[:-1], 3, LANES))
    table[..., MODULUS, :], table[..., MINUS_MODULUS, :] = moduli, -moduli
    table[..., RECIPROCAL, :] = 1 / moduli
    return table


@saved_as("_sum_points")
def _sum_points(
    shared: tuple[Sweep, bool],
    weights: np.ndarray,
    moduli: np.ndarray,
    begin: int,
    end: int,
    stop: np.ndarray,
) -> np.ndarray:
    sweep, hamming = shared
    sum_slice = slice_sums(sweep, weights, moduli, hamming)
    total = np.zeros((len(weights), len(sweep.schedule.outputs), LANES), np.int64)
    for index in range(begin, end):
        results = sum_slice(own := sweep.slice_at(index), stop)
        if stop[0]:
            break
        sums = results.astype(np.int64)
        if own.size > 1:
            sums = (sums.astype(object) * own.size % moduli[:, None]).astype(np.int64)
        total = (total + sums) % moduli[:, None]
    return total


def slice_sums(sweep: Sweep, weights: np.ndarray, moduli: np.ndarray, hamming: bool) -> _SumSlice:
    return (_compiled if _KERNEL.compiles() else _uncompiled)(sweep, weights, moduli, hamming)


def _compiled(sweep: Sweep, weights: np.ndarray, moduli: np.ndarray, hamming: bool) -> _SumSlice:
    from qenum.trellis.point_kernel import contract_points

    schedule, buffers = sweep.schedule, sweep.buffers(1)
    outputs, table = schedule.outputs, moduli_table(moduli)
    results = np.empty((len(weights), len(outputs), LANES))

    def sum_slice(own: Slice, stop: np.ndarray) -> np.ndarray:
        arguments = own.offset, own.site_class, weights, table, hamming, outputs, results
        contract_points(schedule.tables, schedule.twins(hamming), *arguments, buffers, stop)
        return results

    return sum_slice


def _uncompiled(sweep: Sweep, weights: np.ndarray, moduli: np.ndarray, _: bool) -> _SumSlice:
    """All vectors go through one sweep, side by side."""
    lanes = weights.transpose(1, 2, 0, 3).reshape(*weights.shape[1:3], -1)

    def sum_slice(own: Slice, stop: np.ndarray) -> np.ndarray:
        with _KERNEL.uncompiled():
            primes = moduli.ravel().astype(float)
            sums = sum_points(sweep.schedule, own.offset, own.site_class, lanes, primes, stop)
        return sums.reshape(len(sums), -1, LANES).transpose(1, 0, 2)

    return sum_slice


class LaneSums:
    """Tasks for `weights[lane, class, letter]`, and their results as `totals()[output, lane]`."""

    _seconds_after_sweep = 0.0

    def __init__(
        self,
        chain: Chain,
        sweep: Sweep,
        weights: np.ndarray,
        moduli: np.ndarray,
        hamming: bool = False,
    ):
        self.lanes = len(moduli)
        filled = np.minimum(np.arange(-(-self.lanes // LANES) * LANES), self.lanes - 1)
        self.moduli = moduli[filled].reshape(-1, LANES)
        vectors = len(self.moduli)
        by_vector = weights[filled].reshape(vectors, LANES, *weights.shape[1:])
        by_vector = np.ascontiguousarray(by_vector.transpose(0, 2, 3, 1), float)
        seconds = sweep_seconds(chain, vectors, hamming) + vectors * self._seconds_after_sweep
        count = task_count(seconds, vectors * chain.slices)
        self.blocks = [
            (slice(*lanes), slices)
            for lanes in ranges(vectors, min(count, vectors))
            for slices in ranges(chain.slices, max(count // vectors, 1))
        ]
        function, shared, outputs = self._job(sweep, hamming)
        self.tasks = [
            Task(
                function,
                shared,
                (by_vector[at], self.moduli[at], *slices),
                seconds / len(self.blocks),
            )
            for at, slices in self.blocks
        ]
        self._totals = np.zeros((vectors, outputs, LANES), np.int64)

    def _job(self, sweep: Sweep, hamming: bool) -> tuple[Callable, tuple, int]:
        """The tasks' function, what they share, and their number of outputs."""
        return _sum_points, (sweep, hamming), len(sweep.schedule.outputs)

    def absorb(self, index: int, result: np.ndarray) -> None:
        at = self.blocks[index][0]
        self._totals[at] = (self._totals[at] + result) % self.moduli[at, None]

    def totals(self) -> np.ndarray:
        return self._totals.transpose(1, 0, 2).reshape(self._totals.shape[1], -1)[:, : self.lanes]


def balanced(residues: np.ndarray, moduli: np.ndarray) -> np.ndarray:
    """Residues between -modulus/2 and modulus/2, for `residues[lane, ...]`."""
    moduli = moduli.reshape(-1, *[1] * (residues.ndim - 1))
    return (residues + moduli // 2) % moduli - moduli // 2
