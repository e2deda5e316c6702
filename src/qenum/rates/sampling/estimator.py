"""The error rate of a decoder, with the checks that earn its interval.

The rate is the sum of P(e) over the shots e that fail. Draw e from any Q that can be computed, and
the mean of P(e) / Q(e) over the failures is that sum. So the estimate is unbiased, but it can still
be confidently wrong, if Q almost never draws the failures that matter. Against that, Q has ways
that know no logicals, the smallest sets of faults are tried one by one, and an interval is given
only if the checks pass. Where failures are common, plain sampling needs none of this.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from qenum.algebra.checks import Check, Checks, Skipped
from qenum.rates.sampling import families, few_faults
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.higher_noise import HigherNoise, Reach
from qenum.rates.sampling.judge import Judge
from qenum.rates.sampling.kept import Kept
from qenum.rates.sampling.likely_sets import LikelySets, cost_of
from qenum.rates.sampling.mixture import Mixture, Part
from qenum.rates.sampling.sampler import Sampler
from qenum.rates.sampling.sets import Sets
from qenum.rates.sampling.tally import Tally, binomial_interval
from qenum.rates.sampling.ways import Planted
from qenum.runtime import clock
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.settings import decided, settings
from qenum.runtime.tasks import Resources, progress_bar

# With fewer effective failures, the spread of the terms says too little about their mean.
FEWEST_FAILURES = 50
BOUNDS_CONFIDENCE = 0.999
# Sampling stays plain if a first try sees so many failures. It has so many shots, or for a decoder
# that would be searched for blind spots as many as take these seconds.
_COMMON, _FIRST_SHOTS, _FIRST_SECONDS = 10, 256, 0.5
# Shares of the time left: for sampling and all checks, for likely sets, and for the kept share.
_SAMPLING_SHARE, _SETS_SHARE, _KEPT_SHARE = 0.9, 0.2, 0.2
_MOST_SET_SECONDS = 10
# A set matters if it could move the rate by this share of the precision. Some are tried anyway,
# even if they are this much less likely. All that matter are, if they are no more than many, or
# for a trusted decoder few.
_SET_EFFECT, _DEEPER = 0.25, 1e-4
_SOME_SETS, _FEW_SETS, _MANY_SETS = 2**15, 2**17, 2**21
# The heated ways get at least so many draws, over the precision. If the estimate rests on them,
# they should meet so many failures of a kind that would move it by the precision.
_GUARD_DRAWS, _GUARD_HITS = 1000, 1.5
# What the check at a higher noise may cost, against the estimate itself.
_CHECK_SHARE = 0.1
_MOST_FAILURES_SHOWN = 8


@dataclass(frozen=True)
class Estimate:
    """Of the rate among the kept shots.

    Attributes:
        value: None unless the interval was earned. The bounds then have `BOUNDS_CONFIDENCE`.
        rough: All the terms, checked or not.
        shares: Each of the model's columns' share in the slope of the rate against the noise.
        failures: The lightest sets of the model's columns that were seen to fail.
        lightest_logical: The size of the smallest logical that was drawn, or 0.
        is_given_up: Whether so many shots had no failure that more time would not help.
    """

    value: float | None
    lower: float
    upper: float
    rough: Tally
    kept: Kept
    decoded: int
    checks: Checks
    skipped: Skipped
    shares: np.ndarray
    failures: list[list[int]]
    lightest_logical: int
    is_given_up: bool


class Estimator:
    def __init__(
        self, flips: Flips, judge: Judge, precision: float, seed: int, resources: Resources
    ):
        self._flips, self._judge, self._seed = flips, judge, seed
        self._precision, self._resources = precision, resources
        self._checks: Checks = {}
        self._failing = Sets.of([])
        self._kept, self._aim_is = Kept(drawn=0 if judge.discards else None), families.Aim()
        self._sampler = self._new_sampler([families.plain(flips)], 0)
        self._is_plain = self._is_checked = False

    def _new_sampler(self, parts: list[Part], stream: int) -> Sampler:
        mixture = Mixture.of(self._flips, parts)
        return Sampler(mixture, self._judge, (self._seed, stream), self._resources)

    def run(self) -> Estimate:
        resources = self._resources
        bar = progress_bar(100, resources.progress, "sampling")
        with contextlib.suppress(OutOfTime), resources.enforced(), bar as advance:
            self._sample(resources.first(_SAMPLING_SHARE), _Progress(advance))
        return self._estimate(self._lightest_failures())

    def _sample(self, until: Resources, progress: "_Progress") -> None:
        self._is_plain = self._is_common(until)
        self._sampler.restart(self._sampler.mixture)
        self._count_kept(until)
        decoder = self._judge.predictor
        if not decoder.is_optimal:
            self._try_singles(until.first(_SETS_SHARE) if self._is_plain else until)
        if not self._is_plain:
            self._aim(until)
            self._sampler.run(lambda: self._shortfall(math.inf), until)
            self._compare(until)
        if self._is_kept_stale:
            self._count_kept(until)
        self._is_checked = all(self._checks.values())
        is_safe = self._is_plain or (self._aim_is.whole and self._judge.seeks_lightest)
        guards = 0 if is_safe else _GUARD_DRAWS / self._precision
        left = math.sqrt(self._precision**2 - 1.1 * min(self._kept.error, self._precision / 2) ** 2)

        def shortfall() -> float:
            return progress.at(max(self._shortfall(left), guards / max(self._sampler.heated, 1)))

        if self._is_checked:
            self._sampler.run(shortfall, until)

    def _is_common(self, until: Resources) -> bool:
        sampler, decoder = self._sampler, self._judge.predictor
        sampler.stage(_FIRST_SHOTS, until)
        wanted: float = _COMMON
        if sampler.plain[0] < wanted and not decoder.seeks_lightest:
            count = min(_FIRST_SECONDS / decoder.seconds_per_shot(), 2**18)
            wanted *= max((0.1 / self._precision) ** 2, 1)
            sampler.stage(4 ** int(math.log(max(count, 1), 4)), until)
        return not len(self._flips) or decided(settings.samples_plainly, sampler.plain[0] >= wanted)

    def _try_singles(self, until: Resources) -> None:
        tried = few_faults.singles(self._flips, self._judge, until)
        self._failing = tried.failing
        if tried.is_complete:
            self._note("single faults", f"All {tried.number:,} single faults", tried)

    def _aim(self, until: Resources) -> None:
        until.check_time()
        flips, judge = self._flips, self._judge
        known = [families.forcing(flips, self._failing)] if self._failing.number else []
        random = np.random.default_rng((self._seed, 5))
        parts, self._aim_is = families.parts_for(flips, judge, random, until)
        plain, self._sampler = self._sampler.plain, self._new_sampler([*parts, *known], 1)
        self._sampler.plain += plain
        self._sampler.pilot(until)
        if judge.discards or not judge.predictor.is_optimal:
            self._try_sets(until.first(_SETS_SHARE).until(clock.now() + _MOST_SET_SECONDS))

    @property
    def _is_trusted(self) -> bool:
        """Whether the decoder can fail only near the logicals that are drawn."""
        return self._aim_is.whole and self._aim_is.even and self._judge.seeks_lightest

    def _try_sets(self, until: Resources) -> None:
        """All that matter if they are few, or else the pairs that do and the likeliest others."""
        sampler, flips = self._sampler, self._flips
        matters = cost_of(_SET_EFFECT * self._precision * sampler.rough.mean)
        sets = LikelySets(flips, self._failing.items, matters + cost_of(_DEEPER))
        is_few = sets.count(matters) <= (_FEW_SETS if self._is_trusted else _MANY_SETS)
        if self._is_trusted and not is_few:
            return
        cost = max(sets.cost_within(_SOME_SETS), matters * is_few)
        pairs = sets.pair_count(for_pairs := max(cost, matters))
        batches = chain(sets.pairs(for_pairs), sets.larger(cost))
        tried = few_faults.tried(flips, batches, self._judge, until)
        subject = f"Of the {pairs:,} likeliest pairs of faults, {min(tried.number, pairs):,}"
        self._note(
            "likely sets", f"{subject} and {max(tried.number - pairs, 0):,} larger sets", tried
        )
        if tried.failing.number:
            self._failing = Sets.joined([self._failing, tried.failing])
            parts = [*sampler.mixture.parts, families.forcing(flips, tried.failing)]
            sampler.restart(Mixture.of(flips, parts))
            sampler.pilot(self._resources.first(_SAMPLING_SHARE))

    def _note(self, name: str, subject: str, tried: few_faults.Tried) -> None:
        found = (
            f"the {tried.failing.number:,} that fail are counted" if tried.failing.number else ""
        )
        self._checks[name] = Check(True, f"{subject} were decoded, and {found or 'none fails'}.")

    def _compare(self, until: Resources) -> None:
        """If found logicals alone do not explain the failures, the heated ways must be able to."""
        sampler = self._sampler
        if self._judge.predictor.is_optimal or sampler.is_in_vain:
            return
        tally = sampler.tally
        cost = tally.draws * max(tally.shortfall(self._precision), 1) * sampler.mixture.cost
        # Failures on m faults grow as t^m, and the kept share shrinks as its t-th power.
        discards = -math.log(self._kept.interval()[0] or 1)
        order = np.average(sampler.seen.shots.sizes, weights=sampler.seen.terms)
        largest = max(float(order) / discards, 1) if discards else math.inf
        given = self._flips, Reach(tally.mean, _CHECK_SHARE * cost, largest), self._judge
        higher, check = HigherNoise(*given, (self._seed, 2), until), None
        if not self._aim_is.whole and self._guard_shortfall() > 1:
            check = higher.of_planted(sampler.mixture)
            if not check:
                sampler.mixture = sampler.mixture.mostly_heated()
                sampler.run(lambda: max(self._shortfall(math.inf), self._guard_shortfall()), until)
        # Chance fails about one comparison in a few hundred, but hardly two.
        self._checks["higher noise"] = (
            check
            or higher.of_all(sampler.mixture)
            or HigherNoise(*given, (self._seed, 3), until).of_all(sampler.mixture)
        )

    def _shortfall(self, precision: float) -> float:
        tally = self._sampler.tally
        return max(tally.shortfall(precision), FEWEST_FAILURES / max(tally.effective, 1))

    def _guard_shortfall(self) -> float:
        sampler = self._sampler
        square = sampler.mixture.heated_square(sampler.seen, self._resources)
        return _GUARD_HITS * square / sampler.tally.mean / self._precision / max(sampler.heated, 1)

    def _count_kept(self, until: Resources) -> None:
        given = self._flips, self._judge, self._precision, self._seed
        self._kept = Kept.counted(*given, until.first(_KEPT_SHARE))

    @property
    def _is_kept_stale(self) -> bool:
        """A decoder may show only late that it discards shots."""
        return self._judge.predictor.discards and not self._kept.by_decoder

    def _lightest_failures(self) -> list[list[int]]:
        flips, sampler = self._flips, self._sampler
        heaviest = np.argsort(-sampler.seen.terms, kind="stable")[:_MOST_FAILURES_SHOWN]
        shots = Sets.joined([sampler.lightest, sampler.seen.shots.taken(heaviest)])
        found = Sets.of(few_faults.shrunk(flips, shots, self._judge, self._resources.first(1 / 2)))
        sets = Sets.joined([self._failing, found])
        order = np.lexsort((-flips.log_probabilities(sets), sets.sizes))
        lightest = dict.fromkeys(sets.taken(order[: 4 * _MOST_FAILURES_SHOWN]).tuples())
        shown = list(lightest)[:_MOST_FAILURES_SHOWN]
        return sorted((flips.columns_of(np.array(shot, np.int64)) for shot in shown), key=len)

    def _estimate(self, failures: list[list[int]]) -> Estimate:
        sampler, checks = self._sampler, dict(self._checks)
        tally = sampler.tally
        checks["effective samples"] = Check(
            tally.effective >= FEWEST_FAILURES,
            f"The samples are worth at least {FEWEST_FAILURES} plain failures (they are worth "
            f"{int(tally.effective):,}).",
        )
        wanted = ("single faults", "higher noise") * (not self._judge.predictor.is_optimal)
        reason = (
            "plain sampling needs no such check" if self._is_plain else "the run ended before it"
        )
        skipped = {name: reason for name in wanted if name not in checks}
        kept = self._kept
        value: float | None = None
        if self._is_checked and all(checks.values()) and kept.error < 1 and not self._is_kept_stale:
            value = min(tally.mean / kept.share, 1.0)
            # The two errors are independent, so they add in squares.
            logs = np.log(
                np.array([tally.interval(), kept.interval()[::-1]]) / [[tally.mean], [kept.share]]
            )
            lower, upper = value * np.exp(np.hypot(*logs) * [-1, 1])
        else:
            lower, upper = self._bounds()
        given = sampler.rough, kept, self._judge.decoded, checks, skipped, self._shares(), failures
        return Estimate(
            value,
            float(lower),
            float(min(upper, 1)),
            *given,
            self._lightest_logical(),
            sampler.is_in_vain,
        )

    def _bounds(self) -> tuple[float, float]:
        """What the ways miss can only make their mean too low, so only ordinary shots limit it."""
        sampler = self._sampler
        failed, drawn = sampler.plain.tolist()
        lower, upper = binomial_interval(failed, drawn, BOUNDS_CONFIDENCE)
        aimed = sampler.rough.interval(BOUNDS_CONFIDENCE)[0] * all(self._checks.values())
        least_kept, most_kept = (
            (0, 1) if self._is_kept_stale else self._kept.interval(BOUNDS_CONFIDENCE)
        )
        lower = max(lower, aimed) / most_kept
        return min(lower, 1), max(upper / least_kept if least_kept else 1, lower)

    def _shares(self) -> np.ndarray:
        """The slope of log(rate) against log(p) is the excess of a flip among the failures."""
        flips, tally = self._flips, self._sampler.tally
        shares = np.zeros(len(flips.model.symptoms) + 1)
        if tally.mean:
            excess = self._sampler.uses / tally.terms.sum() - flips.probabilities
            shares[flips.columns] = excess / (1 - flips.probabilities)
        return shares[:-1]

    def _lightest_logical(self) -> int:
        ways = (part.way for part in self._sampler.mixture.parts if part.is_tuned)
        return min((way.least_size() for way in ways if isinstance(way, Planted)), default=0)


class _Progress:
    def __init__(self, advance: Callable[[float], object]):
        self._advance, self._done = advance, 0.0

    def at(self, shortfall: float) -> float:
        done = max(100 / max(shortfall, 1), self._done)
        self._advance(done - self._done)
        self._done = done
        return shortfall
