"""The flips of a model, merged by what they do to some of the detectors.

Logicals are sought among these *edges*. Leaving out the detectors of the other basis makes them far
fewer, and often leaves a graph. The edges come from the faults themselves, and not from a matcher's
decomposition of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, filterfalse
from typing import Any

import numpy as np

from qenum.distances.reductions.detector_classes import relaxations
from qenum.distances.reductions.reduction import Reduction
from qenum.error_models.loops import Fault, added
from qenum.rates.sampling.flips import Flips
from qenum.rates.sampling.sets import Sets
from qenum.runtime.deadline import in_time
from qenum.runtime.tasks import Resources

_NEVER = 1e-300


@dataclass(frozen=True, eq=False)
class Edges:
    """Detectors are numbered from 0 without gaps.

    Attributes:
        of_flip: The edge of each flip, or -1 if it has none.
        elsewhere: By flip, a number for what it does to the detectors that were left out, or 0.
        gains: If given, the weights that `informed` explains.
    """

    symptoms: Sequence[Fault]
    of_flip: np.ndarray
    elsewhere: np.ndarray
    gains: np.ndarray | None = None

    @classmethod
    def of(cls, flips: Flips, part: Reduction | None = None) -> "Edges":
        """`part` keeps some of the detectors, and merges none."""
        images, elsewhere = flips.symptoms, [0] * len(flips)
        if part:
            images = list(map(part.image, in_time(flips.symptoms)))
            rests: dict[tuple[int, ...], int] = {(): 0}
            others = (tuple(filterfalse(part.merge.__contains__, own)) for own, _ in flips.symptoms)
            elsewhere = [rests.setdefault(each, len(rests)) for each in in_time(others)]
        numbers: dict[Fault, int] = {((), 0): -1}
        of_flip = [numbers.setdefault(each, len(numbers) - 1) for each in in_time(images)]
        used = sorted({detector for detectors, _ in numbers for detector in detectors})
        rank = dict(zip(used, range(len(used)))).__getitem__
        symptoms = [(tuple(map(rank, detectors)), mask) for detectors, mask in in_time(numbers)]
        return cls(symptoms[1:], np.array(of_flip, np.int64), np.array(elsewhere, np.int64))

    def informed(self, flips: Flips) -> "Edges":
        """For a decoder that heeds what was left out, such as a herald or the other basis.

        It mistakes a flip that is seen there only for a *twin*, which looks the same there but has
        no edge. Bhattacharyya's weight for each of the two is then the root of the other's
        probability over its own. A twin joins the edge of its likeliest flip.
        """
        p, is_twin = flips.probabilities, (self.of_flip < 0) & (self.elsewhere > 0)
        twins = np.bincount(self.elsewhere, p * is_twin)[self.elsewhere]
        others = np.flatnonzero((self.of_flip >= 0) & (self.elsewhere > 0))
        likeliest = np.full(self.elsewhere.max() + 1, -1)
        rising = others[np.argsort(p[others], kind="stable")]
        likeliest[self.elsewhere[rising]] = rising
        partners = likeliest[self.elsewhere]
        of_flip = np.where(is_twin & (partners >= 0), self.of_flip[partners], self.of_flip)
        odds = np.where(is_twin, p[partners] / np.maximum(twins, p), np.where(twins, twins / p, 1))
        return replace(self, of_flip=of_flip, gains=np.sqrt(odds))

    def __len__(self) -> int:
        return len(self.symptoms)

    @cached_property
    def detectors(self) -> Sets:
        return Sets.of([detectors for detectors, _ in self.symptoms])

    @property
    def num_detectors(self) -> int:
        return int(self.detectors.items.max(initial=-1)) + 1

    @cached_property
    def flips(self) -> Sets:
        own = np.flatnonzero(self.of_flip >= 0)
        return Sets.of_pairs(len(self), self.of_flip[own], own)

    @cached_property
    def adjacency(self) -> Any:
        """A sparse matrix that is not 0 where two detectors share an edge."""
        incidence = self.detectors.matrix(self.num_detectors)
        return (incidence.T @ incidence).tocsr()

    def odds(self, flips: Flips) -> np.ndarray:
        """That an edge is flipped an odd number of times, by the flips that have no `gains`."""
        counted = flips.probabilities * (self.gains is None or self.elsewhere == 0)
        with np.errstate(divide="ignore"):
            return np.tanh(-self.flips.sums(np.log1p(-2 * counted)) / 2).clip(min=_NEVER)


def bases_of(flips: Flips, resources: Resources) -> list[Edges]:
    """Edges for each class of detectors that protects some observables, or else for the whole."""
    symptoms = flips.symptoms
    # Two outcomes of an erasure differ by a bare Pauli, which shows that the herald stands apart.
    rivals = np.flatnonzero(np.diff(flips.sites) == 0).tolist()
    differences = (added(symptoms[at], symptoms[at + 1]) for at in in_time(rivals))
    parts = relaxations(list(dict.fromkeys(filter(any, chain(symptoms, differences)))), resources)
    return [Edges.of(flips, part) for part, _ in parts] or [Edges.of(flips)]
