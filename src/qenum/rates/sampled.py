"""An unbiased estimate of the optimal decoder's error rate, however small that is.

The rate is the sum over the syndromes s of f(s), the chance of all classes of s but the likeliest.
The trellis gives f(s) exactly. So if s is drawn with a known chance Q(s), then f(s)/Q(s) is an
unbiased estimate, and all that remains is to draw the syndromes that matter.

Those are the syndromes of two likely errors in different classes. Draw such a pair (e, e') in
proportion to the root of P(e) P(e'), and take its syndrome. The pair differs by a logical operator,
whose weight is a product over the sites, so `WordDrawer` draws that first, and e then follows site
by site. With R(s, l) the sum of the roots of the chances in class l, the syndrome has the chance
Q(s) = Σ R(s, l) R(s, l') / Z over l ≠ l', which is one more sweep. Since f(s) ≤ Z Q(s) / 2, no
estimate is huge. Under very weak noise the pairs are drawn as under stronger noise, so that the
halves of heavier logicals still appear.

Each such syndrome is paired with an ordinary shot's, which serves better near the threshold. A
first run only decides how many pairs the second needs, so that the stopping point cannot bias the
result.
"""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from qenum.rates.classes import ClassTrellis
from qenum.rates.optimal import all_but_largest
from qenum.runtime import clock
from qenum.runtime.tasks import OutOfTime, Resources, Task, run_tasks
from qenum.trellis.drawing import BYTES_PER_STATE, SECONDS_PER_STATE, WordDrawer, pick
from qenum.trellis.tables import LANES

# The pairs are drawn under noise with at least this many errors in a shot, on average.
_LEAST_ERRORS = 0.3
# With fewer pairs than this, the spread of the terms says too little about their mean.
FEWEST_PAIRS = 64
# The first run doubles until it has this many effective samples, or has had this share of the time.
_PILOT_SAMPLES, _PILOT_SHARE = 60, 1 / 8
# The second run is this much longer than the first suggests, and may take this share of the time.
_MARGIN, _MAIN_SHARE = 2, 0.9
_NORMAL_QUANTILE = 1.96
_TASK_SECONDS, _MOST_ENTRIES, _MOST_PAIRS = 0.05, 2**19, 2**25
# Measured: drawing one site of one error, and the weights for its two sweeps.
_SECONDS_PER_SITE = 2e-7


class Estimate(NamedTuple):
    """The mean, its 95% interval, and the number of syndromes."""

    value: float
    lower: float
    upper: float
    samples: int


def least_cost(trellis: ClassTrellis, threads: int) -> tuple[float, float]:
    """The seconds and the bytes of the shortest run that gives an interval."""
    sweeps = 3 * FEWEST_PAIRS * _pair_seconds(trellis) / threads
    memory = trellis.cells * BYTES_PER_STATE + threads * trellis.bytes_per_thread
    return trellis.cells * SECONDS_PER_STATE + sweeps, memory


def _pair_seconds(trellis: ClassTrellis) -> float:
    return 4 * trellis.seconds + 2 * len(trellis.sites) * _SECONDS_PER_SITE


