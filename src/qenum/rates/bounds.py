"""Proven bounds on the rates of a model that is too wide to sum.

Weigh a set by the product of its columns' odds. Let Z be the sum over the undetectable sets and L
that over the logical ones, so that the post-selected rate is L / Z. Every undetectable set is a
disjoint union of minimal ones, which have no undetectable part. So Z is at most the exponential of
the sum over the minimal sets. A logical set is a minimal logical one and an undetectable rest, so L
/ Z is at most the sum over the minimal logical sets. The search of `light_sets.py` meets the
likeliest of them and bounds the others, with the table of `completions.py` where that helps. Those
that it meets give the lower bound.

Dropping detectors can leave a graph, whose minimal sets `walks.py` bounds. That cannot lower the
probability of a kept and wrong shot. If the faults are independent, with probabilities of at most
1/2, it cannot lower the rate either. The model is then a ferromagnet in which each detector is a
coupling, and Griffiths' inequality says that no coupling makes an observable likelier to flip.

The optimal decoder does no better if it is told all the errors outside some sites. On those sites
it loses at least what `halves.py` finds. It does no worse than any other decoder. One that picks
the lightest error fails only if ceil(d / 2) errors happen. One that picks the likeliest fails only
if flipping some minimal logical set would make the error no less likely. By Bhattacharyya's bound,
the probability of that is at most the product of 2 sqrt(p (1 - p)) over the set.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from qenum.distances.fault_problem import is_graphlike
from qenum.distances.reductions.detector_classes import relaxations
from qenum.error_models.columns import FaultColumns
from qenum.error_models.loops import Fault
from qenum.rates import completions, halves
from qenum.rates.leading import Lightest
from qenum.rates.light_sets import LightSets, Met
from qenum.rates.walks import walk_bound
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime, in_time, until
from qenum.runtime.errors import TooCostlyError
from qenum.runtime.tasks import Resources

# Bounds are moved apart by this share, which is far more than floats round away.
_SLACK = 1e-9
# Each search lowers the floor by this factor, and is taken to be this much larger until that is
# known. It is started if its estimate is within this share of the time left.
_FLOOR_STEP, _FIRST_GROWTH, _TIME_SHARE = 4, 3, 0.85
_LOWEST_FLOOR, _LONGEST_SECONDS = 1e-280, 600
# The search for all minimal sets gets this share of the time, and stops at this bound on the rest.
_UNDETECTABLE_SHARE, _UNDETECTABLE_REST = 0.15, 1e-3
# A search of this length shows how fast the bounds close.
_TELLING_SECONDS = 0.3
# A longer table of completions is made once that takes this share of the coming search's time.
_TABLE_SHARE = 0.5
# The halves of the lightest sets may take this long, which also bounds their memory.
_HALVES_SECONDS = 60
# The crudest upper bound may take this long past the deadline, since it is better than none.
_LATE_SECONDS = 0.2


class Interval(NamedTuple):
    lower: float
    upper: float

    @classmethod
    def around(cls, lower: float, upper: float) -> "Interval":
        return cls(min(max(lower * (1 - _SLACK), 0.0), 1.0), min(upper * (1 + _SLACK), 1.0))


UNKNOWN = Interval(0.0, 1.0)


def postselected_bounds(
    lightest: Lightest, precision: float, resources: Resources
) -> tuple[Interval, Interval]:
    """Those of the error rate and of the discard rate, as close as the time allows."""
    model = lightest.model
    if not model.none.all():
        return UNKNOWN, UNKNOWN
    resources = resources.until(clock.now() + _LONGEST_SECONDS)
    log_none = model.log_of_no_error()
    least_log, most_log = _log_of_undetectable(model, resources)
    discarded = (-math.expm1(log_none + log) for log in (most_log, least_log))
    # The difference of the two logarithms is only as good as the larger one.
    slack = _SLACK * min(-log_none, 1)
    discards = Interval.around(next(discarded) - slack, next(discarded) + slack)
    if not lightest.search:
        return Interval(0.0, 0.0), discards
    rare = _probability_of_many(model, lightest.least_weight, resources)
    upper = rare / max(rare + math.exp(log_none), math.exp(log_none + least_log))
    with contextlib.suppress(OutOfTime), resources.enforced():
        walked = _on_graphs(lightest, lambda p: p / (1 - p), resources)
        is_magnet = model.is_independent and model.probabilities.max() <= 1 / 2
        upper = min(upper, walked * math.exp(0 if is_magnet else min(-log_none - least_log, 700)))
    met = _odds_of_lightest(lightest)
    with contextlib.suppress(OutOfTime, TooCostlyError), resources.enforced():
        for found, hope in _searches(model, False, resources):
            met, upper = max(met, found.logical), min(upper, found.logical + found.beyond)
            if upper <= (1 + precision) * met or (hope > upper and found.logical < met):
                break
    return Interval.around(met * math.exp(-most_log), upper), discards


def _log_of_undetectable(model: FaultColumns, resources: Resources) -> tuple[float, float]:
    """Bounds on the logarithm of Z."""
    least, most = 0.0, -model.log_of_no_error()
    early = resources.until(clock.now() + _UNDETECTABLE_SHARE * resources.seconds_left)
    with contextlib.suppress(OutOfTime, TooCostlyError), early.enforced():
        for met, _ in _searches(model, True, early):
            least = math.log1p(met.trivial + met.logical)
            most = min(most, met.trivial + met.logical + met.beyond)
            if met.beyond < _UNDETECTABLE_REST * min(-model.log_of_no_error(), 1):
                break
    return least, most


def _searches(
    model: FaultColumns, every: bool, resources: Resources
) -> Iterator[tuple[Met, float]]:
    """Ever lower floors, each with a guess at the least that the rest can be made in the time.

    The rest are the minimal logical sets that were not met, or with `every` all minimal sets.
    """
    sets = LightSets.of(list(model.symptoms), model.odds, every, model.sites)
    if not sets.is_bounded:
        return
    symptoms = [(detectors, 0) for detectors, _ in model.symptoms] if every else model.symptoms
    floor, nodes, seconds, before = float(sets.odds.max()), 0.0, 0.0, None
    while floor > _LOWEST_FLOOR and seconds < _TIME_SHARE * resources.seconds_left:
        bits = completions.bits_within(model.odds, _TABLE_SHARE * seconds, resources)
        if 2**bits > len(sets.completions.odds):
            table = completions.completions_of(symptoms, model.odds, bits, resources)
            sets = replace(sets, completions=table)
        start = clock.now()
        met = sets.search(0, floor, nodes, resources)
        took, hope = clock.now() - start, 0.0
        growth = max(met.nodes / before.nodes, 1.5) if before and before.nodes else _FIRST_GROWTH
        if before and before.beyond and took > _TELLING_SECONDS:
            steps = math.log(max(resources.seconds_left / took, 1), growth)
            hope = met.beyond * min(met.beyond / before.beyond, 1) ** (2 * steps)
        yield met, hope
        if not met.beyond:
            return
        floor, nodes, seconds, before = floor / _FLOOR_STEP, met.nodes * growth, took * growth, met


def _odds_of_lightest(lightest: Lightest) -> float:
    model = lightest.model
    odds = model.odds[lightest.likeliest]
    if lightest.sets:
        return float(lightest.sets.weighed(odds).sum()) / lightest.least_weight
    sites = model.sites[lightest.likeliest[lightest.witness]]
    return float(odds[lightest.witness].prod()) * (len(set(sites.tolist())) == len(sites))


def decoded_bounds(
    lightest: Lightest, resources: Resources, patience: float = _HALVES_SECONDS
) -> Interval:
    """`patience` is the estimated seconds that each lower bound may take."""
    model, lower = lightest.model, 0.0
    if not model.none.all():
        return UNKNOWN
    upper = _probability_of_many(model, (lightest.least_weight + 1) // 2, resources)

    def raise_lower(listings: list[np.ndarray]) -> None:
        nonlocal lower
        seconds = halves.seconds_for(listings)
        if any(map(len, listings)) and seconds < min(patience, resources.seconds_left):
            lower = max(lower, _lost_on(listings, lightest, resources))

    with contextlib.suppress(OutOfTime), resources.enforced():
        raise_lower([lightest.witness[None]])
        upper = min(upper, _on_graphs(lightest, lambda p: 2 * np.sqrt(p * (1 - p)), resources))
        raise_lower(lightest.listings[:1])
        if lightest.listings[1:]:
            raise_lower(lightest.listings)
    return Interval.around(lower, upper)


def _lost_on(listings: list[np.ndarray], lightest: Lightest, resources: Resources) -> float:
    model = lightest.model
    sites, odds = model.sites[lightest.likeliest], model.odds[lightest.likeliest]
    used = np.unique(np.concatenate([sites[np.unique(words)] for words in listings]))
    lost, _ = halves.losses(lightest.symptoms, listings, odds, sites, resources, False)
    return lost * math.exp(model.log_of_no_error(used))


def _probability_of_many(model: FaultColumns, count: int, resources: Resources) -> float:
    """That at least `count` sites have an error. Where time runs out, 1 is a bound too."""
    probabilities = np.zeros(count + 1)
    probabilities[0] = 1
    end = max(resources.deadline, clock.now()) + _LATE_SECONDS
    with contextlib.suppress(OutOfTime), until(end):
        for none, some in in_time(zip(model.none.tolist(), model.some.tolist())):
            moved = probabilities[:-1] * some
            probabilities[:-1] *= none
            probabilities[1:] += moved
        return max(float(probabilities[-1]), _LOWEST_FLOOR)
    return 1.0


def _on_graphs(
    lightest: Lightest, weight: Callable[[np.ndarray], np.ndarray], resources: Resources
) -> float:
    """The walks of graphs that between them keep every observable, if there are such graphs."""
    model, total = lightest.model, 0.0
    faults = list(dict.fromkeys(filter(any, compress(in_time(model.symptoms), model.slopes))))
    parts = [] if is_graphlike(faults) else relaxations(faults, resources)
    if not all(is_graphlike(each) for each in [images for _, images in parts] or [faults]):
        return math.inf
    for image in [reduction.image for reduction, _ in parts] or [lambda fault: fault]:
        if (probabilities := _independent_images(model, image)) is None:
            return math.inf
        with np.errstate(divide="ignore"):
            weights = weight(np.array(list(probabilities.values())))
        total += walk_bound(dict(zip(probabilities, weights.tolist())), resources)
    return max(total, _LOWEST_FLOOR)


def _independent_images(
    model: FaultColumns, image: Callable[[Fault], Fault]
) -> dict[Fault, float] | None:
    """The probability that each image happens an odd number of times, unless a site has two."""
    odd: defaultdict[Fault, float] = defaultdict(float)
    probabilities = model.probabilities.tolist()
    for start, end in in_time(pairwise(model.starts.tolist())):
        own: defaultdict[Fault, float] = defaultdict(float)
        for column in range(start, end):
            if probabilities[column] and any(seen := image(model.symptoms[column])):
                own[seen] += probabilities[column]
        if len(own) > 1:
            return None
        for seen, p in own.items():
            odd[seen] = odd[seen] * (1 - p) + (1 - odd[seen]) * p
    return odd
