"""Gaussian elimination on packed rows. Sparse rows cost in proportion to their fill-in.

All of it rests on one fact. If no two rows share their last non-zero column, a combination of them
ends where the latest of its rows ends, since nothing can cancel that digit. So the rows are
independent, and a vector is in their span exactly if clearing its last digit again and again leaves
zero.

In minimal-span form the same is true of the first columns too. A combination then lies on one side
of a cut only if all its rows do. So the rows on each side span all that the space has on that side,
and no basis can have fewer rows across the cut. This holds at every cut at once, which is why the
form gives the narrowest trellis for a given order of the columns.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from qenum.codes.field import Field
from qenum.runtime.deadline import check_time, in_time

# Redundant rows are tested in bulk after this many more than the basis has, in blocks of this size.
_MISSES, _BLOCK_ENTRIES = 64, 2**20
# Up to this many vectors of a kernel are found one by one, which saves reducing the whole basis.
# Over GF(2) that also holds for this many pairs of a vector and a row.
_FEW_VECTORS, _FEW_PRODUCTS = 8, 300
# A binary row this short is masked again at each step, which is quicker than listing its bits.
_SHORT_ROW = 2048
# So many binary rows are eliminated in moments, whatever their length.
_FEW_ROWS = 200


def _in_time(field: Field, rows: Iterable[int]) -> Iterable[int]:
    if field.q > 2 or not isinstance(rows, (list, tuple)) or len(rows) > _FEW_ROWS:
        return in_time(rows)
    check_time()
    return rows


class Echelon:
    """A growing basis in which no two rows share their last non-zero column.

    Attributes:
        steps: The binary row operations of `reduce` and `canonical`, for callers that ration them.
    """

    def __init__(self, field: Field, rows: Iterable[int] = ()):
        self.field, self.steps = field, 0
        self.pivots: dict[int, int] = {}
        if field.q > 2:
            for row in rows:
                check_time()
                self.insert(row)
            return
        # The same as `insert`, without a call for each row: small eliminations run by the thousand.
        pivots = self.pivots
        find = pivots.get
        for row in _in_time(field, rows):
            while pivot := find(top := row.bit_length() - 1):
                row ^= pivot
            if row:
                pivots[top] = row

    def __len__(self) -> int:
        return len(self.pivots)

    def __contains__(self, row: int) -> bool:
        return not self.reduce(row)

    def reduce(self, row: int) -> int:
        field, find = self.field, self.pivots.get
        if field.q == 2:
            steps = 1
            while pivot := find(row.bit_length() - 1):
                row ^= pivot
                steps += 1
            self.steps += steps
        else:
            while pivot := find(column := field.top(row)):
                row = field.clear(row, pivot, column)
        return row

    def insert(self, row: int) -> bool:
        """Add a row, and say whether it was independent of the others."""
        row = self.reduce(row)
        if row:
            self.pivots[self.field.top(row)] = row
        return bool(row)

    def absorb(self, row: int, carried: int) -> int | None:
        """As `insert`, but the first `carried` columns only follow along, and take no pivot.

        If the rest of the row depends on the basis, returns what is left in those columns.
        """
        row = self.reduce(row)
        if not row or (top := self.field.top(row)) < carried:
            return row
        self.pivots[top] = row
        return None

    def canonical(self) -> list[int]:
        """The reduced row echelon form, which depends on the span alone."""
        field = self.field
        done: dict[int, int] = {}
        earlier = 0
        for column in _in_time(field, sorted(self.pivots)):
            row = self.pivots[column]
            self.steps += (row & earlier).bit_count()
            if field.q == 2 and column < _SHORT_ROW:
                while shared := row & earlier:
                    row ^= done[shared.bit_length() - 1]
            else:
                for other, _ in field.entries(row & earlier):
                    row = field.clear(row, done[other], other)
            if field.q > 2:
                row = field.add(0, row, pow(field.digit(row, column), -1, field.q))
            done[column] = row
            earlier |= field.mask << column * field.bits
        return list(done.values())


def _echelon_of(field: Field, rows: Iterable[int] | Echelon) -> Echelon:
    return rows if isinstance(rows, Echelon) else Echelon(field, rows)


def independent(
    field: Field, rows: Iterable[int], modulo: Iterable[int] | Echelon = (), rank: int | None = None
) -> list[int]:
    """The rows, unchanged, that are independent of `modulo` and of those before them.

    They are added to `modulo` if it is an `Echelon`. Where their number is known, `rank` spares the
    rows after the last of them.
    """
    basis = _echelon_of(field, modulo)
    if field.q == 2:
        # As in `Echelon`, a call for each row would double the time.
        kept, pivots = [], basis.pivots
        for row in _in_time(field, rows):
            rest = row
            while pivot := pivots.get(top := rest.bit_length() - 1):
                rest ^= pivot
            if rest:
                pivots[top] = rest
                kept.append(row)
                if len(kept) == rank:
                    break
        return kept
    waiting, kept, misses = list(rows)[::-1], [], 0
    while waiting and len(kept) != rank:
        check_time()
        if basis.insert(row := waiting.pop()):
            kept.append(row)
        elif (misses := misses + 1) > _MISSES + len(basis) and len(waiting) > misses:
            waiting, misses = _outside(basis, waiting), 0
    return kept


def _outside(basis: Echelon, rows: list[int]) -> list[int]:
    """The distinct rows outside the span, each at its last place.

    Over an odd field a row operation is slow, so a long run of redundant rows is tested in bulk: a
    row is in the span exactly if its digits at the pivots combine the reduced basis into it.
    """
    field, rows = basis.field, list(dict.fromkeys(rows[::-1]))[::-1]
    columns = field.top(max([*rows, *basis.pivots.values(), 1])) + 1
    reduced = field.unpack(basis.canonical(), columns).astype(float)
    pivots, step, outside = sorted(basis.pivots), max(_BLOCK_ENTRIES // columns, 1), []
    for start in range(0, len(rows), step):
        check_time()
        block = field.unpack(rows[start : start + step], columns)
        differs = ((block[:, pivots] @ reduced).astype(np.int64) % field.q != block).any(axis=1)
        outside += [rows[start + index] for index in np.flatnonzero(differs)]
    return outside


def kernel(
    field: Field, rows: Sequence[int], columns: int, modulo: Iterable[int] | Echelon = ()
) -> list[int]:
    """A basis of the vectors orthogonal to `rows`, modulo a subspace of them.

    Each coset of the subspace has just one vector that is zero at the subspace's pivots, so those
    columns are held at zero.
    """
    fixed = _echelon_of(field, modulo).pivots
    keep = ((1 << columns * field.bits) - 1) ^ field.columns_mask(fixed)
    basis = Echelon(field, [row & keep for row in rows])
    free = [c for c in range(columns) if c not in basis.pivots and c not in fixed]
    pivots = sorted(basis.pivots)
    if len(free) > _FEW_VECTORS and len(free) * len(pivots) > _FEW_PRODUCTS * (field.q == 2):
        by_column = field.transpose(_at_pivots(basis.canonical(), pivots, columns), columns)
        return [field.add(1 << c * field.bits, by_column[c], -1) for c in free]
    vectors, ranked = [], sorted(basis.pivots.items())
    for column in free:
        check_time()
        vector = 1 << column * field.bits
        for pivot, row in ranked:
            if field.q == 2:
                if (row & vector).bit_count() & 1:
                    vector |= 1 << pivot
            elif overlap := field.dot(row, vector):
                digit = -overlap * pow(field.digit(row, pivot), -1, field.q) % field.q
                vector |= digit << pivot * field.bits
        vectors.append(vector)
    return vectors


def short_kernel(columns: Sequence[int]) -> list[int]:
    """A basis in minimal-span form of the sets of these binary columns that add up to zero.

    Of two sums of columns with one pivot, that which starts later is kept. So a column that depends
    on earlier ones is cancelled by the latest that can do it, and along a band the work is linear.
    """
    pivots: dict[int, tuple[int, int, int]] = {}
    words = []
    for first, total in in_time(enumerate(columns)):
        word = 1 << first
        while total and (other := pivots.get(top := total.bit_length())):
            if other[0] < first:
                pivots[top] = first, total, word
            first, total, word = min(first, other[0]), total ^ other[1], word ^ other[2]
        if total:
            pivots[total.bit_length()] = first, total, word
        else:
            words.append(word)
    return words


def lightest_in_kernel(field: Field, rows: Sequence[int], columns: int) -> int:
    """The first lightest vector of the basis that `kernel` gives, without building the others."""
    reduced = Echelon(field, rows).canonical()
    weights, step = np.zeros(columns, np.int64), max(_BLOCK_ENTRIES // columns, 1)
    for start in range(0, len(reduced), step):
        check_time()
        weights += np.count_nonzero(field.unpack(reduced[start : start + step], columns), axis=0)
    weights[list(map(field.top, reduced))] = columns
    free = int(weights.argmin())
    return field.from_entries(
        [(free, 1), *((field.top(r), -field.digit(r, free)) for r in reduced)]
    )


def _at_pivots(rows: list[int], pivots: list[int], columns: int) -> list[int]:
    square = [0] * columns
    for pivot, row in zip(pivots, rows):
        square[pivot] = row
    return square


def relations(field: Field, rows: Sequence[int]) -> list[int]:
    """A basis of the coefficient vectors that combine `rows` to zero."""
    shift = len(rows) * field.bits
    basis = Echelon(field, (row << shift | 1 << i * field.bits for i, row in enumerate(rows)))
    return [row for column, row in basis.pivots.items() if column < len(rows)]


def combine(field: Field, rows: Sequence[int], coefficients: int) -> int:
    total = 0
    for index, factor in field.entries(coefficients):
        total = field.add(total, rows[index], factor)
    return total


def minimal_span(field: Field, rows: Iterable[int]) -> list[tuple[int, int, int]]:
    """A basis with distinct first and distinct last columns, as (first, last, row).

    The rows are taken in the order of their last columns. A first digit is thus only ever cleared
    with a row that ends earlier, which leaves the last column where it was.
    """
    by_first: dict[int, tuple[int, int, int]] = {}
    ends = Echelon(field, rows).pivots
    for last in _in_time(field, sorted(ends)):
        row = ends[last]
        while field.q == 2 and (earlier := by_first.get((row & -row).bit_length() - 1)):
            row ^= earlier[2]
        while (first := field.low(row)) in by_first:
            row = field.clear(row, by_first[first][2], first)
        by_first[first] = (first, last, row)
    return sorted(by_first.values())
