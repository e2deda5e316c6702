"""A Hamming enumerator from fewer and fewer points, prime after prime.

A plain contraction takes every point modulo every prime, as if all coefficients were as large as
the group. But `unknowns.py` names small integers that determine A, and `size_bounds.py` proves a
bound on each, from a first sweep in floats. Once the product of the primes so far exceeds such a
bound, that integer is known exactly, and so it is known modulo every later prime. Each one that is
known is a linear equation for A, and takes the place of one point. The last primes need no point at
all.

The equations of each prime are a square system. It is inverted before anything is swept, and a
prime at which it is singular is passed over. So the residues are determined, and nothing is
guessed.
"""

import contextlib
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qenum.enumeration import modular, size_bounds
from qenum.enumeration.route import Route
from qenum.enumeration.sums import CosetSum, Tally
from qenum.enumeration.unknowns import Functions, Unknowns
from qenum.runtime import costs
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.trellis.chain import Chain
from qenum.trellis.costs import fit_memory, state_bytes, sweep_seconds
from qenum.trellis.mirror import Joint, Mirror, MirroredSums
from qenum.trellis.rough import MOST_GENERATORS, rough_logs
from qenum.trellis.sweep import LaneSums, Sweep
from qenum.trellis.tables import LANES

# The linear algebra grows with the cube of the length.
_MOST_SITES, _MOST_ATTEMPTS = 1000, 100
# For estimates: the mean size of an unknown as a share of the group's, in bits, and a prime's bits.
_USUAL_SHARE, _USUAL_PRIME_BITS = 0.32, 39
_BYTES_PER_ENTRY = 600
# A job of more vectors than this repays a second vector of rough values, for closer bounds.
_CLOSER_BOUNDS_FROM = 20


class Stair(NamedTuple):
    """The equations modulo one prime: the first `known` functions, and A at the nodes."""

    prime: int
    known: int
    nodes: np.ndarray
    inverse: Any


