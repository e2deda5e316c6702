"""The share of the shots that post-selection keeps, by plain sampling."""

from dataclasses import dataclass

import numpy as np

from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.judge import DISCARDED, Judge, batch_size
from qenum.rates.sampling.tally import CONFIDENCE, binomial_interval
from qenum.runtime.tasks import Resources

_FIRST_SHOTS, _MOST_SHOTS = 256, 2**28
# So many shots and flips are drawn in a moment.
_CHEAP = 2**21


@dataclass(frozen=True)
class Kept:
    """`drawn` is None if nothing is discarded. `by_decoder` says whether the decoder was asked."""

    hits: int = 0
    drawn: int | None = None
    by_decoder: bool = False

    @classmethod
    def counted(
        cls, flips: Flips, judge: Judge, precision: float, seed: int, until: Resources
    ) -> "Kept":
        """To a quarter of the precision, and the discards to the precision if that is cheap."""
        if not judge.discards:
            return cls()
        random, none = np.random.default_rng((seed, 6)), np.zeros(0, np.int64)
        hits, drawn, by_decoder, enough = 0, 0, judge.predictor.discards, (2 / precision) ** 2
        while until.seconds_left > 0 and drawn < _MOST_SHOTS:
            count = min(max(drawn, _FIRST_SHOTS), batch_size(flips, flips.expected))
            verdicts = judge.verdicts(
                flips, flips.shots(count, none, none, random), until, by_decoder
            )
            hits, drawn = hits + int((verdicts != DISCARDED).sum()), drawn + len(verdicts)
            is_cheap = not by_decoder and drawn * (1 + flips.expected) < _CHEAP
            wants_discards = is_cheap and drawn - hits < enough
            if hits * drawn > 16 * enough * (drawn - hits + 4) and not wants_discards:
                break
        return cls(hits, drawn, by_decoder)

    @property
    def share(self) -> float:
        return 1.0 if self.drawn is None else self.hits / max(self.drawn, 1)

    def interval(self, confidence: float = CONFIDENCE) -> tuple[float, float]:
        return (
            (1, 1) if self.drawn is None else binomial_interval(self.hits, self.drawn, confidence)
        )

    @property
    def error(self) -> float:
        """How far its interval reaches, as a share of it."""
        return self.share / lower - 1 if (lower := self.interval()[0]) else np.inf
