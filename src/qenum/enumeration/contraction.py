"""Whole polynomials from a chain: evaluate at small points modulo primes, and interpolate."""

import math

import numpy as np

from qenum.algebra import polynomials
from qenum.algebra.polynomials import Terms
from qenum.codes import linalg
from qenum.enumeration import modular
from qenum.enumeration.route import Route
from qenum.enumeration.sums import BYTES_PER_TERM, CosetSum, Tally, count_exponents, list_exponents
from qenum.runtime.machine import as_float
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.trellis.chain import Chain
from qenum.trellis.sweep import LaneSums, Sweep, balanced, fit_memory, state_bytes, sweep_seconds
from qenum.trellis.tables import EXACT_LIMIT, LANES


class Points:
    """The points and primes that determine a sum's polynomials.

    Attributes:
        squared: Each polynomial is even or odd, so half the points suffice.
        mirrored: It also reads the same backwards, as the group holds the word of all ones.
    """

    def __init__(self, coset: CosetSum, fan: float = 4):
        group = coset.group
        self.squared = (
            coset.is_hamming
            and group.q == 2
            and (group.arity == 1 or coset.commuting)
            and not any(group.weight(row) & 1 for row in group.rows)
            and not (group.arity == 2 and coset.offset and any(group.pairings([coset.offset])))
        )
        self.degrees = [(coset.total_degree + 1) // 2] if self.squared else coset.degrees
        self.mirrored = (
            self.squared
            and group.arity == 1
            and group.n <= modular.MAX_MIRRORED_SITES
            and not (coset.offset or coset.open_sites)
            and (1 << group.n) - 1 in linalg.Echelon(group.field, group.rows)
        )
        self.degrees = [group.n // 4] if self.mirrored else self.degrees
        self.total = self.degrees[0] if self.squared else coset.total_degree
        self.count = count_exponents(self.degrees, self.total)
        self.bits = len(group.rows) * math.log2(group.q)
        reach = [math.log2(max(d if self.squared else (d + 1) // 2, 1)) for d in self.degrees]
        weight_bits = max(
            (sum(e * r for e, r in zip(row, reach)) for t in coset.classes for row in set(t)),
            default=0,
        )
        # Small points let a step, or two, pass between reductions with much larger primes.
        largest = 2 ** min(weight_bits, 53)
        self.limit = max(1.99 * EXACT_LIMIT / (fan * largest), modular.full_width_limit(fan))
        self.small = self.limit > modular.full_width_limit(fan)
        lazy = min(self.limit, 1.99 * EXACT_LIMIT / (group.q * largest) ** 2)
        if lazy > 2**30 and _LAZY_COST * modular.prime_count(self.bits, lazy) <= self.primes:
            self.limit = lazy

    @property
    def primes(self) -> int:
        return modular.prime_count(self.bits, self.limit)

    @property
    def vectors(self) -> float:
        return math.ceil(self.count * self.primes / LANES)


_LAZY_COST = 0.8


class Contraction(Route):
    method = "contraction"

    def __init__(self, coset: CosetSum, chain: Chain, resources: Resources):
        self.coset = coset
        self.points = points = Points(coset, max(chain.fans, default=1))
        outputs = as_float(coset.group.q ** int(chain.widths[-1]))
        lanes = points.count * points.primes
        per_lane = (
            24 * len(coset.classes) * coset.group.alphabet + 8 * coset.variables + 32 * outputs
        )
        terms = points.count * as_float(coset.group.q**coset.pattern_rank)
        self.result_memory = int(lanes * per_lane + terms * (BYTES_PER_TERM + points.bits / 8))
        self.chain = fit_memory(chain, resources, self.result_memory)
        self.task_memory = state_bytes(self.chain)
        self._interpolation = outputs * points.count * (sum(points.degrees) * 4e-9 + 2e-8)
        rebuilding = self._interpolation * points.primes + terms * (1e-6 + points.primes * 1e-7)
        self.seconds = (
            sweep_seconds(self.chain, points.vectors, coset.is_hamming) + rebuilding + 5e-4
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
        monomials = np.array(list(self.coset.classes))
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
            terms = dict(zip(zip(*exponents.T.tolist()), counts))
            tally.update(dict.fromkeys(words, polynomials.truncated(terms, coset.max_degree)))
        return tally
