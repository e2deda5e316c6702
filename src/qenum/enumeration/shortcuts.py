"""Shorten a long contraction: by a staircase of points, and by a mirror or by orbits of slices.

The staircase saves half to four fifths of the sweeps. It needs a whole Hamming enumerator of a
binary or qubit group, without open legs or a coset, and the other two build on it. A mirror saves
half of each sweep, where a symmetry reverses the order, as on a surface code. It is never sliced,
so it must fit the memory. Orbits save most of each sweep, where symmetries are many, as on toric
and bicycle codes. Each way is costed, and the cheapest is taken.

Each way assumes something of the result, so each comes with a separate count of the dual. None
assumes the value of a coefficient, not even A_0 = 1, so "sums" and "low weights" stay real checks.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from qenum.codes.sparsify import sparsify
from qenum.enumeration.contraction import Contraction
from qenum.enumeration.pieces import Piece, dual_of
from qenum.enumeration.reversal import best_mirror
from qenum.enumeration.route import Route, threads_that_fit
from qenum.enumeration.site_symmetries import SiteSymmetries
from qenum.enumeration.slice_orbits import best_orbits
from qenum.enumeration.staircase import Staircase
from qenum.enumeration.unknowns import Unknowns
from qenum.enumeration.verify import DualAtRandomPoints
from qenum.runtime import costs
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, saved_share
from qenum.trellis.chain import Chain
from qenum.trellis.order import Stakes

# Shorter contractions, on one core, are done before a staircase is set up or a symmetry is found.
_FROM_SECONDS, _SYMMETRY_FROM_SECONDS = 0.03, 1.5
# The search for a symmetry may take this share of the time at stake, up to these seconds.
_SEARCH_SHARE, _MOST_EFFORT = 0.25, 20
# No symmetry is looked for in a job that is this many times over its limit. For any other
# that is over, only this share of the limit counts as at stake.
_MOST_GAIN, _OVER_SHARE = 100, 0.2
# One generator that stays heavy hides every symmetry, so the search for light ones is patient.
_PATIENCE = 5
# Beyond this the job is refused anyway.
_HOPELESS_SECONDS = 1e8

# The route of A, and its check.
Way = tuple[Route, Route]


def shortened(
    piece: Piece, plain: Contraction, check: Route, chain: Chain, resources: Resources, limit: float
) -> Way:
    """`chain` is the plain contraction's before slicing, and `limit` is a time on one core."""
    ways = [(plain, check), *_shorter_ways(piece, plain, check, chain, resources, limit)]
    ways = [way for way in ways if way[0].shortcuts == settings.shortcuts] or ways
    return min(ways, key=lambda way: _seconds_left(way, resources)) if ways[1:] else ways[0]


def _shorter_ways(
    piece: Piece, plain: Contraction, check: Route, chain: Chain, resources: Resources, limit: float
) -> Iterator[Way]:
    seconds = decided(settings.shortcut_stake, plain.seconds)
    if not (Staircase.applies(piece.coset) and _FROM_SECONDS < seconds < _HOPELESS_SECONDS):
        return
    unknowns = Unknowns(piece.coset)
    yield (staircase := Staircase(unknowns, chain, resources)), check
    seconds = decided(settings.shortcut_stake, staircase.seconds)
    limit = math.inf if resources.has_begun else limit
    if _SYMMETRY_FROM_SECONDS < seconds < _MOST_GAIN * limit:
        # A likely refusal should be quick, but a checkpoint's plan must not change with the limit.
        at_stake = seconds if resources.checkpoint or seconds <= limit else _OVER_SHARE * limit
        yield from _by_symmetry(piece, unknowns, chain, check, at_stake, resources)


def _by_symmetry(
    piece: Piece,
    unknowns: Unknowns,
    chain: Chain,
    check: Route,
    at_stake: float,
    resources: Resources,
) -> Iterator[Way]:
    group = sparsify(chain.group, _PATIENCE)
    symmetries = SiteSymmetries.of(group, min(_SEARCH_SHARE * at_stake, _MOST_EFFORT))
    if mirror := best_mirror(symmetries, chain, resources):
        yield Staircase(unknowns, mirror, resources), check
    # The check takes the same orbits, so the symmetries must keep the dual's sum too.
    if not piece.dual_offset and piece.dual_is_hamming:
        stakes = Stakes(Staircase.vectors(unknowns) * costs.CELL, at_stake)
        rival = math.inf if "orbits" in (settings.shortcuts or ()) else chain.work
        if sliced := best_orbits(symmetries, rival, stakes, resources):
            yield _by_orbits(piece, unknowns, sliced, resources)


def _by_orbits(piece: Piece, unknowns: Unknowns, chain: Chain, resources: Resources) -> Way:
    assert chain.orbits
    route = Staircase(unknowns, chain, resources)
    dual = Chain.in_order(dual_of(chain.group, piece.coset.commuting), chain.order)
    dual = replace(dual, orbits=replace(chain.orbits, twisted=True))
    return route, DualAtRandomPoints(piece, dual, resources, route.result_memory)


def _seconds_left(way: Way, resources: Resources) -> float:
    """On the threads that fit. A way whose first tasks a checkpoint holds is taken up again."""
    if not (threads := threads_that_fit(way, resources)):
        return math.inf
    saved = resources.checkpoint
    done = saved_share(way[0].tasks(), saved) if saved and saved.has_results else 0
    return (1 - done) * sum(route.seconds for route in way) / threads
