"""What all rates are computed from: independent sites, each of which takes one letter or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.error_models.loops import Fault

# Chances that stand for a sum of 1 may fall short of it by this much.
_ROUNDING = 3e-16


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
        none = 1 - errors.sum(axis=1)
        return np.column_stack([np.where(none > _ROUNDING, none, 0), errors])

    @cached_property
    def odds(self) -> np.ndarray:
        """Each column's chance over that of no error on its site, which must not be 0."""
        return (self.table[:, 1:] / self.table[:, :1]).ravel()

    def log_of_no_error(self, sites: np.ndarray | slice = slice(None)) -> float:
        return -float(np.log1p(self.odds.reshape(-1, self.letters)[sites].sum(axis=1)).sum())
