"""Whole polynomials from a chain: evaluate at small points modulo primes, and interpolate.

The enumerator has huge coefficients, and polynomials in the bond's cells would be slow. So the
chain is swept with numbers for the variables, modulo a prime, and the polynomial is rebuilt
afterwards.

*Enough points.* A polynomial of degree D in one variable is determined by its values at D + 1
points. With several variables there is one point for each term that can occur: the term x^i y^j
gives the point whose coordinates are the i-th and the j-th of a fixed list of numbers.

Two symmetries of qubit codes save points. For binary words, and for Paulis that commute, the weight
of a product has the parity of the sum of its factors' weights. So if all generators have even
weight, every word has, and the polynomial is one in z². That halves the points. If a group of
binary words also holds the word of all ones, adding it turns weight w into n - w. The coefficients
then read the same backwards, which halves the points again.

*Enough primes.* A coefficient counts words, so it lies between 0 and the size of the group. Primes
whose product exceeds that size determine it, by the Chinese remainder theorem.

*Small enough primes.* The kernel computes in doubles, and every value must stay below EXACT_LIMIT,
which is a little under 2^53. After a reduction a value is about half the prime p at most. The next
step adds up the values of all states that lead to one state. Call their largest number the *fan*,
and let each be multiplied by a weight of size at most w. Then p may be just under 2·EXACT_LIMIT /
(fan·w). With small points such as 0, 1, -1 and 2 the weights are small, and the primes can have up
to 50 bits. Otherwise the weights are reduced modulo p as well, and p can have only about 26.
"""

import math

import numpy as np

from qenum.algebra import polynomials
from qenum.algebra.polynomials import Terms
from qenum.algebra.weights import distinct_rows, table_array
from qenum.enumeration import modular
from qenum.enumeration.route import Route
from qenum.enumeration.sums import BYTES_PER_TERM, CosetSum, Tally, count_exponents, list_exponents
from qenum.runtime import costs
from qenum.runtime.deadline import in_time
from qenum.runtime.machine import as_float
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.trellis.chain import Chain
from qenum.trellis.costs import fit_memory, letter_seconds, state_bytes, sweep_seconds
from qenum.trellis.sweep import LaneSums, Sweep, balanced
from qenum.trellis.tables import LANES

_DOUBLE_BITS = 53
# A sweep with half the reductions takes this share of the time, as measured. Smaller primes than
# the least here would need too many more sweeps.
_LAZY_COST, _LEAST_LAZY_PRIME = 0.8, 2**30


