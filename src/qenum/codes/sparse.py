"""Long sparse binary rows, each held as the columns of its ones.

A packed row takes room in proportion to its length, so the checks of a large code would take room
in proportion to n². `SparseRows` reads as a sequence of packed rows, which it packs on demand. Any
routine can therefore take it, and those that matter for large codes read `supports` instead.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np

from qenum.codes.field import Field, field_of
from qenum.codes.triangular import Support, Triangular, first_independent
from qenum.runtime.deadline import in_time

# Rows are held sparse on more than this many sites, if under one bit in so many columns is set.
SPARSE_FROM_SITES, _COLUMNS_PER_BIT = 1000, 100
# Up to this many ones are packed and unpacked by shifts.
_FEW_ONES = 12


def is_light(ones: int, bits: int) -> bool:
    return _COLUMNS_PER_BIT * ones < bits


def packed(row: int | Support) -> int:
    if isinstance(row, int):
        return row
    if len(row) <= _FEW_ONES:
        value = 0
        for column in row:
            value |= 1 << column
        return value
    data = bytearray(row[-1] // 8 + 1)
    for column in row:
        data[column >> 3] |= 1 << (column & 7)
    return int.from_bytes(data, "little")


def support_of(row: int | Support) -> Support:
    if not isinstance(row, int):
        return row
    if row.bit_count() <= _FEW_ONES:
        ones = []
        while row:
            ones.append(top := row.bit_length() - 1)
            row ^= 1 << top
        return tuple(ones[::-1])
    return ones_in(np.frombuffer(row.to_bytes(-(-row.bit_length() // 8), "little"), np.uint8))


def ones_in(data: np.ndarray) -> Support:
    """The places of the ones in bits that are packed eight to a byte."""
    used = data.astype(bool).nonzero()[0]
    ones = np.unpackbits(data[used], bitorder="little").nonzero()[0]
    return tuple((8 * used[ones >> 3] + (ones & 7)).tolist())


def entries(rows: Sequence[Sequence[int]]) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of every one, row by row."""
    sizes = np.fromiter(map(len, rows), np.int64, len(rows))
    columns = np.fromiter(itertools.chain.from_iterable(rows), np.int64)
    return np.repeat(np.arange(len(rows)), sizes), columns


@dataclass(frozen=True, repr=False)
class SparseRows(Sequence[int]):
    """Rows over GF(2). Each of `supports` is in rising order."""

    supports: tuple[Support, ...]

    def __len__(self) -> int:
        return len(self.supports)

    def __iter__(self) -> Iterator[int]:
        return map(packed, in_time(self.supports))

    @overload
    def __getitem__(self, index: int) -> int: ...

    @overload
    def __getitem__(self, index: slice) -> "SparseRows": ...

    def __getitem__(self, index: int | slice) -> "int | SparseRows":
        if isinstance(index, slice):
            return SparseRows(self.supports[index])
        return packed(self.supports[index])

    def index(self, value: int, start: int = 0, stop: int | None = None) -> int:
        return self.supports.index(support_of(value), start, len(self) if stop is None else stop)

    def __add__(self, other: Sequence[int]) -> tuple[int, ...]:
        return (*self, *other)

    def __radd__(self, other: Sequence[int]) -> tuple[int, ...]:
        return (*other, *self)

    def __reduce__(self) -> tuple:
        return SparseRows, (self.supports,)

    def chosen(self, indices: Iterable[int]) -> "SparseRows":
        return SparseRows(tuple(self.supports[index] for index in indices))

    @cached_property
    def triangular(self) -> Triangular:
        return Triangular(self.supports)

    @cached_property
    def basis(self) -> "SparseRows":
        """The rows that are independent of those before them."""
        return self.chosen(first_independent(self.supports)[0])

    @cached_property
    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        return entries(self.supports)

    def dots(self, row: int, columns: int) -> np.ndarray:
        """The dot product of each row with a packed one."""
        owners, places = self.entries
        shared = field_of(2).unpack([row], columns)[0][places].astype(bool)
        return np.bincount(owners[shared], minlength=len(self)) & 1

    def transposed(self, columns: int) -> "SparseRows":
        by_column: list[list[int]] = [[] for _ in range(columns)]
        for index, support in in_time(enumerate(self.supports)):
            for column in support:
                by_column[column].append(index)
        return SparseRows(tuple(map(tuple, by_column)))


Rows = tuple[int, ...] | SparseRows


def held(field: Field, n: int, arity: int, rows: Sequence[int | Support]) -> Rows:
    """The rows in the form that suits them. Only binary ones may be given as supports."""
    given = rows.supports if isinstance(rows, SparseRows) else rows
    if field.order == 2 and n > SPARSE_FROM_SITES:
        ones = sum(row.bit_count() if isinstance(row, int) else len(row) for row in given)
        if is_light(ones, len(given) * n * arity):
            return SparseRows(tuple(map(support_of, in_time(given))))
    return tuple([row if type(row) is int else packed(row) for row in given])
