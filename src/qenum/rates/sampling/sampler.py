"""Draw from a mixture in stages, and tune it between them.

Each stage is unbiased whatever came before it, so their terms can be pooled. The first stages, the
*pilot*, are left out all the same, since an untuned mixture seldom draws some of what matters.
Stages have sizes and seeds that only earlier verdicts decide, so a run repeats, and resumes.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qenum.rates.sampling.judge import WRONG, Judge, batch_size
from qenum.rates.sampling.mixture import Failures, Mixture
from qenum.rates.sampling.sets import Sets
from qenum.rates.sampling.tally import Tally
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.tasks import Resources

_FIRST_DRAWS, _GROWTH = 256, 2
# The pilot has at least so many stages, and ends with one that has so many effective failures.
_PILOT_STAGES, _PILOT_FAILURES = 3, 12
# With a decoder that may be slow, one stage is enough if it has so many. So is the next.
_PLENTY = 60
# With no term above 0 in so many draws, the search is given up.
_VAIN_DRAWS = 2**19
_LIGHTEST_KEPT = 8
# Terms below this share of the usual one add little to the variance, however seldom they are met.
_SMALL_TERM = 0.4


class Sampler:
    """`resources` limit the work on shots that are decoded already, which should not be lost.

    Attributes:
        tally: The terms since the pilot.
        rough: Those of all stages.
        seen: A sample of the failures of all stages.
        lightest: The failing shots with the fewest flips.
        uses: For each flip, the sum of the terms in `tally` that have it.
        heated: How many of the draws in `tally` were by heated ways.
        plain: How many ordinary shots failed, and how many were drawn.
    """

    def __init__(self, mixture: Mixture, judge: Judge, seed: tuple[int, ...], resources: Resources):
        self.mixture, self._judge, self._seed, self._resources = mixture, judge, seed, resources
        self.rough, self.seen, self.lightest = (
            Tally(),
            Failures(Sets.of([]), np.zeros(0)),
            Sets.of([]),
        )
        self.plain, self._stages, self._tuned_at = np.zeros(2, np.int64), 0, 0
        self.restart(mixture)

    def restart(self, mixture: Mixture) -> None:
        """Begin a new tally. What the earlier stages saw still serves the tuning."""
        self.mixture, self.tally, self.heated = mixture, Tally(), 0
        self.uses = np.zeros(len(mixture.flips))

    @property
    def is_in_vain(self) -> bool:
        return self.rough.draws >= _VAIN_DRAWS and not self.rough.mean

    def pilot(self, until: Resources) -> None:
        """Raises `OutOfTime` at the deadline of `until`, as `run` does."""
        mixture = self.mixture
        if (trials := np.array([part.trials for part in mixture.parts])).any():
            self.mixture = replace(mixture, efforts=trials + mixture.efforts * _FIRST_DRAWS)
            self.stage(int(self.mixture.efforts.sum()), until)
            self.mixture = mixture
        count = _FIRST_DRAWS * math.ceil(len(self.mixture.parts) / 4)
        for stage in range(1, 64):
            effective = self.stage(count, until).effective
            self._tune()
            is_tuned = effective >= _PILOT_FAILURES
            is_plenty = effective >= _PLENTY and not self._judge.predictor.seeks_lightest
            if self.is_in_vain or is_plenty or (is_tuned and stage >= _PILOT_STAGES):
                break
            count *= 1 if is_tuned else _GROWTH
        self.restart(self.mixture)

    def run(self, shortfall: Callable[[], float], until: Resources) -> None:
        """Go on until the factor on the draws that `shortfall` asks for is at most 1."""
        while not self.is_in_vain and (factor := shortfall()) > 1:
            if self.rough.draws >= _GROWTH * self._tuned_at:
                self._tune()
            wanted = (1.05 * factor - 1) * self.tally.draws if self.tally.mean else math.inf
            if not self.tally.draws and not self._judge.predictor.seeks_lightest:
                wanted = self.rough.draws * 1.5 * _PLENTY / max(self.rough.effective, 1)
            most = max((_GROWTH - 1) * self.rough.draws, _FIRST_DRAWS)
            self.stage(int(np.clip(wanted, min(self.tally.draws / 10, most) + 1, most)), until)

    def _tune(self) -> None:
        self._tuned_at = self.rough.draws
        if len(self.mixture.parts) > 1:
            self.mixture = self.mixture.tuned(self.seen, self.rough.effective, self._resources)

    def stage(self, count: int, until: Resources) -> Tally:
        mixture, own = self.mixture, Tally()
        self._stages += 1
        random = np.random.default_rng((*self._seed, self._stages))
        size = batch_size(mixture.flips, mixture.cost)
        for first in range(0, count, size):
            until.check_time()
            own.add(batch := self._batch(wanted := min(size, count - first), random, until))
            if batch.draws < wanted:
                raise OutOfTime
        return own

    def _batch(self, count: int, random: np.random.Generator, until: Resources) -> Tally:
        mixture, small = self.mixture, _SMALL_TERM * self.rough.usual_term
        draws = mixture.draw(count, small, random)
        is_wrong = self._judge.verdicts(mixture.flips, draws.shots, until) == WRONG
        failed, parts = draws.taken(np.flatnonzero(is_wrong)), draws.parts[: len(is_wrong)]
        shots, terms = failures = mixture.weighed(failed, small, random, self._resources)
        # The draws are independent, so the first of them are a fair sample too.
        own = Tally(int(np.append(draws.places, count)[len(is_wrong)]), terms)
        self.tally.add(own)
        self.rough.add(own)
        self.uses += np.bincount(shots.items, terms[shots.owners], len(self.uses))
        self.heated += int(mixture.is_heated[parts].sum())
        is_plain = mixture.is_plain[parts]
        self.plain += (is_plain & is_wrong).sum(), is_plain.sum()
        self.seen = self.seen.joined(failures).thinned(random)
        shots = Sets.joined([self.lightest, failed.shots])
        self.lightest = shots.taken(np.argsort(shots.sizes, kind="stable")[:_LIGHTEST_KEPT])
        return own