class Sampler:
    """For a trellis on which the decoder can fail."""

    def __init__(self, trellis: ClassTrellis, resources: Resources):
        self._trellis, chances = trellis, trellis.sites.weights
        errors = chances[:, 1:] * max(1, _LEAST_ERRORS / chances[:, 1:].sum())
        is_scaled = errors.sum() > chances[:, 1:].sum()
        roots = np.sqrt(np.column_stack([1 - errors.sum(axis=1), errors]) if is_scaled else chances)
        letters = np.arange(chances.shape[1])
        # By site, the letter of the logical operator, and the letter of e.
        self._pairs = roots[:, None] * roots[:, letters[:, None] ^ letters]
        self._logicals = WordDrawer(trellis.chain, self._pairs.sum(axis=2), resources)
        self._roots = trellis.weighted(roots)
        size = min(_TASK_SECONDS / _pair_seconds(trellis), _MOST_ENTRIES / len(chances))
        self._chunk = min(LANES << max(int(math.log2(size / LANES)), 0), 16 * FEWEST_PAIRS)

    def estimate(self, precision: float, seed: int, resources: Resources) -> Estimate:
        """Raises `OutOfTime` if there is no time for `FEWEST_PAIRS`."""
        start, allowed = clock.now(), resources.seconds_left
        pilot = self._run(FEWEST_PAIRS, (seed, 0), resources)
        while (spread := _spread(pilot)) * _PILOT_SAMPLES > len(pilot):
            if clock.now() - start > _PILOT_SHARE * allowed / 2:
                break
            pilot = np.append(pilot, self._run(len(pilot), (seed, len(pilot)), resources))
        needed = _MARGIN * spread * (_NORMAL_QUANTILE / precision + 2) ** 2
        count = min(max(needed, len(pilot), 4 * FEWEST_PAIRS), _MOST_PAIRS)
        early = resources.until(clock.now() + _MAIN_SHARE * resources.seconds_left)
        return _interval(self._run(int(count), (seed, 1), early))

    def _run(self, count: int, seeds: tuple[int, int], resources: Resources) -> np.ndarray:
        """The logarithms of the pairs' estimates. The deadline may leave fewer of them."""
        seconds = self._chunk * _pair_seconds(self._trellis)
        chunks = -(-count // self._chunk)
        if resources.seconds_left < math.inf:
            chunks = min(chunks, 1 + int(20 * resources.threads * resources.seconds_left / seconds))
        tasks = [Task(self._logs, seeds, (index,), seconds, True) for index in range(chunks)]
        done: dict[int, np.ndarray] = {}
        with contextlib.suppress(OutOfTime):
            done.update(run_tasks(tasks, resources, "sampling"))
        if len(done) * self._chunk < FEWEST_PAIRS:
            raise OutOfTime
        return np.concatenate([done[index] for index in sorted(done)])

    def _logs(self, seeds: tuple[int, int], index: int, stop: np.ndarray) -> np.ndarray:
        random, count = np.random.default_rng([*seeds, index]), self._chunk
        chances = self._trellis.sites.weights
        shots = pick(
            np.broadcast_to(chances.T[:, None], (len(chances.T), count, len(chances))), random
        )
        logicals = self._logicals.draw(count, random)
        halves = pick(np.moveaxis(self._pairs[np.arange(len(chances)), logicals], 2, 0), random)
        errors = np.concatenate([shots, halves]).astype(np.uint8)
        distinct, places = distinct_rows(errors)
        exact, roots = self._trellis.sweep.sums(distinct, stop), self._roots.sums(distinct, stop)
        crossed = (roots.values[:, 1:] * np.cumsum(roots.values, axis=1)[:, :-1]).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            paired = np.log(2 * crossed) + 2 * roots.logs - self._logicals.log_total - exact.logs
            plain = np.log(exact.values.sum(axis=1))
            terms = np.log(all_but_largest(exact.values)) - np.logaddexp(plain, paired)
            return np.logaddexp(*terms[places].reshape(2, count))


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of a matrix of bytes, and the place of each row among them."""
    padded = np.zeros((len(rows), max(-(-rows.shape[1] // 8), 1) * 8), np.uint8)
    padded[:, : rows.shape[1]] = rows
    keys = padded.view(np.uint64 if padded.shape[1] == 8 else f"V{padded.shape[1]}").ravel()
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[firsts], places


def _spread(logs: np.ndarray) -> float:
    """The variance over the square of the mean."""
    terms = np.exp(logs - logs.max())
    return float(terms.var(ddof=1) / terms.mean() ** 2)


def _interval(logs: np.ndarray) -> Estimate:
    """Fay and Feuer's gamma interval, which allows for one more term as large as the largest."""
    from scipy.special import gammaincinv

    terms, count = np.exp(logs - logs.max()), len(logs)
    mean, variance = terms.mean(), max(terms.var(ddof=1) / count, 1e-30)

    def quantile(level: float, extra: float) -> float:
        scale = (variance + extra**2) / (mean + extra)
        return float(gammaincinv((mean + extra) / scale, level) * scale)

    ends = mean, min(quantile(0.025, 0), mean), quantile(0.975, 1 / count)
    value, lower, upper = (min(float(end) * math.exp(logs.max()), 1.0) for end in ends)
    return Estimate(value, lower, upper, 2 * count)
