"""Signed Paulis.

A signed Pauli is a pair (row, phase) that stands for exp(iπ phase / q) X^x Z^z, with the phase
modulo 2q. For qubits Y = iXZ has phase 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qenum.codes.field import Field
from qenum.codes.group import Group, x_mask
from qenum.runtime.deadline import in_time

Signed = tuple[int, int]
QUBIT_LETTERS = "IXZY"
# A message spells out a Pauli on up to this many qubits, and else lists this many of its letters.
_SPELT_SITES, _LISTED_LETTERS = 24, 12


def _z_dot_x(field: Field, left: int, right: int) -> int:
    sites = 1 << (left.bit_length() // (2 * field.bits)).bit_length()
    return field.dot(left >> field.bits & x_mask(field, sites), right)


def power(field: Field, pauli: Signed, exponent: int) -> Signed:
    row, phase = pauli
    reordering = exponent * (exponent - 1) * _z_dot_x(field, row, row)
    return field.add(0, row, exponent), (exponent * phase + reordering) % (2 * field.q)


def multiply(field: Field, left: Signed, right: Signed) -> Signed:
    phase = left[1] + right[1] + 2 * _z_dot_x(field, left[0], right[0])
    return field.add(left[0], right[0]), phase % (2 * field.q)


def inverse(field: Field, pauli: Signed) -> Signed:
    return power(field, pauli, 2 * field.q - 1)


def plain(field: Field, row: int) -> Signed:
    """The row with a plus sign: the Hermitian Pauli for qubits, X^x Z^z for odd q."""
    if field.q > 2:
        return row, 0
    sites = 1 << (row.bit_length() // 2).bit_length()
    return row, (row & row >> 1 & x_mask(field, sites)).bit_count() % 4


def signed(field: Field, row: int, sign: int) -> Signed:
    """exp(iπ sign / q) times the plain Pauli."""
    return row, (plain(field, row)[1] + sign) % (2 * field.q)


def phases_of(group: Group, signs: Sequence[int] | None) -> list[int]:
    """The phase that `signed` gives each row, by default for a plus sign."""
    q, pairs = group.p, zip(group.rows, signs or [0] * len(group.rows))
    mask = x_mask(group.field, group.n) if q == 2 else 0
    return [((row & row >> 1 & mask).bit_count() + sign) % (2 * q) for row, sign in pairs]


def sign_of(field: Field, pauli: Signed) -> int:
    return (pauli[1] - plain(field, pauli[0])[1]) % (2 * field.q)


class SignedEchelon:
    """A growing basis of commuting signed Paulis."""

    def __init__(self, field: Field, paulis: Iterable[Signed] = ()):
        self.field = field
        self.pivots: dict[int, Signed] = {}
        for pauli in in_time(paulis):
            self.insert(pauli)

    def reduce(self, pauli: Signed) -> Signed:
        """Multiply by group elements until the last non-zero column is no pivot."""
        field = self.field
        while pivot := self.pivots.get(column := field.top(pauli[0])):
            if field.q > 2:
                pivot = power(field, pivot, field.cancelling(pauli[0], pivot[0], column))
            pauli = multiply(field, pauli, pivot)
        return pauli

    def insert(self, pauli: Signed) -> Signed:
        """Add a Pauli and return its remainder, which is a bare phase if it was dependent."""
        pauli = self.reduce(pauli)
        if pauli[0]:
            self.pivots[self.field.top(pauli[0])] = pauli
        return pauli

    def element(self, row: int) -> Signed:
        """The group's element with this row."""
        return row, -self.reduce((row, 0))[1] % (2 * self.field.q)


def letter_name(q: int, letter: int) -> str:
    """I, X, Y or Z for qubits; X^a Z^b as in `X2Z1` for qudits."""
    if q == 2:
        return QUBIT_LETTERS[letter]
    return "".join(f"{name}{e}" for name, e in zip("XZ", (letter % q, letter // q)) if e) or "I"


def shown_letters(field: Field, letters: Mapping[int, int]) -> tuple[tuple[int, int], ...]:
    """A row's letters in the order of their sites, with the Z of each an element of the field."""
    if field.degree == 1:
        return tuple(sorted(letters.items()))
    return _with_z(field.order, field.undual, sorted(letters.items()))


def row_of_shown(group: Group, letters: Iterable[tuple[int, int]]) -> int:
    field = group.field
    return group.row_of(letters if field.degree == 1 else _with_z(field.order, field.dual, letters))


def _with_z(q: int, z: Any, letters: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    return tuple([(site, a % q + q * z.item(a // q)) for site, a in letters])


def describe(group: Group, row: int) -> str:
    """A short text for a row in a message."""
    letters = shown_letters(group.field, group.letters_of(row))
    if group.q == 2 and group.n <= _SPELT_SITES:
        return "".join(QUBIT_LETTERS[dict(letters).get(site, 0)] for site in range(group.n))
    joint = "" if group.q == 2 else "@"
    listed = letters[:_LISTED_LETTERS]
    words = [f"{letter_name(group.q, letter)}{joint}{site}" for site, letter in listed]
    return "*".join(words) + ("*..." if len(letters) > len(listed) else "") or "I"
