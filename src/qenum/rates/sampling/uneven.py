"""More ways to plant, where logicals cannot be cut into two equally likely halves.

A logical is drawn by the root of P(e) P(e') over its cuts, but a decoder loses only the smaller of
the two. One with no even cut is thus drawn more often than it matters, by up to 1/√p for its rarest
fault p, and can hide the logicals that do matter. No decoding is needed to see that.

- *Peeled* ways lower the edges of the logicals that were drawn, and so lay bare the next ones. That
  is repeated until what is left weighs little more than the rate.
- *Scaled* and *level* ways draw a logical with one more edge than its neighbour, which matters as
  much if the distance is odd. Scaling keeps the ratios between the edges, which favours long
  logicals of common faults. Levelling favours the short ones.
- *Tilted* ways serve a logical whose rarest faults outweigh its others. A cut is then even only if
  nearly all those others lie on one side. Share out the heaviest greedily. If that leaves a lead D
  which a random cut of the others seldom makes up, put each of those, whose log-odds are ℓ, on the
  lighter side with the odds exp(θℓ), where Σ ℓ tanh(θℓ / 2) = D. Beyond θ = 1 an even cut costs
  more than it gains.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qenum.rates.sampling.sets import Sets
from qenum.rates.sampling.ways import Planted
from qenum.runtime.deadline import check_time, in_time

# Logicals whose share of the draws is above one in this many are met without help.
_VISIBLE = 20
# Strong noise has this many faults in a shot, on average.
_STRONG_FAULTS = 0.3
# The most peels, and the logicals that each one looks at.
_MOST_PEELS, _LOGICALS = 10, 256
_THETAS = np.linspace(0, 1, 65)[:, None]
# The log-odds with which a heavy fault goes to its side. The other cuts must still be drawn.
_HEAVY_ODDS = 2.0
# The draws for a tilted way, and for a peeled one that would meet the rate's failures in so many.
_TRIALS = 2000


def helpers_of(own: Planted, random: np.random.Generator) -> Iterator[tuple[Planted, int]]:
    """Each with the draws that it needs to show whether it matters."""
    own = replace(own, on=1.0)
    odds, (owners, edges) = own.odds, own.drawer.draw(8 * _LOGICALS, random)
    margins = np.bincount(owners, np.log(odds[edges]) * random.choice([-0.5, 0.5], len(edges)))
    # How much the bound overstates the loss, beyond what the length of a logical explains.
    depth = math.log(len(margins)) - float(np.logaddexp.reduce(-np.abs(margins)))
    depth = min(depth, -math.log(odds.min()) / 2)
    if depth <= math.log(_VISIBLE * max(margins.std() / 2, 1)):
        return
    for strong in np.maximum(odds, _STRONG_FAULTS / len(odds)), odds * _STRONG_FAULTS / odds.sum():
        if (strong > 2 * odds).any():
            yield _times(own, np.sqrt(strong / odds)), 0
    step, last = max(math.log(_VISIBLE), 2 * depth / _MOST_PEELS), own
    # About the logarithm of the last way's total over the rate.
    tilted, excess = np.zeros(len(odds), bool), math.inf
    for peels in range(_MOST_PEELS + 1):
        check_time()
        logicals = Sets.of_pairs(_LOGICALS, *last.drawer.draw(_LOGICALS, random))
        uses = np.bincount(logicals.items, minlength=len(odds)) / _LOGICALS
        if (tilts := _log_tilts(-np.log(odds), logicals))[~tilted].any():
            # A logical that this way seldom draws gets another tilt once it is laid bare.
            tilted |= (tilts != 0) & (uses > 1 / 4)
            for side in np.exp(tilts), np.exp(-tilts):
                yield replace(last, on=last.on * side, off=last.off / side), _TRIALS
        if excess <= math.log(_VISIBLE) or peels == _MOST_PEELS:
            return
        # A logical spreads its loss over its edges, so one that is seldom drawn keeps its weight.
        shares = np.bincount(logicals.items, 1 / logicals.sizes[logicals.owners], len(odds))
        last = _times(last, np.exp(-step * shares / (shares * uses).sum()))
        if not last.total:
            return
        excess = math.log(last.total / own.total) + depth
        yield last, _TRIALS * (excess <= math.log(_TRIALS))


def levelled(own: Planted) -> Planted:
    """As if no edge were rarer than usual, for a decoder that does not weigh them as they are."""
    usual = own.odds @ own.odds / own.odds.sum()
    return _times(own, np.sqrt(np.maximum(min(usual, 1 / len(own.odds)) / own.odds, 1)))


def _times(way: Planted, factors: np.ndarray) -> Planted:
    return replace(way, on=way.on * factors, off=way.off * factors)


def _log_tilts(log_odds: np.ndarray, logicals: Sets) -> np.ndarray:
    """By edge, half the log-odds of lying on the side that has the lead."""
    sums, counts = np.zeros((2, len(log_odds)))
    for logical in map(np.array, in_time(dict.fromkeys(logicals.tuples()))):
        edges = logical[np.argsort(-log_odds[logical])]
        if (odds := _odds_of_lead(log_odds[edges])) is not None:
            sums[edges] += odds / 2
            counts[edges] += 1
    return sums / np.maximum(counts, 1)


def _odds_of_lead(log_odds: np.ndarray) -> np.ndarray | None:
    """For faults by falling weight, or None if a tilt would make even cuts little likelier."""
    spreads = np.sqrt(np.cumsum(log_odds[:0:-1] ** 2))[::-1]
    lead, sides = 0.0, []
    for weight, spread in zip(log_odds.tolist(), spreads.tolist()):
        sides.append(-1 if lead > 0 else 1)
        lead += sides[-1] * weight
        if abs(lead) > spread:
            break
    else:
        return None
    rest = log_odds[len(sides) :]
    short = (rest * np.tanh(_THETAS * rest / 2)).sum(axis=1) < abs(lead)
    odds = _THETAS[short][-1] * rest
    gain = (odds / 2 * np.tanh(odds / 2) - np.logaddexp(odds / 2, -odds / 2) + np.log(2)).sum()
    if gain < math.log(_VISIBLE) / 2:
        return None
    return np.concatenate([np.sign(lead) * _HEAVY_ODDS * np.array(sides), -odds])
