"""Try a decoder on the smallest sets of faults, and shrink the shots on which it fails."""

from collections.abc import Iterable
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


def tried(flips: Flips, batches: Iterable[np.ndarray], judge: Judge, until: Resources) -> Tried:
    """A checkpoint could hide a blind spot that is new, so these answers are not taken from it."""
    count, failing, until = 0, Sets.of([]), until.quiet()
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
    return tried(flips, (rows[at : at + size] for at in range(0, len(rows), size)), judge, until)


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
