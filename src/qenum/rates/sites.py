"""A model's noisy sites in some order, with its detectors and observables as packed rows.

A site that can have no effect is left out, since its chances add up to 1. If no qubit has more than
one error, as under bit flips, each becomes a binary site, which halves the width of a trellis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qenum.codes.field import field_of
from qenum.codes.group import Group
from qenum.codes.sparse import packed, support_of
from qenum.error_models.loops import Fault
from qenum.rates.model import NoisyModel

BITS = field_of(2)


@dataclass(frozen=True, eq=False)
class Sites:
    """A binary site has one *digit*, and a qubit has two: its X and its Z.

    Attributes:
        weights: The chance of each letter by site, with that of no error first.
        columns: By site, the model's column for each digit.
    """

    model: NoisyModel
    weights: np.ndarray
    columns: np.ndarray

    @classmethod
    def of(cls, model: NoisyModel) -> "Sites":
        matters = np.array([effect != ((), 0) for effect in model.effects], bool)
        errors = (model.probabilities * matters).reshape(model.sites, model.letters)
        kept = np.flatnonzero(errors.any(axis=1))
        errors, first = errors[kept], model.letters * kept[:, None]
        if (np.count_nonzero(errors, axis=1) > 1).any():
            columns = first + np.arange(2)
        else:
            columns, errors = first + errors.argmax(axis=1)[:, None], errors.max(axis=1)[:, None]
        harmless = (model.probabilities * ~matters).reshape(model.sites, model.letters).sum(axis=1)
        return cls(model, np.column_stack([(model.table[:, 0] + harmless)[kept], errors]), columns)

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def arity(self) -> int:
        return self.columns.shape[1]

    @cached_property
    def effects(self) -> list[Fault]:
        """By digit."""
        return [self.model.effects[column] for column in self.columns.ravel().tolist()]

    @cached_property
    def checks(self) -> list[int]:
        """The digits that flip each detector, for the detectors that any can flip."""
        digits: dict[int, list[int]] = {}
        for digit, (detectors, _) in enumerate(self.effects):
            for detector in detectors:
                digits.setdefault(detector, []).append(digit)
        return [packed(tuple(digits[detector])) for detector in sorted(digits)]

    @cached_property
    def tags(self) -> list[int]:
        """The digits that flip each observable."""
        digits: list[list[int]] = [[] for _ in range(self.model.observables)]
        for digit, (_, mask) in enumerate(self.effects):
            for observable in support_of(mask):
                digits[observable].append(digit)
        return [packed(tuple(each)) for each in digits]

    def in_order(self, order: Sequence[int]) -> "Sites":
        chosen = np.array(order, np.int64)
        return Sites(self.model, self.weights[chosen], self.columns[chosen])

    def group(self, rows: Sequence[int], legs: int = 0) -> Group:
        return Group(BITS, len(self) + legs, tuple(rows), self.arity)

    def letters_of(self, digits: np.ndarray) -> np.ndarray:
        """From rows of digits to rows of letters."""
        return digits if self.arity == 1 else digits[:, ::2] | digits[:, 1::2] << 1
