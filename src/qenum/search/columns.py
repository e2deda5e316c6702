"""A binary problem, column by column: the fewest columns that flip an observable and no check.

A set of columns whose checks cancel is *undetectable*. It is a *solution* if its observables do not
cancel, and *trivial* if they do. A qubit of a code has a column for each of X, Z and Y. Any two of
them add up to the third, so a lightest solution takes at most one, and its size is the weight of a
Pauli.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from qenum.codes.group import Group
from qenum.codes.sparse import SparseRows
from qenum.runtime.deadline import in_time

# Indices in rising order.
Indices = tuple[int, ...]


@dataclass(frozen=True)
class Columns:
    """`checks` has the columns in each check, and `observables` the mask of each column."""

    checks: tuple[Indices, ...]
    observables: tuple[int, ...]

    @classmethod
    def of(cls, checks: Group, observables: Group) -> "Columns":
        """Letter a of site s is column s (alphabet - 1) + a - 1."""
        masks = [0] * (checks.n * (checks.alphabet - 1))
        for index, columns in in_time(enumerate(_clashing(observables))):
            for column in columns:
                masks[column] |= 1 << index
        return cls(tuple(dict.fromkeys(filter(None, _clashing(checks)))), tuple(masks))

    def __len__(self) -> int:
        return len(self.observables)

    @cached_property
    def checks_of(self) -> tuple[Indices, ...]:
        """The checks that each column is in."""
        return SparseRows(self.checks).transposed(len(self)).supports

    def is_trivial(self, word: Iterable[int]) -> bool:
        flipped: set[int] = set()
        obs = 0
        for column in word:
            flipped.symmetric_difference_update(self.checks_of[column])
            obs ^= self.observables[column]
        return not flipped and not obs


def _clashing(group: Group) -> Iterable[Indices]:
    """For each row, the columns that pair to 1 with it."""
    if group.arity == 1:
        return group.supports()
    return (
        tuple(c for own in word for c in range(own - own % 3, own - own % 3 + 3) if c != own)
        for word in words_of(group)
    )


def row_of_columns(group: Group, columns: Iterable[int]) -> int:
    """The sum of these columns as a packed row. Only for q = 2 may two of them share a site."""
    letters: dict[int, int] = {}
    for column in columns:
        site, letter = divmod(column, group.alphabet - 1)
        letters[site] = letters.get(site, 0) ^ letter + 1
    return group.row_of(letters.items())


def word_of_check(check: Indices) -> Indices:
    """The Pauli of a check: at each of its qubits, the one column that commutes with it."""
    return tuple(3 * (a - a % 3) + 3 - a - b for a, b in zip(check[::2], check[1::2]))


def words_of(group: Group) -> list[Indices]:
    """Each row as a set of columns."""
    if group.arity == 1:
        return list(group.supports())
    return [
        tuple(sorted(3 * site + letter - 1 for site, letter in group.letters_of(row).items()))
        for row in group.rows
    ]
