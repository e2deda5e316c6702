"""Whether a decoder gets a shot right, gets it wrong, or never sees it."""

from typing import Protocol

import numpy as np

from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.sets import Sets
from qenum.runtime.tasks import Resources

RIGHT, WRONG, DISCARDED = range(3)
# The most bytes of detection events, and the most flips, that are held at a time.
_MOST_BYTES, _MOST_FLIPS, _MOST_SHOTS = 2**25, 2**21, 2**17


class Predictor(Protocol):
    """A decoder as the estimator sees it.

    Attributes:
        is_optimal: Whether it picks the likeliest class.
        seeks_lightest: Whether it is known to fail only where the faults cover much of a logical,
            as the optimal decoder and matching do. Any other is searched for blind spots.
        joins_bases: Whether it may weigh one basis by what the other shows, or by heralds.
        discards: Whether it has shown that it may discard shots.
    """

    is_optimal: bool
    seeks_lightest: bool
    joins_bases: bool
    discards: bool

    def seconds_per_shot(self) -> float:
        """Roughly, from the shots so far."""

    def verdicts(self, events: np.ndarray, flipped: np.ndarray, resources: Resources) -> np.ndarray:
        """For rows of packed bits. At the deadline, only for the first rows."""


class Judge:
    """`mask` says for each detector whether it discards a shot."""

    def __init__(self, predictor: Predictor, mask: np.ndarray):
        self.predictor, self.decoded = predictor, 0
        self._mask = np.packbits(mask, bitorder="little") if mask.any() else None

    @property
    def discards(self) -> bool:
        return self._mask is not None or self.predictor.discards

    @property
    def seeks_lightest(self) -> bool:
        """Under a mask, the faults that are kept need not be half of a logical."""
        return self.predictor.seeks_lightest and not self.discards

    def verdicts(
        self, flips: Flips, shots: Sets, resources: Resources, decoding: bool = True
    ) -> np.ndarray:
        """At the deadline, only for the first shots. Without `decoding`, no kept shot is wrong."""
        events, flipped = flips.outcomes(shots)
        verdicts = np.full(shots.number, DISCARDED, np.uint8)
        kept = np.arange(shots.number)
        if self._mask is not None:
            kept = kept[~(events & self._mask).any(axis=1)]
            events, flipped = events[kept], flipped[kept]
        found = np.full(len(kept), RIGHT)
        if decoding and len(kept):
            found = self.predictor.verdicts(events, flipped, resources)
            self.decoded += len(found)
        verdicts[kept[: len(found)]] = found
        return verdicts[: kept[len(found)]] if len(found) < len(kept) else verdicts


def batch_size(flips: Flips, fired: float) -> int:
    """How many shots to hold at a time, if so many flips fire in each."""
    fitting = min(_MOST_BYTES / (flips.detector_bytes + 1), _MOST_FLIPS / (fired + 1), _MOST_SHOTS)
    return max(int(fitting), 1)
