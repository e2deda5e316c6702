"""Elimination of sparse binary rows without fill-in, whatever the order of rows and columns.

Take a column that the fewest remaining rows touch. One of those rows becomes its pivot row, and the
others are set aside. No later pivot row touches that column, so the pivot rows are triangular as
they stand. They are independent, and one pass through them clears every pivot column of a vector.

That pass clears all the rows that were set aside at once, with one bit for each in an integer for
each column. What is left of them is the core, which is eliminated packed. It is zero at the pivot
columns, so the ranks of the two parts add, and a vector is in the span exactly if what the pass
leaves of it is in the span of the core. Apart from redundant rows, a code on a lattice sets few
aside, and a random sparse code a few in a hundred.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import repeat

from qenum.codes import linalg
from qenum.codes.field import field_of, transposed_bits
from qenum.runtime.deadline import in_time

Support = tuple[int, ...]
_BITS = field_of(2)


def rows_by_column(supports: Iterable[Support]) -> dict[int, list[int]]:
    """The indices of the rows that touch each column."""
    touching = defaultdict(list)
    for index, support in in_time(enumerate(supports)):
        for column in support:
            touching[column].append(index)
    return touching


def _peel(supports: Sequence[Support]) -> tuple[dict[int, int], list[int]]:
    """The pivot row of each pivot column, in order, and the rows that are set aside."""
    touching = rows_by_column(supports)
    degree = {column: len(rows) for column, rows in touching.items()}
    waiting: list[deque[int]] = [deque() for _ in range(max(degree.values(), default=0) + 1)]
    for column, count in degree.items():
        waiting[count].append(column)
    pivots: dict[int, int] = {}
    aside = [index for index, support in enumerate(supports) if not support]
    taken, least = bytearray(len(supports)), 1
    for _ in in_time(repeat(None)):
        if least >= len(waiting):
            break
        if not waiting[least]:
            least += 1
            continue
        # First in, first out: the rows are then taken breadth first, which keeps a kernel light.
        column = waiting[least].popleft()
        if degree[column] != least:
            continue
        rows = [index for index in touching[column] if not taken[index]]
        pivots[column] = rows[0]
        aside += rows[1:]
        for index in rows:
            taken[index] = 1
            for other in supports[index]:
                count = degree[other] = degree[other] - 1
                if count:
                    waiting[count].append(other)
                    if count < least:
                        least = count
    return pivots, aside


class Triangular:
    """The span of sparse rows, as a triangular part and a packed core."""

    def __init__(self, supports: Sequence[Support]):
        self._supports = supports
        self._pivots, self._aside = _peel(supports)
        left = self._sums(1 << place for place in range(len(self._aside)))
        deque(self._clear(left), maxlen=0)
        self._core_columns = [column for column, bits in left.items() if bits]
        self._core_rows = transposed_bits([left[c] for c in self._core_columns], len(self._aside))
        self._core = linalg.Echelon(_BITS, self._core_rows)

    def __len__(self) -> int:
        return len(self._pivots) + len(self._core)

    def _sums(self, masks: Iterable[int]) -> dict[int, int]:
        """Sums of the rows set aside, by column. Bit j of a row's mask puts it in sum j."""
        sums: dict[int, int] = defaultdict(int)
        for index, mask in zip(self._aside, masks):
            for column in self._supports[index]:
                sums[column] ^= mask
        return sums

    def _clear(self, vectors: dict[int, int]) -> Iterator[tuple[int, int]]:
        """Clear the pivot columns in place. Yields each row used and the vectors it went into."""
        for pivot, index in in_time(self._pivots.items()):
            if mask := vectors.get(pivot):
                for column in self._supports[index]:
                    vectors[column] ^= mask
                yield index, mask

    def holds(self, support: Support) -> bool:
        """Whether the vector is in the span."""
        return self.telling_column(support) is None

    def telling_column(self, support: Support) -> int | None:
        """A column whose vector of the `kernel` is not orthogonal to this one, if there is any."""
        vector = defaultdict(int, dict.fromkeys(support, 1))
        deque(self._clear(vector), maxlen=0)
        places = [at for at, column in enumerate(self._core_columns) if vector.pop(column, 0)]
        if left := self._core.reduce(_BITS.columns_mask(places)):
            return self._core_columns[left.bit_length() - 1]
        return next((column for column, bit in vector.items() if bit), None)

    @cached_property
    def pivots(self) -> frozenset[int]:
        """Columns on which the elements of the span take every value once."""
        return frozenset([*self._pivots, *(self._core_columns[at] for at in self._core.pivots)])

    def relations(self) -> dict[int, int]:
        """A basis of the sets of rows that sum to zero. Bit j of a row's mask puts it in set j."""
        if len(self._core) == len(self._aside):
            return {}
        masks = transposed_bits(linalg.relations(_BITS, self._core_rows), len(self._aside))
        return dict(zip(self._aside, masks)) | dict(self._clear(self._sums(masks)))

    def kernel(self, free: Sequence[int], columns: int) -> list[int]:
        """For each of these columns, none a pivot, the orthogonal vector that is 1 there.

        It is zero at the other columns that are no pivots.
        """
        values = [0] * columns
        for place, column in enumerate(free):
            values[column] = 1 << place
        core = self._core_columns
        used = _BITS.columns_mask(at for at, column in enumerate(core) if values[column])
        if used:
            reduced = self._core.canonical()
            by_place = dict(zip(core, transposed_bits(reduced, len(core))))
            by_pivot = transposed_bits([by_place.get(column, 0) for column in free], len(reduced))
            for at, bits in zip(sorted(self._core.pivots), by_pivot):
                values[core[at]] = bits
        for pivot, index in in_time(reversed(self._pivots.items())):
            bits = 0
            for column in self._supports[index]:
                bits ^= values[column]
            values[pivot] = bits
        return transposed_bits(values, len(free))


