"""A model's noisy sites in some order, with its detectors and observables as packed rows.

The symptoms of a site are sums of a few of them, its *digits*, and each sum is a *letter*. So a
channel is one site, with a weight for each letter and 0 for those that it cannot take. A site that
can have no symptom is left out, since its probabilities add up to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.sparse import packed, support_of
from qenum.error_models.columns import FaultColumns, letters_of
from qenum.error_models.loops import Fault
from qenum.runtime.deadline import in_time
from qenum.runtime.errors import TooCostlyError

BITS = field_of(2)
# A letter is a byte, and the sampler has a table of the pairs of letters on each site.
MOST_DIGITS, _MOST_PAIRS = 8, 2**26


@dataclass(frozen=True, eq=False)
class Sites:
    """The tuned sweeps take sites of one digit, or of two. Sites of more are *wide*.

    Attributes:
        weights: The probability of each letter by site, with that of no error first.
        digits: By site, the model's column for each digit, and then -1.
    """

    model: FaultColumns
    weights: np.ndarray
    digits: np.ndarray

    @classmethod
    def of(cls, model: FaultColumns) -> "Sites":
        matters = np.array(list(map(any, model.symptoms)), bool) & (model.probabilities > 0)
        letters, live = matters.astype(np.int64), matters.tolist()
        for columns in model.shared_sites():
            own = [column for column in columns if live[column]]
            letters[own] = _within_limit(letters_of((model.symptoms[c] for c in own), MOST_DIGITS))
        size = max(int(letters.max(initial=0)).bit_length(), 1)
        if len(model.none) * 4**size > _MOST_PAIRS:
            _within_limit(None)
        weights, digits = np.zeros((len(model.none), 2**size)), np.full((len(model.none), size), -1)
        np.add.at(weights, (model.sites, letters), model.probabilities)
        weights[:, 0] += model.none
        for digit in in_time(range(size)):
            basis = np.flatnonzero(letters == 1 << digit)
            digits[model.sites[basis], digit] = basis
        return cls(model, weights[kept := digits[:, 0] >= 0], digits[kept])

    def __len__(self) -> int:
        return len(self.digits)

    @property
    def is_wide(self) -> bool:
        return self.digits.shape[1] > 2

    @property
    def arity(self) -> int:
        """The digits in each site of `group`, which takes a wide site digit by digit."""
        return 1 if self.is_wide else self.digits.shape[1]

    @cached_property
    def _in_rows(self) -> np.ndarray:
        return (self.digits >= 0) | (not self.is_wide)

    @cached_property
    def columns(self) -> np.ndarray:
        """For each digit of a row, the model's column, or -1 if it only fills up its site."""
        return self.digits[self._in_rows]

    @cached_property
    def starts(self) -> np.ndarray:
        """The first digit of each site, and last the number of digits."""
        return np.append(0, np.cumsum(self._in_rows.sum(axis=1)))

    @cached_property
    def symptoms(self) -> list[Fault]:
        """By digit."""
        return list(map([*self.model.symptoms, ((), 0)].__getitem__, self.columns.tolist()))

    def symptoms_by_site(self) -> list[list[Fault]]:
        starts = self.starts.tolist()
        return [self.symptoms[start:end] for start, end in zip(starts, starts[1:])]

    @cached_property
    def checks(self) -> list[int]:
        """The digits that flip each detector, for the detectors that any can flip."""
        digits: dict[int, list[int]] = {}
        for digit, (detectors, _) in in_time(enumerate(self.symptoms)):
            for detector in detectors:
                digits.setdefault(detector, []).append(digit)
        return [packed(tuple(digits[detector])) for detector in sorted(digits)]

    @cached_property
    def observables(self) -> list[int]:
        """The digits that flip each observable."""
        digits: list[list[int]] = [[] for _ in range(self.model.source.num_observables)]
        for digit, (_, mask) in in_time(enumerate(self.symptoms)):
            for observable in support_of(mask):
                digits[observable].append(digit)
        return [packed(tuple(each)) for each in digits]

    def in_order(self, order: Sequence[int] | np.ndarray) -> "Sites":
        chosen = np.array(order, np.int64)
        return Sites(self.model, self.weights[chosen], self.digits[chosen])

    def near_order(self, order: Sequence[int]) -> np.ndarray:
        """From an order of the sites of `group`: a wide site goes amid its digits."""
        starts = self.starts // self.arity
        return np.argsort(np.add.reduceat(np.argsort(order), starts[:-1]) / np.diff(starts))

    def group(self, rows: Sequence[int], legs: int = 0) -> Group:
        return Group(BITS, len(self.columns) // self.arity + legs, tuple(rows), self.arity)

    def letters_of(self, rows: np.ndarray) -> np.ndarray:
        """From rows of digits to rows of letters."""
        if len(self.columns) == len(self):
            return rows
        places = np.nonzero(self._in_rows)[1].astype(np.uint8)
        return np.bitwise_or.reduceat(rows << places, self.starts[:-1], axis=1)


def _within_limit(letters: list[int] | None) -> list[int]:
    if letters is None:
        raise TooCostlyError(
            "A chain of correlated errors has too many independent branches for a site of the "
            f"trellis: the limit is {MOST_DIGITS}, and less in a long circuit."
        )
    return letters
