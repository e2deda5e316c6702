"""Truncated polynomials from a chain, by shifting and adding coefficient vectors.

A term's degree only grows along the chain, so a term over the limit can be dropped at once without
changing a lower one. Each cell holds the kept coefficients modulo eight primes. A step only adds up
to `fan` of them, so the primes may be large. Their product exceeds every kept coefficient, which is
at most the size of the group, and at most the number of all words that are light enough.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from qenum.enumeration import modular
from qenum.enumeration.route import Route
from qenum.enumeration.sums import BYTES_PER_TERM, CosetSum, Tally, count_exponents, list_exponents
from qenum.runtime import costs
from qenum.runtime.compile_choice import CompileChoice
from qenum.runtime.machine import as_float
from qenum.runtime.tasks import Resources, Task, ranges, saved_as, task_count
from qenum.trellis.array_sweep import sum_series
from qenum.trellis.chain import Chain
from qenum.trellis.costs import fit_memory, state_bytes, sweep_seconds
from qenum.trellis.sweep import Sweep, moduli_table
from qenum.trellis.tables import LANES

_KERNEL = CompileChoice("qenum.trellis.series_kernel", "contract_series", 20, 2.5)


@saved_as("_sum_series")
def _sum_series(
    shared: tuple, moduli: np.ndarray, begin: int, end: int, stop: np.ndarray
) -> np.ndarray:
    sweep, monomial_of, sources = shared
    sum_slice = _compiled if _KERNEL.compiles() else _uncompiled
    total = np.zeros((len(sweep.schedule.outputs), sources.shape[1], LANES), np.int64)
    offsets = map(sweep.offset_of, range(begin, end))
    for sums in sum_slice(sweep, monomial_of, sources, moduli, offsets, stop):
        if stop[0]:
            break
        total = (total + sums.astype(np.int64)) % moduli
    return total


def _compiled(
    sweep: Sweep,
    monomial_of: np.ndarray,
    sources: np.ndarray,
    moduli: np.ndarray,
    offsets: Iterable[np.ndarray],
    stop: np.ndarray,
) -> Iterator[np.ndarray]:
    from qenum.trellis.series_kernel import contract_series

    schedule, buffers = sweep.schedule, sweep.buffers(sources.shape[1])
    state = buffers.state.reshape(-1, sources.shape[1], LANES)
    arguments = sweep.site_class, monomial_of, sources, moduli_table(moduli), buffers
    for offset in offsets:
        state[0], state[0, 0] = 0, 1
        contract_series(schedule.tables, offset, *arguments, stop)
        yield state[schedule.outputs]


def _uncompiled(
    sweep: Sweep,
    monomial_of: np.ndarray,
    sources: np.ndarray,
    moduli: np.ndarray,
    offsets: Iterable[np.ndarray],
    stop: np.ndarray,
) -> Iterator[np.ndarray]:
    for offset in offsets:
        with _KERNEL.uncompiled():
            sums = sum_series(
                sweep.schedule, offset, sweep.site_class, sources[monomial_of], moduli, stop
            )
        yield sums


def coefficient_bits(coset: CosetSum) -> float:
    """A bound on the kept coefficients: the group's size, or the number of light words."""
    group = coset.group
    bits = len(group.rows) * math.log2(group.p)
    if coset.max_degree is not None and all(min(map(sum, t[1:])) > 0 for t in coset.classes):
        weights = range(min(coset.max_degree, group.n) + 1)
        words = sum(math.comb(group.n, w) * (group.alphabet - 1) ** w for w in weights)
        bits = min(bits, words.bit_length())
    return bits


class Series(Route):
    method = "truncated contraction"

    def __init__(self, coset: CosetSum, chain: Chain, resources: Resources):
        self.coset, self.degree = coset, coset.max_degree or 0
        terms = int(count_exponents(coset.degrees, self.degree))
        self.limit = modular.limit_for(max(chain.fans, default=1))
        vectors = math.ceil(modular.prime_count(coefficient_bits(coset), self.limit) / LANES)
        patterns = as_float(coset.group.p**coset.pattern_rank)
        self.result_memory = int(terms * patterns * (BYTES_PER_TERM + 128 * vectors))
        self.chain = fit_memory(chain, resources, self.result_memory, terms)
        self.task_memory, self.slices = state_bytes(self.chain, terms), self.chain.slices
        self.seconds = sweep_seconds(self.chain, 2 * terms * vectors)
        self.seconds += costs.SERIES_TERM * terms * patterns

    def tasks(self) -> list[Task]:
        coset, chain = self.coset, self.chain
        self.primes = modular.choose_primes(coefficient_bits(coset), self.limit)
        self.moduli = np.resize(self.primes, (-(-len(self.primes) // LANES), LANES))
        exponents = list_exponents(coset.degrees, self.degree)
        self.exponents = list(map(tuple, exponents.tolist()))
        place = {term: index for index, term in enumerate(self.exponents)}
        monomials = {m: i for i, m in enumerate(dict.fromkeys(m for t in coset.classes for m in t))}
        sources = [
            [place.get(tuple(term), len(place)) for term in (exponents - monomial).tolist()]
            for monomial in monomials
        ]
        self.sweep = Sweep.of(chain, coset.offset, coset.class_indices(chain.order[: chain.closed]))
        monomial_of = np.array([[monomials[m] for m in table] for table in coset.classes])
        shared = self.sweep, monomial_of, np.array(sources)
        self.count = task_count(self.seconds / len(self.moduli), chain.slices)
        self.totals: list = [0] * len(self.moduli)
        return [
            Task(
                _sum_series, shared, (moduli, *slices), self.seconds / len(self.moduli) / self.count
            )
            for moduli in self.moduli
            for slices in ranges(chain.slices, self.count)
        ]

    def absorb(self, index: int, result: np.ndarray) -> None:
        vector = index // self.count
        self.totals[vector] = (self.totals[vector] + result) % self.moduli[vector]

    def finish(self, resources: Resources) -> Tally:
        tally: Tally = {}
        by_output = np.concatenate(self.totals, axis=2)[..., : len(self.primes)]
        for residues, words in zip(by_output, self.sweep.patterns(self.chain)):
            counts = modular.reconstruct(residues, self.primes)
            tally.update(dict.fromkeys(words, {e: c for e, c in zip(self.exponents, counts) if c}))
        return tally
