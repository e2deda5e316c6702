"""Exact probabilities of cosets under independent Pauli noise.

The probability of a coset is the sum over its words of the product of their letters' rates. With
each site's rates over a common denominator, and D the product of those, the sum times D is a whole
number of at most D, which a sweep gives modulo enough primes. Symbolic rates are counted with one
variable each, and put in afterwards.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from qenum.codes.group import Group
from qenum.enumeration import modular
from qenum.enumeration.choice import cheapest_route
from qenum.enumeration.contraction import Points
from qenum.enumeration.route import Route, run_routes
from qenum.enumeration.sums import CosetSum
from qenum.runtime import costs, machine
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.tasks import Resources, Task
from qenum.trellis.chain import Chain
from qenum.trellis.costs import fit_memory, sweep_seconds
from qenum.trellis.order import Stakes, find_chain
from qenum.trellis.sweep import LaneSums, Sweep, balanced
from qenum.trellis.tables import LANES

# The probability of each letter at one site.
Rates = tuple[Any, ...]


class _CosetProbability(Route):
    method = "contraction"

    def __init__(self, chain: Chain, sweep: Sweep, residues: np.ndarray, primes: Sequence[int]):
        self.primes = primes
        self.sums = LaneSums(chain, sweep, residues, np.array(primes))

    def tasks(self) -> list[Task]:
        return self.sums.tasks

    def absorb(self, index: int, result: np.ndarray) -> None:
        self.sums.absorb(index, result)

    def finish(self, resources: Resources) -> int:
        return modular.reconstruct(self.sums.totals(), self.primes)[0]


def coset_probabilities(
    group: Group,
    offsets: Sequence[int],
    rates: Sequence[Rates],
    resources: Resources,
    time_limit: float,
) -> list[Any]:
    """The probability of each coset, when site s has letter a with probability `rates[s][a]`."""
    symbolic = not all(isinstance(rate, Fraction) for row in rates for rate in row)
    return (_polynomials if symbolic else _fractions)(group, offsets, rates, resources, time_limit)


def _chain_for(group: Group, vectors: float, resources: Resources, time_limit: float) -> Chain:
    stakes = Stakes(vectors * costs.CELL, limit=time_limit * resources.workers)
    return find_chain(group, stakes, resources)


def _require_time(core_seconds: float, resources: Resources, time_limit: float) -> None:
    if (seconds := core_seconds / resources.workers) > time_limit:
        raise TooCostlyError(
            f"These probabilities would take about {machine.seconds_text(seconds)}. Truncated "
            "enumerators (‹max_weight=›) give the leading orders; or raise ‹time_limit›.",
            seconds,
        )


def _fractions(
    group: Group,
    offsets: Sequence[int],
    rates: Sequence[Rates],
    resources: Resources,
    time_limit: float,
) -> list[Any]:
    common = {row: math.lcm(*(rate.denominator for rate in row)) for row in dict.fromkeys(rates)}
    denominator = math.prod(common[row] ** count for row, count in Counter(rates).items())
    bits = math.log2(denominator)
    vectors = len(offsets) * math.ceil((bits + 1) / math.log2(modular.USUAL_LEAST_PRIME) / LANES)
    chain = fit_memory(_chain_for(group, vectors, resources, time_limit), resources, 0)
    _require_time(sweep_seconds(chain, vectors), resources, time_limit)
    primes = modular.choose_primes(bits, modular.full_width_limit(max(chain.fans)))
    weights = [[int(rate * common[row]) for rate in row] for row in common]
    residues = np.array([[[weight % p for weight in row] for row in weights] for p in primes])
    residues, number = balanced(residues, np.array(primes)), {r: i for i, r in enumerate(common)}
    site_class = np.array([number[rates[site]] for site in chain.order], np.int64)
    sweeps = (Sweep.of(chain, offset, site_class) for offset in offsets)
    routes = [_CosetProbability(chain, sweep, residues, primes) for sweep in sweeps]
    totals = run_routes(routes, resources, "probabilities")
    return [Fraction(total, denominator) for total in totals]


def _polynomials(
    group: Group,
    offsets: Sequence[int],
    rates: Sequence[Rates],
    resources: Resources,
    time_limit: float,
) -> list[Any]:
    """Count with one variable for each distinct rate of each kind of site."""
    import sympy

    sizes = Counter(rates)
    variables = [(row, rate) for row in sizes for rate in dict.fromkeys(row[1:])]
    tables = {
        row: tuple(
            tuple(int(a > 0 and (row, rate) == each) for each in variables)
            for a, rate in enumerate(row)
        )
        for row in sizes
    }
    cosets = [CosetSum(group, tuple(map(tables.__getitem__, rates)), offset=o) for o in offsets]
    vectors = len(cosets) * Points(cosets[0]).vectors
    chain = _chain_for(group, vectors, resources, time_limit)
    routes = [cheapest_route(coset, chain, resources) for coset in cosets]
    _require_time(sum(route.seconds for route in routes), resources, time_limit)

    def probability(powers: Sequence[int]) -> Any:
        identities = sizes.copy()
        for (row, _), power in zip(variables, powers):
            identities[row] -= power
        errors = sympy.prod(rate**power for (_, rate), power in zip(variables, powers))
        return errors * sympy.prod(row[0] ** count for row, count in identities.items())

    return [
        sympy.Add(*(count * probability(powers) for powers, count in tally[()].items()))
        for tally in run_routes(routes, resources, "probabilities")
    ]
