"""Scale a plan's time estimate to this machine, by timing a small sample of its own work."""

import time
from dataclasses import replace

import numpy as np

from qenum.enumeration.code_plan import CodePlan
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.listing import Listing
from qenum.enumeration.route import Route
from qenum.enumeration.staircase import Staircase
from qenum.runtime.tasks import Task, new_flag
from qenum.trellis.chain import Chain
from qenum.trellis.costs import kernel_seconds
from qenum.trellis.sweep import LaneSums, Sweep

_WORTH_SECONDS = 0.3
_SAMPLE_STATES = 2**16
_USUAL_PRIME = 2**38


def _narrow_sample(chain: Chain) -> Chain | None:
    """The chain without the generators that would take its bond past the sample's width."""
    widths, kept = np.zeros(chain.group.n, int), []
    for span in chain.spans:
        if chain.group.p ** (widths[span[0]].item() + 1) <= _SAMPLE_STATES:
            widths[span[0] : span[1]] += 1
            kept.append(span)
    return replace(chain, spans=tuple(kept), sliced=(), orbits=None) if kept else None


def _sample(route: Route) -> Task | None:
    if isinstance(route, Listing) and route.compiled:
        group = route.coset.group
        return Listing(replace(route.coset, group=group.spanned_by(group.rows[:26]))).tasks()[0]
    if isinstance(route, Contraction | Staircase):
        chain = _narrow_sample(route.chain)
        if chain:
            sweep = Sweep.of(chain, 0, np.zeros(chain.closed, np.int64))
            weights = np.full((8, 1, chain.group.alphabet), 100)
            limit = route.points.limit if isinstance(route, Contraction) else _USUAL_PRIME
            moduli = np.full(8, min(int(limit), 2**50))
            task = LaneSums(chain, sweep, weights, moduli, route.coset.is_hamming).tasks[0]
            return replace(task, seconds=kernel_seconds(chain, 1, route.coset.is_hamming))
    return None


def calibrated(plan: CodePlan) -> CodePlan:
    task = (
        _sample(max(plan.routes, key=lambda route: route.seconds))
        if plan.seconds > _WORTH_SECONDS
        else None
    )
    if task is None:
        return plan
    times = []
    for _ in range(4):
        start = time.perf_counter()
        task.function(task.shared, *task.arguments, new_flag())
        times.append(time.perf_counter() - start)
    return replace(plan, speed=task.seconds / min(times))
