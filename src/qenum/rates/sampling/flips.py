"""A model as independent flips, each with a probability of at most 1/2, and shots of them.

Every site has a likeliest outcome, which is usually no error. The other outcomes are its *flips*.
They fire independently, and the first that fires replaces the likeliest outcome, as in a chain of
`ELSE_CORRELATED_ERROR`. With the right conditional probabilities that is the site's own law, so
nothing is approximated, and a shot's probability is still a product over the flips.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from qenum.codes.sparse import support_of
from qenum.error_models.columns import FaultColumns
from qenum.error_models.loops import Fault, added
from qenum.rates.sampling.kernels import add_symptoms
from qenum.rates.sampling.sets import Sets, picked
from qenum.runtime.checkpoint import digest
from qenum.runtime.deadline import in_time

_NOTHING: Fault = (), 0


@dataclass(frozen=True, eq=False)
class Flips:
    """The flips of one site are neighbours.

    Attributes:
        symptoms: What each flip changes.
        columns: The model's column that a flip turns on, or -1 if it turns its site's off.
        usual: The model's columns that are on when nothing fires.
    """

    model: FaultColumns
    symptoms: Sequence[Fault]
    probabilities: np.ndarray
    sites: np.ndarray
    columns: np.ndarray
    usual: Sequence[int]

    @classmethod
    def of(cls, model: FaultColumns) -> "Flips":
        symptoms, probabilities = list(model.symptoms), model.probabilities.copy()
        columns, usual = np.arange(len(symptoms)), []
        is_chain = (np.diff(model.starts) > 1) | (model.some > model.none)
        for site in in_time(np.flatnonzero(is_chain).tolist()):
            own = np.arange(*model.starts[site : site + 2])
            left, top = model.none[site], own[probabilities[own].argmax()]
            if probabilities[top] > left:
                usual.append(int(top))
                left, probabilities[top], columns[top] = probabilities[top], left, -1
                for column in own[own != top].tolist():
                    symptoms[column] = added(symptoms[column], symptoms[top])
            probabilities[own] /= left + np.cumsum(probabilities[own][::-1])[::-1]
        # Rounding can leave both outcomes of a fair site just above 1/2.
        probabilities, kept = np.minimum(probabilities, 1 / 2), np.flatnonzero(probabilities > 0)
        symptoms = list(map(symptoms.__getitem__, kept.tolist()))
        return cls(model, symptoms, probabilities[kept], model.sites[kept], columns[kept], usual)

    def __len__(self) -> int:
        return len(self.probabilities)

    @property
    def detector_bytes(self) -> int:
        return -(-self.model.source.num_detectors // 8)

    @cached_property
    def intensities(self) -> np.ndarray:
        """A flip fires if a Poisson process of this intensity has any event."""
        return -np.log1p(-self.probabilities)

    @cached_property
    def expected(self) -> float:
        """The events of those processes in a shot, which is about its number of faults."""
        return float(self.intensities.sum())

    @cached_property
    def _running(self) -> np.ndarray:
        return np.cumsum(self.intensities)

    @property
    def fingerprint(self) -> str:
        return digest((*self._bits, self.probabilities, self.sites))

    def scaled(self, factor: float) -> "Flips":
        """As if the noise had acted `factor` times, which keeps each probability under 1/2."""
        with np.errstate(divide="ignore"):
            stronger = -np.expm1(factor * np.log1p(-2 * self.probabilities)) / 2
        scaled = replace(self, probabilities=stronger)
        vars(scaled)["_bits"] = self._bits
        return scaled

    def shots(
        self, count: int, owners: np.ndarray, forced: np.ndarray, random: np.random.Generator
    ) -> Sets:
        """Ordinary shots, in which shot `owners[i]` also has the flip `forced[i]`."""
        fired = picked(self._running, random.poisson(self.expected * count), random)
        owners = np.concatenate([random.integers(max(count, 1), size=len(fired)), owners])
        return Sets.of_pairs(count, owners, np.concatenate([fired, forced]))

    def log_probabilities(self, shots: Sets) -> np.ndarray:
        return shots.sums(np.log(self.probabilities) + self.intensities) - self.expected

    @cached_property
    def _bits(self) -> Sets:
        """Of each flip and last of the usual columns, in a row of detectors and observables."""
        usual = reduce(added, map(self.model.symptoms.__getitem__, self.usual), _NOTHING)
        first = 8 * self.detector_bytes
        return Sets.of(
            [
                (*detectors, *(first + at for at in support_of(mask))) if mask else detectors
                for detectors, mask in in_time([*self.symptoms, usual])
            ]
        )

    def outcomes(self, shots: Sets) -> tuple[np.ndarray, np.ndarray]:
        """The detection events and the flipped observables, as rows of packed bits."""
        sizes = self.detector_bytes, -(-self.model.source.num_observables // 8)
        events, flipped = (np.zeros((shots.number, size), np.uint8) for size in sizes)
        add_symptoms(*shots, self.sites, *self._bits, events, flipped)
        return events, flipped

    def columns_of(self, shot: np.ndarray) -> list[int]:
        """The model's columns that happen."""
        sites, firsts = np.unique(self.sites[shot], return_index=True)
        kept = (column for column in self.usual if self.model.sites[column] not in sites)
        return sorted({*kept, *self.columns[shot[firsts]].tolist()} - {-1})
