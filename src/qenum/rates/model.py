"""What all rates are computed from: independent sites, each of which takes one letter or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.distances.reduction import Fault


@dataclass(frozen=True, eq=False)
class NoisyModel:
    """Each letter of each site is a *column*, with the number `site * letters + letter - 1`.

    A fault of an error model is a site with one letter, and no two have the same effect or none.
    A qubit has the letters X, Z and Y, whose effects add up to nothing. Its detectors are the
    code's checks, and its observables are the logical operators.

    Attributes:
        effects: The detectors and the observables that each column flips.
        probabilities: The chance of each column, which may be 0.
        slopes: With all noise scaled by t, a column's chance is its slope times t, plus O(t²).
    """

    effects: Sequence[Fault]
    probabilities: np.ndarray
    slopes: np.ndarray
    letters: int
    detectors: int
    observables: int

    @property
    def sites(self) -> int:
        return len(self.effects) // self.letters

    @cached_property
    def table(self) -> np.ndarray:
        """The chance of each letter by site, with that of no error first."""
        errors = self.probabilities.reshape(self.sites, self.letters)
        return np.column_stack([np.maximum(1 - errors.sum(axis=1), 0), errors])

    @cached_property
    def log_of_no_error(self) -> float:
        chances = np.minimum(self.probabilities.reshape(self.sites, self.letters).sum(axis=1), 1)
        with np.errstate(divide="ignore"):
            return float(np.log1p(-chances).sum())
