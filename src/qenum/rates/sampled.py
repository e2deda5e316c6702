"""An unbiased estimate of the optimal decoder's error rate, however small that is.

The rate is the sum over the syndromes s of f(s), the chance of all classes of s but the likeliest.
The trellis gives f(s) exactly. So if s is drawn with a known chance Q(s), then f(s)/Q(s) is an
unbiased estimate, and all that remains is to draw the syndromes that matter.

Those are the syndromes of two likely errors in different classes. Draw such a pair (e, e') in
proportion to the root of P(e) P(e'), and take its syndrome. The pair differs by a logical operator,
whose weight is a product over the sites, so `WordDrawer` draws that first, and e then follows site
by site. With R(s, l) the sum of the roots of the chances in class l, the syndrome has the chance
Q(s) = Σ R(s, l) R(s, l') / Z over l ≠ l', which is one more sweep. Since f(s) ≤ Z Q(s) / 2, no
estimate is huge. Where Z is far above the rate, `proposals.py` adds pairs under other noise.

A *round* draws one ordinary shot, which serves best near the threshold, and one pair from each
proposal. Q is the sum of their chances. A first run with all proposals only decides which of them
the second needs, and for how many rounds, so that neither choice can bias the result.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qenum.rates.classes import ClassTrellis
from qenum.rates.optimal import all_but_largest
from qenum.rates.proposals import Proposal, helpers_of
from qenum.runtime import clock, costs
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.machine import as_float
from qenum.runtime.tasks import Resources, Task, run_tasks
from qenum.trellis.drawing import BYTES_PER_STATE, pick
from qenum.trellis.tables import LANES

# With fewer rounds than this, the spread of the terms says too little about their mean.
FEWEST_ROUNDS = 64
# The first run doubles until it has this many effective samples, or has had this share of the time.
_PILOT_SAMPLES, _PILOT_SHARE = 60, 1 / 8
# A long logical is seldom split evenly, so a first run with helpers is as long as comes this cheap.
_CHEAP_SECONDS = 0.5
# The second run is this much longer than the first suggests, and may take this share of the time.
_MARGIN, _MAIN_SHARE = 2, 0.9
_NORMAL_QUANTILE = 1.96
_TASK_SECONDS, _MOST_ENTRIES, _MOST_ROUNDS = 0.05, 2**19, 2**25
# Measured: drawing one site of one error, or laying out its weights for one sweep.
_SECONDS_PER_SITE = 1e-7


class Estimate(NamedTuple):
    """The mean, its 95% interval, and the number of syndromes."""

    value: float
    lower: float
    upper: float
    samples: int


def least_cost(trellis: ClassTrellis, threads: int, proposals: int = 1) -> tuple[float, float]:
    """The seconds and the bytes of the shortest run that gives an interval."""
    sweeps = 3 * FEWEST_ROUNDS * _round_seconds(trellis, proposals) / threads
    states = proposals * trellis.cells
    memory = states * BYTES_PER_STATE + threads * as_float(trellis.bytes_per_thread)
    return states * costs.DRAWN_STATE + sweeps, memory


def _round_seconds(trellis: ClassTrellis, proposals: int) -> float:
    return (proposals + 1) ** 2 * (trellis.seconds + len(trellis.sites) * _SECONDS_PER_SITE)


class _Draws(NamedTuple):
    """Logarithms by round and draw: of f(s), and then of the chance of s in each way of drawing."""

    losses: np.ndarray
    chances: np.ndarray

    def joined(self, *others: "_Draws") -> "_Draws":
        return _Draws(*map(np.concatenate, zip(self, *others)))

    def terms(self, ways: slice | list[int] = slice(None)) -> np.ndarray:
        """Of f(s)/Q(s), if only these ways were drawn from."""
        with np.errstate(invalid="ignore"):
            terms = self.losses - np.logaddexp.reduce(self.chances[..., ways], axis=2)
        return np.where(self.losses > -math.inf, terms, -math.inf)

    @property
    def estimates(self) -> np.ndarray:
        """The logarithm of each round's estimate."""
        return np.logaddexp.reduce(self.terms(), axis=1)

    def spread_with(self, ways: list[int]) -> float:
        """About the variance of a round of only these ways, over the square of the rate."""
        log_rate, terms = _log_mean(self.estimates), self.terms()
        log_square = _log_mean(np.logaddexp.reduce(terms + self.terms(ways), axis=1))
        return math.exp(min(log_square - 2 * log_rate, 700)) - 1 / len(ways)