class Staircase(Route):
    """Its tasks give the bounds. The exact sweeps depend on those, and run in `finish`."""

    method = "contraction"

    def __init__(self, unknowns: Unknowns, swept: Chain | Mirror, resources: Resources):
        """A mirror's half chain is never sliced."""
        self.unknowns, self.coset = unknowns, unknowns.coset
        self.mirror = mirror = swept if isinstance(swept, Mirror) else None
        chain = swept.half if isinstance(swept, Mirror) else swept
        terms, bits = len(unknowns.powers), len(self.coset.group.rows)
        primes = bits / _USUAL_PRIME_BITS + 1
        self.result_memory = int(terms**2 * (_BYTES_PER_ENTRY + 8 * primes))
        self.chain = chain if mirror else fit_memory(chain, resources, self.result_memory)
        self.task_memory, self.slices = state_bytes(self.chain), self.chain.slices
        taken = {"staircase": True, "half chain": mirror, "orbits": chain.orbits}
        self.shortcuts = tuple(name for name in taken if taken[name])
        vectors = self.vectors(unknowns)
        rough = 1 + (vectors > _CLOSER_BOUNDS_FROM)
        self._points = size_bounds.sample_points(chain.group.alphabet, rough * LANES)
        self._logs = np.zeros((rough, LANES))
        joining = mirror.joining_seconds if mirror else 0
        self._slice_seconds = sweep_seconds(self.chain, 1, True) / self.chain.slices + joining
        algebra = (primes + 4) * terms**2 * (costs.STAIR_ENTRY + terms * costs.STAIR_PRODUCT)
        sweeps = sweep_seconds(self.chain, vectors, True) + vectors * joining
        self.seconds = sweeps + rough * self._slice_seconds + algebra

    @staticmethod
    def applies(coset: CosetSum) -> bool:
        group = coset.group
        is_plain = not (coset.offset or coset.open_sites) and coset.max_degree is None
        is_short = group.n <= _MOST_SITES and len(group.rows) <= MOST_GENERATORS
        return group.q == 2 and is_plain and coset.is_hamming and is_short

    @staticmethod
    def vectors(unknowns: Unknowns) -> int:
        """An estimate, since the bounds are not known yet."""
        primes = _USUAL_SHARE * len(unknowns.coset.group.rows) / _USUAL_PRIME_BITS + 0.5
        return math.ceil(unknowns.count * max(primes, 1) / LANES)

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep.of(self.chain, 0, np.zeros(self.chain.closed, np.int64))

    @cached_property
    def _joint(self) -> Joint | None:
        return self.mirror.joint(self.sweep.schedule) if self.mirror else None

    def _weights(self, points: np.ndarray) -> np.ndarray:
        """By lane, class and letter."""
        return points[:, None, None] ** (np.arange(self.coset.group.alphabet) > 0)

    def tasks(self) -> list[Task]:
        shared = self.sweep, self._joint
        weights = (self._weights(own).transpose(1, 2, 0) for own in self._points.reshape(-1, LANES))
        return [Task(rough_logs, shared, (own.copy(),), self._slice_seconds) for own in weights]

    def absorb(self, index: int, result: np.ndarray) -> None:
        self._logs[index] = result.view(float)

    def finish(self, resources: Resources) -> Tally:
        bounds = size_bounds.bounds_in_bits(self.coset, self._points, self._logs.ravel())
        functions = self.unknowns.smallest(*bounds)
        stairs = list(self._stairs(functions, resources))
        values = self._values(stairs, resources)
        counts = _climb(functions, stairs, values)
        return {(): {(int(w),): count for w, count in zip(self.unknowns.powers, counts) if count}}

    def _stairs(self, functions: Functions, resources: Resources) -> Iterator[Stair]:
        tried, bits = set[int](), 0.0
        while bits < len(self.coset.group.rows) + 1:
            resources.check_time()
            known = int(np.searchsorted(functions.bits, bits))
            yield (stair := self._stair(functions, known, tried))
            bits += math.log2(stair.prime)

    def _stair(self, functions: Functions, known: int, tried: set[int]) -> Stair:
        """After a singular system, both the prime and the nodes move on."""
        import flint

        powers = self.unknowns.powers
        # A(0) and A(1) are A_0 and B_0, which are among the first functions.
        for skipped in range(2, _MOST_ATTEMPTS):
            count = skipped + len(powers) - known
            nodes = modular.nodes_for(count, self.coset.is_even)[skipped:]
            primes = modular.primes_below(self._prime_limit(nodes))
            prime = next(each for each in primes if each not in tried)
            tried.add(prime)
            rows = functions.rows[:known] % prime, _powers(nodes, powers[-1], prime)[:, powers]
            with contextlib.suppress(ZeroDivisionError):
                matrix = flint.nmod_mat([*rows[0].tolist(), *rows[1].tolist()], prime)
                return Stair(prime, known, nodes, matrix.inv())
        raise RuntimeError("No points determine the enumerator. This is a fault in qenum.")

    def _prime_limit(self, nodes: np.ndarray) -> int:
        """With room for two steps, so that the kernel skips every other reduction."""
        if not len(nodes):
            return modular.LARGEST_PRIME
        largest = np.abs(nodes).max()
        growth = max(self.chain.fans.max() * largest, (2 * largest) ** 2)
        return int(min(modular.limit_for(growth), modular.LARGEST_PRIME))

    def _values(self, stairs: list[Stair], resources: Resources) -> list[np.ndarray]:
        """A at each stair's nodes. Small nodes share vectors, which then need few reductions."""
        counts = [len(stair.nodes) for stair in stairs]
        nodes = np.concatenate([stair.nodes for stair in stairs])
        order = np.argsort(-np.abs(nodes), kind="stable")
        weights, moduli = self._weights(nodes[order]), np.repeat([s.prime for s in stairs], counts)
        sums = (
            MirroredSums(self.mirror, self.sweep, self._joint, weights, moduli[order])
            if self.mirror and self._joint
            else LaneSums(self.chain, self.sweep, weights, moduli[order], True)
        )
        for index, result in run_tasks(sums.tasks, resources, "enumerators"):
            sums.absorb(index, result)
        return np.split(sums.totals()[0][np.argsort(order)], np.cumsum(counts)[:-1])


def _powers(nodes: np.ndarray, top: int, prime: int) -> np.ndarray:
    """By node and exponent. A node has at most 12 bits and a prime 50, so products fit."""
    powers = np.ones((top + 1, len(nodes)), np.int64)
    for exponent in range(top if len(nodes) else 0):
        powers[exponent + 1] = powers[exponent] * nodes % prime
    return powers.T


def _climb(functions: Functions, stairs: list[Stair], values: list[np.ndarray]) -> list[int]:
    """A's free coefficients, which are kept modulo the product of the primes so far."""
    import flint

    counts, product, exact = np.zeros(len(functions.rows), object), 1, list[int]()
    for stair, own in zip(stairs, values):
        for index in range(len(exact), stair.known):
            divisor = functions.divisors[index]
            residue = functions.rows[index] @ counts * pow(divisor, -1, product) % product
            exact.append(residue * divisor)
        sides = flint.nmod_mat(len(counts), 1, [*exact, *own.tolist()], stair.prime)
        residues = np.array([int(each) for each in (stair.inverse * sides).entries()], object)
        counts += (residues - counts) * pow(product, -1, stair.prime) % stair.prime * product
        product *= stair.prime
    return counts.tolist()
