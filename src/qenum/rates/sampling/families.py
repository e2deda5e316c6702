"""The ways with which an estimate starts: a family of logicals for each basis, and their guards."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qenum.rates.sampling.edges import Edges, bases_of
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.found import found_logicals
from qenum.rates.sampling.graph import Arcs, LogicalGraph
from qenum.rates.sampling.judge import Judge
from qenum.rates.sampling.mixture import Part
from qenum.rates.sampling.paths import paths_of
from qenum.rates.sampling.regions import Regions
from qenum.rates.sampling.sets import Sets
from qenum.rates.sampling.trellis import trellis_of
from qenum.rates.sampling.uneven import helpers_of, levelled
from qenum.rates.sampling.ways import Heated, Planted
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources

_MOST_STATES = 200_000
# Edges are even if their odds are within this factor, as in the usual models of circuit noise.
_EVEN = 400
# The logicals of all detectors are sought beside those of each basis, up to so many edges.
_MOST_WHOLE_EDGES = 4000
# The share of the time left for each search.
_SEARCH_SHARE = 0.3
# The least shares of the cost. Guards get less if the decoder cannot fail far from a whole family.
_PLAIN, _GUARDS, _TRUSTING_GUARDS, _TUNED, _UNTUNED, _HELPERS = 0.02, 0.3, 0.03, 0.15, 0.15, 0.3
_INFORMED, _KNOWN = 0.05, 0.05
# The other faults of a shot help a logical along, so a little under half of it is forced.
_ON = 0.75
# At low noise, decoders with a blind spot fail on about so many faults.
_FEW = 2.5
# The steps of narrow regions, and of wide ones.
_SPREADS = 1, 4


def plain(flips: Flips) -> Part:
    return Part(Heated(flips, 0, Regions.everywhere(flips.probabilities)), _PLAIN)


class Aim(NamedTuple):
    """Of the families.

    Attributes:
        whole: Whether they come from the model's structure, and not from a search.
        even: Whether the edges are alike enough for paths to follow the likeliest logicals.
    """

    whole: bool = True
    even: bool = True


def parts_for(
    flips: Flips, judge: Judge, random: np.random.Generator, resources: Resources
) -> tuple[list[Part], Aim]:
    bases, decoder = bases_of(flips, resources), judge.predictor
    found = [_family(flips, edges, True, random, resources) for edges in bases]
    families, informed = [way for way, _ in found if way], []
    aim = Aim(all(is_whole for _, is_whole in found), all(_is_even(way.odds) for way in families))
    is_trusted = judge.seeks_lightest and aim.whole
    if decoder.joins_bases and any(edges.elsewhere.any() for edges in bases):
        informed = [_planted(flips, way.edges.informed(flips), way.graph) for way in families]
        if len(flips) <= _MOST_WHOLE_EDGES:
            whole, _ = _family(flips, Edges.of(flips), decoder.is_optimal, random, resources)
            families += filter(None, [whole])
    helpers = [helper for way in families for helper in helpers_of(way, random)]
    if not decoder.is_optimal or judge.discards:
        helpers += (
            (levelled(way), 0) for way in families if judge.discards or not _is_even(way.odds)
        )
    helpers = [(way, draws) for way, draws in helpers if way.can_draw]
    guards = list(_guards(flips, [] if is_trusted else bases))
    share = _TRUSTING_GUARDS if is_trusted else _GUARDS
    weight = sum(1 + 2 * is_tuned for _, is_tuned in guards)
    return [
        plain(flips),
        *(Part(way, share * (1 + 2 * is_tuned) / weight, is_tuned) for way, is_tuned in guards),
        *(Part(way, _TUNED / len(families), True) for way in families),
        *(Part(way, _UNTUNED / len(families)) for way in families),
        *(Part(way, _INFORMED / len(informed), True) for way in informed if way),
        *(Part(way, _HELPERS / len(helpers), trials=draws) for way, draws in helpers),
    ], aim


def _family(
    flips: Flips, edges: Edges, searches: bool, random: np.random.Generator, resources: Resources
) -> tuple[Planted | None, bool]:
    """With whether it has all logicals that matter."""
    odds, graph, paths = edges.odds(flips), None, None
    if not any(mask for _, mask in edges.symptoms):
        return None, True
    if decided(settings.family, "paths") == "paths":
        graph = paths = paths_of(edges, odds)
    # The likeliest logicals may wind through very uneven edges, where paths cannot follow.
    if not graph or not _is_even(odds):
        graph = None if settings.family == "found" else trellis_of(edges, _MOST_STATES)
    is_whole, early = bool(graph or paths), resources.first(_SEARCH_SHARE)
    if searches and not graph:
        with contextlib.suppress(OutOfTime), early.enforced():
            graph = found_logicals(edges, odds, random, early)
        if paths and graph:
            graph = LogicalGraph.of(paths.arcs, graph.arcs)
    graph = graph or paths
    return _planted(flips, edges, graph) if graph else None, is_whole


def _is_even(odds: np.ndarray) -> bool:
    return bool(odds.max() <= _EVEN * odds.min())


def _planted(flips: Flips, edges: Edges, graph: LogicalGraph) -> Planted | None:
    way = Planted(flips, edges, graph, edges.odds(flips), on=_ON)
    return way if way.can_draw else None


def _guards(flips: Flips, bases: list[Edges]) -> Iterator[tuple[Heated, bool]]:
    """Each with whether it is tuned."""
    extra = _FEW + flips.expected**0.5
    yield Heated(flips, extra, Regions.everywhere(flips.probabilities)), False
    if bases:
        yield Heated(flips, _FEW, Regions.everywhere(np.ones(len(flips)))), False
    for edges in bases:
        for steps in _SPREADS if edges.num_detectors else ():
            yield Heated(flips, extra, Regions.round_centres(flips, edges, steps)), True


def forcing(flips: Flips, sets: Sets) -> Part:
    """Forces one of these sets whole, in proportion to its probability."""
    edges = Edges(flips.symptoms, np.arange(len(flips)), np.zeros(len(flips), np.int64))
    sources = np.arange(len(sets.items))
    targets = sources + 1
    sources[sets.starts[:-1]], targets[sets.starts[1:] - 1] = 0, len(sources)
    graph = LogicalGraph.of(Arcs(sources, targets, sets.items))
    odds = edges.odds(flips).clip(max=1 / 2)
    return Part(Planted(flips, edges, graph, odds, on=np.sqrt(odds), off=0), _KNOWN)