class Sampler:
    """For a trellis on which the decoder can fail.

    Attributes:
        upper_bound: Z / 2, a proven bound on the rate.
    """

    def __init__(self, trellis: ClassTrellis, resources: Resources):
        self._trellis = trellis
        self._own = Proposal(trellis, trellis.sites.weights, resources)
        self.upper_bound = math.exp(min(self._own.log_total - math.log(2), 0))

    def estimate(self, precision: float, seed: int, resources: Resources) -> Estimate:
        """Raises `OutOfTime` or `TooCostlyError` if the limits do not allow `FEWEST_ROUNDS`."""
        start, allowed, mixture = clock.now(), resources.seconds_left, [self._own]
        pilot = self._run(mixture, FEWEST_ROUNDS, (seed, 0), resources)
        log_rate = _log_mean(pilot.estimates)
        for helper in helpers_of(self._own, self._trellis, log_rate, seed, resources):
            mixture.append(helper)
            cost = least_cost(self._trellis, resources.threads, len(mixture))
            self._trellis.require(*cost, resources)
        if len(mixture) > 1:
            cheap = _CHEAP_SECONDS / _round_seconds(self._trellis, len(mixture))
            count = int(np.clip(cheap, 2 * FEWEST_ROUNDS, 32 * FEWEST_ROUNDS))
            pilot = self._run(mixture, count, (seed, 2), resources)
        while _spread(pilot.estimates) * _PILOT_SAMPLES > (count := len(pilot.losses)):
            if clock.now() - start > _PILOT_SHARE * allowed / 2 or count > _MOST_ENTRIES:
                break
            pilot = pilot.joined(self._run(mixture, count, (seed, count), resources))
        if pilot.losses.max() == -math.inf:
            return Estimate(0.0, 0.0, self.upper_bound, pilot.losses.size)
        rounds_per_spread = _MARGIN * (_NORMAL_QUANTILE / precision + 2) ** 2
        ways = _cheapest_ways(pilot, rounds_per_spread)
        rounds = min(_rounds(pilot, ways, rounds_per_spread), _MOST_ROUNDS)
        early = resources.until(clock.now() + _MAIN_SHARE * resources.seconds_left)
        kept = [mixture[way - 1] for way in ways[1:]]
        logs = [each.estimates for each in self._chunks(kept, int(rounds), (seed, 1), early)]
        return _interval(np.concatenate(logs), len(ways))

    def _run(
        self, mixture: list[Proposal], count: int, seeds: tuple[int, int], resources: Resources
    ) -> _Draws:
        return _Draws.joined(*self._chunks(mixture, count, seeds, resources))

    def _chunks(
        self, mixture: list[Proposal], count: int, seeds: tuple[int, int], resources: Resources
    ) -> Iterator[_Draws]:
        """About `count` rounds, in an order that the seeds fix. The deadline may leave fewer."""
        each = _round_seconds(self._trellis, len(mixture))
        entries = self._trellis.sites.weights.size * len(mixture)
        size = min(_TASK_SECONDS / each, 2 * _MOST_ENTRIES / entries)
        size = min(LANES << max(int(math.log2(size / LANES)), 0), 16 * FEWEST_ROUNDS, count)
        chunks = -(-count // size)
        if resources.seconds_left < math.inf:
            affordable = resources.threads * resources.seconds_left / (size * each)
            chunks = min(chunks, 1 + int(20 * affordable))
        jobs = (((*seeds, index), size) for index in range(chunks))
        tasks = [Task(self._draws, mixture, job, size * each, True) for job in jobs]
        waiting: dict[int, _Draws] = {}
        given = 0
        with contextlib.suppress(OutOfTime):
            for index, draws in run_tasks(tasks, resources, "sampling"):
                waiting[index] = draws
                while given in waiting:
                    yield waiting.pop(given)
                    given += 1
        if given * size < FEWEST_ROUNDS:
            raise OutOfTime

    def _draws(
        self, mixture: list[Proposal], seeds: tuple[int, ...], count: int, stop: np.ndarray
    ) -> _Draws:
        random, chances = np.random.default_rng(seeds), self._trellis.sites.weights
        shots = pick(
            np.broadcast_to(chances.T[:, None], (len(chances.T), count, len(chances))), random
        )
        errors = [shots.astype(np.uint8), *(each.draw(count, random)[0] for each in mixture)]
        distinct, places = distinct_rows(np.concatenate(errors))
        exact, places = self._trellis.sweep.sums(distinct, stop), places.reshape(-1, count).T
        with np.errstate(divide="ignore"):
            losses = np.log(all_but_largest(exact.values)) + exact.logs
            ways = [np.log(exact.values.sum(axis=1)) + exact.logs]
        ways += [each.log_chances(distinct, stop) for each in mixture]
        return _Draws(losses[places], np.column_stack(ways)[places])


def _rounds(pilot: _Draws, ways: list[int], per_spread: float) -> float:
    """How many rounds of these ways the second run needs."""
    is_whole = len(ways) == pilot.chances.shape[2]
    spread = _spread(pilot.estimates) if is_whole else pilot.spread_with(ways)
    return max(per_spread * spread, _PILOT_SAMPLES * spread, len(pilot.losses), 4 * FEWEST_ROUNDS)


def _cheapest_ways(pilot: _Draws, per_spread: float) -> list[int]:
    """Drop helpers while that saves sweeps. Ordinary shots and the model's own noise stay."""

    def sweeps(ways: list[int]) -> float:
        return len(ways) ** 2 * _rounds(pilot, ways, per_spread)

    ways = list(range(pilot.chances.shape[2]))
    while True:
        fewer = ([way for way in ways if way != dropped] for dropped in ways[2:])
        if (best := min([ways, *fewer], key=sweeps)) is ways:
            return ways
        ways = best


def _log_mean(logs: np.ndarray) -> float:
    return float(np.logaddexp.reduce(logs)) - math.log(len(logs))


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of a matrix of bytes, and the place of each row among them."""
    padded = np.zeros((len(rows), max(-(-rows.shape[1] // 8), 1) * 8), np.uint8)
    padded[:, : rows.shape[1]] = rows
    keys = padded.view(np.uint64 if padded.shape[1] == 8 else f"V{padded.shape[1]}").ravel()
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[firsts], places


def _spread(logs: np.ndarray) -> float:
    """The variance over the square of the mean, or 0 if all terms are."""
    if logs.max() == -math.inf:
        return 0.0
    terms = np.exp(logs - logs.max())
    return float(terms.var(ddof=1) / terms.mean() ** 2)


def _interval(logs: np.ndarray, ways: int) -> Estimate:
    """Fay and Feuer's gamma interval, which allows for one more term as large as the largest."""
    from scipy.special import gammaincinv

    terms, count = np.exp(logs - logs.max()), len(logs)
    mean, variance = terms.mean(), max(terms.var(ddof=1) / count, 1e-30)

    def quantile(level: float, extra: float) -> float:
        scale = (variance + extra**2) / (mean + extra)
        return float(gammaincinv((mean + extra) / scale, level) * scale)

    ends = mean, min(quantile(0.025, 0), mean), quantile(0.975, 1 / count)
    value, lower, upper = (min(float(end) * math.exp(logs.max()), 1.0) for end in ends)
    return Estimate(value, lower, upper, ways * count)
