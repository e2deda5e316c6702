"""Trace stabilizer legos into one signed group, on sparse rows.

Side by side, the legos are one stabilizer state, whose generators are theirs. A bond projects two
legs on the Bell state Σ|jj>, which the operators E ⊗ E* stabilize. That is a measurement of X ⊗ X
and Z ⊗ Z† with a forced outcome, so the stabilizers that survive are those that commute with both.
They act as some E ⊗ E* on the two legs. The Bell state absorbs that factor with no phase, so
deleting the two legs from them leaves the whole group of the traced state.

Commuting is a linear condition on a row, and imposing one is a step of Gaussian elimination: one
offending row is multiplied into the other offenders until they obey, and is then dropped. Only the
rows that touch the bond take part, so the work stays local.

If the forced outcome is impossible, the surviving rows generate a multiple of the identity other
than 1, and the state is zero. A zero state stays zero under further bonds, so bisection finds the
first bond at fault.

The code is the image of the encoding map. Its stabilizers are those of the state that act as the
identity on the logical legs, which is two more linear conditions a leg. If each of these
drops a row, the dropped rows reach every Pauli on the logical legs, and their physical parts are
the logical operators. If one drops none, the map has a kernel and k is smaller.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from qenum.codes import linalg, pauli
from qenum.codes.code import Code, check_size
from qenum.codes.field import field_of
from qenum.codes.group import Group, add_letters
from qenum.codes.pauli import Signed
from qenum.lego.lego import Lego
from qenum.runtime.deadline import check_time, in_time


class ZeroState(Exception):
    """The bond with this index gives the zero state."""

    def __init__(self, bond: int):
        self.bond = bond


@dataclass(eq=False)
class _Row:
    serial: int
    letters: dict[int, int]
    phase: int


class _Fusion:
    """Legs are numbered through all the legos. Rows may be redundant."""

    def __init__(self, legos: Iterable[Lego], bonds: Iterable[tuple[int, int]], q: int):
        self.q = q
        self.rows: dict[int, _Row] = {}
        self.touching: dict[int, set[int]] = defaultdict(set)
        first = 0
        unpacked: dict[Lego, list[tuple[dict[int, int], int]]] = {}
        for lego in in_time(legos):
            if lego not in unpacked:
                unpacked[lego] = [(lego.group.letters_of(r), p) for r, p in lego.stabilizers or ()]
            for letters, phase in unpacked[lego]:
                row = _Row(len(self.rows), {first + leg: a for leg, a in letters.items()}, phase)
                self.rows[row.serial] = row
                for leg in row.letters:
                    self.touching[leg].add(row.serial)
            first += lego.legs
        for a, b in in_time(bonds):
            self._trace(a, b)

    def _trace(self, a: int, b: int) -> None:
        """Keep what acts as E ⊗ E* on the two legs, which the Bell state absorbs with no phase."""
        q = self.q
        self.require_zero((a, b), lambda row: (row.get(a, 0) - row.get(b, 0)) % q)
        self.require_zero((a, b), lambda row: (row.get(a, 0) // q + row.get(b, 0) // q) % q)
        for leg in (a, b):
            for serial in self.touching.pop(leg, ()):
                del self.rows[serial].letters[leg]

    def require_zero(
        self, legs: Sequence[int], value: Callable[[dict[int, int]], int]
    ) -> _Row | None:
        """Pass to the subgroup on which a linear function vanishes. Returns the row that went."""
        near = (self.rows[serial] for serial in set().union(*(self.touching[leg] for leg in legs)))
        offending = [row for row in near if value(row.letters)]
        if not offending:
            return None
        pivot = min(offending, key=lambda row: (len(row.letters), row.serial))
        for row in offending:
            check_time()
            while row is not pivot and value(row.letters):
                self._multiply(row, pivot)
        for leg in pivot.letters:
            self.touching[leg].discard(pivot.serial)
        return self.rows.pop(pivot.serial)

    def _multiply(self, row: _Row, other: _Row) -> None:
        q, phase = self.q, row.phase + other.phase
        for leg, letter in other.letters.items():
            own = row.letters.pop(leg, 0)
            phase += 2 * (own // q) * (letter % q)
            if product := add_letters(q, own, letter):
                row.letters[leg] = product
                self.touching[leg].add(row.serial)
            else:
                self.touching[leg].discard(row.serial)
        row.phase = phase % (2 * q)

    def packed(self, rows: Iterable[_Row], legs: Sequence[int]) -> list[Signed]:
        place = {leg: index for index, leg in enumerate(legs)}
        group = Group(field_of(self.q), len(legs), ())
        return [
            (group.row_of((place[leg], a) for leg, a in r.letters.items()), r.phase) for r in rows
        ]

    def generators(self, legs: Sequence[int]) -> list[Signed] | None:
        """Independent rows, lightest first, or None if they generate a multiple of the identity."""
        field = field_of(self.q)
        rows = self.packed(sorted(self.rows.values(), key=lambda row: len(row.letters)), legs)
        if len(linalg.Echelon(field, (row for row, _ in rows))) == len(rows):
            return rows
        basis, kept = pauli.SignedEchelon(field), []
        for generator in in_time(rows):
            row, phase = basis.insert(generator)
            if phase and not row:
                return None
            kept += [generator] * bool(row)
        return kept


def _first_zero_bond(legos: Sequence[Lego], bonds: Sequence[tuple[int, int]], q: int) -> int:
    legs = range(sum(lego.legs for lego in legos))
    low, high = 0, len(bonds)
    while high - low > 1:
        middle = (low + high) // 2
        alive = _Fusion(legos, bonds[:middle], q).generators(legs) is not None
        low, high = (middle, high) if alive else (low, middle)
    return low


def fuse(
    legos: Sequence[Lego],
    bonds: Sequence[tuple[int, int]],
    physical: Sequence[int],
    logical: Sequence[int],
) -> Code:
    """The code on the physical legs: the stabilizers of the state that avoid the logical legs."""
    q, n = legos[0].q, len(physical)
    check_size(n)
    fusion = _Fusion(legos, bonds, q)
    acting = []
    for leg in logical:
        for unit in (1, q):
            acting.append(fusion.require_zero([leg], _digit(leg, unit, q)))
    generators = fusion.generators(physical)
    if generators is None:
        raise ZeroState(_first_zero_bond(legos, bonds, q))
    group = Group(field_of(q), n, tuple(row for row, _ in generators))
    code = Code(group, tuple(phase for _, phase in generators), group.rows)
    if None in acting:
        note = (
            f"The {len(logical)} logical legs encode k = {code.k}: the encoding map has a kernel."
        )
        return replace(code, notes=(note,))
    basis = pauli.SignedEchelon(
        group.field, fusion.packed(filter(None, acting), [*physical, *logical])
    )
    pairs = tuple(
        (
            pauli.inverse(group.field, basis.reduce((group.row_of([(leg, 1)]), 0))),
            basis.reduce((group.row_of([(leg, q)]), 0)),
        )
        for leg in range(n, n + len(logical))
    )
    return replace(code, given_logicals=pairs)


def _digit(leg: int, unit: int, q: int) -> Callable[[dict[int, int]], int]:
    return lambda letters: letters.get(leg, 0) // unit % q
