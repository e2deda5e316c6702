"""Every solution of the least weight, from whichever search is expected to list them soonest.

The cluster search meets each once, and the pruned one completes those that it meets. Information
sets have met every word of weight w once their bound is above w, though some more than once.
"""

from functools import reduce

import numpy as np

from qenum.codes.group import add_letters
from qenum.distances.bounds import NEVER, Bounds, Method
from qenum.distances.exact import zimmermann
from qenum.distances.exact.cluster import ClusterSearch, Deepening
from qenum.distances.exact.pruned import PrunedSearch, preparing_seconds
from qenum.distances.exact.zimmermann import BrouwerZimmermann
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import Contradiction, TooCostlyError
from qenum.runtime.tasks import Resources, run_tasks
from qenum.search.binary_rows import unique_rows

MOST_SOLUTIONS = 2**21
# A lower limit is searched, to learn how the tree grows, if it takes this share of the whole.
_PROBE_SHARE = 1 / 8
# Estimates are rough, so a search is given up only at this multiple of the time.
_OUT_OF_REACH = 4


def solutions_of(bounds: Bounds, weight: int, resources: Resources) -> np.ndarray:
    """One to a row, as its columns in rising order. It must be proved that none is lighter.

    Raises:
        TooCostlyError: They are too many.
        OutOfTime: They cannot be listed in the time.
    """
    if bounds.lower > weight:
        return np.zeros((0, weight), np.int64)
    for method in _costed(bounds, weight, resources):
        seconds = method.seconds_to(weight + 1)
        if seconds == NEVER or seconds > _OUT_OF_REACH * resources.seconds_left * resources.workers:
            raise OutOfTime
        if isinstance(method, Deepening):
            words = method.words_of(weight, resources, MOST_SOLUTIONS)
        else:
            words = _of_information_sets(bounds, weight, resources)
        if words is not None:
            return words
    raise TooCostlyError(
        f"There are over {MOST_SOLUTIONS:,} words of weight {weight}, which is too many to list."
    )


def _costed(bounds: Bounds, weight: int, resources: Resources) -> list[Method]:
    """The searches, from the quickest, once cheap steps have made their estimates good."""
    sets, plain = BrouwerZimmermann(bounds), ClusterSearch(bounds)
    search: Deepening = plain
    while True:
        best = min(sets, search, key=lambda each: each.seconds_to(weight + 1))
        seconds = best.seconds_to(weight + 1)
        step, preparing = search.next_seconds(), preparing_seconds(bounds)
        probe = _PROBE_SHARE * min(seconds, resources.seconds_left)
        if best is sets and not sets.sets and seconds < NEVER:
            sets.step(resources)
        elif search.next_limit < weight and step < min(
            probe, preparing if search is plain else NEVER
        ):
            search.step(resources)
        elif search is plain and preparing < seconds:
            search = PrunedSearch(bounds)
        else:
            return sorted({sets: 0, search: 0, plain: 0}, key=lambda m: m.seconds_to(weight + 1))


def _of_information_sets(bounds: Bounds, weight: int, resources: Resources) -> np.ndarray | None:
    words, logicals = bounds.problem.words, bounds.problem.observables.rows
    sets, q, found = zimmermann.disjoint_sets(words), words.p, [np.zeros((0, weight), np.int64)]
    while zimmermann.untried_weight(sets, done := [each.done for each in sets]) <= weight:
        chosen = sets[zimmermann.cheapest_set(sets, done)]
        listed = chosen.choices[0]
        letters = listed.letters().astype(np.min_scalar_type(2 * words.alphabet))
        obs = words.field.unpack(listed.pairings(logicals), len(logicals))
        tasks = chosen.listing_tasks(weight + 1, MOST_SOLUTIONS)
        for _, sums in run_tasks(tasks, resources, f"listing: {chosen.done + 1} rows"):
            if len(sums) + sum(map(len, found)) >= MOST_SOLUTIONS:
                return None
            for block in words.blocks(len(sums)):
                kept = sums[block][(obs[sums[block]].sum(axis=1) % q).any(axis=1)]
                total = reduce(lambda a, b: add_letters(q, a, b), letters[kept.T])
                rows, sites = np.nonzero(total)
                if len(sites) != weight * len(total):
                    raise Contradiction("A solution is lighter than the bound that was proved.")
                found.append(
                    (sites * (words.alphabet - 1) + total[rows, sites] - 1).reshape(-1, weight)
                )
        chosen.done += 1
    return unique_rows(np.concatenate(found))
