"""Exact probabilities of cosets under independent Pauli noise.

The probability of a coset is the sum over its words of the product of their letters' rates. With
rates over a common denominator D, the sum times D^n is a whole number of at most D^n, which a sweep
gives modulo enough primes. Symbolic rates are counted with one variable each, and put in
afterwards.
"""

import math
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
from qenum.runtime import machine
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.tasks import Resources, Task
from qenum.trellis.chain import Chain
from qenum.trellis.order import Stakes, find_chain
from qenum.trellis.sweep import (
    SECONDS_PER_CELL,
    LaneSums,
    Sweep,
    balanced,
    fit_memory,
    sweep_seconds,
)
from qenum.trellis.tables import LANES


class _CosetProbability(Route):
    method = "contraction"

    def __init__(self, chain: Chain, offset: int, weights: Sequence[int], primes: Sequence[int]):
        self.primes, moduli = primes, np.array(primes)
        residues = balanced(np.array([[[w % p for w in weights]] for p in primes]), moduli)
        sweep = Sweep.of(chain, offset, np.zeros(chain.closed, np.int64))
        self.sums = LaneSums(chain, sweep, residues, moduli)

    def tasks(self) -> list[Task]:
        return self.sums.tasks

    def absorb(self, index: int, result: np.ndarray) -> None:
        self.sums.absorb(index, result)

    def finish(self, resources: Resources) -> int:
        return modular.reconstruct(self.sums.totals(), self.primes)[0]


def coset_probabilities(
    group: Group,
    offsets: Sequence[int],
    rates: Sequence[Any],
    resources: Resources,
    time_limit: float,
) -> list[Any]:
    """The probability of each coset, when every site has letter a with probability `rates[a]`."""
    symbolic = not all(isinstance(rate, Fraction) for rate in rates)
    return (_polynomials if symbolic else _fractions)(group, offsets, rates, resources, time_limit)


def _chain_for(group: Group, vectors: float, resources: Resources, time_limit: float) -> Chain:
    stakes = Stakes(vectors * SECONDS_PER_CELL, limit=time_limit * resources.workers)
    return find_chain(group, stakes, resources)


def _require_time(core_seconds: float, resources: Resources, time_limit: float) -> None:
    if (seconds := core_seconds / resources.workers) > time_limit:
        raise TooCostlyError(
            f"These probabilities would take about {machine.seconds_text(seconds)}. Truncated "
            "enumerators (max_weight=) give the leading orders; or raise time_limit.",
            seconds,
        )


def _fractions(
    group: Group,
    offsets: Sequence[int],
    rates: Sequence[Any],
    resources: Resources,
    time_limit: float,
) -> list[Any]:
    denominator = math.lcm(*(rate.denominator for rate in rates))
    bits = group.n * math.log2(denominator)
    vectors = len(offsets) * math.ceil((bits + 1) / math.log2(modular.USUAL_LEAST_PRIME) / LANES)
    chain = fit_memory(_chain_for(group, vectors, resources, time_limit), resources, 0)
    _require_time(sweep_seconds(chain, vectors), resources, time_limit)
    primes = modular.choose_primes(bits, modular.full_width_limit(max(chain.fans)))
    weights = [int(rate * denominator) for rate in rates]
    routes = [_CosetProbability(chain, offset, weights, primes) for offset in offsets]
    totals = run_routes(routes, resources, "probabilities")
    return [Fraction(total, denominator**group.n) for total in totals]


def _polynomials(
    group: Group,
    offsets: Sequence[int],
    rates: Sequence[Any],
    resources: Resources,
    time_limit: float,
) -> list[Any]:
    """Count with one variable for each distinct rate."""
    import sympy

    distinct = list(dict.fromkeys(rates[1:]))
    table = tuple(tuple(int(a > 0 and rate == d) for d in distinct) for a, rate in enumerate(rates))
    cosets = [CosetSum(group, (table,) * group.n, offset=offset) for offset in offsets]
    vectors = len(cosets) * Points(cosets[0]).vectors
    chain = _chain_for(group, vectors, resources, time_limit)
    routes = [cheapest_route(coset, chain, resources) for coset in cosets]
    _require_time(sum(route.seconds for route in routes), resources, time_limit)
    return [
        sympy.Add(
            *(
                count * rates[0] ** (group.n - sum(powers)) * sympy.prod(map(pow, distinct, powers))
                for powers, count in tally[()].items()
            )
        )
        for tally in run_routes(routes, resources, "probabilities")
    ]
