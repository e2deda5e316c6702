"""All logicals of a narrow model, as the paths through its trellis.

Go through the edges in order, and take each or leave it. A state holds the checks that are half
done, and the observables so far. A path begins with its first edge and ends as soon as no check is
flipped, so it has no trivial loop before or after its logical. In a long circuit those loops would
outweigh everything else.
"""

import numpy as np

from qenum.codes import linalg
from qenum.codes.sparse import packed, support_of
from qenum.rates.sampling.edges import Edges
from qenum.rates.sampling.graph import NO_EDGE, Arcs, LogicalGraph
from qenum.rates.sites import BITS
from qenum.runtime.deadline import in_time

# The rows of the checks take memory in proportion to the square of the edges.
_MOST_EDGES = 5000
_END = 2**62


def trellis_of(edges: Edges, most_states: int) -> LogicalGraph | None:
    """None if it would have more states than that."""
    used = np.bitwise_or.reduce(np.array([mask for _, mask in edges.symptoms], object))
    if len(edges) > _MOST_EDGES or used.bit_count() >= most_states.bit_length():
        return None
    orders = (
        sorted(range(len(edges)), key=lambda edge: edges.symptoms[edge][0][::step])
        for step in (1, -1)
    )
    options = ((order, _spans(edges, order)) for order in (list(range(len(edges))), *orders))
    order, spans = min(options, key=lambda option: _states(option[1]))
    if _states(spans) * 2 ** used.bit_count() > most_states:
        return None
    observables = support_of(used)
    masks = (edges.symptoms[edge][1] for edge in order)
    columns = [sum((mask >> at & 1) << bit for bit, at in enumerate(observables)) for mask in masks]
    closing, busy_until = [0] * len(order), list[int]()
    for first, last, row in in_time(sorted(spans)):
        slot = next((at for at, end in enumerate(busy_until) if end < first), len(busy_until))
        busy_until[slot : slot + 1] = [last]
        closing[last] |= (bit := 1 << len(observables) + slot)
        for place in support_of(row):
            columns[place] |= bit
    arcs = _arcs(order, columns, closing, len(observables))
    return LogicalGraph.of(arcs) if (arcs.targets == _END).any() else None


def _spans(edges: Edges, order: list[int]) -> list[tuple[int, int, int]]:
    checks = edges.detectors.taken(np.array(order)).inverse(edges.num_detectors)
    return list(linalg.minimal_span(BITS, list(map(packed, checks.tuples()))))


def _states(spans: list[tuple[int, int, int]]) -> float:
    firsts, lasts = np.array([span[:2] for span in spans], np.int64).reshape(-1, 2).T
    widths = np.cumsum(np.bincount(firsts, minlength=_MOST_EDGES))
    widths -= np.cumsum(np.bincount(lasts, minlength=_MOST_EDGES))
    return float(np.exp2(np.minimum(widths[widths > 0], 500)).sum())


def _arcs(order: list[int], columns: list[int], closing: list[int], observables: int) -> Arcs:
    states = numbers = np.zeros(0, np.int64)
    count, parts = 1, []
    for edge, column, done in in_time(zip(order, columns, closing)):
        reached = np.concatenate([states, states ^ column, [column]])
        sources = np.concatenate([numbers, numbers, [0]])
        labels = np.where(np.arange(len(reached)) < len(states), NO_EDGE, edge)
        is_kept = (reached & done == 0) & (reached != 0)
        is_open = is_kept & (reached >> observables != 0)
        states, places = np.unique(reached[is_open], return_inverse=True)
        targets, numbers = np.full(len(reached), _END), count + np.arange(len(states))
        targets[is_open], count = numbers[places], count + len(states)
        parts.append(np.array([sources, targets, labels])[:, is_kept])
    return Arcs(*np.concatenate(parts, axis=1))