class Points:
    """The points and primes that determine a sum's polynomials.

    Attributes:
        squared: Each polynomial is even or odd, so half the points suffice.
        mirrored: It also reads the same backwards, as the group holds the word of all ones.
        bits: The logarithm of the bound on a coefficient.
        limit: The bound on the primes.
        small: The weights are used as they are, and not reduced modulo the primes.
    """

    def __init__(self, coset: CosetSum, fan: float = 4):
        group = coset.group
        self.squared = (
            coset.is_hamming
            and group.q == 2
            and coset.is_even
            and not (group.arity == 2 and coset.offset and any(group.pairings([coset.offset])))
        )
        self.degrees = [(coset.total_degree + 1) // 2] if self.squared else coset.degrees
        self.mirrored = (
            self.squared
            and group.n <= modular.MAX_MIRRORED_SITES
            and not (coset.offset or coset.open_sites)
            and coset.holds_all_ones
        )
        self.degrees = [group.n // 4] if self.mirrored else self.degrees
        self.total = self.degrees[0] if self.squared else coset.total_degree
        self.count = count_exponents(self.degrees, self.total)
        self.bits = len(group.rows) * math.log2(group.p)
        reach = [math.log2(max(d if self.squared else (d + 1) // 2, 1)) for d in self.degrees]
        weight_bits = max(
            (
                sum(e * r for e, r in zip(row, reach))
                for t in coset.classes
                for row in distinct_rows(t)
            ),
            default=0,
        )
        largest = 2 ** min(weight_bits, _DOUBLE_BITS)
        self.limit = max(modular.limit_for(fan * largest), modular.full_width_limit(fan))
        self.small = self.limit > modular.full_width_limit(fan)
        # With primes that leave room for two steps, the kernel skips every other reduction.
        lazy = min(self.limit, modular.limit_for((group.q * largest) ** 2))
        if (
            lazy > _LEAST_LAZY_PRIME
            and _LAZY_COST * modular.prime_count(self.bits, lazy) <= self.primes
        ):
            self.limit = lazy

    @property
    def primes(self) -> int:
        return modular.prime_count(self.bits, self.limit)

    @property
    def vectors(self) -> float:
        return math.ceil(self.count * self.primes / LANES)


class Contraction(Route):
    method = "contraction"

    def __init__(self, coset: CosetSum, chain: Chain, resources: Resources):
        self.coset = coset
        self.points = points = Points(coset, max(chain.fans, default=1))
        outputs = as_float(coset.group.p ** int(chain.widths[-1]))
        lanes = points.count * points.primes
        per_lane = (
            24 * len(coset.classes) * coset.group.alphabet + 8 * coset.variables + 32 * outputs
        )
        terms = points.count * as_float(coset.group.p**coset.pattern_rank)
        self.result_memory = int(lanes * per_lane + terms * (BYTES_PER_TERM + points.bits / 8))
        self.chain = fit_memory(chain, resources, self.result_memory)
        self.task_memory, self.slices = state_bytes(self.chain), self.chain.slices
        per_point = sum(points.degrees) * costs.DIVIDED_DIFFERENCE + costs.INTERPOLATED_POINT
        self._interpolation = outputs * points.count * per_point
        per_term = costs.REBUILT_TERM + points.primes * costs.REBUILT_RESIDUE
        rebuilding = self._interpolation * points.primes + terms * per_term
        self.seconds = (
            sweep_seconds(self.chain, points.vectors, coset.is_hamming)
            + rebuilding
            + costs.CONTRACTION_START
            + letter_seconds(self.chain, lanes * len(coset.classes), points.vectors)
        )

    def tasks(self) -> list[Task]:
        coset, chain, points = self.coset, self.chain, self.points
        self.exponents = list_exponents(points.degrees, points.total)
        self.nodes = modular.nodes_for(max(points.degrees) + 1, points.squared)
        self.primes = modular.choose_primes(points.bits, points.limit)
        moduli = np.tile(self.primes, len(self.exponents))
        self.sweep = Sweep.of(chain, coset.offset, coset.class_indices(chain.order[: chain.closed]))
        self.sums = LaneSums(chain, self.sweep, self._weights(moduli), moduli, coset.is_hamming)
        return self.sums.tasks

    def _weights(self, moduli: np.ndarray) -> np.ndarray:
        coordinates = np.repeat(self.nodes[self.exponents], len(self.primes), axis=0)
        monomials = np.array([table_array(table) for table in self.coset.classes])
        weights = np.ones((len(moduli), *monomials.shape[:2]), np.int64)
        for base, exponents in zip(coordinates.T, monomials.transpose(2, 0, 1)):
            power = np.ones(len(moduli), np.int64)
            for exponent in range(1, exponents.max() + 1):
                power = power * base if self.points.small else power * base % moduli
                weights[:, exponents == exponent] *= power[:, None]
            weights = weights if self.points.small else balanced(weights, moduli)
        return weights

    def absorb(self, index: int, result: np.ndarray) -> None:
        self.sums.absorb(index, result)

    def finish(self, resources: Resources) -> Tally:
        coset, squared, primes = self.coset, self.points.squared, self.primes
        patterns = self.sweep.patterns(self.chain)
        values = self.sums.totals().reshape(len(patterns), -1, len(primes))
        if self.points.mirrored:
            counts = modular.palindrome(values[0], coset.group.n // 2, primes)
            terms: Terms = {(2 * power,): count for power, count in enumerate(counts) if count}
            return {(): polynomials.truncated(terms, coset.max_degree)}
        offset_weight = coset.group.weight(coset.offset)
        odd = [squared * (offset_weight + sum(map(bool, each[0]))) % 2 for each in patterns]
        for index in np.flatnonzero(odd).tolist():
            # z times an odd polynomial is even.
            values[index] = values[index].astype(object) * self.nodes[:, None] % np.array(primes)
        shared = modular.fibres_of(self.exponents), self.nodes, squared
        tasks = [
            Task(modular.interpolate, shared, (values[..., i], p), self._interpolation, light=True)
            for i, p in enumerate(primes)
        ]
        for index, coefficients in run_tasks(tasks, resources.quiet()):
            values[..., index] = coefficients
        tally: Tally = {}
        for residues, shift, words in zip(values, odd, patterns):
            present = residues.any(axis=1)
            exponents = 2 * self.exponents[present] - shift if squared else self.exponents[present]
            counts = modular.reconstruct(residues[present], primes)
            terms = dict(zip(zip(*exponents.T.tolist()), in_time(counts)))
            tally.update(dict.fromkeys(words, polynomials.truncated(terms, coset.max_degree)))
        return tally