def _joined(supports: Sequence[Support]) -> Iterator[list[int]]:
    """The classes of rows that shared columns join, each in rising order."""
    touching, seen = rows_by_column(supports), bytearray(len(supports))
    for first in range(len(supports)):
        if seen[first]:
            continue
        seen[first], members = 1, [first]
        for index in in_time(members):
            for column in supports[index]:
                for other in touching.pop(column, ()):
                    if not seen[other]:
                        seen[other] = 1
                        members.append(other)
        yield sorted(members)


def first_independent(
    supports: Sequence[Support], phases: Sequence[int] | None = None
) -> tuple[list[int], int | None]:
    """The rows that are independent of those before them.

    A row depends on those before it exactly if some relation ends at it, which is so exactly if its
    mask is independent of the masks of the later rows. With `phases` the rows are commuting
    Hermitian Paulis, and the second result is the first that is minus a product of earlier ones.
    The sign of a relation is linear in it. So the relations that end before a row all have a plus
    sign exactly if the mask of the signs is in the span of the masks from that row on.
    """
    firsts: dict[tuple[Support, int], int] = {}
    for index, support in in_time(enumerate(supports)):
        firsts.setdefault((support, phases[index] if phases else 0), index)
    distinct = list(firsts.values())
    kept, clashing = set(distinct), []
    for members in _joined([supports[index] for index in distinct]):
        indices = [distinct[member] for member in members]
        rows = [supports[index] for index in indices]
        masks = Triangular(rows).relations() if len(rows) > 1 or not rows[0] else {}
        minus = _minus_signs(rows, [phases[i] for i in indices], masks) if phases and masks else 0
        later, count = linalg.Echelon(_BITS), max(masks.values(), default=0).bit_length()
        for place in in_time(sorted(masks, reverse=True)):
            if len(later) < count and later.insert(masks.pop(place)):
                kept.remove(indices[place])
                if minus and not (minus := later.reduce(minus)):
                    clashing.append(indices[place])
    return sorted(kept), min(clashing, default=None)


def _minus_signs(rows: Sequence[Support], phases: Sequence[int], masks: dict[int, int]) -> int:
    """The relations whose product is -I. `odd` and `minus` are the two bits of each one's phase."""
    odd = minus = 0
    z_so_far: dict[int, int] = defaultdict(int)
    for place, mask in in_time(masks.items()):
        if phases[place] & 1:
            minus ^= odd & mask
            odd ^= mask
        if phases[place] & 2:
            minus ^= mask
        # A site's X comes before its Z, and takes a sign for passing the Z of the earlier rows.
        for column in rows[place]:
            if column & 1:
                z_so_far[column] ^= mask
            else:
                minus ^= z_so_far.get(column + 1, 0) & mask
    return minus
