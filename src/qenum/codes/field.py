"""Vectors over a prime field, each packed into one Python integer.

Digit j of a row sits at bit `j * bits`. Over GF(2) a row operation is then a single XOR, and
small codes need no compiled code at all.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from qenum.runtime.deadline import check_time, in_time
from qenum.runtime.errors import Reason, whole_number

MAX_PRIME = 1021
# `entries` reads a long row in windows of this many digits.
_WINDOW = 256
# Rows count as sparse if they are longer than this, and under one bit in so many columns is set.
# One row in `_SAMPLE` is looked at.
_SPARSE_FROM_COLUMNS, _COLUMNS_PER_BIT, _SAMPLE = 600, 150, 16
# A large matrix of bits is transposed in blocks of about this many bytes.
_BLOCK_BYTES = 2**20


class Field:
    """Arithmetic on packed rows over GF(q), for a prime q.

    Attributes:
        order: The number of elements, each of which takes `degree` digits. Only an `Extension` has
            more than one digit to an element, and a `polynomial`.
    """

    degree = 1
    polynomial: str | None = None
    coefficients: tuple[int, ...] = ()

    def __init__(self, q: int):
        self.q = self.order = q
        self.dual = self.undual = np.arange(q)
        self.bits = 1 if q == 2 else 16
        self.mask = (1 << self.bits) - 1

    def __repr__(self) -> str:
        return f"Field({self.q})"

    def __reduce__(self) -> tuple:
        return field_of, (self.q,)

    @property
    def name(self) -> str:
        return field_name(self.order, self.polynomial)

    def times(self, factor: int) -> np.ndarray:
        """The product of each element with this one."""
        return np.arange(self.q) * factor % self.q

    def powers_of(self, element: int) -> list[int]:
        """Those from 0 to order - 2."""
        powers, times = [1], self.times(element).tolist()
        for _ in range(self.order - 2):
            powers.append(times[powers[-1]])
        return powers

    def add(self, row: int, other: int, factor: int = 1) -> int:
        """row + factor * other."""
        if self.q == 2:
            return row ^ other if factor & 1 else row
        left, right = self.unpack([row, other], self.top(row | other) + 1).astype(np.int64)
        return int.from_bytes(((left + factor * right) % self.q).astype("<u2").tobytes(), "little")

    def dot(self, row: int, other: int) -> int:
        if self.q == 2:
            return (row & other).bit_count() & 1
        left, right = self.unpack([row, other], self.top(row | other) + 1).astype(np.int64)
        return int(left @ right) % self.q

    def cancelling(self, row: int, pivot_row: int, column: int) -> int:
        """The multiple of `pivot_row` that clears `column` when added to `row`."""
        return -self.digit(row, column) * pow(self.digit(pivot_row, column), -1, self.q) % self.q

    def clear(self, row: int, pivot_row: int, column: int) -> int:
        """Cancel the non-zero digit of `row` at `column`."""
        if self.q == 2:
            return row ^ pivot_row
        return self.add(row, pivot_row, self.cancelling(row, pivot_row, column))

    def digit(self, row: int, column: int) -> int:
        return (row >> column * self.bits) & self.mask

    def top(self, row: int) -> int:
        """The last non-zero column, or -1."""
        return (row.bit_length() - 1) // self.bits

    def low(self, row: int) -> int:
        """The first non-zero column, or -1."""
        return ((row & -row).bit_length() - 1) // self.bits

    def columns_mask(self, columns: Iterable[int]) -> int:
        columns = list(columns)
        if len(columns) <= _WINDOW:
            return sum({self.mask << column * self.bits for column in columns})
        chosen = np.zeros((1, max(columns, default=0) + 1), np.uint16)
        chosen[0, columns] = self.mask
        return self.pack(chosen)[0]

    def entries(self, row: int) -> list[tuple[int, int]]:
        """The (column, digit) pairs of the non-zero digits, last first."""
        found = []
        bits = self.bits
        while row:
            # Peel a window off the top, so that a long sparse row is copied once per cluster.
            base = max((row.bit_length() - 1) // bits + 1 - _WINDOW, 0)
            window = row >> base * bits
            row ^= window << base * bits
            while window:
                column = (window.bit_length() - 1) // bits
                digit = window >> column * bits
                window ^= digit << column * bits
                found.append((base + column, digit))
        return found

    def from_entries(self, entries: Iterable[tuple[int, int]]) -> int:
        row = 0
        for column, digit in entries:
            row |= (digit % self.q) << column * self.bits
        return row

    def pack(self, matrix: np.ndarray) -> list[int]:
        if self.q == 2:
            data = np.packbits(np.ascontiguousarray(matrix, np.uint8), axis=1, bitorder="little")
        else:
            data = matrix.astype("<u2")
        whole, size = data.tobytes(), data.itemsize * data.shape[1]
        if not size:
            return [0] * len(data)
        from_bytes = int.from_bytes
        return [from_bytes(whole[at : at + size], "little") for at in range(0, len(whole), size)]

    def unpack(self, rows: Sequence[int], columns: int) -> np.ndarray:
        size = (columns * self.bits + 7) // 8
        data = b"".join([row.to_bytes(size, "little") for row in rows])
        if self.q > 2:
            return np.frombuffer(data, "<u2").reshape(len(rows), columns)
        packed = np.frombuffer(data, np.uint8).reshape(len(rows), size)
        return np.unpackbits(packed, axis=1, count=columns, bitorder="little")

    def transpose(self, rows: Sequence[int], columns: int) -> list[int]:
        if not is_sparse(rows, columns):
            if self.q == 2 and len(rows) * columns > _BLOCK_BYTES:
                return transposed_bits(rows, columns)
            return self.pack(self.unpack(rows, columns).T)
        transposed = [0] * columns
        for index, row in in_time(enumerate(rows)):
            for column, digit in self.entries(row):
                transposed[column] |= digit << index * self.bits
        return transposed


def field_name(q: int, polynomial: str | None) -> str:
    return f"GF({q}) modulo {polynomial}" if polynomial else f"GF({q})"


def transposed_bits(rows: Sequence[int], columns: int) -> list[int]:
    """The transpose of binary rows, which are never unpacked to a byte for each bit."""
    size = -(-columns // 8)
    data = np.empty((len(rows), size), np.uint8)
    flat = data.reshape(-1).data
    for index, row in enumerate(rows):
        flat[index * size : (index + 1) * size] = row.to_bytes(size, "little")
    found, step = [], max(_BLOCK_BYTES // max(len(rows), 1), 1)
    for start in range(0, size, step):
        check_time()
        block = np.ascontiguousarray(data[:, start : start + step].copy().T)
        planes = [np.packbits(block & 1 << bit, axis=1, bitorder="little") for bit in range(8)]
        found += [int.from_bytes(row.tobytes(), "little") for byte in zip(*planes) for row in byte]
    return found[:columns]


def is_sparse(rows: Sequence[int], columns: int) -> bool:
    """Whether visiting the non-zero digits beats unpacking the whole matrix."""
    if columns <= _SPARSE_FROM_COLUMNS:
        return False
    sample = rows[::_SAMPLE]
    return _COLUMNS_PER_BIT * sum(map(int.bit_count, sample)) < len(sample) * columns


@functools.cache
def field_of(q: int) -> Field:
    return Field(q)


def prime_field(q: int) -> Field:
    """The field of what is defined for qudits of a prime dimension `q` alone."""
    q = whole_number(q, "q", 2)
    if q > MAX_PRIME:
        raise Reason.OVER_LIMIT.error(
            f"q = {q} is over the limit of {MAX_PRIME} for stabilizer codes."
        )
    if any(q % factor == 0 for factor in range(2, math.isqrt(q) + 1)):
        raise Reason.COMPOSITE_ORDER.error(
            f"q = {q} is composite, and this needs a prime q. Give a code over GF(p^m) as a matrix "
            f"[X|Z], or any code's dense projector to ‹qenum.operator_enumerators(..., q={q})›."
        )
    return field_of(q)


def digits_of(values: Any, base: int, count: int) -> np.ndarray:
    """The lowest `count` digits of each value, along a new last axis."""
    return np.asarray(values)[..., None] // base ** np.arange(count) % base


def pack_words(bits: np.ndarray) -> np.ndarray:
    """Pack the last axis of a 0/1 array into int64 words, for the compiled kernels."""
    packed = np.packbits(np.ascontiguousarray(bits, np.uint8), axis=-1, bitorder="little")
    words = np.zeros((*bits.shape[:-1], -(-packed.shape[-1] // 8) * 8), np.uint8)
    words[..., : packed.shape[-1]] = packed
    return words.view(np.int64)


def unpack_words(words: np.ndarray, count: int) -> np.ndarray:
    data = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(data, axis=-1, count=count, bitorder="little")
