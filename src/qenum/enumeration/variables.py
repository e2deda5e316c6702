"""Count in as few variables as possible, and translate the result back.

Each variable multiplies the number of points at which a sum is evaluated, and some are not free. In
the complete enumerator, for one, the exponents count the letters I, X, Y and Z. They add up to n,
so three of them determine the fourth.

A site's *table* has a row of exponents for each letter, and a site is *closed* unless it is an open
leg. A word's exponents are those of the identity word, plus one *step* for each closed site: the
row of its letter in the site's table, less the row of the identity. Write all possible steps as the
rows of a matrix, and keep only columns that span the others. Every dropped column is then a fixed
rational combination of the kept ones, in each step and so in any sum of steps. The kept exponents
thus determine all exponents by an affine map, and no two terms can merge. Each table is also
lowered until its least exponent is 0, which only moves the map's constant.

A limit on the total degree needs every variable that occurs, so there only unused ones are dropped.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qenum.algebra.polynomials import Terms
from qenum.algebra.weights import Table, distinct_rows, row_indices, table_counts, table_of
from qenum.enumeration.sums import Tally
from qenum.trellis.chain import Pattern

# With a larger entry in the matrix, exponents are mapped in Python's integers, which cannot wrap.
_SMALL_ENTRY = 2**15


@dataclass(frozen=True)
class Embedding:
    """How a piece's results read in the variables and the open legs of the whole code.

    Attributes:
        matrix: The exponents are ((own exponents, 1) @ matrix) / denominator.
        legs: For each open site, its place among the code's open legs.
        letter_scale: q for a Z half, whose letters are the Z digits.
    """

    matrix: np.ndarray
    denominator: int
    legs: tuple[int, ...]
    letter_scale: int

    def apply(self, tally: Tally, leg_count: int) -> Tally:
        return {
            self._pattern(p, leg_count): self._terms(terms) for p, terms in tally.items() if terms
        }

    def _pattern(self, pattern: Pattern, leg_count: int) -> Pattern:
        letters = dict(zip(self.legs, pattern))
        return tuple(self.letter_scale * letters.get(leg, 0) for leg in range(leg_count))

    def _terms(self, terms: Terms) -> Terms:
        # One variable that stays as it is, as in every scalar enumerator.
        if self.matrix.tolist() == [[self.denominator], [0]]:
            return terms
        own = np.array(list(terms))
        own = own if own.max() < _SMALL_ENTRY**2 else own.astype(object)
        exponents = (own @ self.matrix[:-1] + self.matrix[-1]) // self.denominator
        return dict(zip(zip(*exponents.T.tolist()), terms.values()))


def fewest_variables(
    tables: tuple[Table, ...], open_sites: tuple[int, ...], free: bool
) -> tuple[tuple[Table, ...], np.ndarray, int]:
    """The smaller tables, and the matrix and denominator of the `Embedding` that undoes them.

    Args:
        free: There is no limit on the total degree.
    """
    if (count := len(tables[0][0])) == 1:
        return tables, np.array([[1], [0]]), 1
    classes = table_counts([t for site, t in enumerate(tables) if site not in open_sites])
    kept, denominator = [0], 1
    lowest = dict.fromkeys(classes, (0,) * count)
    if classes:
        arrays = {table: np.array(distinct_rows(table)) for table in classes}
        lowest = {table: tuple(array.min(axis=0).tolist()) for table, array in arrays.items()}
        steps = np.unique(np.vstack([array - array[0] for array in arrays.values()]), axis=0)
        if free and steps.any():
            kept, rows = _independent_columns(steps)
        else:
            kept = [v for v in range(count) if any(a[:, v].any() for a in arrays.values())] or [0]
            rows = np.eye(count, dtype=int)[kept].astype(object)
            lowest = dict.fromkeys(classes, (0,) * count)
        constant = sum(
            legs * (np.array(table[0]) - (np.array(table[0]) - lowest[table])[kept] @ rows)
            for table, legs in classes.items()
        )
        denominator = math.lcm(*(Fraction(value).denominator for value in rows.flat))
        matrix = np.frompyfunc(int, 1, 1)(np.vstack([rows, constant]) * denominator)
        if max(abs(matrix).max(), denominator) < _SMALL_ENTRY:
            matrix = matrix.astype(np.int64)
    else:
        matrix = np.zeros((2, count), np.int64)
    smaller = {
        id(table): _lowered(table, kept, lowest.get(table))
        for table in {id(table): table for table in tables}.values()
    }
    return tuple(smaller[id(table)] for table in tables), matrix, denominator


def _lowered(table: Table, kept: list[int], lowest: tuple[int, ...] | None) -> Table:
    """A table that only open sites have has no `lowest`, and becomes zero."""
    rows = tuple(tuple(row[v] - (lowest or row)[v] for v in kept) for row in distinct_rows(table))
    if rows == distinct_rows(table):
        return table
    return table_of(map(rows.__getitem__, row_indices(table).tolist()))


def _independent_columns(steps: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Columns that span the rest, and the rational matrix with steps = steps[:, columns] @ it."""
    import flint

    reduced, rank = flint.fmpq_mat(steps.tolist()).rref()
    rows = [[Fraction(int(v.p), int(v.q)) for v in row] for row in reduced.tolist()[:rank]]
    return [next(i for i, value in enumerate(row) if value) for row in rows], np.array(rows, object)
