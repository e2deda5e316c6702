"""The one sum that the engine computes.

Every kind of enumerator is a sum, over the words of a coset, of a product with one monomial for
each site. The kinds differ only in the table that gives a site's monomial for each letter. A site
that is left open gives no monomial, and its letter says which entry of a tensor the word belongs
to.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from qenum.algebra.polynomials import Terms
from qenum.algebra.weights import Table, distinct_rows, table_counts, top_degree
from qenum.codes.group import Group
from qenum.trellis.chain import Pattern

# The terms of a sum, for each choice of letters on the open sites.
Tally = dict[Pattern, Terms]
# A term in a Python dictionary, with its tuple of exponents.
BYTES_PER_TERM = 250


@dataclass(frozen=True)
class CosetSum:
    """Count the coset `offset + group` by its letters on the open sites and weight on the others.

    Attributes:
        tables: The weight function of each site.
        max_degree: Drop the terms of higher total degree.
        commuting: The rows are known to commute, so weight parity is linear on the group.
    """

    group: Group
    tables: tuple[Table, ...]
    open_sites: tuple[int, ...] = ()
    offset: int = 0
    max_degree: int | None = None
    commuting: bool = False

    @property
    def variables(self) -> int:
        return len(self.tables[0][0])

    @cached_property
    def size(self) -> int:
        return self.group.size

    @cached_property
    def classes(self) -> dict[Table, int]:
        """The distinct tables of the closed sites, each with its number of sites."""
        return table_counts([t for s, t in enumerate(self.tables) if s not in self.open_sites])

    def class_indices(self, sites: Sequence[int]) -> np.ndarray:
        tables = {id(self.tables[site]): self.tables[site] for site in sites}
        index = {key: list(self.classes).index(table) for key, table in tables.items()}
        return np.array([index[id(self.tables[site])] for site in sites], np.int64)

    @cached_property
    def degrees(self) -> list[int]:
        """The largest exponent of each variable."""
        return top_exponents(self.classes, self.variables)

    @cached_property
    def total_degree(self) -> int:
        return sum(count * top_degree(table) for table, count in self.classes.items())

    @cached_property
    def is_hamming(self) -> bool:
        """Whether the one variable counts the closed sites that are not the identity."""
        return self.variables == 1 and all(is_hamming_table(table) for table in self.classes)

    @cached_property
    def is_even(self) -> bool:
        """For q = 2, whether the generators show that every word of the group has even weight."""
        group = self.group
        is_additive = group.arity == 1 or self.commuting
        return is_additive and not any(weight & 1 for weight in group.weights())

    @cached_property
    def holds_all_ones(self) -> bool:
        """For q = 2, whether the group is binary and holds the word of all ones."""
        return self.group.arity == 1 and self.group.holds((1 << self.group.n) - 1)

    @cached_property
    def pattern_rank(self) -> int:
        return len(self.group.on_sites(self.open_sites).basis().rows) if self.open_sites else 0


def top_exponents(classes: dict[Table, int], variables: int) -> list[int]:
    tops = [0] * variables
    for table, count in classes.items():
        columns = zip(*distinct_rows(table))
        tops = [top + count * max(column) for top, column in zip(tops, columns)]
    return tops


def count_monomials(classes: dict[Table, int], variables: int) -> float:
    """A bound for this many sites with each table: by the degrees, and by the choices of rows."""
    total = sum(sites * top_degree(table) for table, sites in classes.items())
    choices = math.prod(
        math.comb(sites + len(distinct_rows(table)) - 1, sites) for table, sites in classes.items()
    )
    return min(count_exponents(top_exponents(classes, variables), total), choices)


@lru_cache(maxsize=8)
def is_hamming_table(table: Table) -> bool:
    return table[0] == (0,) and table.count((1,)) == len(table) - 1


def count_exponents(degrees: Sequence[int], total: int) -> float:
    """How many exponent tuples stay within `degrees` and within the `total` degree."""
    if len(degrees) == 1:
        return float(min(degrees[0] + 1, total + 1, 10**15))
    if total > 10**6:
        # At most the box, and at most the simplex.
        box = math.prod(min(degree, total) + 1 for degree in degrees)
        return float(min(box, math.comb(total + len(degrees), len(degrees)), 10**15))
    ways = np.zeros(total + 1)
    ways[0] = 1
    for degree in degrees:
        running = np.minimum(np.cumsum(ways), 1e200)
        ways = running - np.concatenate([np.zeros(min(degree, total) + 1), running])[: total + 1]
        if running[-1] >= 1e15:
            return 1e15
    return float(ways.sum())


def list_exponents(degrees: Sequence[int], total: int) -> np.ndarray:
    """Those tuples, one a row, the zero tuple first."""
    rows = np.arange(min(degrees[0], total) + 1)[:, None]
    for degree in degrees[1:]:
        counts = np.minimum(degree, total - rows.sum(axis=1)) + 1
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        rows = np.column_stack([np.repeat(rows, counts, axis=0), within])
    return rows
