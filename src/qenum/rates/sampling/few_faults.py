"""Try a decoder on the smallest sets of faults, and shrink the shots on which it fails."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.judge import WRONG, Judge, batch_size
from qenum.rates.sampling.sets import Sets
from qenum.runtime.tasks import Resources

# No more failing sets are sought than this. Where they are so common, sampling meets them.
_MOST_FAILING = 200_000


class Tried(NamedTuple):
    number: int
    failing: Sets
    is_complete: bool


def _tried(flips: Flips, batches: Iterable[np.ndarray], judge: Judge, until: Resources) -> Tried:
    count, failing = 0, Sets.of([])
    for rows in batches:
        shots = Sets.of_rows(np.sort(rows, axis=1))
        verdicts = judge.verdicts(flips, shots, until)
        count += len(verdicts)
        failing = Sets.joined([failing, shots.taken(np.flatnonzero(verdicts == WRONG))])
        if len(verdicts) < len(rows) or failing.number > max(_MOST_FAILING, len(flips)):
            return Tried(count, failing, False)
    return Tried(count, failing, True)


def singles(flips: Flips, judge: Judge, until: Resources) -> Tried:
    size, rows = batch_size(flips, 1), np.arange(len(flips))[:, None]
    return _tried(flips, (rows[at : at + size] for at in range(0, len(rows), size)), judge, until)


class Pairs:
    """The pairs of flips with at least the probability `least`, and with none of `spared`."""

    def __init__(self, flips: Flips, least: float, spared: np.ndarray):
        self._flips = flips
        order = np.argsort(-flips.probabilities, kind="stable")
        self._order = order[~np.isin(order, spared)]
        falling = flips.probabilities[self._order]
        # Each is paired with so many of the likeliest, which all come before it.
        enough = np.searchsorted(-falling, -least / falling, "right")
        self._partners = np.minimum(enough, np.arange(len(falling)))
        self.count = int(self._partners.sum())

    def tried(self, judge: Judge, until: Resources) -> Tried:
        return _tried(self._flips, self._batches(), judge, until)

    def _batches(self) -> Iterator[np.ndarray]:
        """First those that share a detector, on which decoders fail most, then the likeliest."""
        detectors = Sets.of([self._flips.symptoms[flip][0] for flip in self._order.tolist()])
        incidence = detectors.matrix(self._flips.model.source.num_detectors)
        transposed, size = incidence.T.tocsr(), batch_size(self._flips, 2)
        neighbours = incidence @ incidence.sum(axis=0)
        for is_near, counts in (True, neighbours), (False, self._partners):
            marks = np.arange(size, counts.sum(), size)
            for rows in np.split(np.arange(len(counts)), np.searchsorted(counts.cumsum(), marks)):
                firsts, seconds = (incidence[rows] @ transposed).nonzero()
                near = np.sort(
                    (rows[firsts] << 32 | seconds)[seconds < self._partners[rows[firsts]]]
                )
                keys = near
                if not is_near:
                    ends = np.cumsum(sizes := self._partners[rows])
                    keys = np.repeat((rows << 32) - ends + sizes, sizes) + np.arange(sizes.sum())
                    keys = np.delete(keys, np.searchsorted(keys, near))
                yield self._order[np.column_stack([keys >> 32, keys & 2**32 - 1])]


def shrunk(flips: Flips, shots: Sets, judge: Judge, until: Resources) -> list[tuple[int, ...]]:
    """Leave out each flip in turn if the decoder still fails without it, until none can go."""
    current = list(dict.fromkeys(shots.tuples()))
    # How many flips in a row each shot was found to need. The next to be tried is its first.
    needed = [0] * len(current)
    while going := [at for at, shot in enumerate(current) if needed[at] < len(shot)]:
        trials = Sets.of([sorted(current[at][1:]) for at in going])
        verdicts = judge.verdicts(flips, trials, until)
        for at, verdict in zip(going, verdicts.tolist()):
            stays = verdict != WRONG
            current[at] = current[at][1:] + current[at][:1] * stays
            needed[at] = (needed[at] + 1) * stays
        if len(verdicts) < len(going):
            break
    return [tuple(sorted(shot)) for shot in current]
